//! The `init` command.

use std::path::{Path, PathBuf};
use std::time::Duration;

use miette::miette;
use plcverify_driver::{Settings, Starter, starter_header};
use plcverify_frontend::{Project, Workspace};

use crate::common::{Exit, print};
use crate::workers::{Workers, keep};

const TIME_PER_STEP: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A source file, folder or project
    source: PathBuf,
    /// Only this POU [default: all that can be modelled]
    #[arg(long)]
    pou: Option<String>,
    /// The time from scan to scan [default: the task's interval, else any]
    #[arg(long, value_parser = parse_cycle, value_name = "T")]
    cycle: Option<u64>,
    /// Whose semantics to follow [default: those of the tool that wrote the file]
    #[arg(long, value_parser = ["iec", "codesys", "openplc", "forte", "eae"], value_name = "NAME")]
    profile: Option<String>,
    /// The file to write, which must not exist; `-` only prints [default: the POU's or the source's name, with .contract]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn parse_cycle(text: &str) -> Result<u64, String> {
    plcverify_frontend::parse_duration(text)
        .ok()
        .filter(|&time| time > 0)
        .ok_or_else(|| "expected a time such as 10ms".to_owned())
}

pub(crate) fn run(args: &'static Args) -> miette::Result<Exit> {
    let workers = Workers::start(None)?;
    let pous = match &args.pou {
        Some(pou) => vec![pou.clone()],
        None => Project::load(std::slice::from_ref(&args.source))?.pous().into_iter().map(|pou| pou.name).collect(),
    };
    let stem = match &pous[..] {
        [pou] => pou.replace(|c: char| !c.is_alphanumeric(), "_"),
        _ => args.source.file_stem().map_or("project".into(), |stem| stem.to_string_lossy().into_owned()),
    };
    let path = args.output.clone().unwrap_or_else(|| format!("{stem}.contract").into());
    let only_prints = path == Path::new("-");
    if !only_prints && path.metadata().is_ok_and(|data| data.len() > 0) {
        return Err(miette!(
            help = "choose another name with --output",
            "{} exists, and is not overwritten",
            path.display()
        ));
    }
    let header = starter_header(&args.source, &path, args.cycle, args.profile.as_deref())?;
    let settings = Settings { stop: workers.stop(), timeout: Some(TIME_PER_STEP), ..Settings::default() };
    let (path, header, settings, pous) = (keep(path), keep(header), keep(settings), keep(pous));
    let starter = keep(Starter { workspace: keep(Workspace::default()), path, header, settings });
    let mut drafts =
        workers.map(pous, |pou| starter.draft(pou)).map_err(|_| miette!("interrupted; nothing is written"))?;
    let (contracts, faults) = match drafts.len() {
        1 => drafts.remove(0).map(|draft| (draft.text(), draft.faults))?,
        _ => (starter.together(pous, drafts, |why| eprintln!("{why}"))?, Vec::new()),
    };
    if settings.stop.is_due() {
        return Err(miette!("interrupted; nothing is written"));
    }
    let text = format!("{header}{contracts}");
    if !only_prints {
        let written = path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(path, &text));
        written.map_err(|error| miette!("cannot write {}: {error}", path.display()))?;
    }
    // Standard output may be that very file.
    print(&text)?;
    faults.iter().for_each(|fault| eprintln!("This does not pass, whatever the contract says: {fault}"));
    if !only_prints {
        eprintln!(
            "\nWrote {0}. Keep what is a requirement, add the rest, and run: plcverify check {0}",
            path.display()
        );
    }
    Ok(if faults.is_empty() { Exit::Holds } else { Exit::Violated })
}
