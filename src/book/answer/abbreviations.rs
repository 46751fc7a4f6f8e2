//! Names that an answer gives to terms, as in "let v = new A()" or "…, where v = new A()". They are written out in its text.

use std::ops::Range;

use hashbrown::HashMap;

use super::{
    Sheet,
    file::MAX_BYTES,
    terms::Start,
    tokens::{self, Kind, Token},
};

/// One of these stands before the first definition on a line.
const INTRODUCTIONS: [&str; 6] = ["let", "where", "with", "define", "write", "abbreviate"];
/// A definition may use another, and that a third, up to this depth.
const DEPTH: usize = 8;

struct Definition<'a> {
    name: &'a str,
    /// Both are bytes of the text. The whole has the name too.
    term: Range<usize>,
    whole: Range<usize>,
}

impl Sheet {
    /// The text with each name replaced by its term, and without the definitions. It is `None` if there are none, or if that text
    /// would be too long. Every line keeps its number.
    pub(super) fn unabbreviated(&self) -> Option<String> {
        let (definitions, text) = (self.definitions(), self.source.text());
        if definitions.is_empty() {
            return None;
        }
        let mut terms = HashMap::new();
        for Definition { name, term, .. } in &definitions {
            let term = text[term.clone()].replace('\n', " ");
            // A cast binds less tightly than what may follow the name.
            terms.entry(*name).or_insert(if term.starts_with('(') { format!("({term})") } else { term });
        }
        let (mut rest, mut copied) = (String::new(), 0);
        for Definition { whole, .. } in &definitions {
            rest += &text[copied..whole.start];
            rest.extend(text[whole.clone()].chars().map(|c| if c == '\n' { c } else { ' ' }));
            copied = whole.end;
        }
        rest += &text[copied..];
        for _ in 0..DEPTH {
            let next = replaced(&rest, &terms)?;
            if next == rest {
                break;
            }
            rest = next;
        }
        Some(rest)
    }

    fn definitions(&self) -> Vec<Definition<'_>> {
        let (mut definitions, mut at, mut introduced_line) = (Vec::new(), 0, None);
        while at < self.len() {
            if self.is_any(at, &INTRODUCTIONS) {
                introduced_line = Some(self.line(at));
            }
            // A parameter is given a term to explain a call, and may have another in the next one.
            let is_name = self.is_word(at) && !self.is_class(at) && !self.is_variable(at);
            let term = at + 2 + usize::from(self.is(at + 1, ":"));
            let is_defined = self.is_any(term - 1, &["=", "≡", "≔", "≜", "be"]);
            if introduced_line == Some(self.line(at))
                && is_name
                && is_defined
                && self.starts_term(term) == Some(Start::Certain)
            {
                let end = self.term_end(term).max(term + 1);
                let bytes = |first: usize| self.tokens[first].range.start..self.tokens[end - 1].range.end;
                definitions.push(Definition { name: self.text(at), term: bytes(term), whole: bytes(at) });
                at = end;
            } else {
                at += 1;
            }
        }
        definitions
    }
}

fn replaced(text: &str, terms: &HashMap<&str, String>) -> Option<String> {
    let tokens = tokens::scan(text, 0..text.len(), 1);
    let (mut out, mut copied) = (String::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        let Some(term) = terms.get(&text[token.range.clone()]).filter(|_| is_use(text, &tokens, at)) else { continue };
        out += &text[copied..token.range.start];
        out += term;
        copied = token.range.end;
        (out.len() <= MAX_BYTES).then_some(())?;
    }
    Some(out + &text[copied..])
}

/// A name may also be a word of a sentence, a member, or the label of a line, as in `(a)`.
fn is_use(text: &str, tokens: &[Token], at: usize) -> bool {
    let beside = |offset: isize| tokens.get(at.checked_add_signed(offset)?).filter(|it| it.line == tokens[at].line);
    let is = |offset, sign: &str| beside(offset).is_some_and(|token| text[token.range.clone()] == *sign);
    let is_word = |offset| beside(offset).is_some_and(|token| token.kind == Kind::Word);
    let is_label = is(1, ")") && (beside(-1).is_none() || (is(-1, "(") && beside(-2).is_none()));
    let is_in_sentence =
        is_word(1) && !is(1, "by") && beside(-1).is_none_or(|token| token.kind == Kind::Word || is(-1, "("));
    !(is_label || is_in_sentence || is(-1, ".") || is(-1, "-") || is(1, "-") && is_word(2))
}
