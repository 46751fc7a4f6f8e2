//! The process and the operating system: signals, memory, the browser, and clearing up on the way out.

pub(crate) mod browser;
pub(crate) mod leftovers;
pub(crate) mod signals;
pub(crate) mod system;
#[cfg(windows)]
pub(crate) mod windows;
