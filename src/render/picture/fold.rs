//! Choosing which nodes of a graph get a box, and accounting for every one that does not.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use crate::term::graph::{Graph, Head, NodeId};

/// Shorter chains are drawn node by node.
const MIN_CHAIN: usize = 4;
/// How many of the nodes that wait for the redex are kept in view with it.
const CONTEXT: usize = 4;
/// In a graph that must be folded anyway, edges across it count against the budget, since they are what tangles.
const CROSS_EDGE: usize = 2;

/// A box that stands for `count` nodes in a row, from `first` to `last`, or for a fold that starts at `first`.
pub(super) struct Unit {
    pub(super) first: NodeId,
    pub(super) last: NodeId,
    pub(super) count: usize,
    /// Whether its operands are shown. If not, it is a fold.
    pub(super) is_open: bool,
    /// The nodes that it hides: all that it is the first to reach, as a fold or through ports that are left out.
    pub(super) hidden: usize,
}

pub(super) struct Folding<'a> {
    graph: &'a Graph,
    pub(super) uses: Vec<u32>,
    /// The most ports that one box shows.
    pub(super) max_ports: usize,
    pub(super) units: Vec<Unit>,
    pub(super) unit_of: HashMap<NodeId, usize>,
    /// What edges across the graph have taken from the budget.
    spent: usize,
    /// An edge from the unit that hides the way to the redex, to where that way comes into view again.
    pub(super) bridge: Option<(usize, usize)>,
}

impl<'a> Folding<'a> {
    /// Nodes are folded into one chain only if they are `alike`.
    pub(super) fn new(
        graph: &'a Graph,
        redex: Option<NodeId>,
        max_nodes: usize,
        alike: impl Fn(NodeId, NodeId) -> bool,
    ) -> Self {
        let max_ports = (max_nodes / 5).max(16);
        let mut folding = Self {
            graph,
            uses: graph.uses(),
            max_ports,
            units: Vec::new(),
            unit_of: HashMap::new(),
            spent: 0,
            bridge: None,
        };
        folding.open_from(&[graph.root()], max_nodes, 0, &alike);
        let mut island = None;
        if !folding.units.iter().all(|unit| unit.is_open)
            || redex.is_some_and(|redex| !folding.unit_of.contains_key(&redex))
        {
            (folding.units, folding.unit_of, folding.spent) = Default::default();
            if let Some(way) = redex.map(|redex| folding.way_to(redex)) {
                let has_port = |pair: &[NodeId]| folding.split(pair[0]).0.contains(&pair[1]);
                let start = way.len()
                    - 1
                    - way.windows(2).rev().take(CONTEXT.min(max_nodes / 20)).take_while(|pair| has_port(pair)).count();
                folding.open_from(&way[start..], max_nodes * 3 / 5, CROSS_EDGE, &alike);
                island =
                    start.checked_sub(1).map(|above| (way[above], folding.unit_of[&way[start]], folding.units.len()));
            }
            folding.open_from(&[graph.root()], max_nodes, CROSS_EDGE, &alike);
        }
        folding.account(island);
        folding
    }

    /// Whether `node` is written in its parent's port, and needs no box.
    pub(super) fn is_inline(&self, node: NodeId) -> bool {
        let is_shared_object = matches!(self.graph.head(node), Head::New(_)) && self.uses[node.index()] > 1;
        self.graph.operands(node).is_empty() && !is_shared_object && node != self.graph.root()
    }

    /// The operands of a unit that have ports, and the rest.
    pub(super) fn operands(&self, unit: &Unit) -> (&'a [NodeId], &'a [NodeId]) {
        self.split(unit.last)
    }

    fn split(&self, node: NodeId) -> (&'a [NodeId], &'a [NodeId]) {
        let operands = self.graph.operands(node);
        operands.split_at(if operands.len() > self.max_ports { self.max_ports - 1 } else { operands.len() })
    }

    /// Whether the one operand of `node` can join it in a chain.
    fn chains(&self, node: NodeId, alike: impl Fn(NodeId, NodeId) -> bool) -> bool {
        let graph = self.graph;
        matches!(*graph.operands(node), [next] if graph.head(next) == graph.head(node) && self.uses[next.index()] == 1 && alike(node, next))
    }

    fn add(&mut self, first: NodeId, alike: impl Fn(NodeId, NodeId) -> bool) -> usize {
        if let Some(&unit) = self.unit_of.get(&first) {
            return unit;
        }
        let next = |&node: &NodeId| {
            self.chains(node, &alike)
                .then(|| self.graph.operands(node)[0])
                .filter(|next| !self.unit_of.contains_key(next))
        };
        let (count, last) =
            std::iter::successors(Some(first), next).fold((0, first), |(count, _), node| (count + 1, node));
        let (count, last) = if count >= MIN_CHAIN { (count, last) } else { (1, first) };
        self.units.push(Unit { first, last, count, is_open: false, hidden: 0 });
        self.unit_of.insert(first, self.units.len() - 1);
        self.units.len() - 1
    }

    /// Opens the `starts`, and then what is nearest to them, within `budget`. A box costs one, and an edge to a box
    /// that is already there costs `cross_edge`.
    fn open_from(
        &mut self,
        starts: &[NodeId],
        budget: usize,
        cross_edge: usize,
        alike: &impl Fn(NodeId, NodeId) -> bool,
    ) {
        let mut queue: VecDeque<_> = starts.iter().rev().map(|&start| self.add(start, alike)).collect();
        let (mut queued, mut required): (HashSet<_>, _) = (queue.iter().copied().collect(), starts.len());
        while let Some(unit) = queue.pop_front() {
            let boxed: Vec<_> = self
                .operands(&self.units[unit])
                .0
                .iter()
                .copied()
                .filter(|&operand| !self.is_inline(operand))
                .collect();
            let added =
                boxed.iter().filter(|operand| !self.unit_of.contains_key(*operand)).collect::<HashSet<_>>().len();
            let crossing = if self.units[unit].is_open { 0 } else { cross_edge * (boxed.len() - added) };
            if required > 0 || added + crossing == 0 || self.units.len() + self.spent + added + crossing <= budget {
                self.units[unit].is_open = true;
                self.spent += if required > 0 { 0 } else { crossing };
                queue.extend(boxed.iter().map(|&operand| self.add(operand, alike)).filter(|&unit| queued.insert(unit)));
            }
            required = required.saturating_sub(1);
        }
    }

    /// The nodes from the root to `target`.
    fn way_to(&self, target: NodeId) -> Vec<NodeId> {
        let graph = self.graph;
        let leads = graph.bottom_up(|node, leads: &[bool]| {
            node == target || graph.operands(node).iter().any(|operand| leads[operand.index()])
        });
        std::iter::successors(Some(graph.root()), |&node| {
            graph.operands(node).iter().copied().find(|operand| leads[operand.index()])
        })
        .collect()
    }

    /// Counts each node that is not shown towards one unit. The `island` around the redex is the node above it, its
    /// first unit, and the number of its units.
    fn account(&mut self, island: Option<(NodeId, usize, usize)>) {
        let mut counted = vec![false; self.graph.len()];
        for unit in &self.units {
            counted[unit.first.index()] = true;
            if unit.is_open {
                self.operands(unit).0.iter().for_each(|operand| counted[operand.index()] = true);
            }
        }
        // The root's folds go first, so that the way down to the island is theirs.
        let first = island.map_or(0, |(_, _, units)| units);
        for index in (first..self.units.len()).chain(0..first) {
            let unit = &self.units[index];
            let mut pending =
                if unit.is_open { self.operands(unit).1 } else { self.graph.operands(unit.first) }.to_vec();
            let (mut hidden, mut hides_way) =
                (usize::from(!unit.is_open), island.is_some_and(|(above, ..)| above == unit.last));
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut counted[node.index()], true) {
                    hidden += 1;
                    hides_way |= island.is_some_and(|(above, ..)| above == node);
                    pending.extend(self.graph.operands(node));
                }
            }
            self.units[index].hidden = hidden;
            self.bridge = self.bridge.or(island.filter(|_| hides_way).map(|(_, top, _)| (index, top)));
        }
        let has_port_to =
            |unit: &Unit, top: usize| unit.is_open && self.operands(unit).0.contains(&self.units[top].first);
        self.bridge = self.bridge.filter(|&(_, top)| !self.units.iter().any(|unit| has_port_to(unit, top)));
    }
}
