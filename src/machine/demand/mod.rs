//! Evaluating only the parts of a term that are asked for, which approximants and slices are built on.

pub(crate) mod coverage;
pub(crate) mod explorer;
