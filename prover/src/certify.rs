//! Turns a certificate into a proof by having a solver discharge its obligations. There is no other way to make one.

use std::sync::Arc;

use plcverify_ir::{Op, Term};
use plcverify_vcgen::{Certificate, Obligation, Theory};

use crate::ExternalSolver;
use crate::budget::Stop;
use crate::z3::{self, SatResult};

const MOST_TERMS_IN_INTEGERS: usize = 3_000;
/// In Z3's units: some tens of milliseconds.
const EFFORT_IN_INTEGERS: u32 = 200_000;

/// A certificate whose obligations have been discharged.
#[derive(Clone, Debug)]
pub struct Proof {
    certificate: Arc<Certificate>,
}

/// Why a certificate did not become a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Objection {
    /// An obligation does not hold.
    Refuted,
    /// The solver's effort or the time ran out.
    Undecided,
    /// The external solver did not confirm it; the text says why.
    External(String),
}

impl Proof {
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Whether both proofs rest on one certificate, as those of properties that were proved together do.
    pub fn shares_certificate_with(&self, other: &Proof) -> bool {
        Arc::ptr_eq(&self.certificate, &other.certificate)
    }

    /// `effort` limits Z3 in its own deterministic units.
    pub(crate) fn check(certificate: Certificate, effort: Option<u32>, stop: &Stop) -> Result<Proof, Objection> {
        let in_integers = EFFORT_IN_INTEGERS.max(effort.unwrap_or(0) / 100);
        for obligation in certificate.obligations().into_iter().filter(claims_something) {
            if !(obligation.theory == Theory::Bits
                && suits_integers(&obligation)
                && holds_in_integers(&obligation, in_integers, stop))
            {
                discharge(obligation.logic(), obligation.query(), effort, stop)?;
            }
        }
        Ok(Proof { certificate: Arc::new(certificate) })
    }

    /// A short attempt by linear arithmetic alone.
    pub(crate) fn check_in_integers(certificate: Certificate, stop: &Stop) -> Option<Proof> {
        let holds = certificate
            .obligations()
            .into_iter()
            .filter(claims_something)
            .all(|o| holds_in_integers(&o, EFFORT_IN_INTEGERS, stop));
        holds.then(|| Proof { certificate: Arc::new(certificate) })
    }

    pub(crate) fn check_with(
        solver: &ExternalSolver,
        certificate: Certificate,
        stop: &Stop,
    ) -> Result<Proof, Objection> {
        solver.confirm(&certificate, stop).map_err(Objection::External)?;
        Ok(Proof { certificate: Arc::new(certificate) })
    }
}

/// With no lemma and no depth, initiation does not.
fn claims_something(obligation: &Obligation) -> bool {
    obligation.conclusions.iter().any(|&(_, holds)| holds != Term::TRUE)
}

pub(crate) fn is_arithmetic(op: Op) -> bool {
    use Op::*;
    matches!(op, Add | Sub | Mul | UnsignedDiv | UnsignedRem | SignedDiv | SignedRem)
}

/// Without arithmetic, or in a large obligation, bits are faster.
fn suits_integers(Obligation { terms, conclusions, hypotheses, .. }: &Obligation) -> bool {
    let cone = terms.cone(conclusions.iter().map(|c| c.1).chain(hypotheses.iter().map(|h| h.1)));
    cone.len() <= MOST_TERMS_IN_INTEGERS && cone.into_iter().any(|term| is_arithmetic(terms.node(term).op))
}

fn holds_in_integers(obligation: &Obligation, effort: u32, stop: &Stop) -> bool {
    let Some(query) = obligation.integer_query().filter(|_| obligation.logic() == "QF_BV") else { return false };
    let answer = discharge("QF_LIA", query, Some(effort), stop);
    tracing::trace!(terms = obligation.terms.count(), ?answer, "asked in integers");
    answer.is_ok()
}

fn discharge(logic: &'static str, query: String, effort: Option<u32>, stop: &Stop) -> Result<(), Objection> {
    if stop.is_due() {
        return Err(Objection::Undecided);
    }
    match z3::ask(logic, query, effort, stop) {
        SatResult::Unsat => Ok(()),
        SatResult::Sat => Err(Objection::Refuted),
        SatResult::Unknown => Err(Objection::Undecided),
    }
}
