//! The paper's section 4, on terms as they stand.

use hashbrown::HashSet;

use crate::{
    program::Term,
    term::graph::{Graph, Head, NodeId},
};

/// A pair of nodes at one position of two graphs, and the operands that lead there in the first.
pub(super) struct Meeting {
    pub(super) nodes: (NodeId, NodeId),
    pub(super) path: Vec<(NodeId, usize)>,
}

/// Walks two graphs together, from the left and the outside, to the first position at which `judge` says `Some(true)`.
/// `Some(false)` passes over a position. With `None`, different heads end the walk there, and equal ones are entered.
pub(super) fn first_where(
    a: &Graph,
    b: &Graph,
    mut judge: impl FnMut(NodeId, NodeId) -> Option<bool>,
) -> Option<Meeting> {
    let (mut seen, mut path) = (HashSet::new(), Vec::new());
    let mut pending = vec![((a.root(), b.root()), 0, None)];
    while let Some((nodes @ (x, y), depth, edge)) = pending.pop() {
        path.truncate(depth);
        path.extend(edge);
        if !seen.insert(nodes) {
            continue;
        }
        let verdict = judge(x, y);
        if verdict.unwrap_or((a.head(x), a.operands(x).len()) != (b.head(y), b.operands(y).len())) {
            return Some(Meeting { nodes, path });
        } else if verdict.is_none() {
            let pairs = a.operands(x).iter().copied().zip(b.operands(y).iter().copied());
            pending.extend(pairs.enumerate().rev().map(|(index, pair)| (pair, path.len(), Some((x, index)))));
        }
    }
    None
}

impl Term {
    /// Whether this is an approximate normal form: it has no redex, and no access on Ω.
    pub fn is_approximate_normal_form(&self) -> bool {
        self.graph.nodes().all(|node| self.graph.activity(self.table(), node).rule().is_none())
    }

    /// Whether this is a head normal form: an object, `null`, or a variable under accesses, assignments, calls and casts.
    pub fn is_head_normal_form(&self) -> bool {
        matches!(self.graph.head(self.graph.root()), Head::New(_) | Head::Null)
            || self.graph.spine(self.graph.root()).any(|node| matches!(self.graph.head(node), Head::Var(_)))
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

    /// The approximant of the term as it stands: Ω for each redex, and for each access, assignment, call or cast on Ω.
    pub fn approximant(&self) -> Term {
        self.with(self.graph.approximant(self.table()).0)
    }
}
