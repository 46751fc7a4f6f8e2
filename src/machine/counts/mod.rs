//! What a run has cost: its steps, its live nodes, and each method's share.

pub(super) mod census;
pub(super) mod profile;
pub(super) mod stats;
