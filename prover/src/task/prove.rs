//! The lane that looks for proofs, cheapest method first.

use plcverify_ir::Sort;
use plcverify_vcgen::{Certificate, Claim, Goal, Lemma, State, System, Theory};

use super::{Depth, Finding, Findings, Shared};
use crate::budget::Spent;
use crate::certify::{Objection, is_arithmetic};
use crate::proof::induction::Induction;
use crate::proof::invariant::{Added, Shapes, Subject};
use crate::proof::pdr::{self, Pdr, View};
use crate::{Cause, Engine, Proof};

/// So few lemmas go to Z3 as they were found, with no search for a smaller proof.
const FEW_LEMMAS: usize = 12;
const MANY_HINTS: usize = 64;
const MANY_CELLS: usize = 128;

struct Lane<'a> {
    shared: &'a Shared<'a>,
    /// The task's own goals that are neither proved nor known to fail, in order.
    open: Vec<usize>,
    /// Those, and the goals that may help.
    plausible: Vec<usize>,
    findings: Findings,
}

pub(super) fn run(shared: &Shared) -> Findings {
    let task = shared.task;
    let plausible: Vec<usize> = (0..task.system.goals.len())
        .filter(|&goal| !shared.is_known_to_fail(goal) && !shared.is_computed(goal))
        .collect();
    let open: Vec<usize> = plausible.iter().copied().filter(|&goal| goal < task.knowledge.len()).collect();
    let mut lane = Lane { shared, open, plausible, findings: Vec::new() };
    let waits = task.round < 2
        && task.depth == Depth::Full
        && task.options.allows(Engine::Words)
        && has_many_cells(&task.system);
    if lane.open.is_empty() || waits {
        return lane.findings;
    }
    let mut original = Subject::new(task.system.clone(), shared.survey.states.clone());
    if task.round == 0 {
        if task.depth == Depth::Full && task.system.states.iter().any(|state| state.leaf.ty.is_duration()) {
            lane.try_lemmas(&mut original, Shapes::Clocks);
        }
        // To show that very many hints last takes long, and most goals need none.
        if task.depth == Depth::Quick && task.system.hints.len() > MANY_HINTS {
            original.system.hints.clear();
        }
        lane.try_lemmas(&mut original, if task.depth == Depth::Quick { Shapes::Hints } else { Shapes::Plain });
        return lane.findings;
    }
    let mut subject = lane.rescaled().unwrap_or(original);
    let has_numbers = subject.system.states.iter().any(|state| state.leaf.ty.sort() != Sort::Bool);
    lane.try_lemmas(&mut subject, Shapes::Guarded);
    if has_numbers {
        lane.try_lemmas(&mut subject, Shapes::Modes);
        let _ = lane.try_pdr(&mut subject, View::Conditions);
    }
    let _ = lane.try_pdr(&mut subject, View::Bits);
    if lane.begin(Engine::Induction) {
        if subject.lemmas.is_empty() {
            lane.learn(&mut subject, Shapes::Hints, false);
        }
        let _ = lane.induct(&subject, 2 << task.round.min(8));
        lane.ask_z3(&subject);
    }
    lane.findings
}

/// The bits of a long array are too many, and its cells are mostly only copied.
fn has_many_cells(system: &System) -> bool {
    system.states.iter().filter(|state| state.leaf.name.ends_with(']') && state.leaf.ty.sort() != Sort::Bool).count()
        > MANY_CELLS
}

impl Lane<'_> {
    /// Whether there is work for the engine.
    fn begin(&mut self, engine: Engine) -> bool {
        let begins = !self.open.is_empty() && self.shared.task.options.allows(engine) && !self.shared.stop.is_due();
        self.findings.extend(self.open.iter().filter(|_| begins).map(|&goal| (goal, Finding::Tried(engine))));
        begins
    }

    /// The system with coarser clocks, if it is this round's turn and no run shows that they leave their range.
    fn rescaled(&self) -> Option<Subject> {
        let original = &self.shared.task.system;
        let system = original.rescaled()?;
        let is_kept = |(old, new): (&State, &State)| old.leaf.ty.is_duration() && old.leaf.ty == new.leaf.ty;
        // No lemma compares clocks in different units, so then the original is the better bet. One round goes to the
        // worse one: a clock may also leave its range where no run has seen it.
        let is_better = !original.states.iter().zip(&system.states).any(is_kept);
        if is_better == (self.shared.task.round == 3) {
            return None;
        }
        let survey = self.shared.task.survey(&system, &self.shared.stop);
        self.open.iter().any(|&goal| survey.failures[goal].is_none()).then(|| Subject::new(system, survey.states))
    }

    fn try_lemmas(&mut self, subject: &mut Subject, shapes: Shapes) {
        let engine = if shapes == Shapes::Hints { Engine::Induction } else { Engine::Invariants };
        // The lemmas that were enough for some goals may leave out what induction needs for the others.
        for is_aimed in [shapes > Shapes::Hints, false] {
            let found = if self.begin(engine) { self.learn(subject, shapes, is_aimed) } else { return };
            if found == Added::Enough && shapes == Shapes::Clocks && subject.lemmas.len() <= FEW_LEMMAS {
                self.certify_implied(subject);
            } else if found != Added::Nothing || shapes == Shapes::Hints {
                let _ = self.induct(subject, usize::from(found != Added::Enough));
            }
            if found != Added::Enough || shapes == Shapes::Clocks {
                return;
            }
        }
    }

    fn learn(&mut self, subject: &mut Subject, shapes: Shapes, is_aimed: bool) -> Added {
        let system = &subject.system;
        if system.states.is_empty() || (shapes == Shapes::Hints && system.hints.is_empty()) {
            return Added::Nothing;
        }
        let goals = self.open.iter().filter(|_| is_aimed).map(|&goal| system.goals[goal].holds).collect();
        let mut budget = self.shared.budget();
        let found = subject.learn(shapes, goals, &mut budget);
        let (lemmas, work) = (subject.lemmas.len(), self.shared.units - budget.left());
        tracing::debug!(?shapes, ?found, lemmas, work, "searched for lemmas");
        found.unwrap_or(Added::Nothing)
    }

    fn induct(&mut self, subject: &Subject, deepest: usize) -> Result<(), Spent> {
        let mut induction = Induction::new(&subject.system, &subject.lemmas, &subject.ahead, &self.plausible);
        let mut budget = self.shared.budget();
        for _ in 0..=if subject.system.states.is_empty() { 0 } else { deepest } {
            let inductive = induction.deepen(&mut budget)?;
            let wanted: Vec<usize> =
                self.open.iter().copied().filter(|goal| inductive.binary_search(goal).is_ok()).collect();
            if !wanted.is_empty() {
                let certificate = induction.certificate(&wanted, &inductive, &mut self.shared.budget());
                self.certify_inductive(certificate, &wanted);
            }
            if self.open.is_empty() {
                break;
            }
        }
        Ok(())
    }

    fn certify_implied(&mut self, Subject { system, lemmas, implied, .. }: &Subject) {
        let wanted: Vec<usize> =
            self.open.iter().copied().filter(|&goal| implied.contains(&system.goals[goal].holds)).collect();
        let goals: Vec<Goal> = wanted.iter().map(|&goal| system.goals[goal]).collect();
        self.certify_inductive(Certificate::new(system, &goals, lemmas, 0), &wanted);
    }

    fn certify_inductive(&mut self, certificate: Certificate, goals: &[usize]) {
        if self.certify(certificate, goals, 20_000_000) == Err(Objection::Refuted) {
            let cause = Cause::Unconfirmed("Z3 refuted an invariant that the search took to be inductive".into());
            self.findings.extend(goals.iter().map(|&goal| (goal, Finding::Setback(cause.clone()))));
        }
    }

    /// Z3 rewrites arithmetic before it turns to bits, which settles some goals that are hard as circuits.
    fn ask_z3(&mut self, subject: &Subject) {
        let System { terms, goals, .. } = &subject.system;
        let is_costly = |term| {
            let node = terms.node(term);
            node.sort.is_float() || is_arithmetic(node.op)
        };
        for goal in self.open.clone().into_iter().take(8) {
            if terms.cone([goals[goal].holds]).into_iter().any(is_costly) {
                let certificate = Certificate::new(&subject.system, &goals[goal..=goal], &[], 0);
                // This is a guess, and an external solver has no limit of effort to give up at.
                let promising = || Proof::check(certificate.clone(), self.effort(50_000), &self.shared.stop).is_ok();
                if self.shared.task.options.solver.is_none() || promising() {
                    let _ = self.certify(certificate, &[goal], 50_000);
                }
            }
        }
    }

    fn effort(&self, in_first_round: u32) -> Option<u32> {
        4u32.checked_pow(self.shared.task.round).and_then(|factor| factor.checked_mul(in_first_round))
    }

    /// `effort` is that of the first round.
    fn certify(&mut self, certificate: Certificate, goals: &[usize], effort: u32) -> Result<(), Objection> {
        let (lemmas, depth) = (certificate.lemmas().len(), certificate.depth());
        tracing::debug!(goals = goals.len(), lemmas, depth, "checking a certificate");

        let in_integers = has_many_cells(certificate.system()).then(|| certificate.clone().in_theory(Theory::Linear));
        let proof = in_integers.and_then(|it| Proof::check(it, self.effort(effort / 4), &self.shared.stop).ok());
        let certificate = proof.as_ref().map_or(certificate, |proof| proof.certificate().clone());
        let checked = match &self.shared.task.options.solver {
            Some(solver) => Proof::check_with(solver, certificate, &self.shared.stop),
            None => proof.map_or_else(|| Proof::check(certificate, self.effort(effort), &self.shared.stop), Ok),
        };
        tracing::debug!(objection = ?checked.as_ref().err(), "checked a certificate");
        match checked {
            Ok(proof) => self.close(goals, &|| Finding::Proved(proof.clone())),
            Err(Objection::External(why)) => self.close(goals, &|| Finding::Unconfirmed(why.clone())),
            Err(objection) => return Err(objection),
        }
        Ok(())
    }

    fn close(&mut self, goals: &[usize], finding: &dyn Fn() -> Finding) {
        self.findings.extend(goals.iter().map(|&goal| (goal, finding())));
        self.open.retain(|goal| goals.binary_search(goal).is_err());
        self.shared.settle(goals.len());
    }

    fn try_pdr(&mut self, subject: &mut Subject, view: View) -> Result<(), Spent> {
        if !self.begin(Engine::Pdr) {
            return Ok(());
        }
        let conditions = pdr::conditions(&mut subject.system, &subject.features, view);
        let mut pdr = Pdr::new(&subject.system, &conditions, view, &subject.lemmas, &self.open);
        let mut budget = self.shared.budget();
        let cubes = loop {
            match pdr.run(&mut budget).inspect_err(|_| tracing::debug!(?view, "PDR ran out of work"))? {
                pdr::Outcome::Unreachable(cubes) => break cubes,
                // The rescaled system also fails when a clock leaves its range, which only a replay tells apart.
                pdr::Outcome::Failure(goal, Some(trace)) if !matches!(self.shared.claim(goal), Claim::Vacuous(_)) => {
                    if let Some(finding) = self.shared.confirm(goal, &trace, true) {
                        self.open.retain(|&other| other != goal);
                        self.findings.push((goal, finding));
                    }
                }
                pdr::Outcome::Failure(..) => {}
            }
            if !pdr.has_goals() {
                return Ok(());
            }
        };
        tracing::debug!(?view, clauses = cubes.len(), work = self.shared.units - budget.left(), "PDR converged");
        let terms = &mut subject.system.terms;
        for cube in cubes {
            let others: Vec<_> =
                cube.into_iter().map(|(atom, value)| if value { terms.not(atom) } else { atom }).collect();
            subject.lemmas.push(Lemma { holds: terms.any(others), contract: None });
        }
        self.induct(subject, 0)
    }
}
