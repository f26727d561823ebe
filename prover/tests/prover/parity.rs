//! A comparison of checksums has the interpreter's value after its parities have cancelled.

use fastrand::Rng;
use plcverify_ir::{Machine, Model, Op, Role, Sort, Term, Terms, Type, Variable};
use plcverify_vcgen::System;

use crate::operators::declare;

const BYTE: Sort = Sort::Vector(8);

/// The same seed gives the same steps. Most are linear, and some are not.
fn checksum(terms: &mut Terms, data: &[Term], seed: u64) -> Term {
    let mut rng = Rng::with_seed(seed);
    let mut sum = terms.constant(BYTE, rng.u128(..256));
    for &byte in data.iter().cycle().take(10) {
        sum = terms.binary(Op::Xor, sum, byte);
        let [mask, by, bit] = [rng.u128(..256), rng.u128(..10), 1 << rng.u8(..8)].map(|it| terms.constant(BYTE, it));
        let shifted = terms.binary(rng.choice([Op::ShiftLeft, Op::ShiftRight]).unwrap(), sum, by);
        sum = match rng.u8(..40) {
            0 => terms.binary(rng.choice([Op::Add, Op::And, Op::Or]).unwrap(), sum, shifted),
            1..4 => terms.binary(rng.choice([Op::And, Op::Or]).unwrap(), sum, mask),
            4..8 => terms.unary(Op::Not, sum),
            8..12 => {
                let wide = terms.resize(sum, rng.u8(..4) == 0, 16);
                terms.apply(Op::Extract(rng.u8(..3)), BYTE, &[wide])
            }
            12..24 => terms.binary(Op::Xor, sum, shifted),
            kind => {
                let tested = terms.binary(Op::And, sum, if kind == 24 { mask } else { bit });
                let test = terms.equals_constant(tested, terms.value(bit).filter(|_| rng.bool()).unwrap_or(0));
                let flipped = terms.binary(Op::Xor, sum, if kind == 25 { shifted } else { mask });
                terms.ite(test, flipped, sum)
            }
        };
    }
    sum
}

#[test]
fn a_frame_and_the_same_with_one_byte_changed() {
    let (mut cancelled, mut equal) = (0, 0);
    for seed in 0..300 {
        let (mut rng, mut model) = (Rng::with_seed(seed), Model::default());
        let inputs = [(); 5].map(|()| declare(&mut model, BYTE));
        let ([index, noise, data @ ..], terms) = (inputs.map(|input| input.1), &mut model.terms);
        let hits = [0, 1, 2].map(|cell| terms.equals_constant(index, cell));
        let read = (0..3).fold(noise, |rest, cell| terms.ite(hits[cell], data[cell], rest));
        let written = terms.binary(Op::Xor, read, noise);
        let changed = [0, 1, 2].map(|cell| terms.ite(hits[cell], written, data[cell]));
        let [sent, received] = [data, changed].map(|frame| checksum(terms, &frame, seed));
        let same = terms.equal(sent, received);
        let role = Role::State { initial: 0, next: same };
        model.declare(Variable { name: "same".to_owned(), ty: Type::Bool, role });
        let system = System::new(&model);
        let next = system.states.first().map_or(Term::FALSE, |state| state.next);
        let count = |terms: &Terms, root| terms.variables(&terms.cone([root])).count();
        cancelled += usize::from(count(&system.terms, next) < count(&model.terms, same));
        let mut machines = [Machine::new(&model, [same]), system.machine([next])];
        for _ in 0..60 {
            let values =
                [rng.u128(..4), rng.u128(..256) >> rng.u8(..8), rng.u128(..256), rng.u128(..256), rng.u128(..256)];
            for machine in &mut machines {
                inputs.iter().zip(values).for_each(|(input, value)| machine.set(input.0, value));
                machine.evaluate();
            }
            assert_eq!(machines[0].value(same), machines[1].value(next), "seed {seed}: {values:?}");
            equal += machines[0].value(same);
        }
    }
    assert!(cancelled > 100 && (3_000..15_000).contains(&equal), "{cancelled} cancelled, {equal} equal");
}
