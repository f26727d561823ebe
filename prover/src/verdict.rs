//! What the prover is asked, and what it answers.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use plcverify_ir::{Bits, VarId};

use crate::{Cache, Counterexample, ExternalSolver, Proof, Stop};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub stop: Stop,
    /// `None` for all.
    pub engines: Option<Vec<Engine>>,
    /// Give up after this many rounds, each with four times the work of the one before.
    pub rounds: Option<u32>,
    /// Give a property up when a run of more scans than this seems to break it.
    pub longest_replay: Option<u64>,
    /// Leave a property unknown at the first sign of a failure.
    pub proofs_only: bool,
    /// Be content with the first trace that is found, trimmed, although a shorter one may exist.
    pub any_trace: bool,
    /// Discharges the obligations in place of the built-in Z3.
    pub solver: Option<ExternalSolver>,
    /// Where proofs and traces are kept between runs.
    pub cache: Option<Cache>,
    /// Counts the properties as they are decided.
    pub decided: Arc<AtomicUsize>,
}

impl Options {
    pub(crate) fn allows(&self, engine: Engine) -> bool {
        self.engines.as_ref().is_none_or(|engines| engines.contains(&engine))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Engine {
    /// Random runs.
    Simulation,
    /// Every run, scan by scan.
    Bounded,
    /// Every run of a few steps, where a step may stand for many scans.
    Leaps,
    /// k-induction, with the lemmas of the blocks' contracts.
    Induction,
    /// Induction with lemmas that are guessed and filtered.
    Invariants,
    Pdr,
    /// Lemmas and obligations in whole numbers, and not in bits.
    Words,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The property is an implication whose left side is proved never to be true.
    pub vacuous: bool,
}

/// For a cover, `Proved` means unreachable and `Violated` means reached.
#[derive(Clone, Debug)]
pub enum Verdict {
    Proved(Proof),
    Violated(Box<Counterexample>),
    Unknown(Box<Undecided>),
}

#[derive(Clone, Debug)]
pub struct Undecided {
    pub cause: Cause,
    /// No run of this many scans or fewer breaks the property.
    pub clean_scans: u64,
    pub tried: Vec<Engine>,
    /// A run that breaks it only if values that the model does not know turn out a certain way.
    pub possible: Option<Counterexample>,
    /// Values from which one scan breaks it, and which no proof has ruled out. There may be no run that gets there.
    pub doubt: Vec<(VarId, Bits)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    Timeout,
    Interrupted,
    /// Memory or threads ran short.
    Shortage,
    /// The rounds that were allowed are over.
    Exhausted,
    /// See [`Undecided::possible`].
    Abstraction,
    /// A run of this many scans seems to break it, and the time ran out while it was replayed.
    ReplayTooLong(u64),
    /// The search found a certificate that the checking solver did not accept; the text says why.
    Unconfirmed(String),
    /// It holds on a condition that is not established; the text says which.
    Conditional(String),
}
