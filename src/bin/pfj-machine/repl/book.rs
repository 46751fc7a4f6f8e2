//! The entries that choose the rules, and those that follow a textbook's.

use pfj_machine::{Assignment, Book, Line, Source, Tree, Untyped};

use super::shell::{Shell, refuse};
use crate::{
    Outcome,
    arguments::flags::Format,
    report::{console::Console, derivations::DerivationDisplay, proofs},
};

impl Shell {
    pub(super) fn book(&mut self, console: &mut Console, name: &str) -> Outcome<()> {
        match Book::named(name) {
            None if name.is_empty() => {}
            None if !matches!(name, "none" | "pfj") => {
                return refuse(format!("there is no book `{name}`"), "choose from tapl, ipw and none");
            }
            book => self.session.set_book(book)?,
        }
        let rules = self.session.program().book().map_or("pFJ".into(), |book| book.to_string());
        Ok(console.line(format!(
            "the rules are {rules}'s, and the strategy is {}",
            self.session.options().chosen_strategy()
        ))?)
    }

    pub(super) fn assign(&mut self, console: &mut Console, name: &str) -> Outcome<()> {
        match Assignment::named(name) {
            Some(assignment) => self.session.set_assignment(assignment)?,
            None if name.is_empty() => {}
            None => return refuse(format!("there is no assignment `{name}`"), "choose from copy and in-place"),
        }
        self.last_run.take_if(|_| !name.is_empty());
        let (assignment, strategy) = (self.session.program().assignment(), self.session.options().chosen_strategy());
        Ok(console.line(format!("assignment is {assignment}, and the strategy is {strategy}"))?)
    }

    fn untyped(&self) -> Outcome<Untyped> {
        self.session.program().untyped().map_or_else(needs_book, Ok)
    }

    fn display(&self) -> DerivationDisplay {
        DerivationDisplay::new(Format::Text, self.style())
    }

    pub(super) fn typing(&self, console: &mut Console, text: &str) -> Outcome<()> {
        let program = self.untyped()?;
        // Only a term that is well typed can use the named terms.
        let tree = match self.term(console, text) {
            Ok(term) => Tree::from(&term),
            Err(failure) => program.tree(Source::new("input", text)).map_err(|_| failure)?,
        };
        proofs::verdict(console, &tree.typing(), self.display())
    }

    pub(super) fn judge(&self, console: &mut Console, text: &str) -> Outcome<()> {
        proofs::verdict(console, &self.untyped()?.judge(text)?, self.display())
    }

    pub(super) fn why(&self, console: &mut Console) -> Outcome<()> {
        self.session.program().book().map_or_else(needs_book, Ok)?;
        match Line::from(self.current()?).derivation() {
            Some(proof) => Ok(console.line(self.display().outline.book_text(&proof))?),
            None => refuse("no step has been taken yet", "`:next` takes one"),
        }
    }
}

fn needs_book<T>() -> Outcome<T> {
    refuse("this needs a textbook's rules", "choose them with `:book tapl` or `:book ipw`")
}
