//! What a picture needs to know of each node of a term, however much of it is then shown.

use crate::{
    machine::Snapshot,
    program::Term,
    rules::{Redex, Reducibility},
    term::graph::{Head, NodeId, Turn},
};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Object,
    /// A finished value, written as text.
    Value,
    /// An access, assignment, call or cast, or a leaf.
    Other,
    /// The next redex.
    Next,
    Stuck,
    Fold,
}

/// What the last step did with a node. Of several nodes that are shown as one, the greatest counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    None,
    /// It was there before, and the redex became it.
    Result,
    Made,
}

/// How a node stands to the approximant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Cover {
    None,
    /// The approximant has Ω in its place.
    Omega,
    /// Every way to it passes such a node.
    Beneath,
}

/// A part of the graph with only objects, `null` and variables in it, and no shared object below its top.
#[derive(Debug, Clone, Copy)]
pub(super) struct Value {
    /// How many names its compact form has.
    pub(super) names: u32,
    pub(super) change: Change,
}

pub(super) struct Marks {
    pub(super) term: Term,
    pub(super) ids: Vec<u64>,
    pub(super) redex: Option<NodeId>,
    /// The field that the last step overwrote.
    pub(super) written: Option<Turn>,
    pub(super) uses: Vec<u32>,
    /// Where each node comes in the order of the term, which is that of the labels.
    pub(super) ranks: Vec<u32>,
    /// For the caption.
    pub(super) approximant: Term,
    pub(super) changes: Vec<Change>,
    pub(super) covers: Vec<Cover>,
    pub(super) values: Vec<Option<Value>>,
    /// The nodes from the root to the redex.
    pub(super) way: Vec<NodeId>,
}

impl Marks {
    pub(super) fn new(snapshot: &Snapshot, is_approximant: bool) -> Self {
        let (term, originals) = match is_approximant.then(|| snapshot.term.approximant_with_origins()) {
            Some((graph, originals)) => (snapshot.term.with(graph), originals),
            None => (snapshot.term.clone(), snapshot.term.graph.nodes().collect()),
        };
        let (graph, redex) = (&term.graph, snapshot.redex().filter(|_| !is_approximant));
        let ids: Vec<_> = originals.iter().map(|node| snapshot.ids[node.index()]).collect();
        let change = |node: NodeId| {
            if is_approximant && graph.head(node) == Head::Omega {
                Change::None
            } else if ids[node.index()] >= snapshot.first_new {
                Change::Made
            } else if Some(originals[node.index()]) == snapshot.result {
                Change::Result
            } else {
                Change::None
            }
        };
        let (changes, uses): (Vec<_>, _) = (graph.nodes().map(change).collect(), graph.uses());
        let (covered, mut ranks) = (term.covered(), vec![0; graph.len()]);
        graph.pre_order().into_iter().zip(0..).for_each(|(node, rank)| ranks[node.index()] = rank);
        let written = written(snapshot).filter(|_| !is_approximant);
        let (values, way) =
            (values(&term, &uses, &changes, written), redex.map(|redex| graph.way_to(redex)).unwrap_or_default());
        Self {
            ranks,
            approximant: term.top_of_approximant(&covered),
            written,
            covers: covers(&term, &covered),
            term,
            ids,
            redex,
            uses,
            changes,
            values,
            way,
        }
    }

    pub(super) fn kind(&self, node: NodeId) -> Kind {
        match self.term.graph.head(node) {
            _ if Some(node) == self.redex => Kind::Next,
            _ if self.term.reducibility(node) == Reducibility::Stuck => Kind::Stuck,
            Head::New(_) => Kind::Object,
            Head::Var(_)
            | Head::Null
            | Head::Omega
            | Head::Field(_)
            | Head::Assign(_)
            | Head::Invoke(_)
            | Head::Cast(_)
            | Head::Elided => Kind::Other,
        }
    }

    /// Whether `node` is the object that the next rule takes apart.
    pub(super) fn is_receiver(&self, node: NodeId) -> bool {
        self.redex.and_then(|redex| self.term.graph.receiver(redex)) == Some(node) && self.kind(node) == Kind::Object
    }

    /// Whether a node and its one operand would be drawn just the same.
    pub(super) fn are_alike(&self, outer: NodeId, inner: NodeId) -> bool {
        let graph = &self.term.graph;
        let look = |node: NodeId| {
            let is_covered = self.covers[node.index()] != Cover::None;
            (
                graph.head(node),
                graph.operands(node).len(),
                self.kind(node),
                self.term.reducibility(node),
                self.changes[node.index()] == Change::Made,
                is_covered,
            )
        };
        let is_written = self.written.is_some_and(|written| [outer, inner].contains(&written.node));
        look(outer) == look(inner)
            && !is_written
            && self.changes[inner.index()] != Change::Result
            && !self.is_receiver(outer)
    }
}

fn written(snapshot: &Snapshot) -> Option<Turn> {
    let Redex::Assign { class, name } = snapshot.last.as_ref().filter(|_| snapshot.term.is_in_place())?.redex else {
        return None;
    };
    Some(Turn { node: snapshot.result?, operand: snapshot.term.table().field(class, name)?.slot })
}

fn values(term: &Term, uses: &[u32], changes: &[Change], written: Option<Turn>) -> Vec<Option<Value>> {
    let graph = &term.graph;
    graph.bottom_up(|node, values: &[Option<Value>]| {
        let (head, operands) = (graph.head(node), graph.operands(node));
        // The mark needs a port.
        if written.is_some_and(|written| written.node == node) {
            return None;
        }
        let is_repeat = matches!(*operands, [only] if graph.head(only) == head);
        let own = Value { names: u32::from(!is_repeat), change: changes[node.index()] };
        operands.iter().try_fold(
            matches!(head, Head::New(_) | Head::Null | Head::Var(_)).then_some(own)?,
            |sum, &operand| {
                let part = values.get(operand.index())?.filter(|_| !term.printer().is_labelled(uses, operand))?;
                Some(Value { names: sum.names.saturating_add(part.names), change: sum.change.max(part.change) })
            },
        )
    })
}

/// If the root is covered then all is, and the caption says so once. The books have no Ω.
fn covers(term: &Term, covered: &[bool]) -> Vec<Cover> {
    let graph = &term.graph;
    if covered[graph.root().index()] || term.book().is_some() {
        return vec![Cover::None; graph.len()];
    }
    let mut covers = vec![Cover::Beneath; graph.len()];
    covers[graph.root().index()] = Cover::None;
    for node in graph.nodes().rev() {
        if covers[node.index()] == Cover::None {
            for operand in graph.operands(node) {
                covers[operand.index()] = if covered[operand.index()] { Cover::Omega } else { Cover::None };
            }
        }
    }
    covers
}
