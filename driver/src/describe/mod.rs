//! Puts verdicts into the words and values of a report.

mod blame;
mod scene;
mod trace;
mod unknown;

use std::collections::HashMap;

use plcverify_frontend::Problem;
use plcverify_ir::{AssumptionKind, Freedom, Location, Model, OtherWriter, PropertyKind, Role, VarId};
use plcverify_prover::{Proof, Verdict};
use plcverify_report::check::{Certificate, Clause, Contract, FreeVariable, Kind, Place, Report, Status};

use crate::{Checked, Decision};

/// The elements in all the scenes of a report, which keeps the page near 20 MB.
const MOST_DRAWN: usize = 20_000;

/// Adds a contract and its results to a report.
pub fn describe(checked: &Checked, report: &mut Report) {
    let mut proofs: Vec<&Proof> = Vec::new();
    let mut wiring = blame::Wiring::default();
    for decision in &checked.decisions {
        let mut clause = clause(decision, report.contracts.len());
        let counterexample = match &decision.verdict {
            Verdict::Proved(proof) => {
                clause.certificate =
                    proofs.iter().rposition(|known| known.shares_certificate_with(proof)).or_else(|| {
                        proofs.push(proof);
                        Some(proofs.len() - 1)
                    });
                None
            }
            Verdict::Violated(counterexample) => {
                clause.advice = advice(&decision.model, &counterexample.blame().inputs)
                    .filter(|_| clause.status == Status::Violated);
                Some(&**counterexample)
            }
            Verdict::Unknown(undecided) => {
                (clause.reason, clause.checked_scans) =
                    (Some(unknown::reason(decision, undecided)), Some(undecided.clean_scans));
                clause.advice = unknown::advice(decision, undecided);
                undecided.possible.as_ref()
            }
        };
        if let Some(counterexample) = counterexample {
            let (model, property) = (&decision.model, decision.property());
            clause.trace = Some(trace::describe(model, property, counterexample, report.with_waves));
            if report.illustrated && has_room_for(&clause, report) {
                let waves = trace::signals(model, property, counterexample);
                clause.scene = Some(scene::scene(model, decision.index, counterexample, &waves));
            }
            (clause.blame, clause.blame_omitted) = wiring.culprits(&decision.model, counterexample.blame());
        }
        report.results.push(clause);
    }
    let certificates = proofs.into_iter().map(Proof::certificate);
    let certificates = certificates.map(|c| Certificate { depth: c.depth(), invariant: c.readable_lemmas() }).collect();
    report.contracts.push(contract(&checked.model, &checked.location, certificates));
}

/// Reached covers have a share of their own, so that they cannot crowd out a failure.
fn has_room_for(clause: &Clause, report: &Report) -> bool {
    let is_cover = |clause: &Clause| clause.status == Status::Reached;
    let alike = report.results.iter().filter(|other| is_cover(other) == is_cover(clause));
    let drawn: usize = alike.filter_map(|other| other.scene.as_ref()).map(|scene| scene.items.len()).sum();
    drawn < if is_cover(clause) { MOST_DRAWN / 10 } else { MOST_DRAWN }
}

pub(crate) fn place(location: &Location) -> Place {
    let (file, end) = (location.file.path().to_owned(), location.end());
    Place {
        file,
        line: location.line(),
        column: location.column(),
        ide: location.in_ide(),
        end: (end.line(), end.column()),
    }
}

/// Why a job has no result at all.
#[derive(Clone, Copy, Debug, thiserror::Error, miette::Diagnostic)]
pub enum Unfinished {
    #[error(
        "The time ran out before the files were read, the model was made or the search had stopped; --timeout gives more."
    )]
    Timeout,
    #[error("The check was interrupted.")]
    Interrupted,
    #[error("Memory or threads ran short; fewer --jobs need less.")]
    Shortage,
}

/// Adds a heading for results that no model stands behind. Gives an empty model of that name.
pub(crate) fn describe_heading(name: &str, location: &Location, report: &mut Report) -> Model {
    let model = Model { pou: name.to_owned(), profile: "none".to_owned(), ..Model::default() };
    report.contracts.push(contract(&model, location, Vec::new()));
    model
}

/// Adds a POU or a file of which nothing is known.
pub fn describe_unfinished(name: &str, location: &Location, why: Unfinished, report: &mut Report) {
    let model = describe_heading(name, location, report);
    report.results.push(Clause {
        name: "limit:unfinished".to_owned(),
        kind: Kind::Limit,
        status: Status::Unknown,
        text: format!("Nothing is decided for {name}."),
        reason: Some(why.to_string()),
        ..remark(&model, report.contracts.len() - 1, location)
    });
}

pub fn describe_problem(problem: &Problem) -> plcverify_report::check::Problem {
    plcverify_report::check::Problem {
        code: problem.kind().name(),
        message: problem.message().to_owned(),
        help: miette::Diagnostic::help(problem).map(|help| help.to_string()),
        place: problem.location().map(place),
    }
}

fn writer_with_place(OtherWriter { code, location, .. }: &OtherWriter) -> String {
    location.as_ref().map_or_else(|| code.clone(), |location| format!("{code} ({location})"))
}

/// For a run that is decided by these inputs, if other code is what sets one of them.
fn advice(model: &Model, inputs: &[VarId]) -> Option<String> {
    let writer_of =
        |&input: &VarId| model.other_writers.iter().find(|writer| writer.variable == model.variable(input).name);
    let writer = inputs
        .iter()
        .filter_map(writer_of)
        .find(|writer| model.signals.iter().any(|signal| signal.name == writer.variable))?;
    let (name, code) = (&writer.variable, writer_with_place(writer));
    Some(format!(
        "In this run `{name}` changes between scans, because it is also written by {code}. To assume that nothing else writes it, add `owns {name};` to the contract."
    ))
}

fn contract(model: &Model, location: &Location, certificates: Vec<Certificate>) -> Contract {
    let writers: HashMap<&str, &OtherWriter> =
        model.other_writers.iter().map(|writer| (writer.variable.as_str(), writer)).collect();
    let free = model.variables.iter().filter_map(|variable| {
        let Role::Input(freedom) = variable.role else { return None };
        let why = match freedom {
            Freedom::Input => "input",
            Freedom::InOut => "in_out",
            Freedom::Located => "located",
            Freedom::Listed => "listed",
            Freedom::Undeclared => "undeclared",
            Freedom::Global => "global",
        };
        Some(FreeVariable {
            name: variable.name.clone(),
            why,
            written_by: writers.get(variable.name.as_str()).map(|&writer| writer_with_place(writer)),
        })
    });
    let requires = model.assumptions.iter().filter(|assumption| assumption.kind == AssumptionKind::Requires);
    let mut assumptions: Vec<String> =
        requires.map(|a| a.text.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assumptions.extend((!model.owned.is_empty()).then(|| format!("nothing else writes {}", model.owned.join(", "))));
    Contract {
        pou: model.pou.clone(),
        place: place(location),
        profile: model.profile.clone(),
        cycle: model.cycle.to_string(),
        free: free.collect(),
        assumptions,
        notes: model.notes.clone(),
        certificates,
        unchanged: false,
        time: Default::default(),
        concurrency: None,
        states: None,
    }
}

fn clause(decision: &Decision, contract: usize) -> Clause {
    let property = decision.property();
    Clause {
        pou: decision.model.pou.clone(),
        name: property.name.clone(),
        kind: match property.kind {
            PropertyKind::Ensures => Kind::Ensures,
            PropertyKind::Invariant => Kind::Invariant,
            PropertyKind::Cover => Kind::Cover,
            PropertyKind::Requires => Kind::Requires,
            PropertyKind::Runtime => Kind::Runtime,
            PropertyKind::Overflow => Kind::Overflow,
            PropertyKind::LoopBound => Kind::LoopBound,
        },
        status: decision.status(),
        text: property.text.clone(),
        place: place(&property.location),
        contract,
        certificate: None,
        vacuous: decision.vacuous,
        reason: None,
        advice: None,
        checked_scans: None,
        trace: None,
        blame: Vec::new(),
        blame_omitted: 0,
        scene: None,
        finding: None,
        uses: decision.uses.iter().cloned().collect(),
        abstractions: decision.abstractions.iter().cloned().collect(),
    }
}

/// A result that passes, and that no property of the model stands behind.
pub(crate) fn remark(model: &Model, contract: usize, location: &Location) -> Clause {
    Clause {
        pou: model.pou.clone(),
        name: String::new(),
        kind: Kind::Analysis,
        status: Status::Passed,
        text: String::new(),
        place: place(location),
        contract,
        certificate: None,
        vacuous: false,
        reason: None,
        advice: None,
        checked_scans: None,
        trace: None,
        blame: Vec::new(),
        blame_omitted: 0,
        uses: Vec::new(),
        abstractions: Vec::new(),
        scene: None,
        finding: None,
    }
}
