//! The `analyze` command.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use miette::IntoDiagnostic;
use plcverify_analysis::Kind;
use plcverify_driver::{Accepted, Analyzed, Failure, Request, Settings, describe_unfinished, state_graph};
use plcverify_frontend::{Disk, PouInfo};
use plcverify_report::check::{Command, Report};
use plcverify_report::graph::Graph;

use crate::check::parse_timeout;
use crate::common::{Exit, Format, print, save};
use crate::log::Log;
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::reading::Reading;
use crate::workers::{Done, Workers, keep};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Source files, folders or projects; or one contract file
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// Only this POU [default: each in turn]
    #[arg(long)]
    pou: Option<String>,
    /// Only these kinds of finding
    #[arg(long, value_delimiter = ',', value_name = "KIND", value_parser = kinds())]
    only: Vec<Kind>,
    /// Also report overflow on unbounded inputs, defensive code, and differences under the profiles of other vendors
    #[arg(long)]
    all: bool,
    /// Time for each POU, after which what is left is undecided: 10, 500ms, 2m [default: 10s, and less if there are so
    /// many that the run would take over 90s]
    #[arg(long, value_parser = parse_timeout, value_name = "T")]
    timeout: Option<Duration>,
    /// Findings that are listed in this file do not fail the run
    #[arg(long, value_name = "FILE")]
    accepted: Option<PathBuf>,
    /// Add these findings to that file, by name, or all with `all`; may repeat
    #[arg(long, value_name = "NAME", requires = "accepted")]
    accept: Vec<String>,
    /// Write the reachable states into this folder, as DOT and as CSV tables
    #[arg(long, value_name = "FOLDER")]
    graph: Option<PathBuf>,
    /// The variables of the graph [default: the outputs, steps and memories]
    #[arg(long, value_delimiter = ',', value_name = "NAME", requires = "graph")]
    show: Vec<String>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    outputs: Outputs,
}

const TIME_FOR_ONE: Duration = Duration::from_secs(10);
const TIME_FOR_ALL: Duration = Duration::from_secs(90);
const MEMORY_OF_A_JOB: usize = 768 << 20;

/// Shares the time of a run among its POUs.
struct Budget {
    start: Instant,
    /// The POUs that have not been started.
    left: AtomicUsize,
    jobs: usize,
}

impl Budget {
    /// Most POUs take no time, so each may have twice its part of what is left.
    fn next_share(&self) -> Duration {
        let part = 2.0 * self.jobs as f64 / self.left.fetch_sub(1, Ordering::Relaxed) as f64;
        let share = TIME_FOR_ALL.saturating_sub(self.start.elapsed()).mul_f64(part.min(1.0));
        share.clamp(Duration::from_secs(1), TIME_FOR_ONE)
    }
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    let named = |name: String| Kind::ALL.into_iter().find(|kind| kind.name() == name).expect("it is one of the names");
    PossibleValuesParser::new(Kind::ALL.map(Kind::name)).map(named)
}

pub(crate) fn run(args: &'static Args) -> miette::Result<Exit> {
    let timeout = args.timeout.unwrap_or(TIME_FOR_ONE);
    let mut accepted =
        args.accepted.as_deref().map(|path| Accepted::read(path, !args.accept.is_empty())).transpose()?;
    let (workers, mut log) =
        (Workers::start(args.reading.jobs)?, Log::new(Report { command: Command::Analyze, ..args.outputs.report() }));
    let load = |sources: &Vec<PathBuf>| {
        let source = args.reading.load(&Disk::default(), sources, args.pou.as_deref())?;
        Ok::<_, miette::Report>((source.warnings().to_vec(), keep(source)))
    };
    let (warnings, source) =
        match workers.map_within(timeout, std::slice::from_ref(&args.sources), load).remove(0).result {
            Ok(loaded) => loaded?,
            Err(why) => {
                log.give_up_reading(&args.sources[0], why);
                return Ok(args.outputs.finish(&log.report, 0));
            }
        };
    log.warn(&warnings);
    let pous = keep(source.choose(args.pou.as_deref())?);
    let settings = Settings { stop: workers.stop(), ..Settings::default() };
    let kinds = if args.only.is_empty() { Kind::ALL.to_vec() } else { args.only.clone() };
    let request = Request { reading: args.reading.settings(), kinds, everything: args.all };
    if let Some(folder) = &args.graph {
        let stop = workers.stop().or_after(timeout);
        save_graph(folder, &state_graph(source, pous, &request.reading, &args.show, &stop)?)?;
    }

    let progress = keep(Progress::show(pous.len(), Arc::clone(&settings.decided)));
    if args.timeout.is_none() {
        crate::machine::set_ceiling(MEMORY_OF_A_JOB * workers.count().max(2));
    }
    let budget = Budget { start: Instant::now(), left: AtomicUsize::new(pous.len()), jobs: workers.count() };
    let settings =
        move || Settings { timeout: Some(args.timeout.unwrap_or_else(|| budget.next_share())), ..settings.clone() };
    let analyze = move |pou: &PouInfo| match progress.during(&pou.name, || source.analyze(pou, &request, &settings())) {
        Err(Failure::Input(problem)) if pous.len() > 1 && !source.has_contract(&pou.name) => {
            Ok(Analyzed::skipped(pou, &problem))
        }
        outcome => outcome,
    };
    // What --accept names is marked only once all findings are known.
    let (is_streamed, mut printed) = (args.outputs.format == Format::Text && args.accept.is_empty(), 0);
    workers.each(timeout, pous, analyze, |pou, Done { result, time }| {
        progress.hiding(|| {
            match result {
                Ok(Ok(analyzed)) => {
                    log.warn(&analyzed.warnings);
                    analyzed.describe(&mut log.report);
                    log.report.took(time);
                }
                Ok(Err(failure)) => log.fail(failure),
                Err(why) => describe_unfinished(&pou.name, &pou.location, why, &mut log.report),
            }
            if is_streamed {
                accepted.iter().for_each(|accepted| accepted.apply(&mut log.report, printed, args.only.is_empty()));
                // If this cannot be printed, neither can the end of the report, which then says so.
                let _ = print(&log.report.text_from(printed, args.outputs.style()));
                printed = log.report.results.len();
            }
        })
    });
    progress.end();
    args.outputs.list_files(&mut log.report, source.files().into_iter());
    if let Some(accepted) = &mut accepted {
        accepted.add(&args.accept, &log.report)?;
        accepted.apply(&mut log.report, printed, args.only.is_empty());
    }
    Ok(args.outputs.finish(&log.report, printed))
}

fn save_graph(folder: &Path, graph: &Graph) -> miette::Result<()> {
    save(&folder.join("graph.dot"), graph.dot().as_bytes())?;
    save(&folder.join("states.csv"), &graph.states_csv().into_diagnostic()?)?;
    save(&folder.join("transitions.csv"), &graph.transitions_csv().into_diagnostic()?)?;
    eprintln!("Wrote {} to {}", graph.summary(), folder.display());
    Ok(())
}
