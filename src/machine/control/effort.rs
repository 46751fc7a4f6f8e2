//! Deciding when to look at the clock.
//!
//! Steps are no measure of time: one step can build a body of a million nodes. So work is counted as *effort*, in units of
//! about what it takes to write one word of the heap, and the clock is read whenever enough of that has been spent.

use crate::machine::{Limit, Limits, clock::Instant};

/// The effort between two looks at the clock: ten or twenty milliseconds.
pub(in crate::machine) const BETWEEN_LOOKS: u64 = 1 << 22;
/// The effort of looking at one node, for a strategy that is searching for a redex.
pub(in crate::machine) const VISIT: u64 = 8;

/// The limit on time and the interrupt flag, for work whose pieces are too small to read the clock after each.
#[derive(Clone)]
pub(crate) struct Deadline<'a> {
    limits: &'a Limits,
    start: Instant,
    /// The items since the clock was last read.
    unchecked: usize,
}

impl<'a> Deadline<'a> {
    /// So many items take a millisecond or two, if each is an entry of a map or a set.
    const ITEMS_BETWEEN_LOOKS: usize = 1 << 14;

    /// For work that began at `start`.
    pub(crate) fn new(limits: &'a Limits, start: Instant) -> Self {
        Self { limits, start, unchecked: 0 }
    }

    /// Counts some work on `items` items. Once this has failed, it always does.
    pub(crate) fn spend(&mut self, items: usize) -> Result<(), Limit> {
        self.unchecked = self.unchecked.saturating_add(items);
        if self.unchecked >= Self::ITEMS_BETWEEN_LOOKS {
            self.limits.expired(self.start).map_or(Ok(()), Err)?;
            self.unchecked = 0;
        }
        Ok(())
    }
}
