//! The dependency graph of Arts and Giesl, for one group of methods that call each other.
//!
//! A run that never ends has an endless chain of calls, each inside the one before, and in the end all in one group. Each call
//! and the next are an instance of a dependency pair. A *link* says that one pair may follow another. So the chain is an endless
//! walk along links, and once no link lies on a cycle, there is no such run.

use std::collections::BTreeSet;

use super::{
    super::effort::{Attempt, Effort, Failure},
    bodies::{Bodies, subclasses},
    clause::{Clause, Joined},
};
use crate::analysis::methods::calls::{Calls, components};

/// A pair's place among all that there have been.
pub(crate) type PairId = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Link {
    pub(crate) from: PairId,
    pub(crate) to: PairId,
}

#[derive(Clone)]
pub(crate) struct DependencyGraph {
    /// A pair that was replaced stays here, without links.
    pub(crate) pairs: Vec<Clause>,
    /// Only those that lie on a cycle.
    links: BTreeSet<Link>,
}

/// A pair that takes the place of another.
struct Replacement {
    pair: Clause,
    /// It may be followed by whatever could follow this one.
    ends_as: PairId,
}

impl DependencyGraph {
    pub(crate) fn new(calls: &Calls, group: usize, bodies: &mut Bodies, effort: &mut Effort) -> Attempt<Self> {
        let (table, mut pairs) = (calls.table, Vec::new());
        for method in calls.groups[group].iter().filter_map(|&member| calls.method(member)) {
            let stays =
                |pair: &&Clause| calls.target(method, pair.way[0].node).is_some_and(|it| calls.group_of[it] == group);
            for class in subclasses(table, method.owner) {
                effort.spend_on_values(1)?;
                if table.method(class, method.name).is_some_and(|it| it.id == method.id) {
                    pairs.extend(bodies.body(class, method.name, effort)?.pairs.iter().filter(stays).cloned());
                }
            }
        }
        let (all, mut graph) = (0..pairs.len(), Self { pairs, links: BTreeSet::new() });
        graph.link(all.clone().flat_map(|from| all.clone().map(move |to| Link { from, to })), bodies, effort)?;
        Ok(graph)
    }

    pub(crate) fn links(&self) -> &BTreeSet<Link> {
        &self.links
    }

    pub(crate) fn links_from(&self, pair: PairId) -> impl Iterator<Item = Link> {
        self.links.range(Link { from: pair, to: 0 }..=Link { from: pair, to: PairId::MAX }).copied()
    }

    /// The pairs that lie on a cycle.
    pub(crate) fn live(&self) -> BTreeSet<PairId> {
        self.links.iter().map(|link| link.from).collect()
    }

    /// The links of the cycles that are connected with a pair. An endless walk ends up within one such part.
    pub(crate) fn part(&self, pair: PairId) -> Vec<Link> {
        let part_of = self.part_of_each();
        self.links.iter().copied().filter(|link| Some(&part_of[link.from]) == part_of.get(pair)).collect()
    }

    pub(crate) fn joined(&self, link: Link, bodies: &Bodies, effort: &mut Effort) -> Attempt<Joined> {
        let missing = Failure::Refused("there is no such link");
        self.links.get(&link).ok_or(missing)?;
        self.pairs[link.from].joined(&self.pairs[link.to], bodies.table, effort)?.ok_or(missing)
    }

    /// Replaces a pair by its cases, according to the rule that gave the result of one premise.
    pub(crate) fn narrow(
        &mut self,
        old: PairId,
        premise: usize,
        bodies: &mut Bodies,
        effort: &mut Effort,
    ) -> Attempt<()> {
        let cases =
            bodies.narrowed(self.pairs.get(old).ok_or(Failure::Refused("there is no such pair"))?, premise, effort)?;
        self.replace(old, cases.into_iter().map(|pair| Replacement { pair, ends_as: old }).collect(), bodies, effort)
    }

    /// Replaces a pair by one for each that may follow it, which does the work of both.
    pub(crate) fn chain(&mut self, old: PairId, bodies: &Bodies, effort: &mut Effort) -> Attempt<()> {
        let longer = |link: Link| Ok(Replacement { pair: self.joined(link, bodies, effort)?.clause, ends_as: link.to });
        let replacements = self.links_from(old).map(longer).collect::<Attempt<_>>()?;
        self.replace(old, replacements, bodies, effort)
    }

    /// Takes away links that an endless walk cannot keep using, and then those that are no longer on a cycle.
    pub(crate) fn remove(&mut self, is_gone: impl Fn(Link) -> bool) {
        self.links.retain(|&link| !is_gone(link));
        let part_of = self.part_of_each();
        self.links.retain(|link| part_of[link.from] == part_of[link.to]);
    }

    fn part_of_each(&self) -> Vec<usize> {
        components(self.pairs.len(), self.links.iter().map(|link| (link.from, link.to))).1
    }

    fn replace(
        &mut self,
        old: PairId,
        replacements: Vec<Replacement>,
        bodies: &Bodies,
        effort: &mut Effort,
    ) -> Attempt<()> {
        let new = self.pairs.len()..self.pairs.len() + replacements.len();
        effort.spend_on_values(self.links.len())?;
        let successors = |pair| self.links_from(pair).map(|link| link.to);
        let stand_ins = |pair| if pair == old { new.clone() } else { pair..pair + 1 };
        let mut candidates = Vec::new();
        for link in self.links.iter().filter(|link| link.to == old && link.from != old) {
            effort.spend_on_numbers(new.len())?;
            candidates.extend(new.clone().map(|to| Link { from: link.from, to }));
        }
        for (from, replacement) in new.clone().zip(&replacements) {
            effort.spend_on_numbers(self.pairs.len() + new.len())?;
            candidates.extend(successors(replacement.ends_as).flat_map(stand_ins).map(|to| Link { from, to }));
        }
        self.pairs.extend(replacements.into_iter().map(|replacement| replacement.pair));
        self.links.retain(|link| link.from != old && link.to != old);
        self.link(candidates.into_iter(), bodies, effort)
    }

    /// Adds those links on which the end of one pair unifies with the start of the other.
    fn link(&mut self, candidates: impl Iterator<Item = Link>, bodies: &Bodies, effort: &mut Effort) -> Attempt<()> {
        for link in candidates {
            if self.pairs[link.from].joined(&self.pairs[link.to], bodies.table, effort)?.is_some() {
                self.links.insert(link);
            }
        }
        effort.spend_on_values(self.pairs.len() + self.links.len())?;
        self.remove(|_| false);
        Ok(())
    }
}
