//! The files, folders and vendor projects that together are one project.

use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

use plcverify_dialect::Target;
use plcverify_syntax::ast::{GlobalList, Name, Pou, PouKind, UNREAD, Unit};
use plcverify_syntax::{Code, Diagnostic, Result, Sources, build};

use crate::file::{file, text};
use crate::link::link;
use crate::twincat::project::{self, Entry};
use crate::twincat::{empty_unit, faulty_pou, faulty_type};
use crate::xml::Xml;
use crate::{Disk, decode, folder, paths, real_path};

/// A file that cannot be read stays as a unit with a fault, unless it does not exist or nothing else can be read.
pub fn read(disk: &Disk, paths: &[PathBuf], sources: &mut Sources) -> Result<Vec<Unit>> {
    let (mut units, mut built) = (Vec::new(), FxHashSet::default());
    for path in paths.iter().map(|path| paths::resolve(disk, path)) {
        for path in if disk.is_dir(&path) { folder::files(disk, &path)? } else { vec![path] } {
            if paths::extension(&path) == "plcproj" {
                let project = text(disk, &path, sources)?;
                let xml = Xml::parse(project, sources.file(project).text())?;
                let (entries, libraries) = (project::entries(xml.root())?, project::libraries(xml.root()));
                units.extend(project_units(disk, &path, entries, libraries, sources)?);
                built.extend(sources.paths().iter().map(|file| real_path(file)));
                continue;
            } else if !built.is_empty() && built.contains(&real_path(&path)) {
                continue;
            }
            match file(disk, &path, sources) {
                Ok(unit) => units.push(unit),
                Err(fault) if disk.is_file(&path) => units.push(Unit { fault: Some(fault), ..Unit::default() }),
                Err(fault) => return Err(fault),
            }
        }
    }
    let has_code = |unit: &Unit| !unit.pous.is_empty() || !unit.blocks.is_empty();
    if let Some(fault) = units.iter().find_map(|unit| unit.fault.clone()).filter(|_| !units.iter().any(has_code)) {
        return Err(fault);
    }
    link(disk, &mut units, sources)?;
    Ok(units)
}

/// TwinCAT keeps the word size in the `.tsproj`, in a folder above the PLC project.
fn target(disk: &Disk, project: &Path) -> Option<Target> {
    let (project, name) = (real_path(project), project.file_stem()?.to_string_lossy());
    let files = project
        .ancestors()
        .skip(1)
        .take(4)
        .flat_map(|folder| disk.list(folder).into_iter().flatten().map(|name| folder.join(name)));
    let texts = files.filter(|path| paths::extension(path) == "tsproj");
    let text = texts.filter_map(|path| decode::file(disk, &path).ok()).find(|text| text.contains(&*name))?;
    text.contains("Target64Bit=\"true\"").then_some(Target::Bits64)
}

fn project_units(
    disk: &Disk,
    project: &Path,
    entries: Vec<Entry>,
    libraries: Vec<Name>,
    sources: &mut Sources,
) -> Result<Vec<Unit>> {
    let (mut units, mut rest) = (Vec::new(), Unit { target: target(disk, project), libraries, ..empty_unit() });
    for Entry { path, span } in entries {
        let extension = paths::extension(&path);
        if extension == "tcvis" && rest.warnings.is_empty() {
            let warning = Diagnostic::new(Code::NotRead, span, "visualisations are not read");
            rest.warnings.push(warning.help("List the variables that they write under `input` in contracts."));
        }
        if !project::EXTENSIONS.contains(&extension.as_str()) {
            continue;
        }
        let path = paths::resolve(disk, &project.with_file_name("").join(path));
        let fault = match file(disk, &path, sources) {
            Ok(unit) => {
                units.push(unit);
                continue;
            }
            Err(fault) => Diagnostic { span: fault.span.or(Some(span)), ..fault },
        };
        // An object is named after its file, so one that is encrypted or damaged stops only the code that uses it.
        let name = build::name(path.file_stem().unwrap_or_default().to_string_lossy(), span);
        match extension.as_str() {
            "tcpou" if disk.is_file(&path) => rest
                .pous
                .push(Pou { attributes: vec![UNREAD.to_owned()], ..faulty_pou(name, PouKind::FunctionBlock, fault) }),
            "tcdut" if disk.is_file(&path) => rest.types.push(faulty_type(name, fault)),
            "tcgvl" if disk.is_file(&path) => {
                rest.globals.push(GlobalList { name: Some(name), fault: Some(fault), ..GlobalList::default() })
            }
            _ if disk.is_file(&path) => units.push(Unit { fault: Some(fault), ..empty_unit() }),
            _ => return Err(fault),
        }
    }
    units.push(rest);
    Ok(units)
}
