//! The files of a git repository as an earlier revision has them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use miette::miette;
use plcverify_frontend::{Content, Disk, real_path};

/// A revision of the repository that holds some path.
#[derive(Clone)]
pub(crate) struct Commit {
    top: PathBuf,
    /// `None` before the first commit.
    tree: Option<String>,
}

fn git(folder: &Path, arguments: &[&str]) -> std::io::Result<Vec<u8>> {
    let mut git = Command::new("git");
    // A hook's variables may be relative to the folder in which it started.
    git.args(arguments)
        .current_dir(folder)
        .env_remove("GIT_DIR")
        .env_remove("GIT_WORK_TREE")
        .env_remove("GIT_INDEX_FILE");
    let output = git.env("GIT_OPTIONAL_LOCKS", "0").output()?;
    let complaint = || std::io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned());
    if output.status.success() { Ok(output.stdout.clone()) } else { Err(complaint()) }
}

fn line(bytes: Vec<u8>) -> String {
    String::from_utf8_lossy(&bytes).trim_end_matches(['\r', '\n']).to_owned()
}

impl Commit {
    pub(crate) fn find(path: &Path, revision: &str) -> miette::Result<Self> {
        let real = real_path(path);
        let folder = real.ancestors().find(|folder| folder.is_dir()).unwrap_or(&real);
        let top = git(folder, &["rev-parse", "--show-toplevel"]).map_err(|error| {
            miette!(help = "--against needs git, and a path inside a repository", "{}: {error}", path.display())
        })?;
        let top = PathBuf::from(line(top));
        match git(&top, &["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{tree}}")]) {
            Ok(tree) => Ok(Self { top, tree: Some(line(tree)) }),
            Err(_) if revision == "HEAD" => Ok(Self { top, tree: None }),
            Err(_) => Err(miette!(
                help = "name a commit, a tag or a branch that has been fetched",
                "git has no revision `{revision}`"
            )),
        }
    }

    /// The files and folders that git ignores, and so has no earlier version of.
    pub(crate) fn ignored(&self) -> Vec<PathBuf> {
        let listed = git(&self.top, &["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"]);
        String::from_utf8_lossy(&listed.unwrap_or_default())
            .split_terminator('\0')
            .map(|name| real_path(&self.top.join(name)))
            .collect()
    }

    /// Each file that is not now what it was, with what it held. What git ignores is taken to be unchanged.
    pub(crate) fn changes(&self) -> miette::Result<Vec<(PathBuf, Option<Content>)>> {
        let list = |arguments: &[&str]| match git(&self.top, arguments) {
            Ok(bytes) => {
                Ok(String::from_utf8_lossy(&bytes).split_terminator('\0').map(str::to_owned).collect::<Vec<_>>())
            }
            Err(error) => Err(miette!("git cannot say what has changed: {error}")),
        };
        let tracked = if self.tree.is_none() { "--cached" } else { "--others" };
        let new = list(&["ls-files", "-z", "--others", tracked, "--exclude-standard"])?;
        let mut changes: Vec<_> = new.into_iter().map(|name| (self.top.join(name), None)).collect();
        let Some(tree) = &self.tree else { return Ok(changes) };
        for entry in
            list(&["diff", "--name-status", "-z", "--no-renames", "--no-ext-diff", tree, "--"])?.chunks_exact(2)
        {
            let (top, object, path) = (self.top.clone(), format!("{tree}:{}", entry[1]), self.top.join(&entry[1]));
            let content: Content = Arc::new(move || git(&top, &["cat-file", "--filters", &object]));
            // What a submodule held is not in this repository.
            let was_there = entry[0] != "A" && !path.is_dir();
            changes.push((path, was_there.then_some(content)));
        }
        Ok(changes)
    }
}

/// The files as they were at a revision of the repository that holds the path. `sources` are those that are read now.
pub fn disk_at(path: &Path, revision: &str, sources: &[PathBuf]) -> miette::Result<Disk> {
    let commit = Commit::find(path, revision)?;
    let (changes, mut unknown) = (commit.changes()?, commit.ignored());
    unknown.extend(changes.iter().filter(|(path, _)| path.is_dir()).map(|(path, _)| real_path(path)));
    match sources.iter().find(|source| unknown.iter().any(|start| real_path(source).starts_with(start))) {
        Some(source) => Err(miette!(
            help = "git ignores it, or it lies behind a link or in a submodule that has changed; give both versions as paths",
            "git does not have {} as it was",
            source.display()
        )),
        None => Ok(Disk::with(changes)),
    }
}
