//! The portable engine's registers, and every unchecked access that it makes.
//!
//! # Safety
//!
//! Each unsafe function names the invariant that its caller must uphold:
//!
//! - **Nodes.** Every operand, indirection and untagged stack word is the address of a node, and a header's shape has a
//!   size. The program is well typed, so an object that reaches a frame has the frame's field.
//! - **Room.** A block is entered only with `BLOCK_WORDS` of nursery and `stack_margin` of stack to spare, and needs no
//!   more. Its slots are its inputs and that margin; under them lies at least the stack's bottom marker.
//! - **Ops.** An entry, and a marker under `UPDATE`, is the number of an op. Every block ends with a way out, and a `Go`
//!   is followed by its frame's op.

#![allow(unsafe_code, reason = "the interpreter's accesses are unchecked")]

use super::{block::EntryPoint, op::Op};
use crate::machine::heap::{
    Heap,
    raw::{Offset, Raw},
    word::{self, Ref, TAGGED},
};

/// What every op touches. It is passed by value, so that it stays in the processor's registers.
#[derive(Clone, Copy)]
pub(super) struct Registers<'a> {
    words: Raw<'a, u32>,
    ops: Raw<'a, Op>,
    sp: Raw<'a, u32>,
    /// The next free word of the nursery.
    pub(super) hp: usize,
}

/// What is needed seldom, or only to compare with. It stays in memory.
pub(super) struct Bounds<'a> {
    limit: usize,
    stack_base: Raw<'a, u32>,
    stack_limit: Raw<'a, u32>,
    old: Ref,
    sizes: Raw<'a, u32>,
    entries: Raw<'a, u32>,
    remembered: &'a mut Vec<Ref>,
}

/// The place of an op.
#[derive(Clone, Copy)]
pub(super) struct Pc<'a>(Raw<'a, Op>);

impl<'a> Pc<'a> {
    #[inline(always)]
    pub(super) unsafe fn op(self) -> &'a Op {
        // SAFETY: a `Pc` is an entry point or follows an op that does not end its block, so it is an op (see Ops). The
        // interpreter drops this reference before it next calls `cache`.
        unsafe { &*self.0.pointer() }
    }

    #[inline(always)]
    pub(super) fn next(self) -> Self {
        Self(self.0.shift(1))
    }

    /// Records the method that a `Call` has found for a receiver, and forgets the older of the two that it knew.
    pub(super) unsafe fn cache(self, receiver: u32, entry: EntryPoint) {
        // SAFETY: this is an op (see Ops).
        let [newer, _] = unsafe { self.op() }.inline_cache;
        // SAFETY: this is an op, as in `op`, and no reference to it is alive.
        unsafe { (*self.0.pointer()).inline_cache = [super::op::CachedMethod { receiver, entry }, newer] }
    }
}

impl<'a> Registers<'a> {
    /// The heap must not need room.
    pub(super) fn new(heap: &'a mut Heap, ops: &'a mut [Op]) -> (Self, Bounds<'a>) {
        assert!(!heap.needs_room() && heap.old > 0);
        let room = heap.stack.words.len() - heap.stack_margin;
        let (stack_base, (sizes, entries)) = (Raw::new(&mut heap.stack.words), heap.shapes.tables());
        let bounds = Bounds {
            limit: heap.limit,
            stack_base,
            stack_limit: stack_base.shift(room as isize),
            old: heap.old as Ref,
            sizes,
            entries,
            remembered: &mut heap.remembered,
        };
        let sp = stack_base.shift(heap.stack.top as isize);
        (Self { words: Raw::new(&mut heap.words), ops: Raw::new(ops), sp, hp: heap.next }, bounds)
    }

    #[inline(always)]
    pub(super) fn at(self, entry: EntryPoint) -> Pc<'a> {
        Pc(self.ops.shift(entry.0 as isize))
    }

    /// The header of a node, or what it has become.
    #[inline(always)]
    pub(super) unsafe fn header(self, node: Ref) -> u32 {
        // SAFETY: `node` is the address of a node, which has at least a header (see Nodes).
        unsafe { self.words.get(node) }
    }

    #[inline(always)]
    pub(super) unsafe fn set_header(self, node: Ref, header: u32) {
        // SAFETY: `node` is the address of a node, which has at least a header (see Nodes).
        unsafe { self.words.set(node, header) }
    }

    #[inline(always)]
    pub(super) unsafe fn operand(self, node: Ref, index: usize) -> Ref {
        // SAFETY: the index is that of a variable that a thunk stores, or of a field that the object has because the
        // program is well typed (see Nodes).
        unsafe { self.words.get(node as usize + 1 + index) }
    }

    /// Writes the word that lies `offset` past the nursery's first free one.
    #[inline(always)]
    pub(super) unsafe fn set_fresh(self, offset: usize, word: u32) {
        // SAFETY: the word lies in the nursery, since the block was admitted (see Room) or `has_room_for` was asked.
        unsafe { self.words.set(self.hp + offset, word) }
    }

    #[inline(always)]
    pub(super) unsafe fn slot(self, slot: impl Offset) -> u32 {
        // SAFETY: a block's slots lie within the stack (see Room), and an `UPDATE` marker has its node under it.
        unsafe { self.sp.get(slot) }
    }

    #[inline(always)]
    pub(super) unsafe fn set_slot(self, slot: impl Offset, word: u32) {
        // SAFETY: a block's slots are its inputs and the margin that was checked for, so they lie within the stack (see Room).
        unsafe { self.sp.set(slot, word) }
    }

    #[inline(always)]
    pub(super) fn move_sp(&mut self, words: isize) {
        self.sp = self.sp.shift(words);
    }

    /// The position of `sp` in the stack.
    #[inline(always)]
    pub(super) fn depth(self, bounds: &Bounds) -> usize {
        self.sp.distance_from(bounds.stack_base)
    }

    /// Whether a block may be entered.
    #[inline(always)]
    pub(super) fn has_room(self, bounds: &Bounds) -> bool {
        self.hp <= bounds.limit && !self.sp.is_past(bounds.stack_limit)
    }

    #[inline(always)]
    pub(super) fn has_room_for(self, words: usize, bounds: &Bounds) -> bool {
        self.hp + words <= bounds.old as usize
    }

    /// [`Heap::redirect`].
    #[inline(always)]
    pub(super) unsafe fn redirect(self, node: Ref, to: Ref, bounds: &mut Bounds) {
        // SAFETY: `node` is the address of a node (see Nodes).
        unsafe { self.set_header(node, to) };
        if node >= bounds.old && to < bounds.old {
            bounds.remember(node);
        }
    }

    /// [`Heap::follow`], for `node`, which is an indirection to `target`.
    #[inline(always)]
    pub(super) unsafe fn follow(self, node: Ref, target: Ref, bounds: &mut Bounds) -> Ref {
        // SAFETY: both are addresses of nodes (see Nodes).
        unsafe { if self.header(target) < TAGGED { bounds.shorten(self.words, node) } else { target } }
    }
}

impl Bounds<'_> {
    #[inline(always)]
    pub(super) unsafe fn size(&self, header: u32) -> usize {
        // SAFETY: every header's shape has a size (see Nodes).
        unsafe { self.sizes.get(word::shape(header)) as usize }
    }

    /// Where a thunk's code starts.
    #[inline(always)]
    pub(super) unsafe fn entry(&self, header: u32) -> EntryPoint {
        // SAFETY: every header's shape has a size (see Nodes), and there are as many entries as sizes.
        EntryPoint(unsafe { self.entries.get(word::shape(header)) })
    }

    #[cold]
    #[inline(never)]
    fn remember(&mut self, node: Ref) {
        self.remembered.push(node);
    }

    #[cold]
    #[inline(never)]
    unsafe fn shorten(&mut self, words: Raw<u32>, mut node: Ref) -> Ref {
        // SAFETY: it is given only `node` and the targets of indirections, which are addresses of nodes (see Nodes).
        let next = |node: Ref| unsafe { words.get(node) };
        let mut end = node;
        while next(end) < TAGGED {
            end = next(end);
        }
        while node != end {
            let after = next(node);
            // SAFETY: this word has just been read, so it lies in the heap.
            unsafe { words.set(node, end) };
            if node >= self.old && end < self.old && after >= self.old {
                self.remembered.push(node);
            }
            node = after;
        }
        end
    }
}
