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

/// A live node's new address, and its old note.
struct Moved {
    node: Ref,
    note: Note,
}

struct Wait {
    receiver: Ref,
    waiter: Ref,
}

impl Random {
    /// The bytes that the tables need for each byte of the heap, at most.
    pub(super) const OVERHEAD: u64 = 4;

    pub(super) fn new(seed: u64, machine: &mut Machine) -> Self {
        let rng = Rng::with_seed(seed);
        let mut random = Self { rng, redexes: Vec::new(), notes: Vec::new(), drawn: None, pending: Vec::new() };
        grow(&mut random.notes, machine.heap.words.len());
        random.note(machine.focus).uses = 1;
        let (mut seen, mut pending) = (vec![false; machine.heap.words.len()], vec![machine.focus]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node as usize], true) {
                random.adopt(machine, node);
                pending.extend(machine.heap.operands(node).iter().rev());
            }
        }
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

    /// Takes in a step that has made the nodes from `first_made` on. They lie in the order in which they are written.
    #[inline]
    pub(super) fn contracted(&mut self, machine: &mut Machine, result: Ref, first_made: Ref) {
        let Some(Drawn { redex, operands }) = self.drawn.take() else { return };
        let (waiting, uses) = (self.last_waiting(redex), std::mem::take(&mut self.note(redex).uses));
        self.forget(redex);
        let (mut made, end) = (first_made, machine.heap.words.len());
        if self.notes.len() < end {
            grow(&mut self.notes, end);
        }
        self.note(result).uses += uses;
        while made < end as Ref {
            made = self.adopt(machine, made);
        }
        for index in (0..operands).rev() {
            let operand = machine.heap.words[redex as usize + 1 + index];
            self.release(&mut machine.heap, operand);
        }
        match waiting {
            Some(last) if machine.heap.is_access(result) => self.join(result, last),
            Some(last) => self.wake(machine, last),
            None => {}
        }
    }

    /// Counts the edges of a new node, lists it if it is a redex or waits, and gives the address after it.
    #[inline(always)]
    fn adopt(&mut self, Machine { heap, scope, .. }: &mut Machine, node: Ref) -> Ref {
        let operands = heap.operands(node).len();
        for index in 0..operands {
            self.note(heap.operand(node, index)).uses += 1;
        }
        if heap.is_access(node) {
            let receiver = heap.operand(node, 0);
            if heap.is_access(receiver) {
                self.note(node).link = node;
                self.join(receiver, node);
            } else if heap.rule(&scope.table, node).is_some() {
                self.add_redex(node);
            }
        }
        node + 1 + operands as Ref
    }

    /// Takes a use from `node`, and lets go of whatever dies, from right to left.
    #[inline(always)]
    fn release(&mut self, heap: &mut Heap, mut node: Ref) {
        loop {
            node = heap.follow(node);
            self.note(node).uses -= 1;
            if self.note(node).uses == 0 {
                self.forget(node);
                heap.operands(node).iter().for_each(|&operand| self.pending.push(operand));
            }
            let Some(next) = self.pending.pop() else { return };
            node = next;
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
        // The notes are written again in place, since fresh pages are dear.
        let (old, mut live, mut waits, mut end) = (&self.notes, Vec::new(), Vec::new(), 0);
        let is_live = |note: &Note| note.uses > 0 && note.uses != RING;
        for (address, &note) in (0..).zip(old).filter(|(_, note)| is_live(note)) {
            let node = forward(address);
            live.push(Moved { node, note });
            end = end.max(node as usize);
            let Some(&Note { uses: RING, link: last }) = old.get(address as usize + 1) else { continue };
            let next = |&waiter: &Ref| (waiter != last).then(|| old[waiter as usize].link);
            let ring = std::iter::successors(Some(old[last as usize].link), next);
            let ring = ring.filter(|&waiter| is_live(&old[waiter as usize]));
            waits.extend(ring.map(|waiter| Wait { receiver: node, waiter: forward(waiter) }));
        }
        self.notes.clear();
        grow(&mut self.notes, end);
        for Moved { node, note } in live {
            self.note(node).uses = note.uses;
            if let Some(position) = note.link.checked_sub(TAGGED) {
                (self.redexes[position as usize], self.note(node).link) = (node, note.link);
            }
        }
        for Wait { receiver, waiter } in waits {
            self.note(waiter).link = waiter;
            self.join(receiver, waiter);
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
