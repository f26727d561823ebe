//! One fault makes all behind it constant. This groups what is constant under the place where that begins.

use std::collections::VecDeque;

use plcverify_ir::{ElementId, ElementKind, Model, Op, Role, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Site, Sort};

/// How many terms behind a site are searched for what feeds it.
const REACH: usize = 200;

/// The places of the stuck sites, in groups whose first is the cause of the others.
pub(super) fn group(model: &Model, sites: &[Site], stuck: &[bool]) -> Vec<Vec<usize>> {
    let mut effects = vec![Vec::new(); sites.len()];
    let mut has_cause = vec![false; sites.len()];
    for (cause, effect) in links(model, sites, stuck) {
        if cause != effect {
            effects[cause].push(effect);
            has_cause[effect] = true;
        }
    }
    // In a ring each has a cause, and then the first stands for the others.
    let mut starts: Vec<usize> = (0..sites.len()).filter(|&site| stuck[site]).collect();
    starts.sort_by_key(|&site| has_cause[site]);
    let mut taken = vec![false; sites.len()];
    let mut groups = Vec::new();
    for start in starts {
        let (mut group, mut queue) = (Vec::new(), VecDeque::from([start]));
        while let Some(site) = queue.pop_front() {
            if !std::mem::replace(&mut taken[site], true) {
                group.push(site);
                queue.extend(&effects[site]);
            }
        }
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

/// Pairs of stuck sites of which the first feeds the second.
fn links(model: &Model, sites: &[Site], stuck: &[bool]) -> Vec<(usize, usize)> {
    let stuck_sites = || sites.iter().enumerate().filter(|&(place, _)| stuck[place]);
    let mut by_value: FxHashMap<Term, usize> = FxHashMap::default();
    let mut by_element: FxHashMap<ElementId, usize> = FxHashMap::default();
    let mut by_id: FxHashMap<(&str, u64), usize> = FxHashMap::default();
    for (place, site) in stuck_sites() {
        for (&id, &value) in site.executions.iter().zip(&site.values) {
            let element = &model.elements[id.index()];
            match site.sort {
                Sort::Statement => _ = by_element.insert(id, place),
                _ => _ = by_value.insert(value, place),
            }
            by_id.extend(element.local_id.filter(|_| site.sort != Sort::Wire).map(|id| ((&*element.pou, id), place)));
        }
    }
    let mut links = Vec::new();
    for (place, site) in stuck_sites() {
        let elements = site.executions.iter().map(|id| &model.elements[id.index()]);
        let drawn = elements
            .clone()
            .flat_map(|e| e.inputs.iter().flat_map(|pin| &pin.sources).map(|wire| (&*e.pou, wire.local_id)));
        links.extend(drawn.filter_map(|source| Some((*by_id.get(&source)?, place))));
        let mut queue: VecDeque<Term> = match site.sort {
            Sort::Output | Sort::Statement => site.values.iter().copied().collect(),
            Sort::Step => VecDeque::new(),
            _ => elements.flat_map(|e| e.inputs.iter().map(|pin| pin.value).chain([e.executed])).collect(),
        };
        let mut seen = FxHashSet::default();
        while let Some(term) = queue.pop_front().filter(|_| seen.len() < REACH) {
            let node = model.terms.node(term);
            match (by_value.get(&term), node.op) {
                _ if !seen.insert(term) => {}
                (Some(&cause), _) => links.push((cause, place)),
                (_, Op::Mark(id)) if by_element.contains_key(&id) => links.push((by_element[&id], place)),
                (_, Op::Mark(id)) if computes(model.elements[id.index()].kind) => {}
                (_, Op::Var(id)) => {
                    if let Role::State { next, .. } = model.variable(id).role {
                        queue.push_back(next);
                    }
                }
                _ => queue.extend(node.operands()),
            }
        }
    }
    // Copies of an output, and the statements of an action that dead code calls.
    let mut first_with: FxHashMap<Term, usize> = FxHashMap::default();
    for (place, site) in stuck_sites().filter(|(_, site)| matches!(site.sort, Sort::Output | Sort::Statement)) {
        let plain = model.terms.plain(site.values[0]);
        links.extend(model.terms.value(plain).is_none().then(|| (*first_with.entry(plain).or_insert(place), place)));
    }
    // The states of one CASE that are never entered.
    let mut first_arm: FxHashMap<(&str, &str), usize> = FxHashMap::default();
    for (place, site) in stuck_sites().filter(|(_, site)| site.sort == Sort::Statement) {
        let label = site.executions[0].index().checked_sub(1).map(|before| &model.elements[before]);
        let selector =
            label.and_then(|label| Some((&*label.pou, label.text.strip_prefix("CASE ")?.split_once(" OF ")?.0)));
        links.extend(selector.map(|selector| (*first_arm.entry(selector).or_insert(place), place)));
    }
    links.extend(neighbours(model, sites, stuck));
    links
}

fn computes(kind: ElementKind) -> bool {
    use ElementKind::{Block, Contact, Statement, Step, Transition};
    matches!(kind, Block | Contact { .. } | Statement | Step | Transition)
}

/// Statements with none between them that runs, the elements of one array, and the outputs that are never written.
fn neighbours(model: &Model, sites: &[Site], stuck: &[bool]) -> Vec<(usize, usize)> {
    let element = |place: usize| &model.elements[sites[place].executions[0].index()];
    let mut statements: Vec<usize> = (0..sites.len()).filter(|&place| sites[place].sort == Sort::Statement).collect();
    statements.sort_by_key(|&place| (&element(place).pou, element(place).location.start));
    let in_one_body = statements.windows(2).filter(|pair| element(pair[0]).pou == element(pair[1]).pou);
    let outputs: Vec<usize> =
        (0..sites.len()).filter(|&place| sites[place].sort == Sort::Output && stuck[place]).collect();
    let is_unwritten =
        |place: &usize| matches!(model.terms.node(sites[*place].values[0]).op, Op::Var(_) | Op::Const(_));
    let unwritten: Vec<usize> = outputs.iter().copied().filter(is_unwritten).collect();
    let array = |place: usize| sites[place].name.split_once(['[', '.']).map(|(array, _)| array);
    let in_one_array = outputs.windows(2).filter(|pair| array(pair[0]).is_some() && array(pair[0]) == array(pair[1]));
    in_one_body
        .chain(in_one_array)
        .chain(unwritten.windows(2))
        .map(|pair| (pair[0], pair[1]))
        .filter(|&(a, b)| stuck[a] && stuck[b])
        .collect()
}
