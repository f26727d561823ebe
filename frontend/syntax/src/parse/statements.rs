//! Statements, and the pragmas among them that carry behaviour.

use super::pragma::{Pragma, classify};
use super::{Kind, Parser};
use crate::ast::{CaseLabel, Expr, ExprKind, Stmt, StmtKind};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    Case,
    Other,
}

impl Parser<'_> {
    /// A whole body.
    pub fn statements(&mut self) -> Result<Vec<Stmt>> {
        self.skip_pragmas();
        let statements = self.block()?;
        match self.pragma() {
            Some((_, span, _)) => Err(misplaced(span)),
            None => Ok(statements),
        }
    }

    fn block(&mut self) -> Result<Vec<Stmt>> {
        self.nested(|parser| parser.sequence(Within::Other))
    }

    fn sequence(&mut self, within: Within) -> Result<Vec<Stmt>> {
        let mut statements = Vec::new();
        loop {
            if let Some((text, span, adjacent)) = self.pragma() {
                let kind = match classify(text) {
                    Pragma::Remark => None,
                    _ if !adjacent => return Err(misplaced(span)),
                    Pragma::Code => Some(StmtKind::Foreign(text.to_owned())),
                    Pragma::If => {
                        statements.push(Stmt { kind: self.conditional_compilation(span)?, span });
                        continue;
                    }
                    Pragma::Elsif | Pragma::Else | Pragma::EndIf => return Ok(statements),
                };
                statements.extend(kind.map(|kind| Stmt { kind, span }));
                self.take_pragma();
            } else if !self.eat(Kind::Semicolon) {
                if self.at_end_of_block() || (within == Within::Case && self.at_case_label()) {
                    return Ok(statements);
                }
                let start = self.span();
                self.operators = 0;
                let kind = self.statement()?;
                statements.push(Stmt { kind, span: self.since(start) });
            }
        }
    }

    /// The compiler's defines are not in the source, so each test becomes a value that is not known.
    fn conditional_compilation(&mut self, start: Span) -> Result<StmtKind> {
        let (mut branches, mut otherwise) = (Vec::new(), Vec::new());
        loop {
            let (text, span, _) = self.pragma().ok_or_else(|| misplaced(start))?;
            self.take_pragma();
            match classify(text) {
                Pragma::EndIf => return Ok(StmtKind::If { branches, otherwise }),
                Pragma::Else => otherwise = self.block()?,
                _ => branches.push((Expr { kind: ExprKind::Defined(text.to_owned()), span }, self.block()?)),
            }
        }
    }

    fn at_end_of_block(&self) -> bool {
        match self.peek(0) {
            Kind::End => true,
            Kind::Word if self.is_name(0) => self.at_member(),
            Kind::Word => !self.at_any(&["IF", "CASE", "FOR", "WHILE", "REPEAT"]),
            _ => false,
        }
    }

    fn at_case_label(&self) -> bool {
        use Kind::{Close, Colon, Comma, Dot, Hash, Integer, Minus, Open, Plus, Range, Star, String};
        let in_label = |ahead: usize| {
            let kind = self.peek(ahead);
            self.is_name(ahead)
                || matches!(kind, Integer | String | Dot | Hash | Comma | Range | Minus | Plus | Star | Open | Close)
        };
        (0..).find(|&ahead| !in_label(ahead)).is_some_and(|ahead| self.peek(ahead) == Colon)
    }

    fn statement(&mut self) -> Result<StmtKind> {
        if self.eat_word("IF") {
            self.if_statement()
        } else if self.eat_word("CASE") {
            self.case_statement()
        } else if self.eat_word("FOR") {
            self.for_statement()
        } else if self.eat_word("WHILE") {
            let condition = self.condition()?;
            Ok(StmtKind::While { condition, body: self.between("DO", "END_WHILE")? })
        } else if self.eat_word("REPEAT") {
            let body = self.block()?;
            self.expect_word("UNTIL")?;
            let until = self.condition()?;
            self.eat(Kind::Semicolon);
            self.expect_word("END_REPEAT")?;
            Ok(StmtKind::Repeat { body, until })
        } else if self.at_word("__TRY") {
            Err(Diagnostic::new(Code::Unsupported, self.span(), "exception handling with __TRY is not supported"))
        } else if self.is_name(0) && self.peek(1) == Kind::Colon {
            let label = self.take_name();
            self.advance();
            Ok(StmtKind::Label(label))
        } else {
            let kind = self.simple_statement()?;
            // The last statement of a list may lack its `;`.
            if !self.at_end_of_block() {
                self.expect(Kind::Semicolon, "`;`")?;
            }
            Ok(kind)
        }
    }

    fn simple_statement(&mut self) -> Result<StmtKind> {
        let alone = matches!(self.peek(1), Kind::Semicolon | Kind::Word | Kind::End);
        if alone && self.eat_word("EXIT") {
            return Ok(StmtKind::Exit);
        } else if alone && self.eat_word("CONTINUE") {
            return Ok(StmtKind::Continue);
        } else if alone && self.eat_word("RETURN") {
            return Ok(StmtKind::Return);
        } else if self.is_name(1) && self.eat_word("JMP") {
            return Ok(StmtKind::Jump(self.take_name()));
        } else if self.peek(1) == Kind::Open && self.at_any(&["JMP", "RETURN"]) {
            return self.conditional_jump();
        }
        let target = self.postfix()?;
        if self.eat(Kind::Assign) {
            return Ok(StmtKind::Assign { target, value: self.assigned_value()? });
        }
        if let Some(storage) = self.storage() {
            return Ok(StmtKind::Store { target, storage, condition: self.stored_value()? });
        }
        if self.peek(1) == Kind::Equal && self.eat_word("REF") {
            self.advance();
            return Ok(StmtKind::Bind { target, value: self.expression()? });
        }
        Ok(StmtKind::Evaluate(target))
    }

    /// `JMP (condition) label` and `RETURN (condition)`.
    fn conditional_jump(&mut self) -> Result<StmtKind> {
        let keyword = self.take_name();
        let condition = self.expression()?;
        let kind =
            if keyword.text.eq_ignore_ascii_case("JMP") { StmtKind::Jump(self.name()?) } else { StmtKind::Return };
        Ok(StmtKind::If { branches: vec![(condition, vec![Stmt { kind, span: keyword.span }])], otherwise: Vec::new() })
    }

    fn condition(&mut self) -> Result<Expr> {
        self.operators = 0;
        self.assigned_value()
    }

    fn between(&mut self, open: &str, close: &str) -> Result<Vec<Stmt>> {
        self.expect_word(open)?;
        let body = self.block()?;
        self.expect_word(close)?;
        Ok(body)
    }

    fn otherwise(&mut self, close: &str) -> Result<Vec<Stmt>> {
        if self.at_word("ELSE") { self.between("ELSE", close) } else { self.expect_word(close).map(|()| Vec::new()) }
    }

    fn if_statement(&mut self) -> Result<StmtKind> {
        let mut branches = Vec::new();
        loop {
            let condition = self.condition()?;
            self.expect_word("THEN")?;
            branches.push((condition, self.block()?));
            if !self.eat_word("ELSIF") {
                return Ok(StmtKind::If { branches, otherwise: self.otherwise("END_IF")? });
            }
        }
    }

    fn case_statement(&mut self) -> Result<StmtKind> {
        let selector = self.expression()?;
        self.expect_word("OF")?;
        let mut branches = Vec::new();
        while self.eat(Kind::Semicolon) {}
        while !self.at_end_of_block() {
            let labels = self.list(|parser| {
                let low = parser.expression()?;
                Ok(CaseLabel { low, high: parser.eat(Kind::Range).then(|| parser.expression()).transpose()? })
            })?;
            self.expect(Kind::Colon, "`:` after the CASE label")?;
            branches.push((labels, self.nested(|parser| parser.sequence(Within::Case))?));
        }
        Ok(StmtKind::Case { selector, branches, otherwise: self.otherwise("END_CASE")? })
    }

    fn for_statement(&mut self) -> Result<StmtKind> {
        let counter = self.postfix()?;
        self.expect(Kind::Assign, "`:=`")?;
        let from = self.expression()?;
        self.expect_word("TO")?;
        let to = self.expression()?;
        let by = self.eat_word("BY").then(|| self.expression()).transpose()?;
        Ok(StmtKind::For { counter, from, to, by, body: self.between("DO", "END_FOR")? })
    }
}

fn misplaced(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Syntax, span, "this pragma may change the code, but does not enclose whole statements")
        .help("put it between statements, with its {END_IF} at the same level")
}
