//! The shortest cycle of calls that is not known to end.

use std::collections::{BTreeMap, VecDeque};

use super::{
    super::{
        checker::{
            clause::Site,
            dependency_pairs::{DependencyGraph, PairId},
        },
        effort::{Attempt, Effort},
    },
    written,
};
use crate::program::{Scope, table::ClassTable};

/// How many calls of a cycle are named.
const MAX_CALLS: usize = 8;

/// The calls of a cycle, or its first ones.
#[derive(Clone)]
pub(crate) struct Cycle {
    pub(crate) calls: Vec<Site>,
    pub(crate) has_more: bool,
}

impl Cycle {
    /// Names each call once, even if the cycle passes it several times.
    pub(crate) fn words(&self, scope: &Scope) -> String {
        let mut calls = Vec::new();
        for &call in &self.calls {
            calls.extend((calls.len() <= MAX_CALLS && !calls.contains(&call)).then_some(call));
        }
        let rest = if self.has_more || calls.len() > MAX_CALLS { ", and so on" } else { "" };
        let say = |&call: &Site| {
            format!("{} calls {}", scope.table.method_name(scope.table.method_by_id(call.method)), written(scope, call))
        };
        Vec::from_iter(calls.iter().take(MAX_CALLS).map(say)).join(", then ") + rest
    }

    /// The shortest of the graph's cycles that values of the right classes can go round twice, or else the shortest of all.
    pub(crate) fn shortest(graph: &DependencyGraph, table: &ClassTable, effort: &mut Effort) -> Attempt<Option<Cycle>> {
        let mut cycles = Vec::new();
        for pair in graph.live() {
            effort.spend_on_values(graph.links().len())?;
            cycles.extend(shortest_through(graph, pair));
        }
        let calls = |cycle: &[PairId]| Vec::from_iter(cycle.iter().flat_map(|&pair| graph.pairs[pair].way.clone()));
        cycles.sort_by_cached_key(|cycle| calls(cycle).len());
        let real = cycles.iter().find(|cycle| can_repeat(graph, cycle, table, effort).unwrap_or(false));
        Ok(real.or(cycles.first()).map(|cycle| Cycle { calls: calls(cycle), has_more: false }))
    }
}

fn shortest_through(graph: &DependencyGraph, start: PairId) -> Option<Vec<PairId>> {
    let (mut came_from, mut waiting) = (BTreeMap::new(), VecDeque::from([start]));
    while let Some(from) = waiting.pop_front() {
        for link in graph.links_from(from) {
            if link.to == start {
                let mut cycle = Vec::from_iter(std::iter::successors(Some(from), |pair| came_from.get(pair).copied()));
                cycle.reverse();
                return Some(cycle);
            }
            came_from.entry(link.to).or_insert_with(|| {
                waiting.push_back(link.to);
                from
            });
        }
    }
    None
}

fn can_repeat(graph: &DependencyGraph, cycle: &[PairId], table: &ClassTable, effort: &mut Effort) -> Attempt<bool> {
    let mut whole = graph.pairs[cycle[0]].clone();
    for &next in cycle[1..].iter().chain(cycle) {
        let Some(longer) = whole.joined(&graph.pairs[next], table, effort)? else { return Ok(false) };
        whole = longer.clause;
    }
    Ok(true)
}
