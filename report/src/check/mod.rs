//! The results of `check`. These types are also its JSON format, so a field may be added but never renamed or removed.

mod analysis;
mod comparison;
mod findings;
mod table;
mod terminal;
mod text;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use plcverify_ir::{Bits, Sort};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::scene::Scene;
pub use findings::{Certainty, Command, Concurrency, Finding, Together};
pub(crate) use table::{grouped, table};
pub use terminal::Style;
pub(crate) use terminal::word;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub results: Vec<Clause>,
    pub contracts: Vec<Contract>,
    /// The files and contracts that could not be checked.
    pub errors: Vec<String>,
    /// The same errors, for scripts, as far as they are in the user's files.
    pub problems: Vec<Problem>,
    pub warnings: Vec<Problem>,
    /// What fails the run although it is no violation.
    pub denied: Vec<Denied>,
    #[serde(skip)]
    pub folders: Folders,
    pub tool: String,
    /// What has checked the proofs.
    pub solver: String,
    pub files: Vec<InputFile>,
    #[serde(skip)]
    pub command: Command,
    /// Results with a trace are to carry a scene.
    #[serde(skip)]
    pub illustrated: bool,
    /// Traces are to carry their waves.
    #[serde(skip)]
    pub with_waves: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Denied {
    Vacuous,
    Warnings,
}

#[derive(Clone, Debug, Default)]
pub struct Folders {
    /// Where the paths of places start.
    pub working: PathBuf,
    /// The top of the repository.
    pub top: PathBuf,
}

#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    pub code: &'static str,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(flatten)]
    pub place: Option<Place>,
}

#[derive(Clone, Debug, Serialize)]
pub struct InputFile {
    pub path: String,
    pub sha256: String,
}

impl InputFile {
    pub fn new(path: String, bytes: &[u8]) -> Self {
        Self { path, sha256: format!("{:x}", Sha256::digest(bytes)) }
    }
}

/// What a contract's results rest on.
#[derive(Clone, Debug, Serialize)]
pub struct Contract {
    pub pou: String,
    #[serde(flatten)]
    pub place: Place,
    pub profile: String,
    pub cycle: String,
    /// Set from outside in every scan.
    pub free: Vec<FreeVariable>,
    pub assumptions: Vec<String>,
    pub notes: Vec<String>,
    pub certificates: Vec<Certificate>,
    /// For `diff`: the POU and all that it uses are written alike in both versions.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unchanged: bool,
    #[serde(skip)]
    pub time: Duration,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub concurrency: Option<Concurrency>,
    /// The reachable states of the largest part that `analyze` has searched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<f64>,
}

impl Contract {
    /// The free variables that other code writes, for each such code.
    pub(crate) fn other_writers(&self) -> BTreeMap<&str, Vec<&str>> {
        let mut writers = BTreeMap::<_, Vec<_>>::new();
        for FreeVariable { name, written_by, .. } in &self.free {
            written_by.iter().for_each(|writer| writers.entry(writer.as_str()).or_default().push(name.as_str()));
        }
        writers
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct FreeVariable {
    pub name: String,
    pub why: &'static str,
    /// The other code that writes it, with its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub written_by: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Certificate {
    /// In how many scans before the clauses are assumed.
    pub depth: usize,
    pub invariant: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// As the IDE shows it, if the file is an export: `Pump.Start, line 12`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ide: Option<String>,
    /// The line and the column after it.
    #[serde(skip)]
    pub end: (usize, usize),
}

/// A clause of a contract, or a built-in check.
#[derive(Clone, Debug, Serialize)]
pub struct Clause {
    pub pou: String,
    pub name: String,
    pub kind: Kind,
    pub status: Status,
    pub text: String,
    #[serde(flatten)]
    pub place: Place,
    /// A place in [`Report::contracts`].
    pub contract: usize,
    /// A place in [`Contract::certificates`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<usize>,
    pub vacuous: bool,
    /// Why it is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What the user can do about a violation that hinges on other code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// For an unknown result: no run of this many scans or fewer breaks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checked_scans: Option<u64>,
    /// For an unknown result it is only a possible one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    pub blame: Vec<Culprit>,
    /// How many deciding elements are left out of `blame`.
    pub blame_omitted: usize,
    pub uses: Vec<UsedContract>,
    /// What the model leaves arbitrary among the values that the clause depends on.
    pub abstractions: Vec<String>,
    #[serde(flatten)]
    pub finding: Option<Finding>,
    #[serde(skip)]
    pub scene: Option<Scene>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Ensures,
    Invariant,
    Cover,
    Requires,
    Runtime,
    Overflow,
    LoopBound,
    Deadlock,
    Fugitive,
    Unreachable,
    Constant,
    Overwritten,
    Order,
    Profile,
    /// Questions that `analyze` left open.
    Limit,
    /// Stands for a POU in which `analyze` found nothing.
    Analysis,
    /// An output that `diff` compares.
    Output,
    /// A change that users of the old version cannot live with.
    Interface,
    /// A change that `diff` cannot compare.
    Change,
    /// A service sequence of an IEC 61499 block.
    Sequence,
}

impl Kind {
    /// Whether it stands in a contract, and not in the program.
    pub(crate) fn is_written_by_user(self) -> bool {
        matches!(self, Kind::Ensures | Kind::Invariant | Kind::Cover)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Proved,
    Violated,
    Unknown,
    Reached,
    Unreachable,
    /// `analyze` found nothing, or a service sequence ran as written. It is not a proof.
    Passed,
    /// A service sequence that only documents its block.
    NotRunnable,
    /// A finding that the user has accepted.
    Accepted,
}

impl Status {
    pub fn is_failure(self) -> bool {
        matches!(self, Status::Violated | Status::Unreachable)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct UsedContract {
    pub pou: String,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// A standard block's; what was taken from it is proved again in the certificate.
    Library,
    Proved,
    Trusted,
    Unproved,
}

#[derive(Clone, Debug, Serialize)]
pub struct Trace {
    pub scans: u64,
    /// The signals that matter.
    pub signals: Vec<String>,
    /// They cover every scan, in order.
    pub rows: Vec<Row>,
    /// The inputs that the clause depends on; `(cycle)` is the time since the scan before.
    pub inputs: Vec<String>,
    pub runs: Vec<Run>,
    /// The number of each scan in which something switches, and its start in nanoseconds.
    #[serde(skip)]
    pub moments: Vec<(u64, Option<u128>)>,
    #[serde(skip)]
    pub waves: Vec<Wave>,
}

/// A signal, with its value at each of the trace's moments.
#[derive(Clone, Debug)]
pub struct Wave {
    pub name: String,
    pub sort: Sort,
    pub values: Vec<Bits>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Row {
    Scan {
        scan: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        time: Option<String>,
        values: Vec<String>,
    },
    /// As the scan before, except for the signals in `running`.
    Unchanged {
        from: u64,
        to: u64,
        running: Vec<String>,
    },
    /// The inputs of the `period` scans before come again and again.
    Repeating {
        from: u64,
        to: u64,
        period: usize,
    },
    Omitted {
        from: u64,
        to: u64,
    },
}

/// A pattern of scans, each with a value for every input, repeated.
#[derive(Clone, Debug, Serialize)]
pub struct Run {
    pub repeats: u64,
    pub pattern: Vec<Vec<String>>,
}

/// An element whose value decides a failure.
#[derive(Clone, Debug, Serialize)]
pub struct Culprit {
    pub local_id: Option<String>,
    pub kind: &'static str,
    /// A block's type, or the text of another element.
    #[serde(rename = "type")]
    pub text: String,
    pub instance: Option<String>,
    pub pou: String,
    /// The instance that runs `pou`; empty for the POU under proof.
    pub path: String,
    pub network: Option<u64>,
    /// How a contact or a coil is drawn, such as `normally closed` or `set`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant: Option<&'static str>,
    /// For `diff`: `old` or `new`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<&'static str>,
    /// For `diff`: the other version does not have it in this form.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub changed: bool,
    #[serde(flatten)]
    pub place: Place,
    /// The last scan in which it decides.
    #[serde(flatten)]
    pub last: Observation,
    /// The first such scan, if its pins differ there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first: Option<Observation>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Observation {
    pub scan: u64,
    pub executed: bool,
    /// The variable of a contact as it is read, or that of a coil as it is left.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variable: Option<bool>,
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Pin {
    pub name: String,
    /// On the wire, outside any negation.
    pub value: String,
    pub negated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edge: Option<&'static str>,
    /// The variable or expression that is wired to it, or `#` and a localId.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

impl Report {
    /// Says how long the POU has taken that was added last.
    pub fn took(&mut self, time: Duration) {
        self.contracts.last_mut().into_iter().for_each(|contract| contract.time = time);
    }

    /// An output that a `requires` keeps constant makes clauses vacuous too.
    pub fn denies(&self, warning: &Problem) -> bool {
        self.denied.contains(&Denied::Warnings)
            || (self.denied.contains(&Denied::Vacuous) && warning.code == "constant-output")
    }

    pub fn fails(&self, clause: &Clause) -> bool {
        clause.status.is_failure() || (clause.vacuous && self.denied.contains(&Denied::Vacuous))
    }

    pub fn json(&self) -> String {
        crate::versioned(self)
    }
}
