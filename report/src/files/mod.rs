//! Results and traces in the formats of other tools.

mod junit;
mod rules;
mod sarif;
mod traces;

use crate::check::Clause;

impl Clause {
    /// One sentence on what went wrong, or on why it is not known.
    fn outcome(&self) -> String {
        let when = self.trace.as_ref().map(|trace| format!(" in scan {}", crate::check::grouped(trace.scans)));
        let verdict = match &self.reason {
            _ if self.vacuous => "vacuous: the left side of ==> is never true.".to_owned(),
            Some(reason) => format!("{}. {reason}", crate::check::word(self.status).to_lowercase()),
            None => format!("{}{}.", crate::check::word(self.status).to_lowercase(), when.unwrap_or_default()),
        };
        format!("{}.{} is {verdict}", self.pou, self.name)
    }
}
