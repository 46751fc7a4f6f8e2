//! Deciding what lies left of what, and which edges are arrows, so that no two cross.
//!
//! Each box has one edge that is its *home*. These make a tree, and a tree needs no crossing. A box's ports are in their
//! usual order, unless that would swap two boxes that the last picture had the other way round.
//!
//! The other edges into shared boxes are then tried one by one, the shortest first. Boxes stand in levels, each below
//! all that have arrows to it, and an arrow that passes a level takes a place in it. Reading a level's ports from left to
//! right gives the order of the next level, so the arrows do not cross just if those into one box are neighbours in that
//! reading. An edge that would spoil this, or make any arrow long, is a labelled stub. For those that close cycles, see
//! `loops.rs`.

use std::ops::Range;

use hashbrown::HashMap;

use super::{layout::Point, marks::Kind, scene::Scene};

/// The most levels that an arrow may go down.
const MAX_SPAN: usize = 4;
/// How many boxes and edges all the trials may visit together. The edges that are left over become stubs.
const MAX_WORK: usize = 20_000_000;

/// What the next picture needs to know of this one.
#[derive(Debug, Clone, Default)]
pub(super) struct Memory {
    boxes: HashMap<u64, Remembered>,
    /// The position of the redex, where the next step's new boxes will be.
    redex: usize,
}

#[derive(Debug, Clone, Copy)]
struct Remembered {
    /// Its position in a walk of the tree from the left.
    position: usize,
    /// The box that its home edge came from.
    parent: Option<u64>,
    anchor: Point,
}

impl Memory {
    /// Where the box of this id was.
    pub(super) fn anchor(&self, id: u64) -> Option<Point> {
        self.boxes.get(&id).map(|old| old.anchor)
    }
}

/// A place in a level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Occupant {
    Box(usize),
    /// An arrow that passes through.
    Edge(usize),
}

pub(super) struct Level {
    pub(super) occupants: Vec<Occupant>,
    /// From the left, the pieces of arrows that come down into this level.
    pub(super) hops: Vec<Hop>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Hop {
    pub(super) edge: usize,
    /// Places in the level above, and in this one.
    pub(super) from: usize,
    pub(super) to: usize,
}

pub(super) struct Arrangement<'a> {
    scene: &'a Scene,
    /// For each box, its ports from left to right.
    pub(super) port_orders: Vec<Vec<usize>>,
    /// For each box, its edges from left to right.
    edges: Vec<Vec<usize>>,
    homes: Vec<Option<usize>>,
    pub(super) is_arrow: Vec<bool>,
}

impl<'a> Arrangement<'a> {
    pub(super) fn new(scene: &'a Scene, memory: &Memory) -> Self {
        let mut edges = vec![Vec::new(); scene.nodes.len()];
        scene.downward_edges().for_each(|(index, edge)| edges[edge.from].push(index));
        let port_orders = scene.nodes.iter().map(|node| (0..node.ports.len().max(1)).collect()).collect();
        let homes = homes(scene, memory);
        let is_arrow = (0..scene.edges.len()).map(|edge| homes[scene.edges[edge].to] == Some(edge)).collect();
        let mut arrangement = Self { scene, port_orders, edges, homes, is_arrow };
        arrangement.keep_order(memory);
        arrangement.add_arrows();
        arrangement
    }

    pub(super) fn is_home(&self, edge: usize) -> bool {
        self.homes[self.scene.edges[edge].to] == Some(edge)
    }

    /// Sorts the ports that lead to boxes of the last picture among themselves, by where those boxes were.
    fn keep_order(&mut self, memory: &Memory) {
        let scene = self.scene;
        // A new box counts as lying where the leftmost old one beneath it did.
        let mut keys = vec![None; scene.nodes.len()];
        for from in (0..scene.nodes.len()).rev() {
            let own = self.edges[from].iter().filter(|&&edge| self.is_home(edge)).map(|&edge| &scene.edges[edge]);
            let mut keyed: Vec<(usize, usize)> = own.filter_map(|edge| Some((keys[edge.to]?, edge.port))).collect();
            let slots: Vec<_> = keyed.iter().map(|&(_, port)| port).collect();
            keyed.sort_unstable();
            slots.into_iter().zip(&keyed).for_each(|(slot, &(_, port))| self.port_orders[from][slot] = port);
            let mut slot_of = vec![0; self.port_orders[from].len()];
            self.port_orders[from].iter().enumerate().for_each(|(slot, &port)| slot_of[port] = slot);
            self.edges[from].sort_by_key(|&edge| slot_of[scene.edges[edge].port]);
            let own_position = memory.boxes.get(&scene.nodes[from].id).map(|old| old.position);
            let leftmost_beneath = keyed.first().map(|&(key, _)| key);
            keys[from] = own_position.or(leftmost_beneath);
        }
    }

    fn add_arrows(&mut self) {
        let (scene, depths) = (self.scene, self.depths());
        let span = |edge: usize| (depths[scene.edges[edge].from] + 1).abs_diff(depths[scene.edges[edge].to]);
        let mut candidates: Vec<_> = scene
            .downward_edges()
            .map(|(index, _)| index)
            .filter(|&edge| !self.is_arrow[edge] && span(edge) < MAX_SPAN)
            .collect();
        candidates.sort_by_key(|&edge| (scene.nodes[scene.edges[edge].from].kind != Kind::Next, span(edge)));
        for edge in candidates.into_iter().take(MAX_WORK / (scene.nodes.len() + scene.edges.len())) {
            self.is_arrow[edge] = true;
            self.is_arrow[edge] = self.levels().is_some();
        }
    }

    fn arrows(&self, from: usize) -> impl Iterator<Item = usize> {
        self.edges[from].iter().copied().filter(|&edge| self.is_arrow[edge])
    }

    /// The level of each box.
    fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.scene.nodes.len()];
        for from in 0..depths.len() {
            for to in self.arrows(from).map(|edge| self.scene.edges[edge].to) {
                depths[to] = depths[to].max(depths[from] + 1);
            }
        }
        depths
    }

    /// The levels, unless two arrows would cross or one would be too long.
    pub(super) fn levels(&self) -> Option<Vec<Level>> {
        let (depths, edges) = (self.depths(), &self.scene.edges);
        let mut is_placed = vec![false; depths.len()];
        let mut levels = vec![Level { occupants: vec![Occupant::Box(0)], hops: Vec::new() }];
        loop {
            let mut next = Level { occupants: Vec::new(), hops: Vec::new() };
            for (from, occupant) in levels[levels.len() - 1].occupants.iter().enumerate() {
                let own = match occupant {
                    Occupant::Box(node) => &self.edges[*node][..],
                    Occupant::Edge(edge) => std::slice::from_ref(edge),
                };
                for edge in own.iter().copied().filter(|&edge| self.is_arrow[edge]) {
                    let to = edges[edge].to;
                    let occupant = if depths[to] == levels.len() { Occupant::Box(to) } else { Occupant::Edge(edge) };
                    if next.occupants.last() != Some(&occupant) {
                        let is_split = occupant == Occupant::Box(to) && std::mem::replace(&mut is_placed[to], true);
                        if is_split || depths[to] - depths[edges[edge].from] > MAX_SPAN {
                            return None;
                        }
                        next.occupants.push(occupant);
                    }
                    next.hops.push(Hop { edge, from, to: next.occupants.len() - 1 });
                }
            }
            if next.occupants.is_empty() {
                return Some(levels);
            }
            levels.push(next);
        }
    }

    /// Makes stubs of the arrows into these boxes, but for their homes. That lifts boxes, so others may have to go too.
    pub(super) fn keep_only_homes(&mut self, boxes: &[usize]) {
        let added: Vec<_> =
            (0..self.is_arrow.len()).filter(|&edge| self.is_arrow[edge] && !self.is_home(edge)).collect();
        added.iter().for_each(|&edge| self.is_arrow[edge] = false);
        for edge in added.into_iter().filter(|&edge| !boxes.contains(&self.scene.edges[edge].to)) {
            self.is_arrow[edge] = true;
            self.is_arrow[edge] = self.levels().is_some();
        }
    }

    pub(super) fn memory(&self, anchors: &[Point]) -> Memory {
        let (scene, mut memory, mut pending) = (self.scene, Memory::default(), vec![0]);
        while let Some(node) = pending.pop() {
            let (position, parent) =
                (memory.boxes.len(), self.homes[node].map(|edge| scene.nodes[scene.edges[edge].from].id));
            memory.boxes.insert(scene.nodes[node].id, Remembered { position, parent, anchor: anchors[node] });
            memory.redex = if scene.nodes[node].kind == Kind::Next { position } else { memory.redex };
            pending.extend(
                self.edges[node].iter().rev().filter(|&&edge| self.is_home(edge)).map(|&edge| scene.edges[edge].to),
            );
        }
        memory
    }
}

impl Level {
    /// For each place, the hops that lead to it.
    pub(super) fn arrivals(&self) -> impl Iterator<Item = Range<usize>> {
        self.hops
            .chunk_by(|a, b| a.to == b.to)
            .scan(0, |start, hops| Some(std::mem::replace(start, *start + hops.len())..*start))
    }
}

/// A box stays under the parent that it had, or else goes under the one that was nearest. One that is new goes under
/// the redex if it is the receiver, and otherwise as high and as far left as it can.
fn homes(scene: &Scene, memory: &Memory) -> Vec<Option<usize>> {
    let (mut incoming, mut depths) = (vec![Vec::new(); scene.nodes.len()], vec![0; scene.nodes.len()]);
    scene.downward_edges().for_each(|(index, edge)| incoming[edge.to].push(index));
    let home = |(to, edges): (usize, Vec<usize>)| {
        let known = memory.boxes.get(&scene.nodes[to].id);
        let home = edges.into_iter().min_by_key(|&index| {
            let edge = &scene.edges[index];
            let from = &scene.nodes[edge.from];
            let position = memory.boxes.get(&from.id).map_or(memory.redex, |old| old.position);
            let distance =
                known.map(|old| if old.parent == Some(from.id) { 0 } else { 1 + old.position.abs_diff(position) });
            (distance, !(from.kind == Kind::Next && edge.port == 0), depths[edge.from], from.node, edge.port)
        })?;
        depths[to] = depths[scene.edges[home].from] + 1;
        Some(home)
    };
    incoming.into_iter().enumerate().map(home).collect()
}
