//! The analysis of a whole program, and the questions that it answers.

use crate::readers::{Index, Reader};
use std::sync::OnceLock;

use plcverify_ir::Cycle;
use plcverify_program::code::Reason;
use plcverify_program::{Address, BodyId, Initial, PouId, Program, Ty, VariableId};
use plcverify_syntax::Span;
use plcverify_syntax::ast::{PouKind, Section};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aliases::{Aliases, aliases};
use crate::callers;
use crate::footprint::{Footprint, Project, Subject};
use crate::graph::Graph;
use crate::instances::Instances;
use crate::locations::{LocationId, Locations, Placement};
use crate::path::{Part, Path, Start};
use crate::pointers::{Pointers, Solver};
use crate::resolve::{Reach, Resolver, Routine, Use, blocks};
use crate::rules::Rule;
use crate::spot::{Access, Action, Base, Pointer, Spot};
use crate::survey::{Survey, survey};

/// Why a contract cannot say all that a call of its POU does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    SharedVariables,
    Pointers,
}

pub struct Effects {
    instances: Instances,
    locations: Locations,
    pub(crate) pointers: Pointers,
    pub(crate) graph: Graph,
    pub(crate) readers: OnceLock<Index<Reader>>,
    pub(crate) pointed_at: OnceLock<Index<()>>,
    aliases: Aliases,
    /// For each in-out: the bodies that give it a variable, for another instance than `THIS^`.
    suppliers: FxHashMap<VariableId, Vec<BodyId>>,
    /// By body.
    obstacles: Vec<Option<Obstacle>>,
    /// For each block whose users are not in the sources: the public members that it calls itself.
    internal: FxHashMap<PouId, Vec<BodyId>>,
    /// By task: the nodes that its programs name, and all that they may reach.
    tasks: OnceLock<Vec<[FxHashMap<usize, usize>; 2]>>,
    without: Option<Rule>,
}

impl Effects {
    /// `without` is for tests of the tests: it leaves one rule out, which makes the analysis unsound.
    pub fn new(program: &Program, without: Option<Rule>) -> Self {
        let surveys: Vec<Survey> = (0..program.bodies.len()).map(|body| survey(program, BodyId::new(body))).collect();
        let direct: Vec<_> = surveys.iter().flat_map(|survey| survey.addresses.iter().cloned()).collect();
        let (instances, locations) =
            (Instances::new(program), Locations::new(program, &direct, without != Some(Rule::AddressesOverlap)));
        let entries = callers::entries(program, &instances, &surveys);
        let pointers = Solver { program, instances: &instances, locations: &locations, pointers: Pointers::new() }
            .solve(&surveys, &entries);
        let resolver = Resolver { program, instances: &instances, locations: &locations, pointers: &pointers, without };
        let uncalled: FxHashSet<BodyId> = entries.iter().copied().collect();
        let library_blocks = (0..program.pous.len())
            .map(PouId::new)
            .filter(|&block| callers::is_library_block(&resolver, &uncalled, block));
        let internal = library_blocks.map(|block| {
            let is_assumed = |member: &BodyId| {
                callers::is_public(program, *member)
                    && !callers::is_offered(program, block, *member)
                    && program.callable(block).contains(member)
            };
            (block, callers::called_by_itself(program, &surveys, block).into_iter().filter(is_assumed).collect())
        });
        let (internal, graph) = (internal.collect(), Graph::new(&resolver, &surveys, &entries));
        let aliases = if without == Some(Rule::InOutsAlias) {
            Aliases::default()
        } else {
            aliases(program, &pointers, &locations, &surveys)
        };
        let mut suppliers = FxHashMap::<VariableId, Vec<BodyId>>::default();
        for (body, survey) in surveys.iter().enumerate() {
            let on_others =
                survey.accesses.iter().filter(|access| access.spot.base != Base::This || !access.spot.parts.is_empty());
            on_others
                .flat_map(|access| &access.supplied)
                .for_each(|&parameter| suppliers.entry(parameter).or_default().push(BodyId::new(body)));
        }
        let obstacles = surveys.iter().map(|survey| obstacle(survey, &pointers)).collect();
        Self {
            instances,
            locations,
            pointers,
            graph,
            aliases,
            suppliers,
            obstacles,
            internal,
            tasks: OnceLock::new(),
            readers: OnceLock::new(),
            pointed_at: OnceLock::new(),
            without,
        }
    }

    fn project<'e>(&'e self, program: &'e Program) -> Project<'e> {
        Project {
            program,
            graph: &self.graph,
            instances: &self.instances,
            locations: &self.locations,
            without: self.without,
        }
    }

    fn resolver<'e>(&'e self, program: &'e Program) -> Resolver<'e> {
        Resolver {
            program,
            instances: &self.instances,
            locations: &self.locations,
            pointers: &self.pointers,
            without: self.without,
        }
    }

    /// Whether the POU only ever runs as the base of another, whose members then take the place of its own.
    pub fn is_only_a_base(&self, program: &Program, pou: PouId) -> bool {
        let record = program[pou].record;
        program[pou].is_abstract || (self.instances.is_held(record) && !self.instances.is_held_itself(record))
    }

    /// The blocks that extend or implement it.
    pub fn heirs(&self, pou: PouId) -> &[PouId] {
        self.instances.heirs(pou)
    }

    /// `None` if the project has an instance of the block. Else the public members that are taken to be internal.
    pub fn internal_members(&self, pou: PouId) -> Option<&[BodyId]> {
        self.internal.get(&pou).map(Vec::as_slice)
    }

    pub fn aliases(&self) -> &Aliases {
        &self.aliases
    }

    fn subject(&self, program: &Program, pou: PouId, skips_scans: bool) -> Option<Subject> {
        (program[pou].kind != PouKind::Function).then(|| Subject {
            pou,
            is_base: self.is_only_a_base(program, pou),
            skips_scans,
        })
    }

    /// Whether the POU's own code also runs for another instance than the one under proof.
    fn has_siblings(&self, program: &Program, pou: PouId) -> bool {
        let own = self.graph.reach([program[pou].body.index()], |_, is_named| is_named);
        let is_neighbour = |&(number, length): &(usize, usize)| {
            length == 0
                && own.contains_key(&self.graph.uses[number].0)
                && !matches!(self.graph.uses[number].1.spot.base, Base::Start(Start::Record(_)))
        };
        let has_neighbour = program[pou].kind == PouKind::FunctionBlock
            && self.graph.index.through.get(&program[pou].record).is_some_and(|uses| uses.iter().any(is_neighbour));
        self.without != Some(Rule::Siblings)
            && program[pou].kind != PouKind::Function
            && (has_neighbour || self.instances.are_several(program[pou].record))
    }

    /// All that may be written between two scans of an instance of the POU. `has_users` unless a test is its only user.
    pub fn between_scans<'e>(&'e self, program: &'e Program, pou: PouId, has_users: bool) -> Footprint<'e> {
        let (own, has_siblings) = (program[pou].body.index(), self.has_siblings(program, pou));
        let starts = [self.graph.numbers[&Routine::Callers]]
            .into_iter()
            .chain(has_users.then(|| self.graph.numbers[&Routine::Users]))
            .chain(has_siblings.then_some(own));
        let reached = self.graph.reach(starts, |node, _| node != own);
        Footprint::new(self.project(program), self.subject(program, pou, true), reached, Vec::new())
    }

    /// All that the public members of a block may write which its body does not run, whether any code calls them or not.
    pub fn of_other_members<'e>(&'e self, program: &'e Program, pou: PouId) -> Footprint<'e> {
        let (own, mut reach) =
            (self.graph.reach([program[pou].body.index()], |_, is_named| is_named), Reach::default());
        for member in program.callable(pou).iter().filter(|member| !own.contains_key(&member.index())) {
            if callers::is_public(program, *member) {
                callers::run_on_any(&self.resolver(program), pou, *member, false, &mut reach);
            }
        }
        self.footprint(program, Some(pou), reach)
    }

    /// All that may be written before the first scan. `has_users` unless a test declares the instance.
    pub fn at_power_up<'e>(&'e self, program: &'e Program, pou: PouId, has_users: bool) -> Footprint<'e> {
        let starts = [Routine::PowerUp].into_iter().chain(has_users.then_some(Routine::Presets));
        let reached = self.graph.reach(starts.map(|routine| self.graph.numbers[&routine]), |_, _| true);
        Footprint::new(self.project(program), self.subject(program, pou, false), reached, Vec::new())
    }

    fn footprint<'e>(&'e self, program: &'e Program, pou: Option<PouId>, mut reach: Reach) -> Footprint<'e> {
        let (mut starts, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((routine, _)) = reach.calls.pop() {
            match self.graph.numbers.get(&routine) {
                Some(&node) => starts.push(node),
                None if seen.insert(routine.clone()) => {
                    let mut more = Reach::default();
                    self.resolver(program).routine(&routine, &mut more);
                    reach.uses.extend(more.uses);
                    reach.calls.extend(more.calls);
                }
                None => {}
            }
        }
        Footprint::new(
            self.project(program),
            pou.and_then(|pou| self.subject(program, pou, false)),
            self.graph.reach(starts, |_, _| true),
            reach.uses,
        )
    }

    /// All that an action on a part of what a pointer points at may write, during a scan of the POU.
    pub fn through<'e>(
        &'e self,
        program: &'e Program,
        pou: PouId,
        (pointer, ty, parts): (Pointer, Ty, Vec<Part>),
        action: Action,
    ) -> Footprint<'e> {
        let (mut reach, spot) = (Reach::default(), Spot { base: Base::Pointer(pointer), ty, parts });
        self.resolver(program)
            .access(&Access { spot, action, span: program[pou].span, supplied: Vec::new() }, &mut reach);
        self.footprint(program, Some(pou), reach)
    }

    /// All that code with no source may write, if it can also call these bodies and the instances in these types.
    pub fn of_unknown_code<'e>(
        &'e self,
        program: &'e Program,
        pou: PouId,
        calls: &[BodyId],
        given: &[Ty],
        reaches_everything: bool,
    ) -> Footprint<'e> {
        let records = given
            .iter()
            .flat_map(|ty| program.records_in(ty))
            .filter_map(|record| program.block_of(&Ty::Record(record)));
        let members = records.flat_map(|block| blocks(&self.instances, (block, false))).map(Routine::AnyMember);
        let routines = calls.iter().copied().map(Routine::Body).chain(members).chain([Routine::UnknownCode]);
        let calls =
            routines.chain(reaches_everything.then_some(Routine::Everything)).map(|routine| (routine, false)).collect();
        self.footprint(program, Some(pou), Reach { uses: Vec::new(), calls })
    }

    /// All that these bodies may write, their own instances and in-outs aside.
    pub fn of_bodies<'e>(&'e self, program: &'e Program, pou: PouId, bodies: &[BodyId]) -> Footprint<'e> {
        self.footprint(
            program,
            Some(pou),
            Reach { uses: Vec::new(), calls: bodies.iter().map(|&body| (Routine::Body(body), false)).collect() },
        )
    }

    /// All that a call of this body may write, for an instance of the block or of an heir. What it does to that instance
    /// counts only with `on_any`, and then for every such instance.
    pub fn of_call<'e>(
        &'e self,
        program: &'e Program,
        pou: PouId,
        block: PouId,
        body: BodyId,
        on_any: bool,
    ) -> Footprint<'e> {
        let mut reach = Reach::default();
        callers::run_on_any(&self.resolver(program), block, body, false, &mut reach);
        reach.uses.truncate(reach.uses.len() - usize::from(!on_any));
        self.footprint(program, Some(pou), reach)
    }

    pub fn runs_unknown_code(&self, body: BodyId) -> bool {
        self.graph.reach([body.index()], |_, _| true).contains_key(&self.graph.numbers[&Routine::UnknownCode])
    }

    /// Whether an in-out or a reference may come to stand for another variable while the call that has bound it runs:
    /// by `REF=`, or by a call of the same instance from within.
    pub fn is_rebound(&self, program: &Program, reference: VariableId) -> bool {
        let block = program.block_of(&Ty::Record(program[reference].holder));
        let is_reentered = |(block, suppliers): (PouId, &Vec<BodyId>)| {
            let bodies = blocks(&self.instances, (block, false)).into_iter().map(|block| program[block].body.index());
            let reached = self.graph.reach_while_running(program, bodies);
            suppliers.iter().any(|supplier| reached.contains(&supplier.index()))
        };
        self.pointers.rebound.contains(&reference)
            || block.zip(self.suppliers.get(&reference)).is_some_and(is_reentered)
    }

    pub fn constructors(&self, program: &Program, ty: &Ty) -> Vec<BodyId> {
        callers::constructors(program, ty)
    }

    /// The globals and the variables of other POUs that calls give to this in-out.
    pub fn lent_to<'e>(&'e self, program: &'e Program, parameter: VariableId) -> Option<Footprint<'e>> {
        let (mut reach, resolver) = (Reach::default(), self.resolver(program));
        let spot = Spot { base: Base::Pointer(Pointer::Variable(parameter)), ty: Ty::unknown(), parts: Vec::new() };
        let write = Use { spot, action: Action::Write, span: None, is_plain: false };
        for target in
            self.pointers.targets(Pointer::Variable(parameter)).filter(|_| self.without != Some(Rule::InOutsAlias))
        {
            resolver.at_target(
                target,
                &Use { spot: Spot { ty: target.ty.clone(), ..write.spot.clone() }, ..write.clone() },
                &mut reach,
            );
        }
        (!reach.uses.is_empty()).then(|| self.footprint(program, None, Reach { calls: Vec::new(), ..reach }))
    }

    /// Whether the body of a block, with the members that it calls, writes one of its own inputs.
    pub fn writes_its_inputs(&self, program: &Program, pou: PouId) -> bool {
        let own = self.graph.reach([program[pou].body.index()], |node, _| matches!(self.graph.nodes[node].routine, Routine::Body(body) if program[body].owner.is_some_and(|owner| owner == pou || program[pou].bases.contains(&owner))));
        let is_input = |part: &Part| matches!(part, Part::Field(field) if program[*field].section == Section::Input);
        let mut uses =
            own.keys().flat_map(|&node| &self.graph.uses[self.graph.nodes[node].uses.clone()]).map(|(_, each)| each);
        uses.any(|each| match (&each.spot.base, each.spot.parts.first()) {
            (Base::This, Some(first)) => is_input(first),
            (Base::This, None) => !matches!(each.action, Action::Run { .. }),
            _ => false,
        })
    }

    pub fn obstacle(&self, program: &Program, pou: PouId) -> Option<Obstacle> {
        let reached = self.graph.reach([program[pou].body.index()], |_, is_named| is_named);
        let found: Vec<Obstacle> = reached.keys().filter_map(|&node| *self.obstacles.get(node)?).collect();
        [Obstacle::SharedVariables, Obstacle::Pointers].into_iter().find(|obstacle| found.contains(obstacle))
    }

    /// The interval of the tasks that run the POU, if they agree on one.
    pub fn cycle(&self, program: &Program, pou: PouId) -> Cycle {
        // Two events may arrive at the same time.
        if program[pou].event_selector.is_some() {
            return Cycle::Any;
        }
        let reach = |task: &plcverify_program::Task, all: bool| {
            self.graph.reach(task.programs.iter().map(|&pou| program[pou].body.index()), |_, is_named| all || is_named)
        };
        let tasks = self
            .tasks
            .get_or_init(|| program.tasks.iter().map(|task| [reach(task, false), reach(task, true)]).collect());
        let running = |way: usize| {
            program
                .tasks
                .iter()
                .zip(tasks)
                .filter(move |(_, reached)| reached[way].contains_key(&program[pou].body.index()))
                .map(|(task, _)| task.interval_ns)
        };
        match running(0).next().flatten() {
            Some(interval) if running(1).all(|other| other == Some(interval)) => Cycle::Between(interval, interval),
            _ => Cycle::AnyPositive,
        }
    }

    pub fn location(&self, address: &Address, ty: &Ty) -> Option<LocationId> {
        self.locations.find(address, ty)
    }

    pub fn address(&self, location: LocationId) -> &Address {
        &self.locations.all[location].address
    }

    pub fn type_at(&self, location: LocationId) -> &Ty {
        &self.locations.all[location].ty
    }

    /// The addresses that its declaration, or VAR_CONFIG, gives a variable in some instance.
    pub fn locations_of(&self, variable: VariableId) -> impl Iterator<Item = LocationId> {
        let configured =
            self.locations.configured.get(&variable).into_iter().flatten().filter_map(|(.., location)| *location);
        self.locations.declared.get(&variable).copied().into_iter().chain(configured)
    }

    /// The other locations that may share some of its memory.
    pub fn neighbours(&self, location: LocationId) -> &[LocationId] {
        &self.locations.all[location].neighbours
    }

    pub fn initial_at(&self, location: LocationId, span: Span) -> Initial {
        let text =
            || format!("declarations give the memory at {} different initial values", self.address(location).text);
        self.locations.initial(location, || Reason::new(text(), span))
    }

    /// Where a variable lies. `path` gives its own path, with whether that starts at the POU under proof.
    pub fn placement(&self, program: &Program, variable: VariableId, path: impl FnOnce() -> (Path, bool)) -> Placement {
        self.locations.placement(program, &self.instances, variable, path)
    }
}

fn obstacle(survey: &Survey, pointers: &Pointers) -> Option<Obstacle> {
    let is_indirect = |access: &Access| match &access.spot.base {
        Base::Pointer(pointer) => !matches!(pointer, Pointer::Kept(_)),
        Base::Reference(reference) => pointers.rebound.contains(reference),
        Base::This | Base::Locals | Base::Start(_) | Base::Address(_) => false,
    };
    (survey.shares || survey.reaches_everything).then_some(Obstacle::SharedVariables).or(survey
        .accesses
        .iter()
        .any(is_indirect)
        .then_some(Obstacle::Pointers))
}
