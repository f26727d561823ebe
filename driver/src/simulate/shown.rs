//! Finds variables by name, and chooses those that a run prints.

use miette::miette;
use plcverify_frontend::EventBlock;
use plcverify_ir::{Model, Signal, SignalKind};

/// Names compare without regard to letter case, or to the blanks between indices.
pub(super) fn key(name: &str) -> String {
    plcverify_frontend::key(name).replace(' ', "")
}

/// The place of a signal in the model, or what is wrong and a hint.
pub(crate) fn signal(model: &Model, name: &str) -> Result<usize, (String, String)> {
    let wanted = key(name);
    if let Some(index) = model.signals.iter().position(|signal| key(&signal.name) == wanted) {
        return Ok(index);
    }
    let names = || model.signals.iter().map(|signal| &signal.name);
    let is_part = |known: &&String| key(known).strip_prefix(&wanted).is_some_and(|rest| rest.starts_with(['.', '[']));
    let distance = |known: &&String| strsim::damerau_levenshtein(&key(known), &wanted);
    let help =
        match (names().find(is_part), names().min_by_key(distance).filter(|near| 3 * distance(near) <= wanted.len())) {
            (Some(part), _) => format!("Name its parts one by one, such as `{part}`."),
            (_, Some(near)) => format!("Did you mean `{near}`?"),
            _ => "`plcverify inspect` lists the POU's interface.".to_owned(),
        };
    Err((format!("{} has no variable `{name}` with a single value", model.pou), help))
}

/// What `simulate` shows of a block: the events in the order that they are sent, the data outputs, and its state.
pub(super) fn of_block(block: &EventBlock, model: &Model) -> Vec<String> {
    let is_modelled = |name: &&String| model.signals.iter().any(|signal| signal.name.starts_with(*name));
    let state = block.states.iter().find(|state| state.instance.is_empty()).map(|state| &state.variable);
    block
        .log
        .iter()
        .chain(block.data_outputs.iter().map(|pin| &pin.signal))
        .chain(state)
        .filter(is_modelled)
        .cloned()
        .collect()
}

/// Places in the model's signals. An array, a structure or an instance stands for its parts.
/// A POU with no outputs shows what else it writes.
pub(super) fn signals(model: &Model, names: &[String]) -> miette::Result<Vec<usize>> {
    let having = |wanted: &dyn Fn(&Signal) -> bool| -> Vec<usize> {
        (0..model.signals.len())
            .filter(|&index| wanted(&model.signals[index]) && !model.signals[index].name.contains("__"))
            .collect()
    };
    let mut shown = Vec::new();
    for name in names {
        let start = name.to_lowercase();
        let parts = || {
            having(&|signal| {
                signal.name.to_lowercase().strip_prefix(&start).is_some_and(|rest| rest.starts_with(['.', '[']))
            })
        };
        match signal(model, name) {
            Ok(signal) => shown.push(signal),
            Err((what, help)) => shown.extend(
                Some(parts())
                    .filter(|parts| !parts.is_empty())
                    .ok_or_else(|| miette!(help = help, "--show: {what}"))?,
            ),
        }
    }
    let is_written = |signal: &Signal| {
        signal
            .variable
            .is_some_and(|id| model.terms.find_var(id, signal.ty.sort()) != Some(model.terms.plain(signal.end)))
    };
    let outputs = || {
        having(&|signal| {
            signal.kind == SignalKind::Output
                || (matches!(signal.kind, SignalKind::InOut | SignalKind::Global) && is_written(signal))
        })
    };
    let locals = || having(&|signal| signal.kind == SignalKind::Local && signal.variable.is_some());
    let found = [shown, outputs(), locals(), having(&|_| true)].into_iter().find(|signals| !signals.is_empty());
    found.ok_or_else(|| miette!("{} has no variable to show", model.pou))
}
