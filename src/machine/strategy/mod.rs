//! Strategies only choose where to work.

mod spine;
mod walker;

use std::fmt;

pub(super) use self::spine::Spine;

/// Which redex is contracted next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Strategy {
    /// The leftmost outermost redex of the graph. A shared redex is reduced once.
    #[default]
    Lazy,
    /// The leftmost outermost redex of the tree. A redex is reduced again at each use.
    Name,
    /// The leftmost innermost redex. Like Java, it halts on reaching a stuck term.
    Strict,
}

impl Strategy {
    pub(crate) const ALL: [Strategy; 3] = [Strategy::Lazy, Strategy::Name, Strategy::Strict];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Strategy::Lazy => "lazy",
            Strategy::Name => "name",
            Strategy::Strict => "strict",
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
