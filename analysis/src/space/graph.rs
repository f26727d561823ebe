//! The values that some signals can have together, and how a scan leads from one combination to another.

use biodivine_lib_bdd::Bdd;
use plcverify_ir::{Model, Role, Signal, Term, Type, VarId, Variable};
use plcverify_prover::Stop;
use rustc_hash::FxHashMap;

use super::encoding::{Bit, Field};
use super::{Limited, Space, Work, sets};
use crate::flow;
use crate::subjects::Subjects;

const WORK: u64 = 2_000_000_000;
const MOST_STATES: usize = 200_000;
const MOST_TRANSITIONS: usize = 5_000_000;
/// A larger graph is not read by people, and its transitions go without conditions.
const MOST_LABELLED: usize = 5_000;
const MOST_ALTERNATIVES: usize = 8;

/// The first state is the one at power-up; the others are those at the end of some scan.
#[derive(Clone, Debug)]
pub struct Graph {
    pub variables: Vec<String>,
    /// For each state, each variable's value; `other` for one that is not followed.
    pub states: Vec<Vec<String>>,
    /// Scans that change nothing are left out.
    pub transitions: Vec<Transition>,
    /// The variables that are not followed exactly. With any, some states and transitions may be only possible ones.
    pub abstracted: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    /// Places in [`Graph::states`].
    pub from: usize,
    pub to: usize,
    /// What the Boolean inputs have to be, in Structured Text, if that is short.
    pub condition: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GraphError {
    NoSuchVariable(String),
    NothingToShow,
    TooLarge,
}

/// The graph of the variables named, or of the outputs, steps and memories, under the model's assumptions.
pub fn graph(mut model: Model, names: &[String], stop: &Stop) -> Result<Graph, GraphError> {
    crate::outside::free_commands(&mut model);
    let mut signals: Vec<&Signal> = Vec::new();
    for name in names {
        let step = format!("{name}.X");
        let is_step = model.signals.iter().any(|signal| signal.name.eq_ignore_ascii_case(&step));
        let named: Vec<&Signal> =
            model.signals.iter().filter(|s| flow::is_part_of(&s.name, if is_step { &step } else { name })).collect();
        if named.is_empty() {
            return Err(GraphError::NoSuchVariable(name.clone()));
        }
        signals.extend(
            named.into_iter().filter(|s| !signals.iter().any(|known| known.name == s.name)).collect::<Vec<_>>(),
        );
    }
    if names.is_empty() {
        signals
            .extend(Subjects::new(&model, stop).all.iter().filter(|s| s.is_discrete).map(|s| &model.signals[s.signal]));
    }
    match signals.is_empty() {
        _ if stop.is_due() => Err(GraphError::TooLarge),
        true => Err(GraphError::NothingToShow),
        false => graph_of(model.clone(), &signals, stop).map_err(|_| GraphError::TooLarge),
    }
}

fn graph_of(mut model: Model, signals: &[&Signal], stop: &Stop) -> Limited<Graph> {
    let observe = |signal: &&Signal| {
        let role = Role::State { initial: signal.initial, next: signal.end };
        model.declare(Variable { name: signal.name.clone(), ty: signal.ty.clone(), role })
    };
    let (ids, leaves): (Vec<VarId>, Vec<Term>) = signals.iter().map(observe).unzip();
    let work = Work::new(WORK, stop);
    let space = Space::explore(&model, &leaves, &[], &work)?;
    let field = |id: &VarId| space.encoding.states.iter().find(|field| field.id == *id).expect("each root is a field");
    let fields: Vec<&Field> = ids.iter().map(field).collect();
    let mut bits: Vec<usize> = fields.iter().flat_map(|field| field.bits.iter().copied()).collect();
    bits.sort_unstable();
    let is_shown = |bit: usize| bits.binary_search(&bit).is_ok();
    let is_shown_next = |bit: usize| space.encoding.bits[bit] == Bit::Next && is_shown(bit - 1);

    let value = |field: &Field, state: &[bool]| {
        let set = field.bits.iter().enumerate().filter(|(_, bit)| bits.binary_search(bit).is_ok_and(|at| state[at]));
        field.values[set.map(|(place, _)| 1 << place).sum::<usize>()]
    };
    let shown = work.project(&space.reachable, &space.reachable, |bit| !is_shown(bit))?;
    let mut states = sets::members(&shown, &bits, MOST_STATES)?;
    let is_initial = |state: &Vec<bool>| fields.iter().zip(signals).all(|(f, s)| value(f, state) == Some(s.initial));
    states.sort_by_cached_key(|state| !is_initial(state));
    let places: FxHashMap<&[bool], usize> = states.iter().map(Vec::as_slice).zip(0..).collect();

    let mut scans = work.and(&space.reachable, &space.allowed)?;
    for field in &fields {
        scans = space.encoding.steps(&model, field, &work)?.iter().try_fold(scans, |all, step| work.and(&all, step))?;
    }
    let is_switch =
        |field: &&Field| matches!(model.variable(field.id), Variable { ty: Type::Bool, role: Role::Input(_), .. });
    let switches = space.encoding.inputs.iter().filter(is_switch);
    let switches: FxHashMap<usize, &str> = switches.map(|f| (f.bits[0], model.variable(f.id).name.as_str())).collect();
    let scans =
        work.project(&scans, &scans, |bit| !is_shown(bit) && !is_shown_next(bit) && !switches.contains_key(&bit))?;
    let steps = work.project(&scans, &scans, |bit| switches.contains_key(&bit))?;
    let both: Vec<usize> = bits.iter().flat_map(|&bit| [bit, bit + 1]).collect();
    let steps = sets::members(&steps, &both, MOST_TRANSITIONS)?;
    let mut transitions = Vec::new();
    for step in &steps {
        work.spend(both.len() as u64)?;
        let [from, to] = [0, 1].map(|side| places[&step.iter().copied().skip(side).step_by(2).collect::<Vec<_>>()[..]]);
        if from != to {
            let ends = || sets::cube(space.encoding.count(), both.iter().copied().zip(step.iter().copied()));
            let inputs = (steps.len() <= MOST_LABELLED)
                .then(|| work.project(&scans, &ends(), |bit| !switches.contains_key(&bit)));
            transitions.push(Transition {
                from,
                to,
                condition: inputs.transpose()?.and_then(|set| formula(&set, &switches)),
            });
        }
    }
    transitions.sort_by_key(|transition| (transition.from, transition.to));

    let text = |state: &Vec<bool>| {
        let text = |(field, signal): (&&Field, &&Signal)| {
            value(field, state).map_or("other".to_owned(), |v| signal.ty.format(v))
        };
        fields.iter().zip(signals).map(text).collect()
    };
    Ok(Graph {
        variables: signals.iter().map(|signal| signal.name.clone()).collect(),
        states: states.iter().map(text).collect(),
        transitions,
        abstracted: flow::names(&model, &space.abstracted),
    })
}

fn formula(set: &Bdd, names: &FxHashMap<usize, &str>) -> Option<String> {
    let is_short = |so_far: &[_]| if so_far.len() <= MOST_ALTERNATIVES { Ok(()) } else { Err(()) };
    let alternatives = Some(set).filter(|set| set.size() <= 64)?._to_optimized_dnf(true, &is_short).ok()?;
    let text = |cube: &biodivine_lib_bdd::BddPartialValuation| {
        let literals = cube
            .to_values()
            .into_iter()
            .map(|(bit, value)| format!("{}{}", if value { "" } else { "NOT " }, names[&bit.to_index()]));
        Some(literals.collect::<Vec<_>>().join(" AND ")).filter(|text| !text.is_empty()).unwrap_or("TRUE".to_owned())
    };
    Some(alternatives.iter().map(text).collect::<Vec<_>>().join(" OR "))
}
