//! Taking a run's steps again on the reference machine, which knows what the fast engine does not: how many nodes are alive
//! after each step, and who built them.

use super::{Deadline, Limit, Limits, Machine, clock::Instant, scheduler};
use crate::{
    program::Term,
    reference::{Death, Evaluation, Heap, ReferenceMachine, Transition},
    rules::Redex,
};

/// The reference machine, under a run's limits.
pub(crate) struct Replay<'a> {
    pub(crate) machine: &'a mut ReferenceMachine,
    limits: &'a Limits,
    deadline: Deadline<'a>,
}

/// Where the moves between two steps have led.
pub(crate) struct Search {
    pub(crate) redex: Option<Redex>,
    /// The most frames that the stack had on the way.
    pub(super) deepest: usize,
}

/// A reference machine that starts at `term`.
pub(crate) fn loaded(term: &Term, evaluation: Evaluation) -> ReferenceMachine {
    let (heap, root) = Heap::holding(&term.graph, &[], &[]);
    ReferenceMachine::new(term.scope.table.clone(), evaluation, heap, root)
}

impl<'a> Replay<'a> {
    /// The limit on time counts from `start`.
    pub(crate) fn new(machine: &'a mut ReferenceMachine, limits: &'a Limits, start: Instant) -> Self {
        Self { machine, limits, deadline: Deadline::new(limits, start) }
    }

    /// Moves the focus to the next redex.
    pub(crate) fn search(&mut self) -> Search {
        let (mut deepest, mut moves) = (self.machine.depth(), 0);
        let redex = loop {
            match self.machine.next_transition() {
                None => break None,
                Some(Transition::Step(redex)) => break Some(redex),
                Some(movement) => self.machine.make(movement),
            }
            (deepest, moves) = (deepest.max(self.machine.depth()), moves + 1);
        };
        // If it is too late, the next step says so.
        _ = self.deadline.spend(moves);
        Search { redex, deepest }
    }

    /// Takes the step at the focus, unless a limit comes first.
    pub(crate) fn step(&mut self, redex: Redex) -> Result<(), Limit> {
        self.deadline.spend(1)?;
        if !self.machine.make_room(self.limits.memory) {
            return Err(Limit::Memory);
        }
        let made = self.machine.heap.made;
        self.machine.make(Transition::Step(redex));
        _ = self.deadline.spend(self.machine.heap.made.wrapping_sub(made));
        if self.machine.heap.step.is_multiple_of(super::STEPS_BETWEEN_LOOKS) {
            self.limits.report(self.machine.heap.step, self.machine.heap.bytes as u64);
        }
        Ok(())
    }

    /// Takes `count` steps, or as many as there are.
    pub(crate) fn run(&mut self, count: u64) -> Result<(), Limit> {
        for _ in 0..count {
            let Some(redex) = self.search().redex else { break };
            self.step(redex)?;
        }
        Ok(())
    }

    /// The same for the steps that the scheduler of `engine` names. It stands at the same term.
    pub(crate) fn run_beside(&mut self, engine: &mut Machine, count: u64) -> Result<(), Limit> {
        for _ in 0..count {
            let Some((step, way)) = engine.next_step().zip(scheduler::way_to_scheduled(engine)) else { break };
            self.deadline.spend(self.machine.heap.population.live as usize)?;
            self.machine.refocus(way);
            self.step(step.redex)?;
            engine.step().ok_or(Limit::Memory)?;
        }
        Ok(())
    }

    pub(super) fn is_collection_due(&self) -> bool {
        self.machine.is_collection_due(self.limits.memory)
    }

    /// Collects, and has a copy of the machine go on, at most until the next collection is due. Gives the step that this has come
    /// to, and what has died with a cycle by then.
    pub(super) fn look_ahead(&mut self) -> Result<(u64, Vec<Death>), Limit> {
        /// So many steps, for each cell, are worth the cost of a copy.
        const STEPS_PER_CELL: u64 = 4;
        self.machine.collect();
        let mut scout = self.machine.clone();
        scout.watch_cycles();
        let last = scout.heap.step + STEPS_PER_CELL * (scout.heap.len() as u64).max(1_000);
        let mut ahead = Replay { machine: &mut scout, limits: self.limits, deadline: self.deadline.clone() };
        while ahead.machine.heap.step < last
            && let Some(redex) = ahead.search().redex
            && !ahead.is_collection_due()
        {
            ahead.step(redex)?;
        }
        Ok((scout.heap.step, scout.dead_cycles()))
    }

    /// Takes the steps that evaluate the focus, and gives their number. Under `strict` that is to a value, and otherwise
    /// to a head normal form. It also stops at what is stuck.
    pub(crate) fn evaluate_focus(&mut self) -> Result<u64, Limit> {
        let (depth, is_strict, mut steps) = (self.machine.depth(), self.machine.evaluation.is_strict(), 0);
        while let Some(transition) = self.machine.next_transition() {
            match transition {
                Transition::Return if self.machine.depth() == depth => break,
                Transition::Enter { .. } if !is_strict => break,
                Transition::Step(_) if steps == self.limits.steps => return Err(Limit::Steps),
                Transition::Step(redex) => steps += self.step(redex).map(|()| 1)?,
                Transition::Unwind | Transition::Enter { .. } | Transition::Return => self.machine.make(transition),
            }
        }
        Ok(steps)
    }
}
