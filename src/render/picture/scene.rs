//! What a picture shows, before it has places or a format: boxes with ports, edges, and their marks.

use super::{
    fold::{Detail, Folding, NodeBox, Shown},
    marks::{Change, Cover, Kind, Marks},
};
use crate::{
    program::ports::Ports,
    render::markup::{self, Colour},
    term::graph::{Head, NodeId},
    words::{clipped, counted, grouped},
};

impl Kind {
    /// Its outline and the fill behind its title.
    pub(super) fn colours(self) -> (Colour, Colour) {
        match self {
            Kind::Object | Kind::Value => (markup::BLUE, markup::BLUE_TINT),
            Kind::Other => (markup::LINE, markup::TINT),
            Kind::Next => (markup::ORANGE, markup::ORANGE_TINT),
            Kind::Stuck => (markup::RED, markup::RED_TINT),
            Kind::Fold => (markup::LINE, markup::PAPER),
        }
    }

    pub(super) fn tag(self) -> Option<&'static str> {
        match self {
            Kind::Next => Some("next"),
            Kind::Stuck => Some("stuck"),
            _ => None,
        }
    }
}

impl Change {
    pub(super) fn sign(self) -> Option<&'static str> {
        match self {
            Change::None => None,
            Change::Made => Some("+"),
            Change::Result => Some("="),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Port {
    pub(super) name: String,
    pub(crate) inline: Option<Inline>,
    /// Whether the last step overwrote it.
    pub(super) is_written: bool,
}

/// What is written in a port: a small value, or how much the ports that are left out hide.
#[derive(Debug, Clone)]
pub(crate) struct Inline {
    pub(super) node: Option<NodeId>,
    /// Whether it stands for several nodes, and so can be opened.
    pub(super) is_abridged: bool,
    pub(super) text: String,
    pub(super) change: Change,
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    /// The same from step to step.
    pub(crate) id: u64,
    /// The node of the term, or the first of a chain.
    pub(crate) node: NodeId,
    pub(crate) kind: Kind,
    pub(super) title: String,
    /// If it is shared, what the term calls it.
    pub(super) label: Option<String>,
    pub(crate) ports: Vec<Port>,
    pub(super) change: Change,
    pub(super) cover: Cover,
    /// Whether it stands for several nodes, and so can be opened.
    pub(crate) is_abridged: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stroke {
    Plain,
    /// It leads to a shared node.
    Shared,
    /// It joins the next redex to its receiver.
    Redex,
    /// It stands for a way through hidden nodes.
    Bridge,
}

impl Stroke {
    pub(super) fn pen(self) -> (Colour, f64) {
        match self {
            Stroke::Plain | Stroke::Bridge => (markup::LINE, 1.2),
            Stroke::Shared => (markup::PURPLE, 2.6),
            Stroke::Redex => (markup::ORANGE, 1.6),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Edge {
    pub(super) from: usize,
    /// A fold has no ports, and its bridge counts as from the first.
    pub(super) port: usize,
    pub(super) to: usize,
    pub(super) stroke: Stroke,
}

impl Edge {
    /// Whether it closes a cycle.
    pub(super) fn is_back(&self) -> bool {
        self.to <= self.from
    }
}

/// The first node is the root, and every edge that does not close a cycle leads to a later one.
#[derive(Debug, Clone)]
pub(crate) struct Scene {
    pub(crate) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// How many nodes of the graph are folded away.
    pub(super) hidden: usize,
    /// The shared nodes that are shown, in the order of their labels, from `#1`.
    pub(super) labelled: Vec<NodeId>,
}

/// What follows the name of a field that has just been overwritten.
pub(super) const WRITTEN: &str = ":=";

/// With fewer columns than this, a fold does not say how much it hides.
const COUNT_COLUMNS: usize = 8;

struct Builder<'a> {
    marks: &'a Marks,
    folding: &'a Folding<'a>,
    names: &'a Ports<'a>,
    columns: usize,
    labelled: &'a [NodeId],
}

impl Scene {
    pub(super) fn new(marks: &Marks, names: &Ports, detail: Detail) -> Scene {
        let folding = Folding::new(marks, detail);
        let mut boxes: Vec<_> = folding.boxes.iter().collect();
        boxes.sort_by_key(|node_box| std::cmp::Reverse(node_box.first));
        let position = |node: NodeId| boxes.partition_point(|node_box| node_box.first > node);
        let mut labelled = Vec::from_iter(boxes.iter().map(|node_box| node_box.first));
        labelled.retain(|&node| marks.term.printer().is_labelled(&marks.uses, node));
        labelled.sort_by_key(|node| marks.ranks[node.index()]);
        let builder = Builder { marks, folding: &folding, names, columns: detail.columns, labelled: &labelled };
        let nodes: Vec<_> = boxes.iter().map(|node_box| builder.node(node_box)).collect();
        let mut edges = Vec::new();
        for (from, node_box) in boxes.iter().enumerate() {
            let Shown::Open { last, .. } = node_box.shown else { continue };
            for (port, &operand) in folding.split(last).0.iter().enumerate() {
                let stroke = match port {
                    _ if nodes[from].ports[port].inline.is_some() => continue,
                    _ if marks.uses[operand.index()] > 1 => Stroke::Shared,
                    0 if Some(node_box.first) == marks.redex => Stroke::Redex,
                    _ => Stroke::Plain,
                };
                edges.push(Edge { from, port, to: position(operand), stroke });
            }
        }
        if let Some((from, to)) = folding.bridge() {
            let [from, to] = [from, to].map(|index| position(folding.boxes[index].first));
            edges.push(Edge { from, port: nodes[from].ports.len().saturating_sub(1), to, stroke: Stroke::Bridge });
        }
        let scene = Scene { nodes, edges, hidden: boxes.iter().map(|node_box| node_box.hidden).sum(), labelled };
        if marks.term.is_cyclic() { scene.in_order_of_walk() } else { scene }
    }

    /// The graph's own order will not do for a cycle that is partly folded away, since the only way to a box may then be an edge
    /// that closes the cycle. So the boxes are walked as the graph was.
    fn in_order_of_walk(mut self) -> Scene {
        let mut targets = vec![Vec::new(); self.nodes.len()];
        self.edges.iter().for_each(|edge| targets[edge.from].push(edge.to));
        let (mut seen, mut order, mut path) = (vec![false; self.nodes.len()], Vec::new(), vec![(0, 0)]);
        seen[0] = true;
        while let Some((node, next)) = path.pop() {
            let Some(&to) = targets[node].get(next) else {
                order.push(node);
                continue;
            };
            path.push((node, next + 1));
            path.extend((!std::mem::replace(&mut seen[to], true)).then_some((to, 0)));
        }
        let mut position = vec![0; self.nodes.len()];
        order.iter().rev().enumerate().for_each(|(new, &old)| position[old] = new);
        self.edges.iter_mut().for_each(|edge| (edge.from, edge.to) = (position[edge.from], position[edge.to]));
        self.edges.sort_by_key(|edge| edge.from);
        Scene { nodes: order.iter().rev().map(|&old| self.nodes[old].clone()).collect(), ..self }
    }

    /// Those that close no cycle, with their positions.
    pub(super) fn downward_edges(&self) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(|(_, edge)| !edge.is_back())
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = Change> {
        let inline =
            self.nodes.iter().flat_map(|node| &node.ports).filter_map(|port| Some(port.inline.as_ref()?.change));
        self.nodes.iter().map(|node| node.change).chain(inline)
    }
}

impl Builder<'_> {
    fn clipped(&self, text: &str) -> String {
        clipped(text, self.columns)
    }

    fn hiding(&self, node_box: &NodeBox) -> String {
        let count = if self.columns < COUNT_COLUMNS {
            "…".into()
        } else {
            format!("… {}", counted(node_box.hidden, "node"))
        };
        match node_box.returns_to.and_then(|node| self.label(node)) {
            Some(label) => format!("{count}, back to {label}"),
            None => count,
        }
    }

    fn label(&self, node: NodeId) -> Option<String> {
        self.labelled.iter().position(|&shared| shared == node).map(|index| format!("#{}", index + 1))
    }

    fn title(&self, node: NodeId, count: usize) -> String {
        let head = self.marks.term.graph.head(node);
        let name = self.clipped(self.marks.term.printer().name(head));
        let title = match head {
            Head::New(_) if count == 1 => format!("new {name}"),
            Head::Cast(_) => format!("({name})"),
            Head::Invoke(_) => format!(".{name}()"),
            Head::Assign(_) => format!(".{name} ="),
            Head::Field(_) => format!(".{name}"),
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => name,
        };
        if count > 1 { format!("{title} ×{}", grouped(count as u64)) } else { title }
    }

    /// A value is marked if any part of it is.
    fn value_change(&self, node: NodeId) -> Change {
        self.marks.values[node.index()].map_or(self.marks.changes[node.index()], |value| value.change)
    }

    fn ports(&self, node_box: &NodeBox, last: NodeId) -> Vec<Port> {
        let (shown, rest) = self.folding.split(last);
        let port = |(&node, name): (&NodeId, &str)| {
            let inline = |text: String| Inline {
                node: Some(node),
                is_abridged: !self.marks.term.graph.operands(node).is_empty(),
                text: self.clipped(&text),
                change: self.value_change(node),
            };
            Port { name: self.clipped(name), inline: self.folding.inline(node).map(inline), is_written: false }
        };
        let more = (!rest.is_empty()).then(|| Port {
            name: format!("{} more", grouped(rest.len() as u64)),
            inline: Some(Inline { node: None, is_abridged: false, text: self.hiding(node_box), change: Change::None }),
            is_written: false,
        });
        let mut ports = Vec::from_iter(shown.iter().zip(self.names.names(last)).map(port).chain(more));
        if let Some(written) = self.marks.written.filter(|written| written.node == last) {
            let port = &mut ports[written.operand.min(shown.len())];
            (port.name, port.is_written) = (format!("{} {WRITTEN}", port.name), true);
        }
        ports
    }

    fn node(&self, node_box: &NodeBox) -> Node {
        let (marks, node) = (self.marks, node_box.first);
        let is_leaf = marks.term.graph.operands(node).is_empty();
        let fold = Node {
            id: marks.ids[node.index()],
            node,
            kind: Kind::Fold,
            title: self.hiding(node_box),
            label: self.label(node),
            ports: Vec::new(),
            change: Change::None,
            cover: marks.covers[node.index()],
            is_abridged: true,
        };
        match node_box.shown {
            Shown::Closed => fold,
            Shown::Value(ref text) => {
                let kind = if marks.kind(node) == Kind::Object { Kind::Value } else { Kind::Other };
                Node { kind, title: self.clipped(text), change: self.value_change(node), is_abridged: !is_leaf, ..fold }
            }
            Shown::Open { last, count } => Node {
                kind: marks.kind(node),
                title: self.title(node, count),
                ports: self.ports(node_box, last),
                change: marks.changes[node.index()],
                is_abridged: count > 1,
                ..fold
            },
        }
    }
}
