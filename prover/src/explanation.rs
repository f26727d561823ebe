//! Says, for each moment of a counterexample, what value each wire has and which other values made it so.

use plcverify_ir::{Bits, Change, ElementId, Machine, Model, Op, Recording, Role, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Counterexample;
use crate::blame::{Blame, deciding_operands};

/// A value from the moment with that index on. The first entry is for moment 0.
pub type Changes<T> = Vec<(usize, T)>;

/// One term, through the moments of the counterexample's recording.
#[derive(Clone, Debug)]
pub struct Fact {
    pub term: Term,
    /// The element that produces it.
    pub element: Option<ElementId>,
    pub values: Changes<Bits>,
    /// The nearest facts that decide its value. For a state variable they are facts of the moment before.
    pub causes: Changes<Vec<usize>>,
    /// Whether it is on the path that decides the failure.
    pub decides: Changes<bool>,
    /// For a state variable, and for a term that is timed: when it has changed, at each moment.
    pub changes: Vec<Change>,
}

#[derive(Clone, Debug)]
pub struct Explanation {
    pub facts: Vec<Fact>,
    places: FxHashMap<Term, usize>,
}

impl Explanation {
    /// Covers the `shown` terms, and what they come from; `timed` are some of them.
    /// Causes end at an element that `is_shown` refuses.
    pub fn new(
        model: &Model,
        property: usize,
        counterexample: &Counterexample,
        (shown, timed): (&[Term], &[Term]),
        is_shown: impl Fn(ElementId) -> bool,
    ) -> Explanation {
        let mut explanation = Explanation { facts: Vec::new(), places: FxHashMap::default() };
        shown.iter().for_each(|&term| explanation.add(model, term));
        let mut sources = Vec::new();
        let mut visited = FxHashSet::default();
        while let Some(fact) = explanation.facts.get(sources.len()) {
            let source = source(model, fact).filter(|_| fact.element.is_none_or(&is_shown));
            let nearest = nearest(model, fact, source, &mut visited, |term| model.terms.node(term).operands().to_vec());
            nearest.into_iter().for_each(|term| explanation.add(model, term));
            sources.push(source);
        }
        let mut deciding = vec![FxHashSet::default(); counterexample.recording().moments.len()];
        Blame::find(model, property, counterexample.recording(), |moment, terms| deciding[moment] = terms);
        let watched: Vec<Term> =
            explanation.facts.iter().map(|f| f.term).chain(sources.iter().flatten().copied()).collect();
        let is_state = |term: &Term| matches!(model.terms.node(*term).op, Op::Var(id) if matches!(model.variable(id).role, Role::State { .. }));
        let timed: Vec<Term> = explanation
            .facts
            .iter()
            .map(|fact| fact.term)
            .filter(|term| is_state(term) || timed.contains(term))
            .collect();
        let recording = counterexample.recording().widened(model, counterexample.trace(), &watched, &timed);
        for (number, term) in timed.iter().enumerate() {
            explanation.facts[explanation.places[term]].changes =
                recording.moments.iter().map(|moment| moment.changes[number]).collect();
        }
        let mut viewer = Recording::viewer(model, &watched);
        for (moment, deciding) in deciding.iter().enumerate() {
            recording.show(moment, &mut viewer);
            explanation.note(model, &viewer, &sources, moment, deciding);
        }
        explanation
    }

    /// The place among the facts of a term that was shown.
    pub fn place(&self, term: Term) -> usize {
        self.places[&term]
    }

    fn add(&mut self, model: &Model, term: Term) {
        self.places.entry(term).or_insert_with(|| {
            let element = producer(model, term);
            self.facts.push(Fact {
                term,
                element,
                values: vec![],
                causes: vec![(0, vec![])],
                decides: vec![],
                changes: vec![],
            });
            self.facts.len() - 1
        });
    }

    fn note(
        &mut self,
        model: &Model,
        viewer: &Machine,
        sources: &[Option<Term>],
        moment: usize,
        path: &FxHashSet<Term>,
    ) {
        let mut visited = FxHashSet::default();
        for (fact, &source) in self.facts.iter_mut().zip(sources) {
            visited.clear();
            let causes =
                nearest(model, fact, source, &mut visited, |term| deciding_operands(model, viewer, term, path));
            let later = usize::from(matches!(model.terms.node(fact.term).op, Op::Var(_)));
            change(
                &mut fact.causes,
                moment + later,
                causes.iter().filter_map(|term| self.places.get(term)).copied().collect(),
            );
            change(&mut fact.values, moment, viewer.value(fact.term));
            change(&mut fact.decides, moment, path.contains(&fact.term));
        }
    }
}

fn change<T: PartialEq>(changes: &mut Changes<T>, moment: usize, value: T) {
    match changes.last_mut() {
        Some((_, last)) if *last == value => {}
        Some((from, last)) if *from == moment => *last = value,
        _ => changes.push((moment, value)),
    }
}

fn producer(model: &Model, term: Term) -> Option<ElementId> {
    match model.terms.node(term).op {
        Op::Mark(element) => Some(element),
        _ => None,
    }
}

/// Where the search for a fact's causes starts.
fn source(model: &Model, fact: &Fact) -> Option<Term> {
    match model.terms.node(fact.term).op {
        Op::Var(id) => match model.variable(id).role {
            Role::State { next, .. } => Some(next),
            _ => None,
        },
        _ => Some(fact.term),
    }
}

/// The variables, and the values of other elements, that are met first on the way down from `source`.
fn nearest(
    model: &Model,
    fact: &Fact,
    source: Option<Term>,
    visited: &mut FxHashSet<(Option<ElementId>, Term)>,
    operands: impl Fn(Term) -> Vec<Term>,
) -> Vec<Term> {
    let (mut pending, mut found) = (Vec::from_iter(source), Vec::new());
    while let Some(term) = pending.pop() {
        match model.terms.node(term).op {
            _ if !visited.insert((fact.element, term)) => {}
            Op::Mark(element) if Some(element) != fact.element => found.push(term),
            Op::Var(_) => found.push(term),
            _ => pending.extend(operands(term).into_iter().rev()),
        }
    }
    found
}
