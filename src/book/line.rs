//! One line of a reduction sequence.

use super::{proof::Proof, tree::Tree};
use crate::{machine::Snapshot, rules::step::Step, term::graph::NodeId};

/// A term of a reduction sequence, with the step that led to it. A [`Snapshot`] converts into one.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().expression("(Object) new Object()").book(Book::Ipw).check()?;
/// let last = Trace::new(&program.mains()[0], Strategy::Name, &Limits::default()).last().unwrap();
/// let derivation = Line::from(&last).derivation().unwrap().to_string();
/// assert!(derivation.contains("R-Cast  (Object) new Object() → new Object()"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Line {
    pub(crate) number: u64,
    pub(crate) tree: Tree,
    /// The node that the next step contracts.
    pub(crate) redex: Option<NodeId>,
    pub(crate) last: Option<Step>,
}

impl From<&Snapshot> for Line {
    fn from(snapshot: &Snapshot) -> Line {
        let (tree, last) = (Tree::from(&snapshot.term), snapshot.last.clone());
        Line { number: snapshot.number, tree, redex: snapshot.redex(), last }
    }
}

impl Line {
    /// The number of steps taken.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The term.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The step that led here.
    pub fn last_step(&self) -> Option<&Step> {
        self.last.as_ref()
    }

    /// Under a book, the derivation of that step.
    pub fn derivation(&self) -> Option<Proof> {
        Some(Proof::of_step(self.last.as_ref()?.occurrence.as_ref()?))
    }
}
