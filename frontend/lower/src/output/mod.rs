//! The model as it is being built. Knows nothing of variables or code.

mod builder;
mod clock;
mod ranges;
mod value;

pub(crate) use builder::{Cause, Output};
pub(crate) use value::{Value, any_type};
