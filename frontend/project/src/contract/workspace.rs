//! Loads contract files, and each project once however many contracts name it.

use plcverify_import::{Disk, real_path};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plcverify_ir::SourceFile;
use plcverify_syntax::ast::{Name, Unit};
use plcverify_syntax::contract::{Document, parse, unique};
use plcverify_syntax::parse::Grammar;
use plcverify_syntax::{Diagnostic, FileId, Sources};

use super::file::ContractFile;
use crate::analysed::Once;
use crate::problem::Problem;
use crate::project::Project;
use crate::settings::Settings;

#[derive(Default)]
pub struct Workspace {
    disk: Disk,
    projects: Once<Vec<PathBuf>, Result<Project, Problem>>,
}

/// A contract file and all that it imports, each once.
#[derive(Default)]
struct Documents {
    all: Vec<Arc<Document>>,
    paths: Vec<PathBuf>,
    /// How many of those after the first it imports itself.
    direct: usize,
}

impl Workspace {
    pub fn on(disk: Disk) -> Self {
        Self { disk, projects: Once::default() }
    }

    pub fn load(&self, path: &Path) -> Result<ContractFile, Problem> {
        let mut sources = Sources::default();
        let file =
            plcverify_import::text(&self.disk, path, &mut sources).map_err(|error| Problem::error(error, &sources))?;
        self.assemble(file, sources)
    }

    /// As [`Workspace::load`], as if the file at `path` held this text.
    pub fn load_text(&self, path: &Path, text: &str) -> Result<ContractFile, Problem> {
        let mut sources = Sources::default();
        let file = sources.add(Arc::new(SourceFile::new(path.display().to_string(), text.to_owned())));
        self.assemble(file, sources)
    }

    fn assemble(&self, file: FileId, mut sources: Sources) -> Result<ContractFile, Problem> {
        let Documents { all, paths, direct } =
            Documents::read(&self.disk, file, &mut sources).map_err(|error| Problem::error(error, &sources))?;
        let project = self.project(&paths[0], &all[0].sources, &sources)?;
        sources.extend(project.sources());
        let has_sources = !all[0].sources.is_empty();
        let adopted = if has_sources && all[0].contracts.iter().all(|contract| contract.trusted) { direct } else { 0 };
        let inherited = || all[..=adopted].iter();
        let settings = Settings {
            profile: inherited().find_map(|document| document.profile),
            cycle: inherited().find_map(|document| document.cycle),
            order: inherited().find_map(|document| document.order),
            target: inherited().find_map(|document| document.target),
            addressing: inherited().find_map(|document| document.addressing),
            ..Settings::default()
        };
        let mut file = ContractFile::new(project, sources, settings, all);
        let mut entered = unique(file.specs().map(|spec| (spec.name.text.as_str(), spec.name.span)), "specs");
        if has_sources {
            entered = entered.and_then(|()| {
                (0..file.documents.len()).try_for_each(|document| file.enter(document, document > adopted))
            });
        }
        entered.map_err(|error| Problem::error(error, &file.sources))?;
        Ok(file)
    }

    fn project(&self, contract: &Path, names: &[Name], sources: &Sources) -> Result<Project, Problem> {
        let paths: Vec<PathBuf> = names.iter().map(|name| beside(contract, &name.text)).collect();
        self.projects.get(paths.clone(), || Project::load_from(&self.disk, &paths)).map_err(|problem| {
            // A file that cannot be opened has no text to point at, but the line that names it has.
            let names_it = |(_, path): &(&Name, &PathBuf)| problem.message().contains(&*path.to_string_lossy());
            let culprit = names.iter().zip(&paths).find(names_it).map(|(name, _)| name).or(names.first());
            match culprit.filter(|_| problem.location().is_none()) {
                Some(name) => {
                    let help = miette::Diagnostic::help(&problem).map(|help| help.to_string());
                    Problem::error(
                        Diagnostic { help, ..Diagnostic::new(problem.kind(), name.span, problem.message()) },
                        sources,
                    )
                }
                None => problem,
            }
        })
    }
}

fn beside(file: &Path, relative: &str) -> PathBuf {
    let relative = relative.replace('\\', "/");
    let (mut folder, mut rest) = (file.parent().unwrap_or(Path::new("")), relative.as_str());
    // A contract that is not written yet may lie in a folder that is not made yet.
    while let Some((above, shorter)) = folder.parent().zip(rest.strip_prefix("../")).filter(|_| !folder.exists()) {
        (folder, rest) = (above, shorter);
    }
    folder.join(rest)
}

impl Documents {
    fn read(disk: &Disk, file: FileId, sources: &mut Sources) -> Result<Self, Diagnostic> {
        let mut documents = Self::default();
        documents.add(file, sources)?;
        let mut next = 0;
        while let Some(document) = documents.all.get(next).cloned() {
            for import in &document.imports {
                let path = beside(&documents.paths[next], &import.text);
                let file = plcverify_import::text(disk, &path, sources)
                    .map_err(|error| Diagnostic { span: error.span.or(Some(import.span)), ..error })?;
                documents.add(file, sources)?;
            }
            if next == 0 {
                documents.direct = documents.all.len() - 1;
            }
            next += 1;
        }
        Ok(documents)
    }

    fn add(&mut self, file: FileId, sources: &Sources) -> Result<(), Diagnostic> {
        let path = PathBuf::from(sources.file(file).path());
        if !self.paths.iter().any(|known| real_path(known) == real_path(&path)) {
            self.all.push(Arc::new(parse(file, sources, Grammar::Contract, &mut Unit::default())?));
            self.paths.push(path);
        }
        Ok(())
    }
}
