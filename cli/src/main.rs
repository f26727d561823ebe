//! The `plcverify` binary: arguments, wiring and exit codes.

mod analyze;
mod backends;
mod check;
mod common;
mod diff;
mod emit;
mod init;
mod inspect;
mod log;
mod machine;
mod manual;
mod outputs;
mod progress;
mod reading;
mod select;
mod sequences;
mod simulate;
mod testing;
mod workers;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use common::Exit;
use plcverify_driver::Unfinished;

const EXIT_CODES: &str = "Exit codes: 0 all holds; 1 something is violated or unreachable; 2 bad usage or input; \
                          3 nothing is violated, but something is undecided.";

/// Proves contracts on PLC programs, or shows the inputs and blocks that break them.
#[derive(Parser)]
#[command(name = "plcverify", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Say what each stage does, on standard error; twice for more
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Prove contracts, or show the inputs and blocks that break them
    Check(check::Args),
    /// List a project's POUs, their interfaces, and how exactly each is modelled
    Inspect(inspect::Args),
    /// Run a POU scan by scan, with inputs and expected values from a CSV file
    Simulate(simulate::Args),
    /// Write a contract to start from, with facts that are already proved
    Init(init::Args),
    /// Generate tests for a POU, to run in `simulate`, on a PLC or in pytest
    Testgen(testing::testgen::Args),
    /// Put faults into a POU, and count how many a contract or a test suite catches
    Mutate(testing::mutate::Args),
    /// Write obligations or the model for another tool
    Emit(emit::Args),
    /// Find deadlocks, dead code, fugitive states and run-time errors, with no contract
    Analyze(analyze::Args),
    /// Prove that two versions give the same outputs, or show the first difference
    Diff(diff::Args),
    /// Print a completion script for a shell
    Completions(manual::Args),
    /// Print the man page
    Man,
}

/// It also serves Z3 and CaDiCaL. Its huge pages halve the time that Z3 takes to start.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = workers::keep(Cli::parse());
    machine::survive_limits();
    if cli.verbose > 0 {
        let level =
            [tracing::Level::INFO, tracing::Level::DEBUG, tracing::Level::TRACE][usize::from(cli.verbose).min(3) - 1];
        let log = tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr).with_target(false);
        log.with_timer(tracing_subscriber::fmt::time::uptime()).init();
    }
    let worker = std::thread::Builder::new().stack_size(common::STACK_BYTES).spawn(move || run(&cli.command));
    let exit = match worker.map(std::thread::JoinHandle::join) {
        Ok(Ok(Ok(exit))) => exit,
        Ok(Ok(Err(error))) => {
            eprintln!("{error:?}");
            if error.is::<machine::Shortage>() || error.is::<Unfinished>() { Exit::Undecided } else { Exit::BadInput }
        }
        Err(_) => {
            eprintln!("{:?}", miette::Report::new(machine::Shortage));
            Exit::Undecided
        }
        Ok(Err(_)) => {
            eprintln!("plcverify failed through a fault of its own, and nothing was proved. Please report it.");
            return ExitCode::from(101);
        }
    };
    ExitCode::from(exit as u8)
}

fn run(command: &'static Command) -> miette::Result<Exit> {
    match command {
        Command::Check(args) => check::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Init(args) => init::run(args),
        Command::Testgen(args) => testing::testgen::run(args),
        Command::Mutate(args) => testing::mutate::run(args),
        Command::Emit(args) => emit::run(args),
        Command::Analyze(args) => analyze::run(args),
        Command::Diff(args) => diff::run(args),
        Command::Completions(args) => manual::completions(args, Cli::command()),
        Command::Man => manual::man(Cli::command()),
    }
}
