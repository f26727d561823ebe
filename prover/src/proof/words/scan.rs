//! Runs one way through a scan, on a convex set of states at once.
//!
//! It is hopeful: a number that is not seen to wrap is taken not to. Z3 finds out if that was wrong.

use plcverify_ir::{Bits, Op, Sort, Term, Terms, to_signed};
use rustc_hash::FxHashMap;

use super::cone::{Cone, Row, negated, sum, unit};
use super::region::{is_empty, least, most, tightened};
use crate::budget::Spent;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Known(Bits),
    /// A whole number, linear in the dimensions of the cone.
    Form(Row),
    /// A real.
    Opaque,
}

/// Why a way ends early.
pub(super) enum End {
    Impossible,
    TooHard,
}

impl From<Spent> for End {
    fn from(_: Spent) -> Self {
        End::TooHard
    }
}

/// A term, and which of the tests that it takes.
pub(super) type Test = (Term, u8);

pub(super) enum Guide<'a> {
    /// The outcomes of the first tests that could go either way. Further ones come out true.
    Forks(Vec<bool>),
    /// The outcome of every test.
    Like(&'a FxHashMap<Test, bool>),
}

pub(super) struct Way<'a> {
    terms: &'a Terms,
    /// Whether each is signed.
    inputs: &'a FxHashMap<Term, bool>,
    pub cone: Cone,
    width: usize,
    values: FxHashMap<Term, Value>,
    pub guide: Guide<'a>,
    forks: usize,
    pub outcomes: FxHashMap<Test, bool>,
    /// The dimensions that were compared with a constant, each with that.
    pub limits: Vec<(usize, i128)>,
    pub work: u64,
}

impl<'a> Way<'a> {
    /// `given` has the states. Any other variable is free.
    pub(super) fn new(
        (terms, inputs): (&'a Terms, &'a FxHashMap<Term, bool>),
        cone: Cone,
        width: usize,
        given: FxHashMap<Term, Value>,
        guide: Guide<'a>,
    ) -> Self {
        Self {
            terms,
            inputs,
            cone,
            width,
            values: given,
            guide,
            forks: 0,
            outcomes: FxHashMap::default(),
            limits: Vec::new(),
            work: 0,
        }
    }

    pub(super) fn holds(&mut self, condition: Term) -> Result<bool, End> {
        Ok(matches!(self.value(condition)?, Value::Known(1)))
    }

    /// The caller limits the size of the system, and with it the depth of this recursion.
    pub(super) fn value(&mut self, term: Term) -> Result<Value, End> {
        if let Some(known) = self.values.get(&term) {
            return Ok(known.clone());
        }
        self.work += 1;
        let value = self.compute(term)?;
        Ok(self.values.entry(term).or_insert(value).clone())
    }

    fn compute(&mut self, term: Term) -> Result<Value, End> {
        let node = *self.terms.node(term);
        let truth = |holds: bool| Ok(Value::Known(holds.into()));
        match (node.op, node.operands()) {
            (Op::Const(bits), _) => return Ok(Value::Known(bits)),
            (Op::And, &[a, b]) if node.sort == Sort::Bool => return truth(self.holds(a)? && self.holds(b)?),
            (Op::Or, &[a, b]) if node.sort == Sort::Bool => return truth(self.holds(a)? || self.holds(b)?),
            (Op::Ite, &[test, then, otherwise]) => {
                let chosen = if self.holds(test)? { then } else { otherwise };
                return self.value(chosen);
            }
            (Op::Var(_), _) => {
                let (value, width) = (self.anything(term)?, node.sort.width());
                if let (Value::Form(form), Some(&signed)) = (&value, self.inputs.get(&term).filter(|_| width <= 32)) {
                    let low = if signed { -(1 << (width - 1)) } else { 0 };
                    self.require(sum(1, form, -low, &[1])?)?;
                    self.require(sum(-1, form, low + (1 << width) - 1, &[1])?)?;
                } else if let (Value::Form(form), Some(false)) = (&value, self.inputs.get(&term)) {
                    self.require(form.clone())?;
                }
                return Ok(value);
            }
            _ => {}
        }
        let (mut known, mut is_known) = ([0; 3], true);
        for (bits, &operand) in known.iter_mut().zip(node.operands()) {
            match self.value(operand)? {
                Value::Known(value) => *bits = value,
                Value::Form(_) => is_known = false,
                Value::Opaque => return self.anything(term),
            }
        }
        let first = self.terms.sort(node.operands()[0]);
        if is_known {
            return Ok(Value::Known(node.op.apply(node.sort, first, known[0], known[1], known[2])));
        } else if first.width() > 64 || node.sort.width() > 64 {
            return Err(End::TooHard);
        }
        let factor = |this: &mut Self, operand: Term| {
            Ok::<_, End>(
                Some(this.form(operand)?).filter(|form| form[1..].iter().all(|&it| it == 0)).map(|form| form[0]),
            )
        };
        Ok(Value::Form(match (node.op, node.operands()) {
            (Op::Add, &[a, b]) => sum(1, &self.form(a)?, 1, &self.form(b)?)?,
            (Op::Sub, &[a, b]) => sum(1, &self.form(a)?, -1, &self.form(b)?)?,
            (Op::Extract(0), &[a]) => self.form(a)?,
            (Op::ZeroExtend | Op::SignExtend, &[a]) => self.number(a, node.op == Op::SignExtend)?,
            (Op::Mul, &[a, b]) => match (factor(self, a)?, factor(self, b)?) {
                (Some(by), _) => sum(by, &self.form(b)?, 0, &[])?,
                (_, Some(by)) => sum(by, &self.form(a)?, 0, &[])?,
                _ => return self.anything(term),
            },
            (Op::UnsignedLess | Op::SignedLess, &[a, b]) => {
                let signed = node.op == Op::SignedLess;
                let lead = sum(1, &self.number(a, signed)?, -1, &self.number(b, signed)?)?;
                return truth(!self.test((term, 0), lead)?);
            }
            (Op::Eq, &[a, b]) => {
                let lead = sum(1, &self.number(a, true)?, -1, &self.number(b, true)?)?;
                return truth(self.test((term, 0), lead.clone())? && self.test((term, 1), negated(&lead))?);
            }
            (Op::SignedDiv | Op::SignedRem | Op::UnsignedDiv | Op::UnsignedRem, &[a, b]) => {
                let Some(divisor @ 1..) = factor(self, b)? else { return self.anything(term) };
                let dividend = self.number(a, matches!(node.op, Op::SignedDiv | Op::SignedRem))?;
                let [quotient, remainder] = self.divide(term, &dividend, divisor)?;
                if matches!(node.op, Op::SignedDiv | Op::UnsignedDiv) { quotient } else { remainder }
            }
            _ => return self.anything(term),
        }))
    }

    fn anything(&mut self, term: Term) -> Result<Value, End> {
        Ok(match self.terms.sort(term) {
            Sort::Bool => Value::Known(self.choose((term, 0)).into()),
            Sort::Vector(_) => Value::Form(self.fresh()),
            Sort::F32 | Sort::F64 => Value::Opaque,
        })
    }

    fn fresh(&mut self) -> Row {
        self.width += 1;
        self.cone.lines.push(unit(self.width - 1));
        unit(self.width - 1)
    }

    fn form(&mut self, term: Term) -> Result<Row, End> {
        match self.value(term)? {
            Value::Known(bits) => Ok(vec![to_signed(bits, self.terms.sort(term).width())]),
            Value::Form(form) => Ok(form),
            Value::Opaque => Err(End::TooHard),
        }
    }

    /// A vector as a signed or an unsigned number.
    pub(super) fn number(&mut self, term: Term, signed: bool) -> Result<Row, End> {
        let (form, size) = (self.form(term)?, 1i128 << self.terms.sort(term).width());
        let (low, stage) = (if signed { -size / 2 } else { 0 }, 2 + 2 * u8::from(signed));
        let (above_low, above_high) = (sum(1, &form, -low, &[1])?, sum(1, &form, -low - size, &[1])?);
        let wraps = match () {
            _ if least(&self.cone, &above_low).is_some_and(|it| it < 0)
                && !self.test((term, stage), above_low.clone())? =>
            {
                1
            }
            _ if most(&self.cone, &above_high).is_some_and(|it| it >= 0)
                && self.test((term, stage + 1), above_high.clone())? =>
            {
                -1
            }
            _ => 0,
        };
        Ok(sum(1, &form, wraps * size, &[1])?)
    }

    /// Counters that go round are followed exactly.
    fn divide(&mut self, term: Term, dividend: &[i128], divisor: i128) -> Result<[Row; 2], End> {
        let is_positive = self.test((term, 6), dividend.to_vec())?;
        let less = |times: i128| sum(1, dividend, -times * divisor, &[1]);
        for times in (0..2).filter(|_| is_positive) {
            if !self.test((term, 7 + times as u8), less(times + 1)?)? {
                return Ok([vec![times], less(times)?]);
            }
        }
        let quotient = self.fresh();
        let (remainder, sign) = (sum(1, dividend, -divisor, &quotient)?, if is_positive { 1 } else { -1 });
        self.require(sum(sign, &remainder, 0, &[])?)?;
        self.require(sum(-sign, &remainder, divisor - 1, &[1])?)?;
        Ok([quotient, remainder])
    }

    fn choose(&mut self, test: Test) -> bool {
        let outcome = match &mut self.guide {
            Guide::Like(outcomes) => outcomes.get(&test).copied().unwrap_or(matches!(test.1, 2 | 4)),
            Guide::Forks(forks) => {
                self.forks += 1;
                forks.resize(forks.len().max(self.forks), true);
                forks[self.forks - 1]
            }
        };
        *self.outcomes.entry(test).or_insert(outcome)
    }

    /// Whether the form is at least zero. From here on it is, or it is not.
    fn test(&mut self, test: Test, form: Row) -> Result<bool, End> {
        self.work += self.cone.rays().count() as u64;
        let mut factors = form.iter().enumerate().skip(1).filter(|(_, factor)| **factor != 0);
        if let (Some((place, factor)), None) = (factors.next(), factors.next()) {
            self.limits.push((place, -form[0] / factor));
        }
        let outcome = match (
            most(&self.cone, &form).is_none_or(|it| it >= 0),
            least(&self.cone, &form).is_none_or(|it| it < 0),
        ) {
            _ if self.outcomes.contains_key(&test) => return Ok(self.outcomes[&test]),
            (true, true) => self.choose(test),
            (can_hold, _) => *self.outcomes.entry(test).or_insert(can_hold),
        };
        self.require(if outcome { form } else { sum(-1, &form, -1, &[1])? })?;
        Ok(outcome)
    }

    fn require(&mut self, form: Row) -> Result<(), End> {
        self.cone.cut(&tightened(form), false)?;
        if is_empty(&self.cone) { Err(End::Impossible) } else { Ok(()) }
    }
}
