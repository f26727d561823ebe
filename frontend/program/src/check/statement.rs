//! Statements. An error in one is noted, and the next is checked all the same.

use plcverify_ir::{ElementKind, PropertyKind, Storage, Type};
use plcverify_syntax::ast::{BinaryOp, CaseLabel, Expr, ExprKind, Stmt, StmtKind};
use plcverify_syntax::{Code, Diagnostic, Span, key, show};

use super::checker::{Checker, Result};
use super::paths::is_path;
use super::value::{Given, Named, Value};
use crate::code::{Arm, Block, Check, Exit, Operand, Reason, Statement, Step, Test};
use crate::numbers::{LINT, Scalar, Style};

impl Checker<'_> {
    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            self.out.checks_overflow = !self.dispatches_events();
            self.recovering(statement.span, |this| {
                this.nested(statement.span, |this| this.as_statement(statement, |this| this.statement(statement)))
            });
        }
    }

    /// Notes the error, if there is one, and goes on.
    pub(super) fn recovering<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        check(self).map_err(|failure| self.errors.push(failure.into_error(span))).ok()
    }

    /// Code that some scans skip. What its elements put on their wires is not sure to be there afterwards.
    pub(super) fn conditional<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, Block) {
        let (start, wires, was_conditional) =
            (self.out.position(), self.wires.order.len(), std::mem::replace(&mut self.flow.is_conditional, true));
        let result = check(self);
        self.forget_wires_from(wires);
        self.flow.is_conditional = was_conditional;
        (result, self.out.take_from(start))
    }

    pub(super) fn block(&mut self, statements: &[Stmt]) -> Block {
        self.conditional(|this| this.statements(statements)).1
    }

    fn statement(&mut self, statement: &Stmt) -> Result<()> {
        let span = statement.span;
        match &statement.kind {
            StmtKind::Assign { target, value } => self.assignment(target, value, None, span)?,
            StmtKind::Store { target, storage, condition } => {
                self.assignment(target, condition, Some(*storage), span)?
            }
            StmtKind::Bind { target, value } => self.bind_reference(target, value, span)?,
            StmtKind::Evaluate(expr) => self.as_element(
                ElementKind::Statement,
                || show::expression(expr),
                span,
                |this| match &expr.kind {
                    ExprKind::Call(callee, arguments) => this.written_call(callee, arguments, span).map(drop),
                    _ => this.value(expr).map(drop),
                },
            )?,
            StmtKind::If { branches, otherwise } => {
                self.branch(branches, otherwise, span, |this, condition| this.test("IF", condition))
            }
            StmtKind::Case { selector, branches, otherwise } => {
                let mut value =
                    self.recovering(span, |this| this.value(selector)).unwrap_or_else(|| self.not_modelled("", span));
                // One unknown number for all labels, so that the branches exclude each other as they should.
                if let Value::Opaque(opaque) = &value
                    && !opaque.adapts()
                    && opaque.ty != crate::types::Ty::Text
                {
                    value = Value::Scalar(self.assume(opaque, &LINT, selector.span)?);
                }
                self.branch(branches, otherwise, span, |this, labels| this.case_test(selector, &value, labels));
            }
            StmtKind::For { counter, from, to, by, body } => {
                self.for_loop(counter, [from, to], by.as_ref(), body, span)
            }
            StmtKind::While { condition, body } => self.while_loop(condition, body, span),
            StmtKind::Repeat { body, until } => self.repeat_loop(body, until, span),
            StmtKind::Exit | StmtKind::Continue if self.flow.loops == 0 => {
                return Err(Diagnostic::new(Code::Jump, span, "this is not inside a loop")
                    .help("use RETURN to leave the POU")
                    .into());
            }
            StmtKind::Exit => self.out.push(Statement::Leave(Exit::Loop)),
            StmtKind::Continue => self.out.push(Statement::Leave(Exit::Pass)),
            StmtKind::Return => {
                self.flow.has_returned = true;
                self.out.push(Statement::Leave(Exit::Return));
            }
            StmtKind::Jump(label) => {
                let error = || Diagnostic::new(Code::Jump, span, format!("there is no label `{}`", label.text));
                let number = self
                    .flow
                    .labels
                    .get(&key(&label.text))
                    .ok_or_else(|| error().help("a label has to stand outside every IF, CASE and loop"))?;
                self.out.push(Statement::Leave(Exit::Label(*number)));
            }
            StmtKind::Label(label) => {
                self.forget_wires_from(0);
                self.out
                    .code
                    .statements
                    .extend(self.flow.labels.get(&key(&label.text)).map(|&number| Statement::Label(number)));
            }
            StmtKind::Forget { target, reason } => {
                let value = self.not_modelled(reason, span);
                self.assign(target, value, span)?;
            }
            StmtKind::Check { kind, text, holds } => {
                let (holds, label) =
                    (self.condition(holds)?, if *kind == PropertyKind::Runtime { "ecc_rests" } else { "step_fits" });
                self.out.push(Statement::Check(Box::new(Check {
                    kind: *kind,
                    label,
                    is_named: true,
                    text: text.clone(),
                    span,
                    holds,
                    operands: Vec::new(),
                })));
            }
            StmtKind::Foreign(_) => {
                self.foreign_code(Reason::new("code in another language is not modelled", span), true)
            }
            StmtKind::Element(element) => self.diagram_element(element, span)?,
        }
        Ok(())
    }

    pub(super) fn assignment(
        &mut self,
        target: &Expr,
        source: &Expr,
        storage: Option<Storage>,
        span: Span,
    ) -> Result<()> {
        let symbol = match storage {
            None => ":=",
            Some(Storage::Set) => "S=",
            Some(Storage::Reset) => "R=",
        };
        let text = || format!("{} {symbol} {}", show::expression(target), show::expression(source));
        self.as_element(ElementKind::Statement, text, span, |this| {
            let mut value = this.value(source)?;
            if let Some(storage) = storage {
                let condition = this.truth(value, source.span)?;
                value = this.stored(target, storage, condition)?;
            }
            this.assign_for_element(
                target,
                value,
                if matches!(source.kind, ExprKind::Pin(_)) { span } else { source.span },
            )
        })
    }

    /// What `S=` or `R=` leaves in its target.
    pub(super) fn stored(&mut self, target: &Expr, storage: Storage, condition: Operand) -> Result<Value> {
        let before = self.condition(target)?;
        Ok(Value::boolean(match storage {
            Storage::Set => self.out.binary(plcverify_ir::Op::Or, condition, before),
            Storage::Reset => {
                let kept = self.out.not(condition);
                self.out.binary(plcverify_ir::Op::And, kept, before)
            }
        }))
    }

    /// An assignment that the enclosing element answers for.
    pub(super) fn assign_for_element(&mut self, target: &Expr, value: Value, span: Span) -> Result<()> {
        self.assign_to(target, value, span, true)
    }

    pub(super) fn written_by_element(&mut self, target: &Expr, value: Value) -> Value {
        let value = self.marked(value);
        if let Value::Scalar(scalar) = &value {
            self.note_written(|| show::expression(target), scalar);
        }
        value
    }

    /// The test of an IF or a loop.
    pub(super) fn test(&mut self, keyword: &str, condition: &Expr) -> Result<Operand> {
        self.as_element(
            ElementKind::Condition,
            || format!("{keyword} {}", show::expression(condition)),
            condition.span,
            |this| {
                let holds = this.as_written(condition, condition.span, |this| this.condition(condition))?;
                Ok(this.outcome(holds))
            },
        )
    }

    pub(super) fn outcome(&mut self, holds: Operand) -> Operand {
        let Value::Scalar(marked) = self.marked(Value::boolean(holds)) else { return holds };
        self.note_written(|| "result".to_owned(), &marked);
        marked.value
    }

    fn case_test(&mut self, selector: &Expr, value: &Value, labels: &[CaseLabel]) -> Result<Operand> {
        let show = |label: &CaseLabel| {
            [&label.low].into_iter().chain(&label.high).map(show::expression).collect::<Vec<_>>().join("..")
        };
        let text = || {
            format!("CASE {} OF {}", show::expression(selector), labels.iter().map(show).collect::<Vec<_>>().join(", "))
        };
        self.as_element(
            ElementKind::Condition,
            text,
            labels.first().map_or(selector.span, |label| label.low.span),
            |this| {
                let scalar: Option<&Scalar> = if let Value::Scalar(scalar) = value { Some(scalar) } else { None };
                this.begin(&(selector, labels), selector.span, scalar.map(Scalar::typed).into_iter().collect(), false);
                let mut any = Operand::Bool(false);
                for label in labels {
                    let tests = match &label.high {
                        Some(high) => vec![(BinaryOp::GreaterOrEqual, &label.low), (BinaryOp::LessOrEqual, high)],
                        None => vec![(BinaryOp::Equal, &label.low)],
                    };
                    let mut all = Operand::Bool(true);
                    for (op, end) in tests {
                        let bound = this.value(end)?;
                        let holds = this.binary(op, value.clone(), bound, Style::Operator, end.span)?;
                        let holds = this.convert(holds, &Type::Bool, end.span)?;
                        all = this.out.and(all, holds);
                    }
                    any = this.out.or(any, all);
                }
                this.note_only_read(selector, scalar);
                Ok(this.outcome(any))
            },
        )
    }

    /// A test that runs only in some scans.
    pub(super) fn separate_test(&mut self, span: Span, test: impl FnOnce(&mut Self) -> Result<Operand>) -> Test {
        let (holds, statements) = self.conditional(|this| this.recovering(span, test));
        Test { statements, holds: holds.unwrap_or(Operand::Bool(true)) }
    }

    fn branch<T>(
        &mut self,
        branches: &[(T, Vec<Stmt>)],
        otherwise: &[Stmt],
        span: Span,
        mut test: impl FnMut(&mut Self, &T) -> Result<Operand>,
    ) {
        let mut arms = Vec::new();
        for (guard, body) in branches {
            arms.push(Arm {
                test: self.separate_test(span, |this| test(this, guard)),
                is_fallback: false,
                body: self.block(body),
            });
        }
        arms.push(Arm { test: Test::always(), is_fallback: branches.len() > 1, body: self.block(otherwise) });
        self.out.push(Statement::Branch(arms));
    }

    fn bind_reference(&mut self, target: &Expr, value: &Expr, span: Span) -> Result<()> {
        let given = match is_path(value) {
            true => self.resolve(value).and_then(|named| self.place_or_value(named, value.span))?,
            false => self.given(value).map(|given| given.place.ok_or(given.value))?,
        };

        let address = match given {
            Ok(place) => {
                self.out.result(None, |into| Statement::AddressOf { into, place: Box::new(place), is_bytes: false })
            }
            Err(value) => self.as_address(value, false, span),
        };
        let address = Value::opaque(address, crate::types::Ty::unknown());
        let place = match self.resolve(target)? {
            Named::Member(member) => return self.set_property(&member, Given::from(address), true),
            named => self.place_or_value(named, target.span)?,
        };
        match (place, &address) {
            (Ok(place), Value::Opaque(opaque)) => match place.steps[..] {
                [.., Step::Field(reference), Step::Referent] => {
                    self.out.push(Statement::Bind { reference, value: opaque.value, span })
                }
                _ if place.ty.is_address() => self.store(&place, address, span)?,
                _ => {
                    return super::checker::fail(
                        Code::Type,
                        target.span,
                        format!("`{}` is not a reference", show::expression(target)),
                    );
                }
            },
            _ => {
                return super::checker::fail(
                    Code::NotWritable,
                    target.span,
                    format!("`{}` is not a variable", show::expression(target)),
                );
            }
        }
        Ok(())
    }
}
