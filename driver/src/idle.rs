//! Warns of outputs that a `requires` keeps constant. `requires estop; ensures NOT run` is a usual slip for `==>`.

use plcverify_frontend::{Code, Problem};
use plcverify_ir::{AssumptionKind, Bits, Model, Property, PropertyKind, Signal, SignalKind};
use plcverify_prover::{Options, Sampling, Seen, Stop, Verdict, sample, verify};

use crate::decision::Checked;

const SAMPLING: Sampling = Sampling { steps: 60, scans: 200, longest_wait: 4, varies_unknowns: true };
/// It is only a warning, so it gets little work.
const ROUNDS: u32 = 1;

pub(crate) fn warnings(checked: &Checked, stop: &Stop) -> Vec<Problem> {
    let model = &*checked.model;
    let Some(requires) = model.assumptions.iter().find(|assumption| assumption.kind == AssumptionKind::Requires) else {
        return Vec::new();
    };
    let proved = checked
        .decisions
        .iter()
        .filter(|decision| decision.is_proved() && decision.property().kind == PropertyKind::Ensures);
    let named: Vec<String> =
        proved.flat_map(|decision| &decision.property().mentions).map(|mention| mention.text.to_lowercase()).collect();
    let is_named = |signal: &&Signal| signal.kind == SignalKind::Output && named.contains(&signal.name.to_lowercase());
    let mut stuck = never_seen_to_change(model, model.signals.iter().filter(is_named).collect(), stop);
    let options = Options { stop: stop.clone(), rounds: Some(ROUNDS), any_trace: true, ..Options::default() };
    for has_requires in [true, false] {
        if stuck.is_empty() {
            break;
        }
        let mut question = model.clone();
        question.assumptions.retain(|assumption| has_requires || assumption.kind != AssumptionKind::Requires);
        let claim = |&(signal, value): &(&Signal, Bits)| {
            let (holds, name) = (question.terms.equals_constant(signal.end, value), signal.name.clone());
            let (text, location, mentions) = Default::default();
            Property {
                name,
                kind: PropertyKind::Ensures,
                holds,
                trigger: None,
                text,
                location,
                mentions,
                element: None,
            }
        };
        question.properties = stuck.iter().map(claim).collect();
        let options = Options { proofs_only: has_requires, ..options.clone() };
        let mut outcomes = verify(&question, &Vec::from_iter(0..stuck.len()), &options).unwrap_or_default().into_iter();
        stuck.retain(|_| match outcomes.next().map(|outcome| outcome.verdict) {
            Some(Verdict::Proved(_)) => has_requires,
            Some(Verdict::Violated(_)) => !has_requires,
            _ => false,
        });
    }
    let help = "a `requires` holds in every scan; to speak only of the scans in which something is true, write `ensures condition ==> result`";
    let warning = |(signal, value): (&Signal, Bits)| {
        let message =
            format!("under the `requires` of {}, `{}` is always {}", model.pou, signal.name, signal.ty.format(value));
        Problem::warning_at(Code::ConstantOutput, requires.location.clone(), message, help)
    };
    stuck.into_iter().map(warning).collect()
}

/// Each with the one value that it has in some random runs.
fn never_seen_to_change<'m>(model: &Model, outputs: Vec<&'m Signal>, stop: &Stop) -> Vec<(&'m Signal, Bits)> {
    let watched: Vec<_> = outputs.iter().map(|signal| model.terms.plain(signal.end)).collect();
    let mut steady: Option<Vec<(usize, Bits)>> = None;
    if !watched.is_empty() {
        sample(model, &watched, SAMPLING, stop, |scan| {
            let steady =
                steady.get_or_insert_with(|| (0..watched.len()).map(|index| (index, scan.value(index))).collect());
            steady.retain(|&(index, value)| scan.value(index) == value);
            if steady.is_empty() { Seen::Enough } else { Seen::Nothing }
        });
    }
    steady.into_iter().flatten().map(|(index, value)| (outputs[index], value)).collect()
}
