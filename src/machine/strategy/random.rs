//! `random`: any redex of the graph, each as likely as another.
//!
//! The graph is acyclic, so counting edges tells exactly when a redex drops out of the term. The list of redexes is
//! therefore kept up step by step, and its order does not depend on when the collector runs. A seed gives a position in
//! that list, so the order in which redexes join and leave it is part of what a seed means, and must not change.
//!
//! An access whose receiver is an access *waits* for it, in a ring with the others that do. One that dies stays in its
//! ring until the next collection.

use fastrand::Rng;

use crate::machine::{
    Machine,
    heap::{
        Heap, pages,
        raw::prefetch,
        word::{Ref, TAGGED},
    },
};

/// There is one for each word of the heap. That of a node's first word is the node's own.
#[derive(Clone, Copy, Default)]
struct Note {
    /// The edges from live nodes, and one for being the root.
    uses: u32,
    /// For a redex, `TAGGED` and its position in the list. For a node that waits, the next in its ring.
    link: u32,
}

/// In place of `uses`, for the second word of an access: the `link` is the last node that waits for that access.
const RING: u32 = u32::MAX;

/// With no more redexes than this, what they need is likely to be in the processor's cache.
const CACHED: usize = 2048;

#[derive(Clone)]
pub(crate) struct Random {
    rng: Rng,
    redexes: Vec<Ref>,
    notes: Vec<Note>,
    drawn: Option<Drawn>,
    pending: Vec<Ref>,
}

/// The redex that has been drawn and not yet contracted.
#[derive(Clone, Copy)]
struct Drawn {
    redex: Ref,
    /// How many it has. The step overwrites its header, but not them.
    operands: usize,
}

impl Random {
    /// The bytes that the tables need for each byte of the heap, at most.
    pub(super) const OVERHEAD: u64 = 4;

    pub(super) fn new(seed: u64, machine: &mut Machine) -> Self {
        let rng = Rng::with_seed(seed);
        let mut random = Self { rng, redexes: Vec::new(), notes: Vec::new(), drawn: None, pending: Vec::new() };
        random.acquire(machine, machine.focus, 1);
        random
    }

    fn note(&mut self, node: Ref) -> &mut Note {
        &mut self.notes[node as usize]
    }

    fn last_waiting(&self, access: Ref) -> Option<Ref> {
        Some(self.notes[access as usize + 1]).filter(|note| note.uses == RING).map(|note| note.link)
    }

    #[inline]
    pub(super) fn next(&mut self, heap: &Heap) -> Option<Ref> {
        if self.drawn.is_none() && !self.redexes.is_empty() {
            let redex = self.redexes[self.rng.u64(..self.redexes.len() as u64) as usize];
            if self.redexes.len() > CACHED {
                self.look_ahead(heap);
            }
            self.drawn = Some(Drawn { redex, operands: heap.operands(redex).len() });
        }
        self.drawn.map(|drawn| drawn.redex)
    }

    /// Has the processor load what the next three steps will need, each a little more of it, since a step otherwise waits
    /// for one load after another. The list's length will have changed a little, so neighbours are loaded too.
    fn look_ahead(&self, heap: &Heap) {
        let mut rng = self.rng.clone();
        let [first, second, third] = [(); 3].map(|_| rng.u64(..self.redexes.len() as u64) as usize);

        let load = |node: Ref| {
            prefetch(&heap.words, node as usize);
            prefetch(&self.notes, node as usize);
        };
        prefetch(&self.redexes, third);
        self.redexes[second.saturating_sub(1)..].iter().take(3).copied().for_each(load);
        let redex = self.redexes[first];
        heap.operands(redex).iter().copied().chain(self.last_waiting(redex)).for_each(load);
    }

    pub(super) fn contracted(&mut self, machine: &mut Machine, result: Ref) {
        let Some(Drawn { redex, operands }) = self.drawn.take() else { return };
        let (waiting, uses) = (self.last_waiting(redex), std::mem::take(&mut self.note(redex).uses));
        self.forget(redex);
        self.acquire(machine, result, uses);
        self.pending.extend(machine.heap.words[redex as usize + 1..][..operands].iter().copied());
        self.release(&mut machine.heap);
        match waiting {
            Some(last) if machine.heap.is_access(result) => self.join(result, last),
            Some(last) => self.wake(machine, last),
            None => {}
        }
    }

    /// Adds `uses` to `node`, and takes in whatever is new in it, from left to right.
    fn acquire(&mut self, Machine { heap, scope, .. }: &mut Machine, mut node: Ref, mut uses: u32) {
        if self.notes.len() < heap.words.len() {
            grow(&mut self.notes, heap.words.len());
        }
        loop {
            node = heap.follow(node);
            self.note(node).uses += uses;
            if self.note(node).uses == uses {
                if heap.rule(&scope.table, node).is_some() {
                    self.add_redex(node);
                } else if let Some(receiver) = heap.is_access(node).then(|| heap.operand(node, 0))
                    && heap.is_access(receiver)
                {
                    self.note(node).link = node;
                    self.join(receiver, node);
                }
                self.pending.extend(heap.operands(node).iter().rev());
            }
            let Some(next) = self.pending.pop() else { return };
            (node, uses) = (next, 1);
        }
    }

    /// Takes a use from each pending node, and lets go of whatever dies, from right to left.
    fn release(&mut self, heap: &mut Heap) {
        while let Some(node) = self.pending.pop().map(|node| heap.follow(node)) {
            self.note(node).uses -= 1;
            if self.note(node).uses == 0 {
                self.forget(node);
                self.pending.extend(heap.operands(node).iter().copied());
            }
        }
    }

    /// Puts the ring that ends at `last` after those that wait for `receiver`.
    fn join(&mut self, receiver: Ref, last: Ref) {
        if let Some(before) = self.last_waiting(receiver) {
            let first = self.note(before).link;
            self.note(before).link = std::mem::replace(&mut self.note(last).link, first);
        }
        *self.note(receiver + 1) = Note { uses: RING, link: last };
    }

    /// Lists the redexes of the ring that ends at `last`, whose receiver is no longer an access.
    fn wake(&mut self, machine: &mut Machine, last: Ref) {
        let mut next = Some(self.note(last).link);
        while let Some(node) = next {
            let Note { uses, link } = *self.note(node);
            next = (node != last).then_some(link);
            if uses > 0 && machine.heap.rule(&machine.scope.table, node).is_some() {
                self.add_redex(node);
            }
        }
    }

    fn add_redex(&mut self, node: Ref) {
        self.note(node).link = TAGGED | self.redexes.len() as u32;
        self.redexes.push(node);
    }

    fn forget(&mut self, node: Ref) {
        let link = self.note(node).link;
        if let Some(position) = link.checked_sub(TAGGED) {
            self.redexes.swap_remove(position as usize);
            if let Some(&moved) = self.redexes.get(position as usize) {
                self.note(moved).link = link;
            }
        }
    }

    pub(super) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        let old = std::mem::take(&mut self.notes);
        _ = pages::reserve(&mut self.notes, old.len(), 3 * old.len());
        let is_live = |note: &Note| note.uses > 0 && note.uses != RING;
        let mut moved = |random: &mut Self, node: Ref| {
            let node = forward(node);
            if random.notes.len() < node as usize + 2 {
                grow(&mut random.notes, node as usize + 2);
            }
            node
        };
        for (address, note) in (0..).zip(&old).filter(|(_, note)| is_live(note)) {
            let node = moved(self, address);
            self.note(node).uses = note.uses;
            if let Some(position) = note.link.checked_sub(TAGGED) {
                (self.redexes[position as usize], self.note(node).link) = (node, note.link);
            }
            let Some(&Note { uses: RING, link: last }) = old.get(address as usize + 1) else { continue };
            let next = |&waiter: &Ref| (waiter != last).then(|| old[waiter as usize].link);
            let ring = std::iter::successors(Some(old[last as usize].link), next);
            for waiter in ring.filter(|&waiter| is_live(&old[waiter as usize])) {
                let waiter = moved(self, waiter);
                self.note(waiter).link = waiter;
                self.join(node, waiter);
            }
        }
        self.drawn.iter_mut().for_each(|drawn| drawn.redex = forward(drawn.redex));
    }
}

/// Gives at least `words` words their notes.
#[cold]
fn grow(notes: &mut Vec<Note>, words: usize) {
    let more = words + 1024 - notes.len();
    // If the system refuses, `resize` asks again for just what is needed.
    _ = pages::reserve(notes, more, more + words);
    notes.resize(notes.len() + more, Note::default());
}
