//! What a picture shows, before it is any format: boxes with ports, edges, and their marks.

use super::{
    Picture,
    caption::Caption,
    fold::{Folding, Unit},
};
use crate::{
    machine::Snapshot,
    program::{Term, activity::Activity, ports::Ports},
    render::markup::{self, Colour},
    term::{
        graph::{Head, NodeId},
        print::Style,
    },
    words::{clipped, counted, grouped},
};

/// Longer names are cut.
const NAME_COLUMNS: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Object,
    /// An access, assignment, call or cast, or a leaf that is the whole term.
    Other,
    /// The next redex.
    Next,
    Stuck,
    Fold,
}

impl Kind {
    /// Its outline and the fill behind its title.
    pub(super) fn colours(self) -> (Colour, Colour) {
        match self {
            Kind::Object => (markup::BLUE, markup::BLUE_TINT),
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

/// What the last step did with a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Change {
    None,
    Made,
    /// It was there before, and the redex became it.
    Result,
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

pub(crate) struct Port {
    pub(super) name: String,
    /// A leaf that is written in the port.
    pub(super) inline: Option<(String, Change)>,
}

pub(crate) struct Node {
    /// The same from step to step.
    pub(super) id: String,
    pub(super) kind: Kind,
    pub(super) title: String,
    pub(super) ports: Vec<Port>,
    pub(super) change: Change,
    /// The approximant has no trace of it.
    pub(super) is_covered: bool,
    /// The approximant has an Ω in its place.
    pub(super) is_omega: bool,
    /// How many nodes of the graph it hides.
    pub(super) hidden: usize,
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
    pub(super) const ALL: [Stroke; 4] = [Stroke::Plain, Stroke::Shared, Stroke::Redex, Stroke::Bridge];

    pub(super) fn pen(self) -> (Colour, f64) {
        match self {
            Stroke::Plain | Stroke::Bridge => (markup::LINE, 1.2),
            Stroke::Shared => (markup::PURPLE, 2.6),
            Stroke::Redex => (markup::ORANGE, 1.6),
        }
    }
}

pub(crate) struct Edge {
    pub(super) from: usize,
    pub(super) port: Option<usize>,
    pub(super) to: usize,
    pub(super) stroke: Stroke,
}

/// The first node is the root.
pub(crate) struct Scene {
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    pub(super) caption: Caption,
}

/// What is known of each node of the term that is drawn.
struct Marks<'a> {
    term: &'a Term,
    ids: Vec<u64>,
    redex: Option<NodeId>,
    changes: Vec<Change>,
    /// Whether some path reaches it without passing a node that the approximant covers.
    reached: Vec<bool>,
    covered: Vec<bool>,
}

impl Scene {
    pub(super) fn new(snapshot: &Snapshot, picture: Picture) -> Scene {
        let whole = &snapshot.term;
        let approximant = picture.approximant.then(|| whole.approximant_with_origins());
        let (term, originals) = approximant.map_or_else(
            || (whole.clone(), whole.graph.nodes().collect()),
            |(graph, nodes)| (whole.with(graph), nodes),
        );
        let marks = Marks::new(&term, snapshot, &originals, picture.approximant);
        let folding = Folding::new(&term.graph, marks.redex, picture.max_nodes, |a, b| marks.are_alike(a, b));

        // Pre-order is the order in which Graphviz best keeps operands from left to right.
        let order: Vec<_> =
            term.graph.pre_order().into_iter().filter_map(|node| folding.unit_of.get(&node).copied()).collect();
        let mut position = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &unit)| position[unit] = at);
        let (ports, mut nodes, mut edges) = (Ports::new(&term), Vec::new(), Vec::new());
        for (from, unit) in order.iter().map(|&unit| &folding.units[unit]).enumerate() {
            nodes.push(marks.node(unit, &folding, &ports));
            for (port, &operand) in folding
                .operands(unit)
                .0
                .iter()
                .enumerate()
                .filter(|&(_, &operand)| unit.is_open && !folding.is_inline(operand))
            {
                let stroke = match port {
                    _ if folding.uses[operand.index()] > 1 => Stroke::Shared,
                    0 if Some(unit.first) == marks.redex => Stroke::Redex,
                    _ => Stroke::Plain,
                };
                edges.push(Edge { from, port: Some(port), to: position[folding.unit_of[&operand]], stroke });
            }
        }
        edges.extend(folding.bridge.map(|(from, to)| Edge {
            from: position[from],
            port: None,
            to: position[to],
            stroke: Stroke::Bridge,
        }));
        let hidden = nodes.iter().map(|node: &Node| node.hidden).sum();
        Scene { nodes, edges, caption: Caption::new(snapshot, picture.approximant, hidden, term.graph_size()) }
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = Change> {
        let inline = self.nodes.iter().flat_map(|node| &node.ports).filter_map(|port| Some(port.inline.as_ref()?.1));
        self.nodes.iter().map(|node| node.change).chain(inline)
    }
}

impl<'a> Marks<'a> {
    fn new(term: &'a Term, snapshot: &Snapshot, originals: &[NodeId], is_approximant: bool) -> Self {
        let graph = &term.graph;
        let ids: Vec<_> = originals.iter().map(|node| snapshot.ids[node.index()]).collect();
        let change = |node: NodeId| match graph.head(node) {
            Head::Omega if is_approximant => Change::None,
            _ if ids[node.index()] >= snapshot.first_new => Change::Made,
            _ if Some(originals[node.index()]) == snapshot.result => Change::Result,
            _ => Change::None,
        };
        let (changes, covered) = (graph.nodes().map(change).collect(), term.covered());
        let mut reached = vec![false; graph.len()];
        reached[graph.root().index()] = true;
        for node in graph.nodes().rev() {
            if reached[node.index()] && !covered[node.index()] {
                graph.operands(node).iter().for_each(|operand| reached[operand.index()] = true);
            }
        }
        Self { term, ids, redex: snapshot.redex().filter(|_| !is_approximant), changes, reached, covered }
    }

    fn kind(&self, node: NodeId) -> Kind {
        match self.term.graph.head(node) {
            _ if Some(node) == self.redex => Kind::Next,
            _ if self.term.activity(node) == Activity::Stuck => Kind::Stuck,
            Head::New(_) => Kind::Object,
            _ => Kind::Other,
        }
    }

    fn are_alike(&self, outer: NodeId, inner: NodeId) -> bool {
        let marks =
            |node: NodeId| (self.kind(node), self.changes[node.index()] == Change::Made, self.covered[node.index()]);
        // The receiver of the redex stands alone, so that one sees what the rule takes apart.
        let is_receiver = self.redex.and_then(|redex| self.term.graph.receiver(redex)) == Some(outer);
        marks(outer) == marks(inner)
            && !is_receiver
            && self.changes[inner.index()] != Change::Result
            && !self.term.graph.operands(inner).is_empty()
    }

    fn title(&self, unit: &Unit) -> String {
        let (node, table) = (unit.first, self.term.table());
        let name = |text| clipped(text, NAME_COLUMNS);
        let title = match self.term.graph.head(node) {
            _ if self.term.graph.operands(node).is_empty() => self.leaf(node),
            Head::New(class) if unit.count > 1 => name(table.class_name(class)),
            Head::New(class) => format!("new {}", name(table.class_name(class))),
            Head::Cast(class) => format!("({})", name(table.class_name(class))),
            Head::Invoke(method) => format!(".{}()", name(table.text(method))),
            Head::Assign(field) => format!(".{} =", name(table.text(field))),
            Head::Field(field) => format!(".{}", name(table.text(field))),
            _ => String::new(),
        };
        match unit.is_open {
            false => format!("… {}", counted(unit.hidden, "node")),
            true if unit.count > 1 => format!("{title} ×{}", grouped(unit.count as u64)),
            true => title,
        }
    }

    fn leaf(&self, node: NodeId) -> String {
        clipped(&self.term.printer().string(node, Style::default()), NAME_COLUMNS)
    }

    fn node(&self, unit: &Unit, folding: &Folding, names: &Ports) -> Node {
        let (at, (shown, rest)) = (unit.first.index(), folding.operands(unit));
        let port = |(&operand, name): (&NodeId, &str)| Port {
            name: clipped(name, NAME_COLUMNS),
            inline: folding.is_inline(operand).then(|| (self.leaf(operand), self.changes[operand.index()])),
        };
        let mut ports: Vec<_> = shown.iter().zip(names.names(unit.last)).map(port).collect();
        if !rest.is_empty() {
            let hides = format!("… {}", counted(unit.hidden, "node"));
            ports.push(Port {
                name: format!("{} more", grouped(rest.len() as u64)),
                inline: Some((hides, Change::None)),
            });
        }
        Node {
            id: format!("n{}", self.ids[at]),
            kind: if unit.is_open { self.kind(unit.first) } else { Kind::Fold },
            title: self.title(unit),
            ports: if unit.is_open { ports } else { Vec::new() },
            change: if unit.is_open { self.changes[at] } else { Change::None },
            is_covered: self.covered[at] || !self.reached[at],
            is_omega: self.covered[at] && self.reached[at],
            hidden: unit.hidden,
        }
    }
}
