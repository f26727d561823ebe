//! Reads an array through the writes before it, once for all its cells.
//!
//! A computed index chooses among the cells' values. Where those are all written alike, but for the cell's number and its
//! old value, the same expression is built once with the index for the number. `a[k] := x; y := a[k]` then gives `x`.

use plcverify_ir::{Bits, Op, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::System;

const FEWEST_CELLS: usize = 4;
const DEEPEST: u32 = 16;

/// A choice by an index among values for the numbers from `first` on.
struct Choice {
    index: Term,
    first: Bits,
    known: FxHashMap<Vec<Term>, Term>,
}

/// The index, the number, its value, and the rest of the choice.
fn link(terms: &Terms, term: Term) -> Option<(Term, Bits, Term, Term)> {
    let (Op::Ite, &[test, value, rest]) = (terms.node(term).op, terms.node(term).operands()) else { return None };
    let (Op::Eq, &[index, number]) = (terms.node(test).op, terms.node(test).operands()) else { return None };
    Some((index, terms.value(number).filter(|_| matches!(terms.sort(index), Sort::Vector(_)))?, value, rest))
}

impl System {
    pub(crate) fn read_through_writes(&mut self) {
        let (scan, terms) = (self.scan_terms(), &mut self.terms);
        let follows = |(index, number, _, rest): (Term, Bits, Term, Term)| {
            link(terms, rest).filter(|next| next.0 == index && Some(next.1) == number.checked_add(1)).map(|_| rest)
        };
        let inner: FxHashSet<Term> = scan.iter().filter_map(|&term| follows(link(terms, term)?)).collect();
        let mut images = FxHashMap::default();
        for &head in scan.iter().filter(|term| !inner.contains(term) && inner.len() >= FEWEST_CELLS - 1) {
            let Some((index, first, ..)) = link(terms, head) else { continue };
            let (mut values, mut rest) = (Vec::new(), head);
            while let Some((.., value, next)) =
                link(terms, rest).filter(|it| it.0 == index && Some(it.1) == first.checked_add(values.len() as Bits))
            {
                values.push(value);
                rest = next;
            }
            if values.len() < FEWEST_CELLS || values.iter().any(|&value| terms.node(value).operands().is_empty()) {
                continue;
            }
            let [index, rest] = [index, rest].map(|term| terms.substitute(term, &mut images));
            let values: Vec<Term> = values.into_iter().map(|value| terms.substitute(value, &mut images)).collect();
            let [low, high] =
                [first, first + values.len() as Bits - 1].map(|end| terms.constant(terms.sort(index), end));
            let inside = [terms.at_most(false, low, index), terms.at_most(false, index, high)];
            let (inside, chosen) =
                (terms.all(inside), Choice { index, first, known: FxHashMap::default() }.of(terms, values, DEEPEST));
            images.insert(head, terms.ite(inside, chosen, rest));
        }
        if !images.is_empty() {
            self.replace(&mut images);
        }
    }
}

impl Choice {
    /// A term that has the n-th of the values whenever the index has the n-th number.
    fn of(&mut self, terms: &mut Terms, values: Vec<Term>, depth: u32) -> Term {
        if values.iter().all(|&value| value == values[0]) {
            return values[0];
        } else if let Some(&known) = self.known.get(&values) {
            return known;
        }
        let (model, first) = (*terms.node(values[0]), self.first);
        let is_number = |(&value, number): (&Term, Bits)| terms.value(value) == Some(number);
        let is_alike = |&value: &Term| {
            let sorts = |node: &plcverify_ir::Node| {
                node.operands().iter().map(|&operand| terms.sort(operand)).collect::<Vec<_>>()
            };
            terms.node(value).op == model.op && sorts(terms.node(value)) == sorts(&model)
        };
        let is_of_write = model.op == Op::Ite
            || (model.sort == Sort::Bool && matches!(model.op, Op::And | Op::Or | Op::Not | Op::Eq));
        let chosen = match model.sort {
            Sort::Vector(bits) if values.iter().zip(first..).all(is_number) => terms.resize(self.index, false, bits),
            _ if depth > 0 && is_of_write && values.iter().all(is_alike) => {
                let column = |terms: &Terms, place: usize| {
                    values.iter().map(|&value| terms.node(value).operands()[place]).collect()
                };
                let operands: Vec<Term> =
                    (0..model.operands().len()).map(|place| self.of(terms, column(terms, place), depth - 1)).collect();
                terms.apply(model.op, model.sort, &operands)
            }
            _ => values.iter().enumerate().rev().skip(1).fold(values[values.len() - 1], |rest, (place, &value)| {
                let is_it = terms.equals_constant(self.index, first + place as Bits);
                terms.ite(is_it, value, rest)
            }),
        };
        *self.known.entry(values).or_insert(chosen)
    }
}
