//! The parts of an XML file as the IDE shows them: POUs, their members, and the texts whose lines it numbers.

use plcverify_ir::{Section, SectionKind};

use crate::xml::Tag;

/// Each comes before those inside it.
pub(crate) fn sections(root: Tag) -> Vec<Section> {
    let (mut found, mut pending) = (Vec::new(), vec![(root, String::new())]);
    while let Some((tag, outer)) = pending.pop() {
        let own = match tag.name() {
            "POU" | "Itf" | "GVL" | "DUT" | "Method" | "Action" | "Transition" | "Property" | "pou" | "action"
            | "transition" | "dataType" | "globalVars" => tag.get("Name").or(tag.get("name")),
            "Get" | "GetAccessor" => Some("Get"),
            "Set" | "SetAccessor" => Some("Set"),
            _ => None,
        };
        let name =
            own.map_or(outer.clone(), |own| if outer.is_empty() { own.to_owned() } else { format!("{outer}.{own}") });
        let mut add = |kind, span: plcverify_syntax::Span| {
            found.extend((!name.is_empty()).then(|| Section {
                name: name.clone(),
                kind,
                start: span.start,
                end: span.end,
            }))
        };
        let text = |holder: Tag| {
            let code = holder.descendants().last().unwrap_or(holder).code();
            plcverify_syntax::Span { end: holder.span().end, ..code.span(0..0) }
        };
        match tag.name() {
            "ST" | "IL" => add(SectionKind::Body, text(tag)),
            "Declaration" => add(SectionKind::Declaration, text(tag)),
            // The code in a box or a transition has no line in the IDE.
            "FBD" | "LD" | "SFC" | "CFC" | "NWL" | "interface" => {}
            _ => {
                own.into_iter().for_each(|_| add(SectionKind::Whole, tag.span()));
                pending.extend(tag.children().map(|child| (child, name.clone())));
            }
        }
    }
    found.sort_by_key(|section| section.start);
    found
}
