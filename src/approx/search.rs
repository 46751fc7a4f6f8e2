//! The fair search for approximants.
//!
//! An approximant is the part of a result that is known so far, with Ω for the rest. To find one, the search reduces the
//! root to head normal form, then does the same for each of its operands, and so on down to the depth that is wanted.
//! Each subterm that it visits is a *position*. A position may have no head normal form, so working on one until it is
//! done could hide all the others. The search therefore *dovetails* them: each gets a *turn* of so many steps, and is
//! then suspended. All positions share one lazy machine, so work that is done for one is not repeated for another.
//!
//! The scheduler is a multilevel feedback queue. A new position joins level 0, where a turn is 64 steps. If its turn ends
//! first, it moves to the next level, where turns are twice as long. The next turn goes to the level that will then have
//! had the fewest steps. So the levels share the steps equally, and neither many short tasks nor a few long ones can
//! starve the rest. After an unfinished turn, [`probe`] takes a few more steps slowly, and looks for a redex that needs
//! its own head normal form. That proves that the position diverges, and it gets no more turns.
//!
//! # An example
//!
//! ```text
//! class Nat {
//!   Nat grow() { new Succ(this).grow() }
//!   Nat loop() { this.loop() }
//!   Nat next() { new Succ(this) }
//! }
//! class Succ extends Nat { Nat pred }
//! class Three { Nat a  Nat b  Nat c }
//! new Three(new Nat().grow(), new Nat().loop(), new Nat().next())
//! ```
//!
//! Here is what `pfj-machine approx --depth 2 --max-steps 1000` does with this program.
//!
//! 1. The root is in head normal form already, so its operands `a`, `b` and `c` join level 0.
//! 2. `a` uses up its turn. Its receiver grows at each call, so no redex comes back, and it moves to level 1.
//! 3. `b` uses up its turn too, but the probe sees `new Nat().loop()` come back. So `b` is Ω for good.
//! 4. `c` reaches `new Succ(new Nat())` in one step. Its operand lies at depth 2, so that is cut off as Ω.
//! 5. `a` has all the steps that are left, and never finishes.
//!
//! The answer is `new Three(Ω, Ω, new Succ(Ω))`, and each Ω has its [`Cause`]. It is not exact, since for all the search
//! knows, more steps could fill in `a`. With the same limit, `run` never gets past `a`, and has only `new Three(Ω, Ω, Ω)`.
//!
//! Memory is shared in the same spirit. When the heap is full, the position that has grown it most is given up as Ω,
//! and the others go on.

use std::{collections::VecDeque, ops::Range};

use hashbrown::HashMap;

use super::{
    Approximation, Cause,
    divergence::{Probe, probe},
};
use crate::{
    machine::{
        Deadline, Limit, Limits, OutOfMemory,
        clock::Instant,
        coverage::Coverage,
        explorer::{Explorer, Handle},
    },
    program::Term,
    syntax::source::Span,
    term::graph::{Graph, Head, NodeId},
};

/// The steps of a position's first turn. Each later turn is twice as long.
const FIRST_TURN: u64 = 64;
/// The most steps that pass between two looks at the clock.
const STEPS_BETWEEN_LOOKS: u64 = 1 << 18;
/// The same for the nodes that are visited, and the positions that are made, in turns that end by themselves.
const VISITS_BETWEEN_LOOKS: u64 = 1 << 12;
/// The nodes that all probes for divergence may read, besides a small share of the steps taken.
const PROBE_WORK: usize = 1 << 21;
/// The same for a run that is expected to end.
const HOPEFUL_PROBE_WORK: usize = 1 << 16;
/// What the search's own tables need for one position, in bytes.
const POSITION_BYTES: u64 = 256;

/// Which positions are wanted.
#[derive(Clone, Copy)]
pub(super) enum Want<'a> {
    /// Those less deep than this.
    Depth(u64),
    /// Those at which this part of an approximant has no Ω.
    Like(&'a Graph, NodeId),
}

enum State {
    /// Not in head form yet.
    Open,
    Gap(Cause),
    /// It reached the same node as another handle.
    Same(Handle),
    Value(Head, Range<usize>),
}

struct Task<'a> {
    position: Handle,
    want: Want<'a>,
}

/// The positions whose next turn has one length, and the steps that such turns have had.
#[derive(Default)]
struct Level<'a> {
    tasks: VecDeque<Task<'a>>,
    spent: u64,
}

struct FairSearch<'a> {
    explorer: Explorer,
    limits: &'a Limits,
    start: Instant,
    states: Vec<State>,
    /// The levels share the steps equally, so neither many short turns nor a few long ones can starve the rest.
    levels: Vec<Level<'a>>,
    /// For each value and part of the pattern, the greatest depth to which its operands have been wanted.
    expanded: HashMap<(Handle, Option<NodeId>), u64>,
    /// How much each unfinished position has grown the heap.
    growth: HashMap<Handle, u64>,
    probe_work: usize,
    stopped: Option<Limit>,
    /// What [`FairSearch::visits`] was at the last look at the clock.
    polled_at: u64,
    /// Once the tables are half full, only positions with more depth left than this are opened further.
    floor: Option<u64>,
    /// A position differs from the pattern, which settles the question.
    refuted: bool,
}

pub(super) fn explore<'a>(term: &Term, want: Want<'a>, limits: &'a Limits) -> Approximation {
    if term.is_in_place() {
        super::in_place::run(term, limits)
    } else {
        explore_probing(term, want, limits, PROBE_WORK)
    }
}

/// The same for a caller that asks often, and lets the probes read only so many nodes.
pub(super) fn explore_probing<'a>(term: &Term, want: Want<'a>, limits: &'a Limits, nodes: usize) -> Approximation {
    search(Explorer::new(term, limits.memory, None), want, limits, nodes).finish(term)
}

/// What a search has found, and the text that it has asked for.
pub(super) struct Covered {
    pub(super) found: Approximation,
    pub(super) coverage: Coverage,
}

/// The same with probes, for a run that is expected to end.
pub(super) fn explore_with_coverage<'a>(term: &Term, want: Want<'a>, limits: &'a Limits) -> Covered {
    let explorer = Explorer::new(term, limits.memory, Some(Coverage::default()));
    let mut search = search(explorer, want, limits, HOPEFUL_PROBE_WORK);
    Covered { coverage: search.explorer.take_coverage().unwrap_or_default(), found: search.finish(term) }
}

fn search<'a>(explorer: Explorer, want: Want<'a>, limits: &'a Limits, nodes: usize) -> FairSearch<'a> {
    let mut search = FairSearch {
        explorer,
        limits,
        start: Instant::now(),
        states: vec![State::Gap(Cause::Unasked)],
        levels: (0..u64::BITS).map(|_| Level::default()).collect(),
        expanded: HashMap::new(),
        growth: HashMap::new(),
        probe_work: nodes.min(PROBE_WORK),
        stopped: None,
        polled_at: 0,
        floor: None,
        refuted: false,
    };
    search.want(Explorer::ROOT, want);
    while search.stopped.is_none() && !search.refuted {
        let Some(level) = search.next_level() else { break };
        search.turn(level);
        if search.visits() - search.polled_at > VISITS_BETWEEN_LOOKS {
            search.poll();
        }
    }
    search
}

fn turn_length(level: usize) -> u64 {
    FIRST_TURN.saturating_mul(1 << level)
}

impl<'a> FairSearch<'a> {
    fn want(&mut self, position: Handle, want: Want<'a>) {
        match want {
            Want::Depth(0) => {}
            Want::Like(pattern, node) if pattern.head(node) == Head::Omega => {}
            _ => {
                if let state @ State::Gap(Cause::Unasked) = &mut self.states[position.0] {
                    *state = State::Open;
                }
                self.levels[0].tasks.push_back(Task { position, want });
            }
        }
    }

    fn steps_left(&self) -> u64 {
        self.limits.steps - self.explorer.steps()
    }

    /// Of the levels with a task, the one that will have had the fewest steps after its next turn.
    fn next_level(&self) -> Option<usize> {
        let waiting = (0..self.levels.len()).filter(|&level| !self.levels[level].tasks.is_empty());
        waiting.min_by_key(|&level| self.levels[level].spent.saturating_add(turn_length(level)))
    }

    /// Gives the first task of a level its turn. If that does not settle its position, it moves to the next level.
    fn turn(&mut self, level: usize) {
        let waiting: usize = self.levels.iter().map(|level| level.tasks.len()).sum();
        let Some(task) = self.levels[level].tasks.pop_front() else { return };
        let position = task.position;
        if let State::Open = self.states[position.0] {
            // As the steps run out, turns shrink, so that the last of them are shared too.
            let length = turn_length(level).min(self.steps_left().div_ceil(2 * waiting as u64));
            let (steps, bytes) = (self.explorer.steps(), self.explorer.bytes_in_use());
            let state = self.evaluate(position, length);
            self.levels[level].spent += self.explorer.steps() - steps + 1;
            if let State::Open = state {
                let grown = self.growth.entry(position).or_default();
                *grown = (*grown + self.explorer.bytes_in_use()).saturating_sub(bytes);
                if length > 0 {
                    self.levels[(level + 1).min(u64::BITS as usize - 1)].tasks.push_back(task);
                }
                return;
            }
            self.growth.remove(&position);
            self.states[position.0] = state;
        }
        self.expand(task);
    }

    fn evaluate(&mut self, position: Handle, length: u64) -> State {
        self.explorer.begin(position);
        let last = self.explorer.steps() + length;
        let probed = loop {
            match self.reduce(last, length) {
                Ok(probed) => break probed,
                // The position that has taken the most memory makes room for the others.
                Err(OutOfMemory(_)) => {
                    let victim = self.greediest(position);
                    self.explorer.give_up(victim, victim == position);
                    self.growth.remove(&victim);
                    if victim == position {
                        return State::Gap(Cause::Limit(Limit::Memory));
                    }
                    self.states[victim.0] = State::Gap(Cause::Limit(Limit::Memory));
                }
            }
        };
        match probed {
            Probe::Undecided => State::Open,
            Probe::Diverges(redex) => State::Gap(Cause::Diverges(redex)),
            Probe::HeadForm => self.open_spine(position),
        }
    }

    /// The unfinished position that has grown the heap most. All that no other accounts for is put down to `current`.
    fn greediest(&self, current: Handle) -> Handle {
        let others = self.growth.iter().filter(|&(&position, _)| position != current);
        let grown_by_others: u64 = others.map(|(_, grown)| grown).sum();
        let grown_by_current = self.explorer.bytes_in_use().saturating_sub(grown_by_others);
        let greedier = self.growth.iter().filter(|&(_, &grown)| grown > grown_by_current);
        // The handle breaks ties, so that the choice does not depend on hash order.
        let greediest = greedier.max_by_key(|&(position, &grown)| (grown, position.0));
        greediest.map_or(current, |(&position, _)| position)
    }

    /// The state of a position in head form. Its receivers are in head form too, and are settled with it.
    fn open_spine(&mut self, position: Handle) -> State {
        let receiver = |state: &State| match state {
            State::Value(head, operands) if head.has_receiver() => Some(Handle(operands.start)),
            _ => None,
        };
        let state = self.open(position);
        let mut next = receiver(&state);
        while let Some(inner) = next {
            self.states[inner.0] = self.open(inner);
            next = receiver(&self.states[inner.0]);
        }
        state
    }

    fn open(&mut self, position: Handle) -> State {
        match self.explorer.value(position) {
            None => State::Gap(Cause::Limit(Limit::Memory)),
            Some(first) if first != position => State::Same(first),
            Some(_) => {
                let (head, operands) = self.explorer.open(position);
                if head == Head::Omega {
                    return State::Gap(Cause::Omega);
                }
                self.states.resize_with(operands.end, || State::Gap(Cause::Unasked));
                State::Value(head, operands)
            }
        }
    }

    /// Runs at full speed up to step `last`, and then for a while looks for a proof of divergence.
    fn reduce(&mut self, last: u64, length: u64) -> Result<Probe, OutOfMemory> {
        loop {
            let steps = last.saturating_sub(self.explorer.steps()).min(STEPS_BETWEEN_LOOKS);
            if self.explorer.advance(steps, true)?.is_none() {
                return Ok(Probe::HeadForm);
            }
            self.poll();
            if self.stopped.is_some() {
                return Ok(Probe::Undecided);
            } else if self.explorer.steps() >= last {
                break;
            }
        }
        // A probe may read nodes from the allowance that all probes share, and a few more for the steps of this turn.
        let share = (self.probe_work / 4).min((length as usize).saturating_mul(16));
        let earned = 64 + (length / 128).min(self.limits.memory / POSITION_BYTES) as usize;
        let allowed = share + earned;
        let steps = length.min(self.steps_left().div_ceil(2)).min(allowed as u64);
        let mut left = allowed;
        let probed = probe(&mut self.explorer, steps, &mut left, Deadline::new(self.limits, self.start))?;
        self.probe_work -= share.min(allowed - left);
        // A deep stack is dear to suspend, and slow to go on with. A position that has the next turn too can keep it.
        if self.levels.iter().any(|level| !level.tasks.is_empty()) {
            self.explorer.suspend()?;
        }
        Ok(probed)
    }

    fn visits(&self) -> u64 {
        self.explorer.visits() + (self.states.len() + self.expanded.len()) as u64
    }

    fn poll(&mut self) {
        self.polled_at = self.visits();
        let tables = self.states.len() as u64 * POSITION_BYTES;
        self.stopped = self.limits.expired(self.start).or((tables > self.limits.memory).then_some(Limit::Memory));
        self.limits.report(self.explorer.steps(), self.explorer.bytes_in_use() + tables);
    }

    fn resolve(&self, position: Handle) -> Handle {
        if let State::Same(first) = self.states[position.0] { first } else { position }
    }

    /// Wants the operands of a position that is done.
    fn expand(&mut self, Task { position, want }: Task<'a>) {
        let position = self.resolve(position);
        let (head, operands) = match &self.states[position.0] {
            State::Value(head, operands) => (*head, operands.clone()),
            state => {
                self.refuted = matches!((want, state), (Want::Like(..), State::Gap(gap)) if gap.is_final());
                return;
            }
        };
        let (part, depth) = match want {
            Want::Depth(depth) => (None, depth),
            Want::Like(pattern, node)
                if (pattern.head(node), pattern.operands(node).len()) == (head, operands.len()) =>
            {
                (Some(node), 1)
            }
            Want::Like(..) => {
                self.refuted = true;
                return;
            }
        };
        // A position that branches without end must leave room for the results of slow ones nearer the root.
        if part.is_none()
            && self.states.len() as u64 * POSITION_BYTES > self.limits.memory / 2
            && depth <= *self.floor.get_or_insert(depth + 1)
        {
            return;
        }
        let expanded = self.expanded.entry((position, part)).or_default();
        if *expanded >= depth {
            return;
        }
        *expanded = depth;
        for (index, operand) in operands.enumerate() {
            let of_operand = match want {
                Want::Depth(depth) => Want::Depth(depth - super::descent(head, index)),
                Want::Like(pattern, node) => Want::Like(pattern, pattern.operands(node)[index]),
            };
            self.want(Handle(operand), of_operand);
        }
    }

    fn finish(self, term: &Term) -> Approximation {
        let (graph, handles) = Graph::unfold(self.resolve(Explorer::ROOT), usize::MAX, |position, operands| {
            let State::Value(head, range) = &self.states[position.0] else { return (Head::Omega, Span::NOWHERE) };
            operands.extend(range.clone().map(|operand| self.resolve(Handle(operand))));
            (*head, Span::NOWHERE)
        });
        let gap = |handle: Handle| match &self.states[handle.0] {
            State::Gap(Cause::Unasked) if self.floor.is_some() => Some(Cause::Limit(Limit::Memory)),
            State::Gap(Cause::Unasked) if self.stopped.is_some() => self.stopped.map(Cause::Limit),
            State::Gap(gap) => Some(gap.clone()),
            State::Open if self.refuted => Some(Cause::Unasked),
            State::Open => Some(Cause::Limit(self.stopped.unwrap_or(Limit::Steps))),
            _ => None,
        };
        let gaps = graph.nodes().zip(handles).filter_map(|(node, handle)| Some((node, gap(handle)?))).collect();
        Approximation { term: term.with(graph), gaps, steps: self.explorer.steps() }
    }
}
