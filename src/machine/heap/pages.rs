//! Asking the system for the memory of the heap and the stack.

#![allow(unsafe_code, reason = "it asks the system for memory")]

use std::alloc::{GlobalAlloc, Layout, System};

use super::OutOfMemory;
use crate::machine::Shortage;

/// The bytes that the machine leaves free when the system is short, so that the run can still be reported.
/// It is more than glibc ever takes from its own heap, so asking for it does not change how that library allocates.
pub(crate) const HEADROOM: usize = 33 << 20;
/// Less than this is taken without asking first.
const SMALL: u64 = 4 << 20;

/// Whether the system would grant `bytes`, and the headroom besides.
///
/// The question goes past the global allocator, since a program's own may end the process at a refusal.
pub(super) fn ask_for(bytes: u64) -> Result<(), OutOfMemory> {
    // WebAssembly never gives memory back, so there the question would cost as much as the memory.
    if bytes < SMALL || cfg!(target_family = "wasm") {
        return Ok(());
    }
    let size = usize::try_from(bytes).ok().and_then(|bytes| bytes.checked_add(HEADROOM));
    let layout = size.and_then(|size| Layout::array::<u8>(size).ok()).ok_or(OutOfMemory(Shortage::System))?;
    // SAFETY: the size is not zero. The compiler would drop a block that it could see to be unused.
    let block = std::hint::black_box(unsafe { System.alloc(layout) });
    if block.is_null() {
        return Err(OutOfMemory(Shortage::System));
    }
    // SAFETY: the block has just come from this allocator, with this layout.
    unsafe { System.dealloc(block, layout) };
    Ok(())
}

/// Makes room for at least `needed` more words, and for `wanted` if the system agrees. Words cost nothing until they are
/// written, whereas growing again may move them all.
pub(crate) fn reserve<T>(words: &mut Vec<T>, needed: usize, wanted: usize) -> Result<(), OutOfMemory> {
    if words.capacity() - words.len() < needed {
        grow(words, needed.max(wanted)).or_else(|_| grow(words, needed))?;
        #[cfg(target_os = "linux")]
        prefer_huge_pages(words);
    }
    Ok(())
}

fn grow<T>(words: &mut Vec<T>, more: usize) -> Result<(), OutOfMemory> {
    let [before, after] = [words.capacity(), words.len() + more].map(|count| count as u64 * size_of::<T>() as u64);
    if after >= SMALL {
        // Linux moves the pages of a large block, where other systems copy them to a new one.
        ask_for(if cfg!(target_os = "linux") { (after - before).max(SMALL) } else { after })?;
    }
    words.try_reserve_exact(more).map_err(|_| OutOfMemory(Shortage::System))
}

/// A heap that grows by small pages spends a third of its time in page faults.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(words: &mut Vec<T>) {
    const SMALL_PAGE: usize = 4 << 10;
    const HUGE_PAGE: usize = 2 << 20;
    let (start, bytes) = (words.as_mut_ptr(), size_of::<T>() * words.capacity());
    if bytes >= 2 * HUGE_PAGE {
        // The advice covers whole pages, so that the allocator's mapping stays one piece, which it can grow in place.
        let before = start.addr() % SMALL_PAGE;
        // SAFETY: this advice changes no byte and no permission. If it is refused, the pages stay small.
        unsafe { libc::madvise(start.wrapping_byte_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE) };
    }
}
