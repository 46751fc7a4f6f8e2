//! Moving a reduction by the machine's transitions, which are finer than its steps.

use super::Reduction;
use crate::machine::{Garbage, Limit, Snapshot, clock::Instant};

/// Where a reduction stands between its current step and the next.
#[derive(Default)]
pub(super) struct Between {
    pub(super) moves: usize,
    /// It has that of the current step.
    garbage: Garbage,
    /// What that was at each of the last few steps, for going back.
    earlier: Vec<Garbage>,
}

/// How far one can go back, and find the garbage that was kept.
const REMEMBERED_STEPS: usize = 200;

impl Between {
    /// The reduction has gone from step `from` to `snapshot`. A jump has not seen what died on the way, so it collects.
    pub(super) fn arrive(&mut self, from: u64, snapshot: &Snapshot) {
        self.moves = 0;
        let back = from.checked_sub(snapshot.number).and_then(|back| usize::try_from(back).ok());
        if let Some(index) = back.and_then(|back| self.earlier.len().checked_sub(back)) {
            self.earlier.drain(index..).take(1).for_each(|garbage| self.garbage = garbage);
            return;
        } else if snapshot.number == from + 1 && self.garbage.is_kept {
            self.earlier.drain(..self.earlier.len().saturating_sub(REMEMBERED_STEPS));
            self.earlier.push(self.garbage.clone());
        } else {
            self.earlier.clear();
            self.garbage.collect();
        }
        self.garbage.add(snapshot);
    }
}

impl Reduction {
    /// The current step with the machine's [state](Snapshot::state), if the strategy has a stack. After any move by steps,
    /// it is the one right after the step.
    pub fn state(&self) -> Option<Snapshot> {
        self.current.states_with(self.between.garbage.clone()).nth(self.between.moves)
    }

    pub(super) fn last_move(&self) -> usize {
        self.current.move_count()
    }

    /// How many transitions it has made since the current step.
    pub(crate) fn moves(&self) -> usize {
        self.between.moves
    }

    /// Goes to the state after so many transitions since the current step, or to the last before the next step.
    pub(crate) fn go_to_move(&mut self, moves: usize) {
        self.between.moves = moves.min(self.last_move());
    }

    /// Makes `count` transitions, or as many as there are. At a limit, it stays where it has come to.
    pub fn forward_transitions(&mut self, mut count: u64) -> Result<(), Limit> {
        let start = Instant::now();
        loop {
            let left = (self.last_move() - self.between.moves) as u64;
            if count <= left || self.current.end.is_some() {
                self.between.moves += count.min(left) as usize;
                return Ok(());
            }
            self.limits.expired(start).map_or(Ok(()), Err)?;
            self.forward(1)?;
            count -= left + 1;
        }
    }

    /// Takes back `count` transitions, or all. At a limit, it stays where it has come to.
    pub fn back_transitions(&mut self, mut count: u64) -> Result<(), Limit> {
        let start = Instant::now();
        while count > self.between.moves as u64 && self.current.number > 0 {
            count -= self.between.moves as u64 + 1;
            self.limits.expired(start).map_or(Ok(()), Err)?;
            self.back(1)?;
            self.between.moves = self.last_move();
        }
        self.between.moves = self.between.moves.saturating_sub(usize::try_from(count).unwrap_or(usize::MAX));
        Ok(())
    }

    /// Whether garbage stays in the states until [`Reduction::collect_garbage`], or a jump, takes it away.
    pub fn keep_garbage(&mut self, is_kept: bool) {
        if is_kept != self.between.garbage.is_kept {
            self.between.garbage = if is_kept { Garbage::kept() } else { Garbage::default() };
            self.between.garbage.add(&self.current);
            self.between.earlier.clear();
        }
    }

    /// Takes the garbage away, and says how many nodes that was.
    pub fn collect_garbage(&mut self) -> u64 {
        let count = self.state().and_then(|snapshot| Some(snapshot.state()?.garbage().count()));
        self.between.garbage.collect();
        count.unwrap_or(0)
    }
}
