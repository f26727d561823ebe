//! FBD, LD and CFC bodies as they are drawn.

use plcverify_ir::{Edge, Storage};

use super::code::{Expr, Name, Stmt};
use super::tool::Tool;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

#[derive(Clone, Debug, Hash)]
pub struct Diagram {
    pub language: Language,
    pub tool: Tool,
    /// In the order of the file.
    pub nodes: Vec<Node>,
    /// Ladder branches that are evaluated with a short circuit.
    pub short_circuits: Vec<ShortCircuit>,
    /// What the reader had to infer.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    Fbd,
    Ld,
    Cfc,
}

#[derive(Clone, Debug, Hash)]
pub struct Node {
    pub id: u64,
    pub span: Span,
    pub kind: Kind,
    pub network: Option<u64>,
    pub position: Option<(i32, i32)>,
    /// Its number in an execution order that the file gives.
    pub rank: Option<u64>,
    pub inputs: Vec<Input>,
    /// Only blocks list their outputs; every other element has at most one.
    pub outputs: Vec<Output>,
}

#[derive(Clone, Debug, Hash)]
pub enum Kind {
    Read(Operand, Modifiers),
    Write(Operand, Modifiers),
    ReadWrite {
        operand: Operand,
        write: Modifiers,
        read: Modifiers,
    },
    Contact(Operand, Modifiers),
    Coil(Operand, Modifiers),
    Block {
        callee: Name,
        instance: Option<Operand>,
    },
    /// A box of Structured Text, run while its first input, if it has one, is TRUE.
    Execute(Vec<Stmt>),
    LeftRail,
    /// A branch point: it fixes the value of its input for everything that follows.
    Junction,
    /// Passes its input on: by wire, and to the continuations of that name.
    Connector(String),
    Continuation(String),
    Label(Name),
    Jump(Name),
    Return,
    /// The condition of an SFC transition.
    Condition,
}

/// The text in a box. One that does not parse is an error only if the box is used.
#[derive(Clone, Debug, Hash)]
pub struct Operand {
    pub text: String,
    pub expr: std::result::Result<Expr, Box<Diagnostic>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Modifiers {
    pub negated: bool,
    pub edge: Option<Edge>,
    pub storage: Option<Storage>,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Input {
    pub name: String,
    /// Several are ORed.
    pub links: Vec<Link>,
    /// What is written at the pin in place of a wire.
    pub operand: Option<Operand>,
    pub modifiers: Modifiers,
    pub in_out: bool,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Output {
    pub name: String,
    pub modifiers: Modifiers,
    /// Variables written beside the pin, with no element of their own.
    pub targets: Vec<(Operand, Modifiers)>,
    /// Where a wire from it starts.
    pub point: Option<(i32, i32)>,
}

/// A wire, seen from the input that it enters.
#[derive(Clone, Debug, Hash)]
pub struct Link {
    pub from: u64,
    pub pin: PinRef,
    pub span: Span,
}

#[derive(Clone, Debug, Hash)]
pub enum PinRef {
    Named(String),
    Index(usize),
    /// The file does not name the pin, but may say where the wire starts.
    Unnamed(Option<(i32, i32)>),
}

/// Parallel branches whose blocks are not called when a branch of contacts alone conducts.
#[derive(Clone, Debug, Hash)]
pub struct ShortCircuit {
    pub span: Span,
    pub input: Vec<Link>,
    pub branches: Vec<Vec<Link>>,
}

impl Diagram {
    pub fn new(language: Language, tool: Tool) -> Self {
        Self { language, tool, nodes: Vec::new(), short_circuits: Vec::new(), notes: Vec::new() }
    }
}

impl Language {
    pub fn name(self) -> &'static str {
        match self {
            Language::Fbd => "FBD",
            Language::Ld => "LD",
            Language::Cfc => "CFC",
        }
    }
}

impl Node {
    pub fn new(id: u64, span: Span, kind: Kind) -> Self {
        Self { id, span, kind, network: None, position: None, rank: None, inputs: Vec::new(), outputs: Vec::new() }
    }
}

impl Input {
    pub fn wired(links: Vec<Link>) -> Self {
        Self { links, ..Self::default() }
    }
}

impl Operand {
    pub fn expr(&self) -> Result<Expr> {
        self.expr.clone().map_err(|fault| *fault)
    }

    /// Editors show `???` where nothing has been entered yet.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty() || self.text == "???"
    }
}
