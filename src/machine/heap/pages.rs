//! Asking the system for the memory of the heap and the stack.

use super::OutOfMemory;

/// Makes room for at least `needed` more words, and for `wanted` if the system agrees. Words cost nothing until they are
/// written, whereas growing again may move them all.
pub(crate) fn reserve<T>(words: &mut Vec<T>, needed: usize, wanted: usize) -> Result<(), OutOfMemory> {
    if words.capacity() - words.len() < needed {
        words
            .try_reserve_exact(needed.max(wanted))
            .or_else(|_| words.try_reserve_exact(needed))
            .map_err(|_| OutOfMemory)?;
        #[cfg(target_os = "linux")]
        prefer_huge_pages(words);
    }
    Ok(())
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
