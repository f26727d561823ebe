//! A model cut down to what solvers need: plain terms, state, free variables, premises and goals.

use std::sync::Arc;

use plcverify_ir::{AssumptionKind, Bits, Hint, Machine, Model, Role, Term, Terms, Type, VarId};
use rustc_hash::FxHashMap;

/// Variables keep the ids that they have in the model. State that the prover adds has ids that the model lacks.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub terms: Terms,
    pub states: Vec<State>,
    pub inputs: Vec<Input>,
    pub premises: Vec<Premise>,
    pub goals: Vec<Goal>,
    pub hints: Vec<Lemma>,
}

#[derive(Clone, Debug)]
pub struct Leaf {
    pub id: VarId,
    pub term: Term,
    pub name: Arc<str>,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct State {
    pub leaf: Leaf,
    pub initial: Bits,
    pub next: Term,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub leaf: Leaf,
    pub kind: InputKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    Free,
    ScanTime { min: Bits, max: Bits },
    Unknown,
}

/// Assumed in every scan.
#[derive(Clone, Copy, Debug)]
pub struct Premise {
    /// Its place in the model's assumptions; `None` for the range of the scan time.
    pub assumption: Option<usize>,
    /// It speaks of a callee's outputs, so it restricts nothing else.
    pub of_callee: bool,
    pub holds: Term,
}

/// To be true in every scan.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub claim: Claim,
    pub holds: Term,
}

/// What a goal says of the model's property with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Claim {
    Holds(usize),
    /// The left side of its implication is never true.
    Vacuous(usize),
    /// It never fails whatever the values are that the model does not know.
    NoSureFailure(usize),
}

impl Claim {
    pub fn property(self) -> usize {
        match self {
            Claim::Holds(index) | Claim::Vacuous(index) | Claim::NoSureFailure(index) => index,
        }
    }
}

/// A statement about the state between scans.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub holds: Term,
    /// The block whose contract suggested it.
    pub contract: Option<Arc<str>>,
}

impl System {
    /// The whole model, with a goal for each property. State that never changes, or that repeats other state, is folded.
    pub fn new(model: &Model) -> System {
        System::with_folds(model).0
    }

    /// The whole model, for running rather than proving: its goals are these terms of any sort, in their order.
    pub fn watching(model: &Model, watched: impl IntoIterator<Item = Term>) -> System {
        let goals = watched.into_iter().enumerate().map(|(index, term)| (Claim::Holds(index), term));
        let mut system = System::copied(model, goals, &[], (0..model.variables.len()).map(VarId::new));
        system.fold();
        system
    }

    /// As [`System::watching`], with only what the terms and the assumptions depend on. Nothing is folded, so it is
    /// quick to make even of a large model.
    pub fn watching_cone(model: &Model, watched: &[Term]) -> System {
        let roots = watched.iter().copied().chain(model.assumptions.iter().map(|assumption| assumption.holds));
        let cone =
            model.terms.cone_through(roots.map(|root| model.terms.plain(root)), |id| match model.variable(id).role {
                Role::State { next, .. } => Some(model.terms.plain(next)),
                _ => None,
            });
        let mut variables: Vec<VarId> = model.terms.variables(&cone).collect();
        variables.sort_unstable();
        let goals = watched.iter().enumerate().map(|(index, &term)| (Claim::Holds(index), term));
        System::copied(model, goals, &[], variables)
    }

    /// Also gives each state variable that was folded, with the constant or variable that took its place.
    pub(crate) fn with_folds(model: &Model) -> (System, Vec<(Term, Term)>) {
        let goals = model.properties.iter().enumerate().flat_map(|(index, property)| {
            let vacuity = property.trigger.map(|trigger| (Claim::Vacuous(index), trigger));
            std::iter::once((Claim::Holds(index), property.holds)).chain(vacuity)
        });
        let mut system = System::copied(model, goals, &model.hints, (0..model.variables.len()).map(VarId::new));
        let folds = system.fold();
        system.cancel_parities();
        system.read_through_writes();
        (system, folds)
    }

    /// A claim of vacuity comes with the term that it says is never true.
    fn copied(
        model: &Model,
        goals: impl Iterator<Item = (Claim, Term)>,
        hints: &[Hint],
        variables: impl IntoIterator<Item = VarId>,
    ) -> System {
        let mut terms = Terms::default();
        let mut images = FxHashMap::default();
        let mut copy = |terms: &mut Terms, term| terms.import(&model.terms, model.terms.plain(term), &mut images);
        let mut system = System::default();
        for (claim, term) in goals {
            let term = copy(&mut terms, term);
            let holds = if matches!(claim, Claim::Vacuous(_)) { terms.not(term) } else { term };
            system.goals.push(Goal { claim, holds });
        }
        for (index, assumption) in model.assumptions.iter().enumerate() {
            let of_callee = matches!(assumption.kind, AssumptionKind::Callee { .. });
            let holds = copy(&mut terms, assumption.holds);
            system.premises.push(Premise { assumption: Some(index), of_callee, holds });
        }
        for hint in hints {
            let contract = Some(hint.contract.as_str().into());
            system.hints.push(Lemma { holds: copy(&mut terms, hint.holds), contract });
        }
        for id in variables {
            let variable = model.variable(id);
            let term = terms.var(id, variable.ty.sort());
            let leaf = Leaf { id, term, name: variable.name.as_str().into(), ty: variable.ty.clone() };
            let kind = match variable.role {
                Role::State { initial, next } => {
                    let initial = leaf.ty.sort().normalize(initial);
                    system.states.push(State { leaf, initial, next: copy(&mut terms, next) });
                    continue;
                }
                Role::Input(_) => InputKind::Free,
                Role::Unknown(_) => InputKind::Unknown,
                Role::ScanTime { min, max } => {
                    let [low, high] = [min, max].map(|bound| terms.constant(leaf.ty.sort(), bound));
                    let within = [terms.at_most(false, low, term), terms.at_most(false, term, high)];
                    system.premises.push(Premise { assumption: None, of_callee: false, holds: terms.all(within) });
                    InputKind::ScanTime { min, max }
                }
            };
            system.inputs.push(Input { leaf, kind });
        }
        system.terms = terms;
        system
    }

    fn fold(&mut self) -> Vec<(Term, Term)> {
        // Each pass can expose more, but few do after these, and what is left only costs time.
        let mut folds = Vec::new();
        for _ in 0..3 {
            if !self.fold_redundant_state(&mut folds) {
                break;
            }
        }
        folds
    }

    fn fold_redundant_state(&mut self, folds: &mut Vec<(Term, Term)>) -> bool {
        let mut images = FxHashMap::default();
        let mut first_alike = FxHashMap::default();
        let terms = &mut self.terms;
        self.states.retain(|state| {
            let image = if state.next == state.leaf.term || terms.value(state.next) == Some(state.initial) {
                terms.constant(state.leaf.ty.sort(), state.initial)
            } else {
                *first_alike.entry((state.initial, state.next)).or_insert(state.leaf.term)
            };
            if image != state.leaf.term {
                images.insert(state.leaf.term, image);
                folds.push((state.leaf.term, image));
            }
            image == state.leaf.term
        });
        if images.is_empty() {
            return false;
        }
        self.replace(&mut images);
        true
    }

    pub(crate) fn replace(&mut self, images: &mut FxHashMap<Term, Term>) {
        let roots = (self.states.iter_mut().map(|state| &mut state.next))
            .chain(self.premises.iter_mut().map(|premise| &mut premise.holds))
            .chain(self.goals.iter_mut().map(|goal| &mut goal.holds))
            .chain(self.hints.iter_mut().map(|hint| &mut hint.holds));
        for root in roots {
            *root = self.terms.substitute(*root, images);
        }
    }

    /// All premises as one term.
    pub fn premise(&mut self) -> Term {
        self.terms.all(self.premises.iter().map(|premise| premise.holds))
    }

    /// Every term that a scan computes, oldest first.
    pub fn scan_terms(&self) -> Vec<Term> {
        let roots = (self.states.iter().map(|state| state.next))
            .chain(self.premises.iter().map(|premise| premise.holds))
            .chain(self.goals.iter().map(|goal| goal.holds));
        self.terms.cone(roots)
    }

    /// An interpreter for some of its terms.
    pub fn machine(&self, watched: impl IntoIterator<Item = Term>) -> Machine {
        let states: FxHashMap<VarId, (Bits, Term)> =
            self.states.iter().map(|state| (state.leaf.id, (state.initial, state.next))).collect();
        Machine::over(&self.terms, watched, |id| states.get(&id).copied())
    }

    /// The id after the last in use.
    pub fn fresh_id(&self) -> VarId {
        let leaves = self.states.iter().map(|state| &state.leaf).chain(self.inputs.iter().map(|input| &input.leaf));
        VarId::new(leaves.map(|leaf| leaf.id.index() + 1).max().unwrap_or(0))
    }
}
