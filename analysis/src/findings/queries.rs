//! Gathers questions of the form "can this be true at the end of a scan?", and answers them together.

use std::sync::Arc;

use plcverify_ir::{
    AbstractionKind, Assumption, AssumptionKind, Freedom, Mention, Model, Property, PropertyKind, Role, Term, VarId,
};
use plcverify_prover::{Cause, Contradiction, Options, Sampling, Seen, Verdict, sample, verify};
use rustc_hash::{FxHashMap, FxHashSet};

use super::share;
use crate::flow;

const SAMPLING: Sampling = Sampling { steps: 2000, scans: 50_000, longest_wait: 2048, varies_unknowns: true };
/// A longer run takes more than about a second to replay.
const LONGEST_REPLAY: u64 = 1 << 22;

/// A place in the model's properties; it asks whether that one can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Question(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Unasked,
    Open,
    Never,
    Yes,
    /// Only if values that are not known turn out a certain way, or by a run that is too long to replay.
    Maybe,
}

/// A way for a search of the state space to answer a question, which spares the prover the long runs and the invariants.
#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    pub question: Question,
    /// If the answer is yes, this is true in some scan. It reads no state that the question has added to the model.
    pub condition: Term,
    /// If it is true in some scan, the answer is yes.
    pub is_sufficient: bool,
    /// A no is a finding, so it needs the prover's certificate.
    pub needs_proof: bool,
}

pub(super) struct Queries {
    pub model: Model,
    answers: Vec<(Answer, Option<Verdict>)>,
    known: FxHashMap<Term, Question>,
    shortcuts: Vec<Shortcut>,
    unconfirmed: FxHashSet<usize>,
}

impl Queries {
    pub(super) fn new(model: Model) -> Self {
        Self {
            answers: vec![(Answer::Unasked, None); model.properties.len()],
            model,
            known: FxHashMap::default(),
            shortcuts: Vec::new(),
            unconfirmed: FxHashSet::default(),
        }
    }

    /// Asks whether one of the model's own properties can fail.
    pub(super) fn adopt(&mut self, property: usize) -> Question {
        self.answers[property].0 = Answer::Open;
        Question(property)
    }

    pub(super) fn ask(&mut self, condition: Term) -> Question {
        let plain = self.model.terms.plain(condition);
        let question = self.known.get(&plain).copied().unwrap_or_else(|| self.ask_showing(plain, Vec::new()));
        if self.known.insert(plain, question).is_none() {
            self.offer(Shortcut { question, condition: plain, is_sufficient: true, needs_proof: true });
        }
        question
    }

    pub(super) fn offer(&mut self, shortcut: Shortcut) {
        self.shortcuts.push(Shortcut { condition: self.model.terms.plain(shortcut.condition), ..shortcut });
    }

    /// Those of open questions that read no other state than this, and nothing unknown.
    pub(super) fn shortcuts_within(&self, states: &FxHashSet<VarId>) -> Vec<Shortcut> {
        let model = &self.model;
        let mut open: Vec<Shortcut> =
            self.shortcuts.iter().copied().filter(|s| self.answer(s.question) == Answer::Open).collect();
        let cone = flow::upstream(model, open.iter().map(|shortcut| shortcut.condition));
        let is_outside = |term: &Term| {
            let is_far = |id: VarId| {
                !states.contains(&id)
                    && (flow::next_of(model, id).is_some() || matches!(model.variable(id).role, Role::Unknown(_)))
            };
            model.terms.variables(&[*term]).any(is_far)
        };
        let outside = flow::downstream(model, &cone, cone.iter().copied().filter(is_outside));
        open.retain(|shortcut| !outside.contains(&shortcut.condition));
        open
    }

    /// Takes what a search of the state space, exact or not, says of a shortcut's condition.
    pub(super) fn learn(&mut self, shortcut: Shortcut, can_be_true: bool, is_exact: bool) {
        if can_be_true && is_exact && shortcut.is_sufficient {
            self.answers[shortcut.question.0].0 = Answer::Yes;
        } else if !can_be_true && !shortcut.needs_proof {
            self.answers[shortcut.question.0].0 = Answer::Never;
        }
    }

    /// For a question whose trace may be shown, with these values.
    pub(super) fn ask_showing(&mut self, condition: Term, mentions: Vec<Mention>) -> Question {
        let (index, holds) = (self.answers.len(), self.model.terms.not(condition));
        let property = flow::property(format!("question {index}"), PropertyKind::Ensures, holds);
        self.model.properties.push(Property { mentions, ..property });
        self.answers.push((Answer::Open, None));
        Question(index)
    }

    pub(super) fn answer(&self, question: Question) -> Answer {
        self.answers[question.0].0
    }

    /// Whether the prover's run for it needs nothing unknown but results that the profile leaves undefined.
    pub(super) fn rests_on_undefined(&self, question: Question) -> bool {
        let Some(Verdict::Unknown(undecided)) = &self.answers[question.0].1 else { return false };
        let is_undefined =
            |id: &plcverify_ir::AbstractionId| self.model.abstractions[id.index()].kind == AbstractionKind::Undefined;
        undecided.possible.as_ref().is_some_and(|run| run.blame().abstractions.iter().all(is_undefined))
    }

    fn open(&self) -> Vec<usize> {
        (0..self.answers.len()).filter(|&index| self.answers[index].0 == Answer::Open).collect()
    }

    pub(super) fn settle(&mut self, options: &Options) -> Result<(), Contradiction> {
        let asked = self.open();
        let holds = |index: usize| self.model.terms.plain(self.model.properties[index].holds);
        let tainted = self.tainted(asked.iter().map(|&index| holds(index)));
        let mut open: Vec<(usize, Term)> = asked.iter().map(|&index| (index, holds(index))).collect();
        // Where a finding would be shown with its trace, the prover has to say whether it is sure.
        open.retain(|&(index, holds)| {
            holds != Term::TRUE && (self.model.properties[index].mentions.is_empty() || !tainted.contains(&holds))
        });
        let watched: Vec<Term> = open.iter().map(|&(_, holds)| holds).collect();
        let mut unseen: Vec<usize> = (0..open.len()).collect();
        if !unseen.is_empty() {
            sample(&self.model, &watched, SAMPLING, &share(options, 0.2).stop, |scan| {
                let before = unseen.len();
                for place in unseen.extract_if(.., |place| scan.value(*place) == 0) {
                    let (index, holds) = open[place];
                    self.answers[index].0 = if tainted.contains(&holds) { Answer::Maybe } else { Answer::Yes };
                }
                match unseen.len() {
                    0 => Seen::Enough,
                    left if left < before => Seen::Progress,
                    _ => Seen::Nothing,
                }
            });
        }
        let open = self.open();
        tracing::info!(pou = self.model.pou, asked = asked.len(), left = open.len(), "ran at random");
        self.prove(&open, options)
    }

    /// Whether the answer is no, also for other settings.
    pub(super) fn is_confirmed(&self, question: Question) -> bool {
        self.answer(question) == Answer::Never && !self.unconfirmed.contains(&question.0)
    }

    /// Finds out whether each no stands if these variables may hold anything.
    pub(super) fn confirm(
        &mut self,
        claims: &[Question],
        free: &[VarId],
        options: &Options,
    ) -> Result<(), Contradiction> {
        let holds = |question: &Question| self.model.terms.plain(self.model.properties[question.0].holds);
        let mut doubted: Vec<Question> =
            claims.iter().copied().filter(|&claim| self.answer(claim) == Answer::Never).collect();
        let (cone, free) =
            (flow::upstream(&self.model, doubted.iter().map(holds)), free.iter().copied().collect::<FxHashSet<_>>());
        // A caller can give an enumeration any number.
        let is_domain =
            |assumed: &Assumption| assumed.kind == AssumptionKind::Domain && !flow::is_event_driven(&self.model);
        let domains =
            self.model.terms.cone(self.model.assumptions.iter().filter(|it| is_domain(it)).map(|it| it.holds));
        let doubtful: FxHashSet<VarId> = self.model.terms.variables(&domains).chain(free.iter().copied()).collect();
        let leaves =
            cone.iter().copied().filter(|&term| self.model.terms.variables(&[term]).any(|id| doubtful.contains(&id)));
        let affected = flow::downstream(&self.model, &cone, leaves);
        doubted.retain(|claim| affected.contains(&holds(claim)));
        if doubted.is_empty() {
            return Ok(());
        }
        let mut wider = Queries::new(Model { hints: Vec::new(), ..self.model.clone() });
        wider.model.assumptions.retain(|assumed| !is_domain(assumed));
        free.iter().for_each(|id| wider.model.variables[id.index()].role = Role::Input(Freedom::Listed));
        doubted.iter().for_each(|claim| _ = wider.adopt(claim.0));
        wider.settle(options)?;
        self.unconfirmed
            .extend(doubted.into_iter().filter(|&claim| wider.answer(claim) != Answer::Never).map(|claim| claim.0));
        Ok(())
    }

    /// The terms that depend on a value which the model does not know.
    fn tainted(&self, roots: impl Iterator<Item = Term>) -> FxHashSet<Term> {
        let model = &self.model;
        let cone = flow::upstream(model, roots);
        let is_unknown =
            |term: &Term| model.terms.variables(&[*term]).any(|id| matches!(model.variable(id).role, Role::Unknown(_)));
        flow::downstream(model, &cone, cone.iter().copied().filter(is_unknown))
    }

    /// Gets traces for those of the questions that random runs have answered.
    pub(super) fn trace(&mut self, questions: &[Question], options: &Options) -> Result<(), Contradiction> {
        let bare: Vec<usize> =
            questions.iter().map(|question| question.0).filter(|&index| self.answers[index].1.is_none()).collect();
        self.prove(&bare, options)
    }

    fn prove(&mut self, properties: &[usize], options: &Options) -> Result<(), Contradiction> {
        // With no question left, the assumptions still have to be shown to leave some run.
        if properties.is_empty() && self.model.assumptions.is_empty() {
            return Ok(());
        }
        let options = Options { longest_replay: Some(LONGEST_REPLAY), ..options.clone() };
        for (&index, outcome) in properties.iter().zip(verify(&self.model, properties, &options)?) {
            let answer = match &outcome.verdict {
                Verdict::Proved(_) => Answer::Never,
                Verdict::Violated(_) => Answer::Yes,
                Verdict::Unknown(undecided)
                    if matches!(undecided.cause, Cause::Abstraction | Cause::ReplayTooLong(_)) =>
                {
                    Answer::Maybe
                }
                Verdict::Unknown(_) => self.answers[index].0,
            };
            self.answers[index] = (answer, Some(outcome.verdict));
        }
        Ok(())
    }

    pub(super) fn finish(self) -> (Arc<Model>, Vec<(Answer, Option<Verdict>)>) {
        (Arc::new(self.model), self.answers)
    }
}
