//! Which terms of a model depend on which, through any number of scans, and small additions to a model.

use std::collections::VecDeque;

use plcverify_ir::{
    Element, Model, Op, Property, PropertyKind, Role, Signal, SignalKind, Sort, Term, Type, VarId, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// The plain term of a state variable's next value.
pub(crate) fn next_of(model: &Model, id: VarId) -> Option<Term> {
    match model.variable(id).role {
        Role::State { next, .. } => Some(model.terms.plain(next)),
        _ => None,
    }
}

pub(crate) fn ids(model: &Model) -> impl Iterator<Item = VarId> + use<> {
    (0..model.variables.len()).map(VarId::new)
}

/// The term of a variable's value at the start of a scan.
pub(crate) fn leaf(model: &mut Model, id: VarId) -> Term {
    model.terms.var(id, model.variables[id.index()].ty.sort())
}

/// The plain terms that the roots depend on, oldest first.
pub(crate) fn upstream(model: &Model, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    model.terms.cone_through(roots.into_iter().map(|root| model.terms.plain(root)), |id| next_of(model, id))
}

/// Of the plain terms `among`, which must hold all that they depend on, those that depend on a source.
pub(crate) fn downstream(model: &Model, among: &[Term], sources: impl IntoIterator<Item = Term>) -> FxHashSet<Term> {
    let mut users: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
    for &term in among {
        let carried = model.terms.variables(&[term]).find_map(|id| next_of(model, id));
        for &operand in model.terms.node(term).operands().iter().chain(&carried) {
            users.entry(operand).or_default().push(term);
        }
    }
    let mut pending: Vec<Term> = sources.into_iter().collect();
    let mut reached = FxHashSet::default();
    while let Some(term) = pending.pop() {
        if reached.insert(term) {
            pending.extend(users.get(&term).into_iter().flatten());
        }
    }
    reached
}

/// The element that last writes a value, going by its marks.
pub(crate) fn writer(model: &Model, value: Term) -> Option<&Element> {
    let mut queue = VecDeque::from([value]);
    let mut seen = FxHashSet::default();
    while let Some(term) = queue.pop_front() {
        let node = model.terms.node(term);
        match node.op {
            Op::Mark(element) => return Some(&model.elements[element.index()]),
            // The condition says whether a write happens, and is not one.
            Op::Ite => queue.extend(node.operands()[1..].iter().filter(|&&branch| seen.insert(branch))),
            _ => queue.extend(node.operands().iter().filter(|&&operand| seen.insert(operand))),
        }
    }
    None
}

/// A property with no text, place or mentions.
pub(crate) fn property(name: String, kind: PropertyKind, holds: Term) -> Property {
    let (text, location, mentions) = Default::default();
    Property { name, kind, holds, trigger: None, text, location, mentions, element: None }
}

/// Adds state that holds a term's value of the scan before, and zero in scan 1.
pub(crate) fn delayed(model: &mut Model, name: &str, ty: Type, value: Term) -> Term {
    let name = format!("old({name})@{}", model.variables.len());
    model.declare(Variable { name, ty, role: Role::State { initial: 0, next: value } }).1
}

/// True while the condition has been true in every scan so far.
pub(crate) fn always(model: &mut Model, name: &str, condition: Term) -> Term {
    if model.terms.plain(condition) == Term::TRUE {
        return Term::TRUE;
    }
    let role = Role::State { initial: 1, next: Term::TRUE };
    let (id, so_far) = model.declare(Variable { name: format!("always({name})"), ty: Type::Bool, role });
    let next = model.terms.and(so_far, condition);
    model.variables[id.index()].role = Role::State { initial: 1, next };
    next
}

/// Whether a scan can change it.
pub(crate) fn is_written(model: &Model, signal: &Signal) -> bool {
    let end = model.terms.plain(signal.end);
    match signal.variable {
        Some(id) => model.terms.node(end).op != Op::Var(id),
        None => end != signal.end || model.terms.value(end) != Some(signal.initial),
    }
}

/// Whether the POU hands it to the outside.
pub(crate) fn is_output(model: &Model, signal: &Signal) -> bool {
    match signal.kind {
        SignalKind::Output => true,
        SignalKind::InOut | SignalKind::Global => is_written(model, signal),
        SignalKind::Input | SignalKind::Local | SignalKind::Member => false,
    }
}

/// Whether the path is the name, or that of one of its fields or elements.
pub fn is_part_of(path: &str, name: &str) -> bool {
    let rest = path.split_at_checked(name.len()).filter(|(start, _)| start.eq_ignore_ascii_case(name));
    rest.is_some_and(|(_, rest)| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The plain terms that these numbers are computed from in one scan, less the conditions that choose among them.
pub(crate) fn sources(model: &Model, numbers: &[Term]) -> Vec<Term> {
    let mut pending: Vec<Term> = numbers.iter().map(|&number| model.terms.plain(number)).collect();
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if model.terms.sort(term) != Sort::Bool && seen.insert(term) {
            pending.extend(model.terms.node(term).operands());
            found.push(term);
        }
    }
    found
}

/// The names that the program has for these variables; those of its own instances go by the instance.
pub(crate) fn names(model: &Model, variables: &[VarId]) -> Vec<String> {
    let mut seen = FxHashSet::default();
    let name = |&id: &VarId| match model.variable(id) {
        Variable { role: Role::ScanTime { .. }, .. } => Some("the scan time".to_owned()),
        Variable { role: Role::Unknown(_), .. } => None,
        Variable { name, .. } => Some(name.clone()),
    };
    variables.iter().filter_map(name).filter(|name| seen.insert(name.clone())).collect()
}

/// Whether a language hides it, as a chart does with the memories of its steps and actions.
pub(crate) fn is_hidden(signal: &Signal, in_chart: bool) -> bool {
    let is_written_name = |c: char| c.is_alphanumeric() || "_.[],-".contains(c);
    !signal.name.chars().all(is_written_name) || (in_chart && signal.name.contains('.'))
}

/// Whether the model is of an IEC 61499 block, whose step is an event and whose output events are pulses.
pub(crate) fn is_event_driven(model: &Model) -> bool {
    model.signals.iter().any(|signal| signal.kind == SignalKind::Input && has_made_up_type(model, signal, "_event"))
}

/// The front end names the enumerations of such a block's events and states for the block.
pub(crate) fn has_made_up_type(model: &Model, signal: &Signal, ending: &str) -> bool {
    let is_made_up = |name: &str| name.starts_with(&model.pou) && name.trim_end_matches('_').ends_with(ending);
    matches!(model.profile.as_str(), "forte" | "eae")
        && matches!(&signal.ty, plcverify_ir::Type::Enum(ty) if is_made_up(&ty.name))
}

/// The plain terms that a value is chosen from.
pub(crate) fn choices(model: &Model, value: Term) -> Vec<Term> {
    let (mut pending, mut seen, mut found) = (vec![value], FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        let node = model.terms.node(term);
        match node.op {
            _ if !seen.insert(term) => {}
            Op::Ite => pending.extend(&node.operands()[1..]),
            _ => found.push(model.terms.plain(term)),
        }
    }
    found
}

/// The variables whose value from the scan before decides something other than that it stays.
pub(crate) fn read_variables(model: &Model) -> FxHashSet<VarId> {
    let mut roots: Vec<Term> = model.elements.iter().map(|element| element.executed).collect();
    roots.extend(model.elements.iter().flat_map(|element| &element.inputs).map(|pin| pin.value));
    for signal in &model.signals {
        let is_kept = |term: &Term| signal.variable.map(Op::Var) == Some(model.terms.node(*term).op);
        roots.extend(choices(model, signal.end).into_iter().filter(|term| !is_kept(term)));
    }
    model.terms.variables(&model.terms.cone(roots.into_iter().map(|root| model.terms.plain(root)))).collect()
}
