//! Verdicts, with the models that they are about and the contracts that they lean on.

use std::collections::BTreeSet;
use std::sync::Arc;

use plcverify_frontend::Problem;
use plcverify_ir::{AbstractionKind, Location, Model, Op, Property, PropertyKind, Role, Term, VarId};
use plcverify_prover::{Cause, Undecided, Verdict};
use plcverify_report::check::{Status, UsedContract};

/// One contract, checked.
#[derive(Clone, Debug)]
pub struct Checked {
    pub location: Location,
    /// The most detailed model that was needed.
    pub model: Arc<Model>,
    pub warnings: Vec<Problem>,
    /// Nothing says what the controller's word size is, and the verdicts may depend on it.
    pub assumes_32_bits: bool,
    /// The clauses in their order, then the built-in checks.
    pub decisions: Vec<Decision>,
}

#[derive(Clone, Debug)]
pub struct Decision {
    /// In it, callees have their bodies or their contracts.
    pub model: Arc<Model>,
    /// A place in the model's properties.
    pub index: usize,
    pub verdict: Verdict,
    pub vacuous: bool,
    pub uses: BTreeSet<UsedContract>,
    /// Why values that it depends on are left arbitrary.
    pub abstractions: BTreeSet<String>,
}

impl Decision {
    pub fn property(&self) -> &Property {
        &self.model.properties[self.index]
    }

    pub fn status(&self) -> Status {
        match (&self.verdict, self.property().kind) {
            (Verdict::Unknown(_), _) => Status::Unknown,
            (Verdict::Proved(_), PropertyKind::Cover) => Status::Unreachable,
            (Verdict::Violated(_), PropertyKind::Cover) => Status::Reached,
            (Verdict::Proved(_), _) => Status::Proved,
            (Verdict::Violated(_), _) => Status::Violated,
        }
    }

    pub(crate) fn is_proved(&self) -> bool {
        matches!(self.verdict, Verdict::Proved(_))
    }

    pub(crate) fn is_clause(&self) -> bool {
        is_clause(self.property())
    }

    /// Takes the verdict back, for the reason given. A trace stays as a possible one.
    pub(crate) fn withdraw(&mut self, reason: String) {
        let undecided = Undecided {
            cause: Cause::Conditional(reason),
            clean_scans: 0,
            tried: Vec::new(),
            possible: None,
            doubt: Vec::new(),
        };
        let possible = match &self.verdict {
            Verdict::Violated(counterexample) => Some((**counterexample).clone()),
            Verdict::Unknown(undecided) => undecided.possible.clone(),
            Verdict::Proved(_) => None,
        };
        self.verdict = Verdict::Unknown(Box::new(Undecided { possible, ..undecided }));
        self.vacuous = false;
    }
}

/// Whether the user wrote it in this contract.
pub(crate) fn is_clause(property: &Property) -> bool {
    matches!(property.kind, PropertyKind::Ensures | PropertyKind::Invariant | PropertyKind::Cover)
}

/// Tells which variables a term depends on, in this scan or any before; cheap to ask many times.
pub(crate) struct Dependence<'a> {
    model: &'a Model,
    visits: Vec<u32>,
    visit: u32,
}

impl<'a> Dependence<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self { model, visits: vec![0; model.terms.count()], visit: 0 }
    }

    pub(crate) fn variables(&mut self, root: Term) -> Vec<VarId> {
        self.visit += 1;
        let terms = &self.model.terms;
        let (mut pending, mut variables) = (vec![terms.plain(root)], Vec::new());
        while let Some(term) = pending.pop() {
            if std::mem::replace(&mut self.visits[term.index()], self.visit) != self.visit {
                pending.extend(terms.node(term).operands());
                if let Op::Var(id) = terms.node(term).op {
                    variables.push(id);
                    if let Role::State { next, .. } = self.model.variable(id).role {
                        pending.push(terms.plain(next));
                    }
                }
            }
        }
        variables.sort_unstable();
        variables
    }
}

/// The POUs whose contracts stand in for some of these variables, and the reasons why others are not modelled.
pub(crate) fn unknowns<'a>(model: &'a Model, variables: &[VarId]) -> (BTreeSet<&'a str>, BTreeSet<String>) {
    let (mut callees, mut reasons) = (BTreeSet::new(), BTreeSet::new());
    for &id in variables {
        if let Role::Unknown(place) = model.variable(id).role {
            let abstraction = &model.abstractions[place.index()];
            match &abstraction.kind {
                AbstractionKind::Contract { pou } => _ = callees.insert(pou.as_str()),
                AbstractionKind::Unmodelled => {
                    _ = reasons.insert(format!("{} ({})", abstraction.reason, abstraction.location))
                }
                AbstractionKind::Undefined => {}
            }
        }
    }
    (callees, reasons)
}
