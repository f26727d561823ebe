//! VAR sections, types and initial values.

use plcverify_ir::Edge;

use super::{Kind, Parser};
use crate::ast::{Expr, Initializer, Name, Section, TypeKind, TypeRef, VarDecl};
use crate::build;
use crate::diagnostic::Result;

const SECTIONS: [(&str, Section); 10] = [
    ("VAR_GENERIC", Section::Local),
    ("VAR", Section::Local),
    ("VAR_INPUT", Section::Input),
    ("VAR_OUTPUT", Section::Output),
    ("VAR_IN_OUT", Section::InOut),
    ("VAR_TEMP", Section::Temp),
    ("VAR_STAT", Section::Static),
    ("VAR_INST", Section::Instance),
    ("VAR_EXTERNAL", Section::External),
    ("VAR_GLOBAL", Section::Global),
];

const INTEGERS: [&str; 12] =
    ["SINT", "INT", "DINT", "LINT", "USINT", "UINT", "UDINT", "ULINT", "BYTE", "WORD", "DWORD", "LWORD"];

impl Parser<'_> {
    /// Any number of VAR sections. After an error, `variables` holds what came before it.
    pub fn sections(&mut self, variables: &mut Vec<VarDecl>) -> Result<()> {
        while self.section(variables)? {}
        Ok(())
    }

    /// One VAR section, if one starts here.
    pub(super) fn section(&mut self, variables: &mut Vec<VarDecl>) -> Result<bool> {
        let Some(&(_, section)) = SECTIONS.iter().find(|(word, _)| self.at_word(word)) else { return Ok(false) };
        let mut attributes = Vec::from_iter(self.at_word("VAR_GENERIC").then(|| "generic".to_owned()));
        self.advance();
        let (mut constant, mut retain) = (false, false);
        let qualifiers =
            ["CONSTANT", "RETAIN", "PERSISTENT", "NON_RETAIN", "PUBLIC", "PRIVATE", "PROTECTED", "INTERNAL"];
        while self.at_any(&qualifiers) && !matches!(self.peek(1), Kind::Colon | Kind::Comma) {
            constant |= self.at_word("CONSTANT");
            retain |= self.at_any(&["RETAIN", "PERSISTENT"]);
            attributes.extend(self.at_word("PERSISTENT").then(|| "persistent".to_owned()));
            attributes.extend(self.at_any(&["PUBLIC", "INTERNAL"]).then(|| "public".to_owned()));
            self.advance();
        }
        while !self.eat_word("END_VAR") {
            for mut variable in self.variables(section, "END_VAR")? {
                variable.attributes.extend(attributes.iter().cloned());
                variables.push(VarDecl { constant, retain, ..variable });
            }
        }
        self.eat(Kind::Semicolon);
        Ok(true)
    }

    /// One line of a section: `a, b AT %I* : INT := 1;`.
    fn variables(&mut self, section: Section, close: &str) -> Result<Vec<VarDecl>> {
        if self.eat(Kind::Semicolon) {
            return Ok(Vec::new());
        }
        if !self.is_name(0) {
            return Err(self.expected(&format!("a variable or {close}")));
        }
        let (start, attributes) = (self.position, self.attributes());
        let names = self.list(Self::located_name)?;
        self.expect(Kind::Colon, "`:` and a type")?;
        let ty = self.type_ref()?;
        let edges = [("R_EDGE", Edge::Rising), ("F_EDGE", Edge::Falling)];
        let edge = edges.into_iter().find(|(word, _)| self.eat_word(word)).map(|(_, edge)| edge);
        let initial = self.initial_value()?;
        self.no_condition_since(start)?;
        if !self.at_word(close) {
            self.expect(Kind::Semicolon, "`;`")?;
        }
        let declare = |(name, address)| VarDecl {
            name,
            section,
            ty: ty.clone(),
            initial: initial.clone(),
            address,
            constant: false,
            retain: false,
            edge,
            attributes: attributes.clone(),
        };
        Ok(names.into_iter().map(declare).collect())
    }

    fn located_name(&mut self) -> Result<(Name, Option<String>)> {
        let unnamed = self.at_word("AT") && self.peek(1) == Kind::Address;
        let name = if unnamed { None } else { Some(self.name()?) };
        let address = match self.eat_word("AT") {
            true if self.at(Kind::Address) => Some(self.take_name()),
            true => return Err(self.expected("an address such as %IX0.0")),
            false => None,
        };
        let name = name.or_else(|| address.clone()).ok_or_else(|| self.expected("a name"))?;
        Ok((name, address.map(|address| address.text)))
    }

    /// What may follow a type: arguments for `FB_init`, then `:=` and a value.
    pub(super) fn initial_value(&mut self) -> Result<Option<Initializer>> {
        let mut steps = Vec::new();
        if self.at(Kind::Open) {
            steps.push(Initializer::Constructor(self.arguments()?));
        } else if self.eat(Kind::OpenBracket) {
            let each = self.list(|parser| Ok((None, Some(Initializer::Constructor(parser.arguments()?)))))?;
            self.expect(Kind::CloseBracket, "`]`")?;
            steps.push(Initializer::Array(each));
        }
        if self.eat(Kind::Assign) || (self.eat_word("REF") && self.eat(Kind::Equal)) {
            steps.push(self.initializer_list()?);
        }
        Ok(if steps.len() > 1 { Some(Initializer::Sequence(steps)) } else { steps.pop() })
    }

    /// An initial value; CODESYS 2.3 writes an array's with no brackets.
    pub(super) fn initializer_list(&mut self) -> Result<Initializer> {
        self.list(Self::array_item).map(one_or_list)
    }

    fn array_item(&mut self) -> Result<(Option<Expr>, Option<Initializer>)> {
        // With a single value inside, a named count looks like a call, and only the declarations can tell.
        let length =
            (0..).step_by(2).find(|&ahead| !self.is_name(ahead) || self.peek(ahead + 1) != Kind::Dot).unwrap_or(0) + 1;
        let repeats_a_whole = self.peek(length + 1) == Kind::OpenBracket
            || (self.peek(length + 1) == Kind::Open && self.peek(length + 3) == Kind::Assign);
        if self.is_name(0) && self.peek(length) == Kind::Open && repeats_a_whole {
            let name = self.dotted_name()?;
            let mut words = name.text.split('.');
            let first = build::variable(words.next().unwrap_or_default(), name.span);
            return self.repeated(words.fold(first, build::field));
        } else if !self.at(Kind::Integer) || self.peek(1) != Kind::Open {
            return Ok((None, Some(self.nested(Self::initializer)?)));
        }
        let count = self.expression()?;
        self.repeated(count)
    }

    fn repeated(&mut self, count: Expr) -> Result<(Option<Expr>, Option<Initializer>)> {
        self.advance();
        let value = if self.at(Kind::Close) { None } else { Some(self.nested(Self::initializer)?) };
        self.expect(Kind::Close, "`)`")?;
        Ok((Some(count), value))
    }

    fn initializer(&mut self) -> Result<Initializer> {
        if self.eat(Kind::OpenBracket) {
            let items = if self.at(Kind::CloseBracket) { Vec::new() } else { self.list(Self::array_item)? };
            self.expect(Kind::CloseBracket, "`,` or `]`")?;
            return Ok(Initializer::Array(items));
        }
        if self.peek(1) == Kind::Open {
            self.eat_word("STRUCT");
        }
        if !self.at(Kind::Open) || (self.peek(2) != Kind::Assign && self.peek(1) != Kind::Close) {
            return Ok(Initializer::Value(self.expression()?));
        }
        self.advance();
        let mut fields = Vec::new();
        while !self.eat(Kind::Close) {
            let name = self.name()?;
            self.expect(Kind::Assign, "`:=`")?;
            fields.push((name, self.field_value()?));
            if !self.at(Kind::Close) {
                self.expect(Kind::Comma, "`,` or `)`")?;
            }
        }
        Ok(Initializer::Struct(fields))
    }

    /// CODESYS 2.3 writes an array's values with no brackets here too, up to the next field's name.
    fn field_value(&mut self) -> Result<Initializer> {
        let mut items = vec![self.array_item()?];
        while self.at(Kind::Comma) && self.peek(2) != Kind::Assign && self.peek(1) != Kind::Close {
            self.advance();
            items.push(self.array_item()?);
        }
        Ok(one_or_list(items))
    }

    pub fn type_ref(&mut self) -> Result<TypeRef> {
        let start = self.span();
        let kind = self.nested(Self::type_kind)?;
        Ok(TypeRef { kind, span: self.since(start) })
    }

    fn type_kind(&mut self) -> Result<TypeKind> {
        let to = self.text(1).eq_ignore_ascii_case("TO");
        if self.peek(1) == Kind::OpenBracket && self.eat_word("ARRAY") {
            self.array_type()
        } else if self.eat_word("REF_TO") || (to && self.eat_word("POINTER") && self.eat_word("TO")) {
            Ok(TypeKind::Pointer(Box::new(self.type_ref()?)))
        } else if to && self.eat_word("REFERENCE") && self.eat_word("TO") {
            Ok(TypeKind::Reference(Box::new(self.type_ref()?)))
        } else if self.eat_word("STRUCT") {
            Ok(TypeKind::Struct { extends: None, fields: self.fields("END_STRUCT")? })
        } else if self.eat_word("UNION") {
            Ok(TypeKind::Union(self.fields("END_UNION")?))
        } else if self.at_any(&["STRING", "WSTRING"]) {
            self.string_type()
        } else if self.at(Kind::Open) {
            let values = self.enumerators()?;
            let base = self.at_any(&INTEGERS).then(|| self.type_ref()).transpose()?;
            Ok(TypeKind::Enum { base: base.map(Box::new), values })
        } else if self.is_name(0) {
            self.named_type()
        } else {
            Err(self.expected("a type"))
        }
    }

    fn named_type(&mut self) -> Result<TypeKind> {
        let integer = self.at_any(&INTEGERS);
        let name = self.dotted_name()?;
        if self.eat(Kind::Less) {
            let values = self.list(Self::sum)?;
            self.expect(Kind::Greater, "`,` or `>`")?;
            return Ok(TypeKind::Generic(name, values));
        }
        if !integer || !self.at(Kind::Open) {
            return Ok(TypeKind::Named(name.text));
        }
        let base = Box::new(TypeRef { kind: TypeKind::Named(name.text), span: name.span });
        if matches!(self.peek(2), Kind::Assign | Kind::Comma | Kind::Close) {
            return Ok(TypeKind::Enum { base: Some(base), values: self.enumerators()? });
        }
        self.advance();
        let (low, high) = self.range()?;
        self.expect(Kind::Close, "`)`")?;
        Ok(TypeKind::Subrange { base, low: Box::new(low), high: Box::new(high) })
    }

    fn range(&mut self) -> Result<(Expr, Expr)> {
        let low = self.expression()?;
        self.expect(Kind::Range, "`..`")?;
        Ok((low, self.expression()?))
    }

    fn array_type(&mut self) -> Result<TypeKind> {
        self.advance();
        let dimensions = self.list(|parser| (!parser.eat(Kind::Star)).then(|| parser.range()).transpose())?;
        self.expect(Kind::CloseBracket, "`]`")?;
        self.expect_word("OF")?;
        Ok(TypeKind::Array { dimensions, element: Box::new(self.type_ref()?) })
    }

    fn string_type(&mut self) -> Result<TypeKind> {
        let wide = self.at_word("WSTRING");
        self.advance();
        let (close, shown) = match self.peek(0) {
            Kind::Open => (Kind::Close, "`)`"),
            Kind::OpenBracket => (Kind::CloseBracket, "`]`"),
            _ => return Ok(TypeKind::String { wide, length: None }),
        };
        self.advance();
        let length = self.expression()?;
        self.expect(close, shown)?;
        Ok(TypeKind::String { wide, length: Some(Box::new(length)) })
    }

    fn enumerators(&mut self) -> Result<Vec<(Name, Option<Expr>)>> {
        let start = self.position;
        self.advance();
        let values = self
            .list(|parser| Ok((parser.name()?, parser.eat(Kind::Assign).then(|| parser.expression()).transpose()?)))?;
        self.expect(Kind::Close, "`,` or `)`")?;
        self.no_condition_since(start)?;
        Ok(values)
    }

    fn fields(&mut self, close: &str) -> Result<Vec<VarDecl>> {
        let mut fields = Vec::new();
        while !self.eat_word(close) {
            fields.extend(self.variables(Section::Local, close)?);
        }
        Ok(fields)
    }
}

fn one_or_list(mut items: Vec<(Option<Expr>, Option<Initializer>)>) -> Initializer {
    match items.pop() {
        Some((None, Some(only))) if items.is_empty() => only,
        last => Initializer::Array(items.into_iter().chain(last).collect()),
    }
}
