//! What several commands print: results on standard output, and explanations on standard error.

pub(crate) mod calls;
pub(crate) mod console;
pub(crate) mod derivations;
pub(crate) mod heap_profile;
pub(crate) mod json;
pub(crate) mod marks;
pub(crate) mod outcome;
pub(crate) mod proofs;
pub(crate) mod stepping;
pub(crate) mod table;
pub(crate) mod untyped;
