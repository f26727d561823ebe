//! One call of a body, or one evaluation of a clause.

use std::sync::{Arc, LazyLock};

use plcverify_ir::ElementId;
use plcverify_program::BodyId;
use plcverify_program::code::Code;

use crate::memory::ObjectId;
use crate::output::Value;

/// What `This` and `Locals` stand for.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    pub this: Option<ObjectId>,
    pub locals: Option<ObjectId>,
}

pub(super) struct Frame<'a> {
    pub code: &'a Code,
    pub body: Option<BodyId>,
    pub scope: Scope,
    pub registers: Vec<Option<Value>>,
    pub temporaries: Vec<Option<ObjectId>>,
    /// The path of the instance that runs it.
    pub instance: Arc<str>,
    /// Inside a standard block there are no elements and no checks.
    pub is_standard: bool,
    /// The element or statement that is running.
    pub element: Option<ElementId>,
    pub is_in_fallback: bool,
    pub last_read: Option<ObjectId>,
}

impl Scope {
    /// The variables of the call if there are any, and else the instance.
    pub(super) fn subject(self) -> ObjectId {
        self.locals.or(self.this).unwrap_or(crate::memory::ROOT)
    }
}

impl<'a> Frame<'a> {
    pub(super) fn new(code: &'a Code, scope: Scope) -> Self {
        let (registers, temporaries) = (vec![None; code.registers.len()], vec![None; code.temporaries.len()]);
        Self {
            code,
            body: None,
            scope,
            registers,
            temporaries,
            instance: Arc::default(),
            is_standard: true,
            element: None,
            is_in_fallback: false,
            last_read: None,
        }
    }

    pub(super) fn empty() -> Self {
        static NO_CODE: LazyLock<Code> = LazyLock::new(Code::default);
        Self::new(&NO_CODE, Scope::default())
    }
}
