//! Says why a clause is undecided, and what may help.

use plcverify_ir::PropertyKind;
use plcverify_prover::{Cause, Engine, Undecided};

use super::Unfinished;
use crate::Decision;

const MOST_VALUES: usize = 8;

pub(super) fn reason(decision: &Decision, undecided: &Undecided) -> String {
    let cause = match &undecided.cause {
        Cause::Conditional(reason) => return reason.clone(),
        Cause::Abstraction => {
            let places = undecided.possible.iter().flat_map(|possible| &possible.blame().abstractions).take(3);
            let reasons: Vec<&str> = places.map(|id| decision.model.abstractions[id.index()].reason.as_str()).collect();
            let which = if reasons.is_empty() { String::new() } else { format!(": {}", reasons.join("; ")) };
            return format!("The run below is only a possible one. It depends on values that are not known{which}.");
        }
        Cause::Timeout => "The time ran out; --timeout gives more.".to_owned(),
        Cause::Interrupted => Unfinished::Interrupted.to_string(),
        Cause::Shortage => Unfinished::Shortage.to_string(),
        Cause::Exhausted => "The search ended without an answer.".to_owned(),
        Cause::ReplayTooLong(scans) => {
            format!("A run of {scans} scans seems to decide it, but the time ran out in replaying it.")
        }
        Cause::Unconfirmed(why) => format!("A proof was found but not confirmed: {why}."),
    };
    let tried = undecided.tried.iter().map(|engine| match engine {
        Engine::Simulation => "random runs",
        Engine::Bounded => "all short runs",
        Engine::Leaps => "runs with long waits",
        Engine::Induction => "induction",
        Engine::Invariants => "guessed invariants",
        Engine::Pdr => "PDR",
        Engine::Words => "whole numbers",
    });
    let tried = tried.collect::<Vec<_>>().join(", ");
    let tried = if tried.is_empty() { tried } else { format!(" Tried: {tried}.") };
    let verb = verb(decision);
    match undecided.clean_scans {
        0 => format!("{cause}{tried}"),
        scans => format!("{cause}{tried} No run of up to {scans} scans {verb} it."),
    }
}

/// The state that could not be ruled out, as far as the program has names for it.
pub(super) fn advice(decision: &Decision, undecided: &Undecided) -> Option<String> {
    let value = |signal: &plcverify_ir::Signal| {
        let &(_, bits) = undecided.doubt.iter().find(|(id, _)| signal.variable == Some(*id))?;
        Some(format!("{} = {}", signal.name, signal.ty.format(bits)))
    };
    let mut values: Vec<String> = decision.model.signals.iter().filter_map(value).collect();
    if values.is_empty() || !matches!(undecided.cause, Cause::Timeout | Cause::Exhausted) {
        return None;
    }
    let more = match values.split_off(values.len().min(MOST_VALUES)).len() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    let (values, verb) = (values.join(", "), verb(decision));
    Some(format!(
        "Not ruled out: a scan that starts with {values}{more}, and {verb} it. If the program cannot get there, an `invariant` that says why may help."
    ))
}

fn verb(decision: &Decision) -> &'static str {
    if decision.property().kind == PropertyKind::Cover { "reaches" } else { "breaks" }
}
