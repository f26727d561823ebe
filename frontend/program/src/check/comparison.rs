//! What is added to the code for a comparison of two versions: how each statement is written, and the arguments of
//! calls that have no source. [`crate::Reading::is_compared`] asks for it.

use std::hash::Hash;
use std::sync::Arc;

use plcverify_syntax::ast::{self, Stmt, StmtKind};
use plcverify_syntax::{Digest, Span};

use super::arguments::{Input, Source};
use super::checker::{Checker, Result};
use super::paths::PlaceOrValue;
use super::value::Value;
use crate::code::{self, Argument, Operand, Root, Statement, Step, Typed, Written};

#[derive(Default)]
pub(super) struct Comparison {
    /// What the call that is being checked calls.
    pub callee: String,
    /// The arguments of this statement whose values tell all about them.
    holes: Vec<Span>,
}

/// Whether a statement only computes with plain variables.
fn is_plain(statement: &Statement) -> bool {
    let is_fixed = |step: &Step| match step {
        Step::Index(indices) => indices.iter().all(|index| matches!(index.value, Operand::Constant(_))),
        Step::Field(_) | Step::Part(_) | Step::As(_) => true,
        Step::Referent | Step::Within(..) => false,
    };
    match statement {
        Statement::Read { place, .. } => !matches!(place.root, Root::Pointer(..)) && place.steps.iter().all(is_fixed),
        other => matches!(
            other,
            Statement::Compute { .. } | Statement::Check(_) | Statement::OverflowChecks(_) | Statement::Assume { .. }
        ),
    }
}

impl Checker<'_> {
    pub(super) fn shape(&self, tree: &impl Hash) -> u64 {
        if self.program.reading.is_compared { Digest::of(tree).number() } else { 0 }
    }

    /// Says that the code from here on is of this piece of the tree, and also works on these values.
    pub(super) fn begin(&mut self, tree: &impl Hash, span: Span, values: Vec<Typed>, is_drawn: bool) {
        if self.program.reading.is_compared {
            let shape = self.shape(tree);
            self.out.push(Statement::Written(Box::new(Written { shape, span, values, is_drawn })));
        }
    }

    /// Checks code as that of a piece of the tree, less the arguments that are compared by their values.
    pub(super) fn as_written<T>(&mut self, tree: &impl Hash, span: Span, check: impl FnOnce(&mut Self) -> T) -> T {
        if !self.program.reading.is_compared {
            return check(self);
        }
        let (start, outer) = (self.out.position(), std::mem::take(&mut self.comparison.holes));
        // The statements of a box read what is wired to it.
        let pins = self.drawing.inputs.iter().flatten();
        let values = pins.filter_map(|pin| if let Value::Scalar(pin) = &pin.value { Some(pin.typed()) } else { None });
        self.begin(tree, span, values.collect(), self.drawing.is_enclosed);
        let result = check(self);
        let holes = std::mem::replace(&mut self.comparison.holes, outer);
        if let Some(Statement::Written(written)) = self.out.code.statements.get_mut(start) {
            written.shape = Digest::without(tree, &holes).number();
        }
        result
    }

    /// The statements inside one speak for themselves, and so do its tests.
    pub(super) fn as_statement<T>(&mut self, statement: &Stmt, check: impl FnOnce(&mut Self) -> T) -> T {
        match &statement.kind {
            StmtKind::Case { selector, .. } => self.as_written(selector, selector.span, check),
            StmtKind::For { counter, from, to, by, .. } => {
                self.as_written(&(counter, from, to, by), statement.span, check)
            }
            StmtKind::If { .. } | StmtKind::While { .. } | StmtKind::Repeat { .. } | StmtKind::Label(_) => check(self),
            StmtKind::Element(element) => {
                let pins: Vec<_> = element.inputs.iter().map(|pin| &pin.value).collect();
                self.begin(&(element.local_id, pins), statement.span, Vec::new(), true);
                check(self)
            }
            _ => self.as_written(statement, statement.span, check),
        }
    }

    /// For a box whose inputs have been worked out. It does not matter where a number or a BOOL comes from.
    pub(super) fn begin_box(&mut self, drawn: &ast::Element, span: Span) {
        if !self.program.reading.is_compared {
            return;
        }
        let (mut pins, mut values) = (Vec::new(), Vec::new());
        for (pin, given) in drawn.inputs.iter().zip(&self.drawing.inputs) {
            let scalar =
                given.iter().find_map(|given| if let Value::Scalar(it) = &given.value { Some(it) } else { None });
            pins.push((&pin.name, pin.in_out, scalar.is_none().then_some((&pin.value, pin.negated))));
            values.extend(scalar.map(|scalar| scalar.typed()));
        }
        self.begin(&(drawn.local_id, pins, &drawn.outputs, &drawn.action), span, values, true);
    }

    /// Notes an argument for code with no source, if it is a scalar. The code from `start` on has worked it out.
    pub(super) fn note_argument(
        &mut self,
        input: &Input,
        number: usize,
        given: &PlaceOrValue,
        start: usize,
    ) -> Result<()> {
        if !self.program.reading.is_compared {
            return Ok(());
        }
        let value = match (&input.source, given) {
            (Source::Given(given), _) => given.value.clone(),
            (_, Ok(place)) => self.load(place)?,
            (_, Err(value)) => value.clone(),
        };
        let Value::Scalar(scalar) = value else { return Ok(()) };
        let mut all_plain = true;
        code::walk(&self.out.code.statements[start..], &mut |statement| all_plain &= is_plain(statement));
        let hole = if let (Source::Written(expr), true) = (&input.source, all_plain) { Some(expr.span) } else { None };
        self.comparison.holes.extend(hole);
        let pin = input.name.map_or_else(|| format!("argument {}", number + 1), str::to_owned);
        let callee: Arc<str> = self.comparison.callee.as_str().into();
        self.out.push(Statement::Argument(Box::new(Argument { callee, pin, value: scalar.typed(), hole })));
        Ok(())
    }
}
