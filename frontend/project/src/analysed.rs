//! A project as it is under one choice of settings: checked and analysed once, and then lowered POU by POU.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use plcverify_dialect::Dialect;
use plcverify_effects::{Effects, Rule};
use plcverify_lower::{Callee, Contracts, Job};
use plcverify_program::{Contract, Library, PouId, Program, Reading, check_contract, check_paths};
use plcverify_syntax::ast::{Pou, PouKind, Unit};
use plcverify_syntax::{Code, Diagnostic, Snippet, Sources, Span, key, near, parse};
use rustc_hash::FxHashMap;

use crate::problem::Problem;
use crate::settings::{ContractCall, ContractId, Lowered, Settings};

/// Makes each value once, however many threads ask for it.
pub(crate) struct Once<K, V>(Mutex<FxHashMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for Once<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Once<K, V> {
    pub(crate) fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let slot = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        slot.get_or_init(make).clone()
    }
}

/// All that an [`Analysed`] depends on, beside the files.
pub(crate) type Choice = (Reading, Option<Rule>);

pub(crate) struct Analysed {
    pub program: Program,
    /// Those that it was built from, and the standard library's.
    pub sources: Sources,
    without_rule: Option<Rule>,
    effects: OnceLock<Effects>,
    /// By POU: a standard block's contract, as it speaks of the state between scans.
    hints: Vec<OnceLock<Option<Contract>>>,
}

/// What is to be lowered.
pub(crate) struct Request<'a> {
    pub pou: PouId,
    /// With the project's own where the user has left something open.
    pub settings: &'a Settings,
    pub sources: &'a Sources,
    pub contract: Option<&'a Contract>,
    pub callee: &'a dyn Fn(PouId) -> Option<(ContractId, Callee<'a>)>,
    pub is_survey: bool,
}

impl Analysed {
    pub(crate) fn new(units: &[Unit], trusted: &[&Pou], (reading, without_rule): Choice, given: &Sources) -> Self {
        let mut sources = Library::of(Dialect::of(reading.profile)).sources.clone();
        sources.extend(given);
        let program = plcverify_program::build(units, trusted, reading, &sources);
        let hints = program.pous.iter().map(|_| OnceLock::new()).collect();
        Self { program, sources, without_rule, effects: OnceLock::new(), hints }
    }

    pub(crate) fn warnings(&self) -> Vec<Problem> {
        self.program.warnings.iter().map(|warning| Problem::warning(warning.clone(), &self.sources)).collect()
    }

    /// The program, function block or function that a user means by a name.
    pub(crate) fn pou(&self, name: &str, span: Option<Span>) -> Result<PouId, Diagnostic> {
        let (program, error) = (&self.program, |code, message, help| Diagnostic { code, message, span, help });
        let found = program.pou_named(name).map_err(|first| {
            error(
                Code::AmbiguousName,
                format!("several namespaces have a POU `{name}`"),
                Some(format!("name one, as in `{first}`")),
            )
        })?;
        let is_library = program.pous.iter().all(|pou| pou.is_standard);
        let found = found.or_else(|| program.standard_block(name).filter(|_| is_library));
        found.filter(|&pou| program[pou].kind != PouKind::Interface).ok_or_else(|| {
            let own = program
                .pous
                .iter()
                .filter(|pou| pou.kind != PouKind::Interface && !pou.is_standard && pou.generic.is_none());
            let names: Vec<&str> = own.map(|pou| pou.name.as_str()).collect();
            let list = || (!names.is_empty()).then(|| format!("it has {}", names[..names.len().min(30)].join(", ")));
            error(
                Code::UnknownName,
                format!("the project has no POU `{name}`"),
                near(name, names.iter().copied()).or_else(list),
            )
        })
    }

    /// A generic block is proved with the values that its instances give it.
    pub(crate) fn specialised(&self, generic: PouId) -> Result<PouId, Diagnostic> {
        let all =
            (0..self.program.pous.len()).map(PouId::new).filter(|&pou| self.program[pou].generic == Some(generic));
        match all.collect::<Vec<_>>()[..] {
            [] => Ok(generic),
            [only] => Ok(only),
            _ => {
                let pou = &self.program[generic];
                let error = Diagnostic::new(
                    Code::Unsupported,
                    pou.span,
                    format!("the instances of `{}` give its generic constants different values", pou.name),
                );
                Err(error.help("verify it as a part of the POUs that declare them"))
            }
        }
    }

    pub(crate) fn lower(&self, request: &Request) -> Result<Lowered, Problem> {
        let (program, &Request { pou, settings, sources, contract, is_survey, .. }) = (&self.program, request);
        if let Some(rival) = program.rival(pou) {
            let (name, other) = (&program[pou].name, sources.locate(program[rival].span));
            let message =
                format!("`{name}` is also declared at {other}, and it is not known which one the controller runs");
            let error = Diagnostic::new(Code::DuplicateName, program[pou].span, message);
            return Err(Problem::error(error.help("remove the copy, or name only the real sources"), sources));
        }
        let effects = self.effects.get_or_init(|| Effects::new(program, self.without_rule));
        let (cycle, checks_overflow) =
            (settings.cycle.unwrap_or_else(|| effects.cycle(program, pou)), settings.check_overflow);
        let names = settings.compared.iter().flatten().map(|name| Snippet::new(program[pou].span.file, 0, name));
        let also = &check_paths(program, pou, names.filter_map(|name| parse::expression(&name).ok()).collect());
        let job = Job {
            also,
            program,
            effects,
            sources,
            pou,
            cycle,
            checks_overflow,
            is_for_analysis: settings.for_analysis,
            runs_alone: settings.runs_alone,
            contract,
            contracts: &Around(self, request),
            is_survey,
        };
        let mut lowered = plcverify_lower::lower(&job).map_err(|errors| Problem::errors(errors, sources))?;
        let assumes_32_bits = lowered.depends_on_target && settings.target.is_none();
        let note =
            "nothing says what the controller's word size is, so it is taken to be 32 bits; `target` says otherwise";
        lowered.model.notes.extend(assumes_32_bits.then(|| note.to_owned()));
        let call = |site: plcverify_lower::CallSite| {
            let (pou, obstacle) = (program[site.pou].name.clone(), site.obstacle.map(str::to_owned));
            Some(ContractCall {
                contract: (request.callee)(site.pou)?.0,
                pou,
                instance: site.instance,
                once_per_scan: site.once_per_scan,
                obstacle,
            })
        };
        Ok(Lowered {
            model: lowered.model,
            warnings: lowered.warnings.into_iter().map(|warning| Problem::warning(warning, sources)).collect(),
            calls: lowered.calls.into_iter().filter_map(call).collect(),
            assumes_32_bits,
        })
    }
}

struct Around<'a, 'r>(&'a Analysed, &'a Request<'r>);

impl Contracts for Around<'_, '_> {
    fn of_callee(&self, pou: PouId) -> Option<Callee<'_>> {
        Some((self.1.callee)(pou).filter(|_| self.1.settings.compared.is_none())?.1)
    }

    fn of_standard_block(&self, pou: PouId) -> Option<&Contract> {
        let Analysed { program, hints, .. } = self.0;
        let check = || {
            let written = Library::of(program.dialect)
                .document
                .contracts
                .iter()
                .find(|contract| key(&contract.pou.text) == key(&program[pou].name))?;
            Some(check_contract(program, pou, written, &[], true))
        };
        hints[pou.index()].get_or_init(check).as_ref()
    }
}
