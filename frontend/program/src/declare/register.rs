//! Gives each POU, type and variable its id, and enters it under its name.

use std::borrow::Cow;
use std::sync::Arc;

use plcverify_ir::Type;
use plcverify_syntax::ast::{
    self, CONDITIONAL, GlobalList, PouKind, Scope, Section, TypeDecl, TypeKind, TypeRef, Unit, VarDecl,
};
use plcverify_syntax::{Code, Diagnostic, Digest, key, show};

use super::builder::{Builder, PouSource, VariableSource};
use crate::address::Address;
use crate::check::Site;
use crate::ids::{BodyId, PouId, RecordId, TypeId, VariableId};
use crate::initial::Initial;
use crate::names::{Entry, Global};
use crate::program::{Body, BodyKind, NamedType, Pou, RecordKind, Stage, Variable};
use crate::translate::events::Flattened;
use crate::types::Ty;

impl<'a> Builder<'a> {
    pub(super) fn register(
        &mut self,
        units: &'a [Unit],
        blocks: &'a [Flattened],
        trusted: &[&'a ast::Pou],
        library: &'a Unit,
    ) {
        let own = units.iter().flat_map(|unit| &unit.pous).map(|pou| (pou, None));
        let own = own.chain(blocks.iter().map(|block| (&block.pou, Some(block))));
        for (name, (written, block)) in shown_names(own.clone().map(|(pou, _)| pou)).into_iter().zip(own) {
            let id = self.new_pou(written, Arc::new(scope_of(written, units)), Vec::new());
            self.program.pous[id.index()].name = name;
            self.pous[id.index()].events = block.and_then(|block| block.code.as_ref());
            self.program.pous[id.index()].event_selector =
                block.and_then(|block| Some(block.block.as_ref()?.selector.clone()));
            let twins =
                self.program.names.pous.named(&written.name.text).iter().filter(|other| *other.scope == written.scope);
            let twins: Vec<&ast::Pou> = twins.map(|other| self.pous[other.item.index()].written).collect();
            let differs = self.warn_of_twins(&twins, written, &written.name);
            let (name, scope) = (written.name.text.clone(), Arc::new(written.scope.clone()));
            let entry = Entry { item: id, name, scope, is_uncertain: written.has(CONDITIONAL) || differs };
            self.program.names.pous.add(entry);
        }
        for &written in trusted {
            let id = self.new_pou(written, Arc::default(), Vec::new());
            self.program.pous[id.index()].has_no_source = true;
            self.program.names.trusted.entry(key(&written.name.text)).or_insert(id);
        }
        for written in &library.pous {
            let id = self.new_pou(written, Arc::default(), Vec::new());
            self.program.pous[id.index()].is_standard = true;
            self.program.names.standard.insert(key(&written.name.text), id);
        }
        units
            .iter()
            .flat_map(|unit| &unit.types)
            .chain(blocks.iter().flat_map(|block| &block.types))
            .for_each(|declared| self.new_type(declared));
        units.iter().flat_map(|unit| &unit.globals).for_each(|list| self.global_list(list));
        self.program.warnings.extend(units.iter().flat_map(|unit| unit.warnings.iter().cloned()));
    }

    /// Says whether an earlier declaration of the name is another one, as in a backup copy that has grown old.
    fn warn_of_twins<T: std::hash::Hash>(&mut self, twins: &[&T], written: &T, name: &ast::Name) -> bool {
        let differs = twins.iter().any(|twin| Digest::of(twin).number() != Digest::of(written).number());
        let how = if differs { "in different ways, so it cannot be used" } else { "in the same way" };
        let warning = Diagnostic::new(
            Code::DuplicateName,
            name.span,
            format!("`{}` is declared more than once, {how}", name.text),
        );
        let help = "move copies out of the source folder; if the files hold several applications, give each its own contract file";
        self.program.warnings.extend((!twins.is_empty()).then(|| warning.help(help)));
        differs
    }

    pub(super) fn new_pou(&mut self, written: &'a ast::Pou, scope: Arc<Scope>, generics: Vec<i128>) -> PouId {
        let (id, name) = (PouId::new(self.program.pous.len()), &written.name);
        let record = self.new_record(
            &name.text,
            if written.kind == PouKind::Function { RecordKind::Locals } else { RecordKind::Instance(id) },
        );
        let body = self.new_body(written, name.text.clone(), id, (written.kind == PouKind::Function).then_some(record));
        self.program.pous.push(Pou {
            name: name.text.clone(),
            kind: written.kind,
            span: name.span,
            scope,
            record,
            body,
            members: Vec::new(),
            bases: Vec::new(),
            has_unknown_interface: false,
            is_abstract: written.has("abstract") || written.members.iter().any(|member| member.has("abstract")),
            is_standard: false,
            has_no_source: false,
            generic: None,
            event_selector: None,
            fault: written.fault.clone(),
            callable: Default::default(),
        });
        self.pous.push(PouSource { written, events: None, generics, is_filled: false });
        id
    }

    pub(super) fn new_body(
        &mut self,
        written: &ast::Pou,
        label: String,
        owner: PouId,
        locals: Option<RecordId>,
    ) -> BodyId {
        let body =
            Body::new(&written.name.text, label.into(), BodyKind::Of(written.kind), written.name.span, Some(owner));
        self.program.bodies.push(Body { locals, attributes: written.attributes.clone(), ..body });
        BodyId::new(self.program.bodies.len() - 1)
    }

    fn new_type(&mut self, declared: &'a TypeDecl) {
        let (id, name) = (TypeId::new(self.program.types.len()), declared.name.text.clone());
        let site = Site { scope: Arc::new(declared.scope.clone()), ..Site::default() };
        self.program.types.push(NamedType {
            name: name.clone(),
            ty: Ty::Unknown(name.as_str().into()),
            initial: Initial::Default,
            fault: None,
            stage: Stage::Declared,
        });
        if let TypeKind::Enum { values, .. } = &declared.ty.kind {
            values
                .iter()
                .for_each(|(value, _)| self.program.names.enumerators.entry(key(&value.text)).or_default().push(id));
        }
        self.structures_in(&declared.ty, Some(&name), &site);
        let twins = self.program.names.types.named(&name).iter().filter(|other| other.scope == site.scope);
        let twins: Vec<&TypeDecl> = twins.map(|other| self.types[other.item.index()].0).collect();
        let is_uncertain = self.warn_of_twins(&twins, declared, &declared.name)
            || declared.attributes.iter().any(|attribute| attribute == CONDITIONAL);
        self.program.names.types.add(Entry { item: id, name, scope: site.scope.clone(), is_uncertain });
        self.types.push((declared, site));
    }

    /// Makes a record for each STRUCT and UNION that a type writes out.
    fn structures_in(&mut self, ty: &TypeRef, name: Option<&str>, site: &Site) {
        let (kind, fields, base) = match &ty.kind {
            TypeKind::Array { element: inner, .. } | TypeKind::Pointer(inner) | TypeKind::Reference(inner) => {
                return self.structures_in(inner, None, site);
            }
            _ if self.program.names.structures.contains_key(&ty.span) => return,
            TypeKind::Struct { extends, fields } => (RecordKind::Structure, fields, extends.clone()),
            TypeKind::Union(fields) => (RecordKind::Union, fields, None),
            _ => return,
        };
        let record = self.new_record(&name.map_or_else(|| show::type_ref(ty), str::to_owned), kind);
        self.program.names.structures.insert(ty.span, record);
        self.derived.extend(base.map(|base| (record, base, site.clone())));
        for field in fields {
            self.declare(record, Cow::Owned(field.clone()), site);
        }
    }

    fn global_list(&mut self, list: &'a GlobalList) {
        let site = Site { scope: Arc::new(list.scope.clone()), ..Site::default() };
        let name: Option<Arc<str>> = list.name.as_ref().map(|name| name.text.as_str().into());
        self.program.names.lists.extend(name.as_deref().map(key));
        self.program.warnings.extend(list.fault.clone());
        for written in &list.variables {
            self.global(Cow::Borrowed(written), name.clone(), list.is_qualified_only, &site);
        }
    }

    fn global(
        &mut self,
        written: Cow<'a, VarDecl>,
        list: Option<Arc<str>>,
        is_qualified_only: bool,
        site: &Site,
    ) -> VariableId {
        let name = written.name.text.clone();
        let twin = self
            .program
            .names
            .globals
            .named(&name)
            .iter()
            .find(|other| other.scope == site.scope && other.item.list == list);
        if let Some(twin) = twin.map(|twin| twin.item.variable) {
            self.variables.get_mut(&twin).into_iter().for_each(|source| source.twins.push(written.clone()));
            return twin;
        }
        let prefix = list.as_deref().unwrap_or(&site.scope.namespace);
        let variable = self.new_variable(RecordId::GLOBALS, prefix, written, site);
        self.program.variables[variable.index()].section = Section::Global;
        self.record(RecordId::GLOBALS).fields.push(variable);
        self.program.names.globals.add(Entry {
            item: Global { variable, list, is_qualified_only },
            name,
            scope: site.scope.clone(),
            is_uncertain: false,
        });
        variable
    }

    fn new_variable(&mut self, holder: RecordId, prefix: &str, written: Cow<'a, VarDecl>, site: &Site) -> VariableId {
        self.structures_in(&written.ty, None, site);
        let (name, span) = (&written.name.text, written.name.span);
        let edge = written.edge.map(|edge| {
            let starts_true = edge == plcverify_ir::Edge::Falling
                && self.program.dialect.falling_edge == plcverify_dialect::FallingEdge::Pulse;
            self.program.variables.push(Variable::hidden(
                format!("edge({name})"),
                holder,
                Ty::scalar(Type::Bool),
                Initial::Constant(starts_true.into()),
                span,
            ));
            (edge, VariableId::new(self.program.variables.len() - 1))
        });
        let is_parameter = matches!(written.section, Section::Input | Section::InOut);
        self.program.variables.push(Variable {
            section: written.section,
            address: written.address.as_deref().map(|text| Arc::new(Address::parse(text))),
            edge,
            is_constant: written.constant && !is_parameter && written.address.is_none(),
            takes_values: written.constant,
            is_retained: written.retain,
            access: super::access::access(&written.attributes),
            is_public: written.has("public"),
            is_hidden: name.starts_with("__"),
            stage: Stage::Declared,
            ..Variable::hidden(
                if prefix.is_empty() { name.clone() } else { format!("{prefix}.{name}") },
                holder,
                Ty::unknown(),
                Initial::Default,
                span,
            )
        });
        let id = VariableId::new(self.program.variables.len() - 1);
        self.variables.insert(id, VariableSource { written, site: site.clone(), twins: Vec::new(), generic: None });
        id
    }

    /// Adds a variable to a POU, a member or a structure. `None` if it has one of that name.
    pub(super) fn declare(&mut self, record: RecordId, written: Cow<'a, VarDecl>, site: &Site) -> Option<VariableId> {
        let (name, prefix) = (key(&written.name.text), self.program[record].name.clone());
        if let Some(&twin) = self.program[record].by_name.get(&name) {
            let source = self
                .variables
                .get_mut(&twin)
                .filter(|source| written.has(CONDITIONAL) && source.written.has(CONDITIONAL))?;
            source.twins.push(written);
            return Some(twin);
        }
        let mut innermost = &written.ty;
        while let TypeKind::Array { element, .. } = &innermost.kind {
            innermost = element;
        }
        let values = if let TypeKind::Enum { values, .. } = &innermost.kind {
            values.iter().map(|(value, _)| key(&value.text)).collect()
        } else {
            Vec::new()
        };
        let id = match (written.section, site.this) {
            (Section::Global, _) => self.global(written, None, false, site),
            (Section::Static, _) => self.new_variable(RecordId::GLOBALS, &prefix, written, site),
            (Section::Instance, Some(instance)) if instance != record => {
                self.new_variable(instance, &prefix, written, site)
            }
            (Section::External, _) => self.new_variable(record, "", written, site),
            _ => {
                let id = self.new_variable(record, "", written, site);
                self.record(record).fields.push(id);
                id
            }
        };
        self.record(record).by_name.insert(name, id);
        values.into_iter().for_each(|value| self.record(record).enumerators.entry(value).or_default().push(id));
        Some(id)
    }
}

/// A POU goes by its bare name, unless another namespace has one of that name.
pub fn shown_names<'a>(pous: impl Iterator<Item = &'a ast::Pou> + Clone) -> Vec<String> {
    let mut namespaces = rustc_hash::FxHashMap::<String, Vec<&str>>::default();
    pous.clone().for_each(|pou| namespaces.entry(key(&pou.name.text)).or_default().push(&pou.scope.namespace));
    let name = |ast::Pou { name, scope, .. }: &ast::Pou| match namespaces[&key(&name.text)]
        .iter()
        .any(|other| *other != scope.namespace)
    {
        true if !scope.namespace.is_empty() => format!("{}.{}", scope.namespace, name.text),
        _ => name.text.clone(),
    };
    pous.map(name).collect()
}

/// A program that only one resource runs sees that resource's globals.
fn scope_of(pou: &ast::Pou, units: &[Unit]) -> Scope {
    if pou.kind != PouKind::Program || !pou.scope.resource.is_empty() {
        return pou.scope.clone();
    }
    let runs_it = |task: &&ast::Task| {
        task.programs.iter().any(|instance| instance.program.text.eq_ignore_ascii_case(&pou.name.text))
    };
    let mut resources = units.iter().flat_map(|unit| &unit.tasks).filter(runs_it).map(|task| &task.scope.resource);
    let only = resources.next().filter(|first| resources.all(|other| other == *first));
    Scope { resource: only.cloned().unwrap_or_default(), ..pou.scope.clone() }
}

pub(super) fn twice(name: &ast::Name) -> Diagnostic {
    Diagnostic::new(Code::DuplicateName, name.span, format!("`{}` is declared twice", name.text))
        .help("rename or remove one of the two")
}
