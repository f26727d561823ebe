//! Run-time errors and overflow: the built-in checks of the model.

use plcverify_ir::{ElementKind, Model, Property, PropertyKind, Term, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::queries::{Answer, Queries, Question};
use super::{Certainty, Draft, Kind, OUT_OF_TIME, Scope, listed};
use crate::flow;

struct Check {
    fails: Question,
    /// If this can be, the code puts no limit on some input, and an overflow says nothing.
    is_unbounded: Option<Question>,
    /// The parameters that decide whether it fails.
    left_to_caller: Vec<VarId>,
}

pub(super) struct Asked {
    checks: Vec<Check>,
    passed_over: FxHashSet<Site>,
}

pub(super) fn ask(queries: &mut Queries, scope: &Scope) -> Asked {
    let (bounds, mut asked) =
        (Bounds::new(&queries.model), Asked { checks: Vec::new(), passed_over: FxHashSet::default() });
    let steps = queries.model.elements.iter().filter(|element| element.kind == ElementKind::Step);
    let steps: FxHashSet<_> = steps.map(|step| (step.location.file.path().to_owned(), step.location.start)).collect();
    for (index, property) in queries.model.properties.clone().iter().enumerate() {
        let (mut is_unbounded, mut left_to_caller, site) = (None, Vec::new(), site(property));
        match property.kind {
            // The time of a step is kept by the chart, and not by its author.
            PropertyKind::Overflow
                if !scope.kinds.contains(&Kind::Overflow) || steps.contains(&(site.0.clone(), site.1)) =>
            {
                continue;
            }
            PropertyKind::Overflow if scope.everything => {}
            PropertyKind::Overflow if is_of_bits(&queries.model, property) => continue,
            PropertyKind::Overflow => match bounds.at_extremes(&mut queries.model, property) {
                Some(Term::FALSE) => {}
                Some(extreme) => is_unbounded = Some(queries.ask(extreme)),
                None => {
                    asked.passed_over.insert(site);
                    continue;
                }
            },
            PropertyKind::Runtime if !scope.kinds.contains(&Kind::Runtime) => continue,
            PropertyKind::Runtime if scope.has_callers && !scope.everything => {
                left_to_caller = bounds.left_to_caller(&queries.model, property)
            }
            // Every proof rests on the bounds of loops.
            PropertyKind::Runtime | PropertyKind::LoopBound => {}
            _ => continue,
        }
        asked.checks.push(Check { fails: queries.adopt(index), is_unbounded, left_to_caller });
    }
    asked
}

/// Bit strings are chosen for counters and checksums that are meant to wrap.
fn is_of_bits(model: &Model, check: &Property) -> bool {
    let results = check.element.map_or(&[][..], |id| &model.elements[id.index()].outputs);
    !results.is_empty() && results.iter().all(|pin| matches!(pin.ty, Type::Word { .. }))
}

type Site = (String, u32, u32, String);

/// Where a check stands in the source, which all instances and all passes of a loop share.
fn site(property: &Property) -> Site {
    (property.location.file.path().to_owned(), property.location.start, property.location.end, property.text.clone())
}

impl Asked {
    pub(super) fn loops_end(&self, queries: &Queries) -> bool {
        let is_bound = |question: &Question| queries.model.properties[question.0].kind == PropertyKind::LoopBound;
        self.checks
            .iter()
            .map(|check| check.fails)
            .filter(is_bound)
            .all(|question| queries.answer(question) == Answer::Never)
    }

    pub(super) fn conclude(mut self, queries: &mut Queries) -> Vec<Draft> {
        let model = &queries.model;
        let (mut drafts, mut places) = (Vec::<(Draft, Vec<Term>)>::new(), FxHashMap::default());
        let mut open: FxHashMap<&str, Vec<String>> = FxHashMap::default();
        for check in &self.checks {
            let property = &model.properties[check.fails.0];
            let kind = if property.kind == PropertyKind::Overflow { Kind::Overflow } else { Kind::Runtime };
            match queries.answer(check.fails) {
                Answer::Never => continue,
                _ if check.is_unbounded.is_some_and(|question| queries.answer(question) != Answer::Never) => {
                    self.passed_over.insert(site(property));
                    continue;
                }
                Answer::Open | Answer::Unasked if property.kind != PropertyKind::LoopBound => {
                    open.entry(kind.name()).or_default().push(format!("line {}", property.location.line()));
                    continue;
                }
                _ => {}
            }
            let draft = (check.draft(queries, kind), cause(model, property));
            match *places.entry(site(property)).or_insert(drafts.len()) {
                place if place == drafts.len() => drafts.push(draft),
                place if draft.0.finding.certainty < drafts[place].0.finding.certainty => drafts[place] = draft,
                _ => {}
            }
        }
        let mut drafts = fold(drafts);
        for kind in [Kind::Runtime, Kind::Overflow] {
            drafts.extend(Draft::undecided(kind, open.remove(kind.name()).unwrap_or_default(), OUT_OF_TIME));
        }
        if let count @ 1.. = self.passed_over.len() {
            let operations = if count == 1 { "1 operation".to_owned() } else { format!("{count} operations") };
            let note = format!(
                "overflow is not checked in {operations} on inputs with no bounds; give a `requires`, or --all"
            );
            queries.model.notes.push(note);
        }
        drafts
    }
}

impl Check {
    fn draft(&self, queries: &Queries, kind: Kind) -> Draft {
        let (model, property) = (&queries.model, &queries.model.properties[self.fails.0]);
        let element = property.element.map(|id| &model.elements[id.index()]);
        let mut subject = element.map_or(property.text.clone(), |element| super::constant::label(model, element));
        let (certainty, text) = match (queries.answer(self.fails), property.kind) {
            (_, PropertyKind::LoopBound) => {
                subject = format!("loop:{subject}");
                (Certainty::Possible, "This loop may need more passes than are modelled, or never end. The other results hold only if it does not.".to_owned())
            }
            (Answer::Yes, _) if self.left_to_caller.is_empty() => {
                (Certainty::Certain, format!("This check can fail: {}.", property.text))
            }
            _ => (Certainty::Possible, format!("This check may fail: {}.", property.text)),
        };
        let mut draft = Draft::new(kind, &subject, text, element);
        (draft.finding.location, draft.finding.certainty) = (Some(property.location.clone()), certainty);
        (draft.question, draft.needs_trace) = (Some(self.fails), true);
        if !self.left_to_caller.is_empty() {
            let names = listed(&flow::names(model, &self.left_to_caller));
            draft.finding.doubt =
                Some(format!("It depends on what the caller gives for {names}. A `requires` states that duty."));
            draft.is_minor = true;
        }
        draft
    }
}

/// The numbers that a run-time check is about. Counters that wrap are all alike, and so are the overflows of one statement.
fn cause(model: &Model, check: &Property) -> Vec<Term> {
    let operands = check.mentions.iter().map(|operand| model.terms.plain(operand.value));
    let Some(element) =
        check.element.map(|id| &model.elements[id.index()]).filter(|_| check.kind == PropertyKind::Overflow)
    else {
        return operands.collect();
    };
    let is_count =
        matches!((&element.inputs[..], &element.outputs[..]), ([read], [written]) if read.name == written.name);
    if is_count { vec![Term::TRUE] } else { element.outputs.iter().map(|pin| pin.value).collect() }
}

/// One finding for the like checks of one number, and for those that wait for the same `requires`.
fn fold(drafts: Vec<(Draft, Vec<Term>)>) -> Vec<Draft> {
    let mut leaders: Vec<(Draft, Vec<Term>, Vec<String>)> = Vec::new();
    for (draft, cause) in drafts {
        let is_alike = |(leader, its_cause, _): &&mut (Draft, Vec<Term>, _)| {
            let (first, second) = (&leader.finding, &draft.finding);
            let has_one_cause =
                (!cause.is_empty() && *its_cause == cause) || (first.doubt.is_some() && first.doubt == second.doubt);
            has_one_cause && (first.kind, first.certainty) == (second.kind, second.certainty)
        };
        let place = |draft: &Draft| match (draft.finding.local_id, &draft.finding.location) {
            (Some(id), _) => format!("#{id}"),
            (None, location) => format!("line {}", location.as_ref().map_or(0, |location| location.line())),
        };
        match leaders.iter_mut().find(is_alike) {
            Some((leader, _, others)) if place(leader) != place(&draft) && !others.contains(&place(&draft)) => {
                others.push(place(&draft))
            }
            Some(_) => {}
            None => leaders.push((draft, cause, Vec::new())),
        }
    }
    let finish = |(mut draft, _, others): (Draft, _, Vec<String>)| {
        draft.finding.text.extend((!others.is_empty()).then(|| format!(" Likewise at {}.", listed(&others))));
        draft
    };
    leaders.into_iter().map(finish).collect()
}
