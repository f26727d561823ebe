//! Warns of verdicts that hold only if the controller computes in 32 bits, where nothing says that it does.

use plcverify_prover::Stop;
use std::sync::Arc;

use plcverify_frontend::{Code, ContractInfo, Problem, Target};
use plcverify_report::check::Status;

use crate::checker::{Checker, Settings};
use crate::decision::Checked;

impl Checker<'_> {
    /// It gets the time that is left, or else a twentieth of the timeout.
    pub(crate) fn target_warnings(&self, contract: &ContractInfo, checked: &Checked, stop: &Stop) -> Vec<Problem> {
        let time = stop.time_left().max(self.settings.timeout.map(|time| time / 20));
        let stop = time.map_or(stop.clone(), |time| self.settings.stop.or_after(time));
        let (file, settings) = (
            self.file
                .clone()
                .with(&plcverify_frontend::Settings { target: Some(Target::Bits64), ..Default::default() }),
            Settings { decided: Arc::default(), cross_check: None, ..self.settings.clone() },
        );
        let (wide, mut warnings) =
            (Checker::new(&file, &settings).check_at(contract, None, &[], &stop).ok(), Vec::new());
        for decision in checked.decisions.iter().filter(|decision| decision.status() != Status::Unknown) {
            let (property, others) = (decision.property(), wide.as_ref().map(|wide| &wide.decisions));
            // A built-in check that is missing there is one that always holds.
            let there = others.map(|all| {
                all.iter()
                    .find(|other| other.property().name == property.name)
                    .map_or(Status::Proved, |other| other.status())
            });
            let verdict = match there {
                Some(status) if status == decision.status() => continue,
                Some(Status::Proved) => "is proved",
                Some(Status::Violated) => "is violated",
                Some(Status::Reached) => "is reached",
                Some(Status::Unreachable) => "is unreachable",
                _ => "is not decided",
            };
            let message =
                format!("this verdict is for a 32-bit controller; on a 64-bit one, `{}` {verdict}", property.name);
            let help = "say which yours is, with `target 32;` or `target 64;` in the contract file";
            warnings.push(Problem::warning_at(Code::Target, property.location.clone(), message, help));
        }
        warnings
    }
}
