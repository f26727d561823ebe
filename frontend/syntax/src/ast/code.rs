//! Variables, types, expressions and statements, which can hold one another.

use plcverify_ir::{Edge, ElementKind, Precedence, PropertyKind, StepAction, Storage, Wire};

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// An identifier as the user wrote it. Names compare without regard to letter case.
#[derive(Clone, Debug, Hash)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Section {
    Input,
    Output,
    InOut,
    Local,
    Temp,
    Static,
    Instance,
    External,
    Global,
}

#[derive(Clone, Debug, Hash)]
pub struct VarDecl {
    pub name: Name,
    pub section: Section,
    pub ty: TypeRef,
    pub initial: Option<Initializer>,
    /// `%IX0.0`, `%Q*` and the like.
    pub address: Option<String>,
    pub constant: bool,
    pub retain: bool,
    /// `R_EDGE` or `F_EDGE` on an input.
    pub edge: Option<Edge>,
    /// The names of its `{attribute '…'}` pragmas, and `public` or `generic` for such a section, in lower case.
    pub attributes: Vec<String>,
}

impl VarDecl {
    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|known| known == attribute)
    }
}

#[derive(Clone, Debug, Hash)]
pub struct TypeRef {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug, Hash)]
pub enum TypeKind {
    /// An elementary type, a declared type or a function block; library prefixes stay in the name.
    Named(String),
    /// `Tally<4>`: a block with values for its VAR_GENERIC constants.
    Generic(Name, Vec<Expr>),
    String {
        wide: bool,
        length: Option<Box<Expr>>,
    },
    Subrange {
        base: Box<TypeRef>,
        low: Box<Expr>,
        high: Box<Expr>,
    },
    /// A dimension of `None` is `*`.
    Array {
        dimensions: Vec<Option<(Expr, Expr)>>,
        element: Box<TypeRef>,
    },
    Struct {
        extends: Option<Name>,
        fields: Vec<VarDecl>,
    },
    Union(Vec<VarDecl>),
    Enum {
        base: Option<Box<TypeRef>>,
        values: Vec<(Name, Option<Expr>)>,
    },
    Pointer(Box<TypeRef>),
    Reference(Box<TypeRef>),
    /// A type that could not be read; using it is an error.
    Faulty(Box<Diagnostic>),
}

#[derive(Clone, Debug, Hash)]
pub enum Initializer {
    Value(Expr),
    /// Each item with its repeat count; `3()` has no value.
    Array(Vec<(Option<Expr>, Option<Initializer>)>),
    Struct(Vec<(Name, Initializer)>),
    /// Arguments for `FB_init`.
    Constructor(Vec<Argument>),
    /// Each in turn.
    Sequence(Vec<Initializer>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, Hash)]
pub enum ExprKind {
    Literal(Literal),
    /// `INT#5`, `Colour#Red`.
    Typed(Name, Box<Expr>),
    Name(Name),
    /// `.x`: the global, even where a local has its name.
    Global(Name),
    /// `%IX0.0`.
    Address(String),
    Field(Box<Expr>, Name),
    Bit(Box<Expr>, u32),
    Index(Box<Expr>, Vec<Expr>),
    Deref(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Argument>),
    /// What the element last put on an output: the named one, else its first other than ENO. Before the element has
    /// run in this call, it is the value of the previous call (for an instance, its output variable).
    Wire(Wire),
    /// The value of the enclosing element's input with this index, after negation and edge detection.
    Pin(usize),
    /// True when the operand changed since this occurrence was last evaluated. Each occurrence has its own memory,
    /// which starts as that of the profile's R_TRIG or F_TRIG.
    Edge(Edge, Box<Expr>),
    /// A TIME: how long ago this occurrence was last evaluated, saturating. Its first value means nothing.
    Elapsed,
    /// `(target := value)`.
    Assign(Box<Expr>, Box<Expr>),
    /// `target S= value` inside a chain of them. It passes the value on.
    Store(Box<Expr>, Storage, Box<Expr>),
    /// The operands of XOR that follow an OR without brackets, where manuals disagree on which comes first.
    Unbracketed(Box<Expr>),
    /// The test of an `{IF …}`, which depends on the compiler's defines.
    Defined(String),
    /// A type that no name can stand for, as the operand of `__NEW` or SIZEOF.
    Type(Box<TypeRef>),
    /// In contracts only.
    Quantified(Box<Quantified>),
}

#[derive(Clone, Debug, Hash)]
pub struct Quantified {
    pub quantifier: Quantifier,
    pub variable: Name,
    pub low: Expr,
    pub high: Expr,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Integer(i128),
    /// Kept as text so that it is rounded once, to the type it is used at.
    Real(String),
    Duration {
        nanoseconds: i128,
        long: bool,
    },
    /// Nanoseconds since 1970.
    Date(i128),
    DateAndTime(i128),
    /// Nanoseconds since midnight.
    TimeOfDay(i128),
    String {
        text: String,
        wide: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    Negate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Or,
    OrElse,
    Xor,
    And,
    AndThen,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    /// In contracts only.
    Implies,
    Equivalent,
}

#[derive(Clone, Debug, Hash)]
pub enum Argument {
    Positional(Expr),
    /// `name := value`; the value may be left empty.
    Input(Name, Option<Expr>),
    /// `name => target` or `NOT name => target`; the target may be left empty.
    Output {
        name: Name,
        negated: bool,
        target: Option<Expr>,
    },
}

impl Argument {
    /// The value that is given, or the target of an output.
    pub fn value(&self) -> Option<&Expr> {
        match self {
            Argument::Positional(value) => Some(value),
            Argument::Input(_, value) | Argument::Output { target: value, .. } => value.as_ref(),
        }
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug, Hash)]
pub enum StmtKind {
    Assign {
        target: Expr,
        value: Expr,
    },
    /// `S=` and `R=`.
    Store {
        target: Expr,
        storage: Storage,
        condition: Expr,
    },
    /// `REF=`.
    Bind {
        target: Expr,
        value: Expr,
    },
    /// A call, or any expression whose value is dropped.
    Evaluate(Expr),
    If {
        branches: Vec<(Expr, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    Case {
        selector: Expr,
        branches: Vec<(Vec<CaseLabel>, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    For {
        counter: Expr,
        from: Expr,
        to: Expr,
        by: Option<Expr>,
        body: Vec<Stmt>,
    },
    While {
        condition: Expr,
        body: Vec<Stmt>,
    },
    Repeat {
        body: Vec<Stmt>,
        until: Expr,
    },
    Exit,
    Continue,
    Return,
    /// Stands in a body's outermost list.
    Label(Name),
    /// From any depth; backwards it makes a loop.
    Jump(Name),
    /// Code in another language, such as C between braces, which may change any variable in reach.
    Foreign(String),
    /// The target gets an arbitrary value, for a reason that reports give.
    Forget {
        target: Expr,
        reason: String,
    },
    /// A built-in check that the language itself calls for.
    Check {
        kind: PropertyKind,
        text: String,
        holds: Expr,
    },
    Element(Box<Element>),
}

#[derive(Clone, Debug, Hash)]
pub struct CaseLabel {
    pub low: Expr,
    pub high: Option<Expr>,
}

/// One execution of a diagram element: read the inputs, act, and put values on the outgoing wires.
#[derive(Clone, Debug, Hash)]
pub struct Element {
    pub kind: ElementKind,
    /// Unique within the body. An element that is read anew by each consumer is executed several times.
    pub local_id: u64,
    pub network: Option<u64>,
    pub position: Option<(i32, i32)>,
    /// What an editor shows: a block's type, a contact's variable, a box's expression.
    pub text: String,
    pub inputs: Vec<InputPin>,
    pub outputs: Vec<OutputPin>,
    /// Those of a step, for reports.
    pub step_actions: Vec<StepAction<Span>>,
    pub action: Action,
}

#[derive(Clone, Debug, Hash)]
pub struct InputPin {
    pub name: String,
    /// `None` when nothing is connected. For an in-out pin it has to be the variable itself, or a wire from an
    /// element whose `Action::Value` is a variable or from another block's in-out pin.
    pub value: Option<Expr>,
    pub negated: bool,
    pub edge: Option<Edge>,
    /// The file lists it among the block's in-outs.
    pub in_out: bool,
    /// The wires as drawn, for reports.
    pub sources: Vec<Wire>,
}

#[derive(Clone, Debug, Hash)]
pub struct OutputPin {
    pub name: String,
    pub negated: bool,
}

#[derive(Clone, Debug, Hash)]
pub enum Action {
    /// The one output carries this value. An untyped literal takes its type from each consumer.
    Value(Expr),
    /// Runs the statements, then puts the value, if any, on the one output.
    Run { statements: Vec<Stmt>, value: Option<Expr> },
    /// Calls a function, a program, an action, a method or an instance.
    ///
    /// Pins bind by name where the callee is declared, under any vendor's spelling for a standard block. They bind
    /// by position, EN and ENO aside, for standard functions and where names are empty. A first input named EN
    /// gates the call unless the callee declares it. The first output other than ENO is a function's result.
    Call { callee: Name, instance: Option<Expr> },
}

impl BinaryOp {
    /// How it is written, and how tightly it binds.
    pub fn spelling(self) -> (&'static str, Precedence) {
        OPERATORS
            .iter()
            .find(|(op, ..)| *op == self)
            .map_or(("", Precedence::Atom), |&(_, symbol, rank)| (symbol, rank))
    }

    /// The operator that a word or symbol stands for.
    pub fn written(text: &str) -> Option<Self> {
        OPERATORS.iter().find(|(_, symbol, _)| symbol.eq_ignore_ascii_case(text)).map(|&(op, ..)| op)
    }

    pub fn is_comparison(self) -> bool {
        matches!(self.spelling().1, Precedence::Equality | Precedence::Comparison)
    }
}

const OPERATORS: [(BinaryOp, &str, Precedence); 20] = [
    (BinaryOp::Equivalent, "<==>", Precedence::Equivalence),
    (BinaryOp::Implies, "==>", Precedence::Implication),
    (BinaryOp::Or, "OR", Precedence::Or),
    (BinaryOp::OrElse, "OR_ELSE", Precedence::Or),
    (BinaryOp::Xor, "XOR", Precedence::Xor),
    (BinaryOp::And, "AND", Precedence::And),
    (BinaryOp::AndThen, "AND_THEN", Precedence::And),
    (BinaryOp::Equal, "=", Precedence::Equality),
    (BinaryOp::NotEqual, "<>", Precedence::Equality),
    (BinaryOp::Less, "<", Precedence::Comparison),
    (BinaryOp::LessOrEqual, "<=", Precedence::Comparison),
    (BinaryOp::Greater, ">", Precedence::Comparison),
    (BinaryOp::GreaterOrEqual, ">=", Precedence::Comparison),
    (BinaryOp::Add, "+", Precedence::Sum),
    (BinaryOp::Subtract, "-", Precedence::Sum),
    (BinaryOp::Multiply, "*", Precedence::Product),
    (BinaryOp::Divide, "/", Precedence::Product),
    (BinaryOp::Modulo, "MOD", Precedence::Product),
    (BinaryOp::Power, "**", Precedence::Power),
    (BinaryOp::And, "&", Precedence::And),
];
