//! An error or warning with its source text, ready to show.

use std::fmt;
use std::sync::Arc;

use miette::{LabeledSpan, MietteError, NamedSource, Severity, SourceCode, SourceSpan, SpanContents};
use plcverify_ir::{Location, SourceFile};
use plcverify_syntax::{Code, Diagnostic, Sources};

/// Some tools export a project on one line; around such a line only the place is named.
const LONGEST_EXCERPT: usize = 1_000;

/// Something wrong with, or doubtful in, the user's files.
#[derive(Clone, Debug)]
pub struct Problem(Arc<Details>);

#[derive(Debug)]
struct Details {
    code: Code,
    message: String,
    help: Option<String>,
    severity: Severity,
    location: Option<Location>,
    excerpt: Option<NamedSource<Text>>,
    /// Further errors that were found along with it.
    others: Vec<Problem>,
}

struct Text(Arc<SourceFile>);

impl Problem {
    pub(crate) fn error(diagnostic: Diagnostic, sources: &Sources) -> Self {
        Self::errors(vec![diagnostic], sources)
    }

    /// # Panics
    /// If there are none.
    pub(crate) fn errors(mut all: Vec<Diagnostic>, sources: &Sources) -> Self {
        let others = all.split_off(1).into_iter().map(|other| Self::error(other, sources)).collect();
        Self(Arc::new(Details { severity: Severity::Error, others, ..Details::of(all.remove(0), sources) }))
    }

    pub(crate) fn warning(diagnostic: Diagnostic, sources: &Sources) -> Self {
        Self(Arc::new(Details::of(diagnostic, sources)))
    }

    pub fn warning_at(code: Code, location: Location, message: String, help: &str) -> Self {
        Self(Arc::new(Details::new(code, message, Some(help.to_owned()), Some(location))))
    }

    /// This problem, and then those that were found along with it.
    pub fn all(&self) -> impl Iterator<Item = &Problem> {
        std::iter::once(self).chain(&self.0.others)
    }

    /// Without those that were found along with it.
    pub fn alone(&self) -> Problem {
        let Details { code, message, help, severity, location, .. } = &*self.0;
        Self(Arc::new(Details {
            severity: *severity,
            ..Details::new(*code, message.clone(), help.clone(), location.clone())
        }))
    }

    pub fn kind(&self) -> Code {
        self.0.code
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }
}

impl Details {
    fn of(Diagnostic { code, message, span, help }: Diagnostic, sources: &Sources) -> Self {
        Self::new(code, message, help, span.map(|span| sources.locate(span)))
    }

    fn new(code: Code, message: String, help: Option<String>, location: Option<Location>) -> Self {
        let excerpt = location.as_ref().filter(|location| has_short_lines(location));
        let excerpt = excerpt.map(|location| NamedSource::new(location.file.path(), Text(Arc::clone(&location.file))));
        Self { code, message, help, severity: Severity::Warning, location, excerpt, others: Vec::new() }
    }
}

fn has_short_lines(location: &Location) -> bool {
    let Some((before, after)) = location.file.text().split_at_checked(location.start as usize) else { return false };
    let lines = before.rsplit('\n').take(2).chain(after.split('\n').take(2));
    lines.map(str::len).sum::<usize>() <= LONGEST_EXCERPT
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.location {
            Some(location) if self.0.excerpt.is_none() => {
                write!(f, "{location}:{}: {}", location.column(), self.0.message)
            }
            _ => f.write_str(&self.0.message),
        }
    }
}

impl std::error::Error for Problem {}

impl miette::Diagnostic for Problem {
    fn code<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.0.code.name()))
    }

    fn related<'a>(&'a self) -> Option<Box<dyn Iterator<Item = &'a dyn miette::Diagnostic> + 'a>> {
        Some(Box::new(self.0.others.iter().map(|other| other as &dyn miette::Diagnostic)))
    }

    fn severity(&self) -> Option<Severity> {
        Some(self.0.severity)
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.0.excerpt.as_ref()?)
    }

    /// Only the first line is underlined: an XML element may have hundreds.
    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let location = self.0.excerpt.as_ref().and(self.0.location.as_ref())?;
        let start = location.start as usize;
        let text = location.file.text().get(start..location.end as usize).unwrap_or_default();
        let length = text.find(['\r', '\n']).unwrap_or(text.len());
        Some(Box::new(std::iter::once(LabeledSpan::new_with_span(location.in_ide(), start..start + length))))
    }
}

impl SourceCode for Text {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        self.0.text().read_span(span, before, after)
    }
}
