//! Runs a trace scan by scan, and keeps the scans in which something happens so that any term can be read in them.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use crate::{Bits, Cycle, Machine, Model, Op, Role, Term, Trace, Type, VarId, Variable};

/// Of more eventful scans than these, the middle ones are not kept.
const FIRST_MOMENTS: usize = 200;
const LAST_MOMENTS: usize = 800;

/// A scan that was kept.
#[derive(Clone, Debug)]
pub struct Moment {
    /// Counted from 1.
    pub scan: u64,
    /// When it starts, if scan times are known.
    pub time_ns: Option<u128>,
    /// What happened since the moment before, if that is not the scan before.
    pub gap: Option<Gap>,
    /// For each term that is timed, in their order.
    pub changes: Vec<Change>,
    values: Vec<Bits>,
}

/// When a term has changed, up to some scan. Its value in scan 1 is no change, and 0 stands for never.
#[derive(Clone, Copy, Debug, Default)]
pub struct Change {
    pub last: u64,
    pub before_last: u64,
    /// It has changed in each scan from this one to the last.
    pub moving_since: u64,
}

/// Watches some terms in every scan.
struct Timer {
    terms: Vec<(Term, Bits)>,
    changes: Vec<Change>,
}

impl Timer {
    fn new(model: &Model, timed: &[Term]) -> Self {
        Self {
            terms: timed.iter().map(|&term| (model.terms.plain(term), 0)).collect(),
            changes: vec![Change::default(); timed.len()],
        }
    }

    fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        self.terms.iter().map(|&(term, _)| term)
    }

    #[inline]
    fn watch(&mut self, scan: u64, machine: &Machine) {
        for ((term, value), change) in self.terms.iter_mut().zip(&mut self.changes) {
            if std::mem::replace(value, machine.value(*term)) != *value && scan > 1 {
                let moving_since = if change.last + 1 == scan { change.moving_since } else { scan };
                *change = Change { last: scan, before_last: change.last, moving_since };
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// No input and no Boolean changed; timers and counters may have moved.
    Quiet,
    /// The inputs went through a pattern of this many scans again and again.
    Repeating(usize),
    /// Too much to keep.
    Omitted,
}

/// The moments of one run. The first and the last scan are always among them.
#[derive(Clone, Debug)]
pub struct Recording {
    variables: Vec<VarId>,
    pub moments: Vec<Moment>,
}

impl Recording {
    /// Runs every scan of the trace. `watched` are the terms to be read later, marked or not, and `timed` are some of them whose changes are to be noted.
    /// `inspect` sees the machine
    /// after each scan, with its number, and can read the plain twins of `checked` there; it may end the run early.
    pub fn record<B>(
        model: &Model,
        trace: &Trace,
        (watched, timed): (&[Term], &[Term]),
        checked: &[Term],
        mut inspect: impl FnMut(u64, &Machine) -> ControlFlow<B>,
    ) -> Result<Recording, B> {
        let cone = model.terms.cone(watched.iter().copied());
        let leaves = cone.iter().copied().filter(|&term| matches!(model.terms.node(term).op, Op::Var(_)));
        // The plain twins make the machine notice when a watched Boolean changes.
        let plain = watched.iter().chain(checked).map(|&term| model.terms.plain(term));
        let mut machine = Machine::new(model, leaves.chain(plain));
        let mut recorder = Recorder::new(model.terms.variables(&cone).collect(), Timer::new(model, timed));
        for &(id, value) in &trace.fixed {
            machine.set(id, value);
        }
        let clock = Clock::new(model, trace);
        let (mut scan, mut time_ns) = (0, Some(0));
        for run in &trace.runs {
            let period = run.pattern.len();
            for repeat in 0..run.repeats {
                for values in &run.pattern {
                    if repeat == 0 || period > 1 {
                        trace.inputs.iter().zip(values).for_each(|(&id, &value)| machine.set(id, value));
                    }
                    scan += 1;
                    if scan > 1 {
                        time_ns = time_ns.zip(clock.step(values)).map(|(time, step)| time + step);
                    }
                    machine.evaluate();
                    if let ControlFlow::Break(reason) = inspect(scan, &machine) {
                        return Err(reason);
                    }
                    recorder.timer.watch(scan, &machine);
                    let at_an_end = repeat == 0 || repeat + 1 == run.repeats;
                    match (machine.take_flipped(), period) {
                        _ if at_an_end => recorder.keep(scan, time_ns, &machine),
                        (true, 1) => recorder.keep(scan, time_ns, &machine),
                        (false, 1) => recorder.gap = recorder.gap.or(Some(Gap::Quiet)),
                        _ => recorder.gap = Some(Gap::Repeating(period)),
                    }
                    machine.advance();
                }
            }
        }
        Ok(recorder.finish())
    }

    /// The same moments of the same trace, in which these terms can be read, and those are timed, instead.
    pub fn widened(&self, model: &Model, trace: &Trace, watched: &[Term], timed: &[Term]) -> Recording {
        let variables: Vec<VarId> = model.terms.variables(&model.terms.cone(watched.iter().copied())).collect();
        let leaves = variables.iter().filter_map(|&id| model.terms.find_var(id, model.variable(id).ty.sort()));
        let mut timer = Timer::new(model, timed);
        let mut machine = Machine::new(model, leaves.chain(timer.terms()));
        trace.fixed.iter().for_each(|&(id, value)| machine.set(id, value));
        let mut moments: Vec<Moment> = Vec::new();
        for (values, scan) in trace.rows().zip(1..) {
            trace.inputs.iter().zip(values).for_each(|(&id, &value)| machine.set(id, value));
            machine.evaluate();
            timer.watch(scan, &machine);
            if let Some(moment) = self.moments.get(moments.len()).filter(|moment| moment.scan == scan) {
                let values = variables.iter().map(|&id| machine.get(id).unwrap_or(0)).collect();
                moments.push(Moment { values, changes: timer.changes.clone(), ..*moment });
            }
            machine.advance();
        }
        Recording { variables, moments }
    }

    /// A machine in which [`Recording::show`] can show any of the terms that were watched.
    pub fn viewer(model: &Model, terms: &[Term]) -> Machine {
        Machine::over(&model.terms, terms.iter().copied(), |_| None)
    }

    /// Puts a viewer at the moment with this index.
    pub fn show(&self, moment: usize, viewer: &mut Machine) {
        for (&id, &value) in self.variables.iter().zip(&self.moments[moment].values) {
            viewer.set(id, value);
        }
        viewer.evaluate();
    }
}

struct Recorder {
    variables: Vec<VarId>,
    first: Vec<Moment>,
    last: VecDeque<Moment>,
    gap: Option<Gap>,
    timer: Timer,
}

impl Recorder {
    fn new(variables: Vec<VarId>, timer: Timer) -> Self {
        Self { variables, timer, first: Vec::new(), last: VecDeque::new(), gap: None }
    }

    fn keep(&mut self, scan: u64, time_ns: Option<u128>, machine: &Machine) {
        let values = self.variables.iter().map(|&id| machine.get(id).unwrap_or(0)).collect();
        let moment = Moment { scan, time_ns, gap: self.gap.take(), changes: self.timer.changes.clone(), values };
        if self.first.len() < FIRST_MOMENTS {
            return self.first.push(moment);
        }
        self.last.push_back(moment);
        if self.last.len() > LAST_MOMENTS {
            self.last.pop_front();
            self.last[0].gap = Some(Gap::Omitted);
        }
    }

    fn finish(self) -> Recording {
        Recording { variables: self.variables, moments: self.first.into_iter().chain(self.last).collect() }
    }
}

/// Where the time between scans comes from.
enum Clock {
    Steady(u128),
    Column { index: usize, tick_ns: u128 },
    Unknown,
}

impl Clock {
    fn new(model: &Model, trace: &Trace) -> Clock {
        let tick = |id: VarId| match model.variable(id) {
            Variable { role: Role::ScanTime { .. }, ty: Type::Time { tick_ns, .. }, .. } => Some(*tick_ns),
            _ => None,
        };
        let column = trace.inputs.iter().enumerate().find_map(|(index, &id)| Some((index, tick(id)?)));
        match (model.cycle, column) {
            (Cycle::Between(low, high), _) if low == high => Clock::Steady(low.into()),
            (_, Some((index, tick_ns))) => Clock::Column { index, tick_ns: tick_ns.into() },
            _ => Clock::Unknown,
        }
    }

    #[inline]
    fn step(&self, values: &[Bits]) -> Option<u128> {
        match *self {
            Clock::Steady(step) => Some(step),
            Clock::Column { index, tick_ns } => Some(values[index] * tick_ns),
            Clock::Unknown => None,
        }
    }
}
