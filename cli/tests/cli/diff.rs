//! `diff`.

use std::path::Path;

use crate::{Run, folder, git, plcverify};

/// Each version is given by its declarations and its body.
fn diff(old: (&str, &str), new: (&str, &str), options: &[&str]) -> Run {
    let [old, new] =
        [old, new].map(|(declarations, body)| format!("FUNCTION_BLOCK P {declarations}\n{body}\nEND_FUNCTION_BLOCK\n"));
    plcverify(folder(&[("old.st", &old), ("new.st", &new)]).path(), &[&["diff", "old.st", "new.st"], options].concat())
}

const TIMED: &str = "VAR_INPUT a, b : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR VAR t, u : TON; END_VAR";
const NUMBERS: &str = "VAR_INPUT x, y : INT; END_VAR VAR_OUTPUT z : INT; END_VAR";

#[test]
fn each_case_study_is_told_from_its_faulty_twin() {
    let studies = Path::new(env!("CARGO_MANIFEST_DIR")).join("../case-studies");
    for name in (1..=13).map(|number| format!("pou{number:02}.xml")) {
        let run = |other: &str| plcverify(&studies, &["diff", &name, other, "--timeout", "5m"]);
        let (same, different) = (run(&name), run(&format!("faulty/{name}")));
        // POU 11's twin gives the same outputs, but divides by zero on the way.
        let sign = if name == "pou11.xml" { "VIOLATED division" } else { "<- differs" };
        assert!(same.code == 0 && different.code == 1 && different.says(sign), "{name}: {}", different.stdout);
        assert!(!different.says("UNKNOWN"), "{name}: {}", different.stdout);
    }
}

#[test]
fn renamed_and_reworded_timers_are_the_same() {
    let run = diff(
        (TIMED, "t(IN := a AND b, PT := T#10h); q := t.Q;"),
        (TIMED, "u(IN := NOT (NOT a OR NOT b), PT := T#600m); q := u.Q;"),
        &[],
    );
    assert!(run.code == 0 && run.says("1 proved the same"), "{}", run.stdout);
}

#[test]
fn the_first_difference_is_shown_side_by_side() {
    let run = diff(
        (TIMED, "t(IN := a, PT := T#1m); q := t.Q;"),
        (TIMED, "t(IN := a, PT := T#61s); q := t.Q;"),
        &["--cycle", "10ms"],
    );
    assert!(
        run.code == 1 && run.says("a old q new q") && run.says("6,001 T#1m TRUE TRUE FALSE <- differs"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_requires_limits_the_comparison() {
    let (old, new) = ((TIMED, "q := a OR b;"), (TIMED, "q := a XOR b;"));
    assert_eq!(diff(old, new, &[]).code, 1);
    let run = diff(old, new, &["--requires", "NOT (a AND b)"]);
    assert!(run.code == 0 && run.says("Assumed: NOT (a AND b)"), "{}", run.stdout);
    assert_eq!(diff(old, old, &["--requires", "a AND NOT a"]).code, 2);
}

#[test]
fn profiles_are_compared() {
    let version =
        ("VAR_INPUT a : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR VAR f : F_TRIG; END_VAR", "f(CLK := a); q := f.Q;");
    assert_eq!(diff(version, version, &["--new-profile", "codesys"]).code, 1);
    assert_eq!(diff(version, version, &["--profile", "openplc", "--new-profile", "codesys"]).code, 0);
    let timer = (TIMED, "t(IN := a, PT := T#3s); q := t.Q;");
    assert_eq!(diff(timer, timer, &["--profile", "openplc", "--new-profile", "codesys", "--cycle", "10ms"]).code, 0);
}

#[test]
fn changed_interfaces_are_reported() {
    let wider = ("VAR_INPUT x : DINT; y : INT; spare : BOOL; END_VAR VAR_OUTPUT z, more : DINT; END_VAR", "z := x;");
    let run = diff((NUMBERS, "z := x;"), wider, &[]);
    for note in
        ["the input x was INT and is DINT", "the input spare is new", "the output more is new", "the output z was INT"]
    {
        assert!(run.code == 0 && run.says(note), "{}", run.stdout);
    }
    let run = diff(wider, (NUMBERS, "z := x;"), &[]);
    assert!(run.code == 1 && run.says("CHANGED the output more is gone") && run.says("same z"), "{}", run.stdout);
    assert!(run.says("Assumed: x has only values that its type has in both versions"));
}

#[test]
fn only_a_new_run_time_error_is_a_difference() {
    let twice = (NUMBERS, "z := x / y; z := z + x / y;");
    assert_eq!(diff(twice, twice, &[]).code, 0);
    let run = diff((NUMBERS, "z := x;"), (NUMBERS, "z := x / y; z := x;"), &[]);
    assert!(run.code == 1 && run.says("same z"), "{}", run.stdout);
}

#[test]
fn what_is_not_modelled_is_never_called_the_same() {
    let declarations = "VAR_OUTPUT q : BOOL; END_VAR VAR lib : Missing; END_VAR";
    let run = diff((declarations, "lib(n := 1); q := lib.Done;"), (declarations, "lib(n := 2); q := lib.Done;"), &[]);
    assert!(run.code == 1 && run.says("DIFFERS lib(n)") && run.says("UNKNOWN q"), "{}", run.stdout);
}

#[test]
fn comparing_nothing_is_an_error() {
    assert_eq!(diff(("", ";"), ("", ";"), &[]).code, 2);
    let run = diff((NUMBERS, "z := x;"), (NUMBERS, "z := x;"), &["--compare", "z,w"]);
    assert!(run.code == 2 && run.says("neither version has a variable `w`"), "{}", run.stderr);
}

#[test]
fn a_variable_that_a_method_writes_too_has_to_start_and_end_alike() {
    let declared = |start: u8| {
        format!(
            "VAR_INPUT go : BOOL; END_VAR VAR_OUTPUT y : INT; END_VAR VAR kept : INT := {start}; spare : INT; END_VAR"
        )
    };
    let body = |kept: u8, spare: u8| {
        format!(
            "y := kept; IF go THEN kept := {kept}; END_IF; spare := {spare}; METHOD Clear kept := 0; spare := 0; END_METHOD"
        )
    };
    let run = |start, kept, spare| diff((&declared(0), &body(1, 1)), (&declared(start), &body(kept, spare)), &[]);
    let (unread, stored, started) = (run(0, 1, 2), run(0, 2, 1), run(7, 1, 1));
    assert_eq!([unread.code, stored.code, started.code], [0, 1, 1]);
    assert!(stored.says("DIFFERS kept") && started.says("the initial value of kept was 0 and is 7"));
}

/// Compares a project with the same text after one replacement.
fn edited(text: &str, from: &str, to: &str) -> Run {
    assert!(text.contains(from), "{from}");
    let files = folder(&[("old.st", text), ("new.st", &text.replacen(from, to, 1))]);
    plcverify(files.path(), &["diff", "old.st", "new.st", "--profile", "codesys"])
}

#[test]
fn all_that_leaves_a_project_is_compared() {
    let text = "VAR_GLOBAL limit : INT := 80; ready : BOOL; END_VAR
        FUNCTION_BLOCK Hoist VAR_INPUT stop, go : BOOL; END_VAR VAR motor AT %Q* : BOOL; spare : INT; END_VAR
        motor := go AND NOT stop; END_FUNCTION_BLOCK METHOD Park spare := 1; END_METHOD
        PROGRAM Main VAR_INPUT a, b : BOOL; END_VAR VAR_OUTPUT text : STRING; all : ARRAY[0..9999] OF INT; END_VAR
        VAR up AT %QX0.0 : BOOL; mark AT %MW4 : INT; hoist : Hoist; move : MC_MoveAbsolute; p : POINTER TO INT; END_VAR
        hoist(stop := a, go := b); move(Position := 100.0); up := a OR b; ready := b; mark := 5; text := 'idle';
        all[limit] := 3; p^ := 4; END_PROGRAM
        CONFIGURATION C RESOURCE R ON Cpu TASK Fast (INTERVAL := T#10ms, PRIORITY := 1);
        PROGRAM Run WITH Fast : Main; END_RESOURCE END_CONFIGURATION";
    for (from, to) in [
        (":= 80", ":= 81"),
        (" AND NOT stop", ""),
        ("spare := 1", "spare := 2"),
        ("%QX0.0", "%QX0.1"),
        ("100.0", "9000.0"),
        ("ready := b", "ready := a"),
        ("mark := 5", "mark := 6"),
        ("'idle'", "'busy'"),
        (":= 3", ":= 2"),
        ("p^ := 4", "p^ := 5"),
        ("T#10ms", "T#20ms"),
    ] {
        let run = edited(text, from, to);
        assert!([1, 3].contains(&run.code), "{from}: {}{}", run.stdout, run.stderr);
    }
    assert_eq!(edited(text, "up := a OR b;", "(* both *) up := a  OR b;").code, 0);
}

#[test]
fn against_compares_with_a_commit_and_blames_the_change_first() {
    let text = |test: &str| format!("PROGRAM P {TIMED}\nt(IN := a, PT := T#1s);\nq := t.Q {test} b;\nEND_PROGRAM");
    let files = folder(&[("p.st", &text("AND"))]);
    [&["init", "-q"][..], &["add", "."], &["commit", "-qm", "Start"]].iter().for_each(|args| git(files.path(), args));
    assert_eq!(plcverify(files.path(), &["diff", "p.st", "--against", "HEAD"]).code, 0);
    std::fs::write(files.path().join("p.st"), text("OR")).unwrap();
    let report = plcverify(files.path(), &["diff", "p.st", "--against", "HEAD", "--format", "json"]).json();
    let (result, first) = (&report["results"][0], &report["results"][0]["blame"][0]);
    assert!(result["status"] == "violated" && !result["text"].as_str().unwrap().contains("same"), "{result}");
    assert!(first["changed"] == true && first["version"].is_string() && first["line"] == 3, "{first}");
    assert_eq!(plcverify(files.path(), &["diff", "p.st", "--against", "nothing"]).code, 2);
}

#[test]
fn a_changed_declaration_that_the_model_does_not_show_is_not_the_same() {
    let main = |locals: &str, body: &str| {
        format!(
            "TYPE S : STRUCT a : INT; b : INT := 7; END_STRUCT END_TYPE TYPE E : (Off, Run := 1); END_TYPE
            FUNCTION_BLOCK A METHOD M : INT M := 1; END_METHOD END_FUNCTION_BLOCK
            FUNCTION_BLOCK B METHOD M : INT M := 2; END_METHOD END_FUNCTION_BLOCK
            PROGRAM Main VAR_INPUT n : INT; END_VAR VAR_OUTPUT q : INT; END_VAR {locals} {body} END_PROGRAM"
        )
    };
    let swapped = ("a : INT; b : INT := 7;", "b : INT := 7; a : INT;");
    for (locals, body, (from, to)) in [
        ("VAR x : INT := 3; p : POINTER TO INT; END_VAR", "p := ADR(x); q := p^;", (":= 3", ":= 4")),
        ("VAR x : S; END_VAR", "Send(ADR(x)); q := n;", (":= 7", ":= 8")),
        ("VAR x : S; END_VAR", "q := SIZEOF(x);", ("TYPE S", "{attribute 'pack_mode' := '1'} TYPE S")),
        ("VAR x : A; END_VAR", "Register(x); q := n;", ("x : A", "x : B")),
        ("VAR x AT %QB0 : S; END_VAR", "x.a := n;", swapped),
        ("VAR x AT %IW0 : INT; END_VAR", "q := BOOL_TO_INT(x < 0);", ("%IW0 : INT", "%IW0 : UINT")),
        ("VAR x AT %IW0 : E; END_VAR", "q := BOOL_TO_INT(x = E.Run);", ("Run := 1", "Run := 5")),
        ("VAR {attribute 'OPC.UA.DA' := '1'} x : INT; END_VAR", "q := n + x;", (" + x", "")),
        ("VAR RETAIN x : INT; END_VAR", "x := x + 1; q := x;", ("RETAIN", "PERSISTENT")),
        ("", "{define A} {IF defined(A)} q := 1; {ELSE} q := 2; {END_IF}", ("{define A}", "")),
        ("", "q := n;", ("FUNCTION_BLOCK B METHOD M : INT M := 2; END_METHOD", "FUNCTION_BLOCK B EXTENDS A")),
    ] {
        let run = edited(&main(locals, body), from, to);
        assert!([1, 3].contains(&run.code), "{from}: {}{}", run.stdout, run.stderr);
    }
}

#[test]
fn a_file_that_cannot_be_read_is_not_the_same_as_another() {
    let project =
        "<Project><ItemGroup><Compile Include=\"M.TcPOU\"/><Compile Include=\"N.TcPOU\"/></ItemGroup></Project>";
    let pou = |name: &str, body: &str| {
        format!(
            "<TcPlcObject><POU Name=\"{name}\"><Declaration>PROGRAM {name} VAR_OUTPUT q : INT; END_VAR</Declaration>\
             <Implementation><ST>{body}</ST></Implementation></POU></TcPlcObject>"
        )
    };
    let [sound, old, new] = [pou("N", "q := 1;"), pou("M", "<<<< q := 1;"), pou("M", "<<<< q := 2;")];
    let files = folder(&[
        ("a/P.plcproj", project),
        ("b/P.plcproj", project),
        ("a/N.TcPOU", &sound),
        ("b/N.TcPOU", &sound),
        ("a/M.TcPOU", &old),
        ("b/M.TcPOU", &new),
    ]);
    assert_ne!(plcverify(files.path(), &["diff", "a", "b"]).code, 0);
}
