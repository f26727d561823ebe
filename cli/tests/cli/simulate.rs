//! `inspect` and `simulate`.

use super::{Run, folder, plcverify};

const SOURCE: &str = "
FUNCTION_BLOCK Delay
VAR_INPUT a : BOOL; gain : REAL := 2.0; END_VAR
VAR_IN_OUT total : INT; END_VAR
VAR_OUTPUT q : BOOL; y : REAL; END_VAR
VAR t : TON; grid : ARRAY[1..2, 1..2] OF INT; END_VAR
t(IN := a, PT := T#3s); q := t.Q; y := -gain * 2.0; total := total + 1; grid[1, 2] := 7;
END_FUNCTION_BLOCK
PROGRAM Guess VAR_OUTPUT x : INT; END_VAR VAR f : Filter; END_VAR f(); x := f.out; END_PROGRAM
PROGRAM Broken x := ; END_PROGRAM
";

fn simulate(csv: &str, more: &[&str]) -> Run {
    let folder = folder(&[("p.st", SOURCE), ("in.csv", csv)]);
    plcverify(folder.path(), &[&["simulate", "p.st", "--pou", "Delay", "--inputs", "in.csv"], more].concat())
}

#[test]
fn inspect_says_how_exactly_each_pou_is_modelled() {
    let folder = folder(&[("p.st", SOURCE)]);
    let run = plcverify(folder.path(), &["inspect", "p.st", "--format", "json"]);
    let pous = &run.json()["pous"];
    assert_eq!(
        (run.code, [0, 1, 2].map(|index| pous[index]["model"].as_str().unwrap())),
        (0, ["exact", "abstracted", "unsupported"])
    );
    assert!(
        pous[1]["reasons"][0].as_str().unwrap().contains("Filter")
            && pous[2]["reasons"][0].as_str().unwrap().starts_with("p.st:10")
    );
    assert!(plcverify(folder.path(), &["inspect", "."]).says("inputs a : BOOL, gain : REAL"));
    assert_eq!(plcverify(folder.path(), &["inspect", "missing.xml"]).code, 2);
}

#[test]
fn inputs_keep_their_values_and_a_row_may_stand_for_many_scans() {
    let run = simulate("a,(scans)\nTRUE,300\n,1\n", &["--cycle", "10ms", "--show", "q,t.ET,y,total,grid[1,2]"]);
    assert_eq!(
        run.stdout, "(scans),q,t.ET,y,total,\"grid[1,2]\"\n300,FALSE,T#2s990ms,-4.0,300,7\n1,TRUE,T#3s,-4.0,301,7\n",
        "{}",
        run.stderr
    );
}

#[test]
fn each_row_may_have_its_scan_time_and_each_test_starts_at_power_up() {
    let run = simulate("(test),(cycle),a,q\n=one,T#0ms,1,0\n,T#3s,1,1\ntwo,T#3s,1,0\n", &["--show", "q"]);
    assert_eq!(
        (run.code, run.stdout.as_str()),
        (0, "(test),q\n'=one,FALSE\n'=one,TRUE\ntwo,FALSE\n"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_wrong_expected_value_exits_1_and_names_its_line() {
    let run = simulate("total,total@end,y\r\n\r\n5,6,\r\n5,7,-4\r\n", &[]);
    assert!(run.code == 1 && run.says("in.csv:4: in scan 2, total is 6, but 7 is expected"), "{}", run.stderr);
    assert_eq!(simulate("total,total@end\n5,7\n", &["--format", "json"]).json()["mismatches"][0]["actual"], "6");
}

#[test]
fn a_spreadsheets_file_gives_the_same_result() {
    let clean = simulate("a,gain\nTRUE,1.5\nFALSE,-0.25\n", &[]).stdout;
    assert_eq!(clean.lines().nth(2), Some("2,FALSE,0.5"));
    for saved in [
        "\u{FEFF}A;GAIN\r\n1;1,5\r\n;\r\n0;-0,25\r\n\r\n",
        "sep=;\na;gain;\nWAHR;1,5;\nFALSCH;-2,5E-01;\n",
        "a\tgain\ntrue\t1.5\nfalse\t-.25",
        "a, gain\n1, \"1.5\"\n0,\"-0,25\"\n",
    ] {
        assert_eq!(simulate(saved, &[]).stdout, clean, "{saved}");
    }
}

#[test]
fn no_cell_starts_a_formula() {
    assert_eq!(simulate("gain,y\ninf,REAL#-inf\n", &["--show", "y"]).stdout, "y\nREAL#-inf\n");
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let cases = [
        ("a,gian\n1,2\n", "Did you mean `gain`?"),
        ("a,gain\n1,2\n1,2,5\n", "in.csv:3: column 3"),
        ("a,gain\n1,\"1,234\"\n", "may part thousands"),
        ("a,total\n1,40000\n", "in.csv:2: column 2 `total`"),
        ("a,gain\n1\n", "this row has 1 cells"),
        ("a,A\n1,1\n", "two columns"),
        ("a,(scans)\n1,0\n", "not a number from 1"),
        ("\n", "empty"),
    ];
    for (csv, message) in cases {
        let run = simulate(csv, &[]);
        assert!(run.code == 2 && run.says(message), "{csv}: {}", run.stderr);
    }
}

#[test]
fn a_damaged_file_never_crashes() {
    let (valid, mut random) =
        ("(test);(scans);a;gain;q\n\"one\";2;TRUE;1,5;0\ntwo;1;0;ä;\n".replace('ä', "2"), fastrand::Rng::with_seed(1));
    for _ in 0..25 {
        let mut text: Vec<char> = valid.chars().collect();
        let (here, there) = (random.usize(..text.len()), random.usize(..text.len()));
        match random.u8(..3) {
            0 => text.truncate(here),
            1 => text.swap(here, there),
            _ => text[here] = random.choice(['"', ';', ',', '\r', 'ä', '[', '@']).unwrap(),
        }
        let text: String = text.into_iter().collect();
        assert!((0..=2).contains(&simulate(&text, &[]).code), "{text}");
    }
}

#[test]
fn a_contract_is_watched_and_what_is_unknown_is_named() {
    let contract = "source \"p.st\"; cycle T#1s; contract Delay ensures quiet: NOT q; end_contract";
    let folder = folder(&[("p.st", SOURCE), ("p.contract", contract), ("in.csv", "a,(scans)\n1,9\n")]);
    let run = plcverify(folder.path(), &["simulate", "p.contract", "--inputs", "in.csv"]);
    assert!(run.code == 1 && run.says("in scan 4, `quiet` is violated"), "{}", run.stderr);
    let run = plcverify(folder.path(), &["simulate", "p.st", "--pou", "Guess", "--scans", "2"]);
    assert!(run.stdout == "x\n0\n0\n" && run.says("Filter"), "{}", run.stderr);
}

#[test]
fn a_variable_that_others_write_too_is_compared_unless_it_has_an_end_column() {
    let source =
        "FUNCTION_BLOCK Tally VAR n : INT; END_VAR n := n + 1; METHOD Clear n := 0; END_METHOD END_FUNCTION_BLOCK
        PROGRAM Main VAR tally : Tally; END_VAR tally.Clear(); END_PROGRAM";
    let code = |csv: &str| {
        let folder = folder(&[("p.st", source), ("in.csv", csv)]);
        plcverify(folder.path(), &["simulate", "p.st", "--pou", "Tally", "--inputs", "in.csv"]).code
    };
    let sheets = ["(test),n\na,1\na,2", "(test),n\na,1\na,3", "n,n@end\n5,6\n,7", "n,n@end\n5,1"];
    assert_eq!(sheets.map(code), [0, 1, 0, 1]);
}

#[test]
fn a_sheet_may_have_a_title_and_comments_but_no_number_that_reads_two_ways() {
    let run = simulate("Test of the delay\ngain;y;Comment\n1,5;-3,0;first try\n", &[]);
    assert_eq!(run.code, 0, "{}", run.stderr);
    let run = simulate("gain;y\n1,5;-3\n1.234;-2468\n", &[]);
    assert!(run.code == 2 && run.says("`1.234` may part thousands"), "{}", run.stderr);
}

#[test]
fn a_decomposed_umlaut_names_the_same_variable() {
    let source = "PROGRAM P VAR_INPUT T\u{fc}r : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR q := T\u{fc}r; END_PROGRAM";
    let files = folder(&[("p.st", source), ("in.csv", "Tu\u{308}r,q\nTRUE,TRUE\n")]);
    let run = plcverify(files.path(), &["simulate", "p.st", "--inputs", "in.csv"]);
    assert_eq!(run.code, 0, "{}", run.stderr);
}
