//! Terms as flat graphs with sharing, the names in them, and how they are written.

pub(crate) mod assignment;
pub(crate) mod book;
mod cycles;
pub(crate) mod graph;
pub(crate) mod intern;
pub(crate) mod lockstep;
pub(crate) mod names;
pub(crate) mod phrase;
pub(crate) mod print;
pub(crate) mod rule;
