//! The three places where the machine hands its heap to code that does not check its accesses.
//!
//! Here it vouches for what that code asks. Its term is well typed, which `Machine::empty` asserts. Its focus and its other
//! roots come only from its own heap, and the collector updates them all. Nothing outside `machine/` can touch any of this.

#![allow(unsafe_code, reason = "it calls the collector and compiled code")]

use super::{Machine, OutOfMemory};

impl Machine {
    #[inline(always)]
    pub(super) fn make_room(&mut self) -> Result<(), OutOfMemory> {
        while self.heap.needs_room() {
            // SAFETY: these are the machine's own roots.
            unsafe { self.heap.make_room(&mut (&mut self.focus, &mut self.external))? };
        }
        Ok(())
    }

    /// A full collection. It gives the number of nodes of the term that are in the heap.
    pub(super) fn collect_all(&mut self) -> Result<u64, OutOfMemory> {
        // SAFETY: these are the machine's own roots.
        unsafe { self.heap.collect_all(&mut (&mut self.focus, &mut self.external)) }
    }

    /// Runs compiled code from the focus, for at most `fuel` steps.
    pub(super) fn run_compiled(&mut self, fuel: u64) {
        let Machine { code, heap, focus, stats, .. } = self;
        let first_free = heap.next;
        // SAFETY: the focus, the heap and the code are this machine's own, and its term is well typed.
        *focus = unsafe {
            match &mut self.native {
                Some(native) => native.run(code, heap, *focus, fuel, stats),
                None => code.run(heap, *focus, fuel, stats, self.profile.as_mut().map(|profile| profile as _)),
            }
        };
        self.effort += heap.next.saturating_sub(first_free) as u64;
    }
}
