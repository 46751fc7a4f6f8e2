//! The strategies that choose among all the redexes of the graph. Every node is plain, and the focus is the root.

use super::{parallel::Parallel, random::Random};
use crate::machine::{
    Machine, Options, Pause, Strategy,
    heap::{OutOfMemory, word::Ref},
};
use crate::term::rule::Activity;

pub(crate) enum Scheduler {
    Parallel(Parallel),
    Random(Random),
}

impl Scheduler {
    pub(in crate::machine) fn new(options: Options, machine: &mut Machine) -> Option<Self> {
        match options.strategy {
            Strategy::Parallel => Some(Scheduler::Parallel(Parallel::default())),
            Strategy::Random => Some(Scheduler::Random(Random::new(options.seed, machine))),
            Strategy::Lazy | Strategy::Name | Strategy::Strict => None,
        }
    }

    /// The part of the memory that the heap may have, leaving room for the scheduler's tables.
    pub(in crate::machine) fn heap_share(&self, bytes: u64) -> u64 {
        bytes / if let Scheduler::Random(_) = self { Random::OVERHEAD } else { 2 }
    }

    pub(in crate::machine) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        match self {
            Scheduler::Parallel(parallel) => parallel.forward(forward),
            Scheduler::Random(random) => random.forward(forward),
        }
    }
}

impl Machine {
    fn with_scheduler<T>(&mut self, work: impl FnOnce(&mut Scheduler, &mut Machine) -> T) -> Option<T> {
        let mut scheduler = self.outside.scheduler.take()?;
        let result = work(&mut scheduler, self);
        self.outside.scheduler = Some(scheduler);
        Some(result)
    }

    /// The scheduler's next redex. Asking again gives the same one.
    pub(in crate::machine) fn scheduled(&mut self) -> Option<Ref> {
        self.focus = self.heap.follow(self.focus);
        self.with_scheduler(|scheduler, machine| match scheduler {
            Scheduler::Parallel(parallel) => parallel.next(machine),
            Scheduler::Random(random) => random.next(machine),
        })?
    }

    /// A stuck term that has been seen may yet be thrown away, so only the final graph can tell.
    fn find_stuck(&mut self) -> Option<Ref> {
        let (mut seen, mut pending) = (hashbrown::HashSet::new(), vec![self.focus]);
        while let Some(node) = pending.pop().map(|node| self.heap.follow(node)) {
            if self.activity(node) == Activity::Stuck {
                return Some(node);
            } else if seen.insert(node) {
                pending.extend(self.heap.operands(node).iter().rev());
            }
        }
        None
    }

    /// Takes the scheduler's steps until the machine has taken `until` in all and faces another, or is done.
    pub(in crate::machine) fn schedule(&mut self, until: u64) -> Result<Pause, OutOfMemory> {
        loop {
            self.make_room()?;
            if self.has_reached_head() {
                return Ok(Pause::Head);
            }
            let Some((redex, rule)) = self.scheduled().and_then(|redex| Some((redex, self.activity(redex).rule()?)))
            else {
                self.stuck = self.find_stuck().map(|node| self.excerpt(node));
                return Ok(Pause::Done);
            };
            if self.stats.steps >= until {
                return Ok(Pause::Fuel);
            } else if self.is_breakpoint(redex) {
                return Ok(Pause::Breakpoint);
            }
            let result = self.contract(redex, rule, false);
            self.with_scheduler(|scheduler, machine| match scheduler {
                Scheduler::Parallel(parallel) => machine.stats.rounds += u64::from(parallel.contracted()),
                Scheduler::Random(random) => random.contracted(machine, result),
            });
        }
    }
}
