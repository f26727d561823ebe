//! What differs between two versions of a project and is not in the models of their POUs.

mod configuration;
mod outline;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use plcverify_ir::{Boundary, Location};
use plcverify_program::Address;
use plcverify_syntax::ast::{PouKind, Section, TypeKind};
use plcverify_syntax::{Digest, key};

pub use outline::Outline;
use outline::{Item, Key, Kind, last_word};
use values::initial_values;

/// Attributes and modifiers that change nothing in what the controller does.
const HARMLESS: [&str; 16] = [
    "qualified_only",
    "strict",
    "hide",
    "hide_all_locals",
    "monitoring",
    "monitoring_encoding",
    "displaymode",
    "obsolete",
    "analysis",
    "naming",
    "no-analysis",
    "no_explicit_call",
    "public",
    "internal",
    "final",
    "suppress_wrn_c0410",
];

#[derive(Clone, Debug)]
pub struct Difference {
    pub name: String,
    pub text: String,
    pub location: Location,
    /// Otherwise it is a change that could not be compared.
    pub is_certain: bool,
}

impl Difference {
    pub fn certain(name: &str, text: String, location: &Location) -> Self {
        Self { name: name.to_owned(), text, location: location.clone(), is_certain: true }
    }

    pub fn unknown(name: &str, text: String, location: &Location) -> Self {
        Self { is_certain: false, ..Self::certain(name, text, location) }
    }
}

#[derive(Clone)]
pub struct Revision<'o, 'a> {
    old: &'o Outline<'a>,
    new: &'o Outline<'a>,
    /// The POU that is compared, by its old and its new name.
    pou: [String; 2],
}

/// An item that is not the same in the two versions. At least one has it.
#[derive(Clone, Copy)]
struct Pair<'o, 'a> {
    old: Option<&'o Item<'a>>,
    new: Option<&'o Item<'a>>,
}

impl<'o, 'a> Pair<'o, 'a> {
    fn item(self) -> &'o Item<'a> {
        self.new.or(self.old).expect("one version has it")
    }

    fn not_compared(self, why: &str) -> Difference {
        let Item { name, location, key, .. } = self.item();
        let what = match key.0 {
            Kind::Body | Kind::Member | Kind::Unread | Kind::EventBlock => name.clone(),
            Kind::Configured => format!("the configuration of {name}"),
            Kind::Head | Kind::Variable | Kind::Global | Kind::Type => format!("the declaration of {name}"),
        };
        let how = if self.old.is_none() {
            "is new"
        } else if self.new.is_none() {
            "is gone"
        } else {
            "has changed"
        };
        Difference::unknown(name, format!("{what} {how}{why}"), location)
    }

    /// For a variable that only one version has, if something is wired to it.
    fn of_address(self) -> Option<Difference> {
        let (item, how) = (self.item(), if self.old.is_none() { "is new" } else { "is gone" });
        let address = Address::parse(item.variable?.address.as_ref()?);
        let text = format!("{}, at {}, {how}", item.name, address.text);
        (address.area != plcverify_program::Area::Input).then(|| Difference::certain(&item.name, text, &item.location))
    }
}

fn telling(attributes: &[String]) -> BTreeSet<&String> {
    attributes
        .iter()
        .filter(|attribute| !HARMLESS.contains(&attribute.split(" :=").next().unwrap_or_default()))
        .collect()
}

/// What a type's declaration says to the compiler, to an HMI and to the field bus.
fn outward(item: &Item) -> Option<u64> {
    let declared = item.declared_type?;
    let members = match &declared.ty.kind {
        TypeKind::Struct { fields, .. } | TypeKind::Union(fields) => &fields[..],
        _ => &[],
    };
    let told = members.iter().filter(|member| member.address.is_some() || !telling(&member.attributes).is_empty());
    let told = told
        .map(|it| (key(&it.name.text), telling(&it.attributes), it.address.as_ref().map(|address| (address, &it.ty))));
    Some(Digest::of(&(telling(&declared.attributes), told.collect::<Vec<_>>())).number())
}

impl<'o, 'a> Revision<'o, 'a> {
    pub fn new(old: &'o Outline<'a>, new: &'o Outline<'a>) -> Self {
        Self { old, new, pou: Default::default() }
    }

    pub fn of(&self, old_pou: &str, new_pou: &str) -> Self {
        Self { pou: [old_pou, new_pou].map(last_word), ..*self }
    }

    /// The key that an item of one version has in the other.
    fn across(&self, (kind, owner, name): &Key) -> Key {
        let other = self.pou.iter().position(|pou| pou == owner).map_or(owner, |side| &self.pou[1 - side]);
        (*kind, other.clone(), name.clone())
    }

    /// Of the items of each version, those that the other version lacks, or has in another form.
    fn changed(&self, olds: Vec<&'o Item<'a>>, news: Vec<&'o Item<'a>>) -> Vec<Pair<'o, 'a>> {
        let olds = olds.into_iter().map(|old| Pair { old: Some(old), new: self.new.get(&self.across(&old.key)) });
        let news = news.into_iter().map(|new| Pair { old: self.old.get(&self.across(&new.key)), new: Some(new) });
        let differs = |pair: &Pair| pair.old.map(|item| item.digest) != pair.new.map(|item| item.digest);
        let by_key: BTreeMap<_, _> = olds.chain(news).filter(differs).map(|pair| (&pair.item().key, pair)).collect();
        by_key.into_values().collect()
    }

    fn used(&self) -> [Vec<&'o Item<'a>>; 2] {
        [self.old.used_by(&self.pou[0]), self.new.used_by(&self.pou[1])]
    }

    /// Whether the POU and all that it uses are written alike, and are read alike.
    pub fn is_unchanged(&self) -> bool {
        let [olds, news] = self.used();
        let may_omit_globals = |outline: &Outline| outline.units.iter().any(|unit| unit.may_omit_globals);
        self.old.analysed.program.reading == self.new.analysed.program.reading
            && may_omit_globals(self.old) == may_omit_globals(self.new)
            && !olds.is_empty()
            && olds.len() == news.len()
            && self.changed(olds, news).is_empty()
    }

    /// The changes that a comparison of the POU's two models, which have these boundaries, does not cover.
    pub fn beyond_models(&self, boundaries: [&Boundary; 2]) -> Vec<Difference> {
        let ([olds, news], mut found) = (self.used(), Vec::new());
        let is_inexact = boundaries.iter().any(|boundary| !boundary.exchanges.is_empty());
        for &old in olds.iter().filter(|item| matches!(item.key.0, Kind::Variable | Kind::Global)) {
            let is_seen = old.key.0 == Kind::Global || old.key.1 == self.pou[0] || self.is_inherited(old);
            let new = self.new.get(&self.across(&old.key));
            found.extend(new.into_iter().flat_map(|new| self.of_variable(old, new, is_seen)));
        }
        let used: BTreeSet<&Key> = olds.iter().chain(&news).map(|item| &item.key).collect();
        for pair in self.changed(olds.clone(), news.clone()) {
            match (pair.item().key.0, pair.old, pair.new) {
                (Kind::Head, Some(old), Some(new)) => found.extend(self.of_head(old, new, is_inexact)),
                (Kind::Variable, ..)
                    if (pair.old.is_none() || pair.new.is_none())
                        && pair.item().variable.is_some_and(|it| it.retain) =>
                {
                    found.push(pair.not_compared(", and keeps its value over a restart"))
                }
                (Kind::Type, Some(old), Some(new)) if outward(old) != outward(new) => {
                    found.push(pair.not_compared(" in its attributes or addresses"))
                }
                (Kind::Variable, Some(old), None) if old.key.1 == self.pou[0] => found.extend(self.of_lost_output(old)),
                (Kind::EventBlock, ..) if is_inexact => found.push(pair.not_compared(", and is not modelled exactly")),
                _ => {}
            }
        }
        found.extend(self.of_unseen_code(boundaries, &used));
        let mut names = BTreeSet::new();
        found.retain(|difference| names.insert(difference.name.clone()));
        found
    }

    fn is_inherited(&self, variable: &Item) -> bool {
        let base = |pou: &String| {
            let base = self.old.get(&(Kind::Head, pou.clone(), String::new()))?.pou?.extends.as_ref()?;
            Some(last_word(&base.text))
        };
        std::iter::successors(Some(self.pou[0].clone()), base)
            .take(self.old.items.len())
            .any(|pou| pou == variable.key.1)
    }

    /// The models have all the outputs that are made of scalars.
    fn of_lost_output(&self, old: &Item) -> Option<Difference> {
        let is_modelled =
            self.old.declaration(old).and_then(|id| initial_values(&self.old.analysed.program, id)).is_some();
        let text = format!("the output {} is gone", old.variable?.name.text);
        (old.variable?.section == Section::Output && !is_modelled)
            .then(|| Difference::certain(&old.name, text, &old.location))
    }

    fn of_head(&self, old: &'o Item<'a>, new: &'o Item<'a>, is_inexact: bool) -> Option<Difference> {
        let (was, is, pair) = (old.pou?, new.pou?, Pair { old: Some(old), new: Some(new) });
        let [before, after] = [was, is].map(|pou| {
            let pins = pou.variables.iter().filter(|pin| matches!(pin.section, Section::Input | Section::InOut));
            pins.map(|pin| key(&pin.name.text)).collect::<Vec<_>>()
        });
        let is_reordered = before.iter().zip(&after).any(|(was, is)| was != is && after.contains(was));
        if is_reordered && is.kind == PouKind::Function && new.key.1 == self.pou[1] {
            let text = format!(
                "the inputs of {} are in another order, which matters to calls that do not name them",
                new.name
            );
            Some(Difference::certain(&new.name, text, &new.location))
        } else if telling(&was.attributes) != telling(&is.attributes) {
            Some(pair.not_compared(" in its attributes"))
        } else if Digest::of(&was.extends).number() != Digest::of(&is.extends).number() {
            Some(pair.not_compared(" in what it extends"))
        } else {
            (is_inexact && Digest::of(&was.result).number() != Digest::of(&is.result).number())
                .then(|| pair.not_compared(", and not all of it is modelled"))
        }
    }

    /// With `is_seen`, others see the value that it starts with, if it is a global or an input.
    fn of_variable(&self, old: &'o Item<'a>, new: &'o Item<'a>, is_seen: bool) -> Vec<Difference> {
        let pair = Pair { old: Some(old), new: Some(new) };
        let changed = self.changed(self.old.declarations_in(old, false), self.new.declarations_in(new, false));
        if changed.is_empty() {
            return Vec::new();
        }
        let (Some(was), Some(is)) = (old.variable, new.variable) else {
            return vec![pair.not_compared(", and its name is declared more than once")];
        };
        let name = if new.key.1 == self.pou[1] { &is.name.text } else { &new.name };
        let [from, to] = [was, is].map(|variable| variable.address.as_deref().map(Address::parse));
        if from.as_ref().map(Address::identity) != to.as_ref().map(Address::identity) {
            let [from, to] = [from, to].map(|address| address.map_or("no address".to_owned(), |address| address.text));
            return vec![Difference::certain(name, format!("{name} was at {from} and is at {to}"), &new.location)];
        } else if was.retain != is.retain {
            let text =
                format!("{name} {} its value over a restart", if is.retain { "now keeps" } else { "no longer keeps" });
            return vec![Difference::certain(name, text, &new.location)];
        } else if telling(&was.attributes) != telling(&is.attributes) {
            return vec![pair.not_compared(" in its attributes")];
        }
        let has_other_type = Digest::of(&was.ty).number() != Digest::of(&is.ty).number()
            || changed.iter().any(|other| other.item().key != new.key);
        if to.is_some() && has_other_type {
            return vec![pair.not_compared(", or its type has, so the bits at its address may mean something else")];
        }
        let values = |outline: &Outline, item| initial_values(&outline.analysed.program, outline.declaration(item)?);
        let (Some(before), Some(after)) = (values(self.old, old), values(self.new, new)) else {
            return match is.section {
                Section::External => Vec::new(),
                _ => vec![pair.not_compared(", or something that it names has, and not all of it is modelled")],
            };
        };
        let is_offered = is_seen && (new.key.0 == Kind::Global || is.section == Section::Input);
        let is_zero = |value: &str| !value.contains(|c: char| c.is_ascii_digit() && c != '0') && value.contains('0');
        let moved = before.iter().filter_map(|(path, from)| Some((path, from, after.get(path)?)));
        let mut moved = moved.filter(|(_, from, to)| is_offered && from != to && !(is_zero(from) && is_zero(to)));
        Vec::from_iter(moved.next().map(|(path, from, to)| {
            let what = if is.constant && new.key.0 == Kind::Global { "the constant" } else { "the initial value of" };
            Difference::certain(
                &format!("{name}{path}"),
                format!("{what} {name}{path} was {from} and is {to}"),
                &new.location,
            )
        }))
    }

    /// Code that runs out of the models' sight has to be unchanged, and so do the declarations that it names. Code that
    /// is not modelled exactly may also depend on initial values and layouts in ways that its model does not show.
    fn of_unseen_code(&self, boundaries: [&Boundary; 2], used: &BTreeSet<&Key>) -> Vec<Difference> {
        let sides = [(self.old, boundaries[0]), (self.new, boundaries[1])];
        let [olds, news] = sides.map(|(outline, boundary)| {
            boundary.unseen.iter().filter_map(|label| outline.of_label(label)).collect::<Vec<_>>()
        });
        let mut found = Vec::new();
        for pair in self.changed(olds.clone(), news.clone()) {
            let Item { name, key: (kind, owner, member), location, pou, .. } = pair.item();
            let is_constructor = member.starts_with("fb_")
                || pou.is_some_and(|pou| pou.attributes.iter().any(|attribute| attribute.starts_with("call_after")));
            let is_hidden = pou.is_some_and(|pou| pou.has("private"));
            let overrides =
                |other: &&Item| other.key.0 == Kind::Member && other.key.2 == *member && used.contains(&other.key);
            let has_namesake = || self.old.items.iter().chain(&self.new.items).filter(overrides).count() > 1;
            match (pair.old, pair.new) {
                (None, _) if !is_constructor && !has_namesake() => {}
                (_, None) if *kind == Kind::Body || (is_hidden && !is_constructor) => {}
                (_, None) if *owner == self.pou[0] && !is_constructor && !has_namesake() => {
                    found.push(Difference::certain(name, format!("{name} is gone"), location))
                }
                _ => found.push(pair.not_compared(", and may run where the comparison does not follow it")),
            }
        }
        let [olds, news] = [(sides[0], olds), (sides[1], news)].map(|((outline, boundary), unseen)| {
            let inexact: BTreeSet<&str> = boundary.exchanges.iter().map(|exchange| &*exchange.body).collect();
            let inexact = inexact.into_iter().filter_map(|label| outline.of_label(label));
            let named = unseen.into_iter().chain(inexact).flat_map(|item| outline.declarations_in(item, true));
            named.filter(|item| !matches!(item.key.0, Kind::Body | Kind::Member) && used.contains(&item.key)).collect()
        });
        let named = self.changed(olds, news).into_iter().filter(|pair| pair.old.is_some() && pair.new.is_some());
        found.extend(named.map(|pair| pair.not_compared(", and code that is not modelled names it")));
        found
    }
}
