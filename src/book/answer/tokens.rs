//! The tokens of an answer. Each of the books' signs has one kind, however it is spelt.

use std::ops::Range;

use super::{mend::is_letter, remarks::Remark, substitution::Substitution};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Kind {
    Word,
    Number,
    Arrow,
    Turnstile,
    Subtype,
    NotSubtype,
    Distinct,
    /// The line between premises and their conclusion.
    Bar,
    /// Any other character.
    Sign,
    /// From `//` to the end of the line, or the like. It is made a remark before anything reads it.
    Comment,
    Remark(Box<Remark>),
    Substitution(Box<Substitution>),
}

#[derive(Debug, Clone)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) range: Range<usize>,
    /// From 1.
    pub(super) line: usize,
}

impl Token {
    /// Whether the parser of terms must not see it.
    pub(super) fn is_set_aside(&self) -> bool {
        matches!(self.kind, Kind::Remark(_) | Kind::Substitution(_))
    }
}

/// Some tokens, and the text that they were cut from.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub(super) text: &'a str,
    pub(super) tokens: &'a [Token],
}

impl Stretch<'_> {
    /// It is empty past the end.
    pub(super) fn text(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |token| &self.text[token.range.clone()])
    }

    pub(super) fn is_word(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == Kind::Word)
    }

    /// The bytes of the text from the first of these tokens to the last.
    pub(super) fn bytes(&self, Range { start, end }: Range<usize>) -> Range<usize> {
        self.tokens[start].range.start..self.tokens[end - 1].range.end
    }

    /// One token in place of these.
    pub(super) fn joined(&self, tokens: Range<usize>, kind: Kind) -> Token {
        Token { kind, line: self.tokens[tokens.start].line, range: self.bytes(tokens) }
    }
}

/// Longer spellings come before those that they start with. A PDF made by TeX gives a backquote for `⊢`, and a 6 for the
/// stroke through a sign.
const SPELLINGS: [(Kind, &[&str]); 5] = [
    (Kind::NotSubtype, &["≮:", "<\u{338}:", "\u{338}<:", "<:\u{338}", "</:", "/<:", "!<:", "<!:", "<:/", "6<:", "≰"]),
    (Kind::Distinct, &["≠", "=\u{338}", "\u{338}=", "=/=", "!=", "/=", "<>", "6="]),
    (Kind::Subtype, &["<:", "< :", "≺:", "<=", "≤", "⩽", "⊑", "⊆"]),
    (Kind::Turnstile, &["⊢", "⊦", "⊨", "⊧", "⟝", "├", "┣", "|--", "|-", "|—", "|─", "|=", "`"]),
    (Kind::Arrow, &["-!"]),
];

const SHAFTS: [char; 6] = ['-', '=', '~', '—', '―', '─'];
const BARS: [char; 9] = ['-', '=', '_', '—', '―', '─', '━', '═', '‾'];
const SHORTEST_BAR: usize = 3;

/// Word's arrows are in the fonts Symbol and Wingdings, and come out as private characters, or as `®`.
fn is_arrowhead(c: char) -> bool {
    matches!(c, '→' | '⟶' | '⇒' | '⟹' | '↦' | '⟼' | '⇝' | '↝' | '⟿' | '⇾' | '⇨' | '⭢' | '⮕' | '➔' | '➙'..='➾' | '🠂'..='🢂')
        || matches!(c, '\u{f0ae}' | '\u{f0de}' | '\u{f0e0}' | '\u{f0e8}' | '®')
}

/// The tokens of a part of `text`, which starts on this `line`.
pub(super) fn scan(text: &str, part: Range<usize>, mut line: usize) -> Vec<Token> {
    let (mut tokens, mut start) = (Vec::new(), part.start);
    loop {
        let rest = text[start..part.end].trim_start();
        line += text[start..part.end - rest.len()].matches('\n').count();
        start = part.end - rest.len();
        let Some((kind, length)) = first_token(rest) else { return tokens };
        tokens.push(Token { kind, range: start..start + length, line });
        line += rest[..length].matches('\n').count();
        start += length;
    }
}

fn first_token(rest: &str) -> Option<(Kind, usize)> {
    let first = rest.chars().next()?;
    let run = |is_in: fn(char) -> bool| rest.find(|c| !is_in(c)).unwrap_or(rest.len());
    let is_label = first == '#' && rest[1..].starts_with(|c: char| c.is_ascii_digit());
    Some(if first.is_ascii_alphabetic() {
        (Kind::Word, run(is_letter))
    } else if rest.starts_with("//") || first == '%' || (first == '#' && !is_label) {
        (Kind::Comment, run(|c| c != '\n'))
    } else if let Some(inside) = rest.strip_prefix("/*") {
        (Kind::Comment, inside.find("*/").map_or(rest.len(), |end| end + 4))
    } else if let Some(length) = table_rule(rest) {
        (Kind::Bar, length)
    } else if let Some(length) = arrow(rest) {
        (Kind::Arrow, length)
    } else if let Some(sign) = spelt(rest) {
        sign
    } else if rest.chars().take(SHORTEST_BAR).filter(|c| BARS.contains(c)).count() == SHORTEST_BAR {
        (Kind::Bar, run(|c| BARS.contains(&c)))
    } else if first.is_ascii_digit() {
        (Kind::Number, run(is_letter))
    } else if rest.starts_with("_|_") {
        (Kind::Word, 3)
    } else if is_letter(first) && first != '·' {
        (Kind::Word, run(is_letter))
    } else {
        (if first == '⊥' { Kind::Word } else { Kind::Sign }, first.len_utf8())
    })
}

/// The length of the line under the head of a table in Markdown, such as `|---|:--|`.
fn table_rule(rest: &str) -> Option<usize> {
    const LONGEST: usize = 400;
    let length = rest.strip_prefix('|')?.bytes().take(LONGEST).take_while(|byte| b"|-: ".contains(byte)).count() + 1;
    let is_last = rest[length..].chars().next().is_none_or(|next| next == '\n');
    (is_last && rest[..length].contains('-') && rest[1..length].trim_end().ends_with('|')).then_some(length)
}

fn spelt(rest: &str) -> Option<(Kind, usize)> {
    let fits = |sign: &&&str| rest.starts_with(**sign);
    SPELLINGS.iter().find_map(|(kind, signs)| Some((kind.clone(), signs.iter().find(fits)?.len())))
}

/// The length of an arrow: a head, on a shaft of any length up to that of a bar with a head.
fn arrow(rest: &str) -> Option<usize> {
    const LONGEST_SHAFT: usize = 16;
    let tail = rest.strip_prefix('|').unwrap_or(rest);
    let shaft: usize = tail.chars().take(LONGEST_SHAFT).take_while(|c| SHAFTS.contains(c)).map(char::len_utf8).sum();
    let after = tail[shaft..].strip_prefix(|c| is_arrowhead(c) || (c == '>' && shaft > 0))?;
    Some(rest.len() - after.trim_start_matches(['>', '*', '\u{fe0f}']).len())
}
