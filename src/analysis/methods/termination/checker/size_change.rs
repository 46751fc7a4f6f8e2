//! The size-change principle of Lee, Jones and Ben-Amram: a group of methods ends if, on every endless sequence of calls,
//! some value would have to get smaller for ever.
//!
//! A *size-change graph*, or *change* for short, says for each variable of the callee which variable of the caller it is,
//! or is a part of. It is enough to check the change of every cycle of the call graph. The closure of all paths is
//! quadratic in the group, so vertices are taken out one by one instead, the least connected first, and each hands its
//! paths on to its neighbours. A cycle is checked when the last of its vertices goes.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, BinaryHeap},
    rc::Rc,
};

use crate::machine::Limit;

/// Where a variable's value comes from, if that is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin {
    pub(crate) variable: usize,
    pub(crate) is_smaller: bool,
}

/// The origin of each variable of the callee.
pub(crate) type SizeChangeGraph = Rc<[Option<Origin>]>;

#[derive(Clone)]
pub(crate) struct Edge<Call> {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) change: SizeChangeGraph,
    /// An edge from a choice to one of its options is no call.
    pub(crate) call: Option<Call>,
}

pub(crate) enum Unproved<Call> {
    /// The first calls of a cycle on which nothing gets smaller, and whether there are more.
    Cycle {
        calls: Vec<Call>,
        has_more: bool,
    },
    Limit(Limit),
}

/// How many calls of a cycle are reported.
const MAX_CALLS: usize = 8;

/// The calls of a path. Paths share their parts.
#[derive(Clone, Copy)]
enum Way<Call> {
    Call(Call),
    Then(usize, usize),
}

/// The changes of the paths between two vertices, each with one such path, unless that has no call.
type Paths = BTreeMap<SizeChangeGraph, Option<usize>>;

struct Eliminator<Call, Charge> {
    out: Vec<BTreeMap<usize, Paths>>,
    into: Vec<BTreeSet<usize>>,
    ways: Vec<Way<Call>>,
    charge: Charge,
}

/// `charge` hears the width of each change that is composed, and may end the work.
pub(crate) fn prove<Call: Copy>(
    count: usize,
    edges: Vec<Edge<Call>>,
    charge: impl FnMut(usize) -> Result<(), Limit>,
) -> Result<(), Unproved<Call>> {
    let mut graph =
        Eliminator { out: vec![BTreeMap::new(); count], into: vec![BTreeSet::new(); count], ways: Vec::new(), charge };
    for Edge { from, to, change, call } in edges {
        graph.ways.extend(call.map(Way::Call));
        graph.out[from].entry(to).or_default().entry(change).or_insert(call.map(|_| graph.ways.len() - 1));
        graph.into[to].insert(from);
    }
    let mut waiting: BinaryHeap<_> = (0..count).map(|vertex| Reverse((graph.cost(vertex), vertex))).collect();
    while let Some(Reverse((cost, vertex))) = waiting.pop() {
        match graph.cost(vertex) {
            now if now > cost => waiting.push(Reverse((now, vertex))),
            _ => graph.eliminate(vertex)?,
        }
    }
    Ok(())
}

/// The change of one path followed by another.
fn followed_by(first: &[Option<Origin>], second: &[Option<Origin>]) -> SizeChangeGraph {
    let trace_back = |late: Option<Origin>| {
        let late = late?;
        let early = first[late.variable]?;
        Some(Origin { variable: early.variable, is_smaller: early.is_smaller || late.is_smaller })
    };
    second.iter().copied().map(trace_back).collect()
}

/// Whether repeating a cycle with this change makes some value smaller for ever.
fn descends(change: &[Option<Origin>]) -> bool {
    // What nothing comes from is dropped, until only the variables that come back to themselves are left.
    let mut users = vec![0; change.len()];
    change.iter().flatten().for_each(|origin| users[origin.variable] += 1);
    let mut unused: Vec<_> = (0..change.len()).filter(|&variable| users[variable] == 0).collect();
    while let Some(variable) = unused.pop() {
        if let Some(Origin { variable: origin, .. }) = change[variable] {
            users[origin] -= 1;
            unused.extend((users[origin] == 0).then_some(origin));
        }
    }
    change.iter().zip(users).any(|(origin, users)| users > 0 && origin.is_some_and(|origin| origin.is_smaller))
}

impl<Call: Copy, Charge: FnMut(usize) -> Result<(), Limit>> Eliminator<Call, Charge> {
    fn cost(&self, vertex: usize) -> usize {
        self.into[vertex].len().saturating_mul(self.out[vertex].len())
    }

    /// Adds to `paths` each of `firsts` followed by each of `seconds`, and gives those that are new.
    fn compose(&mut self, firsts: &Paths, seconds: &Paths, paths: &mut Paths) -> Result<Paths, Unproved<Call>> {
        let mut new = Paths::new();
        for ((first, before), (second, after)) in
            firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second)))
        {
            (self.charge)(second.len()).map_err(Unproved::Limit)?;
            let change = followed_by(first, second);
            if !paths.contains_key(&change) {
                let both = before.zip(*after).map(|(before, after)| {
                    self.ways.push(Way::Then(before, after));
                    self.ways.len() - 1
                });
                let way = both.or(*before).or(*after);
                paths.insert(change.clone(), way);
                new.insert(change, way);
            }
        }
        Ok(new)
    }

    fn eliminate(&mut self, vertex: usize) -> Result<(), Unproved<Call>> {
        let (mut out, mut into) = (std::mem::take(&mut self.out[vertex]), std::mem::take(&mut self.into[vertex]));
        into.remove(&vertex);
        let once = out.remove(&vertex).unwrap_or_default();
        let (mut cycles, mut newest) = (once.clone(), once.clone());
        while !newest.is_empty() {
            if let Some((_, &way)) = newest.iter().find(|(change, _)| !descends(change)) {
                return Err(self.cycle(way));
            }
            // The variables that come back to themselves under a change do so under its powers, by the same ways. So the
            // powers of a single change descend if it does, and are needed only for paths that pass through this vertex.
            if once.len() == 1 && (into.is_empty() || out.is_empty()) {
                break;
            }
            newest = self.compose(&newest, &once, &mut cycles)?;
        }
        out.keys().for_each(|&to| _ = self.into[to].remove(&vertex));
        for from in into {
            let direct = self.out[from].remove(&vertex).unwrap_or_default();
            let mut arrivals = direct.clone();
            self.compose(&direct, &cycles, &mut arrivals)?;
            for (&to, departures) in &out {
                let mut paths = self.out[from].remove(&to).unwrap_or_default();
                self.compose(&arrivals, departures, &mut paths)?;
                self.out[from].insert(to, paths);
                self.into[to].insert(from);
            }
        }
        Ok(())
    }

    fn cycle(&self, way: Option<usize>) -> Unproved<Call> {
        let (mut calls, mut pending) = (Vec::new(), Vec::from_iter(way));
        while let Some(way) = pending.pop_if(|_| calls.len() < MAX_CALLS) {
            match self.ways[way] {
                Way::Call(call) => calls.push(call),
                Way::Then(before, after) => pending.extend([after, before]),
            }
        }
        Unproved::Cycle { calls, has_more: !pending.is_empty() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn same(variable: usize) -> Option<Origin> {
        Some(Origin { variable, is_smaller: false })
    }

    fn smaller(variable: usize) -> Option<Origin> {
        Some(Origin { variable, is_smaller: true })
    }

    fn call(name: char, from: usize, to: usize, change: &[Option<Origin>]) -> Edge<char> {
        Edge { from, to, change: change.into(), call: Some(name) }
    }

    /// The calls of a cycle on which nothing gets smaller, in alphabetical order.
    fn bad_cycle(vertices: usize, edges: Vec<Edge<char>>) -> Option<String> {
        match prove(vertices, edges, |_| Ok(())).err()? {
            Unproved::Cycle { mut calls, .. } => {
                calls.sort_unstable();
                Some(String::from_iter(calls))
            }
            Unproved::Limit(_) => unreachable!("nothing is charged"),
        }
    }

    #[test]
    fn a_smaller_value_counts_only_if_it_comes_back() {
        assert!(descends(&[smaller(0)]));
        assert!(descends(&[same(1), smaller(0)]));
        assert!(!descends(&[same(0), smaller(0)]));
        assert!(!descends(&[None, smaller(0)]));
        assert!(!descends(&[]));
    }

    #[test]
    fn ackermann_ends_by_a_lexicographic_order() {
        let edges = vec![call('a', 0, 0, &[smaller(0), None]), call('b', 0, 0, &[same(0), smaller(1)])];
        assert_eq!(bad_cycle(1, edges), None);
    }

    #[test]
    fn calls_that_each_descend_can_undo_each_other() {
        let edges = vec![call('a', 0, 0, &[smaller(0), None]), call('b', 0, 0, &[None, smaller(1)])];
        assert_eq!(bad_cycle(1, edges).unwrap(), "ab");
    }

    #[test]
    fn one_descent_is_enough_for_a_cycle_of_methods() {
        let ring = |last| vec![call('a', 0, 1, &[same(0)]), call('b', 1, 2, &[same(0)]), call('c', 2, 0, &[last])];
        assert_eq!(bad_cycle(3, ring(smaller(0))), None);
        assert_eq!(bad_cycle(3, ring(same(0))).unwrap(), "abc");
    }

    #[test]
    fn a_long_cycle_is_reported_in_part() {
        let length = MAX_CALLS + 1;
        let ring = (0..length).map(|from| call('a', from, (from + 1) % length, &[same(0)])).collect();
        let found = prove(length, ring, |_| Ok(()));
        assert!(matches!(found, Err(Unproved::Cycle { calls, has_more: true }) if calls.len() == MAX_CALLS));
    }

    #[test]
    fn a_limit_ends_the_work() {
        let found = prove(2, vec![call('a', 0, 1, &[smaller(0)]), call('b', 1, 0, &[same(0)])], |_| Err(Limit::Steps));
        assert!(matches!(found, Err(Unproved::Limit(Limit::Steps))));
    }
}
