//! What the commands do, from files to reports: it chooses and lowers POUs, composes contracts with those of their
//! callees, calls the prover, the analysis and the generators, and describes the results. It prints nothing.

mod accepted;
mod analyze;
mod checker;
mod decision;
mod describe;
mod diff;
mod export;
mod git;
mod graph;
mod idle;
mod impact;
mod inspect;
mod modular;
mod outside;

mod select;
mod sequences;
mod simulate;
mod source;
mod starter;
mod target;
mod testing;
mod word_size;

pub use accepted::Accepted;
pub use analyze::{Analyzed, Request};
pub use checker::{Checker, Failure, Settings};
pub use decision::{Checked, Decision};
pub use describe::{Unfinished, describe, describe_problem, describe_unfinished};
pub use diff::{Compared, Pairing, Version, Versions, describe_differences};
pub use export::{Proofs, export_aiger, export_chc};
pub use git::disk_at;
pub use graph::state_graph;
pub use impact::{Effect, Impact};
pub use inspect::describe_pou;
pub use outside::confirm_with_silicon;

pub use select::{Candidates, Selection, Shard, contract_files, is_contract, own_contracts};
pub use sequences::{LoweredBlock, check_block};
pub use simulate::{Outcome, Sheet, Simulated, Simulation, Stimulus};
pub use source::Source;
pub use starter::{Draft, Starter, starter_header};
pub use target::Target;
pub use testing::{Combining, Generated, Generation, Regression, Regressions, Scoring, SuiteFiles, SuiteFormat, score};
