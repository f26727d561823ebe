//! A small project of several POUs, and its text. Every variable that holds a value is a BYTE.

use std::fmt::Write;

/// Names with dots between them. An element of an array is one name, such as `n[1]`.
pub(super) type Path = String;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Constant(u8),
    Read(Path),
    /// What a pointer points at, or zero for none.
    Pointed(Path),
    Xor(Box<[Value; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Member {
    Body,
    Method(usize),
    Action,
    Setter,
    Init,
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Assign(Path, Value),
    If(Value, u8, Vec<Statement>, Vec<Statement>),
    /// The receiver is an instance, a program, an interface, a pointer to an instance, `THIS^` or `SUPER^`.
    Call {
        receiver: Path,
        member: Member,
        argument: Value,
        in_outs: Vec<Path>,
    },
    Function {
        number: usize,
        argument: Value,
        in_out: Path,
        result: Path,
    },
    /// Gives a pointer, a reference or an interface its target.
    Aim(Path, Path),
    CopyPointer(Path, Path),
    /// Through a pointer or a reference.
    Store(Path, Value),
    Fill(Path, u8),
    /// To `word`, which lies over the located bytes.
    Word(u16),
    /// A library keeps the address of a variable, or an instance behind its interface.
    Keep(Path),
    /// That library writes what it has kept, or calls it.
    Poke,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Input,
    Output,
    InOut,
    Local,
    Static,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Byte(u8),
    At(u8),
    /// With the members `a` and `b`.
    Structure,
    Union,
    Pointer,
    Reference,
    Interface,
    BlockPointer(usize),
    /// The block, and a value for its variable `v0`.
    Instance(usize, Option<u8>),
    Pair(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub kind: Kind,
    pub ty: Type,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pou {
    pub name: String,
    pub is_program: bool,
    pub base: Option<usize>,
    pub implements: bool,
    pub variables: Vec<Variable>,
    pub code: Vec<(Member, Vec<Statement>)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Project {
    pub globals: Vec<Variable>,
    /// The blocks, and then the programs.
    pub pous: Vec<Pou>,
    pub functions: Vec<Vec<Statement>>,
}

impl Value {
    fn text(&self) -> String {
        match self {
            Value::Constant(number) => number.to_string(),
            Value::Read(path) => path.clone(),
            Value::Pointed(path) => format!("SEL({path} <> 0, BYTE#0, {path}^)"),
            Value::Xor(both) => format!("(BYTE#0 XOR {} XOR {})", both[0].text(), both[1].text()),
        }
    }
}

/// By convention of the generator, a variable's first letter tells what it holds.
pub(super) fn initial_of(path: &str) -> char {
    path.rsplit('.').next().unwrap().chars().next().unwrap_or_default()
}

fn call_text(receiver: &str, member: Member, argument: &Value, in_outs: &[Path]) -> String {
    let (argument, is_pointer) = (argument.text(), initial_of(receiver) == 'k');
    let target = if is_pointer { format!("{receiver}^") } else { receiver.to_owned() };
    let bound: String = in_outs.iter().enumerate().map(|(number, path)| format!(", x{number} := {path}")).collect();
    let call = match member {
        Member::Body if receiver == "SUPER^" => format!("SUPER^({});", bound.trim_start_matches(", ")),
        Member::Body => format!("{target}(in0 := {argument}{bound});"),
        Member::Method(number) if receiver.is_empty() => format!("M{number}({argument});"),
        Member::Method(number) => format!("{target}.M{number}({argument});"),
        Member::Action if receiver.is_empty() => "Act();".to_owned(),
        Member::Action => format!("{target}.Act();"),
        Member::Setter if receiver.is_empty() => format!("Level := {argument};"),
        Member::Setter => format!("{target}.Level := {argument};"),
        Member::Init => unreachable!("only the controller calls it"),
    };
    if matches!(initial_of(receiver), 'k' | 'f') { format!("IF {receiver} <> 0 THEN {call} END_IF") } else { call }
}

fn statements_text(statements: &[Statement]) -> String {
    let line = |statement: &Statement| match statement {
        Statement::Assign(path, value) => format!("{path} := {};", value.text()),
        Statement::If(value, number, then, otherwise) => format!(
            "IF {} = {number} THEN\n{}ELSE\n{}END_IF",
            value.text(),
            statements_text(then),
            statements_text(otherwise)
        ),
        Statement::Call { receiver, member, argument, in_outs } => call_text(receiver, *member, argument, in_outs),
        Statement::Function { number, argument, in_out, result } => {
            format!("{result} := F{number}({}, {in_out});", argument.text())
        }
        Statement::Aim(path, target) => match initial_of(path) {
            'r' => format!("{path} REF= {target};"),
            'f' => format!("{path} := {target};"),
            _ => format!("{path} := ADR({target});"),
        },
        Statement::CopyPointer(path, source) => format!("{path} := {source};"),
        Statement::Store(path, value) if initial_of(path) == 'r' => {
            format!("IF __ISVALIDREF({path}) THEN {path} := {}; END_IF", value.text())
        }
        Statement::Store(path, value) => format!("IF {path} <> 0 THEN {path}^ := {}; END_IF", value.text()),
        Statement::Fill(path, number) => format!("MEMSET(ADR({path}), {number}, 1);"),
        Statement::Word(number) => format!("word := {number};"),
        Statement::Keep(path) if initial_of(path) == 'f' => format!("LibraryListen({path});"),
        Statement::Keep(path) => format!("LibraryKeep(ADR({path}));"),
        Statement::Poke => "LibraryPoke();".to_owned(),
    };
    statements.iter().map(|statement| line(statement) + "\n").collect()
}

impl Project {
    fn declaration(&self, Variable { name, ty, .. }: &Variable) -> String {
        match ty {
            Type::Byte(0) => format!("{name} : BYTE;"),
            Type::Byte(initial) => format!("{name} : BYTE := {initial};"),
            Type::At(address) => format!("{name} AT %MB{address} : BYTE;"),
            Type::Structure => format!("{name} : Both;"),
            Type::Union => format!("{name} : Either;"),
            Type::Pointer => format!("{name} : POINTER TO BYTE;"),
            Type::Reference => format!("{name} : REFERENCE TO BYTE;"),
            Type::Interface => format!("{name} : Listener;"),
            Type::BlockPointer(block) => format!("{name} : POINTER TO B{block};"),
            Type::Instance(block, None) => format!("{name} : B{block};"),
            Type::Instance(block, Some(preset)) => format!("{name} : B{block} := (v0 := {preset});"),
            Type::Pair(block) => format!("{name} : ARRAY[0..1] OF B{block};"),
        }
    }

    pub(super) fn pou_text(&self, pou: &Pou) -> String {
        let keyword = if pou.is_program { "PROGRAM" } else { "FUNCTION_BLOCK" };
        let base = pou.base.map_or(String::new(), |base| format!(" EXTENDS B{base}"));
        let mut text =
            format!("{keyword} {}{base}{}\n", pou.name, if pou.implements { " IMPLEMENTS Listener" } else { "" });
        for variable in &pou.variables {
            let section = ["VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "VAR", "VAR_STAT"][variable.kind as usize];
            writeln!(text, "{section} {} END_VAR", self.declaration(variable)).unwrap();
        }
        for (member, statements) in &pou.code {
            let code = statements_text(statements);
            text += &match member {
                Member::Body => format!("{code}END_{keyword}\n"),
                Member::Method(number) => format!("METHOD M{number} VAR_INPUT arg : BYTE; END_VAR\n{code}END_METHOD\n"),
                Member::Action => format!("ACTION Act:\n{code}END_ACTION\n"),
                Member::Setter => {
                    format!("PROPERTY Level : BYTE SET\n{}END_SET END_PROPERTY\n", code.replace("arg", "Level"))
                }
                Member::Init => format!(
                    "METHOD FB_init : BOOL VAR_INPUT bInitRetains, bInCopyCode : BOOL; END_VAR\n{code}END_METHOD\n"
                ),
            };
        }
        text
    }

    pub(super) fn text(&self) -> String {
        self.pous.iter().fold(self.shared_text(), |text, pou| text + &self.pou_text(pou))
    }

    /// The types, globals and functions.
    pub(super) fn shared_text(&self) -> String {
        let globals: String = self.globals.iter().map(|global| self.declaration(global) + "\n").collect();
        let mut text = format!(
            "TYPE Both : STRUCT a, b : BYTE; END_STRUCT END_TYPE\nTYPE Either : UNION a, b : BYTE; END_UNION END_TYPE\n\
             INTERFACE Listener METHOD M0 VAR_INPUT arg : BYTE; END_VAR END_METHOD END_INTERFACE\n\
             VAR_GLOBAL word AT %MW0 : WORD;\n{globals}END_VAR\n"
        );
        for (number, statements) in self.functions.iter().enumerate() {
            let (head, code) =
                ("BYTE VAR_INPUT arg : BYTE; END_VAR VAR_IN_OUT x0 : BYTE; END_VAR", statements_text(statements));
            writeln!(text, "FUNCTION F{number} : {head}\n{code}F{number} := x0;\nEND_FUNCTION").unwrap();
        }
        text
    }

    /// The POU, and then those that it extends.
    pub(super) fn lineage(&self, pou: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(pou), |&pou| self.pous[pou].base)
    }

    pub(super) fn variables(&self, pou: usize) -> impl Iterator<Item = &Variable> {
        self.lineage(pou).flat_map(|pou| &self.pous[pou].variables)
    }

    /// The POU whose code runs for a member, and that code.
    pub(super) fn member(&self, pou: usize, wanted: Member) -> Option<(usize, &[Statement])> {
        self.lineage(pou)
            .find_map(|pou| Some((pou, &self.pous[pou].code.iter().find(|(member, _)| *member == wanted)?.1[..])))
    }
}
