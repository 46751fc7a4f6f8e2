//! Narrowing: a call in a premise is replaced by the bodies that it may run. It sees through `this.pred()`, and tells the
//! branches of a test apart.

use std::rc::Rc;

use super::{
    super::{
        checker::{
            certificate::{Narrowing, Step},
            clause::{Clause, Family, Premise, Shape},
            dependency_pairs::PairId,
        },
        effort::{Attempt, Effort},
    },
    Library, MAX_PAIRS, Search,
};

/// A family's rules are not split once there are so many.
const MAX_CASES: usize = 60;

/// Which calls of recursive methods are unfolded. Those of helpers always are.
#[derive(Clone, Copy)]
pub(super) enum Unfold {
    OnlyHelpers,
    /// Those whose receiver is known to be an object with fields, so that they make progress on it.
    BuiltReceivers,
    /// Those whose receiver's class is known.
    KnownReceivers,
    All,
}

/// The rules of a family with its helpers unfolded, and how they were made.
pub(super) struct Cases {
    pub(super) rules: Vec<Clause>,
    pub(super) narrowings: Vec<Narrowing>,
}

impl Unfold {
    fn wants(self, premise: &Premise, clause: &Clause) -> bool {
        match self {
            Unfold::OnlyHelpers => false,
            Unfold::KnownReceivers => clause.class_of(premise.call.operands[0]).is_some(),
            Unfold::BuiltReceivers => {
                matches!(&clause.shapes[premise.call.operands[0]], Shape::Object { fields, .. } if !fields.is_empty())
            }
            Unfold::All => true,
        }
    }
}

impl Library<'_> {
    pub(super) fn cases(&mut self, family: Family, effort: &mut Effort) -> Attempt<Rc<Cases>> {
        if let Some(cases) = self.cases.get(&family) {
            return Ok(cases.clone());
        }
        let (mut rules, mut narrowings, mut rule) = (self.bodies.rules(family, effort)?, Vec::new(), 0);
        while rule < rules.len() && rules.len() < MAX_CASES {
            let Some(premise) = self.helper_in(&rules[rule], effort)? else {
                rule += 1;
                continue;
            };
            let cases = self.bodies.narrowed(&rules[rule], premise, effort)?;
            rules.splice(rule..=rule, cases);
            narrowings.push(Narrowing { rule, premise });
        }
        Ok(self.cases.entry(family).or_insert(Rc::new(Cases { rules, narrowings })).clone())
    }

    fn helper_in(&mut self, clause: &Clause, effort: &mut Effort) -> Attempt<Option<usize>> {
        for (index, premise) in clause.premises.iter().enumerate() {
            if !self.headers.has(premise.call.family, effort)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}

impl Search<'_, '_, '_> {
    /// Unfolds each wanted premise of each pair once, and then all the helpers.
    pub(super) fn narrow(&mut self, unfold: Unfold) -> Attempt<()> {
        // From the last premise to the first, so that the numbers of those still to come stay as they are.
        let mut waiting = Vec::from_iter(self.graph.live().into_iter().map(|pair| (pair, usize::MAX)));
        while let Some((pair, before)) = waiting.pop() {
            let clause = &self.graph.pairs[pair];
            let wanted = clause.premises.iter().take(before).rposition(|premise| unfold.wants(premise, clause));
            if let Some(premise) = wanted.filter(|_| self.may_replace(pair)) {
                let first = self.graph.pairs.len();
                self.narrow_one(pair, premise)?;
                waiting.extend((first..self.graph.pairs.len()).map(|case| (case, premise)));
            }
        }
        let mut pair = 0;
        while pair < self.graph.pairs.len() {
            if self.may_replace(pair)
                && let Some(premise) = self.library.helper_in(&self.graph.pairs[pair], self.effort)?
            {
                self.narrow_one(pair, premise)?;
            }
            pair += 1;
        }
        Ok(())
    }

    pub(super) fn may_replace(&self, pair: PairId) -> bool {
        self.graph.links_from(pair).next().is_some() && self.graph.live().len() < MAX_PAIRS
    }

    fn narrow_one(&mut self, pair: PairId, premise: usize) -> Attempt<()> {
        self.steps.push(Step::Narrow { pair, premise });
        self.graph.narrow(pair, premise, &mut self.library.bodies, self.effort)
    }
}
