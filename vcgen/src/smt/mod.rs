//! SMT-LIB output.

mod chc;
mod integers;
pub(crate) mod printer;
mod query;
mod reals;
mod script;

pub use chc::chc;
pub use query::Question;
pub use script::smtlib;
