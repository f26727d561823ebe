//! Loads PLC projects and contracts, and gives the model of any POU. It is the front end as the other crates see it.

mod analysed;
mod changes;
mod contract;
mod problem;
mod project;
mod settings;
mod values;

pub use changes::{Difference, Outline, Revision};
pub use contract::{ContractFile, ContractInfo, Lowering, Workspace};
pub use plcverify_dialect::{Addressing, Order, Profile, Target};
pub use plcverify_effects::Rule;
pub use plcverify_import::{Content, Disk, is_standard_event_block, may_be_source, real_path};
pub use plcverify_program::{AdapterPin, DataPin, EccState, EccTransition, EventBlock, EventPin};
pub use plcverify_syntax::ast::event_types::{Primitive, Sequence, Transaction};
pub use plcverify_syntax::ast::{PouKind, Section};
pub use plcverify_syntax::{Code, key};
pub use problem::Problem;
pub use project::{PouInfo, Project, VariableInfo, read_text};
pub use settings::{ContractCall, ContractId, Lowered, Settings};
pub use values::{parse_duration, parse_value};
