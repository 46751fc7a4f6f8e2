//! Counting the live nodes: after every step of a short run, and ever more seldom in a long one.
//!
//! When to count depends only on the steps and the counts so far, so every engine finds the same peak.

/// How many live nodes may be counted, in all, by measuring after every step.
const EXACT_WORK: u64 = 150_000;

#[derive(Clone, Copy)]
pub(in crate::machine) struct Census {
    /// The step at which to count next.
    pub(in crate::machine) due: u64,
    pub(in crate::machine) peak: u64,
    /// The nodes that counting has visited.
    work: u64,
}

impl Census {
    pub(in crate::machine) fn new(nodes: u64) -> Self {
        Self { due: 1, peak: nodes, work: 0 }
    }

    /// Records a count, after `steps` steps, that found `nodes` nodes alive.
    pub(in crate::machine) fn taken(&mut self, steps: u64, nodes: u64) {
        self.peak = self.peak.max(nodes);
        if steps >= self.due {
            self.due = steps + if self.work < EXACT_WORK { 1 } else { (steps / 8).max(nodes * 8) };
            self.work += nodes + 12;
        }
    }
}
