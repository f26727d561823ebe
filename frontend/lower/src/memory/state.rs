//! The tree of objects, with all that is known of the project around it.

use super::boundary::Recorder;
use super::writes::WriteLog;
use std::cell::{OnceCell, RefCell};
use std::ops::{Index, IndexMut};

use plcverify_effects::{Footprint, Path, Start};
use plcverify_ir::{Access, Bits, SignalKind, Terms};
use plcverify_program::{BodyId, Program, Ty, VariableId};
use plcverify_syntax::ast::{PouKind, Section};
use rustc_hash::{FxHashMap, FxHashSet};

use super::journal::Flow;
use super::object::{ADDRESSES, Key, Life, MONITORS, Object, ObjectId, ROOT};
use super::place::Place;
use super::sharing::{Overlaps, Unseen};
use crate::job::Job;
use crate::output::Output;

/// The code of an initial value, and the instance that it runs for, with whether that is a part of the POU under proof.
pub(crate) type Computation = (BodyId, Option<(Path, bool)>);

/// What all runs for one job share.
pub(crate) struct Context<'a> {
    pub job: Job<'a>,
    /// Without a library's users, and with them.
    between_scans: [OnceCell<Footprint<'a>>; 2],
    at_power_up: OnceCell<Footprint<'a>>,
    other_members: OnceCell<Footprint<'a>>,
    /// Runs code at power-up, and gives its result if that is a constant.
    compute: fn(&'a Context<'a>, &Computation) -> Option<Bits>,
    computed: RefCell<(FxHashMap<Computation, Option<Bits>>, usize)>,
}

pub(crate) struct Memory<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub out: Output<'a>,
    pub flow: Flow,
    pub objects: Vec<Object>,
    pub(super) parts: FxHashMap<(ObjectId, Key), ObjectId>,
    pub(super) tops: FxHashMap<Start, ObjectId>,
    /// What each in-out stands for during a call.
    pub bindings: FxHashMap<ObjectId, Place>,
    pub(super) rebound: FxHashMap<VariableId, bool>,
    pub(super) overlaps: Overlaps<'a>,
    pub(super) unseen: Unseen<'a>,
    /// What the contract lists under `input` and `owns`.
    pub listed: FxHashSet<ObjectId>,
    pub owned: FxHashSet<ObjectId>,
    /// Every variable holds its initial value.
    pub(super) is_power_up: bool,
    pub recorder: Option<Recorder<'a>>,
    pub write_log: Option<WriteLog>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(job: Job<'a>, compute: fn(&'a Context<'a>, &Computation) -> Option<Bits>) -> Self {
        Self {
            job,
            between_scans: Default::default(),
            at_power_up: OnceCell::new(),
            other_members: OnceCell::new(),
            compute,
            computed: RefCell::default(),
        }
    }

    pub(super) fn between_scans(&self, has_users: bool) -> &Footprint<'a> {
        self.between_scans[usize::from(has_users)]
            .get_or_init(|| self.job.effects.between_scans(self.job.program, self.job.pou, has_users))
    }

    pub(super) fn other_members(&self) -> Option<&Footprint<'a>> {
        let Job { effects, program, pou, is_for_analysis, .. } = self.job;
        let is_wanted = is_for_analysis && program[pou].kind == PouKind::FunctionBlock;
        is_wanted.then(|| self.other_members.get_or_init(|| effects.of_other_members(program, pou)))
    }

    pub(super) fn at_power_up(&self) -> &Footprint<'a> {
        self.at_power_up
            .get_or_init(|| self.job.effects.at_power_up(self.job.program, self.job.pou, !self.job.runs_alone))
    }

    /// A value that needs itself, or a very long chain of others, is not known.
    pub(super) fn computed(&'a self, computation: Computation) -> Option<Bits> {
        const MOST_OPEN: usize = 32;
        {
            let (known, open) = &mut *self.computed.borrow_mut();
            if *open == MOST_OPEN || known.contains_key(&computation) {
                return known.get(&computation).copied().flatten();
            }
            known.insert(computation.clone(), None);
            *open += 1;
        }
        let value = (self.compute)(self, &computation);
        let (known, open) = &mut *self.computed.borrow_mut();
        *open -= 1;
        known.insert(computation, value);
        value
    }
}

impl Index<ObjectId> for Memory<'_> {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.0]
    }
}

impl IndexMut<ObjectId> for Memory<'_> {
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id.0]
    }
}

impl<'a> Memory<'a> {
    pub(crate) fn new(context: &'a Context<'a>, is_power_up: bool) -> Self {
        let (program, pou) = (context.job.program, &context.job.program[context.job.pou]);
        let life = if pou.kind == PouKind::Function { Life::Temporary(ROOT) } else { Life::Lasting };
        let holder = || Object::new(String::new(), Ty::unknown(), pou.span);
        let root = Object {
            ty: Ty::Record(pou.record),
            start: Some(Start::Record(pou.record)),
            life,
            kind: Some(SignalKind::Local),
            ..holder()
        };
        let memory = Self {
            context,
            program,
            out: Output::new(&context.job),
            flow: Flow::default(),
            objects: vec![root, holder(), holder()],
            parts: FxHashMap::default(),
            tops: (pou.kind == PouKind::Program).then_some((Start::Record(pou.record), ROOT)).into_iter().collect(),
            bindings: FxHashMap::default(),
            rebound: FxHashMap::default(),
            overlaps: Overlaps::default(),
            unseen: Unseen::default(),
            listed: FxHashSet::default(),
            owned: FxHashSet::default(),
            is_power_up,
            write_log: (context.job.is_for_analysis && !is_power_up).then(WriteLog::default),
            recorder: (program.reading.is_compared && !is_power_up)
                .then(|| Recorder::new(context.job.effects.outside(program, context.job.pou))),
        };
        debug_assert_eq!([ROOT.0, ADDRESSES.0, MONITORS.0 + 1], [0, 1, memory.objects.len()]);
        memory
    }

    pub(crate) fn terms(&mut self) -> &mut Terms {
        &mut self.out.model.terms
    }

    pub(super) fn next_id(&self) -> ObjectId {
        ObjectId(self.objects.len())
    }

    pub(super) fn add(&mut self, object: Object) -> ObjectId {
        let id = self.next_id();
        if let Some(parent) = object.parent {
            self[parent].children.push(id);
        }
        self.objects.push(object);
        id
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..self.objects.len()).map(ObjectId)
    }

    /// The object, then its parents.
    pub(crate) fn chain(&self, id: ObjectId) -> impl Iterator<Item = ObjectId> + Clone + use<'_, 'a> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// Whether it is a part of the instance under proof.
    pub(crate) fn is_own(&self, id: ObjectId) -> bool {
        self.chain(id).last() == Some(ROOT)
    }

    /// Whether other POUs can name it.
    pub(crate) fn is_global(&self, id: ObjectId) -> bool {
        self[id].life == Life::Lasting && self.path(id).is_some_and(|(_, is_own)| !is_own)
    }

    pub(crate) fn is_at_address(&self, id: ObjectId) -> bool {
        self[id].parent == Some(ADDRESSES)
    }

    /// The object and all its parts that have been made.
    pub(crate) fn tree(&self, id: ObjectId) -> Vec<ObjectId> {
        let (mut all, mut next) = (vec![id], 0);
        while let Some(&id) = all.get(next) {
            all.extend(self[id].children.iter().filter(|&&child| !self.is_gone(child)));
            next += 1;
        }
        all
    }

    pub(crate) fn is_gone(&self, id: ObjectId) -> bool {
        matches!(self[id].life, Life::Temporary(holder) if self[holder].has_ended)
    }

    /// As the nearest declaration around it says.
    pub(super) fn access(&self, id: ObjectId) -> Access {
        let mut declared =
            self.chain(id).filter_map(|part| self[part].variable).map(|variable| self.program[variable].access);
        declared.find(|&access| access != Access::Unstated).unwrap_or_default()
    }

    pub(crate) fn section(&self, id: ObjectId) -> Option<Section> {
        self[id].variable.map(|variable| self.program[variable].section)
    }

    /// With whether it starts at the instance under proof. `None` for what no other code can name.
    pub(super) fn path(&self, id: ObjectId) -> Option<(Path, bool)> {
        let mut parts = Vec::new();
        for holder in self.chain(id) {
            if let Some(start) = &self[holder].start {
                parts.reverse();
                return Some((Path { start: start.clone(), parts }, holder == ROOT));
            }
            parts.extend(self[holder].part.clone());
        }
        None
    }

    /// Ends the VAR_TEMP of an instance.
    pub(crate) fn end_temporaries(&mut self, instance: ObjectId) {
        let mut children = std::mem::take(&mut self[instance].children);
        children.retain(|&child| {
            self[child].has_ended = self[child].life == Life::Temporary(child);
            !self[child].has_ended
        });
        self[instance].children = children;
    }
}
