//! What a trace tree knows of the machine at one point of its code.
//!
//! A trace tree runs blocks as it is compiled, on nodes and frames that exist only here. Most never get further: a `this.f`
//! that is passed to a method and read there, an object that is made only to receive a call, a frame that is popped
//! again. What is left when the trace tree ends is *flushed* to the heap and the stack, and its steps are paid for, so that the
//! machine is then the same term as if every block had run for real.

use super::{
    super::block::{Block, BlockCost, EntryPoint, Instruction, Word},
    asm::{Asm, MachineRegisters, Operand, Value},
    context::Field,
    side_exits,
};
use crate::machine::heap::{
    shapes::Shapes,
    word::{OBJECT, UPDATE},
};

/// A node that the trace tree has come across.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Id(usize);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Known {
    Nothing,
    Object,
    /// The header of an object.
    Class(u32),
}

#[derive(Clone)]
pub(super) enum Node {
    /// It is in the heap. `home` is a position of the stack that holds its address.
    Real {
        address: Value,
        known: Known,
        home: Option<i32>,
    },
    /// Its address is at this position of the stack, and has not been loaded.
    Stored(i32),
    /// It has not been allocated.
    Virtual {
        header: u32,
        operands: Vec<Id>,
    },
    /// A virtual thunk that is being evaluated.
    BlackHole,
    Became(Id),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Marker {
    Frame(EntryPoint),
    /// Its one operand is the node to overwrite.
    Update,
}

#[derive(Clone)]
pub(super) struct Pushed {
    pub(super) marker: Marker,
    pub(super) operands: Vec<Id>,
}

/// A field that has been read, so that it need not be read and tested again.
#[derive(Clone, Copy)]
struct Read {
    object: Id,
    slot: usize,
    field: Id,
}

#[derive(Clone)]
pub(super) struct State {
    nodes: Vec<Node>,
    reads: Vec<Read>,
    /// The frames on top of the stack, the last uppermost. Nothing is known of what lies under them.
    pub(super) frames: Vec<Pushed>,
    /// How many of them are really on the stack.
    written: usize,
    /// The position of the first that is not. Positions count from `sp`.
    pub(super) top: i32,
    pub(super) focus: Id,
    hp: Value,
    sp: Value,
    pub(super) meter: Value,
    /// The words that have been written past `hp`.
    allocated: usize,
    /// The most words of the nursery that can have been used, once all is flushed.
    pub(super) promised: usize,
    /// Whether any word of the nursery may have been used.
    pub(super) has_used_nursery: bool,
    /// The steps that `meter` has not paid for.
    pub(super) unpaid: BlockCost,
}

impl State {
    pub(super) fn new(MachineRegisters { hp, sp, meter, focus }: MachineRegisters) -> Self {
        Self {
            nodes: vec![Node::Real { address: focus, known: Known::Nothing, home: None }],
            reads: Vec::new(),
            frames: Vec::new(),
            written: 0,
            top: 0,
            focus: Id(0),
            hp,
            sp,
            meter,
            allocated: 0,
            promised: 0,
            has_used_nursery: false,
            unpaid: BlockCost::default(),
        }
    }

    fn add(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        Id(self.nodes.len() - 1)
    }

    pub(super) fn real(&mut self, address: Value, known: Known) -> Id {
        self.add(Node::Real { address, known, home: None })
    }

    pub(super) fn make(&mut self, header: u32, operands: Vec<Id>) -> Id {
        self.promised += 1 + operands.len();
        self.add(Node::Virtual { header, operands })
    }

    pub(super) fn resolve(&self, mut id: Id) -> Id {
        while let Node::Became(other) = self.nodes[id.0] {
            id = other;
        }
        id
    }

    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[self.resolve(id).0]
    }

    pub(super) fn set(&mut self, id: Id, node: Node) {
        let id = self.resolve(id);
        self.nodes[id.0] = node;
    }

    pub(super) fn known(&self, id: Id) -> Known {
        match *self.node(id) {
            Node::Real { known, .. } => known,
            Node::Virtual { header, .. } if header >= OBJECT => Known::Class(header),
            _ => Known::Nothing,
        }
    }

    /// Records what a test of a real node has shown.
    pub(super) fn learn(&mut self, id: Id, shown: Known) {
        let id = self.resolve(id);
        if let Node::Real { known, .. } = &mut self.nodes[id.0] {
            *known = shown;
        }
    }

    /// Takes it that a frame of `size` operands lies under those that are known, which must all be written.
    pub(super) fn assume_under(&mut self, marker: Marker, size: usize) {
        let end = self.top - self.frames.iter().map(|frame| frame.operands.len() as i32 + 1).sum::<i32>() - 1;
        let operands = (end - size as i32..end).map(|position| self.add(Node::Stored(position))).collect();
        self.frames.insert(0, Pushed { marker, operands });
        self.written += 1;
    }

    pub(super) fn pop(&mut self) -> Pushed {
        let frame = self.frames.pop().expect("only a known frame is popped");
        if self.written > self.frames.len() {
            self.written -= 1;
            self.top -= frame.operands.len() as i32 + 1;
        }
        frame
    }

    /// Takes the block's steps.
    pub(super) fn run(&mut self, asm: &mut Asm, block: &Block, mut values: Vec<Id>, layout: Layout) {
        for instruction in &block.instructions {
            let result = match *instruction {
                Instruction::Alloc { header, ref operands } => {
                    self.make(header, operands.iter().map(|operand| values[operand.0]).collect())
                }
                Instruction::Project { object, slot } => self.field(asm, values[object.0], slot),
                Instruction::Replace { object, slot, value } => {
                    let object = values[object.0];
                    let Known::Class(header) = self.known(object) else { unreachable!("its class has been tested") };
                    let field = |other| if other == slot { values[value.0] } else { self.field(asm, object, other) };
                    let operands = (0..layout.shapes.size(header) - 1).map(field).collect();
                    self.make(header & layout.copied_bits, operands)
                }
            };
            values.push(result);
        }
        let mut operands = Vec::new();
        for &word in &block.stack {
            match word {
                Word::Value(value) => operands.push(values[value.0]),
                Word::Marker(entry) => {
                    self.frames.push(Pushed { marker: Marker::Frame(entry), operands: std::mem::take(&mut operands) })
                }
            }
        }
        (self.focus, self.unpaid) = (values[block.focus.0], self.unpaid + block.cost);
    }

    fn field(&mut self, asm: &mut Asm, object: Id, slot: usize) -> Id {
        let object = self.resolve(object);
        if let Node::Virtual { operands, .. } = self.node(object) {
            return operands[slot];
        }
        if let Some(read) = self.reads.iter().find(|read| read.object == object && read.slot == slot) {
            return read.field;
        }
        let address = self.address(asm, object);
        let field = self.real(asm.word(address, 1 + slot), Known::Nothing);
        self.reads.push(Read { object, slot, field });
        field
    }

    /// Gives the value in focus to the update frame on top.
    pub(super) fn update(&mut self, asm: &mut Asm) {
        let node = self.pop().operands[0];
        if !matches!(self.node(node), Node::BlackHole) {
            let (value, address) = (self.address(asm, self.focus), self.address(asm, node));
            side_exits::redirect(asm, address, value);
            (self.promised, self.has_used_nursery) = (self.promised + 1, true);
        }
        self.set(node, Node::Became(self.focus));
    }

    /// The address of a node, which is allocated now if it is virtual.
    pub(super) fn address(&mut self, asm: &mut Asm, id: Id) -> Value {
        let id = self.resolve(id);
        let (known, mut home) = (self.known(id), None);
        let address = match self.nodes[id.0].clone() {
            Node::Real { address, .. } => return address,
            Node::Stored(position) => {
                home = Some(position);
                asm.slot(self.sp, position)
            }
            Node::Virtual { header, operands } => {
                let mut words = vec![Operand::from(header)];
                words.extend(operands.iter().map(|&operand| Operand::from(self.address(asm, operand))));
                asm.set_words(self.hp, self.allocated, &words);
                self.reads.extend(operands.iter().enumerate().map(|(slot, &field)| Read { object: id, slot, field }));
                self.allocate(asm, words.len())
            }
            // Only frames under its own can refer to it, so it is being flushed, and gets its header then.
            Node::BlackHole => self.allocate(asm, 1),
            Node::Became(_) => unreachable!("it has been resolved"),
        };
        self.nodes[id.0] = Node::Real { address, known, home };
        address
    }

    fn allocate(&mut self, asm: &mut Asm, words: usize) -> Value {
        (self.allocated, self.has_used_nursery) = (self.allocated + words, true);
        asm.add(self.hp, (self.allocated - words) as i64)
    }

    /// Writes the frames, pays, and gives the registers. The address of every node that is needed afterwards must have
    /// been asked for.
    pub(super) fn flush(&mut self, asm: &mut Asm) -> MachineRegisters {
        // Nothing is written until all has been read, since the new frames lie where the old ones did.
        let (focus, mut words) = (self.address(asm, self.focus), Vec::new());
        for Pushed { marker, operands } in self.frames.split_off(self.written) {
            if marker == Marker::Update && matches!(self.node(operands[0]), Node::BlackHole) {
                // Nothing else refers to it.
                continue;
            }
            let start = self.top;
            for &operand in &operands {
                match *self.node(operand) {
                    Node::Stored(home) | Node::Real { home: Some(home), .. } if home == self.top => {}
                    _ => words.push((self.top, Operand::from(self.address(asm, operand)))),
                }
                self.top += 1;
            }
            let word = match marker {
                Marker::Frame(entry) => entry.marker(),
                Marker::Update => {
                    self.make_black_hole(asm, operands[0], start);
                    UPDATE
                }
            };
            words.push((self.top, word.into()));
            self.top += 1;
            self.frames.push(Pushed { marker, operands });
        }
        self.written = self.frames.len();
        words.into_iter().for_each(|(position, word)| asm.set_slot(self.sp, position, word));
        MachineRegisters {
            hp: asm.add(self.hp, self.allocated as i64),
            sp: asm.add(self.sp, 4 * i64::from(self.top)),
            meter: side_exits::pay(asm, self.meter, self.unpaid),
            focus,
        }
    }

    fn make_black_hole(&mut self, asm: &mut Asm, node: Id, position: i32) {
        let (address, words, bias) =
            (self.address(asm, node), asm.shift_right(self.sp, 2), asm.field(Field::BLACK_HOLE_BIAS));
        let at_sp = asm.sum(words, bias);
        let hole = asm.add(at_sp, position.into());
        asm.set_words(address, 0, &[hole.into()]);
    }
}

/// What a block's instructions need to know of objects.
#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    pub(super) shapes: &'a Shapes,
    /// [`copied_bits`](super::super::copied_bits).
    pub(super) copied_bits: u32,
}
