//! The resolved, typed program: an id for each name, a type for each value, and each conversion written out.
//! Knows nothing of terms or solvers.

mod address;
#[expect(clippy::result_large_err, reason = "a place or a value is a `Result`, and the two are of one size")]
mod check;
pub mod code;
mod declare;
mod ids;
mod initial;
mod library;
mod names;
mod numbers;
mod program;
mod translate;
mod types;

pub use address::{Address, Area, Extent};
pub use check::contract::{Clause, Contract, Listed, check_contract, check_paths};
pub use declare::{build, shown_names};
pub use ids::{BodyId, PouId, RecordId, TypeId, VariableId};
pub use initial::Initial;
pub use library::Library;
pub use program::{Body, BodyKind, Configured, Pou, Program, Reading, Record, RecordKind, Task, Variable};
pub use translate::events::description::{AdapterPin, DataPin, EccState, EccTransition, EventBlock, EventPin};
pub use translate::events::{Flattened, flatten};
pub use types::{Array, Dimension, Elementary, Ty};
