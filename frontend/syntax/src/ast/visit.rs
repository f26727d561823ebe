//! Walks over all the statements and expressions of a body.

use super::code::{Action, Argument, Expr, ExprKind, Stmt, StmtKind};

/// Calls `visit` on each statement, and then on those inside it.
pub fn each_statement<'a>(statements: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for statement in statements {
        visit(statement);
        statement.parts().1.into_iter().for_each(|block| each_statement(block, visit));
    }
}

/// Calls `visit` on an expression and all those inside it, without recursion.
pub fn each_expression<'a>(root: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    let mut pending = vec![root];
    while let Some(expr) = pending.pop() {
        visit(expr);
        match &expr.kind {
            ExprKind::Typed(_, inner)
            | ExprKind::Field(inner, _)
            | ExprKind::Bit(inner, _)
            | ExprKind::Deref(inner)
            | ExprKind::Unary(_, inner)
            | ExprKind::Edge(_, inner)
            | ExprKind::Unbracketed(inner) => pending.push(inner),
            ExprKind::Binary(_, left, right) | ExprKind::Assign(left, right) | ExprKind::Store(left, _, right) => {
                pending.extend([&**left, right])
            }
            ExprKind::Index(base, indices) => pending.extend(indices.iter().chain([&**base])),
            ExprKind::Call(callee, arguments) => {
                pending.extend(arguments.iter().filter_map(Argument::value).chain([&**callee]))
            }
            ExprKind::Quantified(all) => pending.extend([&all.low, &all.high, &all.body]),
            ExprKind::Literal(_)
            | ExprKind::Name(_)
            | ExprKind::Global(_)
            | ExprKind::Address(_)
            | ExprKind::Wire(_)
            | ExprKind::Pin(_)
            | ExprKind::Elapsed
            | ExprKind::Defined(_)
            | ExprKind::Type(_) => {}
        }
    }
}

impl Stmt {
    /// Its own expressions, and the lists of statements inside it.
    pub fn parts(&self) -> (Vec<&Expr>, Vec<&[Stmt]>) {
        match &self.kind {
            StmtKind::Assign { target, value }
            | StmtKind::Bind { target, value }
            | StmtKind::Store { target, condition: value, .. } => (vec![target, value], Vec::new()),
            StmtKind::Evaluate(value)
            | StmtKind::Forget { target: value, .. }
            | StmtKind::Check { holds: value, .. } => (vec![value], Vec::new()),
            StmtKind::If { branches, otherwise } => (
                branches.iter().map(|(condition, _)| condition).collect(),
                branches.iter().map(|(_, body)| body).chain([otherwise]).map(Vec::as_slice).collect(),
            ),
            StmtKind::Case { selector, branches, otherwise } => {
                let labels = branches.iter().flat_map(|(labels, _)| labels);
                (
                    labels.flat_map(|label| label.high.iter().chain([&label.low])).chain([selector]).collect(),
                    branches.iter().map(|(_, body)| body).chain([otherwise]).map(Vec::as_slice).collect(),
                )
            }
            StmtKind::For { counter, from, to, by, body } => {
                ([counter, from, to].into_iter().chain(by).collect(), vec![body])
            }
            StmtKind::While { condition, body } | StmtKind::Repeat { body, until: condition } => {
                (vec![condition], vec![body])
            }
            StmtKind::Element(element) => {
                let pins = element.inputs.iter().filter_map(|pin| pin.value.as_ref());
                match &element.action {
                    Action::Value(value) => (pins.chain([value]).collect(), Vec::new()),
                    Action::Run { statements, value } => (pins.chain(value).collect(), vec![statements]),
                    Action::Call { instance, .. } => (pins.chain(instance).collect(), Vec::new()),
                }
            }
            StmtKind::Exit
            | StmtKind::Continue
            | StmtKind::Return
            | StmtKind::Label(_)
            | StmtKind::Jump(_)
            | StmtKind::Foreign(_) => Default::default(),
        }
    }
}
