//! Expressions: literals, variables and operators.

use std::rc::Rc;

use plcverify_dialect::{FallingEdge, Logic, OrBesideXor};
use plcverify_ir::{Edge, Op, TimeKind, Type};
use plcverify_syntax::ast::{BinaryOp, Expr, ExprKind, Literal, Name, UnaryOp, each_expression};
use plcverify_syntax::{Code, Diagnostic, Span, show};

use super::access::is_copy;
use super::checker::{Checker, Result, fail};
use super::paths::is_path;
use super::value::{Given, Named, Opaque, Origin, Value};
use crate::code::{Operand, Reason, Statement, Step};
use crate::initial::Initial;
use crate::numbers::{DINT, Form, LINT, Scalar, Style, connective, covers, holding, width};
use crate::types::{Elementary, Ty};

/// Logic on values of unknown type is kept until their type is known, up to this depth.
const MOST_DEFERRED: usize = 200;
/// Structures and arrays are compared part by part, up to this many.
const MOST_COMPARED: usize = 4_096;

impl Checker<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Value> {
        Ok(self.given(expr)?.value)
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Operand> {
        let value = self.value(expr)?;
        self.truth(value, expr.span)
    }

    pub(super) fn given(&mut self, expr: &Expr) -> Result<Given> {
        let span = expr.span;
        self.nested(span, |this| match &expr.kind {
            ExprKind::Wire(wire) => {
                let given = if this.in_contract() { this.wire_at_end(wire, span)? } else { this.wire(wire, span)? };
                this.mention(expr, &given.value);
                Ok(given)
            }
            ExprKind::Pin(index) => this.drawing.inputs.get(*index).cloned().flatten().ok_or_else(|| {
                Diagnostic::new(Code::Diagram, span, "nothing is wired to this input")
                    .help("connect it, and export again")
                    .into()
            }),
            ExprKind::Call(callee, arguments) => {
                let Some(given) = this.written_call(callee, arguments, span)? else {
                    return fail(Code::Type, span, format!("`{}` has no result", show::expression(callee)));
                };
                this.mention(expr, &given.value);
                Ok(given)
            }
            _ if is_path(expr) => this.read(expr),
            _ => this.compute(expr).map(Given::from),
        })
    }

    fn read(&mut self, expr: &Expr) -> Result<Given> {
        let given = match self.resolve(expr)? {
            Named::Unknown(name) if self.is_contract_word(&name) => self.contract_word(&name, expr.span)?.into(),
            named => match self.place_or_value(named, expr.span)? {
                Ok(place) => Given { value: self.load(&place)?, place: Some(place) },
                Err(value) => value.into(),
            },
        };
        self.mention_variable(expr, &given);
        if let (Value::Scalar(scalar), Some(_)) = (&given.value, &given.place) {
            self.note_read(expr, scalar);
        }
        Ok(given)
    }

    pub(super) fn assign(&mut self, target: &Expr, value: Value, span: Span) -> Result<()> {
        self.assign_to(target, value, span, false)
    }

    /// With `is_shown`, the enclosing element answers for the value, as the target holds it.
    pub(super) fn assign_to(&mut self, target: &Expr, value: Value, span: Span, is_shown: bool) -> Result<()> {
        let shown =
            |this: &mut Self, value: Value| if is_shown { this.written_by_element(target, value) } else { value };
        match self.resolve(target)? {
            Named::Member(member) => {
                let value = shown(self, value);
                self.set_property(&member, value.into(), false)
            }
            named => match self.place_or_value(named, target.span)? {
                Ok(place) => match (&place.bits, &place.ty) {
                    (None, Ty::Scalar(elementary)) if is_shown => {
                        self.store_as_shown(&place, value, span, |this, stored| {
                            match shown(this, Value::Scalar(Scalar::new(stored, elementary.ty.clone()))) {
                                Value::Scalar(marked) => marked.value,
                                _ => stored,
                            }
                        })
                    }
                    _ => {
                        let value = shown(self, value);
                        self.store(&place, value, span)
                    }
                },
                Err(_) => fail(
                    Code::NotWritable,
                    target.span,
                    format!("`{}` is not a variable, so it cannot be written", show::expression(target)),
                ),
            },
        }
    }

    fn compute(&mut self, expr: &Expr) -> Result<Value> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(literal) => self.literal(literal, span),
            ExprKind::Typed(ty, value) => self.typed(ty, value),
            ExprKind::Unary(op, operand) => {
                let operand = self.value(operand)?;
                self.unary(*op, operand, Style::Operator, span)
            }
            ExprKind::Binary(..) => self.chain_of_operators(expr),
            ExprKind::Unbracketed(inner) => self.value(inner),
            ExprKind::Edge(edge, operand) => {
                let now = self.condition(operand)?;
                self.edge(*edge, now, show::expression(expr), span).map(Value::boolean)
            }
            ExprKind::Elapsed => {
                let ty = self.program.dialect.time(TimeKind::Duration);
                let (gap, _) = self.hidden("@gap".to_owned(), Ty::scalar(ty.clone()), Initial::Default, span)?;
                Ok(Value::Scalar(
                    Scalar::new(self.out.result(Some(ty.sort()), |into| Statement::Elapsed { into, gap }), ty)
                        .into_safe(),
                ))
            }
            ExprKind::Assign(target, value) => {
                let value = self.value(value)?;
                self.assign(target, value, span)?;
                self.value(target)
            }
            ExprKind::Store(target, storage, condition) => {
                let condition = self.condition(condition)?;
                let stored = self.stored(target, *storage, condition)?;
                self.assign_for_element(target, stored, span)?;
                Ok(Value::boolean(condition))
            }
            ExprKind::Defined(test) => {
                let reason = format!("the compiler's defines are not known, so neither is {{{test}}}");
                Ok(self.arbitrary(&Ty::scalar(Type::Bool), Reason::new(reason, span)))
            }
            ExprKind::Quantified(quantified) => self.quantified(quantified),
            ExprKind::Type(_) => fail(Code::Type, span, "this is a type, and has no value"),
            _ => self.value(expr),
        }
    }

    /// As the dialect's R_TRIG or F_TRIG, with a memory of its own.
    pub(super) fn edge(&mut self, edge: Edge, now: Operand, name: String, span: Span) -> Result<Operand> {
        let starts_true = edge == Edge::Falling && self.program.dialect.falling_edge == FallingEdge::Pulse;
        let (_, memory) = self.hidden(name, Ty::scalar(Type::Bool), Initial::Constant(starts_true.into()), span)?;
        let before = self.load(&memory).and_then(|before| self.truth(before, span))?;
        self.out.push(Statement::Write { place: Box::new(memory), value: now });
        let (on, off) = if edge == Edge::Rising { (now, before) } else { (before, now) };
        let off = self.out.not(off);
        Ok(self.out.binary(Op::And, on, off))
    }

    /// A flat chain is a tree as deep as it is long, so its left edge is walked without recursion.
    fn chain_of_operators(&mut self, expr: &Expr) -> Result<Value> {
        let (leftmost, steps) = left_edge(expr);
        let mut value = self.value(leftmost)?;
        // The value so far if OR and XOR are taken from the left, once that may differ.
        let mut from_the_left: Option<Value> = None;
        let is_unsettled = self.program.dialect.or_beside_xor == OrBesideXor::EitherWay && !self.in_contract();
        for (op, right, span) in steps {
            if !matches!(op, BinaryOp::Or | BinaryOp::OrElse) {
                value = self.either_reading(value, from_the_left.take(), span)?;
            }
            let operand = match &right.kind {
                ExprKind::Unbracketed(chain) if is_unsettled => {
                    let (first, rest) = xor_operands(chain);
                    let mut operand = self.value(first)?;
                    let mut other = self.binary(
                        op,
                        from_the_left.take().unwrap_or_else(|| value.clone()),
                        operand.clone(),
                        Style::Operator,
                        span,
                    )?;
                    for next in rest {
                        let next = self.value(next)?;
                        operand = self.binary(BinaryOp::Xor, operand, next.clone(), Style::Operator, span)?;
                        other = self.binary(BinaryOp::Xor, other, next, Style::Operator, span)?;
                    }
                    from_the_left = Some(other);
                    operand
                }
                _ => {
                    let operand = self.right_operand(op, &value, right, span)?;
                    from_the_left = from_the_left
                        .map(|other| self.binary(op, other, operand.clone(), Style::Operator, span))
                        .transpose()?;
                    operand
                }
            };
            value = self.binary(op, value, operand, Style::Operator, span)?;
        }
        self.either_reading(value, from_the_left, expr.span)
    }

    fn either_reading(&mut self, value: Value, other: Option<Value>, span: Span) -> Result<Value> {
        let reason = "versions of CODESYS differ on whether OR or XOR comes first; add brackets";
        Ok(match (value, other) {
            (value, None) => value,
            (Value::Scalar(usual), Some(Value::Scalar(other))) => {
                let (both, result) = self.out.unify(&[usual, other], span)?;
                Value::Scalar(Scalar { value: self.out.either(both[0], both[1], reason, span), ..result })
            }
            _ => self.not_modelled(reason, span),
        })
    }

    fn right_operand(&mut self, op: BinaryOp, left: &Value, right: &Expr, span: Span) -> Result<Value> {
        let is_boolean = matches!(left, Value::Scalar(scalar) if scalar.ty == Type::Bool);
        let is_lazy = match op {
            BinaryOp::AndThen | BinaryOp::OrElse => true,
            BinaryOp::And | BinaryOp::Or => is_boolean && self.program.dialect.logic == Logic::ShortCircuit,
            _ => false,
        };
        if !is_lazy
            || self.in_contract()
            || matches!(right.kind, ExprKind::Wire(_) | ExprKind::Pin(_))
            || has_edge(right)
        {
            return self.value(right);
        }
        let left = self.truth(left.clone(), span)?;
        let needed = if matches!(op, BinaryOp::And | BinaryOp::AndThen) { left } else { self.out.not(left) };
        let start = self.out.position();
        let value = self.value(right)?;
        // Reading a plain variable does nothing that could be skipped.
        let is_plain =
            |statement: &Statement| matches!(statement, Statement::Read { place, .. } if place.steps.len() == 1);
        if !self.out.code.statements[start..].iter().all(is_plain) {
            self.out.guard_from(start, needed);
        }
        Ok(value)
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: Value, style: Style, span: Span) -> Result<Value> {
        match operand {
            Value::Opaque(inner) => {
                let (mut result, depth) = (self.derived([&Value::Opaque(inner.clone())], span), inner.depth() + 1);
                if op == UnaryOp::Not && depth < MOST_DEFERRED {
                    result.origin = Origin::Not(Rc::new(inner), depth);
                }
                Ok(Value::Opaque(result))
            }
            operand => {
                let operand = self.scalar(operand, &Type::Bool, span)?;
                Ok(Value::Scalar(self.out.negated(op, operand, style, span)?))
            }
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, a: Value, b: Value, style: Style, span: Span) -> Result<Value> {
        match (op, &a, &b) {
            (BinaryOp::Implies | BinaryOp::Equivalent, ..) => {
                let (a, b) = (self.truth(a, span)?, self.truth(b, span)?);
                let holds =
                    if op == BinaryOp::Implies { self.out.implies(a, b) } else { self.out.binary(Op::Eq, a, b) };
                return Ok(Value::Scalar(Scalar::boolean(holds)));
            }
            (_, Value::Opaque(left), Value::Opaque(right)) if connective(op).is_some() => {
                let depth = left.depth().max(right.depth()) + 1;
                let origin = if depth < MOST_DEFERRED {
                    Origin::Logic(op, Rc::new([left.clone(), right.clone()]), depth)
                } else {
                    Origin::Other
                };
                return Ok(Value::Opaque(Opaque { origin, ..self.derived([&a, &b], span) }));
            }
            (BinaryOp::Equal | BinaryOp::NotEqual, Value::Whole(..), Value::Whole(..)) => {
                let same = self.is_same(a, b, &mut { MOST_COMPARED }, span)?;
                return Ok(Value::Scalar(Scalar::boolean(if op == BinaryOp::Equal {
                    same
                } else {
                    self.out.not(same)
                })));
            }
            (_, Value::Instance(_), _) | (_, _, Value::Instance(_)) if op.is_comparison() => {
                return Ok(self.arbitrary(&Ty::scalar(Type::Bool), Reason::new("pointers are not modelled", span)));
            }
            // THIS is a pointer.
            (_, Value::Instance(_), _) => {
                let pointer = Value::opaque(self.as_address(a, true, span), Ty::unknown());
                return Ok(Value::Opaque(self.derived([&pointer, &b], span)));
            }
            _ => {}
        }
        let b = if op == BinaryOp::Divide { self.check_divisor(&a, b, span)? } else { b };
        let values = [a, b];
        let Some([a, b]) = self.scalars(&values, span)?.and_then(|both| <[Scalar; 2]>::try_from(both).ok()) else {
            return self.on_unknown_operands(op, &values, style, span);
        };
        if op != BinaryOp::Power {
            return Ok(Value::Scalar(self.out.operate(op, a, b, style, span)?));
        }
        // Where it is not modelled its type is left open, as CODESYS 2.3 assigns it to integers too.
        Ok(self.out.power(a, b, span)?.map_or_else(|| self.not_modelled("EXPT is not modelled", span), Value::Scalar))
    }

    fn on_unknown_operands(&mut self, op: BinaryOp, values: &[Value; 2], style: Style, span: Span) -> Result<Value> {
        if op.is_comparison() {
            // A comparison keeps no address, so it takes only the operands' reason for being unknown.
            let value = self.derived(values, span).value;
            let result =
                self.out.result(Some(Type::Bool.sort()), |into| Statement::Assume { into, value, ty: Type::Bool });
            return Ok(Value::boolean(result));
        }
        if matches!(op, BinaryOp::Divide | BinaryOp::Modulo) {
            let divisor = self.scalar(values[1].clone(), &DINT, span)?;
            self.out.check_divisor(op, &divisor, style, span);
        }
        Ok(Value::Opaque(self.derived(values, span)))
    }

    fn is_same(&mut self, a: Value, b: Value, budget: &mut usize, span: Span) -> Result<Operand> {
        let (Value::Whole(left, _), Value::Whole(right, _)) = (&a, &b) else {
            return self.binary(BinaryOp::Equal, a, b, Style::Function, span).and_then(|same| self.truth(same, span));
        };
        let (left, right, program) = (left.clone(), right.clone(), self.program);
        if !is_copy(self, &left, &right) {
            return fail(
                Code::Type,
                span,
                format!("{} and {} cannot be compared", program.type_name(&left), program.type_name(&right)),
            );
        }
        let count = match &left {
            Ty::Array(array) => array.length(),
            _ => left.record().map(|record| program[record].fields.len()),
        };
        let (Some(count), Ok(a), Ok(b)) =
            (count.filter(|count| count <= budget), self.with_parts(Err(a), span), self.with_parts(Err(b), span))
        else {
            let reason = Reason::new("these are too large to compare element by element", span);
            return Ok(self.out.unmodelled(&Ty::scalar(Type::Bool), reason));
        };
        *budget -= count;
        let mut all = Operand::Bool(true);
        for number in 0..count {
            let [a, b] = [&a, &b].map(|whole| self.part(whole, number));
            let (a, b) = (self.load(&a)?, self.load(&b)?);
            let same = self.is_same(a, b, budget, span)?;
            all = self.out.and(all, same);
        }
        Ok(all)
    }

    /// The field or the element with this number.
    fn part(&mut self, whole: &crate::code::Place, number: usize) -> crate::code::Place {
        let Ty::Array(array) = &whole.ty else {
            let field = self.program[whole.ty.record().unwrap_or(crate::ids::RecordId::GLOBALS)].fields[number];
            return whole.clone().then(Step::Field(field), self.program[field].ty.clone());
        };
        let (mut indices, mut rest) = (Vec::new(), number as i128);
        for (low, high) in array.bounds().unwrap_or_default().into_iter().rev() {
            indices.insert(0, Scalar::new(self.out.number(&LINT, low + rest % (high - low + 1)), LINT).typed());
            rest /= high - low + 1;
        }
        whole.clone().then(Step::Index(indices.into()), array.element.clone())
    }

    fn literal(&mut self, literal: &Literal, span: Span) -> Result<Value> {
        let dialect = self.program.dialect;
        let (nanoseconds, kind, is_long) = match *literal {
            Literal::Bool(value) => return Ok(Value::boolean(Operand::Bool(value))),
            Literal::Integer(number) if number.unsigned_abs() >> 126 != 0 => {
                return fail(Code::OutOfRange, span, "this number is too large");
            }
            Literal::Integer(number) => return Ok(Value::Scalar(self.out.loose(number))),
            Literal::Real(ref text) => {
                let Ok(number) = text.parse() else {
                    return fail(Code::Syntax, span, format!("`{text}` is not a valid number"));
                };
                return Ok(Value::Scalar(Scalar {
                    value: self.out.real(&Type::Lreal, number),
                    ty: Type::Lreal,
                    form: Form::Loose,
                    safe: true,
                }));
            }
            Literal::String { .. } => return Ok(self.text(span)),
            Literal::Duration { nanoseconds, long } => (nanoseconds, TimeKind::Duration, long),
            Literal::Date(nanoseconds) => (nanoseconds, TimeKind::Date, false),
            Literal::DateAndTime(nanoseconds) => (nanoseconds, TimeKind::DateAndTime, false),
            Literal::TimeOfDay(nanoseconds) => (nanoseconds, TimeKind::TimeOfDay, false),
        };
        let ty = if is_long { dialect.long_time(kind) } else { dialect.time(kind) };
        let tick = if let Type::Time { tick_ns, .. } = ty { i128::from(tick_ns) } else { 1 };
        let ticks = nanoseconds / tick;
        let (number, ty) = match covers(&ty, (ticks, ticks)) {
            true if !self.in_contract() || nanoseconds % tick == 0 => (ticks, ty),
            _ if self.in_contract() && nanoseconds.unsigned_abs() >> 100 == 0 => {
                let bits = width(&holding(nanoseconds.min(-1), nanoseconds));
                (nanoseconds, Type::Time { kind, bits, signed: true, tick_ns: 1 })
            }
            _ => {
                return fail(
                    Code::OutOfRange,
                    span,
                    format!("this time does not fit in the {ty} of profile {}", self.program.reading.profile),
                );
            }
        };
        Ok(Value::Scalar(Scalar::new(self.out.number(&ty, number), ty).into_safe()))
    }

    fn typed(&mut self, name: &Name, value: &Expr) -> Result<Value> {
        match (self.named_type(&name.text, name.span)?, &value.kind) {
            (ty @ (Ty::Unknown(_) | Ty::Scalar(Elementary { ty: Type::Enum(_), .. })), ExprKind::Name(value)) => {
                self.enumerator(&ty, value)
            }
            (Ty::Scalar(elementary), _) => {
                let given = self.value(value)?;
                Ok(Value::Scalar(
                    Scalar::new(self.convert(given, &elementary.ty, value.span)?, elementary.ty).into_safe(),
                ))
            }
            (Ty::Text, _) => Ok(self.text(value.span)),
            (Ty::Unknown(missing), _) => Ok(self.not_modelled(format!("{missing} has no source"), name.span)),
            (other, _) => fail(Code::Type, name.span, format!("{} has no literals", self.program.type_name(&other))),
        }
    }
}

/// The first operand of a chain, and each operator after it with its right operand.
fn left_edge(expr: &Expr) -> (&Expr, Vec<(BinaryOp, &Expr, Span)>) {
    let (mut leftmost, mut steps) = (expr, Vec::new());
    while let ExprKind::Binary(op, left, right) = &leftmost.kind {
        steps.push((*op, &**right, leftmost.span));
        leftmost = left;
    }
    steps.reverse();
    (leftmost, steps)
}

/// An operand in brackets starts after its operator's chain does, and so is not taken apart.
fn xor_operands(chain: &Expr) -> (&Expr, Vec<&Expr>) {
    let (mut first, mut rest) = (chain, Vec::new());
    while let ExprKind::Binary(BinaryOp::Xor, left, right) = &first.kind
        && left.span.start == first.span.start
    {
        rest.push(&**right);
        first = left;
    }
    rest.reverse();
    (first, rest)
}

/// An edge in a diagram is a block of its own, which runs whatever the rest of the rung does.
fn has_edge(expr: &Expr) -> bool {
    let mut found = false;
    each_expression(expr, &mut |part| found |= matches!(part.kind, ExprKind::Edge(..)));
    found
}
