//! What `analyze` and `diff` add to a report.

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Command {
    #[default]
    Check,
    Analyze,
    Diff,
}

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub certainty: Certainty,
    /// The lower, the more likely it is to matter.
    pub rank: usize,
    pub local_id: Option<String>,
    /// The variables, steps and wires that have the fault, the one that it is named for first.
    pub affected: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Certainty {
    Certain,
    Possible,
    Undecided,
}

#[derive(Clone, Debug, Serialize)]
pub struct Concurrency {
    pub outputs: Vec<String>,
    /// For each two outputs, whether both can be TRUE at the end of a scan.
    pub together: Vec<Vec<Together>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Together {
    Yes,
    Never,
    Possibly,
}

impl Together {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Together::Yes => "yes",
            Together::Never => "never",
            Together::Possibly => "maybe",
        }
    }
}
