//! The configuration: tasks, the programs that they run, VAR_CONFIG and VAR_ACCESS.

use plcverify_syntax::ast::{Configured, Expr, ProgramInstance, Scope, Task};
use plcverify_syntax::parse::literal;
use plcverify_syntax::{Result, Snippet, parse};

use super::{data, declarations};
use crate::xml::Tag;

pub(super) fn read(task: Tag, scope: &Scope) -> Result<Task> {
    let programs = task.all("pouInstance").map(program).collect::<Result<_>>()?;
    let interval = match data::find(task, "TaskSettings") {
        _ if task.get("single").is_some() => None,
        Some(settings) if settings.get("KindOfTask") != Some("Cyclic") => None,
        // TwinCAT's standard attribute always says zero.
        Some(settings) => settings.get("Interval").and_then(|interval| {
            literal::duration(interval).or_else(|| {
                literal::duration(&format!("{interval}{}", settings.get("IntervalUnit")?.replace('µ', "u")))
            })
        }),
        None => task.get("interval").and_then(period),
    };
    let interval_ns = interval.and_then(|interval| u64::try_from(interval).ok()).filter(|&interval| interval > 0);
    let priority = task.get("priority").and_then(|priority| priority.parse().ok());
    let events = data::find(task, "TaskSettings")
        .into_iter()
        .flat_map(|settings| ["Event", "ExternalEvent"].map(|key| settings.get(key)));
    let trigger = events.chain([task.get("single")]).flatten().find(|event| !event.is_empty()).map(str::to_owned);
    Ok(Task { name: task.need_name("name")?, scope: scope.clone(), interval_ns, priority, trigger, programs })
}

/// CODESYS leaves the type empty, since a program has only one instance.
pub(super) fn program(instance: Tag) -> Result<ProgramInstance> {
    let name = instance.need_name("name");
    let program = instance.need_name("typeName").or_else(|_| instance.need_name("type")).or(name.clone())?;
    Ok(ProgramInstance { name: name.unwrap_or_else(|_| program.clone()), program, connections: Vec::new() })
}

/// An entry of VAR_CONFIG or VAR_ACCESS. Inside a program, its path starts at that program.
pub(super) fn configured(entry: Tag, scope: &Scope, program: Option<&str>) -> Result<Configured> {
    let mut path = entry.need_code_in("instancePathAndName").or_else(|_| entry.need_code_in("instancePath"))?;
    if let Some(program) = program {
        let span = path.span(0..0);
        path = Snippet::new(span.file, span.start as usize, &format!("{program}.{}", path.text()));
    }
    Ok(Configured {
        path: Expr { span: entry.span(), ..parse::expression(&path)? },
        scope: scope.clone(),
        address: entry.get("address").map(str::to_owned),
        initial: declarations::initial_value(entry)?,
        is_writable: entry.is("accessVariable") && entry.get("direction") != Some("readOnly"),
    })
}

/// `T#20ms`, `20ms`, `PT0.02S` or `00:00:00.020`. A variable's name gives none.
fn period(text: &str) -> Option<i128> {
    match text.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => literal::duration(&format!("{hours}h{minutes}m{seconds}s")),
        _ => literal::duration(text.strip_prefix("PT").unwrap_or(text)),
    }
}
