//! What a running scan keeps track of, beside the variables.

use plcverify_ir::{Sort, Term, Terms};
use plcverify_program::Program;
use plcverify_program::code::{Operand, Register};
use plcverify_syntax::{Code, Diagnostic, Span};

use super::frame::Frame;
use super::records::{Callees, Calls, Checks, Monitors, Nest, Problems, Timers};
use crate::job::Job;
use crate::memory::{Context, Memory};
use crate::output::{Value, any_type};

/// Blocks inside one another, through all calls.
const MAX_DEPTH: usize = 2_000;
/// Terms, elements, variables and statements run, together.
const MAX_SIZE: usize = 25_000_000;

pub(super) struct Scan<'a> {
    pub job: &'a Job<'a>,
    pub program: &'a Program,
    pub memory: Memory<'a>,
    pub frame: Frame<'a>,
    pub calls: Calls,
    pub loops: Nest,
    pub checks: Checks,
    pub timers: Timers,
    pub callees: Callees<'a>,
    pub monitors: Monitors<'a>,
    pub problems: Problems,
}

impl<'a> Scan<'a> {
    pub(super) fn new(context: &'a Context<'a>, is_power_up: bool) -> Self {
        let (calls, loops, checks, timers, callees, monitors, problems) = Default::default();
        let (job, memory) = (&context.job, Memory::new(context, is_power_up));
        Self {
            job,
            program: job.program,
            memory,
            frame: Frame::empty(),
            calls,
            loops,
            checks,
            timers,
            callees,
            monitors,
            problems,
        }
    }

    pub(super) fn terms(&mut self) -> &mut Terms {
        self.memory.terms()
    }

    pub(super) fn is_never(&self, condition: Term) -> bool {
        self.memory.out.is_never(condition)
    }

    pub(super) fn is_always(&self, condition: Term) -> bool {
        self.memory.out.is_always(condition)
    }

    /// The name of the running body, or else of the POU under proof.
    pub(super) fn span(&self) -> Span {
        self.frame.body.map_or(self.program[self.job.pou].span, |body| self.program[body].span)
    }

    /// Stops the scan if it has outgrown the limits on nesting and size.
    pub(super) fn is_stopped(&mut self) -> bool {
        let model = &self.memory.out.model;
        let size = self.calls.steps + model.terms.count() + 8 * (model.elements.len() + self.memory.objects.len());
        if !self.problems.is_stopped && (self.calls.depth > MAX_DEPTH || size > MAX_SIZE) {
            let message = match size > MAX_SIZE {
                true => format!("with all calls and loops written out, `{}` has more than {MAX_SIZE} parts", model.pou),
                false => format!("with its callers, this code is nested more than {MAX_DEPTH} levels deep"),
            };
            let error = Diagnostic::new(Code::TooLarge, self.span(), message);
            self.problems.errors.push(error.help("give the POUs that it calls contracts, or verify them one by one"));
            self.problems.is_stopped = true;
        }
        self.problems.is_stopped
    }

    pub(super) fn in_frame<T>(&mut self, frame: Frame<'a>, run: impl FnOnce(&mut Self) -> T) -> (T, Frame<'a>) {
        let caller = std::mem::replace(&mut self.frame, frame);
        let statement = self.memory.recorder.as_ref().and_then(|recorder| recorder.statement.clone());
        let result = run(self);
        if let Some(recorder) = &mut self.memory.recorder {
            recorder.statement = statement;
        }
        let own = std::mem::replace(&mut self.frame, caller);
        own.temporaries.iter().flatten().for_each(|&temporary| self.memory[temporary].has_ended = true);
        (result, own)
    }

    pub(super) fn set(&mut self, register: Register, value: Value) {
        if let Some(cause) = self.memory.is_in_a_box().then(|| value.opaque_cause()).flatten() {
            self.memory.exchange(None, Term::TRUE, cause);
        }
        self.frame.registers[register.0 as usize] = Some(value);
    }

    pub(super) fn set_term(&mut self, register: Register, term: Term) {
        self.set(register, Value::Scalar(term));
    }

    pub(super) fn term(&mut self, operand: Operand) -> Term {
        match operand {
            Operand::Bool(true) => Term::TRUE,
            Operand::Bool(false) => Term::FALSE,
            Operand::Constant(number) => {
                let (sort, bits) = self.frame.code.constants[number as usize];
                self.terms().constant(sort, bits)
            }
            Operand::Register(Register(number)) => match &self.frame.registers[number as usize] {
                Some(Value::Scalar(term)) => *term,
                Some(Value::Opaque(opaque)) => self
                    .memory
                    .out
                    .view(opaque, &any_type(self.frame.code.registers[number as usize].unwrap_or(Sort::Bool))),
                // The statement that sets it has been skipped, so its value does not matter.
                Some(Value::Whole(_)) | None => {
                    let sort = self.frame.code.registers[number as usize].unwrap_or(Sort::Bool);
                    self.terms().constant(sort, 0)
                }
            },
        }
    }

    pub(super) fn value(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Register(Register(number)) if self.frame.code.registers[number as usize].is_none() => {
                let known = self.frame.registers[number as usize].clone();
                known.unwrap_or_else(|| {
                    Value::opaque(self.memory.out.undefined("a call that does not run has no result", self.span()))
                })
            }
            _ => Value::Scalar(self.term(operand)),
        }
    }
}
