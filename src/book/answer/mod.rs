//! Reading an answer as a person has typed it.
//!
//! | file | its one job |
//! |---|---|
//! | `file.rs` | says what a file is, if it is not text |
//! | `latex/` | reads the source of a LaTeX document as the text that it prints |
//! | `mend.rs` | undoes what Word, Markdown or a PDF has done to the letters |
//! | `tokens.rs` | gives each sign one kind, however it is spelt |
//! | `remarks.rs` | gathers comments and the names of rules, which may stand anywhere |
//! | `substitution.rs` | does the same for `[x ↦ v]`, and carries it out |
//! | `abbreviations.rs` | writes out the names that an answer gives to terms |
//! | `terms.rs` | finds where a term starts and ends, and hands it to the one parser |
//! | `statement.rs`, `denial.rs` | read a judgement, and see whether its sentence denies it |
//! | `sequence.rs`, `derivation.rs` | tell the work from the prose, and tie each rule's name to what it is about |
//!
//! Nothing here decides whether an answer is right. A place in an answer is the position of a token.

mod abbreviations;
mod denial;
pub(super) mod derivation;
pub(super) mod file;
mod latex;
mod mend;
mod remarks;
pub(super) mod sequence;
pub(super) mod statement;
mod substitution;
pub(crate) mod terms;
mod tokens;

use std::{ops::Range, sync::Arc};

pub(super) use self::remarks::Citation;
use self::tokens::{Kind, Token};
use crate::{
    program::{
        Scope,
        dialect::{Dialect, Typing},
        table::ClassTable,
    },
    syntax::{
        diagnostic::{Diagnostic, Diagnostics, Message},
        source::{Source, Span},
    },
    term::{
        book::Book,
        names::{ClassId, Variable},
    },
};

/// An answer in tokens, with the program whose names it uses.
pub(crate) struct Sheet {
    pub(super) book: Book,
    /// The program's, with this text among its sources, and a number for each member that the text names.
    pub(super) scope: Arc<Scope>,
    /// The same, with each parameter of each method, and `this`, as a further variable. A student may have left one in.
    pub(crate) wide_scope: Arc<Scope>,
    source: Arc<Source>,
    /// Where the text starts among the sources.
    base: u32,
    tokens: Vec<Token>,
}

impl Sheet {
    pub(crate) fn new(scope: &Scope, book: Book, source: &Source) -> Result<Sheet, Diagnostics> {
        let sheet = Sheet::of_text(scope, book, source.name(), &latex::plain_text(source.text())?)?;
        sheet.unabbreviated().map_or(Ok(sheet), |text| Sheet::of_text(scope, book, source.name(), &text))
    }

    fn of_text(scope: &Scope, book: Book, name: &str, text: &str) -> Result<Sheet, Diagnostics> {
        let mut scope = scope.clone();
        let mut variables = scope.variables.clone();
        let mut names: hashbrown::HashSet<_> = variables.iter().map(|variable| variable.name.clone()).collect();
        let parameters = scope.table.methods().iter().flat_map(|method| &method.variables).map(|it| it.name.as_str());
        for name in parameters.chain(["this"]).filter(|name| scope.table.class_named(name).is_none()) {
            variables.extend(names.insert(name.into()).then(|| Variable { name: name.into(), class: ClassId::OBJECT }));
        }
        let is_known = |word: &str| {
            names.contains(word) || scope.table.class_named(word).is_some() || scope.table.name(word).is_some()
        };
        let source = Arc::new(Source::new(name, &mend::mended(text, &scope.table, is_known)));
        let text = source.text();
        let tokens = remarks::gathered(text, tokens::scan(text, 0..text.len(), 1), &scope.table);
        let tokens = substitution::gathered(text, &tokens, &scope.table, is_known);
        let (base, table) = (scope.sources.add(source.clone())?, Arc::make_mut(&mut scope.table));
        table.dialect = Dialect { book: Some(book), typing: Typing::Skipped, ..Dialect::default() };
        let wide_scope = Arc::new(Scope { variables, ..scope.clone() });
        let mut sheet = Sheet { book, scope: Arc::new(scope), wide_scope, source, base, tokens };
        sheet.number_members();
        Ok(sheet)
    }

    /// A member that no class has makes a term ill typed, or a look-up undefined, but not unreadable.
    fn number_members(&mut self) {
        let is_member = |&at: &usize| {
            self.is_word(at)
                && (self.is(at - 1, ".") || (at > 1 && self.is(at - 1, "(") && self.lookup(at - 2).is_some()))
        };
        let mut table = ClassTable::clone(self.table());
        (1..self.len()).filter(is_member).for_each(|at| _ = table.intern(self.text(at)));
        let table = Arc::new(table);
        for scope in [&mut self.scope, &mut self.wide_scope] {
            Arc::make_mut(scope).table = table.clone();
        }
    }

    pub(super) fn table(&self) -> &ClassTable {
        &self.scope.table
    }

    fn len(&self) -> usize {
        self.tokens.len()
    }

    fn kind(&self, at: usize) -> Option<&Kind> {
        self.tokens.get(at).map(|token| &token.kind)
    }

    /// It is empty past the end.
    pub(super) fn text(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |token| &self.source.text()[token.range.clone()])
    }

    fn is(&self, at: usize, text: &str) -> bool {
        self.text(at) == text
    }

    fn is_any(&self, at: usize, texts: &[&str]) -> bool {
        texts.iter().any(|text| text.eq_ignore_ascii_case(self.text(at)))
    }

    fn is_word(&self, at: usize) -> bool {
        self.kind(at) == Some(&Kind::Word)
    }

    fn is_class(&self, at: usize) -> bool {
        self.table().class_named(self.text(at)).is_some()
    }

    fn is_method(&self, at: usize) -> bool {
        self.table().methods().iter().any(|method| self.is(at, self.table().text(method.name)))
    }

    fn is_variable(&self, at: usize) -> bool {
        self.wide_scope.variables.iter().any(|variable| self.is(at, &variable.name))
    }

    /// The line of a token, from 1. Past the end, it is one that no token has.
    pub(super) fn line(&self, at: usize) -> usize {
        self.tokens.get(at).map_or(usize::MAX, |token| token.line)
    }

    fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.line(at - 1) != self.line(at)
    }

    /// The first token of the next line.
    fn end_of_line(&self, at: usize) -> usize {
        self.tokens.partition_point(|token| token.line <= self.line(at))
    }

    /// Whether a token follows the one before it with no space.
    fn is_attached(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| self.tokens[at - 1].range.end == token.range.start)
    }

    /// The end of what numbers or decorates the line that starts here: `3.`, `(b)`, `Step 2:`, a bullet, a tree's branches.
    fn after_label(&self, start: usize) -> usize {
        let is_numeral = |at: usize| {
            let text = self.text(at);
            let is_letter = text.len() == 1 || (text.len() < 6 && text.bytes().all(|byte| b"ivx".contains(&byte)));
            self.kind(at) == Some(&Kind::Number) || (is_letter && self.is_word(at) && !self.is_class(at))
        };
        let mut at = start;
        while self.line(at) == self.line(start) {
            at += match self.tokens[at].kind {
                Kind::Number => 1,
                Kind::Word if self.is_any(at, &["step", "line"]) && self.kind(at + 1) == Some(&Kind::Number) => 2,
                Kind::Word if is_numeral(at) && self.is(at + 1, ")") => 2,
                Kind::Word if is_numeral(at) && self.is(at + 1, ".") && !self.is_variable(at) => 2,
                Kind::Sign if self.is_any(at, &["(", "["]) => {
                    let is_label = is_numeral(at + 1) && !self.is_variable(at + 1) && self.is_any(at + 2, &[")", "]"]);
                    if is_label { 3 } else { break }
                }
                Kind::Sign if !self.is_any(at, &["=", "{", "∅"]) && self.starts_term(at).is_none() => 1,
                _ => break,
            };
        }
        at.min(self.end_of_line(start))
    }

    /// Where some tokens are. For none, it is where the one before them ends.
    pub(super) fn span(&self, Range { start, end }: Range<usize>) -> Span {
        let offset = |at: usize| self.base + at as u32;
        let last = offset(end.min(self.len()).checked_sub(1).map_or(0, |last| self.tokens[last].range.end));
        Span {
            start: if start < end.min(self.len()) { offset(self.tokens[start].range.start) } else { last },
            end: last,
        }
    }

    pub(super) fn diagnostic(&self, message: Message) -> Diagnostic {
        message.within(&self.scope.sources)
    }
}
