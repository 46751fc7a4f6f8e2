//! Choosing which nodes of a graph get a box, and accounting for every one that does not.
//!
//! Boxes are added breadth first. A box starts *closed*, as a fold that hides all beneath it, and is *opened* if the
//! budget has room for a box for each of its operands. If the whole graph does not fit, the surroundings of the redex are
//! opened first, as an island, and the rest of the budget goes to the root. A bridge then leads from the nearest box
//! above the island down to it.
//!
//! Two things save boxes without hiding anything. A small value is written as text, and a run of like nodes is one box.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use unicode_width::UnicodeWidthStr;

use super::marks::Marks;
use crate::term::{
    graph::{Graph, Head, NodeId},
    print::Style,
};

/// How many of the nodes that wait for the redex are kept in view with it.
const CONTEXT: usize = 4;
/// A value with more names than this is never small, so its text need not be made.
const VALUE_NAMES: u32 = 12;
/// The boxes that opening a fold by hand may add.
const BOXES_BY_HAND: usize = 8;

/// How much a picture shows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Detail<'a> {
    pub(crate) boxes: usize,
    /// The most ports of one box.
    pub(crate) ports: usize,
    /// Longer names are cut, and longer values are drawn.
    pub(crate) columns: usize,
    /// Shorter chains are drawn node by node.
    pub(crate) chain: usize,
    /// Whether no value is text, and no chain one box.
    pub(crate) every_node: bool,
    /// The identities of folds, values and chains that have been opened by hand.
    pub(crate) opened: &'a [u64],
    /// A fold that hides more nodes is said to hide them all. That is enough to find out whether a picture fits.
    pub(crate) counted: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Shown {
    Closed,
    /// `count` like nodes in a row, with ports for the operands of the last.
    Open {
        last: NodeId,
        count: usize,
    },
    Value(String),
}

/// A box of the picture, which stands for the node `first` and perhaps for some beneath it.
pub(super) struct NodeBox {
    pub(super) first: NodeId,
    pub(super) shown: Shown,
    /// The nodes that it is the first to hide, as a fold or behind the ports that are left out.
    pub(super) hidden: usize,
    /// A node with a box, at which one of those closes a cycle.
    pub(super) returns_to: Option<NodeId>,
}

pub(super) struct Folding<'a> {
    marks: &'a Marks,
    graph: &'a Graph,
    detail: Detail<'a>,
    pub(super) boxes: Vec<NodeBox>,
    pub(super) box_of: HashMap<NodeId, usize>,
    /// The top of the island, if there is one, as a position on the way to the redex.
    island: Option<usize>,
}

impl<'a> Folding<'a> {
    pub(super) fn new(marks: &'a Marks, detail: Detail<'a>) -> Self {
        let mut budget = detail.boxes;
        let mut folding = loop {
            let folding = Folding::within(marks, Detail { opened: &[], ..detail }, budget);
            // Opening the folds that would hide a single node can cost boxes, and so can what is always shown.
            match folding.boxes.len().saturating_sub(detail.boxes) {
                excess @ 1.. if budget > 0 => budget = budget.saturating_sub(excess),
                _ => break folding,
            }
        };
        // What is opened by hand comes on top of the budget. Otherwise its new boxes could close the one that it was in.
        folding.detail = detail;
        folding.open_by_hand();
        folding
    }

    fn within(marks: &'a Marks, detail: Detail<'a>, budget: usize) -> Self {
        let graph = &*marks.term.graph;
        let empty = || Self { marks, graph, detail, boxes: Vec::new(), box_of: HashMap::new(), island: None };
        let mut folding = empty();
        folding.open_from(&[graph.root()], budget);
        let lacks_redex = marks.redex.is_some_and(|redex| !folding.box_of.contains_key(&redex));
        if marks.redex.is_some()
            && (lacks_redex || folding.boxes.iter().any(|node_box| node_box.shown == Shown::Closed))
        {
            folding = empty();
            folding.open_island(budget);
            folding.open_from(&[graph.root()], budget);
        }
        folding.account();
        folding
    }

    /// Opens the redex, its receiver, and a few of the nodes that wait for it.
    fn open_island(&mut self, budget: usize) {
        let way = &self.marks.way;
        let has_port = |pair: &&[NodeId]| self.split(pair[0]).0.contains(&pair[1]);
        let top = way.len() - 1 - way.windows(2).rev().take(CONTEXT.min(budget / 8)).take_while(has_port).count();
        let receiver = self.split(way[way.len() - 1]).0.first().filter(|&&node| self.marks.is_receiver(node));
        let starts: Vec<_> = way[top..].iter().chain(receiver).rev().copied().collect();
        self.open_from(&starts, budget * 3 / 5);
        self.island = Some(top);
    }

    fn open_by_hand(&mut self) {
        while let Some(first) = self.boxes.iter().find_map(|node_box| self.still_to_open(node_box)) {
            let index = self.add(first);
            self.boxes[index].shown = Shown::Closed;
            self.open_from(&[first], self.boxes.len() + BOXES_BY_HAND);
            self.account();
        }
    }

    /// The node of this box, or of a value in one of its ports, that has been opened by hand and is not yet shown so.
    fn still_to_open(&self, NodeBox { first, shown, .. }: &NodeBox) -> Option<NodeId> {
        let is_wanted = |node: &NodeId| {
            self.detail.opened.contains(&self.marks.ids[node.index()]) && !self.graph.operands(*node).is_empty()
        };
        match *shown {
            Shown::Closed | Shown::Value(_) | Shown::Open { count: 2.., .. } if is_wanted(first) => Some(*first),
            Shown::Closed | Shown::Value(_) => None,
            Shown::Open { last, .. } => {
                self.split(last).0.iter().copied().find(|node| is_wanted(node) && !self.box_of.contains_key(node))
            }
        }
    }

    /// The text of a small value, unless it must be drawn.
    fn value(&self, node: NodeId) -> Option<String> {
        let is_small = self.marks.values[node.index()].is_some_and(|value| value.names <= VALUE_NAMES);
        let is_leaf = self.graph.operands(node).is_empty();
        let is_opened = self.detail.opened.contains(&self.marks.ids[node.index()]);
        if self.detail.every_node || self.marks.is_receiver(node) || !(is_leaf || (is_small && !is_opened)) {
            return None;
        }
        let text = self.marks.term.printer().string(node, Style::default().compact(true));
        (is_leaf || text.width() <= self.detail.columns).then_some(text)
    }

    /// What is written in the port that leads to `node`, if that needs no box.
    pub(super) fn inline(&self, node: NodeId) -> Option<String> {
        let is_shared_object = matches!(self.graph.head(node), Head::New(_))
            && self.marks.term.printer().is_labelled(&self.marks.uses, node);
        if is_shared_object { None } else { self.value(node) }
    }

    /// The operands of a node that have ports, and the rest.
    pub(super) fn split(&self, node: NodeId) -> (&'a [NodeId], &'a [NodeId]) {
        let operands = self.graph.operands(node);
        operands.split_at(if operands.len() > self.detail.ports { self.detail.ports - 1 } else { operands.len() })
    }

    fn add(&mut self, first: NodeId) -> usize {
        if let Some(&index) = self.box_of.get(&first) {
            return index;
        }
        self.boxes.push(NodeBox {
            first,
            shown: self.value(first).map_or(Shown::Closed, Shown::Value),
            hidden: 0,
            returns_to: None,
        });
        *self.box_of.entry(first).or_insert(self.boxes.len() - 1)
    }

    /// How the box that starts at `first` looks when it is open.
    fn opened(&self, first: NodeId) -> (NodeId, usize) {
        let joins = |&node: &NodeId| match *self.graph.operands(node) {
            [next] if self.marks.uses[next.index()] == 1 && self.marks.are_alike(node, next) => {
                Some(next).filter(|next| !self.box_of.contains_key(next))
            }
            _ => None,
        };
        if self.detail.every_node || self.detail.opened.contains(&self.marks.ids[first.index()]) {
            return (first, 1);
        }
        let (count, last) =
            std::iter::successors(Some(first), joins).fold((0, first), |(count, _), node| (count + 1, node));
        if count >= self.detail.chain { (last, count) } else { (first, 1) }
    }

    /// Opens a box if that leaves at most `budget` boxes, and gives the boxes of its operands.
    fn open(&mut self, index: usize, budget: usize) -> Vec<usize> {
        let (last, count) = match self.boxes[index].shown {
            Shown::Value(_) => return Vec::new(),
            Shown::Open { last, count } => (last, count),
            Shown::Closed => self.opened(self.boxes[index].first),
        };
        let boxed: Vec<_> =
            self.split(last).0.iter().copied().filter(|&operand| self.inline(operand).is_none()).collect();
        let added = boxed.iter().filter(|operand| !self.box_of.contains_key(*operand)).collect::<HashSet<_>>().len();
        if added > 0 && self.boxes.len() + added > budget {
            return Vec::new();
        }
        self.boxes[index].shown = Shown::Open { last, count };
        boxed.into_iter().map(|operand| self.add(operand)).collect()
    }

    /// Opens the `starts` whatever that costs, and then what is nearest to them, within `budget`.
    fn open_from(&mut self, starts: &[NodeId], budget: usize) {
        let mut queue: VecDeque<_> = starts.iter().map(|&start| (self.add(start), usize::MAX)).collect();
        let mut queued: HashSet<_> = queue.iter().map(|&(index, _)| index).collect();
        while let Some((index, allowed)) = queue.pop_front() {
            queue.extend(
                self.open(index, allowed).into_iter().filter(|&next| queued.insert(next)).map(|next| (next, budget)),
            );
        }
    }

    /// Counts each node that is not shown towards one box. A fold that would hide only itself is opened.
    fn account(&mut self) {
        loop {
            self.count_hidden();
            let is_lone = |&index: &usize| self.boxes[index].shown == Shown::Closed && self.boxes[index].hidden == 1;
            let lone: Vec<_> = (0..self.boxes.len()).filter(is_lone).collect();
            if lone.is_empty() {
                return;
            }
            lone.into_iter().for_each(|index| _ = self.open(index, usize::MAX));
        }
    }

    fn count_hidden(&mut self) {
        let mut is_counted = vec![false; self.graph.len()];
        for node_box in &self.boxes {
            is_counted[node_box.first.index()] = true;
            if let Shown::Open { last, .. } = node_box.shown {
                self.split(last).0.iter().for_each(|operand| is_counted[operand.index()] = true);
            }
        }
        // The root's folds came last and go first, so that the way down to the island is theirs.
        for index in (0..self.boxes.len()).rev() {
            let (mut hidden, mut pending) = match self.boxes[index] {
                NodeBox { shown: Shown::Open { last, .. }, .. } => (0, self.split(last).1.to_vec()),
                NodeBox { shown: Shown::Closed, first, .. } => (1, self.graph.operands(first).to_vec()),
                NodeBox { shown: Shown::Value(_), .. } => continue,
            };
            let shown_end = |node: NodeId| self.graph.back_edges(node).find(|end| self.box_of.contains_key(end));
            let mut returns_to = (hidden > 0).then(|| shown_end(self.boxes[index].first)).flatten();
            while let Some(node) = pending.pop().filter(|_| hidden <= self.detail.counted) {
                if !std::mem::replace(&mut is_counted[node.index()], true) {
                    hidden += 1;
                    returns_to = returns_to.or_else(|| shown_end(node));
                    pending.extend(self.graph.operands(node));
                }
            }
            self.boxes[index].returns_to = returns_to;
            self.boxes[index].hidden = if hidden > self.detail.counted { self.graph.len() } else { hidden };
        }
    }

    /// The box that hides the way down to the island, and the island's top, unless a port leads there.
    pub(super) fn bridge(&self) -> Option<(usize, usize)> {
        let (above, island) = self.marks.way.split_at(self.island?);
        let has_port = |node_box: &NodeBox| matches!(node_box.shown, Shown::Open { last, .. } if self.split(last).0.contains(&island[0]));
        // A way leads to ever earlier nodes.
        let is_above = |node: &&NodeId| above.binary_search_by(|other| (*node).cmp(other)).is_ok();
        let from = self.box_of[self.boxes.iter().map(|node_box| &node_box.first).filter(is_above).min()?];
        (!self.boxes.iter().any(has_port)).then(|| (from, self.box_of[&island[0]]))
    }
}
