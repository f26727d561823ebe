//! Compares and converts values whose types differ between the versions.

use plcverify_ir::{Op, Sort, Term, Terms, TimeKind, Type};

type Typed<'a> = (Term, &'a Type);

/// Whether a value of one type can be said to equal a value of the other.
pub(super) fn are_comparable(a: &Type, b: &Type) -> bool {
    let family = |ty: &Type| match ty {
        Type::Bool => 0,
        Type::Int { .. } | Type::Word { .. } | Type::Enum(_) => 1,
        Type::Real | Type::Lreal => 2,
        Type::Time { kind: TimeKind::Duration, .. } => 3,
        Type::Time { kind: TimeKind::TimeOfDay, .. } => 4,
        // A date is the midnight at its start.
        Type::Time { kind: TimeKind::Date | TimeKind::DateAndTime, .. } => 5,
    };
    family(a) == family(b)
}

fn tick(ty: &Type) -> u32 {
    if let Type::Time { tick_ns, .. } = ty { *tick_ns } else { 1 }
}

fn common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// A whole number times a factor, in a signed vector of this width.
fn scaled(terms: &mut Terms, (value, ty): Typed, factor: u32, bits: u8) -> Term {
    let wide = terms.resize(value, ty.is_signed(), bits);
    let factor = terms.constant(Sort::Vector(bits), factor.into());
    terms.binary(Op::Mul, wide, factor)
}

/// Whether two comparable values stand for the same number. NaN is itself, and the two zeros are one.
pub(super) fn same(terms: &mut Terms, a: Typed, b: Typed) -> Term {
    let (sort, other) = (a.1.sort(), b.1.sort());
    if sort.is_float() {
        let [a, b] = [a.0, b.0].map(|value| terms.apply(Op::FloatToFloat, sort.max(other), &[value]));
        let alike = [terms.equal(a, b), terms.binary(Op::FloatEq, a, b)];
        return terms.any(alike);
    }
    if (sort, a.1.is_signed(), tick(a.1)) == (other, b.1.is_signed(), tick(b.1)) {
        return terms.equal(a.0, b.0);
    }
    let unit = common_divisor(tick(a.1), tick(b.1));
    let needs = |ty: &Type| ty.sort().width() + (tick(ty) / unit).next_power_of_two().ilog2() + 1;
    let bits = needs(a.1).max(needs(b.1)).min(128) as u8;
    let [a, b] = [a, b].map(|side| scaled(terms, side, tick(side.1) / unit, bits));
    terms.equal(a, b)
}

/// As [`same`], but code that is not modelled may tell the two zeros apart, and types of different widths.
pub(super) fn identical(terms: &mut Terms, a: Typed, b: Typed) -> Term {
    if a.1.sort() == b.1.sort() && a.1.is_signed() == b.1.is_signed() { terms.equal(a.0, b.0) } else { Term::FALSE }
}

/// A type that has the values of all these, which are comparable. A number that is written out has the narrowest type.
pub(super) fn widest<'t>(types: impl Iterator<Item = &'t Type> + Clone) -> Type {
    let holds_all = |ty: &&Type| types.clone().all(|other| always_fits(other, ty));
    let fallback = || match types.clone().next() {
        Some(time @ Type::Time { .. }) => time.clone(),
        _ => Type::Int { bits: 65, signed: true },
    };
    types.clone().find(holds_all).cloned().unwrap_or_else(fallback)
}

/// The value in a comparable type. It is the same number wherever that type has it, as [`same`] can tell.
pub(super) fn convert(terms: &mut Terms, (value, from): Typed, to: &Type) -> Term {
    match to.sort() {
        Sort::Bool => value,
        Sort::Vector(bits) if tick(from) >= tick(to) => scaled(terms, (value, from), tick(from) / tick(to), bits),
        Sort::Vector(bits) => {
            let ratio = terms.constant(from.sort(), (tick(to) / tick(from)).into());
            let ticks = terms.binary(if from.is_signed() { Op::SignedDiv } else { Op::UnsignedDiv }, value, ratio);
            terms.resize(ticks, from.is_signed(), bits)
        }
        float => terms.apply(Op::FloatToFloat, float, &[value]),
    }
}

/// Whether every value of the first type is one of the second.
pub(super) fn always_fits(from: &Type, to: &Type) -> bool {
    if from.sort().is_float() || from.sort() == Sort::Bool {
        return from.sort() <= to.sort();
    }
    let range = |ty: &Type| {
        let size = 1i128 << ty.sort().width().min(64);
        let least = if ty.is_signed() { -size / 2 } else { 0 };
        (least * i128::from(tick(ty)), (least + size - 1) * i128::from(tick(ty)))
    };
    tick(from).is_multiple_of(tick(to)) && range(to).0 <= range(from).0 && range(from).1 <= range(to).1
}
