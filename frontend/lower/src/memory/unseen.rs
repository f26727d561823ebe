//! Writes whose place is not known. `effects` says which variables each may hit.

use plcverify_effects::Path;
use plcverify_ir::Term;

use super::object::{Life, ObjectId};
use super::sharing::{Reach, Write};
use super::state::Memory;
use crate::output::{Cause, Value};

impl Write<'_> {
    fn hits(&self, life: Life, path: Option<&(Path, bool)>) -> bool {
        let may_be_hit =
            |is_own: bool| life != Life::Constant && !(self.is_to_in_out && (is_own || life != Life::Lasting));
        path.is_some_and(|(path, is_own)| may_be_hit(*is_own) && self.footprint.writer(path, *is_own).is_some())
    }
}

impl<'a> Memory<'a> {
    /// Adds this moment to those at which something has happened.
    fn recorded(&mut self, earlier: Option<(Term, Cause)>, condition: Term, cause: Cause) -> Option<(Term, Cause)> {
        // In a loop that is not unrolled, the write may happen in a pass that is not looked at.
        let (path, summarised) = (self.flow.path, self.flow.summarised);
        let now = summarised.unwrap_or_else(|| self.terms().and(path, condition));
        Some(earlier.map_or((now, cause), |(before, first)| (self.terms().or(before, now), first)))
    }

    fn is_futile(&self, condition: Term) -> bool {
        self.out.is_never(condition) || self.out.is_never(self.flow.path) || self.out.only_seeks_errors()
    }

    /// An unknown write to all of an object.
    pub(crate) fn clobber(&mut self, id: ObjectId, condition: Term, cause: Cause) {
        if !self.is_futile(condition) {
            self.exchange(Some(id), condition, cause);
            self[id].clobbered = self.recorded(self[id].clobbered, condition, cause);
            self.tree(id).into_iter().for_each(|part| self.forget_in_exchange(part, condition, cause));
        }
    }

    /// Gives one object an unknown value, if it has a value of its own.
    pub(crate) fn forget(&mut self, id: ObjectId, condition: Term, cause: Cause) -> Option<Term> {
        self.out.effort += 4;
        self[id].opaque = None;
        let ty = self[id].scalar_type().filter(|_| self[id].cell.is_some() && self[id].life != Life::Constant)?.clone();
        let unknown = self.out.unknown(&ty, cause);
        self.set_if(condition, id, unknown);
        Some(unknown)
    }

    fn forget_in_exchange(&mut self, id: ObjectId, condition: Term, cause: Cause) {
        let is_recorded = self.recorder.as_ref().is_some_and(|recorder| recorder.statement.is_some());
        if let Some(unknown) = self.forget(id, condition, cause).filter(|_| is_recorded) {
            self.name_answer(&Value::Scalar(unknown), &self[id].name.clone());
        }
    }

    pub(crate) fn write_unseen(&mut self, reach: Reach, condition: Term, cause: Cause) {
        let is_to_in_out = matches!(reach, Reach::Lent(_));
        if !is_to_in_out {
            self.out.report(cause);
        }
        if self.is_futile(condition) {
            return;
        }
        let number = self.unseen.numbers.get(&reach).copied().unwrap_or_else(|| self.new_write(reach));
        let happened = self.recorded(self.unseen.writes[number].happened, condition, cause);
        let mut hits = std::mem::take(&mut self.unseen.writes[number].hits);
        hits.retain(|&id| !self.is_gone(id));
        if self.recorder.is_some() {
            self.exchange(None, condition, cause);
            self.show(hits.clone());
            self.note_unseen(self.unseen.writes[number].footprint.bodies());
        }
        hits.iter().for_each(|&id| self.forget_in_exchange(id, condition, cause));
        let (later, write) = (self.next_id(), &mut self.unseen.writes[number]);
        (write.hits, write.happened, write.later) = (hits, happened, later);
        let mut exposed = std::mem::take(&mut self.unseen.exposed);
        exposed.retain(|&id| !self.is_gone(id));
        exposed.iter().filter(|_| !is_to_in_out).for_each(|&id| self.clobber(id, condition, cause));
        self.unseen.exposed = exposed;
    }

    fn new_write(&mut self, reach: Reach) -> usize {
        let (program, effects, pou) = (self.program, self.context.job.effects, self.context.job.pou);
        let footprint = match &reach {
            Reach::Through(pointed, action) => effects.through(program, pou, (**pointed).clone(), action.clone()),
            Reach::UnknownCode { calls, given, reaches_everything } => {
                effects.of_unknown_code(program, pou, calls, given, *reaches_everything)
            }
            Reach::Call { block, body, on_any } => effects.of_call(program, pou, *block, *body, *on_any),
            Reach::Bodies(bodies) => effects.of_bodies(program, pou, bodies),
            Reach::Lent(parameter) => {
                effects.lent_to(program, *parameter).unwrap_or_else(|| effects.of_bodies(program, pou, &[]))
            }
        };
        let mut write = Write {
            footprint,
            is_to_in_out: matches!(reach, Reach::Lent(_)),
            hits: Vec::new(),
            happened: None,
            later: self.next_id(),
        };
        let mut watched = std::mem::take(&mut self.unseen.watched);
        watched.retain(|&id| !self.is_gone(id));
        write.hits = watched.iter().copied().filter(|&id| write.hits(self[id].life, self.path(id).as_ref())).collect();
        self.unseen.watched = watched;
        self.unseen.writes.push(write);
        *self.unseen.numbers.entry(reach).or_insert(self.unseen.writes.len() - 1)
    }

    /// Makes later writes hit a new value. Gives when those so far have.
    pub(super) fn watch_for_unseen(&mut self, id: ObjectId, path: Option<&(Path, bool)>) -> Option<(Term, Cause)> {
        let life = Some(self[id].life).filter(|&life| life != Life::Constant)?;
        self[id].is_watched = true;
        self.unseen.watched.extend(path.map(|_| id));
        let mut earlier: Vec<(Term, Cause)> = self.chain(id).filter_map(|holder| self[holder].clobbered).collect();
        for write in self.unseen.writes.iter_mut().filter(|write| write.hits(life, path)) {
            write.hits.push(id);
            earlier
                .extend(write.happened.filter(|_| !matches!(life, Life::Temporary(holder) if holder >= write.later)));
        }
        let cause = earlier.first()?.1;
        Some((self.terms().any(earlier.into_iter().map(|(when, _)| when)), cause))
    }

    /// Whether an unknown write may have hit this scalar so far in the scan.
    pub(super) fn is_hit(&self, id: ObjectId, path: Option<&(Path, bool)>) -> bool {
        self.chain(id).any(|holder| self[holder].clobbered.is_some())
            || self.unseen.writes.iter().any(|write| write.hits(self[id].life, path))
    }

    /// Whether an unknown write may have hit any part of the object that has a value.
    pub(crate) fn is_any_part_hit(&self, id: ObjectId) -> bool {
        self.tree(id).into_iter().any(|part| self[part].is_watched && self.is_hit(part, self.path(part).as_ref()))
    }

    /// Notes that the address of an intermediate result has been taken.
    pub(crate) fn expose(&mut self, id: ObjectId) {
        self.unseen.exposed.extend((!self.unseen.exposed.contains(&id)).then_some(id));
    }
}
