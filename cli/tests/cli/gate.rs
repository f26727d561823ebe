//! Changed files, shards and the cache.

use std::path::Path;

use crate::{Run, folder, git, plcverify};

fn plant() -> tempfile::TempDir {
    let block = |name: &str, locals: &str, body: &str| {
        format!(
            "FUNCTION_BLOCK {name} VAR_INPUT a : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR VAR {locals} END_VAR {body} END_FUNCTION_BLOCK"
        )
    };
    let contract = |name: &str| {
        format!("source \"../src\"; import \"../specs.contract\"; contract {name} ensures q ==> a; end_contract")
    };
    folder(&[
        ("src/leaf.st", &block("Leaf", "", "q := a;")),
        ("src/user.st", &block("User", "inner : Leaf;", "inner(a := a); q := inner.q;")),
        ("src/reader.st", &block("Reader", "", "q := a AND permit;")),
        ("src/writer.st", &block("Writer", "", "permit := a; q := a;")),
        ("src/globals.st", "VAR_GLOBAL permit : BOOL; END_VAR"),
        ("specs.contract", "spec same(x : BOOL) : BOOL := x;"),
        ("c/leaf.contract", &contract("Leaf")),
        ("c/reader.contract", &contract("Reader")),
        ("c/user.contract", &contract("User")),
        ("notes.xml", "<notes/>"),
    ])
}

fn pous(run: &Run) -> Vec<String> {
    run.json()["contracts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|contract| contract["pou"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn a_changed_file_runs_the_contracts_that_depend_on_it() {
    let plant = plant();
    for (changed, expected) in [
        ("src/leaf.st", &["Leaf", "User"][..]),
        ("src/writer.st", &["Reader"]),
        ("src/globals.st", &["Reader"]),
        ("c/user.contract", &["User"]),
        ("specs.contract", &["Leaf", "Reader", "User"]),
        ("src/deleted.st", &["Leaf", "Reader", "User"]),
        ("notes.xml", &[]),
    ] {
        let run = plcverify(plant.path(), &["check", "--changed", changed, "--format", "json"]);
        assert_eq!(pous(&run), expected, "{changed}");
        assert_eq!(run.code, 0, "{changed}");
    }
    assert_eq!(pous(&plcverify(plant.path(), &["check", "src/leaf.st", "--format", "json"])), ["Leaf", "User"]);
    assert_eq!(plcverify(plant.path(), &["check", "notes.xml"]).code, 2);
}

fn export(leaf: &str, writer: &str, initial: &str) -> String {
    let pou = |name: &str, variables: &str, body: &str| {
        format!(
            "<pou name=\"{name}\" pouType=\"functionBlock\"><interface><localVars>\
             <variable name=\"x\"><type><BOOL/></type></variable>{variables}</localVars></interface>\
             <body><ST><xhtml>{body}</xhtml></ST></body></pou>\n"
        )
    };
    let pous = [
        pou("Leaf", "", leaf),
        pou("User", "<variable name=\"inner\"><type><derived name=\"Leaf\"/></type></variable>", "inner();"),
        pou("Writer", "", writer),
        pou("Reader", "", "x := flag;"),
    ];
    format!(
        "<project xmlns=\"http://www.plcopen.org/xml/tc6_0201\"><fileHeader creationDateTime=\"{}\"/>\
         <types><pous>{}</pous></types><instances><configurations><configuration name=\"c\"><globalVars>\
         <variable name=\"flag\"><type><BOOL/></type><initialValue><simpleValue value=\"{initial}\"/></initialValue>\
         </variable></globalVars></configuration></configurations></instances></project>",
        leaf.len() + writer.len(),
        pous.concat()
    )
}

#[test]
fn of_one_export_only_the_pous_that_differ_from_the_last_commit_count() {
    let all = ["Leaf", "User", "Writer", "Reader"];
    let contracts = all.map(|pou| format!("contract {pou} ensures x OR NOT x; end_contract\n")).concat();
    let files = folder(&[
        ("src/plant.xml", &export("x := TRUE;", "flag := x;", "FALSE")),
        ("a.contract", &format!("source \"src/plant.xml\";\n{contracts}")),
    ]);
    [&["init", "-q"][..], &["add", "."], &["commit", "-qm", "Start"]].iter().for_each(|args| git(files.path(), args));
    for (text, expected) in [
        (export("x := FALSE;", "flag := x;", "FALSE"), &["Leaf", "User"][..]),
        (export("x := TRUE;", "x := TRUE;", "FALSE"), &["Writer", "Reader"]),
        (export("x := TRUE;", "flag := x;", "TRUE"), &["Writer"]),
        (export("x := TRUE;", "flag := x;", "FALSE"), &all),
    ] {
        std::fs::write(files.path().join("src/plant.xml"), &text).unwrap();
        let run = plcverify(files.path(), &["check", "--changed", "src/plant.xml", "--format", "json"]);
        assert_eq!(pous(&run), expected, "{text}");
    }
}

#[test]
fn a_source_that_no_longer_reads_blocks_the_commit() {
    let files = folder(&[
        ("plant.xml", "<project"),
        ("a.contract", "source \"plant.xml\"; contract P ensures TRUE; end_contract"),
    ]);
    assert_eq!(plcverify(files.path(), &["check", "--changed", "plant.xml"]).code, 2);
}

#[test]
fn shards_run_each_contract_once() {
    let plant = plant();
    let shard = |share: &str| plcverify(plant.path(), &["check", "--shard", share, "--format", "json"]);
    assert_eq!([pous(&shard("1/2")), pous(&shard("2/2"))].concat(), ["Leaf", "User", "Reader"]);
    assert_eq!([shard("4/4").code, shard("0/2").code, shard("3/2").code], [0, 2, 2]);
}

fn case_study(xml: &str) -> tempfile::TempDir {
    let text =
        |path: &str| std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap();
    let harness = |name: &str| text(&format!("harnesses/{name}.contract"));
    folder(&[
        ("case-studies/pou08.xml", &text(xml)),
        ("h/pou08.contract", &harness("pou08")),
        ("h/specs.contract", &harness("specs")),
    ])
}

/// The verdicts, and how many of them came from the cache.
fn cached(files: &Path, cache: &Path) -> (Vec<String>, usize) {
    let run = plcverify(files, &["check", "-v", "--format", "json", "--cache", cache.to_str().unwrap()]);
    let answered = run.stderr.split("the cache answered ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    (run.json()["results"].as_array().unwrap().iter().map(|result| result["status"].to_string()).collect(), answered)
}

#[test]
fn moving_boxes_does_not_miss_the_cache() {
    let (files, cache) = (case_study("case-studies/pou08.xml"), folder(&[]));
    let (verdicts, answered) = cached(files.path(), cache.path());
    assert_eq!(answered, 0);
    let path = files.path().join("case-studies/pou08.xml");
    let text = std::fs::read_to_string(&path).unwrap();
    let moved = text.replace("<position x=\"0\"", "\n<position x=\"1234\"");
    assert_ne!(moved, text);
    std::fs::write(path, moved).unwrap();
    assert_eq!(cached(files.path(), cache.path()), (verdicts.clone(), verdicts.len()));
}

/// To show that the failure rests on the block with no source, the prover adds state that the model does not have.
#[test]
fn a_proof_about_unknown_values_is_cached() {
    let valve = "FUNCTION_BLOCK Valve VAR_INPUT open : BOOL; END_VAR VAR_OUTPUT moving, permit : BOOL; END_VAR
        VAR arbiter : Missing; granted : BOOL; END_VAR
        moving := open; permit := granted; arbiter(); IF arbiter.ok THEN granted := TRUE; END_IF END_FUNCTION_BLOCK";
    let contract =
        "source \"valve.st\"; contract Valve ensures moving ==> open; ensures permit ==> moving; end_contract";
    let (files, cache) = (folder(&[("valve.st", valve), ("valve.contract", contract)]), folder(&[]));
    let verdicts = ["\"proved\"", "\"unknown\""].map(str::to_owned).to_vec();
    assert_eq!(cached(files.path(), cache.path()), (verdicts.clone(), 0));
    assert_eq!(cached(files.path(), cache.path()), (verdicts, 2));
}

#[test]
fn a_stale_or_damaged_cache_never_changes_a_verdict() {
    let (sound, faulty, cache) =
        (case_study("case-studies/pou08.xml"), case_study("case-studies/faulty/pou08.xml"), folder(&[]));
    let expected = [&sound, &faulty].map(|files| cached(files.path(), folder(&[]).path()).0);
    assert_ne!(expected[0], expected[1]);
    let agree = || assert_eq!([&sound, &faulty].map(|files| cached(files.path(), cache.path()).0), expected);
    agree();
    let file = std::fs::read_dir(cache.path())
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .find(|path| path.extension().is_some());
    let (file, mut random) = (file.unwrap(), fastrand::Rng::with_seed(1));
    let intact = std::fs::read_to_string(&file).unwrap();

    // Every proof is offered for every goal, and so is every trace.
    let hints: Vec<serde_json::Value> = serde_json::from_str(&intact).unwrap();
    let mut keys: Vec<serde_json::Value> = hints.iter().filter_map(|hint| hint["Failure"].get(0).cloned()).collect();
    keys.extend(hints.iter().filter_map(|hint| hint["Proof"]["goals"].as_array()).flatten().cloned());
    let mut forged = Vec::new();
    for (hint, key) in hints.iter().flat_map(|hint| keys.iter().map(move |key| (hint, key))) {
        let mut hint = hint.clone();
        match hint.get_mut("Proof") {
            Some(proof) => proof["goals"] = serde_json::json!([key]),
            None => hint["Failure"][0] = key.clone(),
        }
        forged.push(hint);
    }
    for _ in 0..3 {
        random.shuffle(&mut forged);
        std::fs::write(&file, serde_json::to_string(&forged).unwrap()).unwrap();
        agree();
    }
    let scrambled =
        |c: char| if c.is_ascii_digit() && c != '0' && random.u8(..40) == 0 { random.char('1'..='9') } else { c };
    for damaged in [intact.chars().map(scrambled).collect::<String>(), intact[..intact.len() / 2].to_owned()] {
        std::fs::write(&file, damaged).unwrap();
        agree();
    }
    std::thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(agree)));
    assert_eq!(cached(sound.path(), &file).0, expected[0], "a cache that cannot be written is no error");
}

const MOTOR: &str =
    "PROGRAM M VAR_INPUT estop, go : BOOL; END_VAR VAR_OUTPUT run : BOOL; END_VAR run := go AND NOT estop; END_PROGRAM";

#[test]
fn nothing_is_proved_in_place_of_the_real_thing() {
    let contract = "contract M ensures estop ==> NOT run; end_contract";
    let copy = MOTOR.replace(" AND NOT estop", "");
    let files =
        folder(&[("src/a.st", MOTOR), ("src/m.st", &copy), ("a.contract", &format!("source \"src\"; {contract}"))]);
    let run = plcverify(files.path(), &["check"]);
    assert!(run.code == 2 && run.says("a.st") && run.says("m.st"), "{}", run.stderr);

    let files = folder(&[
        ("m.st", MOTOR),
        ("a.contract", &format!("source \"m.st\"; {contract}")),
        ("lost.contract", contract),
    ]);
    let run = plcverify(files.path(), &["check"]);
    assert!(run.code == 2 && run.says("lost.contract"), "{}", run.stderr);
}

#[test]
fn a_warning_reaches_every_report_and_deny_makes_it_fail() {
    let contract = "source \"m.st\"; contract M requires estop; ensures NOT run; end_contract";
    let files = folder(&[("m.st", MOTOR), ("a.contract", contract)]);
    let run = plcverify(files.path(), &["check", "--format", "json", "--html", "h", "--sarif", "s", "--junit", "j"]);
    assert!(run.code == 0 && run.json()["warnings"][0]["code"] == "constant-output", "{}", run.stdout);
    for name in ["h", "s", "j"] {
        assert!(std::fs::read_to_string(files.path().join(name)).unwrap().contains("constant-output"), "{name}");
    }
    assert!(std::fs::read_to_string(files.path().join("j")).unwrap().contains("file=\"a.contract\" line=\"1\""));
    for denied in ["vacuous", "warnings"] {
        assert_eq!(plcverify(files.path(), &["check", "--deny", denied]).code, 1);
    }
}

#[test]
fn a_source_that_git_ignores_is_never_taken_to_be_unchanged() {
    let contract = "source \"src\"; contract M ensures estop ==> NOT run; end_contract";
    for ignored in ["src/", ""] {
        let files = folder(&[("src/m.st", MOTOR), ("a.contract", contract), (".gitignore", ignored)]);
        [&["init", "-q"][..], &["add", "."], &["commit", "-qm", "Start"]]
            .iter()
            .for_each(|args| git(files.path(), args));
        std::fs::write(files.path().join("src/m.st"), MOTOR.replace(" AND NOT estop", "")).unwrap();
        assert_eq!(plcverify(files.path(), &["check", "--changed", "--against", "HEAD", "src"]).code, 1);
        assert_eq!(
            plcverify(files.path(), &["diff", "src", "--against", "HEAD"]).code,
            if ignored.is_empty() { 1 } else { 2 }
        );
    }
}
