//! The reference machine's heap: an arena of nodes, which refer to each other by their positions in it.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use super::{
    calls::{Builder, CallTree},
    garbage::{Group, Population},
    in_place::Loss,
};
use crate::{
    program::table::{ClassTable, Method},
    rules::{self, Reducibility, Store},
    syntax::source::Span,
    term::{assignment::Assignment, graph::Head},
};

/// Few nodes have more, so most need no memory of their own.
const INLINE_OPERANDS: usize = 4;
pub(super) type Operands = SmallVec<[Address; INLINE_OPERANDS]>;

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
}

#[derive(Clone)]
pub(super) enum Cell {
    Node(Node),
    /// A redex that has been updated. It has become the node at this address.
    Indirection(Address),
    /// During a collection: the node is at this address of the new heap.
    Moved(Address),
}

impl Cell {
    pub(super) fn bytes(&self) -> usize {
        match self {
            Cell::Node(node) if node.operands.spilled() => size_of::<Cell>() + size_of_val(&node.operands[..]),
            Cell::Node(_) | Cell::Indirection(_) | Cell::Moved(_) => size_of::<Cell>(),
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Heap {
    pub(super) cells: Vec<Cell>,
    pub(super) assignment: Assignment,
    /// Whether it may have a cycle, whose death counting edges does not notice.
    pub(super) may_have_cycles: bool,
    /// When each node that did not die of it lost an edge, if somebody wants to know when a cycle died.
    pub(super) losses: Option<Vec<Loss>>,
    /// The number of the last step.
    pub(crate) step: u64,
    /// How many ids have been given out.
    pub(crate) ids: u64,
    /// Where its redex is written, and who builds its nodes.
    pub(super) place: Span,
    pub(super) builder: Builder,
    /// The calls that have built nodes, if somebody wants to know.
    pub(crate) calls: Option<CallTree>,
    pub(crate) population: Population,
    /// The nodes that have died, if somebody wants to show them. They can be read until the next step.
    pub(crate) died: Option<Vec<Address>>,
    /// The cells that nothing leads to, which new nodes can have.
    pub(super) free: Vec<Address>,
    /// What the cells and the calls take, and how much of that only a collection could give back.
    pub(crate) bytes: usize,
    pub(super) waste: usize,
    /// What they took after the last collection.
    pub(super) survivors: usize,
    /// How many nodes it has ever had.
    pub(crate) allocated: u64,
    /// The nodes and edges that it has made, as a measure of work.
    pub(crate) made: usize,
    /// It only keeps its memory from one call to the next.
    pub(super) scratch: Vec<Address>,
}

impl Heap {
    /// How many cells it has, garbage included.
    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// Stores a node that has no operands yet, and gives it these. That is quicker than copying a finished one.
    #[inline(always)]
    fn add(&mut self, node: Node, operands: &[Address]) -> Address {
        self.population.add(node.group());
        self.allocated += 1;
        self.made = self.made.wrapping_add(1 + operands.len());
        let address = self.free.pop().unwrap_or_else(|| self.grow());
        self.overwrite(address, Cell::Node(node));
        if operands.len() > INLINE_OPERANDS {
            self[address].operands = operands.into();
            self.bytes += size_of_val(operands);
        } else {
            let stored = &mut self[address].operands;
            operands.iter().for_each(|&operand| stored.push(operand));
        }
        address
    }

    fn grow(&mut self) -> Address {
        let address =
            Address(u32::try_from(self.cells.len()).expect("the limit on memory comes before the last address"));
        self.cells.push(Cell::Indirection(address));
        self.bytes += size_of::<Cell>();
        address
    }

    #[inline(always)]
    fn overwrite(&mut self, address: Address, cell: Cell) {
        self.bytes = self.bytes + cell.bytes() - self.cells[address.index()].bytes();
        self.cells[address.index()] = cell;
    }

    /// Overwrites a redex with its result, so that all who share it see that. One of them has been told already, so if there
    /// is no other, the cell is free.
    pub(super) fn update(&mut self, redex: Address, result: Address) {
        let uses = self[redex].uses;
        self[result].uses += uses;
        self.discard(redex);
        self.overwrite(redex, Cell::Indirection(result));
        if uses == 1 {
            self.free.push(redex);
        } else {
            self.waste += size_of::<Cell>();
        }
    }

    /// What the node at `address` has become. Each indirection on the way is left pointing straight there.
    #[inline]
    pub(crate) fn follow(&mut self, address: Address) -> Address {
        if let Cell::Node(_) = self.cells[address.index()] { address } else { self.follow_chain(address) }
    }

    #[cold]
    fn follow_chain(&mut self, mut address: Address) -> Address {
        let mut end = address;
        while let Cell::Indirection(next) = self.cells[end.index()] {
            end = next;
        }
        while let Cell::Indirection(next) = &mut self.cells[address.index()] {
            address = std::mem::replace(next, end);
        }
        end
    }

    /// Fills `operands` with what a node's have become.
    #[inline(always)]
    pub(super) fn read_operands(&mut self, node: Address, operands: &mut Vec<Address>) {
        operands.clear();
        for index in 0..self[node].operands.len() {
            operands.push(self.operand(node, index));
        }
    }

    #[inline(always)]
    pub(crate) fn reducibility(&mut self, table: &ClassTable, node: Address) -> Reducibility {
        if !self[node].head.has_receiver() {
            return Reducibility::Inert;
        }
        let receiver = self.operand(node, 0);
        Reducibility::of(table, self[node].head, self[receiver].head)
    }

    /// The leftmost operand that is not known to be in normal form.
    #[inline(always)]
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
        let mut operands = Vec::new();
        self.read_operands(shared, &mut operands);
        operands.iter().for_each(|&operand| self[operand].uses += 1);
        let copy = self.add(Node { operands: Operands::new(), id: None, uses: 1, ..self[shared] }, &operands);
        self[shared].uses -= 1;
        self[parent].operands[index] = copy;
        copy
    }
}

impl Store for Heap {
    type Node = Address;

    #[inline(always)]
    fn operand(&mut self, node: Address, index: usize) -> Address {
        self.follow(self[node].operands[index])
    }

    #[inline(always)]
    fn build(&mut self, head: Head, place: Span, operands: &[Address]) -> Address {
        // A value that is written out, such as `new Succ(new Zero())`, need never be entered.
        let mut is_normal = !head.has_receiver();
        for &operand in operands {
            let operand = &mut self[operand];
            operand.uses += 1;
            is_normal &= operand.is_normal;
        }
        let (none, built_by) = (Operands::new(), self.builder);
        self.add(
            Node { head, operands: none, place, built_by, uses: 0, id: None, is_normal, finished_operands: 0 },
            operands,
        )
    }

    fn with_operand(&mut self, node: Address, index: usize, operand: Address) -> Address {
        let mut operands = Vec::new();
        self.read_operands(node, &mut operands);
        operands[index] = operand;
        self.build(self[node].head, self[node].place, &operands)
    }

    fn assign(&mut self, object: Address, slot: usize, value: Address) -> Address {
        match self.assignment {
            Assignment::Copy => self.with_operand(object, slot, value),
            Assignment::InPlace => self.write(object, slot, value),
        }
    }

    fn body(&mut self, method: &Method, values: &[Address]) -> Address {
        self.begin_body(method);
        let mut built = std::mem::take(&mut self.scratch);
        let body = rules::substitute(self, &method.body, values, &mut built);
        self.scratch = built;
        body
    }
}

const NOT_FOLLOWED: &str = "an indirection is followed before its node is read";

impl Index<Address> for Heap {
    type Output = Node;

    #[inline]
    fn index(&self, address: Address) -> &Node {
        let Cell::Node(node) = &self.cells[address.index()] else { unreachable!("{NOT_FOLLOWED}") };
        node
    }
}

impl IndexMut<Address> for Heap {
    #[inline]
    fn index_mut(&mut self, address: Address) -> &mut Node {
        let Cell::Node(node) = &mut self.cells[address.index()] else { unreachable!("{NOT_FOLLOWED}") };
        node
    }
}
