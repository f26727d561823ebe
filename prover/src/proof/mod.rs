//! The search for certificates. Nothing here is trusted: Z3 checks every one before it counts.

pub(crate) mod doubt;
pub(crate) mod induction;
pub(crate) mod invariant;
pub(crate) mod pdr;
pub(crate) mod words;
