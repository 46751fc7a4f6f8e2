//! The portable engine's instructions.
//!
//! A block is a straight run of them. It starts with its inputs on top of the stack and `sp` at the last one; slots
//! are counted from there. It pays its whole `charge` first, loads slot `head` into the accumulator, allocates, lays out
//! its frames over its inputs, and leaves.

use std::ops::Range;

use super::{
    block::{Block, EntryPoint, Guard, Instruction},
    meter::{self, Meter},
};
use crate::term::names::Name;

/// A position on the stack, relative to `sp`.
pub(super) type Slot = i16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[repr(u8)]
pub(super) enum Opcode {
    // Ways into a block, other than a call.
    /// Starts on the thunk in the accumulator: pushes its update frame, then its `word` operands.
    #[default]
    Open,
    /// `Open` for just so many operands.
    Open1,
    Open2,
    Open3,
    /// A frame that takes the value that came back as the block's last input.
    Resume,

    // Inside a block.
    /// `to = new node(word, from...)`
    Alloc0,
    Alloc1,
    Alloc2,
    Alloc3,
    Alloc4,
    /// A wider node: its header `word`, each operand `from[0]`, and `to =` the node of `word` words just written.
    Begin,
    Append,
    Finish,
    /// `to = ` field `word` of the object `from[0]`.
    Project,
    /// `to = from[0]`
    Move,
    /// `Move`, and then `from[2] = from[1]`.
    Move2,
    /// `to = word`
    Mark,
    /// `accumulator = from[0]`
    Load,
    /// `accumulator = ` its field `word`.
    LoadField,

    // Ways out of a block. Each first moves `sp` by `to`.
    /// On to the frame op that follows, with `sp` at its marker's place.
    Go,
    /// `Go` to a `Call`, without a dispatch.
    GoCall,
    /// `LoadField`, then `GoCall`.
    GoFieldCall,
    /// `Go` to a `Field`, without a dispatch.
    GoField,
    /// `Alloc1`, and then the `GoCall` that follows.
    Alloc1GoCall,
    /// `Mark`, and then the `GoField` that follows.
    MarkGoField,
    /// Evaluates the accumulator for the frame on top.
    Enter,
    /// Returns `new node(word, from...)`.
    Return0,
    Return1,
    Return2,

    // Frames. Each brings the accumulator to head form, and applies its rule.
    /// Calls the method named `word`.
    Call,
    /// Reads field `word`.
    Field,
    /// Replaces field `word`.
    Assign,
    /// Passes an object whose class lies in `word..end`.
    Cast,
}

/// A receiver's header, and the entry of its method.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct CachedMethod {
    pub(super) receiver: u32,
    pub(super) entry: EntryPoint,
}

#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Op {
    pub(super) kind: Opcode,
    /// For the op at which a block is entered.
    pub(super) head: Slot,
    pub(super) to: Slot,
    pub(super) from: [Slot; 4],
    pub(super) word: u32,
    /// For a `Cast`: the first class past those that it accepts.
    pub(super) end: u32,
    /// This op's own number.
    pub(super) entry: EntryPoint,
    /// For a `Call`: its inline cache, which has the methods of the last two classes that it met.
    pub(super) inline_cache: [CachedMethod; 2],
    /// For the op at which a block is entered.
    pub(super) charge: Meter,
}

impl Op {
    pub(super) fn new(kind: Opcode, to: Slot, word: u32, from: &[Slot]) -> Op {
        let mut op = Op { kind, to, word, ..Op::default() };
        op.from[..from.len()].copy_from_slice(from);
        op
    }

    pub(super) fn call(name: Name) -> Op {
        Op::new(Opcode::Call, 0, name.0, &[])
    }

    /// The one op for a frame's guard and the block of its rule.
    pub(super) fn rule(guard: &Guard, block: &Block) -> Op {
        let op = match (guard, &block.instructions[..]) {
            (Guard::Object, &[Instruction::Project { slot, .. }]) => Op::new(Opcode::Field, 0, slot as u32, &[]),
            (Guard::Object, &[Instruction::Replace { slot, .. }]) => Op::new(Opcode::Assign, 0, slot as u32, &[]),
            (Guard::Class(classes), []) => Op { end: classes.end, ..Op::new(Opcode::Cast, 0, classes.start, &[]) },
            _ => unreachable!("not the block of a rule"),
        };
        Op { charge: meter::charge(block.cost), ..op }
    }

    pub(super) fn classes(&self) -> Range<u32> {
        self.word..self.end
    }
}
