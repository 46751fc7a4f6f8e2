//! Reading the exact term out of a stopped machine, without changing the machine.
//!
//! Most of a running term is not in the heap as nodes. A thunk stands for a piece of a method's body, and each frame stands
//! for a node that is waiting for one of its operands. Both record which piece they are, so the term can be put together
//! again. A [`Cursor`] names one node of that term, wherever it is kept, and [`Readback::open`] gives its head and the
//! cursors of its operands. Reading the term is then an ordinary walk over a graph.
//!
//! # An example
//!
//! Take `Nat add(Nat n) { new Succ(this.pred.add(n)) }`, and stop the machine inside the thunk `t` for `this.pred.add(n)`,
//! just after it has read the field `p`:
//!
//! ```text
//! heap   s: [ OBJECT | Succ ] [ t ]        t: [ black hole, at 3 ]
//! stack  1: [ s ] [ OPERAND ]    3: [ t ] [ UPDATE ]    5: [ n ] [ marker of the call of `add` ]
//! focus  p
//! ```
//!
//! | cursor | what is there | its node |
//! |---|---|---|
//! | `Stack(1)` | a walker's frame, which names a node of the heap | `Heap(s)`, which is `new Succ(t)` |
//! | `Heap(t)` | a black hole, which leads to its update frame, and that to the frame above | `Stack(5)` |
//! | `Stack(5)` | a compiled frame, whose hole is filled by what lies above it | `Stack(7).add(n)` |
//! | `Stack(7)` | the top of the stack | the focus, `p` |
//!
//! So the term is `new Succ(p.add(n))`. [`Readback::resolve`] takes the steps that only lead from one cursor to another.
//! Each node thus has just one cursor, and a node that is shared is seen to be shared.
//!
//! Where the machine must go on from plain nodes, it does not read but builds them: see [`deopt`].

pub(super) mod deopt;

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::{
    Machine,
    heap::{
        shapes::Part,
        stack::Stack,
        word::{self, OPERAND, PROBE, RECEIVER, Ref, SELECTOR, TAGGED, UPDATE, WALKER},
    },
};
use crate::{
    rules::Reducibility,
    syntax::source::Span,
    term::graph::{Graph, Head, NodeId},
};

/// A node of the term, wherever the machine keeps it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cursor {
    Heap(Ref),
    /// What the frames from this position up make of the focus.
    Stack(u32),
    /// A node of a method body that the thunk at this address stands for.
    InThunk(Ref, NodeId),
    /// A node of a method body that is pending in the frame that starts here.
    InFrame(u32, NodeId),
}

/// One reading of a stopped machine. It cannot shorten chains in the heap, so it remembers where the long ones lead.
pub(super) struct Readback<'a> {
    machine: &'a Machine,
    /// The end of each chain of indirections, for every `STRIDE`th node on it.
    short_cuts: HashMap<Ref, Ref>,
    /// Whether the approximant has Ω for an access, for those on chains of receivers that have been walked.
    covered: HashMap<Cursor, bool>,
    /// For each run of frames that wait for their receivers, where its first frame starts and where its last one does.
    spines: BTreeMap<u32, u32>,
}

/// [`Readback::open`], or one like it.
pub(super) type Open<'a> = fn(&mut Readback<'a>, Cursor, &mut Vec<Cursor>) -> (Head, Span);

/// Shorter chains are cheaper to walk again than to look up.
const STRIDE: usize = 16;
/// A walk along a chain of receivers remembers about this many nodes each time that its length doubles.
const MARKS: usize = 4096;

impl<'a> Readback<'a> {
    pub(super) fn new(machine: &'a Machine) -> Self {
        Self { machine, short_cuts: HashMap::new(), covered: HashMap::new(), spines: BTreeMap::new() }
    }

    pub(super) fn root(&mut self) -> Cursor {
        self.resolve(Cursor::Stack(Stack::BASE as u32))
    }

    /// What `node` has become, or holds if it is a probe.
    pub(super) fn target(&mut self, mut node: Ref) -> Ref {
        let (heap, mut length, mut passed) = (&self.machine.heap, 0, Vec::new());
        while heap.is_indirection(node) || heap.is_probe(node) {
            length += 1;
            passed.extend((length % STRIDE == 0).then_some(node));
            let short_cut = if length > 1 { self.short_cuts.get(&node) } else { None };
            node = short_cut.copied().unwrap_or(heap.words[node as usize + usize::from(heap.is_probe(node))]);
        }
        self.short_cuts.extend(passed.into_iter().map(|passed| (passed, node)));
        node
    }

    /// The one cursor that names this node, so that a shared node is seen to be shared.
    pub(super) fn resolve(&mut self, mut cursor: Cursor) -> Cursor {
        let stack = &self.machine.heap.stack;
        loop {
            cursor = match cursor {
                Cursor::Heap(node) => match self.machine.heap.header(node) {
                    target if target < TAGGED => Cursor::Heap(self.target(target)),
                    probe if word::kind_of(probe) == PROBE => Cursor::Heap(self.target(node)),
                    black_hole if black_hole < SELECTOR => Cursor::Stack(black_hole - TAGGED),
                    _ => return cursor,
                },
                // Under `name` the nodes on the way to the focus stand for one occurrence each.
                Cursor::Stack(_) if !self.machine.shares() => return cursor,
                Cursor::Stack(start) if start as usize == stack.top => Cursor::Heap(self.machine.focus),
                Cursor::Stack(start) => match stack.word(stack.marker_above(start as usize)) {
                    UPDATE => Cursor::Stack(start + 2),
                    WALKER.. => Cursor::Heap(stack.word(start as usize)),
                    _ => return cursor,
                },
                Cursor::InThunk(..) | Cursor::InFrame(..) => {
                    let (part, values, node) = self.pending(cursor);
                    let Head::Var(variable) = self.body(part).head(node) else { return cursor };
                    Cursor::Heap(values[part.position(variable)])
                }
            }
        }
    }

    fn body(&self, part: &Part) -> &'a Graph {
        &self.machine.scope.table.method_by_id(part.method).body
    }

    /// For a cursor into a method body: the part, the values of its variables, and the node.
    fn pending(&self, cursor: Cursor) -> (&'a Part, &'a [Ref], NodeId) {
        match cursor {
            Cursor::InThunk(thunk, node) => {
                let part = self.machine.heap.shapes.get(self.machine.heap.header(thunk)).thunk;
                (part.expect("this cursor is made only for a thunk"), self.machine.heap.operands(thunk), node)
            }
            Cursor::InFrame(start, node) => {
                let (stack, start) = (&self.machine.heap.stack, start as usize);
                let frame = self.machine.code.frame(stack.word(stack.marker_above(start)));
                (&frame.part, &stack.words[start + frame.hole..start + frame.size], node)
            }
            Cursor::Heap(_) | Cursor::Stack(_) => unreachable!("not a cursor into a method body"),
        }
    }

    /// The head of the node at a resolved cursor. Its operands, resolved, go into `operands`, which starts empty.
    pub(super) fn open(&mut self, cursor: Cursor, operands: &mut Vec<Cursor>) -> (Head, Span) {
        let opened = self.open_unresolved(cursor, operands);
        operands.iter_mut().for_each(|operand| *operand = self.resolve(*operand));
        opened
    }

    fn open_unresolved(&mut self, cursor: Cursor, operands: &mut Vec<Cursor>) -> (Head, Span) {
        let stack = &self.machine.heap.stack;
        match cursor {
            Cursor::Heap(node) => {
                let shape = self.machine.heap.shapes.get(self.machine.heap.header(node));
                if let Some(part) = shape.thunk {
                    return self.open_unresolved(Cursor::InThunk(node, part.node), operands);
                }
                operands.extend(self.machine.heap.operands(node).iter().map(|&operand| Cursor::Heap(operand)));
                (shape.head, shape.span)
            }
            Cursor::InThunk(at, _) | Cursor::InFrame(at, _) => {
                let (part, _, node) = self.pending(cursor);
                let inside = if let Cursor::InFrame(..) = cursor { Cursor::InFrame } else { Cursor::InThunk };
                operands.extend(self.body(part).operands(node).iter().map(|&operand| inside(at, operand)));
                (self.body(part).head(node), self.body(part).span(node))
            }
            Cursor::Stack(start) if start as usize == stack.top => {
                let focus = self.target(self.machine.focus);
                self.open_unresolved(Cursor::Heap(focus), operands)
            }
            Cursor::Stack(start) => {
                let end = stack.marker_above(start as usize);
                let (marker, above) = (stack.word(end), Cursor::Stack(end as u32 + 1));
                if marker >= word::WALKER {
                    let opened = self.open_unresolved(Cursor::Heap(stack.word(start as usize)), operands);
                    operands[word::awaited(marker)] = above;
                    return opened;
                }
                let frame = self.machine.code.frame(marker);
                let (body, node) = (self.body(&frame.part), frame.part.node);
                let stored = if frame.is_pending() { frame.hole } else { frame.size };
                operands.extend(stack.words[start as usize..][..stored].iter().map(|&operand| Cursor::Heap(operand)));
                operands.insert(frame.hole, above);
                operands
                    .extend(body.operands(node)[stored + 1..].iter().map(|&operand| Cursor::InFrame(start, operand)));
                (body.head(node), body.span(node))
            }
        }
    }

    /// The term at `root`, with at most `budget` nodes and the rest elided, and where each node is.
    pub(super) fn read(&mut self, root: Cursor, budget: usize) -> (Graph, Vec<Cursor>) {
        self.unfold(root, budget, Self::open)
    }

    /// [`Graph::unfold`]. If much of the heap may be read, a table by address is far quicker than one by hash.
    pub(super) fn unfold(&mut self, root: Cursor, budget: usize, open: Open<'a>) -> (Graph, Vec<Cursor>) {
        let words = self.machine.heap.words.len();
        let (mut by_address, mut by_hash) = (vec![0; if budget >= words { words } else { 0 }], HashMap::new());
        let number = |cursor, next: NodeId| {
            let slot = match cursor {
                Cursor::Heap(node) if (node as usize) < by_address.len() => &mut by_address[node as usize],
                _ => by_hash.entry(cursor).or_insert(0),
            };
            // No operand is the root, whose number is 0.
            *slot = if *slot == 0 { next.0 } else { *slot };
            NodeId(*slot)
        };
        Graph::unfold_numbered(root, budget, number, |cursor, operands| open(self, cursor, operands))
    }

    /// Like [`Readback::open`], but for the approximant, which can be small where the term is far too large to read.
    pub(super) fn open_approximant(&mut self, cursor: Cursor, operands: &mut Vec<Cursor>) -> (Head, Span) {
        let (head, span) = self.open(cursor, operands);
        if head.has_receiver() && self.is_covered(head, operands[0]) {
            operands.clear();
            return (Head::Omega, span);
        }
        (head, span)
    }

    /// Whether an access is a redex, or has one in its chain of receivers.
    fn is_covered(&mut self, mut access: Head, mut receiver: Cursor) -> bool {
        let (mut operands, mut length, mut next_mark, mut passed) = (Vec::new(), 0, STRIDE, Vec::new());
        let is_covered = loop {
            if let Cursor::Stack(start) = receiver {
                let last = self.last_of_spine(start);
                receiver = self.resolve(Cursor::Stack(last));
            }
            if let Some(&known) = self.covered.get(&receiver) {
                break known;
            }
            operands.clear();
            let (head, _) = self.open(receiver, &mut operands);
            if !head.has_receiver() {
                break Reducibility::of(&self.machine.scope.table, access, head).rule().is_some();
            }
            length += 1;
            if length == next_mark {
                passed.push(receiver);
                next_mark += STRIDE.max(length / MARKS);
            }
            (access, receiver) = (head, operands[0]);
        };
        self.covered.extend(passed.into_iter().map(|passed| (passed, is_covered)));
        is_covered
    }

    /// Where the last frame starts of those from `start` up that each wait for a receiver, or `start` if there are none.
    ///
    /// A runaway recursion leaves many millions of them, so they are passed by their markers alone.
    fn last_of_spine(&mut self, start: u32) -> u32 {
        if let Some((_, &last)) = self.spines.range(..=start).next_back().filter(|&(_, &last)| start <= last) {
            return last;
        }
        let (stack, known) = (&self.machine.heap.stack, self.spines.range(start..).next());
        let (mut frame, mut last, mut accepted) = (start as usize, start, UPDATE);
        while frame < stack.top {
            if let Some((_, &known_last)) = known.filter(|&(&first, _)| first as usize == frame) {
                last = known_last;
                break;
            }
            let end = stack.marker_above(frame);
            let marker = stack.word(end);
            if marker != UPDATE {
                if marker != accepted && !self.waits_for_receiver(frame, marker) {
                    break;
                }
                // A compiled marker says all about its frame, so its like need no second look.
                (last, accepted) = (frame as u32, if marker < UPDATE { marker } else { accepted });
            }
            frame = end + 1;
        }
        if (last - start) as usize > STRIDE {
            self.spines.insert(start, last);
        }
        last
    }

    fn waits_for_receiver(&self, start: usize, marker: u32) -> bool {
        let heap = &self.machine.heap;
        match marker {
            RECEIVER => true,
            OPERAND => heap.is_access(heap.stack.word(start)),
            _ if marker >= WALKER => false,
            _ => {
                let frame = self.machine.code.frame(marker);
                frame.hole == 0 && self.body(&frame.part).head(frame.part.node).has_receiver()
            }
        }
    }

    /// Whether the tree has at most `most` nodes. Counting them takes far less memory than reading them.
    pub(super) fn has_at_most(&mut self, most: u64, open: Open<'a>) -> bool {
        let (mut pending, mut operands, mut count) = (vec![self.root()], Vec::new(), 1);
        while let Some(cursor) = pending.pop().filter(|_| count <= most) {
            open(self, cursor, &mut operands);
            count += operands.len() as u64;
            pending.append(&mut operands);
        }
        count <= most
    }
}
