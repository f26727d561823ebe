//! FOR, WHILE and REPEAT.

use plcverify_ir::{ElementKind, PropertyKind};
use plcverify_syntax::ast::{BinaryOp, Expr, Stmt};
use plcverify_syntax::{Span, show};

use super::checker::{Checker, Result};
use super::value::Value;
use crate::code::{Block, Counter, Loop, Operand, Statement, Test};
use crate::numbers::{Scalar, Style};

impl Checker<'_> {
    fn loop_body(&mut self, body: &[Stmt]) -> Block {
        self.flow.loops += 1;
        let body = self.block(body);
        self.flow.loops -= 1;
        body
    }

    pub(super) fn while_loop(&mut self, condition: &Expr, body: &[Stmt], span: Span) {
        let (before, body) = (self.separate_test(span, |this| this.test("WHILE", condition)), self.loop_body(body));
        self.out.push(Statement::Loop(Box::new(Loop {
            before,
            body,
            after: Test::always(),
            counter: None,
            is_short: false,
            span,
        })));
    }

    pub(super) fn repeat_loop(&mut self, body: &[Stmt], until: &Expr, span: Span) {
        let body = self.loop_body(body);
        let after = self.separate_test(span, |this| this.test("UNTIL", until).map(|done| this.out.not(done)));
        self.out.push(Statement::Loop(Box::new(Loop {
            before: Test::always(),
            body,
            after,
            counter: None,
            is_short: false,
            span,
        })));
    }

    pub(super) fn for_loop(
        &mut self,
        counter: &Expr,
        [from, to]: [&Expr; 2],
        by: Option<&Expr>,
        body: &[Stmt],
        span: Span,
    ) {
        let place = self.recovering(span, |this| {
            this.assignment(counter, from, None, counter.span.to(from.span))?;
            this.place(counter)
        });
        let Some(place) = place else { return drop(self.loop_body(body)) };
        let (mut tested, mut stepped) = (None, None);
        let before = self.separate_test(span, |this| {
            let text = || format!("FOR {} TO {}", show::expression(counter), show::expression(to));
            this.as_element(ElementKind::Condition, text, span, |this| {
                this.begin(&(counter, to, by), span, Vec::new(), false);
                let (now, end, step) = (this.whole_number(counter)?, this.whole_number(to)?, this.step(by)?);
                tested = Some([&now, &end, &step].map(Scalar::typed));
                let falls = this.out.is_between(&step, (i128::MIN, -1));
                let mut compare = |op| this.out.compare(op, now.clone(), end.clone(), Style::Operator, to.span);
                let within = match falls {
                    Operand::Bool(falls) => {
                        compare(if falls { BinaryOp::GreaterOrEqual } else { BinaryOp::LessOrEqual })?
                    }
                    _ => {
                        let (below, above) = (compare(BinaryOp::LessOrEqual)?, compare(BinaryOp::GreaterOrEqual)?);
                        this.out.ite(falls, above, below)
                    }
                };
                Ok(this.outcome(within))
            })
        });
        let body = self.loop_body(body);
        let Some(tested) = tested else { return };
        let after = self.separate_test(span, |this| {
            this.begin(&(counter, by), span, Vec::new(), false);
            let (now, step) = (this.whole_number(counter)?, this.step(by)?);
            let next = this.out.exactly(BinaryOp::Add, &now, &step, span)?;
            let fits = this.out.is_between(&next, now.ty.bounds());
            let text = || format!("the counter can pass the loop's end without leaving the range of {}", now.ty);
            this.out.check(PropertyKind::Runtime, "loop", text, span, fits, &[(&show::expression(counter), &now)]);
            stepped = Some((now, step, next));
            Ok(fits)
        });
        let Some((now, step, next)) = stepped else { return };
        let stepped = [now.typed(), step.typed()];
        let (_, advance) = self.conditional(|this| {
            let next = Scalar { value: this.out.resized(&next, &now.ty), safe: true, ..now };
            this.recovering(span, |this| this.store(&place, Value::Scalar(next), span))
        });
        let (counter, is_short) = (Some(Counter { place, tested, stepped, advance }), self.dispatches_events());
        self.out.push(Statement::Loop(Box::new(Loop { before, body, after, counter, is_short, span })));
    }

    fn whole_number(&mut self, expr: &Expr) -> Result<Scalar> {
        let value = self.value(expr)?;
        self.integer(value, expr.span)
    }

    fn step(&mut self, by: Option<&Expr>) -> Result<Scalar> {
        match by {
            Some(by) => self.whole_number(by),
            None => Ok(self.out.loose(1)),
        }
    }
}
