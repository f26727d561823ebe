//! Finds faults with no contract, and compares two versions of a POU. Knows nothing of languages or output formats.

mod findings;
mod flow;
mod outside;
mod product;
mod space;
mod subjects;

pub use findings::{Analysis, Certainty, Concurrency, Evidence, Finding, Kind, Scope, Together, Variant, analyze};
pub use flow::is_part_of;
pub use product::{Change, ChangeKind, Equivalence, Product, Unmatched, equivalence};
pub use space::{Graph, GraphError, Transition, graph};

/// Names as a part of a sentence.
fn listed(names: &[String]) -> String {
    const MOST: usize = 8;
    match names {
        _ if names.len() > MOST + 1 => format!("{} and {} more", names[..MOST].join(", "), names.len() - MOST),
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
