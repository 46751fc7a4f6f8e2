//! Expression coverage: which pieces of the program's text a lazy run asks for. Those are what a slice keeps.
//!
//! The graph alone cannot tell: there a variable is only an edge, and `new P(x, x).l` needs just one of its two. So each
//! operand whose text has not been asked for is wrapped in a *probe*, a node that stands for its one operand and is no
//! part of the term. Compiled code stops at a probe. The walker then *hits* it: it notes the text, and removes the probe.
//! A receiver needs none, since it is asked for whenever its access is.
//!
//! Methods are compiled again without the probes that have become needless, so a long run goes at nearly full speed.

use hashbrown::HashSet;

use crate::machine::{
    Machine,
    heap::{
        Heap,
        shapes::Shapes,
        word::{self, PROBE, Ref},
    },
};
use crate::{syntax::source::Span, term::graph::Graph};

/// About how many probes can be hit in the time that it takes to compile one op.
const HITS_PER_OP: usize = 16;
/// How far under a probe another for the same text is looked for.
const MAX_LOOP: usize = 32;

#[derive(Default, Clone)]
pub(crate) struct Coverage {
    asked: HashSet<Span>,
    /// Those that have been asked for since methods were last compiled, and so still get probes.
    needless: HashSet<Span>,
    /// How many probes for those have been hit.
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

impl Coverage {
    /// The header of the probe for an operand that is written at `span`, unless it needs none.
    pub(in crate::machine) fn header(&self, span: Span, shapes: &mut Shapes) -> Option<u32> {
        (!self.asked.contains(&span)).then(|| shapes.probe(span))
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

    /// Drops each probe that has another for the same text under it, and says whether there was one. Otherwise an argument
    /// that is only passed round a loop would grow with every turn.
    pub(in crate::machine) fn thin(&mut self, heap: &mut Heap) -> bool {
        self.least_words = heap.old_size();
        let mut has_dropped = false;
        // No operand looks like a header, so the words can be read one by one.
        for probe in heap.old as Ref..heap.words.len() as Ref {
            if heap.is_probe(probe) && is_repeated(heap, probe) {
                heap.remove_probe(probe);
                has_dropped = true;
            }
        }
        has_dropped
    }
}

fn is_repeated(heap: &mut Heap, probe: Ref) -> bool {
    let (header, mut inner) = (heap.header(probe), probe);
    for _ in 0..MAX_LOOP {
        inner = heap.operand(inner, 0);
        match heap.header(inner) {
            same if same == header => return true,
            other if word::kind_of(other) != PROBE => break,
            _ => {}
        }
    }
    false
}

/// Notes that the value of `probe` is asked for, and gives what it held.
#[inline(never)]
pub(in crate::machine) fn hit(machine: &mut Machine, probe: Ref) -> Ref {
    let Machine { coverage, heap, code, bodies, .. } = machine;
    let coverage = coverage.as_mut().expect("only a machine that measures coverage makes a probe");
    let span = heap.shapes.get(heap.header(probe)).span;
    if coverage.asked.insert(span) {
        coverage.needless.insert(span);
    } else if coverage.needless.contains(&span) {
        coverage.wasted += 1;
    }
    if coverage.wasted > HITS_PER_OP * code.size() {
        (coverage.wasted, coverage.needless, *bodies) = Default::default();
        code.forget_methods();
    }
    heap.remove_probe(probe)
}
