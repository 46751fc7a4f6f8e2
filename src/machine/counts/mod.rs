//! What a run has cost: its steps, its live nodes, and each method's share.

pub(super) mod census;
mod edges;
pub(crate) mod heap_profile;
pub(super) mod profile;
pub(super) mod stats;
