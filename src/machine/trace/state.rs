//! The states of the reference machine between one step and the next.
//!
//! Only a step changes the graph. So all those states have the graph of one [`Snapshot`], which remembers just where the
//! focus was after its step, and the moves that led from there to the next redex.

use std::{collections::VecDeque, sync::Arc};

use super::Snapshot;
use crate::{
    program::{Term, node::Node},
    reference::Transition,
    rules::step::Step,
    term::{
        graph::{NodeId, Turn},
        print::Style,
    },
};

/// How many nodes of the garbage can be shown. The others are only counted.
pub(super) const SHOWN_GARBAGE: usize = 24;

/// What the reference machine does from one step up to the next.
#[derive(Debug, Clone, Default)]
pub(crate) struct Moves {
    /// The operands that lead from the root to the first focus.
    pub(super) way: Vec<usize>,
    pub(super) transitions: Vec<Transition>,
    /// The step that left the focus there, unless the machine has just been started.
    pub(super) update: Option<Update>,
}

/// What a step did to the heap.
#[derive(Debug, Clone, Default)]
pub(crate) struct Update {
    /// How many edges led to the redex.
    pub(crate) uses: u32,
    pub(super) garbage: Garbage,
    /// Whether a person has stepped in, so that the focus is not on the result but on the root.
    pub(super) is_restart: bool,
}

/// A node that can no longer be reached from the root.
#[derive(Debug, Clone)]
pub(crate) struct DeadNode {
    pub(crate) id: u64,
    /// The node, with a little of what lay under it.
    pub(crate) excerpt: Term,
}

/// The nodes that steps have left behind, and that have not been collected. A redex is not one, since it is overwritten.
///
/// The default is collected at once, so it shows only in the state right after its step.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("pair").unwrap().program();
/// let mut garbage = Garbage::kept();
/// for snapshot in Trace::new(&program.mains()[0], Strategy::Lazy, &Limits::default()) {
///     snapshot.states(&mut garbage);
/// }
/// assert!(garbage.count() > 0 && garbage.latest().any(|term| term.root().name() == "Pair"));
/// garbage.collect();
/// assert_eq!(garbage.count(), 0);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Garbage {
    pub(crate) is_kept: bool,
    pub(super) count: u64,
    /// The newest first.
    pub(crate) latest: VecDeque<DeadNode>,
}

impl Garbage {
    /// None yet, and what comes stays until it is [collected](Garbage::collect).
    pub fn kept() -> Garbage {
        Garbage { is_kept: true, ..Garbage::default() }
    }

    /// How many nodes it has.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Up to two dozen of them, from the last step's, each with a little of what lay under it.
    pub fn latest(&self) -> impl Iterator<Item = &Term> {
        self.latest.iter().map(|node| &node.excerpt)
    }

    /// Empties it.
    pub fn collect(&mut self) {
        *self = Garbage { is_kept: self.is_kept, ..Garbage::default() };
    }

    /// Takes in what the step that led to `snapshot` has left.
    pub(crate) fn add(&mut self, snapshot: &Snapshot) {
        if !self.is_kept {
            self.collect();
        }
        let Some(Update { garbage, .. }) = snapshot.moves.as_ref().and_then(|moves| moves.update.as_ref()) else {
            return;
        };
        self.count += garbage.count;
        garbage.latest.iter().rev().for_each(|node| self.latest.push_front(node.clone()));
        self.latest.truncate(SHOWN_GARBAGE);
    }
}

/// A state of the abstract machine: its focus, its stack, and the transition that led to it. See [`Snapshot::states`].
///
/// ```
/// # use pfj_machine::*;
/// let term = Program::parse("class W { W f  W get() { this.f } }")?.term("W(W(null)).get().get()")?;
/// let start = Trace::new(&term, Strategy::Lazy, &Limits::default()).next().unwrap();
/// let unwound = start.states(&mut Garbage::default()).last().unwrap();
/// let (state, style) = (unwound.state().unwrap(), Style::default().compact(true));
/// assert_eq!(state.transition(), Some("unwind"));
/// assert_eq!(Vec::from_iter(state.frames(style)), ["□.get()"]);
/// assert_eq!(state.focus().term().show(style), "W^2(null).get()");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct State {
    pub(crate) term: Term,
    pub(crate) arrival: Arrival,
    /// The moves since the last step, and those that are left before the next.
    pub(crate) moves: usize,
    pub(crate) moves_left: usize,
    pub(crate) stack: Vec<Turn>,
    pub(crate) focus: NodeId,
    pub(crate) garbage: Garbage,
}

/// How the machine came to a state.
#[derive(Debug, Clone)]
pub(crate) enum Arrival {
    Start,
    Unwind,
    Enter,
    Return {
        from: Turn,
    },
    Step {
        step: Step,
        uses: u32,
    },
    /// A person has chosen this step, or another strategy after it.
    Restart {
        step: Step,
    },
}

impl State {
    /// `unwind`, `enter`, `return`, or the name of a [`Rule`](crate::Rule). The first state of a run has none.
    pub fn transition(&self) -> Option<&'static str> {
        match &self.arrival {
            Arrival::Start => None,
            Arrival::Unwind => Some("unwind"),
            Arrival::Enter => Some("enter"),
            Arrival::Return { .. } => Some("return"),
            Arrival::Step { step, .. } | Arrival::Restart { step } => Some(step.rule().name()),
        }
    }

    /// How many transitions have only moved the focus since the last step.
    pub fn moves(&self) -> usize {
        self.moves
    }

    /// The node that the machine is looking at.
    pub fn focus(&self) -> Node<'_> {
        Node::new(&self.term, self.focus)
    }

    /// The nodes that wait for it, from the root.
    pub fn stack(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        self.stack.iter().map(|frame| Node::new(&self.term, frame.node))
    }

    /// The same as text, each with `□` for the operand that it waits for.
    pub fn frames(&self, style: Style) -> impl ExactSizeIterator<Item = String> {
        let style = Style { shared: false, mark: None, ..self.term.writable(style) };
        self.stack.iter().map(move |&frame| self.term.printer().frame(frame, style, None))
    }

    /// The garbage that has not been collected yet.
    pub fn garbage(&self) -> &Garbage {
        &self.garbage
    }

    fn go_down(&mut self, operand: usize) {
        self.stack.push(Turn { node: self.focus, operand });
        self.focus = self.term.graph.operands(self.focus)[operand];
    }

    fn make(&mut self, movement: Transition) {
        self.arrival = match movement {
            Transition::Unwind => {
                self.go_down(0);
                Arrival::Unwind
            }
            Transition::Enter { operand } => {
                self.go_down(operand);
                Arrival::Enter
            }
            Transition::Return => {
                let from = self.stack.pop().expect("the machine returned to a frame");
                self.focus = from.node;
                Arrival::Return { from }
            }
            Transition::Step(_) => unreachable!("a step has a snapshot of its own"),
        };
        (self.moves, self.moves_left) = (self.moves + 1, self.moves_left - 1);
        if !self.garbage.is_kept {
            self.garbage.collect();
        }
    }
}

/// The states of one step, each as a [`Snapshot`] that has it. Skipping some costs next to nothing.
///
/// ```
/// # use pfj_machine::*;
/// let term = &Example::named("peano").unwrap().program().mains()[0].clone();
/// let count = |strategy| Trace::new(term, strategy, &Limits::default()).next().unwrap().states(&mut Garbage::default()).len();
/// assert_eq!((count(Strategy::Lazy), count(Strategy::Parallel)), (1, 0));
/// ```
#[derive(Debug, Clone)]
pub struct States {
    snapshot: Snapshot,
    /// The one that comes next.
    state: Option<State>,
}

impl States {
    fn advance(&mut self) {
        let moves = self.snapshot.moves.as_deref().map_or(&[][..], |moves| &moves.transitions);
        match self.state.as_mut().and_then(|state| Some((*moves.get(state.moves)?, state))) {
            Some((movement, state)) => state.make(movement),
            None => self.state = None,
        }
    }
}

impl Iterator for States {
    type Item = Snapshot;

    fn next(&mut self) -> Option<Snapshot> {
        let state = self.state.clone()?;
        self.advance();
        let end = self.snapshot.end.filter(|_| state.moves_left == 0);
        Some(Snapshot { state: Some(Arc::new(state)), end, ..self.snapshot.clone() })
    }

    fn nth(&mut self, skipped: usize) -> Option<Snapshot> {
        (0..skipped.min(self.len())).for_each(|_| self.advance());
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.state.as_ref().map_or(0, |state| state.moves_left + 1);
        (count, Some(count))
    }
}

impl ExactSizeIterator for States {}

impl Snapshot {
    /// The machine's states, from the one right after this step to the one that faces the next. Whatever draws or writes a
    /// snapshot shows the machine too, if it is given one of these. There are none unless the strategy
    /// [has a stack](crate::Strategy::has_stack).
    ///
    /// The step's garbage is added to `garbage`.
    pub fn states(&self, garbage: &mut Garbage) -> States {
        garbage.add(self);
        self.states_with(garbage.clone())
    }

    /// The same, where `garbage` has the step's already.
    pub(crate) fn states_with(&self, garbage: Garbage) -> States {
        let first = |moves: &Moves| {
            let update = self.last.clone().zip(moves.update.as_ref());
            let mut state = State {
                term: self.term.clone(),
                arrival: match update {
                    Some((step, update)) if update.is_restart => Arrival::Restart { step },
                    Some((step, update)) => Arrival::Step { step, uses: update.uses },
                    None => Arrival::Start,
                },
                moves: 0,
                moves_left: moves.transitions.len(),
                stack: Vec::new(),
                focus: self.term.graph.root(),
                garbage,
            };
            moves.way.iter().for_each(|&operand| state.go_down(operand));
            state
        };
        States { snapshot: self.clone(), state: self.moves.as_deref().map(first) }
    }

    /// How many transitions only move the focus, from this step up to the next.
    pub(crate) fn move_count(&self) -> usize {
        self.moves.as_ref().map_or(0, |moves| moves.transitions.len())
    }

    /// The machine's state, if this is one of some [`Snapshot::states`].
    pub fn state(&self) -> Option<&State> {
        self.state.as_deref()
    }
}
