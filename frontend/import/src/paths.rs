//! Finds files whose paths were written on Windows: with backslashes, and in any letter case.

use std::path::{Component, Path, PathBuf};

use crate::Disk;

/// The path itself if it exists or nothing else fits, so that an error shows what the user wrote.
pub(crate) fn resolve(disk: &Disk, path: &Path) -> PathBuf {
    if disk.exists(path) {
        return path.to_owned();
    }
    let slashed = path.to_str().map(|text| PathBuf::from(text.replace('\\', "/")));
    slashed.and_then(|slashed| in_any_case(disk, &slashed)).unwrap_or_else(|| path.to_owned())
}

fn in_any_case(disk: &Disk, path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(name) if !disk.exists(&found.join(name)) => {
                let wanted = name.to_str()?.to_lowercase();
                let folder = if found.as_os_str().is_empty() { Path::new(".") } else { &found };
                let names = disk.list(folder).ok()?.into_iter();
                let mut alike = names.filter(|name| name.to_str().is_some_and(|name| name.to_lowercase() == wanted));
                let only = alike.next().filter(|_| alike.next().is_none())?;
                found.push(only);
            }
            other => found.push(other),
        }
    }
    Some(found)
}

/// In lower case; empty when there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

pub(crate) const FORMATS: &str =
    "The formats are PLCopen XML, Structured Text, TwinCAT 3 projects, CODESYS 2.3 exports and IEC 61499 types.";
