//! Running a term that may be ill typed, by the rules alone.
//!
//! The term is held as a *zipper*: a focus, and the way from the root down to it. The search for the next redex goes on from
//! the last one, so a step costs what it changes, and not the size of the term. Old nodes are dropped now and then.

use super::{line::Line, rules, tree::Tree};
use crate::{
    machine::{Deadline, Limit, Limits, Options, Stats, Status, Target, clock::Instant, trace::SNAPSHOT_BYTES},
    program::Term,
    rules::step::Step,
    syntax::diagnostic::{Diagnostic, Message},
    term::{
        graph::{Graph, Head, NodeId, Turn},
        print::{Printer, Style},
        rule::Rule,
    },
};

/// Garbage is not collected until there are this many bytes, unless the limit on memory is less.
const FIRST_COLLECTION: u64 = 1 << 20;
/// What is alive grows to twice its size before a collection, which copies it, and vectors keep room to spare.
const OVERHEAD: u64 = 6;
/// Nodes are numbered in 32 bits.
const CEILING: u64 = 15 << 29;
const STEPS_BETWEEN_REPORTS: u64 = 1 << 16;

/// Reduces a [`Tree`] with no regard to types. A missing member or a wrong count of arguments is stuck.
///
/// Under [`Strategy::Strict`](crate::Strategy::Strict) it reduces by value, and under any other by name. On a well-typed term it takes the steps
/// that a [`Machine`](crate::Machine) does, more slowly.
///
/// ```
/// # use pfj_machine::*;
/// let input = Input::new().file(Example::named("pair").unwrap().source());
/// let program = input.expression("new Pair(new A(), new B()).fst.fst").untyped(Book::Tapl)?;
/// let mut rewriter = Rewriter::new(&program.mains()[0], Strategy::Strict);
/// assert_eq!(rewriter.run(&Limits::default()), Status::Stuck);
/// assert_eq!(rewriter.why_stuck().unwrap().message(), "class `A` has no field `fst`");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug)]
pub struct Rewriter {
    start: Term,
    options: Options,
    graph: Graph,
    /// For each node, whether it is known to have no step inside it.
    is_done: Vec<bool>,
    focus: NodeId,
    /// From the root to the focus. Each node still has the operand that it had when the search entered it.
    context: Vec<Turn>,
    /// The size in bytes after the last collection.
    live_bytes: u64,
    stuck: Option<Diagnostic>,
    stats: Stats,
}

/// A node of the term that the zipper stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// The node at this depth on the way to the focus, or the focus itself.
    OnTheWay(usize),
    Beside(NodeId),
}

impl Rewriter {
    /// Loads `tree`. Of the options, only the strategy and the target count.
    pub fn new(Tree(term): &Tree, options: impl Into<Options>) -> Rewriter {
        let mut stats = Stats::default();
        (stats.allocated, stats.peak_live) = (term.graph.len() as u64, term.graph.len() as u64);
        Rewriter {
            start: term.clone(),
            options: options.into(),
            graph: Graph::clone(&term.graph),
            is_done: Vec::new(),
            focus: term.graph.root(),
            context: Vec::new(),
            live_bytes: 0,
            stuck: None,
            stats,
        }
    }

    /// Reduces until the target or a limit is reached. A run that needs just the allowed steps is not at the limit.
    pub fn run(&mut self, limits: &Limits) -> Status {
        let (start, last) = (Instant::now(), self.stats.steps.saturating_add(limits.steps));
        let mut deadline = Deadline::new(limits, start);
        let status = loop {
            match self.find_redex(limits, &mut deadline) {
                Err(limit) => break Status::Limit(limit),
                Ok(_) if self.options.target == Target::Head && self.is_head_normal() => break Status::Head,
                Ok(None) if self.stuck.is_some() => break Status::Stuck,
                Ok(None) => break Status::Normal,
                Ok(Some(_)) if self.stats.steps == last => break Status::Limit(Limit::Steps),
                Ok(Some(rule)) => self.contract(rule),
            }
            if self.stats.steps.is_multiple_of(STEPS_BETWEEN_REPORTS) {
                limits.report(self.stats.steps, self.bytes());
            }
        };
        self.stats.time += start.elapsed();
        status
    }

    /// Runs from the start, and gives `each` every line from step `first` on, or just the last if the run is shorter.
    pub fn trace<E>(
        &mut self,
        first: u64,
        limits: &Limits,
        mut each: impl FnMut(&Line) -> Result<(), E>,
    ) -> Result<Status, E> {
        let (start, first) = (Instant::now(), first.min(limits.steps));
        let budget = usize::try_from(limits.memory / SNAPSHOT_BYTES).unwrap_or(usize::MAX);
        *self = Rewriter::new(&Tree::from(&self.start), self.options);
        // A line names the step that led to it, which is read from the term before.
        let mut status = self.run(&limits.clone().steps(first.saturating_sub(1)));
        match status {
            Status::Limit(Limit::Steps) => {}
            Status::Limit(_) => return Ok(status),
            _ if first > 0 => return self.trace(self.stats.steps, &limits.remaining(start), each),
            _ => {}
        }
        let mut last: Option<Step> = None;
        loop {
            let (term, focus) = self.read(budget);
            if !term.graph.is_whole() {
                return Ok(Status::Limit(Limit::Memory));
            }
            let redex = focus.filter(|_| status == Status::Limit(Limit::Steps));
            let next = redex.and_then(|redex| term.step_at(redex));
            let (number, last) = (self.stats.steps, std::mem::replace(&mut last, next));
            if number >= first {
                each(&Line { number, tree: Tree(term), redex, last })?;
            }
            if redex.is_none() || number == limits.steps {
                return Ok(status);
            } else if let Some(limit) = limits.expired(start) {
                return Ok(Status::Limit(limit));
            }
            status = self.run(&limits.remaining(start).steps(1));
            if matches!(status, Status::Limit(limit) if limit != Limit::Steps) {
                return Ok(status);
            }
        }
    }

    /// About `budget` nodes of the term as it stands, those nearest to the root, with `…` for the rest.
    pub fn tree_within(&self, budget: usize) -> Tree {
        Tree(self.read(budget).0)
    }

    /// After [`Status::Stuck`]: which member is missing or which cast failed, and where.
    pub fn why_stuck(&self) -> Option<Diagnostic> {
        self.stuck.clone()
    }

    /// What it has done so far. Live nodes are counted only when garbage is collected.
    pub fn stats(&self) -> Stats {
        self.stats.clone()
    }

    /// Moves the focus to the next redex, if there is one, and gives its rule.
    fn find_redex(&mut self, limits: &Limits, deadline: &mut Deadline) -> Result<Option<Rule>, Limit> {
        let is_by_value = self.options.strategy.is_strict();
        loop {
            self.make_room(limits.memory.min(CEILING))?;
            let made = self.graph.len() - self.is_done.len();
            self.is_done.resize(self.graph.len(), false);
            let (node, operands) = (self.focus, self.graph.operands(self.focus));
            deadline.spend(1 + made + operands.len())?;
            if !self.is_done[node.index()] {
                let unfinished = operands.iter().position(|operand| !self.is_done[operand.index()]);
                match (rules::rule_at(self.start.table(), &self.graph, node), unfinished) {
                    (Some(Ok(redex)), _) if !is_by_value || unfinished.is_none() => return Ok(Some(redex.rule())),
                    (_, Some(operand)) => {
                        self.focus = operands[operand];
                        self.context.push(Turn { node, operand });
                        continue;
                    }
                    (Some(Err(obstacle)), None) => {
                        self.stuck = self.stuck.take().or_else(|| Some(self.explain(obstacle)));
                        if is_by_value {
                            return Ok(None);
                        }
                    }
                    (_, None) => {}
                }
                self.is_done[node.index()] = true;
            }
            if !self.ascend() {
                return Ok(None);
            }
        }
    }

    /// Moves the focus to its parent, unless it is the root.
    fn ascend(&mut self) -> bool {
        let Some(turn) = self.context.pop() else { return false };
        self.focus = rules::congruence(&mut self.graph, turn, self.focus);
        true
    }

    fn contract(&mut self, rule: Rule) {
        let before = self.graph.len();
        self.focus = rules::contract(self.start.table(), &mut self.graph, self.focus);
        self.stats.count(rule, 1);
        self.stats.allocated += (self.graph.len() - before) as u64;
        // A receiver that has become an object may have made a redex of its parent, which comes first by name.
        let is_object = matches!(self.graph.head(self.focus), Head::New(_));
        if is_object && self.context.last().is_some_and(|&turn| self.is_to_receiver(turn)) {
            self.ascend();
        }
    }

    fn is_to_receiver(&self, Turn { node, operand }: Turn) -> bool {
        operand == 0 && self.graph.head(node).has_receiver()
    }

    fn is_head_normal(&self) -> bool {
        let root = self.context.first().map_or(self.focus, |turn| turn.node);
        let has_variable_at_head = || {
            let off_spine = self.context.iter().find(|&&turn| !self.is_to_receiver(turn));
            let mut spine = self.graph.spine(off_spine.map_or(self.focus, |turn| turn.node));
            spine.any(|node| matches!(self.graph.head(node), Head::Var(_)))
        };
        matches!(self.graph.head(root), Head::New(_))
            || (!self.start.scope.variables.is_empty() && has_variable_at_head())
    }

    fn explain(&self, obstacle: rules::Obstacle) -> Diagnostic {
        let stuck = Printer { graph: &self.graph, ..self.start.printer() }.string(self.focus, Style::BRIEF);
        Message::error(self.graph.span(self.focus), obstacle.describe(self.start.table()))
            .label(format!("stuck at `{stuck}`"))
            .within(&self.start.scope.sources)
    }

    fn bytes(&self) -> u64 {
        self.graph.bytes() + (self.is_done.len() + size_of_val(&self.context[..])) as u64
    }

    fn make_room(&mut self, memory: u64) -> Result<(), Limit> {
        let room = memory / OVERHEAD;
        if self.bytes() > 2 * self.live_bytes.max(FIRST_COLLECTION).min(room) {
            self.collect();
        }
        if self.live_bytes > room { Err(Limit::Memory) } else { Ok(()) }
    }

    /// Keeps only what the focus and the context reach. Operands come before their nodes, so each pass is one loop.
    fn collect(&mut self) {
        let (old, mut is_live) = (std::mem::take(&mut self.graph), Vec::new());
        is_live.resize(old.len(), false);
        self.context.iter().map(|turn| turn.node).chain([self.focus]).for_each(|root| is_live[root.index()] = true);
        for node in old.nodes().rev() {
            if is_live[node.index()] {
                old.operands(node).iter().for_each(|operand| is_live[operand.index()] = true);
            }
        }
        let was_done = std::mem::take(&mut self.is_done);
        let moved = old.bottom_up(|node, moved: &[NodeId]| {
            if !is_live[node.index()] {
                return node;
            }
            self.is_done.push(was_done.get(node.index()) == Some(&true));
            self.graph.push(old.head(node), old.span(node), old.operands(node).iter().map(|it| moved[it.index()]))
        });
        self.focus = moved[self.focus.index()];
        self.context.iter_mut().for_each(|turn| turn.node = moved[turn.node.index()]);
        self.live_bytes = self.bytes();
        self.stats.collections += 1;
        self.stats.peak_live = self.stats.peak_live.max(self.graph.len() as u64);
    }

    /// The whole term, and the node in it that is the focus.
    fn read(&self, budget: usize) -> (Term, Option<NodeId>) {
        let (graph, parts) = Graph::unfold(Part::OnTheWay(0), budget, |part, operands| {
            let node = match part {
                Part::OnTheWay(depth) => self.context.get(depth).map_or(self.focus, |turn| turn.node),
                Part::Beside(node) => node,
            };
            operands.extend(self.graph.operands(node).iter().map(|&operand| Part::Beside(operand)));
            if let Part::OnTheWay(depth) = part
                && let Some(turn) = self.context.get(depth)
            {
                operands[turn.operand] = Part::OnTheWay(depth + 1);
            }
            (self.graph.head(node), self.graph.span(node))
        });
        let focus = graph.nodes().find(|node| parts[node.index()] == Part::OnTheWay(self.context.len()));
        (self.start.with(graph), focus)
    }
}
