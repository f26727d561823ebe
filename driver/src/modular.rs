//! Proves a contract from its callees' contracts where they are strong enough, and from their bodies where not.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use plcverify_frontend::{ContractId, ContractInfo, Lowered, Lowering};
use plcverify_ir::{AssumptionKind, Cycle, Model, Property, PropertyKind};
use plcverify_prover::{Options, Stop, Verdict};
use plcverify_report::check::{Standing, UsedContract};

use crate::checker::{Checker, Failure, Reliance, decide, enforce_loop_bounds};
use crate::decision::{Checked, Decision, is_clause};
use crate::outside::cross_check;

/// How long contracts are tried before the bodies are opened.
const MODULAR_ROUNDS: u32 = 2;

/// What the callees' own checks have shown.
#[derive(Default)]
struct Callees {
    reliance: Reliance,
    /// By POU and clause.
    unproved: HashSet<(String, String)>,
    /// Those whose bodies may fail a built-in check.
    unsafe_bodies: BTreeSet<String>,
    assume_32_bits: bool,
}

impl Checker<'_> {
    pub fn check(&self, contract: &ContractInfo) -> Result<Arc<Checked>, Failure> {
        let stop = self.options().stop;
        let mut checked = self.check_at(contract, None, &[], &stop)?;
        let mut warnings = crate::idle::warnings(&checked, &stop);
        if checked.assumes_32_bits {
            warnings.extend(self.target_warnings(contract, &checked, &stop));
        }
        if !warnings.is_empty() {
            Arc::make_mut(&mut checked).warnings.extend(warnings);
        }
        Ok(checked)
    }

    /// The time until `stop` is also for the contracts of the callees.
    pub(crate) fn check_at(
        &self,
        contract: &ContractInfo,
        cycle: Option<Cycle>,
        callers: &[ContractId],
        stop: &Stop,
    ) -> Result<Arc<Checked>, Failure> {
        // What a callee's share of the time has left open gets all of it when that contract has its own turn.
        let is_final = |checked: &&Arc<Checked>| {
            !callers.is_empty()
                || checked.decisions.iter().all(|decision| !matches!(decision.verdict, Verdict::Unknown(_)))
        };
        let recall = |cycle| self.known.lock().ok()?.get(&(contract.id, cycle)).filter(is_final).cloned();
        if let Some(checked) = cycle.and_then(recall) {
            return Ok(checked);
        }
        // Leaving the callers' bodies in makes lowering see a recursion, where contracts would prove each other.
        let chain = [callers, &[contract.id]].concat();
        let replace = self.file.contracts().iter().map(|other| other.id).filter(|id| !chain.contains(id)).collect();
        let lowered = self.file.lower(contract.id, &Lowering { cycle, replace, runs_alone: false })?;
        let cycle = lowered.model.cycle;
        if let Some(checked) = recall(cycle) {
            return Ok(checked);
        }
        let mut checked = self.check_lowered(contract, lowered, &chain, stop)?;
        if let Some(solver) = &self.settings.cross_check {
            cross_check(&mut checked.decisions, solver, &self.options().stop);
        }
        enforce_loop_bounds(&mut checked.decisions);
        let checked = Arc::new(checked);
        if let Ok(mut known) = self.known.lock() {
            known.insert((contract.id, cycle), Arc::clone(&checked));
        }
        Ok(checked)
    }

    fn check_lowered(
        &self,
        contract: &ContractInfo,
        lowered: Lowered,
        chain: &[ContractId],
        stop: &Stop,
    ) -> Result<Checked, Failure> {
        let callees = self.check_callees(&lowered, chain, &stop.after_share(0.5));
        let Lowered { mut model, warnings, calls, assumes_32_bits } = lowered;
        let assumes_32_bits = assumes_32_bits || callees.assume_32_bits;
        for call in calls.iter().filter(|_| self.settings.modular) {
            let kept = |obstacle| {
                format!("the body of {} is used for {}, not its contract: {obstacle}", call.pou, call.instance)
            };
            model.notes.extend(call.obstacle.as_ref().map(kept));
        }
        let options = Options { stop: stop.clone(), ..self.options() };
        let all: Vec<usize> = (0..model.properties.len()).collect();
        let checked = |model, decisions| Checked {
            location: contract.location.clone(),
            model,
            warnings,
            assumes_32_bits,
            decisions,
        };
        if callees.reliance.is_empty() {
            let model = Arc::new(model);
            return Ok(checked(Arc::clone(&model), decide(&model, &all, &options, &callees.reliance)?));
        }
        let whole_contracts = (self.settings.modular && !callees.unproved.is_empty()).then(|| Arc::new(model.clone()));
        model.assumptions.retain(|assumption| match &assumption.kind {
            AssumptionKind::Callee { pou, .. } => !callees.unproved.contains(&(pou.clone(), assumption.name.clone())),
            _ => true,
        });
        let model = Arc::new(model);
        if self.settings.modular {
            let mut decisions = decide(&model, &all, &options, &callees.reliance)?;
            name_weak_contracts(&mut decisions, whole_contracts.as_ref(), &options, &callees)?;
            return Ok(checked(model, decisions));
        }
        let rounds = Some(options.rounds.unwrap_or(u32::MAX).min(MODULAR_ROUNDS));
        let trial = Options { proofs_only: true, rounds, ..options.clone() };
        // A cover is there to be reached, and only the bodies can show a run.
        let provable: Vec<usize> =
            all.iter().copied().filter(|&i| model.properties[i].kind != PropertyKind::Cover).collect();
        let mut proved = decide(&model, &provable, &trial, &callees.reliance)?;
        proved.retain(Decision::is_proved);
        if proved.len() == all.len() && callees.unsafe_bodies.is_empty() && !contract.checks_overflow {
            return Ok(checked(model, proved));
        }
        let opened = self
            .file
            .lower(contract.id, &Lowering { cycle: Some(model.cycle), replace: Vec::new(), runs_alone: false })?;
        let model = Arc::new(opened.model);
        Ok(checked(Arc::clone(&model), decide_opened(&model, proved, &options)?))
    }

    fn check_callees(&self, lowered: &Lowered, chain: &[ContractId], stop: &Stop) -> Callees {
        let mut callees = Callees::default();
        let contracts = self.file.contracts();
        let mut seen = HashSet::new();
        for call in lowered.calls.iter().filter(|call| call.obstacle.is_none() && !chain.contains(&call.contract)) {
            let cycle = if call.once_per_scan { lowered.model.cycle } else { Cycle::Any };
            let Some(callee) = contracts.iter().find(|c| c.id == call.contract && !c.trusted) else { continue };
            if !seen.insert((call.contract, cycle)) {
                continue;
            }
            let checked = self.check_at(callee, Some(cycle), chain, stop).ok();
            callees.assume_32_bits |= checked.as_ref().is_some_and(|checked| checked.assumes_32_bits);
            let decisions = checked.as_ref().map_or(&[][..], |checked| &checked.decisions);
            let proved = || decisions.iter().filter(|d| d.is_proved() && d.property().kind != PropertyKind::Cover);
            let uses = callees.reliance.entry(call.pou.clone()).or_default();
            uses.insert(UsedContract { pou: call.pou.clone(), standing: Standing::Proved });
            uses.extend(
                proved().flat_map(|decision| &decision.uses).filter(|u| u.standing != Standing::Library).cloned(),
            );
            let names: HashSet<&String> = proved().map(|decision| &decision.property().name).collect();
            for assumption in &lowered.model.assumptions {
                if matches!(&assumption.kind, AssumptionKind::Callee { pou, .. } if *pou == call.pou)
                    && !names.contains(&assumption.name)
                {
                    callees.unproved.insert((call.pou.clone(), assumption.name.clone()));
                }
            }
            if checked.is_none() || decisions.iter().any(|decision| !decision.is_clause() && !decision.is_proved()) {
                callees.unsafe_bodies.insert(call.pou.clone());
            }
        }
        callees
    }
}

/// Decides on the model with every body in it whatever the contracts did not prove.
fn decide_opened(model: &Arc<Model>, proved: Vec<Decision>, options: &Options) -> Result<Vec<Decision>, Failure> {
    // The names of built-in checks may shift when callees add theirs, so only clauses are carried over.
    let clauses = proved.into_iter().filter(Decision::is_clause);
    let mut proved: HashMap<String, Decision> =
        clauses.map(|decision| (decision.property().name.clone(), decision)).collect();
    let carried = |property: &Property| is_clause(property).then(|| proved.remove(&property.name)).flatten();
    let mut decisions: Vec<Option<Decision>> = model.properties.iter().map(carried).collect();
    let open: Vec<usize> = (0..decisions.len()).filter(|&index| decisions[index].is_none()).collect();
    for decision in decide(model, &open, options, &Reliance::new())? {
        let index = decision.index;
        decisions[index] = Some(decision);
    }
    Ok(decisions.into_iter().flatten().collect())
}

/// With no body to open, says of each undecided property which contracts fall short, and how.
fn name_weak_contracts(
    decisions: &mut [Decision],
    whole_contracts: Option<&Arc<Model>>,
    options: &Options,
    callees: &Callees,
) -> Result<(), Failure> {
    let is_short =
        |decision: &Decision| matches!(&decision.verdict, Verdict::Unknown(undecided) if undecided.possible.is_some());
    let short: Vec<usize> = decisions.iter().filter(|d| is_short(d)).map(|decision| decision.index).collect();
    let trial = Options { proofs_only: true, decided: Arc::default(), ..options.clone() };
    let hoped =
        whole_contracts.and_then(|model| decide(model, &short, &trial, &callees.reliance).ok()).unwrap_or_default();
    for decision in decisions {
        let pous: Vec<String> =
            decision.uses.iter().filter(|u| u.standing == Standing::Proved).map(|u| u.pou.clone()).collect();
        let unproved: BTreeSet<_> = callees.unproved.iter().filter(|(pou, _)| pous.contains(pou)).collect();
        if hoped.iter().any(|hope| hope.index == decision.index && hope.is_proved()) {
            let clauses: Vec<String> = unproved.iter().map(|(pou, clause)| format!("`{clause}` of {pou}")).collect();
            decision.withdraw(format!(
                "It follows from the callees' contracts, but this is not proved: {}.",
                clauses.join(", ")
            ));
            for (pou, _) in unproved {
                decision.uses.remove(&UsedContract { pou: pou.clone(), standing: Standing::Proved });
                decision.uses.insert(UsedContract { pou: pou.clone(), standing: Standing::Unproved });
            }
        } else if is_short(decision) && !pous.is_empty() {
            let reason = match decision.property().kind {
                PropertyKind::Cover => format!(
                    "The contract of {} allows the run below, but only the body could confirm it.",
                    pous.join(", ")
                ),
                _ => format!("The contract of {} is too weak: it allows the run below.", pous.join(", ")),
            };
            decision.withdraw(format!("{reason} Strengthen the contract, or check without --modular."));
        } else if let Some(pou) = callees.unsafe_bodies.first().filter(|_| decision.is_proved()) {
            decision.withdraw(format!("It holds if the run-time checks in {pou} pass, and they are not proved."));
        }
    }
    Ok(())
}
