//! A `.plcproj`: the list of the files that make up a PLC project.

use std::path::PathBuf;

use plcverify_syntax::ast::Name;
use plcverify_syntax::{Result, Span, build};

use crate::xml::Tag;

pub(crate) const EXTENSIONS: [&str; 5] = ["tcpou", "tcgvl", "tcdut", "tcio", "tctto"];

pub(crate) struct Entry {
    pub path: PathBuf,
    pub span: Span,
}

/// The files that are built, relative to the project.
pub(crate) fn entries(root: Tag) -> Result<Vec<Entry>> {
    let items = || root.all("ItemGroup").flat_map(Tag::children);
    let is_excluded =
        |item: &Tag| item.child("ExcludeFromBuild").is_some_and(|flag| flag.text().eq_ignore_ascii_case("true"));
    let path = |item: Tag| Ok(PathBuf::from(unescape(&item.need_name("Include")?.text)));
    let excluded =
        items().filter(|item| item.is("Folder")).filter(is_excluded).map(path).collect::<Result<Vec<_>>>()?;
    let mut entries = Vec::new();
    for item in items().filter(|item| item.is("Compile") && !is_excluded(item)) {
        let path = path(item)?;
        if !excluded.iter().any(|folder| path.starts_with(folder)) {
            entries.push(Entry { path, span: item.span() });
        }
    }
    Ok(entries)
}

pub(crate) fn libraries(root: Tag) -> Vec<Name> {
    let is_library = |item: &Tag| {
        ["PlaceholderReference", "PlaceholderResolution", "LibraryReference"].iter().any(|kind| item.is(kind))
    };
    let library = |item: Tag| {
        let settings =
            item.descendants().filter(|setting| setting.children().next().is_none()).map(|setting| setting.text());
        let words: Vec<&str> =
            item.get("Include").into_iter().chain(settings).filter(|text| !text.is_empty()).collect();
        build::name(words.join(", "), item.span())
    };
    root.all("ItemGroup").flat_map(Tag::children).filter(is_library).map(library).collect()
}

/// MSBuild writes characters such as parentheses as `%28`.
fn unescape(include: &str) -> String {
    let include = include.replace('\\', "/");
    let mut parts = include.split('%');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
        Some(code) => format!("{text}{}{}", char::from(code), &part[2..]),
        None => format!("{text}%{part}"),
    })
}
