//! What `analyze` calls certain, and what it does not.

use crate::analyze::{analyze, names};

/// The findings of a block with the inputs a, b and x, and the outputs q and n.
fn findings(declarations: &str, body: &str) -> Vec<String> {
    with_types("", declarations, body, &[])
}

fn with_types(types: &str, declarations: &str, body: &str, options: &[&str]) -> Vec<String> {
    let pins = "VAR_INPUT a, b : BOOL; x : INT; END_VAR VAR_OUTPUT q : BOOL := FALSE; n : INT; END_VAR";
    let rest =
        [("q :=", "q := a;"), ("n :=", "n := x;")].map(|(write, all)| if body.contains(write) { "" } else { all });
    let text =
        format!("{types}\nFUNCTION_BLOCK P {pins} {declarations}\n{}\n{body}\nEND_FUNCTION_BLOCK\n", rest.concat());
    names(&analyze(&text, &[&["--pou", "P", "--profile", "codesys", "--cycle", "T#10ms"], options].concat()))
}

const NONE: [&str; 0] = [];

#[test]
fn what_is_set_from_outside_makes_no_code_dead() {
    assert_eq!(findings("VAR start : BOOL; END_VAR", "IF start THEN q := a; start := FALSE; END_IF"), NONE);
    assert_eq!(findings("VAR most : INT := 32767; END_VAR", "IF x > most THEN q := a; END_IF"), NONE);
    let restored = "IF NOT once THEN once := TRUE; IF saved <> 0 THEN q := a; END_IF END_IF saved := x; q := q XOR b;";
    assert_eq!(
        with_types(
            "",
            "VAR once : BOOL; END_VAR VAR PERSISTENT saved : INT; END_VAR",
            restored,
            &["--only", "unreachable"]
        ),
        NONE
    );
    assert_eq!(
        with_types("", "VAR once : BOOL; saved : INT; END_VAR", restored, &["--only", "unreachable"]),
        ["unreachable:q:=a"]
    );
}

#[test]
fn an_attribute_says_who_writes_a_member() {
    let with = |attribute: &str| {
        let types = format!("TYPE Gauge : STRUCT {attribute} level : INT; ok, spare : BOOL; END_STRUCT END_TYPE");
        with_types(&types, "VAR_OUTPUT g : Gauge; END_VAR", "g.ok := g.level > x;", &[])
    };
    assert_eq!(with("{attribute 'pytmc' := 'pv: LEVEL; io: i'}"), ["constant:g.level"]);
    assert_eq!(with("{attribute 'symbol' := 'read'}"), ["constant:g.level"]);
    for writable in ["{attribute 'pytmc' := 'pv: LEVEL\nio: io'}", "{attribute 'OPC.UA.DA' := '1'}", ""] {
        assert_eq!(with(writable), NONE, "{writable}");
    }
}

#[test]
fn a_terminal_delivers_any_value_of_an_enumeration() {
    let body = "IF mode <> Off AND mode <> Run THEN q := a; END_IF";
    assert_eq!(with_types("TYPE Modes : (Off, Run); END_TYPE", "VAR mode AT %I* : Modes; END_VAR", body, &[]), NONE);
}

#[test]
fn a_guess_at_a_value_is_no_evidence() {
    assert_eq!(findings("", "n := 100 / (Sizes.slots + INT#0);").iter().filter(|name| !name.ends_with('?')).count(), 0);
    let text = "FUNCTION_BLOCK P VAR_OUTPUT n : INT; END_VAR VAR place : INT; all : ARRAY[0..3] OF INT := [1, 2]; END_VAR \
        n := all[place]; END_FUNCTION_BLOCK METHOD Next place := (place + 1) MOD 4; END_METHOD";
    assert_eq!(names(&analyze(text, &["--profile", "codesys"])), ["runtime:n:=all[place]?"]);
}

#[test]
fn loop_counters_and_start_up_flags_are_no_deadlocks() {
    let cells = "VAR i : INT; cells : ARRAY[1..4] OF INT; END_VAR";
    assert_eq!(findings(cells, "IF a THEN FOR i := 1 TO 4 DO cells[i] := x; END_FOR END_IF n := cells[2];"), NONE);
    assert_eq!(
        findings("VAR ready : BOOL; END_VAR", "IF a AND NOT ready THEN ready := TRUE; END_IF q := ready AND b;"),
        NONE
    );
    assert_eq!(findings("VAR_OUTPUT copy : BOOL; END_VAR", "IF a THEN q := TRUE; END_IF copy := q;"), ["deadlock:q"]);
}

#[test]
fn a_parameter_of_a_block_is_its_callers_duty() {
    assert_eq!(findings("", "n := 100 / x;\nq := 7 / x > 1;"), ["runtime:n:=100/x?"]);
    assert_eq!(findings("VAR raw AT %I* : INT; END_VAR", "n := 100 / raw;\nq := 7 / raw > 1;"), ["runtime:n:=100/raw"]);
    let table = "VAR all : ARRAY[0..9] OF INT := [1, 2]; END_VAR";
    assert_eq!(findings(table, "n := all[x];"), ["runtime:n:=all[x]?"]);
    assert_eq!(findings(table, "IF x >= 0 AND x <= 10 THEN n := all[x]; END_IF"), ["runtime:n:=all[x]"]);
}

#[test]
fn defensive_code_is_meant() {
    for body in [
        "IF x > 5 THEN n := 1; ELSIF x < 9 THEN n := 2; ELSE n := 3; END_IF",
        "n := x MOD 4; IF n > 9 THEN n := 9; END_IF",
        "n := x MOD 4; IF n = 9 THEN text := 'lost'; END_IF",
    ] {
        assert_eq!(findings("VAR text : STRING; END_VAR", body), NONE, "{body}");
        assert_eq!(
            with_types("", "VAR text : STRING; END_VAR", body, &["--all", "--only", "unreachable"]).len(),
            1,
            "{body}"
        );
    }
    assert_eq!(findings("", "n := x MOD 4; IF n = 9 THEN n := 0; END_IF"), ["unreachable:n:=0"]);
}

#[test]
fn a_write_that_never_matters_is_found() {
    for body in [
        "q := a; q := b;",
        "IF a THEN q := TRUE; END_IF q := b;",
        "q := a; IF b THEN q := x > 0; ELSE q := FALSE; END_IF",
    ] {
        assert_eq!(findings("", body), ["overwritten:q"], "{body}");
    }
    for body in [
        "q := FALSE; IF a THEN q := b; ELSE q := NOT b; END_IF",
        "q := a; q := q AND b;",
        "q := a; IF b THEN q := FALSE; END_IF",
        "q := a; IF b THEN RETURN; END_IF q := x > 0;",
        "n := x; Send(ADR(n)); n := 0 - x;",
    ] {
        assert_eq!(findings("", body), NONE, "{body}");
    }
}

#[test]
fn overflow_is_checked_where_the_code_bounds_an_input() {
    assert_eq!(findings("", "IF x >= 0 AND x <= 100 THEN n := x * 1000; END_IF"), ["overflow:n:=x*1000"]);
    assert_eq!(findings("", "n := LIMIT(0, x, 100) * 1000;"), ["overflow:n:=LIMIT(0,x,100)*1000"]);
    for body in
        ["IF x >= 0 AND x <= 30 THEN n := x * 1000; END_IF", "IF x > 0 THEN n := x * 1000; END_IF", "n := x * 1000;"]
    {
        assert_eq!(findings("", body), NONE, "{body}");
    }
}
