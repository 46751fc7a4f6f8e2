//! Between the reference machine's heap and a flat graph, which is what printers and pictures take.
//!
//! Each node that is shown has an id, by which a picture finds it again in the next one. Ids are given out in the order in
//! which nodes are written, so a run gives the same ones whether or not anybody looks at each of its steps.

use std::sync::Arc;

use hashbrown::HashSet;

use super::{Address, Builder, Heap, ReferenceMachine, heap::Cell};
use crate::{
    program::Scope,
    rules::{Store, step::Step},
    syntax::source::Span,
    term::graph::{Graph, Head, NodeId},
};

/// A machine's state, with flat nodes in the place of addresses.
pub(crate) struct Reading {
    pub(crate) graph: Graph,
    /// For each node.
    pub(crate) ids: Vec<u64>,
    /// The same, if the heap keeps its calls.
    pub(crate) built_by: Vec<Builder>,
    pub(crate) focus: NodeId,
}

impl Heap {
    /// A heap that holds `graph`, and the address of its root. The nodes get `ids`, or new ones if that is empty. They were
    /// `built_by` those, or by the main expression if that is empty.
    pub(crate) fn holding(graph: &Graph, ids: &[u64], built_by: &[Builder]) -> (Heap, Address) {
        let (mut heap, mut operands) = (Heap::default(), Vec::new());
        heap.cells.reserve_exact(graph.len());
        let addresses = graph.bottom_up(|node, addresses: &[Address]| {
            operands.clear();
            // A back edge is put in below.
            operands.extend(graph.operands(node).iter().filter_map(|operand| addresses.get(operand.index())));
            heap.builder = built_by.get(node.index()).copied().unwrap_or_default();
            heap.build(graph.head(node), graph.span(node), &operands)
        });
        addresses.iter().zip(ids).for_each(|(&node, &id)| heap[node].id = Some(id));
        let root = addresses[graph.root().index()];
        heap[root].uses = 1;
        if graph.is_cyclic() {
            for (node, is_under_cycle) in graph.nodes().zip(graph.under_cycles()) {
                let cell = &mut heap[addresses[node.index()]];
                cell.operands = graph.operands(node).iter().map(|operand| addresses[operand.index()]).collect();
                cell.is_normal |= is_under_cycle;
            }
            heap.may_have_cycles = true;
            heap.recount(root);
            heap.bytes = heap.cells.iter().map(Cell::bytes).sum();
        }
        heap.give_ids(root);
        (heap, root)
    }

    /// Gives ids to the nodes that have just been built, of which `top` is the outermost, and gives the id of that.
    pub(crate) fn give_ids(&mut self, top: Address) -> u64 {
        let mut pending = vec![top];
        while let Some(node) = pending.pop().map(|node| self.follow(node)) {
            if self[node].id.is_none() {
                self.id(node);
                pending.extend(self[node].operands.iter().rev());
            }
        }
        self.id(top)
    }

    /// About `budget` nodes of the term at `node`, which may be garbage.
    pub(crate) fn excerpt(&self, node: Address, budget: usize) -> Graph {
        // A table of all the addresses is quicker than hashing, unless only a few are read.
        if budget < self.len() / 16 {
            return Graph::unfold(node, budget, |node, operands| self.open(node, operands)).0;
        }
        let mut numbers = vec![None; self.len()];
        let number = |node: Address, next| *numbers[node.index()].get_or_insert(next);
        Graph::unfold_numbered(node, budget, number, |node, operands| self.open(node, operands)).0
    }

    fn open(&self, node: Address, operands: &mut Vec<Address>) -> (Head, Span) {
        let became = |mut operand: Address| {
            while let Cell::Indirection(next) = self.cells[operand.index()] {
                operand = next;
            }
            operand
        };
        operands.extend(self[node].operands.iter().copied().map(became));
        (self[node].head, self[node].place)
    }

    pub(crate) fn id(&mut self, node: Address) -> u64 {
        let id = self[node].id.unwrap_or(self.ids);
        self.ids = self.ids.max(id + 1);
        *self[node].id.insert(id)
    }
}

impl ReferenceMachine {
    /// The state, unless it takes more than `budget` nodes.
    pub(crate) fn read(&mut self, budget: usize) -> Option<Reading> {
        self.tidy();
        let mut numbers = vec![None; self.heap.len()];
        let number = |node: Address, next| *numbers[node.index()].get_or_insert(next);
        let (graph, addresses) = Graph::unfold_numbered(self.root(), budget, number, |node, operands| {
            self.heap.read_operands(node, operands);
            (self.heap[node].head, self.heap[node].place)
        });
        if !graph.is_whole() {
            return None;
        }
        let ids = addresses.iter().map(|&node| self.heap.id(node)).collect();
        let wanted = if self.heap.calls.is_some() { &addresses[..] } else { &[] };
        let built_by = wanted.iter().map(|&node| self.heap[node].built_by).collect();
        let focus = self.stack.iter().fold(graph.root(), |node, frame| graph.operands(node)[frame.hole]);
        Some(Reading { graph, ids, built_by, focus })
    }

    /// The step that contracts the focus, if that is a redex.
    pub(crate) fn step_at_focus(&mut self, scope: &Arc<Scope>) -> Option<Step> {
        let (focus, receiver) = (self.focus, self.heap.operand(self.focus, 0));
        Step::at(scope, self.heap[focus].head, self.heap[focus].place, self.heap[receiver].head)
    }

    /// Makes the graph a tree, for showing a term that is one. The leftmost occurrence of a node stays, and the others get
    /// copies.
    pub(crate) fn unshare(&mut self) {
        let edges = |heap: &Heap, node| (0..heap[node].operands.len()).rev().map(move |index| (node, index));
        let (mut seen, mut pending) = (HashSet::new(), Vec::from_iter(edges(&self.heap, self.root())));
        while let Some((parent, index)) = pending.pop() {
            let mut node = self.heap.operand(parent, index);
            if !seen.insert(node) {
                node = self.heap.copy_operand(parent, index);
                seen.insert(node);
            }
            self.heap.id(node);
            pending.extend(edges(&self.heap, node));
        }
        self.refocus(self.way());
    }
}
