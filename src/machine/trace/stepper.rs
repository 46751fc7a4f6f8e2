//! The reference machine, and what must be remembered beside it to make a [`Snapshot`] of each step.

use std::sync::Arc;

use super::{
    Snapshot,
    state::{DeadNode, Garbage, Moves, SHOWN_GARBAGE, Update},
};
use crate::{
    machine::{Limit, Limits, Machine, Status, Strategy, clock::Instant, replay::Replay, strategy::scheduler},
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
/// How many nodes are read to say what a dead node was.
const EXCERPT: usize = 12;
/// What reading one node out of the machine costs, in bytes.
pub(crate) const SNAPSHOT_BYTES: u64 = 100;

/// How many nodes can be read in so much memory.
pub(crate) fn budget(memory: u64) -> usize {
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
    /// What it did to the heap, if this machine took it.
    update: Option<Update>,
}

impl Stepper {
    /// At `term`, which is step `number` of a run. Its nodes have `ids`, or get new ones if that is empty.
    fn new(term: &Term, number: u64, ids: &[u64], strategy: Strategy, evaluation: Option<Evaluation>) -> Stepper {
        // A scheduler or a person names each redex, and the step is seen at all its occurrences.
        let evaluation = evaluation.unwrap_or(Evaluation::Need);
        let (mut heap, root) = Heap::holding(&term.graph, ids, &[]);
        heap.step = number;
        let machine = ReferenceMachine::new(term.scope.table.clone(), evaluation, heap, root);
        Stepper {
            scope: term.scope.clone(),
            strategy,
            machine,
            last: None,
            first_new: u64::MAX,
            result: None,
            update: None,
        }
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
        let update =
            snapshot.moves.as_ref().and_then(|moves| Some(Update { is_restart: true, ..moves.update.clone()? }));
        Stepper { last: snapshot.last.clone(), first_new: snapshot.first_new, result, update, ..stepper }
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
            if machine.heap.ids > last_id || !machine.make_room(u64::MAX) {
                return false;
            }
        }
        true
    }

    /// Moves the focus to the next redex, and announces its step with no snapshot.
    pub(super) fn announce(&mut self) -> Option<Step> {
        self.machine.tidy();
        self.machine.find_redex()?;
        self.machine.step_at_focus(&self.scope)
    }

    /// Takes the step at the focus, which has been announced.
    pub(super) fn take(&mut self, step: Step) {
        let uses = self.machine.heap[self.machine.focus()].uses;
        self.first_new = self.machine.heap.ids;
        self.machine.heap.died = Some(Vec::new());
        self.machine.watch_cycles();
        self.machine.make(Transition::Step(step.redex));
        self.result = Some(self.machine.heap.give_ids(self.machine.focus()));
        self.update = Some(Update { uses, garbage: self.garbage(), is_restart: false });
        self.last = Some(step);
    }

    /// What has died in that step.
    fn garbage(&mut self) -> Garbage {
        let cycles = self.machine.dead_cycles();
        let heap = &mut self.machine.heap;
        let mut died = heap.died.take().unwrap_or_default();
        died.extend(cycles.iter().map(|death| death.node));
        let dead = |&node| {
            let excerpt = Term { scope: self.scope.clone(), graph: Arc::new(heap.excerpt(node, EXCERPT)) };
            DeadNode { id: heap.id(node), excerpt }
        };
        Garbage {
            count: died.len() as u64,
            latest: died.iter().take(SHOWN_GARBAGE).map(dead).collect(),
            is_kept: false,
        }
    }

    /// Moves the focus to the next redex or, if the run has ended, as far as the machine goes.
    fn moves(&mut self, status: Status) -> Moves {
        let mut moves = Moves { way: self.machine.way(), transitions: Vec::new(), update: self.update.take() };
        let is_movement =
            |transition: &Transition| status != Status::Head && !matches!(transition, Transition::Step(_));
        while let Some(movement) = self.machine.next_transition().filter(is_movement) {
            self.machine.make(movement);
            moves.transitions.push(movement);
        }
        moves
    }

    /// The term as it stands, with its next redex if the run goes on. `engine` stands at the same step, like this.
    pub(super) fn snapshot(&mut self, engine: &mut Machine, status: Status, memory: u64) -> Result<Snapshot, Limit> {
        let goes_on = status == Status::Limit(Limit::Steps);
        let moves = self.strategy.has_stack().then(|| self.moves(status));
        if goes_on {
            scheduler::way_to_scheduled(engine).into_iter().for_each(|way| self.machine.refocus(way));
            self.machine.isolate_focus();
        }
        let mut reading = self.read(memory)?;
        if self.is_to_be_unshared(&reading.graph, memory) {
            self.machine.unshare();
            reading = self.read(memory)?;
        }
        let mut snapshot = self.assemble(reading, goes_on, status);
        snapshot.moves = moves.map(Arc::new);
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
            ids: ids.into(),
            next,
            moves: None,
            state: None,
        }
    }

    /// Takes the step at `redex` of `term`, which is the term that it holds, at all occurrences.
    fn take_at(&mut self, term: &Term, redex: NodeId) -> Option<()> {
        let is_in_turn = |redex: NodeId| !term.is_in_place() || term.redexes().any(|next| next.id() == redex);
        let is_allowed = |&redex: &NodeId| redex.index() < term.graph.len() && is_in_turn(redex);
        let step = Some(redex).filter(is_allowed).and_then(|it| term.step_at(it))?;
        self.machine.refocus(term.graph.operands_to(redex));
        self.take(step);
        Some(())
    }
}

impl std::fmt::Debug for Stepper {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Stepper").field("step", &self.machine.heap.step).finish_non_exhaustive()
    }
}

/// The graph after so many `steps` of evaluating `node`, of which there is at least one. No strategy has looked at it, so it
/// names no next step.
pub(super) fn forced(snapshot: &Snapshot, node: NodeId, steps: u64, limits: &Limits) -> Result<Snapshot, Limit> {
    let mut stepper = Stepper::resuming(snapshot, snapshot.strategy, None);
    stepper.machine.refocus(snapshot.term.graph.operands_to(node));
    let mut replay = Replay::new(&mut stepper.machine, limits, Instant::now());
    for _ in 1..steps {
        replay.run(1)?;
        replay.machine.heap.give_ids(replay.machine.focus());
    }
    stepper.machine.find_redex();
    let before = stepper.read(limits.memory)?;
    let Some((_, step)) = stepper.assemble(before, true, Status::Normal).next else { return Ok(snapshot.clone()) };
    stepper.take(step);
    let after = stepper.read(limits.memory)?;
    let moves = Some(Arc::new(Moves { update: stepper.update.take(), ..Moves::default() }));
    Ok(Snapshot { moves, ..stepper.assemble(after, false, Status::Limit(Limit::Steps)) })
}

/// The term after contracting `redex`, at all its occurrences. `None` if that is no redex.
pub(crate) fn contract(term: &Term, redex: NodeId) -> Option<Term> {
    let mut stepper = Stepper::new(term, 0, &[], Strategy::Lazy, None);
    stepper.take_at(term, redex)?;
    Some(term.with(stepper.machine.read(usize::MAX)?.graph))
}
