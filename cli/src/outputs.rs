//! The forms in which `check`, `analyze` and `diff` give their results.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, WrapErr};
use plcverify_report::check::{Denied, Folders, InputFile, Report, Status, Style};

use crate::common::{Exit, Format, print, save};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Outputs {
    /// What to print on standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Write a report that shows each run on the diagram, with the evidence for an assessor
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write SARIF
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Write each trace into this folder, as CSV for `simulate` and as VCD
    #[arg(long, value_name = "FOLDER")]
    traces: Option<PathBuf>,
    /// Make these fail the run
    #[arg(long, value_delimiter = ',', value_name = "WHAT")]
    deny: Vec<Deniable>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Deniable {
    /// A clause whose left side is never true, or an output that a `requires` keeps constant
    Vacuous,
    /// Any warning
    Warnings,
}

pub(crate) fn exit(report: &Report) -> Exit {
    if !report.errors.is_empty() {
        Exit::BadInput
    } else if report.results.iter().any(|clause| report.fails(clause))
        || report.warnings.iter().any(|warning| report.denies(warning))
    {
        Exit::Violated
    } else if report.results.iter().any(|clause| clause.status == Status::Unknown) {
        Exit::Undecided
    } else {
        Exit::Holds
    }
}

impl Outputs {
    /// An empty report that asks for as much detail as these outputs need.
    pub(crate) fn report(&self) -> Report {
        let working = std::env::current_dir().unwrap_or_default();
        let top = working.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(&working).to_owned();
        let denied = self.deny.iter().map(|what| match what {
            Deniable::Vacuous => Denied::Vacuous,
            Deniable::Warnings => Denied::Warnings,
        });
        Report {
            denied: denied.collect(),
            folders: Folders { working, top },
            tool: format!("plcverify {}", env!("CARGO_PKG_VERSION")),
            solver: plcverify_prover::solver_version(),
            illustrated: self.html.is_some(),
            with_waves: self.traces.is_some(),
            ..Report::default()
        }
    }

    /// Adds the input files and their hashes, if any output shows them.
    pub(crate) fn list_files(&self, report: &mut Report, files: impl Iterator<Item = PathBuf>) {
        if self.html.is_some() || self.format == Format::Json {
            let files: BTreeSet<_> = files.map(PathBuf::into_os_string).collect();
            let hashed = |path: &OsString| Some(InputFile::new(path.display().to_string(), &std::fs::read(path).ok()?));
            report.files = files.iter().filter_map(hashed).collect();
        }
    }

    pub(crate) fn style(&self) -> Style {
        let coloured =
            std::io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        if coloured { Style::Coloured } else { Style::Plain }
    }

    /// Prints the report, less so many results that are printed already, and writes the files. One that fails does not
    /// keep the others from being written.
    pub(crate) fn finish(&self, report: &Report, printed: usize) -> Exit {
        let mut outcomes = vec![print(&match self.format {
            Format::Json => report.json(),
            Format::Text => report.text_from(printed, self.style()) + &report.ending(self.style()),
        })];
        type Writer = fn(&Report) -> String;
        let writers: [(_, Writer); 3] =
            [(&self.html, Report::html), (&self.junit, Report::junit), (&self.sarif, Report::sarif)];
        outcomes.extend(
            writers.into_iter().filter_map(|(path, write)| Some(save(path.as_ref()?, write(report).as_bytes()))),
        );
        outcomes.extend(self.traces.iter().map(|folder| save_traces(report, folder)));
        let failures = outcomes.into_iter().filter_map(Result::err).inspect(|error| eprintln!("{error:?}")).count();
        if exit(report) == Exit::Violated && !report.results.iter().any(|clause| clause.status.is_failure()) {
            eprintln!("Nothing is violated, but --deny makes this run fail.");
        }
        if failures > 0 { Exit::BadInput } else { exit(report) }
    }
}

fn save_traces(report: &Report, folder: &Path) -> miette::Result<()> {
    for (name, pou, trace) in report.named_traces() {
        let (mut csv, mut vcd) = (Vec::new(), Vec::new());
        let written = trace.write_csv(&mut csv).and_then(|()| trace.write_vcd(pou, &mut vcd));
        written.into_diagnostic().wrap_err_with(|| format!("cannot write the trace of {name}"))?;
        save(&folder.join(format!("{name}.csv")), &csv)?;
        save(&folder.join(format!("{name}.vcd")), &vcd)?;
    }
    Ok(())
}
