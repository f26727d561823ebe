//! What is wrong with a POU, found with no contract.
//!
//! Each kind of finding asks whether some conditions can ever be true. Random runs answer most, and the prover the rest,
//! so every finding rests on a checked proof or a replayed trace.

mod bounds;
mod checks;
mod concurrency;
mod constant;
mod deadlock;
mod fragile;
mod fugitive;
mod overwritten;
mod queries;
mod timers;

use crate::outside::open_up;
use std::sync::Arc;

use plcverify_ir::{Element, Location, Model};
use plcverify_prover::{Contradiction, Options, Verdict};
use rustc_hash::FxHashMap;

use crate::listed;
use crate::subjects::{Part, Subject, Subjects};
pub use concurrency::{Concurrency, Together};
pub use fragile::Variant;
use queries::{Answer, Queries, Question};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Runtime,
    Overwritten,
    Deadlock,
    Unreachable,
    Constant,
    Fugitive,
    Overflow,
    Order,
    Profile,
    /// The matrix, which is not a fault.
    Concurrency,
}

impl Kind {
    pub const ALL: [Kind; 10] = {
        use Kind::*;
        [Runtime, Overwritten, Deadlock, Unreachable, Constant, Fugitive, Overflow, Order, Profile, Concurrency]
    };

    /// It starts the name of each finding, which users store.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Runtime => "runtime",
            Kind::Overwritten => "overwritten",
            Kind::Deadlock => "deadlock",
            Kind::Unreachable => "unreachable",
            Kind::Constant => "constant",
            Kind::Fugitive => "fugitive",
            Kind::Overflow => "overflow",
            Kind::Order => "order",
            Kind::Profile => "profile",
            Kind::Concurrency => "concurrency",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Certain,
    /// It depends on something that is not modelled, or could not be confirmed.
    Possible,
    /// No fault, but questions of this kind that a limit left open.
    Undecided,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: Kind,
    /// Unique in the POU, free of spaces, and the same after an edit elsewhere: `deadlock:L3`, `constant:#31`.
    pub name: String,
    pub certainty: Certainty,
    /// The lower, the more likely it is to matter.
    pub rank: usize,
    /// Why it is only possible, if its evidence does not say.
    pub doubt: Option<String>,
    pub text: String,
    pub location: Option<Location>,
    pub local_id: Option<u64>,
    /// The variables, steps and wires that have the fault, the one that it is named for first.
    pub affected: Vec<String>,
    pub evidence: Option<Evidence>,
}

/// The prover's verdict on a property of a model.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub model: Arc<Model>,
    pub property: usize,
    pub verdict: Verdict,
}

#[derive(Clone, Debug)]
pub struct Scope {
    pub kinds: Vec<Kind>,
    /// Also report what is mostly noise: overflow of unbounded inputs, and defensive code.
    pub everything: bool,
    /// The POU is a block or a function, whose callers choose its inputs.
    pub has_callers: bool,
    /// Of the POU.
    pub place: Location,
}

#[derive(Clone, Debug)]
pub struct Analysis {
    /// The model as it was analysed, with what a user should know among its notes.
    pub model: Arc<Model>,
    pub findings: Vec<Finding>,
    pub concurrency: Option<Concurrency>,
    /// The reachable states of the largest part that was searched for deadlocks.
    pub states: Option<f64>,
}

/// A finding whose verdict is still among the queries.
struct Draft {
    finding: Finding,
    question: Option<Question>,
    /// It is only possible unless the question is answered with a trace.
    needs_trace: bool,
    /// It ranks behind the other findings, whatever its kind.
    is_minor: bool,
}

impl Draft {
    fn new(kind: Kind, subject: &str, text: String, element: Option<&Element>) -> Self {
        let finding = Finding {
            kind,
            name: format!("{}:{}", kind.name(), slug(subject)),
            certainty: Certainty::Certain,
            rank: kind as usize,
            doubt: None,
            text,
            location: element.map(|element| element.location.clone()),
            local_id: element.and_then(|element| element.local_id),
            affected: Vec::new(),
            evidence: None,
        };
        Self { finding, question: None, needs_trace: false, is_minor: false }
    }

    /// Nothing, if no question was left open.
    fn undecided(kind: Kind, mut open: Vec<String>, why: &str) -> Option<Self> {
        let mut seen = rustc_hash::FxHashSet::default();
        open.retain(|name| seen.insert(name.clone()));
        let text = format!("Not decided for {}: {why}", listed(&open));
        let mut draft = Self::new(kind, "", text, None);
        draft.finding.name = format!("limit:{}", kind.name());
        (draft.finding.certainty, draft.finding.affected) = (Certainty::Undecided, open);
        Some(draft).filter(|draft| !draft.finding.affected.is_empty())
    }
}

const OUT_OF_TIME: &str = "the search ended first; --timeout gives it more time.";

/// The first line of some code, without spaces or comments.
fn slug(text: &str) -> String {
    let code =
        ["//", "(*", "/*", "\n"].iter().fold(text.trim(), |code, start| code.split(start).next().unwrap_or(code));
    let words = code.trim_end_matches([';', ' ']).split(|c: char| c.is_whitespace() || c.is_control());
    let mut slug = String::new();
    for word in words.filter(|word| !word.is_empty()) {
        let would_merge = slug.ends_with(char::is_alphanumeric) && word.starts_with(char::is_alphanumeric);
        slug += if would_merge { "_" } else { "" };
        slug += word;
    }
    slug.chars().take(60).collect()
}

/// The options, ending after this part of the time that is left.
fn share(options: &Options, part: f64) -> Options {
    Options { stop: options.stop.after_share(part), ..options.clone() }
}

/// Analyses a model under its assumptions. The variants are the same POU under other orders and profiles.
pub fn analyze(
    mut model: Model,
    mut variants: Vec<Variant>,
    scope: &Scope,
    options: &Options,
) -> Result<Analysis, Contradiction> {
    let is_cyclic = !crate::flow::is_event_driven(&model);
    let wants =
        |kind| scope.kinds.contains(&kind) && (is_cyclic || !matches!(kind, Kind::Fugitive | Kind::Concurrency));
    let settings = if is_cyclic { open_up(&mut model, &scope.place) } else { Vec::new() };
    let original = model.clone();
    let subjects = Subjects::new(&model, &options.stop);
    let mut queries = Queries::new(model);
    let checks = checks::ask(&mut queries, scope);
    let constants = (wants(Kind::Constant) || wants(Kind::Unreachable))
        .then(|| constant::ask(&mut queries, &subjects, &options.stop));
    let overwrites = wants(Kind::Overwritten).then(|| overwritten::ask(&mut queries));
    let pairs = wants(Kind::Concurrency).then(|| concurrency::ask(&mut queries, &subjects)).flatten();
    let fugitives = wants(Kind::Fugitive).then(|| fugitive::ask(&mut queries, &subjects));
    let searches = [Kind::Deadlock, Kind::Fugitive, Kind::Concurrency].into_iter().any(wants);
    let deadlocks = searches.then(|| deadlock::ask(&mut queries, &subjects, &share(options, 0.5).stop));
    queries.settle(&share(options, 0.6))?;

    let claims = constants.iter().flat_map(|asked| asked.claims());
    let claims: Vec<Question> = claims.chain(overwrites.iter().flat_map(|asked| asked.claims())).collect();
    queries.confirm(&claims, &settings, &share(options, 0.5))?;

    let loops_end = checks.loops_end(&queries);
    let mut drafts = checks.conclude(&mut queries);
    drafts.extend(constants.map(|asked| asked.conclude(&mut queries, scope)).into_iter().flatten());
    drafts.extend(overwrites.map(|asked| asked.conclude(&queries)).into_iter().flatten());
    drafts.extend(fugitives.map(|asked| asked.conclude(&queries, &subjects)).into_iter().flatten());
    drafts.extend(deadlocks.iter().flat_map(|asked| asked.conclude(&queries, &subjects)));
    let concurrency = pairs.map(|asked| asked.conclude(&queries, &mut drafts));
    drafts.retain(|draft| wants(draft.finding.kind));
    for Draft { finding, .. } in drafts.iter_mut().filter(|_| !loops_end) {
        finding.certainty = finding.certainty.max(Certainty::Possible);
    }
    let untraced: Vec<Question> =
        drafts.iter().filter(|draft| draft.needs_trace).filter_map(|draft| draft.question).collect();
    queries.trace(&untraced, &share(options, 0.5))?;

    variants.retain(|variant| wants(variant.kind));
    variants.iter_mut().filter(|_| is_cyclic).for_each(|variant| _ = open_up(&mut variant.model, &scope.place));
    let fragile = fragile::compare(&original, variants, &mut queries.model.notes, options)?;
    let (model, answers) = queries.finish();
    let mut findings: Vec<Finding> =
        drafts.into_iter().map(|draft| complete(draft, &model, &answers)).chain(fragile).collect();
    findings.sort_by_key(|finding| (finding.certainty, finding.kind));
    let mut counts: FxHashMap<String, usize> = FxHashMap::default();
    for finding in &mut findings {
        let count = counts.entry(finding.name.to_ascii_lowercase()).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            finding.name += &format!("~{count}");
        }
    }
    findings.sort_by_key(|finding| (finding.certainty, finding.rank));
    Ok(Analysis { model, findings, concurrency, states: deadlocks.and_then(|asked| asked.states) })
}

fn complete(draft: Draft, model: &Arc<Model>, answers: &[(Answer, Option<Verdict>)]) -> Finding {
    let Draft { mut finding, question, needs_trace, is_minor } = draft;
    finding.rank += if is_minor { Kind::ALL.len() } else { 0 };
    let Some(Question(property)) = question else { return finding };
    let verdict = answers[property].1.clone();
    if needs_trace && !matches!(verdict, Some(Verdict::Violated(_))) {
        finding.certainty = Certainty::Possible;
    }
    Finding { evidence: verdict.map(|verdict| Evidence { model: Arc::clone(model), property, verdict }), ..finding }
}

/// One finding for each output that has a fault, and for those that go with it. A step or memory with the same fault is named in the findings of
/// the outputs that it shares state with, and gets one of its own only if there is none.
fn gather(subjects: &Subjects, kind: Kind, faults: Vec<(usize, Draft)>) -> Vec<Draft> {
    let mut faults: Vec<(&Subject, Draft)> =
        faults.into_iter().map(|(index, draft)| (&subjects.all[index], draft)).collect();
    faults.sort_by_key(|(subject, draft)| {
        (subject.part != Part::Output, draft.finding.certainty, subject.part, draft.is_minor)
    });
    let mut leaders: Vec<(&Subject, Draft)> = Vec::new();
    for (subject, mut draft) in faults {
        let mut is_named = false;
        for (leader, led) in &mut leaders {
            if is_named && subject.part == Part::Output {
                break;
            }
            let is_alike = if subject.part == Part::Output && !draft.is_minor {
                subject.goes_with(leader)
            } else {
                subject.shares_state_with(leader)
            };
            if is_alike && led.finding.certainty == draft.finding.certainty {
                led.finding.affected.push(subject.name.clone());
                is_named = true;
            }
        }
        if !is_named {
            (draft.finding.affected, draft.is_minor) =
                (vec![subject.name.clone()], draft.is_minor || subject.part == Part::Memory);
            leaders.push((subject, draft));
        }
    }
    let finish = |(_, mut draft): (&Subject, Draft)| {
        if let [_, others @ ..] = &draft.finding.affected[..]
            && !others.is_empty()
        {
            let fault = if kind == Kind::Deadlock { "can get stuck" } else { "can be fugitive" };
            draft.finding.text += &format!(" {} {fault} too.", listed(others));
        }
        draft
    };
    leaders.into_iter().map(finish).collect()
}
