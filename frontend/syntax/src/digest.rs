//! A number that stands for a piece of the tree as it is written, whatever its place, layout and comments.
//!
//! It rides on the derived `Hash`, so that no field of the tree can be forgotten. A [`Span`] hashes as one `u128`,
//! which nothing else in the tree does, and that is how places are left out.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::ast::{Expr, Literal};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::spelling::key;

const ENTER: u128 = 1 << 96;
const LEAVE: u128 = 1 << 97;
const FAULT: u128 = 1 << 98;
const PLACED: u128 = 1 << 99;

#[derive(Default)]
pub struct Digest {
    hasher: DefaultHasher,
    /// Every word in it, in the form in which names are compared.
    pub words: BTreeSet<String>,
    /// The files in which some of it could not be read, so that two texts may differ although their digests agree. `None`
    /// stands for a file that could not be read at all.
    pub faulty_files: Vec<Option<FileId>>,
    holes: Vec<u128>,
    /// How many expressions are open inside a hole.
    depth_in_hole: usize,
}

impl Digest {
    pub fn of(tree: &impl Hash) -> Self {
        Self::without(tree, &[])
    }

    /// Leaves out the expressions at these places.
    pub fn without(tree: &impl Hash, holes: &[Span]) -> Self {
        let mut digest = Self { holes: holes.iter().map(|hole| ENTER | hole.packed()).collect(), ..Self::default() };
        tree.hash(&mut digest);
        digest
    }

    pub fn number(&self) -> u64 {
        self.hasher.finish()
    }
}

impl Hasher for Digest {
    fn finish(&self) -> u64 {
        self.number()
    }

    fn write(&mut self, bytes: &[u8]) {
        if self.depth_in_hole == 0 {
            self.hasher.write(bytes);
            let words = str::from_utf8(bytes).unwrap_or_default().split(|c: char| !c.is_alphanumeric() && c != '_');
            self.words.extend(words.filter(|word| !word.is_empty()).map(key));
        }
    }

    fn write_u128(&mut self, mark: u128) {
        match mark {
            FAULT => self.faulty_files.push(None),
            _ if mark & FAULT != 0 => self.faulty_files.push(Some(Span::file_of(mark))),
            LEAVE => self.depth_in_hole = self.depth_in_hole.saturating_sub(1),
            _ if mark & ENTER != 0 && (self.depth_in_hole > 0 || self.holes.contains(&mark)) => self.depth_in_hole += 1,
            _ => {}
        }
    }

    fn write_i128(&mut self, number: i128) {
        self.write_u64(number as u64);
        self.write_u64((number >> 64) as u64);
    }

    fn write_u64(&mut self, number: u64) {
        if self.depth_in_hole == 0 {
            self.hasher.write_u64(number);
        }
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_usize(&mut self, number: usize) {
        self.write_u64(number as u64);
    }
}

impl Hash for Span {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(self.packed());
    }
}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(ENTER | self.span.packed());
        self.kind.hash(state);
        state.write_u128(LEAVE);
    }
}

impl Hash for Diagnostic {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(FAULT | self.span.map_or(0, |span| PLACED | span.packed()));
        self.code.hash(state);
    }
}

impl Hash for Literal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Literal::Bool(value) => value.hash(state),
            Literal::Integer(number)
            | Literal::Date(number)
            | Literal::DateAndTime(number)
            | Literal::TimeOfDay(number) => number.hash(state),
            Literal::Real(text) => text.hash(state),
            Literal::Duration { nanoseconds, long } => (nanoseconds, long).hash(state),
            // Letter by letter, since the words in a string are no names.
            Literal::String { text, wide } => (text.chars().collect::<Vec<_>>(), wide).hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ast::ExprKind;
    use crate::{Snippet, Sources, parse};

    fn parsed(text: &str) -> Expr {
        parse::expression(&Snippet::new(Sources::default().add(Default::default()), 0, text)).unwrap()
    }

    #[test]
    fn layout_does_not_count_and_all_else_does() {
        let number = |text| Digest::of(&parsed(text)).number();
        assert_eq!(number("f(a, 'x y')"), number("  f( a (* why *),\n'x y' )"));
        let all = [
            "f(a, 'x y')",
            "f(a, 'x Y')",
            "f(a, \"x y\")",
            "f(b, 'x y')",
            "1",
            "2",
            "-1",
            "T#1s",
            "T#2s",
            "a.1",
            "a.2",
        ];
        assert_eq!(all.map(number).into_iter().collect::<BTreeSet<_>>().len(), all.len());
        assert_eq!(Digest::of(&parsed("F(a.B, 'x y')")).words, ["a", "b", "f"].map(String::from).into());
    }

    #[test]
    fn a_hole_hides_only_what_is_inside_it() {
        let number = |text| {
            let call = parsed(text);
            let ExprKind::Call(_, arguments) = &call.kind else { unreachable!() };
            Digest::without(&call, &[arguments[0].value().unwrap().span]).number()
        };
        assert_eq!(number("f(a AND (b OR c), d)"), number("f(1, d)"));
        assert_ne!(number("f(a AND (b OR c), d)"), number("f(1, e)"));
    }
}
