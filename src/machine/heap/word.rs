//! The 32-bit words that the heap and the stack are made of.
//!
//! A node is a header and then its operands. Its first word is one of:
//!
//! ```text
//! 0  address:31                   an indirection: the node has become the one at this address
//! 10 position:30                  a black hole: compiled code is reducing the node, and its frames start here
//! 11 kind:4 normal:1 shape:25     a header
//! ```
//!
//! A frame is its operands and then a marker, so a stack word is one of:
//!
//! ```text
//! 0  address:31                   an operand
//! 10 entry:30                     the marker of a compiled frame: the code to return to
//! 11 which:30                     the marker of one of the walker's frames
//! ```

/// The address of a node.
pub(crate) type Ref = u32;

/// Words below this are addresses.
pub(crate) const TAGGED: u32 = 0b10 << 30;
/// The largest payload of a black hole or a marker, and one more.
pub(crate) const POSITIONS: u32 = 1 << 30;

pub(crate) const KIND_SHIFT: u32 = 26;
const fn kind(number: u32) -> u32 {
    0b11 << 30 | number << KIND_SHIFT
}

// Kinds are ordered so that the engine's questions are single comparisons.
/// `this.f`, unreduced. There is one kind for each of the first `SELECTOR_SLOTS` fields.
pub(crate) const SELECTOR: u32 = kind(0);
pub(crate) const SELECTOR_SLOTS: usize = 8;
/// Part of a method body that has not been built: its operands are the variables that it uses.
pub(crate) const THUNK: u32 = kind(8);
/// An access, assignment, call or cast.
pub(crate) const ACCESS: u32 = kind(9);
/// Stands for its one operand, until that is asked for. Only a slice makes these.
pub(crate) const SEAL: u32 = kind(10);
/// An access that can never become a redex. No step changes the head of a node from this kind on.
pub(crate) const NEUTRAL: u32 = kind(11);
/// `null`, Ω or a free variable.
pub(crate) const LEAF: u32 = kind(12);
/// `new C(...)`. Its shape is the number of its class.
pub(crate) const OBJECT: u32 = kind(15);

/// Set on a node that is known to hold no redex.
pub(crate) const NORMAL: u32 = 1 << 25;
pub(crate) const SHAPES: u32 = 1 << 25;

pub(crate) const fn shape(header: u32) -> usize {
    (header % SHAPES) as usize
}

pub(crate) const fn kind_of(header: u32) -> u32 {
    header >> KIND_SHIFT << KIND_SHIFT
}

pub(crate) const fn selector(slot: usize) -> u32 {
    kind(slot as u32)
}

pub(crate) const fn selected_slot(header: u32) -> usize {
    ((header - SELECTOR) >> KIND_SHIFT) as usize
}

/// `[node]`: when a value comes back, the node becomes an indirection to it.
pub(crate) const UPDATE: u32 = WALKER - 1;
/// Markers from here on are not the engine's.
pub(crate) const WALKER: u32 = 0b11 << 30;
/// `[node]`: the node's receiver is being brought to head form.
pub(crate) const RECEIVER: u32 = WALKER;
/// `[node]`: operand `marker - OPERAND` of the node is being brought to normal form.
pub(crate) const OPERAND: u32 = WALKER + 1;
/// The one word at the bottom of the stack.
pub(crate) const BOTTOM: u32 = u32::MAX - 1;
/// Stands in for a marker below which the stack holds no young address.
pub(crate) const BARRIER: u32 = u32::MAX;
