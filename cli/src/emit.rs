//! The `emit` command.

use crate::workers::keep;
use std::io::Write;
use std::path::PathBuf;

use miette::{IntoDiagnostic, WrapErr, miette};
use plcverify_driver::{Proofs, Target, contract_files, export_aiger, export_chc, is_contract};
use plcverify_frontend::{ContractFile, Profile, Settings, Workspace};
use plcverify_ir::{AbstractionKind, Cycle};

use crate::check::Proving;
use crate::common::{Exit, save};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(value_enum)]
    kind: Kind,
    /// A contract file. For `smtlib` and `viper` also several, or folders; for `ir` and `python` also sources
    #[arg(required_unless_present = "library", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Only this POU
    #[arg(long)]
    pou: Option<String>,
    /// For `chc` and `aiger`: only these properties [default: all but the covers]
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    property: Vec<String>,
    /// For sources and --library: whose semantics to follow: iec, codesys or openplc
    #[arg(long, value_name = "NAME")]
    profile: Option<Profile>,
    /// The controller's word size: 32 or 64 [default: what the project says, else 32]
    #[arg(long, value_name = "BITS")]
    target: Option<plcverify_frontend::Target>,

    /// For `smtlib` and `viper`: the proofs of the standard blocks' contracts
    #[arg(long, conflicts_with = "paths")]
    library: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    proving: Proving,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Kind {
    /// The obligations of each proof, with its invariant: every check is to answer `unsat`
    Smtlib,
    /// A Viper program with a method for each block, and the contract and invariant of each POU
    Viper,
    /// Constrained Horn clauses, which are satisfiable when the properties hold
    Chc,
    /// A binary AIGER circuit with an output for each property, set when it fails
    Aiger,
    /// A Python module that runs the POU scan by scan
    Python,
    /// The transition system, as a listing
    Ir,
}

pub(crate) fn run(args: &'static Args) -> miette::Result<Exit> {
    let (is_proof, is_problem) =
        (matches!(args.kind, Kind::Smtlib | Kind::Viper), matches!(args.kind, Kind::Chc | Kind::Aiger));
    if !args.property.is_empty() && !is_problem {
        return Err(miette!("--property is for `chc` and `aiger`"));
    }
    if is_proof {
        return proofs(args);
    }
    if args.library || (is_problem && !args.paths.iter().all(|path| is_contract(path))) {
        return Err(miette!(help = "name a .contract file", "there are no properties to write in this form"));
    }
    let target = Target::load(
        &args.paths,
        args.pou.as_deref(),
        Settings { profile: args.profile, target: args.target, ..Settings::default() },
    )?;
    let model = target.lower(None)?;
    let bytes = match args.kind {
        Kind::Chc => export_chc(&model, &args.property)?.into_bytes(),
        Kind::Aiger => export_aiger(&model, &args.property)?,
        Kind::Python => {
            if let Some(first) = model.abstractions.iter().find(|a| a.kind != AbstractionKind::Undefined) {
                warn(&format!("the module is not exact: {} ({})", first.reason, first.location));
            }
            plcverify_testgen::python(&target.lower_alone(Some(Cycle::Any))?, model.cycle).into_bytes()
        }
        _ => plcverify_vcgen::listing(&model).into_bytes(),
    };
    write(args, &bytes)?;
    Ok(Exit::Holds)
}

fn warn(message: &str) {
    eprintln!("{:?}", miette!(severity = miette::Severity::Warning, "{message}"));
}

/// Proves the contracts and writes the evidence, that of the callees' contracts included. The exit code is that of `check`.
fn proofs(args: &'static Args) -> miette::Result<Exit> {
    let (workers, settings) = args.proving.start()?;
    let workspace = Workspace::default();
    let files = match (args.library, args.profile) {
        (true, profile) => vec![ContractFile::library(profile.unwrap_or(Profile::Iec))?],
        (false, Some(_)) => return Err(miette!("a contract names its own profile, so --profile has no use here")),
        (false, None) => {
            let paths = contract_files(&args.paths)?;
            let settings = plcverify_frontend::Settings { target: args.target, ..Default::default() };
            let loaded = workers.map(keep(paths), move |path| workspace.load(path).map(|file| file.with(&settings)))?;
            loaded.into_iter().collect::<Result<_, _>>()?
        }
    };
    let checked = workers.map(keep(files), move |file| Proofs::of(file, args.pou.as_deref(), &settings))?;
    let proofs = Proofs::join(checked.into_iter().collect::<Result<_, _>>()?);
    let all = proofs.evidence()?;
    let text = if args.kind == Kind::Viper {
        plcverify_vcgen::viper(&all).text().to_owned()
    } else {
        plcverify_vcgen::smtlib(&all)
    };
    write(args, text.as_bytes())?;

    let exit = crate::outputs::exit(&proofs.report());
    if exit != Exit::Holds {
        warn("not everything holds, and the output says what is not proved; `check` tells why");
    }
    Ok(exit)
}

fn write(args: &Args, bytes: &[u8]) -> miette::Result<()> {
    if let Some(path) = &args.output {
        return save(path, bytes);
    }
    match std::io::stdout().lock().write_all(bytes) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        other => other.into_diagnostic().wrap_err("cannot write to standard output"),
    }
}
