//! Strategies only choose where to work.

mod parallel;
mod random;
mod scheduler;
mod spine;
mod walker;

use std::fmt;

pub(super) use self::{scheduler::Scheduler, spine::Spine};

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
    /// In rounds: every redex that some path reaches without passing another, from left to right.
    Parallel,
    /// Any redex of the graph, drawn with [`Options::seed`](crate::Options::seed).
    Random,
}

impl Strategy {
    pub(crate) const ALL: [Strategy; 5] =
        [Strategy::Lazy, Strategy::Name, Strategy::Strict, Strategy::Parallel, Strategy::Random];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Strategy::Lazy => "lazy",
            Strategy::Name => "name",
            Strategy::Strict => "strict",
            Strategy::Parallel => "parallel",
            Strategy::Random => "random",
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
