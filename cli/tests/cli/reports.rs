//! The files that `check` writes: HTML, JUnit, SARIF and traces.

use crate::{folder, plcverify};

const DELAY: &str = "FUNCTION_BLOCK Delay
VAR_INPUT run : BOOL; END_VAR
VAR_OUTPUT late, odd : BOOL; END_VAR
VAR timer : TON; bypass : BOOL; vendor : Missing; END_VAR
timer(IN := run AND bypass, PT := T#1h); // <b>bold</b>
late := timer.Q;
vendor(); odd := vendor.Q;
END_FUNCTION_BLOCK";

const CONTRACT: &str = "source \"my delay.st\"; cycle T#10ms;
contract Delay input bypass; ensures never: NOT late; ensures ok: late ==> run; ensures unsure: NOT odd; end_contract";

fn written(args: &[&str]) -> (tempfile::TempDir, impl Fn(&str) -> String + use<>) {
    let files = folder(&[("my delay.st", DELAY), ("a.contract", CONTRACT)]);
    let run = plcverify(files.path(), &[&["check"], args].concat());
    assert_eq!(run.code, 1, "{}", run.stderr);
    let root = files.path().to_owned();
    (files, move |name: &str| std::fs::read_to_string(root.join(name)).unwrap())
}

#[test]
fn junit_does_not_pass_an_unknown() {
    let (_files, read) = written(&["--junit", "out/junit.xml"]);
    assert!(read("out/junit.xml").contains("tests=\"3\" failures=\"1\" errors=\"1\""), "{}", read("out/junit.xml"));
}

#[test]
fn sarif_points_at_the_clause_and_at_what_decides() {
    let (_files, read) = written(&["--sarif", "out.sarif"]);
    let results = &serde_json::from_str::<serde_json::Value>(&read("out.sarif")).unwrap()["runs"][0]["results"];
    assert_eq!([&results[0]["level"], &results[1]["level"]], ["error", "warning"]);
    let [place, clause] = ["locations", "relatedLocations"].map(|key| &results[0][key][0]["physicalLocation"]);
    assert_eq!(
        [&place["artifactLocation"]["uri"], &clause["artifactLocation"]["uri"]],
        ["my%20delay.st", "a.contract"]
    );
    assert_eq!([&place["region"]["startLine"], &place["region"]["endLine"], &clause["region"]["startLine"]], [6, 6, 2]);
    assert!(results[0]["partialFingerprints"]["primaryLocationLineHash"].is_string());
}

#[test]
fn html_has_the_evidence_and_keeps_comments_as_text() {
    let (_files, read) = written(&["--html", "out.html"]);
    let page = read("out.html");
    assert!(page.contains("&lt;b&gt;bold") && !page.contains("<b>"));
    for evidence in ["my delay.st", "Z3 ", "T#10ms", "run, bypass", "Missing", "Proof 1"] {
        assert!(page.split("id=\"evidence\"").nth(1).unwrap().contains(evidence), "{evidence}");
    }
    assert_eq!(
        plcverify_report::check::InputFile::new(String::new(), b"abc").sha256,
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    );
    assert!(page.contains(&plcverify_report::check::InputFile::new(String::new(), DELAY.as_bytes()).sha256));
}

#[test]
fn simulate_replays_a_trace_and_vcd_has_its_times() {
    let (files, read) = written(&["--traces", "t"]);
    assert_eq!(read("t/Delay-never.csv"), "(scans),run,bypass\n360001,TRUE,TRUE\n");
    let replay =
        plcverify(files.path(), &["simulate", "a.contract", "--inputs", "t/Delay-never.csv", "--show", "late"]);
    assert!(replay.stdout.trim_end().ends_with("TRUE"), "{}", replay.stdout);
    assert!(replay.code == 1 && replay.says("in scan 360001, `never` is violated"), "{}", replay.stderr);
    let vcd = read("t/Delay-never.vcd");
    assert!(
        vcd.contains(" late $end") && vcd.contains(" timer.ET $end") && vcd.contains("\n#3600000000000\n"),
        "{vcd}"
    );
}

#[test]
fn a_report_is_not_written_over_a_project() {
    let files = folder(&[("my delay.st", DELAY), ("a.contract", CONTRACT), ("plant.xml", "<project/>")]);
    assert_eq!(plcverify(files.path(), &["check", "--junit", "plant.xml"]).code, 2);
    assert_eq!(std::fs::read_to_string(files.path().join("plant.xml")).unwrap(), "<project/>");
}
