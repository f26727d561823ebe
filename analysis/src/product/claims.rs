//! States that a variable is the same in two versions, and notes the claims that lean on tied values.

use plcverify_ir::{AbstractionKind, Mention, Model, Property, PropertyKind, Role, Term, Type};
use rustc_hash::FxHashSet;

use super::boundary::Guard;
use super::join::Joined;
use super::values;
use crate::flow;

/// The properties of a product in the making.
pub(super) struct Claims<'a> {
    pub joined: Joined<'a>,
    /// The states of the two ECCs, since those differ by the states that they pass through.
    states: Vec<Mention>,
    /// In each version, the plain terms that depend on a value that is not modelled, if any such values are tied.
    pub tainted: [FxHashSet<Term>; 2],
    versions: [&'a Model; 2],
    pub guarded: Vec<usize>,
}

impl<'a> Claims<'a> {
    pub(super) fn new(mut joined: Joined<'a>, versions: [&'a Model; 2], has_ties: bool) -> Self {
        let mut states = Vec::new();
        for (side, model) in ["old", "new"].into_iter().zip(versions) {
            let own = |signal: &&plcverify_ir::Signal| {
                !signal.name.contains('.') && flow::has_made_up_type(model, signal, "_state")
            };
            for signal in model.signals.iter().filter(own) {
                let value = if side == "old" { signal.end } else { joined.image(signal.end) };
                states.push(Mention { text: format!("{side} {}", signal.name), ty: signal.ty.clone(), value });
            }
        }
        let tainted = versions.map(|model| if has_ties { tainted(model) } else { FxHashSet::default() });
        Self { joined, states, tainted, versions, guarded: Vec::new() }
    }

    pub(super) fn of_variable(&mut self, name: &str, (was, from): (Term, &Type), (is, to): (Term, &Type)) -> Property {
        let value = self.joined.image(is);
        let holds = values::same(&mut self.joined.model.terms, (was, from), (value, to));
        let mentions = [("old", was, from), ("new", value, to)].map(|(side, value, ty)| Mention {
            text: format!("{side} {name}"),
            ty: ty.clone(),
            value,
        });
        Property {
            text: format!("{name} is the same in both versions at the end of every scan"),
            location: flow::writer(self.versions[1], is).map(|writer| writer.location.clone()).unwrap_or_default(),
            mentions: mentions.into_iter().chain(self.states.iter().cloned()).collect(),
            ..flow::property(name.to_owned(), PropertyKind::Ensures, holds)
        }
    }

    pub(super) fn as_guard(&self, Property { name, location, holds, .. }: &Property) -> Guard {
        let text = format!("{name}, which code that is not modelled may read, is the same in both versions");
        Guard { name: format!("{name} as others read it"), text, location: location.clone(), holds: *holds }
    }

    /// `roots` are the terms that it speaks of in each version.
    pub(super) fn add(&mut self, claim: Property, roots: [Vec<Term>; 2]) {
        let is_tainted = |side: usize| {
            roots[side].iter().any(|&root| self.tainted[side].contains(&self.versions[side].terms.plain(root)))
        };
        self.guarded.extend((is_tainted(0) || is_tainted(1)).then_some(self.joined.model.properties.len()));
        self.joined.model.properties.push(claim);
    }
}

fn tainted(model: &Model) -> FxHashSet<Term> {
    let is_unmodelled = |id: &plcverify_ir::VarId| matches!(model.variable(*id).role, Role::Unknown(place) if model.abstractions[place.index()].kind != AbstractionKind::Undefined);
    let sources =
        flow::ids(model).filter(is_unmodelled).filter_map(|id| model.terms.find_var(id, model.variable(id).ty.sort()));
    let boundary = model.boundary.iter().flat_map(|boundary| {
        let arguments = boundary.arguments.iter().flat_map(|given| [given.happens, given.value]);
        boundary.watched.iter().map(|watched| watched.end).chain(arguments)
    });
    let checks = model.properties.iter().map(|property| property.holds);
    let all = flow::upstream(model, model.signals.iter().map(|signal| signal.end).chain(boundary).chain(checks));
    flow::downstream(model, &all, sources)
}
