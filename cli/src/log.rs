//! A report in the making, and standard error, where nothing is said twice.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use plcverify_driver::{Failure, Unfinished, describe_problem, describe_unfinished};
use plcverify_frontend::Problem;
use plcverify_ir::{Location, SourceFile};
use plcverify_report::check::Report;

/// So many warnings that differ only in a name are shown as one.
const FOLDED: usize = 3;
const MOST_NAMES: usize = 12;

#[derive(Default)]
pub(crate) struct Log {
    pub report: Report,
    said: BTreeSet<String>,
}

/// The message without the names in it, and the first of those.
fn pattern(warning: &Problem) -> (String, &str) {
    let parts = || warning.message().split('`');
    (parts().step_by(2).chain([warning.kind().name()]).collect(), parts().nth(1).unwrap_or_default())
}

impl Log {
    pub(crate) fn new(report: Report) -> Self {
        Self { report, said: BTreeSet::new() }
    }

    pub(crate) fn warn<'a>(&mut self, warnings: impl IntoIterator<Item = &'a Problem>) {
        let (mut groups, mut places) = (Vec::<Vec<&Problem>>::new(), BTreeMap::new());
        for warning in warnings {
            if self.said.insert(format!(
                "{:?} {}",
                warning.location().map(|place| (place.to_string(), place.start)),
                warning.message()
            )) {
                self.report.warnings.push(describe_problem(warning));
                let place = *places.entry(pattern(warning).0).or_insert(groups.len());
                groups.resize_with(groups.len().max(place + 1), Vec::new);
                groups[place].push(warning);
            }
        }
        for group in groups {
            let (shown, folded) = group.split_at(if group.len() < FOLDED { group.len() } else { 1 });
            shown.iter().for_each(|&warning| eprintln!("{:?}", miette::Report::from(warning.clone())));
            let name = |warning: &&Problem| match (pattern(warning).1, warning.location()) {
                (name, Some(place)) if name == pattern(shown[0]).1 => place.to_string(),
                (name, _) => format!("`{name}`"),
            };
            let names: Vec<String> = folded.iter().take(MOST_NAMES).map(name).collect();
            let more = if folded.len() > MOST_NAMES { ", …" } else { "" };
            if !folded.is_empty() {
                eprintln!(
                    "  And {} more like it: {}{more}\n",
                    folded.len(),
                    names.join(", ").replace(char::is_control, " ")
                );
            }
        }
    }

    pub(crate) fn give_up_reading(&mut self, path: &Path, why: Unfinished) {
        let name = path.display().to_string();
        let location = Location { file: Arc::new(SourceFile::new(name.clone(), String::new())), start: 0, end: 0 };
        describe_unfinished(&name, &location, why, &mut self.report);
    }

    pub(crate) fn fail(&mut self, failure: Failure) {
        let Failure::Input(first) = failure else { return self.fail_with(failure.into()) };
        for problem in first.all().map(Problem::alone) {
            let count = self.report.errors.len();
            self.fail_with(problem.clone().into());
            self.report.problems.extend((self.report.errors.len() > count).then(|| describe_problem(&problem)));
        }
    }

    pub(crate) fn fail_with(&mut self, error: miette::Report) {
        let text = format!("{error:?}");
        if self.said.insert(text.clone()) {
            eprintln!("{text}");
            self.report.errors.push(error.to_string());
        }
    }
}
