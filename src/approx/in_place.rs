//! The approximant of a term whose assignments are in place.
//!
//! A later step can overwrite any part of what has been built. So nothing is known until the run has finished, and then all is.

use super::{Approximation, Cause};
use crate::{
    machine::{Limit, Limits, Machine, Status, Strategy, trace},
    program::Term,
    term::graph::Head,
};

/// It is not cut, and may be cyclic.
pub(super) fn run(term: &Term, limits: &Limits) -> Approximation {
    let mut machine = Machine::new(term, Strategy::Strict);
    let result = match machine.run(limits) {
        Status::Limit(limit) => Err(limit),
        Status::Normal | Status::Head | Status::Stuck => Some(machine.term_within(trace::budget(limits.memory)))
            .filter(|it| it.graph.is_whole())
            .ok_or(Limit::Memory),
    };
    let steps = machine.stats().steps;
    let result = match result {
        Ok(result) => result,
        Err(limit) => {
            let (omega, _) = term.graph.extract(term.graph.root(), |_| true);
            return Approximation { gaps: [(omega.root(), Cause::Limit(limit))].into(), term: term.with(omega), steps };
        }
    };
    let (graph, origins) = result.approximant_with_origins();
    let cause = |origin| if result.graph.head(origin) == Head::Omega { Cause::Omega } else { Cause::Stuck };
    let omegas = graph.nodes().zip(origins).filter(|&(node, _)| graph.head(node) == Head::Omega);
    Approximation { gaps: omegas.map(|(node, origin)| (node, cause(origin))).collect(), term: term.with(graph), steps }
}
