//! What has changed around the POUs: tasks, libraries, and declarations that no compared POU uses.

use std::collections::{BTreeMap, BTreeSet};

use plcverify_ir::Location;

use plcverify_syntax::ast::{Name, Task};
use plcverify_syntax::{Digest, Span, key};

use super::outline::{Item, Kind, Outline, last_word};
use super::{Difference, Revision};

fn tasks<'a>(outline: &Outline<'a>) -> Vec<&'a Task> {
    outline.units.iter().flat_map(|unit| &unit.tasks).collect()
}

/// Each setting of a task, in words.
fn settings(task: &Task) -> [(&'static str, String); 4] {
    let or_none = |text: Option<String>| text.filter(|text| !text.is_empty()).unwrap_or_else(|| "none".to_owned());
    let programs: Vec<&str> = task.programs.iter().map(|instance| instance.program.text.as_str()).collect();
    [
        ("interval", or_none(task.interval_ns.map(|interval| plcverify_ir::format_duration(interval.into())))),
        ("priority", or_none(task.priority.map(|priority| priority.to_string()))),
        ("trigger", or_none(task.trigger.clone())),
        ("list of programs", or_none(Some(programs.join(", ")))),
    ]
}

/// What decides conditional compilation, each with how often it has come before. It goes by the text, since the tree keeps
/// only that something is conditional.
fn conditions(outline: &Outline) -> BTreeMap<(String, usize), Location> {
    let (mut found, sources) = (BTreeMap::new(), &outline.analysed.sources);
    for (id, file) in sources.files() {
        for (start, opening) in file.text().match_indices(['{', '<']) {
            let rest = &file.text()[start + 1..];
            let word = rest.trim_start().split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
            let wanted: &[&str] =
                if opening == "{" { &["if", "elsif", "define", "undefine"] } else { &["compilerdefines"] };
            if wanted.iter().any(|it| word.eq_ignore_ascii_case(it)) {
                let text: String = rest.split(['}', '/']).next().unwrap_or_default().split_whitespace().collect();
                let count = found.range((text.clone(), 0)..(text.clone(), usize::MAX)).count();
                found.insert((text, count), sources.locate(Span::new(id, start..start + 1)));
            }
        }
    }
    found
}

fn connections(task: &Task) -> u64 {
    Digest::of(&task.programs.iter().map(|instance| &instance.connections).collect::<Vec<_>>()).number()
}

impl Revision<'_, '_> {
    /// A single POU, or an export of some, has no tasks, and then says nothing about them.
    pub fn both_have_tasks(&self) -> bool {
        !tasks(self.old).is_empty() && !tasks(self.new).is_empty()
    }

    /// Whether one of these POUs uses that one in the new version.
    pub fn is_used(&self, pou: &str, users: &[&str]) -> bool {
        users.iter().flat_map(|user| self.new.used_by(user)).any(|item| item.key.1 == last_word(pou))
    }

    /// The changes that may concern any POU.
    pub fn of_surroundings(&self) -> Vec<Difference> {
        let is_around = |item: &&Item| matches!(item.key.0, Kind::Configured | Kind::Unread);
        let [olds, news] = [self.old, self.new].map(|outline| outline.items.iter().filter(is_around).collect());
        let mut found: Vec<Difference> =
            self.changed(olds, news).into_iter().map(|pair| pair.not_compared("")).collect();
        let [olds, news] = [self.old, self.new]
            .map(|outline| outline.units.iter().flat_map(|unit| &unit.libraries).collect::<Vec<_>>());
        for (own, others, outline, side) in [(&olds, &news, self.old, "old"), (&news, &olds, self.new, "new")] {
            let is_alone = |name: &&&Name| !others.is_empty() && others.iter().all(|other| other.text != name.text);
            found.extend(own.iter().filter(is_alone).map(|library| {
                let text = format!("only the {side} version refers to the library {}", library.text);
                Difference::unknown("libraries", text, &outline.analysed.sources.locate(library.span))
            }));
        }
        let [olds, news] = [self.old, self.new].map(conditions);
        let alone = |own: &BTreeMap<_, Location>, others: &BTreeMap<(String, usize), _>| {
            own.iter().find(|it| !others.contains_key(it.0)).map(|it| it.1.clone())
        };
        let text = "the conditions of the compiler have changed, and they are not followed";
        found.extend(
            alone(&news, &olds)
                .or_else(|| alone(&olds, &news))
                .map(|place| Difference::unknown("defines", text.to_owned(), &place)),
        );
        found
    }

    /// The changes to tasks, and to what none of these POUs uses in both versions.
    pub fn of_the_rest(&self, pous: &[&str]) -> Vec<Difference> {
        let mut found = if self.both_have_tasks() { self.of_tasks() } else { Vec::new() };
        let used_in = |outline: &Outline| -> BTreeSet<_> {
            pous.iter().flat_map(|pou| outline.used_by(pou)).map(|item| item.key.clone()).collect()
        };
        let used = &used_in(self.old) & &used_in(self.new);
        let is_left = |item: &&Item| match item.key.0 {
            Kind::Global | Kind::Type => !used.contains(&item.key),
            _ => false,
        };
        let [olds, news] = [self.old, self.new].map(|outline| outline.items.iter().filter(is_left).collect());
        for pair in self.changed(olds, news) {
            match (pair.old, pair.new) {
                (Some(old), Some(new)) if old.key.0 == Kind::Global => found.extend(self.of_variable(old, new, true)),
                (Some(_), Some(_)) => found.push(pair.not_compared(", which no compared POU uses")),
                (Some(old), None)
                    if old.key.0 == Kind::Global && self.new.items.iter().any(|item| item.key.0 == Kind::Global) =>
                {
                    found.push(pair.of_address().unwrap_or_else(|| pair.not_compared(", and an HMI may use it")))
                }
                _ => found.extend(pair.of_address()),
            }
        }
        found
    }

    fn of_tasks(&self) -> Vec<Difference> {
        let is_like = |a: &Task, b: &Task| {
            connections(a) == connections(b) && settings(a).iter().zip(settings(b)).all(|(a, b)| key(&a.1) == key(&b.1))
        };
        let (mut olds, mut news) = (tasks(self.old), tasks(self.new));
        olds.retain(|old| news.iter().position(|new| is_like(old, new)).map(|twin| news.remove(twin)).is_none());
        let certain = |task: &Task, outline: &Outline, text: String| {
            Difference::certain(&task.name.text, text, &outline.analysed.sources.locate(task.name.span))
        };
        let mut found = Vec::new();
        for old in olds {
            let name = &old.name.text;
            let Some(twin) = news.iter().position(|new| key(&new.name.text) == key(name)) else {
                found.push(certain(old, self.old, format!("the task {name} is gone")));
                continue;
            };
            let new = news.remove(twin);
            let changed = settings(old).into_iter().zip(settings(new)).find(|(was, is)| key(&was.1) != key(&is.1));
            found.push(certain(
                new,
                self.new,
                match changed {
                    Some(((what, was), (_, is))) => format!("the {what} of the task {name} was {was} and is {is}"),
                    None => format!("the programs of the task {name} are connected to other variables"),
                },
            ));
        }
        found.extend(news.into_iter().map(|new| certain(new, self.new, format!("the task {} is new", new.name.text))));
        found
    }
}
