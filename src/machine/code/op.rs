//! The engine's instructions.
//!
//! A *block* is a straight run of them. It starts with its inputs on top of the stack and `sp` at the last one; slots
//! are counted from there. It pays its whole `cost` first, loads slot `head` into the accumulator, allocates, lays out
//! its frames over its inputs, and leaves.

/// A position on the stack, relative to `sp`.
pub(super) type Slot = i16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[repr(u8)]
pub(super) enum Kind {
    // Ways into a block, other than a call.
    /// Starts on the closure in the accumulator: pushes its update frame, then its `word` operands.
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
    Seal,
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
    /// Passes an object whose class lies in `word..cache[0]`.
    Cast,
}

#[derive(Debug, Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Op {
    pub(super) kind: Kind,
    /// For the op at which a block is entered.
    pub(super) head: Slot,
    pub(super) to: Slot,
    pub(super) from: [Slot; 4],
    pub(super) word: u32,
    /// The marker of a frame that returns to this op.
    pub(super) marker: u32,
    /// For a `Call`: the last two receivers' headers, each with its method's entry.
    pub(super) cache: [u32; 4],
    /// For the op at which a block is entered.
    pub(super) cost: Meter,
}

impl Op {
    pub(super) fn new(kind: Kind, to: Slot, word: u32, from: &[Slot]) -> Op {
        let mut op = Op { kind, to, word, ..Op::default() };
        op.from[..from.len()].copy_from_slice(from);
        op
    }
}

/// Three counters in one register, so that a block pays with one subtraction and one test of the sign.
///
/// ```text
/// fuel:21 (counts down)   field steps:18 (up)   nodes made:25 (up)
/// ```
pub(super) type Meter = i64;

const FIELDS_SHIFT: u32 = 25;
const FUEL_SHIFT: u32 = 43;
/// With at most this much fuel, and bodies of at most `MAX_BODY` nodes, no counter overflows.
pub(super) const MAX_FUEL: u64 = 1 << 16;
pub(super) const MAX_BODY: usize = 256;

/// The cost of a step that makes `nodes` nodes.
pub(super) const fn step(nodes: u32) -> Meter {
    (1 << FUEL_SHIFT) - nodes as Meter
}

pub(super) const FIELD_STEP: Meter = step(0) - (1 << FIELDS_SHIFT);

pub(super) const fn meter(fuel: u64) -> Meter {
    (fuel as Meter) << FUEL_SHIFT
}

/// The fuel left, the field steps taken and the nodes made.
pub(super) const fn read(meter: Meter) -> (u64, u64, u64) {
    let meter = meter as u64;
    (meter >> FUEL_SHIFT, (meter % (1 << FUEL_SHIFT)) >> FIELDS_SHIFT, meter % (1 << FIELDS_SHIFT))
}
