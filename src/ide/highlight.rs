//! What each word of a text is, for colouring it.

use std::ops::Range;

use super::{Caret, Project, index::Symbol, outline::MemberKind};
use crate::syntax::{
    lexer::{self, Kind},
    spelling::MODIFIERS,
};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Keyword,
    Comment,
    Class,
    Field,
    Method,
    Parameter,
    Variable,
}

pub(crate) struct Highlight {
    pub(crate) range: Range<usize>,
    pub(crate) role: Role,
    #[cfg_attr(target_family = "wasm", expect(dead_code, reason = "only the language server asks"))]
    pub(crate) is_declaration: bool,
}

impl Project {
    /// In order. A name that is not declared gets the role that it seems to have.
    pub(crate) fn highlights(&self, file: usize) -> Vec<Highlight> {
        let (index, text, mut found, mut end) = (self.index(), self.text(file), Vec::new(), 0);
        let plain = |range, role| Highlight { range, role, is_declaration: false };
        let comments = |gap: Range<usize>| {
            lexer::comments(&text[gap.clone()])
                .map(move |it| plain(gap.start + it.start..gap.start + it.end, Role::Comment))
        };
        let (mut tokens, mut previous) = (lexer::tokens(text).peekable(), "");
        while let Some(token) = tokens.next() {
            let range = token.range();
            found.extend(comments(std::mem::replace(&mut end, range.end)..range.start));
            let occurrence = index.occurrence_at(Caret { file, offset: range.start }).filter(|it| it.at.range == range);
            let is_called = tokens.peek().is_some_and(|next| next.text == "(");
            let before = std::mem::replace(&mut previous, token.text);
            let role = match (occurrence.map(|it| it.symbol), token.kind) {
                (Some(Symbol::Class(_)), _) => Role::Class,
                (Some(Symbol::Member(member)), _) if index.member(member).kind == MemberKind::Field => Role::Field,
                (Some(Symbol::Member(_)), _) => Role::Method,
                (Some(Symbol::Parameter { .. }), _) => Role::Parameter,
                (_, Kind::UnclosedComment) => {
                    found.push(plain(range.start..text.len(), Role::Comment));
                    return found;
                }
                (_, Kind::Omega) => Role::Keyword,
                (_, Kind::Word) if !token.is_name() || token.text == "super" || MODIFIERS.contains(&token.text) => {
                    Role::Keyword
                }
                (_, Kind::Word) if before == "@" => Role::Keyword,
                (_, Kind::Word) if before == "." && is_called => Role::Method,
                (_, Kind::Word) if before == "." => Role::Field,
                (None, Kind::Word) if token.text.starts_with(char::is_uppercase) => Role::Class,
                (_, Kind::Word) => Role::Variable,
                _ => continue,
            };
            found.push(Highlight { range, role, is_declaration: occurrence.is_some_and(|it| it.is_declaration) });
        }
        found.extend(comments(end..text.len()));
        found
    }
}
