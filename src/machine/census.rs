//! When to count the live nodes: after every step of a short run, and ever more seldom in a long one.

/// How many live words may be counted, in all, by measuring after every step.
const EXACT_WORK: u64 = 200_000;

#[derive(Clone, Copy)]
pub(super) struct Census {
    /// The step at which to count next.
    pub(super) due: u64,
    /// The words that counting has visited.
    work: u64,
}

impl Census {
    pub(super) fn new() -> Self {
        Self { due: 1, work: 0 }
    }

    /// Records a count, after `steps` steps, that found `words` words alive.
    pub(super) fn taken(&mut self, steps: u64, words: u64) {
        self.due = steps + if self.work < EXACT_WORK { 1 } else { (steps / 8).max(words * 4) };
        self.work += words + 16;
    }
}
