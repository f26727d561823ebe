//! The state of the checker while it reads one body, declaration or clause.

use super::comparison::Comparison;
use std::sync::Arc;

use plcverify_syntax::ast::{Element, Scope};
use plcverify_syntax::contract::Spec;
use plcverify_syntax::{Code, Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::value::{Given, Named, Output};
use crate::code::{Pin, Place, Root, View};
use crate::ids::{BodyId, PouId, RecordId, TypeId, VariableId};
use crate::initial::Initial;
use crate::numbers::Emitter;
use crate::program::{Body, Program, Stage, Variable, WireEnd};
use crate::types::Ty;

/// Expressions inside one another, through all specs.
const MAX_DEPTH: usize = 4_000;
const MAX_REGISTERS: usize = 20_000_000;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

pub(crate) enum Failure {
    Error(Diagnostic),
    /// A declaration that has to be settled first. Declarations may stand in any order.
    Needs(Need),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    Variable(VariableId, Stage),
    Type(TypeId, Stage),
    Specialised(PouId, Vec<i128>),
}

/// Where some code stands, which decides what its names mean.
#[derive(Clone, Default)]
pub(crate) struct Site {
    pub scope: Arc<Scope>,
    pub owner: Option<PouId>,
    pub this: Option<RecordId>,
    pub locals: Option<RecordId>,
    pub body: Option<BodyId>,
}

/// What checking adds to the program, to be appended in this order.
#[derive(Default)]
pub(crate) struct Made {
    pub variables: Vec<Variable>,
    pub bodies: Vec<Body>,
}

/// Types that only a later use shows. Code is checked again until it shows no new one.
#[derive(Default)]
pub(crate) struct Inferred {
    /// By path, in lower case.
    pub undeclared: FxHashMap<String, Ty>,
    /// The wires that can be read before they are written; with whether their element gave the type.
    pub kept_wires: FxHashMap<Output, (Ty, bool)>,
    pub has_grown: bool,
}

/// The element that is being written.
#[derive(Default)]
pub(super) struct Drawing {
    /// Its inputs and outputs so far, if there is one.
    pub pins: Option<(Vec<Pin>, Vec<Pin>)>,
    /// Statements are parts of it, and not elements of their own.
    pub is_enclosed: bool,
    /// What its inputs carry.
    pub inputs: Vec<Option<Given>>,
    /// For a contact or a coil: the key of its variable, and the value.
    pub variable: Option<(String, Option<crate::code::Operand>)>,
}

#[derive(Default)]
pub(super) struct Wires<'p> {
    pub elements: FxHashMap<u64, &'p Element>,
    /// The elements that have surely run at this point, with what they gave.
    pub fresh: FxHashMap<u64, Vec<Given>>,
    /// The order in which they ran.
    pub order: Vec<u64>,
    pub kept: FxHashMap<Output, Place>,
    pub ends: FxHashMap<u64, Vec<WireEnd>>,
}

#[derive(Default)]
pub(super) struct Flow {
    pub labels: FxHashMap<String, u32>,
    pub loops: usize,
    /// Some scans may not reach this point.
    pub is_conditional: bool,
    pub has_returned: bool,
    pub eno: Option<Place>,
}

/// What only a contract's expressions have.
pub(super) struct Clause<'p> {
    pub specs: &'p [&'p Spec],
    /// How many are being expanded.
    pub open_specs: usize,
    pub mentions: usize,
    pub wires: Vec<VariableId>,
    pub uses_wires: bool,
}

pub(crate) struct Checker<'p> {
    pub(super) program: &'p Program,
    pub(super) site: Site,
    pub(crate) out: Emitter,
    pub(crate) made: Made,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) inferred: Inferred,
    pub(super) drawing: Drawing,
    pub(super) wires: Wires<'p>,
    pub(super) flow: Flow,
    pub(super) comparison: Comparison,
    pub(super) clause: Option<Clause<'p>>,
    pub(super) view: View,
    /// Names that quantifiers, specs and enumerations bind, each for one view or for all.
    pub(super) bindings: Vec<(String, Option<View>, Named)>,
    depth: usize,
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Failure::Error(error)
    }
}

impl Failure {
    /// Once all declarations are settled, nothing more can be needed.
    pub(crate) fn into_error(self, span: Span) -> Diagnostic {
        match self {
            Failure::Error(error) => error,
            Failure::Needs(_) => {
                Diagnostic::new(Code::Unsupported, span, "this type has to be declared before it is used here")
            }
        }
    }
}

pub(super) fn fail<T>(code: Code, span: Span, message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::new(code, span, message).into())
}

impl<'p> Checker<'p> {
    pub(crate) fn new(program: &'p Program, site: Site) -> Self {
        Self {
            program,
            site,
            out: Emitter::new(program.dialect, program.reading.target, false),
            made: Made::default(),
            errors: Vec::new(),
            inferred: Inferred::default(),
            drawing: Drawing::default(),
            wires: Wires::default(),
            flow: Flow::default(),
            comparison: Comparison::default(),
            clause: None,
            view: View::Now,
            bindings: Vec::new(),
            depth: 0,
        }
    }

    pub(super) fn in_contract(&self) -> bool {
        self.clause.is_some()
    }

    pub(super) fn nested<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return fail(Code::TooLarge, span, format!("this is nested more than {MAX_DEPTH} levels deep"));
        } else if self.out.code.registers.len() + self.out.code.constants.len() > MAX_REGISTERS {
            return fail(Code::TooLarge, span, format!("written out, this has more than {MAX_REGISTERS} parts"));
        }
        self.depth += 1;
        let result = check(self);
        self.depth -= 1;
        result
    }

    /// A declaration, settled as far as this stage.
    pub(super) fn variable(&self, id: VariableId, stage: Stage) -> Result<&'p Variable> {
        let variable = &self.program[id];
        match &variable.fault {
            Some(fault) => Err(fault.clone().into()),
            None if variable.stage < stage => Err(Failure::Needs(Need::Variable(id, stage))),
            None => Ok(variable),
        }
    }

    pub(super) fn this(&self, span: Span) -> Option<Place> {
        Some(Place::new(Root::This, Ty::Record(self.site.this?), span))
    }

    pub(super) fn locals(&self, span: Span) -> Option<Place> {
        Some(Place::new(Root::Locals, Ty::Record(self.site.locals?), span))
    }

    /// A new variable for some state of the language itself, in the instance or in the call.
    pub(super) fn hidden(&mut self, name: String, ty: Ty, initial: Initial, span: Span) -> Result<(VariableId, Place)> {
        let Some(holder) = self.locals(span).or_else(|| self.this(span)) else {
            return fail(Code::Unsupported, span, "this needs a memory, and so can only stand in a POU");
        };
        let id = VariableId::new(self.program.variables.len() + self.made.variables.len());
        let record = holder.ty.record().unwrap_or(RecordId::GLOBALS);
        self.made.variables.push(Variable::hidden(name, record, ty.clone(), initial, span));
        Ok((id, holder.then(crate::code::Step::Field(id), ty)))
    }

    pub(super) fn temporary(&mut self, ty: Ty, span: Span) -> Place {
        self.out.code.temporaries.push(ty.clone());
        Place::new(Root::Temporary(self.out.code.temporaries.len() as u32 - 1), ty, span)
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        if !self.out.warnings.iter().any(|known| {
            known.message == warning.message && (known.span == warning.span || known.code != Code::UnsafeSignal)
        }) {
            self.out.warnings.push(warning);
        }
    }

    /// Whether this code only carries the events of an IEC 61499 block about. Guards and algorithms are not such code.
    pub(super) fn dispatches_events(&self) -> bool {
        let owner = self.site.owner.map(|owner| &self.program[owner]);
        !self.drawing.is_enclosed
            && !self.in_contract()
            && owner.is_some_and(|owner| owner.event_selector.is_some() && Some(owner.body) == self.site.body)
    }
}
