//! Runs a system on concrete inputs, skipping ahead through stretches in which only clocks and counters move.

use std::hash::{Hash, Hasher};

use plcverify_ir::{Bits, Machine, Sort, Term, Trace, to_signed};
use plcverify_vcgen::System;
use rustc_hash::FxHasher;

pub(crate) struct Runner<'a> {
    pub system: &'a System,
    pub machine: Machine,
    /// The operands of each comparison of vectors, and their width.
    comparisons: Vec<(Term, Term, u32)>,
    /// Scans evaluated so far.
    pub work: u64,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        let scan = system.scan_terms();
        let comparisons = scan.iter().map(|&term| system.terms.node(term)).filter(|node| node.op.is_comparison());
        let comparisons =
            comparisons.filter_map(|node| match (node.operands(), system.terms.sort(node.operands()[0])) {
                (&[a, b], Sort::Vector(bits)) => Some((a, b, u32::from(bits))),
                _ => None,
            });
        let comparisons = comparisons.collect();
        let machine = system.machine(scan.into_iter().chain(system.states.iter().map(|state| state.leaf.term)));
        Self { system, machine, comparisons, work: 0 }
    }

    /// Computes a scan, and says whether it meets the premises.
    pub(crate) fn evaluate(&mut self, inputs: &[Bits]) -> bool {
        for (input, &value) in self.system.inputs.iter().zip(inputs) {
            self.machine.set(input.leaf.id, value);
        }
        self.reevaluate()
    }

    pub(crate) fn reevaluate(&mut self) -> bool {
        self.work += 1;
        self.machine.evaluate();
        self.system.premises.iter().all(|premise| self.machine.value(premise.holds) != 0)
    }

    pub(crate) fn state(&self) -> Vec<Bits> {
        self.system.states.iter().map(|state| self.machine.value(state.leaf.term)).collect()
    }

    pub(crate) fn load(&mut self, values: &[Bits]) {
        for (state, &value) in self.system.states.iter().zip(values) {
            self.machine.set(state.leaf.id, value);
        }
    }

    /// Skips up to `most` repeats of the pattern in which no comparison changes sides and the guarded terms stay true,
    /// and says how many. It takes both ends of the stretch for all of it, so remainders and bit tests can mislead it.
    pub(crate) fn skip(&mut self, pattern: &[Vec<Bits>], most: u64, guarded: &[Term]) -> Skip {
        let start = self.state();
        let first = self.pass(pattern, guarded);
        let Some((sides, (steps, room))) = first.zip(self.steps_since(&start)) else {
            self.load(&start);
            return Skip::Moved(0);
        };
        if steps.is_empty() {
            return Skip::Settled;
        }
        let after = |repeats: u64| {
            let mut state = start.clone();
            for &(index, step) in &steps {
                let mask = self.system.states[index].leaf.ty.sort().mask();
                state[index] = state[index].wrapping_add((step * i128::from(repeats)) as Bits) & mask;
            }
            state
        };
        let (mut good, mut bad) = (1, most.min(room).max(1) + 1);
        while bad - good > 1 {
            let repeats = good.saturating_mul(64).min(good + (bad - good) / 2);
            let repeats = if good == 1 && bad > 2 && repeats > 2 { 2 } else { repeats };
            self.load(&after(repeats - 1));
            if self.pass(pattern, guarded) == Some(sides) && self.state() == after(repeats) {
                good = repeats;
            } else {
                bad = repeats;
            }
        }
        self.load(&after(good));
        Skip::Moved(good)
    }

    /// After how many repeats of the pattern the comparisons come round again, as under a blinker; 1 if they do not.
    pub(crate) fn period(&mut self, pattern: &[Vec<Bits>]) -> usize {
        const LONGEST: usize = 128;
        let mut sides = Vec::new();
        while sides.len() < 4 * LONGEST {
            let before = self.state();
            sides.push(self.pass(pattern, &[]));
            if self.state() == before || sides.last() == Some(&None) {
                return 1;
            }
        }
        let late = &sides[2 * LONGEST..];
        (1..=LONGEST).find(|&period| late[period..] == late[..late.len() - period]).unwrap_or(1)
    }

    /// Runs the pattern once, and digests how the comparisons came out.
    fn pass(&mut self, pattern: &[Vec<Bits>], guarded: &[Term]) -> Option<u64> {
        let mut sides = FxHasher::default();
        for inputs in pattern {
            if !self.evaluate(inputs) || guarded.iter().any(|&term| self.machine.value(term) == 0) {
                return None;
            }
            for &(a, b, width) in &self.comparisons {
                let (a, b) = (self.machine.value(a), self.machine.value(b));
                (a.cmp(&b), to_signed(a, width) < to_signed(b, width)).hash(&mut sides);
            }
            self.machine.advance();
        }
        Some(sides.finish())
    }

    /// How far each number moved, and how many such moves fit before one wraps; `None` if anything else changed.
    fn steps_since(&self, start: &[Bits]) -> Option<(Vec<(usize, i128)>, u64)> {
        let (mut steps, mut room) = (Vec::new(), u64::from(u32::MAX));
        for (index, (state, &before)) in self.system.states.iter().zip(start).enumerate() {
            let (ty, now) = (&state.leaf.ty, self.machine.value(state.leaf.term));
            match ty.sort() {
                _ if now == before => {}
                Sort::Vector(bits @ ..=64) => {
                    let least = if ty.is_signed() { -(1 << (bits - 1)) } else { 0 };
                    let (from, step) = (ty.number(before), ty.number(now) - ty.number(before));
                    let space = if step > 0 { least + (1 << bits) - 1 - from } else { from - least };
                    room = room.min((space / step.abs()) as u64);
                    steps.push((index, step));
                }
                _ => return None,
            }
        }
        Some((steps, room))
    }

    /// The first scan of the trace in which the goal fails, if the premises hold up to it. Gives up after `most_work`.
    pub(crate) fn first_failure(&mut self, trace: &Trace, goal: Term, most_work: u64) -> Option<u64> {
        self.machine.reset();
        if let Ending::Fails(scan) = self.follow(trace, goal, most_work) { Some(scan) } else { None }
    }

    /// Goes on from the present state.
    pub(crate) fn follow(&mut self, trace: &Trace, goal: Term, most_work: u64) -> Ending {
        let mut scan = 0;
        for run in &trace.runs {
            let mut left = run.repeats;
            while left > 0 {
                let skipped = match (left > 8).then(|| self.skip(&run.pattern, left, &[goal])) {
                    Some(Skip::Settled) => left,
                    Some(Skip::Moved(repeats)) => repeats,
                    None => 0,
                };
                scan += skipped * run.pattern.len() as u64;
                left -= skipped.max(1);
                for inputs in run.pattern.iter().filter(|_| skipped == 0) {
                    scan += 1;
                    if !self.evaluate(inputs) {
                        return Ending::BrokenOff;
                    }
                    if self.machine.value(goal) == 0 {
                        return Ending::Fails(scan);
                    }
                    self.machine.advance();
                }
                if self.work > most_work {
                    return Ending::BrokenOff;
                }
            }
        }
        Ending::Holds
    }
}

pub(crate) enum Ending {
    Holds,
    /// In this scan of the trace.
    Fails(u64),
    /// A premise does not hold, or the work is spent.
    BrokenOff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    /// The pattern leaves the state as it is.
    Settled,
    Moved(u64),
}
