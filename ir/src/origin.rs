//! Where a value comes from: source positions, diagram elements and their pins.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::{Term, Type};

/// A decoded source text.
#[derive(Default)]
pub struct SourceFile {
    path: String,
    text: String,
    line_starts: Vec<u32>,
    sections: OnceLock<Vec<Section>>,
}

/// A range of an export that the IDE shows under a name of its own.
pub struct Section {
    /// `Pump`, or `Pump.Start`.
    pub name: String,
    pub kind: SectionKind,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SectionKind {
    Whole,
    Declaration,
    /// Of Structured Text or Instruction List.
    Body,
}

impl SourceFile {
    /// `path` is shown to the user as it is. The text must be shorter than 4 GiB.
    pub fn new(path: String, text: String) -> Self {
        let breaks = text.bytes().enumerate().filter(|&(_, byte)| byte == b'\n').map(|(at, _)| at as u32 + 1);
        Self { line_starts: std::iter::once(0).chain(breaks).collect(), path, text, sections: OnceLock::new() }
    }

    /// The sections are in the order of their starts.
    pub fn divide(&self, sections: Vec<Section>) {
        let _ = self.sections.set(sections);
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)
    }
}

/// A range of bytes in a source text.
#[derive(Clone, Debug, Default)]
pub struct Location {
    pub file: Arc<SourceFile>,
    pub start: u32,
    pub end: u32,
}

impl Location {
    /// The empty range at its end.
    pub fn end(&self) -> Location {
        Location { start: self.end, ..self.clone() }
    }

    /// As the IDE shows the place, where that is not by the line of the file: `Pump.Start, line 12`.
    pub fn in_ide(&self) -> Option<String> {
        let sections = self.file.sections.get()?;
        let before = &sections[..sections.partition_point(|section| section.start <= self.start)];
        let Section { name, kind, start, .. } = before.iter().rev().find(|section| self.start < section.end)?;
        let line = self.line() - Location { start: *start, ..self.clone() }.line() + 1;
        Some(match kind {
            SectionKind::Whole => name.clone(),
            SectionKind::Declaration => format!("{name}, line {line} of the declaration"),
            SectionKind::Body => format!("{name}, line {line}"),
        })
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.file.line_starts.partition_point(|&start| start <= self.start).max(1)
    }

    /// In characters, counted from 1.
    pub fn column(&self) -> usize {
        let line_start = self.file.line_starts.get(self.line() - 1).map_or(0, |&start| start as usize);
        self.file.text.get(line_start..self.start as usize).map_or(0, |before| before.chars().count()) + 1
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.path, self.line())
    }
}

/// One execution of a diagram element or a statement, in one instance.
///
/// Each value that it produces is wrapped by [`crate::Terms::mark`], which is how blame finds it. The insides of
/// standard blocks have no elements: the block that calls them answers for them.
#[derive(Clone, Debug)]
pub struct Element {
    pub kind: ElementKind,
    /// A block's type, a contact's variable, a box's expression, or a statement's first line.
    pub text: String,
    /// The instance that a block calls.
    pub instance: Option<String>,
    /// The POU, or `POU.action`, whose body holds it.
    pub pou: Arc<str>,
    /// The path of the instance that runs the body; empty for the POU under proof.
    pub path: Arc<str>,
    pub local_id: Option<u64>,
    pub network: Option<u64>,
    pub position: Option<(i32, i32)>,
    pub location: Location,
    /// Stands for it as it is written, if the model is made for a comparison.
    pub shape: u64,
    /// In a model of two versions: the one that has it.
    pub version: Option<Version>,
    /// It stands in an ELSE that comes after two tests or more.
    pub is_fallback: bool,
    /// False in a scan that skips it.
    pub executed: Term,
    /// For a statement, the variables that it reads.
    pub inputs: Vec<Pin>,
    /// For a statement, the variables that it writes.
    pub outputs: Vec<Pin>,
    /// The variable of a contact as it is read, or that of a coil as it is left.
    pub variable: Option<Term>,
    /// Those of a step.
    pub actions: Box<[StepAction<Location>]>,
}

/// What a step does. `P` is the type of places.
#[derive(Clone, Debug, Hash)]
pub struct StepAction<P> {
    /// A qualifier with its time, or `entry`, `active` or `exit`.
    pub when: String,
    /// An action or a BOOL variable; empty for code that is written in place.
    pub name: String,
    pub place: P,
}

impl Element {
    /// All the terms that a report may show of it.
    pub fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        self.inputs.iter().chain(&self.outputs).map(|pin| pin.value).chain(self.variable).chain([self.executed])
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let pins = self.inputs.iter_mut().chain(&mut self.outputs).map(|pin| &mut pin.value);
        pins.chain(&mut self.variable).chain([&mut self.executed])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Version {
    pub is_new: bool,
    /// The other version has nothing that is written alike.
    pub is_changed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ElementKind {
    Block,
    /// A box that reads a variable or an expression.
    Read,
    /// A box that writes a variable.
    Write(Option<Storage>),
    /// A box that writes a variable and passes it on.
    ReadWrite,
    Contact {
        negated: bool,
        edge: Option<Edge>,
    },
    Coil {
        negated: bool,
        edge: Option<Edge>,
        storage: Option<Storage>,
    },
    Rail,
    /// A connector, a continuation or a branch point: it only passes a value on.
    Junction,
    Jump,
    Return,
    Step,
    Transition,
    Statement,
    /// The test of an IF, a CASE or a loop.
    Condition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edge {
    Rising,
    Falling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    Set,
    Reset,
}

/// A scalar pin. Pins that carry arrays or structures are left out.
#[derive(Clone, Debug)]
pub struct Pin {
    pub name: String,
    pub ty: Type,
    /// The value on the wire outside the element: before an input's negation or edge, after an output's negation.
    pub value: Term,
    pub negated: bool,
    pub edge: Option<Edge>,
    /// The wires into an input.
    pub sources: Vec<Wire>,
}

/// An output of a diagram element in the same body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wire {
    pub local_id: u64,
    /// `None` for the element's first output other than ENO.
    pub pin: Option<String>,
}
