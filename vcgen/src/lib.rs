//! Slices models, builds proof obligations and prints them for other tools. Knows nothing of XML or of how to solve.

mod aiger;
mod arrays;
pub mod bits;
mod certificate;
mod evidence;
mod parity;
mod readable;
mod rescale;
mod sharing;
mod slice;
mod smt;
mod system;
mod taint;
mod viper;

pub use aiger::aiger;
pub use certificate::{Certificate, Conclusion, Hypothesis, Obligation, Sample, Stage, Theory};
pub use evidence::Evidence;
pub use readable::listing;
pub use slice::Slicer;
pub use smt::{Question, chc, smtlib};
pub use system::{Claim, Goal, Input, InputKind, Leaf, Lemma, Premise, State, System};
pub use viper::{Subject, Viper, viper};
