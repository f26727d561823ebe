//! One cell: the value that it stands for, and how a value is written into one.

use plcverify_ir::{Bits, Type};

/// What spreadsheets in other languages turn TRUE and FALSE into.
const TRUTH: [(&str, &str); 8] = [
    ("1", "0"),
    ("WAHR", "FALSCH"),
    ("VRAI", "FAUX"),
    ("VERDADERO", "FALSO"),
    ("VERO", "FALSO"),
    ("VERDADEIRO", "FALSO"),
    ("WAAR", "ONWAAR"),
    ("ИСТИНА", "ЛОЖЬ"),
];

/// What the decimal mark of a sheet is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Marks {
    /// Commas part the cells.
    Point,
    /// Some number has a decimal comma.
    Comma,
    Either,
}

/// Whether it is like `1.234` or `-12.500`.
fn may_part_thousands(text: &str) -> bool {
    let is_digits = |text: &str, lengths: std::ops::RangeInclusive<usize>| {
        lengths.contains(&text.len()) && text.bytes().all(|digit| digit.is_ascii_digit())
    };
    let mut groups = text.trim_start_matches(['-', '+']).split('.');
    text.contains('.')
        && groups.next().is_some_and(|first| is_digits(first, 1..=3) && !first.starts_with('0'))
        && groups.all(|group| is_digits(group, 3..=3))
}

pub(crate) fn has_decimal_comma(text: &str) -> bool {
    text.contains(',') && text.replacen(',', ".", 1).replace('\u{2212}', "-").parse::<f64>().is_ok()
}

/// A literal of the type, or what a spreadsheet makes of one.
pub(crate) fn parse(text: &str, ty: &Type, marks: Marks) -> Result<Bits, String> {
    let upper = text.to_uppercase();
    let truth = TRUTH.iter().find(|(yes, no)| upper == *yes || upper == *no).filter(|_| *ty == Type::Bool);
    if let Some((yes, _)) = truth {
        return Ok(Bits::from(upper == *yes));
    }
    let mut plain = text.trim_start_matches('\'').replace('\u{2212}', "-");
    if marks == Marks::Comma && may_part_thousands(&plain) {
        return Err(format!(
            "other cells have decimal commas, so the point in `{text}` may part thousands; write it with a comma, or with no mark"
        ));
    }
    if let Some((whole, fraction)) = plain.split_once(',') {
        if marks == Marks::Point && (whole.contains('.') || fraction.len() == 3) {
            return Err(format!("the comma in `{text}` may be a decimal mark or may part thousands"));
        }
        plain = plain.replacen(',', ".", 1);
    }
    if let Some(value) = calendar_as_duration(&plain, ty) {
        return Ok(value);
    }
    // Spreadsheets pad whole numbers with decimals. Three of them may be a group of thousands.
    let whole = plain.split_once('.').filter(|(_, zeros)| zeros.len() != 3 && zeros.bytes().all(|digit| digit == b'0'));
    match whole {
        Some((whole, _)) if matches!(ty, Type::Int { .. } | Type::Word { .. }) => {
            plcverify_frontend::parse_value(whole, ty)
        }
        _ => plcverify_frontend::parse_value(&plain, ty),
    }
}

/// Stored files may have a date or a time of day as its distance from zero: `T#19782d`, or a number of milliseconds.
fn calendar_as_duration(text: &str, ty: &Type) -> Option<Bits> {
    let literal = match text.split_once('#') {
        _ if !ty.is_calendar() => return None,
        Some((prefix, _)) if prefix.eq_ignore_ascii_case("T") => text.to_owned(),
        _ => format!("T#{}ms", text.parse::<i128>().ok()?),
    };
    plcverify_frontend::parse_value(&literal, &ty.as_duration()).ok()
}

/// The value as a literal that no spreadsheet takes for a formula.
pub(crate) fn format(value: Bits, ty: &Type) -> String {
    match ty.format(value) {
        infinite if infinite == "-inf" => format!("{ty}#-inf"),
        literal if matches!(ty, Type::Enum(_)) && literal.parse::<i128>().is_err() => text(&literal),
        literal => literal,
    }
}

/// A user's text, which stays text in a spreadsheet.
pub(crate) fn text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}

/// Equal as a test means it: the two zeros are equal, and so are all NaNs.
pub(crate) fn same(a: Bits, b: Bits, ty: &Type) -> bool {
    let (a, b) = match ty {
        Type::Real => (f32::from_bits(a as u32).into(), f32::from_bits(b as u32).into()),
        Type::Lreal => (f64::from_bits(a as u64), f64::from_bits(b as u64)),
        _ => return a == b,
    };
    a == b || (a.is_nan() && b.is_nan())
}
