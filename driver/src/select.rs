//! Which contracts `check` runs: those named, those that changed files affect, and a shard's share of them.

use std::path::{Path, PathBuf};

use miette::miette;
use plcverify_frontend::{ContractFile, ContractInfo, Problem, Workspace, real_path};

use crate::git::Commit;
use crate::impact::Impact;

pub struct Selection {
    /// Contract files, folders to search for them, and source files, which stand for the contracts that depend on them.
    pub paths: Vec<PathBuf>,
    /// The paths are files that differ from git's HEAD.
    pub changed: bool,
    /// All files that differ from this revision have changed.
    pub against: Option<String>,
    /// Where to look for the contracts that depend on a file.
    pub contracts: PathBuf,
    pub shard: Option<Shard>,
}

/// One of some equal shares of the contracts.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    own: usize,
    all: usize,
}

impl Shard {
    /// `own` is counted from 1, and has to be among them.
    pub fn new(own: usize, all: usize) -> Option<Self> {
        (1..=all).contains(&own).then_some(Self { own, all })
    }
}

/// The contract files to load.
pub struct Candidates {
    pub files: Vec<PathBuf>,
    /// How many of the first were asked for; the others count only where a change affects them.
    pub named: usize,
    pub impact: Impact,
}

/// The contracts that a file states itself, and that have to be proved.
pub fn own_contracts(file: &ContractFile) -> impl Iterator<Item = ContractInfo> + use<> {
    file.contracts().into_iter().filter(|contract| !contract.trusted && !contract.imported)
}

pub fn is_contract(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("contract"))
}

impl Selection {
    pub fn candidates(&self) -> miette::Result<Candidates> {
        let (mut files, mut changed, mut folders) = (Vec::new(), Vec::new(), Vec::new());
        for path in &self.paths {
            if path.is_dir() && self.against.is_some() {
                // A folder with no contracts is one of sources, and git knows what has changed in it.
                folders.extend((!search(path)?.is_empty()).then_some(path));
            } else if path.is_dir() {
                let found = search(path)?;
                if found.is_empty() {
                    let help = "name a contract file, or a folder that has some; `plcverify init` writes one";
                    return Err(miette!(
                        help = help,
                        "nothing to check: there is no .contract file in {}",
                        path.display()
                    ));
                }
                files.extend(found);
            } else if self.changed || (path.exists() && !is_contract(path)) {
                changed.push(path.clone());
            } else {
                files.push(path.clone());
            }
        }
        let mut seen = std::collections::HashSet::new();
        let mut is_new = |file: &PathBuf| seen.insert(real_path(file));
        files.retain(&mut is_new);
        let named = files.len();
        if folders.iter().all(|folder| folder.as_os_str() == ".") && (!changed.is_empty() || self.against.is_some()) {
            folders = vec![&self.contracts];
        }
        for folder in folders {
            files.extend(search(folder)?.into_iter().filter(&mut is_new));
        }
        Ok(Candidates { files, named, impact: self.impact(&changed)? })
    }

    fn impact(&self, changed: &[PathBuf]) -> miette::Result<Impact> {
        // When pre-commit checks a range of commits, it says where that starts.
        let start = std::env::var("PRE_COMMIT_FROM_REF")
            .ok()
            .filter(|_| self.against.as_ref().is_none_or(|given| given == "HEAD"));
        let revision = start.as_deref().or(self.against.as_deref()).unwrap_or("HEAD");
        let commit = || Commit::find(changed.first().unwrap_or(&self.contracts), revision);
        match (&self.against, self.changed && !changed.is_empty()) {
            (Some(_), _) => Impact::since(&commit()?, changed, true),
            (None, true) => {
                commit().map_or_else(|_| Ok(Impact::of_files(changed)), |commit| Impact::since(&commit, changed, false))
            }
            (None, false) => Ok(Impact::of_files(changed)),
        }
    }

    /// The problems with those of these files that have contracts and no source, each with whether it is an error. Any
    /// file in the folder of the contracts may be the one that imports such a file.
    pub fn without_source(&self, files: &[&ContractFile], workspace: &Workspace) -> Vec<(Problem, bool)> {
        let lacking: Vec<_> = files.iter().filter(|file| file.without_source(false).is_some()).collect();
        let others = (!lacking.is_empty()).then(|| search(&self.contracts).unwrap_or_default()).into_iter().flatten();
        let others: Vec<ContractFile> = others.filter_map(|path| workspace.load(&path).ok()).collect();
        let users = || files.iter().copied().chain(&others).filter(|user| !user.project().files().is_empty());
        let problem = |file: &&&ContractFile| {
            let own = real_path(&file.own_files()[0]);
            let is_among = |paths: Vec<PathBuf>| paths.iter().any(|path| real_path(path) == own);
            let is_imported = users().any(|user| is_among(user.own_files()));
            let problem =
                file.without_source(is_imported).filter(|_| !users().any(|user| is_among(user.checked_files())));
            Some((problem?, !is_imported))
        };
        lacking.iter().filter_map(problem).collect()
    }

    /// The shard's share of the IEC 61499 files among the paths, whose service sequences are run.
    pub fn blocks(&self) -> Vec<&PathBuf> {
        let is_block = |path: &&PathBuf| path.extension().is_some_and(|found| found.eq_ignore_ascii_case("fbt"));
        self.share(self.paths.iter().filter(is_block).filter(|path| path.is_file()).collect())
    }

    pub fn share<T>(&self, contracts: Vec<T>) -> Vec<T> {
        let Shard { own, all } = self.shard.unwrap_or(Shard { own: 1, all: 1 });
        contracts.into_iter().skip(own - 1).step_by(all).collect()
    }

    /// Whether it is in order that there is nothing to check, when this many contracts were found.
    pub fn may_be_empty(&self, found: usize, run: usize) -> bool {
        run == 0 && (self.changed || found > 0)
    }
}

impl Candidates {
    pub fn why_none(&self) -> &'static str {
        match self.named {
            0 => "these are not contract files, and no contract depends on them",
            _ => "no contract here has an `ensures`, an `invariant` or a `cover`",
        }
    }
}

/// The paths, with each folder replaced by the contract files in it.
pub fn contract_files(paths: &[PathBuf]) -> miette::Result<Vec<PathBuf>> {
    let found = paths.iter().map(|path| if path.is_dir() { search(path) } else { Ok(vec![path.clone()]) });
    Ok(found.collect::<miette::Result<Vec<_>>>()?.concat())
}

/// The `.contract` files in a folder, less what git ignores.
fn search(folder: &Path) -> miette::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in ignore::WalkBuilder::new(folder).follow_links(true).sort_by_file_path(Path::cmp).build() {
        let entry = entry.map_err(|error| miette!("cannot search {}: {error}", folder.display()))?;
        if is_contract(entry.path()) && !entry.path().is_dir() {
            files.push(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned());
        }
    }
    Ok(files)
}
