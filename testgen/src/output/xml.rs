//! The files that carry suites into CODESYS and TwinCAT.

use std::hash::{Hash, Hasher};

use plcverify_xml::Element;

use super::st::{Declaration, Framework, Pou, Runner, pous};
use crate::{Error, Suite};

const VENDOR: &str = "http://www.3s-software.com/plcopenxml";
const ELEMENTARY: [&str; 19] = [
    "BOOL", "BYTE", "WORD", "DWORD", "LWORD", "SINT", "INT", "DINT", "LINT", "USINT", "UINT", "UDINT", "ULINT", "REAL",
    "LREAL", "TIME", "DATE", "DT", "TOD",
];

/// The same names give the same id, so that a suite that is generated again replaces the old one.
fn object_id(names: &[&str]) -> String {
    let mut hasher = rustc_hash::FxHasher::default();
    names.hash(&mut hasher);
    let hex = format!("{:032x}", fastrand::Rng::with_seed(hasher.finish()).u128(..));
    format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}

/// A suite for a PLC.
#[derive(Clone, Debug)]
pub struct Files {
    /// Each with its name.
    pub texts: Vec<(String, String)>,
    /// What the user has to know.
    pub notes: Vec<String>,
}

/// One PLCopen XML file with the suites for coUnit and the program that runs them.
pub fn counit(suite: &Suite, runner: Runner, framework: Framework) -> Result<Files, Error> {
    let (pous, notes) = pous(suite, runner, framework)?;
    let scaled = |language| Element::new(language).with([Element::new("scaling").set("x", 1).set("y", 1)]);
    let project = Element::new("project").set("xmlns", "http://www.plcopen.org/xml/tc6_0200").with([
        Element::new("fileHeader")
            .set("companyName", "")
            .set("productName", "plcverify, for CODESYS")
            .set("productVersion", env!("CARGO_PKG_VERSION"))
            .set("creationDateTime", "1970-01-01T00:00:00"),
        Element::new("contentHeader")
            .set("name", runner.name)
            .with([Element::new("coordinateInfo").with(["fbd", "ld", "sfc"].map(scaled))]),
        Element::new("types").with([Element::new("dataTypes"), Element::new("pous").with(pous.iter().map(plcopen))]),
        Element::new("instances").with([Element::new("configurations")]),
    ]);
    Ok(Files { texts: vec![(format!("{}.xml", runner.name), project.document("utf-8"))], notes })
}

fn plcopen(pou: &Pou) -> Element {
    let variable = |Declaration { name, ty }: &Declaration| {
        Element::new("variable").set("name", name).with([Element::new("type").with([plcopen_type(ty)])])
    };
    let inheritance = pou.extends.map(|base| {
        let inheritance = Element::new("Inheritance").with([Element::new("Extends").text(base)]);
        Element::new("addData").with([vendor_data("pouinheritance", inheritance)])
    });
    let method = |(name, code): &(String, String)| {
        let method = Element::new("Method").set("name", name).set("ObjectId", object_id(&[&pou.name, name]));
        vendor_data("method", method.with([Element::new("interface"), plcopen_body(code), Element::new("addData")]))
    };
    let kind = if pou.extends.is_some() { "functionBlock" } else { "program" };
    let locals = Element::new("localVars").with(pou.variables.iter().map(variable));
    Element::new("pou").set("name", &pou.name).set("pouType", kind).with([
        Element::new("interface").with([locals]).with(inheritance),
        plcopen_body(&pou.body),
        Element::new("addData").with(pou.methods.iter().map(method)),
    ])
}

fn plcopen_type(ty: &str) -> Element {
    match ELEMENTARY.into_iter().find(|&elementary| elementary == ty) {
        Some(elementary) => Element::new(elementary),
        None => Element::new("derived").set("name", ty),
    }
}

fn plcopen_body(code: &str) -> Element {
    let text = Element::new("xhtml").set("xmlns", "http://www.w3.org/1999/xhtml").text(code);
    Element::new("body").with([Element::new("ST").with([text])])
}

fn vendor_data(name: &str, content: Element) -> Element {
    Element::new("data").set("name", format!("{VENDOR}/{name}")).set("handleUnknown", "implementation").with([content])
}

/// A `.TcPOU` file for each suite, and one for the program that runs them.
pub fn tcunit(suite: &Suite, runner: Runner) -> Result<Files, Error> {
    let (pous, notes) = pous(suite, runner, Framework::TcUnit)?;
    Ok(Files { texts: pous.iter().map(|pou| (format!("{}.TcPOU", pou.name), twincat(pou))).collect(), notes })
}

fn twincat(pou: &Pou) -> String {
    let parts = |declaration: &str, code: &str| {
        let implementation = Element::new("Implementation").with([Element::new("ST").cdata(code)]);
        [Element::new("Declaration").cdata(declaration), implementation]
    };
    let id = |names: &[&str]| format!("{{{}}}", object_id(names));
    let method = |(name, code): &(String, String)| {
        let method = Element::new("Method").set("Name", name).set("Id", id(&[&pou.name, name]));
        method.with(parts(&format!("METHOD PRIVATE {name}\n"), code))
    };
    let head = match pou.extends {
        Some(base) => format!("FUNCTION_BLOCK {} EXTENDS {base}", pou.name),
        None => format!("PROGRAM {}", pou.name),
    };
    let variables: String =
        pou.variables.iter().map(|Declaration { name, ty }| format!("\t{name} : {ty};\n")).collect();
    let element = Element::new("POU")
        .set("Name", &pou.name)
        .set("Id", id(&[&pou.name]))
        .set("SpecialFunc", "None")
        .with(parts(&format!("{head}\nVAR\n{variables}END_VAR\n"), &pou.body))
        .with(pou.methods.iter().map(method));
    format!("\u{feff}{}", Element::new("TcPlcObject").set("Version", "1.1.0.1").with([element]).document("utf-8"))
}
