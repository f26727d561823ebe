//! Searches for proofs and counterexamples, and checks what it finds. Knows nothing of languages or output formats.

mod blame;
mod budget;
mod cache;
mod certify;
mod consistency;
mod counterexample;
mod explanation;
mod external;
mod load;
mod proof;
mod sat;
mod schedule;
mod search;
mod task;
mod verdict;
mod z3;

pub use self::z3::{limit_solver_memory, solver_version, warm_up};
pub use blame::{Blame, Deciding, Observation};
pub use budget::{Stop, report_shortage};
pub use cache::Cache;
pub use certify::Proof;
pub use consistency::Contradiction;
pub use counterexample::{Counterexample, MOST_MENTIONS};
pub use explanation::{Changes, Explanation, Fact};
pub use external::{ExternalSolver, Silicon, SiliconError, ToolError};
pub use schedule::verify;
pub use search::random::RandomInputs;
pub use search::sample::{Sample, Sampling, Seen, sample};
pub use verdict::{Cause, Engine, Options, Outcome, Undecided, Verdict};
