//! The lane that proves in whole numbers. Each goal has its own slice and its own share of the work.

use plcverify_ir::{Op, Sort, Term};
use plcverify_vcgen::{Certificate, Goal, Lemma, Slicer, System, Theory};

use super::{Finding, Findings, Task};
use crate::budget::Budget;
use crate::certify::Objection;
use crate::proof::words::{guesses::guesses, houdini, modes};
use crate::{Engine, Proof};

/// In the first round: the work for the modes, and Z3's effort.
const UNITS: u64 = 150_000;
const EFFORT: u32 = 3_000_000;

/// The task has one goal of its own.
pub(super) fn run(task: &Task) -> Findings {
    let scan = task.system.scan_terms();
    let has_numbers = scan.iter().any(|&term| matches!(task.system.terms.sort(term), Sort::Vector(_)));
    if !has_numbers || !task.options.allows(Engine::Words) {
        return Vec::new();
    }
    let own = Slicer::new(&task.system).slice(&task.system.goals[..1]);
    let found =
        if own.states.is_empty() { at_once(task, &own) } else { by_modes(task, &own).or_else(|| by_guesses(task)) };
    [(0, Finding::Tried(Engine::Words))].into_iter().chain(found.map(|finding| (0, finding))).collect()
}

fn effort(task: &Task) -> u32 {
    EFFORT.saturating_mul(4u32.saturating_pow(task.round))
}

fn has_products(system: &System) -> bool {
    let is_product = |term: Term| match (system.terms.node(term).op, system.terms.node(term).operands()) {
        (Op::Mul, sides) => sides.iter().all(|&side| system.terms.value(side).is_none()),
        (Op::SignedDiv | Op::SignedRem | Op::UnsignedDiv | Op::UnsignedRem, &[_, by]) => {
            system.terms.value(by).is_none()
        }
        _ => false,
    };
    system.scan_terms().into_iter().any(is_product)
}

fn at_once(task: &Task, system: &System) -> Option<Finding> {
    certify(task, system, &system.goals, &[])
}

fn by_modes(task: &Task, own: &System) -> Option<Finding> {
    let mut system = own.rescaled().unwrap_or_else(|| own.clone());
    for is_split in [false, true] {
        let mut budget = Budget::new(UNITS << (2 * task.round), &task.options.stop);
        let lemmas = modes::lemmas(&mut system, is_split, &mut budget).ok()?;
        if let Some(finding) = lemmas.and_then(|lemmas| certify(task, &system, &system.goals, &lemmas)) {
            return Some(finding);
        }
    }
    None
}

/// The goals that are there to help become guesses.
fn by_guesses(task: &Task) -> Option<Finding> {
    let (mut system, stop) = (task.system.clone(), &task.options.stop);
    let survey = task.survey(&system, stop);
    if survey.failures[0].is_some() {
        return None;
    }
    let initial = system.states.iter().map(|state| state.initial).collect();
    let guesses = guesses(&mut system, &[vec![initial], survey.states].concat());
    system.goals.truncate(1);
    let sorted = houdini::sort(&mut system, &guesses, effort(task), stop);
    tracing::debug!(guesses = guesses.len(), kept = sorted.as_ref().map(|sorted| sorted.1.len()), "sorted guesses");
    match sorted {
        Some((_, lemmas)) => certify(task, &system, &system.goals, &lemmas),
        None => has_products(&system).then(|| at_once(task, &system)).flatten(),
    }
}

fn certify(task: &Task, system: &System, goals: &[Goal], lemmas: &[Lemma]) -> Option<Finding> {
    let (stop, plain) = (&task.options.stop, Certificate::new(system, goals, lemmas, 0));
    let theories = [Theory::Linear].into_iter().chain(has_products(plain.system()).then_some(Theory::Products));
    for certificate in theories.map(|theory| plain.clone().in_theory(theory)) {
        let checked = Proof::check(certificate.clone(), Some(effort(task).saturating_mul(4)), stop);
        tracing::debug!(lemmas = lemmas.len(), objection = ?checked.as_ref().err(), "checked in whole numbers");
        let Ok(proof) = checked else { continue };
        return Some(match task.options.solver.as_ref().map(|solver| Proof::check_with(solver, certificate, stop)) {
            Some(Err(Objection::External(why))) => Finding::Unconfirmed(why),
            _ => Finding::Proved(proof),
        });
    }
    None
}
