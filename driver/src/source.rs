//! A project to analyse or compare, with the contracts that narrow its inputs.

use std::path::{Path, PathBuf};

use miette::miette;
use plcverify_frontend::{ContractFile, ContractId, Disk, Lowered, PouInfo, Problem, Project, Settings, Workspace};

use crate::select::is_contract;

pub struct Source {
    project: Project,
    contracts: Option<ContractFile>,
}

impl Source {
    /// Sources, or one contract file, which names its own.
    pub fn load(paths: &[PathBuf]) -> Result<Self, Problem> {
        Self::load_from(&Disk::default(), paths)
    }

    pub fn load_from(disk: &Disk, paths: &[PathBuf]) -> Result<Self, Problem> {
        match paths {
            [path] if is_contract(path) => Workspace::on(disk.clone()).load(path).map(Self::of_contracts),
            _ => Ok(Self { project: Project::load_from(disk, paths)?, contracts: None }),
        }
    }

    /// As [`Source::load`], under the contracts in another file, or else under some `requires` for the one POU.
    pub fn load_narrowed(
        disk: &Disk,
        paths: &[PathBuf],
        pou: Option<&str>,
        contract: Option<&Path>,
        requires: &[String],
    ) -> miette::Result<Self> {
        let bare = Self::load_from(disk, paths)?;
        if contract.is_none() && requires.is_empty() {
            return Ok(bare);
        }
        if bare.has_contracts() {
            return Err(miette!(help = "name the program's files instead", "the source is a contract file already"));
        }
        let text = match (contract, &bare.choose(pou)?[..]) {
            (Some(file), _) => format!("import {};\n", quote(file)),
            (None, [pou]) => {
                let clauses: String =
                    requires.iter().map(|text| format!("  requires {};\n", text.trim_end_matches(';'))).collect();
                format!("contract {}\n{clauses}end_contract\n", pou.name)
            }
            (None, pous) => {
                return Err(miette!(help = listing(pous), "--requires speaks of one POU; choose it with --pou"));
            }
        };
        Ok(Self::load_under(disk, paths, &text)?)
    }

    /// The sources under some text in the contract language, in which paths start from the working folder.
    fn load_under(disk: &Disk, paths: &[PathBuf], contracts: &str) -> Result<Self, Problem> {
        let sources: String = paths.iter().map(|path| format!("source {};\n", quote(path))).collect();
        Workspace::on(disk.clone()).load_text(Path::new("(options)"), &(sources + contracts)).map(Self::of_contracts)
    }

    fn of_contracts(file: ContractFile) -> Self {
        Self { project: file.project().clone(), contracts: Some(file) }
    }

    pub fn warnings(&self) -> &[Problem] {
        self.contracts.as_ref().map_or(self.project.warnings(), ContractFile::warnings)
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.contracts.as_ref().map_or_else(|| self.project.files().to_vec(), ContractFile::files)
    }

    pub fn project(&self) -> &Project {
        &self.project
    }

    pub fn pous(&self) -> Vec<PouInfo> {
        self.project.pous()
    }

    /// The POU named, or all.
    pub fn choose(&self, name: Option<&str>) -> miette::Result<Vec<PouInfo>> {
        let pous = self.pous();
        match (name, pous.iter().find(|pou| name.is_some_and(|name| pou.name.eq_ignore_ascii_case(name)))) {
            _ if pous.is_empty() => Err(miette!("there is no program, function block or function in the source")),
            (Some(name), None) => Err(miette!(help = listing(&pous), "there is no POU `{name}`")),
            (_, Some(pou)) => Ok(vec![pou.clone()]),
            (None, _) => Ok(pous),
        }
    }

    /// The settings, with the contract file's where they leave something open.
    pub fn settings(&self, given: &Settings) -> Settings {
        self.contracts.as_ref().map_or_else(|| given.clone(), |file| given.or(file.settings()))
    }

    pub fn has_contracts(&self) -> bool {
        self.contracts.is_some()
    }

    pub fn has_contract(&self, pou: &str) -> bool {
        self.contract(pou).is_some()
    }

    fn contract(&self, pou: &str) -> Option<(&ContractFile, ContractId)> {
        let file = self.contracts.as_ref()?;
        Some((
            file,
            file.contracts().iter().find(|contract| !contract.trusted && contract.pou.eq_ignore_ascii_case(pou))?.id,
        ))
    }

    /// Under the POU's contract, if it has one.
    pub fn lower(&self, pou: &str, settings: &Settings) -> Result<Lowered, Problem> {
        let settings = self.settings(settings);
        match self.contract(pou) {
            Some((file, id)) => file.lower_with(id, &settings),
            None => self.project.lower(pou, &settings),
        }
    }
}

/// A path as a contract writes it.
fn quote(path: &Path) -> String {
    format!("\"{}\"", path.display())
}

pub(crate) fn listing(pous: &[PouInfo]) -> String {
    format!("the POUs are: {}", pous.iter().map(|pou| pou.name.as_str()).collect::<Vec<_>>().join(", "))
}
