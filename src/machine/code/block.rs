//! Blocks and guards: the one description of compiled code. The interpreter's ops and native code are both made from it.
//!
//! A *block* is a basic block of steps. It takes its inputs, makes some nodes, pushes some frames, and names the node to
//! evaluate next, which becomes the focus. A *frame* waits for the value of that node. Its *guard* says which values it
//! accepts, and with such a value another block runs, whose inputs are the frame's operands and then the value. So every
//! rule is a guard and a block, and what runs blocks need know no rule.
//!
//! A block's cost in steps is known before it runs. It is paid for first, from the *fuel*, which is the number of steps that
//! the run may still take. A block for which there is too little fuel or room is not begun, so none is ever half done.
//!
//! # An example
//!
//! Under call by need, `Nat add(Nat n) { new Succ(this.pred.add(n)) }` has two blocks and one frame:
//!
//! ```text
//! block of the method (n, this)          costs 1 invoke
//!     t = Alloc thunk (n, this)
//!     s = Alloc Succ (t)
//!     focus s
//!
//! block of the thunk (n, this)           costs 1 field
//!     p = Project this.pred
//!     push frame (n), guard Method(add)
//!     focus p
//! ```
//!
//! If `p` evaluates to an object, the guard accepts it, and the block of that object's `add` runs on `(n, p)`. If it
//! evaluates to `null`, Ω or a variable, the guard fails. The frame is then deoptimised to the plain node `p.add(n)`, and the
//! plain rules decide what happens.

use std::ops::{Add, Range};

use crate::{
    machine::heap::{shapes::Part, word::TAGGED},
    term::names::Name,
};

/// Where a block or a frame is entered: the number of an op.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(crate) struct EntryPoint(pub(crate) u32);

impl EntryPoint {
    /// The frame that has this marker.
    pub(super) const fn marked(marker: u32) -> Self {
        Self(marker - TAGGED)
    }

    pub(super) const fn marker(self) -> u32 {
        TAGGED | self.0
    }

    pub(super) const fn index(self) -> usize {
        self.0 as usize
    }
}

/// An input of the block, by position, or after those the result of an instruction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Value(pub(super) usize);

#[derive(Clone)]
pub(super) enum Instruction {
    Alloc {
        header: u32,
        operands: Vec<Value>,
    },
    /// A field of an object.
    Project {
        object: Value,
        slot: usize,
    },
    /// A new object like `object`, but for one field.
    Replace {
        object: Value,
        slot: usize,
        value: Value,
    },
}

/// A word of the stack that the block leaves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Word {
    Value(Value),
    /// Ends a frame, whose operands are the values before it.
    Marker(EntryPoint),
}

/// The steps that a block takes, by rule, and the nodes of the term that they make.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct BlockCost {
    pub(crate) invokes: u32,
    pub(crate) fields: u32,
    pub(crate) assigns: u32,
    pub(crate) casts: u32,
    pub(crate) nodes: u32,
}

impl BlockCost {
    const NONE: BlockCost = BlockCost { invokes: 0, fields: 0, assigns: 0, casts: 0, nodes: 0 };
    pub(crate) const FIELD: BlockCost = BlockCost { fields: 1, ..BlockCost::NONE };
    pub(super) const ASSIGN: BlockCost = BlockCost { assigns: 1, nodes: 1, ..BlockCost::NONE };
    pub(super) const CAST: BlockCost = BlockCost { casts: 1, ..BlockCost::NONE };

    pub(crate) const fn steps(self) -> u32 {
        self.invokes + self.fields + self.assigns + self.casts
    }
}

impl Add for BlockCost {
    type Output = BlockCost;

    fn add(self, other: BlockCost) -> BlockCost {
        BlockCost {
            invokes: self.invokes + other.invokes,
            fields: self.fields + other.fields,
            assigns: self.assigns + other.assigns,
            casts: self.casts + other.casts,
            nodes: self.nodes + other.nodes,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) inputs: usize,
    pub(super) instructions: Vec<Instruction>,
    pub(super) stack: Vec<Word>,
    pub(super) focus: Value,
    pub(super) cost: BlockCost,
}

impl Block {
    pub(super) fn new(inputs: usize) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub(super) fn add(&mut self, instruction: Instruction) -> Value {
        self.instructions.push(instruction);
        Value(self.inputs + self.instructions.len() - 1)
    }

    /// field: new C(es).f_i -> e_i
    pub(super) fn project(&mut self, object: Value, slot: usize) -> Value {
        self.cost = self.cost + BlockCost::FIELD;
        self.add(Instruction::Project { object, slot })
    }

    /// The `field` rule alone, on an object.
    pub(super) fn field(slot: usize) -> Self {
        let mut block = Self::new(1);
        block.focus = block.project(Value(0), slot);
        block
    }

    /// assign: new C(es).f_i = v -> new C(e_1, ..., v, ..., e_n), on `v` and the object.
    pub(super) fn assign(slot: usize) -> Self {
        let mut block = Self { cost: BlockCost::ASSIGN, ..Self::new(2) };
        block.focus = block.add(Instruction::Replace { object: Value(1), slot, value: Value(0) });
        block
    }

    /// cast: (D) new C(es) -> new C(es), on an object whose class the guard has tested.
    pub(super) fn cast() -> Self {
        Self { cost: BlockCost::CAST, ..Self::new(1) }
    }

    /// invoke: new C(es).m(vs) -> e[vs/xs, new C(es)/this], where this block evaluates `e`, which has `nodes` nodes.
    pub(super) fn invoked(&self, nodes: u32) -> Self {
        Self { cost: self.cost + BlockCost { invokes: 1, nodes, ..BlockCost::NONE }, ..self.clone() }
    }
}

/// What a frame waits for.
#[derive(Clone, PartialEq)]
pub(super) enum Guard {
    /// Any value. Only `strict` has such frames.
    Value,
    Object,
    /// An object of one of these classes.
    Class(Range<u32>),
    /// An object. The frame has no block of its own: that of the object's method of this name runs.
    Method(Name),
}

/// A compiled frame is a node of a method body with a hole for one operand. The operands before the hole are on the
/// stack. So are those after it, unless they are pending; then the variables that they use are.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) part: Part,
    pub(crate) hole: usize,
    /// The number of words under the marker.
    pub(crate) size: usize,
    /// How many nodes of the term it stands for: its own, and those of the pending operands.
    pub(crate) weight: u32,
    pub(super) guard: Guard,
}

impl Frame {
    pub(crate) fn is_pending(&self) -> bool {
        self.guard == Guard::Value
    }
}
