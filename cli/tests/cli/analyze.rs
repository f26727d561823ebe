//! `analyze`.

use std::path::Path;

use serde_json::{Value, json};

use crate::{Run, folder, plcverify};

fn studies() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../case-studies"))
}

/// A program with the Boolean inputs a and b, and the Boolean output q.
fn program(declarations: &str, body: &str) -> String {
    format!(
        "PROGRAM P VAR_INPUT a, b : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR {declarations}\n{body}\nEND_PROGRAM\n"
    )
}

pub(crate) fn analyze(text: &str, options: &[&str]) -> Run {
    plcverify(folder(&[("p.st", text)]).path(), &[&["analyze", "p.st", "--format", "json"], options].concat())
}

/// The names of the findings, with a question mark for one that is only possible.
pub(crate) fn names(run: &Run) -> Vec<String> {
    let report = run.json();
    let findings = report["results"].as_array().unwrap().iter().filter(|result| result["status"] != "passed");
    let mark = |finding: &Value| if finding["certainty"] == "possible" { "?" } else { "" };
    findings.map(|finding| format!("{}{}", finding["name"].as_str().unwrap(), mark(finding))).collect()
}

#[test]
fn the_lamps_give_the_published_result() {
    let run = plcverify(studies(), &["analyze", "lamps.st", "--format", "json"]);
    assert_eq!((run.code, names(&run)), (1, vec!["deadlock:L3".to_owned(), "fugitive:L2".to_owned()]));
    let results = &run.json()["results"];
    assert_eq!((&results[0]["affected"], &results[0]["trace"]["scans"]), (&json!(["L3", "X31"]), &json!(1)));
    assert_eq!((&results[1]["affected"], &results[1]["trace"]["scans"]), (&json!(["L2", "X20", "X21"]), &json!(3)));
    let text = plcverify(studies(), &["analyze", "lamps.st"]);
    assert!(text.says("FOUND deadlock:L3 (lamps.st:31)") && text.says("stuck from here on"), "{}", text.stdout);
}

#[test]
fn the_station_gives_the_published_matrix() {
    let only = ["--only", "concurrency,deadlock", "--timeout", "10m", "--format", "json"];
    let run = plcverify(studies(), &[&["analyze", "sorting_station.st"], &only[..]].concat());
    let pou = &run.json()["contracts"][0];
    assert_eq!(pou["concurrency"]["outputs"], json!(["C1", "C2", "C3", "C4", "P1", "P2"]));
    let excludes = |pusher: usize, other: usize| pusher >= 4 && pusher != other && ![2, 3].contains(&other);
    let cell = |a, b| if excludes(a, b) || excludes(b, a) { "never" } else { "yes" };
    let matrix: Vec<Vec<&str>> = (0..6).map(|a| (0..6).map(|b| cell(a, b)).collect()).collect();
    assert_eq!((run.code, &pou["concurrency"]["together"]), (0, &json!(matrix)));
    assert!(pou["states"].as_f64().unwrap() >= 26_000.0);
}

#[test]
fn a_deadlock_behind_an_hour_is_replayed() {
    let body = "t(IN := a, PT := T#1h);\nIF t.Q THEN tripped := TRUE; END_IF;\nq := b AND NOT tripped;";
    let run = analyze(&program("VAR t : TON; tripped : BOOL; END_VAR", body), &["--cycle", "100ms"]);
    assert_eq!(names(&run), ["deadlock:q"]);
    assert_eq!(run.json()["results"][0]["trace"]["scans"], 36_001);
}

#[test]
fn a_deadlock_in_a_long_count_is_found() {
    let run = analyze(&program("VAR c : CTU; END_VAR", "c(CU := a, PV := 1000);\nq := c.Q;"), &["--only", "deadlock"]);
    assert_eq!(names(&run), ["deadlock:q"]);
}

#[test]
fn what_only_the_abstraction_reaches_is_no_finding() {
    let body = "short(IN := a, PT := T#1s);\nlong(IN := a, PT := T#2s);\nq := (b OR lost);\nlost := lost OR (long.Q AND NOT short.Q);";
    let run = analyze(&program("VAR short, long : TON; lost : BOOL; END_VAR", body), &["--cycle", "10ms"]);
    assert_eq!((run.code, names(&run)), (0, vec![]));
    assert!(run.says("may be missed"));
}

#[test]
fn pulses_that_time_makes_are_not_fugitive() {
    let standard = program("VAR t : TON; END_VAR", "t(IN := a AND NOT t.Q, PT := T#1s);\nq := t.Q;");
    let counted =
        program("VAR n : INT; END_VAR", "n := n + 1;\nq := n >= 100 AND a;\nIF n >= 100 THEN n := 0; END_IF;");
    for text in [standard, counted] {
        for cycle in [&["--cycle", "10ms"][..], &[]] {
            assert_eq!(names(&analyze(&text, cycle)), [""; 0], "{text}");
        }
    }
}

#[test]
fn a_finding_that_needs_a_missing_block_is_only_possible() {
    let body = "drive(Enable := a);\nIF drive.Error THEN q := TRUE; END_IF;";
    let run = analyze(&program("VAR drive : MC_Power; END_VAR", body), &[]);
    assert_eq!((run.code, names(&run)), (3, vec!["deadlock:q?".to_owned()]));
}

#[test]
fn requires_narrow_the_inputs() {
    let text = program("", "IF a AND b THEN\nq := NOT q;\nEND_IF;");
    assert_eq!(names(&analyze(&text, &[])), ["fugitive:q"]);
    assert_eq!(names(&analyze(&text, &["--requires", "NOT (a AND b)"])), ["unreachable:q:=NOT_q"]);
    let files = folder(&[
        ("p.st", &text),
        ("p.contract", "source \"p.st\"; contract P requires at_most_one(a, b); end_contract"),
    ]);
    for arguments in [&["analyze", "p.contract"][..], &["analyze", "p.st", "--contract", "p.contract"]] {
        assert!(plcverify(files.path(), arguments).says("No run gets to `q := NOT q"));
    }
    let run = analyze(&text, &["--requires", "a", "--requires", "NOT a"]);
    assert!(run.code == 2 && run.says("contradictory requires"), "{}", run.stderr);
}

#[test]
fn overflow_is_reported_unless_any_large_input_would_cause_it() {
    let declarations = "VAR_INPUT x : INT; END_VAR VAR_OUTPUT sum, count, part : INT; END_VAR";
    let text = program(declarations, "sum := x + 1;\nIF a THEN count := count + 1; END_IF;\npart := 100 / x;\nq := a;");
    let only = ["--only", "runtime,overflow"];
    assert_eq!(names(&analyze(&text, &only)), ["runtime:part:=100/x", "overflow:count:=count+1"]);
    assert!(names(&analyze(&text, &[&only[..], &["--all"]].concat())).contains(&"overflow:sum:=x+1".to_owned()));
}

#[test]
fn a_count_that_takes_months_to_wrap_is_possible() {
    let run = analyze(&program("VAR_OUTPUT scans : DINT; END_VAR", "scans := scans + 1;\nq := a;"), &[]);
    assert_eq!(names(&run), ["overflow:scans:=scans+1?"]);
    assert!(run.says("2147483648 scans"), "{}", run.stdout);
}

#[test]
fn a_variable_that_nothing_writes_is_taken_for_an_input() {
    let run = analyze(&program("VAR hmi_start : BOOL; END_VAR", "q := a AND hmi_start;"), &[]);
    assert!(run.code == 0 && run.says("nothing sets hmi_start"), "{}", run.stdout);
}

#[test]
fn vendors_differ_on_a_falling_edge_at_power_up() {
    let text = program("VAR fall : F_TRIG; END_VAR", "fall(CLK := a);\nq := fall.Q;");
    assert_eq!(names(&analyze(&text, &[])), ["profile:codesys", "profile:openplc"]);
    let run = analyze(&text, &["--profile", "codesys"]);
    assert!(run.code == 0 && run.says("under profile iec, q can differ from scan 1"), "{}", run.stdout);
}

#[test]
fn an_order_that_the_file_leaves_open_is_a_finding() {
    // Two networks, m := a and q := m. The second comes first in the file, and the first is drawn higher.
    let network = |id: u32, y: u32, from: &str, to: &str| {
        format!(
            r#"<inVariable localId="{id}"><position x="0" y="{y}"/><expression>{from}</expression></inVariable>
            <outVariable localId="1{id}"><position x="90" y="{y}"/><connectionPointIn><connection refLocalId="{id}"/>
            </connectionPointIn><expression>{to}</expression></outVariable>"#
        )
    };
    let variable =
        |list: &str, name: &str| format!(r#"<{list}><variable name="{name}"><type><BOOL/></type></variable></{list}>"#);
    let interface = [variable("inputVars", "a"), variable("outputVars", "q"), variable("localVars", "m")].concat();
    let xml = format!(
        r#"<project xmlns="http://www.plcopen.org/xml/tc6_0201"><types><pous><pou name="P" pouType="program">
        <interface>{interface}</interface><body><FBD>{}{}</FBD></body></pou></pous></types></project>"#,
        network(1, 200, "m", "q"),
        network(2, 10, "a", "m")
    );
    let files = folder(&[("p.xml", &xml)]);
    let run = plcverify(files.path(), &["analyze", "p.xml", "--format", "json"]);
    let finding = &run.json()["results"][0];
    assert_eq!((names(&run).len(), &finding["kind"], &finding["local_id"]), (1, &json!("order"), &json!("11")));
    assert_eq!(plcverify(files.path(), &["analyze", "p.xml", "--order", "position"]).code, 0);
}

#[test]
fn a_limit_that_is_hit_is_reported() {
    let run = plcverify(studies(), &["analyze", "sorting_station.st", "--timeout", "0", "--format", "json"]);
    assert!(run.code == 3 && names(&run).contains(&"limit:deadlock".to_owned()), "{}", run.stdout);
}

#[test]
fn accepted_findings_stop_failing_and_survive_edits() {
    let lamps = std::fs::read_to_string(studies().join("lamps.st")).unwrap();
    let mended = lamps.replace("AND B;", "AND pressed.Q;");
    let files = folder(&[("lamps.st", &lamps), ("moved.st", &format!("\n\n{mended}"))]);
    let run = |arguments: &[&str]| plcverify(files.path(), &[&["analyze", "--accepted", "ok.txt"], arguments].concat());
    assert_eq!(run(&["lamps.st"]).code, 2);
    assert!(run(&["lamps.st", "--accept", "deadlock:L1"]).says("there is no finding `deadlock:L1`"));
    assert_eq!(run(&["lamps.st", "--accept", "deadlock:L3"]).code, 1);
    assert_eq!(run(&["lamps.st", "--accept", "all"]).code, 0);
    let stored = std::fs::read_to_string(files.path().join("ok.txt")).unwrap();
    assert!(
        stored.starts_with("plcverify accepted findings, format 1\n")
            && stored.ends_with("\nLAMPS deadlock:L3\nLAMPS fugitive:L2\n")
    );
    let later = run(&["moved.st"]);
    assert!(
        later.code == 0 && later.says("fugitive:L2 is accepted in ok.txt, but no longer found"),
        "{}",
        later.stdout
    );
}

#[test]
fn other_files_are_not_taken_for_accepted_findings() {
    let header = "plcverify accepted findings, format";
    let source = program("", "q := NOT q;");
    let files = folder(&[
        ("p.st", &source),
        ("new", &format!("{header} 2\n")),
        ("bad", &format!("\u{feff}{header} 1\r\n\r\nq\r\n")),
    ]);
    for (file, message) in [
        ("p.st", "p.st:1: it is not a file of accepted"),
        ("new", "does not know its format"),
        ("bad", "bad:3: expected a POU"),
    ] {
        let run = plcverify(files.path(), &["analyze", "p.st", "--accepted", file, "--accept", "all"]);
        assert!(run.code == 2 && run.says(message), "{}", run.stderr);
    }
    assert_eq!(std::fs::read_to_string(files.path().join("p.st")).unwrap(), source);
}

#[test]
fn the_graph_and_the_reports_are_written() {
    let (files, lamps) = (folder(&[]), studies().join("lamps.st"));
    let options = ["--graph", "g", "--show", "L2,L3", "--sarif", "s.sarif", "--html", "r.html", "--junit", "j.xml"];
    assert_eq!(plcverify(files.path(), &[&["analyze", lamps.to_str().unwrap()], &options[..]].concat()).code, 1);
    let read = |name: &str| std::fs::read_to_string(files.path().join(name)).unwrap();
    assert_eq!(read("g/states.csv"), "state id,L2,L3\n1,FALSE,FALSE\n2,FALSE,TRUE\n3,TRUE,FALSE\n4,TRUE,TRUE\n");
    let steps =
        "1,2,NOT B AND C\n1,3,B AND NOT C\n1,4,B AND C\n2,4,B\n3,1,B AND NOT C\n3,2,B AND C\n3,4,NOT B AND C\n4,2,B\n";
    assert_eq!(read("g/transitions.csv"), format!("source,target,inputs\n{steps}"));
    assert!(read("g/graph.dot").contains("4 [label=\"L2\\nL3\"];"));
    let sarif: Value = serde_json::from_str(&read("s.sarif")).unwrap();
    let rules = sarif["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    assert_eq!(rules.iter().map(|rule| &rule["id"]).collect::<Vec<_>>(), ["deadlock", "fugitive"]);
    assert!(rules.iter().all(|rule| rule["fullDescription"]["text"].is_string() && rule["help"]["text"].is_string()));
    assert!(read("r.html").contains("Can be on together") && read("j.xml").contains("failures=\"2\""));
}
