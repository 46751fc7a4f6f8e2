//! The strategies that choose among all the redexes of the graph. There are no thunks, and the focus is the root.

use hashbrown::HashSet;

use super::{parallel::Parallel, random::Random};
use crate::{
    machine::{
        Allowance, Machine, Options, Pause, Strategy, breakpoints,
        heap::{OutOfMemory, word::Ref},
    },
    rules::Reducibility,
};

#[derive(Clone)]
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

    /// The bytes that the heap and the scheduler's tables take together, for each byte of the heap.
    pub(in crate::machine) fn overhead(&self) -> u64 {
        match self {
            Scheduler::Parallel(_) => 2,
            Scheduler::Random(_) => Random::OVERHEAD,
        }
    }

    #[inline(always)]
    fn next(&mut self, machine: &mut Machine) -> Option<Ref> {
        machine.focus = machine.heap.follow(machine.focus);
        match self {
            Scheduler::Parallel(parallel) => parallel.next(machine),
            Scheduler::Random(random) => random.next(&machine.heap),
        }
    }

    /// Takes steps until there is a reason to pause, or the heap needs room.
    fn run(&mut self, machine: &mut Machine, allowance: Allowance) -> Option<Pause> {
        while !machine.heap.needs_room() {
            if machine.has_reached_head() {
                return Some(Pause::Head);
            }
            let Some(redex) = self.next(machine).and_then(|node| machine.redex(node)) else {
                machine.stuck = find_stuck(machine).map(|node| machine.excerpt(node));
                return Some(Pause::Done);
            };
            if allowance.fuel(machine) == 0 {
                return Some(Pause::Fuel);
            } else if breakpoints::is_breakpoint(machine, redex.redex) {
                return Some(Pause::Breakpoint);
            }
            let first_made = machine.heap.words.len() as Ref;
            let result = machine.contract_scheduled(redex);
            match self {
                Scheduler::Parallel(parallel) => machine.stats.rounds += u64::from(parallel.contracted()),
                Scheduler::Random(random) => random.contracted(machine, result, first_made),
            }
        }
        None
    }

    pub(in crate::machine) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        match self {
            Scheduler::Parallel(parallel) => parallel.forward(forward),
            Scheduler::Random(random) => random.forward(forward),
        }
    }
}

#[inline]
fn with_scheduler<T>(machine: &mut Machine, work: impl FnOnce(&mut Scheduler, &mut Machine) -> T) -> Option<T> {
    let mut scheduler = machine.external.scheduler.take()?;
    let result = work(&mut scheduler, machine);
    machine.external.scheduler = Some(scheduler);
    Some(result)
}

/// The scheduler's next redex. Asking again gives the same one.
pub(in crate::machine) fn scheduled(machine: &mut Machine) -> Option<Ref> {
    with_scheduler(machine, Scheduler::next)?
}

/// The operands that lead from the root to that redex. This is how the reference machine finds it too.
pub(in crate::machine) fn way_to_scheduled(machine: &mut Machine) -> Option<Vec<usize>> {
    let (redex, heap) = (scheduled(machine)?, &mut machine.heap);
    let (mut seen, mut nodes, mut way) = (HashSet::new(), vec![machine.focus], Vec::new());
    let mut next = 0;
    while let Some(&node) = nodes.last().filter(|&&node| node != redex) {
        if next == heap.operands(node).len() {
            nodes.pop();
            next = way.pop()? + 1;
            continue;
        }
        let operand = heap.operand(node, next);
        if !heap.is_normal(operand) && seen.insert(operand) {
            nodes.push(operand);
            way.push(std::mem::take(&mut next));
        } else {
            next += 1;
        }
    }
    Some(way)
}

/// A stuck term that has been seen may yet be thrown away, so only the final graph can tell.
fn find_stuck(machine: &mut Machine) -> Option<Ref> {
    let (mut seen, mut pending) = (HashSet::new(), vec![machine.focus]);
    while let Some(node) = pending.pop().map(|node| machine.heap.follow(node)) {
        if machine.reducibility(node) == Reducibility::Stuck {
            return Some(node);
        } else if seen.insert(node) {
            pending.extend(machine.heap.operands(node).iter().rev());
        }
    }
    None
}

/// Takes the scheduler's steps until the machine has used up its allowance and faces another, or is done.
pub(in crate::machine) fn schedule(machine: &mut Machine, allowance: Allowance) -> Result<Pause, OutOfMemory> {
    loop {
        machine.make_room()?;
        if let Some(pause) = with_scheduler(machine, |scheduler, machine| scheduler.run(machine, allowance)).flatten() {
            return Ok(pause);
        }
    }
}
