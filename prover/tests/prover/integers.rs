//! The translation to integers and reals admits every value that the interpreter computes, and no other where it is linear.

use fastrand::Rng;
use plcverify_ir::{Bits, Freedom, Model, Op, Role, Sort, Term, Type, Variable};
use plcverify_vcgen::{Certificate, Claim, Goal, Premise, System, Theory};
use z3::{SatResult, Tactic};

use crate::operators::{Signature, edges, random, signatures};

/// Terms over inputs that premises pin down, each with its value and whether the translation has to be exact.
#[derive(Default)]
struct Pool {
    model: Model,
    has_products: bool,
    pins: Vec<(Term, Bits)>,
    values: Vec<(Term, Bits, bool)>,
}

impl Pool {
    fn input(&mut self, sort: Sort, signed: bool, value: Bits) -> usize {
        let ty = match sort {
            Sort::Vector(bits) => Type::Int { bits, signed },
            Sort::Bool => Type::Bool,
            Sort::F32 => Type::Real,
            Sort::F64 => Type::Lreal,
        };
        let name = format!("x{}", self.pins.len());
        let (_, term) = self.model.declare(Variable { name, ty, role: Role::Input(Freedom::Input) });
        self.pins.push((term, value));
        self.push(term, value, !sort.is_float())
    }

    fn constant(&mut self, sort: Sort, value: Bits) -> usize {
        let term = self.model.terms.constant(sort, value);
        self.push(term, value, !sort.is_float())
    }

    fn apply(&mut self, (op, result, sorts): &Signature, operands: &[usize]) -> usize {
        let terms: Vec<Term> = operands.iter().map(|&at| self.values[at].0).collect();
        let value = |index: usize| operands.get(index).map_or(0, |&at| self.values[at].1);
        let last = self.model.terms.value(terms[terms.len() - 1]);
        let is_linear = match op {
            Op::Or | Op::Xor | Op::And if *result == Sort::Bool => true,
            Op::Or | Op::Xor | Op::SignedShiftRight => false,
            Op::And => last.is_some(),
            Op::ShiftLeft | Op::ShiftRight => last.is_some_and(|bits| bits < result.width().min(33).into()),
            Op::Mul => (last.is_some() || self.has_products) && result.width() <= 32,
            Op::UnsignedDiv | Op::UnsignedRem | Op::SignedDiv | Op::SignedRem => last.is_some_and(|by| by != 0),
            _ => true,
        };
        let is_exact = is_linear && !result.is_float() && operands.iter().all(|&at| self.values[at].2);
        let value = op.apply(*result, sorts[0], value(0), value(1), value(2));
        let term = self.model.terms.apply(*op, *result, &terms);
        self.push(term, value, is_exact)
    }

    fn push(&mut self, term: Term, value: Bits, is_exact: bool) -> usize {
        self.values.push((term, value, is_exact));
        self.values.len() - 1
    }

    /// Z3's answers on whether all terms can have their values, and whether an exact one can have another.
    fn ask(mut self) -> [SatResult; 2] {
        let terms = &mut self.model.terms;
        let pins: Vec<Term> = self.pins.iter().map(|&(term, value)| terms.equals_constant(term, value)).collect();
        let (mut all, mut exact) = (Term::TRUE, Term::TRUE);
        for &(term, value, is_exact) in &self.values {
            let is_right = terms.equals_constant(term, value);
            all = terms.and(all, is_right);
            exact = if is_exact { terms.and(exact, is_right) } else { exact };
        }
        let claims = [terms.not(all), exact];
        let mut system = System::new(&self.model);
        let mut images = Default::default();
        let mut import = |term| system.terms.import(&self.model.terms, term, &mut images);
        let premises = pins.into_iter().map(|pin| Premise { assumption: None, of_callee: false, holds: import(pin) });
        system.premises = premises.collect();
        claims.map(import).map(|holds| {
            let certificate = Certificate::new(&system, &[Goal { claim: Claim::Holds(0), holds }], &[], 0);
            let theory = if self.has_products { Theory::Products } else { Theory::Linear };
            let [_, step] = certificate.in_theory(theory).obligations();
            let solver = Tactic::new("simplify").and_then(&Tactic::new("smt")).solver();
            solver.from_string(step.query());
            solver.check()
        })
    }
}

fn signatures_up_to(width: u32) -> Vec<Signature> {
    let fits = |sort: &Sort| !sort.is_float() && sort.width() <= width;
    signatures().into_iter().filter(|(_, result, operands)| operands.iter().chain([result]).all(fits)).collect()
}

fn is_product(op: Op) -> bool {
    matches!(op, Op::Mul | Op::UnsignedDiv | Op::UnsignedRem | Op::SignedDiv | Op::SignedRem)
}

fn float_signatures() -> Vec<Signature> {
    let mut all = signatures();
    all.retain(|(_, result, operands)| {
        let sorts = || operands.iter().chain([result]);
        sorts().any(|sort| sort.is_float()) && sorts().all(|sort| sort.width() <= 64)
    });
    all
}

/// Applies random operators to the terms of the pool, mostly to the latest.
fn grow(pool: &mut Pool, rng: &mut Rng, signatures: &[Signature], count: usize) {
    for _ in 0..count {
        let signature = rng.choice(signatures).unwrap();
        let pick = |sort: &Sort| {
            let fitting = (0..pool.values.len()).filter(|&at| pool.model.terms.sort(pool.values[at].0) == *sort);
            let fitting: Vec<usize> = fitting.collect();
            fitting[if rng.bool() { rng.usize(..fitting.len()) } else { fitting.len() - 1 - rng.usize(..2) }]
        };
        let operands: Vec<usize> = signature.2.iter().map(pick).collect();
        pool.apply(signature, &operands);
    }
}

#[test]
fn each_operator_at_the_edge_values() {
    let mut rng = Rng::with_seed(3);
    for signature @ (_, _, sorts) in &signatures_up_to(64) {
        let mut firsts = edges(sorts[0]);
        if sorts.len() > 1 && sorts[1].width() > 5 {
            rng.shuffle(&mut firsts);
            firsts.truncate(2);
        }
        let theories: &[bool] = if is_product(signature.0) { &[false, true] } else { &[false] };
        for (first, &has_products) in firsts.into_iter().flat_map(|first| theories.iter().map(move |it| (first, it))) {
            let mut pool = Pool { has_products, ..Pool::default() };
            for last in edges(sorts[sorts.len() - 1]).into_iter().take(if sorts.len() == 1 { 2 } else { 20 }) {
                let mut operands = vec![pool.input(sorts[0], rng.bool(), first)];
                for &sort in &sorts[1..] {
                    operands.push(pool.input(sort, rng.bool(), last));
                }
                pool.apply(signature, &operands);
                operands[sorts.len() - 1] = pool.constant(sorts[sorts.len() - 1], last);
                pool.apply(signature, &operands);
            }
            assert_eq!(pool.ask(), [SatResult::Sat, SatResult::Unsat], "{signature:?} of {first:x}");
        }
    }
}

#[test]
fn random_terms_whose_parts_wrap() {
    let signatures = signatures_up_to(16);
    for seed in 0..400 {
        let (mut rng, mut pool) = (Rng::with_seed(seed), Pool { has_products: seed % 4 == 0, ..Pool::default() });
        let sorts = [Sort::Bool, Sort::Vector(1), Sort::Vector(5), Sort::Vector(8), Sort::Vector(16)];
        for sort in sorts.into_iter().chain(sorts) {
            pool.constant(sort, random(&mut rng, sort));
            pool.input(sort, rng.bool(), random(&mut rng, sort));
        }
        grow(&mut pool, &mut rng, &signatures, 40);
        assert_eq!(pool.ask(), [SatResult::Sat, SatResult::Unsat], "seed {seed}");
    }
}

#[test]
fn flags_that_are_counted_before_and_after_a_change() {
    let logic =
        signatures_up_to(1).into_iter().filter(|it| it.1 == Sort::Bool && it.2.iter().all(|&it| it == Sort::Bool));
    let (logic, byte): (Vec<Signature>, _) = (logic.collect(), Sort::Vector(8));
    for seed in 0..100 {
        let (mut rng, mut pool) = (Rng::with_seed(seed), Pool::default());
        let [one, zero] = [1, 0].map(|value| pool.constant(byte, value));
        let count =
            |pool: &mut Pool, flag| pool.apply(&(Op::Ite, byte, vec![Sort::Bool, byte, byte]), &[flag, one, zero]);
        for _ in 0..5 {
            let flag = pool.input(Sort::Bool, false, rng.bool().into());
            rng.bool().then(|| count(&mut pool, flag));
        }
        for _ in 0..10 {
            grow(&mut pool, &mut rng, &logic, 2);
            let flag = pool.values.len() - 1;
            count(&mut pool, flag);
        }
        assert_eq!(pool.ask(), [SatResult::Sat, SatResult::Unsat], "seed {seed}");
    }
}

#[test]
fn each_float_operator_at_the_edge_values() {
    let mut rng = Rng::with_seed(5);
    for signature @ (_, _, sorts) in &float_signatures() {
        for first in edges(sorts[0]) {
            let (mut pool, mut lasts) = (Pool::default(), edges(sorts[sorts.len() - 1]));
            rng.shuffle(&mut lasts);
            for last in lasts.into_iter().take(if sorts.len() == 1 { 1 } else { 3 }) {
                let mut operands = vec![pool.input(sorts[0], rng.bool(), first)];
                operands.extend(sorts[1..].iter().map(|&sort| pool.input(sort, false, last)));
                pool.apply(signature, &operands);
                operands[sorts.len() - 1] = pool.constant(sorts[sorts.len() - 1], last);
                pool.apply(signature, &operands);
            }
            assert_eq!(pool.ask()[0], SatResult::Sat, "{signature:?} of {first:x}");
        }
    }
}

#[test]
fn random_terms_of_floats() {
    let signatures = float_signatures();
    let sums = signatures.iter().filter(|it| matches!(it.0, Op::FloatAdd | Op::FloatSub | Op::FloatMul | Op::FloatDiv));
    let signatures: Vec<Signature> = sums.cycle().take(64).chain(&signatures).cloned().collect();
    for seed in 0..150 {
        let (mut rng, mut pool) = (Rng::with_seed(seed), Pool::default());
        for sort in [Sort::Bool, Sort::F32, Sort::F64].into_iter().chain([8, 16, 32, 64].map(Sort::Vector)) {
            pool.constant(sort, random(&mut rng, sort));
            pool.input(sort, rng.bool(), random(&mut rng, sort));
        }
        grow(&mut pool, &mut rng, &signatures, 16);
        assert_eq!(pool.ask()[0], SatResult::Sat, "seed {seed}");
    }
}
