//! Copies of a machine, so that going back a little costs a little.
//!
//! A run to a given step stops ever more often as it comes near, and keeps a copy at each stop. Copies are thinned out
//! so that the gaps between them grow with the distance back. There are then about as many as the logarithm of the run's
//! length, and going back by d steps runs about d steps. They share the limit on memory with the machine, which always
//! comes first.

use crate::{
    machine::{Limit, Limits, Machine, Status, clock::Instant},
    program::table::MethodId,
};

/// Copies lie at least this many steps apart, and at least one step for every so many bytes, since a step takes about
/// as long as copying those.
const SHORTEST_GAP: u64 = 10_000;
const BYTES_PER_STEP: u64 = 16;
/// A run whose end is not known stops after this many of its shortest gaps.
const LONGEST_GAP: u64 = 64;

struct Checkpoint {
    /// Which stretch of the reduction it belongs to.
    leg: usize,
    machine: Machine,
}

/// In the order of their steps.
#[derive(Default)]
pub(super) struct Checkpoints(Vec<Checkpoint>);

impl Checkpoints {
    /// A copy of the last machine of `leg` that has taken at most `steps` steps.
    pub(super) fn before(&self, leg: usize, steps: u64) -> Option<Machine> {
        self.0.iter().rfind(|it| it.leg == leg && it.machine.steps() <= steps).map(|it| it.machine.duplicate())
    }

    /// Forgets those from step `steps` on.
    pub(super) fn forget_from(&mut self, steps: u64) {
        self.0.retain(|it| it.machine.steps() < steps);
    }

    fn bytes(&self) -> u64 {
        self.0.iter().map(|it| it.machine.footprint()).sum()
    }

    /// Runs `machine` as [`Machine::run_until`] does, up to step `last`. The limit on time counts from `start`.
    pub(super) fn run(
        &mut self,
        leg: usize,
        machine: &mut Machine,
        last: u64,
        breakpoints: &[MethodId],
        (limits, start): (&Limits, Instant),
    ) -> Option<Status> {
        loop {
            let (left, gap) = (last - machine.steps(), SHORTEST_GAP.max(machine.footprint() / BYTES_PER_STEP));
            let steps = if left <= 2 * gap { left } else { (left - gap.max(left / 4)).min(LONGEST_GAP * gap) };
            let share = limits.remaining(start).steps(steps).memory(limits.memory - self.bytes());
            match machine.run_until(breakpoints, &share)? {
                Status::Limit(Limit::Memory) if !self.0.is_empty() => self.0.clear(),
                Status::Limit(Limit::Steps) if machine.steps() < last => match limits.expired(start) {
                    Some(limit) => return Some(Status::Limit(limit)),
                    None => self.keep(leg, machine, limits.memory),
                },
                status => return Some(status),
            }
            limits.report(machine.steps(), machine.footprint() + self.bytes());
        }
    }

    fn keep(&mut self, leg: usize, machine: &Machine, memory: u64) {
        let now = machine.steps();
        self.forget_from(now);
        for index in (1..self.0.len().saturating_sub(1)).rev() {
            let [earlier, _, later] = [index - 1, index, index + 1].map(|index| &self.0[index]);
            if earlier.leg == later.leg
                && later.machine.steps() - earlier.machine.steps() <= now - later.machine.steps()
            {
                self.0.remove(index);
            }
        }
        // The machine needs its size twice over to collect, and the copy needs it once more.
        let Some(room) = memory.checked_sub(3 * machine.footprint()) else { return };
        while self.bytes() > room / 2 {
            self.0.remove(0);
        }
        self.0.push(Checkpoint { leg, machine: machine.duplicate() });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{machine::Strategy, program::Program};

    #[test]
    fn copies_are_few_and_stay_within_the_memory() {
        let program = Program::parse("class S { S p  S loop() { this.loop() }  S up() { new S(this).up() } }").unwrap();
        for (call, memory, least) in [("loop", 1 << 30, 5), ("loop", 200_000, 1), ("up", 48 << 20, 0)] {
            let mut machine = Machine::new(&program.term(&format!("S(null).{call}()")).unwrap(), Strategy::Lazy);
            let (mut checkpoints, last) = (Checkpoints::default(), if call == "up" { 2_000_000 } else { 30_000_000 });
            let status =
                checkpoints.run(0, &mut machine, last, &[], (&Limits::default().memory(memory), Instant::now()));
            assert_eq!((status, machine.steps()), (Some(Status::Limit(Limit::Steps)), last));
            assert!((least..30).contains(&checkpoints.0.len()) && checkpoints.bytes() + machine.footprint() <= memory);
        }
    }
}
