//! Adds leaves, notes and abstractions to the model, and counts the effort spent on it.

use std::sync::Arc;

use plcverify_ir::{
    Abstraction, AbstractionId, AbstractionKind, Bits, Model, Op, Role, Term, TimeKind, Type, VarId, Variable,
};
use plcverify_program::code::Reason;
use plcverify_syntax::{Sources, Span, key};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::job::Job;

/// Once loops, computed indices and unknown writes have cost this many steps, further ones are over-approximated.
const EFFORT: usize = 400_000;
/// What is left of that in a survey, once the model is known not to be exact.
const SURVEY_EFFORT: usize = 2_000;

/// A reason for a value to be unknown. It is reported only once something depends on it.
#[derive(Clone, Copy)]
pub(crate) struct Cause(usize);

pub(crate) struct Output<'a> {
    pub model: Model,
    pub sources: &'a Sources,
    /// The dialect's TIME.
    pub time: Type,
    pub effort: usize,
    /// How many unmodelled values have been made.
    pub unmodelled_values: usize,
    /// The unknown values that have a name, for a comparison.
    pub answers: Vec<(VarId, String)>,
    is_survey: bool,
    causes: Vec<(AbstractionKind, Reason, Option<AbstractionId>)>,
    known_causes: FxHashMap<Reason, Cause>,
    names: FxHashMap<String, usize>,
    notes: FxHashSet<String>,
    /// Whether each term depends on an unmodelled value.
    tainted: FxHashMap<Term, bool>,
    pub(super) first_scan: Option<Term>,
    pub(super) scan_time: Option<Term>,
}

impl<'a> Output<'a> {
    pub(crate) fn new(job: &Job<'a>) -> Self {
        let (pou, profile) = (job.program[job.pou].name.clone(), job.program.reading.profile.name().to_owned());
        Self {
            model: Model { pou, profile, cycle: job.cycle, ..Model::default() },
            sources: job.sources,
            time: job.program.dialect.time(TimeKind::Duration),
            effort: 0,
            unmodelled_values: 0,
            answers: Vec::new(),
            is_survey: job.is_survey,
            causes: Vec::new(),
            known_causes: FxHashMap::default(),
            names: FxHashMap::default(),
            notes: FxHashSet::default(),
            tainted: FxHashMap::default(),
            first_scan: None,
            scan_time: None,
        }
    }

    /// Declares a leaf of the model, under a name that no other has.
    pub(crate) fn declare(&mut self, name: String, ty: Type, role: Role) -> (VarId, Term) {
        let count = self.names.entry(key(&name)).or_default();
        *count += 1;
        let name = if *count == 1 { name } else { format!("{name}#{count}") };
        self.model.declare(Variable { name, ty, role })
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if self.notes.insert(note.clone()) {
            self.model.notes.push(note);
        }
    }

    pub(crate) fn number(&mut self, ty: &Type, number: i128) -> Term {
        self.model.terms.constant(ty.sort(), number as Bits)
    }

    pub(crate) fn is_never(&self, condition: Term) -> bool {
        self.model.terms.value(condition) == Some(0)
    }

    pub(crate) fn is_always(&self, condition: Term) -> bool {
        self.model.terms.value(condition) == Some(1)
    }

    pub(crate) fn cause(&mut self, kind: AbstractionKind, reason: &Reason) -> Cause {
        self.known_causes.get(reason).copied().unwrap_or_else(|| {
            self.causes.push((kind, reason.clone(), None));
            *self.known_causes.entry(reason.clone()).or_insert(Cause(self.causes.len() - 1))
        })
    }

    pub(crate) fn because(&mut self, reason: &Reason) -> Cause {
        self.cause(AbstractionKind::Unmodelled, reason)
    }

    pub(crate) fn unmodelled(&mut self, text: impl Into<Arc<str>>, span: Span) -> Cause {
        self.because(&Reason::new(text, span))
    }

    pub(crate) fn undefined(&mut self, text: &str, span: Span) -> Cause {
        self.cause(AbstractionKind::Undefined, &Reason::new(text, span))
    }

    pub(crate) fn reason(&self, cause: Cause) -> Arc<str> {
        Arc::clone(&self.causes[cause.0].1.text)
    }

    /// Whether so much more effort would be too much.
    pub(crate) fn cannot_afford(&self, more: usize) -> bool {
        self.effort.saturating_add(more) > EFFORT
    }

    /// From here on a survey only looks for errors, and its values mean nothing.
    pub(crate) fn only_seeks_errors(&self) -> bool {
        self.is_survey && self.unmodelled_values > 0 && self.effort > EFFORT
    }

    /// A survey whose model is not exact has learnt enough.
    pub(crate) fn give_up_survey(&mut self) {
        self.effort += if self.is_survey && self.unmodelled_values > 0 { EFFORT } else { 0 };
    }

    pub(crate) fn report(&mut self, cause: Cause) -> AbstractionId {
        let is_late = self.only_seeks_errors();
        let (kind, reason, id) = &mut self.causes[cause.0];
        self.unmodelled_values += usize::from(*kind == AbstractionKind::Unmodelled);
        let id = *id.get_or_insert_with(|| {
            // What follows from giving up is no reason to show.
            let kind = if is_late { AbstractionKind::Undefined } else { kind.clone() };
            self.model.abstractions.push(Abstraction {
                kind,
                reason: reason.text.to_string(),
                location: self.sources.locate(reason.span),
            });
            AbstractionId::new(self.model.abstractions.len() - 1)
        });
        if is_late {
            self.note(format!("there may be further reasons; `--pou {}` looks for all", self.model.pou));
        } else if self.is_survey && self.unmodelled_values > 0 {
            self.effort = self.effort.max(EFFORT - SURVEY_EFFORT);
        }
        id
    }

    pub(crate) fn unknown(&mut self, ty: &Type, cause: Cause) -> Term {
        let role = Role::Unknown(self.report(cause));
        self.declare("unknown".to_owned(), ty.clone(), role).1
    }

    /// Whether a term depends, within this scan, on something that is not modelled.
    pub(crate) fn is_tainted(&mut self, root: Term) -> bool {
        let (model, tainted) = (&self.model, &mut self.tainted);
        let mut pending = vec![model.terms.plain(root)];
        while let Some(&term) = pending.last() {
            let (node, waiting) = (model.terms.node(term), pending.len());
            pending.extend(node.operands().iter().filter(|operand| !tainted.contains_key(operand)));
            if pending.len() == waiting {
                let role = if let Op::Var(id) = node.op { Some(model.variable(id).role) } else { None };
                let own = matches!(role, Some(Role::Unknown(id)) if model.abstractions[id.index()].kind == AbstractionKind::Unmodelled);
                tainted.insert(term, own || node.operands().iter().any(|operand| tainted[operand]));
                pending.pop();
            }
        }
        tainted[&model.terms.plain(root)]
    }
}
