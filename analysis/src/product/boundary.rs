//! Compares what two versions do beyond their outputs: the arguments that they give to code with no source, and the
//! exchanges that the model does not follow.
//!
//! If both make the same exchanges with the same values, they get the same answers. So their unknown values are tied
//! by name, and what is proved with the ties counts once the [`Guard`]s are proved too. The first exchange in which two
//! real runs part comes after answers that were all alike, so the guard for it would have failed.

use std::collections::BTreeMap;

use plcverify_ir::{Argument, Boundary, Exchange, Location, Mention, Term, VarId, Watched};
use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffOp, capture_diff_slices};

use super::interface::key;
use super::join::Joined;
use super::values;

/// Something that has to be alike for two versions to get the same answers.
pub(super) struct Guard {
    pub name: String,
    pub text: String,
    pub location: Location,
    pub holds: Term,
}

/// An exchange that the other version has nothing to compare with.
#[derive(Clone, Debug)]
pub struct Unmatched {
    pub location: Location,
    pub reason: String,
    pub is_old: bool,
}

pub(super) struct Exchanges<'a> {
    old: &'a Boundary,
    new: &'a Boundary,
    pairs: Vec<(&'a Exchange, &'a Exchange)>,
    pub unmatched: Vec<Unmatched>,
}

/// `None` for a name that several have.
pub(super) fn by_name<'a, T>(all: impl Iterator<Item = (&'a str, T)>) -> FxHashMap<String, Option<T>> {
    let mut named = FxHashMap::<String, Option<T>>::default();
    for (name, item) in all {
        named.entry(key(name)).and_modify(|known| *known = None).or_insert(Some(item));
    }
    named
}

pub(super) fn watched(boundary: &Boundary) -> FxHashMap<String, Option<&Watched>> {
    by_name(boundary.watched.iter().map(|watched| (watched.name.as_str(), watched)))
}

fn can_be_compared(old: &Exchange, new: &Exchange) -> bool {
    let is_alike =
        |((_, a), (_, b)): (&(Term, plcverify_ir::Type), &(Term, plcverify_ir::Type))| values::are_comparable(a, b);
    !old.is_incomplete
        && !new.is_incomplete
        && (old.lent, old.values.len()) == (new.lent, new.values.len())
        && old.values.iter().zip(&new.values).all(is_alike)
}

impl<'a> Exchanges<'a> {
    pub(super) fn new(old: &'a Boundary, new: &'a Boundary) -> Self {
        let [was, is] = [old, new].map(|side| side.exchanges.iter().map(|exchange| exchange.shape).collect::<Vec<_>>());
        let (mut pairs, mut alone) = (Vec::new(), Vec::new());
        // Only the naming of what has changed depends on how well the lists are aligned.
        let steps = match was.len().max(is.len()) {
            0..=20_000 => capture_diff_slices(Algorithm::Myers, &was, &is),
            _ if was == is => vec![DiffOp::Equal { old_index: 0, new_index: 0, len: was.len() }],
            _ => vec![DiffOp::Replace { old_index: 0, old_len: was.len(), new_index: 0, new_len: is.len() }],
        };
        for step in steps {
            let (olds, news) = (&old.exchanges[step.old_range()], &new.exchanges[step.new_range()]);
            match step {
                DiffOp::Equal { .. } => pairs.extend(olds.iter().zip(news)),
                DiffOp::Delete { .. } => alone.extend(olds.iter().map(|exchange| (exchange, true))),
                DiffOp::Insert { .. } | DiffOp::Replace { .. } => {
                    alone.extend(news.iter().map(|exchange| (exchange, false)))
                }
            }
        }
        alone.extend(pairs.extract_if(.., |(old, new)| !can_be_compared(old, new)).map(|(_, new)| (new, false)));
        let mut unmatched: Vec<Unmatched> = Vec::new();
        let mut lines = rustc_hash::FxHashSet::default();
        for (Exchange { location, reason, is_incomplete, .. }, is_old) in alone {
            let reason = if *is_incomplete {
                format!("{reason}, in a loop or a scan that is too long to follow")
            } else {
                reason.to_string()
            };
            unmatched.extend(lines.insert((location.to_string(), is_old)).then(|| Unmatched {
                location: location.clone(),
                reason,
                is_old,
            }));
        }
        Self { old, new, pairs, unmatched }
    }

    /// The unknown values, old and new, that are the same if all guards hold.
    pub(super) fn ties(&self) -> Vec<(VarId, VarId)> {
        let [olds, news] =
            [self.old, self.new].map(|side| by_name(side.answers.iter().map(|(id, name)| (name.as_str(), *id))));
        let tie = |(_, name): &(VarId, String)| (*olds.get(&key(name))?).zip(*news.get(&key(name))?);
        self.old.answers.iter().filter(|_| self.unmatched.is_empty()).filter_map(tie).collect()
    }

    /// All the terms of one version that the guards and the arguments speak of.
    pub(super) fn roots(boundary: &Boundary) -> Vec<Term> {
        let of_exchange = |exchange: &Exchange| {
            let values = exchange.values.iter().map(|(value, _)| *value);
            values
                .chain(exchange.variables.iter().map(|(_, value)| *value))
                .chain([exchange.happens])
                .collect::<Vec<_>>()
        };
        boundary.exchanges.iter().flat_map(of_exchange).collect()
    }

    /// One for each statement that makes exchanges.
    pub(super) fn guards(&self, joined: &mut Joined) -> Vec<Guard> {
        let (named, mut guards) = ([watched(self.old), watched(self.new)], BTreeMap::<_, Guard>::new());
        for &(old, new) in &self.pairs {
            let (happens, holds) = (joined.image(new.happens), has_same_values(joined, [old, new], &named));
            let terms = &mut joined.model.terms;
            let (together, holds) = (terms.equal(old.happens, happens), terms.implies(old.happens, holds));
            let guard = guards.entry((new.location.file.path(), new.location.line())).or_insert_with(|| Guard {
                name: format!("{}:{}", new.body, new.location.line()),
                text: format!("this runs in the same scans and on the same values in both versions; {}", new.reason),
                location: new.location.clone(),
                holds: Term::TRUE,
            });
            guard.holds = terms.all([guard.holds, together, holds]);
        }
        guards.into_values().collect()
    }

    /// For each pin that both versions give a value: its name, the claim that the last value that a scan gives it is
    /// the same, and those two values. Then the terms that it speaks of in each version.
    pub(super) fn arguments(&self, joined: &mut Joined) -> Vec<(Guard, [Mention; 2], [Vec<Term>; 2])> {
        let mut pins = BTreeMap::<String, [Vec<&Argument>; 2]>::new();
        for (side, boundary) in [self.old, self.new].into_iter().enumerate() {
            boundary.arguments.iter().for_each(|given| pins.entry(key(&given.name)).or_default()[side].push(given));
        }
        let mut claims = Vec::new();
        for sides in pins.into_values() {
            let (Some(&first), Some(&last)) = (sides[0].first(), sides[1].last()) else { continue };
            if !sides.iter().flatten().all(|given| values::are_comparable(&given.ty, &first.ty)) {
                continue;
            }
            let ty = values::widest(sides.iter().flatten().map(|given| &given.ty));
            let [(was_given, was), (is_given, is)] = [0, 1].map(|side| {
                let zero = joined.model.terms.constant(ty.sort(), 0);
                sides[side].iter().fold((Term::FALSE, zero), |(so_far, before), given| {
                    let [happens, value] =
                        [given.happens, given.value].map(|term| if side == 0 { term } else { joined.image(term) });
                    let terms = &mut joined.model.terms;
                    let value = values::convert(terms, (value, &given.ty), &ty);
                    (terms.or(so_far, happens), terms.ite(happens, value, before))
                })
            });
            let terms = &mut joined.model.terms;
            let (both, same) = (terms.and(was_given, is_given), values::same(terms, (was, &ty), (is, &ty)));
            let (name, holds) = (last.name.clone(), terms.implies(both, same));
            let mentions = [("old", was), ("new", is)].map(|(side, value)| Mention {
                text: format!("{side} {name}"),
                ty: ty.clone(),
                value,
            });
            let text = format!("{name} is given the same value in both versions");
            let roots = sides.map(|side| side.iter().flat_map(|given| [given.happens, given.value]).collect());
            claims.push((Guard { name, text, location: last.location.clone(), holds }, mentions, roots));
        }
        claims
    }
}

fn has_same_values(
    joined: &mut Joined,
    [old, new]: [&Exchange; 2],
    named: &[FxHashMap<String, Option<&Watched>>; 2],
) -> Term {
    let mut all = Vec::new();
    for ((was, from), (is, to)) in old.values.iter().zip(&new.values) {
        let is = joined.image(*is);
        all.push(values::identical(&mut joined.model.terms, (*was, from), (is, to)));
    }
    // A variable that one version has not changed so far holds there what it held at the start.
    let mut variables = BTreeMap::<String, [Vec<Term>; 2]>::new();
    for (side, exchange) in [old, new].into_iter().enumerate() {
        exchange.variables.iter().for_each(|(name, value)| variables.entry(key(name)).or_default()[side].push(*value));
    }
    for (name, mut sides) in variables {
        for (values, named) in sides.iter_mut().zip(named) {
            values.dedup();
            values
                .extend(named.get(&name).copied().flatten().filter(|_| values.is_empty()).map(|watched| watched.start));
        }
        all.push(if sides[0].len() == sides[1].len() { Term::TRUE } else { Term::FALSE });
        for (&was, &is) in sides[0].iter().zip(&sides[1]) {
            let (is, terms) = (joined.image(is), &mut joined.model.terms);
            all.push(if terms.sort(was) == terms.sort(is) { terms.equal(was, is) } else { Term::FALSE });
        }
    }
    joined.model.terms.all(all)
}
