//! Short ways to write the expressions and statements that translation produces.

use plcverify_ir::{ElementKind, Wire};

use crate::ast::{
    Action, BinaryOp, Element, Expr, ExprKind, Initializer, Literal, Name, OutputPin, Section, Stmt, StmtKind,
    TypeKind, TypeRef, UnaryOp, VarDecl,
};
use crate::source::Span;

pub fn name(text: impl Into<String>, span: Span) -> Name {
    Name { text: text.into(), span }
}

pub fn variable(text: impl Into<String>, span: Span) -> Expr {
    Expr { kind: ExprKind::Name(name(text, span)), span }
}

pub fn boolean(value: bool, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(Literal::Bool(value)), span }
}

pub fn duration(nanoseconds: i128, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(Literal::Duration { nanoseconds, long: false }), span }
}

pub fn pin(index: usize, span: Span) -> Expr {
    Expr { kind: ExprKind::Pin(index), span }
}

pub fn wire(wire: Wire, span: Span) -> Expr {
    Expr { kind: ExprKind::Wire(wire), span }
}

pub fn field(base: Expr, member: &str) -> Expr {
    let span = base.span;
    Expr { kind: ExprKind::Field(Box::new(base), name(member, span)), span }
}

pub fn not(operand: Expr) -> Expr {
    Expr { span: operand.span, kind: ExprKind::Unary(UnaryOp::Not, Box::new(operand)) }
}

pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr { span: left.span, kind: ExprKind::Binary(op, Box::new(left), Box::new(right)) }
}

pub fn and(left: Expr, right: Expr) -> Expr {
    binary(BinaryOp::And, left, right)
}

pub fn or(left: Expr, right: Expr) -> Expr {
    binary(BinaryOp::Or, left, right)
}

/// Joins operands as a balanced tree, so that thousands of them do not nest deeply.
pub fn join(op: BinaryOp, operands: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    let mut level: Vec<Expr> = operands.into_iter().collect();
    while level.len() > 1 {
        let mut rest = level.into_iter();
        let pair = || {
            let left = rest.next()?;
            Some(match rest.next() {
                Some(right) => binary(op, left, right),
                None => left,
            })
        };
        level = std::iter::from_fn(pair).collect();
    }
    level.pop()
}

pub fn call(callee: Expr, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    let arguments = arguments.into_iter().map(crate::ast::Argument::Positional).collect();
    Expr { span: callee.span, kind: ExprKind::Call(Box::new(callee), arguments) }
}

/// Runs an action or an instance with no arguments.
pub fn run(callee: Expr) -> Stmt {
    Stmt { span: callee.span, kind: StmtKind::Evaluate(call(callee, [])) }
}

pub fn assign(target: Expr, value: Expr) -> Stmt {
    Stmt { span: target.span, kind: StmtKind::Assign { target, value } }
}

pub fn forget(target: Expr, reason: &str) -> Stmt {
    Stmt { span: target.span, kind: StmtKind::Forget { target, reason: reason.to_owned() } }
}

pub fn set(target: Expr, value: bool) -> Stmt {
    let value = boolean(value, target.span);
    assign(target, value)
}

pub fn when(condition: Expr, then: Vec<Stmt>) -> Stmt {
    choose(condition, then, Vec::new())
}

pub fn choose(condition: Expr, then: Vec<Stmt>, otherwise: Vec<Stmt>) -> Stmt {
    Stmt { span: condition.span, kind: StmtKind::If { branches: vec![(condition, then)], otherwise } }
}

/// An element with no inputs and one output.
pub fn element(kind: ElementKind, local_id: u64, text: &str, action: Action) -> Element {
    let outputs = vec![OutputPin { name: String::new(), negated: false }];
    Element {
        kind,
        local_id,
        network: None,
        position: None,
        text: text.to_owned(),
        inputs: Vec::new(),
        outputs,
        step_actions: Vec::new(),
        action,
    }
}

pub fn execute(element: Element, span: Span) -> Stmt {
    Stmt { kind: StmtKind::Element(Box::new(element)), span }
}

pub fn named_type(text: &str, span: Span) -> TypeRef {
    TypeRef { kind: TypeKind::Named(text.to_owned()), span }
}

pub fn declare(name: Name, section: Section, ty: TypeRef, initial: Option<Initializer>) -> VarDecl {
    VarDecl {
        name,
        section,
        ty,
        initial,
        address: None,
        constant: false,
        retain: false,
        edge: None,
        attributes: Vec::new(),
    }
}

pub fn integer(value: usize, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(Literal::Integer(value as i128)), span }
}

pub fn index(array: Expr, place: Expr) -> Expr {
    Expr { span: array.span, kind: ExprKind::Index(Box::new(array), vec![place]) }
}

/// Runs the first branch whose condition holds.
pub fn first_of(branches: Vec<(Expr, Vec<Stmt>)>, span: Span) -> Stmt {
    Stmt { kind: StmtKind::If { branches, otherwise: Vec::new() }, span }
}

pub fn count(counter: Expr, from: Expr, to: Expr, body: Vec<Stmt>) -> Stmt {
    Stmt { span: counter.span, kind: StmtKind::For { counter, from, to, by: None, body } }
}
