//! Copying what is alive, depth first.
//!
//! Depth first, a list or a tree ends up in the order in which it is most often walked, by the machine and by the next
//! collection. It takes no memory: a node that has been moved keeps only its first word, for the indirection to its copy,
//! so its next two can link it into the list of nodes whose copies have operands still to forward.
//!
//! # Safety
//!
//! The accesses are unchecked, and each unsafe function asks for the same. Every operand, root and untagged stack word is
//! the address of a node, and every header has a shape. `to` has room for all that can be copied, since a node is copied
//! once and never grows.

#![allow(unsafe_code, reason = "the collector's accesses are unchecked")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each unsafe function here has the one contract above, and hands it on")]

use super::{
    raw::Raw,
    word::{self, Ref, SELECTOR, TAGGED, UPDATE},
};

/// No node. It also ends the list of unfinished nodes.
const NONE: Ref = Ref::MAX;
/// The words of a moved node that hold the next unfinished node, and the place of its copy's next operand.
const LINK: Ref = 1;
const CURSOR: Ref = 2;

/// What was made soon after a node is often reached soon after it.
const AHEAD: isize = 128;

/// With `COUNT`, it adds up the nodes of the term that the copies stand for.
pub(super) struct Copier<'a, const COUNT: bool> {
    pub(super) from: Raw<'a, u32>,
    pub(super) to: Raw<'a, u32>,
    pub(super) sizes: Raw<'a, u32>,
    pub(super) weights: Raw<'a, u32>,
    /// An address from here on is final, once `bias` is taken off.
    pub(super) settled: Ref,
    /// A full collection's old and new addresses overlap, so the indirection to a moved node is raised by this.
    pub(super) bias: Ref,
    pub(super) free: Ref,
    pub(super) live: u64,
}

/// A word of a copy that is still to be forwarded, and the node that it stands for.
struct Operand {
    place: Ref,
    node: Ref,
}

enum Found {
    /// The node's final address.
    Settled(Ref),
    Unmoved {
        node: Ref,
        header: u32,
    },
}

impl<const COUNT: bool> Copier<'_, COUNT> {
    #[inline(always)]
    unsafe fn read(&self, at: Ref) -> u32 {
        // SAFETY: callers pass only a root, an operand or a word within the size of such a node, so it lies in the heap.
        unsafe { self.from.get(at) }
    }

    #[inline(always)]
    unsafe fn overwrite(&self, at: Ref, word: u32) {
        // SAFETY: callers pass only a root, an operand or a word within the size of such a node, so it lies in the heap.
        unsafe { self.from.set(at, word) }
    }

    #[inline(always)]
    unsafe fn read_copy(&self, at: Ref) -> u32 {
        // SAFETY: it lies before `free`, and has been written.
        unsafe { self.to.get(at) }
    }

    #[inline(always)]
    unsafe fn write_copy(&self, at: Ref, word: u32) {
        // SAFETY: it is a word of a copy, for which there is room, or of an old node, which a minor collection has in `to`.
        unsafe { self.to.set(at, word) }
    }

    /// The size of a node with this header, which is about to be copied. A black hole has only its header.
    #[inline(always)]
    unsafe fn measure(&mut self, header: u32) -> u32 {
        if header < SELECTOR {
            return 1;
        } else if COUNT {
            // SAFETY: this is a header and no black hole, so its shape is an index into the table.
            self.live += u64::from(unsafe { self.weights.get(word::shape(header)) });
        }
        // SAFETY: this is a header and no black hole, so its shape is an index into the table.
        unsafe { self.sizes.get(word::shape(header)) }
    }

    #[inline(always)]
    unsafe fn find(&self, mut node: Ref) -> Found {
        loop {
            if node >= self.settled {
                return Found::Settled(node - self.bias);
            }
            match self.read(node) {
                header if header >= TAGGED => return Found::Unmoved { node, header },
                target if target >= self.settled => return Found::Settled(target - self.bias),
                target => match self.read(target) {
                    header if header >= TAGGED => return Found::Unmoved { node: target, header },
                    end if end >= self.settled => return Found::Settled(end - self.bias),
                    _ => node = shorten(self.from, self.settled, node),
                },
            }
        }
    }

    /// The final address of `node`. All that it reaches is copied too.
    #[inline(always)]
    pub(super) unsafe fn forward(&mut self, node: Ref) -> Ref {
        match self.find(node) {
            Found::Settled(address) => address,
            Found::Unmoved { node, header } => {
                let copy = self.free;
                self.copy_from(node, header);
                copy
            }
        }
    }

    #[inline(always)]
    unsafe fn copy_from(&mut self, node: Ref, header: u32) {
        // A copy of `self` stays in the processor's registers.
        let mut copier = Self { ..*self };
        copier.walk(node, header);
        (self.free, self.live) = (copier.free, copier.live);
    }

    #[inline(always)]
    unsafe fn walk(&mut self, mut node: Ref, mut header: u32) {
        let mut unfinished = NONE;
        loop {
            let (copy, size) = (self.free, self.measure(header));
            self.write_copy(copy, header);
            self.from.shift(node as isize + AHEAD).prefetch();
            self.overwrite(node, copy + self.bias);
            self.free += size;
            let mut next = Operand { place: copy + 1, node: NONE };
            if size > 1 {
                next.node = self.read(node + 1);
            }
            if size > 2 {
                self.write_copy(copy + 2, self.read(node + 2));
                if size > 3 {
                    self.copy_words(node, copy, size);
                }
                self.overwrite(node + LINK, unfinished);
                self.overwrite(node + CURSOR, copy + 2);
                unfinished = node;
            }
            loop {
                if next.node == NONE {
                    if unfinished == NONE {
                        return;
                    }
                    next = self.next_operand(&mut unfinished);
                }
                match self.find(next.node) {
                    Found::Settled(address) => self.write_copy(next.place, address),
                    Found::Unmoved { node: unmoved, header: its } => {
                        self.write_copy(next.place, self.free);
                        (node, header) = (unmoved, its);
                        break;
                    }
                }
                next.node = NONE;
            }
        }
    }

    /// Copies a node from its third operand on.
    #[inline(always)]
    unsafe fn copy_words(&self, node: Ref, copy: Ref, size: u32) {
        for offset in 3..size {
            // Nodes are a few words long, so this must stay a plain loop and not become a call of `memcpy`.
            self.write_copy(copy + offset, std::hint::black_box(self.read(node + offset)));
        }
    }

    /// The next operand of the first unfinished node.
    #[inline(always)]
    unsafe fn next_operand(&self, unfinished: &mut Ref) -> Operand {
        let node = *unfinished;
        let place = self.read(node + CURSOR);
        // After a copy's last operand comes a header, a black hole or the end.
        if place + 1 == self.free || self.read_copy(place + 1) >= TAGGED {
            *unfinished = self.read(node + LINK);
        } else {
            self.overwrite(node + CURSOR, place + 1);
        }
        Operand { place, node: self.read_copy(place) }
    }

    /// Forwards the addresses among the words of a stack, but for those of update frames. Says whether there are any such.
    pub(super) unsafe fn slots(&mut self, slots: &mut [u32]) -> bool {
        let mut has_updates = false;
        // The last word is a marker.
        for at in 1..slots.len() {
            if slots[at] == UPDATE {
                has_updates = true;
            } else if slots[at - 1] < TAGGED {
                slots[at - 1] = self.forward(slots[at - 1]);
            }
        }
        has_updates
    }

    /// Once all else has been copied: forwards the black holes of the update frames in `stack` from `start` on, and
    /// squeezes out the frames of those that nothing else has reached. Gives the stack's new height.
    ///
    /// Nobody will read the value of such a thunk. If it were kept it would grow old, and its update would then keep that
    /// value alive through every minor collection.
    pub(super) unsafe fn squeeze(&mut self, stack: &mut [u32], start: usize) -> usize {
        let mut top = start;
        for at in start..stack.len() {
            let word = stack[at];
            stack[top] = word;
            top += 1;
            if word != UPDATE {
                continue;
            }
            let frame = top - 2;
            match self.find(stack[frame]) {
                Found::Settled(hole) => {
                    stack[frame] = hole;
                    self.write_copy(hole, TAGGED | frame as u32);
                }
                Found::Unmoved { .. } => top = frame,
            }
        }
        top
    }

    /// Forwards an operand or an indirection that stays where it is.
    pub(super) unsafe fn remembered(&mut self, at: Ref) {
        let address = self.forward(self.read(at));
        self.overwrite(at, address);
    }
}

/// Points each indirection on the chain from `node` at the chain's end, which it gives. Otherwise each of the nodes that
/// lead into a long chain would walk all of it.
#[cold]
#[inline(never)]
unsafe fn shorten(words: Raw<u32>, settled: Ref, mut node: Ref) -> Ref {
    // SAFETY: an indirection under `settled` is the address of a node.
    let next = |node: Ref| unsafe { words.get(node) };
    let mut end = node;
    while end < settled && next(end) < TAGGED {
        end = next(end);
    }
    while node != end {
        let after = next(node);
        // SAFETY: this word has just been read, so it lies in the heap.
        unsafe { words.set(node, end) };
        node = after;
    }
    end
}
