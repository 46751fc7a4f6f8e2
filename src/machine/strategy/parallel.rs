//! `parallel`: rounds of the redexes that some path reaches without passing another redex.
//!
//! Each round walks from the root down to its redexes, and marks as normal what it finds to hold none. A *chain* is a path
//! on which each node has just one operand that is not normal. Only its end can change, so a long one is kept for the next
//! round, which then costs what it contracts and not the depth at which it does so.
//!
//! A *short cut* leads from a node to one through which all its ways to a redex pass. It holds until that one is contracted,
//! since nothing between them can change before. There are two kinds.
//!
//! - A list that is still being built is entered further down in each round, as its readers go on, so its chain is never met
//!   again. A walk through it leaves short cuts to its last object.
//! - A large part of the graph may all be waiting for one node, as half of a merge sort waits for its list. A fork under which
//!   the walk has found nothing new gets a short cut to where its branches meet.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::{
    machine::{
        Machine, effort,
        heap::{
            Heap,
            word::{OBJECT, Ref},
        },
    },
    program::table::ClassTable,
};

/// A shorter chain is cheaper to walk again than to keep.
const LONG: usize = 24;
/// A walk through objects leaves a short cut at one in so many.
const STRIDE: usize = 8;
/// How far each branch of a fork is followed, to see whether they meet.
const REACH: usize = 4;
/// That is worth trying if a walk looks along so many edges for each redex.
const SPARSE: u64 = 16;

#[derive(Default, Clone)]
pub(crate) struct Parallel {
    /// What is left of this round, last first.
    round: Vec<Ref>,
    /// Whether a step of this round has been taken.
    begun: bool,
    /// By their first nodes.
    chains: HashMap<Ref, Vec<Ref>>,
    short_cuts: HashMap<Ref, Ref>,
    marks: Marks,
    /// The edges that the walk has looked along.
    visited: u64,
    /// Whether the last walk was long, for the redexes that it found.
    is_sparse: bool,
    // These are empty between rounds, and only keep their memory.
    /// The last round's chains that have not been met again.
    known: HashMap<Ref, Vec<Ref>>,
    /// A chain that is being walked from its start.
    short: Vec<Ref>,
    tasks: Vec<Task>,
    /// The objects that are to get short cuts.
    passed: Vec<Ref>,
}

#[derive(Clone, Copy)]
enum Task {
    Visit(Ref),
    /// The node's operands have been visited, and may all have turned out normal. The round had so many redexes before.
    Finish {
        node: Ref,
        found: u32,
    },
}

/// For each address, the last walk that saw it. Its two lowest bits are those below.
#[derive(Default, Clone)]
struct Marks {
    by_address: Vec<u16>,
    walk: u16,
}

/// A chain was kept for the node, when it was last seen.
const HAD_CHAIN: u16 = 1;
const HAS_SHORT_CUT: u16 = 2;
const FIRST_WALK: u16 = 4;

impl Marks {
    fn begin_walk(&mut self, addresses: usize) {
        self.walk = self.walk.wrapping_add(FIRST_WALK);
        if self.walk == 0 {
            self.by_address.iter_mut().for_each(|mark| *mark %= FIRST_WALK);
            self.walk = FIRST_WALK;
        }
        if self.by_address.len() < addresses {
            self.by_address.resize(addresses + 1024, 0);
        }
    }

    fn is_seen(&self, node: Ref) -> bool {
        self.by_address[node as usize] & !(HAD_CHAIN | HAS_SHORT_CUT) == self.walk
    }

    /// Says whether this is the first time.
    fn see(&mut self, node: Ref) -> bool {
        let is_new = !self.is_seen(node);
        if is_new {
            self.by_address[node as usize] = self.walk | self.by_address[node as usize] & HAS_SHORT_CUT;
        }
        is_new
    }

    fn has(&self, node: Ref, bit: u16) -> bool {
        self.by_address[node as usize] & bit != 0
    }

    fn set(&mut self, node: Ref, bit: u16) {
        self.by_address[node as usize] |= bit;
    }
}

impl Parallel {
    #[inline]
    pub(super) fn next(&mut self, machine: &mut Machine) -> Option<Ref> {
        if self.round.is_empty() {
            self.gather(&mut machine.heap, &machine.scope.table, machine.focus);
            machine.effort += effort::VISIT * std::mem::take(&mut self.visited);
        }
        self.round.last().copied()
    }

    /// Says whether this step began a round.
    pub(super) fn contracted(&mut self) -> bool {
        self.round.pop();
        !std::mem::replace(&mut self.begun, true)
    }

    #[inline(never)]
    fn gather(&mut self, heap: &mut Heap, table: &ClassTable, root: Ref) {
        std::mem::swap(&mut self.chains, &mut self.known);
        let mut short = std::mem::take(&mut self.short);
        self.marks.begin_walk(heap.words.len());
        self.tasks.push(Task::Visit(root));
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Finish { node, found } => {
                    if heap.operands(node).iter().all(|&operand| heap.is_normal(operand)) {
                        heap.mark_normal(node);
                    } else if self.is_sparse
                        && found as usize == self.round.len()
                        && let Some(meeting) = self.meeting(heap, table, node)
                    {
                        self.marks.set(node, HAS_SHORT_CUT);
                        self.short_cuts.insert(node, meeting);
                    }
                }
                Task::Visit(first) if self.marks.is_seen(first) || heap.is_normal(first) => {}
                Task::Visit(first) => {
                    let mut kept = if self.marks.has(first, HAD_CHAIN) { self.known.remove(&first) } else { None };
                    let chain = kept.as_mut().unwrap_or(&mut short);
                    let end = chain.pop().unwrap_or(first);
                    self.extend(heap, table, chain, end);
                    self.marks.see(first);
                    if chain.len() >= LONG {
                        self.marks.set(first, HAD_CHAIN);
                        self.chains.insert(first, kept.unwrap_or_else(|| short.clone()));
                    }
                    short.clear();
                }
            }
        }
        self.is_sparse = self.visited > SPARSE * self.round.len() as u64;
        self.known.clear();
        self.round.reverse();
        (self.begun, self.short) = (false, short);
    }

    /// Follows a chain on from `node`, which comes after its last, to its redex or its fork.
    #[inline(always)]
    fn extend(&mut self, heap: &mut Heap, table: &ClassTable, chain: &mut Vec<Ref>, mut node: Ref) {
        // Whether the walk has come back up to `node`, and so may have seen it on the way down.
        let mut is_back = false;
        loop {
            if heap.is_indirection(node) || heap.is_normal(node) {
                let Some(last) = chain.pop() else { return };
                (node, is_back) = (last, true);
                continue;
            }
            let is_new = self.marks.see(node);
            if !is_new && !is_back {
                break;
            } else if heap.rule(table, node).is_some() {
                if is_new {
                    self.round.push(node);
                }
                break;
            }
            self.visited += heap.operands(node).len() as u64;
            match self.active(heap, node) {
                Active::None => heap.mark_normal(node),
                _ if !is_new => break,
                Active::One(only) => {
                    chain.push(node);
                    (node, is_back) =
                        (if heap.header(only) >= OBJECT { self.last_object(heap, only) } else { only }, false);
                }
                Active::Several => {
                    self.tasks.push(Task::Finish { node, found: self.round.len() as u32 });
                    for &operand in heap.operands(node).iter().rev().filter(|&&operand| !self.marks.is_seen(operand)) {
                        self.tasks.push(Task::Visit(operand));
                    }
                    break;
                }
            }
        }
        chain.push(node);
    }

    /// Where the walk goes on from a node that is no redex.
    #[inline(always)]
    fn active(&self, heap: &mut Heap, node: Ref) -> Active {
        let short_cut = if self.marks.has(node, HAS_SHORT_CUT) { self.short_cuts.get(&node) } else { None };
        match short_cut.filter(|&&target| !heap.is_indirection(target)) {
            Some(&target) if heap.is_normal(target) => Active::None,
            Some(&target) => Active::One(target),
            None => Active::of(heap, node),
        }
    }

    /// The first node through which all the ways from `fork` to a redex pass, if that is near.
    fn meeting(&self, heap: &mut Heap, table: &ClassTable, fork: Ref) -> Option<Ref> {
        let mut common = None::<SmallVec<[Ref; REACH]>>;
        for index in 0..heap.operands(fork).len() {
            let mut node = heap.operand(fork, index);
            if heap.is_normal(node) {
                continue;
            }
            let mut branch = SmallVec::from_elem(node, 1);
            while branch.len() < REACH
                && heap.rule(table, node).is_none()
                && let Active::One(next) = self.active(heap, node)
            {
                branch.push(next);
                node = next;
            }
            branch.retain(|node| common.as_ref().is_none_or(|common| common.contains(node)));
            common = Some(branch);
        }
        common?.first().copied()
    }

    /// The last object of the chain of objects that starts at `first`. If that is normal, so is `first`.
    fn last_object(&mut self, heap: &mut Heap, first: Ref) -> Ref {
        let (mut last, mut length) = (first, 0);
        while !heap.is_normal(last) {
            self.visited += heap.operands(last).len() as u64;
            let has_short_cut = self.marks.has(last, HAS_SHORT_CUT);
            let next = match self.active(heap, last) {
                Active::One(next) if heap.header(next) >= OBJECT => next,
                Active::One(_) | Active::Several => break,
                Active::None => {
                    heap.mark_normal(last);
                    break;
                }
            };
            length += 1;
            self.passed.extend((has_short_cut || length % STRIDE == 0).then_some(last));
            last = next;
        }
        for node in self.passed.drain(..) {
            self.marks.set(node, HAS_SHORT_CUT);
            self.short_cuts.insert(node, last);
        }
        if heap.is_normal(last) {
            heap.mark_normal(first);
        }
        last
    }

    pub(super) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        self.round.iter_mut().for_each(|redex| *redex = forward(*redex));
        self.chains.clear();
        self.short_cuts.clear();
        self.marks.by_address.clear();
    }
}

/// The operands of a node that are not normal.
#[derive(Clone, Copy)]
enum Active {
    None,
    One(Ref),
    Several,
}

impl Active {
    /// It leaves no operand an indirection.
    #[inline(always)]
    fn of(heap: &mut Heap, node: Ref) -> Self {
        let mut active = Active::None;
        for index in 0..heap.operands(node).len() {
            let operand = heap.operand(node, index);
            active = match active {
                _ if heap.is_normal(operand) => active,
                Active::None => Active::One(operand),
                Active::One(other) if other == operand => active,
                _ => Active::Several,
            };
        }
        active
    }
}
