//! XML as the readers need it: checked before it is parsed, and with every piece of text tied to its place.

use plcverify_syntax::ast::Name;
use plcverify_syntax::{Code, Diagnostic, FileId, Result, Snippet, Span};
use roxmltree::{Document, ParsingOptions};

/// Real exports nest less than 100 deep. The parser recurses.
const MAX_DEPTH: usize = 512;

pub(super) struct Xml<'a> {
    document: Document<'a>,
    file: FileId,
    /// Where the XML starts in its file.
    offset: usize,
}

/// An element. Names are compared without their namespaces, which vendors use loosely.
#[derive(Clone, Copy)]
pub(super) struct Tag<'a> {
    node: roxmltree::Node<'a, 'a>,
    xml: &'a Xml<'a>,
}

impl<'a> Xml<'a> {
    pub(super) fn parse(file: FileId, text: &'a str) -> Result<Self> {
        let xml = text.trim_start();
        let offset = text.len() - xml.len();
        let at = |place: usize| Span::new(file, offset + place..offset + place);
        screen(xml)
            .map_err(|(place, message, help)| Diagnostic::new(Code::Malformed, at(place), message).help(help))?;
        match Document::parse_with_options(xml, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }) {
            Ok(document) => Ok(Self { document, file, offset }),
            Err(error) => {
                use roxmltree::Error::{NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
                let (place, message) = match error {
                    NoRootNode | UnclosedRootNode | UnexpectedEndOfStream => {
                        (xml.trim_end().len(), "the XML ends too soon; the file may be cut short".to_owned())
                    }
                    _ => (byte_offset(xml, error.pos()), format!("this is not well-formed XML: {error}")),
                };
                Err(Diagnostic::new(Code::Malformed, at(place), message).help("Export the project again."))
            }
        }
    }

    pub(super) fn root(&'a self) -> Tag<'a> {
        Tag { node: self.document.root_element(), xml: self }
    }
}

fn byte_offset(text: &str, position: roxmltree::TextPos) -> usize {
    let line: usize = text.split_inclusive('\n').take((position.row as usize).saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take((position.col as usize).saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}

/// The length of the markup that starts the text: a tag, a comment, a CDATA section or an instruction.
fn markup_length(text: &str) -> usize {
    let closer =
        [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")].into_iter().find(|(open, _)| text.starts_with(open));
    if let Some((open, close)) = closer {
        return text[open.len()..].find(close).map_or(text.len(), |at| open.len() + at + close.len());
    }
    // The declarations inside a DOCTYPE are markup of their own, and only a DOCTYPE heeds quotes.
    let (declaration, mut quote) = (text.starts_with("<!"), None);
    let quoted = !declaration || text.starts_with("<!DOCTYPE");
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return at + 1,
            (None, b'[') if declaration && quoted => return at + 1,
            (None, b'"' | b'\'') if quoted => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    text.len()
}

/// Refuses what would make the parser recurse or expand without bound.
fn screen(text: &str) -> std::result::Result<(), (usize, String, &'static str)> {
    let (mut at, mut depth) = (0, 0usize);
    while let Some(found) = text[at..].find('<') {
        let start = at + found;
        at = start + markup_length(&text[start..]);
        let markup = &text[start..at];
        if markup.starts_with("<!ENTITY") {
            let message = "this file declares an XML entity, and entities are never expanded or loaded".to_owned();
            return Err((start, message, "Replace its uses by their text, and delete the declaration."));
        } else if markup.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !markup.starts_with("<!") && !markup.starts_with("<?") && !markup.ends_with("/>") {
            depth += 1;
            if depth > MAX_DEPTH {
                return Err((
                    start,
                    format!("the XML is nested more than {MAX_DEPTH} levels deep"),
                    "Export the project again.",
                ));
            }
        }
    }
    Ok(())
}

/// What an entity or a character reference stands for, given the text between `&` and `;`.
fn unescape(reference: &str) -> char {
    let code = match reference {
        "lt" => return '<',
        "gt" => return '>',
        "amp" => return '&',
        "quot" => return '"',
        "apos" => return '\'',
        _ => match reference.strip_prefix("#x") {
            Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok(),
            None => reference.get(1..).and_then(|decimal| decimal.parse().ok()),
        },
    };
    code.and_then(char::from_u32).map_or(char::REPLACEMENT_CHARACTER, |c| if c == '\r' { '\n' } else { c })
}

impl<'a> Tag<'a> {
    pub(super) fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(super) fn is(self, name: &str) -> bool {
        self.name() == name
    }

    /// The prefixes and addresses of the namespaces that are declared here.
    pub(super) fn namespaces(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.node.namespaces().map(|namespace| (namespace.name().unwrap_or(""), namespace.uri()))
    }

    pub(super) fn children(self) -> impl Iterator<Item = Tag<'a>> + Clone {
        self.node.children().filter(roxmltree::Node::is_element).map(move |node| Tag { node, ..self })
    }

    pub(super) fn descendants(self) -> impl Iterator<Item = Tag<'a>> {
        self.node.descendants().filter(roxmltree::Node::is_element).map(move |node| Tag { node, ..self })
    }

    pub(super) fn all(self, name: &'static str) -> impl Iterator<Item = Tag<'a>> + Clone {
        self.children().filter(move |child| child.is(name))
    }

    pub(super) fn child(self, name: &str) -> Option<Tag<'a>> {
        self.children().find(|child| child.is(name))
    }

    pub(super) fn need_child(self, name: &str) -> Result<Tag<'a>> {
        self.child(name).ok_or_else(|| self.malformed(format!("<{}> has no <{name}>", self.name())))
    }

    /// An attribute that is present and not blank.
    pub(super) fn get(self, attribute: &str) -> Option<&'a str> {
        self.raw(attribute).map(str::trim).filter(|value| !value.is_empty())
    }

    pub(super) fn raw(self, attribute: &str) -> Option<&'a str> {
        self.node.attribute(attribute)
    }

    pub(super) fn flag(self, attribute: &str) -> Result<bool> {
        match self.get(attribute).map(str::to_ascii_lowercase).as_deref() {
            None | Some("false" | "0") => Ok(false),
            Some("true" | "1") => Ok(true),
            Some(other) => Err(self.malformed(format!("{attribute} is `{other}`, but has to be true or false"))),
        }
    }

    pub(super) fn number(self, attribute: &str) -> Result<Option<u64>> {
        let parse = |text: &str| {
            text.parse().map_err(|_| self.malformed(format!("{attribute} is `{text}`, but has to be a whole number")))
        };
        self.get(attribute).map(parse).transpose()
    }

    pub(super) fn need_number(self, attribute: &str) -> Result<u64> {
        self.number(attribute)?.ok_or_else(|| self.lacks(attribute))
    }

    /// The value of an attribute that is not blank, as code.
    pub(super) fn code_in(self, attribute: &str) -> Option<Snippet> {
        let found = self.node.attribute_node(attribute).filter(|found| !found.value().trim().is_empty())?;
        Some(Snippet::new(self.xml.file, self.xml.offset + found.range_value().start, found.value()))
    }

    pub(super) fn need_code_in(self, attribute: &str) -> Result<Snippet> {
        self.code_in(attribute).ok_or_else(|| self.lacks(attribute))
    }

    pub(super) fn need_name(self, attribute: &str) -> Result<Name> {
        Ok(name_of(&self.need_code_in(attribute)?))
    }

    /// Plain text content, trimmed.
    pub(super) fn text(self) -> &'a str {
        self.node.text().unwrap_or("").trim()
    }

    /// All the text inside, with the line breaks that XHTML marks up and without a page's head.
    pub(super) fn code(self) -> Snippet {
        let range = self.node.range();
        let (source, offset) = (&self.xml.document.input_text()[range.clone()], self.xml.offset + range.start);
        let mut at = markup_length(source);
        let end = source.rfind("</").filter(|&end| end >= at).unwrap_or(at);
        let (mut code, mut in_head) = (Snippet::new(self.xml.file, offset + at, ""), false);
        while at < end {
            let (rest, mut character) = (&source[at..end], [0; 4]);
            let (length, skipped, text) = if rest.starts_with('<') {
                let markup = &rest[..markup_length(rest)];
                let name = markup[1..].split(|c: char| c.is_whitespace() || c == '>').next().unwrap_or("");
                match (name.starts_with('/'), name.trim_matches('/').rsplit(':').next().unwrap_or("")) {
                    _ if markup.starts_with("<![CDATA[") => (markup.len(), 9, &markup[9..markup.len() - 3]),
                    (false, "br") | (true, "p" | "div") => (markup.len(), 0, "\n"),
                    (closes, "head") => {
                        in_head = !closes && !markup.ends_with("/>");
                        (markup.len(), 0, "")
                    }
                    _ => (markup.len(), 0, ""),
                }
            } else if let Some((reference, _)) = rest.strip_prefix('&').and_then(|rest| rest.split_once(';')) {
                (reference.len() + 2, 0, &*unescape(reference).encode_utf8(&mut character))
            } else {
                let length =
                    rest.bytes().skip(1).position(|byte| matches!(byte, b'<' | b'&')).map_or(rest.len(), |at| at + 1);
                (length, 0, &rest[..length])
            };
            if !text.is_empty() && !in_head {
                code.push(offset + at + skipped, text);
            }
            at += length;
        }
        code
    }

    /// The start tag.
    pub(super) fn span(self) -> Span {
        let start = self.node.range().start;
        let length = markup_length(&self.xml.document.input_text()[start..]);
        Span::new(self.xml.file, self.xml.offset + start..self.xml.offset + start + length)
    }

    fn lacks(self, attribute: &str) -> Diagnostic {
        self.malformed(format!("<{}> has no {attribute}", self.name()))
    }

    pub(super) fn malformed(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::Malformed, self.span(), message).help("Complete it in the editor, and export again.")
    }

    /// Refuses what may carry behaviour and is not understood.
    pub(super) fn unsupported(self, what: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(Code::Unsupported, self.span(), format!("{what} is not supported"))
            .help("It may affect what the program does, so it is not skipped. Rewrite this part without it.")
    }

    pub(super) fn unknown(self) -> Diagnostic {
        self.unsupported(format!("<{}> in this place", self.name()))
    }
}

pub(super) fn name_of(snippet: &Snippet) -> Name {
    Name { text: snippet.text().trim().to_owned(), span: snippet.span(0..snippet.text().len()) }
}

pub(super) fn is_blank(snippet: &Snippet) -> bool {
    snippet.text().trim().is_empty()
}
