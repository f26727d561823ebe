//! One round of work on one batch of goals: a lane that proves and a lane that refutes, side by side.
//!
//! Each lane does a fixed amount of work in a fixed order, and neither sees the other's results meanwhile. A lane is cancelled only
//! when every goal is settled, so that it has nothing left to find. What a task finds thus never depends on timing.

mod arithmetic;
mod prove;
mod refute;
mod words;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use plcverify_ir::{Bits, Model, Op, Trace, VarId};
use plcverify_vcgen::{Claim, Slicer, System};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop};
use crate::consistency::{self, Defaults};
use crate::counterexample::Rejection;
use crate::proof::doubt::doubtful_state;
use crate::proof::invariant::features::Features;
use crate::search::explore::explore;
use crate::search::shrink::shrink;
use crate::search::survey::Survey;
use crate::search::walk::Walker;
use crate::{Cause, Counterexample, Engine, Options, Proof};

/// A trace of at most this many scans is a shortest one.
pub(crate) const SHORTEST_UP_TO: u64 = 20;

const DOUBT_UNITS: u64 = 100_000;

/// What earlier rounds know of a goal.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Knowledge {
    pub clean_scans: u64,
    /// The length of a counterexample that is not known to be a shortest one.
    pub fails_within: Option<u64>,
}

impl Knowledge {
    pub(crate) fn has_shortest_failure(self) -> bool {
        self.fails_within.is_some_and(|scans| self.clean_scans >= SHORTEST_UP_TO.min(scans - 1))
    }
}

#[derive(Debug)]
pub(crate) enum Finding {
    Proved(Proof),
    Fails(Box<Counterexample>),
    /// It seems to fail, and nobody asked how.
    SeemsToFail,
    /// The external solver did not confirm its proof, and would not do better in another round.
    Unconfirmed(String),
    /// A run of this many scans seems to break it, and that is more than may be replayed.
    TooLong(u64),
    CleanFor(u64),
    Tried(Engine),
    Setback(Cause),
    /// See [`crate::Undecided::doubt`].
    Doubt(Vec<(VarId, Bits)>),
}

/// Findings by the index of their goal.
type Findings = Vec<(usize, Finding)>;

/// How much a task tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Before round 0: only plain induction and the first scans, which decide most goals.
    Quick,
    Full,
    /// Beside each full round: one goal, in numbers.
    Words,
    /// After other goals were proved in numbers: only what they can help with.
    Guesses,
}

pub(crate) struct Task<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub defaults: &'a Defaults,
    pub round: u32,
    pub depth: Depth,
    /// Its first goals are the task's own; any others are there to help prove them.
    pub system: System,
    /// One for each of its own goals.
    pub knowledge: Vec<Knowledge>,
}

/// What the two lanes share.
struct Shared<'a> {
    task: &'a Task<'a>,
    slicer: Slicer<'a>,
    survey: Survey,
    /// What was proved before the lanes started, in the order of the goals.
    computed: Vec<(usize, Proof)>,
    /// The work allowed to each engine.
    units: u64,
    stop: Stop,
    unsettled: AtomicUsize,
    all_settled: Arc<AtomicBool>,
}

impl Task<'_> {
    pub(crate) fn run(&self) -> Findings {
        if matches!(self.depth, Depth::Words | Depth::Guesses) {
            let mut findings = words::run(self);
            if findings.iter().all(|(_, finding)| matches!(finding, Finding::Tried(_))) {
                findings.extend(self.doubt().map(|state| (0, Finding::Doubt(state))));
            }
            return findings;
        }
        let all_settled = Arc::new(AtomicBool::new(false));
        let stop = self.options.stop.or_when(Arc::clone(&all_settled));
        let units = (10_000 + 40 * weight(&self.system)) << (2 * self.round);
        let mut shared = Shared {
            task: self,
            slicer: Slicer::new(&self.system),
            survey: self.survey(&self.system, &stop),
            computed: Vec::new(),
            units,
            stop,
            unsettled: AtomicUsize::new(self.knowledge.len()),
            all_settled,
        };
        shared.computed = arithmetic::prove(&shared);
        shared.settle(shared.computed.len());
        // A quick task proves most goals, so it looks for new failures only in what is left afterwards.
        let open = (0..self.knowledge.len()).filter(|&goal| !shared.is_computed(goal));
        let (now, mut later): (Vec<usize>, _) =
            open.partition(|&goal| self.depth == Depth::Full || shared.is_known_to_fail(goal));
        let (proving, mut findings) = crate::load::join(|| prove::run(&shared), || refute::run(&shared, &now));
        let proved = proving.iter().filter(|(_, finding)| matches!(finding, Finding::Proved(_)));
        let proved: FxHashSet<usize> = proved.map(|&(goal, _)| goal).collect();
        later.retain(|goal| !proved.contains(goal));
        findings.extend(refute::run(&shared, &later));
        // Where both lanes have a counterexample, the refuting lane's is the one that is always there.
        let refuted: Vec<usize> = findings.iter().filter(|f| matches!(f.1, Finding::Fails(_))).map(|f| f.0).collect();
        findings.extend(proving.into_iter().filter(|(goal, _)| !refuted.contains(goal)));
        findings.extend(shared.computed.into_iter().map(|(goal, proof)| (goal, Finding::Proved(proof))));
        findings
    }

    /// By the second round the easy goals are proved, and help to rule states out.
    fn doubt(&self) -> Option<Vec<(VarId, Bits)>> {
        let is_due =
            self.round == 1 && self.needs_trace(self.system.goals[0].claim) && weight(&self.system) < DOUBT_UNITS;
        is_due.then(|| doubtful_state(&self.system, &mut Budget::new(DOUBT_UNITS, &self.options.stop)).ok())?
    }

    /// Tidies a trace that seems to break the one goal of a slice, and replays it.
    fn confirm(&self, own: &System, trace: &Trace, shorten: bool, stop: &Stop) -> Option<Finding> {
        if !self.needs_trace(own.goals[0].claim) {
            return Some(Finding::SeemsToFail);
        }
        let original = restrict(trace, own, self.defaults);
        let tidy = shrink(own, original.clone(), shorten);
        let original = (original != tidy).then_some(original);
        for trace in [tidy].into_iter().chain(original) {
            let scans = trace.scans();
            if self.options.longest_replay.is_some_and(|most| scans > most) {
                return Some(Finding::TooLong(scans));
            }
            match Counterexample::replay(self.model, own.goals[0].claim, trace, stop) {
                Ok(counterexample) => return Some(Finding::Fails(Box::new(counterexample))),
                Err(Rejection::TooLong) => return Some(Finding::Setback(Cause::ReplayTooLong(scans))),
                Err(Rejection::DoesNotFail) => tracing::debug!(scans, "a trace did not replay"),
            }
        }
        None
    }

    fn needs_trace(&self, claim: Claim) -> bool {
        !matches!(claim, Claim::Vacuous(_)) && !self.options.proofs_only
    }

    fn survey(&self, system: &System, stop: &Stop) -> Survey {
        let start = consistency::row(self.defaults, system);
        let units = (1_000 + 4 * system.terms.count() as u64) << (2 * self.round)
            >> (2 * u32::from(self.depth == Depth::Quick));
        let mut survey = Walker::new(system, self.round.into()).survey(&start, &mut Budget::new(units, stop));
        let is_hopeful = |goal: usize| self.knowledge.get(goal).is_some_and(|known| known.fails_within.is_none());
        let has_hope = (0..system.goals.len()).any(is_hopeful);
        if self.round > 0 && has_hope && survey.failures.iter().any(Option::is_none) {
            let mut system = system.clone();
            let conditions: Vec<_> = Features::new(&mut system).atoms.iter().map(|atom| atom.holds).collect();
            let _ = explore(&system, &conditions, &mut survey, &mut Budget::new(8 * units, stop));
            survey.states.sort_unstable();
            survey.states.dedup();
        }
        tracing::debug!(states = survey.states.len(), failures = survey.failures.iter().flatten().count(), "surveyed");
        survey
    }
}

impl Shared<'_> {
    fn budget(&self) -> Budget {
        Budget::new(self.units, &self.stop)
    }

    fn claim(&self, goal: usize) -> Claim {
        self.task.system.goals[goal].claim
    }

    /// A run of the survey that breaks the goal.
    fn witness(&self, goal: usize) -> Option<&Trace> {
        self.survey.failures[goal].as_ref().filter(|_| self.task.options.allows(Engine::Simulation))
    }

    fn is_known_to_fail(&self, goal: usize) -> bool {
        self.witness(goal).is_some() || self.task.knowledge.get(goal).is_some_and(|known| known.fails_within.is_some())
    }

    fn is_computed(&self, goal: usize) -> bool {
        self.computed.binary_search_by_key(&goal, |&(goal, _)| goal).is_ok()
    }

    fn needs_trace(&self, goal: usize) -> bool {
        self.task.needs_trace(self.claim(goal))
    }

    fn settle(&self, goals: usize) {
        if self.unsettled.fetch_sub(goals, Ordering::Relaxed) == goals {
            self.all_settled.store(true, Ordering::Relaxed);
        }
    }

    fn confirm(&self, goal: usize, trace: &Trace, shorten: bool) -> Option<Finding> {
        if !self.needs_trace(goal) {
            return Some(Finding::SeemsToFail);
        }
        // One search can break many goals, and in a large model each replay is slow.
        if self.task.options.stop.is_due() {
            return Some(Finding::Setback(Cause::Timeout));
        }
        self.task.confirm(&self.slicer.slice(&self.task.system.goals[goal..=goal]), trace, shorten, &self.stop)
    }
}

/// The trace over a slice's inputs alone; all others take their defaults.
fn restrict(trace: &Trace, slice: &System, defaults: &Defaults) -> Trace {
    let inputs: Vec<_> = slice.inputs.iter().map(|input| input.leaf.id).collect();
    let columns: Vec<Option<usize>> = inputs.iter().map(|id| trace.inputs.binary_search(id).ok()).collect();
    let fixed = defaults.iter().copied().filter(|(id, _)| inputs.binary_search(id).is_err()).collect();
    let mut restricted = Trace { inputs, runs: Vec::new(), fixed };
    for run in &trace.runs {
        let row = |values: &Vec<Bits>| columns.iter().map(|column| column.map_or(0, |at| values[at])).collect();
        restricted.push(plcverify_ir::Run { pattern: run.pattern.iter().map(row).collect(), repeats: run.repeats });
    }
    restricted
}

/// Roughly the gates in one scan, with costly arithmetic counted low so that it waits for later rounds.
pub(crate) fn weight(system: &System) -> u64 {
    let gates = |term| match system.terms.node(term) {
        node if matches!(node.op, Op::Const(_) | Op::Not | Op::ZeroExtend | Op::SignExtend | Op::Extract(_)) => 0,
        node => node.operands().last().map_or(node.sort, |&operand| system.terms.sort(operand)).width().into(),
    };
    system.scan_terms().into_iter().map(gates).sum()
}
