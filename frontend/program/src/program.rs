//! The checked program, as plain data.

use std::ops::Index;
use std::sync::Arc;

use plcverify_dialect::{Addressing, Dialect, EnumerationStart, Order, Profile, Target};
use plcverify_ir::{Bits, Edge, Type};
use plcverify_syntax::ast::{PouKind, Scope, Section};
use plcverify_syntax::{Diagnostic, Span, key};
use rustc_hash::FxHashMap;

use crate::address::Address;
use crate::code::{Code, Operand, Place, Step, Typed};
use crate::ids::{BodyId, PouId, RecordId, TypeId, VariableId};
use crate::initial::Initial;
use crate::names::{Entry, Names};
use crate::types::{Elementary, Ty};

/// The choices that the meaning of a program depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    pub profile: Profile,
    pub order: Option<Order>,
    pub target: Target,
    pub addressing: Option<Addressing>,
    /// The code is to be compared with another version.
    pub is_compared: bool,
}

pub struct Program {
    pub reading: Reading,
    pub dialect: &'static Dialect,
    pub pous: Vec<Pou>,
    pub bodies: Vec<Body>,
    pub variables: Vec<Variable>,
    pub records: Vec<Record>,
    pub tasks: Vec<Task>,
    pub configured: Vec<Configured>,
    pub warnings: Vec<Diagnostic>,
    /// The formats can leave global lists out, so an undeclared name may be a global.
    pub(crate) may_omit_globals: bool,
    pub(crate) types: Vec<NamedType>,
    pub(crate) names: Names,
}

pub struct Pou {
    pub name: String,
    pub kind: PouKind,
    pub span: Span,
    pub scope: Arc<Scope>,
    /// The variables of an instance, or of one call of a function.
    pub record: RecordId,
    pub body: BodyId,
    /// Its own methods, actions and accessors.
    pub members: Vec<BodyId>,
    /// What it extends and implements, as far as that has source.
    pub bases: Vec<PouId>,
    /// An interface among those has no source.
    pub has_unknown_interface: bool,
    pub is_abstract: bool,
    pub is_standard: bool,
    /// Only a trusted contract declares it.
    pub has_no_source: bool,
    /// For a generic block with values: the block as it is declared.
    pub generic: Option<PouId>,
    /// For an IEC 61499 block: the input that says which event arrives.
    pub event_selector: Option<String>,
    /// Why its declarations could not be read.
    pub fault: Option<Diagnostic>,
    /// Its members and those that it inherits, by name.
    pub(crate) callable: FxHashMap<(String, PouKind), BodyId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BodyKind {
    /// The body of a POU or of a member.
    Of(PouKind),
    /// Computes an initial value.
    Initial,
    /// What runs beside the project's POUs: the configuration, or a file that could not be read.
    Outside,
}

pub struct Body {
    pub name: String,
    /// `Pump`, or `Pump.Start`.
    pub label: Arc<str>,
    pub kind: BodyKind,
    pub span: Span,
    pub owner: Option<PouId>,
    /// The variables of one call.
    pub locals: Option<RecordId>,
    /// The names of its `{attribute '…'}` pragmas, and its modifiers, in lower case.
    pub attributes: Vec<String>,
    pub code: Code,
    /// The variable of a function, a method or a property that holds its result.
    pub result_variable: Option<VariableId>,
    /// For an initial value: the value, and the variable that it is for.
    pub result: Option<Operand>,
    pub initialises: Option<VariableId>,
    /// The temporary that holds ENO, if the code names it.
    pub eno: Option<u32>,
    /// It cannot run while there are any.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
    /// Some intermediate result may differ between a 32-bit and a 64-bit target.
    pub depends_on_target: bool,
    /// For contracts, by localId.
    pub(crate) wires: FxHashMap<u64, Vec<WireEnd>>,
    /// The types that it takes undeclared globals to have, by their paths.
    pub(crate) undeclared: FxHashMap<String, Ty>,
}

/// Where to find what an element's output holds at the end of the scan.
#[derive(Clone)]
pub(crate) struct WireEnd {
    pub pin: String,
    pub value: Option<Typed>,
    /// The variable that keeps it, unless the element runs in every scan.
    pub kept: Option<Place>,
    /// For the output of an instance: the instance, and whether the pin is negated.
    pub instance: Option<(Place, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Globals,
    Structure,
    Union,
    Instance(PouId),
    Locals,
}

pub struct Record {
    pub name: String,
    pub kind: RecordKind,
    pub base: Option<RecordId>,
    /// A base with no source, which may declare anything.
    pub missing_base: Option<(Arc<str>, Span)>,
    /// What an object of it stores, the base's variables first.
    pub fields: Vec<VariableId>,
    /// Also those that are stored elsewhere, such as VAR_EXTERNAL.
    pub(crate) by_name: FxHashMap<String, VariableId>,
    /// The variables whose declarations write out an enumeration, by the names of its values.
    pub(crate) enumerators: FxHashMap<String, Vec<VariableId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Stage {
    Declared,
    Typed,
    Complete,
}

pub struct Variable {
    /// Below its holder: `speed`, `GVL.speed` for a global, `Start.count` for a VAR_INST.
    pub name: String,
    pub span: Span,
    pub section: Section,
    pub holder: RecordId,
    pub ty: Ty,
    pub initial: Initial,
    pub address: Option<Arc<Address>>,
    pub edge: Option<(Edge, VariableId)>,
    pub is_constant: bool,
    /// A VAR_IN_OUT CONSTANT, which a call may give a value.
    pub(crate) takes_values: bool,
    pub is_retained: bool,
    pub access: plcverify_ir::Access,
    /// Code outside its instance may write it.
    pub is_public: bool,
    /// No program can name it.
    pub is_hidden: bool,
    /// Using it is this error.
    pub fault: Option<Diagnostic>,
    pub(crate) stage: Stage,
}

pub(crate) struct NamedType {
    pub name: String,
    pub ty: Ty,
    pub initial: Initial,
    pub fault: Option<Diagnostic>,
    pub stage: Stage,
}

pub struct Task {
    pub interval_ns: Option<u64>,
    /// Once for each instance.
    pub programs: Vec<PouId>,
}

/// What VAR_CONFIG gives one variable of one instance.
pub struct Configured {
    pub place: Place,
    pub address: Option<Arc<Address>>,
    pub initial: Initial,
    /// The number of each element on the way to it, counted row by row.
    pub elements: Vec<usize>,
}

macro_rules! indexed {
    ($($id:ty => $field:ident: $item:ty,)*) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }
    )*};
}

indexed! {
    PouId => pous: Pou,
    BodyId => bodies: Body,
    VariableId => variables: Variable,
    RecordId => records: Record,
}

impl Body {
    pub(crate) fn new(name: &str, label: Arc<str>, kind: BodyKind, span: Span, owner: Option<PouId>) -> Self {
        Self {
            name: name.to_owned(),
            label,
            kind,
            span,
            owner,
            locals: None,
            attributes: Vec::new(),
            code: Code::default(),
            result_variable: None,
            result: None,
            initialises: None,
            eno: None,
            errors: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            depends_on_target: false,
            wires: FxHashMap::default(),
            undeclared: FxHashMap::default(),
        }
    }

    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|known| known == attribute)
    }

    /// Whether the controller runs it by itself, when an instance is made or ends.
    pub fn is_constructor(&self) -> bool {
        let is_named = ["fb_init", "fb_exit", "fb_reinit"].iter().any(|name| self.name.eq_ignore_ascii_case(name));
        let is_called_after = self.attributes.iter().any(|name| name.starts_with("call_after"));
        self.kind == BodyKind::Of(PouKind::Method) && (is_named || is_called_after)
    }
}

impl Variable {
    /// A variable that keeps some state of the language itself.
    pub(crate) fn hidden(name: String, holder: RecordId, ty: Ty, initial: Initial, span: Span) -> Self {
        Self {
            name,
            span,
            section: Section::Local,
            holder,
            ty,
            initial,
            address: None,
            edge: None,
            is_constant: false,
            takes_values: false,
            is_retained: false,
            access: plcverify_ir::Access::Unstated,
            is_public: false,
            is_hidden: true,
            fault: None,
            stage: Stage::Complete,
        }
    }
}

impl Program {
    /// The POU that a user means by this name, with or without its namespace.
    pub fn pou_named(&self, name: &str) -> Result<Option<PouId>, String> {
        let (prefix, last) =
            name.rsplit_once('.').filter(|_| self.names.pous.named(name).is_empty()).unwrap_or(("", name));
        let all = self.names.pous.named(last);
        if let Some(exact) = all.iter().find(|entry| key(&entry.scope.namespace) == key(prefix)) {
            return Ok(Some(exact.item));
        }
        match all {
            [only] if prefix.is_empty() => Ok(Some(only.item)),
            [first, _, ..] if prefix.is_empty() => Err(format!("{}.{last}", first.scope.namespace)),
            _ => Ok(self.names.trusted.get(&key(name)).copied()),
        }
    }

    /// Another declaration of the POU's name, if it is not known which of the two the controller runs.
    pub fn rival(&self, pou: PouId) -> Option<PouId> {
        let all = self.names.pous.named(self[pou].name.rsplit('.').next()?);
        let own = all.iter().find(|entry| entry.item == pou)?;
        let is_rival = |other: &&Entry<PouId>| {
            other.item != pou && other.scope == own.scope && (other.is_uncertain || own.is_uncertain)
        };
        Some(all.iter().find(is_rival)?.item)
    }

    pub fn standard_block(&self, name: &str) -> Option<PouId> {
        self.names.standard.get(&key(name)).copied()
    }

    pub(crate) fn named_type(&self, id: TypeId) -> &NamedType {
        &self.types[id.index()]
    }

    /// The block or program that a value of this type is an instance of.
    pub fn block_of(&self, ty: &Ty) -> Option<PouId> {
        if let RecordKind::Instance(pou) = self[ty.record()?].kind { Some(pou) } else { None }
    }

    /// The record, then those that it extends.
    pub fn lineage(&self, record: RecordId) -> impl Iterator<Item = RecordId> + Clone + '_ {
        std::iter::successors(Some(record), |&record| self[record].base)
    }

    /// The block, then the blocks that it extends.
    pub fn block_lineage(&self, pou: PouId) -> impl Iterator<Item = PouId> + Clone + '_ {
        self.lineage(self[pou].record).filter_map(|record| self.block_of(&Ty::Record(record)))
    }

    pub fn extends(&self, record: RecordId, base: RecordId) -> bool {
        self.lineage(record).any(|own| own == base)
    }

    /// What runs when an instance of `block` is asked for this body or member of a base or an interface.
    pub fn dispatch(&self, block: PouId, declared: BodyId) -> Option<BodyId> {
        match self[declared].kind {
            BodyKind::Of(PouKind::FunctionBlock | PouKind::Program) => Some(self[block].body),
            BodyKind::Of(_) if self[declared].owner == Some(block) => Some(declared),
            BodyKind::Of(kind) => self[block].callable.get(&(key(&self[declared].name), kind)).copied(),
            BodyKind::Initial | BodyKind::Outside => None,
        }
    }

    /// Every member that can be called on an instance, in a fixed order.
    pub fn callable(&self, block: PouId) -> Vec<BodyId> {
        let mut all: Vec<BodyId> = self[block].callable.values().copied().collect();
        all.sort_unstable();
        all
    }

    /// The parameter of `actual` that stands for this one of the method which it overrides.
    pub fn counterpart(&self, actual: BodyId, parameter: VariableId) -> Option<VariableId> {
        match self[actual].locals {
            Some(locals) if self[locals].kind == RecordKind::Locals && locals != self[parameter].holder => {
                self[locals].by_name.get(&key(&self[parameter].name)).copied()
            }
            _ => Some(parameter),
        }
    }

    pub fn field_named(&self, record: RecordId, name: &str) -> Option<VariableId> {
        self[record].by_name.get(&key(name)).copied()
    }

    /// What a variable starts with when nothing gives it a value.
    pub fn default_value(&self, elementary: &Elementary) -> Bits {
        let starts_at_first = |values: &[(String, i128)]| {
            self.dialect.enumeration_start == EnumerationStart::First || values.iter().all(|(_, number)| *number != 0)
        };
        let number = match (&elementary.ty, &elementary.range) {
            (Type::Enum(all), _) if starts_at_first(&all.values) => all.values.first().map_or(0, |&(_, first)| first),
            (_, Some(range)) => range.0,
            _ => 0,
        };
        elementary.ty.sort().normalize(number as Bits)
    }

    pub fn type_name(&self, ty: &Ty) -> String {
        match ty {
            Ty::Scalar(elementary) => elementary.ty.to_string(),
            Ty::Array(array) => format!("ARRAY OF {}", self.type_name(&array.element)),
            Ty::Record(record) => self[*record].name.clone(),
            Ty::Text => "STRING".to_owned(),
            Ty::Pointer(_) => "POINTER".to_owned(),
            Ty::Reference(_) => "REFERENCE".to_owned(),
            Ty::Interface(pou) => self[*pou].name.clone(),
            Ty::Unknown(name) => name.to_string(),
        }
    }

    /// The records that an object of this type is or holds, at any depth.
    pub fn records_in(&self, ty: &Ty) -> Vec<RecordId> {
        let (mut all, mut next) = (Vec::from_iter(ty.innermost().record()), 0);
        let mut seen: rustc_hash::FxHashSet<RecordId> = all.iter().copied().collect();
        while let Some(&record) = all.get(next) {
            let inner = self[record].fields.iter().filter_map(|&field| self[field].ty.innermost().record());
            all.extend(inner.filter(|&inner| seen.insert(inner)));
            next += 1;
        }
        all
    }

    /// The type that one more step of a place leads to.
    pub fn type_after(&self, ty: &Ty, step: &Step) -> Ty {
        match (step, ty) {
            (Step::Field(field), _) => {
                self.variables.get(field.index()).map_or_else(Ty::unknown, |field| field.ty.clone())
            }
            (Step::Referent, Ty::Reference(target)) => Ty::clone(target),
            (Step::Index(_), Ty::Array(array)) => array.element.clone(),
            (Step::As(ty) | Step::Within(ty, _), _) => ty.clone(),
            (Step::Part(_), Ty::Unknown(_)) => ty.clone(),
            (Step::Referent | Step::Index(_) | Step::Part(_), _) => Ty::unknown(),
        }
    }

    /// Whether making the variable runs an `FB_init`.
    pub(crate) fn runs_code_when_made(&self, variable: &Variable) -> bool {
        let blocks = self.records_in(&variable.ty).into_iter().filter_map(|record| self.block_of(&Ty::Record(record)));
        { blocks }.any(|block| self.constructors(block).next().is_some())
    }

    /// What runs when an instance of the block is made or ends.
    pub fn constructors(&self, block: PouId) -> impl Iterator<Item = BodyId> + '_ {
        let members = self.block_lineage(block).flat_map(|pou| &self[pou].members);
        members.copied().filter(|&member| self[member].is_constructor())
    }
}
