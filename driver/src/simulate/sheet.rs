//! A CSV file as people and spreadsheets save it, before its cells have types.

use std::path::Path;

use miette::miette;
use plcverify_ir::Type;

use super::cell::{Marks, has_decimal_comma};

const DELIMITERS: [u8; 4] = [b';', b'\t', b',', b'|'];

pub struct Sheet {
    path: String,
    pub(crate) header: Line,
    pub(crate) rows: Vec<Line>,
    pub(crate) marks: Marks,
}

pub(crate) struct Line {
    pub number: usize,
    pub cells: Vec<String>,
}

impl Sheet {
    pub fn read(path: &Path) -> miette::Result<Self> {
        let file = plcverify_frontend::read_text(path)?;
        let (path, text) = (file.path().to_owned(), file.text());
        let is_content = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
        let first = text.lines().find(is_content).unwrap_or_default();
        let declared = first.trim_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        // A title has words in it, where the header has names and delimiters.
        let second = text
            .lines()
            .filter(is_content)
            .nth(1)
            .filter(|_| first.trim().contains(' ') && !first.contains([';', '\t']));
        let delimiter = declared.or_else(|| {
            second
                .and_then(delimiter)
                .filter(|&found| found != b',')
                .or_else(|| delimiter(first))
                .or_else(|| delimiter(second?))
        });
        // A single column has no delimiter to show, and its commas stay in its cells.
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).flexible(true).delimiter(delimiter.unwrap_or(b';'));
        let (mut lines, mut counted, mut number) = (Vec::new(), 0, 1);
        for record in reader.from_reader(text.as_bytes()).into_records() {
            let record = record.map_err(|error| miette!("{path}: {error}"))?;
            let after = record.position().map_or(counted, |position| position.byte() as usize);
            let start = text.len() - text[after..].trim_start_matches(['\r', '\n']).len();
            number += text[counted..start].matches('\n').count();
            counted = start;
            let cells: Vec<String> = record.iter().map(|cell| unquoted(cell.trim()).to_owned()).collect();
            if cells.iter().any(|cell| !cell.is_empty()) && !text[start..].starts_with("# ") {
                lines.push(Line { number, cells });
            }
        }
        lines.drain(..lines.len().min(usize::from(declared.is_some())));
        let filled = |line: &Line| line.cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_title = |pair: &&[Line]| {
            let has_words = pair[0].cells[0].split('[').next().is_some_and(|start| start.contains(' '));
            filled(&pair[0]) == 1
                && (has_words || filled(&pair[1]) > 1)
                && pair[1].cells.iter().all(|cell| !is_value(cell))
        };
        let titles = lines.windows(2).take_while(is_title).count();
        let mut lines = lines.into_iter().skip(titles);
        let help = "The first row names the variables, and each further row is a scan.";
        let (header, rows) =
            (lines.next().ok_or_else(|| miette!(help = help, "{path}: the file is empty"))?, lines.collect::<Vec<_>>());
        let marks = match delimiter {
            Some(b',') | None => Marks::Point,
            Some(_) if rows.iter().flat_map(|row| &row.cells).any(|cell| has_decimal_comma(cell)) => Marks::Comma,
            Some(_) => Marks::Either,
        };
        let sheet = Self { path, header, rows, marks };
        if sheet.rows.is_empty() {
            return Err(sheet.error(sheet.header.number, "no row follows the header", help));
        }
        Ok(sheet)
    }

    pub(crate) fn has(&self, column: &str) -> bool {
        self.header.cells.iter().any(|cell| cell.eq_ignore_ascii_case(column))
    }

    pub(crate) fn place(&self, line: usize) -> String {
        format!("{}:{line}", self.path)
    }

    pub(super) fn error(&self, line: usize, what: impl std::fmt::Display, help: &str) -> miette::Report {
        miette!(help = help.to_owned(), "{}: {what}", self.place(line))
    }
}

/// Whether a cell cannot be the name of a column.
fn is_value(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        || cell.contains('#')
        || super::cell::parse(cell, &Type::Bool, Marks::Either).is_ok()
}

/// The comma in `grid[1,2]` parts no cells.
fn delimiter(header: &str) -> Option<u8> {
    let outside: String = header.split(['[', ']']).step_by(2).collect();
    DELIMITERS.into_iter().find(|&delimiter| outside.as_bytes().contains(&delimiter))
}

/// The reader leaves the quotes on a cell that a blank comes before.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
