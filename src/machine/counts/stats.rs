//! What a machine has done so far.

use std::time::Duration;

use crate::term::rule::Rule;

/// A machine's counts, over all its runs.
///
/// The steps and the nodes allocated are those of the calculus, and are the same on every computer.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let mut machine = Machine::new(&program.mains()[0], Strategy::Lazy);
/// machine.run(&Limits::default());
/// assert_eq!((machine.stats().steps, machine.stats().steps_by(Rule::Field)), (19, 8));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The steps taken.
    pub steps: u64,
    /// The nodes of the first term, and all that steps have made: a call makes its body's nodes other than variables,
    /// and an assignment makes one. This counts nodes of the graph, whatever the machine does to avoid building them.
    pub allocated: u64,
    /// The most nodes that were alive at once. See [`Options::measure_peak`](crate::Options::measure_peak).
    pub peak_live: u64,
    /// The most frames that the reference machine's stack had, if the peaks are measured and the strategy
    /// [has one](crate::Strategy::has_stack).
    pub peak_stack: Option<u64>,
    /// Whether those two are exact. Otherwise they are lower bounds.
    pub are_peaks_exact: bool,
    /// How often the collector had to make room.
    pub collections: u64,
    /// How many of the steps [native code](crate::Engine::Native) took.
    pub native_steps: u64,
    /// The rounds that [`Strategy::Parallel`](crate::Strategy::Parallel) has begun; otherwise 0.
    pub rounds: u64,
    /// The time spent running.
    pub time: Duration,
    rules: [u64; Rule::ALL.len()],
}

impl Stats {
    /// The steps that used `rule`.
    pub fn steps_by(&self, rule: Rule) -> u64 {
        self.rules[rule as usize]
    }

    /// The steps that this machine has taken itself, if it has started in the middle of a run.
    pub(crate) fn own_steps(&self) -> u64 {
        self.rules.iter().sum()
    }

    pub(crate) fn count(&mut self, rule: Rule, steps: u64) {
        self.rules[rule as usize] += steps;
        self.steps += steps;
    }
}
