//! What each pointer, reference and interface can point to.

use std::collections::BTreeSet;

use plcverify_program::{BodyId, PouId, Program, RecordId, RecordKind, Ty, VariableId};
use plcverify_syntax::ast::Section;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::instances::Instances;
use crate::locations::Locations;
use crate::path::{Part, Path, Start, type_after};
use crate::spot::{Base, Pointer, Spot};
use crate::survey::{Flow, Survey};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    pub path: Path,
    pub ty: Ty,
    /// A pointer has it, and not only a reference or an interface.
    pub is_bytes: bool,
}

#[derive(Default)]
struct Node {
    targets: BTreeSet<usize>,
    /// It may also hold any address that has escaped.
    has_escaped: bool,
    /// Each with whether the address becomes a pointer on the way.
    copies: Vec<(usize, bool)>,
}

pub(crate) struct Pointers {
    numbers: FxHashMap<Pointer, usize>,
    nodes: Vec<Node>,
    targets: Vec<Target>,
    target_numbers: FxHashMap<Target, usize>,
    exposed: FxHashSet<RecordId>,
    /// The blocks whose members code with no source may call.
    called: FxHashSet<PouId>,
    /// References that are bound by `REF=` or an initial value, and not only by calls.
    pub rebound: FxHashSet<VariableId>,
}

/// The node of [`Pointer::Escaped`].
const ESCAPED: usize = 0;

pub(crate) struct Solver<'a> {
    pub program: &'a Program,
    pub instances: &'a Instances,
    pub locations: &'a Locations,
    pub pointers: Pointers,
}

impl Pointers {
    pub(crate) fn new() -> Self {
        let (targets, target_numbers, exposed, called, rebound) = Default::default();
        let nodes = vec![Node { has_escaped: true, ..Node::default() }];
        Self {
            numbers: FxHashMap::from_iter([(Pointer::Escaped, ESCAPED)]),
            nodes,
            targets,
            target_numbers,
            exposed,
            called,
            rebound,
        }
    }

    /// The targets that are known of it, beyond those that have escaped.
    pub(crate) fn targets(&self, pointer: Pointer) -> impl Iterator<Item = &Target> {
        self.numbers
            .get(&pointer)
            .into_iter()
            .flat_map(|&node| &self.nodes[node].targets)
            .map(|&target| &self.targets[target])
    }

    pub(crate) fn all_targets(&self) -> impl Iterator<Item = &Target> {
        self.targets.iter()
    }

    pub(crate) fn holds_escaped(&self, pointer: Pointer) -> bool {
        self.numbers.get(&pointer).is_some_and(|&node| self.nodes[node].has_escaped)
    }

    /// A pointer that is used although nothing is seen to give it a value got one out of sight.
    pub(crate) fn may_be_any(&self, pointer: Pointer) -> bool {
        self.holds_escaped(pointer) || (self.targets(pointer).next().is_none() && !matches!(pointer, Pointer::Kept(_)))
    }

    fn node(&mut self, pointer: Pointer) -> usize {
        let number = *self.numbers.entry(pointer).or_insert(self.nodes.len());
        if number == self.nodes.len() {
            self.nodes.push(Node::default());
        }
        number
    }

    fn target(&mut self, target: Target) -> usize {
        let number = *self.target_numbers.entry(target.clone()).or_insert(self.targets.len());
        if number == self.targets.len() {
            self.targets.push(target);
        }
        number
    }

    fn copy(&mut self, from: Pointer, into: Pointer, as_bytes: bool) {
        let (from, into) = (self.node(from), self.node(into));
        match from {
            ESCAPED => self.nodes[into].has_escaped = true,
            _ => self.nodes[from].copies.push((into, as_bytes)),
        }
    }

    fn add(&mut self, target: Target, into: Pointer) {
        let (target, into) = (self.target(target), self.node(into));
        self.nodes[into].targets.insert(target);
    }

    fn propagate(&mut self) {
        let mut pending: BTreeSet<usize> = (1..self.nodes.len()).collect();
        while let Some(from) = pending.pop_first() {
            let (own, has_escaped): (Vec<usize>, bool) =
                (self.nodes[from].targets.iter().copied().collect(), self.nodes[from].has_escaped);
            for (into, as_bytes) in self.nodes[from].copies.clone() {
                let mut has_grown = has_escaped && !std::mem::replace(&mut self.nodes[into].has_escaped, true);
                for &target in &own {
                    let target = if as_bytes {
                        self.target(Target { is_bytes: true, ..self.targets[target].clone() })
                    } else {
                        target
                    };
                    has_grown |= self.nodes[into].targets.insert(target);
                }
                if has_grown && into != ESCAPED {
                    pending.insert(into);
                }
            }
        }
    }
}

impl Solver<'_> {
    /// `entries` are the bodies that no code of the project is seen to call.
    pub(crate) fn solve(mut self, surveys: &[Survey], entries: &[BodyId]) -> Pointers {
        let program = self.program;
        for (body, survey) in surveys.iter().enumerate() {
            survey.flows.iter().for_each(|flow| self.flow(BodyId::new(body), flow));
        }
        self.link_overrides();
        entries.iter().for_each(|&body| self.expose_pins(program[body].locals));
        for (id, record) in program.records.iter().enumerate().map(|(id, record)| (RecordId::new(id), record)) {
            match record.kind {
                RecordKind::Union => self.expose(&Ty::Record(id)),
                RecordKind::Instance(_) if !self.instances.is_held(id) => self.expose_pins(Some(id)),
                RecordKind::Instance(_) | RecordKind::Globals | RecordKind::Structure | RecordKind::Locals => {}
            }
        }
        let located = program.variables.iter().enumerate().filter(|(_, variable)| variable.address.is_some());
        located.for_each(|(id, _)| self.expose_variable(VariableId::new(id)));
        if surveys.iter().any(|survey| survey.reaches_everything) {
            self.expose_everything();
        }
        let (mut seen_targets, mut seen_calls) = (FxHashSet::default(), FxHashSet::default());
        loop {
            self.pointers.propagate();
            let escaped: Vec<usize> = self.pointers.nodes[ESCAPED]
                .targets
                .iter()
                .copied()
                .filter(|&target| seen_targets.insert(target))
                .collect();
            let mut has_grown = !escaped.is_empty();
            escaped.into_iter().for_each(|target| self.expose_target(target));
            // An interface that came from out of sight may lead to code with no source, which gets the arguments.
            for (call, receiver, _) in surveys.iter().flat_map(|survey| &survey.calls) {
                if matches!(receiver, Some(Spot { base: Base::Pointer(pointer), ty: Ty::Interface(_), .. }) if self.pointers.may_be_any(*pointer))
                    && seen_calls.insert(call.body)
                {
                    program[call.body]
                        .locals
                        .iter()
                        .flat_map(|&locals| &program[locals].fields)
                        .for_each(|&pin| self.expose_variable(pin));
                    has_grown = true;
                }
            }
            if !has_grown {
                return self.pointers;
            }
        }
    }

    fn flow(&mut self, body: BodyId, flow: &Flow) {
        match flow {
            Flow::Copy { from, into } => self.pointers.copy(*from, *into, false),
            Flow::Expose(ty) => self.expose(ty),
            Flow::Bind(reference) => _ = self.pointers.rebound.insert(*reference),
            Flow::AddressOf { spot, is_bytes, into } => self.address_of(body, spot, *is_bytes, *into),
        }
    }

    fn address_of(&mut self, body: BodyId, spot: &Spot, is_bytes: bool, into: Pointer) {
        let (program, ty) =
            (self.program, spot.parts.iter().fold(spot.ty.clone(), |ty, part| type_after(self.program, &ty, part)));
        let own = |record: Option<RecordId>| record.map_or(Start::Elsewhere(spot.ty.clone()), Start::Record);
        let (start, parts) = match &spot.base {
            Base::This => (own(spot.ty.record()), &spot.parts[..]),
            Base::Locals => {
                (own(spot.ty.record().filter(|&record| Some(record) == program[body].locals)), &spot.parts[..])
            }
            Base::Start(start) => (start.clone(), &spot.parts[..]),
            Base::Address(address) => {
                (self.locations.find(address, &spot.ty).map_or(own(None), Start::Location), &spot.parts[..])
            }
            Base::Reference(_) | Base::Pointer(_) => {
                let from = match spot.base {
                    Base::Pointer(pointer) => pointer,
                    Base::Reference(reference) => Pointer::Variable(reference),
                    _ => Pointer::Escaped,
                };
                // A variable of an instance is named in every instance. Any other part stands for its whole target.
                let is_of_instance = |part: &Part| matches!(part, Part::Field(field) if matches!(program[program[*field].holder].kind, RecordKind::Instance(_)));
                match spot.parts.iter().position(is_of_instance).map(|first| &spot.parts[first..]) {
                    Some(parts @ [Part::Field(first), ..]) => (Start::Record(program[*first].holder), parts),
                    _ => return self.pointers.copy(from, into, is_bytes),
                }
            }
        };
        self.pointers.add(Target { path: Path { start, parts: parts.to_vec() }, ty, is_bytes }, into);
    }

    /// A call is checked against the member that the receiver's type declares, so that one's pins stand for all.
    fn link_overrides(&mut self) {
        let program = self.program;
        for (id, pou) in program.pous.iter().enumerate().filter(|(_, pou)| !pou.bases.is_empty()) {
            for &declared in pou.bases.iter().flat_map(|&base| &program[base].members) {
                let Some(actual) = program.dispatch(PouId::new(id), declared).filter(|&actual| actual != declared)
                else {
                    continue;
                };
                for &pin in program[declared].locals.iter().flat_map(|&locals| &program[locals].fields) {
                    let Some(own) =
                        program.counterpart(actual, pin).filter(|&own| program[own].ty.innermost().is_address())
                    else {
                        continue;
                    };
                    let is_unknown =
                        [pin, own].iter().any(|&each| matches!(program[each].ty.innermost(), Ty::Unknown(_)));
                    self.pointers.copy(Pointer::Variable(pin), Pointer::Variable(own), false);
                    self.pointers.copy(Pointer::Variable(own), Pointer::Variable(pin), false);
                    if is_unknown {
                        self.expose_variable(own);
                    }
                }
            }
        }
    }

    fn expose_variable(&mut self, id: VariableId) {
        let ty = &self.program[id].ty;
        if ty.innermost().is_address() {
            self.pointers.copy(Pointer::Variable(id), Pointer::Escaped, false);
            self.pointers.copy(Pointer::Escaped, Pointer::Variable(id), false);
        }
        self.expose(if let Ty::Reference(target) = ty { target } else { ty });
    }

    fn expose(&mut self, ty: &Ty) {
        let mut pending = Vec::from_iter(ty.innermost().record());
        while let Some(record) = pending.pop() {
            for &field in self.program[record]
                .fields
                .iter()
                .filter(|_| !self.pointers.exposed.contains(&record))
                .collect::<Vec<_>>()
            {
                let variable = &self.program[field];
                // A call binds an in-out anew, so what others may do to it in between is of no account.
                if variable.ty.innermost().is_address() && variable.section != Section::InOut {
                    self.pointers.copy(Pointer::Variable(field), Pointer::Escaped, false);
                    self.pointers.copy(Pointer::Escaped, Pointer::Variable(field), false);
                }
                pending.extend(variable.ty.innermost().record());
            }
            self.pointers.exposed.insert(record);
        }
    }

    /// Code out of sight gives these their values, and takes theirs.
    fn expose_pins(&mut self, record: Option<RecordId>) {
        let program = self.program;
        for &field in record.iter().flat_map(|&record| &program[record].fields) {
            let variable = &program[field];
            let is_result = program[variable.holder].kind == RecordKind::Locals
                && variable.name.eq_ignore_ascii_case(&program[variable.holder].name);
            match (variable.section, &variable.ty) {
                // It is given addresses, but gives none back.
                (Section::Input | Section::InOut, ty) => {
                    self.pointers.copy(Pointer::Escaped, Pointer::Variable(field), false);
                    self.expose(if let Ty::Reference(target) = ty { target } else { ty });
                }
                (Section::Output, _) => self.expose_variable(field),
                _ if is_result || variable.is_public => self.expose_variable(field),
                _ => {}
            }
        }
    }

    /// Code with no source may follow the pointers in what it is given, and call the members of its instances.
    fn expose_target(&mut self, target: usize) {
        let (program, Target { ty, is_bytes, .. }) = (self.program, self.pointers.targets[target].clone());
        if is_bytes || program.block_of(ty.innermost()).is_none() {
            self.expose(&ty);
        }
        let records = program.records_in(&ty).into_iter().flat_map(|record| self.instances.with_heirs(record));
        for block in records.filter_map(|record| program.block_of(&Ty::Record(record))).collect::<Vec<_>>() {
            if self.pointers.called.insert(block) {
                self.expose_pins(Some(program[block].record));
                program.callable(block).into_iter().for_each(|member| self.expose_pins(program[member].locals));
            }
        }
    }

    fn expose_everything(&mut self) {
        let programs = self
            .program
            .pous
            .iter()
            .filter(|pou| pou.kind == plcverify_syntax::ast::PouKind::Program)
            .map(|pou| pou.record);
        for record in programs.chain([RecordId::GLOBALS]) {
            self.pointers.add(
                Target { path: Path::new(Start::Record(record)), ty: Ty::Record(record), is_bytes: true },
                Pointer::Escaped,
            );
        }
        self.program.bodies.iter().for_each(|body| self.expose_pins(body.locals));
    }
}
