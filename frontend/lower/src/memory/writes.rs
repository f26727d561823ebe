//! Follows each write of the POU's own code until it is read or overwritten.

use plcverify_ir::{ElementId, Overwrite, SignalKind, Term};
use rustc_hash::FxHashMap;

use super::object::ObjectId;
use super::state::Memory;

/// Of more writes to one scalar than these, the earlier ones count as read.
const MOST_OPEN: usize = 32;

struct Write {
    element: ElementId,
    object: ObjectId,
    value: Term,
    happens: Term,
    /// It has happened, and nothing has overwritten it since.
    stands: Term,
    is_read: Term,
    /// The first later write.
    by: Option<usize>,
}

#[derive(Default)]
pub(crate) struct WriteLog {
    /// The assignment or coil that is writing now.
    pub writer: Option<ElementId>,
    writes: Vec<Write>,
    /// Those that may still stand.
    open: FxHashMap<ObjectId, Vec<usize>>,
}

impl Memory<'_> {
    pub(super) fn log_write(&mut self, object: ObjectId, value: Term, when: Term) {
        let is_followed = !self[object].is_overlaid && self[object].kind.is_some_and(|kind| kind != SignalKind::Member);
        let (Some(log), terms) = (&mut self.write_log, &mut self.out.model.terms) else { return };
        let Some(element) = log.writer.filter(|_| is_followed) else { return };
        let happens = terms.and(self.flow.path, when);
        let (happens, value, number) = (terms.plain(happens), terms.plain(value), log.writes.len());
        let (open, spares) = (log.open.entry(object).or_default(), terms.not(happens));
        for &earlier in open.iter().filter(|_| self.flow.summarised.is_none()) {
            let earlier = &mut log.writes[earlier];
            earlier.stands = terms.and(earlier.stands, spares);
            earlier.by = earlier.by.or(Some(number));
        }
        open.retain(|&earlier| log.writes[earlier].stands != Term::FALSE);
        open.push(number);
        let is_read = if self.flow.summarised.is_some() { Term::TRUE } else { Term::FALSE };
        log.writes.push(Write { element, object, value, happens, stands: happens, is_read, by: None });
        if open.len() > MOST_OPEN {
            log.writes[open.remove(0)].is_read = Term::TRUE;
        }
    }

    pub(super) fn log_read(&mut self, object: ObjectId) {
        let (Some(log), terms) = (&mut self.write_log, &mut self.out.model.terms) else { return };
        let path = terms.plain(self.flow.summarised.unwrap_or(self.flow.path));
        for &write in log.open.get(&object).into_iter().flatten() {
            let write = &mut log.writes[write];
            let now = terms.and(path, write.stands);
            write.is_read = terms.or(write.is_read, now);
        }
    }

    /// Something runs that is not followed, and it may read any variable.
    pub(super) fn log_read_of_all(&mut self) {
        let Some(log) = &mut self.write_log else { return };
        log.open.drain().flat_map(|(_, open)| open).for_each(|write| log.writes[write].is_read = Term::TRUE);
    }

    /// Lists the elements of which every write has a later one to the same variable.
    pub(crate) fn finish_write_log(&mut self) {
        let Some(WriteLog { writes, .. }) = self.write_log.take() else { return };
        let mut by_element: FxHashMap<ElementId, Vec<&Write>> = FxHashMap::default();
        writes.iter().for_each(|write| by_element.entry(write.element).or_default().push(write));
        for write in &writes {
            let all = by_element.remove(&write.element).unwrap_or_default();
            let Some(by) = write.by.filter(|_| !all.is_empty()).map(|by| &writes[by]) else { continue };
            let terms = self.terms();
            let matters = terms.any(all.iter().flat_map(|write| [write.is_read, write.stands]));
            let (variable, terms) = (self[write.object].name.clone(), &self.out.model.terms);
            let is_default = terms.value(write.value).is_some()
                && (write.happens == Term::TRUE || terms.cone([by.happens]).contains(&write.happens));
            if !is_default && write.value != by.value {
                let (element, happens) = (write.element, write.happens);
                let (end, terms) = (self.current(write.object), self.terms());
                let stays = terms.equal(terms.plain(end), write.value);
                let differs = terms.not(stays);
                let is_undone = terms.and(happens, differs);
                self.out.model.overwrites.push(Overwrite {
                    element,
                    variable,
                    happens,
                    is_undone,
                    matters,
                    by: by.element,
                });
            }
        }
    }
}
