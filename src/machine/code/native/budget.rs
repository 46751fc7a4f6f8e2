//! When to leave native code alone, so that it never costs much more than it saves.
//!
//! A run may end soon, or keep leaving native code for a class, a `null` or an Ω that it has nothing for. So native code has
//! a *balance*, in steps of the interpreter. It pays for each switch, for watching the interpreter, and for writing a tree.
//! It earns what its own steps save, and an allowance, which is a small share of every step.
//!
//! When it is in debt the machine *rests*: the interpreter runs alone until the allowance has paid the debt. So between
//! rests the interpreter is only sampled. Each rest that leads to no new tree halves the allowance, so a program that native
//! code cannot help soon loses next to nothing.

use super::heat::HOT;
use crate::machine::Stats;

/// What it costs to enter native code and come back.
pub(super) const SWITCH: u64 = 16;
/// The allowance is one step in so many, at first and at the least.
const FIRST_PATIENCE: u64 = 6;
const MAX_PATIENCE: u64 = 192;

// These amounts are multiples of the heat that a tree needs.
/// The first rest.
const WARM_UP: u64 = 32;
/// The most that can be saved up, so that a change in the program's ways is soon noticed.
const MAX_BALANCE: u64 = 64;
/// Starting Cranelift on a function, however small.
const START_UP: u64 = 2;
/// So many instructions are written, and so many compiled, in the time of that heat.
const WRITTEN: u64 = 400;
const COMPILED: u64 = 40;

pub(super) struct Budget {
    /// The heat that a tree needs. If that is none, there are no rests and no delays.
    unit: u64,
    /// What a switch costs. It shrinks with the unit, or a test with a small one would do little but rest.
    switch: u64,
    balance: u64,
    patience: u64,
    stretch: Stretch,
}

/// The steps since the last rest, or since the balance was last worked out.
#[derive(Clone, Copy)]
struct Stretch {
    first_step: u64,
    first_native_step: u64,
    cost: u64,
    weight: u64,
}

impl Budget {
    pub(super) fn new(unit: u64) -> Self {
        let stretch = Stretch { first_step: WARM_UP * unit, first_native_step: 0, cost: 0, weight: WARM_UP };
        Self {
            unit,
            switch: SWITCH * unit / u64::from(HOT),
            balance: WARM_UP * unit / FIRST_PATIENCE,
            patience: FIRST_PATIENCE,
            stretch,
        }
    }

    /// Takes the step at which these counts stand for step 0.
    pub(super) fn count_from(&mut self, stats: &Stats) {
        self.settle(stats, None);
        (self.stretch.first_step, self.stretch.first_native_step) = (self.rest(stats), 0);
    }

    /// For how many more steps the interpreter should run alone.
    pub(super) fn rest(&self, stats: &Stats) -> u64 {
        self.stretch.first_step.saturating_sub(stats.steps)
    }

    /// How many steps each watched one stands for: itself, and some of the rest before it.
    pub(super) fn weight(&self) -> u64 {
        self.stretch.weight
    }

    pub(super) fn switched(&mut self) {
        self.stretch.cost += self.switch;
    }

    /// A watched step takes about twice as long as another.
    pub(super) fn watched(&mut self, steps: u64) {
        self.stretch.cost += steps;
    }

    /// Pays for writing a function, and gives the [`time`] that Cranelift will take to compile it.
    pub(super) fn wrote(&mut self, instructions: usize) -> u64 {
        let instructions = instructions as u64;
        self.stretch.cost += self.unit / 2 + self.unit * instructions / WRITTEN;
        self.patience = FIRST_PATIENCE;
        self.unit * START_UP + self.unit * instructions / COMPILED
    }

    /// Works out the balance, once there has been some cost, and starts a rest if need be. `due` is the [`time`] at which
    /// the next tree comes, if one is on its way.
    pub(super) fn settle(&mut self, stats: &Stats, due: Option<u64>) {
        let Stretch { first_step, first_native_step, cost, .. } = self.stretch;
        if cost < self.unit / 2 || self.unit == 0 {
            return;
        }
        let (steps, saved) = (stats.steps.saturating_sub(first_step), (stats.native_steps - first_native_step) / 2);
        let income = self.balance + saved + steps / self.patience;
        let mut rest = cost.saturating_sub(income) * self.patience;
        if let Some(due) = due.filter(|_| saved < cost) {
            // Nothing will be better until it comes.
            rest = rest.max(due.saturating_sub(time(stats)));
        }
        self.balance = (income + rest / self.patience - cost).min(MAX_BALANCE * self.unit);
        if rest > 0 && due.is_none() {
            self.patience = (2 * self.patience).min(MAX_PATIENCE);
        }
        let weight = 1 + rest / steps.max(self.unit);
        self.stretch =
            Stretch { first_step: stats.steps + rest, first_native_step: stats.native_steps, cost: 0, weight };
    }
}

/// About how long the machine has run, in steps of the interpreter.
pub(super) fn time(stats: &Stats) -> u64 {
    stats.steps - stats.native_steps + stats.native_steps / 3
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is spent in a run of ten million steps, if each entry into native code takes so many steps there.
    fn spent(native: u64) -> (u64, Stats) {
        let (mut budget, mut stats, mut spent) = (Budget::new(10_000), Stats::default(), 0);
        while stats.steps < 10_000_000 {
            stats.steps += budget.rest(&stats) + native + 2;
            stats.native_steps += native;
            budget.switched();
            budget.watched(2);
            spent += SWITCH + 2;
            budget.settle(&stats, None);
        }
        (spent, stats)
    }

    #[test]
    fn code_that_is_left_at_once_is_soon_left_alone() {
        let (spent, stats) = spent(1);
        assert!(spent < stats.steps / 50, "{spent}");
    }

    #[test]
    fn code_that_pays_its_way_never_rests() {
        let (_, stats) = spent(98);
        assert_eq!(stats.native_steps, (stats.steps - WARM_UP * 10_000) / 100 * 98);
    }
}
