//! Equivalence.

use std::collections::HashSet;

use fastrand::Rng;
use plcverify_analysis::{Equivalence, Product, equivalence};
use plcverify_ir::{Model, PropertyKind, Term};
use plcverify_prover::Options;

use crate::explicit::{end, explore};
use crate::program::{OUTPUTS, Program};

/// The first scan in which an output can differ, or only the new version can have had a run-time error.
fn first_difference(old: &Model, new: &Model) -> Option<u64> {
    let [before, after] = [old, new].map(|model| {
        let mut model = model.clone();
        let sound =
            model.terms.all(model.properties.iter().filter(|p| p.kind == PropertyKind::Runtime).map(|p| p.holds));
        let watched: Vec<Term> = OUTPUTS.iter().map(|name| end(&model, name)).chain([sound]).collect();
        explore(&model, &watched)
    });
    let (mut frontier, mut seen) = (vec![(0, 0, true)], HashSet::new());
    for scans in 1.. {
        for (here, there, was_sound) in std::mem::take(&mut frontier) {
            for (a, b) in before[here].iter().zip(&after[there]) {
                assert_eq!((&a.inputs, a.time), (&b.inputs, b.time));
                let is_sound = was_sound && a.values[3] == 1;
                if a.values[..3] != b.values[..3] || (is_sound && b.values[3] == 0) {
                    return Some(scans);
                }
                frontier.extend(seen.insert((a.to, b.to, is_sound)).then_some((a.to, b.to, is_sound)));
            }
        }
        if frontier.is_empty() {
            break;
        }
    }
    None
}

#[test]
fn comparisons_equal_explicit_search() {
    let (mut same, mut different) = (0, 0);
    for seed in crate::seeds(100) {
        let old = Program::random(seed);
        let mutant = old.mutated(&mut Rng::with_seed(seed));
        let new = if seed % 2 == 0 { mutant } else { mutant.reworded() };
        let context = format!("seed {seed}, requires {}:\n{}{}", old.requires, old.text(), new.text());
        let (old, new) = (old.model(), new.model());
        match (equivalence(&old, &new, &[], &Options::default()).unwrap(), first_difference(&old, &new)) {
            (Equivalence::Same, None) => same += 1,
            (Equivalence::Differ(run), Some(scans)) if run.trace().scans() == scans => different += 1,
            (_, truth) => panic!("the first difference is {truth:?}; {context}"),
        }
    }
    assert!(same >= 10 && different >= 10, "{same} the same, {different} different");
}

#[test]
fn renamed_state_is_matched() {
    let mut settled = 0;
    for seed in 0..30 {
        let old = Program::random(seed);
        let model = Product::new(&old.model(), &old.reworded().model(), &[], false, &Options::default()).model;
        settled += usize::from(model.properties.iter().all(|property| model.terms.plain(property.holds) == Term::TRUE));
    }
    assert!(settled >= 24, "matching alone settles {settled} of 30");
}
