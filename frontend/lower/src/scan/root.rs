//! Runs the scan of the POU under proof, from its declarations to the finished model.

use super::loops::passes_named;
use plcverify_ir::{Bits, Freedom, Role, SignalKind, VarId};
use plcverify_program::{Contract, Listed, RecordId, Ty};
use plcverify_syntax::ast::{PouKind, Section};
use plcverify_syntax::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use super::frame::{Frame, Scope};
use super::state::Scan;
use crate::job::{Job, Lowered};
use crate::memory::{Computation, Context, Life, MAX_PARTS, ObjectId, Place, ROOT};

/// Gives all the errors in the POU, its contract and the code that it runs, if there are any.
pub fn lower(job: &Job) -> Result<Lowered, Vec<Diagnostic>> {
    let lowered = lower_with(job, 0)?;
    match job.contract.and_then(|_| passes_named(&lowered.model)) {
        Some(passes) => lower_with(job, passes),
        None => Ok(lowered),
    }
}

/// `passes` is the least that a loop is unrolled whose end depends on data.
fn lower_with(job: &Job, passes: usize) -> Result<Lowered, Vec<Diagnostic>> {
    let context = Context::new(*job, at_power_up);
    let mut scan = Scan::new(&context, false);
    scan.loops.least_passes = passes;
    scan.whole_scan();
    let Scan { memory, mut problems, callees, calls, .. } = scan;
    for list in [&mut problems.errors, &mut problems.warnings] {
        let mut seen = FxHashSet::default();
        list.retain(|problem| seen.insert((problem.span, problem.message.clone())));
    }
    if !problems.errors.is_empty() {
        return Err(problems.errors);
    }
    let depends_on_target = calls.entered.iter().any(|&body| job.program[body].depends_on_target);
    Ok(Lowered { model: memory.out.model, warnings: problems.warnings, calls: callees.sites, depends_on_target })
}

/// The result of an initial value's code, if that is a constant.
fn at_power_up<'a>(context: &'a Context<'a>, (id, instance): &Computation) -> Option<Bits> {
    let (mut scan, body) = (Scan::new(context, true), &context.job.program[*id]);
    let this = instance.as_ref().and_then(|path| scan.memory.at_path(path, body.span));
    let (result, _) =
        scan.in_frame(Frame { body: Some(*id), ..Frame::new(&body.code, Scope { this, locals: None }) }, |this| {
            this.block(&body.code.statements);
            body.result.map(|result| this.term(result))
        });
    scan.terms().value(result?).filter(|_| scan.problems.errors.is_empty())
}

impl<'a> Scan<'a> {
    fn whole_scan(&mut self) {
        let (pou, contract) = (&self.program[self.job.pou], self.job.contract);
        let is_function = pou.kind == PouKind::Function;
        let scope = Scope { this: (!is_function).then_some(ROOT), locals: is_function.then_some(ROOT) };
        let is_early =
            |section| section != Section::Temp && (!is_function || matches!(section, Section::Input | Section::InOut));
        let early = self.variables_of(ROOT, is_early);
        contract.into_iter().for_each(|contract| self.read_contract(contract, scope));
        self.populate(early);
        for listed in self.job.also {
            let scalar =
                self.listed_place(listed, scope).object().filter(|&id| self.memory[id].scalar_type().is_some());
            scalar.into_iter().for_each(|id| _ = self.memory.cell(id));
        }
        let eno = self.run_called(pou.body, scope, &[], false, pou.span);
        self.own_problems();
        if !self.problems.errors.is_empty() {
            return;
        }
        let late = self.variables_of(ROOT, |section| !is_early(section));
        self.populate(late);
        for instance in
            self.memory[ROOT].children.clone().into_iter().filter(|&child| self.is_instance(child)).collect::<Vec<_>>()
        {
            let pins = self.variables_of(instance, |section| matches!(section, Section::Input | Section::Output));
            pins.into_iter().for_each(|pin| _ = self.memory.populate(pin, &mut 0));
        }
        contract.into_iter().for_each(|contract| self.own_clauses(contract, scope));
        self.finish();
        self.memory.finish_boundary(eno);
    }

    fn is_instance(&self, id: ObjectId) -> bool {
        self.program.block_of(&self.memory[id].ty).is_some()
    }

    fn variables_of(&mut self, holder: ObjectId, is_wanted: impl Fn(Section) -> bool) -> Vec<ObjectId> {
        let fields = self.memory[holder].ty.record().map_or(&[][..], |record| &self.program[record].fields);
        let wanted = fields
            .iter()
            .filter(|&&field| is_wanted(self.program[field].section) && self.program[field].fault.is_none());
        wanted.filter_map(|&field| self.memory.field(holder, field)).collect()
    }

    /// Makes variables that the body may never touch, as far as they are small.
    fn populate(&mut self, variables: Vec<ObjectId>) {
        for id in variables.into_iter().filter(|&id| !self.is_instance(id)).collect::<Vec<_>>() {
            self.memory.populate(id, &mut if self.memory[id].life == Life::Constant { 0 } else { MAX_PARTS / 4 });
        }
    }

    /// An error in a declaration or a member stops the POU even if its body does not use that, as it does in the IDE.
    /// What only this tool cannot read, and a fault inside a variable's type, is a warning until it is used.
    fn own_problems(&mut self) {
        let (program, pou) = (self.program, &self.program[self.job.pou]);
        let members =
            pou.members.iter().filter(|member| !self.calls.entered.contains(member)).map(|&member| &program[member]);
        let faults_in =
            |record: RecordId| program[record].fields.iter().filter_map(|&field| program[field].fault.as_ref());
        let faults = members.clone().filter_map(|member| member.locals).chain([pou.record]).flat_map(faults_in);
        for problem in faults.chain(members.flat_map(|member| &member.errors)).filter(|_| pou.fault.is_none()) {
            let is_ours = matches!(problem.code, Code::Unsupported | Code::Malformed | Code::TooLarge);
            if is_ours { &mut self.problems.warnings } else { &mut self.problems.errors }.push(problem.clone());
        }
        let inner = program.records_in(&Ty::Record(pou.record)).into_iter().skip(1);
        self.problems.warnings.extend(inner.flat_map(faults_in).cloned());
    }

    fn read_contract(&mut self, contract: &'a Contract, scope: Scope) {
        self.problems.errors.extend(contract.errors.iter().cloned());
        self.problems.warnings.extend(contract.warnings.iter().cloned());
        contract.notes.iter().for_each(|note| self.memory.out.note(note));
        self.memory.listed = contract.inputs.iter().filter_map(|listed| self.whole_variable(listed, scope)).collect();
        for listed in &contract.owns {
            let Some(id) = self.whole_variable(listed, scope) else { continue };
            if self.memory.listed.contains(&id)
                || self.memory[id].freedom.is_some_and(|freedom| freedom != Freedom::Undeclared)
            {
                let message = format!("`{}` is an input, so the POU cannot own it", listed.text);
                self.problems.errors.push(Diagnostic::new(Code::Contract, listed.place.span, message));
            }
            self.memory.owned.insert(id);
            self.memory.out.model.owned.push(listed.text.clone());
        }
    }

    fn listed_place(&mut self, listed: &'a Listed, scope: Scope) -> Place {
        let (place, _) = self.in_frame(Frame::new(&listed.code, scope), |this| {
            this.block(&listed.code.statements);
            this.place(&listed.place)
        });
        place
    }

    fn whole_variable(&mut self, listed: &'a Listed, scope: Scope) -> Option<ObjectId> {
        let place = self.listed_place(listed, scope);
        let id = place.object().filter(|&id| {
            place.bits.is_none() && (self.memory[id].life == Life::Lasting || self.memory[id].freedom.is_some())
        });
        let error = || {
            Diagnostic::new(
                Code::Contract,
                place.span,
                "this has to be a whole variable that keeps its value from scan to scan",
            )
        };
        self.problems.errors.extend(id.is_none().then(error));
        id
    }

    fn finish(&mut self) {
        for (instance, contract) in std::mem::take(&mut self.callees.standard) {
            self.suggest_hints(instance, contract);
        }
        self.finish_callees();
        self.finish_checks();
        self.memory.finish_write_log();
        self.memory.assign_roles();
        self.finish_timers();
        self.note_assumptions();
        let model = &mut self.memory.out.model;
        let is_state = |id: VarId| matches!(model.variables[id.index()].role, Role::State { .. });
        model
            .hints
            .retain(|hint| model.terms.variables(&model.terms.cone([model.terms.plain(hint.holds)])).all(is_state));
    }

    /// What is taken for granted about callers that are not in the sources.
    fn note_assumptions(&mut self) {
        let (program, pou, memory) = (self.program, &self.program[self.job.pou], &mut self.memory);
        let in_outs = memory
            .objects
            .iter()
            .filter(|object| object.parent.is_none() && object.freedom == Some(Freedom::InOut))
            .count();
        let uses_globals = memory.out.model.signals.iter().any(|signal| signal.kind == SignalKind::Global);
        if in_outs + usize::from(uses_globals) > 1 && in_outs > 0 {
            memory.out.note("each in-out is taken to be distinct from the others and from the globals, unless a call in these files shows otherwise");
        }
        let Some(internal) =
            self.job.effects.internal_members(self.job.pou).filter(|_| pou.kind == PouKind::FunctionBlock)
        else {
            return;
        };
        let mut names: Vec<String> = internal.iter().map(|&member| format!("`{}`", program[member].name)).collect();
        names.dedup();
        if !names.is_empty() {
            memory.out.note(format!(
                "these files have no instance of {}; its users are taken not to call {}, which it calls itself",
                pou.name,
                names.join(", ")
            ));
        }
        if memory.keeps_shared_state() {
            memory.out.note(format!("these files have no instance of {}; it is taken to have only one, as it keeps state in shared variables", pou.name));
        }
    }
}
