//! The search for a certificate that a group of methods ends. It is not trusted.
//!
//! It starts from the group's dependency graph, and takes links away until no cycle is left. Three techniques do that: a link
//! may be infeasible, a sum of sizes may fall along it, or a difference may. All three lean on size relations. When none of them
//! helps, the search climbs a rung of the ladder, which splits or joins the pairs so that each says more, and tries them again.

mod bounded_increase;
mod chaining;
mod headers;
mod infeasibility;
mod library;
mod linear_interpretations;
mod narrowing;
mod ranking_functions;
mod simplex;
mod size_relations;

use std::collections::BTreeSet;

pub(super) use self::library::Library;
use self::{
    library::NormId,
    narrowing::Unfold,
    ranking_functions::{Floor, Over},
};
use super::{
    checker::{
        certificate::{Certificate, Step},
        dependency_pairs::{DependencyGraph, Link},
        sizes::Norm,
    },
    effort::{Attempt, Effort, Failure},
};
use crate::analysis::methods::calls::Calls;

/// No pair is split or joined once so many lie on cycles.
const MAX_PAIRS: usize = 40;

#[derive(Clone, Copy)]
enum Rung {
    Narrow(Unfold),
    ChainThroughHelpers,
    ChainAll,
    /// Tries the techniques with measures of this kind, under the plain norms.
    Rank(Over),
    Interpret,
}

/// The early rungs are cheap, and keep the pairs close to the text, so that the reasons are easy to read.
const LADDER: &[Rung] = &[
    Rung::Rank(Over::Calls),
    Rung::ChainThroughHelpers,
    Rung::Rank(Over::Calls),
    Rung::Narrow(Unfold::OnlyHelpers),
    Rung::ChainThroughHelpers,
    Rung::Rank(Over::Calls),
    Rung::Narrow(Unfold::BuiltReceivers),
    Rung::Rank(Over::Calls),
    Rung::Rank(Over::Pairs),
    Rung::Interpret,
    Rung::Narrow(Unfold::KnownReceivers),
    Rung::Rank(Over::Calls),
    Rung::Rank(Over::Pairs),
    Rung::ChainAll,
    Rung::Rank(Over::Calls),
    Rung::Narrow(Unfold::KnownReceivers),
    Rung::Rank(Over::Calls),
    Rung::Rank(Over::Pairs),
    Rung::Narrow(Unfold::All),
    Rung::Rank(Over::Calls),
    Rung::Rank(Over::Pairs),
    Rung::ChainAll,
    Rung::Rank(Over::Calls),
    Rung::Rank(Over::Pairs),
];

/// Why no certificate was found.
pub(super) struct Unsolved {
    /// With none, every technique was tried.
    pub(super) failure: Option<Failure>,
    /// The cycles that were left.
    pub(super) graph: Option<DependencyGraph>,
}

struct Search<'a, 'b, 'c> {
    library: &'a mut Library<'b>,
    effort: &'a mut Effort<'c>,
    graph: DependencyGraph,
    steps: Vec<Step>,
}

pub(super) fn find(
    calls: &Calls,
    group: usize,
    library: &mut Library,
    effort: &mut Effort,
) -> Result<Certificate, Unsolved> {
    let failed = |failure| Unsolved { failure: Some(failure), graph: None };
    let graph = DependencyGraph::new(calls, group, &mut library.bodies, effort).map_err(failed)?;
    let (mut search, mut plainest) = (Search { library, effort, graph, steps: Vec::new() }, None);
    match search.climb(&mut plainest) {
        Ok(true) => search.library.certificate(search.steps, search.effort).map_err(failed),
        outcome => Err(Unsolved { failure: outcome.err(), graph: plainest }),
    }
}

impl Search<'_, '_, '_> {
    /// Says whether all cycles are gone. `plainest` is kept at the last graph in which no cycle has been unrolled.
    fn climb(&mut self, plainest: &mut Option<DependencyGraph>) -> Attempt<bool> {
        let (mut is_unrolled, mut tried_at) = (false, [None; 2]);
        for &rung in LADDER {
            if self.graph.links().is_empty() {
                break;
            } else if !is_unrolled {
                *plainest = Some(self.graph.clone());
            }
            match rung {
                Rung::Narrow(unfold) => self.narrow(unfold)?,
                Rung::ChainThroughHelpers => self.chain_through_helpers()?,
                Rung::ChainAll => {
                    is_unrolled = true;
                    self.chain_all()?;
                }
                // The graph is as it was when this last failed.
                Rung::Rank(over) if tried_at[over as usize] == Some(self.steps.len()) => {}
                Rung::Rank(over) => {
                    self.remove_cycles(over)?;
                    tried_at[over as usize] = Some(self.steps.len());
                }
                Rung::Interpret => self.remove_cycles_by_interpretation()?,
            }
        }
        Ok(self.graph.links().is_empty())
    }

    /// Works on each part of the graph, until none gives way.
    fn remove_cycles(&mut self, over: Over) -> Attempt<()> {
        self.on_each_part(|search, part| {
            // The shapes alone may be enough, and then no relation has to be found.
            let size = search.library.number(&Norm::Size);
            let problem = search.ranking_problem(part, size, Over::Calls)?;
            if search.rank(&problem, Floor::Natural)? {
                return Ok(true);
            }
            for norm in [Norm::Size].into_iter().chain(search.library.has_items.then_some(Norm::Length)) {
                if search.remove_links(part, &norm, over)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// `attempt` says whether it has removed a link of the part.
    fn on_each_part(&mut self, mut attempt: impl FnMut(&mut Self, &[Link]) -> Attempt<bool>) -> Attempt<()> {
        let mut stubborn = BTreeSet::new();
        while let Some(&pair) = self.graph.live().difference(&stubborn).next() {
            let part = self.graph.part(pair);
            if !attempt(self, &part)? {
                stubborn.extend(part.iter().map(|link| link.from));
            }
        }
        Ok(())
    }

    /// Tries the three techniques under one norm, and says whether one of them helped.
    fn remove_links(&mut self, part: &[Link], norm: &Norm, over: Over) -> Attempt<bool> {
        let norm: NormId = self.library.number(norm);
        let called = part.iter().flat_map(|link| &self.graph.pairs[link.from].premises).map(|it| it.call.family);
        self.library.find_relations(norm, called.collect(), self.effort)?;
        if matches!(over, Over::Calls) && self.remove_infeasible_links(part, norm)? {
            return Ok(true);
        }
        let problem = self.ranking_problem(part, norm, over)?;
        Ok(self.rank(&problem, Floor::Natural)? || self.rank_by_difference(&problem)?)
    }
}
