//! Drives a counter as far as it goes, for faults behind a repeated pattern: a queue that fills, a pump's 50th start.
//!
//! It looks for a few scans that move the counter, repeats them for as long as they do, and then looks again.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use plcverify_ir::{Bits, Op, Run, Sort, Term, Trace};
use plcverify_vcgen::System;
use plcverify_vcgen::bits::{Bit, Start};
use rustc_hash::FxHashSet;

use super::runner::Ending;
use super::walk::Walker;
use crate::budget::{Budget, Spent};
use crate::sat::{Unrolling, empty_trace};

const MOST_COUNTERS: usize = 3;
const WALKS: usize = 24;
/// The longest pattern that the solver looks for.
const LONGEST: usize = 12;
const MOST_RUNS: usize = 20_000;

struct Climber<'a> {
    system: &'a System,
    walker: Walker<'a>,
    solver: Option<Unrolling>,
    counter: usize,
    /// 1 or -1.
    direction: f64,
    trace: Trace,
}

/// A run that seems to break the system's first goal. `start` meets the premises in scan 1.
pub(crate) fn climb(system: &System, start: &[Bits], seed: u64, budget: &mut Budget) -> Option<Trace> {
    let counters = counters(system);
    let share = budget.left() / (counters.len() as u64).max(1);
    for (direction, counter) in
        [1.0, -1.0].into_iter().flat_map(|direction| counters.iter().map(move |&it| (direction, it)))
    {
        let (walker, trace) = (Walker::new(system, seed), empty_trace(system));
        let mut climber = Climber { system, walker, solver: None, counter, direction, trace };
        if let Ok(Some(scans)) = budget.within(share, |budget| climber.run(start, budget)) {
            return Some(climber.trace.prefix(scans));
        }
    }
    None
}

/// The numbers that are computed from themselves, those nearest to the goal first. Clocks are left to the leaps.
fn counters(system: &System) -> Vec<usize> {
    let terms = &system.terms;
    let state_of = |term: Term| system.states.iter().position(|state| state.leaf.term == term);
    let (mut queue, mut seen, mut found) = (VecDeque::from([system.goals[0].holds]), FxHashSet::default(), Vec::new());
    while let Some(term) = queue.pop_front().filter(|_| found.len() < MOST_COUNTERS && seen.len() < 5_000) {
        let node = terms.node(term);
        if !seen.insert(term) {
            continue;
        }
        queue.extend(node.operands());
        let Some(place) = matches!(node.op, Op::Var(_)).then(|| state_of(term)).flatten() else { continue };
        let (leaf, next) = (&system.states[place].leaf, system.states[place].next);
        queue.push_back(next);
        let adds = |&sum: &Term| matches!(terms.node(sum).op, Op::Add | Op::Sub | Op::FloatAdd | Op::FloatSub);
        let is_number = leaf.ty.sort() != Sort::Bool && !leaf.ty.is_duration();
        found.extend(
            (is_number && terms.cone(terms.cone([next]).into_iter().filter(adds)).contains(&term)).then_some(place),
        );
    }
    found
}

impl Climber<'_> {
    /// The scan of its trace in which the goal fails.
    fn run(&mut self, start: &[Bits], budget: &mut Budget) -> Result<Option<u64>, Spent> {
        let (goal, mut inputs, mut scans) = (self.system.goals[0].holds, start.to_vec(), 0);
        while let Some(pattern) = self.find_pattern(&inputs, budget)?.filter(|_| self.trace.runs.len() < MOST_RUNS) {
            let (mut repeats, is_plain) = (0, pattern.runs.iter().all(|run| run.repeats < 4));
            let failure = loop {
                let (state, height) = (self.walker.runner.state(), self.height());
                match self.walker.runner.follow(&pattern, goal, u64::MAX) {
                    Ending::Fails(scan) => break Some(scans + repeats * pattern.scans() + scan),
                    Ending::Holds if self.height() > height && (is_plain || repeats < MOST_RUNS as u64) => repeats += 1,
                    _ => {
                        self.walker.runner.load(&state);
                        break None;
                    }
                }
                if repeats % 64 == 0 {
                    self.walker.pay(budget)?;
                }
            };
            repeats += u64::from(failure.is_some());
            match is_plain {
                true => self.trace.push(Run { pattern: pattern.rows().map(|row| row.to_vec()).collect(), repeats }),
                false => (0..repeats).flat_map(|_| &pattern.runs).for_each(|run| self.trace.push(run.clone())),
            }
            if failure.is_some() || repeats == 0 {
                return Ok(failure);
            }
            scans += repeats * pattern.scans();
            inputs = pattern.runs.last().and_then(|run| run.pattern.last()).cloned().unwrap_or(inputs);
        }
        Ok(None)
    }

    fn height(&self) -> f64 {
        let leaf = &self.system.states[self.counter].leaf;
        height(leaf, self.walker.runner.machine.value(leaf.term)) * self.direction
    }

    /// Some scans that take the counter further from the runner's state, which stays as it is.
    fn find_pattern(&mut self, inputs: &[Bits], budget: &mut Budget) -> Result<Option<Trace>, Spent> {
        let (state, before, mut best) = (self.walker.runner.state(), self.height(), None::<(f64, Trace)>);
        let (counter, direction) = (&self.system.states[self.counter], self.direction);
        for walk in 0..WALKS {
            let mut reached = None;
            let trace = self.walker.walk(inputs, 1 << (walk % 4 * 2), &mut |runner, scan| {
                let gain = height(&counter.leaf, runner.machine.value(counter.next)) * direction - before;
                reached = (gain > 0.0).then_some((gain / scan as f64, scan));
                if reached.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            self.walker.runner.load(&state);
            if let Some((rate, scan)) = reached.filter(|(rate, _)| best.as_ref().is_none_or(|best| *rate > best.0)) {
                best = Some((rate, trace.prefix(scan)));
            }
            self.walker.pay(budget)?;
            if best.is_some() && walk >= 7 && !counter.leaf.ty.sort().is_float() {
                break;
            }
        }
        let best = best.map(|best| best.1);
        // A walk may have waited for no reason.
        match best.as_ref().is_none_or(|trace| trace.scans() > LONGEST as u64) && !counter.leaf.ty.sort().is_float() {
            true => Ok(budget
                .within(budget.left() / 2, |budget| self.solve_for_pattern(&state, budget))
                .unwrap_or(None)
                .or(best)),
            false => Ok(best),
        }
    }

    fn solve_for_pattern(&mut self, from: &[Bits], budget: &mut Budget) -> Result<Option<Trace>, Spent> {
        let (system, leaf) = (self.system, &self.system.states[self.counter].leaf);
        let solver = self.solver.get_or_insert_with(|| Unrolling::new(system, Start::Anywhere));
        let mut given: Vec<Bit> = Vec::new();
        for (state, value) in system.states.iter().zip(from) {
            let bits = solver.word(&system.terms, state.leaf.term, 0).into_iter().enumerate();
            given.extend(bits.map(|(index, bit)| bit.negated_if(value >> index & 1 == 0)));
        }
        for frame in 0..LONGEST {
            given.extend(system.premises.iter().map(|premise| solver.bit(&system.terms, premise.holds, frame)));
            let [before, after] = [0, frame + 1].map(|frame| solver.word(&system.terms, leaf.term, frame));
            let [low, high] = if self.direction > 0.0 { [before, after] } else { [after, before] };
            let less = if leaf.ty.is_signed() { Op::SignedLess } else { Op::UnsignedLess };
            let moves = solver.circuit().operate(less, Sort::Bool, leaf.ty.sort(), [&low, &high, &[]])[0];
            if solver.solve(&[&given[..], &[moves]].concat(), budget)? {
                return Ok(Some(solver.trace(system, frame + 1)));
            }
        }
        Ok(None)
    }
}

fn height(leaf: &plcverify_vcgen::Leaf, value: Bits) -> f64 {
    if leaf.ty.sort().is_float() { leaf.ty.sort().decode_float(value) } else { leaf.ty.number(value) as f64 }
}
