//! A checked term: a graph, joined to the program that gives its numbers a meaning.

use std::{fmt, sync::Arc};

use super::{Scope, node::Node, table::ClassTable, typing};
use crate::term::{
    assignment::Assignment,
    book::Book,
    graph::{Graph, Head, NodeId},
    lockstep::first_where,
    names::ClassId,
    print::{MAX_WRITTEN, Printer, Style},
};

/// A well-typed expression of a [`Program`](crate::Program), with its sharing. Cloning it is cheap.
///
/// It prints as a tree, in a form that parses back; `{:#}` shows the sharing instead. A tree of over ten million
/// nodes always prints in shared form, shortened if need be, and so does a cyclic term. Two terms are equal if their trees are.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let (shared, plain) = (program.term("#1{W(null)}.f = #1")?, program.term("W(null).f = W(null)")?);
/// assert!(shared == plain && shared.graph_size() < plain.graph_size());
/// # Ok::<(), Diagnostics>(())
/// ```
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

    pub(crate) fn book(&self) -> Option<Book> {
        self.table().dialect.book
    }

    /// What its assignments do.
    pub fn assignment(&self) -> Assignment {
        self.table().dialect.assignment
    }

    pub(crate) fn is_in_place(&self) -> bool {
        self.assignment() == Assignment::InPlace
    }

    /// The same term in a copy of its program whose assignments do this. `None` if that cannot be: a book has no assignment,
    /// and the paper's has no cycles.
    pub fn with_assignment(&self, assignment: Assignment) -> Option<Term> {
        if assignment == self.assignment() {
            return Some(self.clone());
        } else if self.book().is_some() || self.is_cyclic() {
            return None;
        }
        let mut table = self.table().clone();
        table.dialect.assignment = assignment;
        let scope = Arc::new(Scope { table: Arc::new(table), ..Scope::clone(&self.scope) });
        Some(Term { scope, graph: self.graph.clone() })
    }

    /// Whether an object in it refers to itself, perhaps through others, so that its tree is infinite. Only
    /// [`Assignment::InPlace`] allows that.
    pub fn is_cyclic(&self) -> bool {
        self.graph.is_cyclic()
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer { graph: &self.graph, table: self.table(), variables: &self.scope.variables }
    }

    /// The term as text. If its tree has over ten million nodes, it is shown shared, and shortened if need be.
    pub fn show(&self, style: Style) -> String {
        self.printer().string(self.graph.root(), self.writable(style))
    }

    /// `style`, or the nearest style in which this term can be written.
    pub(crate) fn writable(&self, style: Style) -> Style {
        const SHORTENED: usize = 2_000;
        if style.budget.is_some() || self.fits() {
            // A book's term is a tree, however it is stored.
            return Style { shared: style.shared && self.book().is_none(), ..style };
        }
        let asked_for = (style.shared || self.is_cyclic()) && self.graph.len() as u64 <= MAX_WRITTEN;
        Style { shared: true, budget: (!asked_for).then_some(SHORTENED), ..style }
    }

    /// Whether the term is whole, and its tree is small enough to be written out: ten million nodes at most.
    pub fn fits(&self) -> bool {
        self.tree_size() <= MAX_WRITTEN && self.graph.is_whole()
    }

    /// The tree as text, if it [fits](Term::fits).
    pub fn written(&self) -> Option<String> {
        self.fits().then(|| self.to_string())
    }

    /// The number of nodes in the graph, where a shared node counts once.
    pub fn graph_size(&self) -> usize {
        self.graph.len()
    }

    /// The number of edges in the graph.
    pub fn edge_count(&self) -> usize {
        self.graph.edge_count()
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

    /// Its classes in words: `A`, `A or C`, `Pair or any subclass`, `any class`.
    pub fn describe_classes(&self) -> String {
        typing::of_term(self).describe(self.table())
    }

    /// The class that stands for the term: its most specific one or, where `null` or Ω leaves a choice, the first.
    pub(crate) fn default_class(&self) -> ClassId {
        typing::of_term(self).choices().first().map_or(ClassId::OBJECT, |choice| choice.class)
    }

    /// The outermost node.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, self.graph.root())
    }

    /// Each node once, from the left and the outside.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        self.graph.pre_order().into_iter().map(|id| Node::new(self, id))
    }

    /// Whether this is a head normal form: an object, `null`, or a variable under accesses, assignments, calls and casts.
    pub fn is_head_normal_form(&self) -> bool {
        match self.graph.head(self.graph.root()) {
            Head::New(_) | Head::Null | Head::Var(_) => true,
            Head::Omega | Head::Elided => false,
            Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => {
                self.graph.spine(self.graph.root()).any(|node| matches!(self.graph.head(node), Head::Var(_)))
            }
        }
    }

    /// The direct approximation order `⊑`: whether this is `other` with Ω for some of its parts.
    pub fn directly_approximates(&self, other: &Term) -> bool {
        let skip_omega = |node, _| (self.graph.head(node) == Head::Omega).then_some(false);
        self.is_of_program(other) && first_where(&self.graph, &other.graph, skip_omega).is_none()
    }

    /// Whether the two agree wherever neither has Ω or is shortened.
    pub(crate) fn is_compatible(&self, other: &Term) -> bool {
        let is_unknown = |term: &Term, node| matches!(term.graph.head(node), Head::Omega | Head::Elided);
        first_where(&self.graph, &other.graph, |a, b| (is_unknown(self, a) || is_unknown(other, b)).then_some(false))
            .is_none()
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
        self.is_of_program(other) && self.graph.is_same_tree(&other.graph)
    }
}

impl Eq for Term {}
