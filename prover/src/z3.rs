//! Puts questions to the Z3 that is linked in.
//!
//! A context belongs to one thread, and costs more to make than most questions do. So Z3 has threads of its own, which
//! take questions from one queue: the first starts while files are read, and another whenever a question has to wait.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

pub(crate) use z3::SatResult;
use z3::{Context, Params, Solver, Tactic};

use crate::budget::{Stop, report_shortage};

/// About what a new context costs.
const PATIENCE: Duration = Duration::from_millis(30);
/// How many times that long an answer is waited for after the stop has come.
const MOST_OVERDUE: usize = 5;
const STACK_BYTES: usize = 64 << 20;

struct Question {
    logic: &'static str,
    query: String,
    effort: Option<u32>,
    stop: Stop,
    is_taken: Arc<AtomicBool>,
    answer: Sender<SatResult>,
}

static QUEUE: LazyLock<(Sender<Question>, Mutex<Receiver<Question>>)> = LazyLock::new(|| {
    let (sender, receiver) = channel();
    (sender, Mutex::new(receiver))
});
static THREADS: AtomicUsize = AtomicUsize::new(0);
static MOST_MEGABYTES: AtomicU32 = AtomicU32::new(u32::MAX);
static WAITING: AtomicUsize = AtomicUsize::new(0);

/// The version of the Z3 that is linked in.
pub fn solver_version() -> String {
    format!("Z3 {}", z3::full_version().trim_start_matches("Z3 "))
}

/// From now on, Z3 gives a question up when it holds more memory than this.
pub fn limit_solver_memory(bytes: usize) {
    MOST_MEGABYTES.store(u32::try_from(bytes >> 20).unwrap_or(u32::MAX), Ordering::Relaxed);
}

/// Starts Z3 in the background, so that it is ready when the first proof is.
pub fn warm_up() {
    start_one_of(1);
}

/// `query` has declarations and one assertion. If Z3 could not read it there would be none, and the answer would be
/// `sat`. `effort` limits Z3 in its own deterministic units.
pub(crate) fn ask(logic: &'static str, query: String, effort: Option<u32>, stop: &Stop) -> SatResult {
    warm_up();
    let ((answer, answered), is_taken) = (channel(), Arc::new(AtomicBool::new(false)));
    let question = Question { logic, query, effort, stop: stop.clone(), is_taken: Arc::clone(&is_taken), answer };
    WAITING.fetch_add(1, Ordering::Relaxed);
    QUEUE.0.send(question).expect("the queue is never closed");
    let mut overdue = 0;
    loop {
        match answered.recv_timeout(PATIENCE) {
            Ok(result) => return result,
            // Z3 does not heed an interrupt while it reads or simplifies.
            Err(RecvTimeoutError::Timeout) if stop.is_due() && overdue == MOST_OVERDUE => return SatResult::Unknown,
            Err(RecvTimeoutError::Timeout) if stop.is_due() => overdue += 1,
            Err(RecvTimeoutError::Timeout) if is_taken.load(Ordering::Relaxed) => {}
            Err(RecvTimeoutError::Timeout) => start_one_of(WAITING.load(Ordering::Relaxed)),
            // The bindings panic when Z3 gets no memory.
            Err(RecvTimeoutError::Disconnected) => {
                WAITING.fetch_sub(1, Ordering::Relaxed);
                THREADS.fetch_sub(1, Ordering::Relaxed);
                report_shortage();
                return SatResult::Unknown;
            }
        }
    }
}

/// Starts a thread, unless there are that many.
fn start_one_of(most: usize) {
    if THREADS.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |count| (count < most).then_some(count + 1)).is_ok()
        && std::thread::Builder::new().stack_size(STACK_BYTES).spawn(serve).is_err()
        && THREADS.fetch_sub(1, Ordering::Relaxed) == 1
    {
        report_shortage();
    }
}

/// Z3 would put its own handler for Ctrl-C in the place of the program's, and back, which threads cannot do safely.
fn without_signals(solver: Solver) -> Solver {
    let mut params = Params::new();
    params.set_bool("ctrl_c", false);
    solver.set_params(&params);
    solver
}

fn serve() {
    Context::thread_local();
    let next = || QUEUE.1.lock().unwrap_or_else(PoisonError::into_inner).recv();
    while let Ok(Question { logic, query, effort, stop, is_taken, answer }) = next() {
        is_taken.store(true, Ordering::Relaxed);
        let solver = without_signals(solver_for(logic));
        let mut params = Params::new();
        params.set_u32("max_memory", MOST_MEGABYTES.load(Ordering::Relaxed));
        effort.into_iter().for_each(|effort| params.set_u32("rlimit", effort));
        solver.set_params(&params);
        let result = interruptible(&stop, || {
            solver.from_string(query);
            solver.check()
        });
        WAITING.fetch_sub(1, Ordering::Relaxed);
        // A question that an interrupt has cut short may have been read only in part.
        let _ = answer.send(if stop.is_due() { SatResult::Unknown } else { result });
    }
}

fn solver_for(logic: &str) -> Solver {
    let steps: &[&str] = match logic {
        "QF_BV" => &["simplify", "solve-eqs", "simplify", "bit-blast", "sat"],
        "QF_LIA" => &["simplify", "solve-eqs", "smt"],
        _ => &["simplify", "solve-eqs", "qffp"],
    };
    let solver = steps.iter().fold(Tactic::create_skip(), |so_far, step| so_far.and_then(&Tactic::new(step))).solver();
    if logic == "QF_LIA" {
        // The older simplex is several times faster on these questions, and varies less from run to run.
        let mut params = Params::new();
        params.set_u32("arith.solver", 2);
        params.set_u32("relevancy", 0);
        params.set_bool("auto_config", false);
        params.set_bool("arith.propagate_eqs", false);
        solver.set_params(&params);
    }
    solver
}

fn interruptible(stop: &Stop, check: impl FnOnce() -> SatResult) -> SatResult {
    let context = Context::thread_local();
    let handle = context.handle();
    let (running, finished) = channel::<()>();
    let result = std::thread::scope(|scope| {
        let handle = &handle;
        let watcher = std::thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, move || {
            while finished.recv_timeout(Duration::from_millis(10)) == Err(RecvTimeoutError::Timeout) {
                if stop.is_due() {
                    handle.interrupt();
                }
            }
        });
        let result = if stop.is_due() { SatResult::Unknown } else { check() };
        drop((running, watcher));
        result
    });
    if stop.is_due() {
        // An interrupt stays in force, also for the parser, until the context's next check begins.
        without_signals(Solver::new()).check();
    }
    result
}
