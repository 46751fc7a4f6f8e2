//! Infeasible links: one pair cannot follow another if their tests cannot all come out as they must.

use super::{
    super::{
        checker::{certificate::Step, dependency_pairs::Link, sizes::Linear},
        effort::Attempt,
    },
    NormId, Search,
};

impl Search<'_, '_, '_> {
    /// Says whether any was removed.
    pub(super) fn remove_infeasible_links(&mut self, part: &[Link], norm: NormId) -> Attempt<bool> {
        let before = self.steps.len();
        for &link in part {
            if !self.graph.links().contains(&link) {
                continue;
            }
            let clause = self.graph.joined(link, &self.library.bodies, self.effort)?.clause;
            let known = self.library.knowledge(&clause, norm, self.effort)?;
            if let Some(proof) = known.proof(&Linear::constant(-1), self.effort)? {
                self.steps.push(Step::Infeasible { link, norm: self.library.norms[norm].clone(), proof });
                self.effort.spend_on_values(self.graph.links().len() + self.graph.pairs.len())?;
                self.graph.remove(|other| other == link);
            }
        }
        Ok(self.steps.len() > before)
    }
}
