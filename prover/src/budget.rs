//! Limits on work. Budgets count steps, not time, so that results do not depend on the machine or its load.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Ends the work early: at a deadline, or when another thread asks.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    deadline: Option<Instant>,
    flags: Vec<Arc<AtomicBool>>,
    /// How many shortages there had been when its time started.
    shortages: Option<usize>,
}

static SHORTAGES: AtomicUsize = AtomicUsize::new(0);

/// Ends all timed work that has started, because memory or threads have run short. Later work may fit again.
pub fn report_shortage() {
    SHORTAGES.fetch_add(1, Ordering::Relaxed);
}

impl Stop {
    /// Also ends when the flag is set.
    pub fn or_when(&self, flag: Arc<AtomicBool>) -> Stop {
        let mut stop = self.clone();
        stop.flags.push(flag);
        stop
    }

    /// Also ends after this long from now.
    pub fn or_after(&self, time: Duration) -> Stop {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Stop {
            deadline,
            flags: self.flags.clone(),
            shortages: self.shortages.or(Some(SHORTAGES.load(Ordering::Relaxed))),
        }
    }

    /// Also ends after this part of the time that is left.
    pub fn after_share(&self, part: f64) -> Stop {
        self.time_left().map_or(self.clone(), |left| self.or_after(left.mul_f64(part)))
    }

    pub fn is_due(&self) -> bool {
        self.was_asked() || self.ran_short() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn ran_short(&self) -> bool {
        self.shortages.is_some_and(|known| known != SHORTAGES.load(Ordering::Relaxed))
    }

    pub(crate) fn was_asked(&self) -> bool {
        self.flags.iter().any(|flag| flag.load(Ordering::Relaxed))
    }
}

/// The budget ran out, or a stop came.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spent;

/// Work that may still be done, in units of roughly a microsecond.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    left: u64,
    stop: Stop,
}

impl Budget {
    pub(crate) fn new(units: u64, stop: &Stop) -> Self {
        Self { left: units, stop: stop.clone() }
    }

    pub(crate) fn spend(&mut self, units: u64) -> Result<(), Spent> {
        self.left = self.left.saturating_sub(units);
        if self.left == 0 || self.stop.is_due() { Err(Spent) } else { Ok(()) }
    }

    /// Lets some work have at most so much of what is left.
    pub(crate) fn within<T>(&mut self, units: u64, work: impl FnOnce(&mut Budget) -> T) -> T {
        let (granted, mut part) = (units.min(self.left), Budget::new(units.min(self.left), &self.stop));
        let result = work(&mut part);
        self.left -= granted - part.left;
        result
    }

    pub(crate) fn left(&self) -> u64 {
        self.left
    }
}
