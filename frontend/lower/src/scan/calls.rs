//! Calls of code that has source.

use std::sync::Arc;

use plcverify_ir::{Edge, Term};
use plcverify_program::code::{Call, Reason, Written};
use plcverify_program::{BodyId, BodyKind, Ty, VariableId};
use plcverify_syntax::Span;
use plcverify_syntax::ast::PouKind;

use super::frame::{Frame, Scope};
use super::state::Scan;
use crate::memory::{MAX_PARTS, ObjectId, Place, ROOT, Reading, Target};
use crate::output::Value;

/// A call with its arguments worked out.
pub(super) struct Arguments<'a> {
    pub call: &'a Call,
    pub inputs: Vec<(VariableId, Value)>,
    pub references: Vec<(VariableId, Place)>,
}

/// The call's outputs in their order, and then ENO.
pub(super) type Results = Vec<Value>;

/// What each in-out stands for.
pub(super) type Bound = [(ObjectId, Place)];

impl<'a> Scan<'a> {
    pub(super) fn call(&mut self, call: &'a Call) {
        let inputs = call
            .inputs
            .iter()
            .map(|&(pin, value)| {
                let value = self.value(value);
                (pin, self.as_blamed(value))
            })
            .collect();
        let references = call.references.iter().map(|(pin, place)| (*pin, self.lent_place(place))).collect();
        let (arguments, mut merged) = (Arguments { call, inputs, references }, None::<Results>);
        match call.receiver.as_ref().map(|receiver| self.place(receiver)) {
            None => merged = Some(self.call_body(call.body, None, &arguments)),
            Some(receiver) => {
                for (when, target) in &receiver.targets {
                    let Some(own) = self.when(*when, |this| this.call_on(target, &receiver.ty, &arguments)) else {
                        continue;
                    };
                    merged = Some(match merged {
                        Some(others) => own
                            .into_iter()
                            .zip(others)
                            .map(|(own, other)| self.memory.out.choose(*when, own, other))
                            .collect(),
                        None => own,
                    });
                }
            }
        }
        let registers = call.outputs.iter().map(|&(_, register)| register).chain([call.eno]);
        for (register, value) in registers.zip(merged.unwrap_or_default()) {
            self.memory.note_value(&value, call.span);
            self.set(register, value);
        }
    }

    fn call_on(&mut self, target: &Target, ty: &Ty, arguments: &Arguments<'a>) -> Results {
        let (program, call) = (self.program, arguments.call);
        let (&Target::Object(id), Some(block)) = (target, self.block_at(target)) else {
            return self.call_elsewhere(target, ty, arguments);
        };
        self.memory[id].is_driven = true;
        match if call.is_super { Some(call.body) } else { program.dispatch(block, call.body) } {
            Some(body)
                if !program[body].has("abstract") || program[body].kind == BodyKind::Of(PouKind::FunctionBlock) =>
            {
                match self.why_overridden(id, block, body).filter(|_| !call.is_super) {
                    Some(text) => self.call_unfollowed(Some(id), body, Reason::new(text, call.span), arguments),
                    None => self.call_body(body, Some(id), arguments),
                }
            }
            _ => self.call_abstract(id, arguments),
        }
    }

    fn block_at(&self, target: &Target) -> Option<plcverify_program::PouId> {
        if let Target::Object(id) = target { self.program.block_of(&self.memory[*id].ty) } else { None }
    }

    fn call_body(&mut self, body: BodyId, this: Option<ObjectId>, arguments: &Arguments<'a>) -> Results {
        let (program, call) = (self.program, arguments.call);
        if self.calls.stack.contains(&(body, this)) {
            let reason =
                Reason::new(format!("`{}` calls itself, which is not modelled", program[body].name), call.span);
            return self.call_unfollowed(this, body, reason, arguments);
        }
        let locals = program[body]
            .locals
            .map(|record| self.memory.temporary(&program[body].name, Ty::Record(record), call.span));
        let scope = Scope { this, locals };
        let pin = |this: &mut Self, declared: VariableId| {
            this.memory.field(scope.subject(), program.counterpart(body, declared)?)
        };
        for (declared, value) in &arguments.inputs {
            pin(self, *declared).into_iter().for_each(|pin| self.memory.write(pin, value, Term::TRUE, call.span));
        }
        let bound: Vec<(ObjectId, Place)> = arguments
            .references
            .iter()
            .filter_map(|(declared, place)| Some((pin(self, *declared)?, place.clone())))
            .collect();
        let outer: Vec<_> =
            bound.iter().map(|(id, place)| (*id, self.memory.bindings.insert(*id, place.clone()))).collect();
        let eno = self.run_called(body, scope, &bound, call.is_super, call.span);
        outer.into_iter().for_each(|(id, outer)| self.memory.unbind(id, outer));
        let output = |&(declared, _): &(VariableId, _)| match pin(self, declared) {
            Some(pin) => {
                let value = self.memory.get(pin, Reading::Now { is_steady: false }, call.span, &mut (4 * MAX_PARTS));
                // The variables of one call have the names that those of the next will have.
                value.opaque_cause().into_iter().for_each(|cause| self.memory.exchange(Some(pin), Term::TRUE, cause));
                value
            }
            None => Value::opaque(self.memory.out.unmodelled("the overriding method has no such output", call.span)),
        };
        let results = call.outputs.iter().map(output).chain([Value::Scalar(eno)]).collect();
        locals.into_iter().for_each(|locals| self.memory[locals].has_ended = true);
        if let Some(instance) =
            this.filter(|&this| this != ROOT && self.calls.stack.iter().all(|&(_, running)| running != Some(this)))
        {
            self.memory.end_temporaries(instance);
        }
        results
    }

    /// Runs a body with all that goes with its kind. Gives ENO.
    pub(super) fn run_called(&mut self, body: BodyId, scope: Scope, bound: &Bound, is_super: bool, span: Span) -> Term {
        let (program, run) = (self.program, |this: &mut Self| this.run_body(body, scope));
        match (program[body].kind, program[body].owner) {
            (BodyKind::Of(PouKind::Function), Some(pou)) => self.under_contract(pou, scope, bound, span, run),
            (BodyKind::Of(PouKind::FunctionBlock | PouKind::Program), Some(pou)) if is_super => {
                self.under_requires(pou, scope, span, run)
            }
            (BodyKind::Of(PouKind::FunctionBlock | PouKind::Program), Some(pou)) => {
                self.under_contract(pou, scope, bound, span, |this| {
                    this.with_edges(scope.subject(), |this| this.with_time(scope.subject(), pou, run))
                })
            }
            _ => run(self),
        }
    }

    /// The body sees an R_EDGE or F_EDGE input as its edge.
    fn with_edges<T>(&mut self, instance: ObjectId, run: impl FnOnce(&mut Self) -> T) -> T {
        let (program, mut applied) = (self.program, Vec::new());
        let fields = self.memory[instance].ty.record().map_or(&[][..], |record| &program[record].fields);
        for (field, (edge, memory)) in fields.iter().filter_map(|&field| Some((field, program[field].edge?))) {
            let (Some(input), Some(memory)) = (self.memory.field(instance, field), self.memory.field(instance, memory))
            else {
                continue;
            };
            if self.memory[input].scalar_type().is_some() {
                let (level, before) = (self.memory.current(input), self.memory.current(memory));
                let (on, off) = if edge == Edge::Rising { (level, before) } else { (before, level) };
                let off = self.terms().not(off);
                let pulse = self.terms().and(on, off);
                self.memory.set(memory, level);
                self.memory.set(input, pulse);
                applied.push((input, level));
            }
        }
        let result = run(self);
        applied.into_iter().for_each(|(input, level)| self.memory.set(input, level));
        result
    }

    fn run_body(&mut self, id: BodyId, scope: Scope) -> Term {
        let (program, body, own) = (self.program, &self.program[id], self.program[self.job.pou].body);
        let fault = body.owner.and_then(|owner| program[owner].fault.as_ref());
        if self.calls.entered.insert(id) {
            self.problems.errors.extend(fault.map_or(&body.errors[..], std::slice::from_ref).iter().cloned());
            self.problems.warnings.extend(body.warnings.iter().cloned());
            body.notes.iter().for_each(|note| {
                self.memory.out.note(if id == own { note.clone() } else { format!("in {}: {note}", body.label) })
            });
        }
        if fault.is_some() || !body.errors.is_empty() {
            return Term::TRUE;
        }
        let instance =
            scope.this.map_or_else(|| Arc::clone(&self.frame.instance), |this| self.memory[this].name.as_str().into());
        let is_standard = body.owner.is_some_and(|owner| program[owner].is_standard) && id != own;
        self.calls.stack.push((id, scope.this));
        let (eno, frame) =
            self.in_frame(Frame { body: Some(id), instance, is_standard, ..Frame::new(&body.code, scope) }, |this| {
                this.begin_statement(&Written { shape: 0, span: body.span, values: Vec::new(), is_drawn: false });
                let eno = body.eno.map(|number| this.temporary(number, body.span));
                eno.into_iter().for_each(|eno| this.memory.begin_with(eno, Term::TRUE));
                this.whole_body(&body.code.statements);
                eno.map_or(Term::TRUE, |eno| this.memory.current(eno))
            });
        self.calls.stack.pop();
        if self.calls.stack.is_empty() {
            self.monitors.own_frame = Some(frame);
        }
        eno
    }
}
