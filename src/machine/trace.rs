//! Watching a machine step by step, with an identity for each node that lasts as long as the node.

use hashbrown::HashMap;

use super::{
    Limit, Limits, Machine, Options, Stats, Status, Strategy,
    heap::{stack::Stack, word::Ref},
    view::Cursor,
};
use crate::{
    program::{Term, step::Step},
    syntax::diagnostic::Diagnostic,
    term::graph::{Graph, NodeId},
};

/// Under `name` a term is shown as the tree that it is, up to this size. A larger one keeps the sharing that the
/// machine uses to store it.
pub(crate) const MAX_TREE: usize = 5_000;
/// What reading one node out of the machine costs, in bytes.
pub(crate) const SNAPSHOT_BYTES: u64 = 100;
/// A skip goes one step at a time while it has read fewer nodes than this, so that a short run's nodes have the same
/// identities however it is entered.
const STEPWISE_NODES: usize = 100_000;
const STEPWISE_STEPS: u64 = 2_000;

/// The identities of nodes, by address.
#[derive(Default)]
pub(super) struct Identities {
    by_address: HashMap<Ref, u64>,
    issued: u64,
    /// The identity of the last step's result.
    result: Option<u64>,
}

impl Identities {
    fn take(&mut self, node: Ref) -> u64 {
        self.by_address.remove(&node).unwrap_or_else(|| self.issue())
    }

    fn issue(&mut self) -> u64 {
        self.issued += 1;
        self.issued - 1
    }

    pub(super) fn contracted(&mut self, redex: Ref, result: Ref) {
        self.by_address.remove(&redex);
        let id = self.take(result);
        self.by_address.insert(result, id);
        self.result = Some(id);
    }

    pub(super) fn copied(&mut self, node: Ref, copy: Ref) {
        if let Some(id) = self.by_address.remove(&node) {
            self.by_address.insert(copy, id);
        }
    }

    pub(super) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        self.by_address = self.by_address.drain().map(|(node, id)| (forward(node), id)).collect();
    }
}

/// The machine's graph after some number of steps.
#[derive(Debug, Clone)]
pub struct Snapshot {
    pub(crate) strategy: Strategy,
    pub(crate) number: u64,
    pub(crate) round: Option<u64>,
    pub(crate) term: Term,
    /// Each node's identity.
    pub(crate) ids: Vec<u64>,
    /// Identities from this one on were made by the last step.
    pub(crate) first_new: u64,
    /// What the last redex became.
    pub(crate) result: Option<NodeId>,
    pub(crate) last: Option<Step>,
    pub(crate) next: Option<(NodeId, Step)>,
    /// How the run ended, if it has no next step.
    pub(crate) end: Option<Status>,
}

impl Snapshot {
    /// The number of steps taken.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The term, with its sharing.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The step that led here.
    pub fn last_step(&self) -> Option<&Step> {
        self.last.as_ref()
    }

    /// The step that comes next.
    pub fn next_step(&self) -> Option<&Step> {
        self.next.as_ref().map(|(_, step)| step)
    }

    pub(crate) fn redex(&self) -> Option<NodeId> {
        self.next.as_ref().map(|(node, _)| *node)
    }
}

/// The [`Snapshot`]s of a run, from step 0. It ends with the run, or at a limit.
#[derive(Debug)]
pub struct Trace {
    machine: Machine,
    limits: Limits,
    start: std::time::Instant,
    /// Whether the machine's present state is still to be given.
    fresh: bool,
    /// Whether nothing has been asked of it yet.
    is_untouched: bool,
    last: Option<Step>,
    next: Option<Step>,
    status: Status,
    /// The first identity issued by the last step.
    first_new: u64,
}

impl Trace {
    /// A trace of `term`. The limit on steps counts from step 0.
    pub fn new(term: &Term, options: impl Into<Options>, limits: &Limits) -> Trace {
        let (machine, start, status) =
            (Machine::new(term, options), std::time::Instant::now(), Status::Limit(Limit::Steps));
        Trace {
            machine,
            limits: limits.clone(),
            start,
            fresh: true,
            is_untouched: true,
            last: None,
            next: None,
            status,
            first_new: u64::MAX,
        }
    }

    /// Runs at full speed, so that the next snapshot is that of step `number`, or the last one if the run is shorter.
    /// It does nothing once a snapshot has been taken.
    pub fn skip_to(&mut self, number: u64) {
        self.skip_watched(number, &mut |_, _| {});
    }

    pub(crate) fn skip_watched(&mut self, number: u64, watch: &mut dyn FnMut(u64, u64)) {
        let number = number.min(self.limits.steps);
        if number == 0 || !self.is_untouched {
            return;
        }
        let term = self.machine.term();
        if number <= STEPWISE_STEPS {
            if self.step_to(number) {
                return;
            }
            self.restart(&term);
        }
        self.status = self.machine.run_watched(&self.limits.clone().steps(number - 1), watch);
        match self.status {
            Status::Limit(Limit::Steps) => self.fresh = self.next().is_some() && self.step(),
            Status::Limit(_) => (self.fresh, self.is_untouched) = (false, false),
            // The run is shorter. Its last step must be entered from the one before, to know what it made.
            _ => {
                let last = self.machine.stats.steps;
                self.restart(&term);
                self.skip_watched(last, watch);
            }
        }
    }

    fn restart(&mut self, term: &Term) {
        *self = Trace { start: self.start, ..Trace::new(term, self.machine.options, &self.limits) };
    }

    /// Goes to step `number` one snapshot at a time, unless that turns out costly.
    fn step_to(&mut self, number: u64) -> bool {
        let mut read = 0;
        while let Some(snapshot) = self.next() {
            read += snapshot.term.graph.bulk();
            if snapshot.end.is_some() || snapshot.number + 1 == number {
                self.fresh = snapshot.end.is_some() || self.step();
                break;
            } else if read > STEPWISE_NODES {
                return false;
            }
        }
        true
    }

    /// How the run stands after the last snapshot. While it can go on, this is [`Limit::Steps`].
    pub fn status(&self) -> Status {
        self.status
    }

    /// What the machine has done so far.
    pub fn stats(&self) -> Stats {
        self.machine.stats()
    }

    /// After [`Status::Stuck`], the cause and its place.
    pub fn why_stuck(&self) -> Option<Diagnostic> {
        self.machine.why_stuck()
    }

    pub(crate) fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Takes a step, if there is one within the limits.
    fn step(&mut self) -> bool {
        if self.status != Status::Limit(Limit::Steps) || self.machine.stats.steps >= self.limits.steps {
            return false;
        }
        if let Some(limit) = self.limits.expired(self.start) {
            self.status = Status::Limit(limit);
            return false;
        }
        self.last = self.next.take();
        self.first_new = self.machine.outside.identities.get_or_insert_default().issued;
        self.settle(1)
    }

    /// Takes `steps` steps and finds the next redex. Says whether there was room to.
    fn settle(&mut self, steps: u64) -> bool {
        self.status = self.machine.run(&Limits::default().steps(steps).memory(self.limits.memory));
        self.status != Status::Limit(Limit::Memory)
    }

    /// Replaces the machine's graph by `graph`, all plain nodes.
    fn reload(&mut self, graph: &Graph) -> Option<Vec<Ref>> {
        let Ok(addresses) = self.machine.load(graph) else {
            self.status = Status::Limit(Limit::Memory);
            return None;
        };
        self.machine.heap.stack = Stack::new();
        Some(addresses)
    }

    fn read(&mut self) -> Option<(Graph, Vec<Cursor>)> {
        let mut view = self.machine.view();
        let root = view.root();
        let (graph, cursors) = view.read(root, (self.limits.memory / SNAPSHOT_BYTES) as usize);
        if !graph.is_whole() {
            self.status = Status::Limit(Limit::Memory);
        }
        graph.is_whole().then_some((graph, cursors))
    }

    /// Gives each node the identity that it had, or a new one.
    fn identify(&mut self, graph: &Graph, cursors: &[Cursor]) -> Vec<u64> {
        let addresses: Vec<_> = cursors.iter().map(|&cursor| self.machine.address(cursor)).collect();
        let (identities, mut ids) = (self.machine.outside.identities.get_or_insert_default(), vec![0; graph.len()]);
        graph.pre_order().into_iter().for_each(|node| ids[node.index()] = identities.take(addresses[node.index()]));
        identities.by_address = addresses.into_iter().zip(ids.iter().copied()).collect();
        ids
    }

    fn snapshot(&mut self) -> Option<Snapshot> {
        if self.machine.unloaded.is_none() && std::mem::take(&mut self.machine.compiles) {
            let (graph, _) = self.read()?;
            self.reload(&graph)?;
        }
        self.settle(0).then_some(())?;
        let (mut graph, mut cursors) = self.read()?;
        let mut ids = self.identify(&graph, &cursors);
        if !self.machine.shares() && (graph.len() as u64 + 1..=MAX_TREE as u64).contains(&graph.tree_size()) {
            let (tree, originals) = graph.unshared(MAX_TREE);
            let addresses = self.reload(&tree)?;
            // The leftmost copy of a node keeps its identity.
            let mut ids_left: Vec<_> = ids.into_iter().map(Some).collect();
            let kept = tree
                .pre_order()
                .into_iter()
                .filter_map(|copy| Some((addresses[copy.index()], ids_left[originals[copy.index()].index()].take()?)));
            self.machine.outside.identities.get_or_insert_default().by_address = kept.collect();
            self.settle(0).then_some(())?;
            (graph, cursors) = self.read()?;
            ids = self.identify(&graph, &cursors);
        }
        let redex = self.machine.next_cursor().filter(|_| self.status == Status::Limit(Limit::Steps));
        let (term, machine) = (self.machine.term_of(graph), &mut self.machine);
        let find = |found: Option<usize>| found.map(|index| NodeId(index as u32));
        let next = find(cursors.iter().position(|&cursor| Some(cursor) == redex))
            .and_then(|node| Some((node, term.step_at(node)?)));
        self.next = next.as_ref().map(|(_, step)| step.clone());
        let identities = machine.outside.identities.get_or_insert_default();
        let result = find(ids.iter().position(|&id| Some(id) == identities.result));
        let first_new = self.first_new;
        let (strategy, Stats { steps, rounds, .. }) = (machine.options.strategy, machine.stats());
        let (round, end) = ((strategy == Strategy::Parallel).then_some(rounds), next.is_none().then_some(self.status));
        Some(Snapshot {
            strategy,
            number: steps,
            round,
            term,
            ids,
            first_new,
            result,
            last: self.last.clone(),
            next,
            end,
        })
    }
}

impl Iterator for Trace {
    type Item = Snapshot;

    fn next(&mut self) -> Option<Snapshot> {
        self.is_untouched = false;
        if std::mem::take(&mut self.fresh) || self.step() { self.snapshot() } else { None }
    }
}

impl Machine {
    /// The address of a plain node, or under `name` of the node that an occurrence on the stack stands for.
    fn address(&mut self, cursor: Cursor) -> Ref {
        match cursor {
            Cursor::Heap(node) => node,
            Cursor::Stack(start) if (start as usize) < self.heap.stack.top => self.heap.stack.word(start as usize),
            _ => self.heap.follow(self.focus),
        }
    }

    /// Where the redex is that the machine has stopped at.
    fn next_cursor(&mut self) -> Option<Cursor> {
        if self.outside.scheduler.is_some() {
            return self.scheduled().map(Cursor::Heap);
        }
        Some(self.view().resolve(Cursor::Stack(self.heap.stack.top as u32)))
    }
}

impl Term {
    /// The term after contracting `redex`, at all its occurrences. `None` if it is too large for a machine.
    pub(crate) fn contract(&self, redex: NodeId) -> Option<Term> {
        let mut machine = Machine::empty(self, Options::default());
        let redex = machine.load(&self.graph).ok()?[redex.index()];
        if let Some(rule) = machine.activity(redex).rule() {
            machine.contract(redex, rule, false);
        }
        Some(machine.term())
    }
}
