//! Sorts guesses in whole numbers: drops each that some scan breaks, until those that a goal leans on all last.

use plcverify_ir::Term;
use plcverify_vcgen::{Lemma, System};
use rustc_hash::FxHashSet;

use crate::budget::Stop;
use crate::z3::{Answer, Session, converse};

/// The goals, by their places, that follow from some inductive guesses, and those guesses. All of them hold at power-up.
pub(crate) fn sort(
    system: &mut System,
    guesses: &[Term],
    effort: u32,
    stop: &Stop,
) -> Option<(Vec<usize>, Vec<Lemma>)> {
    let mut images = system.states.iter().map(|state| (state.leaf.term, state.next)).collect();
    let after: Vec<Term> = guesses.iter().map(|&guess| system.terms.substitute(guess, &mut images)).collect();
    let (premise, count, goals) = (system.premise(), guesses.len(), system.goals.len());
    let conditions = guesses.iter().copied().chain(after).chain(system.goals.iter().map(|goal| goal.holds));
    let script = system.integer_script(premise, &conditions.collect::<Vec<_>>())?;
    let (goals, needed) = converse(script, effort, stop, move |session| close(session, count, (0..goals).collect()))?;
    Some((goals, needed.into_iter().map(|guess| Lemma { holds: guesses[guess], contract: None }).collect()))
}

/// The session's conditions are the guesses, the same after the scan, and the goals.
fn close(session: &mut Session, count: usize, mut goals: Vec<usize>) -> Option<(Vec<usize>, Vec<usize>)> {
    let mut alive: Vec<usize> = (0..count).collect();
    'again: while !goals.is_empty() {
        let (mut needed, mut claims) =
            (FxHashSet::default(), goals.iter().map(|goal| 2 * count + goal).collect::<Vec<_>>());
        while !claims.is_empty() {
            match session.implies(&alive, &claims)? {
                Answer::Follows(grounds) => {
                    claims = grounds.into_iter().filter(|&it| needed.insert(it)).map(|guess| count + guess).collect()
                }
                Answer::Fails(values) if needed.is_empty() => {
                    goals.retain(|goal| values[2 * count + goal]);
                    continue 'again;
                }
                Answer::Fails(values) => {
                    alive.retain(|guess| values[count + guess]);
                    continue 'again;
                }
            }
        }
        let mut needed: Vec<usize> = needed.into_iter().collect();
        needed.sort_unstable();
        return Some((goals, needed));
    }
    None
}
