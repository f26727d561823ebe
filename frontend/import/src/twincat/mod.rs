//! The files of a TwinCAT 3 project: POUs, interfaces, global lists, types and tasks.

mod archive;
mod cfc;
mod chart;
mod networks;
pub(crate) mod project;

use archive::Object;
use plcverify_syntax::ast::{IMPLICIT_CHECK, ProgramInstance, Scope};

use super::members;
use super::xml::{Tag, is_blank, name_of};
use plcverify_syntax::ast::chart::Settings;
use plcverify_syntax::ast::{Body, GlobalList, Name, Pou, PouKind, Task, Tool, TypeDecl, TypeKind, TypeRef, Unit};
use plcverify_syntax::build;
use plcverify_syntax::parse;
use plcverify_syntax::{Diagnostic, Result};

/// Libraries declare globals too, and a single file lacks the project's lists.
pub(crate) fn empty_unit() -> Unit {
    Unit { tool: Tool::Codesys, may_omit_globals: true, ..Unit::default() }
}

pub(super) fn object(root: Tag) -> Result<Unit> {
    let mut unit = empty_unit();
    for tag in root.children() {
        match tag.name() {
            "POU" | "Itf" => unit.pous.push(pou(tag, &Settings::default())?),
            "GVL" => global_list(tag, &mut unit)?,
            "DUT" => data_type(tag, &mut unit)?,
            "Task" => unit.tasks.push(task(tag)?),
            _ => return Err(tag.unknown()),
        }
        if tag.get("SpecialFunc").is_some_and(|special| special != "None") {
            unit.pous.iter_mut().for_each(|pou| pou.attributes.push(IMPLICIT_CHECK.to_owned()));
        }
    }
    Ok(unit)
}

pub(crate) fn faulty_type(name: Name, fault: Diagnostic) -> TypeDecl {
    let ty = TypeRef { kind: TypeKind::Faulty(Box::new(fault)), span: name.span };
    TypeDecl::new(name, ty, None)
}

pub(crate) fn faulty_pou(name: Name, kind: PouKind, fault: Diagnostic) -> Pou {
    Pou { body: Body::Faulty { language: "ST", fault: fault.clone() }, fault: Some(fault), ..Pou::new(name, kind) }
}

fn declarations(tag: Tag) -> Result<Unit> {
    let mut unit = parse::unit(&tag.need_child("Declaration")?.code());
    unit.fault.take().map_or(Ok(unit), Err)
}

fn global_list(tag: Tag, unit: &mut Unit) -> Result<()> {
    let mut list = GlobalList { name: Some(tag.need_name("Name")?), ..GlobalList::default() };
    match declarations(tag) {
        Ok(declared) => {
            for section in declared.globals {
                list.variables.extend(section.variables);
                list.fault = list.fault.or(section.fault);
                list.is_qualified_only |= section.is_qualified_only;
            }
            unit.configured.extend(declared.configured);
        }
        Err(fault) => list.fault = Some(fault),
    }
    unit.globals.push(list);
    Ok(())
}

fn data_type(tag: Tag, unit: &mut Unit) -> Result<()> {
    let name = tag.need_name("Name")?;
    unit.types.extend(declarations(tag).map_or_else(|fault| vec![faulty_type(name, fault)], |declared| declared.types));
    Ok(())
}

fn task(tag: Tag) -> Result<Task> {
    let microseconds = tag.child("CycleTime").and_then(|time| time.text().parse::<u64>().ok());
    let interval_ns = microseconds.and_then(|time| time.checked_mul(1000)).filter(|&time| time > 0);
    let programs = tag.all("PouCall").flat_map(|call| call.all("Name"));
    let programs = programs.map(|name| ProgramInstance::only(name_of(&name.code()))).collect();
    let priority = tag.child("Priority").and_then(|priority| priority.text().parse().ok());
    Ok(Task { name: tag.need_name("Name")?, scope: Scope::default(), interval_ns, priority, trigger: None, programs })
}

/// A POU, an interface or a method. Only one with no name is an error; any other fault is kept in it.
fn pou(tag: Tag, inherited: &Settings) -> Result<Pou> {
    let name = tag.need_name("Name")?;
    let kind = if tag.is("POU") || tag.is("Itf") { PouKind::FunctionBlock } else { PouKind::Method };
    let declared = tag.need_child("Declaration").and_then(|declaration| parse::declaration(&declaration.code()));
    Ok(match declared {
        Ok(declared) => filled(declared, tag, inherited),
        Err(fault) => faulty_pou(name, kind, fault),
    })
}

fn filled(mut pou: Pou, tag: Tag, inherited: &Settings) -> Pou {
    let settings = property(tag, "SFCProperty").map_or_else(|| Ok(inherited.clone()), chart::settings);
    let read = settings.and_then(|settings| {
        pou.body = body(tag, &pou, &settings);
        tag.children().try_for_each(|child| member(child, &settings, &mut pou.members))
    });
    pou.fault = pou.fault.or(read.err());
    pou
}

fn property<'a>(tag: Tag<'a>, class: &str) -> Option<Object<'a>> {
    let objects = tag.all("ObjectProperties").flat_map(Tag::descendants);
    objects.filter(|object| object.get("t") == Some(class)).map(|tag| Object { tag, class: "property" }).next()
}

fn member(tag: Tag, settings: &Settings, members: &mut Vec<Pou>) -> Result<()> {
    if property(tag, "BuildProperty").is_some_and(|build| build.value("ExcludeFromBuild") == "true") {
        return Ok(());
    }
    match tag.name() {
        "Declaration" | "Implementation" | "ObjectProperties" | "LineIds" | "Folder" => {}
        "Method" => members.push(pou(tag, settings)?),
        "Action" => members.push(filled(Pou::new(tag.need_name("Name")?, PouKind::Action), tag, settings)),
        "Transition" => {
            let result = Some(build::named_type("BOOL", tag.span()));
            members.push(filled(
                Pou { result, ..Pou::new(tag.need_name("Name")?, PouKind::PropertyGet) },
                tag,
                settings,
            ));
        }
        "Property" => {
            let declared = parse::declaration(&tag.need_child("Declaration")?.code())?;
            for (accessor, kind) in [("Get", PouKind::PropertyGet), ("Set", PouKind::PropertySet)] {
                let Some(accessor) = tag.child(accessor) else { continue };
                let mut pou = Pou { kind, ..declared.clone() };
                match accessor.child("Declaration").map(|declaration| parse::variables(&declaration.code())) {
                    Some(Ok(variables)) => pou.variables.extend(variables),
                    Some(Err(fault)) => pou.fault = Some(fault),
                    None => {}
                }
                members.push(filled(pou, accessor, settings));
            }
        }
        _ => return Err(tag.unknown()),
    }
    Ok(())
}

fn body(tag: Tag, pou: &Pou, settings: &Settings) -> Body {
    let faulty = |fault| Body::Faulty { language: "ST", fault };
    let bodies: Vec<Tag> = tag.all("Implementation").flat_map(Tag::children).collect();
    let code = match bodies[..] {
        [code] => code,
        [] if tag.is("POU") => return faulty(tag.malformed("the file has no body for this POU")),
        [] => return Body::St(Vec::new()),
        [_, extra, ..] => return faulty(extra.unknown()),
    };
    match code.name() {
        "ST" if tag.is("Transition") && !is_blank(&code.code()) => members::transition(&pou.name, &code.code()),
        "ST" => members::st(&code.code()),
        "NWL" => Body::or_faulty("FBD", Object::root(code).map(networks::read)),
        "SFC" => Body::or_faulty("SFC", Object::root(code).and_then(|root| chart::read(root, settings.clone()))),
        "CFC" => {
            let automatic =
                property(tag, "CFCProperty").is_some_and(|cfc| cfc.value("UseExplicitExecutionOrder") == "false");
            Body::or_faulty("CFC", Object::root(code).and_then(|root| cfc::read(root, automatic)))
        }
        other => faulty(code.unsupported(format!("a body in {other}"))),
    }
}
