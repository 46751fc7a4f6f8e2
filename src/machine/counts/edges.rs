//! Counting the live nodes under a scheduler, as `reference/garbage.rs` does: a node dies when no edge leads to it.

use crate::{
    machine::{
        Machine,
        heap::{RedexAt, word::Ref},
        plain,
    },
    reference::{Group, Population},
};

#[derive(Clone)]
pub(super) struct EdgeCounts {
    pub(super) population: Population,
    /// By address: the edges from live nodes, and one for being the root.
    uses: Vec<u32>,
    /// How many collections had moved the nodes when those were counted.
    moves: u64,
    pending: Vec<Ref>,
}

impl EdgeCounts {
    pub(super) fn of(machine: &mut Machine) -> EdgeCounts {
        let (uses, moves) = (vec![0; machine.heap.words.len()], machine.heap.policy.full_collections);
        let mut counts = EdgeCounts { population: Population::default(), uses, moves, pending: Vec::new() };
        let root = machine.heap.follow(machine.focus);
        counts.retain(machine, root);
        counts
    }

    pub(super) fn bytes(&self) -> u64 {
        size_of_val(&self.uses[..]) as u64
    }

    /// Takes a step, and gives what the redex has become.
    pub(super) fn contract(&mut self, machine: &mut Machine, redex: RedexAt) -> Ref {
        if self.moves != machine.heap.policy.full_collections {
            *self = EdgeCounts::of(machine);
        }
        let (node, group) = (redex.node as usize, group(machine, redex.node));
        let operands = node + 1..=node + machine.heap.operands(redex.node).len();
        let result = plain::contract(machine, redex, false);
        self.uses.resize(machine.heap.words.len(), 0);
        self.retain(machine, result);
        self.uses[result as usize] += self.uses[node] - 1;
        self.population.remove(group);
        // The step has overwritten only the redex's header.
        self.pending.extend(&machine.heap.words[operands]);
        self.release(machine);
        result
    }

    /// Counts an edge to `node`, and the edges of all that comes alive by that.
    fn retain(&mut self, machine: &mut Machine, node: Ref) {
        self.pending.push(node);
        while let Some(node) = self.pending.pop().map(|node| machine.heap.follow(node)) {
            self.uses[node as usize] += 1;
            if self.uses[node as usize] == 1 {
                self.population.add(group(machine, node));
                self.pending.extend(machine.heap.operands(node));
            }
        }
    }

    /// Takes an edge from each pending node, and the edges of all that dies of that.
    fn release(&mut self, machine: &mut Machine) {
        while let Some(node) = self.pending.pop().map(|node| machine.heap.follow(node)) {
            self.uses[node as usize] -= 1;
            if self.uses[node as usize] == 0 {
                self.population.remove(group(machine, node));
                self.pending.extend(machine.heap.operands(node));
            }
        }
    }
}

/// Only a heap profile tells the groups apart.
fn group(machine: &Machine, node: Ref) -> Group {
    if !machine.options.heap_profile {
        return Group::Leaf;
    }
    let shape = machine.heap.shapes.get(machine.heap.header(node));
    Group::of(shape.head, machine.scope.table.method_at(shape.span).map(|method| method.id))
}
