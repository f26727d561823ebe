//! The run in words: which inputs and variables change in which scan.

use std::collections::HashSet;

use plcverify_ir::{Change, ElementKind, Model, Op, Role, Term, Type};
use plcverify_prover::{Counterexample, Explanation, Fact};
use plcverify_report::scene::{Changes, Event, History};

const MOST_VARIABLES: usize = 40;
const MOST_EVENTS: usize = 30;

pub(super) struct Subject<'a> {
    name: String,
    ty: &'a Type,
    pub term: Term,
    is_input: bool,
}

/// What the clause names, the inputs that decide it, and the variables that the deciding elements write.
pub(super) fn subjects<'a>(
    model: &'a Model,
    counterexample: &Counterexample,
    waves: &[(String, &'a Type, Term)],
) -> Vec<Subject<'a>> {
    let is_input = |term: Term| matches!(model.terms.node(term).op, Op::Var(id) if matches!(model.variable(id).role, Role::Input(_)));
    let named = waves.iter().filter(|(name, ..)| !name.starts_with("old("));
    let mut subjects: Vec<Subject> = named
        .map(|(name, ty, term)| Subject { name: name.clone(), ty, term: *term, is_input: is_input(*term) })
        .collect();
    let mut written = HashSet::new();
    for element in counterexample.blame().elements.iter().map(|deciding| &model.elements[deciding.element.index()]) {
        let names = match element.kind {
            // The two versions of a comparison have their variables under the same names.
            _ if element.version.is_some() => Vec::new(),
            ElementKind::Write(_) | ElementKind::ReadWrite | ElementKind::Coil { .. } => vec![element.text.clone()],
            ElementKind::Step => vec![format!("{}.X", element.text)],
            ElementKind::Statement => element.outputs.iter().map(|pin| pin.name.clone()).collect(),
            _ => Vec::new(),
        };
        written
            .extend(names.iter().map(|name| format!("{}.{name}", element.path).trim_start_matches('.').to_lowercase()));
    }
    subjects.iter().for_each(|subject| _ = written.remove(&subject.name.to_lowercase()));
    // A clock changes in every scan, which tells nothing.
    let variables = model
        .signals
        .iter()
        .filter(|signal| written.contains(&signal.name.to_lowercase()) && !signal.ty.is_duration())
        .take(MOST_VARIABLES);
    subjects.splice(
        0..0,
        variables.map(|signal| Subject {
            name: signal.name.clone(),
            ty: &signal.ty,
            term: signal.end,
            is_input: false,
        }),
    );
    subjects
}

/// A value is told in the very scan in which it comes. In scan 1 that is any other than zero.
pub(super) fn events(subjects: &[Subject], explanation: &Explanation, counterexample: &Counterexample) -> Vec<Event> {
    let moments = &counterexample.recording().moments;
    let event = |(moment, scan): (usize, u64)| {
        let news = |is_input: bool| {
            let told = |subject: &Subject| {
                let fact = &explanation.facts[explanation.place(subject.term)];
                let value = fact.values[fact.values.partition_point(|&(from, _)| from <= moment) - 1].1;
                let is_new = if scan == 1 { value != 0 } else { fact.changes[moment].last == scan };
                is_new.then(|| (subject.name.clone(), subject.ty.format(value)))
            };
            subjects.iter().filter(|subject| subject.is_input == is_input).filter_map(told).collect::<Vec<_>>()
        };
        let (inputs, variables) = (news(true), news(false));
        (!inputs.is_empty() || !variables.is_empty() || moment + 1 == moments.len()).then_some(Event {
            moment,
            inputs,
            variables,
        })
    };
    let mut events: Vec<Event> = moments.iter().map(|moment| moment.scan).enumerate().filter_map(event).collect();
    events.split_off(events.len().saturating_sub(MOST_EVENTS))
}

/// A state has changed in the scan before the one that starts with its new value.
pub(super) fn history(state: &Fact, counterexample: &Counterexample) -> Changes<History> {
    let history = |(&Change { last, moving_since, .. }, scan): (&Change, u64)| match last {
        0 => History::Initial,
        _ if last == scan && moving_since < last => History::ChangingSince(moving_since - 1),
        _ => History::SetIn(last - 1),
    };
    let scans = counterexample.recording().moments.iter().map(|moment| moment.scan);
    let mut all: Changes<History> = state.changes.iter().zip(scans).map(history).enumerate().collect();
    all.dedup_by_key(|(_, history)| *history);
    all
}
