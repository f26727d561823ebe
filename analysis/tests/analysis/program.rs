//! Random programs in Structured Text, with a statement on each line.

use fastrand::Rng;
use plcverify_frontend::{Lowering, Settings, Workspace};
use plcverify_ir::Model;

pub(crate) const OUTPUTS: [&str; 3] = ["q0", "q1", "q2"];
const MEMORIES: [&str; 2] = ["m0", "m1"];

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub timer: &'static str,
    pub lines: Vec<String>,
    pub requires: &'static str,
    pub cycle: &'static str,
}

fn operand(rng: &mut Rng) -> String {
    let text = match rng.u8(..20) {
        0..6 => ["a", "b"][rng.usize(..2)].to_owned(),
        6..10 => OUTPUTS[rng.usize(..3)].to_owned(),
        10..14 => MEMORIES[rng.usize(..2)].to_owned(),
        14 => "edge.Q".to_owned(),
        15 | 16 => "t.Q".to_owned(),
        17 => format!("(level > {})", rng.u8(..3)),
        _ => format!("(mode = {})", rng.u8(..3)),
    };
    if rng.u8(..3) == 0 { format!("NOT {text}") } else { text }
}

fn condition(rng: &mut Rng) -> String {
    let (a, b, c) = (operand(rng), operand(rng), operand(rng));
    match rng.u8(..7) {
        0 => a,
        1 | 2 => format!("{a} AND {b}"),
        3 => format!("{a} OR {b}"),
        4 => format!("{a} XOR {b}"),
        5 => format!("{a} OR ({b} AND {c})"),
        _ => format!("{a} AND {b} AND {c}"),
    }
}

/// Lines that write the variable.
fn write(rng: &mut Rng, target: &str) -> Vec<String> {
    let value = |rng: &mut Rng| {
        if target == "mode" { rng.u8(..3).to_string() } else { ["TRUE", "FALSE"][rng.usize(..2)].to_owned() }
    };
    if target != "mode" && rng.bool() {
        return vec![format!("{target} := {};", condition(rng))];
    }
    let mut lines = Vec::new();
    for word in ["IF", "ELSIF", "ELSIF"].into_iter().take(rng.usize(1..4)) {
        lines.extend([format!("{word} {} THEN", condition(rng)), format!("{target} := {};", value(rng))]);
    }
    lines.push("END_IF;".to_owned());
    lines
}

impl Program {
    pub(crate) fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut parts: Vec<Vec<String>> =
            OUTPUTS.iter().chain(&MEMORIES).chain(&["mode"]).map(|name| write(rng, name)).collect();
        parts.push(vec![format!("edge(CLK := {});", condition(rng))]);
        parts.push(vec![format!("t(IN := {}, PT := T#{}ms);", condition(rng), rng.u8(1..4))]);
        parts.push(vec![
            format!("IF {} THEN", condition(rng)),
            format!("share := 6 / (mode - {});", rng.u8(..3)),
            "END_IF;".to_owned(),
        ]);
        rng.shuffle(&mut parts);
        Self {
            timer: ["TON", "TOF", "TP"][rng.usize(..3)],
            lines: parts.concat(),
            requires: ["TRUE", "TRUE", "NOT (a AND b)", "a OR level < 2"][rng.usize(..4)],
            cycle: ["T#1ms", "T#1ms", "T#1ms .. T#2ms"][rng.usize(..3)],
        }
    }

    /// One word or number is changed, which may or may not change what it does.
    pub(crate) fn mutated(&self, rng: &mut Rng) -> Self {
        let swaps = [
            ("AND", "OR"),
            ("NOT ", ""),
            ("TRUE", "FALSE"),
            ("m0", "m1"),
            ("T#2ms", "T#3ms"),
            ("= 1", "= 2"),
            (" b", " a"),
        ];
        let mut other = self.clone();
        while other.lines == self.lines {
            let (line, (from, to)) = (rng.usize(..self.lines.len()), swaps[rng.usize(..swaps.len())]);
            let (start, rest) = self.lines[line].split_at(2.min(self.lines[line].len()));
            other.lines[line] = start.to_owned() + &rest.replacen(from, to, 1);
        }
        other
    }

    /// It does the same, with other names for its state and other terms.
    pub(crate) fn reworded(&self) -> Self {
        let reword = |line: &String| {
            let line = line.replace("m0", "n0").replace("edge", "rise").replace("t.Q", "u.Q").replace("t(IN", "u(IN");
            line.replace("IF a ", "IF ((a AND b) OR (a AND NOT b)) ").replace(":= b ", ":= (b XOR a XOR a) ")
        };
        Self { lines: self.lines.iter().map(reword).collect(), ..self.clone() }
    }

    /// Line `n` of `lines` is line `n + 2` of the text.
    pub(crate) fn text(&self) -> String {
        format!(
            "PROGRAM P VAR_INPUT a, b : BOOL; level : USINT; END_VAR VAR_OUTPUT q0, q1, q2 : BOOL; END_VAR \
             VAR m0, m1, n0 : BOOL; mode, share : INT; edge, rise : R_TRIG; t, u : {}; END_VAR\n{}\nEND_PROGRAM\n",
            self.timer,
            self.lines.join("\n")
        )
    }

    pub(crate) fn model(&self) -> Model {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.st"), self.text()).unwrap();
        let contract = format!(
            "source \"p.st\"; profile codesys; cycle {}; contract P requires {}; end_contract",
            self.cycle, self.requires
        );
        let file = Workspace::default().load_text(&folder.path().join("p.contract"), &contract).unwrap();
        let settings = Settings { for_analysis: true, ..file.settings().clone() };
        let file = file.with(&settings);
        file.lower(file.contracts()[0].id, &Lowering::default()).unwrap().model
    }
}
