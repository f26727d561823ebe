//! One POU as a transition system whose step is a scan, with the properties claimed of it.

use rustc_hash::FxHashMap;

use crate::{AbstractionId, Bits, Boundary, Element, Location, Term, Terms, Type, VarId};

/// Plain data. Every term speaks of one scan: of the state at its start and of the values that are free in it.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub pou: String,
    pub profile: String,
    pub cycle: Cycle,
    pub terms: Terms,
    /// The leaves of the terms, by [`VarId`].
    pub variables: Vec<Variable>,
    /// The program's scalar variables, by their paths.
    pub signals: Vec<Signal>,
    /// Every execution of a diagram element or statement in a scan, by [`crate::ElementId`].
    pub elements: Vec<Element>,
    pub assumptions: Vec<Assumption>,
    pub properties: Vec<Property>,
    pub hints: Vec<Hint>,
    /// By [`AbstractionId`].
    pub abstractions: Vec<Abstraction>,
    /// Globals that the contract says nothing else writes.
    pub owned: Vec<String>,
    /// Why each variable that other code writes is free.
    pub other_writers: Vec<OtherWriter>,
    /// Readings of the source that a user should know of, such as an execution order that the file leaves open.
    pub notes: Vec<String>,
    /// Only if the front end is asked for them.
    pub overwrites: Vec<Overwrite>,
    pub boundary: Option<Box<Boundary>>,
}

/// The time from the start of one scan to the start of the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Cycle {
    /// Nanoseconds, both ends included; they are equal when there is no jitter.
    Between(u64, u64),
    #[default]
    AnyPositive,
    /// Zero included: the time between calls of a block that its caller may skip or call twice.
    Any,
}

impl std::fmt::Display for Cycle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let time = |nanoseconds: u64| crate::format_duration(nanoseconds.into());
        match *self {
            Cycle::Between(low, high) if low == high => f.write_str(&time(low)),
            Cycle::Between(low, high) => write!(f, "{} .. {}", time(low), time(high)),
            Cycle::AnyPositive => f.write_str("any positive time"),
            Cycle::Any => f.write_str("any time"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Unique in the model. A monitor is named for what it watches, as in `held(IN, T#3s).time`.
    pub name: String,
    pub ty: Type,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `initial` before scan 1, and afterwards what `next` was in the scan before.
    State { initial: Bits, next: Term },
    /// Set from outside before each scan.
    Input(Freedom),
    /// The time since the scan before, in ticks of the variable's type. A fixed cycle is a constant instead.
    ScanTime { min: Bits, max: Bits },
    /// Arbitrary in each scan because the model does not know it. Proofs hold for every value; a trace that depends
    /// on one is only a possible counterexample.
    Unknown(AbstractionId),
}

/// Why a variable is set from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    Input,
    InOut,
    Located,
    Listed,
    Undeclared,
    Global,
}

/// Code beside the POU that writes a variable between its scans.
#[derive(Clone, Debug)]
pub struct OtherWriter {
    /// It is free, unless the model is of a test in which that code does not run.
    pub variable: String,
    /// `MAIN`, or `MAIN, through Guard.Unlock`.
    pub code: String,
    pub location: Option<Location>,
}

#[derive(Clone, Debug)]
pub struct Signal {
    /// As a contract would write it: `x`, `delay.ET`, `GVL.speed[3]`.
    pub name: String,
    pub ty: Type,
    pub kind: SignalKind,
    pub initial: Bits,
    /// The leaf that gives its value at the start of a scan; `None` for constants and temporaries.
    pub variable: Option<VarId>,
    /// Its value at the end of the scan.
    pub end: Term,
    pub access: Access,
    /// RETAIN or PERSISTENT: after a warm restart it does not hold its initial value.
    pub is_retained: bool,
}

/// What its declaration lets an HMI or a control system do with a variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Access {
    #[default]
    Unstated,
    ReadOnly,
    Writable,
}

/// One execution of an assignment or a coil, after which the same scan may write the variable again.
#[derive(Clone, Debug)]
pub struct Overwrite {
    pub element: crate::ElementId,
    pub variable: String,
    pub happens: Term,
    /// It happens, and the variable ends the scan with another value.
    pub is_undone: Term,
    /// Its value is read, or is still there at the end of the scan.
    pub matters: Term,
    /// The next element that writes the variable.
    pub by: crate::ElementId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignalKind {
    Input,
    /// VAR_OUTPUT, a function's result, or located at `%Q`.
    Output,
    InOut,
    Local,
    Global,
    /// Inside a function block instance or a called program.
    Member,
}

/// Runs in which it is false in some scan do not count, from that scan on.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub name: String,
    pub kind: AssumptionKind,
    pub holds: Term,
    /// The clause as written.
    pub text: String,
    pub location: Location,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AssumptionKind {
    Requires,
    /// A free variable holds a value of its type.
    Domain,
    /// A clause of a callee's contract that stands in for its body; `name` is the clause's.
    Callee {
        pou: String,
        instance: String,
        trusted: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Property {
    /// Unique in the model.
    pub name: String,
    pub kind: PropertyKind,
    /// To be true in every scan. For a cover it is the negation of the condition to reach.
    pub holds: Term,
    /// The left side, when the clause is an implication: if that is never true, the clause says nothing.
    pub trigger: Option<Term>,
    /// The clause as written, or what a built-in check demands.
    pub text: String,
    pub location: Location,
    /// The names, wires and temporal operators in the clause, or a check's operands: a trace shows their values.
    pub mentions: Vec<Mention>,
    /// The element that a built-in check or a callee's `requires` sits on.
    pub element: Option<crate::ElementId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PropertyKind {
    Ensures,
    Invariant,
    Cover,
    /// A callee's `requires`, at a call.
    Requires,
    /// Division by zero, an index or selector out of range, an endless loop.
    Runtime,
    /// From `check overflow`.
    Overflow,
    /// A loop ends within the passes that were unrolled. A failure is a limit of the model, not a fault of the program.
    LoopBound,
}

#[derive(Clone, Debug)]
pub struct Mention {
    pub text: String,
    pub ty: Type,
    pub value: Term,
}

/// A fact about the state between scans that a block's contract suggests. Nothing relies on it until it is proved.
#[derive(Clone, Debug)]
pub struct Hint {
    /// The block type whose contract it comes from.
    pub contract: String,
    /// Over state variables only.
    pub holds: Term,
}

/// A place where the model leaves values arbitrary.
#[derive(Clone, Debug)]
pub struct Abstraction {
    pub kind: AbstractionKind,
    /// For the user: "block PID_FIXCYCLE has no source".
    pub reason: String,
    pub location: Location,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AbstractionKind {
    /// The program does something definite that is not modelled. The model is no longer exact.
    Unmodelled,
    /// The profile does not define the result, as after a division by zero. The model is still exact.
    Undefined,
    /// A callee's contract stands in for its body.
    Contract { pou: String },
}

impl Model {
    /// Declares a leaf and gives its term. A state's `next` can be set later, through [`Model::variables`].
    pub fn declare(&mut self, variable: Variable) -> (VarId, Term) {
        let id = VarId::new(self.variables.len());
        let term = self.terms.var(id, variable.ty.sort());
        self.variables.push(variable);
        (id, term)
    }

    /// Puts other terms in the place of some, wherever the model has them.
    pub fn substitute(&mut self, mut images: FxHashMap<Term, Term>) {
        let states = self
            .variables
            .iter_mut()
            .filter_map(|variable| if let Role::State { next, .. } = &mut variable.role { Some(next) } else { None });
        let elements = self.elements.iter_mut().flat_map(Element::terms_mut);
        let properties = self.properties.iter_mut().flat_map(|property| {
            property
                .mentions
                .iter_mut()
                .map(|mention| &mut mention.value)
                .chain(&mut property.trigger)
                .chain([&mut property.holds])
        });
        let assumed = self
            .assumptions
            .iter_mut()
            .map(|assumption| &mut assumption.holds)
            .chain(self.hints.iter_mut().map(|hint| &mut hint.holds));
        for term in states
            .chain(self.signals.iter_mut().map(|signal| &mut signal.end))
            .chain(elements)
            .chain(properties)
            .chain(assumed)
            .chain(
                self.overwrites
                    .iter_mut()
                    .flat_map(|write| [&mut write.happens, &mut write.is_undone, &mut write.matters]),
            )
        {
            *term = self.terms.substitute(*term, &mut images);
        }
    }

    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id.index()]
    }
}
