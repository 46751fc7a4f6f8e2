//! Taking a run's steps again on the reference machine, which knows what the fast engine does not: how many nodes are alive
//! after each step, and who built them.

use super::{Deadline, Limit, Limits, Machine, clock::Instant, scheduler};
use crate::{
    program::Term,
    reference::{Evaluation, Heap, ReferenceMachine, Transition},
    rules::Redex,
};

/// The reference machine, under a run's limits.
pub(crate) struct Replay<'a> {
    pub(crate) machine: &'a mut ReferenceMachine,
    limits: &'a Limits,
    deadline: Deadline<'a>,
}

/// Where the moves between two steps have led.
pub(super) struct Search {
    pub(super) redex: Option<Redex>,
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
    pub(super) fn search(&mut self) -> Search {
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
