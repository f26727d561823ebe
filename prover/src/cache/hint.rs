//! Certificates and traces with names in place of handles. Reading one back trusts nothing in it.

use plcverify_ir::{Bits, Op, Run, Sort, Term, Trace, VarId};
use plcverify_vcgen::{Certificate, Input, InputKind, Lemma, Slicer, State, System, Theory};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Key;

/// Deeper than the search goes in any time that a user would wait.
const DEEPEST: usize = 1024;
const THEORIES: [Theory; 3] = [Theory::Bits, Theory::Linear, Theory::Products];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Hint {
    Proof(Invariant),
    Failure(Key, Inputs),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Invariant {
    pub goals: Vec<Key>,
    /// It speaks of the system with coarser clocks.
    pub rescaled: bool,
    depth: usize,
    /// A place in [`THEORIES`].
    #[serde(default)]
    theory: usize,
    /// Operands come before their users.
    parts: Vec<Part>,
    /// A place among the parts, and the contract that suggested it.
    lemmas: Vec<(usize, Option<String>)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Part {
    State(String),
    Constant(Sort, Bits),
    Apply(Op, Sort, Vec<usize>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Inputs {
    names: Vec<String>,
    runs: Vec<(u64, Vec<Vec<Bits>>)>,
}

impl Hint {
    pub(crate) fn keys(&self) -> &[Key] {
        match self {
            Hint::Proof(invariant) => &invariant.goals,
            Hint::Failure(key, _) => std::slice::from_ref(key),
        }
    }
}

impl Invariant {
    /// `whole` is the system that the certificate's was cut from. The model would not do: the prover adds state of its
    /// own. `None` if a lemma reads anything but state, which [`Invariant::certificate`] could not rebuild.
    pub(crate) fn of(whole: &Slicer, certificate: &Certificate, goals: Vec<Key>) -> Option<Invariant> {
        let System { terms, states, .. } = certificate.system();
        let names: FxHashMap<VarId, &str> = states.iter().map(|state| (state.leaf.id, &*state.leaf.name)).collect();
        let cone = terms.cone(certificate.lemmas().iter().map(|lemma| lemma.holds));
        let place = |term: &Term| cone.partition_point(|other| other < term);
        let part = |&term: &Term| {
            Some(match terms.node(term).op {
                Op::Var(id) => Part::State((*names.get(&id)?).to_owned()),
                Op::Const(value) => Part::Constant(terms.sort(term), value),
                op => Part::Apply(op, terms.sort(term), terms.node(term).operands().iter().map(place).collect()),
            })
        };
        let lemma = |lemma: &Lemma| (place(&lemma.holds), lemma.contract.as_deref().map(str::to_owned));
        let is_rescaled = |state: &State| whole.state(state.leaf.id).is_some_and(|own| own.leaf.ty != state.leaf.ty);
        Some(Invariant {
            goals,
            rescaled: states.iter().any(is_rescaled),
            depth: certificate.depth(),
            theory: THEORIES.iter().position(|&theory| theory == certificate.theory())?,
            parts: cone.iter().map(part).collect::<Option<_>>()?,
            lemmas: certificate.lemmas().iter().map(lemma).collect(),
        })
    }

    /// A certificate for all the system's goals, still to be checked. Lemmas that do not fit the system are left out.
    pub(crate) fn certificate(&self, mut system: System) -> Certificate {
        let states: FxHashMap<&str, Term> = system.states.iter().map(|s| (&*s.leaf.name, s.leaf.term)).collect();
        let terms = &mut system.terms;
        let mut built: Vec<Option<Term>> = Vec::new();
        for part in &self.parts {
            let is_sort = |sort: &Sort| (1..=128).contains(&sort.width());
            built.push(match part {
                Part::State(name) => states.get(name.as_str()).copied(),
                Part::Constant(sort, value) => is_sort(sort).then(|| terms.constant(*sort, *value)),
                Part::Apply(op, sort, places) => {
                    let operands: Option<Vec<Term>> = places.iter().map(|&place| *built.get(place)?).collect();
                    let fitting = operands.filter(|operands| terms.fits(*op, *sort, operands));
                    fitting.map(|operands| terms.apply(*op, *sort, &operands))
                }
            });
        }
        let lemma = |(place, contract): &(usize, Option<String>)| {
            let holds = (*built.get(*place)?).filter(|&holds| terms.sort(holds) == Sort::Bool)?;
            Some(Lemma { holds, contract: contract.as_deref().map(Into::into) })
        };
        let lemmas: Vec<Lemma> = self.lemmas.iter().filter_map(lemma).collect();
        Certificate::new(&system, &system.goals, &lemmas, self.depth.min(DEEPEST))
            .in_theory(THEORIES.get(self.theory).copied().unwrap_or_default())
    }
}

impl Inputs {
    /// `None` if the trace sets a variable that is no input of `whole`.
    pub(crate) fn of(whole: &Slicer, trace: &Trace) -> Option<Inputs> {
        let name = |&id: &VarId| Some(whole.input(id)?.leaf.name.to_string());
        Some(Inputs {
            names: trace.inputs.iter().map(name).collect::<Option<_>>()?,
            runs: trace.runs.iter().map(|run| (run.repeats, run.pattern.clone())).collect(),
        })
    }

    /// A trace over exactly the inputs of a slice, still to be replayed.
    pub(crate) fn trace(&self, slice: &System, defaults: &[(VarId, Bits)]) -> Option<Trace> {
        let columns: FxHashMap<&str, usize> = self.names.iter().map(String::as_str).zip(0..).collect();
        let inputs: Vec<VarId> = slice.inputs.iter().map(|input| input.leaf.id).collect();
        let value = |row: &Vec<Bits>, Input { leaf, kind }: &Input| {
            let value = leaf.ty.sort().normalize(*row.get(*columns.get(&*leaf.name)?)?);
            let is_allowed = !matches!(*kind, InputKind::ScanTime { min, max } if !(min..=max).contains(&value));
            is_allowed.then_some(value)
        };
        let fixed = defaults.iter().copied().filter(|(id, _)| inputs.binary_search(id).is_err()).collect();
        let mut trace = Trace { inputs, runs: Vec::new(), fixed };
        for (repeats, pattern) in self.runs.iter().filter(|(_, pattern)| !pattern.is_empty()) {
            let pattern = pattern
                .iter()
                .map(|row| slice.inputs.iter().map(|input| value(row, input)).collect())
                .collect::<Option<_>>()?;
            trace.push(Run { pattern, repeats: u32::try_from(*repeats).ok()?.into() });
        }
        Some(trace)
    }
}
