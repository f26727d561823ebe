//! Copies the new version into the old one, taking some of their values to be equal.

use plcverify_ir::{
    AbstractionId, AbstractionKind, Assumption, AssumptionKind, ElementId, Freedom, Hint, Model, Op, Property,
    PropertyKind, Role, Sort, Term, VarId, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::Arithmetic;
use super::interface::Interface;
use super::values;
use crate::flow;

/// A guess that two terms are equal in every scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pair {
    pub old: Term,
    pub new: Term,
    /// The variables, old and new, whose next values these are. They start alike, and only the old one is kept.
    pub state: Option<(VarId, VarId)>,
}

pub(super) struct Joined<'a> {
    pub model: Model,
    /// For each pair, what has to hold in every scan for the model to stand for the two versions.
    pub obligations: Vec<Term>,
    old: &'a Model,
    new: &'a Model,
    images: FxHashMap<Term, Term>,
    /// Terms of the new version for which the old one's stand in.
    cuts: FxHashMap<Term, Term>,
    /// What each cut term is when it is computed from its operands.
    computed: FxHashMap<Term, Term>,
    /// The old version's undefined results, by the operation that has them.
    undefined: FxHashMap<Term, Vec<Term>>,
    /// How many undefined results come before each in its version.
    ranks: FxHashMap<Term, usize>,
    placeholders: FxHashMap<Sort, Term>,
    arithmetic: Arithmetic,
}

impl<'a> Joined<'a> {
    pub(super) fn new(old: &'a Model, new: &'a Model, interface: &Interface, pairs: &[Pair]) -> Self {
        let (images, cuts, computed, undefined, ranks, placeholders) = Default::default();
        let (model, obligations) = (old.clone(), Vec::new());
        let arithmetic = Arithmetic::new(&old.terms, results(old));
        let mut joined =
            Self { model, obligations, old, new, images, cuts, computed, undefined, ranks, placeholders, arithmetic };
        joined.model.properties.retain(|property| property.kind == PropertyKind::LoopBound);
        joined.index_undefined_results();
        joined.share_inputs(interface);
        // An assumption that read a guess could hide the very scan in which the guess is wrong.
        let assumed: FxHashSet<Term> = new.terms.cone(new.assumptions.iter().map(|a| a.holds)).into_iter().collect();
        for pair in pairs {
            if !new.terms.node(pair.new).operands().is_empty() && !assumed.contains(&pair.new) {
                joined.cuts.entry(pair.new).or_insert(pair.old);
            }
            if let Some((before, after)) = pair.state {
                let kept = flow::leaf(&mut joined.model, before);
                joined.images.extend(joined.new_leaf(after).map(|leaf| (leaf, kept)));
            }
        }
        joined.copy_variables();
        joined.copy_the_rest();
        for pair in pairs {
            let image = joined.image(pair.new);
            let computed = joined.computed.get(&pair.new).copied().unwrap_or(image);
            let [before, after] = [pair.old, computed].map(|term| joined.model.terms.plain(term));
            let same = joined.model.terms.equal(before, after);
            joined.obligations.push(same);
        }
        joined
    }

    pub(super) fn new_leaf(&self, id: VarId) -> Option<Term> {
        self.new.terms.find_var(id, self.new.variable(id).ty.sort())
    }

    fn share_inputs(&mut self, interface: &Interface) {
        for &(id, twin) in &interface.ties {
            let (kept, leaf) = (flow::leaf(&mut self.model, id), self.new_leaf(twin));
            self.images.extend(
                leaf.filter(|&leaf| self.new.terms.sort(leaf) == self.model.terms.sort(kept)).map(|leaf| (leaf, kept)),
            );
        }
        for &(id, twin) in &interface.inputs {
            let Some(leaf) = self.new_leaf(twin) else { continue };
            let (before, after) = (self.old.variable(id), self.new.variable(twin));
            if matches!(before.role, Role::State { .. }) {
                self.model.variables[id.index()].role = Role::Input(Freedom::Listed);
            }
            let given = (flow::leaf(&mut self.model, id), &before.ty);
            let value = values::convert(&mut self.model.terms, given, &after.ty);
            self.images.insert(leaf, value);
            if !values::always_fits(&before.ty, &after.ty) {
                let holds = values::same(&mut self.model.terms, given, (value, &after.ty));
                let text = format!("{} has only values that its type has in both versions", before.name);
                let (name, location) = (before.name.clone(), Default::default());
                self.model.assumptions.push(Assumption { name, kind: AssumptionKind::Requires, holds, text, location });
            }
        }
    }

    fn copy_variables(&mut self) {
        let mut states = Vec::new();
        for (variable, id) in self.new.variables.iter().zip(flow::ids(self.new)) {
            let Some(leaf) = self.new_leaf(id).filter(|leaf| !self.images.contains_key(leaf)) else { continue };
            let role = match variable.role {
                Role::Unknown(place) => Role::Unknown(AbstractionId::new(self.old.abstractions.len() + place.index())),
                role => role,
            };
            let is_new_input = matches!(role, Role::Input(_)) && !self.has_variable(&variable.name);
            let name = if is_new_input { variable.name.clone() } else { format!("new {}", variable.name) };
            let (copy, image) = self.model.declare(Variable { name, ty: variable.ty.clone(), role });
            self.images.insert(leaf, image);
            states.extend(matches!(role, Role::State { .. }).then_some(copy));
        }
        self.ranks.extend(
            undefined_results(self.new).zip(0..).map(|(leaf, rank)| (self.images[&leaf], rank)).collect::<Vec<_>>(),
        );
        for copy in states {
            if let Role::State { initial, next } = self.model.variable(copy).role {
                self.model.variables[copy.index()].role = Role::State { initial, next: self.image(next) };
            }
        }
    }

    fn has_variable(&self, name: &str) -> bool {
        self.old.variables.iter().any(|variable| variable.name.eq_ignore_ascii_case(name))
    }

    fn copy_the_rest(&mut self) {
        let new = self.new;
        self.model.abstractions.extend_from_slice(&new.abstractions);
        for element in &new.elements {
            let mut element = element.clone();
            element.terms_mut().for_each(|term| *term = self.image(*term));
            self.model.elements.push(element);
        }
        let known: FxHashSet<Term> = self.old.assumptions.iter().map(|a| self.old.terms.plain(a.holds)).collect();
        for assumption in &new.assumptions {
            let holds = self.image(assumption.holds);
            if !known.contains(&self.model.terms.plain(holds)) {
                self.model.assumptions.push(Assumption { holds, ..assumption.clone() });
            }
        }
        let known: FxHashSet<Term> = self.old.hints.iter().map(|hint| self.old.terms.plain(hint.holds)).collect();
        for hint in &new.hints {
            let holds = self.image(hint.holds);
            let cone = self.model.terms.cone([self.model.terms.plain(holds)]);
            let is_of_state = self.model.terms.variables(&cone).all(|id| flow::next_of(&self.model, id).is_some());
            if is_of_state && !known.contains(&self.model.terms.plain(holds)) {
                self.model.hints.push(Hint { holds, contract: hint.contract.clone() });
            }
        }
        for bound in new.properties.iter().filter(|property| property.kind == PropertyKind::LoopBound) {
            let bound = Property { name: format!("new {}", bound.name), ..self.property(bound) };
            self.model.properties.push(bound);
        }
        let notes = new.notes.iter().filter(|note| !self.old.notes.contains(note));
        self.model.notes.extend(notes.cloned());
    }

    pub(super) fn property(&mut self, property: &Property) -> Property {
        let mut copy = property.clone();
        (copy.holds, copy.trigger) = (self.image(property.holds), None);
        copy.mentions.iter_mut().for_each(|mention| mention.value = self.image(mention.value));
        copy.element = property.element.map(|element| self.element(element));
        copy
    }

    fn element(&self, element: ElementId) -> ElementId {
        ElementId::new(self.old.elements.len() + element.index())
    }

    /// A term of the new version as a term of the joined model.
    pub(super) fn image(&mut self, root: Term) -> Term {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if self.images.contains_key(&term) {
                pending.pop();
                continue;
            }
            let node = *self.new.terms.node(term);
            let waiting = pending.len();
            pending.extend(node.operands().iter().filter(|operand| !self.images.contains_key(operand)));
            if pending.len() > waiting {
                continue;
            }
            let mut operands: Vec<Term> = node.operands().iter().map(|operand| self.images[operand]).collect();
            if let Some((branch, operation)) = self.undefined_operation(node.op, &operands) {
                let rank = self.ranks[&self.model.terms.plain(operands[branch])];
                let twins = self.undefined.get(&operation).into_iter().flatten();
                operands[branch] =
                    *twins.min_by_key(|twin| self.ranks[twin].abs_diff(rank)).unwrap_or(&operands[branch]);
            }
            let op = if let Op::Mark(element) = node.op { Op::Mark(self.element(element)) } else { node.op };
            let copy = self.model.terms.apply(op, node.sort, &operands);
            let mut image = if self.model.terms.node(copy).op == op {
                self.arithmetic.tie(&mut self.model.terms, copy)
            } else {
                copy
            };
            let terms = &self.model.terms;
            // Where the two are one already, the new version's marks are kept for blame.
            if let Some(&other) = self.cuts.get(&term).filter(|&&other| terms.plain(other) != terms.plain(image)) {
                self.computed.insert(term, std::mem::replace(&mut image, other));
            }
            self.images.insert(term, image);
        }
        self.images[&root]
    }

    /// Where a profile leaves a result undefined, the same operation on the same values is taken to give the same one.
    fn index_undefined_results(&mut self) {
        let old = self.old;
        self.ranks.extend(undefined_results(old).zip(0..));
        if self.ranks.is_empty() {
            return;
        }
        for term in old.terms.cone(results(old)) {
            let node = old.terms.node(term);
            if let Some((branch, operation)) = self.undefined_operation(node.op, node.operands()) {
                let result = old.terms.plain(node.operands()[branch]);
                self.undefined.entry(operation).or_default().push(result);
            }
        }
    }

    /// For a choice between an undefined result and another: which branch is undefined, and the choice without it.
    fn undefined_operation(&mut self, op: Op, operands: &[Term]) -> Option<(usize, Term)> {
        let model = &mut self.model;
        let is_undefined = |&branch: &usize| self.ranks.contains_key(&model.terms.plain(operands[branch]));
        let branch = (1..operands.len()).filter(|_| op == Op::Ite).find(is_undefined)?;
        let mut plain = [0, 1, 2].map(|index| model.terms.plain(operands[index]));
        let sort = model.terms.sort(plain[branch]);
        plain[branch] = *self.placeholders.entry(sort).or_insert(plain[branch]);
        Some((branch, model.terms.ite(plain[0], plain[1], plain[2])))
    }
}

/// All that a scan computes.
fn results(model: &Model) -> impl Iterator<Item = Term> {
    let next = |variable: &Variable| if let Role::State { next, .. } = variable.role { Some(next) } else { None };
    let checks = model.properties.iter().map(|property| property.holds);
    model.signals.iter().map(|signal| signal.end).chain(model.variables.iter().filter_map(next)).chain(checks)
}

fn undefined_results(model: &Model) -> impl Iterator<Item = Term> {
    flow::ids(model).filter_map(|id| {
        let Variable { role: Role::Unknown(place), ty, .. } = model.variable(id) else { return None };
        model
            .terms
            .find_var(id, ty.sort())
            .filter(|_| model.abstractions[place.index()].kind == AbstractionKind::Undefined)
    })
}
