//! Exports of CODESYS 2.3 and TwinCAT 2: Structured Text, with other matter between and inside the POUs.

mod cfc;

use plcverify_syntax::ast::{ProgramInstance, Scope};
use std::ops::Range;

use super::members;
use plcverify_syntax::Snippet;
use plcverify_syntax::ast::{Body, Expr, ExprKind, Stmt, StmtKind, Task, Tool, Unit};
use plcverify_syntax::build;
use plcverify_syntax::parse::il;
use plcverify_syntax::parse::{self, literal};
use plcverify_syntax::{Code, Diagnostic, Result};

/// The first and last words of the objects that hold no code.
const OTHER_OBJECTS: [(&str, &str); 6] = [
    ("LIBRARY", "END_LIBRARY"),
    ("VISUALISATION", "END_VISUALISATION"),
    ("PLC_CONFIGURATION", "PLC_END"),
    ("_ALARMCONFIG", "_END_ALARMCONFIG"),
    ("_WORKSPACE", "_END_WORKSPACE"),
    ("RESOURCE", "END_RESOURCE"),
];

const BODY_ENDS: [&str; 4] = ["END_PROGRAM", "END_FUNCTION_BLOCK", "END_FUNCTION", "END_ACTION"];

/// A line without the blanks around it.
#[derive(Clone, Copy)]
struct Line<'a> {
    start: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn range(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    fn word(self) -> &'a str {
        self.text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
    }
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let each = text.split_inclusive('\n').scan(0, |start, line| {
        *start += line.len();
        Some(Line { start: *start - line.trim_start().len(), text: line.trim() })
    });
    each.filter(|line| !line.text.is_empty()).collect()
}

/// How many comments are open after a line of Structured Text.
fn comment_depth(mut depth: usize, line: &str) -> usize {
    let (mut rest, mut quoted) = (line.as_bytes(), false);
    while let [first, after @ ..] = rest {
        rest = match (first, after) {
            (b'$', [_, after @ ..]) if quoted => after,
            (b'(', [b'*', after @ ..]) if !quoted => {
                depth += 1;
                after
            }
            (b'*', [b')', after @ ..]) if depth > 0 => {
                depth -= 1;
                after
            }
            _ => {
                quoted ^= *first == b'\'' && depth == 0;
                after
            }
        };
    }
    depth
}

pub(super) fn read(file: &Snippet) -> Result<Unit> {
    let lines = lines(file.text());
    let (mut code, mut bodies, mut tasks) = (file.text().as_bytes().to_vec(), Vec::new(), Vec::new());
    let (mut at, mut depth, mut in_object) = (0, 0, false);
    while let Some(&line) = lines.get(at) {
        at += 1;
        let (rest, word) = (&lines[at..], if depth == 0 { line.word() } else { "" });
        if let Some((_, end)) = OTHER_OBJECTS.iter().find(|(start, _)| *start == word && !in_object) {
            let length = rest.iter().position(|line| line.word() == *end);
            let length = length.ok_or_else(|| {
                Diagnostic::new(
                    Code::Malformed,
                    file.span(line.range()),
                    format!("this has no {end}; the file may be cut short"),
                )
            })?;
            if word == "RESOURCE" {
                resource(file, &rest[..length], &mut tasks);
            }
            code[line.start..rest[length].range().end].fill(b' ');
            at += length + 1;
            continue;
        }
        let starts_body = word == "ACTION" || (depth == 0 && in_object && line.text.starts_with("(* @END_DECLARATION"));
        in_object = match word {
            "PROGRAM" | "FUNCTION_BLOCK" | "FUNCTION" | "ACTION" | "TYPE" | "VAR_GLOBAL" => true,
            _ => {
                in_object
                    && !BODY_ENDS.contains(&word)
                    && word != "END_TYPE"
                    && !line.text.starts_with("(* @OBJECT_END")
            }
        };
        depth = comment_depth(depth, line.text);
        if starts_body && let Some((length, body)) = other_body(file, rest) {
            code[rest[0].start..rest[length].start].fill(b' ');
            bodies.push((file.span(line.range()).end, body));
            at += length;
        }
    }
    let mut unit = parse::unit(&Snippet::new(file.span(0..0).file, 0, &String::from_utf8_lossy(&code)));
    if let Some(fault) = unit.fault {
        return Err(fault);
    }
    for (start, body) in bodies {
        let pou = unit.pous.iter_mut().rfind(|pou| pou.name.span.start < start);
        let pou = pou.ok_or_else(|| {
            Diagnostic::new(Code::Malformed, file.span(start as usize..start as usize), "this body belongs to no POU")
        })?;
        match pou.members.iter_mut().rfind(|action| action.name.span.start < start) {
            Some(action) => action.body = body,
            None => pou.body = body,
        }
    }
    for pou in &mut unit.pous {
        for body in pou.members.iter_mut().map(|action| &mut action.body).chain([&mut pou.body]) {
            if let Body::St(statements) = body {
                complete_calls(statements);
            }
        }
    }
    unit.tasks.extend(tasks);
    Ok(Unit { tool: Tool::Codesys, may_omit_globals: true, ..unit })
}

/// In version 2 a name alone calls a program, an instance or an action. In version 3 it does nothing.
fn complete_calls(statements: &mut [Stmt]) {
    for statement in statements {
        match &mut statement.kind {
            StmtKind::Evaluate(
                name @ Expr { kind: ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Index(..), .. },
            ) => {
                name.kind = ExprKind::Call(Box::new(name.clone()), Vec::new());
            }
            StmtKind::If { branches, otherwise } => {
                branches.iter_mut().map(|(_, body)| body).chain([otherwise]).for_each(|body| complete_calls(body))
            }
            StmtKind::Case { branches, otherwise, .. } => {
                branches.iter_mut().map(|(_, body)| body).chain([otherwise]).for_each(|body| complete_calls(body))
            }
            StmtKind::For { body, .. } | StmtKind::While { body, .. } | StmtKind::Repeat { body, .. } => {
                complete_calls(body)
            }
            _ => {}
        }
    }
}

/// The body that starts here and its number of lines, unless it is Structured Text.
fn other_body(file: &Snippet, lines: &[Line]) -> Option<(usize, Body)> {
    let first = *lines.first()?;
    // A chart has actions inside it.
    let ends = if first.word() == "INITIAL_STEP" { &BODY_ENDS[..2] } else { &BODY_ENDS[..] };
    let length = lines.iter().position(|line| ends.contains(&line.text)).filter(|&length| length > 0)?;
    let text = |from: usize| file.part(lines[from].start..lines[length].start);
    let refused = |language| {
        let fault = Diagnostic::new(
            Code::Malformed,
            file.span(first.range()),
            format!("{language} in a CODESYS 2.3 export is not supported"),
        );
        Body::Faulty {
            language,
            fault: fault.help("Convert the POU to IL, or the project to CODESYS 3 and PLCopen XML."),
        }
    };
    let body = match first.word() {
        "_CFC_BODY" => Body::or_faulty("CFC", cfc::read(file, &lines[1..length])),
        "_LD_BODY" => refused("LD"),
        "_FBD_BODY" => refused("FBD"),
        "INITIAL_STEP" => refused("SFC"),
        "_IL_BODY" => il::read(&text(1)),
        _ if il::is_il(&text(0)) && matches!(members::st(&text(0)), Body::Faulty { .. }) => il::read(&text(0)),
        _ => return None,
    };
    Some((length, body))
}

/// `TASK main (PRIORITY := 1, INTERVAL := T#20ms);`, and then a line for each program that it calls.
fn resource(file: &Snippet, lines: &[Line], tasks: &mut Vec<Task>) {
    for line in lines {
        let span = file.span(line.range());
        if line.word() == "TASK" {
            let (name, settings) = line.text["TASK".len()..].split_once('(').unwrap_or_default();
            let settings = || settings.split([',', ')']).filter_map(|setting| setting.split_once(":="));
            let setting =
                |wanted: &str| settings().find(|(key, _)| key.trim() == wanted).map(|(_, value)| value.trim());
            let interval = setting("INTERVAL").filter(|_| setting("SINGLE").is_none()).and_then(literal::duration);
            let interval_ns =
                interval.and_then(|interval| u64::try_from(interval).ok()).filter(|&interval| interval > 0);
            tasks.push(Task {
                name: build::name(name.trim(), span),
                scope: Scope::default(),
                interval_ns,
                priority: setting("PRIORITY").and_then(|priority| priority.parse().ok()),
                trigger: setting("SINGLE").map(str::to_owned),
                programs: Vec::new(),
            });
        } else if let Some(task) = tasks.last_mut().filter(|_| !matches!(line.word(), "" | "END_TASK")) {
            task.programs.push(ProgramInstance::only(build::name(line.word(), span)));
        }
    }
}
