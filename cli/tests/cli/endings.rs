//! A run that is cut short says so, and still writes its reports.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{folder, plcverify};

/// Its clause fails only for the factors of a large number.
const HARD: [(&str, &str); 2] = [
    (
        "p.st",
        "PROGRAM P VAR_INPUT x, y : UDINT; END_VAR VAR_OUTPUT q : BOOL; END_VAR \
         q := UDINT_TO_ULINT(x) * UDINT_TO_ULINT(y) = ULINT#12648055385372011793; END_PROGRAM",
    ),
    ("p.contract", "source \"p.st\"; contract P ensures hard: NOT q; end_contract"),
];

fn limited(root: &Path, limit: &str, arguments: &str) -> std::process::Output {
    let script = format!("ulimit {limit}; exec \"$0\" check --no-cache {arguments}");
    Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_plcverify")]).current_dir(root).output().unwrap()
}

#[test]
fn a_signal_ends_the_search_and_the_reports_are_written() {
    for signal in ["-INT", "-TERM"] {
        let files = folder(&HARD);
        let mut command = Command::new(env!("CARGO_BIN_EXE_plcverify"));
        command
            .args(["check", "--no-cache", "--timeout", "10m", "-j2", "-vv", "--junit", "j.xml"])
            .current_dir(files.path());
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        log.next().unwrap().unwrap();
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap().success());
        log.for_each(drop);
        assert_eq!(child.wait().unwrap().code(), Some(3), "{signal}");
        assert!(std::fs::read_to_string(files.path().join("j.xml")).unwrap().contains("errors=\"1\""), "{signal}");
    }
}

#[test]
fn a_failed_write_leaves_the_old_report_and_the_others_are_written() {
    let files = folder(&[HARD[0], ("p.contract", "source \"p.st\"; contract P ensures q OR NOT q; end_contract")]);
    let read = |name: &str| std::fs::read_to_string(files.path().join(name)).unwrap();
    assert_eq!(plcverify(files.path(), &["check", "--html", "r.html"]).code, 0);
    let old = read("r.html");
    assert_eq!(limited(files.path(), "-f 8", "--html r.html --junit j.xml").status.code(), Some(2));
    assert_eq!(read("r.html"), old);
    assert!(read("j.xml").contains("failures=\"0\""));
    assert_eq!(std::fs::read_dir(files.path()).unwrap().count(), 4);
}

#[cfg(target_os = "linux")]
#[test]
fn too_little_memory_is_unknown() {
    for kilobytes in [100_000, 500_000] {
        let output = limited(folder(&HARD).path(), &format!("-d {kilobytes}"), "--timeout 2");
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.code() == Some(3) && !said.contains("panicked"), "{kilobytes}: {said}");
    }
}
