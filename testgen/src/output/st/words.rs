//! Names, literals and asserts in Structured Text.

use plcverify_ir::{Bits, SECOND_NS, TimeKind, Type};

use crate::output::inert;
use crate::{Column, Error};

pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_') && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// Names with members and constant indices, or an address.
pub(super) fn is_path(path: &str) -> bool {
    let is_part = |part: &str| {
        let (name, indices) = part.split_at(part.find('[').unwrap_or(part.len()));
        let is_closed = indices.is_empty() || indices.ends_with(']');
        is_identifier(name) && is_closed && indices.chars().all(|c| c.is_ascii_digit() || "[],- ".contains(c))
    };
    match path.strip_prefix('%') {
        Some(address) => address.chars().all(|c| c.is_ascii_alphanumeric() || c == '.'),
        None => path.split('.').all(is_part),
    }
}

pub(super) fn no_literal(column: &Column, value: Bits) -> Error {
    let Column { name, ty } = column;
    Error(if ty.sort().is_float() {
        format!(
            "a test sets `{name}` to NaN or infinity, for which ST has no literal; add `requires is_finite({name})` to a contract"
        )
    } else {
        let value = ty.format(value);
        format!("a test sets `{name}` to {value}, which a {ty} on the PLC cannot hold; rule it out with a `requires`")
    })
}

/// `None` for what ST cannot write.
pub(super) fn literal(ty: &Type, value: Bits) -> Option<String> {
    let text = ty.format(value);
    Some(match ty {
        Type::Real | Type::Lreal if !ty.sort().decode_float(value).is_finite() => return None,
        Type::Real | Type::Lreal => match text.split_once('e') {
            Some((digits, exponent)) if !digits.contains('.') => format!("{ty}#{digits}.0E{exponent}"),
            _ => format!("{ty}#{}", text.to_uppercase()),
        },
        Type::Word { .. } => format!("16#{value:X}"),
        Type::Enum(named) if is_identifier(&text) && !named.name.is_empty() => format!("{}.{text}", named.name),
        // The controller counts unsigned milliseconds, where another profile may count signed nanoseconds.
        Type::Time { kind: TimeKind::Duration, signed: true, tick_ns, .. }
            if !is_in_milliseconds(ty.number(value) * i128::from(*tick_ns)) =>
        {
            return None;
        }
        Type::Time { .. } if !ty.has_literal(value) => return converted(ty, value),
        Type::Time { .. } if is_long(ty) => format!("{ty}{}", &text[text.find('#')?..]),
        _ => text,
    })
}

fn is_in_milliseconds(nanoseconds: i128) -> bool {
    nanoseconds % (SECOND_NS / 1000) == 0 && u32::try_from(nanoseconds / (SECOND_NS / 1000)).is_ok()
}

/// LTIME, LDATE, LTOD or LDT, whose literals have prefixes of their own.
fn is_long(ty: &Type) -> bool {
    matches!(ty, Type::Time { signed: false, tick_ns: 1, .. })
}

/// A DATE or a TOD that has no literal, made from its ticks in CODESYS and TwinCAT.
fn converted(ty: &Type, value: Bits) -> Option<String> {
    let Type::Time { kind, tick_ns, .. } = *ty else { return None };
    if is_long(ty) {
        return Some(format!("ULINT_TO_{ty}({value})"));
    }
    let nanoseconds = ty.number(value) * i128::from(tick_ns);
    let unit = if kind == TimeKind::TimeOfDay { SECOND_NS / 1000 } else { SECOND_NS };
    let ticks = u32::try_from(nanoseconds / unit).ok().filter(|_| nanoseconds % unit == 0)?;
    Some(format!("UDINT_TO_{ty}({ticks})"))
}

/// A STRING has only the letters of the controller's code page.
pub(super) fn in_string(text: &str) -> String {
    inert(text).replace(|c: char| !c.is_ascii(), "?")
}

/// The comparison of one output. In the test of a counterexample, `refuting` is the test's prefix, and a difference is noted.
pub(super) fn check(column: &Column, actual: &str, value: Bits, scan: u64, refuting: Option<&str>) -> Option<String> {
    let (ty, expected) = (&column.ty, literal(&column.ty, value)?);
    let message = format!("Message := 'scan {scan}: {}'", in_string(&column.name));
    Some(match (ty, refuting) {
        (_, Some(own)) => format!("{own}_differs := {own}_differs OR {actual} <> {expected};"),
        // AssertEquals_REAL lets a NaN pass, and a PLC may round a little differently.
        (Type::Real | Type::Lreal, _) => {
            let share = if *ty == Type::Real { 1e-5 } else { 1e-12 };
            let delta = (ty.sort().decode_float(value).abs() * share).max(share);
            format!("AssertTrue(Condition := ABS({actual} - {expected}) <= {delta:.1E}, {message});")
        }
        _ => match assert_suffix(ty) {
            Some(name) => format!("AssertEquals_{name}(Expected := {expected}, Actual := {actual}, {message});"),
            None => format!("AssertTrue(Condition := {actual} = {expected}, {message});"),
        },
    })
}

/// The type's name in the frameworks' `AssertEquals_` methods, if they have one for it.
fn assert_suffix(ty: &Type) -> Option<String> {
    match ty {
        Type::Enum(_) => None,
        _ if ty.is_calendar() && is_long(ty) => None,
        Type::Time { kind: TimeKind::TimeOfDay, .. } => Some("TIME_OF_DAY".to_owned()),
        Type::Time { kind: TimeKind::DateAndTime, .. } => Some("DATE_AND_TIME".to_owned()),
        _ => Some(ty.to_string()),
    }
}
