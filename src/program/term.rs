//! A checked term: a graph, joined to the program that gives its numbers a meaning.

use std::{fmt, sync::Arc};

use super::{Scope, table::ClassTable, typing};
use crate::term::{
    graph::{Graph, NodeId},
    intern::Interner,
    print::{MAX_WRITTEN, Printer, Style},
};

/// A well-typed expression of a [`Program`](crate::Program), with its sharing. Cloning it is cheap.
///
/// It prints as a tree, in a form that parses back; `{:#}` shows the sharing instead. A tree of over ten million
/// nodes always prints in shared form, shortened if need be. Two terms are equal if their trees are.
#[derive(Clone)]
pub struct Term {
    pub(crate) scope: Arc<Scope>,
    pub(crate) graph: Arc<Graph>,
}

impl Term {
    /// Another term of the same program.
    pub(crate) fn with(&self, graph: Graph) -> Term {
        Term { scope: self.scope.clone(), graph: Arc::new(graph) }
    }

    pub(crate) fn subterm(&self, node: NodeId) -> Term {
        self.with(self.graph.extract(node, |_| false).0)
    }

    /// Whether the two terms' classes and variables are the same ones.
    pub(crate) fn is_of_program(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.scope.table, &other.scope.table)
    }

    pub(crate) fn table(&self) -> &ClassTable {
        &self.scope.table
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer { graph: &self.graph, table: &self.scope.table, variables: &self.scope.variables }
    }

    pub(crate) fn show(&self, style: Style) -> String {
        self.printer().string(self.graph.root(), self.writable(style))
    }

    /// `style`, or the nearest style in which this term can be written.
    pub(crate) fn writable(&self, style: Style) -> Style {
        const SHORTENED: usize = 2_000;
        if style.budget.is_some() || self.fits() {
            return style;
        }
        let asked_for = style.shared && self.graph.len() as u64 <= MAX_WRITTEN;
        Style { shared: true, budget: (!asked_for).then_some(SHORTENED), ..style }
    }

    /// Whether the term is small enough to be written out as a tree.
    pub(crate) fn fits(&self) -> bool {
        self.tree_size() <= MAX_WRITTEN && self.graph.is_whole()
    }

    /// The tree as text, unless it is too large. JSON has `null` for such a term.
    pub(crate) fn written(&self) -> Option<String> {
        self.fits().then(|| self.to_string())
    }

    /// The number of nodes in the graph, where a shared node counts once.
    pub fn graph_size(&self) -> usize {
        self.graph.len()
    }

    /// The number of nodes in the tree, or `u64::MAX` if there are more.
    pub fn tree_size(&self) -> u64 {
        self.graph.tree_size()
    }

    /// The term's most specific classes. There can be several only where `null` or Ω is at its head.
    pub fn classes(&self) -> Vec<&str> {
        typing::least_classes(self).into_iter().map(|class| self.table().class_name(class)).collect()
    }

    /// Whether the term can be given the class of this name.
    pub fn has_class(&self, class: &str) -> bool {
        let table = self.table();
        table.class_named(class).is_some_and(|class| typing::of_term(self).fits(table, class))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.show(Style { shared: f.alternate(), ..Style::default() }))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self:#}")
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        let mut interner = Interner::default();
        self.is_of_program(other) && interner.term(&self.graph) == interner.term(&other.graph)
    }
}

impl Eq for Term {}
