//! The texts that a project was read from, and places in them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use plcverify_ir::{Location, SourceFile};

/// Unique in the process, so that the texts of a project, its contracts and the library can be put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in a decoded file. For code inside XML it is a range of the XML file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: std::ops::Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub(crate) fn packed(self) -> u128 {
        u128::from(self.file.0) << 64 | u128::from(self.start) << 32 | u128::from(self.end)
    }

    pub(crate) fn file_of(packed: u128) -> FileId {
        FileId((packed >> 64) as u32)
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, later: Span) -> Span {
        Span { end: later.end.max(self.end), ..self }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: BTreeMap<FileId, Arc<SourceFile>>,
}

impl Sources {
    pub fn add(&mut self, file: Arc<SourceFile>) -> FileId {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let id = FileId(NEXT.fetch_add(1, Ordering::Relaxed));
        self.files.insert(id, file);
        id
    }

    pub fn extend(&mut self, more: &Sources) {
        self.files.extend(more.files.iter().map(|(&id, file)| (id, Arc::clone(file))));
    }

    pub fn beyond<'a>(&'a self, others: &'a Sources) -> impl Iterator<Item = &'a SourceFile> {
        self.files.iter().filter(|(id, _)| !others.files.contains_key(id)).map(|(_, file)| &**file)
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter().map(|(&id, file)| (id, &**file))
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        // Built-in texts are named in angle brackets.
        self.files
            .values()
            .filter(|file| !file.path().starts_with('<'))
            .map(|file| PathBuf::from(file.path()))
            .collect()
    }

    pub fn file(&self, id: FileId) -> &Arc<SourceFile> {
        &self.files[&id]
    }

    pub fn locate(&self, span: Span) -> Location {
        Location { file: Arc::clone(self.file(span.file)), start: span.start, end: span.end }
    }
}

/// Code to parse, with the way back from its bytes to those of its file, which XML escapes and line breaks shift.
#[derive(Clone, Debug)]
pub struct Snippet {
    file: FileId,
    text: String,
    /// Offsets in `text` and in the file, from which the two run in step.
    anchors: Vec<(u32, u32)>,
}

impl Snippet {
    /// Text that stands in the file, as it is, from `offset` on.
    pub fn new(file: FileId, offset: usize, text: &str) -> Self {
        Self { file, text: text.to_owned(), anchors: vec![(0, offset as u32)] }
    }

    /// Appends text that stands for what the file has at `offset`.
    pub fn push(&mut self, offset: usize, text: &str) {
        self.anchors.push((self.text.len() as u32, offset as u32));
        self.text.push_str(text);
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn part(&self, range: std::ops::Range<usize>) -> Snippet {
        let mut part = Snippet::new(self.file, self.span(range.clone()).start as usize, &self.text[range.clone()]);
        let inside = self.anchors.iter().filter(|&&(here, _)| range.contains(&(here as usize)));
        part.anchors.extend(inside.map(|&(here, there)| (here - range.start as u32, there)));
        part
    }

    pub fn span(&self, range: std::ops::Range<usize>) -> Span {
        let in_file = |offset: usize| {
            let (here, there) = self.anchors[self.anchors.partition_point(|&(here, _)| here as usize <= offset) - 1];
            there as usize + offset - here as usize
        };
        Span::new(self.file, in_file(range.start)..in_file(range.end).max(in_file(range.start)))
    }
}
