//! Finding out which pieces of the program's text a lazy run asks for, which is what a slice keeps.
//!
//! The graph alone cannot tell: there a variable is only an edge, and `new P(x, x).l` needs just one of its two. So each
//! operand whose text has not been asked for is made inside a *seal*, a node that stands for its one operand and is no part
//! of the term. Compiled code stops at a seal, and the walker breaks it and notes the text. A receiver needs none, since
//! it is asked for whenever its access is.
//!
//! Methods are compiled again without the seals that have become needless, so a long run goes at nearly full speed.

use hashbrown::HashSet;

use crate::machine::{
    Machine,
    heap::{
        Heap,
        shapes::Shapes,
        word::{self, Ref, SEAL},
    },
};
use crate::{syntax::source::Span, term::graph::Graph};

/// About how many seals can be broken in the time that it takes to compile one op.
const BREAKS_PER_OP: usize = 16;
/// How far under a seal another for the same text is looked for.
const MAX_LOOP: usize = 32;

#[derive(Default, Clone)]
pub(crate) struct Seals {
    asked: HashSet<Span>,
    /// Those that have been asked for since methods were last compiled, and so are still being sealed.
    needless: HashSet<Span>,
    /// How many seals for those have been broken.
    wasted: usize,
    /// The least that the heap has held since it was last thinned, in words.
    least_words: usize,
}

/// For each node, whether it is a receiver.
fn receivers(graph: &Graph) -> Vec<bool> {
    let mut is_receiver = vec![false; graph.len()];
    graph.nodes().filter_map(|node| graph.receiver(node)).for_each(|receiver| is_receiver[receiver.index()] = true);
    is_receiver
}

impl Seals {
    /// The header of the seal for an operand that is written at `span`, unless it needs none.
    pub(in crate::machine) fn header(&self, span: Span, shapes: &mut Shapes) -> Option<u32> {
        (!self.asked.contains(&span)).then(|| shapes.seal(span))
    }

    /// The same for each node of a main expression or a method's body.
    pub(in crate::machine) fn headers(&self, tree: &Graph, shapes: &mut Shapes) -> Vec<Option<u32>> {
        let header = |(node, is_receiver)| if is_receiver { None } else { self.header(tree.span(node), shapes) };
        tree.nodes().zip(receivers(tree)).map(header).collect()
    }

    /// Notes that a method is called, which asks for its body.
    pub(in crate::machine) fn called(&mut self, body: &Graph) {
        self.asked.insert(body.span(body.root()));
    }

    /// For each node of a main expression or a method's body, whether it has been asked for.
    pub(crate) fn live(&self, tree: &Graph) -> Vec<bool> {
        let mut live = Vec::from_iter(tree.nodes().map(|node| self.asked.contains(&tree.span(node))));
        for access in tree.nodes().rev() {
            if let Some(receiver) = tree.receiver(access) {
                live[receiver.index()] = live[access.index()];
            }
        }
        live
    }

    /// Thins the heap if it has doubled.
    pub(in crate::machine) fn tend(&mut self, heap: &mut Heap) {
        self.least_words = self.least_words.min(heap.old_size());
        if heap.old_size() > 2 * self.least_words {
            self.thin(heap);
        }
    }

    /// Drops each seal that has another for the same text under it, and says whether there was one. Otherwise an argument
    /// that is only passed round a loop would grow with every turn.
    pub(in crate::machine) fn thin(&mut self, heap: &mut Heap) -> bool {
        self.least_words = heap.old_size();
        let mut has_dropped = false;
        // No operand looks like a header, so the words can be read one by one.
        for seal in heap.old as Ref..heap.words.len() as Ref {
            if heap.is_seal(seal) && is_repeated(heap, seal) {
                heap.unseal(seal);
                has_dropped = true;
            }
        }
        has_dropped
    }
}

fn is_repeated(heap: &mut Heap, seal: Ref) -> bool {
    let (header, mut inner) = (heap.header(seal), seal);
    for _ in 0..MAX_LOOP {
        inner = heap.operand(inner, 0);
        match heap.header(inner) {
            same if same == header => return true,
            other if word::kind_of(other) != SEAL => break,
            _ => {}
        }
    }
    false
}

/// Notes that the value of `seal` is asked for, and gives what it held.
#[inline(never)]
pub(in crate::machine) fn open(machine: &mut Machine, seal: Ref) -> Ref {
    let Machine { seals, heap, code, bodies, .. } = machine;
    let seals = seals.as_mut().expect("only a machine with seals makes one");
    let span = heap.shapes.get(heap.header(seal)).span;
    if seals.asked.insert(span) {
        seals.needless.insert(span);
    } else if seals.needless.contains(&span) {
        seals.wasted += 1;
    }
    if seals.wasted > BREAKS_PER_OP * code.size() {
        (seals.wasted, seals.needless, *bodies) = Default::default();
        code.forget_methods();
    }
    heap.unseal(seal)
}
