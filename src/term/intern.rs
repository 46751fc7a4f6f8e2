//! Hash-consing: equal terms get one node, so comparing them as trees is comparing two numbers.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::graph::{Graph, Head, NodeId};
use crate::syntax::source::Span;

#[derive(Default, Clone)]
pub(crate) struct Interner {
    graph: Graph,
    table: HashTable<NodeId>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    pub(crate) fn node(&mut self, head: Head, operands: &[NodeId]) -> NodeId {
        let Self { graph, table, hasher } = self;
        let hash = hasher.hash_one((head, operands));
        if let Some(&known) = table.find(hash, |&node| graph.head(node) == head && graph.operands(node) == operands) {
            return known;
        }
        let node = graph.push(head, Span::NOWHERE, operands.iter().copied());
        table.insert_unique(hash, node, |&node| hasher.hash_one((graph.head(node), graph.operands(node))));
        node
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The interned form of each node of `graph`, with a `value` in place of each variable that has one.
    pub(crate) fn substituted(&mut self, graph: &Graph, value: impl Fn(u32) -> Option<NodeId>) -> Vec<NodeId> {
        let mut operands = Vec::new();
        graph.bottom_up(|node, interned| {
            operands.clear();
            operands.extend(graph.operands(node).iter().map(|operand| interned[operand.index()]));
            let value = if let Head::Var(variable) = graph.head(node) { value(variable) } else { None };
            value.unwrap_or_else(|| self.node(graph.head(node), &operands))
        })
    }

    pub(crate) fn term(&mut self, graph: &Graph) -> NodeId {
        self.substituted(graph, |_| None)[graph.root().index()]
    }
}
