//! All that some code may write, asked one variable at a time.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use plcverify_program::{BodyId, BodyKind, PouId, Program, RecordId, Ty, VariableId};
use plcverify_syntax::Span;
use rustc_hash::FxHashMap;

use crate::graph::{Graph, UseIndex};
use crate::instances::Instances;
use crate::locations::Locations;
use crate::path::Part;
use crate::resolve::{Routine, Use, blocks};
use crate::rules::Rule;
use crate::spot::{Action, Base};

/// The code that may write a variable.
#[derive(Clone, Debug)]
pub struct Writer {
    /// In words for the user: `MAIN`, or `MAIN, through Guard.Unlock`.
    pub text: Arc<str>,
    pub span: Option<Span>,
    /// It is seen to write the variable. Otherwise it only could, as code with no source can.
    pub is_plain: bool,
}

/// What a footprint is worked out from.
#[derive(Clone, Copy)]
pub(crate) struct Project<'e> {
    pub program: &'e Program,
    pub graph: &'e Graph,
    pub instances: &'e Instances,
    pub locations: &'e Locations,
    pub without: Option<Rule>,
}

/// The POU under proof, which stands for any of its instances.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    pub pou: PouId,
    /// It is only ever the base of another block.
    pub is_base: bool,
    /// A call of its own body is one of its scans, and no write from outside.
    pub skips_scans: bool,
}

/// What a body and the members that it calls on its own instance do.
#[derive(Default)]
pub(crate) struct Summary {
    pub by_field: FxHashMap<VariableId, Vec<usize>>,
    /// To the instance as a whole, or to a part that a missing base declares.
    pub others: Vec<usize>,
    pub by_reference: FxHashMap<VariableId, Vec<usize>>,
}

pub struct Footprint<'e> {
    pub(crate) project: Project<'e>,
    pub(crate) subject: Option<Subject>,
    /// Each node with the one that it is reached from.
    reached: FxHashMap<usize, usize>,
    /// Uses beyond those of the graph, which are numbered after them.
    extra: Vec<Use>,
    extra_index: UseIndex,
    /// Uses that concern some instance of the subject: with the parts that lead to it, and its block.
    pub(crate) on_subject: FxHashMap<Option<VariableId>, Vec<(usize, usize, PouId)>>,
    pub(crate) summaries: RefCell<FxHashMap<Run, Rc<Summary>>>,
}

/// The block of an instance, the body that runs for it, and whether scans of the subject are left out.
type Run = (Option<PouId>, BodyId, bool);

impl<'e> Footprint<'e> {
    pub(crate) fn new(
        project: Project<'e>,
        subject: Option<Subject>,
        reached: FxHashMap<usize, usize>,
        extra: Vec<Use>,
    ) -> Self {
        let mut extra_index = UseIndex::default();
        extra
            .iter()
            .enumerate()
            .for_each(|(number, each)| extra_index.add(project.program, project.graph.uses.len() + number, each));
        let mut footprint = Self {
            project,
            subject,
            reached,
            extra,
            extra_index,
            on_subject: FxHashMap::default(),
            summaries: RefCell::default(),
        };
        footprint.on_subject = subject.map(|subject| footprint.uses_of_instances(subject.pou)).unwrap_or_default();
        footprint
    }

    /// The bodies that may run.
    pub fn bodies(&self) -> Vec<BodyId> {
        self.project.graph.bodies(&self.reached).collect()
    }

    pub(crate) fn get(&self, number: usize) -> &Use {
        let uses = &self.project.graph.uses;
        uses.get(number).map_or_else(|| &self.extra[number - uses.len()], |(_, each)| each)
    }

    pub(crate) fn has(&self, number: usize) -> bool {
        self.project.graph.uses.get(number).is_none_or(|(node, _)| self.reached.contains_key(node))
    }

    pub(crate) fn indices(&self) -> [&UseIndex; 2] {
        [&self.project.graph.index, &self.extra_index]
    }

    fn uses_of_instances(&self, pou: PouId) -> FxHashMap<Option<VariableId>, Vec<(usize, usize, PouId)>> {
        let Project { program, instances, .. } = self.project;
        let mut found: FxHashMap<Option<VariableId>, Vec<_>> = FxHashMap::default();
        let own = blocks(instances, (pou, false));
        for &declared in own.iter().chain(&program[pou].bases) {
            let passing =
                self.indices().into_iter().filter_map(|index| index.through.get(&program[declared].record)).flatten();
            // A variable of a base's type is no instance of this block, but an in-out or a pointer of that type may be.
            for &(number, length) in
                passing.filter(|&&(number, length)| self.has(number) && (own.contains(&declared) || length == 0))
            {
                let first = if let Some(Part::Field(first)) = self.get(number).spot.parts.get(length) {
                    Some(*first)
                } else {
                    None
                };
                found.entry(first).or_default().push((
                    number,
                    length,
                    if own.contains(&declared) { declared } else { pou },
                ));
            }
        }
        let mut holds = FxHashMap::<RecordId, bool>::default();
        for &(number, record) in
            self.indices().into_iter().flat_map(|index| &index.wholes).filter(|(number, _)| self.has(*number))
        {
            let is_it = |inner: &RecordId| program.extends(*inner, program[pou].record);
            let each = self.get(number);
            let is_itself = each.spot.base == Base::This && each.spot.parts.is_empty() && is_it(&record);
            if !is_itself
                && *holds.entry(record).or_insert_with(|| program.records_in(&Ty::Record(record)).iter().any(is_it))
            {
                found.entry(None).or_default().push((number, each.spot.parts.len(), pou));
            }
        }
        found
    }

    pub(crate) fn describe(&self, number: usize, member: Option<BodyId>) -> String {
        let Project { program, graph, .. } = self.project;
        let (mut node, mut how) = (graph.uses.get(number).map(|(node, _)| *node), "");
        let who = loop {
            let Some(here) = node else { break None };
            match graph.nodes[here].routine {
                Routine::Body(body) => break Some(&*program[body].label),
                Routine::Callers | Routine::Users | Routine::PowerUp | Routine::Presets => break None,
                Routine::Everything => how = ", which could not be read",
                Routine::UnknownCode => how = ", through code with no source",
                Routine::ThroughEscaped(..) => how = ", through a pointer",
                Routine::AnyMember(_) => {}
            }
            node = self.reached.get(&here).copied().filter(|&from| from != here);
        };
        match (who, member.map(|member| &program[member]), &self.get(number).action) {
            (Some(who), Some(member), _) => format!("{who}, through {}", member.label),
            (Some(who), None, _) => format!("{who}{how}"),
            (None, Some(member), _) if member.is_constructor() || member.kind == BodyKind::Initial => {
                member.label.to_string()
            }
            (None, Some(member), _) => format!("{}, which code outside these files may call", member.label),
            (None, None, Action::Run { body, .. }) => program[*body].label.to_string(),
            (None, None, Action::Preset) => "the declaration of an instance".to_owned(),
            (None, None, Action::Write) if node.is_some_and(|node| graph.nodes[node].routine == Routine::Callers) => {
                "whatever sets the program's inputs".to_owned()
            }
            (None, None, _) => "other code".to_owned(),
        }
    }
}
