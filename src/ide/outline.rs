//! The declarations of a program, with their places. They are copied out of the parser's trees, which borrow their texts.

use std::ops::Range;

use super::Location;
use crate::syntax::{
    ast::{self, Ident},
    source::Span,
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
    /// What lies between the braces of its body.
    pub(super) body: Option<Location>,
}

#[derive(Debug)]
pub(super) struct Parameter {
    pub(super) class: Word,
    pub(super) name: Word,
}

#[derive(Debug, Default)]
pub(super) struct Outline {
    pub(super) classes: Vec<Class>,
    pub(super) members: Vec<Member>,
    pub(super) mains: Vec<Location>,
}

impl Location {
    /// For a span in a tree that was parsed from this one file.
    pub(super) fn of(file: usize, span: Span) -> Location {
        Location { file, range: span.start as usize..span.end as usize }
    }
}

impl Word {
    pub(super) fn of(file: usize, name: Ident) -> Word {
        Word { text: name.text.into(), at: Location::of(file, name.span) }
    }
}

impl Outline {
    pub(super) fn add_class(&mut self, file: usize, class: &ast::Class) {
        let (owner, first, word) = (self.classes.len(), self.members.len(), |name| Word::of(file, name));
        for member in class.members() {
            let (kind, class, name, parameters) = match member {
                ast::Member::Field(it) => (MemberKind::Field, it.class, it.name, &[][..]),
                ast::Member::Method(it) => (MemberKind::Method, it.result, it.name, &it.parameters[..]),
                ast::Member::Constructor(it) => (MemberKind::Constructor, it.name, it.name, &it.parameters[..]),
            };
            self.members.push(Member {
                owner,
                kind,
                class: word(class),
                name: word(name),
                parameters: Vec::from_iter(
                    parameters.iter().map(|it| Parameter { class: word(it.class), name: word(it.name) }),
                ),
                whole: Location::of(file, member.extent().whole),
                body: member.extent().block.map(|block| Location::of(file, block)),
            });
        }
        self.classes.push(Class {
            name: word(class.name),
            extends: class.extends.map(word),
            whole: Location::of(file, class.span),
            members: first..self.members.len(),
        });
    }
}
