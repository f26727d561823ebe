//! Sorts guesses in whole numbers: drops each that some scan breaks, until those that a goal leans on all last.

use plcverify_ir::Term;
use plcverify_vcgen::{Lemma, System};
use std::collections::BTreeSet;

use crate::budget::Stop;
use crate::z3::{Answer, Session, converse};

/// Some guesses that are inductive together.
pub(crate) struct Sorted {
    pub lemmas: Vec<Lemma>,
    pub imply_goal: bool,
}

/// The guesses that the system's first goal needs. If they are not enough, it gives those that last among the first
/// `fallback`, and what they need. All guesses hold at power-up.
pub(crate) fn sort(system: &mut System, guesses: &[Term], fallback: usize, effort: u32, stop: &Stop) -> Option<Sorted> {
    let mut images = system.states.iter().map(|state| (state.leaf.term, state.next)).collect();
    let after: Vec<Term> = guesses.iter().map(|&guess| system.terms.substitute(guess, &mut images)).collect();
    let (premise, count) = (system.premise(), guesses.len());
    let conditions: Vec<Term> = guesses.iter().copied().chain(after).chain([system.goals[0].holds]).collect();
    let script = system.integer_script(premise, &conditions)?;
    let (needed, imply_goal) = converse(script, effort, stop, move |session| close(session, count, fallback))?;
    Some(Sorted {
        lemmas: needed.into_iter().map(|guess| Lemma { holds: guesses[guess], contract: None }).collect(),
        imply_goal,
    })
}

/// The session's conditions are the guesses, the same after the scan, and the goal.
fn close(session: &mut Session, count: usize, fallback: usize) -> Option<(Vec<usize>, bool)> {
    let (mut alive, mut imply_goal): (Vec<usize>, bool) = ((0..count).collect(), true);
    'again: loop {
        let mut needed: BTreeSet<usize> =
            alive.iter().copied().filter(|&guess| !imply_goal && guess < fallback).collect();
        let mut claims: Vec<usize> =
            if imply_goal { vec![2 * count] } else { needed.iter().map(|guess| count + guess).collect() };
        while !claims.is_empty() {
            let answer = session.implies(&alive, &claims);
            tracing::trace!(
                alive = alive.len(),
                ?claims,
                follows = answer.as_ref().map(|it| matches!(it, Answer::Follows(_))),
                "asked"
            );
            match answer? {
                Answer::Follows(grounds) => {
                    claims = grounds.into_iter().filter(|&it| needed.insert(it)).map(|guess| count + guess).collect()
                }
                Answer::Fails(values) => {
                    imply_goal &= !needed.is_empty();
                    alive.retain(|guess| values[count + guess]);
                    continue 'again;
                }
            }
        }
        return Some((needed.into_iter().collect(), imply_goal));
    }
}
