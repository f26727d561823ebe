//! Guesses the invariants that engineers take for granted: ranges, sums that stay equal, and that what holds of a value
//! also holds of the table or the queue that it comes from.

use std::collections::BTreeMap;

use fastrand::Rng;
use plcverify_ir::{Bits, Machine, Op, Sort, Term, to_signed};
use plcverify_vcgen::{Leaf, System};
use rustc_hash::{FxHashMap, FxHashSet};

use super::equalities::relations;
use super::linear::constraint;
use crate::search::random::RandomInputs;
use crate::search::runner::Runner;

const MOST_COLUMNS: usize = 64;
const MOST_COPIES: usize = 1_000;
/// Up to this many flags, each two are tried for an implication.
const MOST_FLAGS: usize = 24;

/// Conditions on the state that hold in all the states that were `reached`, the first of which is the initial one.
pub(crate) fn guesses(system: &mut System, reached: &[Vec<Bits>]) -> Vec<Term> {
    let mut all: Vec<Term> = system.hints.iter().map(|hint| hint.holds).collect();
    let (ranges, mut groups) = ranges(system, reached);
    let wanted = goals_on_state(system);
    all.extend(sums(system, reached, &ranges));
    all.extend(implications(system, reached));
    for &condition in &wanted {
        let copies = copies(system, condition);
        groups.extend(windows(system, reached, &ranges, &copies));
        groups.push(holding(system, reached, copies.into_iter().map(|(copy, _)| copy).collect()));
    }
    // What is said of each cell of an array stands or falls as one, which spares a question for each.
    all.extend(wanted.into_iter().chain(groups.into_iter().map(|group| system.terms.all(group))));
    let mut seen = FxHashSet::from_iter([Term::TRUE]);
    all.retain(|&guess| seen.insert(guess));
    holding(system, reached, all)
}

fn holding(system: &System, reached: &[Vec<Bits>], mut conditions: Vec<Term>) -> Vec<Term> {
    let mut machine = Machine::over(&system.terms, conditions.iter().copied(), |_| None);
    for state in spread(reached, 300) {
        system.states.iter().zip(state).for_each(|(state, &value)| machine.set(state.leaf.id, value));
        machine.evaluate();
        conditions.retain(|&condition| machine.value(condition) != 0);
    }
    conditions
}

/// About so many of the states, the first among them.
fn spread(states: &[Vec<Bits>], count: usize) -> impl Iterator<Item = &Vec<Bits>> {
    states.iter().step_by(states.len() / count + 1)
}

/// The name that the like members of all the elements of an array share, and the element's index.
fn family(leaf: &Leaf) -> (String, Option<i128>) {
    let parts = leaf.name.rsplit_once('[').and_then(|(start, rest)| Some((start, rest.split_once(']')?)));
    match parts.and_then(|(start, (index, end))| Some((start, index.parse().ok()?, end))) {
        Some((start, index, end)) => (format!("{start}[]{end}"), Some(index)),
        None => (leaf.name.to_string(), None),
    }
}

/// For each whole number: a likely range, and bounds at the program's nearest constants. Like cells share theirs.
fn ranges(system: &mut System, reached: &[Vec<Bits>]) -> (Vec<(i128, i128)>, Vec<Vec<Term>>) {
    let terms = &system.terms;
    let cells: FxHashSet<i128> = system.states.iter().filter_map(|state| family(&state.leaf).1).collect();
    let (mut stops, mut indices) = (vec![0], Vec::new());
    for node in system.scan_terms().into_iter().map(|term| terms.node(term)) {
        for &operand in node.operands().iter().filter(|&&operand| matches!(terms.sort(operand), Sort::Vector(..=64))) {
            let Some(constant) = terms.value(operand).map(|bits| to_signed(bits, terms.sort(operand).width())) else {
                continue;
            };
            // The test for each cell of an array says nothing, but the first and the last do.
            if node.op == Op::Eq && cells.contains(&constant) { &mut indices } else { &mut stops }.push(constant);
        }
    }
    stops.extend(indices.iter().min().into_iter().chain(indices.iter().max()));
    stops.sort_unstable();
    stops.dedup();
    let mut seen: FxHashMap<String, (i128, i128)> = FxHashMap::default();
    for (place, state) in system.states.iter().enumerate().filter(|(_, state)| !state.leaf.ty.sort().is_float()) {
        let range = seen.entry(family(&state.leaf).0).or_insert((i128::MAX, i128::MIN));
        for number in reached.iter().map(|values| state.leaf.ty.number(values[place])) {
            *range = (range.0.min(number), range.1.max(number));
        }
    }
    let (mut ranges, mut limits) = (Vec::new(), BTreeMap::<_, Vec<Term>>::new());
    for leaf in system.states.iter().map(|state| &state.leaf) {
        let (Sort::Vector(..=64), Some(&(low, high))) = (leaf.ty.sort(), seen.get(&family(leaf).0)) else {
            ranges.push((0, 1));
            continue;
        };
        let above: Vec<i128> =
            stops.iter().flat_map(|&stop| [stop - 1, stop]).filter(|&stop| stop >= high).take(12).collect();
        let below = stops.iter().rev().copied().filter(|&stop| stop <= low).take(6);
        for (sign, stop) in above.iter().map(|&stop| (-1, stop)).chain(below.map(|stop| (1, stop))) {
            let limit = constraint(&mut system.terms, -sign * stop, &[(sign, leaf)], false);
            limits.entry((family(leaf).0, sign, stop)).or_default().extend(limit);
        }
        ranges.push((low, above.first().copied().unwrap_or(high)));
    }
    (ranges, limits.into_values().collect())
}

/// Equalities that the reached states meet, and sums that no scan changes from any state within the ranges. The second
/// kind needs no run to have filled a long queue.
fn sums(system: &mut System, reached: &[Vec<Bits>], ranges: &[(i128, i128)]) -> Vec<Term> {
    let states = system.states.clone();
    let mut families: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (place, state) in
        states.iter().enumerate().filter(|(_, state)| matches!(state.leaf.ty.sort(), Sort::Bool | Sort::Vector(..=64)))
    {
        families.entry(family(&state.leaf).0).or_default().push(place);
    }
    // A column is one state, or the sum of an array.
    let each: Vec<Vec<usize>> = families.values().flatten().map(|&state| vec![state]).collect();
    let mut layouts = vec![families.into_values().collect(), each];
    layouts.dedup_by_key(|columns: &mut Vec<Vec<usize>>| columns.len());
    layouts.retain(|columns| columns.len() <= MOST_COLUMNS);
    let (scans, mut found) =
        (random_scans(system, ranges, (400_000 / system.terms.count()).clamp(32, 600)), Vec::new());
    for mut columns in layouts {
        // A total comes after its parts.
        columns.sort_by_key(|column| {
            (
                states[column[0]].leaf.ty.sort() != Sort::Bool,
                family(&states[column[0]].leaf).1.is_none(),
                ranges[column[0]].1,
            )
        });
        let row = |values: &Vec<Bits>| -> Vec<i128> {
            columns
                .iter()
                .map(|column| column.iter().map(|&state| states[state].leaf.ty.number(values[state])).sum())
                .collect()
        };
        let distance =
            |from: &Vec<Bits>, to: &Vec<Bits>| row(to).iter().zip(row(from)).map(|(to, from)| to - from).collect();
        let kept = relations(columns.len(), scans.iter().map(|[before, after]| distance(before, after)));
        let seen = relations(columns.len(), spread(reached, 500).map(|values| distance(&reached[0], values)));
        for factors in
            kept.into_iter().chain(seen).filter(|factors| factors.iter().filter(|&&factor| factor != 0).count() > 1)
        {
            let of_column = |(&factor, column): (&i128, &Vec<usize>)| {
                column.iter().map(|&state| (factor, &states[state].leaf)).collect::<Vec<_>>()
            };
            let products: Vec<(i128, &Leaf)> =
                factors.iter().zip(&columns).filter(|it| *it.0 != 0).flat_map(of_column).collect();
            if products.iter().any(|(_, leaf)| leaf.ty.sort() != Sort::Bool) {
                found.extend(constraint(
                    &mut system.terms,
                    -super::cone::dot(&factors, &row(&reached[0])),
                    &products,
                    true,
                ));
            }
        }
    }
    found
}

/// States within the ranges, each with the state after one scan.
fn random_scans(system: &System, ranges: &[(i128, i128)], count: usize) -> Vec<[Vec<Bits>; 2]> {
    let (mut runner, mut rng, mut inputs) = (Runner::new(system), Rng::with_seed(0), RandomInputs::of(system, 0));
    let scan = |_| {
        let value = |(state, &(low, high)): (&plcverify_vcgen::State, &(i128, i128))| {
            let number = [low, high, rng.i128(low..=high), rng.i128(low..=high)][rng.usize(..4)];
            state.leaf.ty.sort().normalize(number as Bits)
        };
        let before: Vec<Bits> = system.states.iter().zip(ranges).map(value).collect();
        runner.load(&before);
        (0..8).find(|_| runner.evaluate(&inputs.fresh(0.5)))?;
        runner.machine.advance();
        Some([before, runner.state()])
    };
    (0..count).filter_map(scan).collect()
}

/// Between two flags, and from a flag to a number that is zero.
fn implications(system: &mut System, reached: &[Vec<Bits>]) -> Vec<Term> {
    let is_set = |state: usize, values: &Vec<Bits>| values[state] != 0;
    let owner = |state: usize| family(&system.states[state].leaf).1;
    let is_few = system.states.len() <= MOST_FLAGS;
    let mut groups: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for state in (0..system.states.len()).filter(|&state| !system.states[state].leaf.ty.sort().is_float()) {
        groups.entry(owner(state).filter(|_| !is_few)).or_default().push(state);
    }
    // The elements of a long array are left to the copies.
    groups.retain({
        let count = groups.len();
        move |index, _| index.is_none() || count <= MOST_FLAGS
    });
    let mut pairs: Vec<(usize, usize)> = groups
        .values()
        .filter(|group| group.len() <= MOST_FLAGS)
        .flat_map(|group| group.iter().flat_map(|&a| group.iter().map(move |&b| (a, b))))
        .collect();
    pairs.retain(|&(a, b)| a < b && [a, b].iter().any(|&state| system.states[state].leaf.ty.sort() == Sort::Bool));
    pairs.sort_unstable();
    let mut found = Vec::new();
    for (a, b) in pairs {
        let seen = spread(reached, 300)
            .fold(0u8, |seen, values| seen | 1 << (u8::from(is_set(a, values)) + 2 * u8::from(is_set(b, values))));
        for unseen in (0..4).filter(|unseen| seen >> unseen & 1 == 0) {
            let [one, other] = [(a, unseen & 1), (b, unseen & 2)].map(|(state, is_set)| {
                let is_zero = system.terms.equals_constant(system.states[state].leaf.term, 0);
                if is_set == 0 { system.terms.not(is_zero) } else { is_zero }
            });
            found.push(system.terms.or(one, other));
        }
    }
    found
}

/// The conjuncts of the goals, said of the state after the scan. Where only a part of one can be, that part stands for it.
fn goals_on_state(system: &mut System) -> Vec<Term> {
    let moving = system.states.iter().filter(|state| system.terms.value(state.next).is_none());
    let mut images = moving.map(|state| (state.next, state.leaf.term)).collect();
    let states: FxHashSet<_> = system.states.iter().map(|state| state.leaf.id).collect();
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    for goal in &system.goals {
        let (mut pending, most) = (vec![system.terms.substitute(goal.holds, &mut images)], seen.len() + 32);
        while let Some(term) = pending.pop().filter(|_| seen.len() < most) {
            let node = *system.terms.node(term);
            if !seen.insert(term) {
                continue;
            }
            let is_on_state = system.terms.variables(&system.terms.cone([term])).all(|id| states.contains(&id));
            if node.op == Op::And || (!is_on_state && node.op == Op::Or) {
                pending.extend(node.operands());
            } else if is_on_state {
                found.push(term);
            }
        }
    }
    found
}

/// The condition for the cells that its variables are copied from, with the index of the cell.
fn copies(system: &mut System, condition: Term) -> Vec<(Term, i128)> {
    let places: FxHashMap<Term, usize> = system.states.iter().map(|state| state.leaf.term).zip(0..).collect();
    let mut sources: FxHashMap<Term, FxHashMap<i128, Term>> = FxHashMap::default();
    let (mut found, mut seen, mut next) = (vec![(condition, 0)], FxHashSet::default(), 0);
    while let Some(&(condition, _)) = found.get(next).filter(|_| found.len() < MOST_COPIES) {
        next += 1;
        let read: Vec<Term> =
            system.terms.cone([condition]).into_iter().filter(|term| places.contains_key(term)).collect();
        for &leaf in &read {
            sources.entry(leaf).or_insert_with(|| cells_behind(system, &places, leaf));
        }
        let mut indices: Vec<i128> = read.iter().flat_map(|leaf| sources[leaf].keys()).copied().collect();
        indices.sort_unstable();
        indices.dedup();
        for index in indices {
            let mut images = read.iter().filter_map(|leaf| Some((*leaf, *sources[leaf].get(&index)?))).collect();
            let copy = system.terms.substitute(condition, &mut images);
            found.extend(seen.insert(copy).then_some((copy, index)));
        }
    }
    found.split_off(1)
}

/// The cells of arrays that a state may get its value from, by their indices.
fn cells_behind(system: &System, places: &FxHashMap<Term, usize>, leaf: Term) -> FxHashMap<i128, Term> {
    let (mut pending, mut seen, mut cells) =
        (vec![system.states[places[&leaf]].next], FxHashSet::from_iter([leaf]), FxHashMap::default());
    while let Some(term) = pending.pop() {
        let node = system.terms.node(term);
        match node.op {
            _ if !seen.insert(term) => {}
            Op::Ite => pending.extend(&node.operands()[1..]),
            Op::And | Op::Or if node.sort == Sort::Bool => pending.extend(node.operands()),
            _ => {
                let cell = places.get(&term).map(|&place| &system.states[place].leaf);
                cells.extend(cell.and_then(|cell| Some((family(cell).1?, term))));
            }
        }
    }
    cells
}

/// A condition that an empty cell does not meet may hold of those that are in use: the cells below some index, or so
/// many from an index on, going round.
fn windows(
    system: &mut System,
    reached: &[Vec<Bits>],
    ranges: &[(i128, i128)],
    copies: &[(Term, i128)],
) -> Vec<Vec<Term>> {
    let always: FxHashSet<Term> =
        holding(system, &reached[..1], copies.iter().map(|copy| copy.0).collect()).into_iter().collect();
    let copies: Vec<(Term, i128)> = copies.iter().copied().filter(|copy| !always.contains(&copy.0)).collect();
    let (Some(first), Some(last)) = (copies.iter().map(|copy| copy.1).min(), copies.iter().map(|copy| copy.1).max())
    else {
        return Vec::new();
    };
    let is_index = |(state, range): &(&plcverify_vcgen::State, &(i128, i128))| {
        matches!(state.leaf.ty.sort(), Sort::Vector(..=32))
            && family(&state.leaf).1.is_none()
            && range.0 >= 0
            && range.1 <= last + 1
    };
    let indices: Vec<Leaf> =
        system.states.iter().zip(ranges).filter(is_index).map(|(state, _)| state.leaf.clone()).take(4).collect();
    let mut found = Vec::new();
    for (start, length) in indices
        .iter()
        .flat_map(|length| [None].into_iter().chain(indices.iter().map(Some)).map(move |start| (start, length)))
    {
        let within = |&(copy, index): &(Term, i128)| {
            let terms = &mut system.terms;
            let mut reaches = |place: i128| {
                constraint(
                    terms,
                    -place - 1,
                    &[(1, length)].into_iter().chain(start.map(|start| (1, start))).collect::<Vec<_>>(),
                    false,
                )
            };
            let (plainly, round) = (reaches(index)?, reaches(index + last - first + 1)?);
            let has_begun = start.map_or(Some(Term::TRUE), |start| constraint(terms, index, &[(-1, start)], false))?;
            let is_in_use = terms.ite(has_begun, plainly, round);
            Some(terms.implies(is_in_use, copy))
        };
        if start.is_none_or(|start| start.id != length.id) {
            found.push(copies.iter().filter_map(within).collect());
        }
    }
    found
}
