//! Recursion over user data.

/// Runs one level of a recursion over user data, on a stack that grows as needed. The caller bounds the depth.
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
