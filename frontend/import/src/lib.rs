//! Reads each file format into declarations and bodies. Knows nothing of what a name means.

mod decode;
mod disk;
mod exp;
mod fbt;
mod file;
mod folder;
mod link;
mod members;
mod paths;
mod plcopen;
mod sections;
mod sfc_attributes;
mod sources;
mod twincat;
mod xml;

pub use disk::{Content, Disk, real_path};
pub use file::text;
pub use folder::may_be_source;
pub use link::is_standard_event_block;
pub use sources::read;
