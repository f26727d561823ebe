//! Tests of the prover and of the encodings under it, on models built by hand.

mod integers;
mod operators;
mod parity;
mod simplifier;
