//! IEC 61499 block and adapter types, as their files declare them.

use plcverify_ir::Location;

use super::code::{Expr, Initializer, Name, Stmt, VarDecl};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct BlockType {
    pub name: Name,
    pub package: Option<String>,
    pub interface: Interface,
    pub behaviour: Behaviour,
    pub sequences: Vec<Sequence>,
    /// A built-in block, which every runtime implements to the same effect.
    pub standard: bool,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Interface {
    pub inputs: Side,
    pub outputs: Side,
    pub adapters: Vec<Adapter>,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Side {
    pub events: Vec<Event>,
    pub data: Vec<VarDecl>,
}

#[derive(Clone, Debug, Hash)]
pub struct Event {
    pub name: Name,
    pub with: Vec<String>,
}

#[derive(Clone, Debug, Hash)]
pub struct Adapter {
    pub name: Name,
    pub ty: Name,
    /// A plug has the pins as the adapter's type declares them, and a socket their mirror image.
    pub plug: bool,
}

#[derive(Clone, Debug, Hash)]
pub enum Behaviour {
    /// A basic or a simple block.
    Chart(Chart),
    Composite(Composite),
    Timer(TimerKind),
    /// A service interface block: only the runtime knows what it does.
    Service,
    Adapter,
    Faulty(Diagnostic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimerKind {
    Delay,
    /// A second START starts the delay anew.
    RestartableDelay,
    Cycle,
    /// Sends its first event once, at power-up.
    Restart,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Chart {
    pub variables: Vec<VarDecl>,
    /// The first is the initial state.
    pub states: Vec<State>,
    /// In the order of their priority.
    pub transitions: Vec<Transition>,
    pub algorithms: Vec<Algorithm>,
}

#[derive(Clone, Debug, Hash)]
pub struct State {
    pub name: Name,
    /// Each runs an algorithm, then sends an event.
    pub actions: Vec<(Option<Name>, Option<Name>)>,
}

#[derive(Clone, Debug, Hash)]
pub struct Transition {
    pub span: Span,
    pub from: usize,
    pub to: usize,
    pub text: String,
    /// Events stand in it as names; `CU[guard]` is read as an index.
    pub condition: Expr,
}

#[derive(Clone, Debug, Hash)]
pub struct Algorithm {
    pub name: Name,
    pub code: Result<(Vec<VarDecl>, Vec<Stmt>)>,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Composite {
    pub instances: Vec<Instance>,
    pub events: Vec<Connection>,
    pub data: Vec<Connection>,
    pub adapters: Vec<Connection>,
}

#[derive(Clone, Debug, Hash)]
pub struct Instance {
    pub name: Name,
    pub ty: Name,
    /// That of its type, where the file names it.
    pub package: Option<String>,
    pub parameters: Vec<(Name, Initializer)>,
}

/// Each end is `instance.pin`, or a pin of the composite itself.
#[derive(Clone, Debug, Hash)]
pub struct Connection {
    pub source: Name,
    pub destination: Name,
}

impl Behaviour {
    pub fn language(&self) -> &'static str {
        match self {
            Behaviour::Composite(_) => "FBN",
            Behaviour::Timer(_) | Behaviour::Service => "SIFB",
            Behaviour::Chart(_) | Behaviour::Adapter | Behaviour::Faulty(_) => "ECC",
        }
    }
}

/// The place of a name. Some tools let names differ in case alone, so one that is spelled alike comes first.
pub fn position<T>(items: &[T], name_of: impl Fn(&T) -> &str, wanted: &str) -> Option<usize> {
    let exact = items.iter().position(|item| name_of(item) == wanted);
    exact.or_else(|| items.iter().position(|item| name_of(item).eq_ignore_ascii_case(wanted)))
}

#[derive(Clone, Debug)]
pub struct Sequence {
    pub name: String,
    pub location: Location,
    pub start_state: Option<String>,
    /// 4diac's `ServiceSequenceType`, in upper case.
    pub kind: Option<String>,
    pub transactions: Vec<Transaction>,
}

#[derive(Clone, Debug)]
pub struct Transaction {
    pub location: Location,
    pub input: Option<Primitive>,
    pub outputs: Vec<Primitive>,
}

#[derive(Clone, Debug)]
pub struct Primitive {
    pub interface: String,
    pub event: String,
    /// As written: `PV:=3; Q:=TRUE`.
    pub parameters: String,
}
