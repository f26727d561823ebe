//! Behaviour that depends on an order of execution which the file does not fix, or on the vendor.

use std::sync::Arc;

use plcverify_ir::{Model, PropertyKind, Term};
use plcverify_prover::{Contradiction, Options, Verdict, verify};

use super::{Certainty, Draft, Evidence, Finding, Kind, OUT_OF_TIME, listed, share};
use crate::Product;

/// The work that a comparison is worth; see [`Options::rounds`].
const ROUNDS: u32 = 2;
/// The part of the time that is left which one comparison may take.
const SHARE: f64 = 0.25;

/// The same POU, read another way.
#[derive(Clone, Debug)]
pub struct Variant {
    /// `Order` or `Profile`.
    pub kind: Kind,
    /// Of the order or the profile.
    pub name: String,
    pub model: Model,
    /// A difference is worth a note, but is no fault.
    pub is_remote: bool,
}

pub(super) fn compare(
    model: &Model,
    variants: Vec<Variant>,
    notes: &mut Vec<String>,
    options: &Options,
) -> Result<Vec<Finding>, Contradiction> {
    let mut findings: Vec<Finding> = Vec::new();
    for variant in &variants {
        let rounds = Some(options.rounds.unwrap_or(ROUNDS).min(ROUNDS));
        let options = Options { rounds, ..share(options, SHARE) };
        let reading = format!("{} {}", variant.kind.name(), variant.name);
        if options.stop.is_due() {
            notes.push(format!("there was no time to compare with {reading}; --timeout gives more"));
            continue;
        }
        let mut product = Product::new(model, &variant.model, &[], false, &options).model;
        product.properties.retain(|p| p.kind == PropertyKind::Ensures && product.terms.plain(p.holds) != Term::TRUE);
        if product.properties.is_empty() {
            continue;
        }
        for property in &mut product.properties {
            property.mentions[0].text = property.name.clone();
            property.mentions[1].text = format!("{} ({})", property.name, variant.name);
        }
        let outcomes = verify(&product, &(0..product.properties.len()).collect::<Vec<_>>(), &options)?;
        let (mut differing, mut open) = (Vec::new(), Vec::new());
        for (index, outcome) in outcomes.into_iter().enumerate() {
            match &outcome.verdict {
                Verdict::Violated(run) => differing.push((run.trace().scans(), index, outcome.verdict)),
                Verdict::Unknown(undecided) if undecided.possible.is_none() => {
                    open.push(product.properties[index].name.clone())
                }
                // With what is left arbitrary anything could differ, and the report lists that anyway.
                Verdict::Unknown(_) | Verdict::Proved(_) => {}
            }
        }
        differing.sort_by_key(|&(scans, index, _)| (scans, index));
        let names: Vec<String> =
            differing.iter().map(|&(_, index, _)| product.properties[index].name.clone()).collect();
        let Some((scans, property, verdict)) = differing.into_iter().next() else {
            // Profiles count time in different units, which makes a proof hard where there is most likely no fault.
            match variant.kind == Kind::Profile {
                true => notes.extend(
                    (!open.is_empty()).then(|| format!("whether {reading} changes {} is not decided", listed(&open))),
                ),
                false => findings.extend(Draft::undecided(variant.kind, open, OUT_OF_TIME).map(|draft| draft.finding)),
            }
            continue;
        };
        // A profile also picks an order, which has a finding of its own.
        let explains = |known: &Finding| {
            known.kind == Kind::Order && known.certainty == Certainty::Certain && known.affected == names
        };
        if findings.iter().any(explains) {
            continue;
        }
        if variant.is_remote {
            notes.push(format!("under {reading}, {} can differ from scan {scans} on; --all shows how", listed(&names)));
            continue;
        }
        let text = match variant.kind {
            Kind::Order => format!(
                "The file does not fix the order in which its elements run, and that changes {}.",
                listed(&names)
            ),
            _ => format!("Under {reading}, {} can differ from what profile {} gives.", listed(&names), model.profile),
        };
        let end =
            model.signals.iter().find(|signal| signal.name.eq_ignore_ascii_case(&names[0])).map(|signal| signal.end);
        let mut finding =
            Draft::new(variant.kind, &variant.name, text, end.and_then(|end| crate::flow::writer(model, end))).finding;
        (finding.affected, finding.evidence) = (names, Some(Evidence { model: Arc::new(product), property, verdict }));
        findings.push(finding);
    }
    Ok(findings)
}
