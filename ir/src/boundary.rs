//! All that leaves a POU, beyond its declared outputs. Only a model that is made for a comparison has it.

use std::sync::Arc;

use crate::{Bits, Location, Term, Type, VarId};

#[derive(Clone, Debug, Default)]
pub struct Boundary {
    pub watched: Vec<Watched>,
    /// In the order in which they happen in a scan.
    pub exchanges: Vec<Exchange>,
    pub arguments: Vec<Argument>,
    /// Unknown values, each with a name. Two versions that have made the same exchanges get the same value for a name.
    pub answers: Vec<(VarId, String)>,
    /// The bodies that may run out of the model's sight, such as `Pump.Start`.
    pub unseen: Vec<Arc<str>>,
}

/// A scalar that something beside the model can see.
#[derive(Clone, Debug)]
pub struct Watched {
    pub name: String,
    pub ty: Type,
    pub audience: Audience,
    /// Something that the model does not follow may read it.
    pub is_exposed: bool,
    /// `None` if it is not known, or of no effect.
    pub initial: Option<Bits>,
    pub start: Term,
    pub end: Term,
}

/// Who sees a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// It has an address, or no file declares it.
    Plant,
    /// Other code of the project reads it, or may.
    OtherCode,
    /// Only what the model does not follow: a pointer, or code with no source.
    Unmodelled,
}

/// One thing that a scan does and the model does not follow: it writes a string, reads through a pointer, or calls
/// code with no source. What comes of it depends only on its shape, its values, and the exchanges before it.
#[derive(Clone, Debug)]
pub struct Exchange {
    /// Stands for the statement as it is written, and for the variables that it names.
    pub shape: u64,
    /// Stands for the scalars that it is given and may write.
    pub lent: u64,
    /// Why it is not followed.
    pub reason: Arc<str>,
    pub location: Location,
    /// The body that holds it.
    pub body: Arc<str>,
    pub happens: Term,
    /// The numbers that the statement has worked with so far.
    pub values: Vec<(Term, Type)>,
    /// The variables that it may look at, by name, as far as this scan has changed them.
    pub variables: Vec<(String, Term)>,
    /// Its values are not all known, as in a loop that is not unrolled.
    pub is_incomplete: bool,
}

/// A scalar that is given to code with no source.
#[derive(Clone, Debug)]
pub struct Argument {
    /// Such as `move(Position)`.
    pub name: String,
    pub location: Location,
    pub happens: Term,
    pub value: Term,
    pub ty: Type,
}
