//! The values whose behaviour matters to an engineer: outputs, steps, and the variables in which code keeps its steps.

use plcverify_ir::{Element, ElementKind, Mention, Model, Op, Role, Signal, SignalKind, Sort, Term, Type, VarId};
use plcverify_prover::Stop;
use rustc_hash::FxHashSet;

use crate::flow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Output,
    Step,
    /// A local variable whose value depends on what it was.
    Memory,
}

pub(crate) struct Subject {
    pub name: String,
    /// A place in the model's signals.
    pub signal: usize,
    pub part: Part,
    pub ty: Type,
    pub value: Term,
    /// Without its marks, which copies share.
    plain: Term,

    pub element: Option<Element>,
    /// A Boolean, or a number that is only ever set to constants.
    pub is_discrete: bool,
    /// The variables that it depends on, in order.
    pub support: Vec<VarId>,
    /// The state among those.
    pub states: Vec<VarId>,
}

/// Outputs come first.
pub(crate) struct Subjects {
    pub all: Vec<Subject>,
    /// Those that the time ran out for.
    pub skipped: Vec<String>,
}

impl Subject {
    pub(crate) fn mention(&self) -> Mention {
        Mention { text: self.name.clone(), ty: self.ty.clone(), value: self.value }
    }

    pub(crate) fn title(&self) -> String {
        if self.part == Part::Step { format!("Step {}", self.name) } else { self.name.clone() }
    }

    /// Whether it is a copy of the other, or most of the state of each is also the other's, or one branch writes both.
    pub(crate) fn goes_with(&self, other: &Subject) -> bool {
        let shared = self.states.iter().filter(|id| other.states.binary_search(id).is_ok()).count();
        let branch = |subject: &Subject| subject.element.as_ref().map(|it| it.executed).filter(|&it| it != Term::TRUE);
        self.plain == other.plain
            || 2 * shared > self.states.len().max(other.states.len())
            || (shared > 0 && branch(self).is_some() && branch(self) == branch(other))
    }

    pub(crate) fn shares_state_with(&self, other: &Subject) -> bool {
        self.states.iter().any(|id| other.states.binary_search(id).is_ok())
    }
}

impl Subjects {
    pub(crate) fn new(model: &Model, stop: &Stop) -> Self {
        let has_outputs = model.signals.iter().any(|signal| flow::is_output(model, signal));
        let steps =
            model.elements.iter().filter(|element| element.kind == ElementKind::Step && element.path.is_empty());
        let steps: rustc_hash::FxHashMap<String, &Element> =
            steps.map(|step| (format!("{}.X", step.text), step)).collect();
        let mut subjects = Subjects { all: Vec::new(), skipped: Vec::new() };
        let is_event_driven = flow::is_event_driven(model);
        let mut visits = vec![usize::MAX; model.terms.count()];
        for (index, signal) in model.signals.iter().enumerate() {
            let step = steps.get(&signal.name).copied();
            let is_discrete = is_discrete(model, signal);
            let is_own = signal.kind == SignalKind::Local
                && flow::is_written(model, signal)
                && !flow::is_hidden(signal, !steps.is_empty());
            let is_own = if is_event_driven { flow::has_made_up_type(model, signal, "_state") } else { is_own };
            let is_output = flow::is_output(model, signal) && !flow::has_made_up_type(model, signal, "_sent");
            // What a block does to its caller's array is for the caller to judge.
            let is_output = is_output && !(signal.kind == SignalKind::InOut && signal.name.contains('['));
            if !(is_output || step.is_some() || (is_own && is_discrete)) {
                continue;
            }
            if stop.is_due() {
                subjects.skipped.push(signal.name.clone());
                continue;
            }
            let support = support(model, signal.end, &mut visits, index);
            let part = match signal.variable.is_some_and(|id| support.binary_search(&id).is_ok()) {
                _ if is_output => Part::Output,
                _ if step.is_some() => Part::Step,
                true => Part::Memory,
                // A program may keep its results in local variables, for an HMI or a mapping to read.
                false if !has_outputs && signal.variable.is_some() => Part::Output,
                false => continue,
            };
            let name = step.map_or(&signal.name, |step| &step.text).clone();
            let element = step.or_else(|| flow::writer(model, signal.end)).cloned();
            let (ty, value) = (signal.ty.clone(), signal.end);
            let states = support.iter().copied().filter(|&id| flow::next_of(model, id).is_some()).collect();
            subjects.all.push(Subject {
                name,
                signal: index,
                part,
                ty,
                value,
                plain: model.terms.plain(value),

                states,
                element,
                is_discrete,
                support,
            });
        }
        subjects.all.sort_by_key(|subject| subject.part);
        subjects
    }

    pub(crate) fn outputs(&self) -> impl Iterator<Item = &Subject> {
        self.all.iter().filter(|subject| subject.part == Part::Output)
    }
}

fn is_discrete(model: &Model, signal: &Signal) -> bool {
    let (mut pending, mut seen) = (vec![model.terms.plain(signal.end)], FxHashSet::default());
    while let Some(term) = pending.pop().filter(|_| signal.ty != Type::Bool) {
        let node = model.terms.node(term);
        match node.op {
            _ if !seen.insert(term) => {}
            Op::Const(_) => {}
            Op::Ite => pending.extend(&node.operands()[1..]),
            Op::Var(id) => match model.variable(id).role {
                Role::State { next, .. } => pending.push(model.terms.plain(next)),
                _ => return false,
            },
            _ => return false,
        }
    }
    matches!(signal.ty.sort(), Sort::Bool | Sort::Vector(_)) && !matches!(signal.ty, Type::Time { .. })
}

/// `visits` is shared between calls, each with its own `visit`, so that a call costs only what it finds.
fn support(model: &Model, root: Term, visits: &mut [usize], visit: usize) -> Vec<VarId> {
    let (mut pending, mut variables) = (vec![model.terms.plain(root)], Vec::new());
    while let Some(term) = pending.pop() {
        if std::mem::replace(&mut visits[term.index()], visit) != visit {
            pending.extend(model.terms.node(term).operands());
            if let Op::Var(id) = model.terms.node(term).op {
                variables.push(id);
                pending.extend(flow::next_of(model, id));
            }
        }
    }
    variables.sort_unstable();
    variables
}
