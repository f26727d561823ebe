//! Finds the elements whose values decide a failure, back through earlier scans.
//!
//! Where one operand decides alone, as a FALSE into an AND does, only that one is followed. An element that is wrong
//! cannot be missed that way: if the values found explained the failure without it, mending it would change nothing.

use std::collections::VecDeque;

use plcverify_ir::{AbstractionId, Bits, Element, ElementId, Machine, Model, Op, Recording, Role, Term, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug, Default)]
pub struct Blame {
    /// Nearest to the failure first.
    pub elements: Vec<Deciding>,
    /// The inputs and scan times that decide, nearest first.
    pub inputs: Vec<VarId>,
    /// The places whose unknown values decide.
    pub abstractions: Vec<AbstractionId>,
}

#[derive(Clone, Debug)]
pub struct Deciding {
    pub element: ElementId,
    /// The last scan in which it decides.
    pub last: Observation,
    /// The first such scan, if its pins differ there: where a latch was set, or a timer started.
    pub first: Option<Observation>,
}

/// An element in one scan.
#[derive(Clone, Debug)]
pub struct Observation {
    pub scan: u64,
    pub executed: bool,
    /// The values of its inputs, then of its outputs.
    pub pins: Vec<Bits>,
    /// That of a contact or a coil.
    pub variable: Option<bool>,
}

struct Search<'a> {
    model: &'a Model,
    viewer: Machine,
    blame: Blame,
    places: FxHashMap<ElementId, usize>,
    leaves: FxHashSet<VarId>,
}

impl Blame {
    /// `followed` hears of each moment, from the last back, with the terms that decide in it.
    pub(crate) fn find(
        model: &Model,
        property: usize,
        recording: &Recording,
        mut followed: impl FnMut(usize, FxHashSet<Term>),
    ) -> Blame {
        let viewer = Recording::viewer(model, &worth_showing(model, property));
        let mut search =
            Search { model, viewer, blame: Blame::default(), places: Default::default(), leaves: Default::default() };
        let property = &model.properties[property];
        let mut roots = vec![property.holds];
        for (index, moment) in recording.moments.iter().enumerate().rev() {
            if roots.is_empty() {
                break;
            }
            recording.show(index, &mut search.viewer);
            if let Some(element) = property.element.filter(|_| index + 1 == recording.moments.len()) {
                search.note(element, moment.scan);
            }
            let mut seen = FxHashSet::default();
            roots = search.explain(roots, moment.scan, &mut seen);
            followed(index, seen);
        }
        search.blame
    }
}

impl Search<'_> {
    /// Follows the roots through one scan, and gives what is left to follow in the scan before.
    fn explain(&mut self, roots: Vec<Term>, scan: u64, seen: &mut FxHashSet<Term>) -> Vec<Term> {
        let mut queue: VecDeque<Term> = roots.into_iter().filter(|&root| seen.insert(root)).collect();
        let mut earlier = Vec::new();
        while let Some(term) = queue.pop_front() {
            match self.model.terms.node(term).op {
                Op::Mark(element) => self.note(element, scan),
                Op::Var(id) => match self.model.variable(id).role {
                    Role::State { next, .. } => earlier.push(next),
                    _ if !self.leaves.insert(id) => {}
                    Role::Unknown(place) if self.blame.abstractions.contains(&place) => {}
                    Role::Unknown(place) => self.blame.abstractions.push(place),
                    Role::Input(_) | Role::ScanTime { .. } => self.blame.inputs.push(id),
                },
                _ => {}
            }
            let deciding = deciding_operands(self.model, &self.viewer, term, seen);
            queue.extend(deciding.into_iter().filter(|&operand| seen.insert(operand)));
        }
        earlier
    }

    fn note(&mut self, id: ElementId, scan: u64) {
        let element = &self.model.elements[id.index()];
        let pins = element.inputs.iter().chain(&element.outputs).map(|pin| self.viewer.value(pin.value)).collect();
        let variable = element.variable.map(|variable| self.viewer.value(variable) != 0);
        let observation = Observation { scan, variable, executed: self.viewer.value(element.executed) != 0, pins };
        match self.places.get(&id) {
            Some(&place) => {
                let known = &mut self.blame.elements[place];
                known.first = Some(observation).filter(|observation| observation.pins != known.last.pins);
            }
            None => {
                self.places.insert(id, self.blame.elements.len());
                self.blame.elements.push(Deciding { element: id, last: observation, first: None });
            }
        }
    }
}

/// Of several operands that each decide alone, one among `seen` is preferred.
pub(crate) fn deciding_operands(model: &Model, viewer: &Machine, term: Term, seen: &FxHashSet<Term>) -> Vec<Term> {
    let node = model.terms.node(term);
    match (node.op, node.operands()) {
        (Op::Ite, &[condition, then, otherwise]) => {
            vec![condition, if viewer.value(condition) != 0 { then } else { otherwise }]
        }
        (Op::And | Op::Or, operands) => {
            let decisive = if node.op == Op::And { 0 } else { node.sort.mask() };
            let alone = operands.iter().copied().filter(|&operand| viewer.value(operand) == decisive);
            // An operand that is explained anyway adds nothing, and an older term has less behind it.
            let simplest = alone.min_by_key(|&operand| (!seen.contains(&operand), model.terms.plain(operand)));
            simplest.map_or_else(|| operands.to_vec(), |operand| vec![operand])
        }
        (_, operands) => operands.to_vec(),
    }
}

/// The marked cone of a property, through all earlier scans, and the pins of its elements.
pub(crate) fn worth_showing(model: &Model, property: usize) -> Vec<Term> {
    let property = &model.properties[property];
    let roots = std::iter::once(property.holds).chain(property.mentions.iter().map(|mention| mention.value));
    let mut terms = model.terms.cone_through(roots, |id| match model.variable(id).role {
        Role::State { next, .. } => Some(next),
        _ => None,
    });
    let marks = terms.iter().filter_map(|&term| match model.terms.node(term).op {
        Op::Mark(element) => Some(element),
        _ => None,
    });
    let elements = marks.chain(property.element).map(|element| &model.elements[element.index()]);
    let pins = elements.flat_map(Element::terms);
    terms.extend(pins.collect::<Vec<_>>());
    terms
}
