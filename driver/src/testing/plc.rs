//! Makes the files of a suite that is to run on a PLC.

use miette::IntoDiagnostic;
use plcverify_frontend::Profile;
use plcverify_ir::{Model, format_duration};
use plcverify_testgen::{Files, Framework, Runner, Suite, Unit, counit, tcunit, tolerate};

/// How many scans a timer may be off by, unless the user says.
pub(super) const TOLERANCE_SCANS: u64 = 2;

/// `clocked` is the POU with any time between scans.
pub(super) fn for_plc(
    mut suite: Suite,
    clocked: &Model,
    unit: Unit,
    name: &str,
    tolerance_ns: u64,
    framework: Framework,
) -> miette::Result<Files> {
    let is_timed = tolerate(&mut suite, clocked, tolerance_ns).into_diagnostic()?;
    let runner = Runner { model: clocked, unit, name, tolerance_ns: is_timed.then_some(tolerance_ns) };
    let Files { texts, mut notes } = match framework {
        Framework::CoUnit | Framework::CfUnit => counit(&suite, runner, framework),
        Framework::TcUnit => tcunit(&suite, runner),
    }
    .into_diagnostic()?;
    let profile = &clocked.profile;
    notes.extend((profile != Profile::Codesys.name()).then(|| format!("the expected values are those of the profile {profile}, but this suite runs on a controller that follows the profile codesys")));
    let [cycle, tolerance] = [suite.cycle_ns, tolerance_ns].map(|time| format_duration(time.into()));
    notes.extend(is_timed.then(|| {
        format!("run {name}_Run in a task with an interval of {cycle}; timers may be {tolerance} early or late")
    }));
    Ok(Files { texts, notes })
}

/// An IEC identifier made of names that may be none.
pub(super) fn identifier(parts: &[&str]) -> String {
    let words =
        parts.iter().flat_map(|part| part.split(|c: char| !c.is_ascii_alphanumeric())).filter(|word| !word.is_empty());
    let name: String = words.collect::<Vec<_>>().join("_").chars().take(80).collect();
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("Suite_{name}") }
}
