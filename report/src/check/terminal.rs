//! The results of `check` as text for an engineer.

use std::collections::BTreeSet;

use anstyle::AnsiColor;

use super::table::{grouped, table};
use super::{Certainty, Clause, Contract, Culprit, Kind, Observation, Pin, Place, Standing, Status};

/// Those further back are only named.
const MOST_CULPRITS: usize = 6;
const MOST_NAMES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Coloured,
}

pub(super) struct Page {
    pub text: String,
    pub style: Style,
}

impl Culprit {
    pub(crate) fn title(&self) -> String {
        let mut title = Vec::from_iter(
            self.version.map(|version| format!("{version}{}:", if self.changed { ", changed" } else { "" })),
        );
        title.extend(self.local_id.iter().map(|id| format!("#{id}")));
        title.extend(self.variant.map(str::to_owned));
        title.extend(matches!(self.kind, "contact" | "coil" | "step" | "transition").then(|| self.kind.to_owned()));
        title.push(self.text.clone());
        title.extend(self.instance.clone());
        title.join(" ")
    }
}

impl Place {
    fn in_ide(&self) -> String {
        self.ide.iter().map(|ide| format!("{ide}; ")).collect()
    }

    /// As the IDE shows it, and by the name of the file without its folders.
    pub(crate) fn short(&self) -> String {
        format!("{}{}:{}", self.in_ide(), self.file.rsplit(['/', '\\']).next().unwrap_or_default(), self.line)
    }
}

impl Clause {
    /// What the terminal shows of a result that is not a pass.
    pub(crate) fn explanation(&self) -> String {
        let mut page = Page { text: String::new(), style: Style::Plain };
        page.explain(self);
        page.text
    }
}

pub(crate) fn word(status: Status) -> &'static str {
    match status {
        Status::Proved => "proved",
        Status::Reached => "reached",
        Status::Violated => "VIOLATED",
        Status::Unreachable => "UNREACHABLE",
        Status::Unknown => "UNKNOWN",
        Status::Passed => "passed",
        Status::NotRunnable => "not runnable",
        Status::Accepted => "accepted",
    }
}

/// The word that stands before a result.
pub(super) fn label(clause: &Clause) -> &'static str {
    match (clause.finding.as_ref().map(|finding| finding.certainty), clause.status, clause.kind) {
        (_, Status::Accepted, _) => word(clause.status),
        (Some(Certainty::Certain), ..) => "FOUND",
        (Some(Certainty::Possible), ..) => "POSSIBLE",
        (_, Status::Violated, Kind::Output) => "DIFFERS",
        (_, Status::Violated, Kind::Interface) => "CHANGED",
        (_, Status::Proved, Kind::Output) => "same",
        _ => word(clause.status),
    }
}

pub(super) fn some_of<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more = names.len().saturating_sub(MOST_NAMES);
    let shown = names.take(MOST_NAMES).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

impl Page {
    /// Names and comments come from users' files, so control characters must not reach the terminal.
    pub(super) fn line(&mut self, indent: usize, text: &str) {
        self.text.extend(std::iter::repeat_n(' ', if text.is_empty() { 0 } else { indent }));
        self.text.extend(text.chars().map(|c| if c.is_control() { ' ' } else { c }));
        self.text.push('\n');
    }

    fn status_line(&mut self, status: Status, width: usize, text: &str) {
        self.labelled_line(status, word(status), width, text);
    }

    pub(super) fn labelled_line(&mut self, status: Status, label: &str, width: usize, text: &str) {
        let colour = match status {
            Status::Proved | Status::Reached | Status::Passed | Status::Accepted | Status::NotRunnable => {
                AnsiColor::Green.on_default()
            }
            Status::Violated | Status::Unreachable => AnsiColor::Red.on_default().bold(),
            Status::Unknown => AnsiColor::Yellow.on_default().bold(),
        };
        let colour = if self.style == Style::Coloured { colour } else { anstyle::Style::new() };
        self.text += &format!("  {colour}{:width$}{colour:#} ", label);
        self.line(0, text);
    }

    pub(super) fn heading(&mut self, Contract { pou, place, profile, cycle, .. }: &Contract) {
        let reading = if profile == "none" { String::new() } else { format!(", profile {profile}, cycle {cycle}") };
        self.line(0, &format!("{pou}  ({}{reading})", place.file));
    }

    pub(super) fn contract(&mut self, contract: &Contract, clauses: &[Clause]) {
        self.heading(contract);
        let is_quiet = |c: &&Clause| {
            c.status == Status::Proved && matches!(c.kind, Kind::Runtime | Kind::Overflow | Kind::LoopBound)
        };
        let width = clauses.iter().map(|clause| word(clause.status).len()).max().unwrap_or(0) + 1;
        for clause in clauses.iter().filter(|clause| !is_quiet(clause)) {
            let remark = match (&clause.trace, clause.status) {
                (Some(trace), Status::Violated | Status::Reached) => format!("  in scan {}", grouped(trace.scans)),
                (_, Status::NotRunnable) => format!(": {}", clause.reason.as_deref().unwrap_or_default()),
                _ if clause.vacuous => "  but vacuous: the left side of ==> is never true".to_owned(),
                _ => String::new(),
            };
            self.status_line(clause.status, width, &format!("{}{remark}", clause.name));
        }
        match clauses.iter().filter(is_quiet).count() {
            0 => {}
            1 => self.status_line(Status::Proved, width, "1 run-time check"),
            checks => self.status_line(Status::Proved, width, &format!("{checks} run-time checks")),
        }
        self.assumptions(contract, clauses);
        self.line(0, "");
        for clause in clauses.iter().filter(|clause| clause.status.is_failure() || clause.status == Status::Unknown) {
            self.explain(clause);
        }
    }

    pub(super) fn assumptions(&mut self, contract: &Contract, clauses: &[Clause]) {
        if !contract.free.is_empty() {
            self.line(
                2,
                &format!("Free in every scan: {}", some_of(contract.free.iter().map(|free| free.name.as_str()))),
            );
        }
        let writers = contract.other_writers();
        for (writer, names) in writers.iter().take(MOST_NAMES) {
            self.line(2, &format!("Also written by {writer}: {}", some_of(names.iter().copied())));
        }
        if writers.len() > MOST_NAMES {
            self.line(
                2,
                &format!("Also written from {} more places; --format json lists them", writers.len() - MOST_NAMES),
            );
        }
        for assumption in &contract.assumptions {
            self.line(2, &format!("Assumed: {assumption}"));
        }
        for (standing, heading) in [
            (Standing::Proved, "Uses the proved contracts of"),
            (Standing::Trusted, "Trusted without proof: the contracts of"),
        ] {
            let used = clauses.iter().flat_map(|clause| &clause.uses).filter(|used| used.standing == standing);
            let names: BTreeSet<&str> = used.map(|used| used.pou.as_str()).collect();
            if !names.is_empty() {
                self.line(2, &format!("{heading} {}", names.into_iter().collect::<Vec<_>>().join(", ")));
            }
        }
        let abstractions: BTreeSet<&String> = clauses.iter().flat_map(|clause| &clause.abstractions).collect();
        for abstraction in abstractions.iter().take(MOST_NAMES) {
            self.line(2, &format!("Left arbitrary: {abstraction}"));
        }
        if abstractions.len() > MOST_NAMES {
            self.line(
                2,
                &format!("Left arbitrary: {} more; --format json lists them", abstractions.len() - MOST_NAMES),
            );
        }
        for note in &contract.notes {
            self.line(2, &format!("Note: {note}"));
        }
    }

    pub(super) fn explain(&mut self, clause: &Clause) {
        self.explain_with(clause, MOST_CULPRITS);
    }

    pub(super) fn explain_with(&mut self, clause: &Clause, most_culprits: usize) {
        self.labelled_line(
            clause.status,
            label(clause),
            0,
            &format!("{}  ({}{}:{})", clause.name, clause.place.in_ide(), clause.place.file, clause.place.line),
        );
        self.line(4, &clause.text.split_whitespace().collect::<Vec<_>>().join(" "));
        self.line(0, "");
        if clause.status == Status::Unreachable {
            self.line(4, "No sequence of inputs ever makes this true.");
            return self.line(0, "");
        }
        for reason in clause.reason.iter().chain(&clause.advice) {
            self.line(4, reason);
            self.line(0, "");
        }
        let Some(trace) = &clause.trace else { return };
        let note = match (clause.status, clause.kind) {
            (_, Kind::Deadlock) => "<- stuck from here on",
            (_, Kind::Fugitive) => "<- changes back",
            (Status::Violated, Kind::Output | Kind::Order | Kind::Profile) => "<- differs",
            (Status::Unknown, Kind::Output) => "<- may differ",
            (Status::Unknown, Kind::Cover) => "<- may be true",
            (Status::Unknown, _) => "<- may fail",
            _ => "<- fails",
        };
        table(trace, note).iter().for_each(|line| self.line(4, line));
        self.line(0, "");
        // A box that only reads or writes a variable shows on the pins of the blocks it is wired to.
        let works = |culprit: &&Culprit| culprit.changed || !matches!(culprit.kind, "read" | "write");
        let mut culprits: Vec<&Culprit> = clause.blame.iter().filter(works).collect();
        if culprits.is_empty() {
            culprits = clause.blame.iter().collect();
        }
        if culprits.is_empty() {
            return;
        }
        self.line(
            4,
            if culprits[0].changed { "What decides it, changes first:" } else { "What decides it, nearest first:" },
        );
        culprits.iter().take(most_culprits).for_each(|culprit| self.culprit(culprit));
        let further: Vec<String> = culprits.iter().skip(most_culprits).map(|culprit| culprit.title()).collect();
        let (named, more) =
            (further.len().min(MOST_NAMES), further.len().saturating_sub(MOST_NAMES) + clause.blame_omitted);
        if named > 0 {
            let more = if more > 0 { format!("; and {more} more") } else { String::new() };
            self.line(6, &format!("Further back: {}{more}. --html shows them all.", further[..named].join("; ")));
        }
        self.line(0, "");
    }

    fn culprit(&mut self, culprit: &Culprit) {
        let mut place = Vec::from_iter((!culprit.path.is_empty()).then(|| format!("in {}", culprit.path)));
        let body = culprit.place.ide.clone().or_else(|| (!culprit.path.is_empty()).then(|| culprit.pou.clone()));
        place.extend(body.into_iter().chain(culprit.network.map(|network| format!("network {network}"))));
        let (ide, place) = ((!place.is_empty()).then(|| place.join(", ")), culprit.place.clone());
        self.line(6, &format!("{}  ({})", culprit.title(), Place { ide, ..place }.short()));
        culprit.first.iter().chain([&culprit.last]).for_each(|observation| self.observation(culprit, observation));
    }

    fn observation(&mut self, Culprit { kind, text, .. }: &Culprit, observation: &Observation) {
        let is_on = |pins: &[Pin]| pins.first().is_some_and(|pin| pin.value == "TRUE");
        let variable = observation.variable.map(|value| format!("{text} = {}", if value { "TRUE" } else { "FALSE" }));
        let (power_in, power_out) = (is_on(&observation.inputs), is_on(&observation.outputs));
        let list = |pins: &[Pin]| some_of(pins.iter().map(pin).collect::<Vec<_>>().iter().map(String::as_str));
        let values = match (list(&observation.inputs), list(&observation.outputs)) {
            _ if !observation.executed => "not executed".to_owned(),
            _ if *kind == "contact" => {
                let power = if power_out {
                    "power passes"
                } else if power_in {
                    "power stops here"
                } else {
                    "no power comes"
                };
                variable.map_or(power.to_owned(), |variable| format!("{variable}  ->  {power}"))
            }
            _ if *kind == "coil" && variable.is_some() => {
                format!("{}  ->  {}", if power_in { "power" } else { "no power" }, variable.unwrap_or_default())
            }
            _ if *kind == "transition" => (if power_out {
                "fires"
            } else if power_in {
                "does not fire"
            } else {
                "the step before it is not active"
            })
            .to_owned(),
            _ if *kind == "step" => (if power_out { "active" } else { "not active" }).to_owned(),
            (inputs, outputs) if inputs.is_empty() || outputs.is_empty() => inputs + &outputs,
            (inputs, outputs) => format!("{inputs}  ->  {outputs}"),
        };
        self.line(8, format!("scan {}: {values}", grouped(observation.scan)).trim_end_matches([' ', ':']));
    }
}

fn pin(pin: &Pin) -> String {
    let source = pin.source.as_ref().filter(|source| !source.eq_ignore_ascii_case(&pin.value) && **source != pin.name);
    let modifiers = pin.negated.then_some("negated").into_iter().chain(pin.edge);
    let remarks: Vec<&str> = source.map(String::as_str).into_iter().chain(modifiers).collect();
    let value = if pin.name.is_empty() { pin.value.clone() } else { format!("{} = {}", pin.name, pin.value) };
    if remarks.is_empty() { value } else { format!("{value} ({})", remarks.join(", ")) }
}
