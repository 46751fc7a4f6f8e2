//! What the parsers of classes, expressions and predicates share: a window on the tokens, and what to do at an error.
//!
//! There is one grammar, and two ways to recover from a departure from it.
//!
//! - For the checker, an error ends its declaration or body, which is skipped. So one fault gets one message, and nothing is
//!   concluded from a guess.
//! - For an editor, the parser goes on, since help is most needed in the very expression that is unfinished. What is missing
//!   becomes a [hole](super::ast::Form::Hole), and an open bracket closes where its expression must end. So `this.m(x., ` is
//!   a call with two arguments: a field of `x` that has no name, and a hole.
//!
//! A place where the parser can go on gives its error to [`Parser::fail`] or [`Parser::tolerate`], and `?` does the rest.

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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recovery {
    Skip,
    Holes,
}

#[derive(Clone)]
pub(crate) struct Parser<'a> {
    lexer: Lexer<'a>,
    pub(crate) token: Token<'a>,
    pub(crate) previous: Span,
    /// Whether the compact and the shared form of a term are read.
    pub(super) reads_printed: bool,
    pub(super) recovery: Recovery,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str, base: u32) -> Self {
        let mut lexer = Lexer::new(text, base);
        let previous = Span { start: base, end: base };
        Self { token: lexer.next(), lexer, previous, reads_printed: false, recovery: Recovery::Skip }
    }

    /// Reads terms in every form in which they are printed, and not only in FJ's.
    pub(crate) fn printed(self) -> Self {
        Self { reads_printed: true, ..self }
    }

    pub(crate) fn advance(&mut self) -> Token<'a> {
        self.previous = self.token.span;
        let passed = std::mem::replace(&mut self.token, self.lexer.next());
        while self.token.kind == Kind::ForeignComment && self.leaves_holes() {
            self.token = self.lexer.next();
        }
        passed
    }

    pub(super) fn leaves_holes(&self) -> bool {
        self.recovery == Recovery::Holes
    }

    /// An error after which the parser could go on. If it is to do so, this returns `Ok`.
    pub(super) fn fail(&self, message: Message) -> Parsed<()> {
        if self.leaves_holes() { Ok(()) } else { Err(message) }
    }

    /// Reads a part that the parser could do without.
    pub(super) fn tolerate<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        read(self).map(Some).or_else(|message| self.fail(message).map(|()| None))
    }

    /// Whether the current token is the first of its line.
    pub(super) fn starts_line(&self) -> bool {
        self.lexer.starts_line
    }

    /// Whether unfinished code must end here, because the text ends or the next declaration seems to begin. No expression
    /// has two names in a row.
    pub(super) fn is_cut_off(&self) -> bool {
        let starts_member =
            || self.at("@") || (self.token.is_name() && matches!(self.ahead(), [next] if next.is_name()));
        self.leaves_holes() && (self.at_end() || self.at("class") || (self.starts_line() && starts_member()))
    }

    /// Whether no bracket can stay open past this place.
    pub(super) fn at_end_of_statement(&self) -> bool {
        self.leaves_holes() && (self.at(";") || self.at("}") || self.is_cut_off())
    }

    /// Stands for a name that should have come next.
    pub(super) fn missing_name(&self) -> Ident<'a> {
        Ident { text: "", span: Span { start: self.previous.end, end: self.previous.end } }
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
        let refusal = match self.token.text {
            "<" => beyond::generics(span),
            "." if matches!(self.ahead(), [next] if next.text == ".") => {
                beyond::refuse(span, "variable arguments", "pass a list of objects")
            }
            "." => beyond::refuse(
                name.span.to(span),
                "qualified names",
                "write the class's own name alone, such as `Object`",
            ),
            _ => return Ok(name),
        };
        self.fail(refusal).map(|()| name)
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
