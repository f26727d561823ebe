//! Finds the objects that a place in the code stands for.

use std::rc::Rc;

use plcverify_effects::{Part, Pointer};
use plcverify_ir::{Term, Type};
use plcverify_program::Ty;
use plcverify_program::code::{self, Operand, Root, Step, View};
use plcverify_syntax::key;

use super::state::Scan;
use crate::memory::{Memory, ObjectId, Place, ROOT, Reading, Target};
use crate::output::Value;

const DINT: Type = Type::Int { bits: 32, signed: true };

impl Scan<'_> {
    fn root_object(&mut self, place: &code::Place) -> Option<ObjectId> {
        Some(match &place.root {
            Root::This => self.frame.scope.this?,
            Root::Locals => self.frame.scope.locals?,
            Root::Single(record) => self.memory.single(*record, place.span),
            Root::Address(address) => self.memory.address(address, &place.ty, place.span),
            Root::Undeclared(name) => self.memory.undeclared(name, place.span),
            Root::Temporary(number) => self.temporary(*number, place.span),
            Root::Pointer(..) | Root::New(_) => return None,
        })
    }

    pub(super) fn temporary(&mut self, number: u32, span: plcverify_syntax::Span) -> ObjectId {
        let (ty, slot) = (&self.frame.code.temporaries[number as usize], &mut self.frame.temporaries[number as usize]);
        *slot.get_or_insert_with(|| self.memory.temporary("", ty.clone(), span))
    }

    /// The scalar, if the place is one that only fields lead to. Most are, and they need no list of targets.
    fn plain_scalar(&mut self, place: &code::Place) -> Option<ObjectId> {
        let mut id = self.root_object(place).filter(|_| place.bits.is_none())?;
        for step in &place.steps {
            id = if let Step::Field(field) = step { self.memory.field(id, *field)? } else { return None };
        }
        self.memory[id].scalar_type().map(|_| id)
    }

    pub(super) fn place(&mut self, written: &code::Place) -> Place {
        let (span, mut field) = (written.span, None);
        let mut place = match (self.root_object(written), &written.root) {
            (Some(id), _) => Place::at(self.memory[id].ty.clone(), Target::Object(id), span),
            (None, Root::Pointer(address, ty)) => {
                let cause = self.memory.out.unmodelled("pointers, references and interfaces are not modelled", span);
                Place::at(
                    ty.clone(),
                    Target::Pointed(Rc::new((self.pointer(*address), ty.clone(), Vec::new())), cause),
                    span,
                )
            }
            (None, _) => Place::at(
                written.ty.clone(),
                Target::Nowhere(self.memory.out.unmodelled("this object is in no variable", span)),
                span,
            ),
        };
        for step in &written.steps {
            let ty = self.program.type_after(&place.ty, step);
            match step {
                Step::Field(own) => self.memory.select_field(&mut place, *own),
                Step::Referent => self.memory.select_referent(&mut place, field, ty),
                Step::Index(indices) => {
                    let indices: Vec<(Term, &Type)> =
                        indices.iter().map(|index| (self.term(index.value), &index.ty)).collect();
                    self.loops.longest = self.loops.longest.max(self.memory.select_element(&mut place, &indices, ty));
                }
                Step::Part(text) => {
                    let ty = self.type_of_part(&place.ty);
                    place.select(&Part::Named(key(text).into()), ty.clone(), |id| {
                        Target::Object(self.memory.named_part(id, text, &ty, span))
                    });
                }
                Step::As(ty) => {
                    place.select(&Part::Within, ty.clone(), |id| Target::Object(self.memory.viewed_as(id, ty)))
                }
                Step::Within(ty, reason) => place.somewhere_in(ty.clone(), self.memory.out.because(reason)),
            }
            field = if let Step::Field(own) = step { Some(*own) } else { None };
        }
        if let Some((low, ty)) = &written.bits {
            place.bits = Some((low + place.bits.map_or(0, |(outer, _)| outer), ty.clone()));
        }
        place
    }

    /// It is named after the type or the base that has no source.
    fn type_of_part(&self, whole: &Ty) -> Ty {
        match (whole, whole.record().and_then(|record| self.program[record].missing_base.as_ref())) {
            (Ty::Unknown(_), _) => whole.clone(),
            (_, Some((base, _))) => Ty::Unknown(base.clone()),
            (_, None) => Ty::unknown(),
        }
    }

    /// As `effects` knows it. A number that is used as an address may be any that has escaped.
    fn pointer(&self, address: Operand) -> Pointer {
        match (address, self.frame.body) {
            (Operand::Register(register), Some(body)) if self.frame.code.registers[register.0 as usize].is_none() => {
                Pointer::Register(body, register)
            }
            _ => Pointer::Escaped,
        }
    }

    /// A place whose address other code gets.
    pub(super) fn lent_place(&mut self, written: &code::Place) -> Place {
        if let Root::Temporary(number) = written.root {
            let temporary = self.temporary(number, written.span);
            self.memory.expose(temporary);
        }
        let place = self.place(written);
        for (when, target) in &place.targets {
            if let Target::Within(_, cause) | Target::Pointed(_, cause) = target {
                self.memory.exchange(None, *when, *cause);
            }
        }
        place
    }

    pub(super) fn read(&mut self, written: &code::Place, view: View) -> Value {
        let now = Reading::Now { is_steady: self.memory.flow.summarised.is_none() };
        if view == View::Now
            && let Some(id) = self.plain_scalar(written)
        {
            return Value::Scalar(self.memory.read(id, now));
        }
        let place = self.place(written);
        self.frame.last_read = place.object();
        // What a contract has put aside has only the value that it was given.
        let watch = self.monitors.watch.as_ref().filter(|_| !matches!(written.root, Root::Temporary(_)));
        let before = |memory: &mut Memory, id: ObjectId| watch.map_or(Term::FALSE, |watch| watch.before(memory, id));
        let reading = match (view, watch) {
            (View::Now, _) | (_, None) => now,
            (View::Initial, _) => Reading::Initial,
            (View::End, Some(watch)) if !place.objects().any(|id| watch.is_input(&self.memory, id)) => now,
            (View::Start | View::End, _) => Reading::Start(&before),
        };
        let value = self.memory.load(&place, reading);
        if self.memory.recorder.is_some() && value.opaque_cause().is_some() {
            self.memory.note_source(&place);
        }
        value
    }

    pub(super) fn write(&mut self, written: &code::Place, value: Operand) {
        let value = self.value(value);
        let value = self.as_blamed(value);
        self.memory.write_log.iter_mut().for_each(|log| log.writer = self.frame.element);
        match self.plain_scalar(written) {
            Some(id) => self.memory.write(id, &value, Term::TRUE, written.span),
            None => {
                let place = self.place(written);
                self.memory.store(&place, value);
            }
        }
        self.memory.write_log.iter_mut().for_each(|log| log.writer = None);
    }

    /// In a comparison, the change is often in a call, so that answers for the inputs that it sets.
    pub(super) fn as_blamed(&mut self, value: Value) -> Value {
        match self.frame.element.filter(|_| self.memory.recorder.is_some()) {
            Some(element) => self.memory.out.marked(element, &value),
            None => value,
        }
    }

    pub(super) fn bound(&mut self, array: &code::Place, dimension: usize, is_upper: bool) -> Term {
        let place = self.place(array);
        if let Some(&(low, high)) = place.bounds().as_ref().and_then(|bounds| bounds.get(dimension)) {
            return self.memory.out.number(&DINT, if is_upper { high } else { low });
        }
        let key = (place.object().unwrap_or(ROOT), dimension, is_upper);
        let known = self.loops.open_bounds.get(&key).copied().filter(|_| place.object().is_some());
        known.unwrap_or_else(|| {
            let cause = self.memory.out.unmodelled(
                "the bounds of this array are not known",
                place.object().map_or(place.span, |id| self.memory[id].span),
            );
            let bound = self.memory.out.unknown(&DINT, cause);
            self.loops.open_bounds.insert(key, bound);
            bound
        })
    }
}
