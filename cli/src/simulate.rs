//! The `simulate` command.

use std::path::PathBuf;

use miette::miette;
use plcverify_driver::{Outcome, Sheet, Simulated, Simulation, Stimulus, Target};
use plcverify_frontend::parse_duration;

use crate::common::{Exit, Format, print};
use crate::inspect::Reading;
use crate::log::Log;
use crate::sequences::save_recording;

/// Each scan is a row of the output. Longer runs take a `(scans)` column.
const MAX_PRINTED_SCANS: u64 = 1_000_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Source files, folders or projects; or a contract, whose settings apply and whose clauses are watched
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// The POU, if there is more than one
    #[arg(long)]
    pou: Option<String>,
    /// A CSV file with a row for each scan. Columns that name no input are expected values
    #[arg(long, value_name = "FILE", required_unless_present = "scans")]
    inputs: Option<PathBuf>,
    /// Run this many scans with the inputs at their initial values
    #[arg(long, value_name = "N", conflicts_with = "inputs", value_parser = clap::value_parser!(u64).range(1..=MAX_PRINTED_SCANS))]
    scans: Option<u64>,
    /// The time between scans [default: the contract's or the task's, else 10ms]
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    cycle: Option<u64>,
    /// The variables to print [default: the outputs]
    #[arg(long, value_name = "NAME,...")]
    show: Vec<String>,
    /// For an IEC 61499 block: write a copy of it that has this run as a service sequence
    #[arg(long, value_name = "FILE.fbt")]
    record: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(crate) fn run(args: &Args) -> miette::Result<Exit> {
    let stimulus = match &args.inputs {
        Some(path) => Stimulus::Sheet(Sheet::read(path)?),
        None => Stimulus::Idle(args.scans.unwrap_or(1)),
    };
    let target = Target::load(&args.sources, args.pou.as_deref(), args.reading.settings())?;
    Log::default().warn(target.project().warnings());
    let mut simulation = Simulation::new(&target, &stimulus, args.cycle, &names(&args.show))?;
    if args.record.is_some() {
        simulation.record()?;
    }
    simulation.caveats().iter().for_each(|caveat| say(caveat));
    let Simulated { report, remarks, outcome, recording } = simulation.run();
    print(&if args.format == Format::Json { report.json() } else { report.csv() })?;
    if let Some((recording, path)) = recording.zip(args.record.as_ref()) {
        save_recording(&recording.map_err(|why| miette!("{why}"))?, path)?;
    }
    remarks.iter().for_each(|remark| say(remark));
    Ok(match outcome {
        Outcome::Holds => Exit::Holds,
        Outcome::Violated => Exit::Violated,
        Outcome::Undecided => Exit::Undecided,
    })
}

/// The comma in `grid[1,2]` parts no names.
fn names(lists: &[String]) -> Vec<String> {
    let mut depth = 0;
    let mut parts_names = |c: char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    };
    lists.join(",").split(&mut parts_names).map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

/// Messages quote the user's files, which must not steer the terminal.
fn say(message: &str) {
    eprintln!("{}", message.replace(char::is_control, " "));
}
