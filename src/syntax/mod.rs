//! From bytes to syntax trees, and the messages that point back into the text.

pub(crate) mod ast;
pub(crate) mod beyond;
mod class_parser;
pub(crate) mod diagnostic;
pub(crate) mod encoding;
mod expr_parser;
pub(crate) mod lexer;
pub(crate) mod original;
pub(crate) mod parser;
pub(crate) mod predicate;
pub(crate) mod source;
pub(crate) mod spelling;
