//! One person's state: a program, a position in a reduction, and the way there.

mod checkpoints;
pub(crate) mod examples;
pub(crate) mod playground;
pub(crate) mod reduction;
pub(crate) mod session;
