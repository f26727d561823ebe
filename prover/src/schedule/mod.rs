//! Decides a model's properties in rounds. Each round batches the goals that are left, and runs a task on each batch.

mod helpers;
mod recall;
mod target;

use std::sync::atomic::Ordering;

use plcverify_ir::Model;
use plcverify_vcgen::{Claim, Goal, Slicer, System};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::consistency::{self, Contradiction, Defaults};
use crate::task::{Depth, Finding, Task, weight};
use crate::{Cause, Options, Outcome, Undecided, Verdict};
use target::{Status, Target};

/// By then a round is days of work.
const MOST_ROUNDS: u32 = 12;
/// The rounds for questions that only refine an answer: vacuity, a shortest trace, a failure that is sure.
const REFINING_ROUNDS: u32 = 3;
/// So many goals are tried in whole numbers in the first round, and twice as many in each further one.
const WORD_GOALS: usize = 8;
/// The weight of a slice from which its bits take long.
const HEAVY: u64 = 1_500;

/// An outcome for each of the model's properties with these indices, in their order.
///
/// The same model and options give the same outcomes, on any number of threads, unless the stop comes first.
pub fn verify(model: &Model, properties: &[usize], options: &Options) -> Result<Vec<Outcome>, Contradiction> {
    let _busy = crate::load::Busy::new();
    let mut whole = System::new(model);
    if !options.proofs_only {
        whole.add_sure_failure_goals(model.variables.len());
    }
    let slicer = Slicer::new(&whole);
    let wanted: FxHashSet<usize> = properties.iter().copied().collect();
    let targets = whole.goals.iter().map(|&goal| Target::new(goal, wanted.contains(&goal.claim.property())));
    let mut schedule = Schedule {
        places: whole.goals.iter().map(|goal| goal.claim).zip(0..).collect(),
        targets: targets.collect(),
        model,
        options,
        slicer: &slicer,
    };
    if let Ok(defaults) = consistency::check(&whole, &slicer, &options.stop) {
        let defaults = defaults?;
        let cache = options.cache.as_ref().map(|cache| (cache, cache.load(&model.pou), crate::cache::keys(&whole)));
        if let Some((_, hints, keys)) = &cache {
            schedule.recall(hints, keys, &defaults);
            options.decided.fetch_add(schedule.decided(), Ordering::Relaxed);
        }
        schedule.run(&defaults);
        if let Some((cache, old, keys)) = cache {
            let new = schedule.hints(&keys);
            if new.iter().any(|hint| !old.contains(hint)) {
                cache.store(&model.pou, new, old);
            }
        }
    }
    Ok(properties.iter().map(|&property| schedule.outcome(property)).collect())
}

fn is_heavy(slice: &System) -> bool {
    weight(slice) > HEAVY || slice.states.iter().any(|state| state.leaf.ty.sort().is_float())
}

struct Schedule<'a> {
    model: &'a Model,
    options: &'a Options,
    slicer: &'a Slicer<'a>,
    targets: Vec<Target>,
    places: FxHashMap<Claim, usize>,
}

impl Schedule<'_> {
    fn run(&mut self, defaults: &Defaults) {
        self.run_round(0, Depth::Quick, &self.due(0), defaults);
        for round in 0..self.options.rounds.unwrap_or(MOST_ROUNDS).min(MOST_ROUNDS) {
            // Bits give the plainest proofs and the shortest traces, so they come first where they are cheap.
            let goals: Vec<Goal> = self.undecided(self.due(round)).into_iter().take(WORD_GOALS << round).collect();
            let is_early = round > 0 || goals.iter().any(|goal| is_heavy(&self.slicer.slice(&[*goal])));
            let (early, late) = if is_early { (goals, Vec::new()) } else { (Vec::new(), goals) };
            self.run_words(round, early, defaults);
            let due = self.due(round);
            if due.is_empty() || self.options.stop.is_due() {
                return;
            }
            self.run_round(round, Depth::Full, &due, defaults);
            self.run_words(round, late, defaults);
        }
    }

    /// What it proves may help with the rest, so those get another turn.
    fn run_words(&mut self, round: u32, goals: Vec<Goal>, defaults: &Defaults) {
        let proved =
            |this: &Self| this.targets.iter().filter(|target| matches!(target.status, Status::Proved(_))).count();
        let (goals, before) = (self.undecided(goals), proved(self));
        self.run_round(round, Depth::Words, &goals, defaults);
        if proved(self) > before {
            self.run_round(round, Depth::Guesses, &self.undecided(goals), defaults);
        }
    }

    fn undecided(&self, mut goals: Vec<Goal>) -> Vec<Goal> {
        goals.retain(|goal| {
            let target = &self.targets[self.places[&goal.claim]];
            matches!(target.status, Status::Open) && target.failure.is_none()
        });
        goals
    }

    fn due(&self, round: u32) -> Vec<Goal> {
        let is_content = |target: &Target| self.options.any_trace && target.failure.is_some();
        let due = self.targets.iter().filter(|target| target.is_due(round) && !is_content(target));
        due.map(|target| target.goal).collect()
    }

    fn run_round(&mut self, round: u32, depth: Depth, open: &[Goal], defaults: &Defaults) {
        let batches = match round {
            _ if matches!(depth, Depth::Words | Depth::Guesses) => open.iter().map(|&goal| vec![goal]).collect(),
            0 => self.slicer.batches(open, 1000, 2.0),
            // In the end a hard goal must not hold up the others.
            3.. if open.len() <= 16 => open.iter().map(|&goal| vec![goal]).collect(),
            _ => self.slicer.batches(open, 0, 1.3),
        };
        if batches.is_empty() {
            return;
        }
        tracing::info!(pou = self.model.pou, round, ?depth, goals = open.len(), batches = batches.len(), "searching");
        let helpers = helpers::Helpers::new(self.model, self.slicer, &self.targets);
        let run = |batch: &Vec<Goal>| {
            if self.options.stop.is_due() {
                return Vec::new();
            }
            let knowledge = batch.iter().map(|goal| self.targets[self.places[&goal.claim]].knowledge).collect();
            Task {
                model: self.model,
                options: self.options,
                defaults,
                round,
                depth,
                system: helpers.slice(batch),
                knowledge,
            }
            .run()
        };
        let findings: Vec<_> = batches.par_iter().with_max_len(1).map(run).collect();
        let decided = self.decided();
        for (batch, findings) in batches.iter().zip(findings) {
            findings.into_iter().for_each(|(goal, finding)| self.record(batch[goal].claim, finding));
        }
        self.options.decided.fetch_add(self.decided().saturating_sub(decided), Ordering::Relaxed);
    }

    fn decided(&self) -> usize {
        let is_decided = |target: &&Target| target.failure.is_some() || matches!(target.status, Status::Proved(_));
        self.targets.iter().filter(|target| matches!(target.goal.claim, Claim::Holds(_))).filter(is_decided).count()
    }

    fn record(&mut self, claim: Claim, finding: Finding) {
        let property = claim.property();
        if let Finding::Fails(counterexample) = &finding {
            if let Some(&vacuity) = self.places.get(&Claim::Vacuous(property)) {
                self.targets[vacuity].status = Status::Closed;
            }
            if let Some(&twin) = self.places.get(&Claim::NoSureFailure(property)) {
                let twin = &mut self.targets[twin];
                if target::breaks(self.slicer, twin.goal, counterexample.trace()) {
                    twin.record(Finding::Fails(counterexample.clone()));
                } else if matches!(claim, Claim::NoSureFailure(_)) {
                    return;
                } else if matches!(twin.status, Status::Closed) && twin.failure.is_none() {
                    twin.status = Status::Open;
                }
            }
        }
        self.targets[self.places[&claim]].record(finding);
    }

    fn outcome(&mut self, property: usize) -> Outcome {
        let place = |claim| self.places.get(&claim).copied();
        let proved = |place: usize| matches!(self.targets[place].status, Status::Proved(_));
        let vacuous = place(Claim::Vacuous(property)).is_some_and(proved);
        let twin = place(Claim::NoSureFailure(property));
        let sure = twin.map(|twin| self.targets[twin].failure.take());
        let target = &mut self.targets[self.places[&Claim::Holds(property)]];
        let verdict = match (&target.status, target.failure.take(), sure) {
            (_, _, Some(Some(failure))) | (_, Some(failure), None) => Verdict::Violated(failure),
            (Status::Proved(proof), None, _) => Verdict::Proved(proof.clone()),
            (_, possible, _) => {
                let cause = match target.setback.take() {
                    _ if possible.is_some() => Cause::Abstraction,
                    _ if self.options.stop.was_asked() => Cause::Interrupted,
                    _ if self.options.stop.ran_short() => Cause::Shortage,
                    Some(cause) => cause,
                    None if self.options.stop.is_due() => Cause::Timeout,
                    None => Cause::Exhausted,
                };
                let (clean_scans, tried) = (target.knowledge.clean_scans, target.tried.iter().copied().collect());
                Verdict::Unknown(Box::new(Undecided {
                    cause,
                    clean_scans,
                    tried,
                    possible: possible.map(|boxed| *boxed),
                    doubt: std::mem::take(&mut target.doubt),
                }))
            }
        };
        Outcome { verdict, vacuous }
    }
}
