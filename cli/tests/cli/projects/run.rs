//! Runs a whole project over plain bytes, as a controller does. It shares nothing with the product.

use std::collections::HashMap;

use fastrand::Rng;

use super::project::{Kind, Member, Project, Statement, Type, Value, Variable, initial_of};

const MAX_DEPTH: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Slot {
    Byte(usize),
    Instance(usize),
    /// A pointer, an interface, a reference or an in-out, by its place among the addresses.
    Address(usize),
}

struct Instance {
    pou: usize,
    slots: HashMap<String, Slot>,
}

/// One call. A function has no instance.
#[derive(Clone, Copy, Default)]
struct Frame {
    this: Option<usize>,
    owner: usize,
    argument: u8,
    in_out: Option<usize>,
}

/// The controller has stopped, on a null pointer or a stack that overflows.
struct Halt;

/// The watched variables after one scan of one instance, and after its scan before.
pub(super) struct Observation {
    pub now: Vec<u8>,
    pub before: Vec<u8>,
}

struct Controller<'a> {
    project: &'a Project,
    rng: Rng,
    bytes: Vec<u8>,
    addresses: Vec<Option<Slot>>,
    instances: Vec<Instance>,
    /// The globals, the programs and each VAR_STAT.
    shared: HashMap<String, Slot>,
    kept: Vec<Slot>,
    /// What the library has found at the addresses that it keeps.
    lent: Vec<u8>,
    depth: usize,
    subject: usize,
    watched: &'a [String],
    /// The instances of the subject that are running.
    running: Vec<usize>,
    last: HashMap<usize, Vec<u8>>,
    observations: Vec<Observation>,
}

/// Each scan of each instance of the subject. If it has none of its own, its heirs count.
pub(super) fn observe(
    project: &Project,
    subject: usize,
    watched: &[String],
    rng: &mut Rng,
    scans: usize,
) -> Vec<Observation> {
    let mut controller = Controller::new(project, subject, watched, rng);
    _ = controller.power_up().and_then(|programs| controller.run(&programs, scans));
    controller.observations
}

/// The scans of one more instance, while no other code runs.
pub(super) fn observe_alone(
    project: &Project,
    subject: usize,
    watched: &[String],
    rng: &mut Rng,
    scans: usize,
) -> Vec<Observation> {
    let mut controller = Controller::new(project, subject, watched, rng);
    _ = controller.power_up().and_then(|_| {
        let own = controller.shared.get(&project.pous[subject].name).copied();
        let Slot::Instance(this) = own.unwrap_or_else(|| controller.instantiate(subject, None)) else { unreachable!() };
        for variable in project.variables(subject).filter(|variable| variable.kind == Kind::InOut) {
            let own = controller.byte(0);
            controller.aim(&variable.name, Some(own), Frame { this: Some(this), ..Frame::default() });
        }
        controller.last = HashMap::from([(this, controller.watched_values(this))]);
        controller.run(&[this], scans)
    });
    controller.observations
}

/// The programs that tasks run, and after each scan what the plant and an operator see: the globals, the memory at
/// addresses, the programs' outputs, and what a library holds the address of.
pub(super) fn outward(project: &Project, rng: &mut Rng, scans: usize) -> (Vec<usize>, Vec<Vec<u8>>) {
    let mut controller = Controller::new(project, usize::MAX, &[], rng);
    let Ok(programs) = controller.power_up() else { return Default::default() };
    let globals = project.globals.iter().flat_map(|global| match global.ty {
        Type::Byte(_) | Type::At(_) => vec![global.name.clone()],
        Type::Structure | Type::Union => vec![format!("{}.a", global.name), format!("{}.b", global.name)],
        _ => Vec::new(),
    });
    let outputs = programs.iter().map(|&this| controller.instances[this].pou).map(|pou| format!("Main{pou}.v{pou}x"));
    let names: Vec<String> = globals.chain(outputs).collect();
    let scan = |_| {
        controller.run(&programs, 1).ok()?;
        let named = names.iter().map(|name| controller.read(name, Frame::default()).unwrap_or_default());
        Some(named.chain(controller.bytes[..3].iter().copied()).chain(controller.lent.iter().copied()).collect())
    };
    let seen = (0..scans).map_while(scan).collect();
    (programs, seen)
}

impl<'a> Controller<'a> {
    fn new(project: &'a Project, subject: usize, watched: &'a [String], rng: &mut Rng) -> Self {
        let (addresses, instances, shared, kept, running, last, observations) = Default::default();
        let (rng, bytes) = (rng.fork(), vec![0; 3]);
        Self {
            project,
            rng,
            bytes,
            addresses,
            instances,
            shared,
            kept,
            lent: Vec::new(),
            depth: 0,
            subject,
            watched,
            running,
            last,
            observations,
        }
    }

    fn byte(&mut self, value: u8) -> Slot {
        self.bytes.push(value);
        Slot::Byte(self.bytes.len() - 1)
    }

    fn allocate(&mut self, Variable { name, kind, ty }: &Variable) -> Vec<(String, Slot)> {
        let slots = match *ty {
            Type::Byte(initial) if *kind != Kind::InOut => vec![("", self.byte(initial))],
            Type::At(address) => vec![("", Slot::Byte(address.into()))],
            Type::Structure => vec![(".a", self.byte(0)), (".b", self.byte(0))],
            Type::Union => {
                let both = self.byte(0);
                vec![(".a", both), (".b", both)]
            }
            Type::Instance(block, preset) => vec![("", self.instantiate(block, preset))],
            Type::Pair(block) => vec![("[0]", self.instantiate(block, None)), ("[1]", self.instantiate(block, None))],
            _ => {
                self.addresses.push(None);
                vec![("", Slot::Address(self.addresses.len() - 1))]
            }
        };
        slots.into_iter().map(|(suffix, slot)| (format!("{name}{suffix}"), slot)).collect()
    }

    fn instantiate(&mut self, pou: usize, preset: Option<u8>) -> Slot {
        let own = self.project.variables(pou).filter(|variable| variable.kind != Kind::Static);
        let slots: HashMap<String, Slot> = own.flat_map(|variable| self.allocate(variable)).collect();
        if let (Some(preset), Slot::Byte(at)) = (preset, slots["v0"]) {
            self.bytes[at] = preset;
        }
        self.instances.push(Instance { pou, slots });
        Slot::Instance(self.instances.len() - 1)
    }

    /// Gives the programs that tasks run.
    fn power_up(&mut self) -> Result<Vec<usize>, Halt> {
        let project = self.project;
        let statics =
            project.pous.iter().flat_map(|pou| &pou.variables).filter(|variable| variable.kind == Kind::Static);
        self.shared = project.globals.iter().chain(statics).flat_map(|variable| self.allocate(variable)).collect();
        let mut programs = Vec::new();
        for (number, pou) in project.pous.iter().enumerate().filter(|(_, pou)| pou.is_program) {
            let slot = self.instantiate(number, None);
            self.shared.insert(pou.name.clone(), slot);
            programs.push(self.instances.len() - 1);
        }
        for this in 0..self.instances.len() {
            for owner in project.lineage(self.instances[this].pou).collect::<Vec<_>>().into_iter().rev() {
                let code = project
                    .member(owner, Member::Init)
                    .filter(|(own, _)| *own == owner)
                    .map_or(&[][..], |(_, code)| code);
                self.block(code, Frame { this: Some(this), owner, ..Frame::default() })?;
            }
        }
        for this in (0..self.instances.len()).filter(|&this| self.is_watched(this)).collect::<Vec<_>>() {
            self.last.insert(this, self.watched_values(this));
        }
        // A program that another calls is in no task.
        let text = project.text();
        programs.retain(|&program| !text.contains(&format!("{}(in0", project.pous[self.instances[program].pou].name)));
        Ok(programs)
    }

    fn run(&mut self, programs: &[usize], scans: usize) -> Result<(), Halt> {
        for _ in 0..scans {
            for &this in programs {
                let (owner, input) = (self.instances[this].pou, self.rng.u8(..4));
                self.write("in0", input, Frame { this: Some(this), ..Frame::default() })?;
                self.run_member(this, owner, Member::Body, 0)?;
            }
        }
        Ok(())
    }

    fn is_watched(&self, instance: usize) -> bool {
        let (pou, pous) = (self.instances[instance].pou, &self.project.pous);
        let mut declared = pous.iter().flat_map(|pou| &pou.variables).chain(&self.project.globals);
        let is_only_a_base = !declared.any(
            |variable| matches!(variable.ty, Type::Instance(block, _) | Type::Pair(block) if block == self.subject),
        );
        pou == self.subject || (is_only_a_base && self.project.lineage(pou).any(|own| own == self.subject))
    }

    /// An in-out stands for the variable that the scan was given.
    fn watched_places(&self, this: usize) -> Vec<Option<usize>> {
        self.watched
            .iter()
            .map(|path| self.byte_at(path, Frame { this: Some(this), ..Frame::default() }).ok())
            .collect()
    }

    fn watched_values(&self, this: usize) -> Vec<u8> {
        self.watched_places(this).into_iter().map(|at| at.map_or(0, |at| self.bytes[at])).collect()
    }

    /// With no step through an address.
    fn slot(&self, path: &str, frame: Frame) -> Slot {
        let mut slots = frame
            .this
            .map(|this| &self.instances[this].slots)
            .filter(|slots| slots.contains_key(path) || slots.contains_key(path.split('.').next().unwrap()))
            .unwrap_or(&self.shared);
        let mut rest = path;
        while !slots.contains_key(rest) {
            let (first, more) = rest.split_once('.').unwrap();
            let Slot::Instance(inner) = slots[first] else { panic!("{path} leads through no instance") };
            (slots, rest) = (&self.instances[inner].slots, more);
        }
        slots[rest]
    }

    fn target(&self, path: &str, frame: Frame) -> Option<Slot> {
        match (frame.in_out, path) {
            (Some(at), "x0") => Some(Slot::Byte(at)),
            _ => match self.slot(path, frame) {
                Slot::Address(address) => self.addresses[address],
                direct => Some(direct),
            },
        }
    }

    fn byte_at(&self, path: &str, frame: Frame) -> Result<usize, Halt> {
        if let Some(Slot::Byte(at)) = self.target(path, frame) { Ok(at) } else { Err(Halt) }
    }

    fn read(&self, path: &str, frame: Frame) -> Result<u8, Halt> {
        if path == "arg" { Ok(frame.argument) } else { self.byte_at(path, frame).map(|at| self.bytes[at]) }
    }

    fn write(&mut self, path: &str, value: u8, frame: Frame) -> Result<(), Halt> {
        self.byte_at(path, frame).map(|at| self.bytes[at] = value)
    }

    fn aim(&mut self, path: &str, target: Option<Slot>, frame: Frame) {
        let Slot::Address(address) = self.slot(path, frame) else { panic!("{path} holds no address") };
        self.addresses[address] = target;
    }

    fn value(&self, value: &Value, frame: Frame) -> Result<u8, Halt> {
        Ok(match value {
            Value::Constant(number) => *number,
            Value::Read(path) => self.read(path, frame)?,
            Value::Pointed(path) => self.read(path, frame).unwrap_or(0),
            Value::Xor(both) => self.value(&both[0], frame)? ^ self.value(&both[1], frame)?,
        })
    }

    fn block(&mut self, statements: &[Statement], frame: Frame) -> Result<(), Halt> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Halt);
        }
        statements.iter().try_for_each(|statement| self.statement(statement, frame))?;
        self.depth -= 1;
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, frame: Frame) -> Result<(), Halt> {
        match statement {
            Statement::Assign(path, value) => self.write(path, self.value(value, frame)?, frame)?,
            Statement::If(value, number, then, otherwise) => {
                self.block(if self.value(value, frame)? == *number { then } else { otherwise }, frame)?
            }
            Statement::Call { receiver, member, argument, in_outs } => {
                self.call(receiver, *member, argument, in_outs, frame)?
            }
            Statement::Function { number, argument, in_out, result } => {
                let (argument, at) = (self.value(argument, frame)?, self.byte_at(in_out, frame)?);
                self.block(&self.project.functions[*number], Frame { argument, in_out: Some(at), ..Frame::default() })?;
                self.write(result, self.bytes[at], frame)?;
            }
            Statement::Aim(path, source) | Statement::CopyPointer(path, source) => {
                self.aim(path, self.target(source, frame), frame)
            }
            Statement::Store(path, value) if self.target(path, frame).is_some() => {
                self.write(path, self.value(value, frame)?, frame)?
            }
            Statement::Store(..) => {}
            Statement::Fill(path, number) => self.write(path, *number, frame)?,
            Statement::Word(number) => self.bytes[..2].copy_from_slice(&number.to_le_bytes()),
            Statement::Keep(path) => {
                self.kept.extend(self.target(path, frame).filter(|slot| !self.kept.contains(slot)))
            }
            Statement::Poke => {
                for slot in self.kept.clone() {
                    match (slot, self.rng.u8(..4)) {
                        (Slot::Byte(at), value) => self.lent.push(std::mem::replace(&mut self.bytes[at], value)),
                        (Slot::Instance(this), value) => {
                            self.run_member(this, self.instances[this].pou, Member::Method(0), value)?
                        }
                        (Slot::Address(_), _) => unreachable!("only targets are kept"),
                    }
                }
            }
        }
        Ok(())
    }

    fn call(
        &mut self,
        receiver: &str,
        member: Member,
        argument: &Value,
        in_outs: &[String],
        frame: Frame,
    ) -> Result<(), Halt> {
        let this = match receiver {
            "" | "THIS^" | "SUPER^" => frame.this.unwrap(),
            path => match self.target(path, frame) {
                Some(Slot::Instance(instance)) => instance,
                _ if matches!(initial_of(path), 'k' | 'f') => return Ok(()),
                _ => unreachable!("{path} is an instance"),
            },
        };
        let (is_super, inside) = (receiver == "SUPER^", Frame { this: Some(this), ..Frame::default() });
        let has_argument = member != Member::Action && !(is_super && member == Member::Body);
        let argument = if has_argument { self.value(argument, frame)? } else { 0 };
        if member == Member::Body && !is_super {
            self.write("in0", argument, inside)?;
        }
        let targets = in_outs.iter().map(|path| self.byte_at(path, frame)).collect::<Result<Vec<usize>, Halt>>()?;
        targets
            .into_iter()
            .enumerate()
            .for_each(|(number, at)| self.aim(&format!("x{number}"), Some(Slot::Byte(at)), inside));
        let pou = if is_super { self.project.pous[frame.owner].base.unwrap() } else { self.instances[this].pou };
        self.run_member(this, pou, member, argument)
    }

    fn run_member(&mut self, this: usize, pou: usize, member: Member, argument: u8) -> Result<(), Halt> {
        let (owner, code) = self.project.member(pou, member).unwrap();
        let frame = Frame { this: Some(this), owner, argument, in_out: None };
        if member != Member::Body || owner != self.subject || !self.last.contains_key(&this) {
            return self.block(code, frame);
        }
        // A scan inside a scan of the same instance has no "scan before".
        if self.running.contains(&this) {
            return Err(Halt);
        }
        self.running.push(this);
        let (applied, given) = (self.watched_values(this), self.watched_places(this));
        self.block(code, frame)?;
        self.running.pop();
        let is_input = |path: &String| {
            self.project
                .variables(self.subject)
                .any(|variable| variable.kind == Kind::Input && path.split('.').next() == Some(&variable.name))
        };
        let ends = given.into_iter().map(|at| at.map_or(0, |at| self.bytes[at])).zip(applied).zip(self.watched);
        let now: Vec<u8> = ends.map(|((end, applied), path)| if is_input(path) { applied } else { end }).collect();
        let before = self.last.insert(this, now.clone()).unwrap();
        self.observations.push(Observation { now, before });
        Ok(())
    }
}
