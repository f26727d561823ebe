//! Who can call what, what each pointer can point to, and who can write each place. Knows nothing of text.
//!
//! A variable is a POU's own state only if nothing here says that other code can write it. So every rule errs
//! towards "may", and no `match` over the program's statements, roots or steps has a wildcard arm.

mod aliases;
mod analysis;
mod callers;
mod footprint;
mod graph;
mod hits;
mod instances;
mod locations;
mod outside;
mod path;
mod pointers;
mod readers;
mod resolve;
mod rules;
mod spot;
mod survey;

pub use aliases::Aliases;
pub use analysis::{Effects, Obstacle};
pub use footprint::{Footprint, Writer};
pub use locations::{LocationId, Placement};
pub use outside::Outside;
pub use path::{Part, Path, Start};
pub use rules::Rule;
pub use spot::{Action, Pointer};
