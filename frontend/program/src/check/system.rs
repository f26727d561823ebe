//! The operators that look at their operands' places, or at the controller: ADR, SIZEOF, MEMCPY, `__NEW` and their kin.

use crate::ids::RecordId;
use std::sync::Arc;

use plcverify_ir::Type;
use plcverify_syntax::ast::{Argument, Expr, ExprKind};
use plcverify_syntax::{Code, Span, key, show};

use super::arguments::{Arguments, Input, Outcome, Source};
use super::checker::{Checker, Result, fail};
use super::paths::PlaceOrValue;
use super::standard::System;
use super::value::{Named, Value};
use crate::code::{Place, Reason, Root, Statement, UnknownCall};
use crate::numbers::{DINT, Scalar};
use crate::types::{Dimension, Elementary, Ty, elementary, is_text};

impl Checker<'_> {
    pub(super) fn system(&mut self, operator: System, name: &str, arguments: &Arguments) -> Result<Outcome> {
        let (span, shown) = (arguments.span, name.to_uppercase());
        if self.in_contract() && !matches!(operator, System::Bound { .. }) {
            return fail(Code::Contract, span, format!("{shown} cannot be used in a contract"));
        }
        let (reason, pointers) =
            (Reason::new(format!("{shown} is not modelled"), span), Reason::new("pointers are not modelled", span));
        let named_type = match (operator, arguments.inputs.first().map(|input| &input.source)) {
            (System::SizeOf | System::New | System::Inspect, Some(Source::Written(expr))) => self.type_named(expr)?,
            _ => None,
        };
        match (operator, &named_type) {
            (System::Delete, _) => return self.delete_object(arguments, reason),
            (System::Other, _) | (System::New, None) => return self.call_unknown(UnknownCall::new(reason), arguments),
            (System::New, Some(ty)) => return self.new_object(ty, arguments, reason),
            _ => {}
        }
        let mut operands = Vec::new();
        for input in arguments.inputs.iter().skip(usize::from(named_type.is_some())) {
            match self.argument_place(input)? {
                Some(operand) => operands.push(operand),
                None => return fail(Code::Diagram, input.span, format!("an input of {shown} is not connected")),
            }
        }
        let result = match (operator, operands.as_slice()) {
            (System::Address, [Ok(place)]) => {
                let (ty, place) = (Ty::Pointer(Arc::new(place.ty.clone())), Box::new(place.clone()));
                Value::opaque(self.out.result(None, |into| Statement::AddressOf { into, place, is_bytes: true }), ty)
            }
            (System::SizeOf, _) => {
                match named_type.as_ref().or(operands.iter().flatten().map(|place| &place.ty).next()).and_then(size_of)
                {
                    Some(size) => Value::Scalar(self.out.loose(size)),
                    None => self.number_of_type("udint", Reason::new("this size depends on the controller", span)),
                }
            }
            (System::Bound { is_upper }, [Ok(array), dimension]) => {
                let dimension = self.operand_value(dimension).and_then(|dimension| self.integer(dimension, span))?;
                let number = self.out.constant_of(&dimension).and_then(|number| usize::try_from(number - 1).ok());
                let dimensions = if let Ty::Array(array) = &array.ty { array.dimensions.as_slice() } else { &[] };
                match number.and_then(|number| Some((number, dimensions.get(number)?))) {
                    Some((_, &Dimension::Fixed(low, high))) => Value::Scalar(
                        Scalar::new(self.out.number(&DINT, if is_upper { high } else { low }), DINT).into_safe(),
                    ),
                    Some((number, _)) => Value::Scalar(self.bound(array, number, is_upper)),
                    None => self.number_of_type("dint", Reason::new("the bounds of this array are not known", span)),
                }
            }
            (System::Bound { .. }, _) => {
                self.number_of_type("dint", Reason::new("the bounds of this array are not known", span))
            }
            (System::Number(ty, why), _) => self.number_of_type(ty, Reason::new(why, span)),
            (System::Fill, _) => {
                // The target comes first, unless the arguments are named.
                let is_target = |input: &Input| input.name.is_some_and(|name| key(name).contains("dest"));
                let known = arguments
                    .inputs
                    .iter()
                    .position(is_target)
                    .or((arguments.is_drawn || arguments.inputs.iter().all(|input| input.name.is_none())).then_some(0));
                for (_, operand) in
                    operands.iter().enumerate().filter(|(place, _)| known.is_none_or(|known| known == *place))
                {
                    let pointer = self.operand_value(operand).map(|pointer| self.as_address(pointer, true, span))?;
                    let place = Box::new(Place::new(Root::Pointer(pointer, Ty::unknown()), Ty::unknown(), span));
                    self.out.push(Statement::Forget { place, reason: reason.clone() });
                }
                self.arbitrary(&Ty::unknown(), reason)
            }
            (System::Query, [source, Ok(target)]) => {
                let source = self
                    .operand_value(source)
                    .map(|source| Value::opaque(self.as_address(source, false, span), Ty::unknown()))?;
                let found = Value::Opaque(self.derived([&source], span));
                self.store(target, found, span)?;
                self.arbitrary(&Ty::scalar(Type::Bool), reason)
            }
            (System::Query, _) => {
                return fail(Code::Arguments, span, format!("{shown} takes an interface and a variable"));
            }
            (System::Address | System::Inspect | System::New | System::Delete | System::Other, _) => {
                self.arbitrary(&Ty::unknown(), pointers)
            }
        };
        Ok(arguments.giving(result))
    }

    fn operand_value(&mut self, operand: &PlaceOrValue) -> Result<Value> {
        operand.clone().map_or_else(Ok, |place| self.load(&place))
    }

    fn number_of_type(&mut self, name: &str, reason: Reason) -> Value {
        self.arbitrary(&Ty::Scalar(elementary(name, self.program.dialect).unwrap_or(Elementary::of(DINT))), reason)
    }

    /// `__NEW(Type)`, `__NEW(Type, count)` or `__NEW(Block(arguments for FB_init))`.
    fn new_object(&mut self, ty: &Ty, arguments: &Arguments, reason: Reason) -> Result<Outcome> {
        let (span, mut call) = (arguments.span, UnknownCall::new(reason.clone()));
        if let Some(Source::Written(Expr { kind: ExprKind::Call(_, given), .. })) =
            arguments.inputs.first().map(|input| &input.source)
        {
            self.constructor_arguments(given, &mut call)?;
        }
        arguments.inputs[1..].iter().try_for_each(|count| self.argument(count).map(drop))?;
        if !call.values.is_empty() {
            self.out.push(Statement::CallUnknown(Box::new(call)));
        }
        let place = Box::new(Place::new(Root::New(ty.clone()), ty.clone(), span));
        self.out.push(Statement::Construct { place: place.clone(), reason });
        let address = self.out.result(None, |into| Statement::AddressOf { into, place, is_bytes: true });
        Ok(arguments.giving(Value::opaque(address, Ty::Pointer(Arc::new(ty.clone())))))
    }

    /// `__DELETE(p)` runs FB_exit, of the block that `p` is declared to point to or of any that extends it.
    fn delete_object(&mut self, arguments: &Arguments, reason: Reason) -> Result<Outcome> {
        let (program, mut call) = (self.program, UnknownCall::new(reason.clone()));
        let [pointer] = &arguments.inputs[..] else {
            return fail(Code::Arguments, arguments.span, "__DELETE takes one pointer");
        };
        let given = self.hand_over(pointer, 0, &mut call)?;
        self.out.push(Statement::CallUnknown(Box::new(call)));
        if let Some(Place { ty: Ty::Pointer(ty), .. }) = given {
            let is_heir =
                |record: &RecordId| ty.record().is_some_and(|base| *record != base && program.extends(*record, base));
            let heirs = program.pous.iter().map(|pou| pou.record).filter(is_heir).map(Ty::Record);
            for ty in heirs.chain([(*ty).clone()]) {
                let place = Box::new(Place::new(Root::New(ty.clone()), ty, arguments.span));
                self.out.push(Statement::Construct { place, reason: reason.clone() });
            }
        }
        Ok(arguments.giving(self.arbitrary(&Ty::unknown(), reason)))
    }

    /// FB_init may keep the address of any variable that it is given.
    pub(super) fn constructor_arguments(&mut self, given: &[Argument], call: &mut UnknownCall) -> Result<()> {
        for value in given.iter().filter_map(Argument::value) {
            let input = Input { name: None, span: value.span, source: Source::Written(value), may_be_in_out: false };
            match self.argument_place(&input)? {
                Some(Ok(place)) if self.constant_holder(&place).is_none() => {
                    if place.ty.is_address() {
                        call.values.push(self.load(&place).map(|value| self.as_address(value, false, input.span))?);
                    }
                    call.values.push(self.out.result(None, |into| Statement::AddressOf {
                        into,
                        place: Box::new(place),
                        is_bytes: false,
                    }));
                }
                Some(Err(value @ (Value::Opaque(_) | Value::Whole(..)))) => {
                    call.values.push(self.as_address(value, false, input.span))
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The type, if the expression is the name of one and of no variable.
    fn type_named(&mut self, expr: &Expr) -> Result<Option<Ty>> {
        let span: Span = expr.span;
        let (name, first) = match &expr.kind {
            ExprKind::Type(ty) => return self.resolve_type(ty).map(Some),
            ExprKind::Call(callee, _) => {
                return Ok(self.type_named(callee)?.filter(|ty| !matches!(ty, Ty::Unknown(_))));
            }
            ExprKind::Name(name) => (name.text.clone(), name),
            ExprKind::Field(base, _) => match &base.kind {
                ExprKind::Name(first) => (show::expression(expr), first),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let (program, wanted) = (self.program, key(&name));
        if matches!(
            self.lookup(first)?,
            Named::Place(_) | Named::Member(_) | Named::List(_) | Named::Value(_) | Named::Function(_)
        ) {
            return Ok(None);
        }
        let is_type = is_text(&wanted)
            || elementary(&wanted, program.dialect).is_some()
            || program.names.types.find(&name, &self.site.scope, span)?.is_some()
            || self.find_pou(&name, span)?.is_some();
        is_type.then(|| self.named_type(&name, span)).transpose()
    }
}

/// In bytes, where no alignment or word size can change it.
fn size_of(ty: &Ty) -> Option<i128> {
    match ty {
        Ty::Scalar(Elementary { ty: Type::Time { tick_ns: 1, signed: true, .. }, .. }) => None,
        Ty::Scalar(elementary) => Some(elementary.ty.sort().width().div_ceil(8).into()),
        Ty::Array(array) => {
            size_of(&array.element)?.checked_mul(array.length()? as i128).filter(|&size| size < 1 << 64)
        }
        _ => None,
    }
}
