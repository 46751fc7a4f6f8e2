//! What a run may do: its options, its limits, and the points at which it must stop.

pub(super) mod breakpoints;
pub(crate) mod clock;
pub(super) mod effort;
pub(super) mod limits;
pub(super) mod options;
