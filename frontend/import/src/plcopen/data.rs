//! Vendors' `addData`: which of it is known to carry no behaviour, and the refusal of the rest.

use plcverify_syntax::Result;

use crate::xml::Tag;

/// Kinds that only serve an editor or the build, or that repeat what the standard elements say.
const HARMLESS: [&str; 21] = [
    "accessmodifiers",
    "attributes",
    "buildproperties",
    "cfccalltype",
    "documentation",
    "enumvaluedocumentation",
    "fbdcalltype",
    "fbdelementtype",
    "implementationattributes",
    "inputparamtypes",
    "interfaceasplaintext",
    "ldbranchid",
    "libraries",
    "objectid",
    "outputparamtypes",
    "projectinformation",
    "projectstructure",
    "sfcsettings",
    "symbolcomment",
    "tasksettings",
    "textlist",
];

/// The last part of the name's address, in lower case.
fn kind(data: Tag) -> String {
    data.get("name").and_then(|name| name.trim_end_matches('/').rsplit('/').next()).unwrap_or("").to_lowercase()
}

fn entries(holder: Tag<'_>) -> impl Iterator<Item = Tag<'_>> {
    holder.all("addData").flat_map(|list| list.all("data"))
}

pub(super) fn is_harmless(data: Tag) -> bool {
    HARMLESS.contains(&kind(data).as_str())
}

/// The schema lets a tool drop or keep data that it does not know, unless the data is marked otherwise.
pub(super) fn is_binding(data: Tag) -> bool {
    !matches!(data.get("handleUnknown"), Some("discard" | "preserve"))
}

/// The elements inside all of an element's data.
pub(super) fn contents(holder: Tag<'_>) -> impl Iterator<Item = Tag<'_>> {
    entries(holder).flat_map(Tag::children)
}

pub(super) fn find<'a>(holder: Tag<'a>, name: &str) -> Option<Tag<'a>> {
    contents(holder).find(|content| content.is(name))
}

/// Refuses the element's data, unless it is harmless or holds only elements that the caller reads.
pub(super) fn check(holder: Tag, understood: &[&str]) -> Result<()> {
    let is_read = |data: Tag| {
        data.children().next().is_some() && data.children().all(|content| understood.contains(&content.name()))
    };
    match entries(holder).find(|&data| is_binding(data) && !is_read(data) && !is_harmless(data)) {
        Some(data) => Err(data.unsupported(format!("the vendor's data `{}`", data.get("name").unwrap_or("")))),
        None => Ok(()),
    }
}

/// The `{attribute}` pragmas of a declaration.
pub(super) fn attributes(holder: Tag<'_>) -> impl Iterator<Item = Tag<'_>> {
    contents(holder).filter(|content| content.is("Attributes")).flat_map(Tag::children)
}

/// Their names, in lower case.
pub(super) fn attribute_names(holder: Tag<'_>) -> impl Iterator<Item = String> {
    let named = attributes(holder).filter_map(|tag| Some((tag.get("Name")?, tag.get("Value").unwrap_or_default())));
    named.flat_map(|(name, value)| plcverify_syntax::ast::attribute(name, value))
}
