//! Selects the parts of a place: fields, elements, and what a reference stands for.

use std::rc::Rc;

use plcverify_effects::{Part, Pointer};
use plcverify_ir::{Term, Type};
use plcverify_program::{Ty, VariableId};
use plcverify_syntax::Span;

use super::object::ObjectId;
use super::place::{Place, Target};
use super::state::Memory;
use crate::output::Cause;

/// The most elements that a computed index chooses from.
const MOST_CHOICES: usize = 16_384;

impl Memory<'_> {
    pub(crate) fn select_field(&mut self, place: &mut Place, field: VariableId) {
        let span = place.span;
        place.select(&Part::Field(field), self.program[field].ty.clone(), |id| match self.field(id, field) {
            Some(part) => Target::Object(part),
            None => Target::Within(id, self.reshaped(id, span)),
        });
    }

    pub(super) fn reshaped(&mut self, id: ObjectId, span: Span) -> Cause {
        self.out.unmodelled(format!("`{}` is used as a variable of another type", self[id].name), span)
    }

    /// Goes from an in-out or a reference to the variable that it stands for.
    pub(crate) fn select_referent(&mut self, place: &mut Place, reference: Option<VariableId>, ty: Ty) {
        let pointer = reference.map_or(Pointer::Escaped, Pointer::Variable);
        // One that other code can bind anew is like a pointer, even while a call has bound it.
        let is_rebound = |reference| {
            *self
                .rebound
                .entry(reference)
                .or_insert_with(|| self.context.job.effects.is_rebound(self.program, reference))
        };
        let is_bound = reference.map(is_rebound) == Some(false);
        let (given, span) = (std::mem::take(&mut place.targets), place.span);
        let is_only = given.len() == 1;
        for (when, target) in given {
            let bound = match target {
                Target::Object(id)
                    if is_bound && self.bindings.get(&id).is_some_and(|bound| is_only || bound.bits.is_none()) =>
                {
                    self.bindings[&id].clone()
                }
                Target::Object(id) if is_bound && !matches!(self[id].ty, Ty::Reference(_)) => {
                    Place::at(ty.clone(), target, span)
                }
                Target::Nowhere(_) => Place::at(ty.clone(), target, span),
                _ => self.pointed_at(pointer, &ty, span),
            };
            if is_only {
                *place = Place { span, ..bound };
                return;
            }
            place
                .targets
                .extend(bound.targets.into_iter().map(|(also, target)| (self.terms().and(when, also), target)));
        }
        place.ty = ty;
    }

    fn pointed_at(&mut self, pointer: Pointer, ty: &Ty, span: Span) -> Place {
        let cause = self.out.unmodelled("references are not modelled", span);
        Place::at(ty.clone(), Target::Pointed(Rc::new((pointer, ty.clone(), Vec::new())), cause), span)
    }

    /// Ends what a call has bound an in-out to. `outer` is what a call of the same instance around it had bound.
    pub(crate) fn unbind(&mut self, id: ObjectId, outer: Option<Place>) {
        let (Some(own), Some(variable)) = (self.bindings.remove(&id), self[id].variable) else { return };
        let is_given = !matches!(self[id].ty, Ty::Reference(_));
        let before = outer
            .as_ref()
            .map_or(Some(id).filter(|_| is_given), |outer| outer.object().filter(|_| outer.bits.is_none()));
        if before.is_some() && before == own.object() && own.bits.is_none() {
            self.bindings.extend(outer.map(|outer| (id, outer)));
        } else if is_given || outer.is_some() {
            // The instance keeps the later address, if this call has run.
            let either = self.pointed_at(Pointer::Variable(variable), &own.ty, own.span);
            self.bindings.insert(id, either);
        }
    }

    /// Gives the length of the longest dimension.
    pub(crate) fn select_element(&mut self, place: &mut Place, indices: &[(Term, &Type)], element: Ty) -> usize {
        let span = place.span;
        // An `ARRAY[*]` has the bounds of the array that it is given.
        let Some(bounds) = place.bounds().filter(|bounds| bounds.len() == indices.len()) else {
            let cause = self.out.unmodelled("the bounds of this array are not known", span);
            place.somewhere_in(element, cause);
            return 0;
        };
        let (mut inside, mut count, mut ranges) = (Term::TRUE, place.targets.len(), Vec::new());
        for (&(index, ty), &(low, high)) in indices.iter().zip(&bounds) {
            let (fits, (least, most)) = (self.out.is_between(index, ty, (low, high)), self.out.range_of(index, ty));
            inside = self.terms().and(inside, fits);
            ranges.push(least.max(low)..=most.min(high));
            count = count.saturating_mul(usize::try_from(most.min(high) - least.max(low) + 1).unwrap_or(0));
        }
        let longest = bounds.iter().map(|(low, high)| (high - low + 1) as usize).max().unwrap_or(0);
        let is_tainted = count > 16 && indices.iter().any(|&(index, _)| self.out.is_tainted(index));
        if count > MOST_CHOICES || is_tainted || (count > place.targets.len() && self.out.cannot_afford(0)) {
            let reason = if is_tainted {
                "depends on a value that is not modelled"
            } else {
                "has too many elements to choose from"
            };
            let name = place.objects().next().map_or("an array", |id| &self[id].name);
            let cause = self.out.unmodelled(format!("the computed index of {name} {reason}"), span);
            place.somewhere_in(element, cause);
            return longest;
        }
        let mut choices = vec![(Term::TRUE, 0)];
        for ((&(index, _), range), (low, high)) in indices.iter().zip(ranges).zip(&bounds) {
            let pairs = choices.iter().flat_map(|&choice| range.clone().map(move |number| (choice, number)));
            let extend = |((when, row), number): ((Term, i128), i128)| {
                let is_it = self.terms().equals_constant(index, number as u128);
                (self.terms().and(when, is_it), row * (high - low + 1) + number - low)
            };
            choices = if count == 0 { Vec::new() } else { pairs.map(extend).collect() };
        }
        self.out.effort += 4 * count;
        if let ([(_, number)], 1, true) = (&choices[..], count, self.out.is_always(inside)) {
            self.select_number(place, *number as usize, element);
            return longest;
        }
        let mut targets = Vec::new();
        for (when, number) in choices {
            let mut chosen = place.clone();
            self.select_number(&mut chosen, number as usize, element.clone());
            targets.extend(chosen.targets.into_iter().map(|(also, target)| (self.terms().and(when, also), target)));
        }
        if !self.out.is_always(inside) {
            targets.push((
                self.terms().not(inside),
                Target::Nowhere(self.out.undefined("the index is outside the array", span)),
            ));
        }
        (place.targets, place.ty) = (targets, element);
        longest
    }

    fn select_number(&mut self, place: &mut Place, number: usize, element: Ty) {
        let span = place.span;
        place.select(&Part::Element(Some(number)), element, |id| match &self[id].ty {
            Ty::Array(array) if array.length().is_some_and(|length| number < length) => {
                Target::Object(self.element(id, number))
            }
            _ => Target::Within(id, self.reshaped(id, span)),
        });
    }
}
