//! Every value that the HTML report shows is the one that `simulate` gives for the same inputs.

use std::collections::HashMap;

use fastrand::Rng;
use serde_json::Value;

use crate::{folder, plcverify};

const VARIABLES: usize = 7;
/// The line of the statement that writes `v0`. Each variable has one statement, in the order of their numbers.
const FIRST_LINE: usize = 3;

fn program(rng: &mut Rng) -> String {
    let mut code = String::new();
    for own in 0..VARIABLES {
        let mut flag = || match rng.usize(..own + 3) {
            0 => "a".to_owned(),
            1 => ["b", "NOT b", "NOT a"][rng.usize(..3)].to_owned(),
            2 => format!("v{}", rng.usize(..VARIABLES)),
            _ => format!("v{}", own - 1 - rng.usize(..own.min(2))),
        };
        let (x, y, wait) = (flag(), flag(), [2, 30, 100, 1500][rng.usize(..4)]);
        code += &match rng.u8(..6) {
            0 => format!("v{own} := {x} AND {y};\n"),
            1 => format!("IF {x} THEN v{own} := NOT v{own}; END_IF\n"),
            2 => format!("IF {x} AND NOT v{own} THEN v{own} := TRUE; END_IF\n"),
            3 => format!("t{own}(IN := {x}, PT := T#{wait}0ms); IF t{own}.Q THEN v{own} := TRUE; END_IF\n"),
            4 => format!("t{own}(IN := {x} OR {y}, PT := T#{wait}0ms); v{own} := t{own}.Q;\n"),
            _ => format!(
                "IF {x} THEN n{own} := n{own} + 9000; END_IF v{own} := n{own} = {};\n",
                (9000 * wait.min(30)) as i16
            ),
        };
    }
    let locals: String = (0..VARIABLES).map(|n| format!("v{n} : BOOL; n{n} : INT; t{n} : TON; ")).collect();
    format!("PROGRAM P VAR_INPUT a, b : BOOL; END_VAR\nVAR {locals}END_VAR\n{code}END_PROGRAM\n")
}

/// By name: the value at power-up, and at the end of each scan.
struct Truth(HashMap<String, Vec<String>>);

impl Truth {
    fn simulated(root: &std::path::Path) -> Self {
        let own =
            (0..VARIABLES).flat_map(|n| [format!("v{n}"), format!("n{n}"), format!("t{n}.Q"), format!("t{n}.ET")]);
        let names: Vec<String> = own.chain(["a", "b"].map(String::from)).collect();
        std::fs::write(
            root.join("scans.csv"),
            scan_by_scan(&std::fs::read_to_string(root.join("t/P-calm.csv")).unwrap()),
        )
        .unwrap();
        let run = plcverify(
            root,
            &["simulate", "p.contract", "--inputs", "scans.csv", "--show", &names.join(","), "--format", "json"],
        );
        let report = run.json();
        let column = |(place, name): (usize, &String)| {
            let initial = if name.starts_with('n') {
                "0"
            } else if name.ends_with("ET") {
                "T#0ms"
            } else {
                "FALSE"
            };
            let values = list(&report["rows"]).iter().map(|row| text(&row[place + 1]));
            (name.clone(), [initial].into_iter().chain(values).map(String::from).collect())
        };
        Truth(names.iter().enumerate().map(column).collect())
    }

    fn at(&self, name: &str, scan: usize) -> Option<&str> {
        self.0.get(name).map(|values| &*values[scan])
    }
}

/// A trace with a row for each scan.
fn scan_by_scan(trace: &str) -> String {
    let (header, rows) = trace.split_once('\n').unwrap();
    let Some(inputs) = header.strip_prefix("(scans)") else { return trace.to_owned() };
    let expand = |row: &str| {
        let (count, values) = row.split_at(row.find(',').unwrap_or(row.len()));
        format!("1{values}\n").repeat(count.parse().unwrap())
    };
    format!("(scans){inputs}\n{}", rows.lines().map(expand).collect::<String>())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

/// Of a list of changes, the entry that is in force at a moment.
fn at(changes: &Value, moment: usize) -> &Value {
    &list(changes).iter().rfind(|change| number(&change[0]) <= moment).unwrap()[1]
}

/// Gives how many values it has compared.
fn compare(scene: &Value, truth: &Truth) -> Result<usize, String> {
    let (facts, mut count) = (list(&scene["facts"]), 0);
    let mut expect = |what: &str, name: &str, scan: usize, shown: &str| match truth.at(name, scan) {
        Some(value) if value != shown => Err(format!("{what} has {name} = {shown} for scan {scan}, not {value}")),
        known => {
            count += usize::from(known.is_some());
            Ok(())
        }
    };
    for (moment, scan) in list(&scene["moments"]).iter().map(|moment| number(&moment["scan"])).enumerate() {
        let value = |fact: &Value| text(at(&facts[number(fact)]["values"], moment));
        list(&scene["waves"]).iter().try_for_each(|wave| expect("a wave", text(&wave[0]), scan, value(&wave[1])))?;
        for fact in facts {
            let (name, shown) = (text(&fact["label"]), text(at(&fact["values"], moment)));
            match text(&fact["origin"]) {
                "input" => expect("an input", name, scan, shown)?,
                "write" if value(&fact["ran"]) == "TRUE" => expect("a write", name, scan, shown)?,
                "state" => {
                    let history = at(&fact["history"], moment);
                    let since = match text(&history["kind"]) {
                        "initial" => 0,
                        "set_in" => number(&history["scan"]),
                        _ => scan - 1,
                    };
                    [since, (since + scan) / 2, scan - 1]
                        .into_iter()
                        .try_for_each(|then| expect("why", name, then.min(scan - 1), shown))?;
                    if since > 0 && truth.at(name, since - 1) == Some(shown) {
                        return Err(format!("{name} is said to have changed in scan {since}"));
                    }
                }
                _ => {}
            }
        }
        for item in list(&scene["items"]) {
            let (line, run) =
                (text(&item["place"]).rsplit(' ').next().unwrap().parse::<usize>().unwrap(), &item["runs"][0]);
            for pin in list(&run["inputs"]).iter().filter(|_| value(&run["ran"]) == "TRUE") {
                let writer = text(&pin[0]).strip_prefix('v').map(|own| own.parse::<usize>().unwrap() + FIRST_LINE);
                if let Some(writer) = writer {
                    expect("the code", text(&pin[0]), scan - usize::from(writer >= line), value(&pin[1]))?;
                }
            }
        }
    }
    for event in list(&scene["story"]) {
        let scan = number(&scene["moments"][number(&event["moment"])]["scan"]);
        for pair in list(&event["inputs"]).iter().chain(list(&event["variables"])) {
            expect("the summary", text(&pair[0]), scan, text(&pair[1]))?;
            if truth.at(text(&pair[0]), scan - 1) == Some(text(&pair[1])) {
                return Err(format!("the summary has {} change in scan {scan}", pair[0]));
            }
        }
    }
    Ok(count)
}

#[test]
fn a_report_shows_the_values_that_simulate_gives() {
    let (mut reports, mut values) = (0, 0);
    for seed in 0..100 {
        let code = program(&mut Rng::with_seed(seed));
        let profile = ["iec", "codesys"][seed as usize % 2];
        let contract = &format!(
            "source \"p.st\"; profile {profile}; cycle T#10ms; contract P ensures calm: NOT (v6 AND v5); end_contract"
        );
        let files = folder(&[("p.st", &code), ("p.contract", contract)]);
        if plcverify(files.path(), &["check", "--html", "r.html", "--traces", "t", "--timeout", "1"]).code != 1 {
            continue;
        }
        let page = std::fs::read_to_string(files.path().join("r.html")).unwrap();
        let data = page.split("<script type=\"application/json\">").nth(1).unwrap().split('<').next().unwrap();
        let compared = compare(&serde_json::from_str(data).unwrap(), &Truth::simulated(files.path()));
        (reports, values) =
            (reports + 1, values + compared.unwrap_or_else(|wrong| panic!("seed {seed}: {wrong}\n{code}")));
    }
    println!("{values} values in {reports} reports");
    assert!(reports > 40 && values > 20 * reports);
}
