//! Unchecked access to a slice, for the engine's and the collector's inner loops.
//!
//! With debug assertions on, as in the tests and the fuzzers, every access is checked against the slice's bounds.

#![allow(unsafe_code, reason = "this is the unchecked access")]

use std::marker::PhantomData;

/// A position in a slice that is borrowed for `'a`.
pub(crate) struct Raw<'a, T> {
    at: *mut T,
    #[cfg(debug_assertions)]
    bounds: (*mut T, *mut T),
    slice: PhantomData<&'a mut [T]>,
}

impl<T> Clone for Raw<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Raw<'_, T> {}

impl<'a, T> Raw<'a, T> {
    pub(crate) fn new(slice: &'a mut [T]) -> Self {
        Self::within(slice.as_mut_ptr_range())
    }

    /// The words past the vector's length must be written before they are read.
    pub(crate) fn with_spare_capacity(vector: &'a mut Vec<T>) -> Self {
        let start = vector.as_mut_ptr();
        Self::within(start..start.wrapping_add(vector.capacity()))
    }

    fn within(range: std::ops::Range<*mut T>) -> Self {
        Self {
            at: range.start,
            #[cfg(debug_assertions)]
            bounds: (range.start, range.end),
            slice: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn shift(self, offset: isize) -> Self {
        Self { at: self.at.wrapping_offset(offset), ..self }
    }

    #[inline(always)]
    pub(crate) fn is_past(self, other: Self) -> bool {
        self.at > other.at
    }

    #[inline(always)]
    pub(crate) fn distance_from(self, start: Self) -> usize {
        (self.at.addr() - start.at.addr()) / size_of::<T>()
    }

    /// Asks the processor to load what is here into its cache. The position may be anywhere.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: this is only a hint, and every x86-64 processor has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch(self.at.cast(), std::arch::x86_64::_MM_HINT_T0)
        }
    }

    /// The element here. Using the pointer is safe if this position lies within the slice.
    #[inline(always)]
    pub(crate) fn pointer(self) -> *mut T {
        #[cfg(debug_assertions)]
        assert!(self.bounds.0 <= self.at && self.at < self.bounds.1, "raw access out of bounds");
        self.at
    }
}

/// [`Raw::prefetch`], for any index.
#[inline(always)]
pub(crate) fn prefetch<T>(slice: &[T], index: usize) {
    let start = slice.as_ptr().cast_mut();
    Raw::within(start..start).shift(index as isize).prefetch();
}

/// An address, or a slot relative to a frame.
pub(crate) trait Offset: Copy {
    fn get(self) -> isize;
}

macro_rules! offsets {
    ($($number:ty),*) => {$(
        impl Offset for $number {
            #[inline(always)]
            fn get(self) -> isize {
                self as isize
            }
        }
    )*};
}
offsets!(i16, i32, u32, usize);

impl Raw<'_, u32> {
    /// # Safety
    /// The word `offset` from here must lie within the slice.
    #[inline(always)]
    pub(crate) unsafe fn get(self, offset: impl Offset) -> u32 {
        // SAFETY: the caller promises that the word lies within the slice.
        unsafe { *self.shift(offset.get()).pointer() }
    }

    /// # Safety
    /// The word `offset` from here must lie within the slice.
    #[inline(always)]
    pub(crate) unsafe fn set(self, offset: impl Offset, word: u32) {
        // SAFETY: the caller promises that the word lies within the slice.
        unsafe { *self.shift(offset.get()).pointer() = word }
    }
}
