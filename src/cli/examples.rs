//! The programs in `examples/`, embedded so that an installed binary has them.

use clap::builder::PossibleValuesParser;

use crate::Source;

pub(super) struct Example {
    pub(super) name: &'static str,
    pub(super) text: &'static str,
}

macro_rules! examples {
    ($($name:literal),*) => {
        [$(Example { name: $name, text: include_str!(concat!("../../examples/", $name, ".pfj")) }),*]
    };
}

/// In an order for reading.
pub(super) const ALL: [Example; 11] = examples![
    "pair",
    "peano",
    "lists",
    "sharing",
    "unused",
    "stream",
    "null",
    "combinators",
    "fixpoint",
    "paper-field",
    "paper-upcast"
];

impl Example {
    pub(super) fn source(&self) -> Source {
        Source::new(format!("{}.pfj", self.name), self.text)
    }

    /// The first line of its opening comment.
    pub(super) fn summary(&self) -> &str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("// ")
    }
}

pub(super) fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(ALL.map(|example| example.name))
}

pub(super) fn find(name: &str) -> Option<Example> {
    ALL.into_iter().find(|example| example.name == name)
}
