//! JUnit XML: a suite for each contract and a case for each clause. An unknown result is an error, never a pass.

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

use crate::check::{Clause, Place, Report, Status};

impl Report {
    pub fn junit(&self) -> String {
        let mut junit = quick_junit::Report::new("plcverify");
        for clauses in self.results.chunk_by(|a, b| a.contract == b.contract) {
            let mut suite = TestSuite::new(clauses[0].pou.as_str());
            // The clauses of a contract are decided together, so they share its time.
            let time = self.contracts[clauses[0].contract].time;
            suite
                .add_test_cases(clauses.iter().map(|clause| self.case(clause, time.div_f64(clauses.len() as f64))))
                .set_time(time);
            junit.add_test_suite(suite);
        }
        let mut suite = TestSuite::new("input");
        for (error, number) in self.errors.iter().zip(1..) {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
            status.set_type("input").set_message(error.as_str());
            let place = self
                .problems
                .iter()
                .find(|problem| error.ends_with(&problem.message))
                .and_then(|problem| problem.place.as_ref());
            suite.add_test_case(self.placed(
                TestCase::new(format!("error {number}"), status),
                "input",
                place,
                Duration::ZERO,
            ));
        }
        for (warning, number) in self.warnings.iter().zip(1..) {
            let mut status = if self.denies(warning) {
                TestCaseStatus::non_success(NonSuccessKind::Failure)
            } else {
                TestCaseStatus::skipped()
            };
            status.set_type(warning.code).set_message(warning.message.as_str());
            let case = TestCase::new(format!("warning {number}: {}", warning.code), status);
            suite.add_test_case(self.placed(case, "input", warning.place.as_ref(), Duration::ZERO));
        }
        junit.add_test_suites((!suite.test_cases.is_empty()).then_some(suite));
        let text = junit.to_string().expect("writing to a string cannot fail");
        // quick-junit counts skipped cases as `disabled`, which Jenkins's schema refuses.
        let mended = |line: &str| {
            let is_suite = line.trim_start().starts_with("<testsuite ");
            if is_suite { line.replacen(" disabled=\"", " skipped=\"", 1) } else { line.to_owned() }
        };
        text.split_inclusive('\n').map(mended).collect()
    }

    fn case(&self, clause: &Clause, time: Duration) -> TestCase {
        let mut status = match clause.status {
            Status::Unknown => TestCaseStatus::non_success(NonSuccessKind::Error),
            Status::NotRunnable => TestCaseStatus::skipped(),
            _ if self.fails(clause) => TestCaseStatus::non_success(NonSuccessKind::Failure),
            _ => TestCaseStatus::success(),
        };
        let word = if clause.vacuous { "vacuous" } else { crate::check::word(clause.status) };
        status.set_type(word.to_lowercase()).set_message(clause.outcome()).set_description(clause.explanation());
        let mut case = TestCase::new(clause.name.as_str(), status);
        clause.vacuous.then(|| case.set_system_out(clause.outcome()));
        self.placed(case, &clause.pou, Some(&clause.place), time)
    }

    fn placed(&self, mut case: TestCase, class: &str, place: Option<&Place>, time: Duration) -> TestCase {
        case.set_classname(class).set_time(time);
        let attributes =
            place.into_iter().flat_map(|place| [("file", self.normal_path(place)), ("line", place.line.to_string())]);
        case.extra.extend(attributes.map(|(name, value)| (name.into(), value.into())));
        case
    }
}
