//! Three counters in one register, so that a block pays with one subtraction and one test of the sign.
//!
//! ```text
//! fuel:21 (counts down)   field steps:18 (up)   nodes made:25 (up)
//! ```
//!
//! Assignments and casts are counted apart, and what is left of the fuel spent was spent on calls.

use super::block::BlockCost;
use crate::{machine::Stats, term::rule::Rule};

pub(super) type Meter = i64;

const FIELDS_SHIFT: u32 = 25;
const FUEL_SHIFT: u32 = 43;
/// With at most this much fuel, and bodies of at most `MAX_BODY` nodes, no counter overflows.
pub(super) const MAX_FUEL: u64 = 1 << 16;
pub(super) const MAX_BODY: usize = 256;

/// The least meter that can pay for `fuel` steps.
pub(super) const fn with_fuel(fuel: u64) -> Meter {
    (fuel as Meter) << FUEL_SHIFT
}

/// What to take off the meter.
pub(super) const fn charge(cost: BlockCost) -> Meter {
    with_fuel(cost.steps() as u64) - ((cost.fields as Meter) << FIELDS_SHIFT) - cost.nodes as Meter
}

/// What a run of compiled code has counted.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Reading {
    pub(super) meter: Meter,
    pub(super) assigns: u64,
    pub(super) casts: u64,
}

impl Reading {
    /// Adds a run that started with `fuel` to `stats`, and gives its steps.
    pub(super) fn settle(self, fuel: u64, stats: &mut Stats) -> u64 {
        let meter = self.meter as u64;
        let (steps, fields) = (fuel - (meter >> FUEL_SHIFT), (meter % (1 << FUEL_SHIFT)) >> FIELDS_SHIFT);
        stats.count(Rule::Field, fields);
        stats.count(Rule::Assign, self.assigns);
        stats.count(Rule::Cast, self.casts);
        stats.count(Rule::Invoke, steps - fields - self.assigns - self.casts);
        stats.allocated += meter % (1 << FIELDS_SHIFT);
        steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_counter_spills_into_another_when_all_the_fuel_is_spent() {
        let heaviest_call = BlockCost { invokes: 1, nodes: MAX_BODY as u32, ..BlockCost::default() };
        for (cost, rule) in [(BlockCost::FIELD, Rule::Field), (heaviest_call, Rule::Invoke)] {
            let meter = with_fuel(MAX_FUEL) - MAX_FUEL as Meter * charge(cost);
            assert!(meter >= 0 && meter - charge(cost) < 0);
            let mut stats = Stats::default();
            Reading { meter, ..Reading::default() }.settle(MAX_FUEL, &mut stats);
            assert_eq!((stats.steps, stats.steps_by(rule)), (MAX_FUEL, MAX_FUEL));
            assert_eq!(stats.allocated, MAX_FUEL * u64::from(cost.nodes));
        }
    }
}
