//! Tests of whole checks, from files to verdicts.

mod library;
mod random;
mod unknown;
