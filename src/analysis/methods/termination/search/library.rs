//! What the searches for all groups share: the clauses of the program, and the size relations that have been found.

use std::{collections::BTreeMap, rc::Rc};

use hashbrown::HashMap;

use super::{
    super::{
        checker::{
            bodies::Bodies,
            certificate::{Certificate, Descent, Lemma, Proof, Relation, RelationId, Step, Use},
            clause::{Clause, Family},
            guarded,
            sizes::{Linear, Norm},
        },
        effort::{Attempt, Effort, Failure},
    },
    headers::Headers,
    narrowing::Cases,
    simplex::{self, Solved},
};
use crate::analysis::methods::calls::Calls;

/// A place among the library's norms.
pub(super) type NormId = usize;

pub(crate) struct Library<'a> {
    pub(super) bodies: Bodies<'a>,
    pub(super) headers: Headers,
    pub(super) cases: HashMap<Family, Rc<Cases>>,
    /// Whether some class has a length that is not its size.
    pub(super) has_items: bool,
    pub(super) norms: Vec<Norm>,
    pub(super) relations: Vec<Relation>,
    pub(super) found: HashMap<(NormId, Family), Vec<RelationId>>,
}

/// What the relations that have been found say about the premises of one clause.
pub(super) struct Knowledge {
    /// Of each value of the clause.
    pub(super) sizes: Vec<Linear>,
    pub(super) inequalities: Vec<Linear>,
    /// Where each inequality comes from.
    sources: Vec<Use>,
}

impl<'a> Library<'a> {
    pub(crate) fn new(calls: &Calls<'a>) -> Self {
        let (cases, norms, relations, found) = Default::default();
        let differs = |class| Norm::Size.weights(calls.table, class) != Norm::Length.weights(calls.table, class);
        let has_items = calls.table.classes().any(differs);
        Self {
            bodies: Bodies::new(calls.table),
            headers: Headers::new(calls),
            cases,
            has_items,
            norms,
            relations,
            found,
        }
    }

    pub(super) fn number(&mut self, norm: &Norm) -> NormId {
        self.norms.iter().position(|known| known == norm).unwrap_or_else(|| {
            self.norms.push(norm.clone());
            self.norms.len() - 1
        })
    }

    pub(super) fn knowledge(&self, clause: &Clause, norm: NormId, effort: &mut Effort) -> Attempt<Knowledge> {
        effort.spend_on_values(clause.shapes.len())?;
        let sizes = self.norms[norm].sizes(self.bodies.table, clause)?;
        let (mut inequalities, mut sources) = (Vec::new(), Vec::new());
        for (index, premise) in clause.premises.iter().enumerate() {
            let (positions, found) = (premise.positions(), self.found.get(&(norm, premise.call.family)));
            effort.spend_on_numbers(found.map_or(1, Vec::len) * (40 + 2 * inequalities.len()))?;
            for &relation in found.into_iter().flatten().filter(|&&id| self.relations[id].covers(premise, clause)) {
                let inequality = self.relations[relation].inequality.at(&positions, &sizes)?;
                if !inequality.negated()?.is_absurd() && !inequalities.contains(&inequality) {
                    inequalities.push(inequality);
                    sources.push(Use { times: 1, premise: index, relation });
                }
            }
        }
        Ok(Knowledge { sizes, inequalities, sources })
    }

    /// Adds to the steps the relations that they use, with proofs, and those that these proofs use.
    pub(super) fn certificate(&mut self, steps: Vec<Step>, effort: &mut Effort) -> Attempt<Certificate> {
        let mut wanted = Vec::from_iter(steps.iter().flat_map(proofs_in).flat_map(|it| &it.uses).map(|it| it.relation));
        let (mut cases, mut relations) = (BTreeMap::new(), BTreeMap::new());
        while let Some(id) = wanted.pop() {
            if relations.contains_key(&id) {
                continue;
            }
            let relation = self.relations[id].clone();
            let (all, norm, mut proofs) =
                (self.cases(relation.family, effort)?, self.number(&relation.norm), Vec::new());
            for rule in guarded(&all.rules, relation.guard, &self.bodies, effort)? {
                let known = self.knowledge(&rule, norm, effort)?;
                let proof = known.proof(&relation.inequality.at(&rule.positions(), &known.sizes)?, effort)?;
                proofs.push(proof.ok_or(Failure::Refused("a relation does not follow from the others"))?);
            }
            wanted.extend(proofs.iter().flat_map(|proof| &proof.uses).map(|used| used.relation));
            cases.insert(relation.family, all.narrowings.clone());
            relations.insert(id, Lemma { relation, proofs });
        }
        Ok(Certificate { cases, relations, steps })
    }
}

fn proofs_in(step: &Step) -> Vec<&Proof> {
    match step {
        Step::Narrow { .. } | Step::Chain { .. } => Vec::new(),
        Step::Infeasible { proof, .. } => vec![proof],
        Step::Rank(ranking) => Vec::from_iter(ranking.descents.values().flat_map(|descent| match descent {
            Descent::NoLarger(proof) => vec![proof],
            Descent::Smaller { falls, is_not_negative } => vec![falls, is_not_negative],
        })),
    }
}

impl Knowledge {
    /// A proof of the inequality, if it follows. One that needs no relation, or only one, is easier to read, and is preferred.
    pub(super) fn proof(&self, goal: &Linear, effort: &mut Effort) -> Attempt<Option<Proof>> {
        let opposite = goal.negated()?;
        if opposite.is_absurd() {
            return Ok(Some(Proof { opposite: 1, uses: Vec::new() }));
        }
        effort.spend_on_values(self.inequalities.len())?;
        for (inequality, &source) in self.inequalities.iter().zip(&self.sources) {
            if opposite.clone().plus(1, inequality)?.is_absurd() {
                return Ok(Some(Proof { opposite: 1, uses: vec![source] }));
            }
        }
        let all = self.inequalities.iter().cloned().chain([opposite]).collect();
        let Solved::Infeasible(multiples) = simplex::solve(all, effort)? else { return Ok(None) };
        let multiples: Vec<u32> =
            multiples.into_iter().map(u32::try_from).collect::<Result<_, _>>().or(Err(Failure::TooLarge))?;
        let uses =
            self.sources.iter().zip(&multiples).filter(|it| *it.1 > 0).map(|(&source, &times)| Use { times, ..source });
        Ok(Some(Proof { opposite: multiples[self.sources.len()], uses: uses.collect() }))
    }
}
