//! The POU that a command is about, named by its sources or by a contract.

use std::path::PathBuf;

use miette::miette;
use plcverify_frontend::{ContractFile, ContractInfo, Lowering, PouKind, Profile, Project, Settings, Workspace};
use plcverify_ir::{Cycle, Model};
use plcverify_testgen::Unit;

use crate::select::{is_contract, own_contracts};

pub enum Target {
    Source { project: Project, pou: String, settings: Settings },
    Contract { file: Box<ContractFile>, contract: ContractInfo },
}

impl Target {
    /// A contract has settings of its own, and `settings` are for sources.
    pub fn load(paths: &[PathBuf], pou: Option<&str>, settings: Settings) -> miette::Result<Self> {
        if !paths.iter().any(|path| is_contract(path)) {
            let project = Project::load(paths)?;
            let names: Vec<String> = project.pous().into_iter().map(|pou| pou.name).collect();
            let pou = match (pou, names.as_slice()) {
                (_, []) => return Err(miette!("there is no program, function block or function in the source")),
                (Some(pou), _) => pou.to_owned(),
                (None, [only]) => only.clone(),
                (None, _) => {
                    return Err(miette!(
                        help = format!("the POUs are: {}", names.join(", ")),
                        "choose a POU with --pou"
                    ));
                }
            };
            return Ok(Target::Source { project, pou, settings });
        }
        let ([path], None, None) = (paths, settings.profile, settings.order) else {
            return Err(miette!("a contract names its own sources, profile and order, so it has to stand alone"));
        };
        let file = Box::new(
            Workspace::default().load(path)?.with(&Settings { target: settings.target, ..Settings::default() }),
        );
        let own: Vec<ContractInfo> = own_contracts(&file).collect();
        let names = own.iter().map(|contract| contract.pou.as_str()).collect::<Vec<_>>().join(", ");
        let chosen: Vec<_> =
            own.iter().filter(|contract| pou.is_none_or(|pou| contract.pou.eq_ignore_ascii_case(pou))).collect();
        match chosen.as_slice() {
            [contract] => Ok(Target::Contract { contract: (*contract).clone(), file }),
            _ if own.is_empty() => Err(miette!("{} has no contract of its own", path.display())),
            _ => Err(miette!(
                help = format!("it has contracts for: {names}"),
                "choose one of the file's POUs with --pou"
            )),
        }
    }

    /// Under this profile, unless the user or the files name one.
    pub fn or_under(self, profile: Profile) -> Self {
        let fallback =
            Settings { profile: Some(profile).filter(|_| !self.project().has_profile()), ..Settings::default() };
        match self {
            Target::Source { project, pou, settings } => {
                Target::Source { project, pou, settings: settings.or(&fallback) }
            }
            Target::Contract { file, contract } => {
                let settings = file.settings().or(&fallback);
                Target::Contract { file: Box::new(file.with(&settings)), contract }
            }
        }
    }

    /// With every callee's body in it. With no `cycle`, it has the contract's or the task's.
    pub fn lower(&self, cycle: Option<Cycle>) -> miette::Result<Model> {
        self.lowered(cycle, false)
    }

    /// As [`Target::lower`], to be run as a test runs it: code that only could write its variables does not.
    pub fn lower_alone(&self, cycle: Option<Cycle>) -> miette::Result<Model> {
        self.lowered(cycle, true)
    }

    fn lowered(&self, cycle: Option<Cycle>, runs_alone: bool) -> miette::Result<Model> {
        Ok(match self {
            Target::Source { project, pou, settings } => {
                project.lower(pou, &Settings { cycle: cycle.or(settings.cycle), runs_alone, ..settings.clone() })?.model
            }
            Target::Contract { file, contract } => {
                file.lower(contract.id, &Lowering { cycle, runs_alone, replace: Vec::new() })?.model
            }
        })
    }

    /// As [`Target::lower_alone`], at a fixed cycle: the shortest that is allowed, or 10 ms.
    pub fn lower_steady(&self, cycle: Option<Cycle>) -> miette::Result<Model> {
        let model = self.lower_alone(cycle)?;
        let steady = Cycle::Between(model.cycle.steady_ns(), model.cycle.steady_ns());
        if model.cycle == steady { Ok(model) } else { self.lower_alone(Some(steady)) }
    }

    pub fn is_contract(&self) -> bool {
        matches!(self, Target::Contract { .. })
    }

    pub fn project(&self) -> &Project {
        match self {
            Target::Source { project, .. } => project,
            Target::Contract { file, .. } => file.project(),
        }
    }
}

pub(crate) fn unit(project: &Project, name: &str) -> Unit {
    match project.pous().into_iter().find(|pou| pou.name.eq_ignore_ascii_case(name)).map(|pou| pou.kind) {
        Some(PouKind::Function) => Unit::Function,
        Some(PouKind::Program) => Unit::Program,
        _ => Unit::FunctionBlock,
    }
}
