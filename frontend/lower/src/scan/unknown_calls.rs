//! Calls that are not followed: of code with no source, through pointers, and of members that another block takes over.

use std::rc::Rc;

use plcverify_effects::{Action, Pointer};
use plcverify_ir::{Freedom, Term};
use plcverify_program::code::{self, Reason, Step, UnknownCall};
use plcverify_program::{BodyId, PouId, Ty};

use super::calls::{Arguments, Results};
use super::state::Scan;
use crate::memory::{ObjectId, ROOT, Reach, Target};
use crate::output::{Cause, Value};

impl Scan<'_> {
    pub(super) fn call_unknown(&mut self, call: &UnknownCall) {
        let (cause, mut given) = (self.memory.out.because(&call.reason), Vec::new());
        for written in call.receiver.iter().chain(&call.lent) {
            let place = self.lent_place(written);
            if matches!(place.ty, Ty::Scalar(_)) {
                self.memory.note_lent(&place);
            }
            self.memory.lend(&place, cause);
            // An in-out may stand for an instance of an heir, which has more members.
            given.extend([&written.ty, &place.ty].into_iter().filter(|ty| ty.innermost().record().is_some()).cloned());
        }
        given.dedup();
        let steps = call.receiver.iter().filter(|_| call.is_member).flat_map(|receiver| receiver.steps.iter().rev());
        if let Some(instance) =
            { steps }.find_map(|step| if let Step::Field(field) = step { Some(*field) } else { None })
        {
            self.memory.write_unseen(
                Reach::Through(Rc::new((Pointer::Kept(instance), Ty::unknown(), Vec::new())), Action::Open),
                Term::TRUE,
                cause,
            );
        }
        self.memory.write_unseen(
            Reach::UnknownCode { calls: call.calls.clone(), given, reaches_everything: call.reaches_everything },
            Term::TRUE,
            cause,
        );
    }

    pub(super) fn construct(&mut self, written: &code::Place, reason: &Reason) {
        let (place, cause) = (self.place(written), self.memory.out.because(reason));
        self.memory.overwrite(&place, cause);
        self.memory.write_unseen(
            Reach::Bodies(self.job.effects.constructors(self.program, &written.ty)),
            Term::TRUE,
            cause,
        );
    }

    /// Why other code than this body may run when it is called for the instance.
    pub(super) fn why_overridden(&mut self, id: ObjectId, block: PouId, body: BodyId) -> Option<String> {
        let (program, effects) = (self.program, self.job.effects);
        let is_in_out = self.memory[id].parent.is_none() && self.memory[id].freedom == Some(Freedom::InOut);
        let mut heirs = effects.heirs(block).iter().filter(|_| is_in_out || id == ROOT);
        let heir = &program[*heirs.find(|&&heir| is_in_out || program.dispatch(heir, body) != Some(body))?].name;
        if is_in_out {
            return Some(format!("`{}` may be any block that extends {}", self.memory[id].name, program[block].name));
        } else if effects.is_only_a_base(program, block) {
            return Some(format!(
                "{} is used only as a base, and {heir} overrides `{}`",
                program[block].name, program[body].name
            ));
        }
        self.memory.out.note(format!(
            "this is of instances of {} itself; {heir} overrides `{}`",
            program[block].name, program[body].name
        ));
        None
    }

    pub(super) fn call_unfollowed(
        &mut self,
        this: Option<ObjectId>,
        body: BodyId,
        reason: Reason,
        arguments: &Arguments,
    ) -> Results {
        let cause = self.memory.out.because(&reason);
        let block = this.and_then(|this| self.program.block_of(&self.memory[this].ty));
        // `effects` has no name for an instance that lives only for one call, or that a caller gives.
        if let Some(this) = this.filter(|&this| this != ROOT) {
            self.memory.write_unknown(this, Term::TRUE, cause);
        }
        let reach = block
            .map_or_else(|| Reach::Bodies(vec![body]), |block| Reach::Call { block, body, on_any: this == Some(ROOT) });
        self.unknown_results(reach, cause, arguments)
    }

    /// A member that only some heir, or a base with no source, has the code of.
    pub(super) fn call_abstract(&mut self, id: ObjectId, arguments: &Arguments) -> Results {
        let (call, ty) = (arguments.call, self.memory[id].ty.clone());
        let cause = self.memory.out.unmodelled(
            format!("{} has no code of its own for `{}`", self.program.type_name(&ty), self.program[call.body].name),
            call.span,
        );
        self.memory.write_unknown(id, Term::TRUE, cause);
        self.unknown_results(
            Reach::UnknownCode { calls: Vec::new(), given: vec![ty], reaches_everything: false },
            cause,
            arguments,
        )
    }

    /// A call through a pointer or an interface, or of an element that is not known.
    pub(super) fn call_elsewhere(&mut self, target: &Target, ty: &Ty, arguments: &Arguments) -> Results {
        let (program, Arguments { call, .. }) = (self.program, arguments);
        let text = format!("the {} that is called here is not known until the program runs", program.type_name(ty));
        let cause = self.memory.out.unmodelled(text, call.span);
        let reach = match (target, program.block_of(ty)) {
            (Target::Nowhere(cause), _) => return self.arbitrary_results(arguments, *cause),
            (Target::Pointed(pointed, _), _) => {
                Reach::Through(Rc::clone(pointed), Action::Run { body: call.body, is_fixed: call.is_super })
            }
            (Target::Object(id) | Target::Within(id, _), block) => {
                self.memory.write_unknown(*id, Term::TRUE, cause);
                let unknown = || Reach::UnknownCode {
                    calls: Vec::new(),
                    given: vec![self.memory[*id].ty.clone()],
                    reaches_everything: false,
                };
                block.map_or_else(unknown, |block| Reach::Call { block, body: call.body, on_any: false })
            }
        };
        self.unknown_results(reach, cause, arguments)
    }

    fn unknown_results(&mut self, reach: Reach, cause: Cause, arguments: &Arguments) -> Results {
        self.memory.out.note("a call that is not followed, as through a pointer or an interface, gets no run-time checks, and its `requires` are not checked");
        arguments.references.iter().for_each(|(_, place)| self.memory.lend(place, cause));
        // It may call the instances that it is given.
        let given: Vec<Ty> = arguments
            .references
            .iter()
            .map(|(_, place)| place.ty.clone())
            .filter(|ty| self.holds_instances(ty))
            .collect();
        if !given.is_empty() {
            self.memory.write_unseen(
                Reach::UnknownCode { calls: Vec::new(), given, reaches_everything: false },
                Term::TRUE,
                cause,
            );
        }
        self.memory.write_unseen(reach, Term::TRUE, cause);
        self.arbitrary_results(arguments, cause)
    }

    fn holds_instances(&self, ty: &Ty) -> bool {
        self.program.records_in(ty).into_iter().any(|record| self.program.block_of(&Ty::Record(record)).is_some())
    }

    fn arbitrary_results(&mut self, Arguments { call, .. }: &Arguments, cause: Cause) -> Results {
        let outputs =
            call.outputs.iter().map(|&(output, _)| self.memory.out.arbitrary(&self.program[output].ty, cause));
        let results: Results = outputs.chain([Value::opaque(cause)]).collect();
        self.memory.exchange(None, Term::TRUE, cause);
        for (number, result) in results.iter().enumerate() {
            self.memory.name_answer(result, &format!("output {number}"));
        }
        results
    }
}
