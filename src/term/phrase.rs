//! A judgement or a predicate as it is written, in parts that each medium sets in its own way.

use std::borrow::Cow;

use super::{
    graph::NodeId,
    print::{Printer, Style},
};

#[derive(Clone, Default)]
pub(crate) struct Phrase<'a> {
    pub(crate) parts: Vec<Part<'a>>,
}

#[derive(Clone)]
pub(crate) enum Part<'a> {
    Words(Cow<'a, str>),
    /// What the books set in italics, such as *fields*.
    Italic(&'static str),
    /// What belongs to the program.
    Code(Cow<'a, str>),
    Term {
        printer: Printer<'a>,
        root: NodeId,
        style: Style,
    },
    Sign(Sign),
    /// Γ, written out. Judgements under the same one have the same `identity`.
    Environment {
        identity: usize,
        entries: Phrase<'a>,
    },
    /// Γ, by its number.
    Gamma(usize),
}

#[derive(Clone, Copy)]
pub(crate) enum Sign {
    Turnstile,
    Arrow,
    Subtype,
    NotSubtype,
    Distinct,
    EmptySequence,
    /// The paper sets an environment as a set. Plain text does without these three.
    EmptySet,
    OpenSet,
    CloseSet,
    /// Between a variable and its class.
    TightColon,
    // Those of predicates.
    Top,
    Null,
    OpenObject,
    CloseObject,
    Result,
}

impl Sign {
    fn text(self) -> &'static str {
        match self {
            Sign::Turnstile => "⊢",
            Sign::Arrow => "→",
            Sign::Subtype => "<:",
            Sign::NotSubtype => "≮:",
            Sign::Distinct => "≠",
            Sign::EmptySequence => "•",
            Sign::EmptySet | Sign::OpenSet | Sign::CloseSet => "",
            Sign::TightColon => ":",
            Sign::Top => "top",
            Sign::Null => "null",
            Sign::OpenObject => "<",
            Sign::CloseObject => ">",
            Sign::Result => "->",
        }
    }
}

/// Joins words, signs, parts and other phrases.
macro_rules! phrase {
    ($($part:expr),* $(,)?) => {
        $crate::term::phrase::Phrase::default()$(.then($part))*
    };
}
pub(crate) use phrase;

pub(crate) fn code<'a>(text: impl Into<Cow<'a, str>>) -> Part<'a> {
    Part::Code(text.into())
}

impl Part<'_> {
    /// Adds its text to `out`, with `quote` around what belongs to the program.
    pub(crate) fn write(&self, out: &mut String, quote: &str) {
        match self {
            Part::Words(words) => *out += words,
            Part::Italic(words) => *out += words,
            Part::Code(code) => out.extend([quote, code, quote]),
            Part::Term { printer, root, style } => out.extend([quote, &printer.string(*root, *style), quote]),
            Part::Sign(sign) => *out += sign.text(),
            Part::Environment { entries, .. } => *out += &entries.quoted(quote),
            Part::Gamma(number) => *out += &format!("Γ{number}"),
        }
    }
}

impl<'a> Phrase<'a> {
    pub(crate) fn then(mut self, more: impl Into<Phrase<'a>>) -> Self {
        self.parts.extend(more.into().parts);
        self
    }

    pub(crate) fn plain(&self) -> String {
        self.quoted("")
    }

    /// With backticks around what belongs to the program, as messages and the playground have it.
    pub(crate) fn marked(&self) -> String {
        self.quoted("`")
    }

    fn quoted(&self, quote: &str) -> String {
        let mut out = String::new();
        self.parts.iter().for_each(|part| part.write(&mut out, quote));
        out.trim_start().into()
    }
}

impl<'a> From<Part<'a>> for Phrase<'a> {
    fn from(part: Part<'a>) -> Self {
        Phrase { parts: vec![part] }
    }
}

impl From<Sign> for Phrase<'_> {
    fn from(sign: Sign) -> Self {
        Part::Sign(sign).into()
    }
}

impl From<&'static str> for Phrase<'_> {
    fn from(words: &'static str) -> Self {
        Part::Words(words.into()).into()
    }
}
