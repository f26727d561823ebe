//! The values that registers hold.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use plcverify_ir::{ElementId, Op, Role, Sort, Term, Type};
use plcverify_program::{Program, Ty};

use super::builder::{Cause, Output};

#[derive(Clone)]
pub(crate) enum Value {
    Scalar(Term),
    /// A structure or an array, part by part.
    Whole(Rc<[Value]>),
    Opaque(Rc<Opaque>),
}

/// A value whose type is not modelled or not known. It takes the type that its user needs.
pub(crate) struct Opaque {
    pub cause: Cause,
    views: RefCell<Vec<(Type, Term)>>,
    /// What a comparison knows it by.
    name: OnceCell<String>,
}

impl Value {
    /// Why some part of it is not modelled.
    pub(crate) fn opaque_cause(&self) -> Option<Cause> {
        match self {
            Value::Scalar(_) => None,
            Value::Whole(parts) => parts.iter().find_map(Value::opaque_cause),
            Value::Opaque(opaque) => Some(opaque.cause),
        }
    }

    pub(crate) fn opaque(cause: Cause) -> Self {
        Value::Opaque(Rc::new(Opaque { cause, views: RefCell::default(), name: OnceCell::new() }))
    }
}

/// Some type whose values are of this sort.
pub(crate) fn any_type(sort: Sort) -> Type {
    match sort {
        Sort::Bool => Type::Bool,
        Sort::Vector(bits) => Type::Word { bits },
        Sort::F32 => Type::Real,
        Sort::F64 => Type::Lreal,
    }
}

impl Output<'_> {
    /// The same term each time that it is asked for with the same type.
    pub(crate) fn view(&mut self, opaque: &Opaque, ty: &Type) -> Term {
        let known = opaque.views.borrow().iter().find(|(own, _)| own == ty).map(|&(_, term)| term);
        known.unwrap_or_else(|| {
            let term = self.unknown(ty, opaque.cause);
            opaque.views.borrow_mut().push((ty.clone(), term));
            opaque
                .name
                .get()
                .into_iter()
                .for_each(|name| self.name_unknown(&Value::Scalar(term), format!("{name} as {ty}")));
            term
        })
    }

    /// Gives a name to a value that is arbitrary as a whole.
    pub(crate) fn name_unknown(&mut self, value: &Value, name: String) {
        match value {
            Value::Scalar(term) => {
                if let Op::Var(id) = self.model.terms.node(*term).op
                    && matches!(self.model.variable(id).role, Role::Unknown(_))
                {
                    self.answers.push((id, name));
                }
            }
            Value::Opaque(opaque) => _ = opaque.name.set(name),
            Value::Whole(_) => {}
        }
    }

    pub(crate) fn arbitrary(&mut self, ty: &Ty, cause: Cause) -> Value {
        match ty {
            Ty::Scalar(elementary) => Value::Scalar(self.unknown(&elementary.ty, cause)),
            _ => Value::opaque(cause),
        }
    }

    /// A value that is still made of scalars if it is small, so that a choice between it and another stays exact.
    /// The scalars are zero, or else unknown.
    pub(crate) fn filled(&mut self, program: &Program, ty: &Ty, is_zero: bool, cause: Cause) -> Value {
        let parts: Vec<&Ty> = match ty {
            Ty::Scalar(elementary) if is_zero => return Value::Scalar(self.number(&elementary.ty, 0)),
            _ if self.cannot_afford(0) => return self.arbitrary(ty, cause),
            Ty::Array(array) if array.length().is_some_and(|length| length <= 64) => {
                vec![&array.element; array.length().unwrap_or(0)]
            }
            Ty::Record(record) if program.block_of(ty).is_none() => {
                program[*record].fields.iter().map(|&field| &program[field].ty).collect()
            }
            _ => return self.arbitrary(ty, cause),
        };
        self.effort += parts.len();
        Value::Whole(parts.into_iter().map(|part| self.filled(program, part, is_zero, cause)).collect())
    }

    /// Both are of one type, but one may be a part that is not known.
    pub(crate) fn choose(&mut self, condition: Term, then: Value, otherwise: Value) -> Value {
        match (then, otherwise) {
            (then, _) if self.is_always(condition) && self.model.terms.plain(condition) == condition => then,
            (_, otherwise) if condition == Term::FALSE => otherwise,
            (Value::Scalar(a), Value::Scalar(b)) => Value::Scalar(self.model.terms.ite(condition, a, b)),
            (Value::Whole(a), Value::Whole(b)) => Value::Whole(
                a.iter().zip(b.iter()).map(|(a, b)| self.choose(condition, a.clone(), b.clone())).collect(),
            ),
            (Value::Opaque(opaque), _) | (_, Value::Opaque(opaque)) => Value::opaque(opaque.cause),
            (Value::Scalar(_), Value::Whole(_)) | (Value::Whole(_), Value::Scalar(_)) => {
                unreachable!("checked code chooses within one type")
            }
        }
    }

    /// The value, as produced by an element.
    pub(crate) fn marked(&mut self, element: ElementId, value: &Value) -> Value {
        match value {
            Value::Scalar(term) if self.model.terms.node(*term).op != Op::Mark(element) => {
                Value::Scalar(self.model.terms.mark(element, *term))
            }
            Value::Whole(parts) => Value::Whole(parts.iter().map(|part| self.marked(element, part)).collect()),
            Value::Scalar(_) | Value::Opaque(_) => value.clone(),
        }
    }
}
