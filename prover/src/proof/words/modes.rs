//! Finds all the modes that a system can be in, and for each a convex set that holds its clocks and counters.
//!
//! A mode is a value for each flag and step number. A scan that stays in its mode and moves the numbers by a fixed amount
//! is repeated any number of times in one go, so a wait of an hour costs what one of a second does. That adds up the times
//! of a chain of steps, and the flow into a tank while a timer runs.

use std::collections::{BTreeSet, VecDeque};

use plcverify_ir::{Bits, Op, Sort, Term};
use plcverify_vcgen::{Lemma, System};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cone::{Cone, Row, dot, reduced, sum, unit};
use super::linear::constraint;
use super::region::{Region, generators, is_empty};
use super::scan::{End, Guide, Test, Value, Way};
use crate::budget::{Budget, Spent};

const MOST_TERMS: usize = 2_000;
const MOST_NUMBERS: usize = 16;
/// More flags and steps than these are arrays, or many machines side by side.
const MOST_STATES: usize = 80;
/// A computed number with more values than this is no part of the mode.
const MOST_VALUES: usize = 8;
/// How often a mode may grow from what it has led to itself, before it is widened. A second try allows more.
const LAPS: u32 = 4;

struct Mode {
    key: Vec<Bits>,
    region: Region,
    /// The mode that it last grew from.
    source: Option<usize>,
    laps: u32,
    /// How often it has grown by waiting, since it last grew from another.
    waits: u32,
    is_due: bool,
}

/// What one way through a scan leads to.
struct Step {
    key: Vec<Bits>,
    /// The start of the scan, with its inputs.
    cone: Cone,
    /// By number: its value at the end.
    forms: Vec<Row>,
    outcomes: FxHashMap<Test, bool>,
}

enum Setback {
    /// These states have too many values for a mode.
    Counts(Vec<usize>),
    /// The goal may fail.
    Fails,
    Spent,
}

impl From<Spent> for Setback {
    fn from(_: Spent) -> Self {
        Setback::Spent
    }
}

struct Search<'a> {
    system: &'a System,
    /// Whether each input is signed.
    inputs: &'a FxHashMap<Term, bool>,
    /// What tells modes apart: terms over the state, each with the term for its value after the scan.
    parts: Vec<(Term, Term)>,
    /// The states that are dimensions, from 1 on.
    numbers: Vec<usize>,
    /// By place among the parts: a computed state, and the values that it has had.
    counted: Vec<(usize, usize, FxHashSet<Bits>)>,
    /// By number: the values near those that it is compared with.
    stops: Vec<BTreeSet<i128>>,
    laps: u32,
    modes: Vec<Mode>,
    places: FxHashMap<Vec<Bits>, usize>,
    due: VecDeque<usize>,
}

/// Lemmas that seem to be inductive and to imply all the system's goals. With `is_split`, the program's comparisons of a
/// counter with a constant also tell modes apart.
pub(crate) fn lemmas(system: &mut System, is_split: bool, budget: &mut Budget) -> Result<Option<Vec<Lemma>>, Spent> {
    let scan = system.scan_terms();
    let computed = computed_states(system);
    let tests = if is_split { limits(system, &scan, &computed) } else { Vec::new() };
    if scan.len() > MOST_TERMS || system.states.len() > MOST_STATES || (is_split && tests.is_empty()) {
        return Ok(None);
    }
    let is_clock = |state: &usize| system.states[*state].leaf.ty.is_duration();
    let mut numbers: Vec<usize> = computed.iter().copied().filter(is_clock).collect();
    let (frozen, inputs) =
        (system.clone(), system.inputs.iter().map(|it| (it.leaf.term, it.leaf.ty.is_signed())).collect());
    let mut laps = LAPS;
    while numbers.len() <= MOST_NUMBERS {
        let mut search = Search { laps, ..Search::new((&frozen, &inputs), (&numbers, &computed), &tests) };
        match search.run(budget) {
            Ok(()) => {
                tracing::debug!(
                    modes = search.modes.len(),
                    numbers = numbers.len(),
                    left = budget.left(),
                    "found the modes"
                );
                return Ok(Some(search.lemmas(system)));
            }
            Err(Setback::Counts(states)) => numbers.extend(states),
            Err(Setback::Fails) => {
                let widened = search.modes.iter().filter(|mode| mode.laps > laps).count();
                tracing::debug!(
                    modes = search.modes.len(),
                    numbers = numbers.len(),
                    widened,
                    "the modes allow a failure"
                );
                if widened == 0 || laps > LAPS {
                    break;
                }
                laps *= 4;
            }
            Err(Setback::Spent) => {
                tracing::debug!(
                    modes = search.modes.len(),
                    numbers = numbers.len(),
                    left = budget.left(),
                    "too many modes"
                );
                return Err(Spent);
            }
        }
    }
    Ok(None)
}

/// The whole numbers that are not only set to constants, or to other such states.
fn computed_states(system: &System) -> Vec<usize> {
    let terms = &system.terms;
    let nexts: FxHashMap<Term, Term> = system.states.iter().map(|state| (state.leaf.term, state.next)).collect();
    let is_computed = |state: &usize| {
        let (mut pending, mut seen) = (vec![system.states[*state].next], FxHashSet::default());
        while let Some(term) = pending.pop() {
            match terms.node(term).op {
                _ if !seen.insert(term) => {}
                Op::Const(_) => {}
                Op::Ite => pending.extend(&terms.node(term).operands()[1..]),
                _ if nexts.contains_key(&term) => pending.push(nexts[&term]),
                _ => return true,
            }
        }
        false
    };
    let is_whole = |state: &usize| matches!(system.states[*state].leaf.ty.sort(), Sort::Vector(_));
    (0..system.states.len()).filter(is_whole).filter(is_computed).collect()
}

/// The comparisons of a counter with a constant, before and after the scan.
fn limits(system: &mut System, scan: &[Term], computed: &[usize]) -> Vec<(Term, Term)> {
    let counters = computed.iter().map(|&state| &system.states[state].leaf).filter(|leaf| !leaf.ty.is_duration());
    let counters: FxHashSet<Term> = counters.map(|leaf| leaf.term).collect();
    let mut images = system.states.iter().map(|state| (state.leaf.term, state.next)).collect();
    let is_limit = |term: &Term| {
        let (terms, node) = (&system.terms, system.terms.node(*term));
        let has = |is_it: &dyn Fn(&Term) -> bool| node.operands().iter().any(is_it);
        node.op.is_comparison() && has(&|side| counters.contains(side)) && has(&|side| terms.value(*side).is_some())
    };
    let tests: Vec<Term> = scan.iter().copied().filter(is_limit).take(6).collect();
    tests.into_iter().map(|test| (test, system.terms.substitute(test, &mut images))).collect()
}

impl<'a> Search<'a> {
    fn new(
        (system, inputs): (&'a System, &'a FxHashMap<Term, bool>),
        (numbers, computed): (&[usize], &[usize]),
        tests: &[(Term, Term)],
    ) -> Self {
        let is_part = |state: &usize| !numbers.contains(state) && !system.states[*state].leaf.ty.sort().is_float();
        let own: Vec<usize> = (0..system.states.len()).filter(is_part).collect();
        let counted = own.iter().enumerate().filter(|(_, state)| computed.contains(state));
        let stops = vec![BTreeSet::from([0]); numbers.len()];
        let parts = own.iter().map(|&state| (system.states[state].leaf.term, system.states[state].next));
        Self {
            system,
            inputs,
            parts: parts.chain(tests.iter().copied()).collect(),
            numbers: numbers.to_vec(),
            counted: counted.map(|(place, &state)| (place, state, FxHashSet::default())).collect(),
            stops,
            laps: LAPS,
            modes: Vec::new(),
            places: FxHashMap::default(),
            due: VecDeque::new(),
        }
    }

    fn width(&self) -> usize {
        self.numbers.len() + 1
    }

    fn run(&mut self, budget: &mut Budget) -> Result<(), Setback> {
        let mut machine = self.system.machine(self.parts.iter().map(|part| part.0));
        machine.evaluate();
        let initial = self
            .numbers
            .iter()
            .map(|&state| self.system.states[state].leaf.ty.number(self.system.states[state].initial));
        let start = [1].into_iter().chain(initial).collect();
        self.admit(None, self.parts.iter().map(|part| machine.value(part.0)).collect(), vec![start], false, budget)?;
        while let Some(from) = self.due.pop_front() {
            self.modes[from].is_due = false;
            let (cone, mut forks) = (self.modes[from].region.cone.clone(), Vec::new());
            loop {
                let mut way = self.way(from, cone.clone(), Guide::Forks(forks));
                let step = self.follow(&mut way, budget)?;
                for &(place, limit) in &way.limits {
                    self.stops
                        .get_mut(place - 1)
                        .into_iter()
                        .for_each(|stops| stops.extend([limit - 1, limit, limit + 1]));
                }
                let Guide::Forks(taken) = way.guide else { unreachable!("it was given forks") };
                step.into_iter().try_for_each(|step| self.take(from, &step, budget))?;
                forks = taken;
                while forks.pop_if(|fork| !*fork).is_some() {}
                let Some(last) = forks.last_mut() else { break };
                *last = false;
            }
        }
        Ok(())
    }

    fn way<'w>(&self, mode: usize, cone: Cone, guide: Guide<'w>) -> Way<'w>
    where
        'a: 'w,
    {
        let known = self.parts.iter().zip(&self.modes[mode].key).map(|(part, &value)| (part.0, Value::Known(value)));
        let numbers = self
            .numbers
            .iter()
            .zip(1..)
            .map(|(&state, place)| (self.system.states[state].leaf.term, Value::Form(unit(place))));
        Way::new((&self.system.terms, self.inputs), cone, self.width(), known.chain(numbers).collect(), guide)
    }

    /// `None` if no scan goes this way.
    fn follow(&self, way: &mut Way, budget: &mut Budget) -> Result<Option<Step>, Setback> {
        let is_real = matches!(way.guide, Guide::Forks(_));
        let mut run = || {
            for premise in &self.system.premises {
                if !way.holds(premise.holds)? {
                    return Err(End::Impossible);
                }
            }
            for goal in self.system.goals.iter().filter(|_| is_real) {
                if !way.holds(goal.holds)? {
                    return Ok(Err(Setback::Fails));
                }
            }
            let mut key = Vec::new();
            for (place, &(_, next)) in self.parts.iter().enumerate() {
                key.push(match way.value(next)? {
                    Value::Known(value) => value,
                    _ => {
                        let state = self.counted.iter().find(|counted| counted.0 == place).ok_or(End::TooHard)?.1;
                        return Ok(Err(Setback::Counts(vec![state])));
                    }
                });
            }
            let states = self.numbers.iter().map(|&state| &self.system.states[state]);
            let forms =
                states.map(|state| way.number(state.next, state.leaf.ty.is_signed())).collect::<Result<_, _>>()?;
            Ok(Ok((key, forms)))
        };
        let result = run();
        budget.spend(2 + (way.work + self.parts.len() as u64) / 8)?;
        match result {
            Ok(Ok((key, forms))) => {
                Ok(Some(Step { key, forms, cone: way.cone.clone(), outcomes: std::mem::take(&mut way.outcomes) }))
            }
            Ok(Err(setback)) => Err(setback),
            Err(End::Impossible) => Ok(None),
            Err(End::TooHard) => Err(Setback::Spent),
        }
    }

    fn take(&mut self, from: usize, step: &Step, budget: &mut Budget) -> Result<(), Setback> {
        let (mut reached, mut is_wait) = (step.image()?, false);
        let is_new = || !reached.iter().all(|point| self.modes[from].region.contains(point));
        let mut drift = (step.key == self.modes[from].key && is_new()).then(|| step.drift()).transpose()?.flatten();
        // A way that clears a counter at its limit cannot be taken twice in a row.
        if drift.is_some() && step.forms.iter().any(|form| step.is_afresh(form)) {
            let after = Region::spanned(self.width(), reached.iter().cloned())?;
            let mut way = self.way(from, after.cone, Guide::Like(&step.outcomes));
            let is_same = |again: &Step| {
                again.outcomes.iter().all(|(test, it)| step.outcomes.get(test).is_none_or(|own| own == it))
            };
            drift = self.follow(&mut way, budget)?.filter(is_same).and(drift);
        }
        if let Some(drift) = drift {
            let later = Region::spanned(self.width(), reached.iter().cloned().chain(drift))?;
            let mut way = self.way(from, later.cone, Guide::Like(&step.outcomes));
            let again = self.follow(&mut way, budget)?.filter(|again| again.key == step.key);
            is_wait = again.is_some();
            reached.extend(again.map(|again| again.image()).transpose()?.unwrap_or_default());
        }
        self.admit(Some(from), step.key.clone(), reached, is_wait, budget)
    }

    fn admit(
        &mut self,
        from: Option<usize>,
        key: Vec<Bits>,
        points: Vec<Row>,
        is_wait: bool,
        budget: &mut Budget,
    ) -> Result<(), Setback> {
        let (width, cost) = (self.width(), (self.width() * (self.width() + points.len())) as u64 / 4);
        let Some(&place) = self.places.get(&key) else {
            self.counted.iter_mut().for_each(|(place, _, values)| _ = values.insert(key[*place]));
            let counts: Vec<usize> = self.counted.iter().filter(|it| it.2.len() > MOST_VALUES).map(|it| it.1).collect();
            if !counts.is_empty() {
                return Err(Setback::Counts(counts));
            }
            budget.spend(cost)?;
            let region = Region::spanned(width, points.into_iter())?;
            if !is_empty(&region.cone) {
                self.due.push_back(self.modes.len());
                self.places.insert(key.clone(), self.modes.len());
                self.modes.push(Mode { key, region, source: from, laps: 0, waits: 0, is_due: true });
            }
            return Ok(());
        };
        let old = &self.modes[place].region;
        if points.iter().all(|point| old.contains(point)) {
            return Ok(());
        }
        budget.spend(cost + (old.cone.rays().count() * (width + old.inequalities.len())) as u64)?;
        let mut region = Region::spanned(width, generators(&old.cone).chain(points))?;
        if region.is_like(old) {
            return Ok(());
        }
        let mut sources = std::iter::successors(from, |&mode| self.modes[mode].source).take(self.modes.len());
        let is_lap = if is_wait { self.modes[place].waits >= self.laps } else { sources.any(|mode| mode == place) };
        let laps = self.modes[place].laps + u32::from(is_lap && region.equalities.len() == old.equalities.len());
        if is_lap && laps > self.laps && region.equalities.len() == old.equalities.len() {
            region = region.widened(old, width, &self.stops, laps <= self.laps + 2)?;
        }
        tracing::trace!(?from, place, laps, is_wait, key = ?key, equal = ?region.equalities, sides = ?region.inequalities, "a mode grows");
        let mode = &mut self.modes[place];
        (mode.region, mode.laps) = (region, laps);
        (mode.waits, mode.source) = if from == Some(place) { (mode.waits + 1, mode.source) } else { (0, from) };
        self.due.extend((!std::mem::replace(&mut mode.is_due, true)).then_some(place));
        Ok(())
    }

    /// The system is in one of the modes, and each mode has its region.
    fn lemmas(&self, system: &mut System) -> Vec<Lemma> {
        let (terms, mut lemmas, mut cubes) = (&mut system.terms, Vec::new(), Vec::new());
        for Mode { key, region, .. } in &self.modes {
            let literals: Vec<Term> =
                self.parts.iter().zip(key).map(|(part, &value)| terms.equals_constant(part.0, value)).collect();
            let rows = region
                .equalities
                .iter()
                .map(|row| (row, true))
                .chain(region.inequalities.iter().map(|row| (row, false)));
            let side = |(row, is_equality): (&Row, bool)| {
                let leaves = self.numbers.iter().map(|&state| &self.system.states[state].leaf);
                constraint(terms, row[0], &row[1..].iter().copied().zip(leaves).collect::<Vec<_>>(), is_equality)
            };
            let sides: Vec<Term> = rows.filter_map(side).collect();
            let (cube, inside) = (terms.all(literals), terms.all(sides));
            cubes.push(cube);
            lemmas.push(terms.implies(cube, inside));
        }
        lemmas.insert(0, terms.any(cubes));
        lemmas.into_iter().filter(|&holds| holds != Term::TRUE).map(|holds| Lemma { holds, contract: None }).collect()
    }
}

impl Step {
    fn map(&self, first: impl Fn(&Row) -> i128, forms: &[Row]) -> Result<Vec<Row>, Spent> {
        let image = |point: Row| {
            reduced([first(&point)].into_iter().chain(forms.iter().map(|form| dot(form, &point))).collect())
        };
        let mut all = generators(&self.cone).map(image).collect::<Result<Vec<Row>, _>>()?;
        all.retain(|point| point.iter().any(|&entry| entry != 0));
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn image(&self) -> Result<Vec<Row>, Spent> {
        self.map(|point| point[0], &self.forms)
    }

    /// Whether the form reads no number of the state.
    fn is_afresh(&self, form: &Row) -> bool {
        form.iter().skip(1).take(self.forms.len()).all(|&factor| factor == 0)
    }

    /// The directions in which this way moves the numbers, if those do not depend on where they are.
    fn drift(&self) -> Result<Option<Vec<Row>>, Spent> {
        let (mut moves, count) = (Vec::new(), self.forms.len());
        for (form, place) in self.forms.iter().zip(1..) {
            // One that is set afresh stays where it is from then on.
            if self.is_afresh(form) {
                moves.push(Row::new());
                continue;
            }
            let moved = sum(1, form, -1, &unit(place))?;
            let on_states = || moved.iter().skip(1).take(count);
            let is_still = generators(&self.cone).all(|point| dot(&moved, &point) == 0);
            // A copy of another number moves as that does.
            let ends = [super::region::least, super::region::most].map(|end| end(&self.cone, &moved));
            let is_copy = on_states().sum::<i128>() == 0 && ends[0].is_some() && ends[0] == ends[1];
            if !is_still && !is_copy && on_states().any(|&factor| factor != 0) {
                return Ok(None);
            }
            moves.push(moved);
        }
        self.map(|_| 0, &moves).map(Some)
    }
}
