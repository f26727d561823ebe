//! Tells which contracts a change affects, by making the model of each from the files before the change and after it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plcverify_frontend::{Content, ContractFile, ContractInfo, Disk, Project, Workspace, may_be_source, real_path};

use crate::git::Commit;

pub struct Impact {
    disk: Disk,
    earlier: Workspace,
    /// The changed files of which git has no earlier version. They are compared with empty files.
    pub without_history: Vec<PathBuf>,
    /// What git ignores, and the links and submodules that have changed. Whatever reads in there has to run.
    untold: Vec<PathBuf>,
}

/// What a change does to one contract file.
pub enum Effect {
    Nothing,
    Everything,
    /// It depends on the contract. This is the file as it was.
    Some(Box<ContractFile>),
}

impl Impact {
    /// With no revision to go by, each file counts for all that it holds.
    pub(crate) fn of_files(changed: &[PathBuf]) -> Self {
        Self::new(changed, BTreeMap::new())
    }

    /// The files named, and those that have been deleted since the revision. With `is_all`, also any other that differs.
    pub(crate) fn since(commit: &Commit, changed: &[PathBuf], is_all: bool) -> miette::Result<Self> {
        let named: Vec<PathBuf> = changed.iter().map(|path| real_path(path)).collect();
        let changes = commit.changes()?.into_iter().map(|(path, content)| (real_path(&path), content));
        let known: BTreeMap<_, _> =
            changes.filter(|(path, _)| is_all || named.contains(path) || !path.exists()).collect();
        let ignored = if is_all { commit.ignored() } else { Vec::new() };
        let untold = known.keys().filter(|path| path.is_dir()).cloned().chain(ignored).collect();
        Ok(Self { untold, ..Self::new(changed, known) })
    }

    fn new(changed: &[PathBuf], mut known: BTreeMap<PathBuf, Option<Content>>) -> Self {
        let without_history: Vec<PathBuf> =
            changed.iter().filter(|path| !known.contains_key(&real_path(path))).cloned().collect();
        let empty: Content = Arc::new(|| Ok(Vec::new()));
        known.extend(without_history.iter().map(|path| (real_path(path), Some(Arc::clone(&empty)))));
        let disk = Disk::with(known);
        Self { earlier: Workspace::on(disk.clone()), disk, without_history, untold: Vec::new() }
    }

    /// `file` has been loaded from `path`.
    pub fn on_file(&self, path: &Path, file: &ContractFile) -> Effect {
        let is_lost = |path: &PathBuf| !path.exists() && (may_be_source(path) || path.extension().is_none());
        let is_untold = |start: &PathBuf| {
            file.project().reads_in(start) || file.own_files().iter().any(|own| real_path(own).starts_with(start))
        };
        if self.untold.iter().any(is_untold)
            || file.own_files().iter().any(|own| self.disk.replaces(own))
            || self.without_history.iter().any(is_lost)
        {
            return Effect::Everything;
        } else if !self.disk.replaced().any(|path| may_be_source(path) || file.project().reads(path)) {
            return Effect::Nothing;
        }
        let Ok(earlier) = self.earlier.load(path).map(|earlier| earlier.with(file.settings())) else {
            return Effect::Everything;
        };
        let is_old = |warning: &plcverify_frontend::Problem| {
            earlier.warnings().iter().any(|old| old.message() == warning.message())
        };
        match (earlier.project().is_like(file.project()), file.warnings().iter().all(is_old)) {
            (true, _) => Effect::Nothing,
            (false, true) => Effect::Some(Box::new(earlier)),
            (false, false) => Effect::Everything,
        }
    }

    /// A contract also runs if the changed file is its POU's own, since that is what its author expects.
    pub fn touches(&self, effect: &Effect, file: &ContractFile, contract: &ContractInfo) -> bool {
        let earlier = match effect {
            Effect::Nothing => return false,
            Effect::Everything => return true,
            Effect::Some(earlier) => earlier,
        };
        let was = || earlier.fingerprint(earlier.contracts().iter().find(|old| old.pou == contract.pou)?.id);
        self.is_in_own_file(file.project(), &contract.pou)
            || file.fingerprint(contract.id).is_none_or(|is| was() != Some(is))
    }

    fn is_in_own_file(&self, project: &Project, pou: &str) -> bool {
        project.file_of_only(pou).is_some_and(|path| self.disk.replaces(path))
    }
}
