//! The declarations of a text, found from its tokens however broken it is.
//!
//! On a file that parses, this agrees with the parser. On one that does not, it guesses: a body that lacks its `}` ends at the
//! next line that starts like a declaration, and a class that lacks one ends at the next `class` or `new`.

use std::ops::Range;

use super::Location;
use crate::syntax::{
    lexer::{Kind, Token},
    spelling::MODIFIERS,
};

/// A name, where it is written.
#[derive(Debug, Clone, Default)]
pub(super) struct Word {
    pub(super) text: String,
    pub(super) at: Location,
}

#[derive(Debug, Default)]
pub(super) struct Class {
    pub(super) name: Word,
    pub(super) extends: Option<Word>,
    pub(super) whole: Location,
    /// Which of the outline's members are its own.
    pub(super) members: Range<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum MemberKind {
    Field,
    Method,
    Constructor,
}

#[derive(Debug)]
pub(super) struct Member {
    pub(super) owner: usize,
    pub(super) kind: MemberKind,
    /// The class of a field or of a method's result. For a constructor it is the name again.
    pub(super) class: Word,
    pub(super) name: Word,
    pub(super) parameters: Vec<Parameter>,
    pub(super) whole: Location,
    pub(super) body: Option<Code>,
}

#[derive(Debug)]
pub(super) struct Parameter {
    pub(super) class: Word,
    pub(super) name: Word,
}

/// A body without its braces, or a main expression.
#[derive(Debug)]
pub(super) struct Code {
    pub(super) at: Location,
    /// Which of its file's tokens it has.
    pub(super) tokens: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Outline {
    pub(super) classes: Vec<Class>,
    pub(super) members: Vec<Member>,
    pub(super) mains: Vec<Code>,
}

impl Outline {
    pub(super) fn add_file(&mut self, file: usize, text: &str, tokens: &[Token]) {
        let mut reader = Reader { outline: self, file, text, tokens, next: 0 };
        while reader.next < tokens.len() {
            let start = reader.next;
            reader.modifiers();
            if reader.eat("class") {
                reader.class(start);
            } else {
                reader.next = start;
                reader.main();
            }
        }
    }
}

struct Reader<'a> {
    outline: &'a mut Outline,
    file: usize,
    text: &'a str,
    tokens: &'a [Token<'a>],
    next: usize,
}

impl Reader<'_> {
    fn text_ahead(&self, distance: usize) -> &str {
        self.tokens.get(self.next + distance).map_or("", |token| token.text)
    }

    fn is_name_ahead(&self, distance: usize) -> bool {
        self.tokens.get(self.next + distance).is_some_and(Token::is_name)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.text_ahead(0) == text;
        self.next += usize::from(found);
        found
    }

    fn word(&mut self) -> Option<Word> {
        let token = self.tokens.get(self.next).filter(|token| token.is_name())?;
        self.next += 1;
        Some(Word { text: token.text.into(), at: Location { file: self.file, range: token.range() } })
    }

    /// From token number `first` to the last that has been read.
    fn since(&self, first: usize) -> Location {
        Location { file: self.file, range: self.tokens[first].range().start..self.tokens[self.next - 1].range().end }
    }

    fn modifiers(&mut self) {
        loop {
            let goes_on =
                self.tokens.get(self.next + 1).is_some_and(|next| next.kind == Kind::Word || next.text == "@");
            match self.text_ahead(0) {
                "@" if self.is_name_ahead(1) => self.next += 2,
                word if goes_on && MODIFIERS.contains(&word) => self.next += 1,
                _ => return,
            }
        }
    }

    fn main(&mut self) {
        let first = self.next;
        self.next += 1;
        while self.tokens[self.next - 1].text != ";" && !matches!(self.text_ahead(0), "" | "class") {
            self.next += 1;
        }
        let main = Code { at: self.since(first), tokens: first..self.next };
        self.outline.mains.push(main);
    }

    fn class(&mut self, first: usize) {
        let Some(name) = self.word() else { return };
        let extends = if self.eat("extends") { self.word() } else { None };
        // Whatever else stands before the brace is a mistake.
        while self.is_name_ahead(0) && !self.starts_line() {
            self.next += 1;
        }
        let first_member = self.outline.members.len();
        if self.eat("{") {
            while !self.eat("}") && !matches!(self.text_ahead(0), "" | "class" | "new") {
                let start = self.next;
                let member = self.member(&name.text);
                self.outline.members.extend(member);
                self.next = self.next.max(start + 1);
            }
        }
        self.eat(";");
        let class =
            Class { name, extends, whole: self.since(first), members: first_member..self.outline.members.len() };
        self.outline.classes.push(class);
    }

    fn starts_line(&self) -> bool {
        self.text[self.tokens[self.next - 1].range().end..self.tokens[self.next].range().start].contains('\n')
    }

    fn member(&mut self, class_name: &str) -> Option<Member> {
        let first = self.next;
        self.modifiers();
        let class = self.word()?;
        // A name that is alone on its line, above a whole declaration, is the start of one that is being typed.
        let is_above_declaration =
            self.is_name_ahead(0) && self.is_name_ahead(1) && matches!(self.text_ahead(2), "(" | ";");
        if is_above_declaration && self.starts_line() && self.text_ahead(1) != class_name {
            return None;
        }
        let (kind, name) = match self.word() {
            None if self.text_ahead(0) == "(" => (MemberKind::Constructor, class.clone()),
            None => return None,
            Some(name) if self.text_ahead(0) == "(" => (MemberKind::Method, name),
            Some(name) => (MemberKind::Field, name),
        };
        let (parameters, body) = if self.eat("(") { (self.parameters(), self.body()) } else { (Vec::new(), None) };
        self.eat(";");
        Some(Member {
            owner: self.outline.classes.len(),
            kind,
            class,
            name,
            parameters,
            whole: self.since(first),
            body,
        })
    }

    fn parameters(&mut self) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        loop {
            self.modifiers();
            let (class, name) = (self.word(), self.word());
            parameters.extend(class.zip(name).map(|(class, name)| Parameter { class, name }));
            if !self.eat(",") {
                self.eat(")");
                return parameters;
            }
        }
    }

    fn body(&mut self) -> Option<Code> {
        self.eat("{").then_some(())?;
        let first = self.next;
        let starts_declaration = |it: &Self| it.is_name_ahead(0) && it.is_name_ahead(1) && it.starts_line();
        while !matches!(self.text_ahead(0), "" | "}" | "class") && !starts_declaration(self) {
            self.next += 1;
        }
        let end = self.tokens.get(self.next).map_or(self.text.len(), |token| token.range().start);
        let at = Location { file: self.file, range: self.tokens[first - 1].range().end..end };
        let body = Code { at, tokens: first..self.next };
        self.eat("}");
        Some(body)
    }
}
