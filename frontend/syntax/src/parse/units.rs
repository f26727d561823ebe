//! Whole files: POUs with their members, TYPE blocks, global lists and namespaces.

use super::{Kind, Parser};
use crate::ast::CONDITIONAL;
use crate::ast::{Body, GlobalList, Name, Pou, PouKind, TypeDecl, TypeKind, TypeRef, Unit};
use crate::diagnostic::{Code, Diagnostic, Result};

const HEADERS: [(&str, &str, PouKind); 8] = [
    ("PROGRAM", "END_PROGRAM", PouKind::Program),
    ("FUNCTION_BLOCK", "END_FUNCTION_BLOCK", PouKind::FunctionBlock),
    ("CLASS", "END_CLASS", PouKind::FunctionBlock),
    ("FUNCTION", "END_FUNCTION", PouKind::Function),
    ("INTERFACE", "END_INTERFACE", PouKind::Interface),
    ("METHOD", "END_METHOD", PouKind::Method),
    ("ACTION", "END_ACTION", PouKind::Action),
    ("PROPERTY", "END_PROPERTY", PouKind::PropertyGet),
];

impl Parser<'_> {
    /// After an error between declarations, those before it stand, and the rest of the file counts as unread.
    pub(super) fn unit(&mut self) -> Unit {
        let mut unit = Unit::default();
        while !self.at(Kind::End) && unit.fault.is_none() {
            unit.fault = match self.item(&mut unit) {
                Ok(true) => None,
                Ok(false) => {
                    Some(self.expected("PROGRAM, FUNCTION_BLOCK, FUNCTION, TYPE, VAR_GLOBAL or CONFIGURATION"))
                }
                Err(fault) => Some(fault),
            };
        }
        unit
    }

    /// Adds the declaration that starts here, if one does.
    pub fn item(&mut self, unit: &mut Unit) -> Result<bool> {
        if self.at_member() {
            // CODESYS 2.3 and several exporters write members after the POU that they belong to.
            let orphan = Diagnostic::new(
                Code::Syntax,
                self.span(),
                "this belongs in a FUNCTION_BLOCK or PROGRAM, but none comes before it",
            );
            let owner = unit.pous.last_mut().ok_or(orphan)?;
            let read = self.member(&mut owner.members);
            owner.fault = owner.fault.take().or(read.clone().err());
            read?;
        } else if self.at_any(&["PROGRAM", "FUNCTION_BLOCK", "CLASS", "FUNCTION", "INTERFACE"]) {
            let pou = self.pou()?;
            unit.pous.push(pou);
            unit.configured.append(&mut self.configured);
        } else if self.at_word("TYPE") {
            let (first, attributes) = (unit.types.len(), self.attributes());
            self.advance();
            self.types(&mut unit.types)?;
            // Whether the type is there at all is in its own attributes.
            let own = attributes.into_iter().filter(|attribute| attribute != CONDITIONAL);
            unit.types.get_mut(first).into_iter().for_each(|declared| declared.attributes.extend(own.clone()));
        } else if self.at_word("VAR_GLOBAL") {
            unit.globals.push(self.global_list());
        } else if self.at_any(&["VAR_CONFIG", "VAR_ACCESS"]) {
            self.configured_variables(None)?;
            unit.configured.append(&mut self.configured);
        } else if self.eat_word("CONFIGURATION") {
            self.configuration(unit)?;
        } else if self.eat_word("NAMESPACE") {
            self.modifiers();
            let (name, outer) = (self.dotted_name()?, self.scope.clone());
            let dot = if outer.namespace.is_empty() { "" } else { "." };
            self.scope.namespace = format!("{}{dot}{}", outer.namespace, name.text);
            while !self.eat_word("END_NAMESPACE") {
                if !self.nested(|parser| parser.item(unit))? {
                    return Err(self.expected("a declaration or END_NAMESPACE"));
                }
            }
            self.scope = outer;
        } else if self.at_word("USING") {
            let names = self.usings()?;
            self.scope.using.extend(names);
        } else {
            return Ok(self.eat(Kind::Semicolon));
        }
        Ok(true)
    }

    pub(super) fn declaration(&mut self) -> Result<Pou> {
        let (mut pou, _) = self.header()?;
        pou.fault = self.interface(&mut pou).and_then(|()| self.finish()).err();
        Ok(pou)
    }

    pub(super) fn at_member(&self) -> bool {
        self.at_any(&["METHOD", "ACTION", "PROPERTY"]) && self.is_name(1) && self.peek(2) != Kind::Equal
    }

    /// Takes words such as PRIVATE and ABSTRACT, and gives them in lower case.
    pub(super) fn modifiers(&mut self) -> Vec<String> {
        let words = ["PUBLIC", "PRIVATE", "PROTECTED", "INTERNAL", "FINAL", "ABSTRACT", "OVERRIDE"];
        let mut found = Vec::new();
        while self.at_any(&words) && !matches!(self.peek(1), Kind::Colon | Kind::Assign) {
            found.push(self.take_name().text.to_ascii_lowercase());
        }
        found
    }

    fn usings(&mut self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        while self.is_name(1) && self.eat_word("USING") {
            names.extend(self.list(Self::dotted_name)?.into_iter().map(|name| name.text));
            self.eat(Kind::Semicolon);
        }
        Ok(names)
    }

    /// The keyword and the name, with the keyword that will close them.
    fn header(&mut self) -> Result<(Pou, &'static str)> {
        let mut attributes = self.attributes();
        let Some(&(_, close, kind)) = HEADERS.iter().find(|(word, ..)| self.at_word(word)) else {
            return Err(self.expected("PROGRAM, FUNCTION_BLOCK, FUNCTION, METHOD or PROPERTY"));
        };
        self.advance();
        attributes.extend(self.modifiers());
        Ok((Pou { attributes, scope: self.scope.clone(), ..Pou::new(self.name()?, kind) }, close))
    }

    fn interface(&mut self, pou: &mut Pou) -> Result<()> {
        if self.eat(Kind::Colon) && pou.kind != PouKind::Action {
            pou.result = Some(self.type_ref()?);
        }
        pou.attributes.extend(self.modifiers());
        // CODESYS puts generic constants before EXTENDS.
        if self.at_word("VAR_GENERIC") {
            self.section(&mut pou.variables)?;
        }
        if self.eat_word("EXTENDS") {
            pou.extends = Some(self.dotted_name()?);
            if self.at(Kind::Less) {
                return Err(Diagnostic::new(
                    Code::Unsupported,
                    self.span(),
                    "extending a generic block is not supported",
                ));
            }
        }
        if self.eat_word("IMPLEMENTS") || self.eat(Kind::Comma) {
            pou.implements = self.list(Self::dotted_name)?;
        }
        self.eat(Kind::Semicolon);
        pou.scope.using.extend(self.usings()?);
        self.sections(&mut pou.variables)?;
        while self.at_word("VAR_ACCESS") {
            self.configured_variables(Some(&pou.name))?;
            self.sections(&mut pou.variables)?;
        }
        Ok(())
    }

    fn pou(&mut self) -> Result<Pou> {
        let (mut pou, close) = self.header()?;
        self.rest_of_pou(&mut pou, close)?;
        Ok(pou)
    }

    fn rest_of_pou(&mut self, pou: &mut Pou, close: &str) -> Result<()> {
        pou.fault = self.interface(pou).err();
        let body = pou.fault.clone().map_or_else(|| self.body(pou, close), Err);
        pou.body = match body {
            Ok(body) => body,
            Err(fault) => {
                // The members that were skipped may override those of a base block.
                if self.skip_to(close).ok_or_else(|| fault.clone())? {
                    pou.fault.get_or_insert_with(|| fault.clone());
                }
                Body::Faulty { language: "ST", fault }
            }
        };
        Ok(())
    }

    fn body(&mut self, pou: &mut Pou, close: &str) -> Result<Body> {
        if let Some(body) = self.other_body(pou, close)? {
            return self.expect_word(close).map(|()| body);
        }
        let mut statements = self.statements()?;
        while self.at_member() && matches!(pou.kind, PouKind::Program | PouKind::FunctionBlock | PouKind::Interface) {
            self.member(&mut pou.members)?;
            statements.extend(self.statements()?);
        }
        self.expect_word(close)?;
        Ok(Body::St(statements))
    }

    /// Moves past the next `close`, if there is one, and says whether a member was skipped.
    fn skip_to(&mut self, close: &str) -> Option<bool> {
        let mut members = false;
        while !self.eat_word(close) {
            if self.at(Kind::End) {
                return None;
            }
            members |= self.at_member();
            self.advance();
        }
        Some(members)
    }

    pub(super) fn member(&mut self, members: &mut Vec<Pou>) -> Result<()> {
        if !self.at_word("PROPERTY") {
            members.push(self.pou()?);
            return Ok(());
        }
        let (mut property, close) = self.header()?;
        self.interface(&mut property)?;
        while !self.eat_word(close) {
            let (kind, end) = match () {
                () if self.eat_word("GET") => (PouKind::PropertyGet, "END_GET"),
                () if self.eat_word("SET") => (PouKind::PropertySet, "END_SET"),
                () => return Err(self.expected("GET, SET or END_PROPERTY")),
            };
            let mut accessor = Pou { kind, ..property.clone() };
            self.rest_of_pou(&mut accessor, end)?;
            members.push(accessor);
        }
        Ok(())
    }

    fn types(&mut self, types: &mut Vec<TypeDecl>) -> Result<()> {
        while !self.eat_word("END_TYPE") {
            let (scope, attributes) = (self.scope.clone(), self.attributes());
            self.modifiers();
            let name = self.name()?;
            match self.type_declaration(&name) {
                Ok(declared) => types.push(TypeDecl { scope, attributes, ..declared }),
                Err(fault) => {
                    self.skip_to("END_TYPE").ok_or_else(|| fault.clone())?;
                    let ty = TypeRef { kind: TypeKind::Faulty(Box::new(fault)), span: name.span };
                    types.push(TypeDecl { scope, ..TypeDecl::new(name, ty, None) });
                    break;
                }
            }
        }
        Ok(())
    }

    fn type_declaration(&mut self, name: &Name) -> Result<TypeDecl> {
        let base = self.eat_word("EXTENDS").then(|| self.dotted_name()).transpose()?;
        self.expect(Kind::Colon, "`:`")?;
        let mut ty = self.type_ref()?;
        if let TypeKind::Struct { extends, .. } = &mut ty.kind {
            *extends = base;
        }
        let initial = self.initial_value()?;
        while self.eat(Kind::Semicolon) {}
        Ok(TypeDecl::new(name.clone(), ty, initial))
    }

    fn global_list(&mut self) -> GlobalList {
        let (mut variables, attributes) = (Vec::new(), self.attributes());
        let is_qualified_only = attributes.iter().any(|name| name == "qualified_only");
        let fault = self.section(&mut variables).err();
        let is_handed_down =
            |attribute: &&String| attribute.starts_with("symbol") || attribute.starts_with("opc.ua.da");
        variables.iter_mut().for_each(|own| own.attributes.extend(attributes.iter().filter(is_handed_down).cloned()));
        if fault.is_some() {
            self.skip_to("END_VAR");
        }
        GlobalList { name: None, scope: self.scope.clone(), variables, is_qualified_only, fault }
    }
}
