//! Recursion over user data.

/// Runs one level of a recursion over user data, on a stack that grows as needed. The caller bounds the depth.
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    with_stack(128 << 10, 4 << 20, level)
}

/// Runs `work` with at least `needed` bytes of stack, on a new one of `size` bytes if need be.
#[cfg(not(target_family = "wasm"))]
pub(crate) fn with_stack<T>(needed: usize, size: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(needed, size, work)
}

/// The calls of WebAssembly are on the host's stack, which cannot grow. The host stops a recursion that is too deep.
#[cfg(target_family = "wasm")]
pub(crate) fn with_stack<T>(_: usize, _: usize, work: impl FnOnce() -> T) -> T {
    work()
}
