//! The lane that looks for counterexamples.

use plcverify_ir::{Term, Trace};

use super::{Depth, Finding, Findings, Knowledge, SHORTEST_UP_TO, Shared};
use crate::Engine;
use crate::budget::{Budget, Spent};
use crate::search::bounded::Bounded;
use crate::search::horizon;
use crate::search::leap::Leaps;
use crate::search::walk::Walker;

const QUICK_SCANS: u64 = 3;
const SHORTENING_UNITS: u64 = 100_000;
/// Most goals that are still open then are true, and a proof is cheaper than a deeper search.
const FIRST_ROUND_SCANS: u64 = 8;

struct Lane<'a> {
    shared: &'a Shared<'a>,
    knowledge: Vec<Knowledge>,
    settled: Vec<bool>,
    findings: Findings,
}

pub(super) fn run(shared: &Shared, goals: &[usize]) -> Findings {
    if goals.is_empty() {
        return Vec::new();
    }
    let knowledge = shared.task.knowledge.clone();
    let mut lane = Lane { shared, settled: vec![false; knowledge.len()], knowledge, findings: Vec::new() };
    let (doomed, hopeful): (Vec<usize>, Vec<usize>) = goals.iter().partition(|&&goal| shared.is_known_to_fail(goal));
    lane.tried(&hopeful, Engine::Simulation);
    if shared.task.options.allows(Engine::Bounded)
        && goals.iter().any(|&g| lane.knowledge[g].clean_scans < SHORTEST_UP_TO)
    {
        let claims: Vec<Term> = goals.iter().map(|&goal| shared.task.system.goals[goal].holds).collect();
        for (&goal, clean) in goals.iter().zip(horizon::clean_scans(&shared.task.system, &claims, SHORTEST_UP_TO)) {
            lane.knowledge[goal].clean_scans = lane.knowledge[goal].clean_scans.max(clean);
        }
    }

    // Goals that are known to fail get a budget of their own, so that true ones cannot use it up.
    let worth_shortening: Vec<usize> =
        doomed.iter().copied().filter(|&goal| shared.needs_trace(goal) && !shared.task.options.any_trace).collect();
    // That a long run has no short cut is often hard to show, and is no verdict.
    let is_long = |&goal: &usize| lane.fails_within(goal).is_some_and(|scans| scans > 5 * SHORTEST_UP_TO);
    let units = if worth_shortening.iter().all(is_long) { shared.units.min(SHORTENING_UNITS) } else { shared.units };
    let _ = lane.search_scans(&worth_shortening, SHORTEST_UP_TO, units);
    for goal in doomed {
        match shared.witness(goal) {
            Some(trace) if lane.knowledge[goal].fails_within.is_none() => lane.report(goal, trace),
            _ => lane.settle_if_shortest(goal),
        }
    }
    let round = shared.task.round;
    let scans = match round {
        0 if shared.task.depth == Depth::Quick => QUICK_SCANS,
        0 => FIRST_ROUND_SCANS,
        _ => SHORTEST_UP_TO,
    };
    let _ = lane.search_scans(&hopeful, scans, shared.units);
    if round > 0 {
        lane.search_steady_runs(&hopeful);
        for period in [1, 2] {
            let _ = lane.search_leaps(&hopeful, period, &mut shared.budget());
        }
        let _ = lane.search_scans(&hopeful, SHORTEST_UP_TO << (2 * round).min(12), shared.units);
    }
    let depths = goals.iter().map(|&goal| (goal, Finding::CleanFor(lane.knowledge[goal].clean_scans)));
    lane.findings.extend(depths);
    lane.findings
}

impl Lane<'_> {
    fn fails_within(&self, goal: usize) -> Option<u64> {
        self.knowledge[goal].fails_within.or(self.shared.witness(goal).map(Trace::scans))
    }

    fn tried(&mut self, goals: &[usize], engine: Engine) -> bool {
        let allowed = self.shared.task.options.allows(engine) && !self.shared.stop.is_due();
        self.findings.extend(goals.iter().filter(|_| allowed).map(|&goal| (goal, Finding::Tried(engine))));
        allowed && !goals.is_empty()
    }

    fn report(&mut self, goal: usize, trace: &Trace) {
        let shorten = trace.scans() > self.knowledge[goal].clean_scans + 1;
        if let Some(finding) = self.shared.confirm(goal, trace, shorten) {
            self.record(goal, finding);
        }
    }

    fn record(&mut self, goal: usize, finding: Finding) {
        match &finding {
            Finding::Fails(counterexample) => self.knowledge[goal].fails_within = Some(counterexample.trace().scans()),
            Finding::SeemsToFail | Finding::TooLong(_) => self.settle(goal),
            _ => {}
        }
        self.findings.push((goal, finding));
        self.settle_if_shortest(goal);
    }

    fn settle_if_shortest(&mut self, goal: usize) {
        let knowledge = self.knowledge[goal];
        if knowledge.has_shortest_failure() || (self.shared.task.options.any_trace && knowledge.fails_within.is_some())
        {
            self.settle(goal);
        }
    }

    fn settle(&mut self, goal: usize) {
        if !std::mem::replace(&mut self.settled[goal], true) {
            self.shared.settle(1);
        }
    }

    /// Tries every run of up to `scans` scans that is shorter than a failure already known.
    fn search_scans(&mut self, goals: &[usize], scans: u64, units: u64) -> Result<(), Spent> {
        if !self.tried(goals, Engine::Bounded) {
            return Ok(());
        }
        let system = &self.shared.task.system;
        let (mut search, mut budget) = (Bounded::new(system), Budget::new(units, &self.shared.stop));
        for frame in 0..scans {
            let could_be_shorter =
                |goal: usize| self.fails_within(goal).is_none_or(|known| frame + 1 < known.min(SHORTEST_UP_TO + 1));
            let due = |&goal: &usize| {
                !self.settled[goal] && self.knowledge[goal].clean_scans == frame && could_be_shorter(goal)
            };
            let mut open: Vec<(usize, Term)> =
                goals.iter().copied().filter(due).map(|g| (g, system.goals[g].holds)).collect();
            if open.is_empty() {
                continue;
            }
            let mut traces = Vec::new();
            let frame = frame as usize;
            let searched = search.search_frame(frame, &mut open, &mut budget, |goal, solution| {
                traces.push((goal, self.shared.needs_trace(goal).then(|| solution.trace(system, frame + 1))));
            });
            for (goal, trace) in traces {
                match trace {
                    Some(trace) => self.report(goal, &trace),
                    None => self.record(goal, Finding::SeemsToFail),
                }
            }
            searched?;
            open.iter().for_each(|&(goal, _)| self.knowledge[goal].clean_scans += 1);
        }
        Ok(())
    }

    fn undecided(&self, goals: &[usize]) -> Vec<usize> {
        let is_undecided = |&goal: &usize| !self.settled[goal] && self.knowledge[goal].fails_within.is_none();
        goals.iter().copied().filter(is_undecided).collect()
    }

    fn search_steady_runs(&mut self, goals: &[usize]) {
        let (task, goals) = (self.shared.task, self.undecided(goals));
        if !self.tried(&goals, Engine::Simulation) {
            return;
        }
        let start = crate::consistency::row(task.defaults, &task.system);
        for &goal in &goals {
            let mut budget = Budget::new(self.shared.units / goals.len() as u64, &self.shared.stop);
            let mut walker = Walker::new(&task.system, task.round.into());
            if let Ok(Some(trace)) = walker.find_late_failure(&start, task.system.goals[goal].holds, &mut budget) {
                self.report(goal, &trace);
            }
        }
    }

    fn search_leaps(&mut self, goals: &[usize], period: usize, budget: &mut Budget) -> Result<(), Spent> {
        let (system, round, goals) = (&self.shared.task.system, self.shared.task.round, self.undecided(goals));
        // Longer leaps take longer to replay, so they wait for later rounds.
        let Some(leaps) = Leaps::new(system, period, (20 + 4 * round).min(32) as u8) else { return Ok(()) };
        if !self.tried(&goals, Engine::Leaps) {
            return Ok(());
        }
        let mut open: Vec<(usize, Term)> = goals.iter().map(|&goal| (goal, system.goals[goal].holds)).collect();
        let mut search = Bounded::new(&leaps.system);
        for frame in 0..12 << round.min(8) {
            let mut traces = Vec::new();
            let searched = search.search_frame(frame, &mut open, budget, |goal, solution| {
                traces.push((goal, leaps.expand(system, solution, frame)));
            });
            traces.iter().for_each(|(goal, trace)| self.report(*goal, trace));
            searched?;
            if open.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
