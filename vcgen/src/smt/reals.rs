//! Floats as real numbers, of which a solver knows only that rounding moves them little and keeps their order.
//!
//! A float is a flag for NaN and a real. An infinity is the power of two beyond the largest float. A result is bounded only if its
//! operands are finite and it does not overflow, and is arbitrary otherwise. So every counterexample survives.

use std::fmt::Write;

use plcverify_ir::{Bits, Op, Sort, Term, Terms};
use rustc_hash::FxHashMap;

use super::integers::{Integers, name};

/// The order of each two floats is a fact, up to this many.
const MOST_ORDERED: usize = 48;

#[derive(Clone)]
struct Float {
    sort: Sort,
    is_nan: String,
    value: String,
    /// It is the rounding of `exact` if `is_rounded` holds.
    exact: String,
    is_rounded: String,
    is_computed: bool,
}

#[derive(Default)]
pub(super) struct Reals {
    floats: FxHashMap<Term, Float>,
    ordered: Vec<Float>,
}

/// `factor * 2^exponent`, with all its digits.
fn literal(factor: i64, exponent: i32) -> String {
    let power = format!("{:.1}", 2f64.powi(exponent.abs().min(1000)));
    let rest = format!("{:.1}", 2f64.powi(exponent.abs() - exponent.abs().min(1000)));
    let size = format!("({} {}.0 {power} {rest})", if exponent < 0 { "/" } else { "*" }, factor.unsigned_abs());
    if factor < 0 { format!("(- {size})") } else { size }
}

/// The bits of the fraction, and the largest exponent.
fn format_of(sort: Sort) -> (i32, i32) {
    if sort == Sort::F32 { (23, 127) } else { (52, 1023) }
}

fn largest(sort: Sort) -> String {
    let (fraction, most) = format_of(sort);
    literal((2 << fraction) - 1, most - fraction)
}

fn infinity(sort: Sort) -> String {
    literal(1, format_of(sort).1 + 1)
}

fn constant(sort: Sort, bits: Bits) -> String {
    let (fraction, most) = format_of(sort);
    let (exponent, digits) = ((bits >> fraction) as i32 & (2 * most + 1), (bits & ((1 << fraction) - 1)) as i64);
    let sign = if bits >> (sort.width() - 1) == 1 { -1 } else { 1 };
    match exponent {
        0 if digits == 0 => "0.0".to_owned(),
        0 => literal(sign * digits, 1 - most - fraction),
        _ => literal(sign * (digits | 1 << fraction), exponent - most - fraction),
    }
}

fn within(value: &str, limit: &str) -> String {
    format!("(<= (- {limit}) {value} {limit})")
}

impl Float {
    fn is_finite(&self) -> String {
        format!("(and (not {}) {})", self.is_nan, within(&self.value, &largest(self.sort)))
    }
}

impl Reals {
    /// `whole` is the operand of a conversion from an integer.
    pub(super) fn add(&mut self, terms: &Terms, term: Term, whole: Option<&str>, out: &mut Integers) {
        let (node, sort) = (terms.node(term), terms.sort(term));
        let operands: Vec<&Float> = node.operands().iter().filter_map(|operand| self.floats.get(operand)).collect();
        let (is_nan, value) = (format!("nan{}", term.index()), format!("r{}", term.index()));
        let is_constant = |place: usize| {
            terms.value(node.operands()[place]).map(|bits| sort.decode_float(bits)).filter(|it| it.is_finite())
        };
        let plain = match (node.op, &operands[..]) {
            (Op::Const(bits), _) => Some((sort.decode_float(bits).is_nan().to_string(), constant(sort, bits))),
            (Op::Ite, [a, b]) => {
                let choice = |a: &str, b: &str| format!("(ite {} {a} {b})", name(node.operands()[0]));
                Some((choice(&a.is_nan, &b.is_nan), choice(&a.value, &b.value)))
            }
            (Op::FloatNeg, [a]) => Some((a.is_nan.clone(), format!("(- {})", a.value))),
            (Op::FloatAbs, [a]) => Some((a.is_nan.clone(), format!("(ite (< {0} 0.0) (- {0}) {0})", a.value))),
            _ => None,
        };
        let factor = |place: usize| constant(sort, terms.value(node.operands()[place]).unwrap_or(0));
        let exact = match (node.op, &operands[..]) {
            (Op::FloatAdd, [a, b]) => Some(format!("(+ {} {})", a.value, b.value)),
            (Op::FloatSub, [a, b]) => Some(format!("(- {} {})", a.value, b.value)),
            (Op::FloatMul, [a, _]) if is_constant(1).is_some() => Some(format!("(* {} {})", factor(1), a.value)),
            (Op::FloatMul, [_, b]) if is_constant(0).is_some() => Some(format!("(* {} {})", factor(0), b.value)),
            (Op::FloatDiv, [a, _]) if is_constant(1).is_some_and(|by| by != 0.0) => {
                Some(format!("(* (/ 1.0 {}) {})", factor(1), a.value))
            }
            (Op::FloatToFloat, [a]) => Some(a.value.clone()),
            _ => whole.map(|whole| format!("(to_real {whole})")),
        };
        let mut float = Float {
            sort,
            is_nan,
            exact: value.clone(),
            value,
            is_rounded: String::new(),
            is_computed: exact.is_some(),
        };
        float.is_rounded = float.is_finite();
        if let Some((is_nan, value)) = plain {
            out.bindings.extend([(float.is_nan.clone(), "Bool", is_nan), (float.value.clone(), "Real", value)]);
        } else {
            out.constants.extend([(float.is_nan.clone(), "Bool".to_owned()), (float.value.clone(), "Real".to_owned())]);
            let _ = write!(out.facts, "\n{}", within(&float.value, &infinity(sort)));
        }
        if let Some(exact) = exact {
            let (is_finite, (fraction, most)) = (float.is_rounded, format_of(sort));
            (float.exact, float.is_rounded) = (format!("e{}", term.index()), format!("f{}", term.index()));
            let (e, given) = (&float.exact, operands.iter().map(|it| it.is_finite()).collect::<String>());
            out.bindings.push((e.clone(), "Real", exact));
            out.bindings.push((
                float.is_rounded.clone(),
                "Bool",
                format!("(and true {given} {})", within(e, &largest(sort))),
            ));
            let error = format!(
                "(+ (* {} (ite (< {e} 0.0) (- {e}) {e})) {})",
                literal(1, -fraction - 1),
                literal(1, -most - fraction)
            );
            let _ = write!(
                out.facts,
                "\n(=> {} (and {is_finite} {}))",
                float.is_rounded,
                within(&format!("(- {} {e})", float.value), &error)
            );
        }
        if node.op != Op::Ite && self.ordered.len() < MOST_ORDERED {
            for other in
                self.ordered.iter().filter(|other| other.sort == sort && (other.is_computed || float.is_computed))
            {
                let keeps =
                    |a: &Float, b: &Float| format!("(=> (<= {} {}) (<= {} {}))", a.exact, b.exact, a.value, b.value);
                let _ = write!(
                    out.facts,
                    "\n(=> (and {} {}) (and {} {}))",
                    float.is_rounded,
                    other.is_rounded,
                    keeps(&float, other),
                    keeps(other, &float)
                );
            }
            self.ordered.push(float.clone());
        }
        self.floats.insert(term, float);
    }

    /// For a comparison of two floats.
    pub(super) fn compare(&self, op: Op, a: Term, b: Term) -> Option<String> {
        let (a, b) = (self.floats.get(&a)?, self.floats.get(&b)?);
        let sign = match op {
            Op::FloatLess => "<",
            Op::FloatLessEq => "<=",
            Op::FloatEq => "=",
            _ => return None,
        };
        Some(format!("(and (not {}) (not {}) ({sign} {} {}))", a.is_nan, b.is_nan, a.value, b.value))
    }

    /// What follows if two floats are the same. The converse does not, because there are two zeros.
    pub(super) fn if_same(&self, a: Term, b: Term) -> Option<String> {
        let (a, b) = (self.floats.get(&a)?, self.floats.get(&b)?);
        Some(format!("(and (= {0} {1}) (or {0} (= {2} {3})))", a.is_nan, b.is_nan, a.value, b.value))
    }
}
