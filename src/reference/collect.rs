//! Cheney's copying collector. Counting edges frees the nodes that die, but not the indirections that shared redexes leave,
//! nor cycles.
//!
//! All that can be reached from the root moves to a new heap, breadth first, and the garbage stays behind. The new heap is its own
//! queue: the nodes at its end are those whose operands have not been moved yet. No indirection survives.

use super::{
    ReferenceMachine,
    heap::{Address, Cell, Heap},
};

/// Fewer bytes are not worth a collection.
const LITTLE_WASTE: usize = 64 << 10;

impl ReferenceMachine {
    /// The stack is a path from the root, so the root is all that must be kept, and the path is found again afterwards.
    pub(crate) fn collect(&mut self) {
        let way = self.way();
        self.focus = self.heap.keep_only(self.root());
        self.stack.clear();
        self.refocus(way);
    }

    /// Collects if that is due, or if only that can tell which nodes are alive.
    pub(crate) fn tidy(&mut self) {
        if self.heap.may_have_cycles || self.is_collection_due(u64::MAX) {
            self.collect();
        }
    }

    /// Collects if that is due, and says whether the machine can go on within `memory` bytes.
    #[inline]
    pub(crate) fn make_room(&mut self, memory: u64) -> bool {
        if self.is_collection_due(memory) {
            self.collect();
        }
        self.bytes_needed() <= memory
    }

    /// It is due if half of the heap may be waste, which keeps the cost in proportion to the steps. Any growth may be dead
    /// cycles, and at the limit on memory a little is worth a try.
    #[inline]
    pub(crate) fn is_collection_due(&self, memory: u64) -> bool {
        let Heap { bytes, waste, survivors, may_have_cycles, .. } = self.heap;
        let growth = if may_have_cycles { bytes.saturating_sub(survivors) } else { 0 };
        waste.max(growth) > LITTLE_WASTE.max(bytes / 2) || (growth > bytes / 8 && self.bytes_needed() > memory)
    }

    /// With the share that the next collection needs.
    #[inline]
    fn bytes_needed(&self) -> u64 {
        (self.heap.bytes + self.heap.bytes / 2 + self.stack_bytes()) as u64
    }

    pub(crate) fn stack_bytes(&self) -> usize {
        size_of_val(&self.stack[..])
    }
}

impl Heap {
    /// Gives the root's new address.
    fn keep_only(&mut self, root: Address) -> Address {
        let mut old = Heap { cells: std::mem::take(&mut self.cells), ..Heap::default() };
        self.cells.reserve_exact(self.population.live as usize);
        (self.bytes, self.waste, self.free) = (0, 0, Vec::new());
        let (root, mut next) = (self.evacuate(&mut old, root), Address(0));
        while next.index() < self.len() {
            for index in 0..self[next].operands.len() {
                self[next].operands[index] = self.evacuate(&mut old, self[next].operands[index]);
            }
            self.bytes += self.cells[next.index()].bytes();
            next.0 += 1;
        }
        if self.may_have_cycles {
            self.recount(root);
        }
        self.prune_calls();
        self.survivors = self.bytes;
        root
    }

    /// Moves a node here from the `old` heap, unless it has been moved already, and gives its new address.
    fn evacuate(&mut self, old: &mut Heap, address: Address) -> Address {
        let address = old.follow(address);
        let cell = &mut old.cells[address.index()];
        if let Cell::Moved(new) = *cell {
            return new;
        }
        let new = Address(self.len() as u32);
        self.cells.push(std::mem::replace(cell, Cell::Moved(new)));
        new
    }
}
