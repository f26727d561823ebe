//! Puts questions to the Z3 that is linked in.
//!
//! A context belongs to one thread, and costs more to make than most questions do. So Z3 has threads of its own, which
//! take questions from one queue: the first starts while files are read, and another whenever a question has to wait.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

pub(crate) use z3::SatResult;
use z3::ast::Bool;
use z3::{Context, Params, Solver, StatisticsValue, Tactic};

use crate::budget::{Stop, report_shortage};

/// About what a new context costs.
const PATIENCE: Duration = Duration::from_millis(30);
/// How many times that long an answer is waited for after the stop has come.
const MOST_OVERDUE: usize = 5;
const STACK_BYTES: usize = 64 << 20;

/// Work for one of Z3's threads.
struct Question {
    run: Box<dyn FnOnce() + Send>,
    is_taken: Arc<AtomicBool>,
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
    let check = move || {
        let solver = limited(solver_for(logic), effort);
        solver.from_string(query);
        Some(solver.check())
    };
    on_own_thread(stop, check).unwrap_or(SatResult::Unknown)
}

/// Many questions about one script, which declares the Booleans `c0`, `c1`, … They share the effort.
pub(crate) fn converse<T: Send + 'static>(
    script: String,
    effort: u32,
    stop: &Stop,
    talk: impl FnOnce(&mut Session) -> Option<T> + Send + 'static,
) -> Option<T> {
    on_own_thread(stop, move || {
        let solver = limited(for_integers(Solver::new()), None);
        let count = script.matches("(declare-fun c").count();
        solver.from_string(script);
        let conditions = (0..count).map(|place| Bool::new_const(format!("c{place}"))).collect();
        talk(&mut Session { solver, conditions, effort, spent_before: None })
    })
}

pub(crate) struct Session {
    solver: Solver,
    conditions: Vec<Bool>,
    effort: u32,
    /// Z3 counts its effort from the start of its thread.
    spent_before: Option<u32>,
}

pub(crate) enum Answer {
    /// From these of the given conditions.
    Follows(Vec<usize>),
    /// The value of each condition in a case in which it does not.
    Fails(Vec<bool>),
}

impl Session {
    /// Whether some conditions imply all of some others. `None` once the effort is spent.
    pub(crate) fn implies(&mut self, given: &[usize], claimed: &[usize]) -> Option<Answer> {
        let now = match self.solver.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count,
            _ => 0,
        };
        let left = self
            .effort
            .checked_sub(now.wrapping_sub(*self.spent_before.get_or_insert(now)))
            .filter(|&left| left > 0)?;
        let mut params = Params::new();
        params.set_u32("rlimit", left);
        self.solver.set_params(&params);
        let (switch, broken) = (Bool::fresh_const("switch"), claimed.iter().map(|&claim| self.conditions[claim].not()));
        self.solver.assert(switch.implies(Bool::or(&broken.collect::<Vec<_>>())));
        let assumed: Vec<Bool> = given.iter().map(|&it| self.conditions[it].clone()).chain([switch.clone()]).collect();
        let answer = match self.solver.check_assumptions(&assumed) {
            SatResult::Unknown => None,
            SatResult::Unsat => {
                let core: HashSet<Bool> = self.solver.get_unsat_core().into_iter().collect();
                Some(Answer::Follows(given.iter().copied().filter(|&it| core.contains(&self.conditions[it])).collect()))
            }
            SatResult::Sat => {
                let model = self.solver.get_model()?;
                Some(Answer::Fails(
                    self.conditions.iter().map(|it| model.eval(it, true)?.as_bool()).collect::<Option<_>>()?,
                ))
            }
        };
        self.solver.assert(switch.not());
        answer
    }
}

/// `None` also if the stop has come: a question that an interrupt has cut short may have been read only in part.
fn on_own_thread<T: Send + 'static>(stop: &Stop, work: impl FnOnce() -> Option<T> + Send + 'static) -> Option<T> {
    warm_up();
    let ((answer, answered), is_taken, own_stop) = (channel(), Arc::new(AtomicBool::new(false)), stop.clone());
    let run = Box::new(move || {
        let result = interruptible(&own_stop, work);
        WAITING.fetch_sub(1, Ordering::Relaxed);
        let _ = answer.send(result.filter(|_| !own_stop.is_due()));
    });
    WAITING.fetch_add(1, Ordering::Relaxed);
    QUEUE.0.send(Question { run, is_taken: Arc::clone(&is_taken) }).expect("the queue is never closed");
    let mut overdue = 0;
    loop {
        match answered.recv_timeout(PATIENCE) {
            Ok(result) => return result,
            // Z3 does not heed an interrupt while it reads or simplifies.
            Err(RecvTimeoutError::Timeout) if stop.is_due() && overdue == MOST_OVERDUE => return None,
            Err(RecvTimeoutError::Timeout) if stop.is_due() => overdue += 1,
            Err(RecvTimeoutError::Timeout) if is_taken.load(Ordering::Relaxed) => {}
            Err(RecvTimeoutError::Timeout) => start_one_of(WAITING.load(Ordering::Relaxed)),
            // The bindings panic when Z3 gets no memory.
            Err(RecvTimeoutError::Disconnected) => {
                WAITING.fetch_sub(1, Ordering::Relaxed);
                THREADS.fetch_sub(1, Ordering::Relaxed);
                report_shortage();
                return None;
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

fn limited(solver: Solver, effort: Option<u32>) -> Solver {
    let mut params = Params::new();
    // Z3 would put its own handler for Ctrl-C in the place of the program's, and back, which threads cannot do safely.
    params.set_bool("ctrl_c", false);
    params.set_u32("max_memory", MOST_MEGABYTES.load(Ordering::Relaxed));
    effort.into_iter().for_each(|effort| params.set_u32("rlimit", effort));
    solver.set_params(&params);
    solver
}

fn serve() {
    Context::thread_local();
    let next = || QUEUE.1.lock().unwrap_or_else(PoisonError::into_inner).recv();
    while let Ok(Question { run, is_taken }) = next() {
        is_taken.store(true, Ordering::Relaxed);
        run();
    }
}

fn solver_for(logic: &str) -> Solver {
    let steps: &[&str] = match logic {
        "QF_BV" => &["simplify", "solve-eqs", "simplify", "bit-blast", "sat"],
        "QF_LIA" | "QF_LIRA" | "QF_NIA" | "QF_NIRA" => &["simplify", "solve-eqs", "smt"],
        _ => &["simplify", "solve-eqs", "qffp"],
    };
    let solver = steps.iter().fold(Tactic::create_skip(), |so_far, step| so_far.and_then(&Tactic::new(step))).solver();
    if logic.starts_with("QF_LI") { for_integers(solver) } else { solver }
}

fn for_integers(solver: Solver) -> Solver {
    // The older simplex is several times faster on these questions, and varies less from run to run.
    let mut params = Params::new();
    params.set_u32("arith.solver", 2);
    params.set_u32("relevancy", 0);
    params.set_bool("auto_config", false);
    params.set_bool("arith.propagate_eqs", false);
    solver.set_params(&params);
    solver
}

fn interruptible<T>(stop: &Stop, check: impl FnOnce() -> Option<T>) -> Option<T> {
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
        let result = if stop.is_due() { None } else { check() };
        drop((running, watcher));
        result
    });
    if stop.is_due() {
        // An interrupt stays in force, also for the parser, until the context's next check begins.
        limited(Solver::new(), None).check();
    }
    result
}
