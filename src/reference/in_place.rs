//! Assignment in place, and the cycles that it can make.
//!
//! The machine has all else that Java has already. A method's body is built anew at each call, so each `new` that is evaluated
//! is a node of its own. Under `strict` an argument is a value before it is substituted, so two names for an object are two edges to
//! its node. A write then only has to move one edge.
//!
//! But an object can now come to refer to itself, and the edges of such a cycle keep each other counted after it has died. So
//! the collector must find it. Pictures and peaks want the very step of its death too. That is the last step at which it, or some
//! garbage that leads to it, lost an edge, as Hertz and others saw (*Generating object lifetime traces with Merlin*, 2006).

use super::{
    ReferenceMachine,
    garbage::Group,
    heap::{Address, Cell, Heap},
};
use crate::rules::Store;

/// A node has lost an edge, but has others.
#[derive(Clone, Copy)]
pub(super) struct Loss {
    pub(super) node: Address,
    pub(super) step: u64,
}

/// A node that is still counted, though it has died with a cycle.
#[derive(Clone, Copy)]
pub(crate) struct Death {
    pub(crate) node: Address,
    pub(crate) group: Group,
    pub(crate) step: u64,
}

impl Heap {
    /// Overwrites a field of `object`, and gives the object.
    pub(super) fn write(&mut self, object: Address, slot: usize, value: Address) -> Address {
        let old = self.operand(object, slot);
        self[object].operands[slot] = value;
        self[value].uses += 1;
        self.may_have_cycles |= !self[value].operands.is_empty();
        if self.lose_edge(old) {
            self.discard(old);
        }
        object
    }

    /// Counts the edges and the nodes afresh, in a heap that has only what `root` leads to.
    pub(super) fn recount(&mut self, root: Address) {
        let nodes = (0..self.len() as u32).map(Address);
        self.population = Default::default();
        nodes.clone().for_each(|node| self[node].uses = u32::from(node == root));
        for node in nodes {
            self.population.add(self[node].group());
            for index in 0..self[node].operands.len() {
                let operand = self[node].operands[index];
                self[operand].uses += 1;
            }
        }
    }

    /// Gives each node that `top` leads to and that is not `seen` yet to `visit`.
    fn flood(&mut self, top: Address, seen: &mut [bool], mut visit: impl FnMut(Address, Group)) {
        let mut pending = vec![top];
        while let Some(node) = pending.pop().map(|node| self.follow(node)) {
            if !std::mem::replace(&mut seen[node.index()], true) {
                visit(node, self[node].group());
                pending.extend(&self[node].operands);
            }
        }
    }
}

impl ReferenceMachine {
    /// Starts to note what [`Self::dead_cycles`] needs. The heap must hold no dead cycle.
    pub(crate) fn watch_cycles(&mut self) {
        self.heap.losses = Some(Vec::new());
    }

    /// The nodes that have died with a cycle since [`Self::watch_cycles`], the latest first. No collection may lie between the two.
    pub(crate) fn dead_cycles(&mut self) -> Vec<Death> {
        let (losses, mut deaths) = (self.heap.losses.take().unwrap_or_default(), Vec::new());
        if !self.heap.may_have_cycles {
            return deaths;
        }
        let mut seen = vec![false; self.heap.len()];
        self.heap.flood(self.root(), &mut seen, |_, _| {});
        for Loss { node, step } in losses.into_iter().rev() {
            if matches!(&self.heap.cells[node.index()], Cell::Node(node) if node.uses > 0) {
                self.heap.flood(node, &mut seen, |node, group| deaths.push(Death { node, group, step }));
            }
        }
        deaths
    }
}
