//! The `testgen` command.

use plcverify_frontend::Profile;
use std::path::{Path, PathBuf};

use miette::miette;
use plcverify_driver::{Combining, Generation, SuiteFiles, SuiteFormat};
use plcverify_frontend::parse_duration;
use plcverify_iec61499::Flavour;
use plcverify_testgen::{self as testgen, Criterion, Framework};

use super::options::Common;
use crate::common::{Exit, print, save};
use crate::sequences;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    common: Common,
    /// [default: csv, or fbt for an IEC 61499 block]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of standard output. TcUnit's other files go beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// What the solver covers, and what is measured
    #[arg(long, value_enum, default_value_t)]
    coverage: Level,
    /// Add tests until every mutant that differs from the POU is killed
    #[arg(long)]
    kill_mutants: bool,
    /// How early or late a timer may expire on the PLC [default: two cycles]
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    tolerance: Option<u64>,
    /// For the random choices
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    #[command(flatten)]
    combining: CombiningArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Combinatorial methods")]
struct CombiningArgs {
    /// The values of an input, as in `speed=1..3;7`; may repeat [default: from the program's constants and the type's limits]
    #[arg(long, value_name = "NAME=VALUES")]
    values: Vec<String>,
    /// For base-choice: the base value of an input; may repeat [default: the middle one of its values]
    #[arg(long, value_name = "NAME=VALUE")]
    base: Vec<String>,
    /// For t-way: how many inputs' values are combined [default: 3]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u8).range(1..=6))]
    strength: Option<u8>,
    /// For random: how many tests [default: 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    count: Option<u16>,
    /// Hold each test's inputs for this long, so that timers can expire [default: one scan]
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    hold: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Inputs and expected outputs, which `simulate` replays
    #[default]
    Csv,
    /// Inputs only, with no header
    Seafox,
    /// A coUnit suite as PLCopen XML, for CODESYS
    Counit,
    /// The same for CfUnit, as coUnit used to be called
    Cfunit,
    /// A TcUnit suite as .TcPOU, for TwinCAT
    Tcunit,
    /// Tests of the module that `emit python` writes
    Pytest,
    /// No suite, but the status of each goal and mutant
    Json,
    /// For an IEC 61499 block: a copy of it with service sequences that take every transition
    Fbt,
    /// For an IEC 61499 block: a folder of types that run its service sequences on 4diac FORTE
    ForteApp,
    /// The same for EcoStruxure Automation Expert
    EaeApp,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// A few tests that cover all that can be covered
    #[default]
    Solver,
    Pairwise,
    TWay,
    BaseChoice,
    Random,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Level {
    #[default]
    Decision,
    Mcdc,
}

pub(crate) fn run(args: &Args) -> miette::Result<Exit> {
    args.check()?;
    let (mut target, options) = args.common.start()?;
    if matches!(args.format, Some(Format::Counit | Format::Cfunit | Format::Tcunit)) {
        target = target.or_under(Profile::Codesys);
    }
    let model = target.lower_steady(args.common.cycle())?;
    let output = args.output.as_deref();
    let format = match args.format.or(target.project().event_block(&model.pou).map(|_| Format::Fbt)).unwrap_or_default()
    {
        Format::Fbt if args.method != Method::Solver || args.kill_mutants => {
            return Err(miette!(help = "add --format csv", "service sequences only cover transitions"));
        }
        Format::Fbt => return sequences::cover(&target, &options, output),
        Format::ForteApp => return sequences::application(&target, Flavour::Forte, output),
        Format::EaeApp => return sequences::application(&target, Flavour::Eae, output),
        Format::Csv => SuiteFormat::Csv,
        Format::Seafox => SuiteFormat::Seafox,
        Format::Counit => SuiteFormat::Plc(Framework::CoUnit),
        Format::Cfunit => SuiteFormat::Plc(Framework::CfUnit),
        Format::Tcunit => SuiteFormat::Plc(Framework::TcUnit),
        Format::Pytest => SuiteFormat::Pytest,
        Format::Json => SuiteFormat::Json,
    };
    let generated = args.generation().run(model, &options)?;
    let report = &generated.report;
    if report.tests.is_empty() {
        eprint!("{}", report.text());
        let help = "the time may have run out, or every run depends on something that is not modelled";
        return Err(miette!(help = help, "no test of {} was found", report.pou));
    }
    let exit = if report.has_unknown_goals() || report.has_unknown_mutants() { Exit::Undecided } else { Exit::Holds };
    let stem = output.and_then(Path::file_stem).map(|stem| stem.to_string_lossy());
    write(generated.files(format, &target, stem.as_deref())?, format, output)?;
    Ok(exit)
}

impl Args {
    /// An option that the method would ignore is a mistake.
    fn check(&self) -> miette::Result<()> {
        let CombiningArgs { values, base, strength, count, hold } = &self.combining;
        let uses = [
            ("--values", !values.is_empty() && self.method == Method::Solver, "a combinatorial --method"),
            ("--hold", hold.is_some() && self.method == Method::Solver, "a combinatorial --method"),
            ("--base", !base.is_empty() && self.method != Method::BaseChoice, "`--method base-choice`"),
            ("--strength", strength.is_some() && self.method != Method::TWay, "`--method t-way`"),
            ("--count", count.is_some() && self.method != Method::Random, "`--method random`"),
        ];
        uses.iter()
            .find(|(_, is_idle, _)| *is_idle)
            .map_or(Ok(()), |(option, _, need)| Err(miette!("{option} needs {need}")))
    }

    fn generation(&self) -> Generation<'_> {
        let CombiningArgs { values, base, strength, count, hold } = &self.combining;
        let method = match self.method {
            Method::Solver => None,
            Method::Pairwise => Some(testgen::Method::Ways(2)),
            Method::TWay => Some(testgen::Method::Ways(strength.unwrap_or(3).into())),
            Method::BaseChoice => Some(testgen::Method::BaseChoice),
            Method::Random => Some(testgen::Method::Random(count.unwrap_or(100).into())),
        };
        Generation {
            scope: self.common.scope(),
            criterion: match self.coverage {
                Level::Decision => Criterion::Decision,
                Level::Mcdc => Criterion::Condition,
            },
            combining: method.map(|method| Combining { method, values, base, hold_ns: hold.unwrap_or(0) }),
            kill_mutants: self.kill_mutants,
            tolerance_ns: self.tolerance,
            seed: self.seed,
        }
    }
}

/// The summary goes to standard error when the suite takes standard output.
fn write(files: SuiteFiles, format: SuiteFormat, output: Option<&Path>) -> miette::Result<()> {
    let SuiteFiles { text, others, mut report } = files;
    let Some(path) = output else {
        if others.len() > 1 {
            return Err(miette!(help = "name the first with --output", "the suite takes {} files", others.len() + 1));
        }
        report.notes.extend(
            (!others.is_empty()).then(|| "with --output, a program that runs the suite is written too".to_owned()),
        );
        eprint!("{}", if format == SuiteFormat::Json { String::new() } else { report.text() });
        return print(&text);
    };
    save(path, text.as_bytes())?;
    for (name, text) in others {
        save(&path.with_file_name(&name), text.as_bytes())?;
        report.notes.push(format!("{name} belongs to the suite too"));
    }
    print(&report.text())
}
