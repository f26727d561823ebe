//! Builds the program: registers every declaration, settles their types and values, and checks all code.

mod access;
mod bodies;
mod builder;
mod configuration;
mod records;
mod register;
mod settle;

use plcverify_dialect::Dialect;
use plcverify_syntax::Sources;
use plcverify_syntax::ast::{Pou, Unit};

use crate::library::Library;
use crate::program::{Program, Reading};
use crate::translate::events::flatten;
use builder::Builder;
pub use register::shown_names;

/// `trusted` are the blocks with no source that contracts declare. Errors stay with what they belong to.
pub fn build(units: &[Unit], trusted: &[&Pou], reading: Reading, sources: &Sources) -> Program {
    let dialect = Dialect::of(reading.profile);
    let blocks = flatten(units, dialect, sources);
    let mut builder = Builder::new(reading, units);
    builder.register(units, &blocks, trusted, &Library::of(dialect).unit);
    builder.fill_records();
    builder.settle_declarations();
    builder.check_bodies(sources);
    builder.check_configuration(units, sources);
    builder.program
}
