//! The copying, generational collector, and the limit on memory.
//!
//! A minor collection moves all that lives in the nursery to the old generation. A full one copies everything, and so
//! needs room for the old generation twice. Both drop indirections, and leave one behind in each node that they move.
//! Both also squeeze out the update frames of thunks that nothing else refers to.
//!
//! # Safety
//!
//! Each unsafe function asks that every root, operand and untagged stack word be the address of a node of this heap.

#![allow(unsafe_code, reason = "it drives the copier")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each unsafe function here has the one contract above, and hands it on")]

use super::{
    BLOCK_WORDS, Heap, NURSERY,
    copy::Copier,
    pages::{self, reserve},
    raw::Raw,
    word::{POSITIONS, Ref},
};
use crate::machine::Shortage;

/// The machine can have no more memory, and why.
#[derive(Debug)]
pub(crate) struct OutOfMemory(pub(crate) Shortage);

/// Addresses held outside the heap and the stack.
pub(crate) trait Roots {
    /// Replaces each address by what `forward` gives.
    fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref);
}

#[derive(Default, Clone)]
pub(crate) struct Policy {
    /// In words, the stack included.
    max: usize,
    /// The size of the old generation that calls for a full collection.
    threshold: usize,
    /// What the last full collection kept, in words, the stack included.
    kept: usize,
    /// What the last minor collection moved, in words.
    promoted: usize,
    /// Where a full collection copies to.
    spare: Vec<u32>,
    /// The bytes that the heap and a scheduler's tables take together, for each byte of the heap.
    pub(crate) overhead: u64,
    /// Whether thunks are overwritten by their values.
    pub(crate) has_updates: bool,
    /// Collect whenever anything has been allocated.
    pub(crate) eager: bool,
    /// Those that had to make room, and all that have moved every node.
    pub(crate) collections: u64,
    pub(crate) full_collections: u64,
    /// The most nodes that a full collection has found.
    pub(crate) peak_live: u64,
}

/// The old generation is left alone until it has this many words.
const MIN_THRESHOLD: usize = 256 << 10;
/// It may then grow to twice what the last full collection kept, and by that much again up to this many words.
const HEADROOM: usize = 3 << 20;
/// Fresh pages are dear, so the room for a copy of up to this many words is kept for the next collection.
const KEPT_SPARE: usize = 4 << 20;

impl Heap {
    pub(crate) fn set_max_memory(&mut self, bytes: u64) {
        let max = (bytes / 4).min(self.ceiling() as u64) as usize;
        if max != self.policy.max {
            self.policy.max = max;
            self.plan();
        }
    }

    /// Beyond this many words, an address would not fit its word.
    fn ceiling(&self) -> usize {
        self.addresses / 16 * 15
    }

    /// The heap has reached the size that its policy allows.
    fn full(&self) -> OutOfMemory {
        OutOfMemory(if self.policy.max < self.ceiling() { Shortage::Limit } else { Shortage::Ceiling })
    }

    /// Sets the sizes at which the next collections start.
    pub(crate) fn plan(&mut self) {
        (self.limit, self.policy.threshold) = (0, self.old_size());
        if !self.policy.eager {
            self.limit = self.old.saturating_sub(BLOCK_WORDS).min(self.wanted_nursery());
            let twice = self.policy.kept * 2;
            self.policy.threshold = (twice + twice.min(HEADROOM)).max(MIN_THRESHOLD).min(self.old_capacity());
        }
    }

    pub(crate) fn old_size(&self) -> usize {
        self.words.len() - self.old
    }

    /// The largest old generation that can take in one more nursery and then be copied, within the limit.
    fn old_capacity(&self) -> usize {
        self.policy.max.saturating_sub(self.stack.words.len() + 3 * (self.limit + BLOCK_WORDS)) / 2
    }

    pub(crate) fn bytes_in_use(&self) -> u64 {
        4 * (self.next + self.old_size() + self.stack.top) as u64
    }

    /// Whether the stack takes more of the limit than the nodes do, which need their room twice.
    pub(crate) fn is_mostly_stack(&self) -> bool {
        self.stack.top > 2 * self.old_size()
    }

    /// The bytes that the heap holds, in use or not.
    pub(crate) fn footprint(&self) -> u64 {
        (4 * (self.words.len() + self.stack.words.len() + self.remembered.len()) + self.shapes.footprint()) as u64
    }

    #[inline]
    pub(crate) fn needs_room(&self) -> bool {
        self.next > self.limit || self.old_size() > self.policy.threshold || self.stack_is_short()
    }

    fn stack_is_short(&self) -> bool {
        self.stack.top + self.stack_margin > self.stack.words.len()
    }

    /// Whether the heap can grow by `words`, with every address still below the tagged words.
    pub(crate) fn has_addresses_for(&self, words: usize) -> Result<(), OutOfMemory> {
        if words <= self.addresses - self.words.len() { Ok(()) } else { Err(OutOfMemory(Shortage::Ceiling)) }
    }

    /// Collects, or grows the stack, so that the machine can go on.
    #[inline(never)]
    pub(crate) unsafe fn make_room(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        if self.stack_is_short() {
            self.grow_stack(roots)?;
        }
        let policy = &self.policy;
        // A minor collection promotes whatever a dead old node points to, which for a stream is all of it.
        // So while little is alive, or less than the last minor one moved, a full collection is the cheaper one.
        let is_small = self.next > self.limit && policy.kept < (self.limit / 8).max(policy.promoted);
        if is_small || self.old_size() > policy.threshold {
            self.policy.collections += 1;
            self.collect_all(roots)?;
            // Nearer to the limit than this, collections would follow each other with no work between them.
            if self.old_size() > self.old_capacity() / 8 * 7 {
                self.policy.threshold = 0;
                return Err(self.full());
            }
            self.secure_growth().inspect_err(|_| self.policy.threshold = 0)?;
        } else if self.next > self.limit {
            self.policy.collections += 1;
            self.collect_young(roots)?;
        }
        Ok(())
    }

    /// A heap with no nursery grows, and its scheduler's tables with it, with no chance to stop before the next collection.
    fn secure_growth(&mut self) -> Result<(), OutOfMemory> {
        if self.old > 0 {
            return Ok(());
        }
        let (threshold, until_full) = (self.policy.threshold, self.policy.threshold.saturating_sub(self.old_size()));
        reserve(&mut self.words, until_full + BLOCK_WORDS, 0)?;
        // A table that grows may double.
        pages::ask_for(4 * threshold as u64 * 2 * self.policy.overhead.saturating_sub(1))
    }

    unsafe fn grow_stack(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        let size = self.stack.words.len();
        let extra = (size / 8).max(1024) + self.stack_margin;
        if size + extra >= POSITIONS as usize - 1 {
            return Err(OutOfMemory(Shortage::Ceiling));
        }
        let fits = |heap: &Heap| heap.old_size() + extra / 2 < heap.old_capacity();
        if !fits(self) {
            self.policy.collections += 1;
            self.collect_all(roots)?;
            self.words.shrink_to_fit();
            if !fits(self) {
                return Err(self.full());
            }
        }
        reserve(&mut self.stack.words, extra, (3 * size).min(self.policy.max / 4))?;
        self.stack.words.resize(size + extra, 0);
        self.policy.threshold = self.policy.threshold.min(self.old_capacity());
        Ok(())
    }

    unsafe fn collect_young(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        let start = self.words.len();
        self.has_addresses_for(self.next)?;
        reserve(&mut self.words, self.next, start / 8)?;
        let words = Raw::with_spare_capacity(&mut self.words);
        let (sizes, weights) = (Raw::new(&mut self.shapes.sizes), Raw::new(&mut self.shapes.weights));
        let (settled, free) = (self.old as Ref, start as Ref);
        let mut copier = Copier::<false> { from: words, to: words, sizes, weights, settled, bias: 0, free, live: 0 };
        let has_updates = copier.slots(self.stack.young());
        roots.forward(&mut |node| copier.forward(node));
        self.remembered.drain(..).for_each(|at| copier.remembered(at));
        if has_updates {
            self.stack.squeeze(&mut copier);
        }
        let end = copier.free as usize;
        // SAFETY: the copier wrote every word from the old length up to `end`.
        unsafe { self.words.set_len(end) };
        self.next = 0;
        self.policy.promoted = end - start;
        self.stack.move_barrier();
        Ok(())
    }

    /// The size of the nursery until the next full collection.
    fn wanted_nursery(&self) -> usize {
        let words = match self.policy.kept {
            kept if kept < NURSERY.least / 8 => NURSERY.least,
            kept if kept < NURSERY.most / 5 || !self.policy.has_updates => NURSERY.most,
            _ => NURSERY.with_updates,
        };
        words.min(self.policy.max / 8)
    }

    /// Where the old generation will start after a full collection, which moves everything and so can grow the nursery.
    fn next_boundary(&self) -> usize {
        let wanted = self.wanted_nursery() + BLOCK_WORDS;
        if self.old == 0 || self.policy.eager || self.policy.collections == 0 { self.old } else { self.old.max(wanted) }
    }

    /// A full collection. It gives the number of nodes of the term that are in the heap.
    pub(crate) unsafe fn collect_all(&mut self, roots: &mut dyn Roots) -> Result<u64, OutOfMemory> {
        let (old, size, end) = (self.next_boundary(), self.next + self.old_size(), self.words.len() as Ref);
        // The indirection to a copy is its new address raised by `end`, and must not look like a header.
        self.has_addresses_for(old + size)?;
        let mut spare = std::mem::take(&mut self.policy.spare);
        reserve(&mut spare, size, size)?;
        reserve(&mut self.words, self.next + old - self.old, 0)?;
        self.stack.remove_barrier();
        let (from, to) = (Raw::new(&mut self.words), Raw::with_spare_capacity(&mut spare).shift(-(old as isize)));
        let (sizes, weights) = (Raw::new(&mut self.shapes.sizes), Raw::new(&mut self.shapes.weights));
        let mut copier =
            Copier::<true> { from, to, sizes, weights, settled: end, bias: end, free: old as Ref, live: 0 };
        let has_updates = copier.slots(self.stack.young());
        roots.forward(&mut |node| copier.forward(node));
        if has_updates {
            self.stack.squeeze(&mut copier);
        }
        let (kept, live) = (copier.free as usize - old, copier.live);
        // SAFETY: the copier wrote the first `kept` words.
        unsafe { spare.set_len(kept) };
        self.words.resize(old, 0);
        self.old = old;
        self.words.append(&mut spare);
        if kept <= KEPT_SPARE {
            self.policy.spare = spare;
        }
        self.remembered.clear();
        self.next = 0;
        self.stack.move_barrier();
        self.policy.kept = kept + self.stack.top;
        self.policy.full_collections += 1;
        self.policy.peak_live = self.policy.peak_live.max(live + self.stack.compiled_markers().count() as u64);
        self.plan();
        // Nothing is lost if this is refused. A cap on the process counts what is only reserved, so the limit holds here too.
        let until_full = self.policy.threshold.saturating_sub(kept) + self.old;
        let ahead = (2 * until_full).min(self.old_capacity().saturating_sub(kept));
        _ = reserve(&mut self.words, until_full, ahead);
        Ok(live)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        machine::heap::{
            shapes::Shapes,
            word::{TAGGED, UPDATE},
        },
        program::Program,
        syntax::source::Span,
        term::{graph::Head, names::ClassId},
    };

    impl Roots for Ref {
        fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
            *self = forward(*self);
        }
    }

    /// A heap, and the headers of `new Object()` and of a pair.
    fn heap() -> (Heap, u32, u32) {
        let mut shapes = Shapes::new(&Program::parse("class Pair { Object l  Object r }").unwrap().scope.table);
        let leaf = shapes.plain(Head::New(ClassId::OBJECT), Span::NOWHERE, 0);
        let pair = shapes.plain(Head::New(ClassId(1)), Span::NOWHERE, 2);
        let mut heap = Heap::new(shapes, true);
        heap.set_max_memory(1 << 24);
        (heap, leaf, pair)
    }

    /// Gives the live nodes that a full collection has counted.
    fn collect(heap: &mut Heap, root: &mut Ref, is_full: bool) -> u64 {
        // SAFETY: these tests store only addresses that `alloc` has given.
        unsafe { if is_full { heap.collect_all(root) } else { heap.collect_young(root).map(|()| 0) } }.unwrap()
    }

    #[test]
    fn a_full_collection_keeps_sharing_and_drops_garbage_and_indirections() {
        let (mut heap, leaf, pair) = heap();
        let shared = heap.alloc(leaf, &[]);
        let updated = heap.alloc(pair, &[shared, shared]);
        heap.alloc(pair, &[updated, updated]);
        let mut root = heap.alloc(pair, &[updated, shared]);
        heap.redirect(updated, shared);

        assert_eq!(collect(&mut heap, &mut root, true), 2);
        let [left, right] = heap.operands(root).try_into().unwrap();
        assert_eq!((left, heap.header(left), heap.old_size()), (right, leaf, 4));
    }

    #[test]
    fn a_minor_collection_keeps_what_only_an_updated_old_node_reaches() {
        let (mut heap, leaf, pair) = heap();
        let mut old = heap.alloc(leaf, &[]);
        collect(&mut heap, &mut old, false);
        let operand = heap.alloc(leaf, &[]);
        let young = heap.alloc(pair, &[operand, operand]);
        heap.redirect(old, young);

        collect(&mut heap, &mut old, false);
        let value = heap.follow(old);
        assert!(value as usize >= heap.old && heap.header(value) == pair);
        assert_eq!(heap.header(heap.operands(value)[1]), leaf);
    }

    #[test]
    fn an_update_frame_stays_only_if_something_else_reaches_its_thunk() {
        for is_full in [false, true] {
            let (mut heap, leaf, pair) = heap();
            heap.stack.words.resize(16, 0);
            let [unshared, shared] = [(); 2].map(|()| {
                let hole = heap.alloc(leaf, &[]);
                heap.set_header(hole, TAGGED | heap.stack.top as u32);
                heap.stack.push(hole, UPDATE);
                hole
            });
            assert_eq!([unshared, shared].map(|hole| heap.header(hole) - TAGGED), [1, 3]);
            let mut root = heap.alloc(pair, &[shared, shared]);
            collect(&mut heap, &mut root, is_full);

            let hole = heap.operands(root)[0];
            assert_eq!(heap.stack.words[1..heap.stack.top], [hole, UPDATE]);
            assert_eq!((heap.header(hole) - TAGGED, heap.old_size()), (1, 4));
        }
    }
}
