//! The `inspect` command.

use std::path::PathBuf;

use miette::miette;
use plcverify_driver::describe_pou;
use plcverify_frontend::{Order, Profile, Project, Settings, Target};
use plcverify_report::inspect::Report;

use crate::common::{Exit, Format, print};
use crate::log::Log;
use crate::workers::{Workers, keep};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Source files, folders or projects, which together are one project
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// Only this POU, with all its warnings
    #[arg(long)]
    pou: Option<String>,
    #[command(flatten)]
    reading: Reading,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// The choices that a contract makes with `profile` and `order`.
#[derive(clap::Args)]
pub(crate) struct Reading {
    /// Whose semantics to follow: iec, codesys, openplc, forte or eae [default: those of the tool that wrote the file]
    #[arg(long, value_name = "NAME")]
    profile: Option<Profile>,
    /// The order of a diagram's elements, where the file leaves it open: document or position
    #[arg(long, value_name = "NAME")]
    order: Option<Order>,
    /// The controller's word size: 32 or 64 [default: what the project says, else 32]
    #[arg(long, value_name = "BITS")]
    target: Option<Target>,
}

impl Reading {
    pub(crate) fn settings(&self) -> Settings {
        Settings { profile: self.profile, order: self.order, target: self.target, ..Settings::default() }
    }
}

pub(crate) fn run(args: &'static Args) -> miette::Result<Exit> {
    let (project, settings) = (keep(Project::load(&args.sources)?), args.reading.settings());
    let mut log = Log::default();
    log.warn(project.warnings());
    let mut pous = project.pous();
    if let Some(wanted) = &args.pou {
        pous.retain(|pou| pou.name.to_lowercase() == wanted.to_lowercase());
        match project.lower(wanted, &settings) {
            Ok(lowered) => log.warn(&lowered.warnings),
            Err(problem) if pous.is_empty() => return Err(miette!(problem)),
            Err(problem) => log.warn(&[problem]),
        }
    }
    let report = Report {
        pous: Workers::start(None)?.map(keep(pous), move |pou| {
            tracing::info!(pou = pou.name, "lowering");
            let lower = if args.pou.is_some() { Project::lower } else { Project::survey };
            describe_pou(project, pou, lower(project, &pou.name, &settings))
        })?,
    };
    print(&match args.format {
        Format::Json => report.json(),
        Format::Text => report.text(),
    })?;
    Ok(Exit::Holds)
}
