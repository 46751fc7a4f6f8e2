//! What a debugger does: the chain of calls, stepping over and out of a call, and forcing a node.

use super::{Forcing, Leg, Reduction};
use crate::{
    machine::{
        CallChain, Limit, Limits,
        calls::Provenance,
        clock::Instant,
        replay::{self, Replay},
    },
    program::Term,
    reference::Evaluation,
    rules::stuck,
    term::graph::{NodeId, Turn},
};

impl Reduction {
    /// The chain of calls of the next redex or, at the end of the run, of what is stuck. A normal form has none.
    ///
    /// This takes all the steps so far again, within the limits on time and memory.
    pub fn calls(&self) -> Result<Option<CallChain>, Limit> {
        let Some(node) = self.current.redex().or_else(|| stuck::first(&self.current.term)) else { return Ok(None) };
        Ok(Some(self.provenance()?.chain(node)))
    }

    /// Evaluates a node of the current term to head normal form, whether or not the strategy needs it, and gives the number
    /// of steps. All who share the node see the result. It stops early at what is stuck.
    ///
    /// In place, the node must hold the next redex, and is evaluated to a value.
    pub fn force(&mut self, node: NodeId) -> Result<u64, Limit> {
        self.force_at_most(node, u64::MAX)
    }

    /// The same, but it stops after `most` steps.
    pub(crate) fn force_at_most(&mut self, node: NodeId, most: u64) -> Result<u64, Limit> {
        if node.index() >= self.current.term.graph.len() || !self.current.term.can_be_chosen()(node) {
            return Ok(0);
        }
        let (way, limits) =
            (self.current.term.graph.operands_to(node), self.limits.clone().steps(most.min(self.limits.steps)));
        let steps = match steps_to_evaluate(&self.current.term, way, Evaluation::Need, &limits) {
            Err(Limit::Steps) if most == limits.steps => most,
            counted => counted?,
        };
        if steps > 0 {
            self.take_chosen(steps, Forcing { before: self.current.clone(), node }, self.options())?;
        }
        Ok(steps)
    }

    /// Goes on until the next redex has its value, which for `lazy` and `name` is a head normal form. Under a strategy that
    /// has no [stack](crate::Strategy::has_stack), that is one step.
    pub fn step_over(&mut self) -> Result<(), Limit> {
        let way = self.way_to_redex();
        self.evaluate(&way)
    }

    /// The same for the call whose body the next redex belongs to. It needs the [chain of calls](Reduction::calls).
    pub fn step_out(&mut self) -> Result<(), Limit> {
        let (way, is_strict) = (self.way_to_redex(), self.current.strategy.is_strict());
        let Some(redex) = self.current.redex() else { return Ok(()) };
        let Provenance { term, built_by, .. } = self.provenance()?;
        // Under `lazy`, a body that has become an object has returned, whatever is left to do inside that.
        let is_of_body = |frame: &&Turn| {
            built_by[frame.node.index()] == built_by[redex.index()]
                && (is_strict || term.graph.head(frame.node).has_receiver() && frame.operand == 0)
        };
        self.evaluate(&way[..way.len() - way.iter().rev().take_while(is_of_body).count()])
    }

    /// The stack when the machine faces the next step.
    fn way_to_redex(&self) -> Vec<Turn> {
        let facing = self.current.states_with(Default::default()).nth(self.last_move());
        facing.and_then(|snapshot| Some(snapshot.state()?.stack.clone())).unwrap_or_default()
    }

    /// Takes the strategy's steps until the node at the end of `way` has its value.
    fn evaluate(&mut self, way: &[Turn]) -> Result<(), Limit> {
        let steps = match self.current.strategy.evaluation().filter(|_| self.current.end.is_none()) {
            Some(evaluation) => steps_to_evaluate(
                &self.current.term,
                way.iter().map(|turn| turn.operand).collect(),
                evaluation,
                &self.limits,
            )?,
            None => 1,
        };
        self.forward(steps.max(1))
    }

    /// Who built each node of the current term.
    fn provenance(&self) -> Result<Provenance, Limit> {
        let budget = (&self.limits, Instant::now());
        let mut known = Provenance::of_main(self.legs[0].origin.term());
        for (index, Leg { origin, options, forcing }) in self.legs.iter().enumerate() {
            if let Some(Forcing { before, node }) = forcing {
                known = known.onto(&before.term).after(Evaluation::Need, budget, |replay| {
                    replay.machine.refocus(before.term.graph.operands_to(*node));
                    replay.run(origin.number() - before.number)
                })?;
            }
            let steps = self.legs.get(index + 1).map_or(self.current.number, Leg::departure) - origin.number();
            let evaluation = options.strategy.evaluation();
            known = known.onto(origin.term()).after(evaluation.unwrap_or(Evaluation::Need), budget, |replay| {
                match evaluation {
                    Some(_) => replay.run(steps),
                    None => replay.run_beside(&mut origin.machine(*options), steps),
                }
            })?;
        }
        Ok(known.onto(&self.current.term))
    }
}

impl Leg {
    /// The step at which the leg before it was left.
    fn departure(&self) -> u64 {
        self.forcing.as_ref().map_or(self.origin.number(), |forcing| forcing.before.number)
    }
}

/// How many steps it takes to evaluate the node of `term` that these operands lead to.
fn steps_to_evaluate(term: &Term, way: Vec<usize>, evaluation: Evaluation, limits: &Limits) -> Result<u64, Limit> {
    let mut machine = replay::loaded(term, evaluation);
    machine.refocus(way);
    Replay::new(&mut machine, limits, Instant::now()).evaluate_focus()
}
