//! The results of `diff` as text for an engineer.

use super::terminal::{Page, label, some_of};
use super::{Clause, Contract, Kind, Status, grouped};

const MOST_DIFFERING: usize = 12;

impl Page {
    /// The results come with the earliest difference first, and only that one is shown in full.
    pub(super) fn comparison(&mut self, contract: &Contract, clauses: &[Clause]) {
        self.heading(contract);
        let (same, others): (Vec<&Clause>, Vec<&Clause>) =
            clauses.iter().partition(|clause| clause.status == Status::Proved);
        for clause in others.iter().take(MOST_DIFFERING) {
            let remark = match (&clause.trace, clause.status, clause.kind) {
                (Some(trace), Status::Violated, _) => format!("{}  in scan {}", clause.name, grouped(trace.scans)),
                (.., Kind::Interface | Kind::Change) => format!("{}  ({})", clause.text, clause.place.short()),
                _ => clause.name.clone(),
            };
            self.labelled_line(clause.status, label(clause), 8, &remark);
        }
        if others.len() > MOST_DIFFERING {
            self.line(2, &format!("and {} more; --format json lists them", others.len() - MOST_DIFFERING));
        }
        let same: Vec<&str> =
            same.iter().filter(|clause| clause.kind == Kind::Output).map(|clause| clause.name.as_str()).collect();
        if !same.is_empty() {
            self.labelled_line(
                Status::Proved,
                "same",
                if others.is_empty() { 0 } else { 8 },
                &some_of(same.into_iter()),
            );
        }
        if contract.unchanged {
            self.line(2, "The POU and all that it uses are unchanged.");
        }
        self.assumptions(contract, clauses);
        self.line(0, "");
        others
            .iter()
            .filter(|clause| !matches!(clause.kind, Kind::Interface | Kind::Change))
            .take(1)
            .for_each(|clause| self.explain(clause));
    }
}
