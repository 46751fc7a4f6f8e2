//! A node's chain of calls.
//!
//! The fast engine does not note who builds a node, so that a run which goes well pays nothing. When somebody asks, the
//! reference machine takes the steps again and notes it: see `reference/calls.rs`.

use std::{fmt, sync::Arc};

use hashbrown::HashMap;

use super::{Limit, Limits, Machine, clock::Instant, replay::Replay, trace};
use crate::{
    program::{Scope, Term},
    reference::{Builder, CallTree, Evaluation, Heap, ReferenceMachine},
    repeats::{self, Repeat, Stretch},
    rules::Reducibility,
    syntax::source::{Place, SourceMap, Span},
    term::graph::{Graph, Head, NodeId},
    words::{counted, grouped},
};

/// The most lines in which a chain is printed.
const MAX_LINES: usize = 24;

/// A term whose nodes know who built them.
pub(crate) struct Provenance {
    pub(crate) term: Term,
    /// For each node.
    pub(crate) built_by: Vec<Builder>,
    calls: CallTree,
}

impl Provenance {
    pub(crate) fn of_main(term: &Term) -> Provenance {
        Provenance { term: term.clone(), built_by: vec![Builder::default(); term.graph.len()], calls: CallTree::new() }
    }

    /// The term after the steps that `work` takes.
    pub(crate) fn after(
        self,
        evaluation: Evaluation,
        (limits, start): (&Limits, Instant),
        work: impl FnOnce(&mut Replay) -> Result<(), Limit>,
    ) -> Result<Provenance, Limit> {
        let budget = trace::budget(limits.memory);
        if self.term.graph.bulk() > budget {
            return Err(Limit::Memory);
        }
        let (mut heap, root) = Heap::holding(&self.term.graph, &[], &self.built_by);
        heap.calls = Some(self.calls);
        let mut machine = ReferenceMachine::new(self.term.scope.table.clone(), evaluation, heap, root);
        work(&mut Replay::new(&mut machine, limits, start))?;
        let reading = machine.read(budget).ok_or(Limit::Memory)?;
        let calls = machine.heap.calls.expect("they were put there above");
        Ok(Provenance { term: self.term.with(reading.graph), built_by: reading.built_by, calls })
    }

    /// The same with the nodes of `term`, which is the same tree, but may be stored in another way.
    pub(crate) fn onto(self, term: &Term) -> Provenance {
        let (ours, theirs) = (&self.term.graph, &term.graph);
        let mut twins = vec![ours.root(); theirs.len()];
        for node in theirs.nodes().rev() {
            for (operand, &twin) in theirs.operands(node).iter().zip(ours.operands(twins[node.index()])) {
                twins[operand.index()] = twin;
            }
        }
        let mut graph = Graph::default();
        for node in theirs.nodes() {
            graph.push(theirs.head(node), ours.span(twins[node.index()]), theirs.operands(node).iter().copied());
        }
        let built_by = twins.iter().map(|twin| self.built_by[twin.index()]).collect();
        Provenance { term: term.with(graph), built_by, calls: self.calls }
    }

    pub(crate) fn chain(&self, node: NodeId) -> CallChain {
        let graph = &self.term.graph;
        let callers = self.calls.chain(self.built_by[node.index()].call);
        let callers = callers.map(|call| Link { place: call.place, times: call.times });
        let mut links = Vec::from_iter([Link { place: graph.span(node), times: 1 }].into_iter().chain(callers));
        if let [own, caller, ..] = &mut links[..]
            && own.place == caller.place
        {
            caller.times += 1;
            links.remove(0);
        }
        let is_stuck = self.term.reducibility(node) == Reducibility::Stuck;
        let null = graph.receiver(node).filter(|&receiver| is_stuck && graph.head(receiver) == Head::Null);
        CallChain { scope: self.term.scope.clone(), links, null: null.map(|null| self.chain(null).into()) }
    }
}

/// A place that comes so many times in a row.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Link {
    place: Span,
    times: u64,
}

/// Where a node is written, where the call that built it is written, and so on up to the main expression.
///
/// Under `strict` this is Java's stack trace, tail calls included. Under the other strategies it says who asked for the node,
/// whenever that is then evaluated. It prints as a line for each place, from the innermost, with its repeats folded.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W get() { this.f.f }  W run() { new W(null).get() } }")?;
/// let (mut machine, limits) = (Machine::new(&program.term("W(null).run()")?, Strategy::Strict), Limits::default());
/// assert_eq!(machine.run(&limits), Status::Stuck);
/// let chain = machine.stuck_calls(&limits).unwrap().unwrap();
/// assert_eq!(Vec::from_iter(chain.calls().map(|call| call.method)), ["W.get", "W.run", "(main)"]);
/// assert_eq!(chain.of_null().unwrap().calls().next().unwrap().method, "W.run");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct CallChain {
    scope: Arc<Scope>,
    links: Vec<Link>,
    null: Option<Box<CallChain>>,
}

/// One place of a [`CallChain`].
///
/// ```
/// # use pfj_machine::*;
/// let (program, limits) = (Example::named("null").unwrap().program(), Limits::default());
/// let mut machine = Machine::new(&program.mains()[0], Strategy::Lazy);
/// machine.run(&limits);
/// let innermost = machine.stuck_calls(&limits).unwrap().unwrap().calls().next().unwrap();
/// assert_eq!((innermost.method.as_str(), innermost.place.unwrap().line), ("Link.third", 11));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Call {
    /// The method in whose body it lies, as `Succ.add`, or `(main)`.
    pub method: String,
    /// Where it is written.
    pub place: Option<Place>,
}

/// A line of a printed chain.
pub(crate) struct ChainLine {
    pub(crate) text: String,
    /// A line that only speaks of the others has none.
    pub(crate) place: Option<Span>,
}

impl CallChain {
    /// Its places, from the innermost.
    pub fn calls(&self) -> impl Iterator<Item = Call> {
        // Finding a column means reading the line.
        let mut known = HashMap::new();
        self.links.iter().flat_map(move |link| {
            let call = known.entry(link.place).or_insert_with(|| self.call(link.place)).clone();
            (0..link.times).map(move |_| call.clone())
        })
    }

    /// How many those are.
    pub fn depth(&self) -> u64 {
        self.links.iter().map(|link| link.times).sum()
    }

    /// If the node is a null dereference, the chain of that `null`.
    pub fn of_null(&self) -> Option<&CallChain> {
        self.null.as_deref()
    }

    /// Whether no call has a part in it, nor in that of its `null`.
    pub fn is_all_in_main(&self) -> bool {
        self.depth() == 1 && self.of_null().is_none_or(CallChain::is_all_in_main)
    }

    fn call(&self, place: Span) -> Call {
        let table = &self.scope.table;
        Call { method: table.body_name(table.method_at(place)), place: self.scope.sources.place(place) }
    }

    pub(crate) fn sources(&self) -> &SourceMap {
        &self.scope.sources
    }

    pub(crate) fn lines(&self) -> Vec<ChainLine> {
        let line = |&Link { place: span, times }: &Link| {
            let Call { method, place } = self.call(span);
            let mut text = format!("at {method}");
            text.extend(place.map(|place| format!(" ({}:{})", place.short(), place.column)));
            text.extend((times > 1).then(|| format!(" ×{}", grouped(times))));
            ChainLine { text, place: Some(span) }
        };
        let remark = |text| ChainLine { text, place: None };
        let mut lines = Vec::new();
        for stretch in repeats::folded(&self.links, MAX_LINES) {
            match stretch {
                Stretch::Shown(Repeat { items, times }) => {
                    let cycle = || format!("... the last {} ×{}", counted(items.len(), "line"), grouped(times as u64));
                    lines.extend(self.links[items.clone()].iter().map(line).chain((times > 1).then(cycle).map(remark)));
                }
                Stretch::LeftOut(items) => {
                    let calls: u64 = self.links[items].iter().map(|link| link.times).sum();
                    lines.push(remark(format!("... {} more", grouped(calls))));
                }
            }
        }
        lines
    }
}

impl fmt::Display for CallChain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.lines().iter().map(|line| format!("    {}", line.text))).join("\n"))
    }
}

impl fmt::Debug for CallChain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl Machine {
    /// After [`Status::Stuck`](crate::Status::Stuck): the chain of calls of the node that is [stuck](Machine::why_stuck).
    ///
    /// This takes the steps again, far more slowly, within the limits on time and memory.
    pub fn stuck_calls(&self, limits: &Limits) -> Result<Option<CallChain>, Limit> {
        let Some(stuck) = &self.stuck else { return Ok(None) };
        // Who built a node does not depend on the order of the steps. So `lazy` stands in for all the strategies that go on
        // to the normal form, and none of them takes fewer steps.
        let evaluation = if self.strategy().is_strict() { Evaluation::Value } else { Evaluation::Need };
        let (main, steps) = (Provenance::of_main(&self.origin), self.stats.own_steps());
        let end = main.after(evaluation, (limits, Instant::now()), |replay| replay.run(steps))?;
        let (graph, place) = (&end.term.graph, stuck.graph.span(stuck.graph.root()));
        let is_it = |&node: &NodeId| graph.span(node) == place && end.term.reducibility(node) == Reducibility::Stuck;
        Ok(graph.post_order(graph.root()).into_iter().find(is_it).map(|node| end.chain(node)))
    }
}
