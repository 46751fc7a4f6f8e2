//! The reference machine's heap: an arena of nodes, which refer to each other by their positions in it.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use super::{
    calls::{Builder, CallTree},
    garbage::{Group, Population},
};
use crate::{
    program::table::ClassTable,
    rules::{Reducibility, Store},
    syntax::source::Span,
    term::graph::Head,
};

/// Few nodes have more than four, so most need no memory of their own.
pub(super) type Operands = SmallVec<[Address; 4]>;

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
    pub(super) operands: Operands,
    /// Where it is written in the source.
    pub(crate) place: Span,
    pub(crate) built_by: Builder,
    /// How many edges lead here from live nodes, and one more for the root. With none, it is garbage. See `garbage.rs`.
    pub(crate) uses: u32,
    /// What pictures know it by, wherever it moves. See `reading.rs`.
    pub(super) id: Option<u64>,
    /// Whether it is known to hold no redex.
    pub(super) is_normal: bool,
    /// How many of its operands, from the left, are known to hold none.
    finished_operands: u32,
}

impl Node {
    pub(super) fn group(&self) -> Group {
        Group::of(self.head, self.built_by.method)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Cell>() + if self.operands.spilled() { size_of_val(&self.operands[..]) } else { 0 }
    }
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
    /// Who builds the nodes of that step.
    pub(super) builder: Builder,
    /// The calls that have built nodes, if somebody wants to know.
    pub(crate) calls: Option<CallTree>,
    pub(crate) population: Population,
    /// The nodes that have died, if somebody wants to show them. They can be read until the next collection.
    pub(crate) died: Option<Vec<Address>>,
    /// What the cells take, garbage included, and what the last collection kept.
    pub(crate) bytes: usize,
    pub(super) kept_bytes: usize,
}

impl Heap {
    /// How many cells it has, garbage included.
    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    fn add(&mut self, node: Node) -> Address {
        node.operands.iter().for_each(|&operand| self.retain(operand));
        self.population.add(node.group());
        self.bytes += node.bytes();
        self.cells.push(Cell::Node(node));
        Address(u32::try_from(self.cells.len() - 1).expect("the limit on memory comes before the last address"))
    }

    /// Overwrites a redex with its result, so that all who share it see that.
    pub(super) fn update(&mut self, redex: Address, result: Address) {
        self[result].uses += self[redex].uses;
        self.discard(redex);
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
    pub(super) fn operands(&mut self, node: Address) -> Operands {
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

    /// Gives `parent` a copy of a shared operand, which is its own. The operand's operands are then shared.
    pub(super) fn copy_operand(&mut self, parent: Address, index: usize) -> Address {
        let shared = self.operand(parent, index);
        let copy = self.add(Node { id: None, uses: 1, ..self[shared].clone() });
        self[shared].uses -= 1;
        self[parent].operands[index] = copy;
        copy
    }
}

impl Store for Heap {
    type Node = Address;

    fn operand(&mut self, node: Address, index: usize) -> Address {
        self.follow(self[node].operands[index])
    }

    fn build(&mut self, head: Head, place: Span, operands: &[Address]) -> Address {
        let (operands, built_by) = (Operands::from_slice(operands), self.builder);
        let node = self.add(Node {
            head,
            operands,
            place,
            built_by,
            uses: 0,
            id: None,
            is_normal: false,
            finished_operands: 0,
        });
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
