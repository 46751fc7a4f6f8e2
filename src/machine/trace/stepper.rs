//! The reference machine, and what must be remembered beside it to make a [`Snapshot`] of each step.

use std::sync::Arc;

use super::Snapshot;
use crate::{
    machine::{Limit, Machine, Status, Strategy, strategy::scheduler},
    program::{Scope, Term},
    reference::{Evaluation, Heap, Reading, ReferenceMachine, Transition},
    rules::step::Step,
    term::graph::{ALWAYS_OPENED, Graph, NodeId},
};

/// Under `name` a term is shown as the tree that it is, up to this size. A larger one keeps the sharing that the
/// machine uses to store it.
const MAX_TREE: usize = 5_000;
/// The same under a book, whose terms are trees under any strategy.
const MAX_BOOK_TREE: usize = 100_000;
/// What reading one node out of the machine costs, in bytes.
pub(crate) const SNAPSHOT_BYTES: u64 = 100;

/// How many nodes can be read in so much memory.
pub(super) fn budget(memory: u64) -> usize {
    usize::try_from(memory / SNAPSHOT_BYTES).unwrap_or(usize::MAX)
}

#[derive(Clone)]
pub(super) struct Stepper {
    scope: Arc<Scope>,
    strategy: Strategy,
    machine: ReferenceMachine,
    /// The step that led here.
    last: Option<Step>,
    /// The first id that it gave out, and the id of its result.
    first_new: u64,
    result: Option<u64>,
}

impl Stepper {
    /// At `term`, which is step `number` of a run. Its nodes have `ids`, or get new ones if that is empty.
    fn new(term: &Term, number: u64, ids: &[u64], strategy: Strategy, evaluation: Option<Evaluation>) -> Stepper {
        // A scheduler or a person names each redex, and the step is seen at all its occurrences.
        let evaluation = evaluation.unwrap_or(Evaluation::Need);
        let (mut heap, root) = Heap::holding(&term.graph, ids);
        heap.step = number;
        let machine = ReferenceMachine::new(term.scope.table.clone(), evaluation, heap, root);
        Stepper { scope: term.scope.clone(), strategy, machine, last: None, first_new: u64::MAX, result: None }
    }

    /// At step 0, unless `term` has more than `budget` nodes.
    pub(super) fn starting(term: &Term, strategy: Strategy, budget: usize) -> Option<Stepper> {
        (term.graph.bulk() <= budget.max(ALWAYS_OPENED))
            .then(|| Stepper::new(term, 0, &[], strategy, strategy.evaluation()))
    }

    /// Takes the term over from the fast engine, unless it has more than `budget` nodes.
    pub(super) fn taking_over(engine: &Machine, budget: usize) -> Option<Stepper> {
        let (term, strategy) = (engine.whole_term(budget)?, engine.strategy());
        Some(Stepper::new(&term, engine.steps(), &[], strategy, strategy.evaluation()))
    }

    /// Goes on from `snapshot`, with its ids.
    pub(super) fn resuming(snapshot: &Snapshot, strategy: Strategy, evaluation: Option<Evaluation>) -> Stepper {
        let mut stepper = Stepper::new(&snapshot.term, snapshot.number, &snapshot.ids, strategy, evaluation);
        stepper.machine.heap.ids = snapshot.issued;
        let result = snapshot.result.map(|node| snapshot.ids[node.index()]);
        Stepper { last: snapshot.last.clone(), first_new: snapshot.first_new, result, ..stepper }
    }

    /// Whether ids come out the same when the steps are taken without a snapshot of each.
    pub(super) fn can_skip(scope: &Scope, strategy: Strategy) -> bool {
        scope.table.dialect.book.is_none() && strategy.evaluation().is_some_and(Evaluation::shares)
    }

    /// Takes steps up to step `number` or the end, with no snapshots. It gives up after building `most` nodes.
    pub(super) fn skip_to(&mut self, number: u64, most: usize) -> bool {
        let machine = &mut self.machine;
        let last_id = machine.heap.ids + most as u64;
        while machine.heap.step < number
            && let Some(redex) = machine.find_redex()
        {
            machine.make(Transition::Step(redex));
            machine.heap.give_ids(machine.focus());
            if machine.heap.ids > last_id {
                return false;
            } else if machine.is_due_for_collection() {
                machine.collect();
            }
        }
        true
    }

    /// Takes the step at the focus, which the last snapshot announced.
    pub(super) fn take(&mut self, step: Step) {
        self.first_new = self.machine.heap.ids;
        self.machine.make(Transition::Step(step.redex));
        self.result = Some(self.machine.heap.give_ids(self.machine.focus()));
        self.last = Some(step);
    }

    /// The term as it stands, with its next redex if the run goes on. `engine` stands at the same step, like this.
    pub(super) fn snapshot(&mut self, engine: &mut Machine, status: Status, memory: u64) -> Result<Snapshot, Limit> {
        let goes_on = status == Status::Limit(Limit::Steps);
        if goes_on {
            match scheduler::way_to_scheduled(engine) {
                Some(way) => self.machine.refocus(way),
                None => _ = self.machine.find_redex(),
            }
            self.machine.isolate_focus();
        }
        let mut reading = self.read(memory)?;
        if self.is_to_be_unshared(&reading.graph, memory) {
            self.machine.unshare();
            reading = self.read(memory)?;
        }
        let mut snapshot = self.assemble(reading, goes_on, status);
        snapshot.round = self.strategy.has_rounds().then_some(engine.stats.rounds);
        Ok(snapshot)
    }

    fn read(&mut self, memory: u64) -> Result<Reading, Limit> {
        self.machine.read(budget(memory)).ok_or(Limit::Memory)
    }

    fn is_to_be_unshared(&self, graph: &Graph, memory: u64) -> bool {
        let shares = self.strategy.evaluation().is_none_or(Evaluation::shares);
        let largest = match self.scope.table.dialect.book {
            Some(_) => MAX_BOOK_TREE.min(budget(memory)),
            None if shares => return false,
            None => MAX_TREE,
        };
        // Copying a redex that the strategy would contract just once would change the run.
        (graph.len() as u64 + 1..=largest as u64).contains(&graph.tree_size())
            && !(shares && self.shares_a_redex(graph))
    }

    fn shares_a_redex(&self, graph: &Graph) -> bool {
        let (term, uses) = (Term { scope: self.scope.clone(), graph: Arc::new(graph.clone()) }, graph.uses());
        let holds_redex = graph.bottom_up(|node, holds: &[bool]| {
            term.reducibility(node).redex().is_some() || graph.operands(node).iter().any(|it| holds[it.index()])
        });
        graph.nodes().any(|node| uses[node.index()] > 1 && holds_redex[node.index()])
    }

    fn assemble(&self, Reading { graph, ids, focus, .. }: Reading, goes_on: bool, status: Status) -> Snapshot {
        let term = Term { scope: self.scope.clone(), graph: Arc::new(graph) };
        let next = term.step_at(focus).filter(|_| goes_on).map(|step| (focus, step));
        Snapshot {
            strategy: self.strategy,
            number: self.machine.heap.step,
            round: None,
            result: ids.iter().position(|&id| Some(id) == self.result).map(|index| NodeId(index as u32)),
            end: next.is_none().then_some(status),
            last: self.last.clone(),
            first_new: self.first_new,
            issued: self.machine.heap.ids,
            term,
            ids,
            next,
        }
    }

    /// Takes the step at `redex` of `term`, which is the term that it holds, at all occurrences.
    fn take_at(&mut self, term: &Term, redex: NodeId) -> Option<()> {
        let step = Some(redex).filter(|redex| redex.index() < term.graph.len()).and_then(|it| term.step_at(it))?;
        self.machine.refocus(term.graph.turns_to(redex).into_iter().map(|turn| turn.operand));
        self.take(step);
        Some(())
    }
}

impl std::fmt::Debug for Stepper {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Stepper").field("step", &self.machine.heap.step).finish_non_exhaustive()
    }
}

/// The graph after contracting `redex`. No strategy has looked at it, so it names no next step.
pub(super) fn contracted(snapshot: &Snapshot, redex: NodeId, memory: u64) -> Result<Snapshot, Limit> {
    let mut stepper = Stepper::resuming(snapshot, snapshot.strategy, None);
    if stepper.take_at(&snapshot.term, redex).is_none() {
        return Ok(snapshot.clone());
    }
    let reading = stepper.read(memory)?;
    Ok(stepper.assemble(reading, false, Status::Limit(Limit::Steps)))
}

/// The term after contracting `redex`, at all its occurrences. `None` if that is no redex.
pub(crate) fn contract(term: &Term, redex: NodeId) -> Option<Term> {
    let mut stepper = Stepper::new(term, 0, &[], Strategy::Lazy, None);
    stepper.take_at(term, redex)?;
    Some(term.with(stepper.machine.read(usize::MAX)?.graph))
}
