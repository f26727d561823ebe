//! The findings and the graph.

use std::collections::{BTreeMap, BTreeSet};

use plcverify_analysis::{Analysis, Certainty, Kind, Scope, Together, analyze, graph};
use plcverify_ir::{Bits, Element, ElementKind, Model, PropertyKind, Role, Term};
use plcverify_prover::{Options, Stop, Verdict};

use crate::explicit::{Scan, end, explore};
use crate::program::{OUTPUTS, Program};

/// The watched terms start with these signals; then come the timer's output, and whatever else is asked.
const SIGNALS: [&str; 6] = ["q0", "q1", "q2", "m0", "m1", "mode"];

struct Truth {
    model: Model,
    scans: Vec<Vec<Scan>>,
    timer: &'static str,
    /// A variable that the code only clears is taken for an input.
    has_commands: bool,
}

impl Truth {
    fn new(program: &Program, analysis: &Analysis) -> Self {
        let mut model = program.model();
        // A variable whose only write does nothing is taken for an input.
        for (own, analysed) in model.variables.iter_mut().zip(&analysis.model.variables) {
            own.role = if matches!(analysed.role, Role::Input(_)) { analysed.role } else { own.role };
        }
        let mut watched: Vec<Term> = SIGNALS.iter().chain(&["t.Q"]).map(|name| end(&model, name)).collect();
        let timer = model.signals.iter().find(|signal| signal.name == "t.Q").unwrap().variable.unwrap();
        watched.push(model.terms.var(timer, plcverify_ir::Sort::Bool));
        watched.push(
            model.terms.all(model.properties.iter().filter(|p| p.kind == PropertyKind::Runtime).map(|p| p.holds)),
        );
        watched.extend(model.elements.iter().map(|element| element.executed));
        let is_command = |signal: &plcverify_ir::Signal| {
            signal.variable.is_some_and(|id| {
                matches!(model.variable(id).role, Role::Input(_))
                    && model.terms.node(model.terms.plain(signal.end)).op != plcverify_ir::Op::Var(id)
            })
        };
        Self {
            scans: explore(&model, &watched),
            has_commands: model.signals.iter().any(is_command),
            model,
            timer: program.timer,
        }
    }

    fn all(&self) -> impl Iterator<Item = &Scan> {
        self.scans.iter().flatten()
    }

    fn is_constant(&self, signal: usize) -> bool {
        self.all().all(|scan| scan.values[signal] == self.scans[0][0].values[signal])
    }

    fn can_get_stuck(&self, signal: usize) -> bool {
        let stays = |value: Bits| {
            let mut stuck: Vec<bool> =
                self.scans.iter().map(|from| from.iter().all(|s| s.values[signal] == value)).collect();
            while let Some(state) =
                (0..stuck.len()).find(|&state| stuck[state] && self.scans[state].iter().any(|s| !stuck[s.to]))
            {
                stuck[state] = false;
            }
            stuck.contains(&true)
        };
        !self.is_constant(signal) && (0..4).any(stays)
    }

    fn is_fugitive(&self, signal: usize) -> bool {
        let next = |id| {
            if let Role::State { next, .. } = self.model.variable(id).role {
                Some(self.model.terms.plain(next))
            } else {
                None
            }
        };
        let cone = self.model.terms.cone_through([self.model.terms.plain(end(&self.model, SIGNALS[signal]))], next);
        let is_timed = self.model.terms.variables(&cone).any(|id| self.model.variable(id).name == "t.Q");
        let expiry = if self.timer == "TON" { [1, 0] } else { [0, 1] };
        let is_calm = |scan: &&Scan| !is_timed || scan.values[6..8] != expiry;
        let again = |scan: &Scan| {
            self.scans[scan.to].iter().filter(|next| next.inputs == scan.inputs).filter(is_calm).collect::<Vec<_>>()
        };
        self.all().filter(is_calm).any(|first| {
            let away = again(first).into_iter().filter(|second| second.values[signal] != first.values[signal]);
            away.flat_map(again).any(|third| third.values[signal] == first.values[signal])
        })
    }

    fn dead_lines(&self) -> BTreeSet<String> {
        let is_false =
            |e: &Element| e.kind == ElementKind::Condition && self.model.terms.value(e.outputs[0].value) == Some(0);
        let elements = self.model.elements.iter().enumerate();
        let dead = elements.filter(|(index, e)| is_false(e) || self.all().all(|scan| scan.values[9 + index] == 0));
        dead.map(|(_, element)| format!("line {}", element.location.line())).collect()
    }
}

fn scope(program: &Program, kinds: &[Kind]) -> Scope {
    Scope {
        kinds: kinds.to_vec(),
        everything: true,
        has_callers: false,
        place: program.model().elements[0].location.clone(),
    }
}

#[test]
fn a_write_that_is_called_overwritten_can_be_left_out() {
    let mut count = 0;
    for seed in crate::seeds(100) {
        let mut program = Program::random(seed);
        program.lines.extend(
            Program::random(!seed).lines.into_iter().filter(|line| line.starts_with('q') && line.len() > 14).take(2),
        );
        let analysis =
            analyze(program.model(), Vec::new(), &scope(&program, &[Kind::Overwritten]), &Options::default()).unwrap();
        for finding in &analysis.findings {
            let mut without = program.clone();
            without.lines[finding.location.as_ref().unwrap().line() - 2] = ";".to_owned();
            let [with, without] = [&program, &without].map(|program| {
                let model = program.model();
                explore(&model, &SIGNALS.map(|name| end(&model, name)))
            });
            let (mut pending, mut seen) = (vec![(0, 0)], BTreeSet::new());
            while let Some((one, other)) = pending.pop() {
                for (one, other) in with[one].iter().zip(&without[other]) {
                    assert_eq!(one.values, other.values, "seed {seed}: {}\n{}", finding.text, program.text());
                    pending.extend(seen.insert((one.to, other.to)).then_some((one.to, other.to)));
                }
            }
            count += 1;
        }
    }
    assert!(count >= 20, "{count}");
}

#[test]
fn findings_equal_explicit_search() {
    let mut counts: BTreeMap<Kind, usize> = BTreeMap::new();
    for seed in crate::seeds(100) {
        let program = Program::random(seed);
        let scope = scope(&program, &Kind::ALL);
        let analysis = analyze(program.model(), Vec::new(), &scope, &Options::default()).unwrap();
        let truth = Truth::new(&program, &analysis);
        let context = format!("seed {seed}, requires {}:\n{}", program.requires, program.text());
        for finding in &analysis.findings {
            assert_eq!(finding.certainty, Certainty::Certain, "{}: {context}", finding.name);
            let has_trace = matches!(finding.evidence.as_ref().unwrap().verdict, Verdict::Violated(_));
            assert_eq!(
                has_trace,
                !matches!(finding.kind, Kind::Constant | Kind::Unreachable | Kind::Overwritten),
                "{context}"
            );
            *counts.entry(finding.kind).or_default() += 1;
        }
        let affected = |kinds: &[Kind]| -> BTreeSet<String> {
            analysis.findings.iter().filter(|f| kinds.contains(&f.kind)).flat_map(|f| f.affected.clone()).collect()
        };
        let dead = affected(&[Kind::Constant, Kind::Unreachable]);
        let (stuck, fugitive) = (affected(&[Kind::Deadlock]), affected(&[Kind::Fugitive]));
        for (signal, name) in SIGNALS.into_iter().enumerate() {
            let found = [&dead, &stuck, &fugitive].map(|names| names.contains(name));
            // The search does not know that a command stays as the code has left it.
            let is_fugitive = if truth.has_commands { found[2] } else { truth.is_fugitive(signal) };
            let real = [truth.is_constant(signal), truth.can_get_stuck(signal), is_fugitive];
            // Not every fault of a local variable is worth a finding.
            let fits = |(found, real): (bool, bool)| found == real || (real && !OUTPUTS.contains(&name));
            assert!(found.into_iter().zip(real).all(fits), "{name}: found {found:?}, but {real:?}; {context}");
        }
        let lines: BTreeSet<String> = dead.into_iter().filter(|name| name.starts_with("line")).collect();
        assert_eq!(lines, truth.dead_lines(), "{context}");
        let can_fail = truth.all().any(|scan| scan.values[8] == 0);
        assert_eq!(analysis.findings.iter().any(|finding| finding.kind == Kind::Runtime), can_fail, "{context}");
        let together = |a: usize, b: usize| match truth.all().any(|scan| scan.values[a] & scan.values[b] == 1) {
            true => Together::Yes,
            false => Together::Never,
        };
        assert_eq!(
            analysis.concurrency.unwrap().together,
            [0, 1, 2].map(|a| [0, 1, 2].map(|b| together(a, b))),
            "{context}"
        );
    }
    let kinds = [Kind::Runtime, Kind::Deadlock, Kind::Unreachable, Kind::Constant, Kind::Fugitive];
    assert!(kinds.iter().all(|kind| counts[kind] >= 10), "{counts:?}");
}

#[test]
fn graphs_equal_explicit_search() {
    for seed in crate::seeds(100) {
        let program = Program::random(seed);
        let names = ["q0", "q1", "mode"].map(str::to_owned);
        let found = graph(program.model(), &names, &Stop::default()).unwrap();
        let scope = scope(&program, &[]);
        let Truth { mut model, .. } =
            Truth::new(&program, &analyze(program.model(), Vec::new(), &scope, &Options::default()).unwrap());
        let signals: Vec<_> =
            names.iter().map(|name| model.signals.iter().find(|s| s.name == *name).unwrap().clone()).collect();
        if signals.iter().any(|signal| matches!(model.variable(signal.variable.unwrap()).role, Role::Input(_))) {
            continue;
        }
        let starts: Vec<Term> = signals.iter().map(|s| model.terms.var(s.variable.unwrap(), s.ty.sort())).collect();
        let scans = explore(&model, &[starts, signals.iter().map(|signal| signal.end).collect()].concat());
        let text =
            |values: &[Bits]| signals.iter().zip(values).map(|(s, &value)| s.ty.format(value)).collect::<Vec<_>>();
        let steps: BTreeSet<_> =
            scans.iter().flatten().map(|scan| (text(&scan.values[..3]), text(&scan.values[3..]))).collect();
        let context = format!("seed {seed}:\n{}", program.text());
        assert_eq!(found.abstracted, [""; 0], "{context}");
        assert_eq!(found.states[0], text(&[0; 3]), "{context}");
        assert_eq!(
            found.states.iter().collect::<BTreeSet<_>>(),
            steps.iter().map(|step| &step.0).collect(),
            "{context}"
        );
        let drawn = found.transitions.iter().map(|t| (found.states[t.from].clone(), found.states[t.to].clone()));
        assert_eq!(
            drawn.collect::<BTreeSet<_>>(),
            steps.into_iter().filter(|(from, to)| from != to).collect(),
            "{context}"
        );
    }
}
