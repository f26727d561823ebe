//! What each part of a scan keeps from one statement to the next.

use std::sync::Arc;

use plcverify_ir::{Property, Term};
use plcverify_program::{BodyId, Contract, PouId};
use plcverify_syntax::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::frame::Frame;
use super::watch::Watch;
use crate::job::CallSite;
use crate::memory::ObjectId;

#[derive(Default)]
pub(super) struct Checks {
    pub properties: Vec<Property>,
    pub places: FxHashMap<(Span, String, Arc<str>), usize>,
}

#[derive(Default)]
pub(super) struct Nest {
    pub depth: usize,
    /// How many of the running loops depend on data.
    pub open_ended: usize,
    /// The longest dimension that has been indexed in the running loop.
    pub longest: usize,
    pub least_passes: usize,
    /// The ends of each `ARRAY[*]` whose caller is not known, by dimension and by whether it is the upper one.
    pub open_bounds: FxHashMap<(ObjectId, usize, bool), Term>,
}

#[derive(Default)]
pub(super) struct Timers {
    /// By instance; `None` for one that needs no `@time`, or cannot have it.
    pub instances: FxHashMap<ObjectId, Option<usize>>,
    pub skipped: Vec<Skipped>,
    /// The gaps of code that is reached in every scan, and so needs no clock of its own.
    pub regular: FxHashSet<ObjectId>,
}

pub(super) struct Skipped {
    pub time: ObjectId,
    /// `@time` at the start of the scan, and after the scan's time has been added with no preset to stop it.
    pub ageing: (Term, Term),
    /// The value of `PT` in each call.
    pub presets: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Callees<'a> {
    pub sites: Vec<CallSite>,
    /// Places in `sites`, by POU and instance.
    pub numbers: FxHashMap<(PouId, String), usize>,
    /// Instances whose contracts have stood in for them.
    pub replaced: Vec<ObjectId>,
    /// Instances with a trusted clause that looks back at earlier calls, and its name. Each with whether some call is
    /// known to escape its monitors.
    pub remembering: Vec<(ObjectId, &'a str, bool)>,
    pub standard: Vec<(ObjectId, &'a Contract)>,
    pub seen: FxHashSet<ObjectId>,
    pub obstacles: FxHashMap<PouId, Option<&'static str>>,
}

#[derive(Default)]
pub(super) struct Calls {
    /// The bodies that are running, each with its instance.
    pub stack: Vec<(BodyId, Option<ObjectId>)>,
    pub entered: FxHashSet<BodyId>,
    pub depth: usize,
    pub steps: usize,
}

#[derive(Default)]
pub(super) struct Problems {
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The model has outgrown its limits, and nothing more is run.
    pub is_stopped: bool,
}

#[derive(Default)]
pub(super) struct Monitors<'a> {
    /// Present while a contract is evaluated.
    pub watch: Option<Watch>,
    /// The body of the POU under proof, as it has ended.
    pub own_frame: Option<Frame<'a>>,
    /// The program's own state, by its next and its initial value. It serves as the monitor for `old`.
    pub states: FxHashMap<(Term, Term), Term>,
    /// A number for each distinct monitor of the POU under proof.
    pub numbers: FxHashMap<(&'static str, [Term; 2], Term), usize>,
    /// A number for each instance and contract whose calls are watched.
    pub subjects: FxHashMap<(ObjectId, PouId), usize>,
}
