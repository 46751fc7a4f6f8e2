//! Answers for an editor: what is at a place in a text, what could be typed there, and edits that keep a program's meaning.
//!
//! Messages come from the checker. All else comes from an [`Index`], which is made from a tree with holes, since help is most
//! needed while a file does not parse. Offsets here are bytes of the tidied text, and [`Text`] leads to an editor's.

pub(crate) mod complete;
mod discarded;
pub(crate) mod format;
pub(crate) mod highlight;
mod hover;
mod index;
#[cfg(not(target_family = "wasm"))]
pub(crate) mod lsp;
mod navigate;
mod outline;
mod rename;
pub(crate) mod text;
mod uses;

use std::{ops::Range, sync::OnceLock};

use self::{index::Index, text::Text};
use crate::{
    program::{Input, Program},
    syntax::{
        diagnostic::Diagnostics,
        source::{SourceMap, Span},
    },
};

/// A stretch of one of a program's texts.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub(crate) file: usize,
    pub(crate) range: Range<usize>,
}

/// A place between two letters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Caret {
    pub(crate) file: usize,
    pub(crate) offset: usize,
}

impl Location {
    /// Whether the caret is in this, or at one of its ends.
    fn touches(&self, Caret { file, offset }: Caret) -> bool {
        self.file == file && (self.range.start..=self.range.end).contains(&offset)
    }
}

#[derive(Debug)]
pub(crate) struct Edit {
    pub(crate) at: Location,
    pub(crate) text: String,
}

/// The texts of one program as they are now, and what has been worked out about them.
#[derive(Debug)]
pub(crate) struct Project {
    pub(crate) texts: Vec<Text>,
    pub(crate) input: Input,
    pub(crate) outcome: Result<Program, Diagnostics>,
    index: OnceLock<Index>,
}

impl Project {
    /// The first sources of `input` must be `texts`, in order.
    pub(crate) fn new(texts: Vec<Text>, input: Input) -> Project {
        Project { texts, outcome: input.check(), input, index: OnceLock::new() }
    }

    /// The errors if there are any, and the warnings. A program that has no error may also get hints.
    pub(crate) fn messages(&self) -> Diagnostics {
        let with_hints =
            |program: &Program| program.warnings().clone().followed_by(discarded::hints(program).into_iter());
        self.outcome.as_ref().map_or_else(Diagnostics::clone, with_hints)
    }

    pub(crate) fn locate(&self, sources: &SourceMap, span: Span) -> Option<Location> {
        let (file, (source, range)) = (sources.position(span)?, sources.locate(span)?);
        self.texts.get(file).filter(|text| text.source.name() == source.name()).map(|_| Location { file, range })
    }

    fn index(&self) -> &Index {
        let texts = || Vec::from_iter(self.texts.iter().map(|text| text.source.text()));
        self.index.get_or_init(|| Index::new(&texts(), self.input.declarations()))
    }

    fn text(&self, file: usize) -> &str {
        self.texts[file].source.text()
    }
}
