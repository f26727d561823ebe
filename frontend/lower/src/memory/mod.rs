//! The variables during one scan: what they hold, which share memory, and which are the POU's own state.

mod access;
mod boundary;
mod cells;
mod flow;
mod journal;
mod layout;
mod object;
mod overlap;
mod place;
mod roles;
mod select;
mod sharing;
mod state;
mod unseen;
mod writes;

pub(crate) use access::Reading;
pub(crate) use journal::{Chain, Writes};
pub(crate) use object::{Life, ObjectId, ROOT, Source};
pub(crate) use place::{MAX_PARTS, Place, Target};
pub(crate) use sharing::Reach;
pub(crate) use state::{Computation, Context, Memory};
