//! A cursor over tokens, with the limits on nesting and the wording of syntax errors.

use super::lexer::{Kind, Token, tokens};
use super::pragma::{Pragma, classify};
use crate::ast::attribute;
use crate::ast::{CONDITIONAL, Configured, Name, Scope};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::source::{Snippet, Span};

const MAX_NESTING: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    Program,
    /// Adds `==>`, `<==>`, `#12` and quantifiers to expressions.
    Contract,
    /// A contract file whose blocks may call `ELAPSED()`.
    Library,
}

pub struct Parser<'a> {
    snippet: &'a Snippet,
    tokens: Vec<Token>,
    /// Each pragma, with the index of the token that follows it.
    pragmas: Vec<(usize, Token)>,
    /// For each pragma, how many `{IF …}` are open after it.
    open_conditions: Vec<usize>,
    /// The NAMESPACE, USING and RESOURCE around the cursor.
    pub(super) scope: Scope,
    /// What the VAR_CONFIG and VAR_ACCESS sections so far say.
    pub(super) configured: Vec<Configured>,
    /// The first pragma that no statement list has looked at.
    next_pragma: usize,
    pub(super) position: usize,
    depth: usize,
    /// Operators so far in the outermost expression.
    pub(super) operators: usize,
    pub(super) grammar: Grammar,
}

/// Words that end a statement list or an expression. All other keywords are names wherever a name can stand.
fn is_reserved(word: &str) -> bool {
    const WORDS: &str = "IF THEN ELSE ELSIF CASE OF FOR DO WHILE REPEAT UNTIL VAR VAR_INPUT VAR_OUTPUT VAR_IN_OUT \
        VAR_TEMP VAR_GLOBAL VAR_EXTERNAL FUNCTION_BLOCK FUNCTIONBLOCK END_FUNCTIONBLOCK END_IF END_CASE END_FOR END_WHILE END_REPEAT END_VAR \
        END_STRUCT END_UNION END_TYPE END_PROGRAM END_FUNCTION END_FUNCTION_BLOCK END_METHOD END_ACTION END_PROPERTY \
        END_GET END_SET END_INTERFACE END_CLASS END_TRANSITION END_CONTRACT __CATCH __FINALLY __ENDTRY";
    static RESERVED: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| WORDS.split(' ').collect());
    RESERVED.iter().any(|reserved| reserved.eq_ignore_ascii_case(word))
}

impl<'a> Parser<'a> {
    pub fn new(snippet: &'a Snippet, grammar: Grammar) -> Self {
        let (mut all, mut pragmas, mut kept) = (tokens(snippet.text()), Vec::new(), 0);
        all.retain(|token| {
            if token.kind == Kind::Pragma {
                pragmas.push((kept, *token));
            } else {
                kept += 1;
            }
            token.kind != Kind::Pragma
        });
        let open_conditions = pragmas.iter().scan(0_usize, |open, (_, token)| {
            match classify(snippet.text()[token.start as usize..token.end as usize].trim_matches(['{', '}']).trim()) {
                Pragma::If => *open += 1,
                Pragma::EndIf => *open = open.saturating_sub(1),
                Pragma::Remark | Pragma::Elsif | Pragma::Else | Pragma::Code => {}
            }
            Some(*open)
        });
        let (open_conditions, scope) = (open_conditions.collect(), Scope::default());
        Self {
            snippet,
            tokens: all,
            pragmas,
            open_conditions,
            scope,
            configured: Vec::new(),
            next_pragma: 0,
            position: 0,
            depth: 0,
            operators: 0,
            grammar,
        }
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    fn text_of(&self, token: Token) -> &'a str {
        &self.snippet.text()[token.start as usize..token.end as usize]
    }

    fn span_of(&self, token: Token) -> Span {
        self.snippet.span(token.start as usize..token.end as usize)
    }

    pub fn text(&self, ahead: usize) -> &'a str {
        self.text_of(self.token(ahead))
    }

    pub fn span(&self) -> Span {
        self.span_of(self.token(0))
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.span_of(self.tokens[self.position.saturating_sub(1)]))
    }

    /// Whether the token after this one follows with no blank between them.
    pub(super) fn is_joined(&self) -> bool {
        self.token(0).end == self.token(1).start
    }

    /// Moves on to the next such word, or to the end, and gives the text that was passed.
    pub(super) fn text_until(&mut self, word: &str) -> Snippet {
        let start = self.token(0).start as usize;
        while !self.at_word(word) && !self.at(Kind::End) {
            self.advance();
        }
        self.snippet.part(start..(self.token(0).start as usize).max(start))
    }

    pub fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    pub fn at(&self, kind: Kind) -> bool {
        self.peek(0) == kind
    }

    pub fn at_word(&self, word: &str) -> bool {
        let text = self.text(0);
        // Old versions of CODESYS write FUNCTIONBLOCK.
        let is_run_together =
            || word.ends_with("FUNCTION_BLOCK") && text.eq_ignore_ascii_case(&word.replace("N_B", "NB"));
        text.eq_ignore_ascii_case(word) || (text.len() + 1 == word.len() && is_run_together())
    }

    pub fn at_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.at_word(word))
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        self.peek(ahead) == Kind::Word && !is_reserved(self.text(ahead))
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(Kind::Word)
    }

    pub fn expect(&mut self, kind: Kind, shown: &str) -> Result<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(shown)) }
    }

    pub fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.expected(word)) }
    }

    pub fn name(&mut self) -> Result<Name> {
        if self.is_name(0) { Ok(self.take_name()) } else { Err(self.expected("a name")) }
    }

    pub fn take_name(&mut self) -> Name {
        let name = Name { text: self.text(0).to_owned(), span: self.span() };
        self.advance();
        name
    }

    /// A name with its library or namespace prefixes.
    pub fn dotted_name(&mut self) -> Result<Name> {
        let mut name = self.name()?;
        while self.eat(Kind::Dot) {
            let part = self.name()?;
            name.text.push('.');
            name.text.push_str(&part.text);
            name.span = name.span.to(part.span);
        }
        Ok(name)
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(Kind::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let span = self.span();
        match self.peek(0) {
            Kind::Unclosed => {
                let what = match self.text(0).as_bytes()[0] {
                    b'{' => "pragma",
                    b'\'' | b'"' => "string",
                    _ => "comment",
                };
                Diagnostic::new(
                    Code::Syntax,
                    Span { end: span.start + 1, ..span },
                    format!("this {what} is never closed"),
                )
            }
            Kind::End => Diagnostic::new(Code::Syntax, span, format!("expected {wanted}, but the text ends here")),
            _ => {
                let found: String = self.text(0).chars().take(40).collect();
                let error = Diagnostic::new(Code::Syntax, span, format!("expected {wanted}, found `{found}`"));
                match (found.as_str(), self.text(1)) {
                    ("!", "=") => error.help("\"not equal\" is written `<>`"),
                    ("!", _) => error.help("negation is written NOT"),
                    ("|", _) => error.help("\"or\" is written OR"),
                    ("&", _) => error.help("\"and\" is written AND"),
                    ("=", _) => error.help("`=` compares and `:=` assigns"),
                    ("=>" | ">", _) if self.grammar != Grammar::Program => error.help("\"implies\" is written `==>`"),
                    _ => error,
                }
            }
        }
    }

    pub fn finish(&mut self) -> Result<()> {
        while self.eat(Kind::Semicolon) {}
        self.expect(Kind::End, "nothing more")
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message = format!("this code is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::new(Code::Syntax, self.span(), message)
                .help("move the inner part to a variable or a function"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Forgets the pragmas before the last token taken; those in declarations hold no code.
    pub(super) fn skip_pragmas(&mut self) {
        self.next_pragma = self.pragmas.partition_point(|&(before, _)| before < self.position);
    }

    /// The next pragma before the cursor that no statement list has taken: its text, and whether it is just before.
    pub(super) fn pragma(&self) -> Option<(&'a str, Span, bool)> {
        let &(before, token) = self.pragmas.get(self.next_pragma).filter(|(before, _)| *before <= self.position)?;
        Some((self.text_of(token).trim_matches(['{', '}']).trim(), self.span_of(token), before == self.position))
    }

    pub(super) fn take_pragma(&mut self) {
        self.next_pragma += 1;
    }

    /// The names of the `{attribute 'name'}` pragmas just before the cursor, in lower case.
    pub(super) fn attributes(&self) -> Vec<String> {
        let first = self.pragmas.partition_point(|&(before, _)| before < self.position);
        let here = self.pragmas[first..].iter().take_while(|&&(before, _)| before == self.position);
        let texts = here.map(|&(_, token)| self.text_of(token));
        let names = texts.filter(|text| text.to_ascii_lowercase().contains("attribute")).flat_map(|text| {
            let mut parts = text.splitn(3, '\'').skip(1);
            let (name, rest) = (parts.next(), parts.next().unwrap_or_default());
            name.into_iter().flat_map(move |name| {
                attribute(name, rest.trim_matches(|c: char| c.is_whitespace() || ":='}".contains(c)))
            })
        });
        names.chain((self.conditions_at(self.position) > 0).then(|| CONDITIONAL.to_owned())).collect()
    }

    /// How many `{IF …}` are open at a token.
    fn conditions_at(&self, position: usize) -> usize {
        let passed = self.pragmas.partition_point(|&(before, _)| before <= position);
        passed.checked_sub(1).map_or(0, |last| self.open_conditions[last])
    }

    /// Refuses an `{IF …}` between the token at `start` and the last one taken.
    pub(super) fn no_condition_since(&self, start: usize) -> Result<()> {
        let first = self.pragmas.partition_point(|&(before, _)| before <= start);
        let mut inside = self.pragmas[first..].iter().take_while(|&&(before, _)| before < self.position);
        let chooses = |token: Token| {
            !matches!(classify(self.text_of(token).trim_matches(['{', '}']).trim()), Pragma::Remark | Pragma::Code)
        };
        match inside.find(|&&(_, token)| chooses(token)) {
            Some(&(_, token)) => {
                let message = "this pragma chooses among the parts of one declaration";
                Err(Diagnostic::new(Code::Unsupported, self.span_of(token), message)
                    .help("put it around whole declarations"))
            }
            None => Ok(()),
        }
    }
}
