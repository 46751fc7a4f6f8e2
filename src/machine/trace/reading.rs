//! From a machine to a snapshot, and back.
//!
//! Identities belong to addresses, so every node must have one. A machine that is being traced therefore does without
//! compiled code, whose thunks and frames stand for nodes that were never built. Under `name` the graph is also
//! unshared, since that strategy's term is a tree, and so it is under a book.

use super::{Identities, Snapshot};
use crate::{
    machine::{
        Limit, Limits, Machine, Options, OutOfMemory, Status, Strategy,
        heap::{stack::Stack, word::Ref},
        plain,
        readback::Cursor,
        strategy::{Scheduler, scheduler},
    },
    program::Term,
    rules::step::Step,
    term::graph::{Graph, NodeId},
};

/// Under `name` a term is shown as the tree that it is, up to this size. A larger one keeps the sharing that the
/// machine uses to store it.
const MAX_TREE: usize = 5_000;
/// The same under a book, whose terms are trees under any strategy.
const MAX_BOOK_TREE: usize = 100_000;
/// What reading one node out of the machine costs, in bytes.
pub(crate) const SNAPSHOT_BYTES: u64 = 100;

/// How the machine came to its present state.
#[derive(Debug)]
pub(super) struct Arrival {
    step: Option<Step>,
    /// The first identity that the step gave out.
    first_new: u64,
}

impl Arrival {
    pub(super) const NONE: Arrival = Arrival { step: None, first_new: u64::MAX };

    pub(super) fn of(snapshot: &Snapshot) -> Arrival {
        Arrival { step: snapshot.last.clone(), first_new: snapshot.first_new }
    }

    /// For a step that `machine` is about to take.
    pub(super) fn by(step: Step, machine: &mut Machine) -> Arrival {
        Arrival { step: Some(step), first_new: identities(machine).issued }
    }
}

/// A machine's graph, and where the machine keeps each node.
struct Reading {
    graph: Graph,
    cursors: Vec<Cursor>,
}

fn identities(machine: &mut Machine) -> &mut Identities {
    machine.external.identities.get_or_insert_default()
}

/// Takes `steps` steps, and finds the next redex.
pub(super) fn settle(machine: &mut Machine, steps: u64, memory: u64) -> Result<Status, Limit> {
    match machine.run(&Limits::default().steps(steps).memory(memory)) {
        Status::Limit(Limit::Memory) => Err(Limit::Memory),
        status => Ok(status),
    }
}

pub(super) fn snapshot(machine: &mut Machine, arrival: &Arrival, memory: u64) -> Result<Snapshot, Limit> {
    if machine.compiles {
        let graph = read(machine, memory)?.graph;
        reload(machine, &graph)?;
        machine.compiles = false;
    }
    let mut status = settle(machine, 0, memory)?;
    let mut reading = read(machine, memory)?;
    let mut ids = identify(machine, &reading);
    let max_tree = match machine.scope.table.dialect.book {
        Some(_) => MAX_BOOK_TREE.min(usize::try_from(memory / SNAPSHOT_BYTES).unwrap_or(usize::MAX)),
        None if machine.shares() => 0,
        None => MAX_TREE,
    };
    if (reading.graph.len() as u64 + 1..=max_tree as u64).contains(&reading.graph.tree_size()) {
        unshare(machine, &reading.graph, ids)?;
        status = settle(machine, 0, memory)?;
        reading = read(machine, memory)?;
        ids = identify(machine, &reading);
    }
    let redex = next_cursor(machine).filter(|_| status == Status::Limit(Limit::Steps));
    let redex = reading.cursors.iter().position(|&cursor| Some(cursor) == redex);
    Ok(assemble(machine, arrival, reading.graph, ids, redex, status))
}

fn assemble(
    machine: &mut Machine,
    arrival: &Arrival,
    graph: Graph,
    ids: Vec<u64>,
    redex: Option<usize>,
    status: Status,
) -> Snapshot {
    let (term, node) = (machine.term_of(graph), |index: usize| NodeId(index as u32));
    let next = redex.map(node).and_then(|redex| Some((redex, term.step_at(redex)?)));
    let (strategy, &mut Identities { issued, result, .. }) = (machine.strategy(), identities(machine));
    Snapshot {
        strategy,
        number: machine.stats.steps,
        round: (strategy == Strategy::Parallel).then_some(machine.stats.rounds),
        result: ids.iter().position(|&id| Some(id) == result).map(node),
        end: next.is_none().then_some(status),
        last: arrival.step.clone(),
        first_new: arrival.first_new,
        term,
        ids,
        issued,
        next,
    }
}

fn read(machine: &Machine, memory: u64) -> Result<Reading, Limit> {
    if machine.unloaded.is_some() {
        return Err(Limit::Memory);
    }
    let mut view = machine.view();
    let root = view.root();
    let (graph, cursors) = view.read(root, usize::try_from(memory / SNAPSHOT_BYTES).unwrap_or(usize::MAX));
    if graph.is_whole() { Ok(Reading { graph, cursors }) } else { Err(Limit::Memory) }
}

/// Replaces the machine's graph by `graph`, all plain nodes.
fn reload(machine: &mut Machine, graph: &Graph) -> Result<Vec<Ref>, Limit> {
    let addresses = machine.load(graph).map_err(|OutOfMemory(_)| Limit::Memory)?;
    machine.heap.stack = Stack::new();
    Ok(addresses)
}

/// Gives each node the identity that it had, or a new one.
fn identify(machine: &mut Machine, Reading { graph, cursors }: &Reading) -> Vec<u64> {
    let addresses: Vec<_> = cursors.iter().map(|&cursor| address(machine, cursor)).collect();
    let (identities, mut ids) = (identities(machine), vec![0; graph.len()]);
    graph.pre_order().into_iter().for_each(|node| ids[node.index()] = identities.take(addresses[node.index()]));
    identities.by_address = addresses.into_iter().zip(ids.iter().copied()).collect();
    ids
}

/// Replaces the machine's graph by its tree. The leftmost copy of a node keeps its identity.
fn unshare(machine: &mut Machine, graph: &Graph, ids: Vec<u64>) -> Result<(), Limit> {
    let (tree, originals) = graph.unshared(usize::MAX);
    let (addresses, mut unclaimed) = (reload(machine, &tree)?, Vec::from_iter(ids.into_iter().map(Some)));
    let claim = |copy: NodeId| Some((addresses[copy.index()], unclaimed[originals[copy.index()].index()].take()?));
    identities(machine).by_address = tree.pre_order().into_iter().filter_map(claim).collect();
    Ok(())
}

/// The address of a plain node, or under `name` of the node that an occurrence on the stack stands for.
fn address(machine: &mut Machine, cursor: Cursor) -> Ref {
    match cursor {
        Cursor::Heap(node) => node,
        Cursor::Stack(start) if (start as usize) < machine.heap.stack.top => machine.heap.stack.word(start as usize),
        _ => machine.heap.follow(machine.focus),
    }
}

/// Where the redex is that the machine has stopped at.
fn next_cursor(machine: &mut Machine) -> Option<Cursor> {
    if machine.external.scheduler.is_some() {
        return scheduler::scheduled(machine).map(Cursor::Heap);
    }
    Some(machine.view().resolve(Cursor::Stack(machine.heap.stack.top as u32)))
}

/// A machine that holds the snapshot's graph, with its number and its identities, and where each node is.
fn loaded(snapshot: &Snapshot, options: Options) -> Result<(Machine, Vec<Ref>), Limit> {
    let mut machine = Machine::empty(&snapshot.term, options);
    let addresses = reload(&mut machine, &snapshot.term.graph)?;
    (machine.stats.steps, machine.compiles) = (snapshot.number, false);
    *identities(&mut machine) = Identities {
        by_address: addresses.iter().copied().zip(snapshot.ids.iter().copied()).collect(),
        issued: snapshot.issued,
        result: snapshot.result.map(|node| snapshot.ids[node.index()]),
    };
    Ok((machine, addresses))
}

/// A machine that goes on from `snapshot`.
pub(super) fn machine_at(snapshot: &Snapshot, options: Options) -> Machine {
    let Ok((mut machine, _)) = loaded(snapshot, options) else { return Machine::new(&snapshot.term, options) };
    machine.external.scheduler = Scheduler::new(options, &mut machine).map(Box::new);
    machine
}

/// The graph after contracting `redex`. No strategy has looked at it, so it names no next step.
pub(super) fn contracted(snapshot: &Snapshot, redex: NodeId, memory: u64) -> Result<Snapshot, Limit> {
    let (mut machine, addresses) = loaded(snapshot, Options::default())?;
    let found = machine.redex(addresses[redex.index()]);
    let Some((step, redex)) = snapshot.term.step_at(redex).zip(found) else { return Ok(snapshot.clone()) };
    let arrival = Arrival::by(step, &mut machine);
    plain::contract(&mut machine, redex, false);
    let reading = read(&machine, memory)?;
    let ids = identify(&mut machine, &reading);
    Ok(assemble(&mut machine, &arrival, reading.graph, ids, None, Status::Limit(Limit::Steps)))
}

/// The term after contracting `redex`, at all its occurrences. `None` if that is no redex, or no machine can hold it.
pub(crate) fn contract(term: &Term, redex: NodeId) -> Option<Term> {
    let mut machine = Machine::empty(term, Options::default());
    let node = *machine.load(&term.graph).ok()?.get(redex.index())?;
    let redex = machine.redex(node)?;
    plain::contract(&mut machine, redex, false);
    Some(machine.term())
}
