//! A counterexample as a scene for the HTML report.

mod chart;
mod listing;
mod network;
mod story;

use std::collections::{BTreeMap, HashMap, HashSet};

use plcverify_ir::{
    Bits, Element, ElementId, ElementKind, Gap, Model, Op, Pin, Role, Sort, Term, Type, format_duration,
};
use plcverify_prover::{Counterexample, Explanation};
use plcverify_report::scene::{Body, Execution, Fact, Item, Moment, Origin, Scene};

/// A page with more than these is slow to open, and nobody reads it.
const MOST_ELEMENTS: usize = 3000;
const MOST_OF_ONE_NETWORK: usize = 600;
const MOST_PASSES: usize = 40;

/// The executions of one element of one instance.
struct Drawn<'a> {
    item: usize,
    /// The execution that says most of the element.
    main: &'a Element,
    executions: Vec<ElementId>,
}

pub(super) fn scene(
    model: &Model,
    index: usize,
    counterexample: &Counterexample,
    waves: &[(String, &Type, Term)],
) -> Scene {
    let property = &model.properties[index];
    let chosen = choose(model, counterexample);
    let mut scene = Scene { omitted: model.elements.len() - chosen.len(), ..Scene::default() };
    let mut items: HashMap<ElementId, usize> = HashMap::new();
    let bodies = gather(model, &chosen);
    let drawn = || bodies.iter().flatten();
    items.extend(drawn().flat_map(|drawn| drawn.executions.iter().map(|&id| (id, drawn.item))));

    let elements = chosen.iter().map(|id| &model.elements[id.index()]);
    let actions = elements
        .clone()
        .flat_map(|step| step.actions.iter().filter_map(|it| chart::variable_of(model, step, &it.name)));
    let pins = elements.flat_map(Element::terms).chain(actions);
    let told = story::subjects(model, counterexample, waves);
    let timed: Vec<Term> = told.iter().map(|subject| subject.term).collect();
    let shown: Vec<Term> =
        pins.chain(waves.iter().map(|wave| wave.2)).chain([property.holds]).chain(timed.iter().copied()).collect();
    let explanation = Explanation::new(model, index, counterexample, (&shown, &timed), |id| items.contains_key(&id));
    let mut named: HashMap<Term, (&str, &Type)> =
        waves.iter().map(|(name, ty, term)| (*term, (name.as_str(), *ty))).collect();
    named.entry(property.holds).or_insert((&property.name, &Type::Bool));
    let types: HashMap<Term, &Type> =
        chosen.iter().flat_map(|id| all_pins(&model.elements[id.index()])).map(|p| (p.value, &p.ty)).collect();
    let describe = |told: &plcverify_prover::Fact| {
        let (label, origin, ty) = identify(model, told.term, named.get(&told.term).copied());
        let ty = ty.or_else(|| types.get(&told.term).copied());
        let format = |&(moment, value): &(usize, Bits)| (moment, format(ty, model.terms.sort(told.term), value));
        let item = told.element.and_then(|id| items.get(&id).copied());
        let values = told.values.iter().map(format).collect();
        let ran = item.and(told.element).map(|id| explanation.place(model.elements[id.index()].executed));
        let history = if origin == Origin::State { story::history(told, counterexample) } else { Vec::new() };
        Fact { label, origin, item, values, ran, history, causes: told.causes.clone(), decides: told.decides.clone() }
    };
    scene.facts = explanation.facts.iter().map(describe).collect();
    scene.clause = explanation.place(property.holds);
    // A cover is claimed never to be true, but is shown as the condition that was reached.
    if property.kind == plcverify_ir::PropertyKind::Cover {
        let Fact { values, causes, decides, item, origin, .. } = scene.facts[scene.clause].clone();
        let values = values.into_iter().map(|(at, value)| (at, Type::Bool.format((value == "FALSE").into()))).collect();
        let causes = if item.is_none() && origin == Origin::Element { causes } else { vec![(0, vec![scene.clause])] };
        scene.facts.push(Fact {
            label: property.name.clone(),
            origin: Origin::Element,
            item: None,
            ran: None,
            history: Vec::new(),
            values,
            causes,
            decides,
        });
        scene.clause = scene.facts.len() - 1;
    }
    scene.waves = waves.iter().map(|(name, _, term)| (name.clone(), explanation.place(*term))).collect();
    scene.moments = moments(counterexample);
    scene.story = story::events(&told, &explanation, counterexample);

    let places: HashMap<_, usize> =
        bodies.iter().map(|body| (&*body[0].main.path, &*body[0].main.pou)).zip(0..).collect();
    for (place, body) in bodies.iter().enumerate() {
        scene.items.extend(body.iter().map(|drawn| Item {
            place: place_of(drawn.main),
            body: place,
            in_text: Vec::new(),
            opens: callee(model, drawn).and_then(|callee| places.get(&(&*callee.path, &*callee.pou)).copied()),
            runs: drawn.executions.iter().map(|id| execution(&model.elements[id.index()], &explanation)).collect(),
        }));
        let mut lines = listing::lines(body);
        for (_, item, pin) in lines.iter().flat_map(|line| &line.values) {
            scene.items[*item].in_text.push(pin.clone());
        }
        let of_action = |name: &str| {
            let is_it = |other: &Vec<Drawn>| {
                other[0].main.path == body[0].main.path
                    && other[0].main.pou.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(name))
            };
            bodies.iter().position(is_it).map(|place| (place, &bodies[place][..]))
        };
        let steps = chart::steps(model, body, &explanation, &mut lines, of_action);
        scene.bodies.push(Body {
            pou: body[0].main.pou.to_string(),
            path: body[0].main.path.to_string(),
            networks: network::networks(body, &explanation),
            steps,
            lines,
        });
    }
    scene
}

fn all_pins(element: &Element) -> impl Iterator<Item = &Pin> {
    element.inputs.iter().chain(&element.outputs)
}

/// Whole networks, those that decide first, for as long as there is room.
fn choose(model: &Model, counterexample: &Counterexample) -> Vec<ElementId> {
    fn key(element: &Element) -> (&str, &str, Option<u64>) {
        (&element.path, &element.pou, element.network)
    }
    let mut networks: HashMap<_, Vec<ElementId>> = HashMap::new();
    let mut passes: HashMap<_, usize> = HashMap::new();
    for (index, element) in model.elements.iter().enumerate() {
        let pass = passes.entry((key(element), element.local_id, element.location.start)).or_default();
        *pass += 1;
        networks.entry(key(element)).or_default().extend((*pass <= MOST_PASSES).then(|| ElementId::new(index)));
    }
    let blamed = counterexample.blame().elements.iter().map(|deciding| deciding.element);
    let mut chosen: HashSet<ElementId> = blamed.clone().take(MOST_OF_ONE_NETWORK).collect();
    for id in blamed.chain((0..model.elements.len()).map(ElementId::new)) {
        let network = networks.remove(&key(&model.elements[id.index()])).unwrap_or_default();
        let is_text = model.elements[id.index()].local_id.is_none();
        if chosen.len() + network.len() <= MOST_ELEMENTS && (is_text || network.len() <= MOST_OF_ONE_NETWORK) {
            chosen.extend(network);
        }
    }
    let mut chosen: Vec<ElementId> = chosen.into_iter().collect();
    chosen.sort_unstable();
    chosen
}

/// By body, that of the POU itself first, and in each in the order of execution.
fn gather<'a>(model: &'a Model, chosen: &[ElementId]) -> Vec<Vec<Drawn<'a>>> {
    let mut bodies: BTreeMap<_, (Vec<Drawn>, HashMap<_, usize>)> = BTreeMap::new();
    for &id in chosen {
        let element = &model.elements[id.index()];
        let (body, places) = bodies.entry((&element.path, *element.pou != *model.pou, &element.pou)).or_default();
        let is_chart = matches!(element.kind, ElementKind::Step | ElementKind::Transition);
        let place = *places.entry((is_chart, element.local_id.ok_or(element.location.start))).or_insert(body.len());
        if place == body.len() {
            body.push(Drawn { item: 0, main: element, executions: Vec::new() });
        }
        // A coil or a box that is written is also run on behalf of those that it feeds.
        if matches!(body[place].main.kind, ElementKind::Read | ElementKind::Junction)
            && body[place].main.kind != element.kind
        {
            body[place].main = element;
        }
        body[place].executions.push(id);
    }
    let mut bodies: Vec<Vec<Drawn>> = bodies.into_values().map(|(body, _)| body).collect();
    bodies.iter_mut().flatten().zip(0..).for_each(|(drawn, item)| drawn.item = item);
    bodies
}

/// An element of the body that this one calls. A callee's elements come next to their caller's.
fn callee<'a>(model: &'a Model, drawn: &Drawn) -> Option<&'a Element> {
    let caller = drawn.main;
    let written = caller.instance.as_deref().unwrap_or(&caller.text).to_lowercase();
    let is_called = |other: &&Element| {
        let inner = other.path.strip_prefix(&*caller.path).unwrap_or_default().trim_start_matches('.').to_lowercase();
        let is_named = |name: &str| !name.is_empty() && (written == name || written.contains(&format!("{name}(")));
        (other.pou != caller.pou || other.path != caller.path)
            && (is_named(&inner) || is_named(&other.pou.to_lowercase()))
    };
    let at = drawn.executions[0].index();
    [at + 1, at.wrapping_sub(1)].into_iter().filter_map(|index| model.elements.get(index)).find(is_called)
}

fn execution(element: &Element, explanation: &Explanation) -> Execution {
    let is_call_in_text = element.kind == ElementKind::Block && element.local_id.is_none();
    let is_named = is_call_in_text || matches!(element.kind, ElementKind::Statement | ElementKind::Condition);
    let pins = |pins: &[Pin]| {
        let name = |pin: &Pin| if is_named { pin.name.clone() } else { String::new() };
        pins.iter().map(|pin| (name(pin), explanation.place(pin.value))).collect()
    };
    let inputs = if is_named { pins(&element.inputs) } else { Vec::new() };
    Execution { ran: explanation.place(element.executed), inputs, outputs: pins(&element.outputs) }
}

fn place_of(element: &Element) -> String {
    let inside = (!element.path.is_empty()).then(|| format!("in {}", element.path));
    let own = match (element.local_id, element.kind) {
        (Some(id), ElementKind::Block) if element.instance.is_some() => format!("{} #{id}", element.text),
        (Some(id), _) => format!("#{id}"),
        (None, _) => element.location.in_ide().unwrap_or_else(|| format!("line {}", element.location.line())),
    };
    [Some(own), element.network.map(|number| format!("network {number}")), inside]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
}

/// What to call a term. `given` is its name in the clause, if it has one.
fn identify<'a>(model: &'a Model, term: Term, given: Option<(&str, &'a Type)>) -> (String, Origin, Option<&'a Type>) {
    match (model.terms.node(term).op, given) {
        (Op::Var(id), _) => {
            let variable = model.variable(id);
            let origin = match variable.role {
                Role::State { .. } => Origin::State,
                Role::Unknown(_) => Origin::Unknown,
                Role::Input(_) | Role::ScanTime { .. } => Origin::Input,
            };
            (variable.name.clone(), origin, Some(&variable.ty))
        }
        (Op::Mark(id), _) => {
            let element = &model.elements[id.index()];
            let is_its =
                |pin: &&Pin| pin.value == term || (pin.negated && model.terms.node(pin.value).operands() == [term]);
            let pin = element.outputs.iter().find(is_its);
            let origin = match element.kind {
                ElementKind::Junction => Origin::Passing,
                ElementKind::Write(_) | ElementKind::ReadWrite | ElementKind::Coil { .. } | ElementKind::Step => {
                    Origin::Write
                }
                ElementKind::Statement if pin.is_some() => Origin::Write,
                _ => Origin::Element,
            };
            (label(element, pin), origin, pin.map(|pin| &pin.ty).or(given.map(|given| given.1)))
        }
        (_, Some((name, ty))) => (name.to_owned(), Origin::Element, Some(ty)),
        _ => ("the wire".to_owned(), Origin::Passing, None),
    }
}

fn label(element: &Element, pin: Option<&Pin>) -> String {
    let text = &element.text;
    match (element.kind, &element.instance, pin.filter(|pin| !pin.name.is_empty())) {
        (ElementKind::Block, Some(instance), Some(pin)) => format!("{instance}.{}", pin.name),
        (ElementKind::Block, Some(instance), None) => format!("inside {instance}"),
        (ElementKind::Block, None, Some(pin)) if element.outputs.len() > 1 => format!("{text}.{}", pin.name),
        (ElementKind::Contact { negated: true, .. }, ..) => format!("power past NOT {text}"),
        (ElementKind::Contact { .. }, ..) => format!("power past {text}"),
        (ElementKind::Rail, ..) => "the left rail".to_owned(),
        (ElementKind::Step, ..) => format!("{text}.X"),
        (ElementKind::Transition, ..) => format!("transition {text} fires"),
        (ElementKind::Statement, _, Some(pin)) => pin.name.clone(),
        _ => text.clone(),
    }
}

fn format(ty: Option<&Type>, sort: Sort, value: Bits) -> String {
    let plain = match sort {
        Sort::Bool => Type::Bool,
        Sort::Vector(bits) => Type::Word { bits },
        Sort::F32 => Type::Real,
        Sort::F64 => Type::Lreal,
    };
    ty.filter(|ty| ty.sort() == sort).unwrap_or(&plain).format(value)
}

fn moments(counterexample: &Counterexample) -> Vec<Moment> {
    let mut next = 1;
    let describe = |moment: &plcverify_ir::Moment| {
        let (from, to) = (std::mem::replace(&mut next, moment.scan + 1), moment.scan - 1);
        let what = moment.gap.map(|gap| match gap {
            Gap::Quiet => "nothing that the clause depends on switches".to_owned(),
            Gap::Repeating(period) => format!("the inputs of the last {period} scans come again and again"),
            Gap::Omitted => "too much happens to show".to_owned(),
        });
        let gap = what.map(|what| format!("Skipped scans {from} to {to}: {what}."));
        Moment { scan: moment.scan, time: moment.time_ns.map(|time| format_duration(time as i128)), gap }
    };
    counterexample.recording().moments.iter().map(describe).collect()
}
