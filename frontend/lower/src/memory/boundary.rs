//! Records all that leaves a scan, for a comparison of two versions. It does nothing unless the program is compared.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use plcverify_effects::Outside;
use plcverify_ir::{Argument, Audience, Boundary, Exchange, Freedom, SignalKind, Term, Type, Watched};
use plcverify_program::{Area, BodyId, code};
use plcverify_syntax::Span;

use super::object::{Life, ObjectId, ROOT, Source};
use super::place::Place;
use super::state::Memory;
use crate::output::{Cause, Value};

/// Of the values in all exchanges together.
const MOST_VALUES: usize = 2_000_000;

pub(crate) struct Recorder<'a> {
    outside: Outside<'a>,
    boundary: Boundary,
    pub statement: Option<Running>,
    /// The scalars that pointers may lead to, among the objects before `searched`.
    pointed_at: Vec<ObjectId>,
    searched: usize,
    /// The scalars that some exchange may look at.
    seen: BTreeSet<ObjectId>,
    unseen: BTreeSet<BodyId>,
    values: usize,
}

/// The statement that is running.
#[derive(Clone)]
pub(crate) struct Running {
    shape: u64,
    span: Span,
    body: Arc<str>,
    instance: Arc<str>,
    is_drawn: bool,
    /// What it has read so far, each with its place in the source.
    values: Vec<(Span, Term, Type)>,
    names: Vec<(Span, String)>,
    lent: Vec<String>,
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl<'a> Recorder<'a> {
    pub(super) fn new(outside: Outside<'a>) -> Self {
        let (boundary, pointed_at, seen) = Default::default();
        let unseen = outside.unseen.iter().copied().collect();
        Self { outside, boundary, statement: None, pointed_at, searched: 0, seen, unseen, values: 0 }
    }
}

impl Memory<'_> {
    fn running(&mut self) -> Option<&mut Running> {
        self.recorder.as_mut()?.statement.as_mut()
    }

    pub(crate) fn begin_statement(&mut self, written: &code::Written, body: Arc<str>, instance: Arc<str>) {
        let (&code::Written { shape, span, is_drawn, .. }, (values, names, lent)) = (written, Default::default());
        if let Some(recorder) = &mut self.recorder {
            recorder.statement = Some(Running { shape, span, body, instance, is_drawn, values, names, lent });
        }
    }

    /// The running statement works with this value.
    pub(crate) fn note_value(&mut self, value: &Value, span: Span) {
        match value {
            _ if self.recorder.is_none() => {}
            Value::Scalar(term) => {
                let ty = crate::output::any_type(self.out.model.terms.sort(*term));
                self.running().into_iter().for_each(|running| running.values.push((span, *term, ty.clone())));
            }
            Value::Whole(parts) => parts.iter().for_each(|part| self.note_value(part, span)),
            Value::Opaque(_) => {}
        }
    }

    /// The running statement works with a value that is not modelled, from this place.
    pub(crate) fn note_source(&mut self, place: &Place) {
        let names: Vec<String> = place.objects().map(|id| self[id].name.clone()).collect();
        self.running().into_iter().for_each(|running| running.names.push((place.span, names.join(" "))));
        place.targets.iter().for_each(|(when, _)| self.note_value(&Value::Scalar(*when), place.span));
    }

    pub(crate) fn note_argument(&mut self, argument: &code::Argument, value: Term) {
        let (happens, sources, ty) = (self.flow.path, self.out.sources, argument.value.ty.clone());
        let Some(Recorder { statement: Some(running), boundary, .. }) = &mut self.recorder else { return };
        if let Some(hole) = argument.hole {
            let is_outside = |span: &Span| span.file != hole.file || span.start < hole.start || span.end > hole.end;
            running.values.retain(|(span, ..)| is_outside(span));
            running.names.retain(|(span, _)| is_outside(span));
        }
        running.values.push((running.span, value, ty.clone()));
        let dot = if running.instance.is_empty() { "" } else { "." };
        let name = format!("{}{dot}{}({})", running.instance, argument.callee, argument.pin);
        if self.flow.summarised.is_none() {
            boundary.arguments.push(Argument { name, location: sources.locate(running.span), happens, value, ty });
        }
    }

    /// The running statement gives this place to code that may write it.
    pub(crate) fn note_lent(&mut self, place: &Place) {
        let names: Vec<String> = place.objects().map(|id| self[id].name.clone()).collect();
        self.running().into_iter().for_each(|running| running.lent.extend(names.iter().cloned()));
    }

    /// Values that are not modelled travel along wires, so each box that gives one is an exchange.
    pub(crate) fn is_in_a_box(&mut self) -> bool {
        self.running().is_some_and(|running| running.is_drawn)
    }

    /// Something happens that is not followed. It may look at the object, and at all that pointers lead to.
    pub(crate) fn exchange(&mut self, object: Option<ObjectId>, condition: Term, cause: Cause) {
        self.log_read_of_all();
        let Some(mut recorder) = self.recorder.take() else { return };
        if let Some(running) = recorder.statement.clone() {
            let is_pointed_at = |&id: &ObjectId| {
                let is_exposed = || self.chain(id).any(|part| self.unseen.exposed.contains(&part));
                let is_target = || self.path(id).is_some_and(|(path, _)| recorder.outside.points_at(&path));
                self[id].scalar_type().is_some() && (self[id].is_overlaid || is_exposed() || is_target())
            };
            let more: Vec<ObjectId> = self.ids().skip(recorder.searched).filter(is_pointed_at).collect();
            recorder.pointed_at.extend(more);
            recorder.searched = self.objects.len();
            // The scalars that it is given have their own list, so that calls with other arguments still pair up.
            let name = object.map(|id| &self[id].name).filter(|name| !running.lent.contains(name));
            let names: Vec<&String> = running.names.iter().map(|(_, name)| name).collect();
            recorder.values += running.values.len();
            let is_incomplete = self.flow.summarised.is_some() || recorder.values > MOST_VALUES;
            recorder.boundary.exchanges.push(Exchange {
                shape: digest((running.shape, &running.instance, names, name)),
                lent: digest((&running.lent, object.map(|id| &self[id].name))),
                reason: self.out.reason(cause),
                location: self.out.sources.locate(running.span),
                body: running.body,
                happens: self.out.model.terms.and(self.flow.path, condition),
                values: running.values.into_iter().filter(|_| !is_incomplete).map(|(_, term, ty)| (term, ty)).collect(),
                variables: Vec::new(),
                is_incomplete,
            });
        }
        let seen = [recorder.pointed_at.clone(), object.map(|id| self.tree(id)).unwrap_or_default()].concat();
        self.recorder = Some(recorder);
        self.show(seen);
    }

    /// The last exchange may look at these.
    pub(super) fn show(&mut self, objects: Vec<ObjectId>) {
        let Some(mut recorder) = self.recorder.take() else { return };
        if let Some(exchange) = recorder.boundary.exchanges.last_mut().filter(|_| recorder.statement.is_some()) {
            recorder.values += objects.len();
            exchange.is_incomplete |= recorder.values > MOST_VALUES;
            for id in objects.into_iter().filter(|&id| !self.is_gone(id) && self[id].life != Life::Constant) {
                let Some(cell) = self[id].cell.filter(|_| !exchange.is_incomplete) else { continue };
                recorder.seen.insert(id);
                if cell.variable.is_none() || cell.value != cell.start {
                    exchange.variables.push((self[id].name.clone(), cell.value));
                }
            }
        }
        self.recorder = Some(recorder);
    }

    /// In the last exchange these bodies may run. Code of the project may look at any variable.
    pub(super) fn note_unseen(&mut self, bodies: Vec<BodyId>) {
        let program = self.program;
        let is_own = |body: &BodyId| program[*body].owner.is_none_or(|owner| !program[owner].is_standard);
        let own: Vec<BodyId> = bodies.into_iter().filter(is_own).collect();
        if let Some(recorder) = self.recorder.as_mut().filter(|_| !own.is_empty()) {
            recorder.unseen.extend(own);
            self.show(self.ids().filter(|&id| self[id].life == Life::Lasting).collect());
        }
    }

    /// Names a value that is not known, by what it is and by the exchanges so far.
    pub(crate) fn name_answer(&mut self, value: &Value, what: &str) {
        if let Some(recorder) = self.recorder.as_ref().filter(|_| self.flow.summarised.is_none() && !what.is_empty()) {
            self.out.name_unknown(value, format!("{what} after {}", recorder.boundary.exchanges.len()));
        }
    }

    fn audience(&self, id: ObjectId, recorder: &Recorder) -> Option<Audience> {
        let (object, path) = (&self[id], self.path(id));
        let areas = self.chain(id).filter_map(|part| Some(self.program[self[part].variable?].address.as_ref()?.area));
        let is_placed =
            { areas }.any(|area| area != Area::Input) || self.chain(id).any(|part| self.is_at_address(part));
        // The caller need not set an input again, so what the POU leaves there may stay.
        let is_pin = object.freedom == Some(Freedom::Input);
        if object.freedom == Some(Freedom::Undeclared) || (is_placed && object.freedom != Some(Freedom::Located)) {
            Some(Audience::Plant)
        } else if matches!(object.kind, Some(SignalKind::Global | SignalKind::InOut | SignalKind::Output))
            || (is_pin
                && self.program[self.context.job.pou].event_selector.is_none()
                && self[ROOT].life == Life::Lasting)
            || (object.kind.is_some() && self.access(id) != plcverify_ir::Access::Unstated)
            || (object.kind.is_some() && path.is_some_and(|(path, is_own)| recorder.outside.reads(&path, is_own)))
            || (object.kind.is_some()
                && !self.is_own(id)
                && self.section(id) == Some(plcverify_syntax::ast::Section::Output))
        {
            Some(Audience::OtherCode)
        } else {
            None
        }
    }

    pub(crate) fn finish_boundary(&mut self, eno: Term) {
        let Some(mut recorder) = self.recorder.take() else { return };
        let aliases = self.overlaps.aliases.iter().map(|(id, name, _)| (*id, name.clone()));
        for (id, name) in self.ids().map(|id| (id, self[id].name.clone())).chain(aliases).collect::<Vec<_>>() {
            let lasts = self[id].life == Life::Lasting || self[id].kind == Some(SignalKind::Output);
            let (Some(cell), Some(ty), true) = (self[id].cell, self[id].scalar_type().cloned(), lasts) else {
                continue;
            };
            let is_exposed = matches!(cell.source, Source::Unsure(_)) || recorder.seen.contains(&id);
            let Some(audience) = self.audience(id, &recorder).or(is_exposed.then_some(Audience::Unmodelled)) else {
                continue;
            };
            let initial = cell.initial.ok().and_then(|initial| self.out.model.terms.value(initial));
            let initial = initial.filter(|_| {
                !matches!(self[id].freedom, Some(Freedom::Located | Freedom::InOut))
                    && !matches!(cell.source, Source::Own)
            });
            if let Some(leaf) = cell.variable.and_then(|variable| self.out.model.terms.find_var(variable, ty.sort())) {
                self.out.name_unknown(&Value::Scalar(leaf), format!("{name} at the start"));
            }
            if let Ok(initial) = cell.initial {
                self.out.name_unknown(&Value::Scalar(initial), format!("{name} at power-up"));
            }
            recorder.boundary.watched.push(Watched {
                name,
                ty,
                audience,
                is_exposed,
                initial,
                start: cell.start,
                end: cell.value,
            });
        }
        let (name, ty, audience) = ("ENO".to_owned(), Type::Bool, Audience::OtherCode);
        if recorder.boundary.watched.iter().all(|watched| !watched.name.eq_ignore_ascii_case(&name)) {
            recorder.boundary.watched.push(Watched {
                name,
                ty,
                audience,
                is_exposed: false,
                initial: None,
                start: Term::TRUE,
                end: eno,
            });
        }
        let unseen = recorder.unseen.iter().map(|&body| Arc::clone(&self.program[body].label)).collect();
        let answers = std::mem::take(&mut self.out.answers);
        self.out.model.boundary = Some(Box::new(Boundary { unseen, answers, ..recorder.boundary }));
    }
}
