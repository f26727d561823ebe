//! Turns a trace into a counterexample by replaying every scan of it on the model. There is no other way to make one.

use std::ops::ControlFlow;

use plcverify_ir::{AssumptionKind, Model, Recording, Role, Term, Trace};
use plcverify_vcgen::Claim;

use crate::blame::{Blame, worth_showing};
use crate::budget::Stop;

/// How many of a property's mentions a trace shows.
pub const MOST_MENTIONS: usize = 16;

/// Inputs under which the interpreter saw a property fail, in their last scan.
#[derive(Clone, Debug)]
pub struct Counterexample {
    trace: Trace,
    recording: Recording,
    blame: Blame,
}

/// Why a trace is no counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    DoesNotFail,
    /// The replay was stopped.
    TooLong,
}

enum Cut {
    FailsEarly(u64),
    Rejected(Rejection),
}

impl Counterexample {
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// It can show the property's mentions, the variables that it depends on, and the pins of the elements on the way.
    /// The first [`MOST_MENTIONS`] mentions are timed.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    pub fn blame(&self) -> &Blame {
        &self.blame
    }

    pub(crate) fn replay(model: &Model, claim: Claim, trace: Trace, stop: &Stop) -> Result<Self, Rejection> {
        let property = claim.property();
        // A failure that may not be real can come before the sure one.
        let ends_at_first = !matches!(claim, Claim::NoSureFailure(_));
        let claimed = model.terms.plain(model.properties[property].holds);
        // A callee's contract only restricts unknown values, and a trace that depends on those is not called real.
        let assumed = model.assumptions.iter().filter(|a| !matches!(a.kind, AssumptionKind::Callee { .. }));
        let mut checked: Vec<Term> = assumed.map(|assumption| model.terms.plain(assumption.holds)).collect();
        checked.push(claimed);
        let last = trace.scans();
        let timed: Vec<Term> =
            model.properties[property].mentions.iter().take(MOST_MENTIONS).map(|mention| mention.value).collect();
        let recorded =
            Recording::record(model, &trace, (&worth_showing(model, property), &timed), &checked, |scan, machine| {
                let holds = |term: &Term| machine.value(*term) != 0;
                match (checked[..checked.len() - 1].iter().all(holds), holds(&claimed), scan == last) {
                    (false, ..) | (_, true, true) => ControlFlow::Break(Cut::Rejected(Rejection::DoesNotFail)),
                    (_, false, false) if ends_at_first => ControlFlow::Break(Cut::FailsEarly(scan)),
                    _ if scan % 4096 == 0 && stop.is_due() => ControlFlow::Break(Cut::Rejected(Rejection::TooLong)),
                    _ => ControlFlow::Continue(()),
                }
            });
        match recorded {
            _ if last == 0 || !scan_times_are_allowed(model, &trace) => Err(Rejection::DoesNotFail),
            Ok(recording) => Ok(Self { blame: Blame::find(model, property, &recording, |_, _| {}), trace, recording }),
            Err(Cut::FailsEarly(scan)) => Self::replay(model, claim, trace.prefix(scan), stop),
            Err(Cut::Rejected(rejection)) => Err(rejection),
        }
    }
}

fn scan_times_are_allowed(model: &Model, trace: &Trace) -> bool {
    trace.inputs.iter().enumerate().all(|(column, &id)| match model.variable(id).role {
        Role::ScanTime { min, max } => {
            trace.runs.iter().flat_map(|run| &run.pattern).all(|values| (min..=max).contains(&values[column]))
        }
        _ => true,
    })
}
