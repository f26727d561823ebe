//! Draws a project. Each has only some of the features, so that some of its clauses can be proved.

use fastrand::Rng;

use super::project::{Kind, Member, Path, Pou, Project, Statement, Type, Value, Variable};

#[derive(Clone, Copy)]
enum Feature {
    Globals,
    Addresses,
    Structures,
    InOuts,
    Pointers,
    References,
    Interfaces,
    BlockPointers,
    Members,
    Inheritance,
    Presets,
    Constructors,
    SharedInstances,
    ProgramVariables,
    Library,
    Statics,
    Functions,
    InnerWrites,
}

/// What some code can name.
#[derive(Default)]
pub(super) struct Names {
    pub bytes: Vec<Path>,
    /// Some of `bytes` that it only seldom writes.
    inner: Vec<Path>,
    pointers: Vec<Path>,
    references: Vec<Path>,
    interfaces: Vec<Path>,
    block_pointers: Vec<(Path, usize)>,
    instances: Vec<(Path, usize)>,
}

struct Generator {
    rng: Rng,
    features: u32,
    project: Project,
}

/// The code that is being drawn.
#[derive(Clone, Copy)]
struct Site {
    pou: Option<usize>,
    member: Member,
    /// It may call the functions below this number.
    functions: usize,
}

pub(super) fn project(rng: &mut Rng) -> Project {
    let features = rng.u32(..) & (rng.u32(..) | if rng.bool() { 0 } else { rng.u32(..) });
    let features = features | (rng.u32(..) & (1 << Feature::Globals as u32 | 1 << Feature::InOuts as u32));
    let mut generator = Generator { rng: rng.fork(), features, project: Project::default() };
    generator.declare();
    generator.write_code();
    generator.project
}

impl Names {
    /// What the code of a POU, or of a function, can name.
    pub(super) fn of(project: &Project, pou: Option<usize>, sees_programs: bool) -> Self {
        let mut names = Names::default();
        names.add(project, "", pou.into_iter().flat_map(|pou| project.variables(pou)).chain(&project.globals), 0);
        for (number, program) in project
            .pous
            .iter()
            .enumerate()
            .filter(|(number, other)| sees_programs && other.is_program && Some(*number) != pou)
        {
            names.instances.push((program.name.clone(), number));
            names.add(project, &format!("{}.", program.name), program.variables.iter(), 1);
        }
        names
    }

    fn add<'a>(
        &mut self,
        project: &Project,
        prefix: &str,
        variables: impl Iterator<Item = &'a Variable>,
        depth: usize,
    ) {
        for Variable { name, kind, ty } in
            variables.filter(|variable| depth == 0 || !matches!(variable.kind, Kind::InOut | Kind::Static))
        {
            let (path, is_inner) = (format!("{prefix}{name}"), depth > 0 && *kind != Kind::Input);
            let instances = match *ty {
                Type::Instance(block, _) => vec![(path.clone(), block)],
                Type::Pair(block) => (0..2).map(|index| (format!("{path}[{index}]"), block)).collect(),
                _ => Vec::new(),
            };
            for (path, block) in instances.into_iter().filter(|_| depth < 2) {
                self.add(project, &format!("{path}."), project.variables(block), depth + 1);
                self.instances.push((path, block));
            }
            let bytes = match *ty {
                Type::Byte(_) | Type::At(_) => vec![path.clone()],
                Type::Structure | Type::Union => vec![format!("{path}.a"), format!("{path}.b")],
                _ => Vec::new(),
            };
            self.inner.extend(bytes.iter().filter(|_| is_inner).cloned());
            self.bytes.extend(bytes);
            match *ty {
                Type::Pointer if !is_inner => self.pointers.push(path),
                Type::Reference if depth == 0 => self.references.push(path),
                Type::Interface if !is_inner => self.interfaces.push(path),
                Type::BlockPointer(block) if !is_inner => self.block_pointers.push((path, block)),
                _ => {}
            }
        }
    }
}

impl Generator {
    fn has(&self, feature: Feature) -> bool {
        self.features >> feature as u32 & 1 == 1
    }

    fn sometimes(&mut self, feature: Feature) -> bool {
        self.has(feature) && self.rng.bool()
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> Option<T> {
        // Those declared first are the POU's own, and are taken more often.
        let count = if self.rng.bool() { all.len() } else { all.len().min(5) };
        (count > 0).then(|| all[self.rng.usize(..count)].clone())
    }

    fn instance(&mut self, blocks: usize) -> Type {
        let block = self.rng.usize(..blocks);
        match self.rng.u8(..6) {
            0 => Type::Pair(block),
            _ => Type::Instance(block, self.sometimes(Feature::Presets).then(|| self.rng.u8(1..4))),
        }
    }

    /// Variables that globals and POUs alike may have. `tag` keeps their names apart.
    fn extras(&mut self, tag: &str, blocks: usize, kind: Kind) -> Vec<Variable> {
        let kinds = [
            (Feature::Addresses, "m", Type::At(self.rng.u8(..3))),
            (Feature::Structures, "s", if self.rng.bool() { Type::Structure } else { Type::Union }),
            (Feature::Pointers, "p", Type::Pointer),
            (Feature::Interfaces, "f", Type::Interface),
            (Feature::BlockPointers, "k", Type::BlockPointer(self.rng.usize(..blocks))),
        ];
        let wanted: Vec<_> = kinds.into_iter().filter(|(feature, ..)| self.sometimes(*feature)).collect();
        let variable = |(_, letter, ty)| {
            let kind = if matches!(ty, Type::At(_)) || self.rng.bool() { Kind::Local } else { kind };
            Variable { name: format!("{letter}_{tag}"), kind, ty }
        };
        wanted.into_iter().map(variable).collect()
    }

    fn declare(&mut self) {
        let (blocks, local) = (self.rng.usize(1..4), |name: String, ty| Variable { name, kind: Kind::Local, ty });
        for number in 0..blocks + self.rng.usize(1..3) {
            let is_program = number >= blocks;
            let base =
                (number > 0 && !is_program && self.sometimes(Feature::Inheritance)).then(|| self.rng.usize(..number));
            let mut variables =
                vec![Variable { name: format!("v{number}x"), kind: Kind::Output, ty: Type::Byte(self.rng.u8(..2)) }];
            if base.is_none() {
                variables.extend([
                    local("v0".to_owned(), Type::Byte(self.rng.u8(..3))),
                    Variable { name: "in0".to_owned(), kind: Kind::Input, ty: Type::Byte(0) },
                ]);
                let in_outs = if self.has(Feature::InOuts) && !is_program { self.rng.usize(1..3) } else { 0 };
                variables.extend((0..in_outs).map(|number| Variable {
                    name: format!("x{number}"),
                    kind: Kind::InOut,
                    ty: Type::Byte(0),
                }));
            }
            variables.extend(self.extras(&number.to_string(), blocks, Kind::Input));
            variables.extend(self.sometimes(Feature::References).then(|| local(format!("r{number}"), Type::Reference)));
            variables.extend(
                (!is_program && self.sometimes(Feature::Statics))
                    .then(|| Variable { kind: Kind::Static, ..local(format!("t{number}"), Type::Byte(0)) }),
            );
            for index in 0..if is_program { self.rng.usize(1..3) } else { self.rng.usize(..=number.min(2)) } {
                variables.push(local(format!("n{number}_{index}"), self.instance(number.min(blocks))));
            }
            let implements = !is_program && self.sometimes(Feature::Interfaces);
            let members = [Member::Method(0), Member::Method(1), Member::Setter]
                .into_iter()
                .chain(base.is_none().then_some(Member::Action));
            let mut code: Vec<Member> = members
                .filter(|&member| (implements && member == Member::Method(0)) || self.sometimes(Feature::Members))
                .collect();
            code.extend((!is_program && self.sometimes(Feature::Constructors)).then_some(Member::Init));
            let code = [Member::Body].into_iter().chain(code).map(|member| (member, Vec::new())).collect();
            let name = format!("{}{number}", if is_program { "Main" } else { "B" });
            self.project.pous.push(Pou { name, is_program, base, implements, variables, code });
        }
        let count = if self.has(Feature::Globals) { self.rng.usize(1..3) } else { 0 };
        self.project.globals =
            (0..count).map(|number| local(format!("g{number}"), Type::Byte(self.rng.u8(..2)))).collect();
        let (extras, shared) = (
            self.extras("g", blocks, Kind::Local),
            self.has(Feature::SharedInstances).then(|| local("n_g".to_owned(), self.instance(blocks))),
        );
        self.project.globals.extend(extras.into_iter().chain(shared));
    }

    fn write_code(&mut self) {
        let functions = if self.has(Feature::Functions) { 2 } else { 0 };
        for number in 0..functions {
            let mut names = Names::of(&self.project, None, self.has(Feature::ProgramVariables));
            names.bytes.insert(0, "x0".to_owned());
            let code = self.statements(&names, Site { pou: None, member: Member::Method(0), functions: number }, 2);
            self.project.functions.push(code);
        }
        for pou in 0..self.project.pous.len() {
            let names = Names::of(&self.project, Some(pou), self.has(Feature::ProgramVariables));
            for place in 0..self.project.pous[pou].code.len() {
                let (member, is_program) = (self.project.pous[pou].code[place].0, self.project.pous[pou].is_program);
                let site = Site { pou: Some(pou), member, functions };
                let mut code = self.statements(&names, site, if member == Member::Body { 4 } else { 2 });
                // Most instances are run in every scan, and the rest of the code decides what else happens to them.
                let is_own = |(path, _): &&(Path, usize)| {
                    !path.contains('.') && path.starts_with('n') && (is_program || !path.starts_with("n_g"))
                };
                for (path, block) in names.instances.iter().filter(is_own).filter(|_| member == Member::Body) {
                    let call = self.call(&names, site, path.clone(), *block, Member::Body);
                    call.into_iter().for_each(|call| code.insert(self.rng.usize(..=code.len()), call));
                }
                self.project.pous[pou].code[place].1 = code;
            }
        }
    }

    fn statements(&mut self, names: &Names, site: Site, most: usize) -> Vec<Statement> {
        let count = self.rng.usize(1..=most);
        (0..20 * count).filter_map(|_| self.statement(names, site, most)).take(count).collect()
    }

    fn value(&mut self, names: &Names, site: Site) -> Value {
        let read = match self.rng.u8(..10) {
            0..2 if matches!(site.member, Member::Method(_) | Member::Setter) => Some(Value::Read("arg".to_owned())),
            0..2 => Some(Value::Read("in0".to_owned())),
            2..5 => self.pick(&names.bytes).map(Value::Read),
            5 => self.pick(&names.pointers).map(Value::Pointed),
            6 if self.rng.bool() => Some(Value::Xor([self.value(names, site), self.value(names, site)].into())),
            _ => None,
        };
        read.unwrap_or_else(|| Value::Constant(self.rng.u8(..4)))
    }

    fn target(&mut self, names: &Names) -> Option<Path> {
        self.pick(&names.bytes).filter(|path| self.has(Feature::InnerWrites) || !names.inner.contains(path))
    }

    fn call(&mut self, names: &Names, site: Site, receiver: Path, block: usize, member: Member) -> Option<Statement> {
        self.project.member(block, member)?;
        let binds = member == Member::Body && (receiver != "SUPER^" || self.rng.bool());
        let count = self.project.variables(block).filter(|variable| variable.kind == Kind::InOut && binds).count();
        let mut in_outs: Vec<Path> =
            (0..count).map(|_| (0..9).find_map(|_| self.target(names))).collect::<Option<_>>()?;
        if count > 1 && self.rng.u8(..3) == 0 {
            in_outs[1] = in_outs[0].clone();
        }
        Some(Statement::Call { receiver, member, argument: self.value(names, site), in_outs })
    }

    fn statement(&mut self, names: &Names, site: Site, most: usize) -> Option<Statement> {
        let member =
            [Member::Body, Member::Method(0), Member::Method(1), Member::Action, Member::Setter][self.rng.usize(..5)];
        let base = site.pou.and_then(|pou| self.project.pous[pou].base);
        Some(match self.rng.u8(..26) {
            0..6 => Statement::Assign(self.target(names)?, self.value(names, site)),
            6..8 if most > 1 => Statement::If(
                self.value(names, site),
                self.rng.u8(..3),
                self.statements(names, site, most / 2),
                self.statements(names, site, 1),
            ),
            8..12 => {
                let (receiver, block) = self.pick(&names.instances)?;
                self.call(names, site, receiver, block, member)?
            }
            12 if member != Member::Body && member != site.member => {
                let receiver = if self.rng.bool() && !self.project.pous[site.pou?].is_program { "THIS^" } else { "" };
                self.call(names, site, receiver.to_owned(), site.pou?, member)?
            }
            13..15 if matches!(site.member, Member::Body | Member::Method(_)) => {
                self.call(names, site, "SUPER^".to_owned(), base?, site.member)?
            }
            15 if site.functions > 0 => {
                let (number, argument) = (self.rng.usize(..site.functions), self.value(names, site));
                Statement::Function { number, argument, in_out: self.target(names)?, result: self.target(names)? }
            }
            16..18 => {
                Statement::Aim(self.pick(&[&names.pointers[..], &names.references].concat())?, self.pick(&names.bytes)?)
            }
            18..20 => Statement::Store(
                self.pick(&[&names.pointers[..], &names.references].concat())?,
                self.value(names, site),
            ),
            20..22 => {
                let ((target, block), interface) = (self.pick(&names.instances)?, self.pick(&names.interfaces));
                let pointer = self
                    .pick(&names.block_pointers)
                    .filter(|(_, declared)| self.project.lineage(block).any(|own| own == *declared));
                let interface =
                    interface.filter(|_| self.project.lineage(block).any(|own| self.project.pous[own].implements));
                Statement::Aim(interface.or(pointer.map(|(path, _)| path))?, target)
            }
            22 => Statement::Call {
                receiver: self.pick(&names.interfaces)?,
                member: Member::Method(0),
                argument: self.value(names, site),
                in_outs: Vec::new(),
            },
            23 => {
                let (receiver, block) = self.pick(&names.block_pointers)?;
                self.call(names, site, receiver, block, member)?
            }
            _ => match self.rng.u8(..6) {
                0 => Statement::CopyPointer(self.pick(&names.pointers)?, self.pick(&names.pointers)?),
                1 if self.has(Feature::Pointers) => Statement::Fill(self.pick(&names.bytes)?, self.rng.u8(..4)),
                2 | 3 if self.has(Feature::Addresses) => {
                    Statement::Word(u16::from_le_bytes([self.rng.u8(..4), self.rng.u8(..4)]))
                }
                4 if self.has(Feature::Library) => {
                    Statement::Keep(self.pick(&[&names.interfaces[..], &names.bytes].concat())?)
                }
                5 if self.has(Feature::Library) => Statement::Poke,
                _ => return None,
            },
        })
    }
}
