//! Diagram elements, and the record of each element and statement for blame.

use plcverify_ir::{ElementKind, Type};
use plcverify_syntax::ast::{self, Action, Expr, InputPin, Name, PouKind, UnaryOp};
use plcverify_syntax::{Span, key, show};

use super::arguments::{Arguments, Input, Outcome, Source};
use super::checker::{Checker, Drawing, Result};
use super::lookup::MEMBERS;
use super::standard::standard;
use super::value::{Given, Member, Named, Value};
use crate::code::{Element, Operand, Pin, Statement};
use crate::numbers::{Scalar, Style};
use crate::types::Ty;

/// How many of the variables that a statement reads are kept for blame.
const MOST_READS: usize = 12;

fn plain_pin(name: String, scalar: &Scalar) -> Pin {
    Pin { name, value: scalar.typed(), negated: false, edge: None, sources: Vec::new() }
}

fn element(kind: ElementKind, text: String, span: Span) -> Element {
    let (inputs, outputs, body) = Default::default();
    Element {
        kind,
        text,
        instance: None,
        local_id: None,
        network: None,
        position: None,
        span,
        shape: 0,
        variable: None,
        actions: Vec::new(),
        enable: Operand::Bool(true),
        inputs,
        outputs,
        body,
    }
}

impl Checker<'_> {
    /// Checks a statement or a test as an element of its own, unless it is a part of one or of a language's machinery.
    pub(super) fn as_element<T>(
        &mut self,
        kind: ElementKind,
        text: impl FnOnce() -> String,
        span: Span,
        check: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.drawing.is_enclosed || self.dispatches_events() {
            return check(self);
        }
        let is_machinery =
            |text: &str| text.starts_with("__") || text.contains(" __") || text.contains("._X") || text.contains(" #");
        let text = Some(text()).filter(|text| !is_machinery(text));
        let (start, outer) =
            (self.out.position(), std::mem::replace(&mut self.drawing.pins, text.as_ref().map(|_| Default::default())));
        let result = check(self);
        if let Some((text, (inputs, outputs))) = text.zip(std::mem::replace(&mut self.drawing.pins, outer)) {
            let (body, shape) = (self.out.take_from(start), self.shape(&text));
            self.out.push(Statement::Element(Box::new(Element {
                shape,
                inputs,
                outputs,
                body,
                ..element(kind, text, span)
            })));
        }
        result
    }

    /// The value, as produced by the enclosing element.
    pub(super) fn marked(&mut self, value: Value) -> Value {
        match value {
            Value::Scalar(scalar) if self.drawing.pins.is_some() => {
                Value::Scalar(Scalar { value: self.out.mark(scalar.value), ..scalar })
            }
            Value::Whole(ty, whole) if self.drawing.pins.is_some() => Value::Whole(ty, self.out.mark(whole)),
            value => value,
        }
    }

    fn statement_pins(&mut self) -> Option<&mut (Vec<Pin>, Vec<Pin>)> {
        self.drawing.pins.as_mut().filter(|_| !self.drawing.is_enclosed)
    }

    /// The last value that a contact or a coil has for its variable counts.
    fn note_variable(&mut self, name: &str, scalar: &Scalar) {
        if let Some((own, value)) = self.drawing.variable.as_mut().filter(|_| scalar.ty == Type::Bool)
            && own.replace(' ', "") == key(name).replace(' ', "")
        {
            *value = Some(scalar.value);
        }
    }

    pub(super) fn note_read(&mut self, variable: &Expr, scalar: &Scalar) {
        if self.drawing.variable.is_some() {
            self.note_variable(&show::expression(variable), scalar);
        }
        let Some((reads, _)) = self.statement_pins().filter(|(reads, _)| reads.len() < MOST_READS) else { return };
        let name = show::expression(variable);
        if !name.starts_with("__") && reads.iter().all(|read| read.name != name) {
            reads.push(plain_pin(name, scalar));
        }
    }

    pub(super) fn note_only_read(&mut self, variable: &Expr, scalar: Option<&Scalar>) {
        if let Some((reads, _)) = self.statement_pins() {
            *reads = scalar.map(|scalar| plain_pin(show::expression(variable), scalar)).into_iter().collect();
        }
    }

    pub(super) fn note_written(&mut self, name: impl FnOnce() -> String, scalar: &Scalar) {
        if self.drawing.variable.is_some() {
            self.note_variable(&name(), scalar);
        } else if let Some((_, writes)) = self.statement_pins() {
            writes.push(plain_pin(name(), scalar));
        }
    }

    pub(super) fn diagram_element(&mut self, drawn: &ast::Element, span: Span) -> Result<()> {
        let mut record = Element {
            network: drawn.network,
            position: drawn.position,
            actions: drawn.step_actions.clone(),
            shape: self.shape(&(drawn.kind, &drawn.text, &drawn.inputs, &drawn.outputs, &drawn.action)),
            ..element(drawn.kind, drawn.text.clone(), span)
        };
        // The instructions of IL are numbered only to pass their results on.
        record.local_id = Some(drawn.local_id).filter(|_| drawn.kind != ElementKind::Statement);
        let is_symbol =
            matches!(drawn.kind, ElementKind::Contact { .. } | ElementKind::Coil { .. } | ElementKind::Write(Some(_)));
        let drawing = Drawing {
            pins: Some(Default::default()),
            is_enclosed: true,
            inputs: Vec::new(),
            variable: is_symbol.then(|| (key(&drawn.text), None)),
        };
        let (start, outer, checks_overflow) =
            (self.out.position(), std::mem::replace(&mut self.drawing, drawing), self.out.checks_overflow);
        self.out.checks_overflow = true;
        let result = self.act(drawn, &mut record, span);
        record.variable = self.drawing.variable.take().and_then(|(_, value)| value);
        (self.drawing, self.out.checks_overflow, record.body) = (outer, checks_overflow, self.out.take_from(start));
        self.out.push(Statement::Element(Box::new(record)));
        result
    }

    fn act(&mut self, drawn: &ast::Element, record: &mut Element, span: Span) -> Result<()> {
        let inputs = drawn.inputs.iter().map(|pin| self.input_pin(record, pin, span));
        self.drawing.inputs = inputs.collect::<Result<_>>()?;
        self.begin_box(drawn, span);
        let mut instance = None;
        let mut outputs = match &drawn.action {
            Action::Value(value) => vec![self.given(value)?],
            Action::Run { statements, value } => {
                // The statements of an EXECUTE box answer for themselves.
                self.drawing.is_enclosed = drawn.kind != ElementKind::Block;
                self.statements(statements);
                self.drawing.is_enclosed = true;
                self.begin_box(drawn, span);
                value.iter().map(|value| self.given(value)).collect::<Result<_>>()?
            }
            Action::Call { callee, instance: named } => {
                record.instance = named.as_ref().map(show::expression);
                let outcome = self.drawn_call(drawn, record, callee, named.as_ref(), span)?;
                instance = outcome.instance.clone();
                let outputs = drawn.outputs.iter().zip(&outcome.outputs);
                outputs.map(|(pin, given)| outcome.output(&pin.name, given.clone(), span)).collect::<Result<_>>()?
            }
        };
        for (pin, output) in drawn.outputs.iter().zip(&mut outputs) {
            if pin.negated {
                *output = self.unary(UnaryOp::Not, output.value.clone(), Style::Function, span)?.into();
            }
            output.value = self.marked(output.value.clone());
            if let Value::Scalar(scalar) = &output.value {
                record.outputs.push(Pin { negated: pin.negated, ..plain_pin(pin.name.clone(), scalar) });
            }
        }
        // For a contract, the wire of a box that only writes is the one into it.
        outputs.extend(
            std::mem::take(&mut self.drawing.inputs).into_iter().flatten().take(usize::from(drawn.outputs.is_empty())),
        );
        self.put_on_wires(drawn, outputs, instance, span)
    }

    fn input_pin(&mut self, record: &mut Element, pin: &InputPin, span: Span) -> Result<Option<Given>> {
        let Some(source) = &pin.value else { return Ok(None) };
        let mut given = self.given(source)?;
        if pin.edge.is_some() {
            given = Value::Scalar(self.scalar(given.value, &Type::Bool, span)?).into();
        }
        if let Value::Scalar(scalar) = &given.value {
            record.inputs.push(Pin {
                negated: pin.negated,
                edge: pin.edge,
                sources: pin.sources.clone(),
                ..plain_pin(pin.name.clone(), scalar)
            });
        }
        if pin.negated {
            given = self.unary(UnaryOp::Not, given.value, Style::Function, span)?.into();
        }
        if let Some(edge) = pin.edge {
            let (level, name) = (
                self.truth(given.value, span)?,
                format!("edge(#{}.{})", record.local_id.unwrap_or_default(), pin.name),
            );
            given = Value::boolean(self.edge(edge, level, name, span)?).into();
        }
        Ok(Some(given))
    }

    fn drawn_call(
        &mut self,
        drawn: &ast::Element,
        record: &mut Element,
        callee: &Name,
        instance: Option<&Expr>,
        span: Span,
    ) -> Result<Outcome> {
        let named = self.drawn_callee(callee, instance)?;
        let inputs = drawn.inputs.iter().zip(&self.drawing.inputs).map(|(pin, value)| Input {
            name: Some(pin.name.as_str()).filter(|name| !name.is_empty()),
            span,
            source: value.clone().map(Box::new).map_or(Source::Open, Source::Given),
            may_be_in_out: pin.in_out,
        });
        let outputs = drawn.outputs.iter().map(|pin| (pin.name.as_str(), span)).collect();
        let mut arguments = Arguments { inputs: inputs.collect(), outputs, is_drawn: true, ..Arguments::none(span) };
        self.take_enable(&named, &mut arguments)?;
        record.enable = arguments.enable;
        self.comparison.callee = record.instance.clone().unwrap_or_else(|| callee.text.clone());
        self.invoke(named, &arguments)
    }

    fn drawn_callee(&mut self, callee: &Name, instance: Option<&Expr>) -> Result<Named> {
        let mut words = callee.text.split('.').map(|text| Name { text: text.to_owned(), span: callee.span });
        let is_function = match self.find_pou(&callee.text, callee.span)? {
            Some(pou) => !matches!(self.program[pou].kind, PouKind::FunctionBlock | PouKind::Interface),
            None => standard(&key(&callee.text), self.program.dialect).is_some(),
        };
        let Some(instance) = instance.filter(|_| !is_function) else {
            let first = words.next().unwrap_or_else(|| callee.clone());
            let start = if callee.text.contains('.') { self.lookup(&first)? } else { self.callable(&first)? };
            return words.try_fold(start, |base, word| self.field(base, &word, callee.span));
        };
        let place = match self.resolve(instance)? {
            named @ Named::Member(_) => return Ok(named),
            Named::Super(this) => {
                let last = words.next_back().filter(|last| self.member(&this.ty, &key(&last.text), &MEMBERS).is_some());
                return Ok(last.map_or(Named::Super(this.clone()), |name| {
                    Named::Member(Member { receiver: this, name, is_super: true })
                }));
            }
            other => self.place_or_value(other, instance.span)?,
        };
        // `Valve.Open` over an instance calls that member.
        let is_member = |ty: &Ty, name: &Name| {
            matches!(ty, Ty::Interface(_))
                || (key(&self.program.type_name(ty)) != key(&name.text)
                    && self.member(ty, &key(&name.text), &MEMBERS).is_some())
        };
        Ok(match (place, words.next_back()) {
            (Ok(receiver), Some(name)) if is_member(&receiver.ty, &name) => {
                Named::Member(Member { receiver, name, is_super: false })
            }
            (Ok(place), _) => Named::Place(place),
            (Err(value), _) => Named::Value(value),
        })
    }
}
