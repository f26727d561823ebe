//! Random runs and the search for counterexamples. No trace from here is trusted: each is replayed before it counts.

pub(crate) mod bounded;
pub(crate) mod climb;
pub(crate) mod explore;
pub(crate) mod horizon;
pub(crate) mod leap;
pub(crate) mod random;
pub(crate) mod runner;
pub(crate) mod sample;
pub(crate) mod shrink;
pub(crate) mod survey;
pub(crate) mod walk;
