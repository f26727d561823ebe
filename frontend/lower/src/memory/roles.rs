//! Decides, once the scan has been run, which variables are state and which are free.

use plcverify_effects::Start;
use plcverify_ir::{Assumption, AssumptionKind, Freedom, Role, Signal, SignalKind, Term};
use plcverify_program::Ty;
use rustc_hash::FxHashMap;

use super::object::{Life, Object, ObjectId, ROOT, Source};
use super::state::Memory;

impl Memory<'_> {
    /// A global that the POU only reads is there for something else to set, if only an operator's panel.
    fn final_source(&self, id: ObjectId) -> Option<Source> {
        let (object, cell) = (&self[id], self[id].cell.filter(|cell| cell.variable.is_some())?);
        let is_left_to_others = || {
            !cell.is_written
                && !self.chain(id).any(|part| (part != ROOT && self[part].is_driven) || self.owned.contains(&part))
        };
        Some(match cell.source {
            Source::Own | Source::Unsure(_) if object.is_shared && object.kind.is_some() && is_left_to_others() => {
                Source::Free(Freedom::Global)
            }
            source => source,
        })
    }

    /// The program's own state, by its next and its initial value. It can serve as the monitor for `old`.
    pub(crate) fn states(&self) -> FxHashMap<(Term, Term), Term> {
        let mut states = FxHashMap::default();
        for id in self.ids().filter(|&id| matches!(self.final_source(id), Some(Source::Own))) {
            if let Object { cell: Some(cell), kind: Some(_), overlaps_unknown: None, .. } = self[id]
                && let Some(initial) =
                    cell.initial.ok().filter(|&initial| self.out.model.terms.value(initial).is_some())
            {
                states.entry((cell.value, initial)).or_insert(cell.start);
            }
        }
        states
    }

    pub(crate) fn assign_roles(&mut self) {
        for id in self.ids() {
            if let Some(source) = self.final_source(id) {
                let source = self.beside_others(id, source);
                self.assign_role(id, source);
            }
            self.out.model.signals.extend(self[id].kind.and_then(|kind| self.signal(id, &self[id].name, kind)));
        }
        let aliases: Vec<Signal> =
            self.overlaps.aliases.iter().filter_map(|(id, name, kind)| self.signal(*id, name, *kind)).collect();
        self.out.model.signals.extend(aliases);
    }

    /// Of variables that share memory, a trace can choose only one freely: the narrowest, or else the first.
    fn beside_others(&mut self, id: ObjectId, source: Source) -> Source {
        let rank = |id: ObjectId| match (&self[id].start, self[id].scalar_type()) {
            (Some(Start::Location(_)), ty) => (ty.map_or(u32::MAX, |ty| ty.sort().width()), id),
            _ => (0, id),
        };
        let is_used = |other: ObjectId| self.tree(other).into_iter().any(|part| self[part].cell.is_some());
        let sharers = if matches!(source, Source::Free(_)) { self.sharers(id) } else { Vec::new() };
        match sharers.into_iter().find(|&(own, other)| rank(other) < rank(own) && is_used(other)) {
            Some((own, other)) => Source::Unsure(self.sharing_cause(own, other)),
            None => source,
        }
    }

    fn assign_role(&mut self, id: ObjectId, source: Source) {
        let (Some(cell), Ty::Scalar(elementary)) = (self[id].cell, self[id].ty.clone()) else { return };
        let (Some(variable), initial) =
            (cell.variable, cell.initial.ok().and_then(|initial| self.out.model.terms.value(initial)))
        else {
            return;
        };
        self.out.model.variables[variable.index()].role = match source {
            Source::Own => Role::State { initial: initial.unwrap_or(0), next: cell.value },
            Source::Free(freedom) => Role::Input(freedom),
            Source::Unsure(cause) => Role::Unknown(self.out.report(cause)),
        };
        let is_retained =
            |part: ObjectId| self[part].variable.is_some_and(|variable| self.program[variable].is_retained);
        if matches!(source, Source::Own) && cell.is_written && self.chain(id).any(is_retained) {
            self.out.note("RETAIN variables start at their initial values, as after a cold start");
        }
        if !matches!(source, Source::Free(freedom) if !cell.is_written || freedom == Freedom::Input) {
            return;
        }
        let leaf = self.terms().var(variable, elementary.ty.sort());
        let holds = self.out.is_valid(leaf, &elementary);
        if !self.out.is_always(holds) {
            let (name, location) = (self[id].name.clone(), self.out.sources.locate(self[id].span));
            // The choice of an event is no variable that could hold something else.
            if self.program[self.context.job.pou].event_selector.as_ref() != Some(&name) {
                self.out.note("free variables of an enumeration or a subrange are taken to hold only its values");
            }
            let text = format!("`{name}` holds a value of its type");
            self.out.model.assumptions.push(Assumption { name, kind: AssumptionKind::Domain, holds, text, location });
        }
    }

    fn signal(&self, id: ObjectId, name: &str, kind: SignalKind) -> Option<Signal> {
        let (cell, ty) = (self[id].cell.filter(|_| !self.is_gone(id))?, self[id].scalar_type()?.clone());
        let initial = cell.initial.ok().and_then(|initial| self.out.model.terms.value(initial)).unwrap_or(0);
        let is_retained =
            self.chain(id).filter_map(|part| self[part].variable).any(|variable| self.program[variable].is_retained);
        let access = self.access(id);
        Some(Signal {
            name: name.to_owned(),
            ty,
            kind,
            initial,
            variable: cell.variable,
            end: cell.value,
            access,
            is_retained,
        })
    }

    /// Whether the POU keeps state of its own in a variable that all its instances share.
    pub(crate) fn keeps_shared_state(&self) -> bool {
        let is_kept = |id: ObjectId| {
            matches!(self.final_source(id), Some(Source::Own)) && self[id].cell.is_some_and(|cell| cell.is_written)
        };
        self.ids().any(|id| {
            self[id].life == Life::Lasting
                && self[id].kind.is_some()
                && is_kept(id)
                && !self.is_own(id)
                && !self.chain(id).any(|part| self.owned.contains(&part))
        })
    }
}
