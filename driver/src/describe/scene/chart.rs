//! The steps of an SFC, each with its actions and the transitions that leave it.

use std::collections::HashSet;
use std::sync::Arc;

use plcverify_ir::{Element, ElementKind, Location, Model, StepAction, Term, Type};
use plcverify_prover::Explanation;
use plcverify_report::scene::{Action, Line, Step, Transition};

use super::{Drawn, listing};

/// For an action that is a BOOL variable, its value at the end of the scan. `element` is any of the chart's.
pub(super) fn variable_of(model: &Model, element: &Element, action: &str) -> Option<Term> {
    let path = format!("{}.{action}", element.path);
    let is_it = |name: &str| name.eq_ignore_ascii_case(path.trim_start_matches('.'));
    model.signals.iter().find(|signal| signal.ty == Type::Bool && is_it(&signal.name)).map(|signal| signal.end)
}

/// The lines that belong to a step are taken out of the body's. `of_action` finds the body of an action, and its place.
pub(super) fn steps<'a>(
    model: &Model,
    body: &[Drawn],
    explanation: &Explanation,
    lines: &mut Vec<Line>,
    of_action: impl Fn(&str) -> Option<(usize, &'a [Drawn<'a>])>,
) -> Vec<Step> {
    let mut placed = HashSet::new();
    let mut action = |StepAction { when, name, place }: &StepAction<Location>| {
        let is_its = |drawn: &&Drawn| match &drawn.main.location {
            _ if drawn.main.local_id.is_some() => false,
            own if name.is_empty() => {
                Arc::ptr_eq(&own.file, &place.file) && (place.start..place.end).contains(&own.start)
            }
            _ => {
                drawn.main.outputs.iter().any(|pin| pin.name.eq_ignore_ascii_case(name))
                    && listing::is_generated(drawn.main)
            }
        };
        let own: Vec<&Drawn> = body.iter().filter(is_its).collect();
        placed.extend(own.iter().map(|drawn| drawn.item));
        let (opens, lines) = match of_action(name) {
            Some((_, code)) if code.iter().all(|drawn| drawn.main.local_id.is_none()) => (None, listing::lines(code)),
            Some((place, _)) => (Some(place), Vec::new()),
            None if name.is_empty() => (None, listing::lines(own)),
            None => (None, Vec::new()),
        };
        let value = variable_of(model, body[0].main, name).map(|end| explanation.place(end));
        Action { when: when.clone(), name: name.clone(), lines, opens, value }
    };
    let of_kind = |kind| body.iter().filter(move |drawn: &&Drawn| drawn.main.kind == kind);
    let follows = |later: &Drawn, earlier: &Drawn| {
        later.main.inputs.iter().flat_map(|pin| &pin.sources).any(|wire| Some(wire.local_id) == earlier.main.local_id)
    };
    let transition = |drawn: &Drawn| {
        Some(Transition {
            item: drawn.item,
            enabled: explanation.place(drawn.main.inputs.first()?.value),
            fires: explanation.place(drawn.main.outputs.first()?.value),
            condition: if drawn.main.text.is_empty() { super::place_of(drawn.main) } else { drawn.main.text.clone() },
            targets: of_kind(ElementKind::Step)
                .filter(|step| follows(step, drawn))
                .map(|step| step.main.text.clone())
                .collect(),
        })
    };
    let step = |drawn: &Drawn| {
        let at_the_end = model.elements[drawn.executions.last()?.index()].outputs.first()?;
        let transitions =
            of_kind(ElementKind::Transition).filter(|later| follows(later, drawn)).filter_map(transition).collect();
        Some(Step {
            item: drawn.item,
            name: drawn.main.text.clone(),
            active: explanation.place(at_the_end.value),
            actions: drawn.main.actions.iter().map(&mut action).collect(),
            transitions,
        })
    };
    let steps = of_kind(ElementKind::Step).filter_map(step).collect();
    if !placed.is_empty() {
        *lines = listing::lines(body.iter().filter(|drawn| !placed.contains(&drawn.item)));
    }
    steps
}
