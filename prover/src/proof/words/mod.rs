//! Lemmas about whole numbers, found with no look at their bits.

mod cone;
mod equalities;
pub(crate) mod guesses;
pub(crate) mod houdini;
mod linear;
pub(crate) mod modes;
mod region;
mod scan;
