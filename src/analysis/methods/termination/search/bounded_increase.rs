//! Bounded increase (Giesl, Thiemann, Swiderski and Schneider-Kamp, 2007): a value rises towards a bound, as `from` does
//! towards `end`. The measure is then a difference, and only a test that has been passed keeps it from being negative.

use super::{
    super::effort::Attempt,
    Search,
    ranking_functions::{Floor, RankingProblem},
};

/// So many passages are each tried as the one that has the test.
const MAX_TRIES: usize = 12;

impl Search<'_, '_, '_> {
    /// Says whether a link was removed.
    pub(super) fn rank_by_difference(&mut self, problem: &RankingProblem) -> Attempt<bool> {
        let count = problem.passage_count();
        let tested = (0..count).filter(|&passage| count > 1 && problem.knows_relations(passage));
        for floor in [Floor::Everywhere].into_iter().chain(tested.take(MAX_TRIES).map(Floor::At)) {
            if self.rank(problem, floor)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
