//! Trees, spans and parsers for programs and contracts. Knows nothing of files, or of what a name means.

pub mod ast;
pub mod build;
pub mod contract;
mod diagnostic;
mod digest;

pub mod parse;
pub mod show;
mod source;
mod spelling;

pub use diagnostic::{Code, Diagnostic, Result};
pub use digest::Digest;
pub use source::{FileId, Snippet, Sources, Span};
pub use spelling::{key, near};
