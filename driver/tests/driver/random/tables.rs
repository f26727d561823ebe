//! Random ST with an array, loops, products and numbers that wrap. Its clauses are bounds that a search of its states has
//! just reached, and the same bounds less one, which are false.

use std::collections::{HashSet, VecDeque};

use fastrand::Rng;
use plcverify_driver::{Checker, Settings};
use plcverify_frontend::Workspace;
use plcverify_prover::Engine;
use plcverify_report::check::Status;

/// The array's cells, three numbers, the input and the loop's counter.
const NAMES: [&str; 10] = ["a[0]", "a[1]", "a[2]", "a[3]", "a[4]", "p", "q", "r", "k", "j"];
const STATES: usize = 8;
const MOST_STATES: usize = 1_500;

type Memory = [i32; 10];

#[derive(Debug)]
enum Value {
    Number(i32),
    Variable(usize),
    Cell(Box<Value>),
    Binary(&'static str, Box<[Value; 2]>),
}

#[derive(Debug)]
enum Statement {
    Set(usize, Value),
    Store(Value, Value),
    If([Value; 2], Box<[Statement; 2]>),
    For(Value, Box<Statement>),
}

impl Value {
    /// At a depth of 2 at most, nothing leaves a DINT.
    fn random(rng: &mut Rng, depth: u32, names: usize) -> Self {
        match rng.u8(..if depth == 0 { 3 } else { 8 }) {
            0 => Value::Number(rng.i32(..).rem_euclid(5)),
            1 | 2 => Value::Variable(rng.usize(5..names)),
            3 | 4 => Value::Cell(Value::random(rng, depth - 1, names).into()),
            _ => {
                let op = rng.choice(["+", "+", "-", "*", "/", "MOD"]).unwrap();
                Value::Binary(op, [depth - 1, 0].map(|depth| Value::random(rng, depth, names)).into())
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Value::Number(number) => format!("DINT#{number}"),
            Value::Variable(place) => format!("SINT_TO_DINT({})", NAMES[*place]),
            Value::Cell(index) => format!("SINT_TO_DINT(a[LIMIT(0, {}, 4)])", index.text()),
            Value::Binary(op @ ("/" | "MOD"), sides) => {
                format!("({} {op} MAX(1, {}))", sides[0].text(), sides[1].text())
            }
            Value::Binary(op, sides) => format!("({} {op} {})", sides[0].text(), sides[1].text()),
        }
    }

    fn of(&self, memory: &Memory) -> i32 {
        match self {
            Value::Number(number) => *number,
            Value::Variable(place) => memory[*place],
            Value::Cell(index) => memory[index.of(memory).clamp(0, 4) as usize],
            Value::Binary(op, sides) => match (*op, sides[0].of(memory), sides[1].of(memory)) {
                ("+", a, b) => a + b,
                ("-", a, b) => a - b,
                ("*", a, b) => a * b,
                ("/", a, b) => a / b.max(1),
                (_, a, b) => a % b.max(1),
            },
        }
    }
}

impl Statement {
    fn random(rng: &mut Rng, depth: u32, names: usize) -> Self {
        match rng.u8(..if depth == 0 { 2 } else { 5 }) {
            0 => Statement::Set(rng.usize(5..STATES), Value::random(rng, 2, names)),
            1 => Statement::Store(Value::random(rng, 1, names), Value::random(rng, 2, names)),
            2 if names < NAMES.len() => {
                Statement::For(Value::random(rng, 0, names), Statement::random(rng, depth - 1, names + 1).into())
            }
            _ => Statement::If(
                [1, 0].map(|depth| Value::random(rng, depth, names)),
                [(); 2].map(|()| Statement::random(rng, depth - 1, names)).into(),
            ),
        }
    }

    fn text(&self) -> String {
        match self {
            Statement::Set(place, value) => format!("{} := DINT_TO_SINT({});\n", NAMES[*place], value.text()),
            Statement::Store(index, value) => {
                format!("a[LIMIT(0, {}, 4)] := DINT_TO_SINT({});\n", index.text(), value.text())
            }
            Statement::If([a, b], arms) => {
                format!("IF {} < {} THEN\n{}ELSE\n{}END_IF\n", a.text(), b.text(), arms[0].text(), arms[1].text())
            }
            Statement::For(end, body) => format!(
                "last := DINT_TO_SINT(LIMIT(0, {}, 4));\nFOR j := 0 TO last DO\n{}END_FOR\n",
                end.text(),
                body.text()
            ),
        }
    }

    fn run(&self, memory: &mut Memory) {
        match self {
            Statement::Set(place, value) => memory[*place] = (value.of(memory) as i8).into(),
            Statement::Store(index, value) => {
                memory[index.of(memory).clamp(0, 4) as usize] = (value.of(memory) as i8).into()
            }
            Statement::If([a, b], arms) => arms[usize::from(a.of(memory) >= b.of(memory))].run(memory),
            Statement::For(end, body) => {
                for pass in 0..=end.of(memory).clamp(0, 4) {
                    memory[9] = pass;
                    body.run(memory);
                }
            }
        }
    }
}

/// What the variables are at the end of some scan, and whether that is all.
fn search(body: &[Statement]) -> (HashSet<Memory>, bool) {
    let (mut ends, mut pending) = (HashSet::new(), VecDeque::from([[0; 10]]));
    while let Some(state) = pending.pop_front() {
        for input in -1..=4 {
            let mut memory = state;
            memory[8] = input;
            body.iter().for_each(|statement| statement.run(&mut memory));
            memory[9] = 0;
            pending.extend(ends.insert(memory).then_some(memory));
        }
        if ends.len() > MOST_STATES {
            return (ends, false);
        }
    }
    (ends, true)
}

/// Fails on any wrong verdict. Gives how many clauses were proved, and how many are known to be true.
fn compare(seeds: u64, settings: &Settings) -> (usize, usize) {
    let (mut proved, mut known) = (0, 0);
    for seed in 0..super::seed_count(seeds) {
        let mut rng = Rng::with_seed(seed);
        let body: Vec<Statement> = (0..rng.usize(2..5)).map(|_| Statement::random(&mut rng, 2, 9)).collect();
        let (ends, is_whole) = search(&body);
        let mut clauses = String::new();
        for index in 0..3 {
            let value = Value::Binary("-", [2, 1].map(|depth| Value::random(&mut rng, depth, 9)).into());
            let (most, text) = (ends.iter().map(|memory| value.of(memory)).max().unwrap(), value.text());
            clauses += &format!("ensures true{index}: {text} <= {most};\nensures false{index}: {text} < {most};\n");
        }
        let source = format!(
            "FUNCTION_BLOCK Main\nVAR_INPUT k : SINT; END_VAR\n\
             VAR a : ARRAY[0..4] OF SINT; p, q, r, j, last : SINT; END_VAR\n{}END_FUNCTION_BLOCK\n",
            body.iter().map(Statement::text).collect::<String>()
        );
        let contract = format!(
            "source \"case.st\";\nprofile codesys;\ncontract Main\nrequires k >= -1 AND k <= 4;\n{clauses}end_contract\n"
        );
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("case.st"), &source).unwrap();
        std::fs::write(folder.path().join("case.contract"), &contract).unwrap();
        let file = Workspace::default().load(&folder.path().join("case.contract")).unwrap();
        for decision in &Checker::new(&file, settings).check(&file.contracts()[0]).unwrap().decisions {
            let (name, status) = (&decision.property().name, decision.status());
            let is_true = name.starts_with("true") && is_whole;
            let is_wrong =
                (name.starts_with("false") && status == Status::Proved) || (is_true && status == Status::Violated);
            assert!(!is_wrong, "seed {seed}, {name}:\n{source}{contract}");
            known += usize::from(is_true);
            proved += usize::from(is_true && status == Status::Proved);
        }
    }
    println!("{proved} of {known} true clauses are proved");
    (proved, known)
}

#[test]
fn whole_numbers_alone_never_mislead() {
    let (proved, known) =
        compare(40, &Settings { engines: Some(vec![Engine::Words]), rounds: Some(1), ..Settings::default() });
    assert!(2 * proved > known, "{proved} of {known}");
}

#[test]
fn all_engines_never_mislead() {
    let (proved, known) = compare(24, &Settings { rounds: Some(2), ..Settings::default() });
    assert!(4 * proved > 3 * known, "{proved} of {known}");
}
