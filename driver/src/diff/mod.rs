//! Compares two versions of a project, POU by POU.

mod describe;
mod pairing;

use std::collections::BTreeSet;
use std::sync::Arc;

use plcverify_analysis::{Change, ChangeKind, Product, Unmatched, is_part_of};
use plcverify_frontend::{Difference, Lowered, Outline, PouInfo, PouKind, Problem, Revision, Settings as Reading};
use plcverify_ir::{Cycle, Model};
use plcverify_prover::{Options, Verdict};
use plcverify_report::check::Standing;

use crate::checker::{Failure, Reliance, Settings, decide, enforce_loop_bounds};
use crate::{Checked, Decision, Source};
pub use describe::describe_differences;
pub use pairing::Pairing;

/// The part of the time that goes to matching state.
const MATCHING: f64 = 0.4;

/// One side of a comparison.
pub struct Version<'a> {
    source: &'a Source,
    reading: Reading,
    outline: Outline<'a>,
}

pub struct Versions<'a> {
    pub old: Version<'a>,
    pub new: Version<'a>,
    /// The variables to compare, or none for all that leaves a POU.
    pub observed: &'a [String],
    /// It is not only one POU that has been asked for.
    pub is_whole: bool,
}

#[derive(Clone, Debug)]
pub struct Compared {
    /// The earliest difference comes first.
    pub checked: Checked,
    /// What has changed beside the values that are compared.
    differences: Vec<Difference>,
    /// The names of the variables that only one version has.
    lone: Vec<String>,
    /// The POU and all that it uses are written alike.
    pub is_unchanged: bool,
}

impl<'a> Version<'a> {
    pub fn new(source: &'a Source, reading: Reading) -> Self {
        Self { outline: Outline::new(source.project(), &source.settings(&reading)), source, reading }
    }
}

impl Versions<'_> {
    fn revision(&self) -> Revision<'_, '_> {
        Revision::new(&self.old.outline, &self.new.outline)
    }

    /// What has changed outside the POUs that are paired.
    pub fn around(&self, Pairing { pairs, removed, added }: &Pairing) -> Vec<Difference> {
        let revision = self.revision();
        let mut found = if self.observed.is_empty() { revision.of_surroundings() } else { Vec::new() };
        found.extend(
            removed
                .iter()
                .map(|pou| Difference::certain(&pou.name, format!("the POU {} is gone", pou.name), &pou.location)),
        );
        if self.is_whole && self.observed.is_empty() {
            let names: Vec<&str> = pairs.iter().flat_map(|(was, is)| [was.name.as_str(), is.name.as_str()]).collect();
            found.extend(revision.of_the_rest(&names));
            let may_run = |pou: &&&PouInfo| {
                pou.kind == PouKind::Program && !revision.both_have_tasks() && !revision.is_used(&pou.name, &names)
            };
            found.extend(added.iter().filter(may_run).map(|pou| {
                Difference::unknown(
                    &pou.name,
                    format!("the program {} is new, and the files do not say whether a task runs it", pou.name),
                    &pou.location,
                )
            }));
        }
        found
    }

    pub fn compare(&self, was: &PouInfo, is: &PouInfo, settings: &Settings) -> Result<Compared, Failure> {
        let (options, revision) = (settings.options(), self.revision().of(&was.name, &is.name));
        let is_unchanged = revision.is_unchanged();
        if is_unchanged && (self.is_whole || !revision.both_have_tasks()) {
            return self.unchanged(was, is, &options);
        }
        let [before, after] = self.lower(was, is, Vec::new(), None)?;
        let (mut notes, mut differences) = (Vec::new(), Vec::new());
        let (cycle, own_cycle) = (before.model.cycle, after.model.cycle);
        if own_cycle != cycle && !self.is_whole && revision.both_have_tasks() {
            let text = format!("its cycle was {cycle} and is {own_cycle}");
            differences.push(Difference::certain("cycle", text, &is.location));
        } else if is_unchanged {
            return self.unchanged(was, is, &options);
        }
        if own_cycle != cycle && matches!(own_cycle, Cycle::Between(..)) {
            notes.push(format!("both run at the old version's cycle; the new one's own is {own_cycle}"));
        }
        // A variable that only one version touches is made in both, so that it can be compared.
        let [olds, news] = [&before, &after].map(|lowered| watched(&lowered.model));
        let [before, after] =
            match olds == news && own_cycle == cycle && is_exact(&before.model) && is_exact(&after.model) {
                true => [before, after],
                false => self.lower(was, is, olds.union(&news).cloned().collect(), Some(cycle))?,
            };
        let boundaries =
            [&before, &after].map(|lowered| lowered.model.boundary.as_deref().expect("it has been asked for"));
        let beyond = revision.beyond_models(boundaries);
        let is_all_seen = beyond.is_empty() && revision.of_surroundings().is_empty();
        differences.extend(beyond.into_iter().filter(|_| self.observed.is_empty()));

        let stop = options.stop.after_share(MATCHING);
        let mut product =
            Product::new(&before.model, &after.model, self.observed, is_all_seen, &Options { stop, ..options.clone() });
        if after.model.profile != product.model.profile {
            product.model.profile = format!("{} against {}", product.model.profile, after.model.profile);
        }
        let lone = product.changes.iter().map(|change| change.name.clone()).collect();
        for change in &product.changes {
            let difference = match change.kind {
                _ if differences.iter().any(|known| known.name.eq_ignore_ascii_case(&change.name)) => continue,
                ChangeKind::NotCompared => Difference::unknown,
                _ if change.breaks() => Difference::certain,
                _ => {
                    notes.push(text(change));
                    continue;
                }
            };
            differences.push(difference(&change.name, text(change), &is.location));
        }
        product.model.notes.splice(0..0, notes);
        let unmatched = std::mem::take(&mut product.unmatched);
        let (model, decisions) = decide_product(product, differences.is_empty() && unmatched.is_empty(), &options)?;
        let is_told = |lone: &&Unmatched| {
            decisions.iter().any(|decision| {
                matches!(decision.verdict, Verdict::Violated(_))
                    && decision.property().location.to_string() == lone.location.to_string()
            })
        };
        differences.extend(unmatched.iter().filter(|lone| !is_told(lone)).map(
            |Unmatched { location, reason, is_old }| {
                let (code, how) = (
                    describe::first_line(location),
                    if *is_old { "is only in the old version" } else { "is new or changed" },
                );
                Difference::unknown(
                    &format!("{}:{}", is.name, location.line()),
                    format!("{code} {how}, and cannot be compared: {reason}"),
                    location,
                )
            },
        ));
        let warnings = [before.warnings, after.warnings].concat();
        let checked = Checked { assumes_32_bits: false, location: is.location.clone(), model, warnings, decisions };
        Ok(Compared { checked, differences, lone, is_unchanged: false })
    }

    /// Both with these variables, and the new one at this cycle.
    fn lower(
        &self,
        was: &PouInfo,
        is: &PouInfo,
        names: Vec<String>,
        cycle: Option<Cycle>,
    ) -> Result<[Lowered; 2], Problem> {
        let (Version { source: old, .. }, Version { source: new, .. }, compared) = (&self.old, &self.new, Some(names));
        let before = old.lower(&was.name, &Reading { compared: compared.clone(), ..self.old.reading.clone() })?;
        let reading = Reading { compared, cycle: cycle.or(self.new.reading.cycle), ..self.new.reading.clone() };
        // The old version's contract may name a wire or a variable that is gone, and its `requires` apply all the same.
        let after =
            new.lower(&is.name, &reading).or_else(|_| new.project().lower(&is.name, &new.settings(&reading)))?;
        Ok([before, after])
    }

    /// The same code does the same, whether it is modelled or not. The model only names the outputs.
    fn unchanged(&self, was: &PouInfo, is: &PouInfo, options: &Options) -> Result<Compared, Failure> {
        let Version { source, reading, .. } = &self.old;
        let (model, warnings) = match source.lower(&was.name, reading) {
            Ok(lowered) => (Product::of_unchanged(lowered.model, self.observed), lowered.warnings),
            Err(_)
                if self.is_whole
                    && !source.has_contract(&was.name)
                    && source.pous().len() > 1
                    && self.observed.is_empty() =>
            {
                let model = Model { pou: is.name.clone(), profile: "none".to_owned(), ..Model::default() };
                (Product::of_unread(model), Vec::new())
            }
            Err(problem) => return Err(problem.into()),
        };
        let model = Arc::new(model);
        let decisions = decide(&model, &Vec::from_iter(0..model.properties.len()), options, &Reliance::new())?;
        let checked = Checked { assumes_32_bits: false, location: is.location.clone(), model, warnings, decisions };
        Ok(Compared { checked, differences: Vec::new(), lone: Vec::new(), is_unchanged: true })
    }
}

fn watched(model: &Model) -> BTreeSet<String> {
    model.boundary.iter().flat_map(|boundary| &boundary.watched).map(|watched| watched.name.clone()).collect()
}

fn is_exact(model: &Model) -> bool {
    model.boundary.as_ref().is_none_or(|boundary| boundary.exchanges.is_empty())
}

/// A guard is a result only if it is not proved, and with `is_rest_alike`, if nothing else tells the versions apart.
fn decide_product(
    product: Product,
    is_rest_alike: bool,
    options: &Options,
) -> Result<(Arc<Model>, Vec<Decision>), Failure> {
    let (Product { guards, guarded, .. }, model) = (&product, Arc::new(product.model.clone()));
    let wanted: Vec<usize> = (0..model.properties.len())
        .filter(|index| is_rest_alike || !guarded.is_empty() || !guards.contains(index))
        .collect();
    let mut decisions = decide(&model, &wanted, options, &Reliance::new())?;
    enforce_loop_bounds(&mut decisions);
    let mut failed: Vec<Decision> = decisions
        .extract_if(.., |decision| guards.contains(&decision.index))
        .filter(|guard| !guard.is_proved())
        .collect();
    if let Some(place) = failed.first().map(|guard| guard.property().location.to_string()) {
        for decision in
            decisions.iter_mut().filter(|decision| decision.is_proved() && guarded.contains(&decision.index))
        {
            decision.withdraw(format!(
                "It depends on code that is not modelled, and that may get other values at {place}."
            ));
        }
    }
    if is_rest_alike && !decisions.iter().any(|decision| matches!(decision.verdict, Verdict::Violated(_))) {
        for guard in failed.iter_mut().filter(|guard| matches!(guard.verdict, Verdict::Violated(_))) {
            guard.withdraw("In the run below it does not. What follows from that is not modelled.".to_owned());
        }
        decisions.splice(0..0, failed);
    }
    // The hints on matching state are no contract of the user's or the library's.
    decisions
        .iter_mut()
        .for_each(|decision| decision.uses.retain(|used| used.standing != Standing::Library || used.pou != model.pou));
    decisions.sort_by_key(|decision: &Decision| match &decision.verdict {
        Verdict::Violated(run) => (0, run.trace().scans()),
        Verdict::Unknown(_) => (1, 0),
        Verdict::Proved(_) => (2, 0),
    });
    Ok((model, decisions))
}

fn text(Change { name, is_output, kind }: &Change) -> String {
    let what = if *is_output { "output" } else { "input" };
    match kind {
        ChangeKind::Added if *is_output => format!("the output {name} is new, and is not compared"),
        ChangeKind::Added => format!("the input {name} is new, and may have any value"),
        ChangeKind::Removed => format!("the {what} {name} is gone"),
        ChangeKind::Converted(from, to) => {
            format!("the {what} {name} was {from} and is {to}; they are compared as numbers")
        }
        ChangeKind::Restarted(from, to) => format!("the initial value of {name} was {from} and is {to}"),
        ChangeKind::Replaced(from, to) => format!("the {what} {name} was {from} and is {to}"),
        ChangeKind::WrittenByOne(is_old) => {
            format!("only the {} version writes {name}", if *is_old { "old" } else { "new" })
        }
        ChangeKind::NotCompared => {
            format!("other code may read {name}, and the two versions do not both have one variable of that name")
        }
    }
}

impl Compared {
    /// Whether the versions have no output in common, and no difference either.
    pub fn is_empty(&self) -> bool {
        !self.checked.decisions.iter().any(|decision| decision.is_clause() || !decision.is_proved())
            && self.differences.is_empty()
    }

    /// Whether either version has the variable that was asked for by this name.
    pub fn covers(&self, name: &str) -> bool {
        let compared = self.checked.decisions.iter().map(|decision| &decision.property().name);
        compared.chain(&self.lone).any(|path| is_part_of(path, name))
    }
}
