//! Generated suites, read back by the front end and run against a stand-in for the test framework.

use std::path::Path;

use super::block;
use crate::studies::root;
use crate::{folder, plcverify};

pub(super) const FRAMEWORK: (&str, &str) = ("framework.st", include_str!("framework.st"));

fn study(name: &str) -> String {
    root().join(name).to_string_lossy().into_owned()
}

pub(super) fn succeed(folder: &Path, args: &[&str]) {
    let run = plcverify(folder, args);
    assert_eq!(run.code, 0, "{args:?}: {}{}", run.stdout, run.stderr);
}

/// Whether every test of the suite finishes, with no failed assert and no run-time fault. Scans take the times in turn.
pub(super) fn passes(folder: &Path, file: &str, suite: &str, source: &str, cycles: &[(&str, u32)]) -> bool {
    // The stand-in is a part of the project, and not a library with a namespace.
    let text =
        std::fs::read_to_string(folder.join(file)).unwrap().replace("CoUnit.FB_", "FB_").replace("TcUnit.FB_", "FB_");
    std::fs::write(folder.join(file), &text).unwrap();
    let tests = text.matches("TEST_FINISHED").count();
    let rows: String = cycles.iter().map(|(cycle, scans)| format!("{cycle},{scans},,\n")).collect();
    std::fs::write(folder.join("run.csv"), format!("(cycle),(scans),failures,finished\n{rows}T#10ms,1,0,{tests}\n"))
        .unwrap();
    let run = plcverify(
        folder,
        &["simulate", file, FRAMEWORK.0, source, "--pou", suite, "--inputs", "run.csv", "--show", "failures"],
    );
    assert!(run.code <= 1, "{file}: {}", run.stderr);
    run.code == 0
}

pub(super) const STEADY: &[(&str, u32)] = &[("T#10ms", 2600)];

#[test]
fn suites_pass_on_a_case_study_and_fail_on_its_twin() {
    // `.ci/test_testgen.py` does all thirteen, with the release build.
    for number in [1, 2, 7, 8, 13] {
        let folder = folder(&[FRAMEWORK]);
        let [original, twin] = ["", "faulty/"].map(|kind| study(&format!("case-studies/{kind}pou{number:02}.xml")));
        let suite = format!("POU_{number:02}_Tests");
        // The two frameworks get the same code, in different files.
        let (format, file) =
            if number % 2 == 0 { ("counit", "suite.xml".to_owned()) } else { ("tcunit", format!("{suite}.TcPOU")) };
        succeed(
            folder.path(),
            &["testgen", &original, "--kill-mutants", "--timeout", "10m", "--format", format, "--output", &file],
        );
        assert!(passes(folder.path(), &file, &suite, &original, STEADY), "POU {number}");
        assert!(!passes(folder.path(), &file, &suite, &twin, STEADY), "the twin of POU {number}");
    }
}

#[test]
fn simulate_replays_the_csv() {
    let folder = folder(&[]);
    succeed(folder.path(), &["testgen", &study("case-studies/pou07.xml"), "--kill-mutants", "--output", "suite.csv"]);
    let replay = |source| {
        plcverify(folder.path(), &["simulate", &study(source), "--pou", "POU_07", "--inputs", "suite.csv"]).code
    };
    assert_eq!([replay("case-studies/pou07.xml"), replay("case-studies/faulty/pou07.xml")], [0, 1]);
}

#[test]
fn a_suite_bears_a_clock_within_its_tolerance_and_no_other() {
    let source = |preset| {
        block(
            "go : BOOL;",
            "late : BOOL;",
            &format!("VAR t : TON; END_VAR t(IN := go, PT := T#{preset}); late := t.Q;"),
        )
    };
    let folder =
        folder(&[FRAMEWORK, ("pou.st", &source("1s")), ("early.st", &source("960ms")), ("late.st", &source("1040ms"))]);
    succeed(folder.path(), &["testgen", "pou.st", "--format", "counit", "--output", "suite.xml"]);
    let passes = |source, cycles: &[(&str, u32)]| passes(folder.path(), "suite.xml", "POU_Tests", source, cycles);
    for cycle in ["T#8ms", "T#10ms", "T#12ms"] {
        assert!(passes("pou.st", &[("T#10ms", 20), (cycle, 10), ("T#10ms", 200)]), "ten scans of {cycle}");
    }
    assert!(!passes("pou.st", &[("T#20ms", 300)]) && !passes("early.st", STEADY) && !passes("late.st", STEADY));
}

#[test]
fn functions_and_in_outs_are_called_with_their_arguments() {
    let function = "FUNCTION POU : BOOL VAR_INPUT a : UINT; END_VAR VAR_IN_OUT total : UINT; END_VAR VAR_OUTPUT half : REAL; END_VAR
        total := total + a; half := UINT_TO_REAL(a) / 2.0; POU := a > 9; END_FUNCTION";
    let folder = folder(&[FRAMEWORK, ("pou.st", function), ("wrong.st", &function.replace("total + a", "total - a"))]);
    succeed(folder.path(), &["testgen", "pou.st", "--kill-mutants", "--format", "tcunit", "--output", "Sums.TcPOU"]);
    assert!(passes(folder.path(), "Sums.TcPOU", "Sums", "pou.st", STEADY));
    assert!(!passes(folder.path(), "Sums.TcPOU", "Sums", "wrong.st", STEADY));
}

#[test]
fn a_counterexample_becomes_a_test_that_fails_until_the_fault_is_mended() {
    for (number, clause) in [("08", "fault_matches"), ("10", "release_within_12s"), ("13", "exactly_on_disagreement")] {
        let folder = folder(&[FRAMEWORK]);
        let contract = study(&format!("harnesses/faulty/pou{number}.contract"));
        assert_eq!(
            plcverify(folder.path(), &["check", &contract, "--no-cache", "--counit", ".", "--tcunit", "."]).code,
            1
        );
        let suite = format!("POU_{number}_{clause}");
        for file in [format!("{suite}.xml"), format!("{suite}.TcPOU")] {
            let on = |kind| {
                passes(folder.path(), &file, &suite, &study(&format!("case-studies/{kind}pou{number}.xml")), STEADY)
            };
            assert_eq!([on(""), on("faulty/")], [true, false], "{file}");
        }
    }
}

#[test]
fn suites_split_at_a_hundred_tests_and_may_be_written_again() {
    let folder = folder(&[("pou.st", &block("a : BOOL;", "q : BOOL;", "q := NOT a;"))]);
    for _ in 0..2 {
        succeed(
            folder.path(),
            &["testgen", "pou.st", "--method", "random", "--count", "230", "--format", "tcunit", "-o", "S.TcPOU"],
        );
    }
    let text = |name: &str| std::fs::read_to_string(folder.path().join(format!("{name}.TcPOU"))).unwrap();
    assert_eq!(["S", "S_2", "S_3"].map(|name| text(name).matches("<Method ").count()), [100, 100, 30]);
    assert!(text("S_Run").contains("suite_3 : S_3;"));
    assert_eq!(plcverify(folder.path(), &["testgen", "pou.st", "--output", "pou.st"]).code, 2);
}

#[test]
fn names_from_a_file_never_become_code_or_formulas() {
    let source = std::fs::read_to_string(study("case-studies/pou13.xml")).unwrap();
    let extra = r#"<inputVars><variable name="=cmd(1);&quot;&quot;&quot;)"><type><BOOL /></type></variable>"#;
    let folder = folder(&[("pou.xml", &source.replace("<inputVars>", extra))]);
    for format in ["csv", "counit", "tcunit"] {
        let run = plcverify(folder.path(), &["testgen", "pou.xml", "--format", format]);
        assert!(run.code == 2 && run.stdout.is_empty(), "{format}: {}", run.stdout);
    }
    for args in [["testgen", "pou.xml", "--format=pytest"], ["emit", "python", "pou.xml"]] {
        assert!(!plcverify(folder.path(), &args).stdout.contains(";\"\"\""));
    }
}

#[test]
fn a_suite_for_a_controller_follows_its_profile_and_its_framework() {
    let files = folder(&[("p.st", &super::block("t : TIME;", "q : BOOL;", "q := t < T#1s;"))]);
    succeed(files.path(), &["testgen", "p.st", "--format", "cfunit", "-o", "suite.xml"]);
    let suite = std::fs::read_to_string(files.path().join("suite.xml")).unwrap();
    assert!(suite.contains("CfUnit.FB_TestSuite") && !suite.contains("CoUnit."), "{suite}");
    assert!(suite.contains("t1.t := T#1s;") && !suite.contains("T#-"), "{suite}");
}

#[test]
fn cyrillic_names_stay_apart_in_python() {
    let files = folder(&[("p.st", &super::block("Пуск, Стоп : BOOL;", "q : BOOL;", "q := Пуск AND NOT Стоп;"))]);
    let run = plcverify(files.path(), &["emit", "python", "p.st"]);
    assert!(run.says("self.Пуск") && run.says("self.Стоп"), "{}{}", run.stdout, run.stderr);
}
