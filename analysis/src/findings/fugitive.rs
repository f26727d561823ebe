//! Values that change and change back in three scans, while the inputs stay the same and no timer expires.

use plcverify_ir::{AbstractionKind, Model, Role, SignalKind, Term, Type, VarId};
use rustc_hash::FxHashMap;

use super::queries::{Answer, Queries, Question, Shortcut};
use super::timers::Timers;
use super::{Certainty, Draft, Kind, OUT_OF_TIME};
use crate::flow;
use crate::subjects::{Part, Subjects};

/// By the subject's place.
pub(super) struct Asked(Vec<(usize, Question)>);

struct Monitors {
    timers: Timers,
    /// What the POU leaves in the variables that it shares with others. They are steady if it finds that again.
    left: FxHashMap<VarId, Term>,
    /// For each input, that it is as in the scan before.
    steady: FxHashMap<VarId, Term>,
    /// For each set of variables, that nothing has moved them from outside for three scans.
    undisturbed: FxHashMap<Vec<VarId>, Term>,
}

pub(super) fn ask(queries: &mut Queries, subjects: &Subjects) -> Asked {
    let cone = flow::upstream(&queries.model, subjects.all.iter().filter(|s| s.is_discrete).map(|s| s.value));
    let timers = Timers::new(&mut queries.model, &cone);
    let mut monitors = Monitors {
        timers,
        left: left_values(&queries.model),
        steady: FxHashMap::default(),
        undisturbed: FxHashMap::default(),
    };
    let mut later = later_scans(&mut queries.model, &cone, &monitors.left);
    let assumed = flow::upstream(&queries.model, queries.model.assumptions.iter().map(|assumption| assumption.holds));
    let requires_read_state =
        queries.model.terms.variables(&assumed).any(|id| flow::next_of(&queries.model, id).is_some());
    let mut asked = Vec::new();
    for (index, subject) in subjects.all.iter().enumerate().filter(|(_, subject)| subject.is_discrete) {
        let model = &mut queries.model;
        if subject.states.is_empty() {
            continue;
        }
        let undisturbed = monitors.undisturbed(model, &subject.support);
        let before = flow::delayed(model, &subject.name, subject.ty.clone(), subject.value);
        let earlier = flow::delayed(model, &subject.name, subject.ty.clone(), before);
        let (stays, returns) = (model.terms.equal(subject.value, before), model.terms.equal(subject.value, earlier));
        let changes = model.terms.not(stays);
        let condition = model.terms.all([changes, returns, undisturbed]);
        let first = model.terms.plain(subject.value);
        let [second, third] = later.each_mut().map(|images| model.terms.substitute(first, images));
        let (stays, returns) = (model.terms.equal(first, second), model.terms.equal(first, third));
        let changes = model.terms.not(stays);
        let expires = expiry(model, &monitors.timers, &subject.states, &mut later);
        let quiet = model.terms.not(expires);
        let pattern = model.terms.all([changes, returns, quiet]);
        let Timers { expiries, counts, .. } = &monitors.timers;
        let is_timed = subject.support.iter().any(|id| expiries.contains_key(id) || counts.contains_key(id));
        let question = queries.ask_showing(condition, vec![subject.mention()]);
        queries.offer(Shortcut {
            question,
            condition: pattern,
            is_sufficient: !is_timed && !requires_read_state,
            needs_proof: false,
        });
        asked.push((index, question));
    }
    Asked(asked)
}

fn left_values(model: &Model) -> FxHashMap<VarId, Term> {
    let shared =
        model.signals.iter().filter(|signal| signal.kind != SignalKind::Input && flow::is_written(model, signal));
    let left = shared.filter_map(|signal| Some((signal.variable?, model.terms.plain(signal.end))));
    left.filter(|&(id, _)| flow::next_of(model, id).is_none()).collect()
}

/// What turns a term of one scan into the same term one and two scans later, if the inputs stay as they are. Those scans
/// are as short as can be, since a longer one could only make a timer expire.
fn later_scans(model: &mut Model, cone: &[Term], left: &FxHashMap<VarId, Term>) -> [FxHashMap<Term, Term>; 2] {
    let mut scans: [FxHashMap<Term, Term>; 2] = Default::default();
    for id in model.terms.variables(cone).collect::<Vec<_>>() {
        let leaf = flow::leaf(model, id);
        match model.variable(id).role {
            Role::ScanTime { min, .. } => scans[0].insert(leaf, model.terms.constant(model.terms.sort(leaf), min)),
            Role::State { next, .. } => scans[0].insert(leaf, model.terms.plain(next)),
            Role::Input(_) | Role::Unknown(_) => left.get(&id).and_then(|&end| scans[0].insert(leaf, end)),
        };
    }
    for (leaf, next) in scans[0].clone() {
        let again = model.terms.substitute(next, &mut scans[0]);
        scans[1].insert(leaf, again);
    }
    scans
}

/// If this is true, one of the timers among these states expires in this scan or in one of the two after it.
fn expiry(model: &mut Model, timers: &Timers, states: &[VarId], later: &mut [FxHashMap<Term, Term>; 2]) -> Term {
    let (terms, mut events) = (&mut model.terms, Vec::new());
    for &now in states.iter().filter_map(|id| timers.expiring.get(id)) {
        events.push(now);
        events.extend(later.each_mut().map(|images| terms.substitute(now, images)));
    }
    for &first in states.iter().filter_map(|id| timers.due.get(id)).flatten() {
        let [second, third] = later.each_mut().map(|images| terms.substitute(first, images));
        for (before, after) in [(first, second), (second, third)] {
            let was_not = terms.not(before);
            events.push(terms.and(was_not, after));
        }
    }
    terms.any(events)
}

impl Monitors {
    fn undisturbed(&mut self, model: &mut Model, support: &[VarId]) -> Term {
        if let Some(&undisturbed) = self.undisturbed.get(support) {
            return undisturbed;
        }
        let events = |of: &FxHashMap<VarId, Vec<Term>>| {
            support.iter().filter_map(|id| of.get(id)).flatten().copied().collect::<Vec<_>>()
        };
        let [expires, counts] = [&self.timers.expiries, &self.timers.counts].map(|of| model.terms.any(events(of)));
        let quiet = model.terms.not(expires);
        let mut same = vec![quiet, model.terms.not(counts)];
        for &id in support {
            let variable = model.variable(id).clone();
            let is_set_outside = match variable.role {
                Role::Input(_) => true,
                Role::Unknown(place) => model.abstractions[place.index()].kind != AbstractionKind::Undefined,
                Role::State { .. } | Role::ScanTime { .. } => false,
            };
            same.extend(is_set_outside.then(|| {
                *self.steady.entry(id).or_insert_with(|| {
                    let now = flow::leaf(model, id);
                    let before =
                        flow::delayed(model, &variable.name, variable.ty, self.left.get(&id).copied().unwrap_or(now));
                    model.terms.equal(now, before)
                })
            }));
        }
        let same = model.terms.all(same);
        let one = flow::delayed(model, "quiet", Type::Bool, quiet);
        let two = model.terms.and(one, same);
        let two = flow::delayed(model, "calm", Type::Bool, two);
        *self.undisturbed.entry(support.to_vec()).or_insert(model.terms.and(two, same))
    }
}

impl Asked {
    pub(super) fn conclude(self, queries: &Queries, subjects: &Subjects) -> Vec<Draft> {
        let (mut faults, mut open) = (Vec::new(), subjects.skipped.clone());
        for (index, question) in self.0 {
            let subject = &subjects.all[index];
            let certainty = match queries.answer(question) {
                Answer::Yes => Certainty::Certain,
                Answer::Maybe if !queries.rests_on_undefined(question) => Certainty::Possible,
                Answer::Open => {
                    open.push(subject.name.clone());
                    continue;
                }
                _ => continue,
            };
            let does = if subject.part == Part::Step {
                "can be active, or inactive, for a single scan"
            } else {
                "can change and change back in the next scan"
            };
            let text = format!("{} {does}, while the inputs stay the same and no timer expires.", subject.title());
            let mut draft = Draft::new(Kind::Fugitive, &subject.name, text, subject.element.as_ref());
            (draft.finding.certainty, draft.question, draft.needs_trace) = (certainty, Some(question), true);
            faults.push((index, draft));
        }
        let mut drafts = super::gather(subjects, Kind::Fugitive, faults);
        drafts.extend(Draft::undecided(Kind::Fugitive, open, OUT_OF_TIME));
        drafts
    }
}
