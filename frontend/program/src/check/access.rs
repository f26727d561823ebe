//! Reads and writes places, and converts values to the types that their users need.

use std::rc::Rc;

use plcverify_dialect::Subrange;
use plcverify_ir::{Bits, Op, PropertyKind, Type};
use plcverify_syntax::{Code, Diagnostic, Span};

use super::checker::{Checker, Result, fail};
use super::lookup::undeclared_path;
use super::value::{Opaque, Origin, Value};
use crate::code::{Operand, Place, Reason, Root, Statement, Step};
use crate::initial::Initial;
use crate::numbers::{DINT, Scalar, connective};
use crate::program::{RecordKind, Stage, Variable};
use crate::types::{Elementary, Ty};

impl<'p> Checker<'p> {
    pub(super) fn load(&mut self, place: &Place) -> Result<Value> {
        if self.program.block_of(&place.ty).is_some() {
            return Ok(Value::Instance(place.clone()));
        }
        let scalar = match (&place.ty, &place.bits) {
            (Ty::Scalar(whole), bits) => Some((bits.as_ref().map_or(&whole.ty, |(_, ty)| ty), whole.safe)),
            _ => None,
        };
        let (view, sort) = (self.view, scalar.map(|(ty, _)| ty.sort()));
        let value = self.out.result(sort, |into| Statement::Read { into, place: Box::new(place.clone()), view });
        Ok(match (scalar, &place.ty) {
            (Some((ty, safe)), _) => {
                let known = self.constant_bits(place)?;
                self.out.set_known(value, known);
                Value::Scalar(Scalar {
                    safe: safe || self.constant_holder(place).is_some(),
                    ..Scalar::new(value, ty.clone())
                })
            }
            (None, Ty::Array(_) | Ty::Record(_)) => Value::Whole(place.ty.clone(), value),
            (None, ty) => Value::Opaque(Opaque {
                value,
                ty: ty.clone(),
                origin: undeclared_path(place).map_or(Origin::Other, Origin::Undeclared),
            }),
        })
    }

    /// The constant that the place is, or is a part of, with the number of steps that lead to it.
    pub(super) fn constant_holder(&self, place: &Place) -> Option<(usize, &'p Variable)> {
        let fields = place.steps.iter().enumerate().rev().take_while(|(_, step)| !matches!(step, Step::Referent));
        let variables = fields.filter_map(|(at, step)| {
            if let Step::Field(id) = step { Some((at, self.program.variables.get(id.index())?)) } else { None }
        });
        variables.filter(|(_, variable)| variable.is_constant).last()
    }

    /// What a constant, or a part of one, is declared to hold.
    pub(super) fn constant_initial(&self, place: &Place) -> Result<Option<Initial>> {
        let Some((start, _)) = self.constant_holder(place) else { return Ok(None) };
        let (mut initial, mut ty) = (Initial::Default, &place.ty);
        for step in &place.steps[start..] {
            match (step, ty) {
                (Step::Field(id), _) => {
                    let field = self.variable(*id, Stage::Complete)?;
                    if self.program[field.holder].kind == RecordKind::Union {
                        return Ok(None);
                    }
                    (initial, ty) = (field.initial.clone().under(initial.field(*id)), &field.ty);
                }
                (Step::Index(_), Ty::Array(array)) => {
                    let Some(number) = self.element_number(step, ty) else { return Ok(None) };
                    (initial, ty) = (initial.element(number), &array.element);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(initial))
    }

    /// The place of an element, counted row by row, if its indices are constant and within bounds.
    pub(super) fn element_number(&self, step: &Step, array: &Ty) -> Option<usize> {
        let (Step::Index(indices), Ty::Array(array)) = (step, array) else { return None };
        let number = indices.iter().zip(array.bounds()?).try_fold(0, |row, (index, (low, high))| {
            let index = index.ty.number(self.out.bits(index.value)?);
            (low..=high).contains(&index).then(|| row * (high - low + 1) + index - low)
        });
        usize::try_from(number?).ok()
    }

    fn constant_bits(&self, place: &Place) -> Result<Option<Bits>> {
        let whole = match (self.constant_initial(place)?, &place.ty) {
            (Some(Initial::Constant(bits)), _) => bits,
            (Some(Initial::Default), Ty::Scalar(elementary)) => self.program.default_value(elementary),
            _ => return Ok(None),
        };
        Ok(Some(place.bits.as_ref().map_or(whole, |(low, ty)| (whole >> low) & ty.sort().mask())))
    }

    pub(super) fn store(&mut self, place: &Place, value: Value, span: Span) -> Result<()> {
        self.store_as_shown(place, value, span, |_, stored| stored)
    }

    /// `show` gets the value as the variable holds it, and may mark it.
    pub(super) fn store_as_shown(
        &mut self,
        place: &Place,
        value: Value,
        span: Span,
        show: impl FnOnce(&mut Self, Operand) -> Operand,
    ) -> Result<()> {
        if let Some((_, constant)) = self.constant_holder(place) {
            return fail(Code::NotWritable, span, format!("`{}` is a constant, and cannot be written", constant.name));
        }
        if let (Some(path), Value::Scalar(scalar)) = (undeclared_path(place), &value) {
            self.infer(&path, &scalar.nominal());
        }
        let ty = place.bits.as_ref().map_or_else(|| place.ty.clone(), |(_, ty)| Ty::scalar(ty.clone()));
        let value = self.stored_as(value, &ty, span)?;
        let value = show(self, value);
        // A part of a result whose type has no source may be a reference, or a property.
        if let (Root::Temporary(_), Some(Step::Part(_) | Step::Within(..))) = (&place.root, place.steps.last()) {
            let reason = Reason::new("pointers are not modelled", span);
            let anywhere = self.out.unmodelled(&Ty::unknown(), reason.clone());
            self.out.push(Statement::Forget {
                place: Box::new(Place::new(Root::Pointer(anywhere, Ty::unknown()), Ty::unknown(), span)),
                reason,
            });
        }
        self.out.push(Statement::Write { place: Box::new(place.clone()), value });
        Ok(())
    }

    /// The value as a variable of this type holds it.
    pub(super) fn stored_as(&mut self, value: Value, ty: &Ty, span: Span) -> Result<Operand> {
        let program = self.program;
        let unmodelled = |this: &mut Self, reason: &str| {
            let reason = Reason::new(reason, span);
            Ok(this.out.result(None, |into| Statement::Derive { into, from: Vec::new(), reason }))
        };
        match (ty, &value) {
            (Ty::Scalar(elementary), _) => self.fitted(value, elementary, span),
            (Ty::Record(_), Value::Instance(_)) if program.block_of(ty).is_some() => {
                unmodelled(self, "copying an instance is not modelled")
            }
            (Ty::Record(to), Value::Whole(Ty::Record(from), whole))
                if program.extends(*from, *to) || is_copy(self, ty, &Ty::Record(*from)) =>
            {
                Ok(*whole)
            }
            (Ty::Array(_), Value::Whole(from @ Ty::Array(_), whole)) if is_copy(self, ty, from) => Ok(*whole),
            (Ty::Array(to), Value::Whole(Ty::Array(from), whole))
                if to.length().zip(from.length()).is_none_or(|(a, b)| a == b) =>
            {
                let reason = Reason::new("copying an array to one of another type is not modelled", span);
                Ok(self.out.result(None, |into| Statement::Derive { into, from: vec![*whole], reason }))
            }
            (Ty::Record(_) | Ty::Array(_) | Ty::Text, Value::Opaque(opaque)) => Ok(opaque.value),
            (Ty::Record(_) | Ty::Array(_) | Ty::Text, _) => {
                fail(Code::Type, span, format!("expected {}, found {}", program.type_name(ty), self.describe(&value)))
            }
            (Ty::Pointer(_) | Ty::Reference(_) | Ty::Interface(_) | Ty::Unknown(_), _) => {
                Ok(self.as_address(value, matches!(ty, Ty::Pointer(_)), span))
            }
        }
    }

    /// A value for a variable that is not modelled, with all the addresses that it may stand for.
    pub(super) fn as_address(&mut self, value: Value, is_bytes: bool, span: Span) -> Operand {
        let reason = Reason::new("pointers, references and interfaces are not modelled", span);
        match value {
            Value::Instance(place) => {
                self.out.result(None, |into| Statement::AddressOf { into, place: Box::new(place), is_bytes })
            }
            Value::Opaque(Opaque { value, .. }) | Value::Whole(_, value) => value,
            // A number that is not constant may be an address that was kept as one.
            Value::Scalar(scalar) => {
                let from = Vec::from_iter(self.out.bits(scalar.value).is_none().then_some(scalar.value));
                self.out.result(None, |into| Statement::Derive { into, from, reason })
            }
        }
    }

    fn fitted(&mut self, value: Value, to: &Elementary, span: Span) -> Result<Operand> {
        if to.safe && matches!(&value, Value::Scalar(scalar) if !scalar.safe) {
            self.warn_unsafe(&to.ty, span);
        }
        let mut fitted = Scalar::new(self.convert(value, &to.ty, span)?, to.ty.clone());
        let Some(&(low, high)) = to.range.as_deref() else { return Ok(fitted.value) };
        self.out.overflow_checks(|out| {
            let fits = out.is_between(&fitted, (low, high));
            out.check(
                PropertyKind::Overflow,
                "range",
                || format!("the value lies in {low}..{high}"),
                span,
                fits,
                &[("value", &fitted)],
            );
        });
        if self.program.dialect.subrange == Subrange::Clamped {
            for (end, range) in [(low, (i128::MIN, low)), (high, (high, i128::MAX))] {
                let (beyond, end) = (self.out.is_between(&fitted, range), self.out.number(&to.ty, end));
                fitted.value = self.out.ite(beyond, end, fitted.value);
            }
        }
        Ok(self.check_range(fitted, (low, high), span)?.value)
    }

    pub(super) fn warn_unsafe(&mut self, ty: &Type, span: Span) {
        if !self.in_contract() && !self.site.owner.is_some_and(|owner| self.program[owner].is_standard) {
            let warning = Diagnostic::new(
                Code::UnsafeSignal,
                span,
                "a signal that is not SAFE goes into a SAFE input or variable here",
            );
            self.warn(warning.help(format!("if that is meant, say so with {ty}_TO_SAFE{ty}")));
        }
    }

    pub(super) fn describe(&self, value: &Value) -> String {
        match value {
            Value::Scalar(scalar) => scalar.describe(),
            Value::Whole(ty, _) | Value::Instance(Place { ty, .. }) => self.program.type_name(ty),
            Value::Opaque(Opaque { ty: Ty::Text, .. }) => "a string".to_owned(),
            Value::Opaque(Opaque { ty: Ty::Unknown(_), .. }) => "a value of unknown type".to_owned(),
            Value::Opaque(Opaque { ty, .. }) => self.program.type_name(ty),
        }
    }

    /// The result of something that is not modelled.
    pub(super) fn not_modelled(&mut self, reason: impl Into<String>, span: Span) -> Value {
        self.arbitrary(&Ty::unknown(), Reason::new(reason.into(), span))
    }

    pub(super) fn arbitrary(&mut self, ty: &Ty, reason: Reason) -> Value {
        let value = self.out.unmodelled(ty, reason);
        self.value_of_type(value, ty)
    }

    pub(super) fn value_of_type(&self, value: Operand, ty: &Ty) -> Value {
        match ty {
            Ty::Scalar(elementary) => {
                Value::Scalar(Scalar { safe: elementary.safe, ..Scalar::new(value, elementary.ty.clone()) })
            }
            Ty::Array(_) | Ty::Record(_) if self.program.block_of(ty).is_none() => Value::Whole(ty.clone(), value),
            _ => Value::opaque(value, ty.clone()),
        }
    }

    pub(super) fn text(&mut self, span: Span) -> Value {
        let reason = Reason::new("strings are not modelled", span);
        Value::opaque(self.out.result(None, |into| Statement::Derive { into, from: Vec::new(), reason }), Ty::Text)
    }

    /// Another value that is not known, computed from those of these that are not.
    pub(super) fn derived<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>, span: Span) -> Opaque {
        let opaque: Vec<&Opaque> = values
            .into_iter()
            .filter_map(|value| if let Value::Opaque(opaque) = value { Some(opaque) } else { None })
            .collect();
        // Arithmetic moves a pointer, and choosing among strings gives one.
        let ty = opaque.iter().map(|opaque| &opaque.ty).find(|ty| matches!(ty, Ty::Pointer(_) | Ty::Interface(_)));
        let (from, reason) =
            (opaque.iter().map(|opaque| opaque.value).collect(), Reason::new("this value is not modelled", span));
        let value = self.out.result(None, |into| Statement::Derive { into, from, reason });
        Opaque { value, ty: ty.cloned().unwrap_or_else(Ty::unknown), origin: Origin::Other }
    }

    /// `wanted` is the type for a value that has none.
    pub(super) fn scalar(&mut self, value: Value, wanted: &Type, span: Span) -> Result<Scalar> {
        match value {
            Value::Scalar(scalar) => Ok(scalar),
            Value::Opaque(opaque) => self.assume(&opaque, wanted, span),
            other => fail(Code::Type, span, format!("expected a single value, found {}", self.describe(&other))),
        }
    }

    pub(super) fn integer(&mut self, value: Value, span: Span) -> Result<Scalar> {
        match self.scalar(value, &DINT, span)? {
            scalar if scalar.is_integer() => Ok(scalar),
            other => fail(Code::Type, span, format!("expected a whole number, found {}", other.describe())),
        }
    }

    pub(super) fn truth(&mut self, value: Value, span: Span) -> Result<Operand> {
        self.convert(value, &Type::Bool, span)
    }

    /// The value as an assignment stores it.
    pub(super) fn convert(&mut self, value: Value, to: &Type, span: Span) -> Result<Operand> {
        let from = self.scalar(value, to, span)?;
        Ok(self.out.convert(&from, to, span)?)
    }

    /// The value, taken to be of this type.
    pub(super) fn assume(&mut self, opaque: &Opaque, ty: &Type, span: Span) -> Result<Scalar> {
        let is_bits = !ty.sort().is_float();
        let operand = |this: &mut Self, inner: &Opaque| this.convert(Value::Opaque(inner.clone()), ty, span);
        let value = match &opaque.origin {
            _ if opaque.ty == Ty::Text => return fail(Code::Type, span, format!("expected {ty}, found a string")),
            Origin::Enumerator(name) => return self.enumerator_of(name, ty),
            Origin::Not(inner, _) if is_bits => operand(self, inner).map(|inner| self.out.not(inner))?,
            Origin::Logic(op, both, _) if is_bits => {
                let both = Rc::clone(both);
                let (left, right) = (operand(self, &both[0])?, operand(self, &both[1])?);
                self.out.binary(connective(*op).unwrap_or(Op::And), left, right)
            }
            origin => {
                match origin {
                    Origin::Undeclared(path) => self.infer(path, ty),
                    Origin::Wire(output) => self.infer_wire(*output, Ty::scalar(ty.clone()), false),
                    _ => {}
                }
                self.out.result(Some(ty.sort()), |into| Statement::Assume { into, value: opaque.value, ty: ty.clone() })
            }
        };
        Ok(Scalar::new(value, ty.clone()).into_safe())
    }

    /// The values as scalars, or `None` if the type of one cannot be told from the others.
    pub(super) fn scalars(&mut self, values: &[Value], span: Span) -> Result<Option<Vec<Scalar>>> {
        let scalars =
            values.iter().filter_map(|value| if let Value::Scalar(scalar) = value { Some(scalar) } else { None });
        let beside = scalars.min_by_key(|scalar| scalar.is_loose()).map(Scalar::nominal);
        let mut all = Vec::new();
        for value in values {
            match (value, &beside) {
                // Nothing but a BOOL goes with a BOOL, while any number may be wider than the one beside it.
                (Value::Opaque(opaque), Some(ty)) if opaque.adapts() || *ty == Type::Bool => {
                    all.push(self.assume(opaque, ty, span)?)
                }
                (Value::Opaque(_), _) => return Ok(None),
                (value, _) => all.push(self.scalar(value.clone(), &DINT, span)?),
            }
        }
        Ok(Some(all))
    }
}

/// Whether a value of one type can be copied to the other bit for bit.
pub(super) fn is_copy(checker: &Checker, to: &Ty, from: &Ty) -> bool {
    let program = checker.program;
    match (to, from) {
        (Ty::Scalar(a), Ty::Scalar(b)) => {
            let tick = |ty: &Type| if let Type::Time { tick_ns, .. } = ty { Some(*tick_ns) } else { None };
            a.ty.sort() == b.ty.sort() && tick(&a.ty) == tick(&b.ty)
        }
        (Ty::Array(a), Ty::Array(b)) => {
            a.length().zip(b.length()).is_none_or(|(a, b)| a == b) && is_copy(checker, &a.element, &b.element)
        }
        // Two variables may each write out the same STRUCT.
        (Ty::Record(a), Ty::Record(b)) if a != b => {
            let (a, b) = (&program[*a], &program[*b]);
            a.name == b.name
                && a.fields.len() == b.fields.len()
                && a.fields
                    .iter()
                    .zip(&b.fields)
                    .all(|(&a, &b)| matches!(program[a].ty, Ty::Scalar(_)) && program[a].ty == program[b].ty)
        }
        _ => to == from || (to.is_address() && std::mem::discriminant(to) == std::mem::discriminant(from)),
    }
}
