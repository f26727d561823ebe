//! Who can read each variable. It goes by the fields on the way to a place, whatever instance they lie in.

use plcverify_program::code::{self, Place, Root, Statement, Step};
use plcverify_program::{BodyId, Program, VariableId};
use rustc_hash::FxHashMap;

use crate::path::{Part, Path};

/// Lists of fields, by their first.
pub(crate) struct Index<T>(FxHashMap<VariableId, Vec<(Vec<VariableId>, T)>>);

/// The body, if the first field is one of its own instance.
pub(crate) type Reader = Option<BodyId>;

impl<T: Copy + PartialEq> Index<T> {
    fn add(&mut self, fields: &[VariableId], note: T) {
        let Some(&first) = fields.first() else { return };
        let known = self.0.entry(first).or_default();
        if known.iter().all(|(own, other)| own != fields || *other != note) {
            known.push((fields.to_vec(), note));
        }
    }

    /// The notes of those that lead into, or lie inside, what these fields lead to.
    pub(crate) fn along<'i>(&'i self, fields: &'i [VariableId]) -> impl Iterator<Item = T> + 'i {
        let all = fields.first().and_then(|first| self.0.get(first)).into_iter().flatten();
        all.filter(move |(own, _)| own.iter().zip(fields).all(|(a, b)| a == b)).map(|&(_, note)| note)
    }
}

pub(crate) fn fields_of(parts: &[Part]) -> Vec<VariableId> {
    parts.iter().filter_map(|part| if let Part::Field(field) = part { Some(*field) } else { None }).collect()
}

/// What pointers and references point to. A pointer may be moved about inside a declared variable.
pub(crate) fn pointed_at<'p>(program: &Program, targets: impl Iterator<Item = (&'p Path, bool)>) -> Index<()> {
    let mut index = Index(FxHashMap::default());
    for (path, is_bytes) in targets {
        index.add(&fields_of(&if is_bytes { path.variable(program) } else { path.clone() }.parts), ());
    }
    index
}

pub(crate) fn readers(program: &Program) -> Index<Reader> {
    let mut index = Index(FxHashMap::default());
    for (id, body) in program.bodies.iter().enumerate() {
        code::walk(&body.code.statements, &mut |statement| {
            for (place, is_address) in places_read(statement) {
                let field = |step: &Step| if let Step::Field(field) = step { Some(Part::Field(*field)) } else { None };
                let path = Path {
                    parts: place.steps.iter().filter_map(field).collect(),
                    ..Path::new(crate::Start::Elsewhere(place.ty.clone()))
                };
                let fields = fields_of(&if is_address { path.variable(program) } else { path }.parts);
                for start in 0..fields.len() {
                    index.add(
                        &fields[start..],
                        (start == 0 && matches!(place.root, Root::This)).then(|| BodyId::new(id)),
                    );
                }
            }
        });
    }
    index
}

/// Each with whether a pointer to it is made.
fn places_read(statement: &Statement) -> Vec<(&Place, bool)> {
    match statement {
        Statement::Read { place, .. } => vec![(place, false)],
        Statement::AddressOf { place, is_bytes, .. } => vec![(place, *is_bytes)],
        Statement::Call(call) => call
            .receiver
            .iter()
            .chain(call.references.iter().map(|(_, place)| place))
            .map(|place| (place, true))
            .collect(),
        Statement::CallUnknown(call) => call.receiver.iter().chain(&call.lent).map(|place| (place, true)).collect(),
        Statement::Compute { .. }
        | Statement::Choose { .. }
        | Statement::Defined { .. }
        | Statement::Unmodelled { .. }
        | Statement::Derive { .. }
        | Statement::Assume { .. }
        | Statement::Write { .. }
        | Statement::KeepWire { .. }
        | Statement::Forget { .. }
        | Statement::Bind { .. }
        | Statement::Escape(_)
        | Statement::Bound { .. }
        | Statement::Elapsed { .. }
        | Statement::Check(_)
        | Statement::OverflowChecks(_)
        | Statement::Mark { .. }
        | Statement::Element(_)
        | Statement::When { .. }
        | Statement::Branch(_)
        | Statement::Loop(_)
        | Statement::Leave(_)
        | Statement::Label(_)
        | Statement::Called { .. }
        | Statement::Construct { .. }
        | Statement::Temporal { .. }
        | Statement::Wire { .. }
        | Statement::Mention { .. }
        | Statement::Written(_)
        | Statement::Argument(_) => Vec::new(),
    }
}
