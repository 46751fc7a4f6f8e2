//! Tokens, on demand, for programs and predicates alike.

use std::ops::Range;

use unicode_ident::{is_xid_continue, is_xid_start};

use super::source::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name or a keyword.
    Word,
    Omega,
    Number,
    Quoted,
    /// Any other character, or `::`, or `->`.
    Symbol,
    UnclosedComment,
    /// A whole comment as another language writes it.
    ForeignComment,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

impl Token<'_> {
    /// Whether this can name a class, member or variable.
    pub(crate) fn is_name(&self) -> bool {
        self.kind == Kind::Word && !matches!(self.text, "class" | "extends" | "new" | "null" | "return" | "this")
    }

    /// Where one of a text's [`tokens`] is in it.
    pub(crate) fn range(&self) -> Range<usize> {
        self.span.start as usize..self.span.end as usize
    }
}

/// The tokens of a text that is not one of a program's sources. Their spans are offsets into it.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut lexer = Lexer::new(text, 0);
    std::iter::repeat_with(move || lexer.next()).take_while(|token| token.kind != Kind::End)
}

/// Where the comments are in what lies between two tokens.
pub(crate) fn comments(gap: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + gap[end..].find('/')?;
        let rest = &gap[start..];
        let length =
            if rest.starts_with("//") { rest.find('\n') } else { rest.get(2..)?.find("*/").map(|inside| inside + 4) };
        end = start + length.unwrap_or(rest.len());
        Some(start..end)
    })
}

/// A copy of a lexer looks ahead.
#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    rest: &'a str,
    offset: u32,
    gap: Gap,
    /// Whether the last token is the first of its line.
    pub(super) starts_line: bool,
}

/// What lies between the last token and the rest of the text.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Gap {
    None,
    Space,
    /// The end of a line, or the start of the text.
    Line,
}

/// How other languages open and close a comment, and the gap that tells the opening from an operator.
const FOREIGN_COMMENTS: [(&str, &str, Gap); 7] = [
    ("--", "\n", Gap::Space),
    ("#", "\n", Gap::Space),
    ("%", "\n", Gap::Line),
    ("(*", "*)", Gap::None),
    ("{-", "-}", Gap::None),
    ("<!--", "-->", Gap::None),
    ("\"\"\"", "\"\"\"", Gap::Line),
];

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str, base: u32) -> Self {
        Self { rest: text, offset: base, gap: Gap::Line, starts_line: true }
    }

    pub(crate) fn next(&mut self) -> Token<'a> {
        loop {
            let spaces = self.take(self.rest.len() - self.rest.trim_start().len());
            if !spaces.is_empty() && self.gap != Gap::Line {
                self.gap = if spaces.contains('\n') { Gap::Line } else { Gap::Space };
            }
            if self.rest.starts_with("//") {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let Some(end) = comment.find("*/") else {
                    let token = self.token(Kind::UnclosedComment, 2);
                    self.take(self.rest.len());
                    return token;
                };
                self.take(end + 4);
            } else {
                break;
            }
        }
        let Some(first) = self.rest.chars().next() else { return self.token(Kind::End, 0) };
        let word = || self.rest.find(|c| !(is_xid_continue(c) || c == '$')).unwrap_or(self.rest.len());
        let (kind, length) = match first {
            '_' if self.rest.starts_with("_|_") => (Kind::Omega, 3),
            '⊥' => (Kind::Omega, first.len_utf8()),
            '#' if self.rest[1..].starts_with(|c: char| c.is_ascii_digit()) => (Kind::Symbol, 1),
            '-' | '#' | '%' | '(' | '{' | '<' | '"' if let Some(length) = self.foreign_comment() => {
                (Kind::ForeignComment, length)
            }
            _ if is_xid_start(first) || first == '_' || first == '$' => {
                let length = word();
                (if &self.rest[..length] == "Ω" { Kind::Omega } else { Kind::Word }, length)
            }
            '0'..='9' => (Kind::Number, word()),
            '"' | '\'' => {
                let end = self.rest[1..].find([first, '\n']).filter(|&end| self.rest[1 + end..].starts_with(first));
                (Kind::Quoted, end.map_or(1, |end| end + 2))
            }
            _ if self.rest.starts_with("::") || self.rest.starts_with("->") || self.rest.starts_with("==") => {
                (Kind::Symbol, 2)
            }
            _ => (Kind::Symbol, first.len_utf8()),
        };
        self.token(kind, length)
    }

    /// The length of the comment that starts here, if it is one in another language.
    fn foreign_comment(&self) -> Option<usize> {
        let &(open, close, _) =
            FOREIGN_COMMENTS.iter().find(|&&(open, _, gap)| self.rest.starts_with(open) && self.gap >= gap)?;
        let inside = &self.rest[open.len()..];
        let kept = if close == "\n" { 0 } else { close.len() };
        let length = open.len() + inside.find(close).map_or(inside.len(), |end| end + kept);
        Some(length)
    }

    fn token(&mut self, kind: Kind, length: usize) -> Token<'a> {
        self.starts_line = std::mem::replace(&mut self.gap, Gap::None) == Gap::Line;
        let start = self.offset;
        Token { kind, text: self.take(length), span: Span { start, end: self.offset } }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.offset += length as u32;
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(text: &str) -> Vec<&str> {
        tokens(text).map(|token| token.text).collect()
    }

    fn kinds(text: &str) -> Vec<Kind> {
        tokens(text).map(|token| token.kind).collect()
    }

    #[test]
    fn only_a_few_symbols_have_two_characters() {
        assert_eq!(texts("<m:<>::()->x>=="), ["<", "m", ":", "<", ">", "::", "(", ")", "->", "x", ">", "=="]);
    }

    #[test]
    fn omega_has_three_spellings_and_may_start_a_name() {
        assert_eq!(kinds("Ω ⊥ _|_"), [Kind::Omega; 3]);
        assert_eq!(kinds("Ωmega _ $1"), [Kind::Word; 3]);
    }

    #[test]
    fn spans_count_bytes_from_the_base() {
        let mut lexer = Lexer::new("é /* */ b", 100);
        let spans = [lexer.next(), lexer.next(), lexer.next()].map(|token| token.span.start..token.span.end);
        assert_eq!(spans, [100..102, 109..110, 110..110]);
    }

    #[test]
    fn comments_are_skipped_and_do_not_nest() {
        assert_eq!(texts("a // b\nc /* /* d */ e"), ["a", "c", "e"]);
        assert_eq!(kinds("a /*/ b"), [Kind::Word, Kind::UnclosedComment]);
    }

    #[test]
    fn comments_are_found_between_tokens() {
        let gap = " /*/ // */ // a\n// b";
        assert_eq!(Vec::from_iter(comments(gap).map(|range| &gap[range])), ["/*/ // */", "// a", "// b"]);
    }

    #[test]
    fn the_gap_before_it_tells_a_foreign_comment_from_an_operator() {
        assert_eq!(texts("a -- b\nc"), ["a", "-- b", "c"]);
        assert_eq!(texts("a--"), ["a", "-", "-"]);
        assert_eq!(texts("a % b\n % c"), ["a", "%", "b", "% c"]);
        assert_eq!(texts("a(* b *)c"), ["a", "(* b *)", "c"]);
    }

    #[test]
    fn a_label_of_sharing_is_no_comment() {
        assert_eq!(kinds("#1 # one"), [Kind::Symbol, Kind::Number, Kind::ForeignComment]);
    }

    #[test]
    fn a_quotation_must_close_on_its_line() {
        assert_eq!(texts("'a b' \"c\nd\""), ["'a b'", "\"", "c", "d", "\""]);
    }
}
