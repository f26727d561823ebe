//! One contract file with all that it imports, and the model of each of its contracts.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use plcverify_dialect::{Dialect, Profile};
use plcverify_ir::{Cycle, Location};
use plcverify_lower::Callee;
use plcverify_program::{Contract, Library, PouId, check_contract};
use plcverify_syntax::contract::{self, Document, Spec, unique};
use plcverify_syntax::{Code, Diagnostic, Sources, key};
use rustc_hash::FxHashMap;

use crate::analysed::{Analysed, Choice, Once, Request};
use crate::problem::Problem;
use crate::project::Project;
use crate::settings::{ContractId, Lowered, Settings};

#[derive(Clone, Debug)]
pub struct ContractInfo {
    pub id: ContractId,
    /// As the project spells it.
    pub pou: String,
    pub trusted: bool,
    /// It is here to serve its callers, and not to be checked for its own sake.
    pub imported: bool,
    pub location: Location,
    pub checks_overflow: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Lowering {
    /// Overrides the file's.
    pub cycle: Option<Cycle>,
    /// The contracts that stand in for their POUs' bodies where they can. Trusted ones always do.
    pub replace: Vec<ContractId>,
    /// See [`Settings::runs_alone`].
    pub runs_alone: bool,
}

#[derive(Clone)]
pub struct ContractFile {
    project: Project,
    /// The project's texts, and those of the contracts.
    pub(super) sources: Sources,
    settings: Settings,
    /// The file itself, then all that it imports.
    pub(super) documents: Vec<Arc<Document>>,
    /// By [`ContractId`]: the document, and the place in it.
    entries: Vec<(ContractInfo, usize, usize)>,
    warnings: Vec<Problem>,
    checked: Arc<Once<Choice, Arc<Checked>>>,
}

/// The contracts under one choice of settings. Each is checked when it is first needed.
struct Checked {
    analysed: Arc<Analysed>,
    sources: Sources,
    by_pou: OnceLock<FxHashMap<PouId, (ContractId, OnceLock<Contract>)>>,
}

impl ContractFile {
    /// The standard blocks with their own contracts.
    pub fn library(profile: Profile) -> Result<Self, Problem> {
        let (library, settings) =
            (Library::of(Dialect::of(profile)), Settings { profile: Some(profile), ..Settings::default() });
        let mut file =
            Self::new(Project::default(), library.sources.clone(), settings, vec![Arc::clone(&library.document)]);
        file.enter(0, false).map_err(|error| Problem::error(error, &file.sources))?;
        Ok(file)
    }

    pub(super) fn new(project: Project, sources: Sources, settings: Settings, documents: Vec<Arc<Document>>) -> Self {
        let mut file = Self {
            project,
            sources,
            settings,
            documents,
            entries: Vec::new(),
            warnings: Vec::new(),
            checked: Arc::default(),
        };
        file.warnings = file.checked(&file.settings).analysed.warnings();
        file
    }

    /// The same file, under these settings wherever they say something.
    pub fn with(self, settings: &Settings) -> Self {
        Self { settings: settings.or(&self.settings), ..self }
    }

    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Every file that was read: the contracts and the sources.
    pub fn files(&self) -> Vec<PathBuf> {
        self.sources.paths()
    }

    pub fn project(&self) -> &Project {
        &self.project
    }

    /// The file's `profile`, `cycle` and their kin.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The file's own in their order, then the imported ones.
    pub fn contracts(&self) -> Vec<ContractInfo> {
        self.entries.iter().map(|(info, ..)| info.clone()).collect()
    }

    /// The POU with the contract's clauses, then the built-in checks, as its properties.
    pub fn lower(&self, id: ContractId, lowering: &Lowering) -> Result<Lowered, Problem> {
        let (cycle, check_overflow) = (lowering.cycle.or(self.settings.cycle), self.written(id).checks_overflow);
        self.lower_as(
            id,
            &Settings { cycle, check_overflow, runs_alone: lowering.runs_alone, ..self.settings.clone() },
            &lowering.replace,
        )
    }

    /// As [`ContractFile::lower`] with every body kept, under these settings instead of the file's.
    pub fn lower_with(&self, id: ContractId, settings: &Settings) -> Result<Lowered, Problem> {
        self.lower_as(id, settings, &[])
    }

    fn lower_as(&self, id: ContractId, settings: &Settings, replace: &[ContractId]) -> Result<Lowered, Problem> {
        let (checked, name) = (self.checked(settings), &self.written(id).pou);
        let Checked { analysed, sources, .. } = &*checked;
        let pou = analysed.pou(&name.text, Some(name.span)).and_then(|pou| analysed.specialised(pou));
        let pou = pou.map_err(|error| Problem::error(error, sources))?;
        let callee = |pou| {
            self.contract_of(&checked, pou)
                .map(|(id, contract)| (id, Callee { contract, is_wanted: replace.contains(&id) }))
        };
        let (settings, contract) =
            (&self.project.completed(settings), self.contract_of(&checked, pou).map(|(_, contract)| contract));
        analysed.lower(&Request { pou, settings, sources, contract, callee: &callee, is_survey: false })
    }

    /// A block that only a trusted contract declares is a part of the program, which is then this file's own.
    fn checked(&self, settings: &Settings) -> Arc<Checked> {
        let choice = self.project.choice(settings);
        self.checked.get(choice, || {
            let contracts = self.documents.iter().flat_map(|document| &document.contracts);
            let analysed = match contracts.filter_map(|contract| contract.declared.as_ref()).collect::<Vec<_>>() {
                declared if declared.is_empty() => self.project.analysed(settings),
                declared => Arc::new(Analysed::new(self.project.units(), &declared, choice, &self.sources)),
            };
            let mut sources = analysed.sources.clone();
            sources.extend(&self.sources);
            Arc::new(Checked { analysed, sources, by_pou: OnceLock::new() })
        })
    }

    fn contract_of<'c>(
        &self,
        Checked { analysed, by_pou, .. }: &'c Checked,
        pou: PouId,
    ) -> Option<(ContractId, &'c Contract)> {
        let by_pou = by_pou.get_or_init(|| {
            let pou_of = |id| {
                analysed.pou(&self.written(id).pou.text, None).ok().map(|pou| analysed.specialised(pou).unwrap_or(pou))
            };
            self.entries.iter().filter_map(|(info, ..)| Some((pou_of(info.id)?, (info.id, OnceLock::new())))).collect()
        });
        let (id, contract) = by_pou.get(&pou)?;
        Some((
            *id,
            contract.get_or_init(|| {
                check_contract(&analysed.program, pou, self.written(*id), &self.specs().collect::<Vec<_>>(), false)
            }),
        ))
    }

    /// The file itself, then each that it imports.
    pub fn own_files(&self) -> Vec<PathBuf> {
        self.sources.beyond(self.project.sources()).map(|file| PathBuf::from(file.path())).collect()
    }

    /// The files among those whose contracts it checks.
    pub fn checked_files(&self) -> Vec<PathBuf> {
        self.entries
            .iter()
            .filter(|(info, ..)| !info.imported)
            .map(|(info, ..)| info.location.file.path().into())
            .collect()
    }

    /// If it has contracts and names no source, the problem with that: a warning if some other file imports it.
    pub fn without_source(&self, is_imported: bool) -> Option<Problem> {
        let own = Some(&self.documents[0]).filter(|own| own.sources.is_empty())?;
        let span = own.contracts.iter().find(|contract| !contract.trusted)?.pou.span;
        let rest = if is_imported { "are checked only where a POU calls theirs" } else { "cannot be checked" };
        let problem =
            Diagnostic::new(Code::Contract, span, format!("this file names no source, so its contracts {rest}"));
        let problem =
            problem.help("add a line like `source \"project.xml\";`, or import this file from one that has it");
        Some(if is_imported { Problem::warning } else { Problem::error }(problem, &self.sources))
    }

    pub(super) fn is_trusted(&self, id: ContractId) -> bool {
        self.entries[id.0].0.trusted
    }

    fn written(&self, id: ContractId) -> &contract::Contract {
        let (_, document, place) = self.entries[id.0];
        &self.documents[document].contracts[place]
    }

    fn has_contract(&self, pou: &str) -> bool {
        self.entries.iter().any(|(info, ..)| key(&info.pou) == key(pou))
    }

    pub(super) fn specs(&self) -> impl Iterator<Item = &Spec> {
        self.documents.iter().flat_map(|document| &document.specs)
    }

    /// Lists a document's contracts. An imported one may speak of a POU that this project lacks.
    pub(super) fn enter(&mut self, document: usize, imported: bool) -> Result<(), Diagnostic> {
        let (contracts, checked) = (&self.documents[document].contracts, self.checked(&self.settings));
        unique(contracts.iter().map(|contract| (contract.pou.text.as_str(), contract.pou.span)), "contracts")?;
        for (place, contract) in contracts.iter().enumerate() {
            let name = &contract.pou;
            let pou = match checked.analysed.pou(&name.text, Some(name.span)) {
                Ok(pou) => checked.analysed.program[pou].name.clone(),
                Err(_) if contract.trusted => {
                    let error = Diagnostic::new(
                        Code::Contract,
                        name.span,
                        format!("the project does not declare `{}`, so its pins are not known", name.text),
                    );
                    return Err(error.help("declare them after this line, in VAR_INPUT and VAR_OUTPUT sections"));
                }
                Err(_) if imported => continue,
                Err(error) => return Err(error),
            };
            let id = ContractId(self.entries.len());
            if self.has_contract(&pou) {
                if imported {
                    continue;
                }
                return Err(Diagnostic::new(Code::Contract, name.span, format!("`{pou}` already has a contract"))
                    .help("keep one of them"));
            }
            let (trusted, checks_overflow) = (contract.trusted, contract.checks_overflow);
            let info =
                ContractInfo { id, pou, trusted, imported, location: self.sources.locate(name.span), checks_overflow };
            self.entries.push((info, document, place));
        }
        Ok(())
    }
}
