//! What the parsers of classes, expressions and predicates share: a window on the tokens.

use super::{
    ast::Ident,
    beyond,
    diagnostic::Message,
    lexer::{Kind, Lexer, Token},
    source::Span,
};

/// How deep brackets may nest, in an expression or a predicate.
pub(crate) const MAX_NESTING: usize = 2_000_000;

pub(crate) type Parsed<T> = Result<T, Message>;

#[derive(Clone)]
pub(crate) struct Parser<'a> {
    lexer: Lexer<'a>,
    pub(crate) token: Token<'a>,
    pub(crate) previous: Span,
    /// Whether the compact and the shared form of a term are read.
    pub(super) reads_printed: bool,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str, base: u32) -> Self {
        let mut lexer = Lexer::new(text, base);
        Self { token: lexer.next(), lexer, previous: Span { start: base, end: base }, reads_printed: false }
    }

    /// Reads terms in every form in which they are printed, and not only in FJ's.
    pub(crate) fn printed(self) -> Self {
        Self { reads_printed: true, ..self }
    }

    pub(crate) fn advance(&mut self) -> Token<'a> {
        self.previous = self.token.span;
        std::mem::replace(&mut self.token, self.lexer.next())
    }

    /// The tokens after the current one.
    pub(crate) fn ahead<const N: usize>(&self) -> [Token<'a>; N] {
        let mut lexer = self.lexer.clone();
        std::array::from_fn(|_| lexer.next())
    }

    pub(crate) fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    pub(crate) fn at_end(&self) -> bool {
        self.token.kind == Kind::End
    }

    pub(crate) fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub(crate) fn name(&mut self, what: &str) -> Parsed<Ident<'a>> {
        if !self.token.is_name() {
            return Err(self.unexpected(what));
        }
        let Token { text, span, .. } = self.advance();
        Ok(Ident { text, span })
    }

    /// A name, or `this`.
    pub(crate) fn variable_name(&mut self, what: &str) -> Parsed<Ident<'a>> {
        if self.at("this") { Ok(Ident { text: "this", span: self.advance().span }) } else { self.name(what) }
    }

    pub(crate) fn class_name(&mut self) -> Parsed<Ident<'a>> {
        let name = self.name("a class name")?;
        let span = self.token.span;
        match self.token.text {
            "<" => Err(beyond::generics(span)),
            "." if matches!(self.ahead(), [next] if next.text == ".") => {
                Err(beyond::refuse(span, "variable arguments", "pass a list of objects"))
            }
            "." => Err(beyond::refuse(
                name.span.to(span),
                "qualified names",
                "write the class's own name alone, such as `Object`",
            )),
            _ => Ok(name),
        }
    }

    /// The error for the current token in a program, where it may be Java that FJ lacks.
    pub(crate) fn unexpected(&self, expected: &str) -> Message {
        beyond::token(self.token).unwrap_or_else(|| self.expected(expected))
    }

    pub(crate) fn expected(&self, expected: &str) -> Message {
        match self.token.kind {
            Kind::UnclosedComment => {
                Message::error(self.token.span, "this comment is never closed").hint("end it with `*/`")
            }
            Kind::ForeignComment => beyond::foreign_comment(self.token),
            Kind::End => {
                let end = Span { start: self.previous.end, end: self.previous.end };
                Message::error(end, format!("expected {expected}, but the text ends here"))
            }
            _ => Message::error(
                self.token.span,
                format!("expected {expected}, found `{}`", self.token.text.escape_debug()),
            ),
        }
    }

    pub(crate) fn too_deep(&self) -> Message {
        let limit = crate::words::grouped(MAX_NESTING as u64);
        Message::error(self.token.span, format!("this is nested more than {limit} deep, which is the limit"))
    }
}
