//! Cheney's copying collector.
//!
//! All that can be reached from the root moves to a new heap, breadth first, and the rest is garbage. The new heap is its own
//! queue: the nodes at its end are those whose operands have not been moved yet. No indirection survives.

use super::{
    ReferenceMachine,
    heap::{Address, Cell, Heap},
};

/// A heap with fewer cells is not worth collecting.
const SMALL_HEAP: usize = 4_096;

impl ReferenceMachine {
    /// The stack is a path from the root, so the root is all that must be kept, and the path is found again afterwards.
    pub(crate) fn collect(&mut self) {
        let way = self.way();
        self.focus = self.heap.keep_only(self.root());
        self.stack.clear();
        self.refocus(way);
    }

    /// Whether the heap has doubled since the last collection. Waiting for that keeps the cost in proportion to the steps.
    pub(crate) fn is_due_for_collection(&self) -> bool {
        self.heap.len() > SMALL_HEAP.max(2 * self.heap.kept)
    }
}

impl Heap {
    /// Gives the root's new address.
    fn keep_only(&mut self, root: Address) -> Address {
        let mut old = Heap { cells: std::mem::take(&mut self.cells), ..Heap::default() };
        let (root, mut next) = (self.evacuate(&mut old, root), Address(0));
        while next.index() < self.len() {
            for index in 0..self[next].operands.len() {
                self[next].operands[index] = self.evacuate(&mut old, self[next].operands[index]);
            }
            next.0 += 1;
        }
        self.kept = self.len();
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
