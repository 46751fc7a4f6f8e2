//! `random`: any redex of the graph, each as likely as another.
//!
//! The graph is acyclic, so counting edges tells exactly when a redex drops out of the term. The set of redexes is
//! therefore kept up step by step, and its order does not depend on when the collector runs.

use fastrand::Rng;
use hashbrown::HashMap;

use crate::machine::{Machine, heap::word::Ref};

#[derive(Clone, Copy, Default)]
struct Node {
    /// The edges from live nodes, and one for being the root.
    uses: u32,
    /// One more than its position among the redexes, if it is one.
    position: u32,
}

#[derive(Clone)]
pub(crate) struct Random {
    rng: Rng,
    redexes: Vec<Ref>,
    /// By address.
    nodes: Vec<Node>,
    /// For an access, the nodes that have it as their receiver. Some may have died since.
    waiting: HashMap<Ref, Vec<Ref>>,
    /// The redex that has been drawn and not yet contracted, and its operands.
    drawn: Option<(Ref, Vec<Ref>)>,
}

impl Random {
    /// The bytes that the tables need for each byte of the heap, at most.
    pub(super) const OVERHEAD: u64 = 4;

    pub(super) fn new(seed: u64, machine: &mut Machine) -> Self {
        let rng = Rng::with_seed(seed);
        let mut random = Self { rng, redexes: Vec::new(), nodes: Vec::new(), waiting: HashMap::new(), drawn: None };
        random.acquire(machine, machine.focus, 1);
        random
    }

    pub(super) fn next(&mut self, machine: &Machine) -> Option<Ref> {
        if self.drawn.is_none() && !self.redexes.is_empty() {
            let redex = self.redexes[self.rng.u64(..self.redexes.len() as u64) as usize];
            self.drawn = Some((redex, machine.heap.operands(redex).to_vec()));
        }
        self.drawn.as_ref().map(|(redex, _)| *redex)
    }

    pub(super) fn contracted(&mut self, machine: &mut Machine, result: Ref) {
        let Some((redex, mut released)) = self.drawn.take() else { return };
        let mut waiting = self.waiting.remove(&redex).unwrap_or_default();
        let uses = std::mem::take(&mut self.nodes[redex as usize].uses);
        self.forget(redex);
        self.acquire(machine, result, uses);
        while let Some(node) = released.pop().map(|node| machine.heap.follow(node)) {
            self.nodes[node as usize].uses -= 1;
            if self.nodes[node as usize].uses == 0 {
                self.forget(node);
                released.extend(machine.heap.operands(node));
            }
        }
        if !machine.heap.head(result).has_receiver() {
            waiting.retain(|&node| self.nodes[node as usize].uses > 0);
            waiting.into_iter().for_each(|node| self.register(machine, node));
        } else if let Some(others) = self.waiting.get_mut(&result) {
            others.append(&mut waiting);
        } else {
            self.waiting.insert(result, waiting);
        }
    }

    fn acquire(&mut self, machine: &mut Machine, node: Ref, uses: u32) {
        self.nodes.resize(machine.heap.words.len(), Node::default());
        let mut pending = vec![(node, uses)];
        while let Some((node, uses)) = pending.pop() {
            let node = machine.heap.follow(node);
            self.nodes[node as usize].uses += uses;
            if self.nodes[node as usize].uses == uses {
                self.register(machine, node);
                pending.extend(machine.heap.operands(node).iter().rev().map(|&operand| (operand, 1)));
            }
        }
    }

    fn register(&mut self, machine: &mut Machine, node: Ref) {
        if machine.activity(node).rule().is_some() {
            self.redexes.push(node);
            self.nodes[node as usize].position = self.redexes.len() as u32;
        } else if machine.heap.head(node).has_receiver() {
            let receiver = machine.heap.operand(node, 0);
            if machine.heap.head(receiver).has_receiver() {
                self.waiting.entry(receiver).or_default().push(node);
            }
        }
    }

    fn forget(&mut self, node: Ref) {
        self.waiting.remove(&node);
        let position = std::mem::take(&mut self.nodes[node as usize].position);
        if let Some(index) = position.checked_sub(1) {
            self.redexes.swap_remove(index as usize);
            if let Some(&moved) = self.redexes.get(index as usize) {
                self.nodes[moved as usize].position = position;
            }
        }
    }

    pub(super) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        let old = std::mem::take(&mut self.nodes);
        for (address, &node) in (0..).zip(&old).filter(|(_, node)| node.uses > 0) {
            let address = forward(address) as usize;
            self.nodes.resize(self.nodes.len().max(address + 1), Node::default());
            self.nodes[address] = node;
        }
        let drawn = self.drawn.iter_mut().flat_map(|(redex, operands)| operands.iter_mut().chain([redex]));
        self.redexes.iter_mut().chain(drawn).for_each(|node| *node = forward(*node));
        for (receiver, mut nodes) in std::mem::take(&mut self.waiting) {
            nodes.retain(|&node| old[node as usize].uses > 0);
            nodes.iter_mut().for_each(|node| *node = forward(*node));
            self.waiting.insert(forward(receiver), nodes);
        }
    }
}
