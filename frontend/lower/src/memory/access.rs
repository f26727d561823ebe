//! Loads from places and stores to them.

use plcverify_effects::Action;
use plcverify_ir::{Freedom, Op, Sort, Term, Type};
use plcverify_program::Ty;
use plcverify_syntax::Span;

use super::object::{Life, ObjectId};
use super::place::{MAX_PARTS, Place, Target};
use super::sharing::Reach;
use super::state::Memory;
use crate::output::{Cause, Value};

/// Which value of a variable a load takes.
#[derive(Clone, Copy)]
pub(crate) enum Reading<'r> {
    /// `is_steady` unless this read stands for several, as in a loop that is not unrolled.
    Now {
        is_steady: bool,
    },
    Initial,
    /// At the start of a scan or a call. This gives each scalar.
    Start(&'r dyn Fn(&mut Memory, ObjectId) -> Term),
}

impl Memory<'_> {
    pub(crate) fn load(&mut self, place: &Place, reading: Reading) -> Value {
        let (mut loaded, mut budget) = (None, if self.out.cannot_afford(0) { 64 } else { 4 * MAX_PARTS });
        for (when, target) in place.targets.iter().rev() {
            let value = match *target {
                Target::Object(id) => self.get(id, reading, place.span, &mut budget),
                Target::Within(id, cause) => self.unknown_part(Some(id), &place.ty, *when, cause),
                Target::Pointed(_, cause) => self.unknown_part(None, &place.ty, *when, cause),
                Target::Nowhere(cause) => self.out.filled(self.program, &place.ty, false, cause),
            };
            loaded = Some(match loaded {
                Some(otherwise) => self.out.choose(*when, value, otherwise),
                None => value,
            });
        }
        match (loaded.expect("a place has a target"), &place.bits) {
            (Value::Scalar(whole), Some((low, Type::Bool))) => Value::Scalar(self.terms().bit(whole, *low)),
            (Value::Scalar(whole), Some((low, ty))) => {
                Value::Scalar(self.terms().apply(Op::Extract(*low), ty.sort(), &[whole]))
            }
            (value, _) => value,
        }
    }

    /// A value from somewhere in the object, or from wherever a pointer leads.
    fn unknown_part(&mut self, whole: Option<ObjectId>, ty: &Ty, when: Term, cause: Cause) -> Value {
        let value = self.out.arbitrary(ty, cause);
        self.exchange(whole, when, cause);
        self.name_answer(&value, "what is read");
        value
    }

    pub(crate) fn read(&mut self, id: ObjectId, reading: Reading) -> Term {
        self.log_read(id);
        match (self[id].overlaps_unknown, reading) {
            (Some(cause), _) => {
                self.out.unknown(&self[id].scalar_type().expect("only scalars are read").clone(), cause)
            }
            (None, Reading::Now { .. }) => self.current(id),
            (None, Reading::Initial) => self.initial(id),
            (None, Reading::Start(read)) => read(self, id),
        }
    }

    pub(crate) fn get(&mut self, id: ObjectId, reading: Reading, span: Span, budget: &mut usize) -> Value {
        if self[id].scalar_type().is_some() {
            return Value::Scalar(self.read(id, reading));
        }
        let Some(count) = self.count_parts(id).filter(|_| self.program.block_of(&self[id].ty).is_none()) else {
            return self.get_opaque(id, reading, span);
        };
        let Some(rest) = budget.checked_sub(count) else {
            let cause =
                self.out.unmodelled(format!("`{}` is too large to copy element by element", self[id].name), span);
            self.exchange(Some(id), Term::TRUE, cause);
            return Value::opaque(cause);
        };
        (*budget, self.out.effort) = (rest, self.out.effort + count);
        let part = |number| {
            let part = self.part(id, number);
            self.get(part, reading, span, budget)
        };
        Value::Whole((0..count).map(part).collect())
    }

    fn get_opaque(&mut self, id: ObjectId, reading: Reading, span: Span) -> Value {
        let is_present = match reading {
            Reading::Now { is_steady } => is_steady,
            Reading::Initial => false,
            Reading::Start(_) => !self.is_hit(id, self.path(id).as_ref()),
        };
        let is_steady = is_present && self[id].children.is_empty() && self[id].overlaps_unknown.is_none();
        if let Some(known) = self[id].opaque.clone().filter(|_| is_steady) {
            return known;
        }
        let cause = self.why_opaque(id, span);
        let value = Value::opaque(cause);
        if self.recorder.is_some() {
            // What it holds may come from scalars that are modelled.
            if self[id].is_overlaid || self.tree(id).iter().any(|&part| self[part].cell.is_some()) {
                self.exchange(Some(id), Term::TRUE, cause);
            }
            self.name_answer(&value, &self[id].name.clone());
        }
        if is_steady {
            self[id].opaque = Some(value.clone());
            if !self[id].is_watched {
                self.watch_for_unseen(id, self.path(id).as_ref());
            }
        }
        value
    }

    fn why_opaque(&mut self, id: ObjectId, span: Span) -> Cause {
        let object = &self[id];
        let text = match &object.ty {
            Ty::Text => "strings are not modelled".to_owned(),
            Ty::Unknown(_) if object.freedom == Some(Freedom::Undeclared) => {
                format!("`{}` is not declared in these files", object.name)
            }
            Ty::Unknown(name) => format!("{name} has no source"),
            Ty::Record(_) => "copying an instance is not modelled".to_owned(),
            Ty::Array(_) => "the bounds of this array are not known".to_owned(),
            Ty::Scalar(_) | Ty::Pointer(_) | Ty::Reference(_) | Ty::Interface(_) => {
                "pointers, references and interfaces are not modelled".to_owned()
            }
        };
        self.out.unmodelled(text, span)
    }

    pub(crate) fn store(&mut self, place: &Place, mut value: Value) {
        if let (Some((low, _)), Value::Scalar(part)) = (&place.bits, &value)
            && let Value::Scalar(whole) =
                self.load(&Place { bits: None, ..place.clone() }, Reading::Now { is_steady: false })
        {
            value = Value::Scalar(self.with_bits(whole, *part, *low));
        }
        for (when, target) in &place.targets {
            match target {
                Target::Object(id) => self.write(*id, &value, *when, place.span),
                Target::Within(id, cause) => self.write_unknown(*id, *when, *cause),
                Target::Pointed(pointed, cause) => {
                    self.write_unseen(Reach::Through(pointed.clone(), Action::Write), *when, *cause)
                }
                Target::Nowhere(_) => {}
            }
        }
    }

    fn with_bits(&mut self, whole: Term, part: Term, low: u8) -> Term {
        let terms = self.terms();
        let (sort, field) = (terms.sort(whole), terms.sort(part).mask() << low);
        let (others, zero) = (terms.constant(sort, !field), terms.constant(sort, 0));
        let kept = terms.binary(Op::And, whole, others);
        let placed = if terms.sort(part) == Sort::Bool {
            let one = terms.constant(sort, field);
            terms.ite(part, one, zero)
        } else {
            let (wide, distance) = (terms.resize(part, false, sort.width() as u8), terms.constant(sort, low.into()));
            terms.binary(Op::ShiftLeft, wide, distance)
        };
        terms.binary(Op::Or, kept, placed)
    }

    pub(crate) fn write(&mut self, id: ObjectId, value: &Value, when: Term, span: Span) {
        self.put(id, value, when, span);
        self.after_write(id, when);
    }

    fn put(&mut self, id: ObjectId, value: &Value, when: Term, span: Span) {
        let sort = self[id].scalar_type().map(Type::sort);
        match (value, self.count_parts(id)) {
            // A constant array may be given to an in-out, which must not write it.
            _ if self[id].life == Life::Constant => {}
            (Value::Scalar(term), _) if sort == Some(self.out.model.terms.sort(*term)) => {
                self.log_write(id, *term, when);
                self.set_if(when, id, *term);
                self[id].cell.iter_mut().for_each(|cell| cell.is_written = true);
            }
            (Value::Whole(parts), Some(count)) if count <= parts.len() => {
                self[id].is_driven |= self.is_union(id);
                for (number, value) in parts[..count].iter().enumerate() {
                    match self.part(id, number) {
                        part if self[part].parent == Some(id) => self.put(part, value, when, span),
                        located => self.write(located, value, when, span),
                    }
                }
            }
            (Value::Opaque(opaque), count) if count.is_some() || sort.is_some() => {
                self.write_unknown(id, when, opaque.cause)
            }
            _ if sort.is_some() || matches!(self[id].ty, Ty::Record(_)) => {
                let cause = self.reshaped(id, span);
                self.write_unknown(id, when, cause);
            }
            _ => {
                // Parts of a type with no source may be properties, which do anything to the rest of it.
                let has_no_source = |&id: &ObjectId| {
                    self[id].part.is_some()
                        && matches!(self[id].ty, Ty::Unknown(_))
                        && self[id].freedom != Some(Freedom::Undeclared)
                };
                let whole = self.chain(id).take_while(has_no_source).last().unwrap_or(id);
                let cause = self.why_opaque(id, if self[id].ty == Ty::Text { self[id].span } else { span });
                self.write_unknown(whole, when, cause);
            }
        }
    }

    pub(crate) fn write_unknown(&mut self, id: ObjectId, when: Term, cause: Cause) {
        self.out.report(cause);
        self.clobber(id, when, cause);
        self.clobber_elsewhere(id, when, cause);
        self.after_write(id, when);
    }

    /// Something that is not known is written to this place.
    pub(crate) fn overwrite(&mut self, place: &Place, cause: Cause) {
        self.act_on(place, &Action::Write, cause);
    }

    /// Code that is not followed is given this place, and may call an instance there.
    pub(crate) fn lend(&mut self, place: &Place, cause: Cause) {
        self.act_on(place, &Action::Open, cause);
    }

    fn act_on(&mut self, place: &Place, action: &Action, cause: Cause) {
        for (when, target) in &place.targets {
            match target {
                Target::Object(id) | Target::Within(id, _) => self.write_unknown(*id, *when, cause),
                Target::Pointed(pointed, _) => {
                    self.write_unseen(Reach::Through(pointed.clone(), action.clone()), *when, cause)
                }
                Target::Nowhere(_) => {}
            }
        }
    }
}
