//! One file: its text, and the reader for its format.

use std::path::Path;
use std::sync::Arc;

use plcverify_ir::SourceFile;
use plcverify_syntax::ast::Unit;
use plcverify_syntax::{Code, Diagnostic, FileId, Result, Snippet, Sources, parse};

use crate::paths::FORMATS;
use crate::sections::sections;
use crate::xml::{self, Xml};
use crate::{Disk, decode, exp, fbt, paths, plcopen, twincat};

/// Reads and decodes one file.
pub fn text(disk: &Disk, path: &Path, sources: &mut Sources) -> Result<FileId> {
    let path = paths::resolve(disk, path);
    let text = decode::file(disk, &path)?;
    Ok(sources.add(Arc::new(SourceFile::new(path.display().to_string(), text))))
}

/// The content says what format a file has, whatever its name.
pub(crate) fn file(disk: &Disk, path: &Path, sources: &mut Sources) -> Result<Unit> {
    let file = text(disk, path, sources)?;
    let content = sources.file(file).text();
    if content.trim_start().starts_with('<') {
        let xml = Xml::parse(file, content)?;
        sources.file(file).divide(sections(xml.root()));
        return markup(xml.root(), sources);
    }
    let code = Snippet::new(file, 0, content);
    if content.trim().is_empty() {
        let warning = Diagnostic::new(Code::NotRead, code.span(0..0), format!("{} is empty", path.display()));
        return Ok(Unit {
            warnings: vec![warning.help("If it held code, save or export it again.")],
            ..parse::unit(&code)
        });
    }
    if paths::extension(path) == "exp" || content.trim_start().starts_with("(* @NESTEDCOMMENTS") {
        return exp::read(&code);
    }
    Ok(parse::unit(&code))
}

fn markup(root: xml::Tag, sources: &Sources) -> Result<Unit> {
    match root.name() {
        "project" => plcopen::project(root),
        "FBType" | "AdapterType" | "DataType" => fbt::unit(root, sources),
        "TcPlcObject" => twincat::object(root),
        _ if root.namespaces().any(|(_, address)| address.contains("TC65SC65BWG7TF10")) => {
            Err(root.unsupported("the IEC 61131-10 format").help("Export the project as PLCopen XML 2.01."))
        }
        other => Err(Diagnostic::new(
            Code::Malformed,
            root.span(),
            format!("XML that starts with <{other}> is not a PLC program"),
        )
        .help(FORMATS)),
    }
}
