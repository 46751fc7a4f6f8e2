//! Bringing chosen positions of one term to head form, in turns. The approximant search is built on this.

use hashbrown::{HashMap, HashSet};

use crate::machine::{
    Allowance, Engine, Holder, Machine, Options, Pause, Shortage,
    coverage::Coverage,
    effort,
    heap::{
        OutOfMemory,
        stack::Stack,
        word::{BOTTOM, Ref, UPDATE, WALKER},
    },
    readback::Cursor,
    readback::deopt,
    strategy::walker,
};
use crate::{program::Term, syntax::source::Span, term::graph::Head};

/// A node that the explorer keeps hold of, through steps and collections.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Handle(pub(crate) usize);

/// The redex that the evaluation of a position has stopped at.
#[derive(Clone, Copy)]
pub(crate) struct Needed {
    /// The height of the stack under it. A redex that has reached its head form is followed by a lower one.
    pub(crate) depth: usize,
    /// Its head and its receiver's.
    pub(crate) heads: (Head, Head),
}

pub(crate) struct Explorer {
    machine: Machine,
    /// The position that the focus and the stack belong to.
    current: Option<Handle>,
    /// The first handle to reach each value, by the value's address.
    values: HashMap<Ref, Handle>,
    /// How many collections there had been when those addresses were taken.
    collections: u64,
    /// Whether any node has been given up for lack of memory.
    has_lost: bool,
    /// Since then, the accesses whose chains of receivers have been found to need no such node.
    sound: HashSet<Ref>,
}

impl Explorer {
    pub(crate) const ROOT: Handle = Handle(0);

    /// With `probes`, the term must be a tree in which each node is written at a place of its own.
    pub(crate) fn new(term: &Term, memory: u64, coverage: Option<Coverage>) -> Self {
        let empty = Machine::empty(term, Options::default().engine(Engine::Portable));
        let mut machine = Machine { coverage, ..empty }.started(term);
        machine.stops_at_value = true;
        machine.heap.set_max_memory(memory);
        machine.external.handles.push(machine.focus);
        Self { machine, current: None, values: HashMap::new(), collections: 0, has_lost: false, sound: HashSet::new() }
    }

    pub(crate) fn take_coverage(&mut self) -> Option<Coverage> {
        self.machine.coverage.take()
    }

    pub(crate) fn steps(&self) -> u64 {
        self.machine.stats.steps
    }

    /// How many nodes it could have visited with all the effort that it has spent.
    pub(crate) fn visits(&self) -> u64 {
        self.machine.effort / effort::VISIT
    }

    pub(crate) fn bytes_in_use(&self) -> u64 {
        self.machine.heap.bytes_in_use()
    }

    /// Turns to `position`. Any other must have been suspended or given up.
    pub(crate) fn begin(&mut self, position: Handle) {
        if self.current.replace(position) != Some(position) {
            self.machine.focus = self.machine.external.handles[position.0];
        }
    }

    /// Takes at most `steps` steps, or fewer if they are costly, and gives the redex that comes next, or `None` at a head form.
    /// Depths can be compared only across single steps that are taken without `fast`.
    pub(crate) fn advance(&mut self, steps: u64, fast: bool) -> Result<Option<Needed>, OutOfMemory> {
        let machine = &mut self.machine;
        machine.compiles = fast;
        if let Holder::Origin = machine.holder {
            return Err(OutOfMemory(Shortage::Ceiling));
        }
        let allowance = Allowance::new(machine, steps);
        let pause = loop {
            let walked = walker::walk(machine, allowance);
            let Some(coverage) = &mut machine.coverage else { break walked? };
            if walked.is_ok() {
                coverage.tend(&mut machine.heap);
            } else if coverage.thin(&mut machine.heap) {
                continue;
            }
            break walked?;
        };
        if pause != Pause::Fuel {
            return Ok(None);
        }
        let receiver = machine.heap.operand(machine.focus, 0);
        Ok(Some(Needed {
            depth: machine.heap.stack.top,
            heads: (machine.heap.head(machine.focus), machine.heap.head(receiver)),
        }))
    }

    /// The redex that `advance` stopped at, within `budget` nodes.
    pub(crate) fn needed(&self, budget: usize) -> Term {
        self.machine.term_of(self.machine.view().read(Cursor::Heap(self.machine.focus), budget).0)
    }

    /// Turns the frames back into nodes, so that another position can use what they hold.
    pub(crate) fn suspend(&mut self) -> Result<(), OutOfMemory> {
        let machine = &mut self.machine;
        loop {
            machine.focus = match machine.heap.stack.marker() {
                BOTTOM => break,
                marker @ WALKER.. => walker::pop_walker(machine, marker),
                marker => deopt::pop_compiled(machine, marker),
            };
            machine.make_room()?;
        }
        machine.heap.stack.shrink();
        self.current = None;
        Ok(())
    }

    /// Frees what `position` holds, and with `is_current` the stack too. Whatever needs those nodes is lost as well.
    pub(crate) fn give_up(&mut self, position: Handle, is_current: bool) {
        let Machine { heap, focus, external, holder: Holder::Engine, .. } = &mut self.machine else { return };
        let header = heap.shapes.plain(Head::Elided, Span::NOWHERE, 0);
        let lost = heap.alloc(header, &[]);
        if is_current {
            let stack = std::mem::replace(&mut heap.stack, Stack::new());
            (Stack::BASE..stack.top)
                .filter(|&at| stack.word(at) == UPDATE)
                .for_each(|at| heap.redirect(stack.word(at - 1), lost));
            (*focus, self.current) = (lost, None);
        }
        // A node that is being evaluated for the current position stays, since frames still refer to it.
        let node = heap.follow(external.handles[position.0]);
        if heap.is_unevaluated(node) && !heap.stack.words[..heap.stack.top].contains(&node) {
            heap.redirect(node, lost);
        }
        external.handles[position.0] = lost;
        self.has_lost = true;
    }

    /// For a position in head form: the first handle that reached the same node, or `None` if it needs a lost one.
    pub(crate) fn value(&mut self, position: Handle) -> Option<Handle> {
        let Machine { heap, external, .. } = &mut self.machine;
        let node = heap.follow(external.handles[position.0]);
        let (values, collections) = (&mut self.values, &mut self.collections);
        if std::mem::replace(collections, heap.policy.collections) != heap.policy.collections {
            *values = values.values().map(|&handle| (heap.follow(external.handles[handle.0]), handle)).collect();
            self.sound.clear();
        }
        let (mut innermost, mut walked) = (node, Vec::new());
        while self.has_lost && heap.head(innermost).has_receiver() && !self.sound.contains(&innermost) {
            walked.push(innermost);
            innermost = heap.operand(innermost, 0);
        }
        if heap.head(innermost) == Head::Elided {
            return None;
        }
        self.sound.extend(walked);
        Some(*values.entry(node).or_insert(position))
    }

    /// The head of a position in head form, and new handles for its operands.
    pub(crate) fn open(&mut self, position: Handle) -> (Head, std::ops::Range<usize>) {
        let Machine { heap, external, .. } = &mut self.machine;
        let (node, first) = (heap.follow(external.handles[position.0]), external.handles.len());
        external.handles.extend(heap.operands(node));
        (heap.head(node), first..external.handles.len())
    }
}
