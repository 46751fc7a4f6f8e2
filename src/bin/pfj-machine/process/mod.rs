//! The process and the operating system: signals, memory, and clearing up on the way out.

pub(crate) mod leftovers;
pub(crate) mod signals;
pub(crate) mod system;
