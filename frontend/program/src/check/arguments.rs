//! The arguments of a call, and how they bind to the callee's pins.

use plcverify_dialect::DisabledBlock;
use plcverify_syntax::ast::{Argument, Expr, ExprKind, Section, UnaryOp};
use plcverify_syntax::{Code, Diagnostic, Span, key, near};

use super::access::is_copy;
use super::checker::{Checker, Result, fail};
use super::lookup::{MEMBERS, undeclared_path};
use super::paths::{PlaceOrValue, is_path, within};
use super::standard::standard;
use super::value::{Given, Named, Value};
use crate::code::{Operand, Place, Reason, Statement};
use crate::ids::{RecordId, VariableId};
use crate::numbers::{Calendar, Style};
use crate::program::{RecordKind, Stage};
use crate::types::Ty;

#[derive(Clone)]
pub(super) struct Input<'a> {
    /// `None` binds by position.
    pub name: Option<&'a str>,
    pub span: Span,
    pub source: Source<'a>,
    /// If the callee has no source, this may be one of its in-outs.
    pub may_be_in_out: bool,
}

#[derive(Clone)]
pub(super) enum Source<'a> {
    Written(&'a Expr),
    Given(Box<Given>),
    Open,
}

pub(super) struct Arguments<'a> {
    pub span: Span,
    pub inputs: Vec<Input<'a>>,
    pub outputs: Vec<(&'a str, Span)>,
    /// It is a box in a diagram, where a function's result is an output of any name.
    pub is_drawn: bool,
    /// The value at EN.
    pub enable: Operand,
}

pub(super) struct Outcome {
    pub result: Option<Given>,
    /// For each output of the call; `None` for ENO, and for the result.
    pub outputs: Vec<Option<Given>>,
    pub eno: Operand,
    /// The outputs are variables of an instance, and keep their values while EN is FALSE.
    pub instance: Option<Place>,
}

/// What a call hands to the callee, beyond an instance's own inputs.
#[derive(Default)]
pub(super) struct Bound {
    pub inputs: Vec<(VariableId, Operand)>,
    pub references: Vec<(VariableId, Place)>,
}

impl Input<'_> {
    pub(super) fn given(given: Given, span: Span) -> Self {
        Self { name: None, span, source: Source::Given(Box::new(given)), may_be_in_out: false }
    }
}

impl Arguments<'_> {
    pub(super) fn none(span: Span) -> Self {
        Self { span, inputs: Vec::new(), outputs: Vec::new(), is_drawn: false, enable: Operand::Bool(true) }
    }

    /// The outcome of a call that has only this result.
    pub(super) fn giving(&self, result: Value) -> Outcome {
        Outcome {
            result: Some(result.into()),
            outputs: vec![None; self.outputs.len()],
            eno: Operand::Bool(true),
            instance: None,
        }
    }
}

impl Outcome {
    pub(super) fn output(&self, name: &str, given: Option<Given>, span: Span) -> Result<Given> {
        match (given, &self.result) {
            (Some(given), _) => Ok(given),
            _ if is_eno(name) => Ok(Value::boolean(self.eno).into()),
            (None, Some(result)) => Ok(result.clone()),
            (None, None) => fail(Code::Arguments, span, format!("this call has no output `{name}`")),
        }
    }
}

pub(super) fn is_eno(name: &str) -> bool {
    name.eq_ignore_ascii_case("ENO")
}

/// Where a named operand of a standard function stands.
pub(super) fn rank(name: &str) -> u32 {
    let name = key(name);
    let numbered = || Some(u32::from(name.strip_prefix("in")?.parse::<u16>().ok()?) + 1);
    match name.as_str() {
        "g" | "k" | "mn" => 0,
        "in" => 1,
        _ => numbered().unwrap_or(u32::MAX),
    }
}

impl Checker<'_> {
    /// A call in text. Gives its result, if it has one.
    pub(super) fn written_call(&mut self, callee: &Expr, written: &[Argument], span: Span) -> Result<Option<Given>> {
        if let (ExprKind::Name(name), true) = (&callee.kind, self.in_contract())
            && let Some(value) = self.contract_call(name, written, span)?
        {
            return Ok(Some(value.into()));
        }
        let named = match &callee.kind {
            ExprKind::Name(name) => self.callable(name)?,
            _ => self.resolve(callee)?,
        };
        let (mut arguments, mut targets) = (Arguments::none(span), Vec::new());
        for argument in written {
            let (name, span, value) = match argument {
                Argument::Positional(value) => (None, value.span, Some(value)),
                Argument::Input(name, value) => (Some(name.text.as_str()), name.span, value.as_ref()),
                Argument::Output { name, negated, target } => {
                    arguments.outputs.extend(target.iter().map(|_| (name.text.as_str(), name.span)));
                    targets.extend(target.iter().map(|target| (target, *negated)));
                    continue;
                }
            };
            arguments.inputs.push(Input {
                name,
                span,
                source: value.map_or(Source::Open, Source::Written),
                may_be_in_out: true,
            });
        }
        if matches!(&named, Named::Unknown(name) if standard(&key(name), self.program.dialect).is_some())
            && arguments.inputs.iter().all(|input| input.name.is_some())
        {
            let parts = Calendar::parts(plcverify_ir::TimeKind::DateAndTime);
            arguments.inputs.sort_by_key(|input| {
                input.name.map(|name| (rank(name), parts.iter().position(|part| *part == key(name))))
            });
        }
        self.take_enable(&named, &mut arguments)?;
        let name =
            if self.program.reading.is_compared { plcverify_syntax::show::expression(callee) } else { String::new() };
        let outer = std::mem::replace(&mut self.comparison.callee, name);
        let outcome = self.invoke(named, &arguments)?;
        self.comparison.callee = outer;
        let copies_always =
            self.program.dialect.disabled_block == DisabledBlock::TakesInputs && outcome.instance.is_some();
        for (((name, _), output), (target, negated)) in arguments.outputs.iter().zip(&outcome.outputs).zip(targets) {
            let mut value = outcome.output(name, output.clone(), span)?.value;
            if negated {
                value = self.unary(UnaryOp::Not, value, Style::Function, target.span)?;
            }
            let (value, start) = (self.marked(value), self.out.position());
            self.assign(target, value, target.span)?;
            self.out
                .guard_from(start, if is_eno(name) || copies_always { Operand::Bool(true) } else { arguments.enable });
        }
        Ok(outcome.result)
    }

    /// Takes out an input named EN, unless the callee declares one.
    pub(super) fn take_enable(&mut self, callee: &Named, arguments: &mut Arguments) -> Result<()> {
        let Some(place) =
            arguments.inputs.iter().position(|input| input.name.is_some_and(|name| name.eq_ignore_ascii_case("EN")))
        else {
            return Ok(());
        };
        let program = self.program;
        let declares = |record: Option<RecordId>| {
            record
                .and_then(|record| self.field_id(record, "en"))
                .is_some_and(|field| program[field].section == Section::Input)
        };
        let is_ordinary = match callee {
            Named::Function(pou) => declares(Some(program[*pou].record)),
            Named::Place(Place { ty: Ty::Record(record), .. }) | Named::Super(Place { ty: Ty::Record(record), .. }) => {
                declares(Some(*record))
            }
            Named::Member(member) => match self.member(&member.receiver.ty, &key(&member.name.text), &MEMBERS) {
                Some(body) => declares(program[body].locals.or(member.receiver.ty.record())),
                None => !arguments.is_drawn,
            },
            // In text, only its source could tell.
            Named::Unknown(name) => !arguments.is_drawn && standard(&key(name), program.dialect).is_none(),
            _ => !arguments.is_drawn,
        };
        if !is_ordinary {
            let input = arguments.inputs.remove(place);
            if let Some(enable) = self.argument(&input)? {
                arguments.enable = self.truth(enable.value, input.span)?;
            }
        }
        Ok(())
    }

    /// `None` if it is left open.
    pub(super) fn argument(&mut self, input: &Input) -> Result<Option<Given>> {
        match &input.source {
            Source::Written(expr) => self.given(expr).map(Some),
            Source::Given(given) => Ok(Some(Given::clone(given))),
            Source::Open => Ok(None),
        }
    }

    /// The variable that is given, without reading it; or else the value.
    pub(super) fn argument_place(&mut self, input: &Input) -> Result<Option<PlaceOrValue>> {
        match &input.source {
            Source::Written(expr) if is_path(expr) => {
                let named = self.resolve(expr)?;
                self.place_or_value(named, expr.span).map(Some)
            }
            _ => Ok(self.argument(input)?.map(|given| given.place.ok_or(given.value))),
        }
    }

    /// Evaluates the arguments in order. With an instance given, its inputs are stored as they come.
    pub(super) fn bind(&mut self, record: RecordId, instance: Option<&Place>, arguments: &Arguments) -> Result<Bound> {
        let program = self.program;
        let is_parameter = |field: &VariableId| matches!(program[*field].section, Section::Input | Section::InOut);
        let (mut by_position, mut bound) =
            (program[record].fields.iter().copied().filter(is_parameter), Bound::default());
        for input in &arguments.inputs {
            let next = by_position.next();
            let named = input.name.map_or(next, |name| self.field_id(record, &key(name)).filter(is_parameter));
            // Boxes of functions often number their pins, whatever the function calls them.
            let is_numbered =
                arguments.is_drawn && instance.is_none() && input.name.is_some_and(|name| rank(name) != u32::MAX);
            let Some(field) = named.or(next.filter(|_| is_numbered)) else {
                match (&program[record].missing_base, &input.source) {
                    (_, Source::Open) => {}
                    (Some((base, span)), _) => {
                        self.give_to_missing_base(input, instance, Reason::new(format!("{base} has no source"), *span))?
                    }
                    (None, _) => return Err(self.no_pin(record, Section::Input, input.name, input.span).into()),
                }
                continue;
            };
            let span = if let Source::Written(expr) = input.source { expr.span } else { input.span };
            match &self.variable(field, Stage::Typed)?.ty {
                Ty::Reference(wanted) => {
                    bound.references.extend(self.referent(field, wanted, input)?.map(|place| (field, place)))
                }
                ty => match (self.argument(input)?, instance) {
                    (None, _) => {}
                    (Some(given), Some(instance)) => {
                        let pin = self.field_place(instance.clone(), field, input.span)?;
                        self.store(&pin, given.value, span)?;
                    }
                    (Some(given), None) => bound.inputs.push((field, self.stored_as(given.value, ty, span)?)),
                },
            }
        }
        Ok(bound)
    }

    /// The variable that an in-out or a reference input stands for in this call.
    pub(super) fn referent(&mut self, parameter: VariableId, wanted: &Ty, input: &Input) -> Result<Option<Place>> {
        let (program, span) = (self.program, input.span);
        let place = match self.argument_place(input)? {
            None => return Ok(None),
            Some(Ok(place))
                if self.constant_holder(&place).is_none() || matches!(place.ty, Ty::Array(_) | Ty::Record(_)) =>
            {
                place
            }
            Some(Ok(constant)) => return self.load(&constant).and_then(|value| self.copy_for(wanted, value, span)),
            // `0` for a reference, or one that comes from code with no source.
            Some(Err(value @ (Value::Opaque(_) | Value::Scalar(_))))
                if program[parameter].section != Section::InOut && *wanted != Ty::Text =>
            {
                let value = self.as_address(value, false, span);
                return Ok(Some(Place::new(crate::code::Root::Pointer(value, wanted.clone()), wanted.clone(), span)));
            }
            Some(Err(value))
                if program[parameter].takes_values
                    || program[parameter].section != Section::InOut
                    || *wanted == Ty::Text =>
            {
                return self.copy_for(wanted, value, span);
            }
            Some(Err(_)) => {
                let error = Diagnostic::new(Code::Arguments, span, "an in-out needs a variable, not a value");
                return Err(error.help("store the value in a variable first").into());
            }
        };
        if let (Some(path), Ty::Scalar(wanted)) = (undeclared_path(&place), wanted) {
            self.infer(&path, &wanted.ty);
        }
        let given = place.bits.as_ref().map_or_else(|| place.ty.clone(), |(_, ty)| Ty::scalar(ty.clone()));
        let is_same = match (wanted, &given) {
            (Ty::Scalar(a), Ty::Scalar(b)) => is_copy(self, wanted, &given) && a.ty.is_signed() == b.ty.is_signed(),
            (Ty::Array(a), Ty::Array(b)) => {
                let fits =
                    a.dimensions.iter().zip(&b.dimensions).all(|(a, b)| a == b || *a == crate::types::Dimension::Open);
                fits && a.dimensions.len() == b.dimensions.len()
                    && a.element.record() == b.element.record()
                    && is_copy(self, &a.element, &b.element)
            }
            (Ty::Record(a), Ty::Record(b)) => program.extends(*b, *a),
            (Ty::Text, Ty::Text)
            | (Ty::Pointer(_), Ty::Pointer(_))
            | (Ty::Interface(_), Ty::Interface(_))
            | (Ty::Unknown(_), Ty::Unknown(_)) => true,
            (Ty::Interface(_), Ty::Record(_)) => return self.copy_for(wanted, Value::Instance(place), span),
            (Ty::Text | Ty::Pointer(_) | Ty::Interface(_) | Ty::Unknown(_), _) | (_, Ty::Unknown(_)) => false,
            _ => {
                let message = format!(
                    "expected a variable of type {}, found {}",
                    program.type_name(wanted),
                    program.type_name(&given)
                );
                return fail(Code::Type, span, message);
            }
        };
        // The callee sees the same memory in another shape.
        let reason = || {
            Reason::new(
                format!("this in-out is {}, but is given {}", program.type_name(wanted), program.type_name(&given)),
                span,
            )
        };
        Ok(Some(if is_same { place } else { within(place, wanted.clone(), reason()) }))
    }

    fn copy_for(&mut self, wanted: &Ty, value: Value, span: Span) -> Result<Option<Place>> {
        let ty = if let Value::Whole(own, _) = &value { own } else { wanted };
        let copy = self.temporary(ty.clone(), span);
        let value = self.stored_as(value, wanted, span)?;
        self.out.push(Statement::Write { place: Box::new(copy.clone()), value });
        Ok(Some(copy))
    }

    /// The variable behind each output that the call asks for; `None` for ENO and for a function's result.
    pub(super) fn output_fields(
        &self,
        record: RecordId,
        arguments: &Arguments,
        has_result: bool,
    ) -> Result<Vec<OutputField>> {
        let (program, mut fields) = (self.program, Vec::new());
        for (index, &(name, span)) in arguments.outputs.iter().enumerate() {
            let is_pin =
                |field: &VariableId| matches!(program[*field].section, Section::Output | Section::InOut) || !has_result;
            let is_first = arguments.outputs[..index].iter().all(|(name, _)| is_eno(name));
            fields.push(match self.field_id(record, &key(name)).filter(is_pin) {
                Some(field) => OutputField::Variable(field),
                None if is_eno(name) || (arguments.is_drawn && has_result && is_first) => OutputField::Implicit,
                None if program[record].missing_base.is_some() => OutputField::Inherited,
                // A box may still show an output that its block has lost, which matters only if it is wired.
                None if arguments.is_drawn => {
                    OutputField::Lost(Reason::new(format!("{} has no output `{name}`", program[record].name), span))
                }
                None => return Err(self.no_pin(record, Section::Output, Some(name), span).into()),
            });
        }
        Ok(fields)
    }

    fn no_pin(&self, record: RecordId, section: Section, name: Option<&str>, span: Span) -> Diagnostic {
        let (program, record) = (self.program, &self.program[record]);
        let Some(name) = name else {
            return Diagnostic::new(Code::Arguments, span, format!("{} does not take so many arguments", record.name));
        };
        let fields = record.fields.iter().map(|&field| &program[field]).filter(|_| record.kind != RecordKind::Globals);
        let pins: Vec<&str> = fields
            .filter(|field| [section, Section::InOut].contains(&field.section))
            .map(|field| field.name.as_str())
            .collect();
        let help = near(name, pins.iter().copied())
            .or_else(|| (!pins.is_empty()).then(|| format!("it has {}", pins.join(", "))));
        let what = if section == Section::Input { "input" } else { "output" };
        Diagnostic::new(Code::Arguments, span, format!("{} has no {what} `{name}`", record.name)).help_if(help)
    }
}

pub(super) enum OutputField {
    Variable(VariableId),
    /// ENO, or a function's result.
    Implicit,
    /// From a base with no source.
    Inherited,
    Lost(Reason),
}
