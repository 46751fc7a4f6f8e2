//! Findings about a whole program that take several runs.

pub(crate) mod comparison;
pub(crate) mod growth;
