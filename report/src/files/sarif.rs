//! SARIF 2.1.0 as GitHub reads it, with a result for each clause that fails, is unknown or is vacuous, and for each
//! error and warning.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use serde_sarif::sarif::{
    self, ArtifactLocation, Invocation, Location, LogicalLocation, Message, MultiformatMessageString, Notification,
    PhysicalLocation, Region, ReportingDescriptor, ResultLevel, Run, Sarif, Tool, ToolComponent,
};
use sha2::{Digest, Sha256};

use super::rules::{self, Rule};
use crate::check::{Clause, Place, Problem, Report, Status};

const MOST_RELATED: usize = 20;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// The results so far, with their rules.
struct Log<'a> {
    report: &'a Report,
    results: Vec<sarif::Result>,
    rules: Vec<ReportingDescriptor>,
    /// How many results have each identity.
    counts: BTreeMap<String, usize>,
}

impl Report {
    pub fn sarif(&self) -> String {
        let mut log = Log { report: self, results: Vec::new(), rules: Vec::new(), counts: BTreeMap::new() };
        self.results
            .iter()
            .filter(|c| c.status.is_failure() || c.status == Status::Unknown || c.vacuous)
            .for_each(|c| log.clause(c));
        self.problems.iter().for_each(|error| log.problem(error, true));
        self.warnings.iter().for_each(|warning| log.problem(warning, self.denies(warning)));
        let errors =
            self.errors.iter().map(|error| Notification::builder().level("error").message(message(error)).build());
        let invocation = Invocation::builder()
            .execution_successful(self.errors.is_empty())
            .tool_execution_notifications(errors.collect::<Vec<_>>());
        let driver = ToolComponent::builder().name("plcverify").version(env!("CARGO_PKG_VERSION")).rules(log.rules);
        let run = Run::builder()
            .tool(Tool::builder().driver(driver.build()).build())
            .invocations(vec![invocation.build()])
            .column_kind("unicodeCodePoints")
            .results(log.results);
        format!("{:#}\n", json!(Sarif::builder().schema(SCHEMA).version("2.1.0").runs(vec![run.build()]).build()))
    }
}

/// Brackets would start a link, and braces a placeholder.
fn message(text: &str) -> Message {
    let text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}");
    Message::builder().text(text).build()
}

impl Log<'_> {
    /// GitHub shows a result at its first place, so a failure stands at the element that decides it.
    fn clause(&mut self, clause: &Clause) {
        let blamed = clause.blame.iter().filter(|culprit| culprit.version != Some("old") && is_file(&culprit.place));
        let mut places: Vec<(&Place, String)> =
            blamed.take(MOST_RELATED).map(|culprit| (&culprit.place, culprit.title())).collect();
        let own = usize::from(clause.kind.is_written_by_user()).min(places.len());
        places.insert(own, (&clause.place, clause.name.clone()));
        let related = places.iter().zip(0..).skip(1).map(|((place, title), id)| {
            Location::builder().id(id).physical_location(self.location(place)).message(message(title)).build()
        });
        let related = related.collect::<Vec<_>>();
        let pou = LogicalLocation::builder().name(&clause.pou).build();
        let location =
            Location::builder().physical_location(self.location(places[0].0)).logical_locations(vec![pou]).build();
        let (id, is_error) = (json!(clause.kind).as_str().unwrap_or_default().to_owned(), self.report.fails(clause));
        let text = format!("{}\n{}", clause.outcome(), clause.text);
        let result =
            self.add(&id, rules::of_kind(clause.kind), is_error, &text, format!("{}.{}", clause.pou, clause.name));
        (result.locations, result.related_locations) = (Some(vec![location]), Some(related));
    }

    fn problem(&mut self, problem: &Problem, is_error: bool) {
        let Some(place) = problem.place.as_ref().filter(|place| is_file(place)) else { return };
        let location = Location::builder().physical_location(self.location(place)).build();
        let text = problem.help.iter().fold(problem.message.clone(), |text, help| format!("{text}\n{help}"));
        self.add(problem.code, rules::of_problem(problem.code), is_error, &text, problem.message.clone()).locations =
            Some(vec![location]);
    }

    /// `identity` tells a result from the others of its rule, and does not change when lines move.
    fn add(
        &mut self,
        id: &str,
        Rule { title, meaning, help }: Rule,
        is_error: bool,
        text: &str,
        identity: String,
    ) -> &mut sarif::Result {
        let index = self.rules.iter().position(|rule| rule.id == id).unwrap_or_else(|| {
            let [title, meaning, help] =
                [title, meaning, help].map(|text| MultiformatMessageString::builder().text(text).build());
            self.rules.push(
                ReportingDescriptor::builder()
                    .id(id)
                    .short_description(title)
                    .full_description(meaning)
                    .help(help)
                    .build(),
            );
            self.rules.len() - 1
        });
        let hash = format!("{:.16}", format!("{:x}", Sha256::digest(format!("{id} {identity}"))));
        let count = self.counts.entry(hash.clone()).and_modify(|count| *count += 1).or_insert(1);
        let fingerprints = [("primaryLocationLineHash", format!("{hash}:{count}")), ("clause/v1", identity)];
        let result = sarif::Result::builder()
            .rule_id(id)
            .rule_index(index as i64)
            .level(if is_error { ResultLevel::Error } else { ResultLevel::Warning })
            .message(message(text))
            .partial_fingerprints(BTreeMap::from(fingerprints.map(|(name, value)| (name.to_owned(), value))));
        self.results.push(result.build());
        self.results.last_mut().expect("it has just been added")
    }

    fn location(&self, place: &Place) -> PhysicalLocation {
        let path = self.report.normal_path(place);
        let encoded = utf8_percent_encode(&path, ESCAPED).to_string();
        let uri = if Path::new(&path).is_absolute() {
            format!("file:///{}", encoded.trim_start_matches('/'))
        } else {
            encoded
        };
        let (end_line, end_column) = place.end.max((place.line, place.column + 1));
        let region = Region::builder()
            .start_line(place.line as i64)
            .start_column(place.column as i64)
            .end_line(end_line as i64)
            .end_column(end_column as i64);
        PhysicalLocation::builder()
            .artifact_location(ArtifactLocation::builder().uri(uri).build())
            .region(region.build())
            .build()
    }
}

/// Built-in texts are named in angle brackets.
fn is_file(place: &Place) -> bool {
    !place.file.is_empty() && !place.file.starts_with('<')
}

impl Report {
    /// With forward slashes and no `..`, from the top of the repository if it lies in there.
    pub(super) fn normal_path(&self, place: &Place) -> String {
        let mut path = PathBuf::new();
        for component in self.folders.working.join(&place.file).components() {
            match component {
                Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
                Component::CurDir => {}
                other => path.push(other),
            }
        }
        path.strip_prefix(&self.folders.top).unwrap_or(&path).to_string_lossy().replace('\\', "/")
    }
}
