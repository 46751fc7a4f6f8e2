//! What several commands take from the command line: their flags, and the program that those name.

pub(crate) mod drawing;
pub(crate) mod flags;
pub(crate) mod input;
pub(crate) mod rules;
pub(crate) mod shell;
