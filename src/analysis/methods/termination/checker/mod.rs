//! The only way to a claim that a group of methods ends. This folder and the call graph are all that such a claim trusts.
//!
//! Structural recursion needs no certificate: `structural` reads the size changes from the text, and decides the matter.
//! For anything else, `check` replays a certificate. It first proves each relation by induction on the length of a run: in
//! each rule, the relation follows from those of the premises, whose runs are shorter. It then takes the steps, which must
//! leave the dependency graph without a cycle.

pub(super) mod bodies;
pub(super) mod certificate;
pub(super) mod clause;
pub(super) mod dependency_pairs;
pub(super) mod size_change;
pub(super) mod sizes;
pub(super) mod structural;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use self::{
    bodies::Bodies,
    certificate::{Certificate, Descent, Guard, Lemma, Measure, Narrowing, Passage, Proof, Ranking, Relation, Step},
    clause::{Clause, Family, Joined, Premise},
    dependency_pairs::{DependencyGraph, Link},
    sizes::{Linear, Norm},
};
use super::effort::{Attempt, Effort, Failure};
use crate::{analysis::methods::calls::Calls, program::table::ClassTable};

/// A certificate that has passed, with what the checker made from it. Only `check` makes one.
pub(crate) struct Checked {
    certificate: Certificate,
    graph: DependencyGraph,
    cases: BTreeMap<Family, Vec<Clause>>,
}

impl Checked {
    pub(crate) fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// All the pairs that the steps speak of.
    pub(crate) fn pairs(&self) -> &[Clause] {
        &self.graph.pairs
    }

    pub(crate) fn cases(&self, family: Family) -> &[Clause] {
        &self.cases[&family]
    }
}

/// A measure before and after a passage. Its variables are the values of `clause`.
pub(crate) struct Comparison {
    pub(crate) clause: Clause,
    pub(crate) before: Linear,
    pub(crate) after: Linear,
}

impl Comparison {
    /// The inequality that the measure falls by at least `amount`, given the size of each value.
    pub(crate) fn falls_by(&self, amount: i64, sizes: &[Linear]) -> Attempt<Linear> {
        let fall = Linear::constant(-amount).plus(1, &self.before)?.plus(-1, &self.after)?;
        fall.at(&Vec::from_iter(0..sizes.len()), sizes)
    }

    pub(crate) fn is_not_negative(&self, sizes: &[Linear]) -> Attempt<Linear> {
        self.before.at(&Vec::from_iter(0..sizes.len()), sizes)
    }
}

/// No endless chain of calls stays within this group, if the values are finite.
pub(crate) fn check(calls: &Calls, group: usize, certificate: Certificate, effort: &mut Effort) -> Attempt<Checked> {
    let mut checker = Checker { certificate: &certificate, bodies: Bodies::new(calls.table), effort };
    let mut cases = BTreeMap::new();
    for (&family, narrowings) in &certificate.cases {
        cases.insert(family, checker.cases(family, narrowings)?);
    }
    for lemma in certificate.relations.values() {
        checker.lemma(lemma, cases.get(&lemma.relation.family).ok_or(Failure::Refused("a relation has no cases"))?)?;
    }
    let mut graph = DependencyGraph::new(calls, group, &mut checker.bodies, checker.effort)?;
    for step in &certificate.steps {
        checker.step(step, &mut graph)?;
    }
    require(graph.links().is_empty(), "a cycle is left")?;
    Ok(Checked { certificate, graph, cases })
}

fn require(holds: bool, fault: &'static str) -> Attempt<()> {
    if holds { Ok(()) } else { Err(Failure::Refused(fault)) }
}

struct Checker<'a, 'b> {
    certificate: &'a Certificate,
    bodies: Bodies<'a>,
    effort: &'a mut Effort<'b>,
}

impl Checker<'_, '_> {
    fn cases(&mut self, family: Family, narrowings: &[Narrowing]) -> Attempt<Vec<Clause>> {
        let table = self.bodies.table;
        let first = table.methods().get(family.0.0 as usize);
        require(first.and_then(|it| Family::of(table, it.owner, it.name)) == Some(family), "there is no such family")?;
        let mut rules = self.bodies.rules(family, self.effort)?;
        for &Narrowing { rule, premise } in narrowings {
            let cases = self.bodies.narrowed(
                rules.get(rule).ok_or(Failure::Refused("there is no such rule"))?,
                premise,
                self.effort,
            )?;
            rules.splice(rule..=rule, cases);
        }
        Ok(rules)
    }

    fn lemma(&mut self, Lemma { relation, proofs }: &Lemma, cases: &[Clause]) -> Attempt<()> {
        let cases = guarded(cases, relation.guard, &self.bodies, self.effort)?;
        require(cases.len() == proofs.len(), "a relation needs one proof for each case")?;
        for (rule, proof) in cases.iter().zip(proofs) {
            let goal = relation.inequality.at(&rule.positions(), &relation.norm.sizes(self.bodies.table, rule)?)?;
            self.inequality(&goal, rule, &relation.norm, proof)?;
        }
        Ok(())
    }

    fn step(&mut self, step: &Step, graph: &mut DependencyGraph) -> Attempt<()> {
        match step {
            &Step::Narrow { pair, premise } => graph.narrow(pair, premise, &mut self.bodies, self.effort)?,
            &Step::Chain { pair } => graph.chain(pair, &self.bodies, self.effort)?,
            Step::Infeasible { link, norm, proof } => {
                let clause = graph.joined(*link, &self.bodies, self.effort)?.clause;
                self.inequality(&Linear::constant(-1), &clause, norm, proof)?;
                graph.remove(|other| other == *link);
            }
            Step::Rank(ranking) => {
                let part = graph.part(ranking.within);
                for passage in ranking.measure.passages(&part) {
                    self.descent(ranking, passage, graph)?;
                }
                graph.remove(|link| part.binary_search(&link).is_ok() && ranking.removes(link));
            }
        }
        Ok(())
    }

    fn descent(&mut self, ranking: &Ranking, passage: Passage, graph: &DependencyGraph) -> Attempt<()> {
        let Ranking { norm, measure, descents, .. } = ranking;
        let compared = measure.ends(passage, &graph.pairs, self.bodies.table, self.effort)?;
        let sizes = norm.sizes(self.bodies.table, &compared.clause)?;
        match descents.get(&passage).ok_or(Failure::Refused("a measure is not compared everywhere"))? {
            Descent::NoLarger(proof) => self.inequality(&compared.falls_by(0, &sizes)?, &compared.clause, norm, proof),
            Descent::Smaller { falls, is_not_negative } => {
                self.inequality(&compared.falls_by(1, &sizes)?, &compared.clause, norm, falls)?;
                self.inequality(&compared.is_not_negative(&sizes)?, &compared.clause, norm, is_not_negative)
            }
        }
    }

    fn inequality(&mut self, goal: &Linear, clause: &Clause, norm: &Norm, proof: &Proof) -> Attempt<()> {
        self.effort.spend_on_values(clause.shapes.len() + proof.uses.len())?;
        let sizes = norm.sizes(self.bodies.table, clause)?;
        let mut sum = Linear::default().plus(proof.opposite.into(), &goal.negated()?)?;
        for used in &proof.uses {
            let premise = clause.premises.get(used.premise).ok_or(Failure::Refused("there is no such premise"))?;
            let lemma =
                self.certificate.relations.get(&used.relation).ok_or(Failure::Refused("there is no such relation"))?;
            require(
                lemma.relation.norm == *norm && lemma.relation.covers(premise, clause),
                "a relation does not apply",
            )?;
            sum = sum.plus(used.times.into(), &lemma.relation.inequality.at(&premise.positions(), &sizes)?)?;
        }
        require(sum.is_absurd(), "an inequality does not follow")
    }
}

/// The rules, each in the case that it fits the guard.
pub(crate) fn guarded(
    rules: &[Clause],
    guard: Option<Guard>,
    bodies: &Bodies,
    effort: &mut Effort,
) -> Attempt<Vec<Clause>> {
    let Some(Guard { position, class }) = guard else { return Ok(rules.to_vec()) };
    require((class.0 as usize) < bodies.table.classes().len(), "there is no such class")?;
    let mut cases = Vec::new();
    for rule in rules {
        let value = *rule.positions().get(position).ok_or(Failure::Refused("there is no such position"))?;
        cases.extend(rule.assuming(value, class, bodies.table, effort)?);
    }
    Ok(cases)
}

impl Relation {
    /// Whether it says something about this premise of the clause.
    pub(crate) fn covers(&self, premise: &Premise, clause: &Clause) -> bool {
        let fits = |guard: Guard| {
            premise.positions().get(guard.position).is_some_and(|&value| clause.class_of(value) == Some(guard.class))
        };
        self.family == premise.call.family && self.guard.is_none_or(fits)
    }
}

impl Measure {
    /// Where it must be compared, in the part of the graph that has these links.
    pub(crate) fn passages(&self, part: &[Link]) -> BTreeSet<Passage> {
        match self {
            Measure::OfCalls(_) => part.iter().map(|link| Passage::Pair(link.from)).collect(),
            Measure::OfPairs(_) => part.iter().copied().map(Passage::Link).collect(),
        }
    }

    /// The clause of a passage, and the measure at each end of it, over that clause's values.
    pub(crate) fn ends(
        &self,
        passage: Passage,
        pairs: &[Clause],
        table: &ClassTable,
        effort: &mut Effort,
    ) -> Attempt<Comparison> {
        let (Joined { clause, first, second }, [before, after]) = match (self, passage) {
            (Measure::OfCalls(forms), Passage::Pair(pair)) => {
                let (start, end) = (&pairs[pair].start, pairs[pair].target());
                let ends =
                    Joined { clause: pairs[pair].clone(), first: start.operands.clone(), second: end.operands.clone() };
                (ends, [forms.get(&start.family), forms.get(&end.family)])
            }
            (Measure::OfPairs(forms), Passage::Link(Link { from, to })) => {
                let ends = pairs[from].joined(&pairs[to], table, effort)?;
                (ends.ok_or(Failure::Refused("there is no such link"))?, [forms.get(&from), forms.get(&to)])
            }
            _ => return Err(Failure::Refused("a measure is compared in the wrong place")),
        };
        let (before, after) = before.zip(after).ok_or(Failure::Refused("a measure is missing"))?;
        let values = Vec::from_iter((0..clause.shapes.len()).map(Linear::variable));
        Ok(Comparison { before: before.at(&first, &values)?, after: after.at(&second, &values)?, clause })
    }
}
