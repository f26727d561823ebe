//! Hash-consed terms. Operands are older than their users, so the order of handles is an order of evaluation.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::{Bits, ElementId, Op, Sort, VarId};

/// A handle into one [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub sort: Sort,
    operands: [Term; 3],
}

impl Node {
    pub fn operands(&self) -> &[Term] {
        &self.operands[..self.op.arity()]
    }
}

/// A store of terms.
///
/// A term that holds a mark keeps the shape it was written in, so that blame can follow it. It has a *plain* twin, free
/// of marks and simplified, which is what solvers and fast simulation see.
#[derive(Clone, Debug)]
pub struct Terms {
    nodes: Vec<Node>,
    plain: Vec<Term>,
    /// Each term with a hash of its node, so that the table is small and grows without reading the nodes.
    known: HashTable<(u32, Term)>,
}

/// The table reads both ends of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self { nodes: Vec::new(), plain: Vec::new(), known: HashTable::new() };
        terms.constant(Sort::Bool, 0);
        terms.constant(Sort::Bool, 1);
        terms
    }
}

impl Terms {
    /// How many terms there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.node(term).sort
    }

    pub fn plain(&self, term: Term) -> Term {
        self.plain[term.index()]
    }

    /// The value of a term that is the same in every scan, as far as simplification shows; marks do not hide it.
    pub fn value(&self, term: Term) -> Option<Bits> {
        self.literal(self.plain(term))
    }

    pub(crate) fn literal(&self, term: Term) -> Option<Bits> {
        match self.node(term).op {
            Op::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The value is cut to the sort's width.
    pub fn constant(&mut self, sort: Sort, value: Bits) -> Term {
        self.intern(Op::Const(sort.normalize(value)), sort, &[], None)
    }

    pub fn var(&mut self, id: VarId, sort: Sort) -> Term {
        self.intern(Op::Var(id), sort, &[], None)
    }

    /// The term of a variable, if any was made.
    pub fn find_var(&self, id: VarId, sort: Sort) -> Option<Term> {
        self.find(&Node { op: Op::Var(id), sort, operands: [Term::FALSE; 3] }).ok()
    }

    /// The term that has this node, or else the hash to keep it under.
    fn find(&self, node: &Node) -> Result<Term, u32> {
        let hash = FxBuildHasher.hash_one(node) as u32;
        let found = self.known.find(spread(hash), |&(other, term)| other == hash && self.node(term) == node);
        found.map(|&(_, term)| term).ok_or(hash)
    }

    /// The same value, known to come from an element.
    pub fn mark(&mut self, element: ElementId, value: Term) -> Term {
        self.intern(Op::Mark(element), self.sort(value), &[value], Some(self.plain(value)))
    }

    /// Applies an operator; `sort` is the result's. The methods named for operators are shorter to call.
    ///
    /// # Panics
    /// If the sorts do not fit the operator, which is a fault of the caller and never of a user's file.
    pub fn apply(&mut self, op: Op, sort: Sort, operands: &[Term]) -> Term {
        match op {
            Op::Const(value) => return self.constant(sort, value),
            Op::Var(id) => return self.var(id, sort),
            Op::Mark(element) => return self.mark(element, operands[0]),
            _ => assert!(self.fits(op, sort, operands), "{op:?} cannot give {sort:?} from {:?}", self.sorts(operands)),
        }
        let mut plain = [Term::FALSE; 3];
        for (twin, &operand) in plain.iter_mut().zip(operands) {
            *twin = self.plain(operand);
        }
        let plain = &plain[..operands.len()];
        let simplified = self.simplify(op, sort, plain);
        if plain == operands {
            return simplified;
        }
        self.pass_through(op, sort, operands).unwrap_or_else(|| self.intern(op, sort, operands, Some(simplified)))
    }

    pub(crate) fn intern(&mut self, op: Op, sort: Sort, given: &[Term], plain: Option<Term>) -> Term {
        let mut operands = [Term::FALSE; 3];
        operands[..given.len()].copy_from_slice(given);
        let node = Node { op, sort, operands };
        self.find(&node).unwrap_or_else(|hash| {
            let term = Term(u32::try_from(self.nodes.len()).expect("lowering limits the number of terms"));
            self.nodes.push(node);
            self.plain.push(plain.unwrap_or(term));
            self.known.insert_unique(spread(hash), (hash, term), |&(hash, _)| spread(hash));
            term
        })
    }

    fn sorts(&self, operands: &[Term]) -> Vec<Sort> {
        operands.iter().map(|&operand| self.sort(operand)).collect()
    }

    /// Whether [`Terms::apply`] can give the sort from these operands, for an operator that has some.
    pub fn fits(&self, op: Op, sort: Sort, operands: &[Term]) -> bool {
        if operands.len() != op.arity() || operands.is_empty() {
            return false;
        }
        let first = self.sort(operands[0]);
        let alike = operands.iter().all(|&operand| self.sort(operand) == first);
        let vector = |sort| matches!(sort, Sort::Vector(1..=128));
        match op {
            Op::Ite => first == Sort::Bool && self.sort(operands[1]) == sort && self.sort(operands[2]) == sort,
            Op::Eq => alike && sort == Sort::Bool,
            Op::Not | Op::And | Op::Or | Op::Xor => alike && sort == first && !sort.is_float(),
            Op::UnsignedLess | Op::SignedLess => alike && vector(first) && sort == Sort::Bool,
            Op::FloatLess | Op::FloatLessEq | Op::FloatEq => alike && first.is_float() && sort == Sort::Bool,
            Op::ZeroExtend | Op::SignExtend => vector(first) && vector(sort) && sort >= first,
            Op::Extract(low) => vector(first) && vector(sort) && u32::from(low) + sort.width() <= first.width(),
            Op::FloatToFloat => first.is_float() && sort.is_float(),
            Op::SignedToFloat | Op::UnsignedToFloat => vector(first) && sort.is_float(),
            Op::FloatToSigned => first.is_float() && vector(sort),
            Op::FloatAdd
            | Op::FloatSub
            | Op::FloatMul
            | Op::FloatDiv
            | Op::FloatSqrt
            | Op::FloatNeg
            | Op::FloatAbs
            | Op::FloatRound(_) => alike && sort == first && sort.is_float(),
            _ => alike && sort == first && vector(sort),
        }
    }

    /// The roots and all below them, oldest first.
    pub fn cone(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        self.cone_through(roots, |_| None)
    }

    /// As [`Terms::cone`], going on from each variable to the term that `beyond` gives for it.
    pub fn cone_through(
        &self,
        roots: impl IntoIterator<Item = Term>,
        mut beyond: impl FnMut(VarId) -> Option<Term>,
    ) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                let node = self.node(term);
                pending.extend_from_slice(node.operands());
                if let Op::Var(id) = node.op {
                    pending.extend(beyond(id));
                }
            }
        }
        let mut cone: Vec<Term> = seen.into_iter().collect();
        cone.sort_unstable();
        cone
    }

    /// The variables among the terms.
    pub fn variables<'a>(&'a self, terms: &'a [Term]) -> impl Iterator<Item = VarId> + 'a {
        terms.iter().filter_map(|&term| match self.node(term).op {
            Op::Var(id) => Some(id),
            _ => None,
        })
    }

    /// Rebuilds a term with others in the place of some of its parts. `images` holds the replacements, and gains every
    /// part that is rebuilt, so that one map serves many calls.
    pub fn substitute(&mut self, root: Term, images: &mut FxHashMap<Term, Term>) -> Term {
        self.rebuild(None, root, images)
    }

    /// As [`Terms::substitute`], for a term of another store. Variables that `images` lacks keep their ids.
    pub fn import(&mut self, from: &Terms, root: Term, images: &mut FxHashMap<Term, Term>) -> Term {
        self.rebuild(Some(from), root, images)
    }

    fn rebuild(&mut self, from: Option<&Terms>, root: Term, images: &mut FxHashMap<Term, Term>) -> Term {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if images.contains_key(&term) {
                pending.pop();
                continue;
            }
            let node = *from.unwrap_or(self).node(term);
            let waiting = pending.len();
            let mut operands = [Term::FALSE; 3];
            for (image, operand) in operands.iter_mut().zip(node.operands()) {
                match images.get(operand) {
                    Some(&known) => *image = known,
                    None => pending.push(*operand),
                }
            }
            if pending.len() == waiting {
                images.insert(term, self.apply(node.op, node.sort, &operands[..node.op.arity()]));
            }
        }
        images[&root]
    }
}
