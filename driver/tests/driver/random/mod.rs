//! On random small diagrams, every verdict equals that of a search through all states, with the cache and without.

mod diagram;
mod formula;
mod tables;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use diagram::{Diagram, LONGER_THAN_ANY_PRESET};
use fastrand::Rng;
use formula::{Formula, Scan};
use plcverify_driver::{Checker, Decision, Settings};
use plcverify_frontend::Workspace;
use plcverify_prover::{Cache, Engine, Verdict};
use plcverify_report::check::Status;

/// Set this to run more seeds than the quick default.
const MORE_SEEDS: &str = "PLCVERIFY_TEST_SEEDS";

struct Case {
    diagram: Diagram,
    header: String,
    scan_times: RangeInclusive<i32>,
    requires: Option<Formula>,
    clauses: Vec<Formula>,
    /// They may be false, and then must not be leant on.
    child_clauses: Vec<Formula>,
    /// The second input comes from a block with no source.
    has_unknown: bool,
}

impl Case {
    fn random(seed: u64) -> Case {
        let mut rng = Rng::with_seed(seed);
        let (header, scan_times) = match seed % 4 {
            0 => ("profile openplc; order document; cycle T#1ms;", 1..=1),
            1 => ("profile openplc; order document; cycle T#2ms;", 2..=2),
            2 => ("cycle T#2ms .. T#3ms;", 2..=3),
            _ => ("", 1..=LONGER_THAN_ANY_PRESET),
        };
        let counters = seed % 4 < 2;
        let child = seed.is_multiple_of(3).then(|| Diagram::random(&mut rng, 2, 1 + seed as usize % 2, counters, None));
        let child_clauses = child.iter().flat_map(|child| [(); 5].map(|()| Formula::random(&mut rng, child))).collect();
        let size = if child.is_some() { rng.usize(1..4) } else { rng.usize(2..6) };
        let diagram = Diagram::random(&mut rng, 2, size, counters, child);
        let requires = Formula::Implies([formula::literal((0, rng.bool())), formula::literal((1, rng.bool()))].into());
        let requires = (rng.u8(..4) == 0).then_some(requires);
        let clauses = (0..6).map(|_| Formula::random(&mut rng, &diagram)).collect();
        Case { diagram, header: header.to_owned(), scan_times, requires, clauses, child_clauses, has_unknown: false }
    }

    fn contract(&self) -> String {
        let list = |clauses: &[Formula], of| -> String {
            clauses
                .iter()
                .enumerate()
                .map(|(index, clause)| format!("  ensures c{index}: {};\n", clause.text(of)))
                .collect()
        };
        let requires: String =
            self.requires.iter().map(|r| format!("  requires {};\n", r.text(&self.diagram))).collect();
        let child = self
            .diagram
            .child
            .iter()
            .map(|c| format!("contract Child\n{}end_contract\n", list(&self.child_clauses, c)));
        let (main, child) = (list(&self.clauses, &self.diagram), child.collect::<String>());
        format!("source \"case.xml\";\n{}\ncontract Main\n{requires}{main}end_contract\n{child}", self.header)
    }

    /// The fewest scans in which the formula can be false.
    fn shortest_failure(&self, formula: &Formula) -> Option<u64> {
        let mut frontier = vec![(self.diagram.power_up(), Vec::new())];
        let mut seen = HashSet::new();
        for scans in 1.. {
            for (memory, past) in std::mem::take(&mut frontier) {
                for (inputs, elapsed) in
                    (0..4).flat_map(|n| self.scan_times.clone().map(move |t| ([n & 1 == 1, n > 1], t)))
                {
                    let mut memory = memory.clone();
                    self.diagram.scan(&mut memory, &inputs, elapsed);
                    let mut scan = Scan { signals: &memory.signals, elapsed, past: &past, future: Vec::new() };
                    if self.requires.as_ref().is_some_and(|requires| !requires.value(&mut scan)) {
                        continue;
                    }
                    if !formula.value(&mut scan) {
                        return Some(scans);
                    }
                    let state = (memory.clone(), scan.future);
                    if seen.insert(state.clone()) {
                        frontier.push(state);
                    }
                }
            }
            if frontier.is_empty() {
                break;
            }
        }
        None
    }

    fn check(&self, settings: &Settings) -> Vec<Decision> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("case.xml"), self.diagram.xml(self.has_unknown)).unwrap();
        std::fs::write(folder.path().join("case.contract"), self.contract()).unwrap();
        let file = Workspace::default().load(&folder.path().join("case.contract")).unwrap();
        let checked = Checker::new(&file, settings).check(&file.contracts()[0]).unwrap();
        assert_eq!(checked.decisions.len(), self.clauses.len());
        checked.decisions.clone()
    }

    /// The decisions with no cache, with an empty one, and with what that run stored. Fails if their verdicts differ.
    fn check_with_caches(&self, settings: &Settings) -> [Vec<Decision>; 3] {
        let folder = tempfile::tempdir().unwrap();
        let cached = Settings { cache: Some(Cache::new(folder.path().to_owned())), ..settings.clone() };
        let runs = [settings, &cached, &cached].map(|settings| self.check(settings));
        let [off, cold, warm] = runs.each_ref().map(|run| verdicts(run));
        assert_eq!(off, cold, "cold cache:\n{}{:?}", self.contract(), self.diagram);
        assert_eq!(off, warm, "warm cache:\n{}{:?}", self.contract(), self.diagram);
        runs
    }
}

fn verdicts(decisions: &[Decision]) -> Vec<(Status, bool)> {
    decisions.iter().map(|decision| (decision.status(), decision.vacuous)).collect()
}

fn seed_count(quick: u64) -> u64 {
    std::env::var(MORE_SEEDS).map_or(quick, |count| count.parse().unwrap())
}

#[derive(Debug, Default)]
struct Tally {
    proved: usize,
    violated: usize,
    true_left: usize,
    false_left: usize,
    used_callee: usize,
}

/// Fails on any wrong verdict, and counts the others, over all three runs of each case.
fn compare(seeds: u64, settings: &Settings) -> Tally {
    let all_engines = settings.engines.is_none() && !settings.modular;
    let mut tally = Tally::default();
    for seed in (0..seed_count(seeds)).map(|seed| if settings.modular { 3 * seed } else { seed }) {
        let case = Case::random(seed);
        let truths: Vec<Option<u64>> = case.clauses.iter().map(|clause| case.shortest_failure(clause)).collect();
        let runs = case.check_with_caches(settings);
        for ((clause, &truth), decision) in runs.iter().flat_map(|run| case.clauses.iter().zip(&truths).zip(run)) {
            let context =
                || format!("seed {seed}, {}:\n{}{:?}", decision.property().name, case.contract(), case.diagram);
            match (&decision.verdict, truth) {
                (Verdict::Proved(_), None) => {
                    tally.proved += 1;
                    tally.used_callee += usize::from(decision.uses.iter().any(|used| used.pou == "Child"));
                }
                (Verdict::Violated(counterexample), Some(shortest)) => {
                    let scans = counterexample.trace().scans();
                    let exact = all_engines && shortest <= 20;
                    assert!(scans == shortest || (scans > shortest && !exact), "{scans} for {shortest}: {}", context());
                    tally.violated += 1;
                }
                (Verdict::Unknown(undecided), truth) if !all_engines => {
                    assert!(truth.is_none_or(|shortest| shortest > undecided.clean_scans), "{}", context());
                    *(if truth.is_none() { &mut tally.true_left } else { &mut tally.false_left }) += 1;
                }
                (_, truth) => panic!("{:?}, but the shortest failure is {truth:?}: {}", decision.status(), context()),
            }
            // A callee's contract may allow more than its body does, and so hide that a left side is never true.
            let is_exact = all_engines && decision.uses.iter().all(|used| used.pou != "Child");
            if let (Formula::Implies(parts), true) = (clause, is_exact || decision.vacuous) {
                let never = Formula::Not(parts[0].clone().into());
                assert_eq!(decision.vacuous, case.shortest_failure(&never).is_none(), "vacuity: {}", context());
            }
        }
    }
    tally
}

fn only(engine: Engine, rounds: u32) -> Tally {
    compare(24, &Settings { engines: Some(vec![engine]), rounds: Some(rounds), ..Settings::default() })
}

#[test]
fn all_engines_decide_everything() {
    let tally = compare(96, &Settings { rounds: Some(5), ..Settings::default() });
    assert!(tally.proved > 300 && tally.violated > 300 && tally.used_callee > 0, "{tally:?}");
}

#[test]
fn unknown_values_never_mislead() {
    let settings = Settings { rounds: Some(5), ..Settings::default() };
    let mut only_possible = 0;
    for seed in 0..seed_count(24) {
        let case = Case { has_unknown: true, requires: None, ..Case::random(seed) };
        let [decisions, ..] = case.check_with_caches(&settings);
        for (clause, decision) in case.clauses.iter().zip(decisions) {
            let holds = case.shortest_failure(clause).is_none();
            assert_eq!(decision.status() == Status::Proved, holds, "seed {seed}:\n{}", case.contract());
            only_possible += usize::from(decision.status() == Status::Unknown);
        }
    }
    assert!(only_possible > 0);
}

/// Every case has a POU `Main` with variables of the same names, so each finds the entries of those before it.
#[test]
fn the_cache_of_another_program_changes_no_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let settings = Settings { rounds: Some(5), ..Settings::default() };
    let shared = Settings { cache: Some(Cache::new(folder.path().to_owned())), ..settings.clone() };
    for seed in 0..seed_count(48) {
        let case = Case::random(seed);
        assert_eq!(verdicts(&case.check(&shared)), verdicts(&case.check(&settings)), "seed {seed}");
    }
}

#[test]
fn contracts_alone_never_mislead() {
    let tally = compare(24, &Settings { modular: true, rounds: Some(3), ..Settings::default() });
    assert!(tally.used_callee > 0 && tally.true_left + tally.false_left > 0, "{tally:?}");
}

#[test]
fn simulation_finds_most_failures() {
    let tally = only(Engine::Simulation, 2);
    assert!(tally.proved == 0 && tally.violated > 10 * tally.false_left, "{tally:?}");
}

#[test]
fn bounded_search_finds_every_failure() {
    let tally = only(Engine::Bounded, 1);
    assert!(tally.proved == 0 && tally.violated > 0 && tally.false_left == 0, "{tally:?}");
}

#[test]
fn leaps_find_failures_where_there_are_clocks() {
    let tally = only(Engine::Leaps, 2);
    assert!(tally.proved == 0 && tally.violated > tally.false_left, "{tally:?}");
}

#[test]
fn induction_proves_most() {
    let tally = only(Engine::Induction, 2);
    assert!(tally.violated == 0 && tally.proved > tally.true_left, "{tally:?}");
}

#[test]
fn guessed_invariants_prove_nearly_all() {
    let tally = only(Engine::Invariants, 3);
    assert!(tally.violated == 0 && tally.proved > 10 * tally.true_left, "{tally:?}");
}

#[test]
fn whole_numbers_prove_clauses_about_clocks() {
    let settings = Settings { engines: Some(vec![Engine::Words]), rounds: Some(1), ..Settings::default() };
    let mut proved = 0;
    for seed in 0..seed_count(48) {
        let case = Case::random(seed);
        for (clause, decision) in case.clauses.iter().zip(case.check(&settings)) {
            let is_proved = decision.status() == Status::Proved;
            assert!(!is_proved || case.shortest_failure(clause).is_none(), "seed {seed}:\n{}", case.contract());
            proved += usize::from(is_proved);
        }
    }
    assert!(proved > 20, "{proved}");
}

#[test]
fn pdr_decides_everything() {
    let tally = only(Engine::Pdr, 5);
    assert!(tally.proved > 0 && tally.violated > 0 && tally.true_left + tally.false_left == 0, "{tally:?}");
}
