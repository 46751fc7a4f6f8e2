//! Graphs with cycles, which only assignment in place can make.
//!
//! Such a graph still has its nodes in the order in which a walk from the left finishes them. So an edge leads to an earlier
//! node, unless it is a *back edge*, which leads to a node that the walk is still inside. Every cycle has one, and without
//! them the graph is acyclic and still reaches every node. In `#1{new A(new B(#1))}`, the edge from `B` is a back edge.
//!
//! Only a value can be written into a field, so no cycle leads to a redex.

use hashbrown::HashSet;

use super::graph::{Graph, Head, NodeId};
use crate::syntax::source::Span;

impl Graph {
    /// The operands of `node` to which its back edges lead.
    pub(crate) fn back_edges(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.operands(node).iter().copied().filter(move |&operand| operand >= node)
    }

    /// Whether the term under `node` is an infinite tree.
    pub(crate) fn leads_to_cycle(&self, node: NodeId) -> bool {
        let (mut seen, mut pending) = (HashSet::new(), Vec::from_iter(self.is_cyclic().then_some(node)));
        while let Some(node) = pending.pop() {
            if self.back_edges(node).next().is_some() {
                return true;
            }
            pending.extend(self.operands(node).iter().filter(|&&operand| seen.insert(operand)));
        }
        false
    }

    /// For each node, whether it is on a cycle or under one.
    pub(crate) fn under_cycles(&self) -> Vec<bool> {
        let mut is_under = vec![false; self.len()];
        self.nodes().flat_map(|node| self.back_edges(node)).for_each(|top| is_under[top.index()] = true);
        for node in self.nodes().rev() {
            if is_under[node.index()] {
                self.operands(node).iter().for_each(|operand| is_under[operand.index()] = true);
            }
        }
        is_under
    }

    /// The graph with `…` for each back edge.
    pub(crate) fn without_cycles(&self) -> Graph {
        let open = |key: Option<NodeId>, operands: &mut Vec<Option<NodeId>>| {
            let Some(node) = key else { return (Head::Elided, Span::NOWHERE) };
            operands.extend(self.operands(node).iter().map(|&operand| (operand < node).then_some(operand)));
            (self.head(node), self.span(node))
        };
        Graph::unfold(Some(self.root()), usize::MAX, open).0
    }

    /// Whether two graphs are the same tree, finite or not.
    ///
    /// This is Hopcroft and Karp's test. It takes two nodes to be equal before it looks at their operands, and never compares two
    /// that are known to be equal to a third. So two rings of any lengths are each walked about once.
    pub(crate) fn is_same_tree(&self, other: &Graph) -> bool {
        let mut leaders = Vec::from_iter(0..self.len() + other.len());
        let mut pending = vec![(self.root(), other.root())];
        while let Some((ours, theirs)) = pending.pop() {
            let [a, b] = [ours.index(), self.len() + theirs.index()].map(|node| leader(&mut leaders, node));
            if a == b {
                continue;
            } else if (self.head(ours), self.operands(ours).len()) != (other.head(theirs), other.operands(theirs).len())
            {
                return false;
            }
            leaders[a] = b;
            pending.extend(self.operands(ours).iter().copied().zip(other.operands(theirs).iter().copied()));
        }
        true
    }
}

/// The node that stands for all those that are taken to be equal to `node`.
fn leader(leaders: &mut [usize], mut node: usize) -> usize {
    while leaders[node] != node {
        leaders[node] = leaders[leaders[node]];
        node = leaders[node];
    }
    node
}
