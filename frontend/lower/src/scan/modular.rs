//! Calls of POUs that have a contract: its `requires` are checked, and its other clauses may stand in for the body.

use plcverify_effects::Obstacle;
use plcverify_ir::{AbstractionKind, Assumption, AssumptionKind, PropertyKind, Term, Type};
use plcverify_program::code::Reason;
use plcverify_program::{Clause, Contract, PouId, Ty};
use plcverify_syntax::Span;
use plcverify_syntax::ast::{PouKind, Section};
use plcverify_syntax::contract::ClauseKind;

use super::calls::Bound;
use super::frame::Scope;
use super::monitors::PREMISE;
use super::state::Scan;
use super::watch::Watch;
use crate::job::{CallSite, Callee};
use crate::memory::{Life, MAX_PARTS, ObjectId, ROOT, Reach, Reading, Source};

const MOST_PARTS: usize = 8 * MAX_PARTS;

fn first_reason<const N: usize>(reasons: [(bool, &'static str); N]) -> Option<&'static str> {
    reasons.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
}

fn is_of(assumption: &Assumption, name: &str) -> bool {
    matches!(&assumption.kind, AssumptionKind::Callee { instance, .. } if instance == name)
}

impl<'a> Scan<'a> {
    fn callee(&mut self, pou: PouId) -> Option<Callee<'a>> {
        let callee = self.job.contracts.of_callee(pou).filter(|_| !self.is_never(self.memory.flow.path))?;
        self.problems.errors.extend(callee.contract.errors.iter().filter(|_| callee.contract.stops_callers).cloned());
        Some(callee)
    }

    /// Runs a base's body for `SUPER^()`. Its contract is for instances of the base, so only its `requires` count.
    pub(super) fn under_requires(
        &mut self,
        pou: PouId,
        scope: Scope,
        span: Span,
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let (callee, position) = (self.callee(pou), self.memory.flow.position());
        let eno = body(self);
        if let Some(Callee { contract, .. }) = callee {
            self.watch_call(contract, scope, position, |this| this.check_requires(contract, scope, "SUPER", span));
        }
        eno
    }

    /// Runs the body, or what its contract says of it. Gives ENO.
    pub(super) fn under_contract(
        &mut self,
        pou: PouId,
        scope: Scope,
        bound: &Bound,
        span: Span,
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let (subject, is_standard) = (scope.subject(), self.program[pou].is_standard);
        if is_standard
            && subject != ROOT
            && self.memory[subject].life == Life::Lasting
            && self.callees.seen.insert(subject)
        {
            self.callees.standard.extend(self.job.contracts.of_standard_block(pou).map(|contract| (subject, contract)));
        }
        let Some(Callee { contract, is_wanted }) =
            (subject != ROOT && !is_standard).then(|| self.callee(pou)).flatten()
        else {
            return body(self);
        };
        let may_replace = is_wanted && !contract.is_trusted;
        let (site, is_replaced) = self.list_call(contract, scope, bound, may_replace);
        let position = self.memory.flow.position();
        let eno = if is_replaced { self.stand_in(contract, subject, bound, span) } else { body(self) };
        let instance = self.memory[subject].name.clone();
        let relative = instance.strip_prefix(&*self.frame.instance).unwrap_or(&instance).trim_start_matches('.');
        self.watch_call(contract, scope, position, |this| {
            let met = this.check_requires(contract, scope, relative, span);
            if is_replaced {
                this.assume_ensures(contract, scope, met);
            } else if may_replace && this.callees.sites[site].obstacle.is_none() && scope.locals.is_none() {
                // The contract has stood in for other calls of this instance, and says nothing after this one.
                let premise = this.monitor_of_call(PREMISE, "requires", &Type::Bool, Term::TRUE);
                this.memory.set(premise, Term::FALSE);
            }
        });
        eno
    }

    /// Gives the call's place among the sites, and whether the contract stands in for the body.
    fn list_call(&mut self, contract: &Contract, scope: Scope, bound: &Bound, may_replace: bool) -> (usize, bool) {
        let (pou, instance, is_function) =
            (contract.pou, self.memory[scope.subject()].name.clone(), scope.locals.is_some());
        let known = self.callees.numbers.get(&(pou, instance.clone())).copied();
        let earlier = known.and_then(|number| self.callees.sites[number].obstacle);
        let obstacle =
            earlier.or_else(|| may_replace.then(|| self.obstacle(contract, scope.subject(), bound)).flatten());
        let number = known.unwrap_or(self.callees.sites.len());
        match self.callees.sites.get_mut(number) {
            Some(site) => site.once_per_scan = is_function,
            None => {
                let once_per_scan = is_function || self.is_always(self.memory.flow.path);
                self.callees.numbers.insert((pou, instance.clone()), number);
                self.callees.sites.push(CallSite { pou, instance, once_per_scan, obstacle });
            }
        }
        (number, contract.is_trusted || (may_replace && obstacle.is_none()))
    }

    fn obstacle_of_type(&self, contract: &Contract) -> Option<&'static str> {
        let (program, effects, pou) = (self.program, self.job.effects, &self.program[contract.pou]);
        let obstacle = effects.obstacle(program, contract.pou);
        let has_constructor = program.constructors(contract.pou).next().is_some();
        first_reason([
            (obstacle == Some(Obstacle::SharedVariables), "it uses variables that other POUs can reach"),
            (obstacle == Some(Obstacle::Pointers), "it writes through a pointer or a reference"),
            (!contract.owns.is_empty(), "its contract owns globals"),
            (program[pou.body].eno.is_some(), "it uses ENO"),
            (
                has_constructor || program[pou.record].missing_base.is_some(),
                "it has an FB_init, or a base with no source",
            ),
            (
                pou.kind != PouKind::Function && effects.writes_its_inputs(program, contract.pou),
                "it writes its own inputs",
            ),
        ])
    }

    /// A contract is proved for a POU that is alone with its own variables. This says why a call is not like that.
    fn obstacle(&mut self, contract: &Contract, subject: ObjectId, bound: &Bound) -> Option<&'static str> {
        let (program, pou) = (self.program, contract.pou);
        let of_type = self.callees.obstacles.get(&pou).copied().unwrap_or_else(|| self.obstacle_of_type(contract));
        if let Some(obstacle) = *self.callees.obstacles.entry(pou).or_insert(of_type) {
            return Some(obstacle);
        }
        let (memory, is_function) = (&self.memory, program[pou].kind == PouKind::Function);
        let targets: Vec<ObjectId> =
            bound.iter().filter_map(|(_, place)| place.object().filter(|_| place.bits.is_none())).collect();
        let all: Vec<ObjectId> = targets.iter().copied().chain([subject]).collect();
        let holds = |outer: ObjectId, inner: ObjectId| memory.chain(inner).any(|part| part == outer);
        let overlap =
            all.iter().enumerate().any(|(place, &a)| all[..place].iter().any(|&b| holds(a, b) || holds(b, a)));
        let references = program[program[pou].record]
            .fields
            .iter()
            .filter(|&&field| program[field].section == Section::InOut)
            .count();
        // The contract may name that global too, and was proved with the two apart.
        let lends_a_global = targets.iter().any(|&id| memory.is_global(id));
        let is_tangled = overlap
            || lends_a_global
            || targets.len() < bound.len().max(references)
            || all.iter().any(|&id| memory.may_share_memory(id));
        // `old` starts from the values that the callee declares.
        let has_own_start = !is_function && all.iter().any(|&id| !memory[id].initial.is_default());
        let obstacle = first_reason([
            (is_tangled, "its in-outs may share memory"),
            (!is_function && memory[subject].life != Life::Lasting, "the instance starts anew in each call"),
            (has_own_start, "the instance or an in-out has initial values of its own"),
            (memory.flow.summarised.is_some(), "it is called in a loop that is not unrolled"),
        ]);
        if obstacle.is_some() {
            return obstacle;
        }
        let is_small = all.into_iter().all(|id| self.memory.populate(id, &mut { MOST_PARTS }));
        first_reason([
            (!is_small, "it has too many variables"),
            (self.has_other_writers(subject), "something other than its own body changes its state"),
        ])
    }

    fn has_other_writers(&self, instance: ObjectId) -> bool {
        let state =
            self.memory[instance].children.iter().filter(|&&child| self.memory.section(child) != Some(Section::Input));
        state
            .flat_map(|&child| self.memory.tree(child))
            .any(|part| self.memory[part].cell.is_some_and(|cell| !matches!(cell.source, Source::Own)))
    }

    /// Makes arbitrary all that the body could write.
    fn stand_in(&mut self, contract: &Contract, subject: ObjectId, bound: &Bound, span: Span) -> Term {
        let pou = &self.program[contract.pou];
        let reason = Reason::new(format!("the contract of {} stands in for its body", pou.name), span);
        let cause = self.memory.out.cause(AbstractionKind::Contract { pou: pou.name.clone() }, &reason);
        for field in
            self.program[pou.record].fields.iter().filter(|&&field| self.program[field].section != Section::Input)
        {
            let Some(child) = self.memory.field(subject, *field) else { continue };
            match self.memory.populate(child, &mut { MOST_PARTS }) {
                true => {
                    self.memory.tree(child).into_iter().for_each(|part| _ = self.memory.forget(part, Term::TRUE, cause))
                }
                false => self.memory.write_unknown(child, Term::TRUE, cause),
            }
        }
        bound
            .iter()
            .flat_map(|(_, place)| place.objects())
            .for_each(|id| _ = self.memory.populate(id, &mut { MOST_PARTS }));
        bound.iter().for_each(|(_, place)| self.memory.lend(place, cause));
        if contract.is_trusted || self.job.effects.runs_unknown_code(pou.body) {
            self.memory.write_unseen(Reach::Bodies(vec![pou.body]), Term::TRUE, cause);
        }
        self.callees
            .replaced
            .extend((!contract.is_trusted && self.memory[subject].life == Life::Lasting).then_some(subject));
        if contract.is_trusted { self.memory.out.unknown(&Type::Bool, cause) } else { Term::TRUE }
    }

    /// `position` is where the call began.
    fn watch_call<T>(&mut self, contract: &Contract, scope: Scope, position: usize, run: impl FnOnce(&mut Self) -> T) {
        let mut watch = Watch::new(scope.subject(), Some(contract.pou));
        watch.before = self.memory.flow.since(position).into_iter().collect();
        self.monitors.watch = Some(watch);
        run(self);
        self.monitors.watch = None;
    }

    /// Gives whether all are met.
    fn check_requires(&mut self, contract: &'a Contract, scope: Scope, prefix: &str, span: Span) -> Term {
        let (instance, mut met) = (self.memory[scope.subject()].name.clone(), Term::TRUE);
        for clause in contract.clauses.iter().filter(|clause| clause.kind == ClauseKind::Requires) {
            let (holds, mut mentions) = if clause.uses_wires {
                let cause = self
                    .memory
                    .out
                    .unmodelled("a `requires` that names a wire cannot be checked at a call", clause.span);
                (self.memory.out.unknown(&Type::Bool, cause), Vec::new())
            } else {
                let evaluated = self.clause(clause, scope);
                (evaluated.holds, evaluated.mentions)
            };
            met = self.terms().and(met, holds);
            mentions
                .iter_mut()
                .filter(|_| !instance.is_empty())
                .for_each(|mention| mention.text = format!("{} of {instance}", mention.text));
            self.demand(
                PropertyKind::Requires,
                format!("{prefix}.{}", clause.name),
                self.text_of(clause.span),
                span,
                holds,
                mentions,
            );
        }
        met
    }

    fn assume_ensures(&mut self, contract: &'a Contract, scope: Scope, met: Term) {
        let applies = self.premise(scope, met, contract.is_trusted);
        let (pou, instance) = (&self.program[contract.pou].name, self.memory[scope.subject()].name.clone());
        // A clause about the body's wires says nothing without the body.
        let is_promise =
            |clause: &&Clause| matches!(clause.kind, ClauseKind::Ensures | ClauseKind::Invariant) && !clause.uses_wires;
        for clause in contract.clauses.iter().filter(is_promise) {
            let monitors = |this: &Self| this.monitors.watch.as_ref().map(|watch| watch.count);
            let (before, holds) = (monitors(self), self.clause(clause, scope).holds);
            if contract.is_trusted && monitors(self) != before {
                let escapes =
                    self.memory.flow.summarised.is_some() || self.memory[scope.subject()].life != Life::Lasting;
                self.callees.remembering.push((scope.subject(), &clause.name, escapes));
            }
            let (holds, trusted) = (self.terms().implies(applies, holds), contract.is_trusted);
            self.assume_clause(
                clause,
                AssumptionKind::Callee { pou: pou.clone(), instance: instance.clone(), trusted },
                holds,
            );
        }
    }

    /// When the callee's clauses apply: it is called, and has been given in every call so far what its proof assumes.
    fn premise(&mut self, scope: Scope, mut met: Term, is_trusted: bool) -> Term {
        let memory = &self.memory;
        let pins = memory[scope.subject()]
            .children
            .iter()
            .filter(|&&child| !is_trusted && matches!(memory.section(child), Some(Section::Input | Section::InOut)));
        let given = pins.flat_map(|child| {
            memory.bindings.get(child).map_or_else(|| vec![*child], |place| place.objects().collect())
        });
        for id in given.flat_map(|id| memory.tree(id)).collect::<Vec<_>>() {
            if let (Ty::Scalar(elementary), Some(watch)) = (self.memory[id].ty.clone(), &self.monitors.watch) {
                let value = self.memory.read(id, Reading::Start(&|memory, id| watch.before(memory, id)));
                let valid = self.memory.out.is_valid(value, &elementary);
                met = self.terms().and(met, valid);
            }
        }
        // The memory is kept even where this call surely meets them, as another call may not.
        if scope.locals.is_none() {
            let premise = self.monitor_of_call(PREMISE, "requires", &Type::Bool, Term::TRUE);
            let so_far = self.memory.current(premise);
            met = self.terms().and(so_far, met);
            self.memory.set(premise, met);
        }
        let path = self.memory.flow.path;
        self.terms().and(path, met)
    }

    /// Takes back what was assumed of each instance that code out of sight may have called, which no monitor has seen.
    pub(super) fn finish_callees(&mut self) {
        for (id, clause, escapes) in std::mem::take(&mut self.callees.remembering) {
            if escapes || self.has_other_writers(id) || self.memory.is_any_part_hit(id) {
                let (name, out) = (self.memory[id].name.clone(), &mut self.memory.out);
                out.model.assumptions.retain(|assumption| assumption.name != clause || !is_of(assumption, &name));
                out.note(format!("the trusted clause `{clause}` is not used for `{name}`: it speaks of earlier calls, and not all of those are seen here"));
            }
        }
        let mut replaced = std::mem::take(&mut self.callees.replaced);
        replaced.sort_unstable();
        replaced.dedup();
        for id in replaced.into_iter().filter(|&id| self.memory.is_any_part_hit(id)).collect::<Vec<_>>() {
            let (name, out) = (self.memory[id].name.clone(), &mut self.memory.out);
            out.model.assumptions.retain(|assumption| !is_of(assumption, &name));
            out.note(format!(
                "the contract of `{name}` is not used: something other than its own body may change its state"
            ));
        }
    }
}
