//! What a caller can choose about the model of a POU, and what it gets.

use plcverify_dialect::{Addressing, Order, Profile, Target};
use plcverify_effects::Rule;
use plcverify_ir::{Cycle, Model};

use crate::problem::Problem;

/// How to read a POU. What is `None` follows the project's files.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub profile: Option<Profile>,
    pub cycle: Option<Cycle>,
    pub order: Option<Order>,
    pub target: Option<Target>,
    pub addressing: Option<Addressing>,
    /// Adds a check to each integer operation and conversion.
    pub check_overflow: bool,
    /// Faults are to be found with no contract: overwrites are listed, and any public member may be called.
    pub for_analysis: bool,
    /// The POU is to be run as a test runs it, and not proved: code that only could write its variables does not.
    pub runs_alone: bool,
    /// The model is to be compared with that of another version, so it gets a boundary, and no contract stands in for a
    /// callee. It is to have these variables, whether the POU uses them or not.
    pub compared: Option<Vec<String>>,
    /// Only for tests of the tests: it makes proofs unsound.
    pub without_rule: Option<Rule>,
}

#[derive(Clone, Debug)]
pub struct Lowered {
    pub model: Model,
    pub warnings: Vec<Problem>,
    /// The calls of POUs that have a contract, standard blocks aside.
    pub calls: Vec<ContractCall>,
    /// Nothing says what the controller's word size is, and a 64-bit one may compute something else.
    pub assumes_32_bits: bool,
}

/// A contract within one [`crate::ContractFile`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ContractId(pub(crate) usize);

/// The calls of one instance, or of one function, that has a contract.
#[derive(Clone, Debug)]
pub struct ContractCall {
    pub contract: ContractId,
    pub pou: String,
    pub instance: String,
    pub once_per_scan: bool,
    /// Why the contract cannot stand in for the body here.
    pub obstacle: Option<String>,
}

impl Settings {
    /// These, with the others where these leave something open.
    pub fn or(&self, others: &Settings) -> Settings {
        Settings {
            profile: self.profile.or(others.profile),
            cycle: self.cycle.or(others.cycle),
            order: self.order.or(others.order),
            target: self.target.or(others.target),
            addressing: self.addressing.or(others.addressing),
            ..self.clone()
        }
    }
}
