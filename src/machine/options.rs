//! The choices that are made before a machine starts.

use super::{Strategy, Target};

/// How a [`Machine`](crate::Machine) reduces. A [`Strategy`] alone converts into this.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) strategy: Strategy,
    pub(crate) target: Target,
    pub(crate) seed: u64,
    pub(super) profile: bool,
    pub(super) measure_peak: bool,
    pub(super) collect_always: bool,
}

impl From<Strategy> for Options {
    fn from(strategy: Strategy) -> Self {
        Self { strategy, ..Self::default() }
    }
}

impl Options {
    /// How far to reduce.
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// What [`Strategy::Random`] draws with. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Counts the live nodes after every step of a short run, and ever more seldom in a long one.
    /// Without this, they are counted only when the collector happens to see them all.
    pub fn measure_peak(self, measure_peak: bool) -> Self {
        Self { measure_peak, ..self }
    }

    pub(crate) fn profile(self, profile: bool) -> Self {
        Self { profile, ..self }
    }

    /// Collects garbage at every chance. This is slow and changes no result; it is for testing.
    pub fn collect_always(self, collect_always: bool) -> Self {
        Self { collect_always, ..self }
    }
}
