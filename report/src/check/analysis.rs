//! The results of `analyze` as text for an engineer.

use super::terminal::{Page, label, some_of};
use super::{Clause, Concurrency, Contract, Status, Together};

/// A wider matrix is given as a list of what excludes what.
const MOST_COLUMNS: usize = 16;
/// Findings are many and their traces short, so less is said of each than of a clause.
const MOST_CULPRITS: usize = 3;
const MOST_LISTED: usize = 10;

impl Page {
    pub(super) fn analysis(&mut self, contract: &Contract, clauses: &[Clause]) {
        self.heading(contract);
        let (shown, quiet): (Vec<&Clause>, Vec<&Clause>) =
            clauses.iter().partition(|clause| !matches!(clause.status, Status::Passed | Status::Accepted));
        for clause in quiet {
            self.labelled_line(
                clause.status,
                label(clause),
                0,
                if clause.finding.is_some() { &clause.name } else { &clause.text },
            );
        }
        shown.iter().filter(|_| shown.len() > 1).for_each(|clause| self.in_one_line(clause, ""));
        self.assumptions(contract, clauses);
        contract.concurrency.iter().for_each(|concurrency| self.concurrency(concurrency));
        self.line(0, "");
        shown.into_iter().for_each(|clause| self.explain_with(clause, MOST_CULPRITS));
    }

    fn in_one_line(&mut self, clause: &Clause, pou: &str) {
        let kind = clause.name.split(':').next().unwrap_or_default();
        let sentence = clause.text.split_inclusive(". ").next().unwrap_or_default().trim();
        self.labelled_line(
            clause.status,
            label(clause),
            8,
            &format!("{pou}{kind}, line {}: {sentence}", clause.place.line),
        );
    }

    /// The certain findings of all POUs that are most likely to matter, with no more than two of any POU.
    pub(super) fn shortlist(&mut self, clauses: &[Clause]) {
        let rank = |clause: &&Clause| clause.finding.as_ref().map(|finding| finding.rank);
        let of_pous = clauses.chunk_by(|a, b| a.contract == b.contract);
        let mut best: Vec<&Clause> =
            of_pous.flat_map(|own| own.iter().filter(|clause| label(clause) == "FOUND").take(2)).collect();
        best.sort_by_key(rank);
        if !best.is_empty() {
            self.line(0, "Look at these first:");
            best.iter().take(MOST_LISTED).for_each(|clause| self.in_one_line(clause, &format!("{}: ", clause.pou)));
            self.line(0, "");
        }
    }

    fn concurrency(&mut self, Concurrency { outputs, together }: &Concurrency) {
        if together.iter().flatten().all(|&cell| cell == Together::Yes) {
            return self.line(2, "Any two Boolean outputs can be on together.");
        }
        let width = outputs.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        if outputs.len() > MOST_COLUMNS || outputs.len() * (width + 2) > 100 {
            for (row, (name, cells)) in outputs.iter().zip(together).enumerate() {
                let is_on = |column: usize| together[column][column] != Together::Never;
                let excluded = (row + 1..outputs.len())
                    .filter(|&column| cells[column] == Together::Never && is_on(row) && is_on(column));
                let excluded: Vec<&str> = excluded.map(|column| outputs[column].as_str()).collect();
                if !excluded.is_empty() {
                    self.line(2, &format!("Never on together with {name}: {}", some_of(excluded.into_iter())));
                }
            }
            return;
        }
        self.line(2, "Can be on together:");
        let row = |first: &str, cells: Vec<&str>| {
            let cells =
                cells.iter().zip(outputs).map(|(cell, name)| format!("  {cell:0$}", name.chars().count().max(5)));
            format!("{first:width$}{}", cells.collect::<String>()).trim_end().to_owned()
        };
        self.line(4, &row("", outputs.iter().map(String::as_str).collect()));
        for (place, (name, cells)) in outputs.iter().zip(together).enumerate() {
            let cells = cells.iter().enumerate().map(|(column, cell)| if column == place { "." } else { cell.word() });
            self.line(4, &row(name, cells.collect()));
        }
    }
}
