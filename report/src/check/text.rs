//! A whole report as text: each POU in the form of its command, then the counts.

use super::terminal::{Page, Style, label, some_of, word};
use super::{Clause, Command, Report, Status};

impl Report {
    /// Among several POUs, those that are unchanged are only listed.
    fn is_folded(&self, clause: &Clause) -> bool {
        self.contracts.len() > 1 && self.contracts[clause.contract].unchanged && clause.status == Status::Proved
    }

    /// The results from this one on.
    pub fn text_from(&self, first: usize, style: Style) -> String {
        let mut page = Page { text: String::new(), style };
        for clauses in self.results[first..]
            .chunk_by(|a, b| a.contract == b.contract)
            .filter(|clauses| !clauses.iter().all(|clause| self.is_folded(clause)))
        {
            let contract = &self.contracts[clauses[0].contract];
            match self.command {
                Command::Check => page.contract(contract, clauses),
                Command::Analyze => page.analysis(contract, clauses),
                Command::Diff => page.comparison(contract, clauses),
            }
        }
        page.text
    }

    /// What follows the last result.
    pub fn ending(&self, style: Style) -> String {
        let mut page = Page { text: String::new(), style };
        if self.command == Command::Analyze && self.contracts.len() > 1 {
            page.shortlist(&self.results);
        }
        let mut unchanged: Vec<&str> =
            self.results.iter().filter(|clause| self.is_folded(clause)).map(|clause| clause.pou.as_str()).collect();
        unchanged.dedup();
        if !unchanged.is_empty() {
            page.line(0, &format!("Unchanged, with all that they use: {}", some_of(unchanged.into_iter())));
        }
        if !self.results.is_empty() {
            page.line(0, &self.tally());
        }
        page.text
    }

    /// How many results there are of each status.
    pub(crate) fn tally(&self) -> String {
        let count = |status| self.results.iter().filter(|clause| clause.status == status).count();
        let statuses = [
            Status::Proved,
            Status::Reached,
            Status::Passed,
            Status::Violated,
            Status::Unreachable,
            Status::Unknown,
            Status::NotRunnable,
        ];
        let present = statuses.into_iter().filter(|&status| count(status) > 0);
        let mut counts: Vec<String> = present.map(|s| format!("{} {}", count(s), word(s).to_lowercase())).collect();
        match self.command {
            Command::Check => {}
            Command::Analyze => counts = self.tally_of_findings(),
            Command::Diff => counts = self.tally_of_differences(),
        }
        let vacuous = self.results.iter().filter(|clause| clause.vacuous).count();
        counts.extend((vacuous > 0).then(|| format!("{vacuous} vacuous")));
        for (count, what) in [(self.warnings.len(), "warning"), (self.errors.len(), "error")] {
            counts.extend((count > 0).then(|| format!("{count} {what}{}", if count == 1 { "" } else { "s" })));
        }
        counts.join(", ")
    }

    fn tally_of_differences(&self) -> Vec<String> {
        let count = |is_counted: fn(&Clause) -> bool| self.results.iter().filter(|clause| is_counted(clause)).count();
        let counts = [
            (count(|clause| label(clause) == "same"), "proved the same"),
            (count(|clause| clause.status == Status::Violated), "different"),
            (count(|clause| clause.status == Status::Unknown), "unknown"),
        ];
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, name)| format!("{count} {name}")).collect()
    }

    fn tally_of_findings(&self) -> Vec<String> {
        let count = |word| self.results.iter().filter(|clause| label(clause) == word).count();
        let pous =
            if self.contracts.len() == 1 { "1 POU".to_owned() } else { format!("{} POUs", self.contracts.len()) };
        let found = match count("FOUND") {
            1 => format!("{pous}, 1 finding"),
            findings => format!("{pous}, {findings} findings"),
        };
        let others = [("POSSIBLE", "possible"), ("UNKNOWN", "undecided"), ("accepted", "accepted")].into_iter();
        let others = others.filter(|&(word, _)| count(word) > 0).map(|(word, name)| format!("{} {name}", count(word)));
        [found].into_iter().chain(others).collect()
    }
}
