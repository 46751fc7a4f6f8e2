//! The one representation of terms outside the machine: a flat graph. It is acyclic, unless assignment is in place.

use std::hash::Hash;

use hashbrown::HashMap;

use super::names::{ClassId, Name};
use crate::syntax::source::Span;

/// A budget of nodes allows this many edges for each, which take about a third as much memory again.
const EDGES_PER_NODE: usize = 4;
/// So many nodes are read however wide they are, which is enough to name a term in a message.
pub(crate) const ALWAYS_OPENED: usize = 64;

/// A node without its operands. An access, assignment, call or cast has its receiver as operand 0.
///
/// A `match` on this lists its cases and has no `_`, so that the compiler finds each place that a new form touches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// An index into the variables in scope. In a method body these are `this`, then the parameters.
    Var(u32),
    Null,
    Omega,
    New(ClassId),
    Field(Name),
    Assign(Name),
    Invoke(Name),
    Cast(ClassId),
    /// A part left out of a shortened term.
    Elided,
}

impl Head {
    pub(crate) fn has_receiver(self) -> bool {
        match self {
            Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => true,
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => false,
        }
    }
}

/// Tells one node of a term's graph from the others. It means nothing in any other term.
///
/// ```
/// # use pfj_machine::*;
/// let term = Program::parse("class P { P l  P r }")?.term("P(#1{P(null, null)}, #1)")?;
/// let mut uses = vec![0; term.graph_size()];
/// term.nodes().flat_map(|node| node.operands()).for_each(|operand| uses[operand.id().index()] += 1);
/// assert_eq!(uses.iter().max(), Some(&2));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// A number below the term's [`graph_size`](crate::Term::graph_size). Operands have lower numbers than their node,
    /// except where one closes a [cycle](crate::Term::is_cyclic).
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node on a way down a term, and the operand by which the way goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Turn {
    pub(crate) node: NodeId,
    pub(crate) operand: usize,
}

#[derive(Debug, Clone, Copy)]
struct Node {
    head: Head,
    span: Span,
    operands_end: u32,
}

/// Operands come before the nodes that use them, and the root is last. So a loop over [`Graph::nodes`] is a
/// bottom-up walk that needs no stack and visits a shared node once. `cycles.rs` has the one exception.
#[derive(Debug, Clone, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    operands: Vec<NodeId>,
    is_cyclic: bool,
}

impl Graph {
    pub(crate) fn push(&mut self, head: Head, span: Span, operands: impl IntoIterator<Item = NodeId>) -> NodeId {
        let start = self.operands.len();
        self.operands.extend(operands);
        self.is_cyclic |= self.operands[start..].iter().any(|operand| operand.index() >= self.nodes.len());
        assert!(self.operands.len().max(self.nodes.len()) < u32::MAX as usize, "a graph is numbered in 32 bits");
        self.nodes.push(Node { head, span, operands_end: self.operands.len() as u32 });
        self.root()
    }

    /// Makes each edge lead to what `target` gives for it. That is for back edges, whose ends are not known when they are pushed.
    pub(crate) fn redirect(&mut self, target: impl Fn(NodeId) -> NodeId) {
        self.operands.iter_mut().for_each(|operand| *operand = target(*operand));
    }

    pub(crate) fn is_cyclic(&self) -> bool {
        self.is_cyclic
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.operands.len()
    }

    /// What the graph takes from a budget of nodes: its nodes or, if they are wide, its edges.
    pub(crate) fn bulk(&self) -> usize {
        self.len().max(self.edge_count() / EDGES_PER_NODE)
    }

    pub(crate) fn bytes(&self) -> u64 {
        (size_of_val(&self.nodes[..]) + size_of_val(&self.operands[..])) as u64
    }

    pub(crate) fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub(crate) fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub(crate) fn head(&self, node: NodeId) -> Head {
        self.nodes[node.index()].head
    }

    pub(crate) fn span(&self, node: NodeId) -> Span {
        self.nodes[node.index()].span
    }

    pub(crate) fn operands(&self, node: NodeId) -> &[NodeId] {
        let start = node.index().checked_sub(1).map_or(0, |before| self.nodes[before].operands_end);
        &self.operands[start as usize..self.nodes[node.index()].operands_end as usize]
    }

    pub(crate) fn receiver(&self, node: NodeId) -> Option<NodeId> {
        self.head(node).has_receiver().then(|| self.operands(node)[0])
    }

    /// `node`, its receiver, that one's receiver, and so on.
    pub(crate) fn spine(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.receiver(node))
    }

    /// The nodes under `node`, operands first, in a graph that is a tree in post-order, as a method body is.
    pub(crate) fn subtree(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        let first = std::iter::successors(Some(node), |&node| self.operands(node).first().copied()).last();
        (first.unwrap_or(node).0..=node.0).map(NodeId)
    }

    /// The nodes that substitution makes for this part of a method body: all but its variables.
    pub(crate) fn weight(&self, node: NodeId) -> u32 {
        self.subtree(node).filter(|&node| !matches!(self.head(node), Head::Var(_))).count() as u32
    }

    /// A value for each node, from the values of the nodes before it. The end of a back edge is not among those.
    pub(crate) fn bottom_up<T>(&self, mut value: impl FnMut(NodeId, &[T]) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.len());
        for node in self.nodes() {
            values.push(value(node, &values));
        }
        values
    }

    /// How many edges enter each node. If any enters the root, so does one from outside.
    pub(crate) fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.len()];
        self.operands.iter().for_each(|operand| uses[operand.index()] += 1);
        uses.last_mut().into_iter().for_each(|root| *root += u32::from(*root > 0));
        uses
    }

    /// The number of nodes when written out as a tree, saturating.
    pub(crate) fn tree_size(&self) -> u64 {
        self.tree_sizes()[self.root().index()]
    }

    /// The same for the term under each node.
    pub(crate) fn tree_sizes(&self) -> Vec<u64> {
        self.bottom_up(|node, sizes: &[u64]| {
            let size = |operand: &NodeId| sizes.get(operand.index()).copied().unwrap_or(u64::MAX);
            self.operands(node).iter().map(size).fold(1, u64::saturating_add)
        })
    }

    /// Whether nothing was left out.
    pub(crate) fn is_whole(&self) -> bool {
        self.nodes.iter().all(|node| node.head != Head::Elided)
    }

    /// The nodes under `root`, each once, operands first and left to right.
    pub(crate) fn post_order(&self, root: NodeId) -> Vec<NodeId> {
        let (mut seen, mut order, mut path) = (vec![false; self.len()], Vec::new(), vec![(root, 0u32)]);
        seen[root.index()] = true;
        while let Some((node, next)) = path.pop() {
            match self.operands(node).get(next as usize) {
                None => order.push(node),
                Some(&operand) => {
                    path.push((node, next + 1));
                    if !std::mem::replace(&mut seen[operand.index()], true) {
                        path.push((operand, 0));
                    }
                }
            }
        }
        order
    }

    /// The nodes, each once, in the order in which they are first met from the left and the outside.
    pub(crate) fn pre_order(&self) -> Vec<NodeId> {
        let (mut seen, mut order, mut pending) = (vec![false; self.len()], Vec::new(), vec![self.root()]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node.index()], true) {
                order.push(node);
                pending.extend(self.operands(node).iter().rev());
            }
        }
        order
    }

    /// The leftmost way from the root down to `target`, with both ends.
    pub(crate) fn way_to(&self, target: NodeId) -> Vec<NodeId> {
        let leads = self.bottom_up(|node, leads: &[bool]| {
            node == target || self.operands(node).iter().any(|operand| leads.get(operand.index()) == Some(&true))
        });
        std::iter::successors(Some(self.root()), |&node| {
            self.operands(node).iter().copied().find(|&operand| operand < node && leads[operand.index()])
        })
        .collect()
    }

    /// The same way without its end, with the operand that it takes at each node.
    pub(crate) fn turns_to(&self, target: NodeId) -> Vec<Turn> {
        let turn = |pair: &[NodeId]| {
            let operand = self.operands(pair[0]).iter().position(|&operand| operand == pair[1])?;
            Some(Turn { node: pair[0], operand })
        };
        self.way_to(target).windows(2).filter_map(turn).collect()
    }

    /// Just those operands.
    pub(crate) fn operands_to(&self, target: NodeId) -> Vec<usize> {
        self.turns_to(target).into_iter().map(|turn| turn.operand).collect()
    }

    /// Builds the graph that `open` describes, with one node for each distinct key, and gives each node's key.
    ///
    /// `open` gives a key's head and lists its operands. Keys are opened breadth first. Once more than `budget` have
    /// been met, or as much memory has gone to edges, the rest are elided.
    pub(crate) fn unfold<K: Copy + Eq + Hash>(
        root: K,
        budget: usize,
        open: impl FnMut(K, &mut Vec<K>) -> (Head, Span),
    ) -> (Graph, Vec<K>) {
        let mut numbers = HashMap::new();
        Graph::unfold_numbered(root, budget, move |key, next| *numbers.entry(key).or_insert(next), open)
    }

    /// The same with the caller's own table. `numbers` gives a key the number that it is offered, unless it has one.
    pub(crate) fn unfold_numbered<K: Copy>(
        root: K,
        budget: usize,
        mut numbers: impl FnMut(K, NodeId) -> NodeId,
        mut open: impl FnMut(K, &mut Vec<K>) -> (Head, Span),
    ) -> (Graph, Vec<K>) {
        let (mut keys, mut operands, mut draft) = (vec![root], Vec::new(), Graph::default());
        // A cycle may lead back to it.
        numbers(root, NodeId(0));
        while let Some(&key) = keys.get(draft.len()) {
            let fits = draft.len() < budget.min(ALWAYS_OPENED) || keys.len().max(draft.bulk()) <= budget;
            let (head, span) = if fits { open(key, &mut operands) } else { (Head::Elided, Span::NOWHERE) };
            let mut number = |key| {
                let number = numbers(key, NodeId(keys.len() as u32));
                keys.extend((number.index() == keys.len()).then_some(key));
                number
            };
            draft.push(head, span, operands.drain(..).map(&mut number));
        }
        drop(numbers);
        let order = draft.post_order(NodeId(0));
        let (mut graph, mut renumbered) = (Graph::default(), vec![NodeId(0); order.len()]);
        order.iter().zip(0..).for_each(|(node, number)| renumbered[node.index()] = NodeId(number));
        for &node in &order {
            let operands = draft.operands(node).iter().map(|operand| renumbered[operand.index()]);
            graph.push(draft.head(node), draft.span(node), operands);
        }
        (graph, order.iter().map(|node| keys[node.index()]).collect())
    }

    /// The part under `root`, with Ω for each node that is `covered`, and the node that each came from.
    pub(crate) fn extract(&self, root: NodeId, covered: impl Fn(NodeId) -> bool) -> (Graph, Vec<NodeId>) {
        Graph::unfold(root, usize::MAX, |node, operands| {
            if covered(node) {
                return (Head::Omega, self.span(node));
            }
            operands.extend(self.operands(node));
            (self.head(node), self.span(node))
        })
    }

    /// The term as a tree of at most `budget` nodes, and the node that each is a copy of.
    pub(crate) fn unshared(&self, budget: usize) -> (Graph, Vec<NodeId>) {
        let mut copies = 0u32;
        let (tree, keys) = Graph::unfold((self.root(), 0), budget, |(node, _), operands| {
            operands.extend(self.operands(node).iter().map(|&operand| {
                copies += 1;
                (operand, copies)
            }));
            (self.head(node), self.span(node))
        });
        (tree, keys.into_iter().map(|(node, _)| node).collect())
    }
}
