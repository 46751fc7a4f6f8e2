//! Where a term starts and ends among other text. The one parser of expressions then reads it.

use std::{ops::Range, sync::Arc};

use hashbrown::HashMap;

use super::{Sheet, substitution::Side, tokens::Kind};
use crate::{
    program::{Names, Scope, Term, elaborate},
    syntax::{
        ast::{Arena, Expr, Form},
        diagnostic::{Diagnostics, Message, Report},
        lexer,
        parser::Parser,
    },
    words::did_you_mean,
};

/// So many opening brackets in a row are a term, whatever follows them.
const OPENINGS: usize = 32;

/// Why some tokens give no term.
pub(crate) enum NoTerm {
    /// They are not FJ.
    Unreadable(Diagnostics),
    /// They name a class or a variable that there is not.
    Unknown(Diagnostics),
    TooLarge,
}

/// How sure it is that a term starts somewhere.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// Prose would not be written so.
    Certain,
    /// The name of a class or of a variable, which may also be a word.
    Name,
}

impl Sheet {
    pub(super) fn starts_term(&self, start: usize) -> Option<Start> {
        let is_opening = |&at: &usize| self.is_any(at, &["(", "["]);
        let Some(at) = (start..start + OPENINGS).find(|at| !is_opening(at)) else { return Some(Start::Certain) };
        let is_applied = |at: usize| self.is_any(at + 1, &["(", "^"]) && self.is_attached(at + 1);
        let is_object = self.is_word(at + 1)
            && (self.is_class(at + 1) || self.is(at + 2, "("))
            && self.line(at + 1) == self.line(at);
        let is_certain = match self.text(at) {
            "new" => is_object || self.end_of_line(at) == at + 1,
            "#" => self.is(at + 2, "{"),
            _ if self.is_substitution(at, Side::Before) => true,
            _ if !self.is_word(at) => false,
            word if is_object && self.is(at + 2, "(") && did_you_mean(word, ["new"]).is_some() => true,
            _ if at > start
                && self.is(at + 1, ")")
                && self.line(at + 2) == self.line(at)
                && self.is_any(at + 2, &["new", "("]) =>
            {
                true
            }
            _ if at > start && self.is(at + 1, ")") && self.is_class(at) && self.is_word(at + 2) => {
                self.is_variable(at + 2) || self.is_class(at + 2)
            }
            _ if self.is_class(at) && is_applied(at) => true,
            _ => (self.is_class(at) || self.is_variable(at)) && self.is_access(at + 1),
        };
        match is_certain {
            true => Some(Start::Certain),
            false => (self.is_word(at) && (self.is_class(at) || self.is_variable(at))).then_some(Start::Name),
        }
    }

    /// Whether this is the dot before a member, and not the end of a sentence.
    fn is_access(&self, dot: usize) -> bool {
        let is_declared =
            || self.table().name(self.text(dot + 1)).is_some_and(|name| self.table().declarers(name).next().is_some());
        let is_spaced = !self.is_attached(dot) && self.line(dot + 1) == self.line(dot);
        self.is(dot, ".") && self.is_word(dot + 1) && (self.is_attached(dot + 1) || is_spaced || is_declared())
    }

    /// The end of the term that starts here. It goes on in the next line only if that cannot start anything else.
    pub(super) fn term_end(&self, start: usize) -> usize {
        // The tokens of the term, without the remarks and substitutions among them, and the brackets that are open.
        let (mut taken, mut open) = (Vec::new(), Vec::new());
        for at in (start..self.len()).filter(|&at| !self.tokens[at].is_set_aside()) {
            if !taken.is_empty() && !self.goes_on(&taken, open.last().copied(), at) {
                break;
            }
            match self.text(at) {
                bracket @ ("(" | "[" | "{") => open.push(bracket),
                ")" | "]" | "}" => _ = open.pop(),
                _ => {}
            }
            taken.push(at);
        }
        taken.last().map_or(start, |last| last + 1 + usize::from(self.is_substitution(last + 1, Side::After)))
    }

    fn goes_on(&self, taken: &[usize], bracket: Option<&str>, next: usize) -> bool {
        let back = |count: usize| taken.len().checked_sub(count).map_or(usize::MAX, |index| taken[index]);
        let (last, is_same_line) = (back(1), self.line(back(1)) == self.line(next));
        match self.tokens[next].kind {
            Kind::Word | Kind::Number | Kind::Sign if !self.is(next, ":") => {}
            // It is in a substitution that could not be read, which the parser is left to refuse.
            Kind::Arrow if bracket == Some("[") && is_same_line => {}
            _ => return false,
        }
        if bracket.is_some() && is_same_line {
            return true;
        }
        let is_member = self.is_word(last) && self.is(back(2), ".");
        let follows_name = self.is_word(back(4)) || self.kind(back(4)) == Some(&Kind::Number);
        let is_cast = self.is(last, ")") && self.is_word(back(2)) && self.is(back(3), "(") && !follows_name;
        let is_mistyped_new =
            taken.len() == 1 && did_you_mean(self.text(last), ["new"]).is_some() && self.is(next + 1, "(");
        if self.is_any(last, &["(", "[", "{", ",", ".", "^", "#"]) || self.is(last, "new") || is_mistyped_new {
            is_same_line || self.is_word(next) || self.is_any(next, &["(", "[", ")"])
        } else if is_cast && (self.is_word(next) || self.is_any(next, &["(", "[", "#"])) {
            is_same_line || self.is_class(back(2))
        } else if self.is(next, "(") && (self.is_word(last) || self.is(back(2), "^")) {
            let is_method = is_member && self.is_method(last);
            let has_arguments = self.is(next + 1, ")") || self.starts_term(next + 1).is_some();
            self.is(back(2), "new") || is_method || (is_same_line && (self.is_attached(next) || has_arguments))
        } else if self.is(next, "{") {
            self.is(back(2), "#")
        } else {
            self.is_access(next)
                || (self.is(next, "^") && is_same_line)
                || (bracket.is_some() && self.is_any(next, &[")", "]", "}", ","]))
        }
    }

    /// The term that these tokens are, unless as a tree it has more than `most` nodes.
    pub(in crate::book) fn term(&self, tokens: Range<usize>, scope: &Arc<Scope>, most: u64) -> Result<Term, NoTerm> {
        let span = self.span(tokens.clone());
        let start = (span.start - self.base) as usize;
        let mut text = self.source.text()[start..(span.end - self.base) as usize].to_string();
        for token in self.tokens[tokens.clone()].iter().filter(|token| token.is_set_aside()) {
            text.replace_range(token.range.start - start..token.range.end - start, &" ".repeat(token.range.len()));
        }
        self.substituted(self.parsed(&text, span.start, scope, most)?, tokens, most)
    }

    /// The term that `text` is. It stands at `start` among the sources.
    pub(super) fn parsed(&self, text: &str, start: u32, scope: &Arc<Scope>, most: u64) -> Result<Term, NoTerm> {
        let (arena, mut report) = (Arena::new(), Report::default());
        let unreadable = |message| NoTerm::Unreadable(self.diagnostic(syntax_error(message, text, start)).into());
        let expr = Parser::new(text, start).printed().lone_expr(&arena).map_err(unreadable)?;
        if tree_size(&expr) > most {
            return Err(NoTerm::TooLarge);
        }
        let term = elaborate(scope, &expr, Some(&Names::new()), &mut report);
        let is_beyond_fj = expr.fold(|part, inner: Vec<bool>| {
            matches!(part.form, Form::Null | Form::Omega | Form::Assign) || inner.contains(&true)
        });
        match report.finish(&scope.sources) {
            Ok(_) => Ok(term),
            Err(errors) if is_beyond_fj => Err(NoTerm::Unreadable(errors)),
            Err(errors) => Err(NoTerm::Unknown(errors)),
        }
    }

    /// The whole text as one term, which may have an arrow before it.
    pub(crate) fn lone_term(&self, most: u64) -> Result<Term, NoTerm> {
        let is_own = |&at: &usize| !matches!(self.tokens[at].kind, Kind::Arrow | Kind::Remark(_));
        let (start, last) = ((0..self.len()).find(is_own), (0..self.len()).rfind(is_own));
        self.term(
            start.zip(last).map_or(self.len()..self.len(), |(start, last)| start..last + 1),
            &self.wide_scope,
            most,
        )
    }
}

/// A label counts as all that it stands for.
fn tree_size(expr: &Expr) -> u64 {
    let mut labelled = HashMap::new();
    expr.fold(|part, inner: Vec<u64>| {
        let own = if part.form == Form::Label {
            labelled.get(part.name.text).copied().unwrap_or(1)
        } else {
            part.power.into()
        };
        let size = inner.into_iter().fold(own, u64::saturating_add);
        labelled.extend((part.form == Form::Labelled).then_some((part.name.text, size)));
        size
    })
}

/// In an answer, a stray sign or number is part of someone's layout, and not an attempt at Java.
fn syntax_error(message: Message, text: &str, base: u32) -> Message {
    let found = lexer::tokens(text).find(|token| base + token.span.start == message.span().start);
    let is_stray = |token: &lexer::Token| {
        token.kind == lexer::Kind::Number || (token.kind == lexer::Kind::Symbol && !"().,".contains(token.text))
    };
    match found.filter(is_stray) {
        Some(token) => Message::error(message.span(), format!("a term cannot have `{}` here", token.text)),
        None => message,
    }
}
