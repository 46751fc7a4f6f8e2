//! The programs in `examples/`, embedded so that an installed binary and a page have them.

use crate::{
    program::{Input, Program},
    syntax::source::Source,
};

/// One of the programs that come with the library. Each opens with a comment on what it shows.
///
/// ```
/// # use pfj_machine::Example;
/// let peano = Example::named("peano").unwrap();
/// assert!(peano.source().text().contains("class Succ") && peano.program().mains().len() == 1);
/// assert!(Example::ALL.iter().all(|example| !example.summary().is_empty()));
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Example {
    name: &'static str,
    text: &'static str,
}

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../../examples/", $name, ".pfj")) }),*]
    };
}

impl Example {
    /// All of them, in an order for reading.
    pub const ALL: &[Example] = examples![
        "pair",
        "peano",
        "lists",
        "sharing",
        "unused",
        "stream",
        "leak",
        "tail-call",
        "null",
        "alias",
        "counter",
        "ring",
        "reverse",
        "combinators",
        "fixpoint",
        "analyses",
        "ending",
        "upcast",
        "downcast",
        "stupid-cast",
        "two-books",
        "paper-field",
        "paper-upcast"
    ];

    /// The one of this name.
    pub fn named(name: &str) -> Option<Example> {
        Example::ALL.iter().copied().find(|example| example.name == name)
    }

    /// Its name, such as `peano`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The first line of its opening comment.
    pub fn summary(self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("// ")
    }

    /// Whether it is there to show assignment in place.
    pub(crate) fn is_for_in_place(self) -> bool {
        self.text.lines().any(|line| line.starts_with("// Try:") && line.contains("in-place"))
    }

    /// Its text, as a file such as `peano.pfj`.
    pub fn source(self) -> Source {
        Source::new(format!("{}.pfj", self.name), self.text)
    }

    /// The checked program.
    pub fn program(self) -> Program {
        Input::new().file(self.source()).check().expect("the examples are well typed")
    }
}
