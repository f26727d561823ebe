//! Wires and outputs that never change, and steps, transitions and branches that are never reached.

mod causes;
mod defensive;

use plcverify_ir::{Bits, Element, ElementId, ElementKind, Model, Op, SignalKind, Term, Type, VarId, Wire};
use plcverify_prover::{Sampling, Seen, Stop, sample};
use rustc_hash::{FxHashMap, FxHashSet};

use super::queries::{Answer, Queries, Question};
use super::{Draft, Kind, OUT_OF_TIME, Scope, listed};
use crate::flow;
use crate::subjects::Subjects;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Wire,
    Step,
    Transition,
    Statement,
    /// The condition of an IF.
    Test,
    Output,
}

/// Something in the POU's own body that ought to vary, with all its executions in a scan.
struct Site {
    sort: Sort,
    name: String,
    executions: Vec<ElementId>,
    /// The terms that carry its value, with their marks.
    values: Vec<Term>,
    ty: Type,
    /// For each value that it may be stuck at: whether it can have another.
    questions: Vec<(Bits, Question)>,
}

pub(super) struct Asked(Vec<Site>);

/// An element by its localId, or a statement by its text; with its POU or action if that is not the POU itself.
pub(super) fn label(model: &Model, element: &Element) -> String {
    let own = element.local_id.map_or(element.text.clone(), |id| format!("#{id}"));
    if element.pou.eq_ignore_ascii_case(&model.pou) { own } else { format!("{}:{own}", element.pou) }
}

pub(super) fn ask(queries: &mut Queries, subjects: &Subjects, stop: &Stop) -> Asked {
    let varying = varying(&queries.model);
    let mut sites = element_sites(&queries.model);
    // What is computed from literals and settings alone is meant to be constant.
    sites.retain(|site| site.sort == Sort::Step || site.values.iter().any(|value| varying.contains(value)));
    for site in &mut sites {
        for stuck_at in if site.sort == Sort::Wire { &[0, 1][..] } else { &[0] } {
            let Model { terms, elements, .. } = &mut queries.model;
            let mut differs = Term::FALSE;
            for (id, &value) in site.executions.iter().zip(&site.values) {
                let other = terms.equals_constant(value, 1 - stuck_at);
                let other = terms.and(elements[id.index()].executed, other);
                differs = terms.or(differs, other);
            }
            site.questions.push((*stuck_at, queries.ask(differs)));
        }
    }
    let mut first: FxHashMap<Term, Bits> = FxHashMap::default();
    let plain: Vec<Term> = subjects.outputs().map(|output| queries.model.terms.plain(output.value)).collect();
    let sampling = Sampling { steps: 50, scans: 50, longest_wait: 1, varies_unknowns: false };
    sample(&queries.model, &plain, sampling, stop, |scan| {
        first.extend(plain.iter().enumerate().map(|(index, &term)| (term, scan.value(index))));
        Seen::Enough
    });
    let (read, used) = (flow::read_variables(&queries.model), used_structures(&queries.model));
    for (output, plain) in subjects.outputs().zip(plain) {
        let signal = &queries.model.signals[output.signal];
        // A function need not give a result, nor a block fill all of a structure that other blocks share.
        let is_spare = flow::is_part_of(&output.name, &queries.model.pou)
            || output.name.split_once(['.', '[']).is_some_and(|(whole, _)| used.contains(whole));
        let is_unused = is_spare
            && !flow::is_written(&queries.model, signal)
            && !signal.variable.is_some_and(|id| read.contains(&id));
        // A command that others set and the code clears is always clear at the end.
        let is_command =
            signal.variable.is_some_and(|id| flow::next_of(&queries.model, id).is_none() && read.contains(&id));
        if is_unused || is_command || (output.element.is_some() && !varying.contains(&output.value)) {
            continue;
        }
        let candidates =
            if output.ty == Type::Bool { vec![0, 1] } else { first.get(&plain).copied().into_iter().collect() };
        let question = |value: Bits| {
            let same = queries.model.terms.equals_constant(plain, value);
            let differs = queries.model.terms.not(same);
            (value, queries.ask(differs))
        };
        let (name, ty, questions) =
            (output.name.clone(), output.ty.clone(), candidates.into_iter().map(question).collect());
        sites.push(Site {
            sort: Sort::Output,
            name,
            executions: Vec::new(),
            values: vec![output.value],
            ty,
            questions,
        });
    }
    Asked(sites)
}

/// The structures and arrays of which the code writes some part.
fn used_structures(model: &Model) -> FxHashSet<String> {
    let written = model.signals.iter().filter(|signal| flow::is_written(model, signal));
    written.filter_map(|signal| signal.name.split_once(['.', '['])).map(|(whole, _)| whole.to_owned()).collect()
}

/// The marked terms that read, as they are written, some variable that can change.
fn varying(model: &Model) -> FxHashSet<Term> {
    let of_elements =
        model.elements.iter().flat_map(|e| e.inputs.iter().chain(&e.outputs).map(|pin| pin.value).chain([e.executed]));
    let outputs = model.signals.iter().filter(|signal| signal.kind == SignalKind::Output);
    let outputs: FxHashSet<VarId> = outputs.filter_map(|signal| signal.variable).collect();
    let mut varying = FxHashSet::default();
    for term in model.terms.cone(of_elements.chain(model.signals.iter().map(|signal| signal.end))) {
        let node = model.terms.node(term);
        let varies = match node.op {
            Op::Var(id) => flow::next_of(model, id) != Some(term) || outputs.contains(&id),
            // A statement such as `q := a AND NOT a` is simplified before it is marked, but its pins say what it reads.
            Op::Mark(id) if model.elements[id.index()].inputs.iter().any(|pin| varying.contains(&pin.value)) => true,
            _ => node.operands().iter().any(|operand| varying.contains(operand)),
        };
        varying.extend(varies.then_some(term));
    }
    varying
}

fn element_sites(model: &Model) -> Vec<Site> {
    let own =
        || model.elements.iter().enumerate().filter(|(_, element)| element.path.is_empty() && is_own(model, element));
    let wires =
        own().flat_map(|(_, e)| e.inputs.iter().flat_map(|pin| &pin.sources).map(|wire| (&*e.pou, wire.clone())));
    let wired: FxHashSet<(&str, Wire)> = wires
        .map(|(pou, Wire { local_id, pin })| (pou, Wire { local_id, pin: pin.map(|p| p.to_uppercase()) }))
        .collect();
    let steps = own().filter(|(_, element)| element.kind == ElementKind::Step);
    let steps: FxHashSet<(&str, u32)> = steps.map(|(_, step)| (&*step.pou, step.location.start)).collect();
    let (mut sites, mut places): (Vec<Site>, FxHashMap<_, usize>) = Default::default();
    for (index, element) in own() {
        let mut add = |sort: Sort, name: String, value: Term| {
            let place = *places
                .entry((element.location.file.path(), element.location.start, name.clone(), sort))
                .or_insert(sites.len());
            if place == sites.len() {
                sites.push(Site {
                    sort,
                    name,
                    executions: Vec::new(),
                    values: Vec::new(),
                    ty: Type::Bool,
                    questions: Vec::new(),
                });
            }
            sites[place].executions.push(ElementId::new(index));
            sites[place].values.push(value);
        };
        let results = element.outputs.iter().filter(|pin| !pin.name.eq_ignore_ascii_case("ENO"));
        for (place, pin) in results.enumerate().filter(|(_, pin)| pin.ty == Type::Bool) {
            let is_wired =
                |pin| element.local_id.is_some_and(|local_id| wired.contains(&(&*element.pou, Wire { local_id, pin })));
            match element.kind {
                ElementKind::Condition if element.text.starts_with("IF") => {
                    add(Sort::Test, label(model, element), pin.value)
                }
                ElementKind::Step => add(Sort::Step, element.text.clone(), pin.value),
                ElementKind::Transition => add(Sort::Transition, label(model, element), pin.value),
                ElementKind::Block | ElementKind::Contact { .. }
                    if is_wired(Some(pin.name.to_uppercase())) || (place == 0 && is_wired(None)) =>
                {
                    let suffix = if place == 0 { String::new() } else { format!(".{}", pin.name) };
                    add(Sort::Wire, label(model, element) + &suffix, pin.value);
                }
                _ => {}
            }
        }
        // A chart keeps the time of a step by statements that its author never wrote.
        if element.local_id.is_none() && !steps.contains(&(&*element.pou, element.location.start)) {
            add(Sort::Statement, label(model, element), element.executed);
        }
    }
    // Other tests show in the statements that they guard, but a model has none behind one that is plainly false.
    sites
        .retain(|site| site.sort != Sort::Test || site.values.iter().all(|&value| model.terms.value(value) == Some(0)));
    sites
}

/// A function's body is shared by its callers, and need not be used whole by one.
pub(super) fn is_own(model: &Model, element: &Element) -> bool {
    let is_built_in = element.location.file.path().starts_with('<');
    flow::is_part_of(&element.pou, &model.pou) && !is_built_in
}

impl Site {
    fn stuck_at(&self, queries: &Queries) -> Option<(Bits, Question)> {
        self.questions.iter().copied().find(|&(_, question)| queries.is_confirmed(question))
    }

    fn kind(&self) -> Kind {
        if matches!(self.sort, Sort::Wire | Sort::Output) { Kind::Constant } else { Kind::Unreachable }
    }

    fn element<'a>(&self, model: &'a Model) -> Option<&'a Element> {
        self.executions.first().map(|id| &model.elements[id.index()]).or_else(|| flow::writer(model, self.values[0]))
    }

    fn title(&self, model: &Model) -> String {
        match (self.sort, self.element(model)) {
            (Sort::Statement | Sort::Test, Some(element)) => format!("line {}", element.location.line()),
            _ => self.name.clone(),
        }
    }

    fn describe(&self, model: &Model, value: Bits) -> String {
        let (name, element) = (&self.name, self.element(model));
        let text = element.map_or("", |element| element.text.trim());
        let stays = match (&self.ty, value) {
            (Type::Bool, 0) => "is never TRUE".to_owned(),
            (ty, value) => format!("is always {}", ty.format(value)),
        };
        match (self.sort, element.map(|element| element.kind)) {
            (Sort::Step, _) => format!("Step {name} is never active."),
            (Sort::Transition, _) if text.is_empty() => format!("Transition {name} never fires."),
            (Sort::Transition, _) => format!("Transition {name} ({text}) never fires."),
            (Sort::Statement, _) => format!("No run gets to `{text}`."),
            (Sort::Test, _) => format!("The condition of `{text}` is never TRUE."),
            (Sort::Wire, Some(ElementKind::Block)) => format!("The output of {name} ({text}) {stays}."),
            (Sort::Wire, _) => format!("The wire after contact {name} ({text}) {stays}."),
            (Sort::Output, None) => format!("No scan writes {name}, so it {stays}."),
            (Sort::Output, _) => format!("{name} {stays}."),
        }
    }
}

impl Asked {
    /// The questions to which a no is a finding.
    pub(super) fn claims(&self) -> impl Iterator<Item = Question> + '_ {
        self.0.iter().flat_map(|site| &site.questions).map(|&(_, question)| question)
    }

    pub(super) fn conclude(self, queries: &mut Queries, scope: &Scope) -> Vec<Draft> {
        let model = &queries.model;
        let stuck: Vec<Option<(Bits, Question)>> = self.0.iter().map(|site| site.stuck_at(queries)).collect();
        let (mut drafts, mut meant) = (Vec::new(), Vec::new());
        for group in causes::group(model, &self.0, &stuck.iter().map(Option::is_some).collect::<Vec<_>>()) {
            let (site, others) = (&self.0[group[0]], group[1..].iter().map(|&index| &self.0[index]));
            let Some((value, question)) = stuck[group[0]] else { continue };
            if !scope.everything
                && defensive::is_defensive(model, &group.iter().map(|&index| &self.0[index]).collect::<Vec<_>>())
            {
                meant.push(site.title(model));
                continue;
            }
            let mut text = site.describe(model, value);
            for (sort, one, many) in
                [(Sort::Step, "is never active", "are never active"), (Sort::Output, "never changes", "never change")]
            {
                let names: Vec<String> =
                    others.clone().filter(|other| other.sort == sort).map(|other| other.name.clone()).collect();
                let also = if site.sort == sort { "Likewise" } else { "As a result" };
                text.extend(
                    (!names.is_empty())
                        .then(|| format!(" {also}, {} {}.", listed(&names), if names.len() == 1 { one } else { many })),
                );
            }
            let is_apart = |other: &&Site| {
                other.sort == Sort::Statement
                    && other.executions[0]
                        .index()
                        .checked_sub(1)
                        .is_some_and(|before| defensive::is_case_label(&model.elements[before]))
            };
            let arms: Vec<String> = others.clone().filter(is_apart).map(|other| other.title(model)).collect();
            text.extend((!arms.is_empty()).then(|| format!(" No run gets to {} either.", listed(&arms))));
            let step = others.clone().find(|other| other.sort == Sort::Step).filter(|_| site.sort == Sort::Transition);
            let mut draft = Draft::new(site.kind(), &step.unwrap_or(site).name, text, site.element(model));
            draft.finding.affected = group.iter().map(|&index| self.0[index].title(model)).collect();
            draft.finding.affected.dedup();
            draft.question = Some(question);
            draft.is_minor = site.sort == Sort::Output && site.element(model).is_none() && group.len() == 1;
            drafts.push(draft);
        }
        for kind in [Kind::Unreachable, Kind::Constant] {
            let is_open = |site: &&Site| {
                site.stuck_at(queries).is_none()
                    && site.questions.iter().any(|&(_, q)| queries.answer(q) == Answer::Open)
            };
            let open = self.0.iter().filter(|site| site.kind() == kind).filter(is_open).map(|site| site.title(model));
            drafts.extend(Draft::undecided(kind, open.collect(), OUT_OF_TIME));
        }
        if !meant.is_empty() {
            queries.model.notes.push(format!(
                "no run gets to {}, which is taken to be defensive code; --all shows it",
                listed(&meant)
            ));
        }
        drafts
    }
}
