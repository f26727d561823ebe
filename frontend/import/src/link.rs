//! Finds the types that IEC 61499 blocks use.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use plcverify_ir::SourceFile;
use plcverify_syntax::ast::event_types::{Behaviour, BlockType, TimerKind};
use plcverify_syntax::ast::{TypeKind, TypeRef, Unit};
use plcverify_syntax::{Code, Diagnostic, Result, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::fbt::{EXTENSIONS, block_type};
use crate::file::file;
use crate::xml::Xml;
use crate::{Disk, folder, paths, real_path};

const STANDARD: &str = include_str!("fbt/standard.xml");

const TIMERS: [(&str, TimerKind); 4] = [
    ("E_DELAY", TimerKind::Delay),
    ("E_RDELAY", TimerKind::RestartableDelay),
    ("E_CYCLE", TimerKind::Cycle),
    ("E_RESTART", TimerKind::Restart),
];

/// The type files near a block, by their names in lower case, for each folder that has been searched.
#[derive(Default)]
struct Neighbours(FxHashMap<PathBuf, FxHashMap<String, PathBuf>>);

impl Neighbours {
    /// Beside the file that asks for it, else anywhere in its 4diac project.
    fn find(&mut self, disk: &Disk, asker: &Path, name: &str) -> Option<PathBuf> {
        let beside = asker.with_file_name("");
        let near = EXTENSIONS
            .iter()
            .map(|extension| paths::resolve(disk, &beside.join(format!("{name}.{extension}"))))
            .find(|path| disk.is_file(path));
        near.filter(|_| !name.contains(['/', '\\'])).or_else(|| {
            let absolute = real_path(asker);
            let project = absolute.ancestors().skip(1).find(|folder| disk.is_file(&folder.join(".project")))?;
            let files = self.0.entry(project.to_owned()).or_insert_with(|| {
                let mut files = folder::walk(disk, project).unwrap_or_default();
                files.retain(|file| EXTENSIONS.contains(&paths::extension(file).as_str()));
                files.sort();
                files
                    .into_iter()
                    .rev()
                    .map(|file| (file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase(), file))
                    .collect()
            });
            files.get(&name.to_lowercase()).cloned()
        })
    }
}

/// Gives the first unit with blocks all the types that any of them uses.
pub(crate) fn link(disk: &Disk, units: &mut [Unit], sources: &mut Sources) -> Result<()> {
    let Some(first) = units.iter().position(|unit| !unit.blocks.is_empty()) else { return Ok(()) };
    let (standard, mut library) = (standard(sources)?, FxHashMap::<String, BlockType>::default());
    let mut pending = Vec::new();
    for ty in units.iter().flat_map(|unit| &unit.blocks) {
        if library.insert(ty.name.text.to_lowercase(), ty.clone()).is_some() {
            let fault =
                Diagnostic::new(Code::EventBlock, ty.name.span, format!("another file also declares {}", ty.name.text));
            return Err(fault.help("Name only one of the two files."));
        }
        uses(ty, &mut pending);
    }
    let data_types = units.iter().flat_map(|unit| &unit.types);
    data_types.clone().for_each(|declared| type_names(&declared.ty, &mut pending));
    let mut seen: FxHashSet<String> =
        library.keys().cloned().chain(data_types.map(|declared| declared.name.text.to_lowercase())).collect();
    let mut neighbours = Neighbours::default();
    while let Some((name, span)) = pending.pop() {
        let asker = PathBuf::from(sources.file(span.file).path());
        let Some(path) = seen.insert(name.to_lowercase()).then(|| neighbours.find(disk, &asker, &name)).flatten()
        else {
            continue;
        };
        let found = file(disk, &path, sources)?;
        found.types.iter().for_each(|declared| type_names(&declared.ty, &mut pending));
        units[first].types.extend(found.types);
        for ty in found.blocks {
            uses(&ty, &mut pending);
            library.entry(ty.name.text.to_lowercase()).or_insert(ty);
        }
    }
    // A project's copy of E_DELAY shows only its interface.
    for ty in standard {
        let known = library.entry(ty.name.text.to_lowercase()).or_insert_with(|| ty.clone());
        if matches!(known.behaviour, Behaviour::Service) {
            (known.interface, known.behaviour, known.standard) = (ty.interface, ty.behaviour, true);
        }
    }
    units[first].used_blocks = library.into_values().collect();
    Ok(())
}

/// Whether a block or adapter type of this name is built in.
pub fn is_standard_event_block(name: &str) -> bool {
    STANDARD.contains(&format!("Type Name=\"{name}\">"))
}

fn standard(sources: &mut Sources) -> Result<Vec<BlockType>> {
    let file = sources.add(Arc::new(SourceFile::new("<standard event blocks>".to_owned(), STANDARD.to_owned())));
    let xml = Xml::parse(file, STANDARD)?;
    let each = xml.root().children().map(|tag| {
        let ty = block_type(tag, sources)?;
        let timer = TIMERS.iter().find(|(name, _)| *name == ty.name.text).map(|&(_, kind)| Behaviour::Timer(kind));
        Ok(BlockType { behaviour: timer.unwrap_or(ty.behaviour), standard: true, ..ty })
    });
    each.collect()
}

/// Adds the names of the block, adapter and data types that a type uses.
fn uses(ty: &BlockType, names: &mut Vec<(String, Span)>) {
    let (interface, mut internal, mut instances) = (&ty.interface, &[][..], &[][..]);
    match &ty.behaviour {
        Behaviour::Chart(chart) => internal = &chart.variables,
        Behaviour::Composite(composite) => instances = &composite.instances,
        _ => {}
    }
    let blocks =
        interface.adapters.iter().map(|adapter| &adapter.ty).chain(instances.iter().map(|instance| &instance.ty));
    names.extend(blocks.map(|name| (name.text.clone(), name.span)));
    interface
        .inputs
        .data
        .iter()
        .chain(&interface.outputs.data)
        .chain(internal)
        .for_each(|variable| type_names(&variable.ty, names));
}

fn type_names(ty: &TypeRef, names: &mut Vec<(String, Span)>) {
    match &ty.kind {
        TypeKind::Named(name) => names.push((name.clone(), ty.span)),
        TypeKind::Array { element, .. } => type_names(element, names),
        TypeKind::Struct { fields, .. } => fields.iter().for_each(|field| type_names(&field.ty, names)),
        _ => {}
    }
}
