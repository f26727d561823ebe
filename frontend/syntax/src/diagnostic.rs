//! Errors and warnings about the user's files, before they are tied to source text for display.

use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// `None` only where there is no text to point at, as for a missing file named on the command line.
    pub span: Option<Span>,
    /// What to do about it.
    pub help: Option<String>,
}

pub type Result<T> = std::result::Result<T, Diagnostic>;

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        /// The kind of a problem. Scripts rely on the names, which `docs/problems.md` explains.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    File = "unreadable-file",
    Malformed = "malformed-file",
    Unsupported = "unsupported",
    Syntax = "syntax",
    Diagram = "faulty-diagram",
    Chart = "faulty-chart",
    EventBlock = "faulty-event-block",
    Contract = "faulty-contract",
    UnknownName = "unknown-name",
    AmbiguousName = "ambiguous-name",
    DuplicateName = "duplicate-name",
    Type = "type-mismatch",
    Arguments = "wrong-arguments",
    NotWritable = "not-writable",
    OutOfRange = "out-of-range",
    Circular = "circular-definition",
    Jump = "misplaced-jump",
    TooLarge = "too-large",
    Undeclared = "undeclared-global",
    NoSource = "no-source",
    NotRead = "not-read",
    UnsafeSignal = "unsafe-signal",
    Target = "depends-on-target",
    ConstantOutput = "constant-output",
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), span: Some(span), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn help_if(self, help: Option<String>) -> Self {
        Self { help: help.or(self.help), ..self }
    }
}
