//! Contract files, with their imports and the project that they speak of.

mod file;
mod fingerprint;
mod workspace;

pub use file::{ContractFile, ContractInfo, Lowering};
pub use workspace::Workspace;
