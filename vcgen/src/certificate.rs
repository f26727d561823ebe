//! The evidence for a proof, and the obligations that make it one.

use plcverify_ir::{Term, Terms, VarId};
use rustc_hash::FxHashMap;

use crate::{Claim, Goal, Leaf, Lemma, Premise, Slicer, System};

/// Claims that a system's goals hold in every scan, and its lemmas between scans, by induction over `depth` scans.
/// It stands alone: whatever the goals lean on is among its goals and lemmas.
#[derive(Clone, Debug)]
pub struct Certificate {
    system: System,
    depth: usize,
    theory: Theory,
}

/// What a solver is to take vectors for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Theory {
    #[default]
    Bits,
    /// Whole numbers that wrap, and reals for floats. What is not linear is arbitrary.
    Linear,
    /// The same with products and quotients.
    Products,
}

/// Hypotheses over some consecutive scans, and conclusions that must each follow from them.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub stage: Stage,
    pub theory: Theory,
    pub terms: Terms,
    /// By the [`VarId`]s in `terms`.
    pub variables: Vec<Sample>,
    pub hypotheses: Vec<(Hypothesis, Term)>,
    pub conclusions: Vec<(Conclusion, Term)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The first `depth` scans from power-up.
    Initiation,
    /// `depth + 1` scans from any state.
    Induction,
}

/// A variable of the system in one scan, counted from 0; for a state, at the start of that scan.
#[derive(Clone, Debug)]
pub struct Sample {
    /// Its `term` is a term of the obligation; its `id` is the system's.
    pub leaf: Leaf,
    pub scan: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Hypothesis {
    /// Gives a state variable its value: the initial one in scan 0, else what the scan before left.
    State {
        variable: VarId,
        scan: usize,
    },
    Premise {
        premise: Premise,
        scan: usize,
    },
    Lemma {
        index: usize,
        scan: usize,
    },
    Goal {
        claim: Claim,
        scan: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conclusion {
    /// All the lemmas hold.
    Invariant,
    Goal(Claim),
}

impl Certificate {
    /// The goals and lemmas are over the terms of `system`, which is cut down to what they need.
    pub fn new(system: &System, goals: &[Goal], lemmas: &[Lemma], depth: usize) -> Self {
        Self { system: Slicer::new(system).slice_exactly(goals, lemmas), depth, theory: Theory::Bits }
    }

    pub fn in_theory(self, theory: Theory) -> Self {
        Self { theory, ..self }
    }

    pub fn theory(&self) -> Theory {
        self.theory
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    /// The invariant, over the terms of [`Certificate::system`].
    pub fn lemmas(&self) -> &[Lemma] {
        &self.system.hints
    }

    /// In how many scans before the goals are assumed. At 0 the lemmas alone imply them.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// If every conclusion of both follows, the goals hold in every scan of every run that meets the premises.
    pub fn obligations(&self) -> [Obligation; 2] {
        [self.initiation(), self.induction()]
    }

    fn initiation(&self) -> Obligation {
        let mut scans = Scans::new(self, Stage::Initiation, self.depth);
        let mut invariant = scans.invariant(0);
        let mut goals = vec![Term::TRUE; self.system.goals.len()];
        // A run may end early for want of inputs that meet the premises, so they cannot be plain hypotheses here.
        let mut running = Term::TRUE;
        for scan in 0..self.depth {
            for premise in &self.system.premises {
                let holds = scans.at(premise.holds, scan);
                running = scans.obligation.terms.and(running, holds);
            }
            let after = scans.invariant(scan + 1);
            let now: Vec<Term> = self.system.goals.iter().map(|goal| scans.at(goal.holds, scan)).collect();
            let terms = &mut scans.obligation.terms;
            for (so_far, holds) in goals.iter_mut().zip(now).chain([(&mut invariant, after)]) {
                let owed = terms.implies(running, holds);
                *so_far = terms.and(*so_far, owed);
            }
        }
        let mut obligation = scans.obligation;
        obligation.conclusions.push((Conclusion::Invariant, invariant));
        if self.depth > 0 {
            obligation.conclusions.extend(self.system.goals.iter().map(|goal| Conclusion::Goal(goal.claim)).zip(goals));
        }
        obligation
    }

    fn induction(&self) -> Obligation {
        let mut scans = Scans::new(self, Stage::Induction, self.depth + 1);
        for scan in 0..=self.depth {
            for (index, lemma) in self.lemmas().iter().enumerate() {
                scans.assume(Hypothesis::Lemma { index, scan }, lemma.holds, scan);
            }
            for &premise in &self.system.premises {
                scans.assume(Hypothesis::Premise { premise, scan }, premise.holds, scan);
            }
            for goal in self.system.goals.iter().filter(|_| scan < self.depth) {
                scans.assume(Hypothesis::Goal { claim: goal.claim, scan }, goal.holds, scan);
            }
        }
        let invariant = scans.invariant(self.depth + 1);
        scans.obligation.conclusions.push((Conclusion::Invariant, invariant));
        for goal in &self.system.goals {
            let holds = scans.at(goal.holds, self.depth);
            scans.obligation.conclusions.push((Conclusion::Goal(goal.claim), holds));
        }
        scans.obligation
    }
}

/// An obligation in the making, with a copy of the system for each scan.
struct Scans<'a> {
    system: &'a System,
    obligation: Obligation,
    images: Vec<FxHashMap<Term, Term>>,
}

impl<'a> Scans<'a> {
    fn new(&Certificate { ref system, theory, .. }: &'a Certificate, stage: Stage, count: usize) -> Self {
        let obligation = Obligation {
            stage,
            theory,
            terms: Terms::default(),
            variables: vec![],
            hypotheses: vec![],
            conclusions: vec![],
        };
        let mut scans = Self { system, obligation, images: vec![FxHashMap::default(); count + 1] };
        for scan in 0..=count {
            // The last copy has inputs too, so that a lemma that wrongly reads one fails instead of naming a stray variable.
            for input in &system.inputs {
                scans.sample(&input.leaf, scan);
            }
            for state in &system.states {
                let variable = scans.sample(&state.leaf, scan);
                let value = match (scan, stage) {
                    (0, Stage::Induction) => continue,
                    (0, Stage::Initiation) => scans.obligation.terms.constant(state.leaf.ty.sort(), state.initial),
                    _ => scans.at(state.next, scan - 1),
                };
                // A sum of flags is far easier if the solver sees what each is made of.
                if theory != Theory::Bits {
                    scans.images[scan].insert(state.leaf.term, value);
                    continue;
                }
                let definition = scans.obligation.terms.equal(variable, value);
                scans.obligation.hypotheses.push((Hypothesis::State { variable: state.leaf.id, scan }, definition));
            }
        }
        scans
    }

    fn sample(&mut self, leaf: &Leaf, scan: usize) -> Term {
        let term = self.obligation.terms.var(VarId::new(self.obligation.variables.len()), leaf.ty.sort());
        self.obligation.variables.push(Sample { leaf: Leaf { term, ..leaf.clone() }, scan });
        self.images[scan].insert(leaf.term, term);
        term
    }

    fn at(&mut self, term: Term, scan: usize) -> Term {
        self.obligation.terms.import(&self.system.terms, term, &mut self.images[scan])
    }

    fn assume(&mut self, hypothesis: Hypothesis, term: Term, scan: usize) {
        let holds = self.at(term, scan);
        self.obligation.hypotheses.push((hypothesis, holds));
    }

    fn invariant(&mut self, scan: usize) -> Term {
        let lemmas: Vec<Term> = self.system.hints.iter().map(|lemma| self.at(lemma.holds, scan)).collect();
        self.obligation.terms.all(lemmas)
    }
}
