//! Matches the inputs and outputs of two versions by name, and says what changed.

use super::boundary::{self, Exchanges};
use plcverify_ir::{Audience, Boundary, Freedom, Model, Role, Signal, SignalKind, Type, VarId, Watched};
use rustc_hash::{FxHashMap, FxHashSet};

use super::values::are_comparable;
use crate::flow;

/// A difference between the interfaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub name: String,
    pub is_output: bool,
    pub kind: ChangeKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Added,
    Removed,
    /// From the first type to the second; the values are compared as numbers.
    Converted(Type, Type),
    /// From the first type to the second, which have no value in common.
    Replaced(Type, Type),
    /// It starts with the second value in place of the first.
    Restarted(String, String),
    /// It has an address or no declaration, and only the old version, if this is true, or only the new one writes it.
    WrittenByOne(bool),
    /// Something beside the model sees it, and the other version has no such variable.
    NotCompared,
}

impl Change {
    /// Whether whatever uses the old version cannot use the new one in its place.
    pub fn breaks(&self) -> bool {
        matches!(self.kind, ChangeKind::Replaced(..) | ChangeKind::Restarted(..) | ChangeKind::WrittenByOne(_))
            || (self.is_output && self.kind == ChangeKind::Removed)
    }
}

/// Each pair is of the old version, then of the new.
#[derive(Default)]
pub(super) struct Interface {
    /// Variables that are set from outside, to the same value.
    pub inputs: Vec<(VarId, VarId)>,
    /// Places in the models' signals.
    pub outputs: Vec<(usize, usize)>,
    pub changes: Vec<Change>,
    /// The other variables that something beside the model can see, and that either version writes.
    pub watched: Vec<(Watched, Watched)>,
    /// Unknown values that are taken to be the same.
    pub ties: Vec<(VarId, VarId)>,
}

pub(super) fn key(name: &str) -> String {
    name.to_ascii_lowercase()
}

/// A variable that nothing beside the model can see in this version.
fn unwatched(model: &Model, name: &str) -> Option<Watched> {
    let mut named = model.signals.iter().filter(|signal| key(&signal.name) == name);
    let signal = named.next().filter(|_| named.next().is_none())?;
    let start = signal.variable.and_then(|id| model.terms.find_var(id, signal.ty.sort())).unwrap_or(signal.end);
    let (name, ty) = (signal.name.clone(), signal.ty.clone());
    Some(Watched { name, ty, audience: Audience::Unmodelled, is_exposed: false, initial: None, start, end: signal.end })
}

impl Interface {
    pub(super) fn new(old: &Model, new: &Model, observed: &[String]) -> Self {
        let mut interface = Self::default();
        interface.match_inputs(old, new);
        interface.match_outputs(old, new, observed);
        interface
    }

    /// Adds the variables that leave the POU in other ways than as its outputs.
    pub(super) fn with_watched(mut self, [old, new]: [&Model; 2], boundaries: [&Boundary; 2]) -> Self {
        let mut done: FxHashSet<String> = self.outputs.iter().map(|pair| key(&old.signals[pair.0].name)).collect();
        let named = boundaries.map(boundary::watched);
        let is_written =
            |model: &Model, watched: &Watched| model.terms.plain(watched.end) != model.terms.plain(watched.start);
        for (side, model) in [old, new].into_iter().enumerate() {
            for own in &boundaries[side].watched {
                let (name, is_output) = (key(&own.name), own.audience != Audience::Unmodelled);
                let noted = self.changes.iter().position(|change| change.is_output && key(&change.name) == name);
                let twin = named[1 - side]
                    .get(&name)
                    .copied()
                    .flatten()
                    .cloned()
                    .or_else(|| unwatched([new, old][side], &name));
                let Some(twin) = twin.filter(|_| named[side][&name].is_some()) else {
                    match (is_written(model, own), own.audience, noted) {
                        (true, Audience::Plant, Some(noted)) if side == 1 => {
                            self.changes[noted].kind = ChangeKind::WrittenByOne(false)
                        }
                        (true, Audience::Plant, None) => {
                            self.note(&own.name, true, ChangeKind::WrittenByOne(side == 0))
                        }
                        (true, _, None) => self.note(&own.name, is_output, ChangeKind::NotCompared),
                        _ => {}
                    }
                    continue;
                };
                let (before, after) = if side == 0 { (own.clone(), twin) } else { (twin, own.clone()) };
                if noted.is_some() || !done.insert(name) {
                    continue;
                }
                let [from, to] =
                    [&before, &after].map(|watched| watched.initial.map(|initial| watched.ty.format(initial)));
                if let Some((from, to)) = from
                    .zip(to)
                    .filter(|(from, to)| from != to && (before.initial, after.initial) != (Some(0), Some(0)))
                {
                    self.note(&after.name, false, ChangeKind::Restarted(from, to));
                }
                if (is_written(old, &before) || is_written(new, &after))
                    && self.note_types(&after.name, is_output, &before.ty, &after.ty)
                {
                    self.watched.push((before, after));
                }
            }
        }
        self
    }

    /// Both versions are given the same value of a variable that other code writes too. That is right only if they start
    /// it alike and leave it alike, so each such variable that an output depends on is compared as well.
    pub(super) fn with_carried(mut self, old: &Model, new: &Model) -> Self {
        let signal = |model: &Model, id: VarId| model.signals.iter().position(|signal| signal.variable == Some(id));
        let is_carried = |model: &Model, id: VarId| {
            matches!(
                model.variable(id).role,
                Role::Input(Freedom::Global | Freedom::Listed | Freedom::InOut | Freedom::Undeclared)
            )
        };
        let mut open: Vec<(VarId, VarId)> = self
            .inputs
            .iter()
            .copied()
            .filter(|&(before, after)| is_carried(old, before) || is_carried(new, after))
            .collect();
        while !open.is_empty() {
            let read = |model: &Model, side: fn(&(usize, usize)) -> usize| -> FxHashSet<VarId> {
                let outputs = self.outputs.iter().map(|pair| model.signals[side(pair)].end);
                let watched =
                    self.watched.iter().map(|(was, is)| if std::ptr::eq(model, old) { was.end } else { is.end });
                let exchanged = model.boundary.iter().flat_map(|boundary| Exchanges::roots(boundary));
                let cone = flow::upstream(model, outputs.chain(watched).chain(exchanged));
                model.terms.variables(&cone).collect()
            };
            let (in_old, in_new) = (read(old, |pair| pair.0), read(new, |pair| pair.1));
            let count = self.outputs.len();
            for (before, after) in
                open.extract_if(.., |(before, after)| in_old.contains(before) || in_new.contains(after))
            {
                let Some(pair) = signal(old, before).zip(signal(new, after)) else { continue };
                let (before, after) = (&old.signals[pair.0], &new.signals[pair.1]);
                let [from, to] = [before, after].map(|signal| signal.ty.format(signal.initial));
                let is_noted = self
                    .changes
                    .iter()
                    .any(|change| matches!(change.kind, ChangeKind::Restarted(..)) && change.name == after.name);
                if from != to && (before.initial, after.initial) != (0, 0) && !is_noted {
                    self.note(&after.name, false, ChangeKind::Restarted(from, to));
                }
                let is_watched = self
                    .watched
                    .iter()
                    .any(|(_, watched)| watched.name == after.name && watched.audience != Audience::Unmodelled);
                let is_written = !is_watched && (flow::is_written(old, before) || flow::is_written(new, after));
                self.outputs.extend((is_written && !self.outputs.contains(&pair)).then_some(pair));
            }
            if self.outputs.len() == count {
                break;
            }
        }
        self
    }

    fn note(&mut self, name: &str, is_output: bool, kind: ChangeKind) {
        self.changes.push(Change { name: name.to_owned(), is_output, kind });
    }

    /// Says whether the values can be compared.
    fn note_types(&mut self, name: &str, is_output: bool, before: &Type, after: &Type) -> bool {
        let comparable = are_comparable(before, after);
        // Profiles give TIME different widths, and that is no change to the program.
        if before.to_string() != after.to_string() {
            let kind = if comparable { ChangeKind::Converted } else { ChangeKind::Replaced };
            self.note(name, is_output, kind(before.clone(), after.clone()));
        }
        comparable
    }

    fn match_inputs(&mut self, old: &Model, new: &Model) {
        let named = |model: &Model| -> FxHashMap<String, VarId> {
            flow::ids(model).map(|id| (key(&model.variable(id).name), id)).collect()
        };
        let (in_old, in_new) = (named(old), named(new));
        // What others may write stays open to them, also in a version that would be its only writer by itself.
        let is_shared = |role| matches!(role, Role::Input(Freedom::Listed | Freedom::Global | Freedom::Undeclared));
        let go_together = |a: Role, b: Role| match (a, b) {
            (Role::Input(_), Role::Input(_)) => true,
            (input, Role::State { .. }) | (Role::State { .. }, input) => is_shared(input),
            _ => false,
        };
        for (before, id) in old.variables.iter().zip(flow::ids(old)) {
            let twin =
                in_new.get(&key(&before.name)).filter(|&&twin| go_together(before.role, new.variable(twin).role));
            match (twin, before.role) {
                (Some(&twin), _) => {
                    if self.note_types(&before.name, false, &before.ty, &new.variable(twin).ty) {
                        self.inputs.push((id, twin));
                    }
                }
                (None, Role::Input(_)) => self.note(&before.name, false, ChangeKind::Removed),
                (None, _) => {}
            }
        }
        for after in new.variables.iter().filter(|variable| matches!(variable.role, Role::Input(_))) {
            if !in_old.get(&key(&after.name)).is_some_and(|&twin| go_together(old.variable(twin).role, after.role)) {
                self.note(&after.name, false, ChangeKind::Added);
            }
        }
        let clock =
            |model: &Model| flow::ids(model).find(|&id| matches!(model.variable(id).role, Role::ScanTime { .. }));
        self.inputs.extend(clock(old).zip(clock(new)));
    }

    fn match_outputs(&mut self, old: &Model, new: &Model, observed: &[String]) {
        let observed: Vec<String> = observed.iter().map(|name| key(name)).collect();
        // A program may keep its results in local variables, for an HMI or a mapping to read.
        let by_locals = [old, new].iter().all(|model| !model.signals.iter().any(|s| flow::is_output(model, s)));
        let is_chosen = |model: &Model, signal: &Signal| match observed.is_empty() {
            true if by_locals => signal.kind == SignalKind::Local && flow::is_written(model, signal),
            true => flow::is_output(model, signal),
            false => observed.iter().any(|name| flow::is_part_of(&key(&signal.name), name)),
        };
        let named = |model: &Model| -> FxHashMap<String, usize> {
            model.signals.iter().enumerate().map(|(index, signal)| (key(&signal.name), index)).collect()
        };
        let (in_old, in_new) = (named(old), named(new));
        for (index, before) in old.signals.iter().enumerate() {
            let twin = in_new.get(&key(&before.name)).map(|&twin| (twin, &new.signals[twin]));
            // An output that has become a local variable no longer leaves the POU.
            let is_hidden = |after: &Signal| {
                observed.is_empty() && !by_locals && [before, after].iter().any(|s| s.kind == SignalKind::Local)
            };
            match twin {
                Some((twin, after)) if !is_hidden(after) && (is_chosen(old, before) || is_chosen(new, after)) => {
                    let is_comparable = self.note_types(&before.name, true, &before.ty, &after.ty);
                    self.outputs.extend(is_comparable.then_some((index, twin)));
                }
                _ if is_chosen(old, before) => self.note(&before.name, true, ChangeKind::Removed),
                Some((_, after)) if is_chosen(new, after) => self.note(&after.name, true, ChangeKind::Added),
                _ => {}
            }
        }
        for after in new.signals.iter().filter(|s| is_chosen(new, s) && !in_old.contains_key(&key(&s.name))) {
            self.note(&after.name, true, ChangeKind::Added);
        }
    }
}
