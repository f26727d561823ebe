//! Guesses what an HMI, a control system or an earlier run puts into variables. Taken as the POU's own, those would make
//! all that they control look dead.

use plcverify_ir::{
    Abstraction, AbstractionId, AbstractionKind, Access, AssumptionKind, Freedom, Location, Model, Op, Role, Signal,
    SignalKind, Term, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{flow, listed};

/// Changes the roles of variables. Gives those that stay state although they may hold other values: settings, and data
/// that outlives a restart. A run may count on their declared values, but a proof that code is dead may not.
pub(crate) fn open_up(model: &mut Model, place: &Location) -> Vec<VarId> {
    doubt_guesses(model, place);
    let located: FxHashSet<String> = model
        .variables
        .iter()
        .filter(|variable| variable.role == Role::Input(Freedom::Located))
        .map(|variable| variable.name.clone())
        .collect();
    // A terminal delivers any bits, whatever the declared type.
    model.assumptions.retain(|assumed| assumed.kind != AssumptionKind::Domain || !located.contains(&assumed.name));
    free_commands(model)
}

/// Frees what is set from outside, and gives the settings.
pub(crate) fn free_commands(model: &mut Model) -> Vec<VarId> {
    let read = flow::read_variables(model);
    let (mut stated, mut commands, mut settings) = (Vec::new(), Vec::new(), Vec::new());
    for signal in &model.signals {
        let Some(id) = signal.variable.filter(|&id| flow::next_of(model, id).is_some()) else { continue };
        if model.owned.iter().any(|owned| flow::is_part_of(&signal.name, owned)) {
            continue;
        }
        match signal.access {
            Access::Writable => stated.push(id),
            _ if signal.is_retained => settings.push(id),
            Access::Unstated if read.contains(&id) && may_be_set(signal) && is_never_set(model, signal) => {
                let is_command = signal.initial == 0 && !signal.name.contains('[');
                if is_command { &mut commands } else { &mut settings }.push(id)
            }
            Access::Unstated | Access::ReadOnly => {}
        }
    }
    for &id in stated.iter().chain(&commands) {
        model.variables[id.index()].role = Role::Input(Freedom::Listed);
    }
    let is_state = |id: VarId| matches!(model.variables[id.index()].role, Role::State { .. });
    model.hints.retain(|hint| model.terms.variables(&model.terms.cone([hint.holds])).all(is_state));
    if !commands.is_empty() {
        let (names, them) =
            (listed(&flow::names(model, &commands)), if commands.len() == 1 { "it is" } else { "they are" });
        model.notes.push(format!("nothing sets {names}, so {them} taken to be set from outside"));
    }
    settings
}

/// A structure that is an output often holds commands beside the state that it shows.
fn may_be_set(signal: &Signal) -> bool {
    match signal.kind {
        SignalKind::Local | SignalKind::Global => true,
        SignalKind::Output => signal.name.contains('.'),
        SignalKind::Input | SignalKind::InOut | SignalKind::Member => false,
    }
}

/// Whether the code at most puts its initial value back, in some scans.
fn is_never_set(model: &Model, signal: &Signal) -> bool {
    if !flow::is_written(model, signal) {
        return true;
    }
    let values = flow::choices(model, signal.end);
    let is_kept = |&term: &Term| signal.variable.map(Op::Var) == Some(model.terms.node(term).op);
    values.iter().any(is_kept)
        && values.iter().all(|value| is_kept(value) || model.terms.value(*value) == Some(signal.initial))
}

/// A name with no declaration may well be a constant, and a variable that only the block's methods write holds only what
/// they put there. A run that gives those just any value is no evidence.
fn doubt_guesses(model: &mut Model, place: &Location) {
    let is_own = |signal: &&Signal| signal.kind != SignalKind::Global;
    let own: FxHashSet<VarId> = model.signals.iter().filter(is_own).filter_map(|signal| signal.variable).collect();
    let writers: FxHashMap<&str, _> = model.other_writers.iter().map(|writer| (&*writer.variable, writer)).collect();
    for (index, variable) in model.variables.iter_mut().enumerate() {
        let (reason, location) = match (variable.role, writers.get(&*variable.name)) {
            (Role::Input(Freedom::Undeclared), _) if variable.ty != plcverify_ir::Type::Bool => {
                (format!("`{}` is not declared in these files", variable.name), None)
            }
            (Role::Input(Freedom::Global), Some(writer)) if own.contains(&VarId::new(index)) => {
                (format!("between scans, `{}` is written by {}", variable.name, writer.code), writer.location.clone())
            }
            _ => continue,
        };
        variable.role = Role::Unknown(AbstractionId::new(model.abstractions.len()));
        let location = location.unwrap_or_else(|| place.clone());
        model.abstractions.push(Abstraction { kind: AbstractionKind::Unmodelled, reason, location });
    }
}
