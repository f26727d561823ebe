//! Terms in integer arithmetic, where sums and comparisons cost the same at any width.
//!
//! Each vector becomes an integer that equals it modulo 2^width, and is wrapped wherever its value matters. What is not
//! followed becomes any value of its sort. So every counterexample survives: `unsat` is a proof, and `sat` says nothing.

use std::fmt::Write;

use plcverify_ir::{Op, Sort, Term, Terms, VarId, to_signed};
use rustc_hash::FxHashMap;

use super::reals::Reals;

const WIDEST: u32 = 96;
/// Keeps our own arithmetic on bounds inside an `i128`.
const LARGEST: u128 = 1 << 120;

/// Some conditions in integers. Each is known by its [`name`].
#[derive(Default)]
pub(super) struct Integers {
    /// Symbols with their sorts.
    pub constants: Vec<(String, String)>,
    /// Symbols with their sorts and values, each after those that it reads.
    pub bindings: Vec<(String, &'static str, String)>,
    /// What defines the constants. Whatever the variables are, some choice of the others meets it.
    pub facts: String,
    /// The symbol of each variable.
    pub variables: Vec<(VarId, String)>,
}

impl Integers {
    /// `None` if a vector is very wide.
    pub(super) fn new(
        terms: &Terms,
        roots: &[Term],
        is_signed: &dyn Fn(VarId) -> bool,
        has_products: bool,
    ) -> Option<Self> {
        let (reals, out, numbers, wrapped, divided, words, indicators, nearness) = Default::default();
        let mut this = Translation {
            terms,
            is_signed,
            has_products,
            reals,
            out,
            numbers,
            wrapped,
            divided,
            words,
            indicators,
            nearness,
            symbols: 0,
        };
        for term in terms.cone(roots.iter().copied()) {
            let symbol = match terms.sort(term) {
                Sort::Bool => this.condition(term),
                Sort::Vector(bits) if u32::from(bits) <= WIDEST => {
                    let number = this.number(term).unwrap_or_else(|| this.any(bits.into(), false));
                    this.numbers.entry(term).or_insert(number).text.clone()
                }
                Sort::Vector(_) => return None,
                Sort::F32 | Sort::F64 => {
                    let node = terms.node(term);
                    let whole = matches!(node.op, Op::SignedToFloat | Op::UnsignedToFloat)
                        .then(|| this.value(node.operands()[0], node.op == Op::SignedToFloat).text);
                    this.reals.add(terms, term, whole.as_deref(), &mut this.out);
                    format!("r{}", term.index())
                }
            };
            this.out.variables.extend(terms.variables(&[term]).map(|id| (id, symbol.clone())));
        }
        Some(this.out)
    }

    /// The facts and some more conjuncts, inside the bindings.
    pub(super) fn formula(&self, conjuncts: &str) -> String {
        let open: String =
            self.bindings.iter().map(|(symbol, _, value)| format!("(let (({symbol} {value}))\n")).collect();
        format!("{open}(and true{}{conjuncts}){}", self.facts, ")".repeat(self.bindings.len()))
    }
}

/// A symbol or literal, and bounds on its value.
#[derive(Clone, Debug)]
struct Number {
    text: String,
    low: i128,
    high: i128,
}

impl Number {
    fn constant(value: i128) -> Self {
        Self { text: literal(value), low: value, high: value }
    }

    fn value(&self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }
}

/// A symbol for each bit that may be set, lowest first.
type Word = Vec<Option<String>>;

fn literal(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

pub(super) fn name(condition: Term) -> String {
    format!("t{}", condition.index())
}

fn least(width: u32, signed: bool) -> i128 {
    if signed { -(1 << (width - 1)) } else { 0 }
}

struct Translation<'a> {
    terms: &'a Terms,
    is_signed: &'a dyn Fn(VarId) -> bool,
    has_products: bool,
    out: Integers,
    reals: Reals,
    numbers: FxHashMap<Term, Number>,
    wrapped: FxHashMap<(Term, bool), Number>,
    divided: FxHashMap<(String, i128), [Number; 2]>,
    words: FxHashMap<Term, Word>,
    /// Conditions as 0 or 1.
    indicators: FxHashMap<Term, Number>,
    /// For the conditions that read a flag which is counted: how far below them the nearest one lies.
    nearness: FxHashMap<Term, Option<u32>>,
    symbols: usize,
}

impl<'a> Translation<'a> {
    fn condition(&mut self, term: Term) -> String {
        let terms = self.terms;
        let node = terms.node(term);
        let names = || node.operands().iter().map(|&operand| name(operand)).collect::<Vec<_>>().join(" ");
        let expression = match (node.op, node.operands()) {
            (Op::Const(value), _) => (value != 0).to_string(),
            (Op::Mark(_), _) => names(),
            (Op::Not, _) => format!("(not {})", names()),
            (Op::And, _) => format!("(and {})", names()),
            (Op::Or, _) => format!("(or {})", names()),
            (Op::Xor, _) => format!("(xor {})", names()),
            (Op::Ite, _) => format!("(ite {})", names()),
            (Op::Eq, &[a, _]) if terms.sort(a) == Sort::Bool => format!("(= {})", names()),
            (Op::Eq, &[a, b]) if !terms.sort(a).is_float() => {
                let signed = self.numbers[&a].low < 0 || self.numbers[&b].low < 0;
                format!("(= {} {})", self.value(a, signed).text, self.value(b, signed).text)
            }
            (Op::UnsignedLess | Op::SignedLess, &[a, b]) => {
                let signed = node.op == Op::SignedLess;
                format!("(< {} {})", self.value(a, signed).text, self.value(b, signed).text)
            }
            (Op::FloatLess | Op::FloatLessEq | Op::FloatEq, &[a, b]) => {
                self.reals.compare(node.op, a, b).expect("both are floats")
            }
            (_, operands) => {
                if let (Op::Eq, &[a, b]) = (node.op, operands) {
                    self.out
                        .facts
                        .extend(self.reals.if_same(a, b).map(|follows| format!("\n(=> {} {follows})", name(term))));
                }
                self.out.constants.push((name(term), "Bool".to_owned()));
                return name(term);
            }
        };
        self.out.bindings.push((name(term), "Bool", expression));
        name(term)
    }

    /// 1 if the condition holds, else 0. A flag's next value is given in terms of its old one, so that a sum of many flags
    /// needs no case for each that stays as it is.
    fn indicator(&mut self, condition: Term, depth: u32) -> Number {
        if let Some(known) = self.indicators.get(&condition) {
            return known.clone();
        }
        let node = self.terms.node(condition);
        let choice = |test: Term, then: &str, otherwise: &str| format!("(ite {} {then} {otherwise})", name(test));
        let value = match (node.op, node.operands()) {
            _ if self.nearness(condition, depth).is_none() => choice(condition, "1", "0"),
            (Op::Ite, &[test, a, b]) => {
                choice(test, &self.indicator(a, depth - 1).text, &self.indicator(b, depth - 1).text)
            }
            (Op::Not, &[a]) => format!("(- 1 {})", self.indicator(a, depth - 1).text),
            (op @ (Op::And | Op::Or), &[a, b]) => {
                let [far, near] = if self.nearness(a, depth - 1).unwrap_or(u32::MAX)
                    < self.nearness(b, depth - 1).unwrap_or(u32::MAX)
                {
                    [b, a]
                } else {
                    [a, b]
                };
                let near = self.indicator(near, depth - 1).text;
                if op == Op::And { choice(far, &near, "0") } else { choice(far, "1", &near) }
            }
            _ => choice(condition, "1", "0"),
        };
        let number = self.bind(value, 0, 1);
        let _ = write!(self.out.facts, "\n(<= 0 {} 1)", number.text);
        self.nearness.extend(matches!(node.op, Op::Var(_)).then_some((condition, Some(0))));
        self.indicators.entry(condition).or_insert(number).clone()
    }

    fn nearness(&mut self, condition: Term, depth: u32) -> Option<u32> {
        let node = self.terms.node(condition);
        match (self.nearness.get(&condition), node.op) {
            _ if depth == 0 => None,
            (Some(&known), _) => known,
            (None, Op::And | Op::Or | Op::Not | Op::Ite) => {
                let below = node.operands().iter().filter_map(|&operand| self.nearness(operand, depth - 1)).min();
                *self.nearness.entry(condition).or_insert(below.map(|below| below + 1))
            }
            _ => None,
        }
    }

    /// `None` if the term is not linear.
    fn number(&mut self, term: Term) -> Option<Number> {
        let terms = self.terms;
        let (node, width) = (terms.node(term), terms.sort(term).width());
        let of = |this: &Self, operand: Term| this.numbers[&operand].clone();
        let distance = |term: Term| terms.value(term).filter(|&by| by < width.into()).map(|by| by as u32);
        let constant_last = |a: Term, b: Term| terms.value(b).map(|b| (a, b)).or(terms.value(a).map(|a| (b, a)));
        match (node.op, node.operands()) {
            (Op::Var(id), _) => Some(self.any(width, (self.is_signed)(id))),
            (Op::Const(value), _) => Some(Number::constant(to_signed(value, width))),
            (Op::Mark(_), &[a]) => Some(of(self, a)),
            (Op::Extract(0), &[a]) if width > 1 && !self.words.contains_key(&a) => Some(of(self, a)),
            (Op::ZeroExtend, &[a]) => Some(self.value(a, false)),
            (Op::SignExtend, &[a]) => Some(self.value(a, true)),
            (Op::Ite, &[condition, a, b]) if width > 1 && [a, b].map(|it| terms.value(it)) == [Some(1), Some(0)] => {
                Some(self.indicator(condition, 12))
            }
            (Op::Ite, &[condition, a, b]) => {
                let (a, b) = (of(self, a), of(self, b));
                let choice = format!("(ite {} {} {})", name(condition), a.text, b.text);
                Some(self.bind(choice, a.low.min(b.low), a.high.max(b.high)))
            }
            (Op::Add, &[a, b]) => self.add(&of(self, a), 1, &of(self, b)),
            (Op::Sub, &[a, b]) => self.add(&of(self, a), -1, &of(self, b)),
            (Op::Not, &[a]) => self.add(&Number::constant((1 << width) - 1), -1, &of(self, a)),
            (Op::Mul, &[a, b]) if self.has_products && constant_last(a, b).is_none() => {
                let (a, b) = (self.value(a, true), self.value(b, true));
                self.multiply(&a, &b)
            }
            (Op::Mul, &[a, b]) => {
                let (a, factor) = constant_last(a, b)?;
                self.add(&Number::constant(0), to_signed(factor, width), &of(self, a))
            }
            (Op::ShiftLeft, &[a, b]) => self.add(&Number::constant(0), 1 << distance(b)?, &of(self, a)),
            (Op::ShiftRight, &[a, b]) => distance(b).map(|by| self.pick(term, a, |index| Some(index + by))),
            (Op::Extract(low), &[a]) => Some(self.pick(term, a, |index| Some(index + u32::from(low)))),
            (Op::And, &[a, b]) => {
                let (a, mask) = constant_last(a, b)?;
                Some(self.pick(term, a, |index| (mask >> index & 1 == 1).then_some(index)))
            }
            (Op::UnsignedDiv | Op::UnsignedRem | Op::SignedDiv | Op::SignedRem, &[a, b]) => {
                let signed = matches!(node.op, Op::SignedDiv | Op::SignedRem);
                let (dividend, divisor) = (self.value(a, signed), self.value(b, signed));
                let [quotient, remainder] = match divisor.value() {
                    Some(divisor) if divisor != 0 => self.divide(&dividend, divisor),
                    _ => self.divide_roughly(&dividend, &divisor, width, signed),
                };
                Some(if matches!(node.op, Op::UnsignedDiv | Op::SignedDiv) { quotient } else { remainder })
            }
            _ => None,
        }
    }

    /// The number that a vector stands for, as a signed or an unsigned one.
    fn value(&mut self, term: Term, signed: bool) -> Number {
        if let Some(known) = self.wrapped.get(&(term, signed)) {
            return known.clone();
        }
        let (number, width) = (self.numbers[&term].clone(), self.terms.sort(term).width());
        let (low, size, text) = (least(width, signed), 1 << width, &number.text);
        let [first, last] = [number.low, number.high].map(|end| (end - low).div_euclid(size));
        let less =
            |wraps: i128| if wraps == 0 { text.clone() } else { format!("(- {text} {})", literal(wraps * size)) };
        let value = match last - first {
            0 => self.bind(less(first), number.low - first * size, number.high - first * size),
            1 => {
                let choice = format!("(ite (< {text} {}) {} {})", literal(low + last * size), less(first), less(last));
                self.bind(choice, low, low + size - 1)
            }
            2 => {
                let ends = [first + 1, last].map(|wraps| literal(low + wraps * size));
                let choice = format!(
                    "(ite (< {text} {}) {} (ite (< {text} {}) {} {}))",
                    ends[0],
                    less(first),
                    ends[1],
                    less(first + 1),
                    less(last)
                );
                self.bind(choice, low, low + size - 1)
            }
            _ => {
                let (wraps, value) = (self.declare(first, last), self.any(width, signed));
                let _ = write!(self.out.facts, "\n(= {text} (+ {} (* {size} {})))", value.text, wraps.text);
                value
            }
        };
        self.wrapped.insert((term, signed), value.clone());
        value
    }

    /// `a + factor * b`, unless that may be huge.
    fn add(&mut self, a: &Number, factor: i128, b: &Number) -> Option<Number> {
        let [one, other] = [b.low.checked_mul(factor)?, b.high.checked_mul(factor)?];
        let (low, high) = (a.low.checked_add(one.min(other))?, a.high.checked_add(one.max(other))?);
        let sum = format!("(+ {} (* {} {}))", a.text, literal(factor), b.text);
        (low.unsigned_abs().max(high.unsigned_abs()) <= LARGEST).then(|| self.bind(sum, low, high))
    }

    fn multiply(&mut self, a: &Number, b: &Number) -> Option<Number> {
        let corners = [
            a.low.checked_mul(b.low)?,
            a.low.checked_mul(b.high)?,
            a.high.checked_mul(b.low)?,
            a.high.checked_mul(b.high)?,
        ];
        let (low, high) = (corners.into_iter().min()?, corners.into_iter().max()?);
        (low.unsigned_abs().max(high.unsigned_abs()) <= LARGEST)
            .then(|| self.bind(format!("(* {} {})", a.text, b.text), low, high))
    }

    /// The truncated quotient, and the remainder, which has the dividend's sign.
    fn divide(&mut self, dividend: &Number, divisor: i128) -> [Number; 2] {
        let key = (dividend.text.clone(), divisor);
        if let Some(known) = self.divided.get(&key) {
            return known.clone();
        }
        let ([one, other], most) = ([dividend.low / divisor, dividend.high / divisor], divisor.abs() - 1);
        let quotient = self.declare(one.min(other), one.max(other));
        let remainder = self.declare(if dividend.low < 0 { -most } else { 0 }, most);
        let (x, q, r) = (&dividend.text, &quotient.text, &remainder.text);
        let _ = write!(self.out.facts, "\n(= {x} (+ (* {} {q}) {r}))", literal(divisor));
        if dividend.low < 0 {
            let _ = write!(self.out.facts, " (ite (< {x} 0) (<= {r} 0) (<= 0 {r}))");
        }
        // An index that goes round is the usual case, and this spares the solver the search for it.
        for times in (0..2).filter(|_| divisor > 0) {
            let _ = write!(
                self.out.facts,
                " (=> (<= {} {x} {}) (= {q} {times}))",
                times * divisor,
                (times + 1) * divisor - 1
            );
        }
        self.divided.entry(key).or_insert([quotient, remainder]).clone()
    }

    /// For a positive divisor. Without products it says only how large the results can be.
    fn divide_roughly(&mut self, dividend: &Number, divisor: &Number, width: u32, signed: bool) -> [Number; 2] {
        let (quotient, remainder) = (self.any(width, signed), self.any(width, signed));
        let (x, d, q, r) = (&dividend.text, &divisor.text, &quotient.text, &remainder.text);
        let above = format!("(and (<= 0 {q} {x}) (<= 0 {r} {x}) (< {r} {d}))");
        let below = format!("(and (<= {x} {q} 0) (<= {x} {r} 0) (< (- {d}) {r}))");
        let _ = write!(self.out.facts, "\n(=> (< 0 {d}) (ite (< {x} 0) {below} {above}))");
        if self.has_products {
            let _ = write!(self.out.facts, " (=> (< 0 {d}) (= {x} (+ (* {q} {d}) {r})))");
        }
        [quotient, remainder]
    }

    /// A vector made of some bits of another: each of its own is the bit at that place, or zero.
    fn pick(&mut self, term: Term, from: Term, place: impl Fn(u32) -> Option<u32>) -> Number {
        let source = self.bits(from);
        let bit = |index| place(index).and_then(|place| source.get(place as usize).cloned().flatten());
        let bits: Word = (0..self.terms.sort(term).width()).map(bit).collect();
        let sum = self.sum_of(&bits);
        self.words.insert(term, bits);
        sum
    }

    /// Booleans are far easier for the solver here than several divisions of one number.
    fn bits(&mut self, term: Term) -> Word {
        if !self.words.contains_key(&term) {
            let bits: Word = (0..self.terms.sort(term).width()).map(|_| Some(self.symbol())).collect();
            self.out.constants.extend(bits.iter().flatten().map(|bit| (bit.clone(), "Bool".to_owned())));
            let (value, sum) = (self.value(term, false), self.sum_of(&bits));
            let _ = write!(self.out.facts, "\n(= {} {})", value.text, sum.text);
            self.words.insert(term, bits);
        }
        self.words[&term].clone()
    }

    fn sum_of(&mut self, bits: &Word) -> Number {
        let weighted = || bits.iter().enumerate().filter_map(|(place, bit)| Some((1i128 << place, bit.as_ref()?)));
        let parts: String = weighted().map(|(weight, bit)| format!(" (ite {bit} {weight} 0)")).collect();
        self.bind(format!("(+ 0{parts})"), 0, weighted().map(|(weight, _)| weight).sum())
    }

    fn any(&mut self, width: u32, signed: bool) -> Number {
        self.declare(least(width, signed), least(width, signed) + (1 << width) - 1)
    }

    fn declare(&mut self, low: i128, high: i128) -> Number {
        if low == high {
            return Number::constant(low);
        }
        let text = self.symbol();
        self.out.constants.push((text.clone(), "Int".to_owned()));
        let _ = write!(self.out.facts, "\n(<= {} {text} {})", literal(low), literal(high));
        Number { text, low, high }
    }

    fn bind(&mut self, expression: String, low: i128, high: i128) -> Number {
        if low == high {
            return Number::constant(low);
        }
        let text = self.symbol();
        self.out.bindings.push((text.clone(), "Int", expression));
        Number { text, low, high }
    }

    fn symbol(&mut self) -> String {
        self.symbols += 1;
        format!("n{}", self.symbols)
    }
}
