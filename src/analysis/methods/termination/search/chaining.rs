//! Chaining: a pair is joined with each that may follow it. What one method has tested is then known in the next.

use super::{
    super::{
        checker::{certificate::Step, dependency_pairs::PairId},
        effort::Attempt,
    },
    Search,
};

impl Search<'_, '_, '_> {
    /// Joins pairs until each goes from a header to a header.
    pub(super) fn chain_through_helpers(&mut self) -> Attempt<()> {
        let mut pair = 0;
        while let Some(clause) = self.graph.pairs.get(pair) {
            let headers = &mut self.library.headers;
            if headers.has(clause.start.family, self.effort)? && !headers.has(clause.target().family, self.effort)? {
                self.chain(pair)?;
            }
            pair += 1;
        }
        Ok(())
    }

    pub(super) fn chain_all(&mut self) -> Attempt<()> {
        self.graph.live().into_iter().try_for_each(|pair| self.chain(pair))
    }

    fn chain(&mut self, pair: PairId) -> Attempt<()> {
        if self.may_replace(pair) {
            self.steps.push(Step::Chain { pair });
            self.graph.chain(pair, &self.library.bodies, self.effort)?;
        }
        Ok(())
    }
}
