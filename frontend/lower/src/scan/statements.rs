//! Runs one statement.

use plcverify_ir::{AbstractionKind, Op, Term, Type};
use plcverify_program::Ty;
use plcverify_program::code::{Operand, Place, Reason, Register, Statement, Step, Written};
use std::sync::Arc;

use super::control::Escapes;
use super::state::Scan;
use crate::output::{Cause, Value};

impl<'a> Scan<'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement) -> Escapes {
        match statement {
            Statement::Element(element) => return self.element(element),
            Statement::When { condition, body } => {
                let condition = self.term(*condition);
                return self.guarded(condition, body);
            }
            Statement::Branch(arms) => return self.branch(arms),
            Statement::Loop(each) => return self.run_loop(each),
            Statement::Leave(exit) => return vec![(*exit, Term::TRUE)],
            Statement::OverflowChecks(body) if self.job.checks_overflow && !self.frame.is_standard => {
                return self.block(body);
            }
            Statement::Compute { into, op, operands } => self.compute(*into, *op, operands),
            Statement::Choose { into, condition, then, otherwise } => {
                let (condition, then, otherwise) = (self.term(*condition), self.value(*then), self.value(*otherwise));
                let chosen = self.memory.out.choose(condition, then, otherwise);
                self.set(*into, chosen);
            }
            Statement::Defined { into, when, value, ty, reason } => {
                self.defined(*into, *when, *value, ty, reason.as_ref())
            }
            Statement::Unmodelled { into, ty, reason } => {
                let cause = self.memory.out.because(reason);
                self.memory.out.report(cause);
                let value = self.memory.out.arbitrary(ty, cause);
                self.answer(*into, value, cause);
            }
            Statement::Derive { into, from, reason } => self.derive(*into, from, reason),
            Statement::Assume { into, value, ty } => self.assume(*into, *value, ty),
            Statement::Read { into, place, view } => {
                let value = self.read(place, *view);
                self.memory.note_value(&value, place.span);
                self.set(*into, value);
            }
            Statement::Write { place, value } => self.write(place, *value),
            Statement::KeepWire { place, value } if self.is_named_wire(place) => self.write(place, *value),
            Statement::Forget { place, reason } => self.forget(place, reason),
            Statement::AddressOf { into, place, .. } => {
                let target = self.lent_place(place);
                self.memory.note_source(&target);
                let cause =
                    self.memory.out.unmodelled("pointers, references and interfaces are not modelled", place.span);
                self.answer(*into, Value::opaque(cause), cause);
            }
            Statement::Bind { span, .. } => {
                let cause = self.memory.out.unmodelled("references are not modelled", *span);
                self.memory.out.report(cause);
                self.memory.exchange(None, Term::TRUE, cause);
            }
            Statement::Bound { into, array, dimension, is_upper } => {
                let bound = self.bound(array, *dimension, *is_upper);
                self.memory.note_value(&Value::Scalar(bound), array.span);
                self.set_term(*into, bound);
            }
            Statement::Elapsed { into, gap } => {
                let elapsed = self.elapsed_in_body(*gap);
                self.set_term(*into, elapsed);
            }
            Statement::Check(check) => self.check_statement(check),
            Statement::Mark { into, value } => {
                let value = self.value(*value);
                let marked = if let Some(element) = self.frame.element {
                    self.memory.out.marked(element, &value)
                } else {
                    value
                };
                self.set(*into, marked);
            }
            Statement::Call(call) => self.call(call),
            Statement::Called { instance, shows_pins } => self.answer_for_call(instance, *shows_pins),
            Statement::CallUnknown(call) => self.call_unknown(call),
            Statement::Construct { place, reason } => self.construct(place, reason),
            Statement::Temporal { into, operator, text } => {
                let value = self.temporal(operator, text);
                self.set(*into, value);
            }
            Statement::Wire { into, value } => {
                let value = self.wire_at_end(*value);
                self.set_term(*into, value);
            }
            Statement::Written(written) => self.begin_statement(written),
            Statement::Argument(argument) => {
                let value = Value::Scalar(self.term(argument.value.value));
                if let Value::Scalar(value) = self.as_blamed(value) {
                    self.memory.note_argument(argument, value);
                }
            }
            Statement::Mention { text, value } => self.mention(text.as_deref(), value),
            Statement::OverflowChecks(_) | Statement::KeepWire { .. } | Statement::Escape(_) | Statement::Label(_) => {}
        }
        Escapes::new()
    }

    pub(super) fn begin_statement(&mut self, written: &Written) {
        let Some(body) = self.frame.body.filter(|_| self.memory.recorder.is_some()) else { return };
        self.memory.begin_statement(written, Arc::clone(&self.program[body].label), Arc::clone(&self.frame.instance));
        for value in &written.values {
            let term = self.term(value.value);
            self.memory.note_value(&Value::Scalar(term), written.span);
        }
    }

    /// Sets a register to the result of an operation that is not modelled.
    fn answer(&mut self, into: Register, value: Value, cause: Cause) {
        self.memory.exchange(None, Term::TRUE, cause);
        self.memory.name_answer(&value, "the result");
        self.set(into, value);
    }

    fn compute(&mut self, into: Register, op: Op, operands: &[Operand; 3]) {
        let (sort, count, mut terms) = (self.frame.code.registers[into.0 as usize], op.arity(), [Term::FALSE; 3]);
        for (term, &operand) in terms.iter_mut().zip(&operands[..count]) {
            *term = self.term(operand);
        }
        let result = self.terms().apply(op, sort.expect("only scalars are computed"), &terms[..count]);
        self.set_term(into, result);
    }

    fn defined(&mut self, into: Register, when: Operand, value: Operand, ty: &Ty, reason: Option<&Reason>) {
        let (when, value) = (self.term(when), self.value(value));
        if self.is_always(when) {
            return self.set(into, value);
        }
        let cause = match reason {
            Some(reason) => self.memory.out.cause(AbstractionKind::Undefined, reason),
            None => {
                self.memory.out.unmodelled("what a disabled function gives is not modelled for this type", self.span())
            }
        };
        let otherwise = self.memory.out.filled(self.program, ty, reason.is_none(), cause);
        let chosen = self.memory.out.choose(when, value, otherwise);
        self.set(into, chosen);
    }

    /// The reason why an operand is not known is the more telling one.
    fn derive(&mut self, into: Register, from: &[Operand], reason: &Reason) {
        let inherited = from.iter().find_map(|&operand| {
            if let Value::Opaque(opaque) = self.value(operand) { Some(opaque.cause) } else { None }
        });
        let cause = inherited.unwrap_or_else(|| self.memory.out.because(reason));
        self.answer(into, Value::opaque(cause), cause);
    }

    fn assume(&mut self, into: Register, value: Operand, ty: &Type) {
        let term = match self.value(value) {
            Value::Opaque(opaque) => self.memory.out.view(&opaque, ty),
            Value::Scalar(_) | Value::Whole(_) => {
                let cause = self.memory.out.unmodelled("a variable is used as one of another type", self.span());
                self.memory.out.unknown(ty, cause)
            }
        };
        self.set_term(into, term);
    }

    fn forget(&mut self, place: &Place, reason: &Reason) {
        let (place, cause) = (self.place(place), self.memory.out.because(reason));
        self.memory.overwrite(&place, cause);
    }

    fn is_named_wire(&self, place: &Place) -> bool {
        matches!(place.steps.last(), Some(Step::Field(variable)) if self.job.contract.is_some_and(|contract| contract.wires.contains(variable)))
    }
}
