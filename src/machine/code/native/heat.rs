//! What is worth compiling. All of it is counted in steps, so a run is always the same.
//!
//! The machine *lands* wherever native code has nothing for it, and the interpreter goes on from there until it comes to
//! something that has been compiled. Those steps are the *heat* of the landing, and one that is hot enough gets a trace
//! tree. So only the places at which code is really entered are compiled, and not all that they have inline.
//!
//! Heat alone would be misled by a program that is spread over hundreds of methods, where any one landing is followed by a
//! long stay in the interpreter. So the place must also have been *visited* often.

use hashbrown::HashMap;

use super::{super::block::EntryPoint, budget::SWITCH};

/// The heat that the first trace trees need, unless the options say otherwise. The budget's amounts grow with it.
pub(super) const HOT: u32 = 10_000;
/// A place needs one visit for so much of the heat that it needs.
const HEAT_PER_VISIT: u64 = 3;
/// Each time that so many instructions have been compiled, a landing needs that heat once more, up to `MAX_CAUTION` times.
const INSTRUCTIONS: u64 = 5000;
const MAX_CAUTION: u64 = 40;
/// The most steps that the portable engine takes from one landing.
const BURST: u64 = 4096;
/// A sample has few landings, and where they fall is partly chance, so each counts at most this many times.
const MAX_LANDING_WEIGHT: u64 = 4;

pub(super) struct Heat {
    pub(super) hot: u64,
    landings: HashMap<EntryPoint, u64>,
    /// By entry.
    visits: Vec<u64>,
    /// How many have been compiled.
    instructions: u64,
}

impl Heat {
    pub(super) fn new(hot: u64) -> Self {
        Self { hot, landings: HashMap::new(), visits: Vec::new(), instructions: 0 }
    }

    pub(super) fn burst(&self) -> u64 {
        self.hot.clamp(1, BURST)
    }

    pub(super) fn is_hot(&self, entry: EntryPoint) -> bool {
        let needed = self.hot * (1 + self.instructions / INSTRUCTIONS).min(MAX_CAUTION);
        self.landings.get(&entry).copied().unwrap_or(0) >= needed
            && self.visits.get(entry.index()).copied().unwrap_or(0) >= needed / HEAT_PER_VISIT
    }

    pub(super) fn compiled(&mut self, instructions: usize) {
        self.instructions += instructions as u64;
    }

    /// Records a visit that stands for `weight` of them, since only a sample of the steps is watched.
    pub(super) fn visited(&mut self, entry: EntryPoint, weight: u64) {
        if entry.index() >= self.visits.len() {
            self.visits.resize(entry.index() + 1, 0);
        }
        self.visits[entry.index()] += weight;
    }

    /// Records that the portable engine has taken `steps` from a landing.
    pub(super) fn landed(&mut self, entry: EntryPoint, steps: u64, weight: u64) {
        // A frame at which the machine lands may get its value only much later.
        self.visited(entry, weight);
        *self.landings.entry(entry).or_default() += (steps + SWITCH) * weight.min(MAX_LANDING_WEIGHT);
    }
}
