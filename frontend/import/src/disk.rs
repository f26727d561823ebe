//! The files that a project is read from: as they are, or as they were before a change.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Error, ErrorKind, Read, Result};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// Gives what a file held.
pub type Content = Arc<dyn Fn() -> Result<Vec<u8>> + Send + Sync>;

/// By default, the files as they are.
#[derive(Clone, Default)]
pub struct Disk {
    /// By real path. `None` for a file or folder that was not there.
    replaced: Arc<BTreeMap<PathBuf, Option<Content>>>,
}

/// The absolute path with all links followed, as far as it exists.
pub fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(if path.as_os_str().is_empty() { Path::new(".") } else { path });
    let path = path.unwrap_or_default();
    let known = path.ancestors().find_map(|start| Some((start.canonicalize().ok()?, path.strip_prefix(start).ok()?)));
    let Some((mut real, rest)) = known else { return path };
    for component in rest.components() {
        if component == Component::ParentDir { _ = real.pop() } else { real.push(component) }
    }
    real
}

impl Disk {
    pub fn with(replaced: impl IntoIterator<Item = (PathBuf, Option<Content>)>) -> Self {
        Self { replaced: Arc::new(replaced.into_iter().map(|(path, content)| (real_path(&path), content)).collect()) }
    }

    /// Whether this file is read from somewhere else, or left out.
    pub fn replaces(&self, path: &Path) -> bool {
        self.replacement(path).is_some()
    }

    pub fn replaced(&self) -> impl Iterator<Item = &Path> {
        self.replaced.keys().map(PathBuf::as_path)
    }

    fn replacement(&self, path: &Path) -> Option<Option<&Content>> {
        let real = (!self.replaced.is_empty()).then(|| real_path(path))?;
        let is_left_out = || real.ancestors().any(|folder| matches!(self.replaced.get(folder), Some(None)));
        self.replaced.get(&real).map(Option::as_ref).or_else(|| is_left_out().then_some(None))
    }

    /// The names in a folder that lead to files which were there.
    fn restored_in(&self, folder: &Path) -> BTreeSet<PathBuf> {
        let Some(real) = (!self.replaced.is_empty()).then(|| real_path(folder)) else { return BTreeSet::new() };
        let below = self
            .replaced
            .range(real.clone()..)
            .map_while(|(path, content)| Some((path.strip_prefix(&real).ok()?, content)));
        below
            .filter(|(_, content)| content.is_some())
            .filter_map(|(rest, _)| Some(rest.iter().next()?.into()))
            .collect()
    }

    pub(crate) fn is_file(&self, path: &Path) -> bool {
        self.replacement(path).map_or_else(|| path.is_file(), |content| content.is_some())
    }

    pub(crate) fn is_dir(&self, path: &Path) -> bool {
        (path.is_dir() && !self.replaces(path)) || !self.restored_in(path).is_empty()
    }

    pub(crate) fn exists(&self, path: &Path) -> bool {
        self.is_dir(path) || self.replacement(path).map_or_else(|| path.exists(), |content| content.is_some())
    }

    /// The names in a folder, in order.
    pub(crate) fn list(&self, folder: &Path) -> Result<BTreeSet<PathBuf>> {
        let mut names = self.restored_in(folder);
        if names.is_empty() || folder.is_dir() {
            let present = folder.read_dir()?.map(|entry| Ok(PathBuf::from(entry?.file_name())));
            names.extend(present.collect::<Result<Vec<_>>>()?);
        }
        names.retain(|name| self.replaced.is_empty() || self.exists(&folder.join(name)));
        Ok(names)
    }

    /// Fails with [`ErrorKind::FileTooLarge`] beyond the limit.
    pub(crate) fn read(&self, path: &Path, most_bytes: u64) -> Result<Vec<u8>> {
        let bytes = match self.replacement(path) {
            Some(content) => content.ok_or(ErrorKind::NotFound)?()?,
            None => {
                let file = std::fs::File::open(path)?;
                let size = Some(file.metadata()?.len()).filter(|&size| size <= most_bytes);
                // A pipe has no size, so the read is limited too.
                let mut bytes = Vec::with_capacity(size.ok_or(ErrorKind::FileTooLarge)? as usize);
                file.take(most_bytes + 1).read_to_end(&mut bytes)?;
                bytes
            }
        };
        if bytes.len() as u64 > most_bytes { Err(Error::from(ErrorKind::FileTooLarge)) } else { Ok(bytes) }
    }
}
