//! The flat graphs as stores for the rules. They only grow, so a step leaves the term before it in place.

use super::Store;
use crate::{
    syntax::source::Span,
    term::{
        graph::{Graph, Head, NodeId},
        intern::Interner,
    },
};

fn operands_with(graph: &Graph, node: NodeId, index: usize, operand: NodeId) -> Vec<NodeId> {
    let mut operands = graph.operands(node).to_vec();
    operands[index] = operand;
    operands
}

impl Store for Graph {
    type Node = NodeId;

    fn operand(&mut self, node: NodeId, index: usize) -> NodeId {
        self.operands(node)[index]
    }

    fn build(&mut self, head: Head, place: Span, operands: &[NodeId]) -> NodeId {
        self.push(head, place, operands.iter().copied())
    }

    fn with_operand(&mut self, node: NodeId, index: usize, operand: NodeId) -> NodeId {
        self.push(self.head(node), self.span(node), operands_with(self, node, index, operand))
    }
}

impl Store for Interner {
    type Node = NodeId;

    fn operand(&mut self, node: NodeId, index: usize) -> NodeId {
        self.graph().operands(node)[index]
    }

    fn build(&mut self, head: Head, _: Span, operands: &[NodeId]) -> NodeId {
        self.node(head, operands)
    }

    fn with_operand(&mut self, node: NodeId, index: usize, operand: NodeId) -> NodeId {
        self.node(self.graph().head(node), &operands_with(self.graph(), node, index, operand))
    }
}
