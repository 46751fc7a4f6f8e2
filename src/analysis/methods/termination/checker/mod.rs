//! What a claim of termination rests on.

pub(super) mod size_change;
