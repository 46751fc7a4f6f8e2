//! A substitution that is written out, as the books write the result of a call: `[x ↦ v, this ↦ u]e` or `[v/x, u/this]e`.
//!
//! It becomes one token, so that the term around it can be read as if it were not there. It is then carried out on that term.
//! One that stands apart from any term is only a remark.

use std::{ops::Range, sync::Arc};

use super::{
    Sheet,
    remarks::Remark,
    terms::NoTerm,
    tokens::{Kind, Stretch, Token},
};
use crate::{
    program::{Scope, Term, table::ClassTable},
    term::{
        graph::{Graph, Head, NodeId},
        print::MAX_WRITTEN,
    },
};

/// A step makes one. Each is held against every variable of its term, so there must be a bound.
const MAX_REPLACEMENTS: usize = 1_000;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Substitution {
    pub(super) side: Side,
    replacements: Vec<Replacement>,
}

/// Where a substitution stands, from its term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Side {
    Before,
    After,
}

/// Both are bytes of the text.
#[derive(Debug, Clone, PartialEq)]
struct Replacement {
    variable: Range<usize>,
    value: Range<usize>,
}

/// A word that `is_known` is one of the program's.
pub(super) fn gathered(
    text: &str,
    tokens: &[Token],
    table: &ClassTable,
    is_known: impl Fn(&str) -> bool,
) -> Vec<Token> {
    let stretch = Stretch { text, tokens };
    let (mut out, mut at, mut open_line) = (Vec::with_capacity(tokens.len()), 0, None);
    while let Some(token) = tokens.get(at) {
        let (kind, end) = match stretch.replacements(at, table) {
            Some((replacements, end)) => match stretch.side(at..end, &is_known) {
                Some(side) => (Kind::Substitution(Box::new(Substitution { side, replacements })), end),
                None => (Kind::Remark(Box::new(Remark { citations: Vec::new(), has_prose: true })), end),
            },
            // In `[x ↦ v]e = …`, it leads to another term, as an arrow does.
            None if stretch.text(at) == "=" && open_line == Some(token.line) => (Kind::Arrow, at + 1),
            None => (token.kind.clone(), at + 1),
        };
        match kind {
            Kind::Substitution(_) => open_line = Some(tokens[end - 1].line),
            Kind::Arrow => open_line = None,
            _ => {}
        }
        out.push(stretch.joined(at..end, kind));
        at = end;
    }
    out
}

impl Stretch<'_> {
    /// Those of the substitution that starts here, if one does, and its end.
    fn replacements(&self, start: usize, table: &ClassTable) -> Option<(Vec<Replacement>, usize)> {
        (self.text(start) == "[").then_some(())?;
        let (mut replacements, mut first, mut depth) = (Vec::new(), start + 1, 0);
        for at in start + 1..self.tokens.len() {
            match self.text(at) {
                "[" => break,
                "(" => depth += 1,
                ")" => depth -= 1,
                "]" => {
                    replacements.push(self.replacement(first..at, table)?);
                    return Some((replacements, at + 1));
                }
                "," if depth == 0 => {
                    replacements.push(self.replacement(first..at, table)?);
                    first = at + 1;
                }
                _ => {}
            }
        }
        None
    }

    /// `x ↦ v`, `x := v`, `v/x` or `x/v`.
    fn replacement(&self, Range { start, end }: Range<usize>, table: &ClassTable) -> Option<Replacement> {
        let is_variable = |at: usize| self.is_word(at) && table.class_named(self.text(at)).is_none();
        (end >= start + 3).then_some(())?;
        let (variable, value) = match self.text(start + 1) {
            _ if self.text(end - 2) == "/" && is_variable(end - 1) => (end - 1, start..end - 2),
            ":" if self.text(start + 2) == "=" => (start, start + 3..end),
            sign if sign == "/" || sign == "=" || self.tokens[start + 1].kind == Kind::Arrow => (start, start + 2..end),
            _ => return None,
        };
        let is_term = |at: usize| matches!(self.tokens[at].kind, Kind::Word | Kind::Number | Kind::Sign);
        (is_variable(variable) && !value.is_empty() && value.clone().all(is_term))
            .then(|| Replacement { variable: self.tokens[variable].range.clone(), value: self.bytes(value) })
    }

    /// It has a term if one follows on its line, or else if one ends right before it.
    fn side(&self, Range { start, end }: Range<usize>, is_known: impl Fn(&str) -> bool) -> Option<Side> {
        let tokens = self.tokens;
        let word = (end..tokens.len()).find(|&at| self.text(at) != "(");
        let starts_term =
            |at: usize| tokens[at].line == tokens[end - 1].line && (self.text(at) == "new" || is_known(self.text(at)));
        let ends_term = |at: usize| {
            tokens[at].range.end == tokens[start].range.start && (self.text(at) == ")" || is_known(self.text(at)))
        };
        match word.is_some_and(starts_term) {
            true => Some(Side::Before),
            false => start.checked_sub(1).is_some_and(ends_term).then_some(Side::After),
        }
    }
}

/// A replacement that has been read, and the places of the variables that it applies to.
struct Applied<'a> {
    variable: &'a str,
    value: Term,
    reach: Range<u32>,
}

impl Sheet {
    pub(super) fn substitution(&self, at: usize) -> Option<&Substitution> {
        if let Some(Kind::Substitution(substitution)) = self.kind(at) { Some(substitution) } else { None }
    }

    pub(super) fn is_substitution(&self, at: usize, side: Side) -> bool {
        self.substitution(at).is_some_and(|substitution| substitution.side == side)
    }

    /// `term` was read from these tokens. This carries out the substitutions among them.
    pub(super) fn substituted(&self, term: Term, tokens: Range<usize>, most: u64) -> Result<Term, NoTerm> {
        let applied = self.applied(tokens, &term.scope, most)?;
        if applied.is_empty() {
            return Ok(term);
        }
        let (old, mut graph, mut built) = (&term.graph, Graph::default(), Vec::<NodeId>::new());
        for node in old.nodes() {
            let variable = if let Head::Var(index) = old.head(node) { Some(index as usize) } else { None };
            let applies = |it: &&Applied| {
                variable.is_some_and(|index| *term.scope.variables[index].name == *it.variable)
                    && it.reach.contains(&old.span(node).start)
            };
            built.push(match applied.iter().rfind(applies) {
                Some(Applied { value, .. }) => copy(&value.graph, &mut graph),
                None => {
                    graph.push(old.head(node), old.span(node), old.operands(node).iter().map(|it| built[it.index()]))
                }
            });
            if graph.len() as u64 > most.min(MAX_WRITTEN) {
                return Err(NoTerm::TooLarge);
            }
        }
        Ok(term.with(graph))
    }

    fn applied(&self, tokens: Range<usize>, scope: &Arc<Scope>, mut most: u64) -> Result<Vec<Applied<'_>>, NoTerm> {
        let (text, mut applied) = (self.source.text(), Vec::new());
        for at in tokens.clone() {
            let Some(Substitution { side, replacements }) = self.substitution(at) else { continue };
            if applied.len() + replacements.len() > MAX_REPLACEMENTS {
                return Err(NoTerm::TooLarge);
            }
            let reach = self.span(match side {
                Side::Before => at..self.end_of_operand(at..tokens.end, ["(", ")"]).unwrap_or(tokens.end),
                Side::After => self.end_of_operand((tokens.start..at).rev(), [")", "("]).unwrap_or(tokens.start)..at,
            });
            for Replacement { variable, value } in replacements {
                let value = self.parsed(&text[value.clone()], self.base + value.start as u32, scope, most)?;
                most = most.saturating_sub(value.tree_size());
                applied.push(Applied { variable: &text[variable.clone()], value, reach: reach.start..reach.end });
            }
        }
        Ok(applied)
    }

    /// The first of `tokens` that lies outside the argument or the brackets in which they start.
    fn end_of_operand(&self, mut tokens: impl Iterator<Item = usize>, [inwards, outwards]: [&str; 2]) -> Option<usize> {
        let mut depth = 0;
        tokens.find(|&at| {
            depth += i32::from(self.is(at, inwards)) - i32::from(self.is(at, outwards));
            depth < 0 || (depth == 0 && self.is(at, ","))
        })
    }
}

/// Adds all of `tree` to `graph`, and gives its root there.
fn copy(tree: &Graph, graph: &mut Graph) -> NodeId {
    let copies = tree.bottom_up(|node, copies: &[NodeId]| {
        graph.push(tree.head(node), tree.span(node), tree.operands(node).iter().map(|operand| copies[operand.index()]))
    });
    copies[tree.root().index()]
}
