//! What the machine can spare, and the signals that it sends.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, RwLock};

use miette::{IntoDiagnostic, WrapErr};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::common::{Exit, STACK_BYTES};

/// The memory that has to be left for the searches to wind up, and for the reports.
const RESERVE_BYTES: usize = 192 << 20;
/// A job has a thread of its own, one of the prover's, and one of Z3's.
const THREADS_OF_A_JOB: usize = 3;

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("there is not enough memory, or no thread can be started, so nothing is decided")]
#[diagnostic(help("raise the limits on memory and on processes"))]
pub(crate) struct Shortage;

/// Sets the flag at Ctrl-C and at SIGTERM. A second Ctrl-C ends the process.
pub(crate) fn listen_for_signals() -> miette::Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_shutdown(SIGINT, 130, Arc::clone(&interrupted))
        .and_then(|_| flag::register(SIGINT, Arc::clone(&interrupted)))
        .and_then(|_| flag::register(SIGTERM, Arc::clone(&interrupted)))
        .into_diagnostic()
        .wrap_err("cannot listen for Ctrl-C")?;
    Ok(interrupted)
}

/// An allocation that fails says so and aborts, which is to count as undecided. A file that outgrows its limit is to
/// fail like any other write.
pub(crate) fn survive_limits() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGABRT, SIGXFSZ};
        let _ = flag::register_conditional_shutdown(SIGABRT, Exit::Undecided as i32, Arc::new(AtomicBool::new(true)));
        let _ = flag::register(SIGXFSZ, Arc::default());
    }
}

/// How many of these jobs there are threads for. It finds out by starting them.
pub(crate) fn affordable_jobs(wanted: usize) -> Result<usize, Shortage> {
    let gate = RwLock::new(());
    let threads = std::thread::scope(|scope| {
        let _closed = gate.write();
        let start = |_: &usize| {
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || drop(gate.read())).is_ok()
        };
        (0..=THREADS_OF_A_JOB * wanted).take_while(start).count()
    });
    // One more watches over Z3.
    let jobs = threads.saturating_sub(1) / THREADS_OF_A_JOB;
    if (1..wanted).contains(&jobs) {
        eprintln!("Memory or threads are short, so this runs with --jobs {jobs}.");
    }
    if jobs == 0 { Err(Shortage) } else { Ok(jobs) }
}

fn number_after(path: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);
static HELD: AtomicUsize = AtomicUsize::new(0);

/// From now on, memory counts as short if the process grows beyond this.
pub(crate) fn set_ceiling(bytes: usize) {
    CEILING.store(bytes, Ordering::Relaxed);
    plcverify_prover::limit_solver_memory(bytes / 4);
}

/// Ends the searches that are running if memory is about to run out: the process's share, its container's, or all.
pub(crate) fn watch_memory() {
    static IS_LIMITED: LazyLock<bool> = LazyLock::new(|| {
        ["Max data size", "Max address space"].iter().any(|limit| number_after("/proc/self/limits", limit).is_some())
    });
    static CONTAINER: LazyLock<Option<usize>> = LazyLock::new(|| number_after("/sys/fs/cgroup/memory.max", ""));
    let in_container =
        CONTAINER.and_then(|most| Some(most.saturating_sub(number_after("/sys/fs/cgroup/memory.stat", "anon ")?)));
    let in_machine = number_after("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes.saturating_mul(1024));
    let is_refused = || std::hint::black_box(Vec::<u8>::new().try_reserve_exact(RESERVE_BYTES)).is_err();
    let held = number_after("/proc/self/status", "VmRSS:").unwrap_or(0).saturating_mul(1024);
    // Memory that is given back stays with the process for a while, so only growth counts.
    let outgrows =
        HELD.swap(held, Ordering::Relaxed).max(CEILING.load(Ordering::Relaxed)).saturating_add(1 << 20) < held;
    if outgrows
        || in_container.into_iter().chain(in_machine).any(|left| left < RESERVE_BYTES)
        || (*IS_LIMITED && is_refused())
    {
        plcverify_prover::report_shortage();
    }
}
