//! The results as one HTML file that needs no network. All of users' text goes through the templates' escaping.

mod diagram;
mod evidence;
mod layout;
mod stage;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::check::{Clause, Concurrency, Report, Status, grouped, table, word};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
const SCRIPTS: [&str; 4] = [
    include_str!("page/run.js"),
    include_str!("page/timing.js"),
    include_str!("page/why.js"),
    include_str!("page/stage.js"),
];

impl Report {
    pub fn html(&self) -> String {
        let mut detailed: Vec<(usize, &Clause)> =
            self.results.iter().enumerate().filter(|(_, c)| has_details(c)).collect();
        detailed.sort_by_key(|(_, clause)| (!clause.status.is_failure(), clause.status == Status::Reached));
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "plcverify: " (self.tally()) }
                    style { (PreEscaped(include_str!("page/style.css"))) }
                }
                body {
                    header { h1 { "plcverify: " (self.tally()) } a href="#evidence" { "Evidence for an assessor" } }
                    @for error in &self.errors { p.error { "Not checked: " (error) } }
                    @if !self.warnings.is_empty() {
                        details.warnings open[self.warnings.len() <= 5] {
                            summary { "Warnings" }
                            @for warning in &self.warnings { p.warning {
                                (warning.message) " " span.note { (warning.code) @if let Some(place) = &warning.place { ", " (place.short()) } }
                            } }
                        }
                    }
                    (self.summary())
                    @for (rank, (index, clause)) in detailed.iter().enumerate() { (details(*index, clause, rank == 0)) }
                    (evidence::evidence(self))
                    script { @for script in SCRIPTS { (PreEscaped(script)) } }
                }
            }
        };
        page.into_string()
    }

    fn summary(&self) -> Markup {
        let numbered: Vec<(usize, &Clause)> = self.results.iter().enumerate().collect();
        let pous: Vec<_> = numbered.chunk_by(|a, b| a.1.contract == b.1.contract).collect();
        html! { @for clauses in &pous {
            @let worst = clauses.iter().map(|(_, c)| c.status).max_by_key(|s| (s.is_failure(), *s == Status::Violated, *s == Status::Unknown, *s == Status::Proved));
            @let contract = &self.contracts[clauses[0].1.contract];
            details.pou open[pous.len() <= 3 || !matches!(worst, Some(Status::Proved | Status::Reached))] {
                summary { @if let Some(worst) = worst { (badge(worst)) } " " strong { (contract.pou) } " " span.note { (contract.place.file) } }
                table.clauses { @for (index, clause) in *clauses {
                    tr {
                        td { (badge(clause.status)) }
                        td { @if has_details(clause) { a href={"#result-" (index)} { (clause.name) } } @else { (clause.name) } }
                        td { code { (clause.text) } @if clause.vacuous { strong { " Vacuous: the left side is never true." } } }
                    }
                } }
                @if let Some(concurrency) = &contract.concurrency { (matrix(concurrency)) }
            }
        } }
    }
}

fn matrix(Concurrency { outputs, together }: &Concurrency) -> Markup {
    html! { table.facts {
        tr { th { "Can be on together" } @for name in outputs { th { (name) } } }
        @for (name, cells) in outputs.iter().zip(together) { tr { th { (name) } @for cell in cells { td { (cell.word()) } } } }
    } }
}

fn has_details(clause: &Clause) -> bool {
    !matches!(clause.status, Status::Proved | Status::Passed)
}

fn badge(status: Status) -> Markup {
    let (class, sign) = match status {
        Status::Unknown | Status::NotRunnable => ("unknown", "?"),
        _ if status.is_failure() => ("failed", "✗"),
        _ => ("passed", "✓"),
    };
    html! { span.badge.(class) { (sign) " " (word(status).to_lowercase()) } }
}

fn details(index: usize, clause: &Clause, is_first: bool) -> Markup {
    html! {
        details.result id={"result-" (index)} open[is_first] {
            summary { h2 {
                (badge(clause.status)) " " (clause.pou) ": " (clause.name)
                @if let Some(trace) = &clause.trace { ", in scan " (grouped(trace.scans)) }
            } }
            p { code.clause { (clause.text) } " " span.note { @if let Some(ide) = &clause.place.ide { (ide) "; " } (clause.place.file) ":" (clause.place.line) } }
            @for reason in clause.reason.iter().chain(&clause.advice) { p { (reason) } }
            @if clause.status == Status::Unreachable && clause.reason.is_none() { p { "No sequence of inputs ever makes this true." } }
            @if let Some(scene) = &clause.scene { (stage::stage(scene)) }
            @if let Some(trace) = &clause.trace {
                @if clause.scene.is_none() { p.note { "There are too many runs to draw them all. Check this contract alone to see its diagram." } }
                details.table open[clause.scene.is_none()] { summary { "The run as a table" } pre { (table(trace, "").join("\n")) } }
            }
        }
    }
}
