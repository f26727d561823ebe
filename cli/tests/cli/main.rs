//! Tests of the binary, run as a user runs it.

mod analyze;
mod backends;
mod cases;
mod certain;
mod check;
mod diff;
#[cfg(unix)]
mod endings;
mod events;
mod gate;
mod init;
#[cfg(unix)]
mod language;
mod projects;
mod reports;
mod shown;
mod simulate;
mod studies;
mod testing;

use std::path::Path;
use std::process::Command;

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    /// Whether either stream has the text, however it is spaced or wrapped.
    fn says(&self, text: &str) -> bool {
        let words = |text: &str| {
            text.split_whitespace().filter(|word| !["│", "|"].contains(word)).collect::<Vec<_>>().join(" ")
        };
        words(&self.stdout).contains(&words(text)) || words(&self.stderr).contains(&words(text))
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }
}

fn plcverify(folder: &Path, args: &[&str]) -> Run {
    let cache = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_plcverify"));
    let output = command.args(args).env("PLCVERIFY_CACHE", cache.path()).current_dir(folder).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Run { code: output.status.code().unwrap_or(-1), stdout, stderr }
}

/// A scratch folder with these files.
fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

fn git(folder: &Path, args: &[&str]) {
    let author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
    assert!(Command::new("git").args(author).args(args).current_dir(folder).status().unwrap().success());
}
