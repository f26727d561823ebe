//! What lowering is given, and what it gives back.

use plcverify_effects::Effects;
use plcverify_ir::{Cycle, Model};
use plcverify_program::{Contract, Listed, PouId, Program};
use plcverify_syntax::{Diagnostic, Sources};

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub program: &'a Program,
    pub effects: &'a Effects,
    pub sources: &'a Sources,
    pub pou: PouId,
    pub cycle: Cycle,
    pub checks_overflow: bool,
    /// For finding faults with no contract: overwrites are listed, and any public member may be called.
    pub is_for_analysis: bool,
    /// It is to be run, and not proved: only what the project's code is seen to write is set from outside.
    pub runs_alone: bool,
    /// The POU's own.
    pub contract: Option<&'a Contract>,
    pub contracts: &'a dyn Contracts,
    /// Variables to make before the scan, because the other version of a comparison has them.
    pub also: &'a [Listed],
    /// Only to learn whether there is a model, and whether it is exact. Once it is not, little more effort is spent.
    pub is_survey: bool,
}

/// The contracts of the POUs that may be called.
pub trait Contracts {
    fn of_callee(&self, pou: PouId) -> Option<Callee<'_>>;

    /// What a standard block's contract says of its state between scans.
    fn of_standard_block(&self, pou: PouId) -> Option<&Contract>;
}

#[derive(Clone, Copy)]
pub struct Callee<'a> {
    pub contract: &'a Contract,
    /// It is to stand in for the body where it can. A trusted one always does.
    pub is_wanted: bool,
}

/// The calls of one instance, or of one function, that has a contract.
pub struct CallSite {
    pub pou: PouId,
    pub instance: String,
    pub once_per_scan: bool,
    /// Why the contract cannot stand in for the body here.
    pub obstacle: Option<&'static str>,
}

pub struct Lowered {
    pub model: Model,
    pub warnings: Vec<Diagnostic>,
    pub calls: Vec<CallSite>,
    /// Some intermediate result may differ between a 32-bit and a 64-bit target.
    pub depends_on_target: bool,
}
