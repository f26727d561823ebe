//! Makes one small change to a project, of the kinds that an engineer makes by mistake.

use fastrand::Rng;

use super::generate::Names;
use super::project::{Project, Statement, Type, Value};

/// The project may come out as it was.
pub(super) fn edit(project: &Project, rng: &mut Rng) -> Project {
    let (mut edited, pou) = (project.clone(), rng.usize(..project.pous.len()));
    match rng.u8(..10) {
        0 | 1 => {
            let variables = if rng.bool() { &mut edited.globals } else { &mut edited.pous[pou].variables };
            match rng.choice(variables.iter_mut()).map(|variable| &mut variable.ty) {
                Some(Type::Byte(initial)) => *initial ^= 1,
                Some(Type::At(address)) => *address = (*address + 1) % 3,
                Some(Type::Instance(_, Some(preset))) => *preset += 1,
                Some(ty @ Type::Structure) => *ty = Type::Union,
                _ => {}
            }
        }
        2 if !project.functions.is_empty() => {
            let names = Names::of(project, None, false).bytes;
            edit_code(rng.choice(edited.functions.iter_mut()).unwrap(), &names, rng)
        }
        _ => {
            let names = Names::of(project, Some(pou), false).bytes;
            edit_code(&mut rng.choice(edited.pous[pou].code.iter_mut()).unwrap().1, &names, rng)
        }
    }
    edited
}

fn edit_code(code: &mut Vec<Statement>, names: &[String], rng: &mut Rng) {
    let Some(place) = rng.choice(0..code.len()) else { return };
    match (rng.u8(..8), &mut code[place]) {
        (0, _) => _ = code.remove(place),
        (1, _) => code.swap(place, place.saturating_sub(1)),
        (2 | 3, Statement::Assign(path, _) | Statement::Fill(path, _) | Statement::Function { in_out: path, .. }) => {
            rng.choice(names).into_iter().for_each(|name| path.clone_from(name))
        }
        (2 | 3, Statement::Call { in_outs, .. }) if !in_outs.is_empty() => {
            rng.choice(names).into_iter().for_each(|name| in_outs[0].clone_from(name))
        }
        (_, Statement::Aim(path, target)) if path.rsplit('.').next().unwrap().starts_with(['p', 'r']) => {
            rng.choice(names).into_iter().for_each(|name| target.clone_from(name))
        }
        (2..5, Statement::If(_, _, then, otherwise)) => {
            edit_code(if rng.bool() { then } else { otherwise }, names, rng)
        }
        (_, Statement::If(_, number, ..) | Statement::Fill(_, number)) => *number ^= 1,
        (_, Statement::Word(number)) => *number ^= 1 << (8 * rng.u8(..2)),
        (
            _,
            Statement::Assign(_, value)
            | Statement::Store(_, value)
            | Statement::Call { argument: value, .. }
            | Statement::Function { argument: value, .. },
        ) => {
            *value = rng
                .choice(names)
                .filter(|_| rng.bool())
                .map_or(Value::Constant(rng.u8(..4)), |name| Value::Read(name.clone()))
        }
        _ => _ = code.remove(place),
    }
}
