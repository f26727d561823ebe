//! Gives each scalar its value at power-up and at the start of a scan. State has to be earned.

use plcverify_effects::{Path, Writer};
use plcverify_ir::{Access, Freedom, OtherWriter, Role, Term};
use plcverify_program::{BodyId, Initial, RecordKind, Ty};

use super::object::{Cell, Life, Object, ObjectId, ROOT, Source};
use super::state::Memory;
use crate::output::Cause;

impl Memory<'_> {
    /// # Panics
    /// If the object is no scalar.
    pub(crate) fn cell(&mut self, id: ObjectId) -> Cell {
        self[id].cell.unwrap_or_else(|| self.new_cell(id))
    }

    fn new_cell(&mut self, id: ObjectId) -> Cell {
        let (path, Object { life, freedom, .. }) = (self.path(id), &self[id]);
        let has_leaf = !self.is_power_up && (*life == Life::Lasting || (freedom.is_some() && *life != Life::Constant));
        let (source, writer) = if has_leaf { self.source_of(id, path.as_ref()) } else { (Source::Own, None) };
        let (ty, mut initial) =
            (self[id].scalar_type().expect("only scalars have cells").clone(), self.initial_of(id, path.as_ref()));
        if let (Source::Own, Err(cause)) = (source, initial) {
            initial = Ok(self.out.unknown(&ty, cause));
        }
        let (mut variable, mut start) = (None, initial.unwrap_or(Term::FALSE));
        if has_leaf {
            let (leaf, term) =
                self.out.declare(self[id].name.clone(), ty.clone(), Role::State { initial: 0, next: Term::FALSE });
            let is_unsettled = matches!(source, Source::Own) && self.out.model.terms.value(start).is_none();
            let first = if is_unsettled { self.out.first_scan() } else { Term::FALSE };
            (variable, start) = (Some(leaf), if is_unsettled { self.terms().ite(first, start, term) } else { term });
            if let Some(Writer { text, span, .. }) = writer {
                let (variable, location) =
                    (self.out.model.variable(leaf).name.clone(), span.map(|span| self.out.sources.locate(span)));
                self.out.model.other_writers.push(OtherWriter { variable, code: text.to_string(), location });
            }
        }
        let mut cell = Cell { value: start, start, initial, variable, source, is_written: false };
        if let Some((when, cause)) = self.watch_for_unseen(id, path.as_ref()) {
            let unknown = self.out.unknown(&ty, cause);
            cell.value = self.terms().ite(when, unknown, start);
        }
        *self[id].cell.insert(cell)
    }

    fn source_of(&mut self, id: ObjectId, path: Option<&(Path, bool)>) -> (Source, Option<Writer>) {
        let is_in =
            |set: &rustc_hash::FxHashSet<ObjectId>| !set.is_empty() && self.chain(id).any(|part| set.contains(&part));
        let (is_listed, is_owned) = (is_in(&self.listed), is_in(&self.owned));
        match self[id].freedom {
            Some(Freedom::Undeclared) | None if is_listed => return (Source::Free(Freedom::Listed), None),
            Some(Freedom::Undeclared) | None if is_owned => return (Source::Own, None),
            Some(freedom) => return (Source::Free(freedom), None),
            None => {}
        }
        // In a comparison no contract says what an HMI writes.
        if self.recorder.is_some() && self.access(id) == Access::Writable {
            return (Source::Free(Freedom::Global), None);
        }
        if let Some(cause) = self.overlap_with_listed(id) {
            return (Source::Unsure(cause), None);
        }
        let writer_among =
            |has_users| path.and_then(|(path, is_own)| self.context.between_scans(has_users).writer(path, *is_own));
        let by_member = || path.and_then(|(path, is_own)| self.context.other_members()?.writer(path, *is_own));
        match writer_among(true).or_else(|| by_member().filter(|writer| writer.is_plain)) {
            None => (Source::Own, None),
            Some(writer) if self.context.job.runs_alone => match writer_among(false).filter(|writer| writer.is_plain) {
                Some(in_project) => (Source::Free(Freedom::Global), Some(in_project)),
                None => (Source::Own, Some(writer)),
            },
            Some(writer) if writer.is_plain => (Source::Free(Freedom::Global), Some(writer)),
            Some(writer) => {
                let text = format!(
                    "between scans, `{}` may be written by {}",
                    self[self.declared_variable(id)].name,
                    writer.text
                );
                (Source::Unsure(self.out.unmodelled(text, writer.span.unwrap_or(self[id].span))), None)
            }
        }
    }

    /// Whether the scalar holds now, and at the start of each scan, only what this POU's code has put there.
    pub(crate) fn is_private(&mut self, id: ObjectId) -> bool {
        let path = self.path(id);
        let source = self[id].cell.map_or_else(|| self.source_of(id, path.as_ref()).0, |cell| cell.source);
        matches!(source, Source::Own) && self[id].overlaps_unknown.is_none() && !self.is_hit(id, path.as_ref())
    }

    /// The variable of the POU under proof, of a program or of a global list that the object is a part of.
    fn declared_variable(&self, id: ObjectId) -> ObjectId {
        self.chain(id)
            .take_while(|&part| part != ROOT)
            .filter(|&part| self[part].variable.is_some())
            .last()
            .unwrap_or(id)
    }

    fn initial_of(&mut self, id: ObjectId, path: Option<&(Path, bool)>) -> Result<Term, Cause> {
        let (program, object) = (self.program, &self[id]);
        let Ty::Scalar(elementary) = object.ty.clone() else { unreachable!("only scalars have cells") };
        // What `old` gives for an input in scan 1 is its declared value.
        let may_be_set = object.life == Life::Lasting
            && (self.is_power_up || matches!(object.freedom, None | Some(Freedom::Undeclared)));
        if let Some(writer) =
            path.filter(|_| may_be_set).and_then(|(path, is_own)| self.context.at_power_up().writer(path, *is_own))
        {
            let text = format!(
                "before the first scan, `{}` may be set by {}",
                self[self.declared_variable(id)].name,
                writer.text
            );
            return Err(self.out.unmodelled(text, writer.span.unwrap_or(object.span)));
        }
        let bits = match object.initial.clone() {
            Initial::Unknown(reason) => return Err(self.out.because(&reason)),
            _ if self.is_power_up && object.freedom == Some(Freedom::Located) => None,
            Initial::Constant(bits) => Some(bits),
            Initial::Computed(body) => self.computed(id, body),
            Initial::Default | Initial::Fields(_) | Initial::Elements(_) | Initial::Layers(_) => {
                Some(program.default_value(&elementary))
            }
        };
        match bits {
            Some(bits) => Ok(self.terms().constant(elementary.ty.sort(), bits)),
            None => Err(self.out.unmodelled(
                format!("the initial value of `{}` is not a known constant", self[id].name),
                self[id].span,
            )),
        }
    }

    /// A variable that is made anew in each call is not computed from what others hold at power-up.
    fn computed(&self, id: ObjectId, body: BodyId) -> Option<plcverify_ir::Bits> {
        let program = self.program;
        let owner = program[body]
            .owner
            .map(|owner| program[owner].record)
            .filter(|&record| program[record].kind != RecordKind::Locals);
        let is_instance = |part: &ObjectId| {
            self[*part].ty.record().zip(owner).is_some_and(|(own, owner)| program.extends(own, owner))
        };
        let instance = self
            .chain(id)
            .find(is_instance)
            .filter(|&instance| self[instance].life == Life::Lasting)
            .and_then(|instance| self.path(instance));
        self.context.computed((body, instance)).filter(|_| !matches!(self[id].life, Life::Temporary(_)))
    }

    /// The value before scan 1.
    pub(crate) fn initial(&mut self, id: ObjectId) -> Term {
        let cell = self.cell(id);
        cell.initial.unwrap_or_else(|cause| {
            let ty = self[id].scalar_type().expect("it has a cell").clone();
            let initial = self.out.unknown(&ty, cause);
            self[id].cell = Some(Cell { initial: Ok(initial), ..cell });
            initial
        })
    }

    /// Gives a scalar that has just been made another value for all of this scan, whatever branch is running.
    pub(crate) fn begin_with(&mut self, id: ObjectId, value: Term) {
        self[id].cell = Some(Cell { value, ..self.cell(id) });
    }
}
