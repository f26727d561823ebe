//! The source lines of a body's statements, taken back out of XML where they sit in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use plcverify_ir::{Element, ElementKind, Location};
use plcverify_report::scene::{Line, PinName};

use super::Drawn;

/// Lines with no statement that are shown after one that has: comments, ELSE, END_IF.
const MOST_BETWEEN: usize = 30;
const LONGEST_LINE: usize = 400;

/// Whether the text at a place is XML with its special characters escaped.
fn is_escaped(before: &str) -> bool {
    before.trim_start().starts_with('<') && before.rfind("<![CDATA[") <= before.rfind("]]>")
}

/// Whether a statement has no source line of its own, as that which sets the variable of an SFC action.
pub(super) fn is_generated(element: &Element) -> bool {
    let Location { file, start, end } = &element.location;
    let Some((before, after)) = file.text().split_at_checked(*start as usize) else { return true };
    let is_only_a_name = || {
        element
            .outputs
            .iter()
            .any(|pin| after.get(..(end - start) as usize).is_some_and(|text| text.eq_ignore_ascii_case(&pin.name)))
    };
    (is_escaped(before) && (after.starts_with('<') || before.rfind('<') > before.rfind('>'))) || is_only_a_name()
}

pub(super) fn lines<'a>(body: impl IntoIterator<Item = &'a Drawn<'a>>) -> Vec<Line> {
    let mut statements: Vec<&Drawn> = body.into_iter().filter(|drawn| drawn.main.local_id.is_none()).collect();
    statements.sort_by_key(|drawn| (Arc::as_ptr(&drawn.main.location.file), drawn.main.location.start));
    // By file, by the start of the piece of code in it, and by the line of the file.
    let mut lines: BTreeMap<(&str, usize, usize), Line> = BTreeMap::new();
    for drawn in statements {
        let location = &drawn.main.location;
        let (path, first, text) = (location.file.path(), location.line(), location.file.text());
        let line = |number, text| Line { number, text, items: Vec::new(), values: Vec::new() };
        let Some((before, after)) = text.split_at_checked(location.start as usize) else { continue };
        if is_generated(drawn.main) {
            if drawn.main.kind == ElementKind::Statement {
                lines
                    .entry((path, before.len(), first))
                    .or_insert_with(|| line(0, String::new()))
                    .items
                    .push(drawn.item);
            }
            continue;
        }
        let (mut piece, mut end, is_escaped) = (0, text.len(), is_escaped(before));
        if before.trim_start().starts_with('<') {
            let (opening, closing) = if is_escaped { (">", "<") } else { ("<![CDATA[", "]]>") };
            piece = before.rfind(opening).map_or(0, |at| at + opening.len());
            end = before.len() + after.find(closing).unwrap_or(after.len());
        }
        let plain = |text: &str| if is_escaped { unescape(text) } else { text.to_owned() };
        let start = before.rfind('\n').map_or(0, |at| at + 1).max(piece);
        // The IDE counts the lines of an export from the start of the body.
        let lines_before = if piece == 0 { 0 } else { Location { start: piece as u32, ..location.clone() }.line() - 1 };
        let last = location.end().line().min(first + MOST_BETWEEN);
        let texts = text[start..end].lines().take(last - first + MOST_BETWEEN);
        for (text, number) in texts.zip(first..).take_while(|&(text, number)| number == first || !ends_body(text)) {
            let text = || plain(text).trim_end().chars().take(LONGEST_LINE).collect();
            lines.entry((path, piece, number)).or_insert_with(|| line(number - lines_before, text()));
        }
        lines
            .entry((path, piece, first))
            .or_insert_with(|| line(first - lines_before, drawn.main.text.clone()))
            .items
            .push(drawn.item);
        let own = lines.range_mut((path, piece, first)..=(path, piece, last)).map(|(_, line)| line).collect();
        place_values(drawn, own, plain(&text[start..before.len()]).len());
    }
    lines.into_values().collect()
}

/// Puts each value of a statement after the first use of its name. The statement starts at a column of the first line.
fn place_values(drawn: &Drawn, mut lines: Vec<&mut Line>, column: usize) {
    let is_in_name = |c: char| c.is_alphanumeric() || "_.[#'".contains(c);
    let Element { inputs, outputs, kind, .. } = drawn.main;
    // An assignment starts with what it writes, and may then read the same variable.
    for (pin, is_output) in outputs.iter().map(|pin| (pin, true)).chain(inputs.iter().map(|pin| (pin, false))) {
        let name = pin.name.to_ascii_lowercase();
        for (number, line) in lines.iter_mut().enumerate() {
            let text = line.text.to_ascii_lowercase();
            let code = ["//", "(*"].iter().fold(text.as_str(), |code, start| code.split(start).next().unwrap_or(code));
            let from = if number == 0 { column } else { 0 };
            let code = code.get(from..).and_then(|code| code.split(';').next()).unwrap_or_default();
            let is_it = |&(start, end): &(usize, usize)| {
                let is_pin = code[end..].trim_start().starts_with(if is_output { "=>" } else { ":=" });
                !code[..start].ends_with(is_in_name)
                    && !code[end..].starts_with(is_in_name)
                    && if *kind == ElementKind::Block {
                        is_pin
                    } else {
                        !is_pin && (!is_output || (number, start) == (0, 0))
                    }
                    && line.values.iter().all(|(taken, ..)| *taken != from + end)
            };
            if let Some((_, end)) = code.match_indices(&name).map(|(start, _)| (start, start + name.len())).find(is_it)
            {
                line.values.push((from + end, drawn.item, PinName { name: pin.name.clone(), is_output }));
                line.values.sort_by_key(|(place, ..)| *place);
                break;
            }
        }
    }
}

fn ends_body(line: &str) -> bool {
    let line = line.trim_start().to_ascii_uppercase();
    ["END_PROGRAM", "END_FUNCTION", "END_METHOD", "END_ACTION", "METHOD ", "ACTION "]
        .iter()
        .any(|word| line.starts_with(word))
}

fn unescape(text: &str) -> String {
    let entities =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&#13;", ""), ("&#xD;", ""), ("&amp;", "&")];
    entities.iter().fold(text.to_owned(), |text, (entity, character)| text.replace(entity, character))
}
