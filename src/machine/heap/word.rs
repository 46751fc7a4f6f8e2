//! The tagged 32-bit words that the heap and the stack are made of, and the life of a thunk.
//!
//! A node is a header and then the addresses of its operands. The top bits of its first word say what it is now:
//!
//! ```text
//! 0  address:31                   an indirection: the node has become the one at this address
//! 10 position:30                  a black hole: a thunk under evaluation, whose frames start at this place on the stack
//! 11 kind:4 normal:1 shape:25     a header; the shape is an index into `Shapes`, which gives the node's size
//! ```
//!
//! A frame is its operands and then a *marker*, which is its return address. So a word of the stack is one of:
//!
//! ```text
//! 0  address:31                   an operand
//! 10 entry:30                     the marker of a compiled frame: the code to return to; `UPDATE` is the last of these
//! 11 which:30                     the marker of one of the walker's frames
//! ```
//!
//! # A thunk and its update
//!
//! A *thunk* is a part of a method's body that has not been built. Its shape says which part, and its operands are the
//! variables that the part uses. Take `Nat add(Nat n) { new Succ(this.pred.add(n)) }`. Under call by need, its compiled
//! code makes five words, and no node for the inner call or for the access:
//!
//! ```text
//! t: [ THUNK | shape of `this.pred.add(n)` ] [ n ] [ this ]
//! s: [ OBJECT | Succ ] [ t ]
//! ```
//!
//! When the value of `t` is needed, the machine *enters* it:
//!
//! 1. It pushes the update frame `[ t ] [ UPDATE ]`, and copies the two variables to the stack.
//! 2. It overwrites the header of `t` with a black hole. The collector then keeps nothing alive for `t`, and whoever reads
//!    the term back can find the frames that stand for it.
//! 3. It runs the thunk's code. When that gives a value `v` and the update frame is on top again, it overwrites the first
//!    word of `t` with the address of `v`. Everything that shares `t` now sees `v`, and a later collection drops `t`.
//!    If `t` is old and `v` is young, `t` is also put in the remembered set.
//!
//! If an update frame is on top already, the thunk becomes an indirection to that frame's node, and no second frame is
//! pushed. So a loop of tail calls needs no stack. Under `name` nothing is shared, and there is no update at all.
//! The collector drops an update frame whose thunk nothing else refers to (`Copier::squeeze`).
//!
//! The interpreter does this in `open` and `give` (`code/engine.rs`). Native code does it in `State::update` and `pop_update`,
//! and the walker finishes an update in `deopt::pop_compiled`.
//!
//! A delayed `this.f`, for one of the first eight fields, is a *selector thunk*. Its kind holds the field's position, so it
//! needs no code. It is overwritten with the field at once, with no frame and no black hole.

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
/// A selector thunk: `this.f`, unreduced. There is one kind for each of the first `SELECTOR_SLOTS` fields.
pub(crate) const SELECTOR: u32 = kind(0);
pub(crate) const SELECTOR_SLOTS: usize = 8;
/// Part of a method body that has not been built: its operands are the variables that it uses.
pub(crate) const THUNK: u32 = kind(8);
/// An access, assignment, call or cast.
pub(crate) const ACCESS: u32 = kind(9);
/// Stands for its one operand, until that is asked for. Only a slice makes these.
pub(crate) const PROBE: u32 = kind(10);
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
/// Added to an [`OPERAND`] marker under `name`, if the node is a copy that only this frame refers to.
pub(crate) const OWNED: u32 = 1 << 29;
/// The one word at the bottom of the stack.
pub(crate) const BOTTOM: u32 = u32::MAX - 1;
/// The collector's stack barrier. It stands in for a marker below which the stack holds no young address.
pub(crate) const BARRIER: u32 = u32::MAX;

/// The operand that one of the walker's frames waits for.
pub(crate) const fn awaited(marker: u32) -> usize {
    (marker & !OWNED).saturating_sub(OPERAND) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_black_holes_and_each_kind_of_header_have_ranges_of_their_own() {
        let (last_black_hole, last_selector) = (TAGGED + POSITIONS - 1, selector(SELECTOR_SLOTS - 1));
        let kinds = [SELECTOR, last_selector, THUNK, ACCESS, PROBE, NEUTRAL, LEAF, OBJECT];
        let fullest = |kind: u32| kind | NORMAL | (SHAPES - 1);
        assert!(last_black_hole < kinds[0] && kinds.windows(2).all(|pair| fullest(pair[0]) < pair[1]));
        for kind in kinds {
            assert_eq!((kind_of(fullest(kind)), shape(fullest(kind))), (kind, SHAPES as usize - 1));
        }
    }

    #[test]
    fn a_selector_keeps_its_field_beside_any_shape() {
        for slot in 0..SELECTOR_SLOTS {
            assert_eq!(selected_slot(selector(slot) | (SHAPES - 1)), slot);
        }
    }
}
