//! The reference machine: a graph reducer with a focus, a stack and a heap, written to be read.
//!
//! The *heap* holds the term as a graph. The *focus* is the node that the machine is looking at. The *stack* is the path from
//! the root down to the focus: each *frame* is a node that waits for one of its operands, and is written with `□` in that
//! operand's place. So putting the focus into the frames gives the term.
//!
//! Three transitions only move the focus. The fourth takes a step by one of [the rules](crate::rules), and *updates* the redex
//! with its result. Here is `new Pair(a.fst.id(), b)`, where `a` is `new Pair(new A(), b)`, `b` is a value, and `id` returns
//! `this`:
//!
//! | transition | stack | focus |
//! |---|---|---|
//! | | | `new Pair(a.fst.id(), b)` |
//! | enter | `new Pair(□, b)` | `a.fst.id()` |
//! | unwind | `new Pair(□, b)`, `□.id()` | `a.fst` |
//! | field | `new Pair(□, b)`, `□.id()` | `new A()` |
//! | return | `new Pair(□, b)` | `new A().id()` |
//! | invoke | `new Pair(□, b)` | `new A()` |
//! | return | | `new Pair(new A(), b)` |
//!
//! This file has the machine's transitions, and `heap.rs` its nodes. `garbage.rs` finds the nodes that die, and `collect.rs` tidies
//! up. `in_place.rs` has the assignment that overwrites a field. `calls.rs` notes who built each node, and `reading.rs` goes between the heap and a flat
//! [`Graph`](crate::term::graph::Graph). The fast engine in `machine/` takes the same steps.

mod calls;
mod collect;
mod evaluation;
mod garbage;
mod heap;
mod in_place;
mod reading;

use std::sync::Arc;

pub(crate) use self::{
    calls::{Builder, CallTree},
    evaluation::Evaluation,
    garbage::{Group, Population},
    heap::{Address, Heap},
    in_place::Death,
    reading::Reading,
};
use crate::{
    program::table::ClassTable,
    rules::{self, Redex, Reducibility, Store},
    term::assignment::Assignment,
};

#[derive(Clone)]
pub(crate) struct ReferenceMachine {
    table: Arc<ClassTable>,
    pub(crate) evaluation: Evaluation,
    pub(crate) heap: Heap,
    focus: Address,
    stack: Vec<Frame>,
    /// How many nodes of the path, from the root on, are known to be shared with no other part of the term. It only saves
    /// [`Self::isolate_focus`] from walking the whole path at each step.
    unshared: usize,
    /// Those of the last redex. It is here only to keep its memory.
    operands: Vec<Address>,
}

/// A node that waits for one of its operands.
#[derive(Clone, Copy)]
struct Frame {
    node: Address,
    hole: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transition {
    /// Down to the focus's receiver.
    Unwind,
    /// Down to one of its other operands.
    Enter {
        operand: usize,
    },
    /// Up to the frame on top.
    Return,
    Step(Redex),
}

impl ReferenceMachine {
    /// A machine that looks at the root, with nothing on its stack. In place, it has Java's order of evaluation.
    pub(crate) fn new(table: Arc<ClassTable>, evaluation: Evaluation, mut heap: Heap, root: Address) -> Self {
        heap.assignment = table.dialect.assignment;
        let evaluation = if heap.assignment == Assignment::InPlace { Evaluation::Value } else { evaluation };
        Self { table, evaluation, heap, focus: root, stack: Vec::new(), unshared: 0, operands: Vec::new() }
    }

    /// What the machine does next, unless it has finished. This function is the strategy.
    #[inline(always)]
    pub(crate) fn next_transition(&mut self) -> Option<Transition> {
        if !self.evaluation.is_strict() {
            // The outermost redex comes first, whatever its operands are.
            if let Reducibility::Redex(redex) = self.heap.reducibility(&self.table, self.focus) {
                return Some(Transition::Step(redex));
            } else if self.top_frame_is_redex() {
                return Some(Transition::Return);
            }
        }
        match self.heap.first_unfinished_operand(self.focus) {
            Some(0) if self.heap[self.focus].head.has_receiver() => Some(Transition::Unwind),
            Some(operand) => Some(Transition::Enter { operand }),
            None => match self.heap.reducibility(&self.table, self.focus) {
                Reducibility::Redex(redex) => Some(Transition::Step(redex)),
                // Java would throw an exception here.
                Reducibility::Stuck if self.evaluation.is_strict() => None,
                Reducibility::Stuck | Reducibility::Inert => (!self.stack.is_empty()).then_some(Transition::Return),
            },
        }
    }

    /// Whether the focus is a receiver, and has become the value that its frame was waiting for.
    fn top_frame_is_redex(&mut self) -> bool {
        let top = self.stack.last().filter(|frame| frame.hole == 0);
        top.is_some_and(|frame| self.heap.reducibility(&self.table, frame.node).redex().is_some())
    }

    /// Makes the transition that [`Self::next_transition`] gave.
    #[inline(always)]
    pub(crate) fn make(&mut self, transition: Transition) {
        match transition {
            Transition::Unwind => self.unwind(),
            Transition::Enter { operand } => self.enter(operand),
            Transition::Return => self.r#return(),
            Transition::Step(redex) => self.step(redex),
        }
    }

    /// Pushes the focus, which is an access, assignment, call or cast, and goes down to its receiver.
    #[inline(always)]
    fn unwind(&mut self) {
        self.enter(0);
    }

    /// Pushes the focus, and goes down to one of its operands.
    #[inline(always)]
    fn enter(&mut self, operand: usize) {
        self.stack.push(Frame { node: self.focus, hole: operand });
        self.focus = self.heap.operand(self.focus, operand);
    }

    /// Leaves the focus for the frame above it. If nothing is left to do in the focus, it is never entered again.
    #[inline(always)]
    fn r#return(&mut self) {
        let Some(frame) = self.stack.pop() else { return };
        if self.heap.first_unfinished_operand(self.focus).is_none() {
            self.heap[self.focus].is_normal = true;
        }
        self.focus = frame.node;
        self.unshared = self.unshared.min(self.stack.len() + 1);
    }

    /// Takes a step, by `field`, `assign`, `invoke`, `cast` or `omega`, and updates the focus with the result.
    ///
    /// The result takes the redex's place under the same frames. So a tail call does not grow the stack.
    fn step(&mut self, redex: Redex) {
        if !self.evaluation.shares() {
            self.isolate_focus();
        }
        self.heap.begin_step(self.focus);
        self.heap.read_operands(self.focus, &mut self.operands);
        let result = rules::contract(&self.table, &mut self.heap, redex, &self.operands);
        // The frame on top need not wait for an indirection to tell it.
        if let Some(frame) = self.stack.last() {
            self.heap[frame.node].operands[frame.hole] = result;
        }
        self.heap.update(self.focus, result);
        self.focus = result;
        self.unshared = self.unshared.min(self.stack.len());
    }

    /// An update is seen by all who share the redex, which is call by need. Call by name must change one occurrence alone,
    /// so it first gives that occurrence a path of its own from the root. That is the only difference between the two.
    pub(crate) fn isolate_focus(&mut self) {
        if self.evaluation.shares() {
            return;
        }
        for depth in self.unshared.max(1)..=self.stack.len() {
            let above = self.stack[depth - 1];
            let node = self.stack.get_mut(depth).map_or(&mut self.focus, |frame| &mut frame.node);
            if self.heap[*node].uses > 1 {
                let copy = self.heap.copy_operand(above.node, above.hole);
                self.heap[copy].id = self.heap[*node].id.take();
                *node = copy;
            }
        }
        self.unshared = self.stack.len() + 1;
    }

    /// Moves the focus until it is the next redex, if there is one.
    #[inline]
    pub(crate) fn find_redex(&mut self) -> Option<Redex> {
        loop {
            match self.next_transition()? {
                Transition::Step(redex) => return Some(redex),
                movement @ (Transition::Unwind | Transition::Enter { .. } | Transition::Return) => self.make(movement),
            }
        }
    }

    /// Puts the focus at the end of a way from the root, which takes these operands. That is how a person or a scheduler
    /// chooses a redex.
    pub(crate) fn refocus(&mut self, way: impl IntoIterator<Item = usize>) {
        self.focus = self.root();
        self.stack.clear();
        way.into_iter().for_each(|operand| self.enter(operand));
    }

    /// The way from the root to the focus.
    pub(crate) fn way(&self) -> Vec<usize> {
        self.stack.iter().map(|frame| frame.hole).collect()
    }

    /// Whether each frame waits for its receiver.
    pub(crate) fn is_on_spine(&self) -> bool {
        self.stack.iter().all(|frame| frame.hole == 0 && self.heap[frame.node].head.has_receiver())
    }

    /// How many frames the stack has.
    pub(crate) fn depth(&self) -> usize {
        self.stack.len()
    }

    pub(crate) fn focus(&self) -> Address {
        self.focus
    }

    pub(crate) fn root(&self) -> Address {
        self.stack.first().map_or(self.focus, |frame| frame.node)
    }
}
