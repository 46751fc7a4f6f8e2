//! What native code and Rust share: one struct at a fixed address.

use std::mem::offset_of;

use super::super::meter::Reading;

/// Why native code came back.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[repr(u64)]
pub(super) enum ReturnCause {
    /// It lacks fuel or room, or code for the focus and the top frame.
    #[default]
    Stopped,
    /// It has code for the call on top of the stack, but not for the receiver's method.
    Unlinked,
}

/// The addresses of the words of an array, which debug builds hold each access to.
#[derive(Default, Clone, Copy)]
#[repr(C)]
pub(super) struct Extent {
    pub(super) start: usize,
    pub(super) bytes: usize,
}

impl Extent {
    pub(super) fn of<T>(words: &mut [T]) -> Self {
        Self { start: words.as_mut_ptr().expose_provenance(), bytes: size_of_val(words) }
    }
}

/// Every field is made of 64-bit words.
#[derive(Default)]
#[repr(C)]
pub(super) struct Context {
    // The registers, on the way in and on the side exit.
    pub(super) hp: usize,
    pub(super) sp: usize,
    pub(super) focus: usize,
    pub(super) reading: Reading,
    pub(super) exit: ReturnCause,

    pub(super) heap: Extent,
    pub(super) stack: Extent,
    /// The last `hp` at which a block may start. An old node that must be remembered lowers it by one, and takes the
    /// word of the nursery that is thereby freed: the one `BLOCK_WORDS` past the new limit.
    pub(super) limit: isize,
    pub(super) stack_limit: usize,
    pub(super) old: usize,
    /// Added to a quarter of an address in the stack, this gives the black hole for that position.
    pub(super) black_hole_bias: usize,
    /// The addresses of the code for each entry, and for each thunk's shape.
    pub(super) entries: Extent,
    pub(super) thunks: Extent,
    /// The size of each shape.
    pub(super) sizes: Extent,
}

/// The offset of a word in the context.
#[derive(Clone, Copy)]
pub(super) struct Field(pub(super) usize);

impl Field {
    pub(super) const HP: Field = Field(offset_of!(Context, hp));
    pub(super) const SP: Field = Field(offset_of!(Context, sp));
    pub(super) const FOCUS: Field = Field(offset_of!(Context, focus));
    pub(super) const METER: Field = Field(offset_of!(Context, reading.meter));
    pub(super) const ASSIGNS: Field = Field(offset_of!(Context, reading.assigns));
    pub(super) const CASTS: Field = Field(offset_of!(Context, reading.casts));
    pub(super) const EXIT: Field = Field(offset_of!(Context, exit));
    pub(super) const HEAP: Field = Field(offset_of!(Context, heap));
    pub(super) const STACK: Field = Field(offset_of!(Context, stack));
    pub(super) const LIMIT: Field = Field(offset_of!(Context, limit));
    pub(super) const STACK_LIMIT: Field = Field(offset_of!(Context, stack_limit));
    pub(super) const OLD: Field = Field(offset_of!(Context, old));
    pub(super) const BLACK_HOLE_BIAS: Field = Field(offset_of!(Context, black_hole_bias));
    pub(super) const ENTRIES: Field = Field(offset_of!(Context, entries));
    pub(super) const THUNKS: Field = Field(offset_of!(Context, thunks));
    pub(super) const SIZES: Field = Field(offset_of!(Context, sizes));

    /// For an [`Extent`], its size.
    pub(super) const fn bytes(self) -> Field {
        Field(self.0 + offset_of!(Extent, bytes))
    }
}
