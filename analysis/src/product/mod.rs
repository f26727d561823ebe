//! Two versions of a POU as one model that runs both on the same inputs.
//!
//! State that the versions have in common is guessed, proved equal and then kept once, so what did not change costs
//! nothing. The proof is by induction over scans: with each guessed pair taken to be equal before a scan, both are equal
//! after it. Most such steps are settled by the sharing of terms alone; the prover does the others.

mod arithmetic;
mod boundary;
mod claims;
mod interface;
mod join;
mod pairs;
mod values;

use crate::flow;
use plcverify_ir::{Audience, Model, Property, PropertyKind, Term, Version};
use plcverify_prover::{Contradiction, Counterexample, Options, Verdict, verify};
use rustc_hash::FxHashSet;

pub use boundary::Unmatched;
use boundary::{Exchanges, Guard};
use claims::Claims;
use interface::Interface;
pub use interface::{Change, ChangeKind};
use join::Joined;

/// The old version's variables, elements and assumptions keep their places, so a trace of it is a trace of the old one.
#[derive(Clone, Debug)]
pub struct Product {
    /// It has an `Ensures` for each signal that is compared, named for it, and a `Runtime` property if the new version
    /// has run-time checks that the old one lacks. They count only if the `LoopBound` properties are proved too.
    pub model: Model,
    pub changes: Vec<Change>,
    /// How many state variables of the new version were proved to equal one of the old.
    pub matched: usize,
    /// The properties that say that what is not modelled is alike in both. If one fails, that need not be a difference.
    pub guards: Vec<usize>,
    /// The properties that count only if all guards are proved.
    pub guarded: Vec<usize>,
    pub unmatched: Vec<Unmatched>,
}

/// Whether two versions behave alike.
#[derive(Clone, Debug)]
pub enum Equivalence {
    Same,
    /// A signal differs, or the new version alone has a run-time error, in the last scan.
    Differ(Box<Counterexample>),
    Unknown,
}

impl Product {
    /// Compares the signals named, or else all that leaves the POU. The options limit the proofs that state matches.
    /// `is_all_seen` if nothing has changed that the models do not show; only then can unknown values be tied.
    pub fn new(old: &Model, new: &Model, observed: &[String], is_all_seen: bool, options: &Options) -> Product {
        let (mut interface, mut exchanges) = (Interface::new(old, new, observed), None);
        if let (Some(was), Some(is)) = (&old.boundary, &new.boundary) {
            let (count, paired) = (interface.changes.len(), exchanges.insert(Exchanges::new(was, is)));
            interface = interface.with_watched([old, new], [was, is]);
            let is_alike = |change: &Change| !change.breaks() && !matches!(change.kind, ChangeKind::NotCompared);
            if is_all_seen && interface.changes.iter().all(is_alike) {
                interface.ties = paired.ties();
            }
            if !observed.is_empty() {
                interface.changes.truncate(count);
            }
        }
        Self::of(
            old,
            new,
            interface.with_carried(old, new),
            exchanges.map(|exchanges| (exchanges, observed.is_empty())),
            options,
        )
    }

    /// The model of a POU that is unchanged, with a property for each signal that would be compared.
    pub fn of_unchanged(mut model: Model, observed: &[String]) -> Model {
        let outputs = Interface::new(&model, &model, observed).outputs;
        let same = |(signal, _): (usize, usize)| unchanged(model.signals[signal].name.clone());
        model.properties = outputs.into_iter().map(same).collect();
        model.hints.clear();
        if model.properties.is_empty() && observed.is_empty() && !model.elements.is_empty() {
            Self::of_unread(model)
        } else {
            model
        }
    }

    /// As [`Product::of_unchanged`], with one property for the whole POU.
    pub fn of_unread(model: Model) -> Model {
        Model { properties: vec![unchanged(model.pou.clone())], ..model }
    }

    /// With the exchanges goes whether all that leaves the POU is to be compared.
    fn of(
        old: &Model,
        new: &Model,
        interface: Interface,
        exchanges: Option<(Exchanges, bool)>,
        options: &Options,
    ) -> Product {
        let (joined, matched) = pairs::join_matched(old, new, &interface, options);
        let mut claims = Claims::new(joined, [old, new], !interface.ties.is_empty());
        let is_whole = exchanges.as_ref().is_some_and(|&(_, is_whole)| is_whole);
        let mut guards = Vec::new();
        for &(before, after) in &interface.outputs {
            let (before, after) = (&old.signals[before], &new.signals[after]);
            let claim = claims.of_variable(&after.name, (before.end, &before.ty), (after.end, &after.ty));
            let is_seen = |model: &Model| {
                model.boundary.iter().any(|boundary| {
                    boundary.watched.iter().any(|watched| watched.name == after.name && watched.is_exposed)
                })
            };
            guards.extend((is_seen(old) || is_seen(new)).then(|| claims.as_guard(&claim)));
            claims.add(claim, [vec![before.end], vec![after.end]]);
        }
        for (before, after) in &interface.watched {
            let claim = claims.of_variable(&after.name, (before.end, &before.ty), (after.end, &after.ty));
            guards.extend((before.is_exposed || after.is_exposed).then(|| claims.as_guard(&claim)));
            if is_whole && [before, after].iter().any(|watched| watched.audience != Audience::Unmodelled) {
                claims.add(claim, [vec![before.end], vec![after.end]]);
            }
        }
        let mut unmatched = Vec::new();
        if let Some((exchanges, _)) = exchanges {
            for (Guard { name, text, location, holds }, mentions, roots) in exchanges.arguments(&mut claims.joined) {
                let claim = Property {
                    text,
                    location,
                    mentions: mentions.into(),
                    ..flow::property(name, PropertyKind::Ensures, holds)
                };
                if is_whole {
                    claims.add(claim, roots);
                }
            }
            guards.splice(0..0, exchanges.guards(&mut claims.joined));
            unmatched = if is_whole { exchanges.unmatched } else { Vec::new() };
        }
        let (Claims { mut joined, mut guarded, tainted, .. }, mut places) = (claims, Vec::new());
        let first_check = joined.model.properties.len();
        forbid_new_errors(&mut joined, old, new);
        guarded.extend((first_check..joined.model.properties.len()).filter(|_| !tainted[1].is_empty()));
        let mut model = joined.model;
        if old.boundary.is_some() {
            mark_versions(&mut model, old.elements.len());
        }
        for Guard { name, text, location, holds } in guards.into_iter().filter(|_| is_whole || !guarded.is_empty()) {
            if model.terms.plain(holds) != Term::TRUE {
                places.push(model.properties.len());
                model.properties.push(Property {
                    text,
                    location,
                    ..flow::property(name, PropertyKind::Ensures, holds)
                });
            }
        }
        Product { model, changes: interface.changes, matched, guards: places, guarded, unmatched }
    }
}

fn unchanged(name: String) -> Property {
    let text = format!("{name} is the same in both versions, since the POU and all that it uses are unchanged");
    Property { text, ..flow::property(name, PropertyKind::Ensures, Term::TRUE) }
}

/// The first so many elements are the old version's.
fn mark_versions(model: &mut Model, olds: usize) {
    let (was, is) = model.elements.split_at(olds);
    let shapes = [is, was].map(|side| side.iter().map(|element| element.shape).collect::<FxHashSet<u64>>());
    for (index, element) in model.elements.iter_mut().enumerate() {
        let is_new = index >= olds;
        element.version = Some(Version { is_new, is_changed: !shapes[usize::from(is_new)].contains(&element.shape) });
    }
}

/// An error in the new version is no difference once the old one has had one: what follows is not defined.
fn forbid_new_errors(joined: &mut Joined, old: &Model, new: &Model) {
    let is_check = |property: &&Property| property.kind == PropertyKind::Runtime;
    let known: Vec<Term> = old.properties.iter().filter(is_check).map(|check| old.terms.plain(check.holds)).collect();
    let mut old_is_sound = None;
    for check in new.properties.iter().filter(is_check) {
        let mut check = joined.property(check);
        let plain = joined.model.terms.plain(check.holds);
        if plain != Term::TRUE && !known.contains(&plain) {
            let model = &mut joined.model;
            let sound = *old_is_sound.get_or_insert_with(|| {
                let now = model.terms.all(known.iter().copied());
                flow::always(model, "no run-time error in the old version", now)
            });
            check.holds = model.terms.implies(sound, check.holds);
            model.properties.push(check);
        }
    }
}

/// Compares the signals named, or the outputs if none is, in runs that set every free variable in every scan. It is
/// quickest when the versions share most of their terms.
pub fn equivalence(
    old: &Model,
    new: &Model,
    observed: &[String],
    options: &Options,
) -> Result<Equivalence, Contradiction> {
    let Product { mut model, changes, .. } = Product::of(old, new, Interface::new(old, new, observed), None, options);
    let (bounds, claims): (Vec<Property>, Vec<Property>) =
        std::mem::take(&mut model.properties).into_iter().partition(|p| p.kind == PropertyKind::LoopBound);
    for (name, group) in [("same", claims), ("loops end", bounds)] {
        let holds = model.terms.all(group.iter().map(|property| property.holds));
        model.properties.push(flow::property(name.to_owned(), PropertyKind::Ensures, holds));
    }
    let open: Vec<usize> = (0..2).filter(|&at| model.terms.plain(model.properties[at].holds) != Term::TRUE).collect();
    let outcomes = if open.is_empty() { Vec::new() } else { verify(&model, &open, options)? };
    let mut answer = if changes.iter().any(Change::breaks) { Equivalence::Unknown } else { Equivalence::Same };
    for (index, outcome) in open.into_iter().zip(outcomes) {
        match outcome.verdict {
            Verdict::Proved(_) => {}
            Verdict::Violated(counterexample) if index == 0 => answer = Equivalence::Differ(counterexample),
            _ => answer = Equivalence::Unknown,
        }
    }
    Ok(answer)
}
