//! What one body does by itself: the places that it writes, the code that it calls, and where addresses flow.

use std::sync::Arc;

use plcverify_program::code::{Call, Code, Operand, Place, Register, Root, Statement, Step, UnknownCall, walk};
use plcverify_program::{Address, BodyId, Program, RecordId, Ty, VariableId};
use plcverify_syntax::key;
use rustc_hash::FxHashMap;

use crate::path::{Part, Start};
use crate::spot::{Access, Action, Base, Pointer, Spot};

pub(crate) enum Flow {
    Copy {
        from: Pointer,
        into: Pointer,
    },
    AddressOf {
        spot: Spot,
        is_bytes: bool,
        into: Pointer,
    },
    /// Every pointer inside a value of this type may be read and written out of sight.
    Expose(Ty),
    Bind(VariableId),
}

#[derive(Default)]
pub(crate) struct Survey<'p> {
    pub accesses: Vec<Access>,
    /// Functions, and other bodies that run for no instance that is named.
    pub functions: Vec<BodyId>,
    pub calls: Vec<(&'p Call, Option<Spot>, Vec<Spot>)>,
    pub flows: Vec<Flow>,
    /// The types of the variables whose constructors it runs.
    pub constructed: Vec<Ty>,
    pub addresses: Vec<(Arc<Address>, Ty)>,
    pub runs_unknown_code: bool,
    pub reaches_everything: bool,
    /// It reads or writes a variable that is not its instance's alone.
    pub shares: bool,
}

struct Surveyor<'p> {
    program: &'p Program,
    body: BodyId,
    code: &'p Code,
    /// The registers that hold a structure or an array.
    wholes: FxHashMap<Register, Ty>,
    survey: Survey<'p>,
}

pub(crate) fn survey(program: &Program, body: BodyId) -> Survey<'_> {
    let mut surveyor =
        Surveyor { program, body, code: &program[body].code, wholes: FxHashMap::default(), survey: Survey::default() };
    walk(&program[body].code.statements, &mut |statement| surveyor.statement(statement));
    surveyor.survey
}

impl<'p> Surveyor<'p> {
    fn statement(&mut self, statement: &'p Statement) {
        match statement {
            Statement::Read { into, place, .. } => self.read(*into, place),
            Statement::Write { place, value } | Statement::KeepWire { place, value } => {
                self.access(place, Action::Write);
                self.store(*value, self.holder(place), &place.ty);
            }
            Statement::Forget { place, .. } => {
                self.access(place, Action::Write);
                self.survey.flows.push(Flow::Expose(place.ty.clone()));
                self.holder(place).into_iter().for_each(|into| self.copy(Pointer::Escaped, into));
            }
            Statement::Elapsed { gap, .. } => {
                let base = if Some(self.program[*gap].holder) == self.program[self.body].locals {
                    Base::Locals
                } else {
                    Base::This
                };
                let spot = Spot { base, ty: Ty::Record(self.program[*gap].holder), parts: vec![Part::Field(*gap)] };
                self.survey.accesses.push(Access {
                    spot,
                    action: Action::Write,
                    span: self.program[*gap].span,
                    supplied: Vec::new(),
                });
            }
            Statement::AddressOf { into, place, is_bytes } => self.address_of(place, *is_bytes, self.register(*into)),
            Statement::Bind { reference, value, .. } => {
                self.survey.flows.push(Flow::Bind(*reference));
                self.store(*value, Some(Pointer::Variable(*reference)), &Ty::unknown());
            }
            Statement::Escape(value) => {
                self.escape(*value);
                self.survey.runs_unknown_code = true;
            }
            // A truth value holds no address.
            Statement::Assume { value, ty, .. } if *ty != plcverify_ir::Type::Bool => self.escape(*value),
            Statement::Choose { into, then, otherwise, .. } => {
                [*then, *otherwise].into_iter().for_each(|value| self.pass(value, *into))
            }
            Statement::Defined { into, value, .. } | Statement::Mark { into, value } => self.pass(*value, *into),
            Statement::Derive { into, from, .. } => {
                from.iter().for_each(|&value| self.store(value, Some(self.register(*into)), &Ty::unknown()))
            }
            Statement::Unmodelled { into, ty, .. } if !matches!(ty, Ty::Scalar(_)) => {
                self.copy(Pointer::Escaped, self.register(*into))
            }
            Statement::Call(call) => self.call(call),
            Statement::CallUnknown(call) => self.unknown_call(call),
            Statement::Construct { place, .. } => {
                self.survey.constructed.push(place.ty.clone());
                self.survey.flows.push(Flow::Expose(place.ty.clone()));
            }
            // These compute values or steer the flow. The statements inside them are visited in their turn.
            Statement::Assume { .. }
            | Statement::Unmodelled { .. }
            | Statement::Compute { .. }
            | Statement::Bound { .. }
            | Statement::Check(_)
            | Statement::OverflowChecks(_)
            | Statement::Element(_)
            | Statement::When { .. }
            | Statement::Branch(_)
            | Statement::Loop(_)
            | Statement::Leave(_)
            | Statement::Label(_)
            | Statement::Called { .. }
            | Statement::Temporal { .. }
            | Statement::Wire { .. }
            | Statement::Mention { .. }
            | Statement::Written(_)
            | Statement::Argument(_) => {}
        }
    }

    fn register(&self, register: Register) -> Pointer {
        Pointer::Register(self.body, register)
    }

    /// A number that is used as an address may be any that has escaped.
    fn pointer(&self, value: Operand) -> Pointer {
        match value {
            Operand::Register(register) if self.code.registers[register.0 as usize].is_none() => {
                self.register(register)
            }
            Operand::Register(_) | Operand::Constant(_) | Operand::Bool(_) => Pointer::Escaped,
        }
    }

    fn whole(&self, value: Operand) -> Option<Ty> {
        if let Operand::Register(register) = value { self.wholes.get(&register).cloned() } else { None }
    }

    fn copy(&mut self, from: Pointer, into: Pointer) {
        if from != into {
            self.survey.flows.push(Flow::Copy { from, into });
        }
    }

    fn pass(&mut self, value: Operand, into: Register) {
        if self.code.registers[into.0 as usize].is_none() {
            self.copy(self.pointer(value), self.register(into));
            self.wholes.extend(self.whole(value).map(|ty| (into, ty)));
        }
    }

    fn escape(&mut self, value: Operand) {
        self.store(value, Some(Pointer::Escaped), &Ty::unknown());
    }

    /// The pointers in a structure keep their variables when it is copied, unless it changes its type.
    fn store(&mut self, value: Operand, into: Option<Pointer>, ty: &Ty) {
        let whole = self.whole(value);
        match (ty.innermost(), whole.as_ref().map(Ty::innermost)) {
            (Ty::Scalar(_) | Ty::Text, _) | (Ty::Record(_), Some(Ty::Record(_))) => return,
            (Ty::Record(_), _) => self.survey.flows.push(Flow::Expose(ty.clone())),
            (Ty::Pointer(_) | Ty::Reference(_) | Ty::Interface(_) | Ty::Unknown(_) | Ty::Array(_), _) => {
                self.survey.flows.extend(whole.map(Flow::Expose))
            }
        }
        self.copy(self.pointer(value), into.unwrap_or(Pointer::Escaped));
    }

    /// What holds the address that is stored at this place, if one can be.
    fn holder(&self, place: &Place) -> Option<Pointer> {
        let last = place.steps.iter().rev().find(|step| !matches!(step, Step::Index(_)));
        Some(match (last, &place.root, place.ty.innermost()) {
            (.., ty) if !ty.is_address() => return None,
            (None, Root::Temporary(number), _) => Pointer::Temporary(self.body, *number),
            (.., Ty::Unknown(_)) => Pointer::Escaped,
            (Some(Step::Field(field)), ..) => Pointer::Variable(*field),
            (Some(Step::Referent | Step::Part(_) | Step::As(_) | Step::Within(..) | Step::Index(_)) | None, ..) => {
                Pointer::Escaped
            }
        })
    }

    fn read(&mut self, into: Register, place: &Place) {
        self.spot(place);
        self.holder(place).into_iter().for_each(|from| self.copy(from, self.register(into)));
        if matches!(place.ty, Ty::Array(_) | Ty::Record(_)) {
            self.wholes.insert(into, place.ty.clone());
        }
    }

    fn spot(&mut self, place: &Place) -> Spot {
        let (program, body) = (self.program, &self.program[self.body]);
        let record = |record: Option<RecordId>| record.map_or_else(Ty::unknown, Ty::Record);
        let (mut base, mut ty) = match &place.root {
            Root::This => (Base::This, record(body.owner.map(|owner| program[owner].record))),
            Root::Locals => (Base::Locals, record(body.locals)),
            Root::Temporary(number) => (Base::Locals, self.code.temporaries[*number as usize].clone()),
            Root::Single(record) => (Base::Start(Start::Record(*record)), Ty::Record(*record)),
            Root::Address(address) => {
                self.survey.addresses.push((Arc::clone(address), place.ty.clone()));
                (Base::Address(Arc::clone(address)), place.ty.clone())
            }
            Root::Undeclared(name) => (Base::Start(Start::Undeclared(key(name).into())), Ty::unknown()),
            Root::Pointer(value, ty) => (Base::Pointer(self.pointer(*value)), ty.clone()),
            Root::New(ty) => (Base::Start(Start::Elsewhere(ty.clone())), ty.clone()),
        };
        let (mut parts, mut current, mut is_constant) = (Vec::new(), ty.clone(), false);
        let mut shares = matches!(place.root, Root::Single(_) | Root::Address(_) | Root::Undeclared(_));
        for step in &place.steps {
            match step {
                Step::Field(field) => {
                    (is_constant, shares) =
                        (is_constant || program[*field].is_constant, shares || program[*field].address.is_some());
                    parts.push(Part::Field(*field));
                }
                Step::Index(indices) => parts.push(Part::Element(self.element(indices, &current))),
                Step::Part(name) => parts.push(Part::Named(key(name).into())),
                Step::Within(..) => parts.push(Part::Within),
                Step::As(_) => {}
                Step::Referent => {
                    base = match (&base, &std::mem::take(&mut parts)[..]) {
                        (Base::This | Base::Locals, [Part::Field(reference)]) => Base::Reference(*reference),
                        (_, [.., Part::Field(reference)]) => Base::Pointer(Pointer::Variable(*reference)),
                        _ => Base::Pointer(Pointer::Escaped),
                    };
                    ty = program.type_after(&current, step);
                }
            }
            current = program.type_after(&current, step);
        }
        self.survey.shares |= shares && !is_constant;
        Spot { base, ty, parts }
    }

    fn element(&self, indices: &[plcverify_program::code::Typed], array: &Ty) -> Option<usize> {
        let Ty::Array(array) = array else { return None };
        let number = indices.iter().zip(array.bounds()?).try_fold(0, |row, (index, (low, high))| {
            let Operand::Constant(constant) = index.value else { return None };
            Some(
                row * (high - low + 1) + index.ty.number(self.code.constants[constant as usize].1).clamp(low, high)
                    - low,
            )
        });
        usize::try_from(number?).ok()
    }

    fn access(&mut self, place: &Place, action: Action) -> Spot {
        let spot = self.spot(place);
        self.survey.accesses.push(Access { spot: spot.clone(), action, span: place.span, supplied: Vec::new() });
        spot
    }

    fn address_of(&mut self, place: &Place, is_bytes: bool, into: Pointer) {
        let spot = self.spot(place);
        self.survey.flows.push(Flow::AddressOf { spot, is_bytes, into });
        self.lend_pointers(place, is_bytes);
    }

    /// Whoever has the address of a pointer can change it, and so can one who sees its holder in another shape.
    fn lend_pointers(&mut self, place: &Place, is_bytes: bool) {
        if let Some(holder) = self.holder(place) {
            self.copy(holder, Pointer::Escaped);
            self.copy(Pointer::Escaped, holder);
        }
        let reshaped = matches!(place.steps.last(), Some(Step::Within(..)));
        if is_bytes || reshaped {
            let mut variables =
                place.steps.iter().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None });
            let program = self.program;
            let is_declared = |field: &VariableId| {
                !matches!(
                    program[program[*field].holder].kind,
                    plcverify_program::RecordKind::Structure | plcverify_program::RecordKind::Union
                )
            };
            for variable in variables
                .rfind(is_declared)
                .into_iter()
                .filter(|&variable| !matches!(program[variable].ty, Ty::Reference(_)))
            {
                self.survey.flows.push(Flow::Expose(program[variable].ty.clone()));
                if program[variable].ty.innermost().is_address() {
                    self.copy(Pointer::Variable(variable), Pointer::Escaped);
                    self.copy(Pointer::Escaped, Pointer::Variable(variable));
                }
            }
            self.survey.flows.push(Flow::Expose(place.ty.clone()));
        }
    }

    fn call(&mut self, call: &'p Call) {
        let program = self.program;
        let receiver = call
            .receiver
            .as_ref()
            .map(|receiver| self.access(receiver, Action::Run { body: call.body, is_fixed: call.is_super }));
        match self.survey.accesses.last_mut().filter(|_| receiver.is_some()) {
            Some(run) => {
                (run.span, run.supplied) =
                    (call.span, call.references.iter().map(|(parameter, _)| *parameter).collect())
            }
            None => self.survey.functions.push(call.body),
        }
        let block = call.receiver.as_ref().and_then(|receiver| {
            if let Ty::Interface(pou) = receiver.ty { Some(pou) } else { program.block_of(&receiver.ty) }
        });
        let mut lent = Vec::new();
        for (parameter, place) in &call.references {
            lent.push(self.access(place, Action::Lend { parameter: *parameter, body: call.body, block }));
            self.address_of(place, false, Pointer::Variable(*parameter));
        }
        for &(parameter, value) in &call.inputs {
            let ty = &program[parameter].ty;
            self.store(
                value,
                Some(if matches!(ty.innermost(), Ty::Unknown(_)) {
                    Pointer::Escaped
                } else {
                    Pointer::Variable(parameter)
                }),
                ty,
            );
        }
        for &(output, into) in
            call.outputs.iter().filter(|(output, _)| !matches!(program[*output].ty, Ty::Scalar(_) | Ty::Text))
        {
            let ty = &program[output].ty;
            self.copy(
                if matches!(ty.innermost(), Ty::Unknown(_)) { Pointer::Escaped } else { Pointer::Variable(output) },
                self.register(into),
            );
            self.wholes.extend(matches!(ty, Ty::Array(_) | Ty::Record(_)).then(|| (into, ty.clone())));
        }
        self.survey.calls.push((call, receiver, lent));
    }

    fn unknown_call(&mut self, call: &UnknownCall) {
        self.survey.runs_unknown_code = true;
        self.survey.reaches_everything |= call.reaches_everything;
        self.survey.functions.extend(&call.calls);
        call.values.iter().for_each(|&value| self.escape(value));
        let keeper = call.receiver.as_ref().and_then(|receiver| {
            receiver
                .steps
                .iter()
                .rev()
                .find_map(|step| if let Step::Field(field) = step { Some(Pointer::Kept(*field)) } else { None })
        });
        for place in &call.lent {
            let spot = self.access(place, Action::Open);
            self.lend_pointers(place, false);
            self.survey.flows.push(Flow::Expose(place.ty.clone()));
            self.survey.flows.extend(keeper.map(|into| Flow::AddressOf { spot, is_bytes: false, into }));
        }
        if let Some(receiver) = &call.receiver {
            // What only names a missing function shares nothing.
            let shares = self.survey.shares;
            self.access(receiver, if call.reaches_everything { Action::Write } else { Action::Open });
            self.survey.shares = shares || (self.survey.shares && !matches!(receiver.root, Root::Undeclared(_)));
            if self.program.block_of(&receiver.ty).is_some() {
                self.address_of(receiver, false, Pointer::Escaped);
            }
        }
        if let (Some(keeper), true) = (keeper, call.is_member) {
            let spot = Spot { base: Base::Pointer(keeper), ty: Ty::unknown(), parts: Vec::new() };
            self.survey.accesses.push(Access {
                spot,
                action: Action::Open,
                span: call.reason.span,
                supplied: Vec::new(),
            });
        }
    }
}
