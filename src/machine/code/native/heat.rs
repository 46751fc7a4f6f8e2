//! When to compile, and when to leave native code alone. All of it is counted in steps, so a run is always the same.
//!
//! The machine *lands* wherever native code has nothing for it, and the interpreter goes on from there until it comes to
//! something that has been compiled. Those steps are the *heat* of the landing, and one that is hot enough gets a trace
//! tree. So only the places at which code is really entered are compiled, and not all that they have inline.
//!
//! Compiling a tree takes as long as interpreting some 400,000 steps. The first trees are compiled much sooner than that,
//! in the hope that the run goes on, and the threshold rises as code piles up. Landing and collecting feedback cost time
//! too. So while a large program is mostly not native, the interpreter runs alone for most of the time, and only samples.

use hashbrown::HashMap;

use super::super::block::EntryPoint;

/// The heat that the first trace trees need, unless the options say otherwise.
pub(super) const HOT: u32 = 10_000;
/// Nothing is watched until the machine has taken this many times those steps.
const WARM_UP: u64 = 16;
/// Each time that so many instructions have been compiled, a landing needs that heat once more, up to `MAX_CAUTION` times.
const INSTRUCTIONS: u64 = 5000;
const MAX_CAUTION: u64 = 40;
/// The most steps that the portable engine takes from one landing.
const BURST: u64 = 4096;
/// What it costs to leave native code and come back, in steps of the portable engine.
const SWITCH: u64 = 16;
/// A sample is one step in so many.
const SAMPLE: u64 = 8;

pub(super) struct Heat {
    pub(super) hot: u64,
    landings: HashMap<EntryPoint, u64>,
    /// How many have been compiled.
    instructions: u64,
    /// Until this step, the portable engine runs alone.
    pub(super) rests_until: u64,
    stretch: Stretch,
}

/// The steps since it was last decided whether to rest.
struct Stretch {
    start: u64,
    /// What its landings have cost.
    cost: u64,
    /// How many steps each of its steps stands for.
    weight: u64,
}

impl Heat {
    pub(super) fn new(hot: u64) -> Self {
        let stretch = Stretch { start: 0, cost: 0, weight: 1 };
        Self { hot, landings: HashMap::new(), instructions: 0, rests_until: WARM_UP * hot, stretch }
    }

    pub(super) fn burst(&self) -> u64 {
        self.hot.clamp(1, BURST)
    }

    fn caution(&self) -> u64 {
        (1 + self.instructions / INSTRUCTIONS).min(MAX_CAUTION)
    }

    pub(super) fn is_hot(&self, entry: EntryPoint) -> bool {
        self.landings.get(&entry).copied().unwrap_or(0) >= self.hot * self.caution()
    }

    pub(super) fn compiled(&mut self, instructions: usize) {
        self.instructions += instructions as u64;
    }

    /// Records that the portable engine has taken `steps` from a landing, and that the machine has taken `now` in all.
    pub(super) fn landed(&mut self, entry: Option<EntryPoint>, steps: u64, now: u64) {
        let Stretch { start, cost, weight } = self.stretch;
        if let Some(entry) = entry {
            *self.landings.entry(entry).or_default() += steps * weight + SWITCH;
        }
        self.stretch.cost = cost + steps + SWITCH;
        if self.stretch.cost >= self.hot {
            let is_worth_it = now - start >= 2 * self.stretch.cost || self.caution() == 1 || self.hot == 0;
            let weight = if is_worth_it { 1 } else { SAMPLE };
            self.rests_until = now + (weight - 1) * (now - start);
            self.stretch = Stretch { start: self.rests_until, cost: 0, weight };
        }
    }
}
