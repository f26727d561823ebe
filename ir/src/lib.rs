//! IEC types, shared terms, the scan-cycle model and its interpreter. Knows nothing of files or solvers.

mod boundary;
mod build;
mod calendar;
mod machine;
mod model;
mod op;
mod origin;
mod precedence;
mod recording;
mod simplify;
mod simulator;
mod term;
mod trace;
mod types;

pub use boundary::{Argument, Audience, Boundary, Exchange, Watched};
pub use calendar::{DAY_NS, SECOND_NS, days_since_1970, format_duration};
pub use machine::Machine;
pub use model::{
    Abstraction, AbstractionKind, Access, Assumption, AssumptionKind, Cycle, Freedom, Hint, Mention, Model,
    OtherWriter, Overwrite, Property, PropertyKind, Role, Signal, SignalKind, Variable,
};
pub use op::{Bits, Op, Rounding, Sort, to_signed};
pub use origin::{
    Edge, Element, ElementKind, Location, Pin, Section, SectionKind, SourceFile, StepAction, Storage, Version, Wire,
};
pub use precedence::Precedence;
pub use recording::{Change, Gap, Moment, Recording};
pub use simulator::{DEFAULT_CYCLE_NS, Simulator};
pub use term::{Node, Term, Terms};
pub use trace::{Run, Trace};
pub use types::{Enumeration, TimeKind, Type};

macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("lowering limits the size of a model"))
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index!(
    /// A place in [`Model::variables`].
    VarId
);
index!(
    /// A place in [`Model::elements`].
    ElementId
);
index!(
    /// A place in [`Model::abstractions`].
    AbstractionId
);
