//! Predicates as they are written.

use super::{
    diagnostic::Message,
    parser::{Parsed, Parser},
    source::Span,
};
use crate::{
    deep::deep,
    words::{did_you_mean, grouped},
};

/// How deep a predicate may nest.
pub(crate) const MAX_NESTING: usize = 200_000;

/// A predicate's tree. It is flat, so that a deep one is dropped without recursion.
#[derive(Debug, Clone, Default)]
pub(crate) struct Written {
    /// The entries of each object predicate. Its parts come before it.
    pub(crate) objects: Vec<Vec<WrittenEntry>>,
    pub(crate) root: Part,
    pub(crate) span: Span,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Part {
    #[default]
    Top,
    Null,
    /// An index into the objects.
    Object(usize),
}

#[derive(Debug, Clone)]
pub(crate) struct WrittenEntry {
    /// The `B` of `B.f`.
    pub(crate) hidden_in: Option<String>,
    pub(crate) label: String,
    /// For a method, ψ and then the φs.
    pub(crate) requires: Vec<Part>,
    pub(crate) result: Part,
}

impl Parser<'_> {
    /// One predicate, and nothing after it.
    pub(crate) fn lone_predicate(mut self) -> Parsed<Written> {
        let (mut tree, start) = (Written::default(), self.token.span);
        let root = self.predicate(&mut tree, 0)?;
        let predicate = Written { root, span: start.to(self.previous), ..tree };
        if self.at_end() { Ok(predicate) } else { Err(self.expected("the end of the predicate")) }
    }

    fn predicate(&mut self, tree: &mut Written, depth: usize) -> Parsed<Part> {
        if self.eat("top") || self.eat("⊤") {
            return Ok(Part::Top);
        } else if self.eat("null") {
            return Ok(Part::Null);
        } else if depth > MAX_NESTING {
            let cause =
                format!("this predicate is nested more than {} deep, which is the limit", grouped(MAX_NESTING as u64));
            return Err(Message::error(self.token.span, cause));
        } else if !(self.eat("<") || self.eat("⟨")) {
            return Err(self
                .expected("a predicate")
                .hint_if(did_you_mean(self.token.text, ["top", "null"]))
                .hint("a predicate is `top`, `null`, or entries such as `<f: null, m: top :: (<>) -> null>`"));
        }
        let mut entries = Vec::new();
        while !(self.eat(">") || self.eat("⟩")) {
            entries.push(deep(|| self.entry(tree, depth + 1))?);
            if !(self.eat(",") || self.at(">") || self.at("⟩")) {
                return Err(self.expected("`,` or `>`"));
            }
        }
        tree.objects.push(entries);
        Ok(Part::Object(tree.objects.len() - 1))
    }

    fn entry(&mut self, tree: &mut Written, depth: usize) -> Parsed<WrittenEntry> {
        let (mut hidden_in, mut label) = (None, self.label()?);
        if self.eat(".") {
            hidden_in = Some(std::mem::replace(&mut label, self.label()?));
        }
        self.symbol(&[":"])?;
        let (mut requires, mut start) = (Vec::new(), self.token.span);
        let mut result = self.predicate(tree, depth)?;
        if self.eat("::") {
            requires.push(result);
            self.symbol(&["("])?;
            while !self.eat(")") {
                requires.push(self.predicate(tree, depth)?);
                if !self.at(")") {
                    self.symbol(&[","])?;
                }
            }
            self.symbol(&["->", "→"])?;
            start = self.token.span;
            result = self.predicate(tree, depth)?;
        }
        if result == Part::Top {
            let message = Message::error(start, "a field or a result needs a normal predicate, and `top` is not one");
            return Err(message.hint("to say nothing of a member, leave its entry out"));
        }
        Ok(WrittenEntry { hidden_in, label, requires, result })
    }

    fn label(&mut self) -> Parsed<String> {
        if self.token.is_name() { Ok(self.advance().text.into()) } else { Err(self.expected("a field or method name")) }
    }

    fn symbol(&mut self, spellings: &[&str]) -> Parsed<()> {
        if spellings.iter().any(|spelling| self.eat(spelling)) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", spellings[0])))
        }
    }
}
