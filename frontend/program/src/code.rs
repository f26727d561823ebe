//! Checked code: statements that each do one thing, on registers and places. No name is left in it.

use std::sync::Arc;

use plcverify_ir::{Bits, Edge, ElementKind, Op, PropertyKind, Sort, StepAction, Type, Wire};
use plcverify_syntax::Span;

use crate::address::Address;
use crate::ids::{BodyId, RecordId, VariableId};
use crate::types::Ty;

#[derive(Debug, Default)]
pub struct Code {
    pub statements: Block,
    /// By [`Register`]; `None` for one that holds no scalar.
    pub registers: Vec<Option<Sort>>,
    pub constants: Vec<(Sort, Bits)>,
    /// By [`Root::Temporary`].
    pub temporaries: Vec<Ty>,
}

pub type Block = Vec<Statement>;

/// Holds the result of one statement for the rest of the call. If that was skipped, its value does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Bool(bool),
    /// A place in [`Code::constants`].
    Constant(u32),
    Register(Register),
}

#[derive(Clone, Debug)]
pub struct Typed {
    pub value: Operand,
    pub ty: Type,
}

/// Why a value is not known, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reason {
    pub text: Arc<str>,
    pub span: Span,
}

/// A variable, or a part of one.
#[derive(Clone, Debug)]
pub struct Place {
    pub root: Root,
    pub steps: Vec<Step>,
    pub ty: Ty,
    /// Some bits of it: the lowest, and their type.
    pub bits: Option<(u8, Type)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Root {
    /// The instance that the code runs for.
    This,
    /// The variables of this call of a function or a method.
    Locals,
    /// The one object of this record: the globals, or a program.
    Single(RecordId),
    Address(Arc<Address>),
    /// A global that no file declares, as it is written.
    Undeclared(Arc<str>),
    /// Holds an intermediate result during one call.
    Temporary(u32),
    /// What a pointer or an interface points at, with its type.
    Pointer(Operand, Ty),
    /// What `__NEW` has just made.
    New(Ty),
}

#[derive(Clone, Debug)]
pub enum Step {
    Field(VariableId),
    /// From an in-out or a reference to the variable that it stands for.
    Referent,
    Index(Box<[Typed]>),
    /// `.name` or `[3]` of something whose type has no source.
    Part(Arc<str>),
    /// An undeclared global, taken to have this type.
    As(Ty),
    /// Some part of it that is not known, with that part's type.
    Within(Ty, Reason),
}

/// Which of its values a variable gives. Only contracts ask for another than the present one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Now,
    Initial,
    /// At the start of the scan or call that the contract speaks of.
    Start,
    /// At its end; for an input, the value applied.
    End,
}

#[derive(Debug)]
pub enum Statement {
    /// Operands beyond the operator's own are ignored.
    Compute {
        into: Register,
        op: Op,
        operands: [Operand; 3],
    },
    /// For values that are not scalars.
    Choose {
        into: Register,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    },
    /// The value where `when` holds. Elsewhere the dialect leaves it arbitrary for this reason, or zero for none.
    Defined {
        into: Register,
        when: Operand,
        value: Operand,
        ty: Ty,
        reason: Option<Reason>,
    },
    /// A value that the program fixes and the model does not know.
    Unmodelled {
        into: Register,
        ty: Ty,
        reason: Reason,
    },
    /// A string, an address or a value of unknown type, computed from these. It does no harm until it is used.
    Derive {
        into: Register,
        from: Vec<Operand>,
        reason: Reason,
    },
    /// A value of unknown type, taken to have this one.
    Assume {
        into: Register,
        value: Operand,
        ty: Type,
    },
    Read {
        into: Register,
        place: Box<Place>,
        view: View,
    },
    Write {
        place: Box<Place>,
        value: Operand,
    },
    /// Keeps what is on a wire. It can be left out unless a contract names the wire.
    KeepWire {
        place: Box<Place>,
        value: Operand,
    },
    /// Writes something that is not known.
    Forget {
        place: Box<Place>,
        reason: Reason,
    },
    /// With `is_bytes` it is a pointer, which can reach every byte; else a reference or an interface.
    AddressOf {
        into: Register,
        place: Box<Place>,
        is_bytes: bool,
    },
    /// `REF=`, and the flow of an address into a variable at power-up.
    Bind {
        reference: VariableId,
        value: Operand,
        span: Span,
    },
    /// From now on, code that is not known may have the addresses in this value.
    Escape(Operand),
    /// An end of an `ARRAY[*]`, as a DINT.
    Bound {
        into: Register,
        array: Box<Place>,
        dimension: usize,
        is_upper: bool,
    },
    /// The TIME since this statement last ran; `gap` is the variable that can add it up.
    Elapsed {
        into: Register,
        gap: VariableId,
    },
    Check(Box<Check>),
    /// Runs only under `check overflow`.
    OverflowChecks(Block),
    /// The value, as produced by the enclosing element.
    Mark {
        into: Register,
        value: Operand,
    },
    Element(Box<Element>),
    When {
        condition: Operand,
        body: Block,
    },
    /// Runs the first arm whose test holds.
    Branch(Vec<Arm>),
    Loop(Box<Loop>),
    Leave(Exit),
    /// Stands in a body's outermost list.
    Label(u32),
    Call(Box<Call>),
    /// The element answers for the outputs of the instance that it has called. A statement also shows its pins.
    Called {
        instance: Box<Place>,
        shows_pins: bool,
    },
    CallUnknown(Box<UnknownCall>),
    /// `FB_init` or `FB_exit` runs for the instances in a variable.
    Construct {
        place: Box<Place>,
        reason: Reason,
    },
    /// For comparisons only: the code from here on is of this statement or box.
    Written(Box<Written>),
    /// For comparisons only.
    Argument(Box<Argument>),
    /// In contracts only.
    Temporal {
        into: Register,
        operator: Box<Temporal>,
        text: String,
    },
    /// In contracts only: a register of the POU's own body, at the end of the scan.
    Wire {
        into: Register,
        value: Operand,
    },
    /// In contracts only: a trace shows this value. With no text, it goes by the name of the variable last read.
    Mention {
        text: Option<String>,
        value: Typed,
    },
}

#[derive(Debug)]
pub struct Written {
    /// The digest of its tree.
    pub shape: u64,
    pub span: Span,
    /// What it works with, beside the variables that it reads.
    pub values: Vec<Typed>,
    pub is_drawn: bool,
}

/// A scalar that is given to code with no source.
#[derive(Debug)]
pub struct Argument {
    pub callee: Arc<str>,
    pub pin: String,
    pub value: Typed,
    /// The expression that the statement's shape leaves out, because this value stands for it.
    pub hole: Option<Span>,
}

#[derive(Debug)]
pub struct Check {
    pub kind: PropertyKind,
    /// The start of its name, or with `is_named` all of it.
    pub label: &'static str,
    pub is_named: bool,
    pub text: String,
    pub span: Span,
    pub holds: Operand,
    pub operands: Vec<(String, Typed)>,
}

/// One execution of a diagram element, a statement or a test.
#[derive(Debug)]
pub struct Element {
    pub kind: ElementKind,
    pub text: String,
    pub instance: Option<String>,
    pub local_id: Option<u64>,
    pub network: Option<u64>,
    pub position: Option<(i32, i32)>,
    pub span: Span,
    /// For comparisons only: stands for it as it is written.
    pub shape: u64,
    /// The value at EN.
    pub enable: Operand,
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
    /// That of a contact or a coil.
    pub variable: Option<Operand>,
    pub actions: Vec<StepAction<Span>>,
    pub body: Block,
}

#[derive(Debug)]
pub struct Pin {
    pub name: String,
    pub value: Typed,
    pub negated: bool,
    pub edge: Option<Edge>,
    pub sources: Vec<Wire>,
}

#[derive(Debug)]
pub struct Test {
    pub statements: Block,
    pub holds: Operand,
}

#[derive(Debug)]
pub struct Arm {
    pub test: Test,
    /// An ELSE after two tests or more.
    pub is_fallback: bool,
    pub body: Block,
}

/// A pass is `before`, the body and `after`; each test that fails ends the loop.
#[derive(Debug)]
pub struct Loop {
    pub before: Test,
    pub body: Block,
    pub after: Test,
    pub counter: Option<Counter>,
    /// Its bounds are small constants, so it is written out whatever its body leaves unknown.
    pub is_short: bool,
    pub span: Span,
}

/// What a FOR has beyond other loops.
#[derive(Debug)]
pub struct Counter {
    pub place: Place,
    /// The counter, the end and the step, as `before` reads them.
    pub tested: [Typed; 3],
    /// The counter and the step, as `after` reads them.
    pub stepped: [Typed; 2],
    /// Stores the next value.
    pub advance: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Loop,
    Pass,
    Return,
    Label(u32),
}

/// A call of code that has source. An instance's own inputs and outputs are written and read around it.
#[derive(Debug)]
pub struct Call {
    /// As the receiver's declared type has it.
    pub body: BodyId,
    pub receiver: Option<Place>,
    /// `SUPER^`: no derived block takes it over.
    pub is_super: bool,
    pub inputs: Vec<(VariableId, Operand)>,
    pub references: Vec<(VariableId, Place)>,
    pub outputs: Vec<(VariableId, Register)>,
    pub eno: Register,
    pub span: Span,
}

/// A call of code that has no source, or a statement that could not be checked.
#[derive(Debug)]
pub struct UnknownCall {
    /// It may change all of this.
    pub receiver: Option<Place>,
    /// It is a method, which may use the in-outs of earlier calls.
    pub is_member: bool,
    /// Values that may be, or hold, addresses.
    pub values: Vec<Operand>,
    /// Variables that may be its in-outs.
    pub lent: Vec<Place>,
    /// Functions and programs that it may call.
    pub calls: Vec<BodyId>,
    /// It may call, and write, whatever the project has.
    pub reaches_everything: bool,
    pub reason: Reason,
}

#[derive(Debug)]
pub enum Temporal {
    FirstScan,
    /// `now` as it was in the scan before, and `initial` in scan 1.
    Old {
        now: Operand,
        initial: Operand,
        ty: Ty,
    },
    /// The second was true in some scan so far, and the first in every later one.
    Since(Operand, Operand),
    /// This was true in the scan before.
    Before(Operand),
    /// The cause has come, in an earlier scan, and the effect has not come up to the scan before.
    Waiting {
        cause: Operand,
        effect: Operand,
    },
    /// The TIME for which `running` has been true, up to a limit in ticks.
    Clock {
        running: Operand,
        /// The limit was given in finer units than the clock has.
        is_rounded: bool,
        limit: i128,
    },
}

impl Reason {
    pub fn new(text: impl Into<Arc<str>>, span: Span) -> Self {
        Self { text: text.into(), span }
    }
}

impl Place {
    pub fn new(root: Root, ty: Ty, span: Span) -> Self {
        Self { root, steps: Vec::new(), ty, bits: None, span }
    }

    pub fn then(mut self, step: Step, ty: Ty) -> Self {
        self.steps.push(step);
        Self { ty, ..self }
    }
}

impl Test {
    pub fn always() -> Self {
        Self { statements: Vec::new(), holds: Operand::Bool(true) }
    }
}

impl UnknownCall {
    pub fn new(reason: Reason) -> Self {
        let (values, lent, calls) = Default::default();
        Self { receiver: None, is_member: false, values, lent, calls, reaches_everything: false, reason }
    }
}

impl Statement {
    /// Where it stands, if it is an element or a branch that starts with one.
    pub fn span(&self) -> Option<Span> {
        match self {
            Statement::Element(element) => Some(element.span),
            other => other.blocks().into_iter().flatten().find_map(Statement::span),
        }
    }

    /// The lists of statements inside it.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Statement::OverflowChecks(body) | Statement::When { body, .. } => vec![body],
            Statement::Element(element) => vec![&element.body],
            Statement::Branch(arms) => arms.iter().flat_map(|arm| [&arm.test.statements, &arm.body]).collect(),
            Statement::Loop(each) => {
                let advance = each.counter.iter().map(|counter| &counter.advance);
                [&each.before.statements, &each.body, &each.after.statements].into_iter().chain(advance).collect()
            }
            Statement::Compute { .. }
            | Statement::Choose { .. }
            | Statement::Defined { .. }
            | Statement::Unmodelled { .. }
            | Statement::Derive { .. }
            | Statement::Assume { .. }
            | Statement::Read { .. }
            | Statement::Write { .. }
            | Statement::KeepWire { .. }
            | Statement::Forget { .. }
            | Statement::AddressOf { .. }
            | Statement::Bind { .. }
            | Statement::Escape(_)
            | Statement::Bound { .. }
            | Statement::Elapsed { .. }
            | Statement::Check(_)
            | Statement::Mark { .. }
            | Statement::Leave(_)
            | Statement::Label(_)
            | Statement::Call(_)
            | Statement::Called { .. }
            | Statement::CallUnknown(_)
            | Statement::Construct { .. }
            | Statement::Temporal { .. }
            | Statement::Wire { .. }
            | Statement::Mention { .. }
            | Statement::Written(_)
            | Statement::Argument(_) => Vec::new(),
        }
    }
}

/// Calls `visit` on each statement, and then on those inside it.
pub fn walk<'a>(statements: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in statements {
        visit(statement);
        statement.blocks().into_iter().for_each(|block| walk(block, visit));
    }
}
