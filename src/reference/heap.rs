//! The reference machine's heap: an arena of nodes, which refer to each other by their positions in it.

use std::ops::{Index, IndexMut};

use crate::{
    program::table::ClassTable,
    rules::{Reducibility, Store},
    syntax::source::Span,
    term::graph::Head,
};

/// Where a node is. Only the collector changes that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Address(pub(super) u32);

impl Address {
    /// A number below [`Heap::len`].
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) head: Head,
    /// Any of these may be an indirection, which [`Store::operand`] follows.
    pub(super) operands: Box<[Address]>,
    /// Where it is written in the source.
    pub(crate) place: Span,
    #[expect(dead_code)]
    /// The number of the step that built it: a call, or an assignment. For the term that the machine started from, it is 0.
    pub(crate) built_by: u64,
    /// What pictures know it by, wherever it moves. See `reading.rs`.
    pub(super) id: Option<u64>,
    /// Whether it is known to hold no redex.
    pub(super) is_normal: bool,
    /// How many of its operands, from the left, are known to hold none.
    finished_operands: u32,
}

#[derive(Clone)]
pub(super) enum Cell {
    Node(Node),
    /// A redex that has been updated. It has become the node at this address.
    Indirection(Address),
    /// During a collection: the node is at this address of the new heap.
    Moved(Address),
}

#[derive(Clone, Default)]
pub(crate) struct Heap {
    pub(super) cells: Vec<Cell>,
    /// The number of the last step.
    pub(crate) step: u64,
    /// How many ids have been given out.
    pub(crate) ids: u64,
    /// How many cells the last collection kept.
    pub(super) kept: usize,
}

impl Heap {
    /// How many cells it has, garbage included.
    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn add(&mut self, node: Node) -> Address {
        self.cells.push(Cell::Node(node));
        Address(u32::try_from(self.cells.len() - 1).expect("the limit on memory comes before the last address"))
    }

    /// Overwrites a redex with its result, so that all who share it see that.
    pub(super) fn update(&mut self, redex: Address, result: Address) {
        self.cells[redex.index()] = Cell::Indirection(result);
    }

    /// What the node at `address` has become. Each indirection on the way is left pointing straight there.
    pub(crate) fn follow(&mut self, mut address: Address) -> Address {
        let mut end = address;
        while let Cell::Indirection(next) = self.cells[end.index()] {
            end = next;
        }
        while let Cell::Indirection(next) = &mut self.cells[address.index()] {
            address = std::mem::replace(next, end);
        }
        end
    }

    /// What a node's operands have become.
    pub(crate) fn operands(&mut self, node: Address) -> Vec<Address> {
        (0..self[node].operands.len()).map(|index| self.operand(node, index)).collect()
    }

    pub(crate) fn reducibility(&mut self, table: &ClassTable, node: Address) -> Reducibility {
        if !self[node].head.has_receiver() {
            return Reducibility::Inert;
        }
        let receiver = self.operand(node, 0);
        Reducibility::of(table, self[node].head, self[receiver].head)
    }

    /// The leftmost operand that is not known to be in normal form.
    pub(super) fn first_unfinished_operand(&mut self, node: Address) -> Option<usize> {
        for index in self[node].finished_operands as usize..self[node].operands.len() {
            let operand = self.operand(node, index);
            if !self[operand].is_normal {
                return Some(index);
            }
            self[node].finished_operands += 1;
        }
        None
    }

    /// A copy of a node, which shares its operands.
    pub(super) fn copy(&mut self, node: Address) -> Address {
        self.add(Node { id: None, ..self[node].clone() })
    }

    /// A copy that takes the node's place in one occurrence, and with that its id.
    pub(super) fn take_over(&mut self, node: Address) -> Address {
        let copy = self.copy(node);
        self[copy].id = self[node].id.take();
        copy
    }
}

impl Store for Heap {
    type Node = Address;

    fn operand(&mut self, node: Address, index: usize) -> Address {
        self.follow(self[node].operands[index])
    }

    fn build(&mut self, head: Head, place: Span, operands: &[Address]) -> Address {
        let (operands, built_by) = (operands.into(), self.step);
        let node = self.add(Node { head, operands, place, built_by, id: None, is_normal: false, finished_operands: 0 });
        // A value that is written out, such as `new Succ(new Zero())`, need never be entered.
        self[node].is_normal = !head.has_receiver() && self.first_unfinished_operand(node).is_none();
        node
    }

    fn with_operand(&mut self, node: Address, index: usize, operand: Address) -> Address {
        let mut operands = self.operands(node);
        operands[index] = operand;
        self.build(self[node].head, self[node].place, &operands)
    }
}

const NOT_FOLLOWED: &str = "an indirection is followed before its node is read";

impl Index<Address> for Heap {
    type Output = Node;

    fn index(&self, address: Address) -> &Node {
        let Cell::Node(node) = &self.cells[address.index()] else { unreachable!("{NOT_FOLLOWED}") };
        node
    }
}

impl IndexMut<Address> for Heap {
    fn index_mut(&mut self, address: Address) -> &mut Node {
        let Cell::Node(node) = &mut self.cells[address.index()] else { unreachable!("{NOT_FOLLOWED}") };
        node
    }
}
