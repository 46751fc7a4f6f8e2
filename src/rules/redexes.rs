//! What the rules say of a whole term: where its redexes are, what is stuck, and what its approximant is.

use super::{
    Reducibility,
    step::{Occurrence, Step},
    stuck,
};
use crate::{
    program::{Term, node::Node},
    syntax::diagnostic::Diagnostic,
    term::{
        book::Book,
        graph::{Graph, Head, NodeId},
    },
};

impl Term {
    /// The nodes to which a rule applies, from the left and the outside. A shared one is listed once. Under
    /// [`Book::Tapl`], or with assignment in place, there is at most one.
    pub fn redexes(&self) -> impl Iterator<Item = Node<'_>> {
        let mut nodes = self.graph.pre_order();
        if self.book() == Some(Book::Tapl) || self.is_in_place() {
            // Call by value takes the leftmost innermost redex, unless it meets a stuck term first.
            let is_active = |&node: &NodeId| self.reducibility(node) != Reducibility::Inert;
            nodes = Vec::from_iter(self.graph.post_order(self.graph.root()).into_iter().find(is_active));
        }
        nodes.into_iter().filter(|&node| self.reducibility(node).rule().is_some()).map(|node| Node::new(self, node))
    }

    /// Tells whether a person may have a node evaluated. In place, doing so out of turn would change the answer, so the next redex must lie in it.
    pub(crate) fn can_be_chosen(&self) -> impl Fn(NodeId) -> bool {
        let way = self.is_in_place().then(|| self.redexes().flat_map(|redex| self.graph.way_to(redex.id())));
        let way = way.map(hashbrown::HashSet::<_>::from_iter);
        move |node| way.as_ref().is_none_or(|way| way.contains(&node))
    }

    pub(crate) fn reducibility(&self, node: NodeId) -> Reducibility {
        let of = |receiver| Reducibility::of(self.table(), self.graph.head(node), self.graph.head(receiver));
        self.graph.receiver(node).map_or(Reducibility::Inert, of)
    }

    pub(crate) fn step_at(&self, node: NodeId) -> Option<Step> {
        let (head, receiver) = (self.graph.head(node), self.graph.head(self.graph.receiver(node)?));
        let mut step = Step::at(&self.scope, head, self.graph.span(node), receiver)?;
        step.occurrence = self.book().map(|_| Occurrence { term: self.clone(), redex: node });
        Some(step)
    }

    /// Which null is dereferenced or which cast fails, in the leftmost innermost subterm that is stuck.
    pub fn why_stuck(&self) -> Option<Diagnostic> {
        stuck::first(self).map(|node| stuck::explain(self, node))
    }

    /// Whether this is an approximate normal form: it has no redex, and no access on Ω.
    pub fn is_approximate_normal_form(&self) -> bool {
        self.graph.nodes().all(|node| self.reducibility(node).rule().is_none())
    }

    /// The approximant of the term as it stands: Ω for each redex, and for each access, assignment, call or cast on Ω.
    ///
    /// In place, a later step can change what has been built. So that is just Ω, unless there is no step left.
    pub fn approximant(&self) -> Term {
        self.with(self.approximant_with_origins().0)
    }

    /// As much of the approximant as a few lines can show, with `…` for the rest. Chains are whole, since the compact form counts them.
    pub(crate) fn top_of_approximant(&self, covered: &[bool]) -> Term {
        const FORKS: usize = 2_000;
        let (graph, mut forks) = (&self.graph, 0);
        let open = |node: NodeId, operands: &mut Vec<NodeId>| {
            let is_fork = graph.operands(node).len() > 1;
            forks += usize::from(is_fork);
            if covered[node.index()] {
                return (Head::Omega, graph.span(node));
            } else if is_fork && forks > FORKS {
                return (Head::Elided, graph.span(node));
            }
            operands.extend(graph.operands(node));
            (graph.head(node), graph.span(node))
        };
        self.with(Graph::unfold(graph.root(), usize::MAX, open).0)
    }

    /// The approximant's graph, and the node that each of its nodes came from.
    pub(crate) fn approximant_with_origins(&self) -> (Graph, Vec<NodeId>) {
        let covered = self.covered();
        self.graph.extract(self.graph.root(), |node| covered[node.index()])
    }

    /// For each node, whether the approximant has Ω in its place: it is a redex, or one heads its chain of receivers.
    pub(crate) fn covered(&self) -> Vec<bool> {
        if self.is_in_place() && self.redexes().next().is_some() {
            return vec![true; self.graph.len()];
        }
        self.graph.bottom_up(|node, covered: &[bool]| {
            self.reducibility(node).rule().is_some()
                || self.graph.receiver(node).is_some_and(|inner| covered.get(inner.index()) == Some(&true))
        })
    }
}

impl Node<'_> {
    /// The step that contracts it, if it is a redex.
    pub fn step(self) -> Option<Step> {
        self.term.step_at(self.id())
    }
}
