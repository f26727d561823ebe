//! Reachable states after which a value can never change again, whatever the inputs.
//!
//! The search of the state space only suggests them. The prover then shows, on the real timers and data, that the
//! suggested states are never left and that a run leads into them.

use plcverify_ir::{Bits, Hint, Mention, Model, Op, Role, Term, Type, VarId};
use plcverify_prover::Stop;
use rustc_hash::{FxHashMap, FxHashSet};

use super::queries::{Answer, Queries, Question};
use super::{Certainty, Draft, Kind, OUT_OF_TIME, listed};
use crate::flow;
use crate::space::{Limited, Space, Trap, Work};
use crate::subjects::{Part, Subject, Subjects};

/// Steps of the decision diagrams for one part of the POU.
const WORK: u64 = 1_000_000_000;
const SHORTCUT_WORK: u64 = 1_000_000;
const MOST_MENTIONS: usize = 6;

struct Candidate {
    subject: usize,
    value: Bits,
    /// It comes from the state space, and is not a guess.
    is_from_search: bool,
    enters: Question,
    leaves: Question,
    differs: Question,
}

#[derive(Default)]
pub(super) struct Asked {
    candidates: Vec<Candidate>,
    /// The subjects whose states were too many to search.
    unsearched: Vec<usize>,
    pub states: Option<f64>,
}

pub(super) fn ask(queries: &mut Queries, subjects: &Subjects, stop: &Stop) -> Asked {
    let read = flow::read_variables(&queries.model);
    let watched = subjects.all.iter().enumerate().filter(|(_, subject)| is_watched(&queries.model, subject, &read));
    let mut left: Vec<(usize, Vec<VarId>)> = watched.map(|(index, subject)| (index, subject.states.clone())).collect();
    left.retain(|(_, states)| !states.is_empty());
    left.sort_by_key(|(_, states)| states.len());
    let (mut asked, mut abstracted) = (Asked::default(), Vec::new());
    // The largest part serves all that lie within it. If it is too large, they are tried by themselves.
    while let Some((_, largest)) = left.last() {
        let largest: FxHashSet<VarId> = largest.iter().copied().collect();
        let is_within = |states: &[VarId]| states.iter().all(|id| largest.contains(id));
        let within: Vec<usize> = left.iter().filter(|(_, states)| is_within(states)).map(|part| part.0).collect();
        let is_alone = within.len() == left.len() && left[0].1.len() == largest.len();
        let stop = stop.time_left().filter(|_| !is_alone).map_or(stop.clone(), |time| stop.or_after(time.mul_f64(0.7)));
        let found = asked.search(queries, subjects, (&within, &largest), &stop);
        let is_done = |states: &[VarId]| is_within(states) && (found.is_ok() || states.len() == largest.len());
        for (index, _) in left.extract_if(.., |(_, states)| is_done(states)) {
            if !found.as_ref().is_ok_and(Vec::is_empty) {
                asked.guess(queries, subjects, index);
            }
            asked.unsearched.extend(found.is_err().then_some(index));
        }
        abstracted.extend(found.unwrap_or_default());
    }
    if !abstracted.is_empty() {
        let names = listed(&flow::names(&queries.model, &abstracted));
        let names = if names.is_empty() { "what is left arbitrary".to_owned() } else { names };
        queries.model.notes.push(format!("a deadlock that hinges on the exact values of {names} may be missed"));
    }
    asked
}

fn is_watched(model: &Model, subject: &Subject, read: &FxHashSet<VarId>) -> bool {
    if subject.part != Part::Memory {
        // An event that is never sent again is no fault. A state that an ECC never leaves is.
        return subject.is_discrete && !flow::is_event_driven(model);
    }
    let is_input = |&id: &VarId| matches!(model.variable(id).role, Role::Input(_) | Role::Unknown(_));
    let variable = model.signals[subject.signal].variable;
    let is_set_for_good =
        |term: &Term| *term == Term::TRUE || variable.map(Op::Var) == Some(model.terms.node(*term).op);
    let is_meant = match subject.ty {
        // A flag that nothing resets marks the start-up.
        Type::Bool => flow::choices(model, subject.value).iter().all(is_set_for_good),
        // The counter of a loop is left at its last value, which nothing reads.
        _ => !variable.is_some_and(|id| read.contains(&id)) && !flow::is_event_driven(model),
    };
    // A value that no input bears on only runs through the start-up.
    subject.is_discrete && !is_meant && subject.support.iter().any(is_input)
}

/// A step that is left for good, as an initial step often is, holds nothing up.
fn is_fault(subject: &Subject, value: Bits) -> bool {
    subject.part == Part::Output || subject.ty != Type::Bool || value == 1
}

impl Asked {
    /// Gives the variables that were not followed exactly.
    fn search(
        &mut self,
        queries: &mut Queries,
        subjects: &Subjects,
        (within, states): (&[usize], &FxHashSet<VarId>),
        stop: &Stop,
    ) -> Limited<Vec<VarId>> {
        let values: Vec<Term> = within.iter().map(|&index| subjects.all[index].value).collect();
        let work = Work::new(WORK, stop);
        let shortcuts = queries.shortcuts_within(states);
        let conditions: Vec<Term> = shortcuts.iter().map(|shortcut| shortcut.condition).collect();
        let mut space = Space::explore(&queries.model, &values, &conditions, &work)?;
        for shortcut in shortcuts {
            let answer = work.within(SHORTCUT_WORK, |work| space.allows(&queries.model, shortcut.condition, work));
            answer.into_iter().for_each(|(can_be_true, is_exact)| queries.learn(shortcut, can_be_true, is_exact));
        }
        let is_wanted = |place: usize, value| is_fault(&subjects.all[within[place]], value);
        let traps = space.traps(&mut queries.model.terms, &values, is_wanted, &work)?;
        tracing::info!(
            pou = queries.model.pou,
            states = space.states(),
            work = WORK - work.left(),
            "searched for deadlocks"
        );
        self.states = Some(space.states().max(self.states.unwrap_or(0.0)));
        if let Some(holds) = space.invariant(&mut queries.model.terms).filter(|_| !traps.is_empty()) {
            queries.model.hints.push(Hint { contract: queries.model.pou.clone(), holds });
        }
        for (place, trap) in traps {
            self.add_candidate(queries, subjects, within[place], &trap, true);
        }
        Ok(space.abstracted)
    }

    /// Where the search was not exact: perhaps a Boolean, once it has some value, simply keeps it.
    fn guess(&mut self, queries: &mut Queries, subjects: &Subjects, index: usize) {
        let subject = &subjects.all[index];
        for value in [1, 0].into_iter().filter(|&value| subject.ty == Type::Bool && is_fault(subject, value)) {
            let has_it = queries.model.terms.equals_constant(subject.value, value);
            let condition = flow::delayed(&mut queries.model, &subject.name, Type::Bool, has_it);
            self.add_candidate(queries, subjects, index, &Trap { value, condition, variables: Vec::new() }, false);
        }
    }

    fn add_candidate(
        &mut self,
        queries: &mut Queries,
        subjects: &Subjects,
        index: usize,
        trap: &Trap,
        is_from_search: bool,
    ) {
        let (subject, model) = (&subjects.all[index], &mut queries.model);
        let mut nexts = FxHashMap::default();
        for id in model.terms.variables(&model.terms.cone([trap.condition])).collect::<Vec<_>>() {
            if let Role::State { next, .. } = model.variable(id).role {
                nexts.insert(flow::leaf(model, id), next);
            }
        }
        let has_it = model.terms.equals_constant(subject.value, trap.value);
        let is_trapped = model.terms.substitute(trap.condition, &mut nexts);
        let stays = model.terms.and(has_it, is_trapped);
        let [differs, escapes] = [has_it, stays].map(|condition| model.terms.not(condition));
        let leaves = model.terms.and(trap.condition, escapes);
        let shown =
            model.signals.iter().filter(|signal| signal.variable.is_some_and(|id| trap.variables.contains(&id)));
        let shown = shown.map(|signal| Mention { text: signal.name.clone(), ty: signal.ty.clone(), value: signal.end });
        let mentions = [subject.mention()].into_iter().chain(shown.take(MOST_MENTIONS)).collect();
        let (enters, leaves, differs) =
            (queries.ask_showing(stays, mentions), queries.ask(leaves), queries.ask(differs));
        self.candidates.push(Candidate { subject: index, value: trap.value, is_from_search, enters, leaves, differs });
    }

    pub(super) fn conclude(&self, queries: &Queries, subjects: &Subjects) -> Vec<Draft> {
        let mut best: FxHashMap<usize, (Certainty, &Candidate)> = FxHashMap::default();
        for candidate in &self.candidates {
            let certainty = match [candidate.enters, candidate.leaves, candidate.differs].map(|q| queries.answer(q)) {
                [Answer::Yes, Answer::Never, Answer::Yes | Answer::Maybe] => Certainty::Certain,
                [Answer::Never, ..] | [_, Answer::Yes | Answer::Maybe, _] | [.., Answer::Never] => continue,
                [Answer::Maybe, Answer::Never, Answer::Yes | Answer::Maybe] => Certainty::Possible,
                _ if candidate.is_from_search => Certainty::Possible,
                _ => continue,
            };
            if best.get(&candidate.subject).is_none_or(|known| certainty < known.0) {
                best.insert(candidate.subject, (certainty, candidate));
            }
        }
        let draft = |(index, subject): (usize, &Subject)| {
            let &(certainty, candidate) = best.get(&index)?;
            let value =
                if subject.part == Part::Step { "active".to_owned() } else { subject.ty.format(candidate.value) };
            let text =
                format!("{} can get stuck: it then stays {value} for ever, whatever the inputs.", subject.title());
            let mut draft = Draft::new(Kind::Deadlock, &subject.name, text, subject.element.as_ref());
            (draft.finding.certainty, draft.question, draft.needs_trace) = (certainty, Some(candidate.enters), true);
            // What stays as it started is more likely an effect than the cause.
            draft.is_minor = candidate.value == queries.model.signals[subject.signal].initial;
            Some((index, draft))
        };
        let mut drafts =
            super::gather(subjects, Kind::Deadlock, subjects.all.iter().enumerate().filter_map(draft).collect());
        let unsearched = self.unsearched.iter().filter(|index| !best.contains_key(index));
        let open = unsearched.map(|&index| subjects.all[index].name.clone()).chain(subjects.skipped.iter().cloned());
        let why = format!("there are too many states, and {OUT_OF_TIME}");
        drafts.extend(Draft::undecided(Kind::Deadlock, open.collect(), &why));
        drafts
    }
}
