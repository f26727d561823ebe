//! Runs jobs side by side, and sees to it that each ends: in time, after a signal, and when memory runs short.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use plcverify_driver::Unfinished;
use plcverify_prover::Stop;

use crate::common::STACK_BYTES;
use crate::machine::{self, Shortage};

/// How long a job may go on after it should have stopped by itself. Then it is left behind.
const GRACE: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(50);

pub(crate) struct Workers {
    count: usize,
    interrupted: Arc<AtomicBool>,
}

/// What has become of a job, and how long it has taken.
pub(crate) struct Done<R> {
    pub result: Result<R, Unfinished>,
    pub time: Duration,
}

/// A job that is left behind may still use what it has borrowed, so that has to last until the process ends.
pub(crate) fn keep<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

struct Queue<T: 'static, F> {
    items: &'static [T],
    work: F,
    next: AtomicUsize,
    /// When each job has started that is still waited for.
    running: Mutex<BTreeMap<usize, Instant>>,
}

impl Workers {
    /// Sets up the prover's threads, and the signals that end a search.
    pub(crate) fn start(jobs: Option<NonZeroUsize>) -> miette::Result<Self> {
        let wanted = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(256);
        let count = machine::affordable_jobs(wanted)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES);
        pool.build_global().map_err(|_| Shortage)?;
        plcverify_prover::warm_up();
        Ok(Self { count, interrupted: machine::listen_for_signals()? })
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn stop(&self) -> Stop {
        Stop::default().or_when(Arc::clone(&self.interrupted))
    }

    /// For jobs with no time limit, of which none may be missing.
    pub(crate) fn map<T: Sync, R: Send + 'static>(
        &self,
        items: &'static [T],
        work: impl Fn(&'static T) -> R + Send + Sync + 'static,
    ) -> miette::Result<Vec<R>> {
        let all = self.map_within(Duration::MAX, items, work).into_iter().map(|done| done.result);
        Ok(all.collect::<Result<_, _>>()?)
    }

    pub(crate) fn map_within<T: Sync, R: Send + 'static>(
        &self,
        limit: Duration,
        items: &'static [T],
        work: impl Fn(&'static T) -> R + Send + Sync + 'static,
    ) -> Vec<Done<R>> {
        let mut all = Vec::new();
        self.each(limit, items, work, |_, done| all.push(done));
        all
    }

    /// Calls `take` once for each item, in their order, as soon as it can. These are not the prover's threads: one of those, waiting for a
    /// part of one contract, could take up a whole other contract and let the first run out of time.
    pub(crate) fn each<T: Sync, R: Send + 'static>(
        &self,
        limit: Duration,
        items: &'static [T],
        work: impl Fn(&'static T) -> R + Send + Sync + 'static,
        mut take: impl FnMut(&'static T, Done<R>),
    ) {
        let queue = Arc::new(Queue { items, work, next: AtomicUsize::new(0), running: Mutex::default() });
        let ((sender, receiver), limit) = (channel(), limit.saturating_add(limit / 10).saturating_add(GRACE));
        let mut threads = (0..self.count.min(items.len())).filter(|_| queue.start_thread(&sender)).count();
        let (mut taken, mut ended, mut checked, mut interrupted) = (0, BTreeMap::new(), Instant::now(), None);
        while taken < items.len() {
            if let Ok((index, result, time)) = receiver.recv_timeout(TICK) {
                ended.insert(index, Done { result: Ok(result.unwrap_or_else(|panic| resume_unwind(panic))), time });
            }
            if checked.elapsed() >= TICK {
                checked = Instant::now();
                machine::watch_memory();
                interrupted = interrupted.or(self.interrupted.load(Ordering::Relaxed).then_some(checked));
                let is_over = interrupted.is_some_and(|since| since.elapsed() > GRACE);
                let why = if interrupted.is_some() { Unfinished::Interrupted } else { Unfinished::Timeout };
                for (index, time) in queue.give_up(|time| is_over || time > limit) {
                    ended.insert(index, Done { result: Err(why), time });
                    threads -= usize::from(!queue.start_thread(&sender));
                }
                while let Some(index) = (interrupted.is_some() || threads == 0).then(|| queue.take_next()).flatten() {
                    ended.insert(
                        index,
                        Done {
                            result: Err(if threads == 0 { Unfinished::Shortage } else { why }),
                            time: Duration::ZERO,
                        },
                    );
                }
            }
            while let Some(done) = ended.remove(&taken) {
                take(&items[taken], done);
                taken += 1;
            }
        }
    }
}

impl<T: Sync, R: Send + 'static, F: Fn(&'static T) -> R + Send + Sync + 'static> Queue<T, F> {
    fn running(&self) -> std::sync::MutexGuard<'_, BTreeMap<usize, Instant>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_next(&self) -> Option<usize> {
        Some(self.next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < self.items.len())
    }

    /// Stops waiting for the jobs that have run for too long.
    fn give_up(&self, is_late: impl Fn(Duration) -> bool) -> Vec<(usize, Duration)> {
        let mut running = self.running();
        let late: Vec<_> =
            running.iter().map(|(&index, start)| (index, start.elapsed())).filter(|&(_, time)| is_late(time)).collect();
        late.iter().for_each(|(index, _)| _ = running.remove(index));
        late
    }

    /// Says whether it could. The thread ends with the queue, or with a job that is no longer waited for.
    fn start_thread(self: &Arc<Self>, sender: &Sender<(usize, std::thread::Result<R>, Duration)>) -> bool {
        let (queue, sender) = (Arc::clone(self), sender.clone());
        let serve = move || {
            while let Some(index) = queue.take_next() {
                queue.running().insert(index, Instant::now());
                let result = catch_unwind(AssertUnwindSafe(|| (queue.work)(&queue.items[index])));
                let Some(start) = queue.running().remove(&index) else { return };
                let _ = sender.send((index, result, start.elapsed()));
            }
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(serve).is_ok()
    }
}
