//! PLCopen XML (TC6 1.0, 2.0 and 2.01) as the vendors write it.

mod chart;
mod configuration;
mod data;
mod declarations;
mod diagram;
mod pous;

use super::xml::Tag;
use plcverify_syntax::ast::{Configured, GlobalList, Pou, Scope, TypeDecl};
use plcverify_syntax::ast::{Initializer, TypeKind, TypeRef};
use plcverify_syntax::ast::{Task, Tool, Unit};
use plcverify_syntax::parse;
use plcverify_syntax::{Code, Diagnostic, Result};
use plcverify_syntax::{Span, build, key};

pub(super) fn project(root: Tag) -> Result<Unit> {
    let tool = tool(root);
    // Beremiz keeps the whole project in the file, and each POU declares the globals that it uses.
    let mut unit = Unit { tool, may_omit_globals: tool != Tool::Beremiz, ..Unit::default() };
    collect(root, &Scope::default(), &mut unit)?;
    let logger = root.descendants().find(|tag| tool == Tool::Beremiz && tag.get("typeName") == Some("LOGGER"));
    unit.types.extend(
        logger
            .filter(|_| unit.types.iter().all(|ty| key(&ty.name.text) != "loglevel"))
            .map(|tag| log_levels(tag.span())),
    );
    Ok(unit)
}

/// The enumeration that comes with Beremiz's own LOGGER block.
fn log_levels(span: Span) -> TypeDecl {
    let values = ["CRITICAL", "WARNING", "INFO", "DEBUG"].map(|level| (build::name(level, span), None)).into();
    let (ty, initial) = (
        TypeRef { kind: TypeKind::Enum { base: None, values }, span },
        Some(Initializer::Value(build::variable("INFO", span))),
    );
    TypeDecl { name: build::name("LOGLEVEL", span), scope: Scope::default(), ty, initial, attributes: Vec::new() }
}

fn tool(root: Tag) -> Tool {
    let header = root.child("fileHeader");
    let said =
        ["companyName", "productName", "companyURL"].map(|key| header.and_then(|header| header.get(key)).unwrap_or(""));
    let said = said
        .into_iter()
        .chain(root.namespaces().map(|(_, address)| address))
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| said.contains(word));
    let declares = |wanted: &str| root.namespaces().any(|(prefix, _)| prefix == wanted);
    let from_3s = |tag: Tag| tag.is("data") && tag.get("name").is_some_and(|name| name.contains("3s-software.com"));
    if mentions(&["codesys", "twincat"]) || root.descendants().any(from_3s) {
        Tool::Codesys
    } else if mentions(&["kw-software", "multiprog", "phoenix", "pc worx", "1131-tool"]) {
        Tool::Kw
    } else if mentions(&["beremiz", "openplc"])
        || (declares("xhtml") && (declares("ns1") || mentions(&["unnamed"]) || has_beremiz_text(root)))
    {
        Tool::Beremiz
    } else {
        Tool::Unknown
    }
}

/// The user fills in Beremiz's header, but only Beremiz numbers every element zero or puts code in a bare paragraph.
fn has_beremiz_text(root: Tag) -> bool {
    root.descendants().any(|tag| {
        tag.get("executionOrderId") == Some("0") || (matches!(tag.name(), "ST" | "content") && tag.child("p").is_some())
    })
}

/// Vendors put POUs, types, globals and tasks in many places, so each is taken wherever it stands.
fn collect(container: Tag, scope: &Scope, unit: &mut Unit) -> Result<()> {
    for tag in container.children() {
        match tag.name() {
            "pou" | "Interface" => {
                let pou = Pou { scope: scope.clone(), ..pous::read(tag, unit.tool)? };
                let lists = tag.all("interface").flat_map(|interface| interface.all("accessVars"));
                for entry in lists.flat_map(|list| list.all("accessVariable")) {
                    unit.configured.push(configuration::configured(entry, scope, Some(&pou.name.text))?);
                }
                unit.pous.push(pou);
            }
            "dataType" | "union" => unit.types.push(TypeDecl { scope: scope.clone(), ..declarations::data_type(tag)? }),
            "globalVars" => unit.globals.push(GlobalList { scope: scope.clone(), ..declarations::global_list(tag) }),
            "task" => unit.tasks.push(configuration::read(tag, scope)?),
            "pouInstance" => {
                let program = configuration::program(tag)?;
                let (name, scope) = (program.name.clone(), scope.clone());
                unit.tasks.push(Task {
                    name,
                    scope,
                    interval_ns: None,
                    priority: None,
                    trigger: None,
                    programs: vec![program],
                });
            }
            "configVars" | "accessVars" => {
                for entry in tag.all("configVariable").chain(tag.all("accessVariable")) {
                    unit.configured.push(configuration::configured(entry, scope, None)?);
                }
            }
            "configuration" | "resource" => {
                let mut inner = scope.clone();
                inner.resource.push(tag.get("name").unwrap_or_default().to_owned());
                collect(tag, &inner, unit)?;
            }
            "Device" => tag.descendants().for_each(|inner| mapped_variable(inner, scope, unit)),
            "fileHeader" | "contentHeader" | "documentation" => {}
            "data" if data::is_harmless(tag) => {}
            "types" | "dataTypes" | "pous" | "instances" | "configurations" | "addData" | "data" => {
                collect(tag, scope, unit)?
            }
            _ if container.is("data") && !data::is_binding(container) => {}
            other => {
                let warning = Diagnostic::new(
                    Code::NotRead,
                    tag.span(),
                    format!("<{other}> is not part of any POU, and is not read"),
                );
                unit.warnings
                    .push(warning.help("If it writes variables of the program, list them under `input` in contracts."));
            }
        }
    }
    Ok(())
}

/// A device's channel can be mapped to an existing variable, which then needs no `AT %I`.
fn mapped_variable(tag: Tag, scope: &Scope, unit: &mut Unit) {
    let mappings = tag.descendants().filter(|inner| inner.is("Mapping") && inner.text().contains('.'));
    let is_output = |inner: Tag| inner.get("channel").is_some_and(|side| side.eq_ignore_ascii_case("output"));
    if !tag.is("Parameter") || tag.descendants().any(is_output) {
        return;
    }
    for mapping in mappings {
        match parse::expression(&mapping.code()) {
            Ok(path) => {
                let scope = scope.clone();
                unit.configured.push(Configured { path, scope, address: None, initial: None, is_writable: true });
            }
            Err(fault) => {
                unit.warnings.push(fault.help("If the channel is an input, list its variable under `input`."))
            }
        }
    }
}
