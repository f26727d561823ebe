//! The state that keeps a goal from being proved by induction. It shows the user which invariant is missing.

use plcverify_ir::{Bits, VarId};
use plcverify_vcgen::bits::{Bit, Start};
use plcverify_vcgen::{Leaf, System};

use crate::budget::{Budget, Spent};
use crate::sat::Unrolling;

/// The values that matter at the start of a scan that breaks the first goal, although the hints and all goals held in
/// the scan before. The state need not be reachable.
pub(crate) fn doubtful_state(system: &System, budget: &mut Budget) -> Result<Vec<(VarId, Bits)>, Spent> {
    let (terms, mut step) = (&system.terms, Unrolling::new(system, Start::Anywhere));
    let before = system.hints.iter().map(|hint| hint.holds).chain(system.goals.iter().map(|goal| goal.holds));
    let mut given: Vec<Bit> = before.map(|holds| step.bit(terms, holds, 0)).collect();
    for frame in 0..2 {
        given.extend(system.premises.iter().map(|premise| step.bit(terms, premise.holds, frame)));
    }
    let holds = step.bit(terms, system.goals[0].holds, 1);
    let states: Vec<Vec<Bit>> = system.states.iter().map(|state| step.word(terms, state.leaf.term, 1)).collect();
    states.iter().flatten().for_each(|&bit| _ = step.encode(bit));
    given.push(!holds);
    if !step.solve(&given, budget)? {
        return Ok(Vec::new());
    }
    let number = |word: &Vec<Bit>| word.iter().rev().fold(0, |high, &bit| high << 1 | Bits::from(step.holds(bit)));
    let (values, inputs): (Vec<Bits>, _) = (states.iter().map(number).collect(), step.inputs(system, 1));
    let matters = deciding(system, &values, &inputs, budget)?;
    Ok(matters.into_iter().map(|state| (system.states[state].leaf.id, values[state])).collect())
}

/// The states whose values are enough to break the goal with these inputs.
fn deciding(system: &System, values: &[Bits], inputs: &[Bits], budget: &mut Budget) -> Result<Vec<usize>, Spent> {
    let mut scan = Unrolling::new(system, Start::Anywhere);
    let holds = scan.bit(&system.terms, system.goals[0].holds, 0);
    let leaves = system.inputs.iter().map(|input| &input.leaf).chain(system.states.iter().map(|state| &state.leaf));
    let pin = |(leaf, value): (&Leaf, &Bits)| -> Vec<Bit> {
        let bits = scan.word(&system.terms, leaf.term, 0).into_iter().enumerate();
        bits.map(|(index, bit)| bit.negated_if(value >> index & 1 == 0)).collect()
    };
    let pins: Vec<Vec<Bit>> = leaves.zip(inputs.iter().chain(values)).map(pin).collect();
    let is_broken = !scan.solve(&[pins.concat(), vec![holds]].concat(), budget)?;
    let matters = |state: &usize| pins[inputs.len() + state].iter().any(|&bit| bit != Bit::TRUE && scan.needed(bit));
    Ok((0..values.len()).filter(|_| is_broken).filter(matters).collect())
}
