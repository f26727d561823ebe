//! Analyses a POU with no contract, and describes the findings for a report.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use plcverify_analysis::{Analysis, Certainty, Finding, Kind, Scope, Together, Variant, analyze};
use plcverify_frontend::{Lowered, Order, PouInfo, PouKind, Problem, Profile, Settings as Reading};
use plcverify_ir::{AbstractionKind, Location, Model, PropertyKind};
use plcverify_prover::{Cause, Verdict};
use plcverify_report::check::{self as report, Clause, Report, Status};

use crate::checker::{Failure, Settings, explain};
use crate::describe::{describe, place, remark};
use crate::{Checked, Decision, Source};

/// What to look for, and how to read the POU.
#[derive(Clone, Debug)]
pub struct Request {
    pub reading: Reading,
    pub kinds: Vec<Kind>,
    /// Also report what is mostly noise.
    pub everything: bool,
}

#[derive(Clone, Debug)]
pub struct Analyzed {
    pub analysis: Analysis,
    pub warnings: Vec<Problem>,
    location: Location,
}

impl Source {
    pub fn analyze(&self, pou: &PouInfo, request: &Request, settings: &Settings) -> Result<Analyzed, Failure> {
        let (options, start) = (settings.options(), Instant::now());
        let reading = Reading { for_analysis: true, ..self.settings(&request.reading) };
        let mut lowered = self.lower(
            &pou.name,
            &Reading { check_overflow: request.kinds.contains(&Kind::Overflow), ..reading.clone() },
        )?;
        let is_built_in =
            |kind| matches!(kind, PropertyKind::Runtime | PropertyKind::Overflow | PropertyKind::LoopBound);
        lowered.model.properties.retain(|property| is_built_in(property.kind));
        let model = lowered.model;

        // Code that is known to be for one vendor need not suit the others.
        let is_remote = !request.everything && (reading.profile.is_some() || self.project().profile() != Profile::Iec);
        let has_diagram = model.elements.iter().any(|element| element.local_id.is_some());
        let orders = [Order::Document, Order::Position].into_iter().filter(|_| reading.order.is_none() && has_diagram);
        let orders =
            orders.map(|order| (Kind::Order, order.to_string(), Reading { order: Some(order), ..reading.clone() }));
        let family: &[Profile] =
            if self.project().event_block(&pou.name).is_some() { &Profile::EVENT_DRIVEN } else { &Profile::ALL };
        let profiles = family.iter().copied().filter(|profile| profile.name() != model.profile);
        let profiles = profiles
            .map(|profile| (Kind::Profile, profile.to_string(), Reading { profile: Some(profile), ..reading.clone() }));
        let wanted = orders.chain(profiles).filter(|(kind, ..)| request.kinds.contains(kind));
        let (mut variants, mut left_out) = (Vec::new(), Vec::new());
        for (kind, name, reading) in wanted {
            // Lowering cannot be interrupted, and must leave most of the time to the search.
            if settings.timeout.is_some_and(|time| start.elapsed() > time / 8) || options.stop.is_due() {
                left_out.push(format!("{} {name}", kind.name()));
                continue;
            }
            // What another vendor's compiler would refuse has no behaviour to compare.
            let Ok(Lowered { model: other, .. }) = self.lower(&pou.name, &reading) else { continue };
            if kind == Kind::Profile || !sequence(&other).eq(sequence(&model)) {
                variants.push(Variant { kind, name, model: other, is_remote: is_remote && kind == Kind::Profile });
            }
        }
        let note = format!("there was no time to compare with {}; --timeout gives more", left_out.join(", "));
        let model =
            Model { notes: [model.notes, if left_out.is_empty() { Vec::new() } else { vec![note] }].concat(), ..model };

        let scope = Scope {
            kinds: request.kinds.clone(),
            everything: request.everything,
            has_callers: pou.kind != PouKind::Program,
            place: pou.location.clone(),
        };
        let assumed = Model { pou: model.pou.clone(), assumptions: model.assumptions.clone(), ..Model::default() };
        let analysis =
            analyze(model, variants, &scope, &options).map_err(|contradiction| explain(&assumed, &contradiction))?;
        Ok(Analyzed { analysis, warnings: lowered.warnings, location: pou.location.clone() })
    }
}

/// The elements in the order in which they run.
fn sequence(model: &Model) -> impl Iterator<Item = (&str, u32)> {
    model.elements.iter().map(|element| (&*element.pou, element.location.start))
}

impl Analyzed {
    /// For a POU that has no model, so that the rest of its project can still be analysed.
    pub fn skipped(pou: &PouInfo, problem: &Problem) -> Self {
        let finding = Finding {
            kind: Kind::Runtime,
            name: "limit:unsupported".to_owned(),
            certainty: Certainty::Undecided,
            rank: 0,
            doubt: None,
            text: format!("The POU is not analysed: {}.", problem.message()),
            location: problem.location().cloned(),
            local_id: None,
            affected: Vec::new(),
            evidence: None,
        };
        let model = Arc::new(Model { pou: pou.name.clone(), profile: "none".to_owned(), ..Model::default() });
        let analysis = Analysis { model, findings: vec![finding], concurrency: None, states: None };
        Self { analysis, warnings: Vec::new(), location: pou.location.clone() }
    }

    /// Adds the POU and its findings to a report.
    pub fn describe(&self, report: &mut Report) {
        let Analysis { model, findings, concurrency, states } = &self.analysis;
        let decision = |finding: &Finding| {
            let evidence = finding.evidence.clone()?;
            let (uses, abstractions) = Default::default();
            Some(Decision {
                model: evidence.model,
                index: evidence.property,
                verdict: evidence.verdict,
                vacuous: false,
                uses,
                abstractions,
            })
        };
        let decisions = findings.iter().filter_map(decision).collect();
        let (first, contract) = (report.results.len(), report.contracts.len());
        describe(
            &Checked {
                assumes_32_bits: false,
                location: self.location.clone(),
                model: Arc::clone(model),
                warnings: Vec::new(),
                decisions,
            },
            report,
        );
        let mut described = report.results.split_off(first).into_iter();
        for finding in findings {
            let bare = || remark(model, contract, &self.location);
            let clause = finding.evidence.as_ref().and_then(|_| described.next()).unwrap_or_else(bare);
            report.results.push(self.clause(finding, clause));
        }
        if findings.is_empty() {
            report.results.push(Clause {
                name: "analysis".to_owned(),
                text: "no findings".to_owned(),
                ..remark(model, contract, &self.location)
            });
        }
        let unmodelled =
            model.abstractions.iter().filter(|abstraction| abstraction.kind == AbstractionKind::Unmodelled);
        let unmodelled: BTreeSet<String> = unmodelled.map(|a| format!("{} ({})", a.reason, a.location)).collect();
        report.results[first].abstractions = unmodelled.into_iter().collect();
        let cell = |together: &Together| match together {
            Together::Yes => report::Together::Yes,
            Together::Never => report::Together::Never,
            Together::Possibly => report::Together::Possibly,
        };
        report.contracts[contract].states = *states;
        report.contracts[contract].concurrency = concurrency.as_ref().map(|matrix| report::Concurrency {
            outputs: matrix.outputs.clone(),
            together: matrix.together.iter().map(|row| row.iter().map(cell).collect()).collect(),
        });
    }

    fn clause(&self, finding: &Finding, described: Clause) -> Clause {
        let (status, certainty) = match finding.certainty {
            Certainty::Certain => (Status::Violated, report::Certainty::Certain),
            Certainty::Possible => (Status::Unknown, report::Certainty::Possible),
            Certainty::Undecided => (Status::Unknown, report::Certainty::Undecided),
        };
        let kind = match finding.kind {
            _ if finding.certainty == Certainty::Undecided => report::Kind::Limit,
            Kind::Runtime => report::Kind::Runtime,
            Kind::Overwritten => report::Kind::Overwritten,
            Kind::Deadlock => report::Kind::Deadlock,
            Kind::Unreachable => report::Kind::Unreachable,
            Kind::Constant => report::Kind::Constant,
            Kind::Fugitive => report::Kind::Fugitive,
            Kind::Overflow => report::Kind::Overflow,
            Kind::Order => report::Kind::Order,
            Kind::Profile => report::Kind::Profile,
            Kind::Concurrency => report::Kind::Limit,
        };
        let reason = match finding.evidence.as_ref().map(|evidence| &evidence.verdict) {
            _ if finding.certainty != Certainty::Possible => None,
            _ if finding.doubt.is_some() => finding.doubt.clone(),
            Some(Verdict::Unknown(undecided)) if undecided.cause == Cause::Abstraction => described.reason.clone(),
            Some(Verdict::Unknown(undecided)) => Some(match undecided.cause {
                Cause::ReplayTooLong(scans) => {
                    format!("It seems to take {scans} scans, which is too long a run to replay.")
                }
                _ => "No run to it was found in time; --timeout gives more.".to_owned(),
            }),
            _ => Some("It could not be confirmed.".to_owned()),
        };
        let local_id = finding.local_id.map(|id| id.to_string());
        Clause {
            name: finding.name.clone(),
            text: finding.text.clone(),
            place: place(finding.location.as_ref().unwrap_or(&self.location)),
            finding: Some(report::Finding {
                certainty,
                rank: finding.rank,
                local_id,
                affected: finding.affected.clone(),
            }),
            checked_scans: None,
            kind,
            status,
            reason,
            ..described
        }
    }
}
