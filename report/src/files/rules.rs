//! What each kind of result means, for a reader who meets it in a code review.

use crate::check::Kind;

pub(super) struct Rule {
    pub title: String,
    pub meaning: String,
    pub help: String,
}

const TRACE: &str = "Run the same command with --html to see the inputs that lead there, and the code that decides it.";
const ACCEPT: &str = "If it is meant to be so, accept the finding with --accepted and --accept.";

pub(super) fn of_kind(kind: Kind) -> Rule {
    let (title, meaning, help) = match kind {
        Kind::Ensures => {
            ("An `ensures` is not proved", "The contract says that this holds after every scan, for all inputs.", TRACE)
        }
        Kind::Invariant => {
            ("An `invariant` is not proved", "The contract says that this holds between any two scans.", TRACE)
        }
        Kind::Cover => (
            "A `cover` is not reached",
            "The contract says that some inputs make this true.",
            "Look for a condition that blocks it, in the program or in a `requires`.",
        ),
        Kind::Requires => (
            "A callee's `requires` is not met",
            "The POU may call a block with inputs that its contract rules out.",
            TRACE,
        ),
        Kind::Runtime => (
            "Run-time error",
            "A division by zero, an index out of range or an endless loop may stop the controller.",
            TRACE,
        ),
        Kind::Overflow => ("Overflow", "A whole number may wrap around, or lose its value in a conversion.", TRACE),
        Kind::LoopBound => (
            "A loop may not end",
            "The loop may need more passes than are modelled.",
            "Give the loop a constant bound, or limit its inputs with a `requires`.",
        ),
        Kind::Deadlock => ("Deadlock", "After some run a value never changes again, whatever the inputs.", ACCEPT),
        Kind::Fugitive => (
            "Fugitive value",
            "A value changes for a single scan, while the inputs stay the same and no timer expires.",
            ACCEPT,
        ),
        Kind::Unreachable => ("Code that never runs", "No inputs lead to this statement, step or transition.", ACCEPT),
        Kind::Constant => {
            ("A value that never changes", "An output or a wire has the same value for all inputs.", ACCEPT)
        }
        Kind::Overwritten => (
            "A write that never matters",
            "The variable is written again before anything reads it, as with a double coil.",
            ACCEPT,
        ),
        Kind::Order => {
            ("The order of execution matters", "An output depends on an order that the file does not fix.", ACCEPT)
        }
        Kind::Profile => ("The vendor matters", "An output differs on another vendor's controller.", ACCEPT),
        Kind::Limit | Kind::Analysis => (
            "Not decided",
            "A limit on time, memory or size has left some questions open.",
            "--timeout gives more time.",
        ),
        Kind::Output => (
            "The two versions may differ",
            "Something that leaves the POU is not proved to be the same in both versions.",
            TRACE,
        ),
        Kind::Interface => (
            "The two versions differ",
            "An output, an address, an initial value or a task has changed.",
            "Check that the change is meant.",
        ),
        Kind::Change => (
            "A change cannot be compared",
            "The change is in code or data that the comparison does not model.",
            "Review the change by hand.",
        ),
        Kind::Sequence => (
            "A service sequence fails",
            "The block does not send the events and data that its service sequence lists.",
            TRACE,
        ),
    };
    Rule { title: title.to_owned(), meaning: meaning.to_owned(), help: help.to_owned() }
}

pub(super) fn of_problem(code: &str) -> Rule {
    Rule {
        title: format!("Problem in a source or a contract: {}", code.replace('-', " ")),
        meaning:
            "An error stops the POUs that depend on it. A warning says what has been assumed, or has not been read."
                .to_owned(),
        help: format!("The manual's page \"Errors and warnings\" explains `{code}`."),
    }
}
