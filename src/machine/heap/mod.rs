//! The heap: one array of words, a nursery and then the old generation, and the stack beside it.
//!
//! Allocation never collects, so addresses are stable between the machine's calls of [`Heap::make_room`].

mod collect;
mod copy;
pub(crate) mod pages;
pub(crate) mod raw;
pub(crate) mod shapes;
pub(crate) mod stack;
pub(crate) mod word;

pub(crate) use self::collect::{OutOfMemory, Roots};
use self::{
    shapes::Shapes,
    stack::Stack,
    word::{Ref, TAGGED},
};
use crate::{
    program::table::ClassTable,
    rules::{Redex, Reducibility},
    term::{graph::Head, rule::Rule},
};

/// The nursery's sizes, in words.
struct NurserySizes {
    /// A machine should be cheap to make.
    first: usize,
    /// While very little is alive. It stays in the processor's second-level cache.
    least: usize,
    /// While much is alive under call by need. Dead old thunks then keep the young alive, so waiting gains little.
    with_updates: usize,
    /// Otherwise. It gives more nodes time to die.
    most: usize,
}

const NURSERY: NurserySizes = NurserySizes { first: 4 << 10, least: 128 << 10, with_updates: 256 << 10, most: 1 << 20 };
/// What a compiled block may allocate after its one check for room.
pub(crate) const BLOCK_WORDS: usize = 1024;

/// A plain node to which a rule applies.
#[derive(Clone, Copy)]
pub(crate) struct RedexAt {
    pub(crate) node: Ref,
    pub(crate) receiver: Ref,
    pub(crate) redex: Redex,
}

#[derive(Clone)]
pub(crate) struct Heap {
    pub(crate) words: Vec<u32>,
    pub(crate) shapes: Shapes,
    pub(crate) stack: Stack,
    /// The next free word of the nursery.
    pub(crate) next: usize,
    /// Once `next` is past this, it is time to collect. At least `BLOCK_WORDS` of the nursery lie beyond it.
    pub(crate) limit: usize,
    /// Where the old generation starts.
    pub(crate) old: usize,
    /// Old words that may hold young addresses.
    pub(crate) remembered: Vec<Ref>,
    /// How many free words the stack must have for the machine to go on.
    pub(crate) stack_margin: usize,
    pub(crate) policy: collect::Policy,
    /// How many words can have an address. It is [`TAGGED`], but for the tests of what happens there.
    pub(crate) addresses: usize,
}

impl Heap {
    /// Without a nursery, nodes move only in full collections, which suits strategies that index tables by address.
    pub(crate) fn new(shapes: Shapes, with_nursery: bool) -> Self {
        let (limit, old) = if with_nursery { (NURSERY.first, NURSERY.first + BLOCK_WORDS) } else { (0, 0) };
        let (words, stack, policy) = (vec![0; old], Stack::new(), collect::Policy::default());
        let (remembered, addresses) = (Vec::new(), TAGGED as usize);
        Self { words, shapes, stack, next: 0, limit, old, remembered, stack_margin: 8, policy, addresses }
    }

    #[inline]
    pub(crate) fn alloc(&mut self, header: u32, operands: &[Ref]) -> Ref {
        debug_assert_eq!(self.shapes.size(header), 1 + operands.len());
        let size = 1 + operands.len();
        let node = self.place_for(size);
        self.alloc_words((0..size).map(|at| if at == 0 { header } else { operands[at - 1] }));
        node
    }

    /// Where the next allocation will start, if it has this many words.
    #[inline]
    pub(crate) fn place_for(&self, words: usize) -> Ref {
        (if self.next + words <= self.old { self.next } else { self.words.len() }) as Ref
    }

    /// Allocates any number of whole nodes.
    #[inline]
    pub(crate) fn alloc_words(&mut self, words: impl ExactSizeIterator<Item = u32>) {
        let (start, size) = (self.place_for(words.len()) as usize, words.len());
        if self.next + size <= self.old {
            self.words[start..][..size].iter_mut().zip(words).for_each(|(place, word)| *place = word);
            self.next += size;
            return;
        }
        // Loading asks first, and the limit on memory leaves more addresses free than any one step can use.
        self.has_addresses_for(size).expect("an address must not look like a header");
        self.words.extend(words);
        if self.old > 0 {
            // The nursery is full, and the machine collects before compiled code runs again.
            self.next = self.old;
            let is_young = |&at: &Ref| (self.words[at as usize] as usize) < self.old;
            self.remembered.extend((start as Ref..self.words.len() as Ref).filter(is_young));
        }
    }

    pub(crate) fn header(&self, node: Ref) -> u32 {
        self.words[node as usize]
    }

    pub(crate) fn set_header(&mut self, node: Ref, header: u32) {
        self.words[node as usize] = header;
    }

    /// The head of a plain node: not a thunk, black hole or indirection.
    #[inline]
    pub(crate) fn head(&self, node: Ref) -> Head {
        self.shapes.get(self.header(node)).head
    }

    /// What a plain node can do. Its receiver must be plain too. Most that can do nothing are told from two headers.
    #[inline(always)]
    pub(crate) fn reducibility(&mut self, table: &ClassTable, node: Ref) -> Reducibility {
        match self.is_access(node).then(|| self.operand(node, 0)) {
            Some(receiver) if !self.is_access(receiver) => {
                Reducibility::of(table, self.head(node), self.head(receiver))
            }
            _ => Reducibility::Inert,
        }
    }

    /// The rule for a plain node that is a redex.
    #[inline(always)]
    pub(crate) fn rule(&mut self, table: &ClassTable, node: Ref) -> Option<Rule> {
        self.reducibility(table, node).rule()
    }

    /// A plain node as a redex, if it is one.
    #[inline(always)]
    pub(crate) fn redex(&mut self, table: &ClassTable, node: Ref) -> Option<RedexAt> {
        let receiver = self.is_access(node).then(|| self.operand(node, 0))?;
        let redex = Reducibility::of(table, self.head(node), self.head(receiver)).redex()?;
        Some(RedexAt { node, receiver, redex })
    }

    /// Whether a plain node has a receiver.
    #[inline]
    pub(crate) fn is_access(&self, node: Ref) -> bool {
        self.header(node) < word::LEAF
    }

    /// The operands as they are stored; any may be an indirection.
    #[inline]
    pub(crate) fn operands(&self, node: Ref) -> &[Ref] {
        &self.words[node as usize..][1..self.shapes.size(self.header(node))]
    }

    #[inline(always)]
    pub(crate) fn operand(&mut self, node: Ref, index: usize) -> Ref {
        let at = node as usize + 1 + index;
        let operand = self.words[at];
        if !self.is_indirection(operand) {
            return operand;
        }
        let target = self.follow(operand);
        // With a nursery, an old node's operands must stay old.
        if self.old == 0 {
            self.words[at] = target;
        }
        target
    }

    /// Records that a node is no redex and has only normal operands.
    pub(crate) fn mark_normal(&mut self, node: Ref) {
        let header = self.header(node);
        let header = if word::kind_of(header) == word::ACCESS { header - word::ACCESS + word::NEUTRAL } else { header };
        self.set_header(node, header | word::NORMAL);
    }

    pub(crate) fn is_normal(&self, node: Ref) -> bool {
        self.header(node) & word::NORMAL != 0
    }

    /// Whether `node` is a thunk or an access that may still take a step.
    pub(crate) fn is_unevaluated(&self, node: Ref) -> bool {
        (word::SELECTOR..word::NEUTRAL).contains(&self.header(node))
    }

    pub(crate) fn is_indirection(&self, node: Ref) -> bool {
        self.header(node) < TAGGED
    }

    pub(crate) fn is_probe(&self, node: Ref) -> bool {
        word::kind_of(self.header(node)) == word::PROBE
    }

    /// Makes a probe an indirection to what it held, and gives that.
    pub(crate) fn remove_probe(&mut self, probe: Ref) -> Ref {
        let held = self.operand(probe, 0);
        self.redirect(probe, held);
        held
    }

    /// What `node` has become. Each indirection on the way is left pointing straight there.
    #[inline(always)]
    pub(crate) fn follow(&mut self, node: Ref) -> Ref {
        match self.header(node) {
            TAGGED.. => node,
            target if !self.is_indirection(target) => target,
            _ => self.shorten(node),
        }
    }

    #[inline(never)]
    fn shorten(&mut self, mut node: Ref) -> Ref {
        let mut target = node;
        while self.is_indirection(target) {
            target = self.header(target);
        }
        while node != target && self.header(node) != target {
            let next = self.header(node);
            self.redirect(node, target);
            node = next;
        }
        target
    }

    /// Makes `node` an indirection, so that all who share it see what it has become.
    pub(crate) fn redirect(&mut self, node: Ref, to: Ref) {
        self.store(node, to);
    }

    /// Changes a plain node that nothing shares.
    pub(crate) fn set_operand(&mut self, node: Ref, index: usize, operand: Ref) {
        self.store(node + 1 + index as Ref, operand);
    }

    #[inline]
    fn store(&mut self, at: Ref, address: Ref) {
        self.words[at as usize] = address;
        if at as usize >= self.old && (address as usize) < self.old {
            self.remembered.push(at);
        }
    }
}
