//! The `diff` command.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use miette::miette;
use plcverify_driver::{
    Pairing, Settings, Source, Version, Versions, describe_differences, describe_unfinished, disk_at,
};
use plcverify_frontend::{Disk, Order, Profile};
use plcverify_report::check::{Command, Report};

use crate::check::parse_timeout;
use crate::common::Exit;
use crate::log::Log;
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::reading::Reading;
use crate::workers::{Done, Workers, keep};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A source file, folder or project; or a contract file, whose `requires` then limit the comparison
    old: PathBuf,
    /// The other version; it may be in another language or format
    #[arg(required_unless_present = "against", conflicts_with = "against")]
    new: Option<PathBuf>,
    /// Compare the one path as it is now with what this git revision has there
    #[arg(long, value_name = "REV")]
    against: Option<String>,
    /// Only this POU [default: each that both have]
    #[arg(long)]
    pou: Option<String>,
    /// Its name in the new version, if that differs
    #[arg(long, value_name = "POU", requires = "pou")]
    new_pou: Option<String>,
    /// Compare these variables instead of all that leaves the POU
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    compare: Vec<String>,
    /// Time for each POU, after which what is left is unknown: 30, 500ms, 2m
    #[arg(long, default_value = "30s", value_parser = parse_timeout, value_name = "T")]
    timeout: Duration,
    #[command(flatten)]
    reading: Reading,
    /// The profile of the new version alone
    #[arg(long, value_name = "NAME")]
    new_profile: Option<Profile>,
    /// The order of the new version alone
    #[arg(long, value_name = "NAME")]
    new_order: Option<Order>,
    #[command(flatten)]
    outputs: Outputs,
}

pub(crate) fn run(args: &'static Args) -> miette::Result<Exit> {
    let (workers, mut log) =
        (Workers::start(args.reading.jobs)?, Log::new(Report { command: Command::Diff, ..args.outputs.report() }));
    let (old, new, versions) = match workers.map_within(args.timeout, std::slice::from_ref(args), load).remove(0).result
    {
        Ok(loaded) => loaded?,
        Err(why) => {
            log.give_up_reading(&args.old, why);
            return Ok(args.outputs.finish(&log.report, 0));
        }
    };
    let (olds, news) = (keep(old.choose(args.pou.as_deref())?), keep(new.choose(args.new_pou())?));
    let pairing = keep(Pairing::new(olds, news)?);

    let settings = Settings { stop: workers.stop(), timeout: Some(args.timeout), ..Settings::default() };
    let progress = keep(Progress::show(pairing.pairs.len(), Arc::clone(&settings.decided)));
    let outcomes = workers.map_within(args.timeout, &pairing.pairs, move |(was, is)| {
        progress.during(&is.name, || versions.compare(was, is, &settings))
    });
    progress.end();

    let compared = || outcomes.iter().flat_map(|done| &done.result).flatten();
    log.warn(
        old.warnings().iter().chain(new.warnings()).chain(compared().flat_map(|compared| &compared.checked.warnings)),
    );
    describe_differences(&versions.around(pairing), &mut log.report);
    for (Done { result, time }, (_, pou)) in outcomes.iter().zip(&pairing.pairs) {
        match result {
            Ok(Ok(compared)) if compared.is_empty() && compared.is_unchanged && outcomes.len() > 1 => {}
            Ok(Ok(compared)) if compared.is_empty() => {
                eprintln!("{} has no output to compare; --compare names variables", pou.name)
            }
            Ok(Ok(compared)) => {
                compared.describe(&mut log.report);
                log.report.took(*time);
            }
            Ok(Err(failure)) => log.fail(failure.clone()),
            Err(why) => describe_unfinished(&pou.name, &pou.location, *why, &mut log.report),
        }
    }
    for name in args.compare.iter().filter(|name| !compared().any(|compared| compared.covers(name))) {
        log.fail_with(miette!("neither version has a variable `{name}` to compare"));
    }
    for pou in &pairing.added {
        eprintln!("{} is new, and is compared only as a part of its callers", pou.name);
    }
    if log.report.results.is_empty() && log.report.errors.is_empty() {
        log.fail_with(miette!("nothing was compared"));
    }
    let on_disk = old.files().into_iter().filter(|_| args.against.is_none());
    args.outputs.list_files(&mut log.report, on_disk.chain(new.files()));
    Ok(args.outputs.finish(&log.report, 0))
}

impl Args {
    fn new_pou(&self) -> Option<&str> {
        self.new_pou.as_deref().or(self.pou.as_deref())
    }
}

fn load(args: &'static Args) -> miette::Result<(&'static Source, &'static Source, &'static Versions<'static>)> {
    // The `requires` hold for both through the old version, so the new one need not fit the rest of the contract.
    let path = std::slice::from_ref(args.new.as_ref().unwrap_or(&args.old));
    let new = args.reading.load(&Disk::default(), path, args.new_pou()).or_else(|_| Source::load(path));
    let sources = new.as_ref().map(Source::files).unwrap_or_default();
    let earlier =
        args.against.as_deref().map(|revision| disk_at(&args.old, revision, &sources)).transpose()?.unwrap_or_default();
    let (old, new) =
        (keep(args.reading.load(&earlier, std::slice::from_ref(&args.old), args.pou.as_deref())?), keep(new?));
    let (before, mut after) = (args.reading.settings(), old.settings(&args.reading.settings()));
    (after.profile, after.order) = (args.new_profile.or(after.profile), args.new_order.or(after.order));
    let versions = Versions {
        old: Version::new(old, before),
        new: Version::new(new, after),
        observed: &args.compare,
        is_whole: args.pou.is_none(),
    };
    Ok((old, new, keep(versions)))
}
