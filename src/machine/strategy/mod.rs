//! Strategies only choose where to work. The rules do the rest.
//!
//! `lazy`, `name` and `strict` are a walk over the graph (`walker.rs`), which can run compiled code. Any other strategy is a
//! [`Scheduler`], which names one redex at a time. `docs/architecture.md` shows how to add one.

mod parallel;
mod random;
pub(super) mod scheduler;
mod spine;
pub(super) mod walker;

use std::fmt;

pub(super) use self::{scheduler::Scheduler, spine::Spine};
use crate::{
    reference::Evaluation,
    term::{assignment::Assignment, book::Book},
};

/// Which redex is contracted next.
///
/// All that reach a normal form reach the same one. They differ in the steps that it takes, and in whether they get there.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W turn() { this.turn() }  W drop(W x) { this } }")?;
/// let (term, limits) = (program.term("W.drop(W.turn())")?, Limits::default().steps(100));
/// let ends = [Strategy::Lazy, Strategy::Strict].map(|strategy| Machine::new(&term, strategy).run(&limits));
/// assert_eq!(ends, [Status::Normal, Status::Limit(Limit::Steps)]);
/// # Ok::<(), Diagnostics>(())
/// ```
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
    /// Every strategy.
    pub const ALL: &[Strategy] =
        &[Strategy::Lazy, Strategy::Name, Strategy::Strict, Strategy::Parallel, Strategy::Random];

    /// The strategy of this name, or of which this is one of the [other spellings](Strategy::other_spellings).
    pub fn named(name: &str) -> Option<Strategy> {
        Strategy::ALL.iter().copied().find(|it| it.name() == name || it.other_spellings().contains(&name))
    }

    /// What textbooks call it, such as `call-by-value` and `cbv`.
    pub fn other_spellings(self) -> &'static [&'static str] {
        match self {
            Strategy::Lazy => &["call-by-need"],
            Strategy::Name => &["call-by-name", "cbn"],
            Strategy::Strict => &["call-by-value", "cbv"],
            Strategy::Parallel | Strategy::Random => &[],
        }
    }

    /// Its name, such as `lazy`.
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Lazy => "lazy",
            Strategy::Name => "name",
            Strategy::Strict => "strict",
            Strategy::Parallel => "parallel",
            Strategy::Random => "random",
        }
    }

    /// How a machine with a stack carries it out. If none does, a [`Scheduler`] names its redexes.
    pub(crate) fn evaluation(self) -> Option<Evaluation> {
        match self {
            Strategy::Lazy => Some(Evaluation::Need),
            Strategy::Name => Some(Evaluation::Name),
            Strategy::Strict => Some(Evaluation::Value),
            Strategy::Parallel | Strategy::Random => None,
        }
    }

    /// Whether a machine with a stack carries it out, so that a [`Snapshot`](crate::Snapshot) has states.
    pub fn has_stack(self) -> bool {
        self.evaluation().is_some()
    }

    /// Whether it takes its steps in rounds, which [`Stats::rounds`](crate::Stats::rounds) counts.
    pub fn has_rounds(self) -> bool {
        match self {
            Strategy::Parallel => true,
            Strategy::Lazy | Strategy::Name | Strategy::Strict | Strategy::Random => false,
        }
    }

    /// Whether it reduces the operands of a redex first, and halts on reaching a stuck term.
    pub(crate) fn is_strict(self) -> bool {
        self.evaluation().is_some_and(Evaluation::is_strict)
    }
}

impl Book {
    /// The strategies that take only steps of this book. The first is the usual one.
    pub fn strategies(self) -> &'static [Strategy] {
        match self {
            Book::Tapl => &[Strategy::Strict],
            Book::Ipw => &[Strategy::Name, Strategy::Strict],
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Strategy {
    /// Those that can be chosen for a program that has this book and this assignment, the usual one first.
    pub fn allowed(book: Option<Book>, assignment: Assignment) -> &'static [Strategy] {
        match assignment {
            Assignment::Copy => book.map_or(Strategy::ALL, Book::strategies),
            Assignment::InPlace => &[Strategy::Strict],
        }
    }
}
