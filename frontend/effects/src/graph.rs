//! The call graph, with all that each of its nodes does, and indices to find that by place.

use plcverify_program::{BodyId, BodyKind, Program, RecordId, Ty, VariableId};
use plcverify_syntax::ast::PouKind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::callers::{all_presets, callers, constructors, power_up, users};
use crate::path::{Part, Start, type_after};
use crate::resolve::{Reach, Resolver, Routine, Use};
use crate::spot::{Action, Base, Spot};
use crate::survey::Survey;

pub(crate) struct Node {
    pub routine: Routine,
    /// Places in [`Graph::uses`].
    pub uses: std::ops::Range<usize>,
    /// Each with whether the code names it.
    pub calls: Vec<(usize, bool)>,
}

/// Finds the uses that may concern a path.
#[derive(Default)]
pub(crate) struct UseIndex {
    /// Those that start at a record, by their first field; and those that end there.
    pub by_field: FxHashMap<VariableId, Vec<usize>>,
    pub by_start: FxHashMap<Start, Vec<usize>>,
    /// Those that pass through an instance of each block, with the number of parts that lead to it.
    pub through: FxHashMap<RecordId, Vec<(usize, usize)>>,
    /// Those that do something to the whole of a record, which may hold instances.
    pub wholes: Vec<(usize, RecordId)>,
}

/// The first nodes are the bodies, in their order.
#[derive(Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub numbers: FxHashMap<Routine, usize>,
    /// Each with its node.
    pub uses: Vec<(usize, Use)>,
    pub index: UseIndex,
}

impl UseIndex {
    pub(crate) fn add(&mut self, program: &Program, number: usize, Use { spot, action, .. }: &Use) {
        match (&spot.base, spot.parts.first()) {
            _ if *action == Action::Preset => {}
            (Base::Start(Start::Record(_)), Some(Part::Field(first))) => {
                self.by_field.entry(*first).or_default().push(number)
            }
            (Base::Start(start), _) => self.by_start.entry(start.clone()).or_default().push(number),
            _ => {}
        }
        let mut ty = spot.ty.clone();
        for length in 0..=spot.parts.len() {
            // What a body does to its own instance counts where that body is called, and a POU knows its own declarations.
            let is_own = length == 0 && (spot.base == Base::This || *action == Action::Preset);
            let pou = if let Ty::Interface(pou) = ty { Some(pou) } else { program.block_of(&ty) };
            if let Some(pou) = pou.filter(|&pou| !is_own && !program[pou].is_standard) {
                self.through.entry(program[pou].record).or_default().push((number, length));
            }
            spot.parts.get(length).into_iter().for_each(|part| ty = type_after(program, &ty, part));
        }
        if matches!(action, Action::Write | Action::Open | Action::Preset) {
            self.wholes.extend(ty.innermost().record().map(|record| (number, record)));
        }
    }
}

impl Graph {
    pub(crate) fn new(resolver: &Resolver, surveys: &[Survey], entries: &[BodyId]) -> Self {
        let (mut graph, program) = (Self::default(), resolver.program);
        let fixed = [
            Routine::UnknownCode,
            Routine::Everything,
            Routine::Callers,
            Routine::Users,
            Routine::PowerUp,
            Routine::Presets,
        ];
        (0..surveys.len())
            .map(|body| Routine::Body(BodyId::new(body)))
            .chain(fixed)
            .for_each(|routine| _ = graph.node(routine));
        let mut next = 0;
        while let Some(routine) = graph.nodes.get(next).map(|node| node.routine.clone()) {
            let mut reach = Reach::default();
            match &routine {
                Routine::Body(body) => body_reach(resolver, &surveys[body.index()], &mut reach),
                Routine::Callers => callers(resolver, entries, &mut reach),
                Routine::Users => users(resolver, surveys, entries, &mut reach),
                Routine::Presets => all_presets(resolver, &mut reach),
                Routine::PowerUp => power_up(resolver, &mut reach),
                other => resolver.routine(other, &mut reach),
            }
            let (start, mut seen) = (graph.uses.len(), FxHashSet::default());
            for each in reach
                .uses
                .into_iter()
                .filter(|each| seen.insert((each.spot.clone(), each.action.clone(), each.is_plain)))
            {
                graph.index.add(program, graph.uses.len(), &each);
                graph.uses.push((next, each));
            }
            let mut calls: Vec<(usize, bool)> =
                reach.calls.into_iter().map(|(routine, is_named)| (graph.node(routine), is_named)).collect();
            calls.sort_unstable();
            calls.dedup();
            (graph.nodes[next].uses, graph.nodes[next].calls) = (start..graph.uses.len(), calls);
            next += 1;
        }
        graph
    }

    fn node(&mut self, routine: Routine) -> usize {
        let number = *self.numbers.entry(routine.clone()).or_insert(self.nodes.len());
        if number == self.nodes.len() {
            self.nodes.push(Node { routine, uses: 0..0, calls: Vec::new() });
        }
        number
    }

    /// The bodies among some nodes that have been reached.
    pub(crate) fn bodies<'g>(&'g self, reached: &'g FxHashMap<usize, usize>) -> impl Iterator<Item = BodyId> + 'g {
        reached
            .keys()
            .filter_map(|&node| if let Routine::Body(body) = self.nodes[node].routine { Some(body) } else { None })
    }

    /// As [`Graph::reach`], but code that is not known is taken to call only members, and no block or program that may
    /// be running.
    pub(crate) fn reach_while_running(
        &self,
        program: &Program,
        starts: impl Iterator<Item = usize>,
    ) -> FxHashSet<usize> {
        let is_member = |node: usize| !matches!(self.nodes[node].routine, Routine::Body(body) if matches!(program[body].kind, BodyKind::Of(PouKind::FunctionBlock | PouKind::Program)));
        let (mut pending, mut reached): (Vec<usize>, _) = (starts.collect(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            let is_known = !matches!(self.nodes[node].routine, Routine::AnyMember(_) | Routine::Everything);
            let callees = self.nodes[node]
                .calls
                .iter()
                .map(|&(callee, _)| callee)
                .filter(|&callee| is_known || is_member(callee));
            pending.extend(reached.insert(node).then_some(callees).into_iter().flatten());
        }
        reached
    }

    /// For each node that is reached, the one that it is first reached from; a start is reached from itself.
    pub(crate) fn reach(
        &self,
        starts: impl IntoIterator<Item = usize>,
        follows: impl Fn(usize, bool) -> bool,
    ) -> FxHashMap<usize, usize> {
        let mut pending: std::collections::VecDeque<(usize, usize)> =
            starts.into_iter().map(|start| (start, start)).collect();
        let mut reached = FxHashMap::default();
        while let Some((node, from)) = pending.pop_front() {
            if let std::collections::hash_map::Entry::Vacant(entry) = reached.entry(node) {
                entry.insert(from);
                pending.extend(
                    self.nodes[node]
                        .calls
                        .iter()
                        .filter(|&&(callee, is_named)| follows(callee, is_named))
                        .map(|&(callee, _)| (callee, node)),
                );
            }
        }
        reached
    }
}

fn body_reach(resolver: &Resolver, survey: &Survey, reach: &mut Reach) {
    let program = resolver.program;
    survey.accesses.iter().for_each(|access| resolver.access(access, reach));
    reach.calls.extend(survey.functions.iter().map(|&function| (Routine::Body(function), true)));
    reach.calls.extend(
        survey.constructed.iter().flat_map(|ty| constructors(program, ty)).map(|body| (Routine::Body(body), false)),
    );
    reach.calls.extend(survey.runs_unknown_code.then_some((Routine::UnknownCode, false)));
    reach.calls.extend(survey.reaches_everything.then_some((Routine::Everything, false)));
    // Code with no source behind an interface gets the in-outs.
    for (_, receiver, lent) in &survey.calls {
        if matches!(receiver, Some(Spot { base: Base::Pointer(pointer), ty: Ty::Interface(_), .. }) if resolver.pointers.may_be_any(*pointer))
        {
            lent.iter().for_each(|spot| {
                resolver.place(Use { spot: spot.clone(), action: Action::Open, span: None, is_plain: false }, reach)
            });
        }
    }
}
