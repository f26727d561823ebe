//! The lane that works on numbers, and not on their bits. Each goal has its own slice and its own share of the work.

use plcverify_ir::{Node, Op, Sort, Term};
use plcverify_vcgen::{Certificate, Claim, Lemma, Slicer, System, Theory};

use super::{Depth, Finding, Findings, Task};
use crate::budget::Budget;
use crate::certify::Objection;
use crate::proof::words::{guesses::guesses, houdini, modes};
use crate::search::climb::climb;
use crate::{Engine, Proof};

/// In the first round: the work for the modes, and Z3's effort.
const UNITS: u64 = 150_000;
const EFFORT: u32 = 2_000_000;
/// A goal with more operations on single bits is for the other lanes.
const MOST_BITWISE: usize = 16;
const FEW_BITS: u32 = 16;
/// The most terms of a system that is unrolled over many scans.
const MOST_UNROLLED: usize = 1_000;

/// The task has one goal of its own.
pub(super) fn run(task: &Task) -> Findings {
    let own = Slicer::new(&task.system).slice(&task.system.goals[..1]);
    let nodes: Vec<_> = own.scan_terms().into_iter().map(|term| own.terms.node(term)).collect();
    let is_bitwise = |node: &&&Node| matches!(node.op, Op::And | Op::Or | Op::Xor) && node.sort != Sort::Bool;
    let has_words =
        nodes.iter().any(|node| node.sort != Sort::Bool) || own.states.iter().any(|it| it.leaf.name.contains('['));
    let is_to_prove = task.options.allows(Engine::Words) && matches!(own.goals[0].claim, Claim::Holds(_));
    if !has_words || nodes.iter().filter(is_bitwise).count() > MOST_BITWISE {
        return Vec::new();
    } else if task.depth == Depth::Guesses {
        let has_help = task.system.goals.len() > 1 && is_to_prove;
        return has_help.then(|| by_guesses(task)).flatten().map(|finding| (0, finding)).into_iter().collect();
    } else if let Some(finding) = by_climbing(task, &own) {
        return vec![(0, finding)];
    } else if !is_to_prove {
        return Vec::new();
    }
    // The bits of so few inputs can be tried out, so those get the next turn.
    let has_few_bits = bits_read(&own) <= FEW_BITS;
    let found = if own.states.is_empty() && has_few_bits && task.round == 1 {
        None
    } else if own.states.is_empty() {
        certify(task, &own, &[], 0)
    } else {
        by_modes(task, &own).or_else(|| by_guesses(task))
    };
    [(0, Finding::Tried(Engine::Words))].into_iter().chain(found.map(|finding| (0, finding))).collect()
}

fn bits_read(own: &System) -> u32 {
    let nodes = own.terms.cone([own.goals[0].holds]).into_iter().map(|term| own.terms.node(term));
    nodes.filter(|node| matches!(node.op, Op::Var(_))).map(|node| node.sort.width()).sum()
}

fn by_climbing(task: &Task, own: &System) -> Option<Finding> {
    let mut budget = Budget::new((UNITS / 2) << (2 * task.round), &task.options.stop);
    let start = task.options.allows(Engine::Simulation).then(|| crate::consistency::row(task.defaults, own))?;
    let trace = climb(own, &start, task.round.into(), &mut budget);
    tracing::debug!(scans = trace.as_ref().map(|trace| trace.scans()), left = budget.left(), "climbed");
    task.confirm(own, &trace?, true, &task.options.stop)
}

fn effort(task: &Task, system: &System) -> u32 {
    let size = (system.states.len() / 16).clamp(1, 16) as u32;
    (EFFORT * size).saturating_mul(4u32.saturating_pow(task.round))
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

fn by_modes(task: &Task, own: &System) -> Option<Finding> {
    // Work that was too much seldom fits into four times as much.
    let mut system = Some(own).filter(|_| task.round.is_multiple_of(2))?.rescaled().unwrap_or_else(|| own.clone());
    for is_split in [false, true] {
        let mut budget = Budget::new((4 * UNITS) << (3 * task.round / 2), &task.options.stop);
        let lemmas = modes::lemmas(&mut system, is_split, &mut budget).ok()?;
        if let Some(finding) = lemmas.and_then(|lemmas| certify(task, &system, &lemmas, 0)) {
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
    let effort = effort(task, &system);
    // The hints come first, and have the lemmas of what is proved.
    let hinted = guesses.iter().take_while(|&&guess| system.hints.iter().any(|hint| hint.holds == guess)).count();
    let sorted = houdini::sort(&mut system, &guesses, hinted, effort, stop)?;
    tracing::debug!(guesses = guesses.len(), kept = sorted.lemmas.len(), sorted.imply_goal, "sorted guesses");
    // Else it may follow from the scans before, as a mean does from its last readings.
    let is_small = system.terms.count() < MOST_UNROLLED;
    let depths: &[usize] = if sorted.imply_goal {
        &[0]
    } else if is_small && task.round > 1 {
        &[1, 4, 16]
    } else {
        &[1]
    };
    depths.iter().find_map(|&depth| certify(task, &system, &sorted.lemmas, depth))
}

fn certify(task: &Task, system: &System, lemmas: &[Lemma], depth: usize) -> Option<Finding> {
    let (stop, plain) = (&task.options.stop, Certificate::new(system, &system.goals, lemmas, depth));
    let theories = [Theory::Linear].into_iter().chain(has_products(plain.system()).then_some(Theory::Products));
    for certificate in theories.map(|theory| plain.clone().in_theory(theory)) {
        let checked = Proof::check(
            certificate.clone(),
            Some(effort(task, system).saturating_mul(if depth == 0 { 4 } else { 1 })),
            stop,
        );
        tracing::debug!(lemmas = lemmas.len(), depth, objection = ?checked.as_ref().err(), "checked in whole numbers");
        let Ok(proof) = checked else { continue };
        return Some(match task.options.solver.as_ref().map(|solver| Proof::check_with(solver, certificate, stop)) {
            Some(Err(Objection::External(why))) => Finding::Unconfirmed(why),
            _ => Finding::Proved(proof),
        });
    }
    None
}
