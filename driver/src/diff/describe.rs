//! Puts a comparison into the words of a report.

use plcverify_frontend::Difference;
use plcverify_ir::{Location, Model};
use plcverify_report::check::{Clause, Kind, Report, Status};

use super::Compared;
use crate::describe::{describe, describe_heading, place, remark};

/// The start of some code in quotes, or else its place.
pub(super) fn first_line(location: &Location) -> String {
    let text = location.file.text().get(location.start as usize..location.end as usize).unwrap_or_default();
    match text.lines().next().unwrap_or_default().trim().trim_end_matches(';') {
        line if line.is_empty() || line.starts_with('<') => format!("the element at {location}"),
        line if line.chars().count() > 60 => format!("`{}…`", line.chars().take(60).collect::<String>()),
        line => format!("`{line}`"),
    }
}

fn clause(Difference { name, text, location, is_certain }: &Difference, model: &Model, contract: usize) -> Clause {
    let (kind, status) =
        if *is_certain { (Kind::Interface, Status::Violated) } else { (Kind::Change, Status::Unknown) };
    let reason = (!is_certain).then(|| "This change cannot be compared.".to_owned());
    Clause { name: name.clone(), text: text.clone(), kind, status, reason, ..remark(model, contract, location) }
}

impl Compared {
    pub fn describe(&self, report: &mut Report) {
        let (first, contract, checked) = (report.results.len(), report.contracts.len(), &self.checked);
        describe(checked, report);
        report.contracts[contract].unchanged = self.is_unchanged;
        for clause in &mut report.results[first..] {
            if clause.kind == Kind::Ensures {
                clause.kind = Kind::Output;
                clause.text = match clause.status {
                    Status::Violated => format!("The two versions give {} different values.", clause.name),
                    Status::Unknown => format!("It is not known whether {}.", clause.text),
                    _ => std::mem::take(&mut clause.text),
                };
            }
            if clause.place.file.is_empty() {
                clause.place = place(&checked.location);
            }
            clause.blame.sort_by_key(|culprit| !culprit.changed);
        }
        let (certain, open): (Vec<_>, Vec<_>) = self.differences.iter().partition(|difference| difference.is_certain);
        let violated = report.results[first..].iter().filter(|clause| clause.status == Status::Violated).count();
        for (place, differences) in [(first + violated, open), (first, certain)] {
            report.results.splice(
                place..place,
                differences.into_iter().map(|difference| clause(difference, &checked.model, contract)),
            );
        }
    }
}

/// Adds the changes that belong to no POU of both versions.
pub fn describe_differences(differences: &[Difference], report: &mut Report) {
    for difference in differences {
        let model = describe_heading(&difference.name, &difference.location, report);
        report.results.push(clause(difference, &model, report.contracts.len() - 1));
    }
}
