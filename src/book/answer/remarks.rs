//! Comments and the names of rules. Each becomes one token, so that what is around it can be read as if it were not there.

use std::ops::Range;

use super::{
    denial::DENIALS,
    tokens::{self, Kind, Stretch, Token},
};
use crate::{book::names, program::table::ClassTable};

/// The name of a rule as it is written. There may be no such rule.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::book) struct Citation {
    pub(in crate::book) name: String,
    pub(in crate::book) line: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Remark {
    /// The first names that stand together. A name further on is part of an explanation, and may be one that does not apply.
    pub(super) citations: Vec<Citation>,
    /// Whether it says more than those.
    pub(super) has_prose: bool,
}

/// Words that may come with a citation, and add nothing to it.
const FILLERS: [&str; 13] =
    ["by", "via", "using", "use", "with", "apply", "applying", "rule", "rules", "and", "then", "from", "the"];
/// A PDF may cut a name in small capitals into this many tokens, as in `E-I NVK -R ECV`.
const NAME_TOKENS: usize = 10;
/// A bracket is taken for a remark only if it closes within this many tokens.
const REMARK_TOKENS: usize = 200;

pub(super) fn gathered(text: &str, tokens: Vec<Token>, table: &ClassTable) -> Vec<Token> {
    let (stretch, mut out, mut at) = (Stretch { text, tokens: &tokens }, Vec::with_capacity(tokens.len()), 0);
    while let Some(token) = tokens.get(at) {
        let (kind, end) = match stretch.remark(at, table) {
            Some((remark, end)) => (Kind::Remark(Box::new(remark)), end),
            None => (token.kind.clone(), at + 1),
        };
        out.push(stretch.joined(at..end, kind));
        at = end;
    }
    out
}

impl Stretch<'_> {
    fn is_filler(&self, at: usize) -> bool {
        FILLERS.iter().any(|word| word.eq_ignore_ascii_case(self.text(at)))
    }

    fn share_line(&self, first: usize, second: usize) -> bool {
        self.tokens.get(second).is_some_and(|token| token.line == self.tokens[first].line)
    }

    fn cite(&self, Range { start, end }: Range<usize>) -> Citation {
        let name = self.text[self.bytes(start..end)].into();
        Citation { name, line: self.tokens[start].line }
    }

    /// The remark that starts here, if one does, and its end.
    fn remark(&self, at: usize, table: &ClassTable) -> Option<(Remark, usize)> {
        let token = &self.tokens[at];
        if token.kind == Kind::Comment {
            let opening = if self.text(at).starts_with('/') { 2 } else { 1 };
            // Comments do not nest, so another one inside hides nothing from its reader but a later citation.
            let inside = tokens::scan(self.text, token.range.start + opening..token.range.end, token.line);
            return Some((Stretch { tokens: &inside, ..*self }.as_remark(), at + 1));
        }
        let closing = ["()", "[]", "{}"].iter().find(|pair| self.text(at) == &pair[..1]).map(|pair| &pair[1..]);
        let first = at + usize::from(closing.is_some());
        let name = (first..first + 4).find(|&word| !self.is_filler(word)).filter(|&name| self.share_line(at, name))?;
        let Some(closing) = closing else {
            let is_name = table.class_named(self.text(name)).is_none() || self.text(name + 1) == "-";
            let end = self
                .name_end(name)
                .filter(|_| is_name && table.name(self.text(at)).is_none_or(|_| !self.follows_dot(at)))?;
            return Some((Remark { citations: vec![self.cite(name..end)], has_prose: false }, end));
        };
        // In brackets of its own, a name may do without its family.
        let is_short = self.text(name + 1) == closing
            && self.text(name).starts_with(char::is_uppercase)
            && table.class_named(self.text(name)).is_none()
            && names::all().any(|rule| rule.is_called(self.text(name)));
        if is_short {
            return Some((Remark { citations: vec![self.cite(name..name + 1)], has_prose: false }, name + 2));
        }
        self.name_end(name).filter(|_| table.class_named(self.text(name)).is_none() || self.text(name + 1) == "-")?;
        let mut depth = 0;
        let end = (at..at + REMARK_TOKENS).take_while(|&next| self.share_line(at, next)).find(|&next| {
            depth += i32::from(self.text(next) == self.text(at)) - i32::from(self.text(next) == closing);
            depth == 0
        })?;
        // A premise beside the name must stay in sight, to be checked.
        let is_of_judgement = |next: usize| {
            matches!(self.tokens[next].kind, Kind::Subtype | Kind::NotSubtype | Kind::Turnstile)
                && self.text(next) != "`"
                || (["fields", "mtype"].contains(&self.text(next)) && self.text(next + 1) == "(")
        };
        (!(first..end).any(is_of_judgement)).then_some(())?;
        Some((Stretch { tokens: &self.tokens[first..end], ..*self }.as_remark(), end + 1))
    }

    fn follows_dot(&self, at: usize) -> bool {
        at > 0 && self.text(at - 1) == "."
    }

    /// The end of the name of a rule that starts here. One that no book has is known by its family and its hyphen.
    fn name_end(&self, at: usize) -> Option<usize> {
        if !self.is_word(at) || !self.text(at).starts_with(['E', 'R', 'T', 'S', 'e', 'r', 't', 's']) {
            return None;
        }
        let has_family = names::FAMILIES.iter().any(|family| family.eq_ignore_ascii_case(self.text(at)));
        if !has_family {
            // `recast` is a word, and `RCast` a rule.
            let is_marked = self.text(at).contains('_') || self.text(at).chars().take(2).all(char::is_uppercase);
            return (is_marked && names::find(self.text(at)).is_some()).then_some(at + 1);
        }
        let is_part =
            |&next: &usize| self.share_line(at, next) && (self.is_word(next) || ["-", "—"].contains(&self.text(next)));
        let last = (at..at + NAME_TOKENS).take_while(is_part).last()?;
        let is_attached = |&next: &usize| self.tokens[next - 1].range.end == self.tokens[next].range.start;
        let unbroken = (at + 1..=last).take_while(is_attached).filter(|&next| self.is_word(next)).last();
        let is_known = |&end: &usize| self.is_word(end) && names::find(&self.cite(at..end + 1).name).is_some();
        let is_rule_like = |_: &usize| {
            self.text(at).starts_with(char::is_uppercase) || self.text(at + 2).starts_with(char::is_uppercase)
        };
        // After a small letter, a word such as `new` starts a term.
        let may_be_cut = |&end: &usize| unbroken == Some(end) || self.text(end).starts_with(char::is_uppercase);
        let known = (unbroken.unwrap_or(at)..=last).rev().filter(may_be_cut).find(is_known);
        known.or(unbroken.filter(is_rule_like)).map(|end| end + 1)
    }

    /// "not E-Field", or "E-Field is not needed".
    fn is_denied(&self, Range { start, end }: Range<usize>) -> bool {
        let is_denial = |at: usize| self.text(at).len() > 1 && DENIALS.contains(&self.text(at));
        let verb = end + usize::from(["is", "does", "can"].contains(&self.text(end)));
        is_denial(start.wrapping_sub(1)) || (is_denial(verb) && self.name_end(verb + 1).is_none())
    }

    fn as_remark(&self) -> Remark {
        let (mut remark, mut is_citing, mut at) = (Remark { citations: Vec::new(), has_prose: false }, true, 0);
        while at < self.tokens.len() {
            match self.name_end(at) {
                Some(end) => {
                    remark.citations.extend((is_citing && !self.is_denied(at..end)).then(|| self.cite(at..end)));
                    at = end;
                    continue;
                }
                None if self.is_word(at) && !self.is_filler(at) => {
                    (remark.has_prose, is_citing) = (true, remark.citations.is_empty());
                }
                None => {}
            }
            at += 1;
        }
        remark
    }
}
