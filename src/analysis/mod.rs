//! Findings about a whole program: what strategies cost, what its methods do, and which of its text is dead.

pub(crate) mod comparison;
pub(crate) mod growth;
pub(crate) mod methods;
pub(crate) mod missed_write;
pub(crate) mod slice;
