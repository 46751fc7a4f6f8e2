//! The copying, generational collector, and the limit on memory.
//!
//! A minor collection moves all that lives in the nursery to the old generation. A full one copies everything, and so
//! needs room for the old generation twice. Both drop indirections, and leave one behind in each node that they move.

use super::{
    BLOCK_WORDS, Heap, NURSERY,
    raw::Raw,
    word::{self, POSITIONS, Ref, SELECT, TAGGED},
};

/// The machine would pass its limit on memory, or the system has no more.
#[derive(Debug)]
pub(crate) struct OutOfMemory;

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
    /// Where a full collection copies to.
    spare: Vec<u32>,
    /// Collect whenever anything has been allocated.
    pub(crate) eager: bool,
    pub(crate) collections: u64,
    /// The most nodes that a full collection has found.
    pub(crate) peak_live: u64,
}

/// The old generation is left alone until it has this many words.
const MIN_THRESHOLD: usize = 256 << 10;

impl Heap {
    pub(crate) fn set_max_memory(&mut self, bytes: u64) {
        // Beyond this, an address or a stack position would not fit its word.
        let max = (bytes / 4).min(self.addresses as u64 / 16 * 15) as usize;
        if max != self.policy.max {
            self.policy.max = max;
            self.plan();
        }
    }

    /// Sets the sizes at which the next collections start.
    pub(crate) fn plan(&mut self) {
        (self.limit, self.policy.threshold) = (0, self.old_size());
        if !self.policy.eager {
            self.limit = self.old.saturating_sub(BLOCK_WORDS).min(self.policy.max / 8);
            self.policy.threshold = (self.policy.kept * 2).max(MIN_THRESHOLD).min(self.old_capacity());
        }
    }

    fn old_size(&self) -> usize {
        self.words.len() - self.old
    }

    /// The largest old generation that can take in one more nursery and then be copied, within the limit.
    fn old_capacity(&self) -> usize {
        self.policy.max.saturating_sub(self.stack.words.len() + 3 * (self.limit + BLOCK_WORDS)) / 2
    }

    pub(crate) fn bytes_in_use(&self) -> u64 {
        4 * (self.next + self.old_size() + self.stack.top) as u64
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
        if words <= self.addresses - self.words.len() { Ok(()) } else { Err(OutOfMemory) }
    }

    /// Collects, or grows the stack, so that the machine can go on.
    pub(crate) fn make_room(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        if self.stack_is_short() {
            self.grow_stack(roots)?;
        }
        let policy = &self.policy;
        // A minor collection promotes whatever a dead old node points to, which for a stream is all of it.
        // So while little is alive, a full collection is the cheaper one.
        let is_small = self.next > self.limit && policy.kept < self.limit / 8;
        if is_small || self.old_size() > policy.threshold {
            self.policy.collections += 1;
            self.collect_all(roots)?;
            // Nearer to the limit than this, collections would follow each other with no work between them.
            if self.old_size() > self.old_capacity() / 8 * 7 {
                self.policy.threshold = 0;
                return Err(OutOfMemory);
            }
        } else if self.next > self.limit {
            self.policy.collections += 1;
            self.collect_young(roots)?;
        }
        Ok(())
    }

    fn grow_stack(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        let size = self.stack.words.len();
        let extra = (size / 8).max(1024) + self.stack_margin;
        let fits =
            |heap: &Heap| heap.old_size() + extra / 2 < heap.old_capacity() && size + extra < POSITIONS as usize - 1;
        if !fits(self) {
            self.policy.collections += 1;
            self.collect_all(roots)?;
            self.words.shrink_to_fit();
            if !fits(self) {
                return Err(OutOfMemory);
            }
        }
        reserve(&mut self.stack.words, extra)?;
        self.stack.words.resize(size + extra, 0);
        self.policy.threshold = self.policy.threshold.min(self.old_capacity());
        Ok(())
    }

    fn collect_young(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        let start = self.words.len();
        self.has_addresses_for(self.next)?;
        if self.words.capacity() < start + self.next {
            reserve(&mut self.words, self.next.max(start / 8))?;
        }
        let (words, sizes) = (Raw::with_spare_capacity(&mut self.words), Raw::new(&mut self.shapes.sizes));
        let mut copier =
            Copier { from: words, to: words, sizes, settled: self.old as Ref, bias: 0, free: start as Ref };
        copier.slots(self.stack.young());
        roots.forward(&mut |node| copier.forward(node));
        for at in self.remembered.drain(..) {
            // SAFETY: a remembered word is an operand or an indirection, so it lies in the heap and holds an address.
            unsafe { words.set(at, copier.forward(words.get(at))) };
        }
        let end = copier.scan(start as Ref, |_| {});
        // SAFETY: the copier wrote every word from the old length up to `end`.
        unsafe { self.words.set_len(end) };
        self.next = 0;
        self.stack.move_barrier();
        Ok(())
    }

    /// Where the old generation will start after a full collection, which moves everything and so can grow the nursery.
    fn next_boundary(&self) -> usize {
        let wanted =
            NURSERY[if self.policy.kept < NURSERY[1] / 8 { 1 } else { 2 }].min(self.policy.max / 8) + BLOCK_WORDS;
        if self.old == 0 || self.policy.eager || self.policy.collections == 0 { self.old } else { self.old.max(wanted) }
    }

    /// A full collection, which also measures what is alive.
    pub(crate) fn collect_all(&mut self, roots: &mut dyn Roots) -> Result<(), OutOfMemory> {
        let (old, size, end) = (self.next_boundary(), self.next + self.old_size(), self.words.len() as Ref);
        // The indirection to a copy is its new address raised by `end`, and must not look like a header.
        self.has_addresses_for(old + size)?;
        let mut spare = std::mem::take(&mut self.policy.spare);
        reserve(&mut spare, size)?;
        reserve(&mut self.words, self.next + old - self.old)?;
        self.stack.remove_barrier();
        let (from, to) = (Raw::new(&mut self.words), Raw::with_spare_capacity(&mut spare).shift(-(old as isize)));
        let sizes = Raw::new(&mut self.shapes.sizes);
        let mut copier = Copier { from, to, sizes, settled: end, bias: end, free: old as Ref };
        copier.slots(self.stack.young());
        roots.forward(&mut |node| copier.forward(node));
        // Each compiled frame is a node of the term that was never allocated.
        let mut live = self.stack.young().iter().filter(|word| (TAGGED..word::UPDATE).contains(word)).count() as u64;
        let kept = copier.scan(old as Ref, |shape| live += u64::from(self.shapes.weights[shape])) - old;
        // SAFETY: the copier wrote the first `kept` words.
        unsafe { spare.set_len(kept) };
        self.words.resize(old, 0);
        self.old = old;
        self.words.append(&mut spare);
        if spare.capacity() <= 4 * MIN_THRESHOLD {
            self.policy.spare = spare;
        }
        self.remembered.clear();
        self.next = 0;
        self.stack.move_barrier();
        self.policy.kept = kept + self.stack.top;
        self.policy.peak_live = self.policy.peak_live.max(live);
        self.plan();
        Ok(())
    }
}

fn reserve(words: &mut Vec<u32>, more: usize) -> Result<(), OutOfMemory> {
    words.try_reserve_exact(more).map_err(|_| OutOfMemory)
}

/// Points each indirection on the chain from `node` at the chain's end, which it gives. Otherwise each of the nodes that
/// lead into a long chain would walk all of it.
///
/// # Safety
/// `node`, and every indirection, must be the address of a node in `words`, or be at least `settled`.
#[cold]
#[inline(never)]
unsafe fn shorten(words: Raw<u32>, settled: Ref, mut node: Ref) -> Ref {
    let mut end = node;
    // SAFETY: the caller's promise.
    unsafe {
        while end < settled && words.get(end) < TAGGED {
            end = words.get(end);
        }
        while node != end {
            let next = words.get(node);
            words.set(node, end);
            node = next;
        }
    }
    end
}

/// Cheney's algorithm.
///
/// It relies on the heap's invariant: every operand, root and untagged stack word is the address of a node, and every
/// header has a shape. `to` has room for all that can be copied, since a node is copied once and never grows.
struct Copier<'a> {
    from: Raw<'a, u32>,
    to: Raw<'a, u32>,
    sizes: Raw<'a, u32>,
    /// An address from here on is final, once `bias` is taken off.
    settled: Ref,
    /// A full collection's old and new addresses overlap, so the indirection to a moved node is raised by this.
    bias: Ref,
    free: Ref,
}

impl Copier<'_> {
    #[inline(always)]
    fn forward(&mut self, mut node: Ref) -> Ref {
        // SAFETY: see `Copier`.
        unsafe {
            let header = loop {
                if node >= self.settled {
                    return node - self.bias;
                }
                match self.from.get(node) {
                    header if header >= TAGGED => break header,
                    target if target >= self.settled => return target - self.bias,
                    target if self.from.get(target) >= TAGGED => node = target,
                    _ => node = shorten(self.from, self.settled, node),
                }
            };
            let copy = self.free;
            let size = if header < SELECT { 1 } else { self.sizes.get(word::shape(header)) };
            self.to.set(copy, header);
            // Nodes are a few words long, so this must stay a plain loop and not become a call of `memcpy`.
            let mut offset = 1;
            while offset < size {
                self.to.set(copy + offset, self.from.get(node + offset));
                offset += 1;
            }
            self.from.set(node, copy + self.bias);
            self.free += size;
            copy
        }
    }

    fn slots(&mut self, slots: &mut [u32]) {
        for slot in slots.iter_mut().filter(|word| **word < TAGGED) {
            *slot = self.forward(*slot);
        }
    }

    /// Copies all that the copied nodes reach, and gives the end of the copy. Headers and holes are the tagged words.
    #[inline(always)]
    fn scan(&mut self, mut at: Ref, mut count: impl FnMut(usize)) -> usize {
        while at < self.free {
            // SAFETY: see `Copier`; the words before `free` have been written.
            match unsafe { self.to.get(at) } {
                // SAFETY: the same word.
                operand if operand < TAGGED => unsafe { self.to.set(at, self.forward(operand)) },
                header if header >= SELECT => count(word::shape(header)),
                _hole => {}
            }
            at += 1;
        }
        at as usize
    }
}
