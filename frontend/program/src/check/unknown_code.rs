//! Calls of code that is not known: blocks and functions with no source.

use plcverify_ir::Type;
use plcverify_syntax::ast::{PouKind, Section};
use plcverify_syntax::{Code, Diagnostic, key, near};

use super::arguments::{Arguments, Input, Outcome, is_eno};
use super::checker::{Checker, Result, fail};
use super::lookup::{is_untyped, undeclared_path};
use super::value::{Given, Value};
use crate::address::Area;
use crate::code::{Operand, Place, Reason, Root, Statement, Step, UnknownCall};
use crate::types::Ty;

impl Checker<'_> {
    /// Gives an argument to code with no source, which writes it if it is an in-out.
    pub(super) fn hand_over(&mut self, input: &Input, number: usize, call: &mut UnknownCall) -> Result<Option<Place>> {
        let (start, given) = (self.out.position(), self.argument_place(input)?);
        given.iter().try_for_each(|given| self.note_argument(input, number, given, start))?;
        let place = match given {
            None | Some(Err(Value::Scalar(_))) => return Ok(None),
            Some(Err(value)) => {
                call.values.push(self.as_address(value, false, input.span));
                return Ok(None);
            }
            Some(Ok(place)) => place,
        };
        if !matches!(place.ty, Ty::Scalar(_) | Ty::Text) {
            let value = self.load(&place)?;
            call.values.push(self.as_address(value, false, input.span));
        }
        let may_be_written = input.may_be_in_out || matches!(place.ty, Ty::Record(_) | Ty::Array(_));
        if may_be_written && place.bits.is_none() && !self.is_read_only(&place) {
            call.lent.push(place.clone());
        }
        Ok(Some(place))
    }

    /// A POU may not write its own inputs, so it cannot pass them as in-outs.
    fn is_read_only(&self, place: &Place) -> bool {
        let program = self.program;
        let last_reference = place.steps.iter().rposition(|step| matches!(step, Step::Referent));
        let fields = place.steps[last_reference.unwrap_or(0)..].iter();
        let mut fields = fields
            .filter_map(|step| if let Step::Field(field) = step { program.variables.get(field.index()) } else { None });
        let is_own = matches!((&place.root, self.site.locals), (Root::Locals, _) | (Root::This, None))
            && last_reference.is_none();
        let is_own_input = is_own && fields.clone().next().is_some_and(|first| first.section == Section::Input);
        let is_input = |address: &crate::address::Address| address.area == Area::Input;
        is_own_input
            || matches!(&place.root, Root::Address(address) if is_input(address))
            || fields.any(|field| field.is_constant || field.address.as_deref().is_some_and(is_input))
    }

    /// Emits the call, with arbitrary results.
    pub(super) fn call_unknown(&mut self, mut call: UnknownCall, arguments: &Arguments) -> Result<Outcome> {
        let (reason, mut in_outs) = (call.reason.clone(), Vec::new());
        for (number, input) in arguments.inputs.iter().enumerate() {
            in_outs.extend(self.hand_over(input, number, &mut call)?.zip(input.name));
        }
        self.out.push(Statement::CallUnknown(Box::new(call)));
        let mut outputs = Vec::new();
        for (name, _) in &arguments.outputs {
            let place = in_outs.iter().find(|(_, own)| key(own) == key(name)).map(|(place, _)| place.clone());
            outputs
                .push((!is_eno(name)).then(|| Given { value: self.arbitrary(&Ty::unknown(), reason.clone()), place }));
        }
        let has_eno = arguments.outputs.iter().any(|(name, _)| is_eno(name));
        let eno =
            if has_eno { self.out.unmodelled(&Ty::scalar(Type::Bool), reason.clone()) } else { Operand::Bool(true) };
        Ok(Outcome { result: Some(self.arbitrary(&Ty::unknown(), reason).into()), outputs, eno, instance: None })
    }

    pub(super) fn call_missing_instance(&mut self, place: Place, arguments: &Arguments) -> Result<Outcome> {
        let name = undeclared_path(&place).unwrap_or_else(|| self.program.type_name(&place.ty));
        let reason = Reason::new(format!("block {name} has no source"), arguments.span);
        // It may be a method, which changes the instance around it; that may be one whose base has no source.
        let (mut whole, start) = (place.clone(), self.out.position());
        let known = place.steps.iter().rposition(|step| !matches!(step, Step::Part(_))).map_or(0, |last| last + 1);
        let is_list = matches!(&place.root, Root::Undeclared(first) if self.is_list(first));
        whole.steps.truncate(known.max(usize::from(is_list)));
        whole.ty = self.type_at(&whole).unwrap_or(whole.ty);
        let is_member = whole.steps.len() < place.steps.len();
        let mut outcome =
            self.call_unknown(UnknownCall { receiver: Some(whole), is_member, ..UnknownCall::new(reason) }, arguments)?;
        self.out.guard_from(start, arguments.enable);
        for (&(name, span), output) in arguments.outputs.iter().zip(&mut outcome.outputs) {
            match output {
                Some(Given { value, place: None }) if !is_untyped(&place.ty) => {
                    let pin = self.unknown_part(place.clone(), format!(".{name}"), span);
                    *value = self.load(&pin)?;
                }
                Some(Given { value, .. }) if arguments.enable != Operand::Bool(true) => {
                    *value = Value::Opaque(self.derived([&*value], span))
                }
                _ => {}
            }
        }
        Ok(Outcome { eno: self.out.and(arguments.enable, outcome.eno), ..outcome })
    }

    fn is_list(&self, name: &str) -> bool {
        self.program.names.lists.contains(&key(name)) || key(name).contains("gvl")
    }

    /// The type at the end of a place whose last steps have been taken off.
    fn type_at(&self, place: &Place) -> Option<Ty> {
        let start = match &place.root {
            Root::This => Ty::Record(self.site.this?),
            Root::Locals => Ty::Record(self.site.locals?),
            Root::Single(record) => Ty::Record(*record),
            Root::Temporary(number) => self.out.code.temporaries[*number as usize].clone(),
            Root::Pointer(_, ty) | Root::New(ty) => ty.clone(),
            Root::Address(_) | Root::Undeclared(_) => place.ty.clone(),
        };
        Some(place.steps.iter().fold(start, |ty, step| self.program.type_after(&ty, step)))
    }

    /// A base with no source may call back any method of the instance. So may an interface that has none.
    pub(super) fn call_missing_base(&mut self, receiver: Place, arguments: &Arguments) -> Result<Outcome> {
        let program = self.program;
        let text = match receiver.ty.record().map(|record| &program[record]) {
            Some(record) => match &record.missing_base {
                Some((base, _)) => format!("block {base} has no source"),
                None => {
                    return fail(Code::UnknownName, arguments.span, format!("{} extends no other block", record.name));
                }
            },
            None => format!(
                "the {} that is called here is not known until the program runs",
                program.type_name(&receiver.ty)
            ),
        };
        let call = UnknownCall {
            receiver: Some(receiver),
            is_member: true,
            ..UnknownCall::new(Reason::new(text, arguments.span))
        };
        self.call_unknown(call, arguments)
    }

    /// An argument that no known pin takes.
    pub(super) fn give_to_missing_base(
        &mut self,
        input: &Input,
        instance: Option<&Place>,
        reason: Reason,
    ) -> Result<()> {
        let pin = instance.map(|instance| {
            instance.clone().then(Step::Part(format!(".{}", input.name.unwrap_or_default()).into()), Ty::unknown())
        });
        let mut call = UnknownCall { receiver: pin, ..UnknownCall::new(reason) };
        self.hand_over(input, 0, &mut call)?;
        self.out.push(Statement::CallUnknown(Box::new(call)));
        Ok(())
    }

    /// `FB_init`, called by name.
    pub(super) fn call_constructor(&mut self, instance: Place, arguments: &Arguments) -> Result<Outcome> {
        let reason = Reason::new("what a call of FB_init leaves in the instance is not modelled", arguments.span);
        let outcome = self.call_unknown(UnknownCall::new(reason.clone()), arguments)?;
        self.out.push(Statement::Forget { place: Box::new(instance.clone()), reason: reason.clone() });
        self.out.push(Statement::Construct { place: Box::new(instance), reason });
        Ok(outcome)
    }

    pub(super) fn call_missing_function(&mut self, name: &str, arguments: &Arguments) -> Result<Outcome> {
        let (program, span) = (self.program, arguments.span);
        if self.find_pou(name, span)?.is_some_and(|pou| program[pou].kind == PouKind::FunctionBlock) {
            let error =
                Diagnostic::new(Code::Type, span, format!("{name} is a function block, so a call needs an instance"));
            return Err(error.help(format!("declare `instance : {name};` and call that")).into());
        }
        let message = format!("`{name}` has no source, so what it does is not known");
        if self.out.warnings.iter().all(|known| known.message != message) {
            let own = self
                .site
                .locals
                .or(self.site.this)
                .into_iter()
                .flat_map(|record| &program[record].fields)
                .map(|&field| &program[field].name);
            let known = program.names.pous.entries().map(|entry| &entry.name).chain(own);
            if let Some(help) = near(name, known.map(String::as_str)) {
                self.warn(Diagnostic::new(Code::NoSource, span, message).help(help));
            }
        }
        // It may be an instance in a global list that is missing, or a method of one.
        let mut parts = name.split('.');
        let first = parts.next().unwrap_or(name);
        let mut instance = Place::new(Root::Undeclared(first.into()), Ty::unknown(), span);
        instance
            .steps
            .extend(parts.next().filter(|_| self.is_list(first)).map(|second| Step::Part(format!(".{second}").into())));
        let reason = Reason::new(format!("{name} has no source"), span);
        self.call_unknown(
            UnknownCall { receiver: Some(instance), is_member: name.contains('.'), ..UnknownCall::new(reason) },
            arguments,
        )
    }

    /// A block of which only the pins are known keeps the addresses that it is given, and writes all but its inputs.
    pub(super) fn missing_body(&mut self, reason: Reason) -> Result<()> {
        let (program, span, mut call) = (self.program, reason.span, UnknownCall::new(reason));
        let Some(holder) = self.locals(span).or_else(|| self.this(span)) else { return Ok(()) };
        for &field in holder.ty.record().iter().flat_map(|&record| &program[record].fields) {
            let place = self.field_place(holder.clone(), field, span)?;
            if !matches!(place.ty, Ty::Scalar(_) | Ty::Text) || program.reading.is_compared {
                let value = self.load(&place)?;
                call.values.extend(
                    (!matches!(place.ty, Ty::Scalar(_) | Ty::Text)).then(|| self.as_address(value, false, span)),
                );
            }
            let is_written = program[field].section != Section::Input || matches!(program[field].ty, Ty::Reference(_));
            call.lent.extend(is_written.then_some(place));
        }
        self.out.push(Statement::CallUnknown(Box::new(call)));
        Ok(())
    }
}
