//! What a file declares: POUs, types, global lists and the configuration.

use plcverify_dialect::Target;

use super::chart::Chart;
use super::code::{Argument, Expr, Initializer, Name, Stmt, TypeRef, VarDecl};
use super::diagram::Diagram;
use super::event_types::BlockType;
use super::tool::Tool;
use crate::diagnostic::{Diagnostic, Result};

/// What one source file declares.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub tool: Tool,
    /// The format can leave global lists out, so an undeclared name may be a global.
    pub may_omit_globals: bool,
    pub target: Option<Target>,
    pub pous: Vec<Pou>,
    pub types: Vec<TypeDecl>,
    pub globals: Vec<GlobalList>,
    pub tasks: Vec<Task>,
    pub configured: Vec<Configured>,
    /// The libraries that the project refers to, each with its version and settings as the file gives them.
    pub libraries: Vec<Name>,
    /// IEC 61499 types.
    pub blocks: Vec<BlockType>,
    /// Those that the blocks of any unit use, from files beside them and from the standard.
    pub used_blocks: Vec<BlockType>,
    /// Why the file, or the rest of it, could not be read. It may hold any code.
    pub fault: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Where a declaration stands, which decides what its names mean.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    /// With dots; empty outside every NAMESPACE.
    pub namespace: String,
    /// The namespaces that a USING names.
    pub using: Vec<String>,
    /// The configuration or device, then the resource or application, as far as it lies in one.
    pub resource: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PouKind {
    Program,
    FunctionBlock,
    Function,
    Interface,
    Method,
    Action,
    PropertyGet,
    PropertySet,
}

#[derive(Clone, Debug, Hash)]
pub struct Pou {
    pub name: Name,
    pub kind: PouKind,
    pub scope: Scope,
    pub result: Option<TypeRef>,
    pub extends: Option<Name>,
    pub implements: Vec<Name>,
    pub variables: Vec<VarDecl>,
    /// Methods, actions and property accessors.
    pub members: Vec<Pou>,
    pub body: Body,
    /// Why the declarations could not be read whole. It stops this POU and its callers, and no others.
    pub fault: Option<Diagnostic>,
    /// The names of its `{attribute '…'}` pragmas, and its modifiers such as `abstract`, in lower case.
    pub attributes: Vec<String>,
}

/// Among the attributes of what stands inside `{IF …}`: the compiler may leave it out.
pub const CONDITIONAL: &str = "{if}";
/// Among the attributes of a POU of which not even the text is known, as if its file is encrypted.
pub const UNREAD: &str = "{unread}";
/// Among the attributes of a function that the file marks as one which the compiler calls by itself.
pub const IMPLICIT_CHECK: &str = "{check}";

/// What an attribute adds to a list of them: its name in lower case, and `name := value` if it has a value.
pub fn attribute(name: &str, value: &str) -> impl Iterator<Item = String> + use<> {
    let (name, value) = (name.to_lowercase(), value.split_whitespace().collect::<Vec<_>>().join(" "));
    let whole = (!value.is_empty()).then(|| format!("{name} := {value}"));
    [name].into_iter().chain(whole)
}

/// A body in its own language.
#[derive(Clone, Debug, Hash)]
pub enum Body {
    St(Vec<Stmt>),
    Il(Vec<Stmt>),
    Diagram(Box<Diagram>),
    Chart(Box<Chart>),
    /// Worksheets, which run one after the other.
    Sheets(Vec<Body>),
    /// A body that could not be read. It stops its POU and the callers, and no others.
    Faulty {
        language: &'static str,
        fault: Diagnostic,
    },
}

#[derive(Clone, Debug, Default, Hash)]
pub struct GlobalList {
    pub name: Option<Name>,
    pub scope: Scope,
    pub variables: Vec<VarDecl>,
    /// Code has to write the list's name before a variable's.
    pub is_qualified_only: bool,
    /// Why some of the list could not be read.
    pub fault: Option<Diagnostic>,
}

#[derive(Clone, Debug, Hash)]
pub struct Task {
    pub name: Name,
    pub scope: Scope,
    /// `None` for an event task or a freewheeling one.
    pub interval_ns: Option<u64>,
    pub priority: Option<u64>,
    /// What starts an event task.
    pub trigger: Option<String>,
    pub programs: Vec<ProgramInstance>,
}

#[derive(Clone, Debug, Hash)]
pub struct ProgramInstance {
    pub name: Name,
    pub program: Name,
    /// What the configuration connects to its inputs and outputs.
    pub connections: Vec<Argument>,
}

/// What VAR_CONFIG or VAR_ACCESS says of one variable.
#[derive(Clone, Debug, Hash)]
pub struct Configured {
    /// It may start with the names of a configuration, a resource and a program instance.
    pub path: Expr,
    pub scope: Scope,
    pub address: Option<String>,
    pub initial: Option<Initializer>,
    /// Something outside the program may write it.
    pub is_writable: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct TypeDecl {
    pub name: Name,
    pub scope: Scope,
    pub ty: TypeRef,
    pub initial: Option<Initializer>,
    /// As [`Pou::attributes`].
    pub attributes: Vec<String>,
}

impl Pou {
    /// With no variables, no members and an empty body.
    pub fn new(name: Name, kind: PouKind) -> Self {
        Self {
            name,
            kind,
            scope: Scope::default(),
            result: None,
            extends: None,
            implements: Vec::new(),
            variables: Vec::new(),
            members: Vec::new(),
            body: Body::St(Vec::new()),
            fault: None,
            attributes: Vec::new(),
        }
    }

    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|known| known == attribute)
    }
}

impl TypeDecl {
    pub fn new(name: Name, ty: TypeRef, initial: Option<Initializer>) -> Self {
        Self { name, scope: Scope::default(), ty, initial, attributes: Vec::new() }
    }
}

impl ProgramInstance {
    /// The one instance of a program, which has the program's name.
    pub fn only(program: Name) -> Self {
        Self { name: program.clone(), program, connections: Vec::new() }
    }
}

impl Body {
    pub fn or_faulty(language: &'static str, read: Result<Body>) -> Body {
        read.unwrap_or_else(|fault| Body::Faulty { language, fault })
    }

    pub fn language(&self) -> &'static str {
        match self {
            Body::St(_) => "ST",
            Body::Il(_) => "IL",
            Body::Diagram(diagram) => diagram.language.name(),
            Body::Chart(_) => "SFC",
            Body::Sheets(sheets) => sheets.first().map_or("ST", Body::language),
            Body::Faulty { language, .. } => language,
        }
    }
}
