//! Misspelt keywords. Each is looked for only where the text is wrong anyway, so no name is ever reserved.

use super::{diagnostic::Message, lexer::Token};
use crate::words::did_you_mean;

/// These are accepted, and mean nothing.
pub(crate) const MODIFIERS: [&str; 4] = ["public", "private", "protected", "final"];

/// The error for a name that is nearly one of `keywords`, in a place where only those would make sense.
pub(crate) fn misspelt(token: Token, keywords: &[&str]) -> Option<Message> {
    let hint = did_you_mean(token.text, keywords.iter().copied()).filter(|_| token.is_name())?;
    Some(Message::error(token.span, format!("`{}` is not a keyword", token.text)).hint(hint))
}
