//! Code that is there for what should never happen. That no run gets to it is what its author hopes for.

use plcverify_ir::{Element, ElementKind, Model, Op};

use super::{Site, Sort};

/// `group` is dead code and what follows from it, its cause first.
pub(super) fn is_defensive(model: &Model, group: &[&Site]) -> bool {
    let (Sort::Statement | Sort::Test, Some(first)) = (group[0].sort, group[0].executions.first()) else {
        return false;
    };
    let (element, before) = (&model.elements[first.index()], first.index().checked_sub(1));
    let mut statements =
        group.iter().filter(|site| site.sort == Sort::Statement).filter_map(|site| site.element(model));
    let only_tells = group[0].sort == Sort::Statement && statements.all(|it| is_case_label(it) || is_message(it));
    (element.is_fallback && group[0].sort == Sort::Statement)
        || only_tells
        || before.is_some_and(|before| is_limit(model, &model.elements[before], element))
}

pub(super) fn is_case_label(element: &Element) -> bool {
    element.kind == ElementKind::Condition && element.text.starts_with("CASE")
}

/// A statement that logs or stores a text.
fn is_message(element: &Element) -> bool {
    element.kind == ElementKind::Statement && element.text.contains('\'')
}

/// `IF n > 10 THEN n := 10`.
fn is_limit(model: &Model, test: &Element, statement: &Element) -> bool {
    let is_order = |term| {
        let op = model.terms.node(term).op;
        matches!(op, Op::SignedLess | Op::UnsignedLess | Op::FloatLess | Op::FloatLessEq)
    };
    test.kind == ElementKind::Condition
        && statement
            .outputs
            .iter()
            .any(|written| test.inputs.iter().any(|read| read.name.eq_ignore_ascii_case(&written.name)))
        && test.text.replace("<>", "").contains(['<', '>'])
        && test.outputs.iter().any(|pin| model.terms.cone([model.terms.plain(pin.value)]).into_iter().any(is_order))
}
