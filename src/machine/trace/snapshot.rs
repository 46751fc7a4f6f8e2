//! One step of a run, read out of the machine.

use std::sync::Arc;

use super::state::{Moves, State};
use crate::{
    machine::{Status, Strategy},
    program::Term,
    rules::step::Step,
    term::graph::NodeId,
};

/// The machine's graph after some number of steps.
///
/// It knows the steps on both sides of it, and which nodes the last one made, so it can be drawn on its own.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let snapshot = Trace::new(&program.mains()[0], Strategy::Lazy, &Limits::default()).nth(1).unwrap();
/// assert_eq!((snapshot.number(), snapshot.last_step().unwrap().rule()), (1, Rule::Invoke));
/// assert_eq!(snapshot.redex(), Some(snapshot.term().root().id()));
/// ```
#[derive(Debug, Clone)]
pub struct Snapshot {
    pub(crate) strategy: Strategy,
    pub(crate) number: u64,
    pub(crate) round: Option<u64>,
    pub(crate) term: Term,
    /// Each node's identity.
    pub(crate) ids: Arc<[u64]>,
    /// How many identities have been given out.
    pub(super) issued: u64,
    /// Identities from this one on were made by the last step.
    pub(crate) first_new: u64,
    /// What the last redex became.
    pub(crate) result: Option<NodeId>,
    pub(crate) last: Option<Step>,
    pub(crate) next: Option<(NodeId, Step)>,
    /// How the run ended, if it has no next step.
    pub(crate) end: Option<Status>,
    /// A strategy with no stack makes none.
    pub(super) moves: Option<Arc<Moves>>,
    pub(super) state: Option<Arc<State>>,
}

impl Snapshot {
    /// The number of steps taken.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The term, with its sharing.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The step that led here.
    pub fn last_step(&self) -> Option<&Step> {
        self.last.as_ref()
    }

    /// The step that comes next.
    pub fn next_step(&self) -> Option<&Step> {
        self.next.as_ref().map(|(_, step)| step)
    }

    /// The strategy.
    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    /// Under [`Strategy::Parallel`], the round that the last step was in.
    pub fn round(&self) -> Option<u64> {
        self.round
    }

    /// How the run ended, if it has no next step.
    pub fn end(&self) -> Option<Status> {
        self.end
    }

    /// The node of the term that the next step contracts.
    pub fn redex(&self) -> Option<NodeId> {
        self.next.as_ref().map(|(node, _)| *node)
    }
}
