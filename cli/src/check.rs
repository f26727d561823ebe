//! The `check` command.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use miette::miette;
use plcverify_driver::{
    Candidates, Checker, Effect, Selection, Settings, check_block, describe, describe_unfinished, own_contracts,
};
use plcverify_frontend::{ContractFile, ContractInfo, Problem, Profile, Target, Workspace, may_be_source};
use plcverify_prover::{Cache, Engine};
use plcverify_report::check::Status;

use crate::backends::Backends;
use crate::common::Exit;
use crate::log::Log;
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::select::Choice;
use crate::testing::regressions::RegressionFolders;
use crate::workers::{Done, Workers, keep};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    proving: Proving,
    /// Neither read nor write the cache of invariants and traces
    #[arg(long)]
    no_cache: bool,
    /// Where the cache is
    #[arg(long, env = "PLCVERIFY_CACHE", default_value = ".plcverify-cache", value_name = "FOLDER")]
    cache: PathBuf,
    /// For the service sequences of `.fbt` files: forte or eae [default: that of the tool that wrote the file]
    #[arg(long, value_name = "NAME", value_parser = parse_event_profile)]
    profile: Option<Profile>,
    /// The controller's word size: 32 or 64 [default: what the project says, else 32]
    #[arg(long, value_name = "BITS")]
    target: Option<Target>,

    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    regressions: RegressionFolders,
    #[command(flatten)]
    backends: Backends,
}

/// The options of every command that proves.
#[derive(clap::Args)]
pub(crate) struct Proving {
    /// Time for each contract, after which what is left is unknown: 30, 500ms, 2m, T#1h
    #[arg(long, default_value = "30s", value_parser = parse_timeout, value_name = "T")]
    timeout: Duration,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Prove each POU from its callees' contracts alone, and name the contracts that are too weak
    #[arg(long)]
    modular: bool,
    /// Use only these engines
    #[arg(long, value_delimiter = ',', value_name = "NAME", hide_short_help = true)]
    engine: Vec<EngineName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    Simulation,
    Bounded,
    Leaps,
    Induction,
    Invariants,
    Pdr,
    Words,
}

impl Proving {
    pub(crate) fn start(&self) -> miette::Result<(Workers, Settings)> {
        let workers = Workers::start(self.jobs)?;
        let engines = self.engine.iter().map(|name| match name {
            EngineName::Simulation => Engine::Simulation,
            EngineName::Bounded => Engine::Bounded,
            EngineName::Leaps => Engine::Leaps,
            EngineName::Induction => Engine::Induction,
            EngineName::Invariants => Engine::Invariants,
            EngineName::Pdr => Engine::Pdr,
            EngineName::Words => Engine::Words,
        });
        let settings = Settings {
            stop: workers.stop(),
            timeout: Some(self.timeout),
            modular: self.modular,
            engines: (!self.engine.is_empty()).then(|| engines.collect()),
            ..Settings::default()
        };
        Ok((workers, settings))
    }
}

fn parse_event_profile(text: &str) -> Result<Profile, String> {
    text.parse()
        .ok()
        .filter(|profile| Profile::EVENT_DRIVEN.contains(profile))
        .ok_or_else(|| "expected forte or eae".to_owned())
}

pub(crate) fn parse_timeout(text: &str) -> Result<Duration, String> {
    let seconds = text.parse::<f64>().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let literal = || plcverify_frontend::parse_duration(text).ok().map(Duration::from_nanos);
    seconds.or_else(literal).ok_or_else(|| "expected seconds, or a time such as 500ms, 2m or T#1h".to_owned())
}

/// A contract, with the file that it is checked in.
type Job = (&'static Checker<'static>, &'static ContractFile, ContractInfo);

pub(crate) fn run(args: &'static Args) -> miette::Result<Exit> {
    let (workers, mut settings) = args.proving.start()?;
    settings.cache = (!args.no_cache).then(|| Cache::new(args.cache.clone()));
    args.backends.prepare(&mut settings)?;
    let (settings, selection, timeout) = (keep(settings), args.choice.selection(), args.proving.timeout);
    let blocks = selection.blocks();
    if args.profile.is_some() && blocks.is_empty() {
        return Err(miette!(help = "a contract says `profile NAME;`", "--profile is for the sequences of .fbt files"));
    }
    let (candidates, mut log) = (keep(selection.candidates()?), Log::new(args.outputs.report()));
    let files = load(args, &workers, (&selection, candidates), &mut log);
    let checkers: Vec<_> = files.iter().map(|&(file, _)| keep(Checker::new(file, settings))).collect();
    let all = files.iter().zip(&checkers).flat_map(|(&(file, effect), &checker)| {
        own_contracts(file).map(move |contract| ((checker, file, contract), effect))
    });
    let all = keep(all.collect::<Vec<(Job, &Effect)>>());
    let touched = workers
        .map_within(timeout, all, |((_, file, contract), effect)| candidates.impact.touches(effect, file, contract));
    let jobs = all.iter().zip(touched).filter(|(_, touched)| touched.result.unwrap_or(true)).map(|((job, _), _)| job);
    let jobs: Vec<&Job> = jobs.collect();
    let (found, jobs) = (jobs.len(), keep(selection.share(jobs)));

    let progress = keep(Progress::show(jobs.len(), Arc::clone(&settings.decided)));
    let limit = timeout.saturating_mul(1 + u32::from(settings.cross_check.is_some()));
    let done = workers
        .map_within(limit, jobs, |(checker, _, contract)| progress.during(&contract.pou, || checker.check(contract)));
    progress.end();
    let (mut finished, mut outcomes) = (Vec::new(), Vec::new());
    for (&job, Done { result, time }) in jobs.iter().zip(done) {
        match result {
            Ok(outcome) => {
                finished.push((job, time));
                outcomes.push(outcome);
            }
            Err(why) => describe_unfinished(&job.2.pou, &job.2.location, why, &mut log.report),
        }
    }
    args.backends.confirm(checkers.iter().copied(), &mut outcomes, settings, &mut log.report)?;

    let idle = files.iter().filter(|_| found == 0 && !selection.changed).map(|&(file, _)| file);
    let used: Vec<&ContractFile> = jobs.iter().map(|(_, file, _)| *file).chain(idle).collect();
    let of_contracts = outcomes.iter().flatten().flat_map(|checked| &checked.warnings);
    log.warn(used.iter().flat_map(|file| file.warnings()).chain(of_contracts));
    for (outcome, &(_, time)) in outcomes.iter().zip(&finished) {
        match outcome {
            Ok(checked) => {
                describe(checked, &mut log.report);
                log.report.took(time);
            }
            Err(failure) => log.fail(failure.clone()),
        }
    }
    let mut block_files = Vec::new();
    for path in &blocks {
        match check_block(path, args.profile, settings, &mut log.report) {
            Ok(files) => block_files.extend(files),
            Err(error) => log.fail_with(error),
        }
    }
    let is_empty =
        log.report.results.iter().all(|clause| clause.status == Status::NotRunnable) && log.report.errors.is_empty();
    if is_empty && blocks.is_empty() && selection.may_be_empty(found, jobs.len()) {
        eprintln!("No contract {}.", if found == 0 { "depends on the changed files" } else { "falls to this shard" });
    } else if is_empty && !selection.changed {
        let why = if blocks.is_empty() {
            candidates.why_none()
        } else {
            "no service sequence can be run, and no contract depends on the block"
        };
        log.fail_with(miette!(help = "`plcverify init` writes a contract to start from", "nothing to check: {why}"));
    }
    let unknown_past = candidates.impact.without_history.iter().find(|path| may_be_source(path));
    if let Some(path) = unknown_past.filter(|_| selection.changed && found < all.len()) {
        eprintln!(
            "git has no earlier version of {}, so contracts are chosen only by what it does now.",
            path.display()
        );
    }
    args.outputs.list_files(&mut log.report, used.iter().flat_map(|file| file.files()).chain(block_files));
    let exit = args.outputs.finish(&log.report, 0);
    let checked = finished
        .iter()
        .zip(&outcomes)
        .filter_map(|(&((_, file, contract), _), done)| Some((*file, contract, &**done.as_ref().ok()?)));
    args.regressions.write(checked)?;
    Ok(exit)
}

/// The contract files that can be read, each with what the changed files do to it.
fn load(
    args: &'static Args,
    workers: &Workers,
    (selection, candidates): (&Selection, &'static Candidates),
    log: &mut Log,
) -> Vec<(&'static ContractFile, &'static Effect)> {
    let (workspace, paths) =
        (keep(Workspace::default()), keep(candidates.files.iter().enumerate().collect::<Vec<_>>()));
    let load = move |&(index, path): &(usize, &PathBuf)| {
        let file =
            workspace.load(path)?.with(&plcverify_frontend::Settings { target: args.target, ..Default::default() });
        let effect = if index < candidates.named { Effect::Everything } else { candidates.impact.on_file(path, &file) };
        Ok::<_, Problem>((keep(file), keep(effect)))
    };
    let mut files = Vec::new();
    for (path, done) in candidates.files.iter().zip(workers.map_within(args.proving.timeout, paths, load)) {
        match done.result {
            Ok(Ok(file)) => files.push(file),
            Ok(Err(problem)) => log.fail(problem.into()),
            Err(why) => log.give_up_reading(path, why),
        }
    }
    for (problem, is_error) in
        selection.without_source(&files.iter().map(|&(file, _)| file).collect::<Vec<_>>(), workspace)
    {
        if is_error { log.fail(problem.into()) } else { log.warn([&problem]) }
    }
    files
}
