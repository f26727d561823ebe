//! A loaded project: what it declares, and the model of any of its POUs.

use plcverify_import::{Disk, real_path};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use plcverify_dialect::{Dialect, Profile};
use plcverify_ir::{Location, Model};
use plcverify_program::{EventBlock, Flattened, Reading, flatten, shown_names};
use plcverify_syntax::ast::{Pou, PouKind, Section, Tool, Unit};
use plcverify_syntax::{Sources, key, show};

use crate::analysed::{Analysed, Choice, Once, Request};
use crate::problem::Problem;
use crate::settings::{Lowered, Settings};

/// Source files that belong together. It is cheap to clone, and to share between threads.
#[derive(Clone, Default)]
pub struct Project(Arc<Loaded>);

#[derive(Default)]
struct Loaded {
    units: Vec<Unit>,
    sources: Sources,
    files: Vec<PathBuf>,
    /// The profile and the target, as far as the files tell.
    settings: Settings,
    analysed: Once<Choice, Arc<Analysed>>,
    real_files: OnceLock<BTreeSet<PathBuf>>,
    digest: OnceLock<u64>,
    blocks: OnceLock<Vec<Flattened>>,
    warnings: OnceLock<Vec<Problem>>,
}

/// A program, function block or function.
#[derive(Clone, Debug)]
pub struct PouInfo {
    pub name: String,
    pub kind: PouKind,
    /// `ST`, `FBD`, `LD`, `CFC`, `SFC` or `IL`; for IEC 61499 `ECC`, `FBN` or `SIFB`.
    pub language: &'static str,
    pub location: Location,
    /// A function's type.
    pub result: Option<String>,
    pub variables: Vec<VariableInfo>,
}

#[derive(Clone, Debug)]
pub struct VariableInfo {
    pub name: String,
    pub section: Section,
    /// As declared.
    pub ty: String,
    pub address: Option<String>,
    pub constant: bool,
    pub location: Location,
}

impl Project {
    /// Reads files, folders and vendor projects as one project.
    pub fn load(paths: &[PathBuf]) -> Result<Self, Problem> {
        Self::load_from(&Disk::default(), paths)
    }

    pub fn load_from(disk: &Disk, paths: &[PathBuf]) -> Result<Self, Problem> {
        let mut sources = Sources::default();
        let units =
            plcverify_import::read(disk, paths, &mut sources).map_err(|error| Problem::error(error, &sources))?;
        let profile = units.iter().find(|unit| unit.tool != Tool::Unknown).map(|unit| unit.tool.profile());
        let settings = Settings { profile, target: units.iter().find_map(|unit| unit.target), ..Settings::default() };
        Ok(Self(Arc::new(Loaded { files: sources.paths(), units, sources, settings, ..Loaded::default() })))
    }

    /// Those that concern no single POU.
    pub fn warnings(&self) -> &[Problem] {
        self.0.warnings.get_or_init(|| self.analysed(&Settings::default()).warnings())
    }

    /// Every file that was read.
    pub fn files(&self) -> &[PathBuf] {
        &self.0.files
    }

    /// Whether it has read the file with this real path.
    pub fn reads(&self, file: &Path) -> bool {
        self.real_files().contains(file)
    }

    /// The same for a file, or for any file in a folder.
    pub fn reads_in(&self, path: &Path) -> bool {
        self.real_files().iter().any(|file| file.starts_with(path))
    }

    fn real_files(&self) -> &BTreeSet<PathBuf> {
        self.0.real_files.get_or_init(|| self.files().iter().map(|file| real_path(file)).collect())
    }

    /// Whether the two have been read from the same texts.
    pub fn is_like(&self, other: &Project) -> bool {
        let digest = |Project(loaded): &Project| {
            *loaded.digest.get_or_init(|| {
                let mut hasher = DefaultHasher::new();
                loaded.settings.target.hash(&mut hasher);
                loaded
                    .sources
                    .beyond(&Sources::default())
                    .for_each(|file| (file.path(), file.text()).hash(&mut hasher));
                hasher.finish()
            })
        };
        digest(self) == digest(other)
    }

    /// The file that declares this POU, if it declares no other.
    pub fn file_of_only(&self, pou: &str) -> Option<&Path> {
        let only = self.0.units.iter().filter_map(|unit| match (&unit.pous[..], &unit.blocks[..]) {
            ([pou], []) => Some(&pou.name),
            ([], [block]) => Some(&block.name),
            _ => None,
        });
        let name = { only }.find(|name| name.text.eq_ignore_ascii_case(pou))?;
        Some(Path::new(self.sources().file(name.span.file).path()))
    }

    /// The profile of the tool that wrote the files.
    pub fn profile(&self) -> Profile {
        self.0.settings.profile.unwrap_or_default()
    }

    /// Whether the files say which tool wrote them.
    pub fn has_profile(&self) -> bool {
        self.0.settings.profile.is_some()
    }

    fn blocks(&self) -> &[Flattened] {
        self.0.blocks.get_or_init(|| flatten(&self.0.units, Dialect::of(self.profile()), &self.0.sources))
    }

    /// In the order of the files.
    pub fn pous(&self) -> Vec<PouInfo> {
        let own = self.0.units.iter().flat_map(|unit| &unit.pous).map(|pou| (pou, pou.body.language()));
        let all = own.chain(self.blocks().iter().map(|block| (&block.pou, block.language)));
        let named = shown_names(all.clone().map(|(pou, _)| pou)).into_iter().zip(all);
        named
            .filter(|(_, (pou, _))| pou.kind != PouKind::Interface)
            .map(|(name, (pou, language))| self.describe(name, pou, language))
            .collect()
    }

    /// `None` unless the POU is an IEC 61499 block that could be read.
    pub fn event_block(&self, pou: &str) -> Option<&EventBlock> {
        self.blocks().iter().find(|block| key(&block.pou.name.text) == key(pou))?.block.as_ref()
    }

    fn describe(&self, name: String, pou: &Pou, language: &'static str) -> PouInfo {
        let variables = pou.variables.iter().map(|variable| VariableInfo {
            name: variable.name.text.clone(),
            section: variable.section,
            ty: show::type_ref(&variable.ty),
            address: variable.address.clone(),
            constant: variable.constant,
            location: self.sources().locate(variable.name.span),
        });
        PouInfo {
            name,
            kind: pou.kind,
            language,
            location: self.sources().locate(pou.name.span),
            result: pou.result.as_ref().map(show::type_ref),
            variables: variables.collect(),
        }
    }

    /// The POU as called once in each scan, with every callee's body in it and the built-in checks as its properties.
    pub fn lower(&self, pou: &str, settings: &Settings) -> Result<Lowered, Problem> {
        self.lowered(pou, settings, false)
    }

    /// As [`Project::lower`], but quicker, and only to describe the POU: the model has no signals and no properties,
    /// and if it is not exact, it may list only the first reasons.
    pub fn survey(&self, pou: &str, settings: &Settings) -> Result<Lowered, Problem> {
        let lowered = self.lowered(pou, settings, true)?;
        Ok(Lowered { model: Model { signals: Vec::new(), properties: Vec::new(), ..lowered.model }, ..lowered })
    }

    fn lowered(&self, pou: &str, settings: &Settings, is_survey: bool) -> Result<Lowered, Problem> {
        let (analysed, settings) = (self.analysed(settings), &self.completed(settings));
        let pou = analysed
            .pou(pou, None)
            .and_then(|pou| analysed.specialised(pou))
            .map_err(|error| Problem::error(error, &analysed.sources))?;
        analysed.lower(&Request {
            pou,
            settings,
            sources: &analysed.sources,
            contract: None,
            callee: &|_| None,
            is_survey,
        })
    }

    /// The settings, with what the files say where they leave something open.
    pub(crate) fn completed(&self, settings: &Settings) -> Settings {
        settings.or(&self.0.settings)
    }

    pub(crate) fn choice(&self, settings: &Settings) -> Choice {
        let Settings { profile, order, target, addressing, without_rule, compared, .. } = self.completed(settings);
        (
            Reading {
                profile: profile.unwrap_or_default(),
                order,
                target: target.unwrap_or_default(),
                addressing,
                is_compared: compared.is_some(),
            },
            without_rule,
        )
    }

    pub(crate) fn analysed(&self, settings: &Settings) -> Arc<Analysed> {
        let choice = self.choice(settings);
        self.0.analysed.get(choice, || Arc::new(Analysed::new(&self.0.units, &[], choice, &self.0.sources)))
    }

    pub(crate) fn units(&self) -> &[Unit] {
        &self.0.units
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.0.sources
    }
}

/// The text of any file that a user saved, in whatever encoding.
pub fn read_text(path: &Path) -> Result<Arc<plcverify_ir::SourceFile>, Problem> {
    let mut sources = Sources::default();
    let file = plcverify_import::text(&Disk::default(), path, &mut sources)
        .map_err(|error| Problem::error(error, &sources))?;
    Ok(Arc::clone(sources.file(file)))
}
