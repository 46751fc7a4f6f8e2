//! Walking two graphs together.

use hashbrown::HashSet;

use super::graph::{Graph, NodeId};

/// A pair of nodes at one position of two graphs, and the operands that lead there in the first.
pub(crate) struct PairedPosition {
    pub(crate) nodes: (NodeId, NodeId),
    pub(crate) path: Vec<(NodeId, usize)>,
}

/// Walks two graphs together, from the left and the outside, to the first position at which `judge` says `Some(true)`.
/// `Some(false)` passes over a position. With `None`, different heads end the walk there, and equal ones are entered.
pub(crate) fn first_where(
    a: &Graph,
    b: &Graph,
    mut judge: impl FnMut(NodeId, NodeId) -> Option<bool>,
) -> Option<PairedPosition> {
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
            return Some(PairedPosition { nodes, path });
        } else if verdict.is_none() {
            let pairs = a.operands(x).iter().copied().zip(b.operands(y).iter().copied());
            pending.extend(pairs.enumerate().rev().map(|(index, pair)| (pair, path.len(), Some((x, index)))));
        }
    }
    None
}
