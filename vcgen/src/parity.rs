//! Cancels what a checksum cancels, which a solver takes very long to see.
//!
//! Each bit of a word that is made by XOR and shifts is the parity of some conditions. Where two such words are compared,
//! as when a frame is checked against its CRC, a condition that counts on both sides drops out.

use plcverify_ir::{Op, Sort, Term, Terms};
use rustc_hash::FxHashMap;

use crate::System;

/// With fewer XORs of words a solver needs no help.
const FEWEST_XORS: usize = 8;
/// The terms and parts of parities that it may look at.
const MOST_WORK: usize = 1_000_000;
/// The most terms in an index whose value is put into the branch that it chooses.
const MOST_IN_INDEX: usize = 4;

/// It is true if an odd number of these are. They are sorted, and `Term::TRUE` may be among them.
type Parity = Vec<Term>;

fn sum(a: &[Term], b: &[Term]) -> Parity {
    let only = |own: &[Term], other: &[Term]| -> Parity {
        own.iter().copied().filter(|term| other.binary_search(term).is_err()).collect()
    };
    let mut all = [only(a, b), only(b, a)].concat();
    all.sort_unstable();
    all
}

fn constant(parity: &[Term]) -> Option<bool> {
    matches!(parity, [] | [Term::TRUE]).then_some(!parity.is_empty())
}

impl System {
    pub(crate) fn cancel_parities(&mut self) {
        let scan = self.scan_terms();
        if xors(&self.terms, &scan) < FEWEST_XORS {
            return;
        }
        let mut words =
            Words { terms: &mut self.terms, bits: FxHashMap::default(), has_xor: FxHashMap::default(), work: 0 };
        let mut images = FxHashMap::default();
        for term in scan {
            if words.work > MOST_WORK {
                break;
            }

            words.learn(term, true);
            images.extend(words.cancelled(term).map(|image| (term, image)));
        }
        if !images.is_empty() {
            self.replace(&mut images);
        }
    }
}

fn xors(terms: &Terms, cone: &[Term]) -> usize {
    cone.iter().map(|&term| terms.node(term)).filter(|node| node.op == Op::Xor && node.sort != Sort::Bool).count()
}

struct Words<'a> {
    terms: &'a mut Terms,
    /// For the words and conditions that are followed, lowest bit first.
    bits: FxHashMap<Term, Vec<Parity>>,
    /// For each term that was seen: whether an XOR of words goes into it.
    has_xor: FxHashMap<Term, bool>,
    work: usize,
}

impl Words<'_> {
    /// A comparison of words in parities, if it then reads fewer variables.
    fn cancelled(&mut self, term: Term) -> Option<Term> {
        let node = *self.terms.node(term);
        let (Op::Eq, &[a, b]) = (node.op, node.operands()) else { return None };
        let is_of_words = matches!(self.terms.sort(a), Sort::Vector(_)) && !self.bits.contains_key(&term);
        let is_followed = self.bits.contains_key(&a) || self.bits.contains_key(&b);
        let differences = (is_of_words && is_followed && self.has_xor[&term]).then(|| self.differences(a, b))?;
        let differences: Vec<Term> = differences.iter().map(|parity| self.condition(parity)).collect();
        let differ = self.terms.any(differences);
        let cones = [term, differ].map(|root| self.terms.cone([root]));
        self.work += 4 * (cones[0].len() + cones[1].len());
        let [old, new] = cones.map(|cone| self.terms.variables(&cone).count());
        (new < old).then(|| self.terms.not(differ))
    }

    fn condition(&mut self, parity: &[Term]) -> Term {
        self.work += 4 * parity.len();
        parity.iter().fold(Term::FALSE, |so_far, &term| self.terms.binary(Op::Xor, so_far, term))
    }

    /// The bits of a word or condition that is not followed stand for themselves.
    fn of(&mut self, term: Term) -> Vec<Parity> {
        if let Some(bits) = self.bits.get(&term) {
            return bits.clone();
        }
        let alone = |bit: Term| if bit == Term::FALSE { Vec::new() } else { vec![bit] };
        match self.terms.sort(term) {
            Sort::Vector(width) => (0..width).map(|index| alone(self.terms.bit(term, index))).collect(),
            _ => vec![alone(term)],
        }
    }

    fn differences(&mut self, a: Term, b: Term) -> Vec<Parity> {
        self.of(a).iter().zip(self.of(b)).map(|(a, b)| sum(a, &b)).collect()
    }

    /// Its operands have been learnt.
    fn learn(&mut self, term: Term, looks_into_branches: bool) {
        let node = *self.terms.node(term);
        let is_xor = node.op == Op::Xor && node.sort != Sort::Bool;
        let has_xor = is_xor || node.operands().iter().any(|operand| self.has_xor[operand]);
        if self.has_xor.insert(term, has_xor).is_none()
            && let Some(bits) = self.follow(term, looks_into_branches)
        {
            self.work += bits.iter().map(|parity| 1 + parity.len()).sum::<usize>();
            self.bits.insert(term, bits);
        }
    }

    fn follow(&mut self, term: Term, looks_into_branches: bool) -> Option<Vec<Parity>> {
        let node = *self.terms.node(term);
        let (width, is_word) = (node.sort.width() as usize, matches!(node.sort, Sort::Vector(_)));
        let moved = |bits: Vec<Parity>, from: &dyn Fn(usize) -> Option<usize>| -> Vec<Parity> {
            (0..width).map(|index| from(index).and_then(|at| bits.get(at)).cloned().unwrap_or_default()).collect()
        };
        let distance = |terms: &Terms, by: Term| Some(terms.value(by)?.min(width as u128) as usize);
        Some(match (node.op, node.operands()) {
            (Op::Xor, &[a, b]) => self.differences(a, b),
            (Op::Not, &[a]) => self.of(a).iter().map(|bit| sum(bit, &[Term::TRUE])).collect(),
            (Op::ZeroExtend, &[a]) => moved(self.of(a), &Some),
            (Op::Extract(low), &[a]) => moved(self.of(a), &|index| Some(index + usize::from(low))),
            (Op::ShiftLeft, &[a, by]) => {
                let by = distance(self.terms, by)?;
                moved(self.of(a), &|index| index.checked_sub(by))
            }
            (Op::ShiftRight, &[a, by]) => {
                let by = distance(self.terms, by)?;
                moved(self.of(a), &|index| Some(index + by))
            }
            (Op::And | Op::Or, &[a, b]) if is_word => {
                let neutral = node.op == Op::And;
                let bit = |(a, b): (Parity, Parity)| match (constant(&a), constant(&b)) {
                    (Some(known), _) => Some(if known == neutral { b } else { a }),
                    (_, Some(known)) => Some(if known == neutral { a } else { b }),
                    _ => None,
                };
                self.of(a).into_iter().zip(self.of(b)).map(bit).collect::<Option<_>>()?
            }
            // A test of one bit.
            (Op::Eq, &[a, b]) if matches!(self.terms.sort(a), Sort::Vector(_)) => {
                let mut differences = self.differences(a, b);
                differences.retain(|parity| !parity.is_empty());
                let [only] = &differences[..] else { return None };
                vec![sum(only, &[Term::TRUE])]
            }
            (Op::Ite, &[test, then, otherwise]) if is_word && self.has_xor[&term] => {
                let then = if looks_into_branches { self.given(test, then) } else { then };
                let (differences, bits) = (self.differences(then, otherwise), self.of(otherwise));
                differences.iter().zip(bits).map(|(change, bit)| sum(&bit, &self.product(test, change))).collect()
            }
            _ => return None,
        })
    }

    fn product(&mut self, test: Term, parity: &[Term]) -> Parity {
        match constant(parity) {
            Some(false) => Vec::new(),
            Some(true) => self.of(test).swap_remove(0),
            None => {
                let condition = self.condition(parity);
                let both = self.terms.and(test, condition);
                self.of(both).swap_remove(0)
            }
        }
    }

    /// What the term is whenever the test holds. `a[k] := a[k] XOR x` then changes each cell by `x` or not at all.
    fn given(&mut self, test: Term, term: Term) -> Term {
        let node = *self.terms.node(test);
        let (Op::Eq, &[index, number]) = (node.op, node.operands()) else { return term };
        if self.has_xor[&test] || self.terms.value(number).is_none() || self.terms.cone([index]).len() > MOST_IN_INDEX {
            return term;
        }
        let mut images = FxHashMap::from_iter([(index, number)]);
        let image = self.terms.substitute(term, &mut images);
        self.work += 4 * images.len();
        self.terms.cone([image]).into_iter().for_each(|part| self.learn(part, false));
        image
    }
}
