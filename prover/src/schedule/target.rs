//! What is known of one goal.

use std::collections::BTreeSet;

use plcverify_ir::{Bits, Trace, VarId};
use plcverify_vcgen::{Claim, Goal, Slicer};

use super::REFINING_ROUNDS;
use crate::task::{Finding, Knowledge, SHORTEST_UP_TO};
use crate::{Cause, Counterexample, Engine, Proof};

pub(super) struct Target {
    pub goal: Goal,
    pub status: Status,
    pub knowledge: Knowledge,
    /// The shortest so far.
    pub failure: Option<Box<Counterexample>>,
    pub tried: BTreeSet<Engine>,
    pub setback: Option<Cause>,
    pub doubt: Vec<(VarId, Bits)>,
}

pub(super) enum Status {
    Open,
    Proved(Proof),
    /// Not asked for, not asked for yet, or seen to fail by a search that keeps no trace.
    Closed,
}

impl Target {
    pub(super) fn new(goal: Goal, wanted: bool) -> Self {
        let open = wanted && !matches!(goal.claim, Claim::NoSureFailure(_));
        let status = if open { Status::Open } else { Status::Closed };
        Self {
            goal,
            status,
            knowledge: Knowledge::default(),
            failure: None,
            tried: BTreeSet::new(),
            setback: None,
            doubt: Vec::new(),
        }
    }

    pub(super) fn is_due(&self, round: u32) -> bool {
        let rounds = match self.goal.claim {
            Claim::Holds(_) if self.failure.is_none() => u32::MAX,
            Claim::Vacuous(_) => REFINING_ROUNDS - 1,
            // A fault that took so long to find seldom has a short way to it.
            Claim::Holds(_) if self.knowledge.fails_within.is_some_and(|scans| scans > SHORTEST_UP_TO) => 2,
            _ => REFINING_ROUNDS + 1,
        };
        matches!(self.status, Status::Open) && round < rounds && !self.knowledge.has_shortest_failure()
    }

    pub(super) fn record(&mut self, finding: Finding) {
        match finding {
            Finding::Proved(proof) => self.status = Status::Proved(proof),
            Finding::Fails(failure) => {
                let scans = failure.trace().scans();
                if self.knowledge.fails_within.is_none_or(|known| scans < known) {
                    (self.knowledge.fails_within, self.failure) = (Some(scans), Some(failure));
                }
            }
            Finding::SeemsToFail if matches!(self.status, Status::Open) => self.status = Status::Closed,
            Finding::SeemsToFail => {}
            Finding::Unconfirmed(why) => (self.status, self.setback) = (Status::Closed, Some(Cause::Unconfirmed(why))),
            Finding::TooLong(scans) if matches!(self.status, Status::Open) => {
                (self.status, self.setback) = (Status::Closed, Some(Cause::ReplayTooLong(scans)));
            }
            Finding::TooLong(_) => {}
            Finding::CleanFor(scans) => self.knowledge.clean_scans = self.knowledge.clean_scans.max(scans),
            Finding::Doubt(state) => self.doubt = state,
            Finding::Tried(engine) => _ = self.tried.insert(engine),
            Finding::Setback(cause) => self.setback = Some(cause),
        }
    }
}

/// Whether the goal fails in the last scan of the trace, every scan of which is run.
pub(super) fn breaks(slicer: &Slicer, goal: Goal, trace: &Trace) -> bool {
    let system = slicer.slice(&[goal]);
    let mut machine = system.machine([system.goals[0].holds]);
    trace.fixed.iter().for_each(|&(id, value)| machine.set(id, value));
    let mut holds = true;
    for values in trace.rows() {
        trace.inputs.iter().zip(values).for_each(|(&id, &value)| machine.set(id, value));
        machine.evaluate();
        holds = machine.value(system.goals[0].holds) != 0;
        machine.advance();
    }
    !holds
}
