//! What all commands share: exit codes, output formats and standard output.

use std::io::Write;
use std::path::Path;

use miette::{IntoDiagnostic, WrapErr, miette};

/// Nesting in source files is limited, and the deepest that is allowed has to fit on every thread.
pub(crate) const STACK_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Holds = 0,
    Violated = 1,
    BadInput = 2,
    Undecided = 3,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
}

/// Writes to standard output. A reader that has gone away, such as `head`, is not an error.
pub(crate) fn print(text: &str) -> miette::Result<()> {
    match std::io::stdout().lock().write_all(text.as_bytes()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        other => other.into_diagnostic().wrap_err("cannot write to standard output"),
    }
}

/// Writes a file, and the folders above it. A slip of the hand must not cost a project or a contract.
pub(crate) fn save(path: &Path, bytes: &[u8]) -> miette::Result<()> {
    if holds_users_work(path) {
        let name = path.display();
        return Err(miette!(
            help = "choose another name",
            "{name} looks like one of your sources, so it is not overwritten"
        ));
    }
    let written = path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| replace(path, bytes));
    written.into_diagnostic().wrap_err_with(|| format!("cannot write {}", path.display()))
}

/// If it fails, what the file held is still there.
fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let old = path.metadata().ok();
    // A device or a pipe cannot be replaced, and a file that may not be written must not be.
    if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) || path.starts_with("/dev") {
        return std::fs::write(path, bytes);
    }
    let path = plcverify_frontend::real_path(path);
    let draft = path.with_file_name(format!(".plcverify-{}.tmp", std::process::id()));
    let written = std::fs::write(&draft, bytes)
        .and_then(|()| old.map_or(Ok(()), |old| std::fs::set_permissions(&draft, old.permissions())))
        .and_then(|()| std::fs::rename(&draft, &path));
    written.inspect_err(|_| _ = std::fs::remove_file(&draft))
}

fn holds_users_work(path: &Path) -> bool {
    const SOURCES: [&str; 11] =
        ["contract", "st", "iecst", "il", "exp", "fbt", "plcproj", "tcpou", "tcgvl", "tcdut", "tctto"];
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_junit = || std::fs::read_to_string(path).is_ok_and(|text| text.is_empty() || text.contains("<testsuites"));
    let is_generated = || std::fs::read_to_string(path).is_ok_and(|text| text.contains(plcverify_testgen::SIGNATURE));
    path.is_file() && !is_generated() && (SOURCES.contains(&extension.as_str()) || (extension == "xml" && !is_junit()))
}
