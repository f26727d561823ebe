//! Sequential function charts as they are drawn.

use std::str::FromStr;

use super::code::{Expr, ExprKind, Literal, Name, Stmt};
use super::diagram::{Diagram, Operand};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::source::Span;

#[derive(Clone, Debug, Hash)]
pub struct Chart {
    pub span: Span,
    /// In the order of the file.
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    /// What is drawn beside the chart to feed its transitions.
    pub network: Option<Diagram>,
    pub settings: Settings,
}

#[derive(Clone, Debug, Hash)]
pub struct Step {
    pub id: u64,
    pub name: Name,
    pub position: Option<(i32, i32)>,
    pub initial: bool,
    /// The step actions of CODESYS, which have no qualifier.
    pub entry: Option<Action>,
    pub active: Option<Action>,
    pub exit: Option<Action>,
    /// The step is not left before it has been active this long.
    pub minimum_time: Option<Expr>,
    /// Staying longer sets the error flags, and does nothing else.
    pub maximum_time: Option<Expr>,
    pub associations: Vec<Association>,
}

#[derive(Clone, Debug, Hash)]
pub struct Transition {
    pub id: u64,
    pub span: Span,
    pub position: Option<(i32, i32)>,
    /// Places in [`Chart::steps`].
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    /// `None` when it is drawn in [`Chart::network`].
    pub condition: Option<Operand>,
    pub negated: bool,
    /// The lowest wins.
    pub priority: Option<u64>,
}

#[derive(Clone, Debug, Hash)]
pub struct Association {
    pub span: Span,
    pub qualifier: Qualifier,
    pub duration: Option<Expr>,
    pub action: Action,
}

#[derive(Clone, Debug, Hash)]
pub enum Action {
    /// An action or a BOOL variable.
    Named(Operand),
    Inline(Vec<Stmt>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Qualifier {
    N,
    R,
    S,
    L,
    D,
    P,
    P0,
    P1,
    Sd,
    Ds,
    Sl,
}

/// The SFC settings of a CODESYS POU.
#[derive(Clone, Debug, Default, Hash)]
pub struct Settings {
    /// Those in use.
    pub flags: Vec<Flag>,
    /// The project's defaults apply, and the file need not show them.
    pub defaults: bool,
    /// Conditions are evaluated even while the steps before them are not active.
    pub tests_all: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct Flag {
    /// Without its `SFC` prefix: `Init`, `Reset`.
    pub name: String,
    /// The compiler declares it in the POU. Otherwise the user does, and it may be a global.
    pub is_implicit: bool,
}

impl Chart {
    pub fn new(span: Span, settings: Settings) -> Self {
        Self { span, steps: Vec::new(), transitions: Vec::new(), network: None, settings }
    }
}

impl Step {
    pub fn new(id: u64, name: Name, initial: bool) -> Self {
        Self {
            id,
            name,
            position: None,
            initial,
            entry: None,
            active: None,
            exit: None,
            minimum_time: None,
            maximum_time: None,
            associations: Vec::new(),
        }
    }
}

impl Transition {
    pub fn new(id: u64, span: Span, condition: Option<Operand>) -> Self {
        Self { id, span, position: None, from: Vec::new(), to: Vec::new(), condition, negated: false, priority: None }
    }
}

impl Association {
    pub fn new(span: Span, qualifier: &str, duration: Option<Expr>, action: Action) -> Result<Self> {
        let qualifier: Qualifier = qualifier.parse().map_err(|()| {
            let fault = Diagnostic::new(Code::Chart, span, format!("`{qualifier}` is not an action qualifier"));
            fault.help("Use N, R, S, L, D, P, P0, P1, SD, DS or SL.")
        })?;
        if qualifier.is_timed() && duration.is_none() {
            return Err(
                Diagnostic::new(Code::Chart, span, "this qualifier needs a time").help("Give it one, as in `D T#2s`.")
            );
        }
        Ok(Self { span, qualifier, duration, action })
    }

    /// Zero for a qualifier that takes no time.
    pub fn time(&self) -> Expr {
        let zero = ExprKind::Literal(Literal::Duration { nanoseconds: 0, long: false });
        self.duration.clone().unwrap_or(Expr { kind: zero, span: self.span })
    }
}

impl Qualifier {
    fn is_timed(self) -> bool {
        matches!(self, Qualifier::L | Qualifier::D | Qualifier::Sd | Qualifier::Ds | Qualifier::Sl)
    }
}

impl FromStr for Qualifier {
    type Err = ();

    fn from_str(text: &str) -> std::result::Result<Self, ()> {
        Ok(match text.trim().to_ascii_uppercase().as_str() {
            "" | "N" => Qualifier::N,
            "R" | "R0" => Qualifier::R,
            "S" | "S0" => Qualifier::S,
            "L" => Qualifier::L,
            "D" => Qualifier::D,
            "P" => Qualifier::P,
            "P0" => Qualifier::P0,
            "P1" => Qualifier::P1,
            "SD" => Qualifier::Sd,
            "DS" => Qualifier::Ds,
            "SL" => Qualifier::Sl,
            _ => return Err(()),
        })
    }
}
