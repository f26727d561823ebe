//! What the rest of a project can see of one POU, and can run for its instances.

use plcverify_program::{BodyId, BodyKind, PouId, Program};
use plcverify_syntax::ast::PouKind;
use rustc_hash::FxHashSet;

use crate::analysis::Effects;
use crate::path::Path;
use crate::readers::{fields_of, pointed_at, readers};
use crate::resolve::Routine;

pub struct Outside<'e> {
    effects: &'e Effects,
    program: &'e Program,
    /// The bodies that may run between two scans of the POU.
    between_scans: FxHashSet<BodyId>,
    /// Those of them that may run for an instance of the POU.
    on_instance: FxHashSet<BodyId>,
    /// Its members that other code may call, what runs when an instance is made, and all that these call.
    pub unseen: Vec<BodyId>,
}

impl Effects {
    pub fn outside<'e>(&'e self, program: &'e Program, pou: PouId) -> Outside<'e> {
        let (own, members) = (program[pou].body.index(), program.callable(pou));
        let starts = [Routine::Callers, Routine::Users].map(|routine| self.graph.numbers[&routine]);
        let between_scans: FxHashSet<BodyId> =
            self.graph.bodies(&self.graph.reach(starts, |node, _| node != own)).collect();
        let called = members.iter().copied().filter(|member| between_scans.contains(member));
        let made = program
            .constructors(pou)
            .chain(self.constructors(program, &plcverify_program::Ty::Record(program[pou].record)));
        let reached = self.graph.reach(called.chain(made).map(BodyId::index), |_, is_named| is_named);
        let unseen: Vec<BodyId> = self.graph.bodies(&reached).collect();
        let is_of_heir = |body: &BodyId| program[*body].owner.is_some_and(|owner| self.heirs(pou).contains(&owner));
        let is_member = |body: &BodyId| {
            program[*body].kind != BodyKind::Of(PouKind::Function)
                && program[*body].owner.is_some_and(|owner| program.block_lineage(pou).any(|base| base == owner))
        };
        let on_instance =
            between_scans.iter().copied().filter(is_of_heir).chain(unseen.iter().copied().filter(is_member));
        Outside { effects: self, program, on_instance: on_instance.collect(), between_scans, unseen }
    }
}

impl Outside<'_> {
    /// Whether code beside the POU's scan names the variable. `is_own` if the path starts at the POU's instance.
    pub fn reads(&self, path: &Path, is_own: bool) -> bool {
        let running = if is_own { &self.on_instance } else { &self.between_scans };
        let (index, fields) = (self.effects.readers.get_or_init(|| readers(self.program)), fields_of(&path.parts));
        index.along(&fields).any(|reader| reader.is_none_or(|body| running.contains(&body)))
    }

    /// Whether any pointer or reference may lead to the variable.
    pub fn points_at(&self, path: &Path) -> bool {
        let (effects, fields) = (self.effects, fields_of(&path.parts));
        let targets = || effects.pointers.all_targets().map(|target| (&target.path, target.is_bytes));
        let index = effects.pointed_at.get_or_init(|| pointed_at(self.program, targets()));
        let holds_it = |(whole, _): (&Path, bool)| {
            fields_of(&whole.parts).is_empty()
                && (whole.start == path.start
                    || matches!(whole.start, crate::Start::Record(record) if fields.iter().any(|&field| {
                        let holder = self.program[field].holder;
                        self.program.extends(record, holder) || self.program.extends(holder, record)
                    })))
        };
        (0..fields.len()).any(|start| index.along(&fields[start..]).next().is_some()) || targets().any(holds_it)
    }
}
