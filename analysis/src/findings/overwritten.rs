//! Writes that never matter, because a later one always comes before anything reads the value: a double coil.

use plcverify_ir::{ElementKind, Overwrite, SignalKind, Term};
use rustc_hash::FxHashMap;

use super::constant::{is_own, label};
use super::queries::{Answer, Queries, Question};
use super::{Certainty, Draft, Kind};

/// A statement or a coil, with all its executions in a scan.
struct Site {
    first: Overwrite,
    is_undone: Question,
    matters: Question,
}

pub(super) struct Asked(Vec<Site>);

pub(super) fn ask(queries: &mut Queries) -> Asked {
    let model = &mut queries.model;
    let listed: FxHashMap<usize, &Overwrite> = model.overwrites.iter().map(|it| (it.element.index(), it)).collect();
    let steps = model.elements.iter().filter(|element| element.kind == ElementKind::Step);
    // A chart writes the flags of its steps and actions itself.
    let has_chart = steps.count() > 0;
    let mut places: FxHashMap<_, Vec<Option<&Overwrite>>> = FxHashMap::default();
    for (index, element) in model.elements.iter().enumerate() {
        let is_of_chart = has_chart && element.pou.eq_ignore_ascii_case(&model.pou) && element.local_id.is_none();
        if element.path.is_empty() && is_own(model, element) && !is_of_chart {
            let place = (element.location.file.path(), element.location.start, &element.text);
            places.entry(place).or_default().push(listed.get(&index).copied());
        }
    }
    let whole = places.into_values().filter_map(|all| all.into_iter().map(Option::<&_>::cloned).collect());
    let mut whole: Vec<Vec<Overwrite>> = whole.collect();
    whole.sort_by_key(|all| all[0].element);
    let site = |mut all: Vec<Overwrite>| {
        let happens = queries.model.terms.any(all.iter().map(|write| write.happens));
        let matters = queries.model.terms.any(all.iter().map(|write| write.matters));
        let is_undone = queries.model.terms.any(all.iter().map(|write| write.is_undone));
        let is_worth_asking = matters != happens && matters != Term::TRUE;
        is_worth_asking.then(|| Site {
            first: all.swap_remove(0),
            is_undone: queries.ask(is_undone),
            matters: queries.ask(matters),
        })
    };
    Asked(whole.into_iter().filter_map(site).collect())
}

impl Asked {
    /// The questions to which a no is a finding.
    pub(super) fn claims(&self) -> impl Iterator<Item = Question> + '_ {
        self.0.iter().map(|site| site.matters)
    }

    pub(super) fn conclude(self, queries: &Queries) -> Vec<Draft> {
        let (model, mut drafts) = (&queries.model, Vec::<Draft>::new());
        for Site { first: write, is_undone, matters } in self.0 {
            let makes_a_difference = matches!(queries.answer(is_undone), Answer::Yes | Answer::Maybe);
            if !queries.is_confirmed(matters) || !makes_a_difference {
                continue;
            }
            let [element, by] = [write.element, write.by].map(|id| &model.elements[id.index()]);
            let title = |element: &plcverify_ir::Element| match element.local_id {
                Some(_) => label(model, element),
                None => format!("line {}", element.location.line()),
            };
            if let Some(known) = drafts.iter_mut().find(|draft| draft.finding.affected[0] == write.variable) {
                known.finding.text += &format!(" So is what {} writes.", title(element));
                continue;
            }
            let (name, here, later) = (&write.variable, title(element), title(by));
            let text = format!(
                "What {here} writes to {name} is always overwritten, from {later} on, before anything reads it."
            );
            let mut draft = Draft::new(Kind::Overwritten, name, text, Some(element));
            let is_local = model.signals.iter().any(|signal| signal.name == *name && signal.kind == SignalKind::Local);
            (draft.question, draft.is_minor) = (Some(matters), is_local && element.local_id.is_none());
            (draft.finding.certainty, draft.finding.affected) = (Certainty::Certain, vec![write.variable]);
            drafts.push(draft);
        }
        drafts
    }
}
