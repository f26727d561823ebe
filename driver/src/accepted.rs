//! The file of accepted findings: a header with its version, then a POU and a finding's name on each line.

use plcverify_frontend::{key, read_text};
use std::io::Write;
use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, WrapErr, miette};
use plcverify_report::check::{Clause, Report, Status};

const HEADER: &str = "plcverify accepted findings, format 1";

pub struct Accepted {
    path: PathBuf,
    /// As it is on disk; empty if it is not there yet.
    text: String,
    entries: Vec<Entry>,
}

struct Entry {
    pou: String,
    name: String,
}

impl Entry {
    fn names(&self, clause: &Clause) -> bool {
        clause.finding.is_some() && key(&clause.pou) == key(&self.pou) && key(&clause.name) == key(&self.name)
    }
}

/// Notepad and PowerShell save text as UTF-16.
fn encoded_like(file: &[u8], text: &str) -> Vec<u8> {
    match file {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}

impl Accepted {
    pub fn read(path: &Path, may_be_missing: bool) -> miette::Result<Self> {
        let name = path.display();
        let text = match std::fs::read(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound && may_be_missing => String::new(),
            Err(error) => return Err(miette!(help = "--accept creates it", "cannot read {name}: {error}")),
            Ok(_) => read_text(path)?.text().to_owned(),
        };
        let lines =
            text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split('\r')).map(str::trim).zip(1..);
        let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with("//"));
        match lines.next() {
            Some((line, number)) if line != HEADER => {
                let is_newer = line.starts_with(HEADER.trim_end_matches('1'));
                let fault = if is_newer {
                    "this version of plcverify does not know its format"
                } else {
                    "it is not a file of accepted findings"
                };
                return Err(miette!(help = format!("the first line has to be: {HEADER}"), "{name}:{number}: {fault}"));
            }
            _ => {}
        }
        let entry = |(line, number): (&str, usize)| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [pou, finding, ..] if finding.contains(':') => Ok(Entry { pou: pou.to_owned(), name: finding.to_owned() }),
            _ => Err(miette!(
                help = "as in: Lamps deadlock:L3  it is meant to stay on",
                "{name}:{number}: expected a POU and the name of a finding"
            )),
        };
        let entries = lines.map(entry).collect::<miette::Result<_>>()?;
        Ok(Self { path: path.to_owned(), text, entries })
    }

    /// Appends the report's findings with these names, so that what the user has written stays as it is.
    pub fn add(&mut self, names: &[String], report: &Report) -> miette::Result<()> {
        let findings = || report.results.iter().filter(|clause| clause.finding.is_some());
        let picks = |name: &String, clause: &Clause| name == "all" || clause.name.eq_ignore_ascii_case(name);
        if let Some(name) = names.iter().find(|name| *name != "all" && !findings().any(|clause| picks(name, clause))) {
            let known = findings().map(|clause| clause.name.as_str()).collect::<Vec<_>>().join(", ");
            return Err(miette!(help = format!("the findings are: {known}"), "there is no finding `{name}` to accept"));
        }
        let end = if self.text.contains("\r\n") { "\r\n" } else { "\n" };
        let mut text = String::from(if self.text.is_empty() || self.text.ends_with('\n') { "" } else { end });
        if !self.text.contains(HEADER) {
            text +=
                &format!("{HEADER}{end}// On each line: a POU, the name of a finding, and why it is accepted.{end}");
        }
        for clause in findings().filter(|clause| names.iter().any(|name| picks(name, clause))) {
            if !self.entries.iter().any(|entry| entry.names(clause)) {
                text += &format!("{} {}{end}", clause.pou, clause.name);
                self.entries.push(Entry { pou: clause.pou.clone(), name: clause.name.clone() });
            }
        }
        if names.is_empty() {
            return Ok(());
        }
        let written = std::fs::File::options()
            .create(true)
            .append(true)
            .open(&self.path)
            .and_then(|mut file| file.write_all(&encoded_like(&std::fs::read(&self.path)?, &text)));
        written.into_diagnostic().wrap_err_with(|| format!("cannot write {}", self.path.display()))
    }

    /// Marks the results from `first` on. With `is_complete`, every kind of finding was looked for, so an entry that names
    /// none is out of date.
    pub fn apply(&self, report: &mut Report, first: usize, is_complete: bool) {
        for clauses in report.results[first..].chunk_by_mut(|a, b| a.contract == b.contract) {
            let contract = &mut report.contracts[clauses[0].contract];
            for entry in self.entries.iter().filter(|entry| key(&entry.pou) == key(&contract.pou)) {
                let found = clauses
                    .iter_mut()
                    .filter(|clause| entry.names(clause))
                    .map(|clause| clause.status = Status::Accepted)
                    .count();
                if found == 0 && is_complete {
                    contract.notes.push(format!(
                        "{} is accepted in {}, but no longer found",
                        entry.name,
                        self.path.display()
                    ));
                }
            }
        }
    }
}
