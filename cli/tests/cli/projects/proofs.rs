//! What is proved of a POU alone holds of each of its instances when its whole project runs.

use fastrand::Rng;
use plcverify_driver::{Checker, Settings};
use plcverify_frontend::{Rule, Workspace};
use plcverify_prover::Cache;
use plcverify_report::check::Status;

use super::generate::{self, Names};
use super::project::{Kind, Project};
use super::run::{Observation, observe, observe_alone};

const MOST_FALSE: usize = 40;
const MOST_TRUE: usize = 8;

/// The numbers are places among the watched variables.
#[derive(Clone, Copy)]
enum Clause {
    Is(usize, u8),
    IsNot(usize, u8),
    Equal(usize, usize),
    IsOld(usize, usize),
}

impl Clause {
    fn holds(self, Observation { now, before }: &Observation) -> bool {
        match self {
            Clause::Is(variable, value) => now[variable] == value,
            Clause::IsNot(variable, value) => now[variable] != value,
            Clause::Equal(one, other) => now[one] == now[other],
            Clause::IsOld(one, other) => now[one] == before[other],
        }
    }

    fn text(self, names: &[String]) -> String {
        match self {
            Clause::Is(variable, value) => format!("{} = {value}", names[variable]),
            Clause::IsNot(variable, value) => format!("{} <> {value}", names[variable]),
            Clause::Equal(one, other) => format!("{} = {}", names[one], names[other]),
            Clause::IsOld(one, other) => format!("{} = old({})", names[one], names[other]),
        }
    }
}

pub(super) struct Case {
    pub project: Project,
    subject: usize,
    watched: Vec<String>,
    /// Each with whether it held in all runs.
    clauses: Vec<(Clause, bool)>,
}

impl Case {
    pub(super) fn random(seed: u64) -> Case {
        let mut rng = Rng::with_seed(seed);
        let project = generate::project(&mut rng);
        let first = rng.usize(..project.pous.len());
        let observed = |subject: usize| {
            let mut watched = Names::of(&project, Some(subject), false).bytes;
            watched.truncate(12);
            let observations: Vec<_> =
                (0..3).flat_map(|_| observe(&project, subject, &watched, &mut rng, 12)).collect();
            (!observations.is_empty()).then_some((subject, watched, observations))
        };
        let (subject, watched, observations) =
            (first..project.pous.len()).chain(0..first).find_map(observed).unwrap_or_default();
        // In scan 1, `old` of what a caller gives is its declared value, which no run shows.
        let is_given = |path: &String| {
            project.variables(subject).any(|variable| {
                matches!(variable.kind, Kind::Input | Kind::InOut) && path.split('.').next() == Some(&variable.name)
            })
        };
        let mut all = Vec::new();
        for one in 0..watched.len() {
            all.extend((0..4).flat_map(|value| [Clause::Is(one, value), Clause::IsNot(one, value)]));
            all.extend((0..one).map(|other| Clause::Equal(one, other)));
            all.extend(
                (0..watched.len()).filter(|&other| !is_given(&watched[other])).map(|other| Clause::IsOld(one, other)),
            );
        }
        rng.shuffle(&mut all);
        // A clause that fails seldom is more likely to fail only through other code.
        let failures = |clause: &Clause| observations.iter().filter(|observation| !clause.holds(observation)).count();
        all.sort_by_cached_key(failures);
        let (held, mut failed): (Vec<_>, Vec<_>) = all.into_iter().partition(|clause| failures(clause) == 0);
        // More likely still is one that holds when the POU runs alone.
        let alone = observe_alone(&project, subject, &watched, &mut rng, 30);
        failed.sort_by_key(|clause| !alone.iter().all(|observation| clause.holds(observation)));
        let clauses = failed
            .into_iter()
            .take(MOST_FALSE)
            .map(|clause| (clause, false))
            .chain(held.into_iter().take(MOST_TRUE).map(|clause| (clause, true)));
        Case { clauses: clauses.collect(), project, subject, watched }
    }

    pub(super) fn contract(&self) -> String {
        let clauses = self
            .clauses
            .iter()
            .enumerate()
            .map(|(number, (clause, _))| format!("  ensures c{number}: {};\n", clause.text(&self.watched)));
        format!(
            "source \"project.st\"; profile codesys; target 32;\ncontract {}\n{}end_contract\n",
            self.project.pous[self.subject].name,
            clauses.collect::<String>()
        )
    }

    /// How many clauses that held are proved, or else one that is proved although it failed.
    fn check(&self, without_rule: Option<Rule>, is_cached: bool) -> Result<usize, String> {
        let (folder, context) =
            (tempfile::tempdir().unwrap(), || format!("{}\n{}", self.project.text(), self.contract()));
        std::fs::write(folder.path().join("project.st"), self.project.text()).unwrap();
        let file = Workspace::default().load_text(&folder.path().join("project.contract"), &self.contract()).unwrap();
        let file = file.with(&plcverify_frontend::Settings { without_rule, ..Default::default() });
        let settings = Settings {
            rounds: Some(2),
            cache: is_cached.then(|| Cache::new(folder.path().join("cache"))),
            ..Settings::default()
        };
        let mut proved = 0;
        for _ in 0..=usize::from(is_cached) {
            let checked = Checker::new(&file, &settings)
                .check(&file.contracts()[0])
                .unwrap_or_else(|failure| panic!("{failure:?}\n{}", context()));
            let verdicts =
                self.clauses.iter().zip(&checked.decisions).filter(|(_, decision)| decision.status() == Status::Proved);
            if let Some((_, wrong)) = verdicts.clone().find(|((_, has_held), _)| !has_held) {
                return Err(format!("{} is proved, and false:\n{}", wrong.property().name, context()));
            }
            proved = verdicts.count();
        }
        Ok(proved)
    }
}

#[test]
fn what_is_proved_alone_holds_in_the_whole_project() {
    let std::ops::Range { start: first, end } = super::seeds(400);
    let (mut proved, mut held, mut failed) = (0, 0, 0);
    for seed in first..end {
        let case = Case::random(seed);
        proved += case.check(None, seed % 4 == 0).unwrap_or_else(|wrong| panic!("seed {seed}: {wrong}"));
        held += case.clauses.iter().filter(|(_, has_held)| *has_held).count();
        failed += case.clauses.iter().filter(|(_, has_held)| !has_held).count();
    }
    println!(
        "{} projects: {proved} of {held} clauses that held are proved, and none of {failed} that failed",
        end - first
    );
    assert!(5 * proved > held, "only {proved} of {held} are proved");
}

#[test]
fn the_projects_notice_the_loss_of_any_rule() {
    for rule in Rule::ALL {
        let seed = (0..400).find(|&seed| Case::random(seed).check(Some(rule), false).is_err());
        println!("without {rule:?}: seed {seed:?}");
        assert!(seed.is_some(), "{rule:?} can be left out");
    }
}
