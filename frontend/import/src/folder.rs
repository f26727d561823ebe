//! Which files of a folder make up a project.

use std::path::{Path, PathBuf};

use plcverify_syntax::Result;
use rustc_hash::FxHashSet;

use super::decode::{self, file_error};
use super::{Disk, fbt, paths, real_path, twincat};
use crate::paths::FORMATS;

const TEXT_EXTENSIONS: [&str; 4] = ["st", "iecst", "exp", "xml"];

/// What TwinCAT and Beremiz generate from the sources beside them.
const GENERATED: [&str; 4] = ["_boot", "_compileinfo", "_libraries", "generated_plc.st"];

/// Whether a file of this name may be a part of a project, or say how one is read.
pub fn may_be_source(file: &Path) -> bool {
    has_known_extension(file)
        || ["plcproj", "tsproj"].contains(&paths::extension(file).as_str())
        || file.ends_with(".project")
}

fn has_known_extension(file: &Path) -> bool {
    let extension = paths::extension(file);
    TEXT_EXTENSIONS.iter().chain(&twincat::project::EXTENSIONS).chain(&fbt::EXTENSIONS).any(|known| *known == extension)
}

/// The folder's TwinCAT project if it has one, and then its other sources, at any depth and in the order of their
/// names. In the project's own folder, only the project says which TwinCAT files are built.
pub(super) fn files(disk: &Disk, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = walk(disk, folder)?;
    files.sort();
    let projects: Vec<PathBuf> = files.iter().filter(|file| paths::extension(file) == "plcproj").cloned().collect();
    if let [first, second, ..] = &projects[..] {
        let help = format!("Name one of them, such as {} or {}.", first.display(), second.display());
        return Err(file_error(folder, format!("holds {} TwinCAT projects", projects.len()), &help));
    }
    let is_left_out = |file: &Path| {
        twincat::project::EXTENSIONS.contains(&paths::extension(file).as_str())
            && projects.iter().any(|project| file.starts_with(project.with_file_name("")))
    };
    files.retain(|file| !is_left_out(file) && is_source(disk, file));
    files.splice(0..0, projects);
    if files.is_empty() {
        return Err(file_error(folder, "holds no PLC source", FORMATS));
    }
    Ok(files)
}

/// Folders hold XML of many other kinds. A file that cannot be read counts, so that it is reported.
fn is_source(disk: &Disk, file: &Path) -> bool {
    let is_plcopen = || {
        decode::file(disk, file).map_or(true, |text| {
            text.contains("<project") && (text.contains("<fileHeader") || text.contains("plcopen.org"))
        })
    };
    has_known_extension(file) && (paths::extension(file) != "xml" || is_plcopen())
}

pub(super) fn walk(disk: &Disk, top: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut pending, mut seen) = (Vec::new(), vec![top.to_owned()], FxHashSet::default());
    while let Some(folder) = pending.pop() {
        let unreadable =
            |error| file_error(&folder, format!("cannot be searched: {error}"), "Check that you may read it.");
        // Links may lead in a circle.
        if !seen.insert(real_path(&folder)) {
            continue;
        }
        for entry in disk.list(&folder).map_err(unreadable)? {
            let (name, path) = (entry.to_string_lossy().to_lowercase(), folder.join(&entry));
            if name.starts_with('.') || GENERATED.contains(&name.as_str()) {
                continue;
            }
            if disk.is_dir(&path) {
                pending.push(path);
            } else if disk.is_file(&path) {
                files.push(path);
            }
        }
    }
    Ok(files)
}
