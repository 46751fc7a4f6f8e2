//! Which language a program is read in, and how strictly.

use crate::term::{assignment::Assignment, book::Book};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Dialect {
    /// With none, the language is pFJ.
    pub(crate) book: Option<Book>,
    /// Whether the books' grammar is kept to the letter.
    pub(crate) is_exact: bool,
    pub(crate) typing: Typing,
    /// It is never in place under a book.
    pub(crate) assignment: Assignment,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Typing {
    #[default]
    Checked,
    /// Only names are resolved. The machine relies on types, so it refuses every term of such a program.
    Skipped,
}

impl Dialect {
    /// Under a book, the hint that says which premise of which typing rule fails.
    pub(super) fn premise(self, rule: &str, premise: impl FnOnce() -> String) -> Option<String> {
        self.book.map(|_| format!("the premise of {rule} that fails is {}", premise()))
    }
}
