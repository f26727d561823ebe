//! A project as a list of its declarations and bodies, each with a digest and the names that it mentions.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use plcverify_ir::Location;
use plcverify_program::VariableId;
use plcverify_syntax::ast::{self, IMPLICIT_CHECK, Name, PouKind, Section, TypeKind, Unit, VarDecl};
use plcverify_syntax::{Digest, Span, key};
use rustc_hash::FxHashMap;

use crate::analysed::Analysed;
use crate::project::Project;
use crate::settings::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Kind {
    /// The first line of a POU, with its attributes.
    Head,
    Body,
    /// A method, an action or a property, with its own variables.
    Member,
    Variable,
    Global,
    Type,
    EventBlock,
    Configured,
    /// A file, or a global list, that could not be read.
    Unread,
}

/// Its kind, the POU that it belongs to if any, and its name; the last two in lower case.
pub(super) type Key = (Kind, String, String);

pub(super) struct Item<'a> {
    pub key: Key,
    /// As the user knows it: `Pump.Start`, `GVL.speed`.
    pub name: String,
    pub location: Location,
    pub digest: u64,
    pub words: BTreeSet<String>,
    /// `None` also if there are several declarations of its name.
    pub variable: Option<&'a VarDecl>,
    pub pou: Option<&'a ast::Pou>,
    pub declared_type: Option<&'a ast::TypeDecl>,
}

pub struct Outline<'a> {
    pub(super) units: &'a [Unit],
    pub(super) analysed: Arc<Analysed>,
    pub(super) items: Vec<Item<'a>>,
    places: FxHashMap<Key, usize>,
    /// What each word may mean.
    meanings: FxHashMap<String, Vec<usize>>,
    /// By POU: its items, and the heads of those that extend or implement it.
    parts: FxHashMap<String, Vec<usize>>,
    /// The heads of the functions that the compiler calls by itself.
    implicit: Vec<usize>,
    variables: FxHashMap<Span, VariableId>,
}

pub(super) fn last_word(name: &str) -> String {
    key(name.rsplit('.').next().unwrap_or(name))
}

impl<'a> Outline<'a> {
    pub fn new(project: &'a Project, settings: &Settings) -> Self {
        let (analysed, (items, places, meanings, parts, implicit)) = (project.analysed(settings), Default::default());
        let variables = analysed.program.variables.iter().enumerate().filter(|(_, variable)| !variable.is_hidden);
        let variables = variables.map(|(id, variable)| (variable.span, VariableId::new(id))).collect();
        let mut outline =
            Self { units: project.units(), analysed, items, places, meanings, parts, implicit, variables };
        project.units().iter().for_each(|unit| outline.add_unit(unit));
        outline
    }

    fn add(&mut self, kind: Kind, owner: &str, name: &Name, tree: &impl Hash) -> usize {
        let (mut digest, location) = (Digest::of(tree), self.analysed.sources.locate(name.span));
        let words = std::mem::take(&mut digest.words);
        for file in std::mem::take(&mut digest.faulty_files) {
            match file {
                Some(file) => {
                    [self.analysed.sources.file(file), &location.file].map(|file| file.text()).hash(&mut digest)
                }
                // Nothing is known of it, so it is like nothing else.
                None => Arc::as_ptr(&self.analysed).hash(&mut digest),
            }
        }
        let is_own = matches!(kind, Kind::Head | Kind::Body);
        let item_key = (kind, key(owner), if is_own { String::new() } else { key(&name.text) });
        if let Some(&known) = self.places.get(&item_key) {
            let item = &mut self.items[known];
            (item.digest, item.variable) = (Digest::of(&(item.digest, digest.number())).number(), None);
            item.words.extend(words);
            return known;
        }
        let (place, digest) = (self.items.len(), digest.number());
        if kind != Kind::Body {
            self.meanings.entry(last_word(&name.text)).or_default().push(place);
        }
        self.parts.entry(key(owner)).or_default().push(place);
        self.places.insert(item_key.clone(), place);
        let name = if is_own || owner.is_empty() { name.text.clone() } else { format!("{owner}.{}", name.text) };
        self.items.push(Item {
            key: item_key,
            name,
            location,
            digest,
            words,
            variable: None,
            pou: None,
            declared_type: None,
        });
        place
    }

    fn add_variable(&mut self, kind: Kind, owner: &str, name: &Name, variable: &'a VarDecl, around: &impl Hash) {
        let (count, place) = (self.items.len(), self.add(kind, owner, name, &(variable, around)));
        self.items[place].variable = (place == count).then_some(variable);
    }

    fn add_unit(&mut self, unit: &'a Unit) {
        unit.pous.iter().for_each(|pou| self.add_pou(pou));
        for declared in &unit.types {
            let place = self.add(Kind::Type, "", &declared.name, declared);
            self.items[place].declared_type = Some(declared);
            if let TypeKind::Enum { values, .. } = &declared.ty.kind {
                values.iter().for_each(|(value, _)| self.meanings.entry(key(&value.text)).or_default().push(place));
            }
        }
        for list in &unit.globals {
            for variable in &list.variables {
                let path = list.name.iter().chain([&variable.name]).map(|name| name.text.as_str());
                let name = Name { text: path.collect::<Vec<_>>().join("."), span: variable.name.span };
                self.add_variable(Kind::Global, "", &name, variable, &(&list.scope, list.is_qualified_only));
            }
        }
        for block in unit.blocks.iter().chain(&unit.used_blocks) {
            self.add(
                Kind::EventBlock,
                "",
                &block.name,
                &(&block.name, &block.package, &block.interface, &block.behaviour),
            );
        }
        for entry in &unit.configured {
            let name = Name { text: plcverify_syntax::show::expression(&entry.path), span: entry.path.span };
            self.add(Kind::Configured, "", &name, entry);
        }
        for fault in unit.fault.iter().chain(unit.globals.iter().filter_map(|list| list.fault.as_ref())) {
            let name = |span| Name { text: "code that could not be read".to_owned(), span };
            fault.span.into_iter().for_each(|span| _ = self.add(Kind::Unread, "", &name(span), fault));
        }
    }

    fn add_pou(&mut self, pou: &'a ast::Pou) {
        let ast::Pou { name, kind, scope, result, extends, implements, variables, members, body, fault, attributes } =
            pou;
        let is_positional = |variable: &&VarDecl| matches!(variable.section, Section::Input | Section::InOut);
        let order: Vec<_> = variables.iter().filter(is_positional).map(|variable| key(&variable.name.text)).collect();
        let tree = (kind, scope, result, extends, implements, fault, attributes, Digest::of(&order).number());
        let head = self.add(Kind::Head, &name.text, name, &tree);
        self.items[head].pou = Some(pou);
        for base in extends.iter().chain(implements) {
            self.parts.entry(last_word(&base.text)).or_default().push(head);
        }
        let is_implicit =
            pou.has(IMPLICIT_CHECK) || (*kind == PouKind::Function && key(&name.text).starts_with("check"));
        self.implicit.extend(is_implicit.then_some(head));
        self.add(Kind::Body, &name.text, name, body);
        variables
            .iter()
            .for_each(|variable| self.add_variable(Kind::Variable, &name.text, &variable.name, variable, &()));
        for member in members {
            let place = self.add(Kind::Member, &name.text, &member.name, member);
            self.items[place].pou = Some(member);
        }
    }

    pub(super) fn get(&self, key: &Key) -> Option<&Item<'a>> {
        self.places.get(key).map(|&place| &self.items[place])
    }

    pub(super) fn declaration(&self, item: &Item) -> Option<VariableId> {
        self.variables.get(&item.variable?.name.span).copied()
    }

    /// The item for a body with this label, such as `Pump` or `Pump.Start`.
    pub(super) fn of_label(&self, label: &str) -> Option<&Item<'a>> {
        let (owner, member) = label.rsplit_once('.').unwrap_or_default();
        let member = self.get(&(Kind::Member, last_word(owner), key(member)));
        member.or_else(|| self.get(&(Kind::Body, last_word(label), String::new())))
    }

    /// These items, and all that they mention however indirectly, as far as `follows` lets a word lead to an item.
    fn reach(&self, mut pending: Vec<usize>, follows: impl Fn(&Item) -> bool) -> Vec<&Item<'a>> {
        let (mut reached, mut words) = (BTreeSet::new(), BTreeSet::new());
        while let Some(place) = pending.pop() {
            let item = &self.items[place];
            if reached.insert(place) {
                let meant =
                    item.words.iter().filter(|&word| words.insert(word)).filter_map(|word| self.meanings.get(word));
                pending.extend(meant.flatten().filter(|&&meant| follows(&self.items[meant])));
                pending.extend(self.parts.get(&item.key.1).filter(|_| item.key.0 == Kind::Head).into_iter().flatten());
            }
        }
        reached.into_iter().map(|place| &self.items[place]).collect()
    }

    /// All that a POU may depend on. It goes by words, so it errs towards too much.
    pub(super) fn used_by(&self, pou: &str) -> Vec<&Item<'a>> {
        let own = self.meanings.get(&last_word(pou)).into_iter().flatten().copied();
        let is_shared = |item: &Item| !matches!(item.key.0, Kind::Variable | Kind::Member);
        self.reach(own.filter(|&own| is_shared(&self.items[own])).chain(self.implicit.clone()).collect(), is_shared)
    }

    /// The item with the types, constants and functions that it mentions, and also with the variables if that is asked.
    pub(super) fn declarations_in(&self, item: &Item, with_variables: bool) -> Vec<&Item<'a>> {
        let is_followed = |other: &Item| match other.key.0 {
            Kind::Variable | Kind::Global => with_variables || other.variable.is_none_or(|variable| variable.constant),
            Kind::Head => item.variable.is_some() && other.pou.is_some_and(|pou| pou.kind == PouKind::Function),
            Kind::Type => true,
            Kind::Body | Kind::Member | Kind::EventBlock | Kind::Configured | Kind::Unread => false,
        };
        self.reach(vec![self.places[&item.key]], is_followed)
    }
}
