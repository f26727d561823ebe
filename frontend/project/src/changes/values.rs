//! The values that a variable starts with, scalar by scalar.

use std::collections::BTreeMap;

use plcverify_program::{Initial, Program, RecordKind, Ty, VariableId};

/// The most scalars, arrays and structures in one variable that are compared one by one.
const MOST_PARTS: usize = 2_000;

/// By path below the variable. `None` unless it is made of some scalars whose values are all known.
pub(super) fn initial_values(program: &Program, variable: VariableId) -> Option<BTreeMap<String, String>> {
    let ty = if let Ty::Reference(target) = &program[variable].ty { target } else { &program[variable].ty };
    let (mut values, mut pending) = (BTreeMap::new(), vec![(String::new(), ty, program[variable].initial.clone())]);
    for _ in 0..MOST_PARTS {
        let Some((path, ty, initial)) = pending.pop() else { return Some(values) };
        match (ty, &initial) {
            (_, Initial::Computed(_) | Initial::Unknown(_)) => return None,
            (Ty::Scalar(scalar), _) => {
                let bits = if let Initial::Constant(bits) = initial { bits } else { program.default_value(scalar) };
                values.insert(path, scalar.ty.format(bits));
            }
            (Ty::Array(array), _) => {
                let (bounds, length) = (array.bounds()?, array.length().filter(|&length| length < MOST_PARTS)?);
                for number in 0..length {
                    let (mut indices, mut rest) = (Vec::new(), number as i128);
                    for (low, high) in bounds.iter().rev() {
                        indices.insert(0, (low + rest % (high - low + 1)).to_string());
                        rest /= high - low + 1;
                    }
                    pending.push((format!("{path}[{}]", indices.join(",")), &array.element, initial.element(number)));
                }
            }
            (&Ty::Record(record), _)
                if program[record].kind != RecordKind::Union && program[record].missing_base.is_none() =>
            {
                for &field in program[record].fields.iter().filter(|&&field| !program[field].is_hidden) {
                    let own = &program[field];
                    if !matches!(own.ty, Ty::Reference(_)) {
                        pending.push((
                            format!("{path}.{}", own.name),
                            &own.ty,
                            own.initial.clone().under(initial.field(field)),
                        ));
                    }
                }
            }
            _ => return None,
        }
    }
    None
}
