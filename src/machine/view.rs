//! Reading the exact term out of a stopped machine, without changing the machine.

use std::sync::Arc;

use super::{
    Machine,
    heap::{
        shapes::Part,
        stack::Stack,
        word::{self, OPERAND, Ref, SELECT, TAGGED, UPDATE, WALKER},
    },
};
use crate::{
    syntax::source::Span,
    term::{
        Term,
        graph::{Graph, Head, NodeId},
        print::MAX_WRITTEN,
        rule::Activity,
    },
};

/// A node of the term, wherever the machine keeps it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cursor {
    Heap(Ref),
    /// What the frames from this position up make of the focus.
    Stack(u32),
    /// A node of a method body that the closure at this address stands for.
    InClosure(Ref, NodeId),
    /// A node of a method body that is pending in the frame that starts here.
    InFrame(u32, NodeId),
}

impl Machine {
    pub(super) fn root(&self) -> Cursor {
        self.resolve(Cursor::Stack(Stack::BASE as u32))
    }

    /// The one cursor that names this node, so that a shared node is seen to be shared.
    pub(super) fn resolve(&self, mut cursor: Cursor) -> Cursor {
        let stack = &self.heap.stack;
        loop {
            cursor = match cursor {
                Cursor::Heap(node) => match self.heap.header(node) {
                    target if target < TAGGED => Cursor::Heap(target),
                    hole if hole < SELECT => Cursor::Stack(hole - TAGGED),
                    _ => return cursor,
                },
                // Under `name` the nodes on the way to the focus stand for one occurrence each.
                Cursor::Stack(_) if !self.shares() => return cursor,
                Cursor::Stack(start) if start as usize == stack.top => Cursor::Heap(self.focus),
                Cursor::Stack(start) => match stack.word(stack.marker_above(start as usize)) {
                    UPDATE => Cursor::Stack(start + 2),
                    WALKER.. => Cursor::Heap(stack.word(start as usize)),
                    _ => return cursor,
                },
                Cursor::InClosure(..) | Cursor::InFrame(..) => {
                    let (part, values, node) = self.pending(cursor);
                    let Head::Var(variable) = self.body(part).head(node) else { return cursor };
                    Cursor::Heap(values[part.position(variable)])
                }
            }
        }
    }

    fn body(&self, part: &Part) -> &Graph {
        &self.scope.table.method_by_id(part.method).body
    }

    /// For a cursor into a method body: the part, the values of its variables, and the node.
    fn pending(&self, cursor: Cursor) -> (&Part, &[Ref], NodeId) {
        match cursor {
            Cursor::InClosure(closure, node) => {
                let part = self.heap.shapes.get(self.heap.header(closure)).closure.as_deref();
                (part.expect("this cursor is made only for a closure"), self.heap.operands(closure), node)
            }
            Cursor::InFrame(start, node) => {
                let (stack, start) = (&self.heap.stack, start as usize);
                let frame = self.code.frame(stack.word(stack.marker_above(start)));
                (&frame.part, &stack.words[start + frame.hole..start + frame.size], node)
            }
            Cursor::Heap(_) | Cursor::Stack(_) => unreachable!("not a cursor into a method body"),
        }
    }

    /// The head of the node at a resolved cursor. Its operands, resolved, go into `operands`, which starts empty.
    pub(super) fn open(&self, cursor: Cursor, operands: &mut Vec<Cursor>) -> (Head, Span) {
        let opened = self.open_unresolved(cursor, operands);
        operands.iter_mut().for_each(|operand| *operand = self.resolve(*operand));
        opened
    }

    fn open_unresolved(&self, cursor: Cursor, operands: &mut Vec<Cursor>) -> (Head, Span) {
        let stack = &self.heap.stack;
        match cursor {
            Cursor::Heap(node) => {
                let shape = self.heap.shapes.get(self.heap.header(node));
                if let Some(part) = &shape.closure {
                    return self.open_unresolved(Cursor::InClosure(node, part.node), operands);
                }
                operands.extend(self.heap.operands(node).iter().map(|&operand| Cursor::Heap(operand)));
                (shape.head, shape.span)
            }
            Cursor::InClosure(at, _) | Cursor::InFrame(at, _) => {
                let (part, _, node) = self.pending(cursor);
                let inside = if let Cursor::InFrame(..) = cursor { Cursor::InFrame } else { Cursor::InClosure };
                operands.extend(self.body(part).operands(node).iter().map(|&operand| inside(at, operand)));
                (self.body(part).head(node), self.body(part).span(node))
            }
            Cursor::Stack(start) if start as usize == stack.top => {
                self.open_unresolved(Cursor::Heap(self.heap.target(self.focus)), operands)
            }
            Cursor::Stack(start) => {
                let end = stack.marker_above(start as usize);
                let (marker, above) = (stack.word(end), Cursor::Stack(end as u32 + 1));
                if marker >= word::WALKER {
                    let opened = self.open_unresolved(Cursor::Heap(stack.word(start as usize)), operands);
                    operands[marker.saturating_sub(OPERAND) as usize] = above;
                    return opened;
                }
                let frame = self.code.frame(marker);
                let (body, node) = (self.body(&frame.part), frame.part.node);
                let stored = if frame.pending { frame.hole } else { frame.size };
                operands.extend(stack.words[start as usize..][..stored].iter().map(|&operand| Cursor::Heap(operand)));
                operands.insert(frame.hole, above);
                operands
                    .extend(body.operands(node)[stored + 1..].iter().map(|&operand| Cursor::InFrame(start, operand)));
                (body.head(node), body.span(node))
            }
        }
    }

    /// The term at `root`, with at most `budget` nodes and the rest elided, and where each node is.
    pub(super) fn read(&self, root: Cursor, budget: usize) -> (Graph, Vec<Cursor>) {
        Graph::unfold(root, budget, |cursor, operands| self.open(cursor, operands))
    }

    /// Like [`Machine::open`], but for the approximant, which can be small where the term is far too large to read.
    fn open_approximant(&self) -> impl FnMut(Cursor, &mut Vec<Cursor>) -> (Head, Span) {
        let (mut inner, mut uncovered) = (Vec::new(), hashbrown::HashSet::<Cursor>::new());
        move |cursor, operands| {
            let (head, span) = self.open(cursor, operands);
            let (mut outer, mut receiver) = (head, operands.first().copied().filter(|_| head.has_receiver()));
            let known = uncovered.remove(&cursor);
            while let Some(cursor) = receiver.filter(|_| !known) {
                inner.clear();
                let (head, _) = self.open(cursor, &mut inner);
                if Activity::of(&self.scope.table, outer, head).rule().is_some() {
                    operands.clear();
                    return (Head::Omega, span);
                }
                (outer, receiver) = (head, inner.first().copied().filter(|_| head.has_receiver()));
            }
            // Its receiver is not covered either, and need not walk the same chain again.
            uncovered.extend(operands.first().filter(|_| head.has_receiver()));
            (head, span)
        }
    }

    /// The term as it stands, with its sharing.
    pub fn term(&self) -> Term {
        self.term_within(usize::MAX)
    }

    /// The term's `budget` nodes nearest to the root, with the rest elided.
    pub(crate) fn term_within(&self, budget: usize) -> Term {
        self.term_of(self.read(self.root(), budget).0)
    }

    pub(crate) fn approximant_within(&self, budget: usize) -> Term {
        self.term_of(Graph::unfold(self.root(), budget, self.open_approximant()).0)
    }

    /// The term, unless it is too large to be written out as a tree.
    pub(crate) fn writable_term(&self) -> Option<Term> {
        is_writable(self.root(), |cursor, operands| self.open(cursor, operands)).then(|| self.term())
    }

    pub(crate) fn writable_approximant(&self) -> Option<Term> {
        is_writable(self.root(), self.open_approximant()).then(|| self.approximant_within(usize::MAX))
    }

    /// The top of the term at `node`: enough to name it in a message.
    pub(super) fn excerpt(&self, node: Ref) -> Term {
        self.term_of(self.read(Cursor::Heap(node), 64).0)
    }

    pub(super) fn term_of(&self, graph: Graph) -> Term {
        Term { scope: self.scope.clone(), graph: Arc::new(graph) }
    }
}

/// Counts the tree's nodes, which takes far less memory than reading them.
fn is_writable(root: Cursor, mut open: impl FnMut(Cursor, &mut Vec<Cursor>) -> (Head, Span)) -> bool {
    let (mut pending, mut operands, mut count) = (vec![root], Vec::new(), 1);
    while let Some(cursor) = pending.pop().filter(|_| count <= MAX_WRITTEN) {
        open(cursor, &mut operands);
        count += operands.len() as u64;
        pending.append(&mut operands);
    }
    count <= MAX_WRITTEN
}
