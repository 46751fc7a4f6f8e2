//! Watching for a head normal form under strategies that do not work on the head first.

use crate::{
    machine::heap::{Heap, word::Ref},
    term::graph::Head,
};

/// The root and its chain of receivers, all plain nodes. Only the innermost can be contracted, so keeping the chain
/// makes each look cost what has changed.
#[derive(Clone)]
pub(crate) struct Spine {
    pub(crate) root: Ref,
    chain: Vec<Ref>,
}

impl Spine {
    pub(crate) fn new(root: Ref) -> Self {
        Self { root, chain: Vec::new() }
    }

    pub(crate) fn is_head_normal(&mut self, heap: &mut Heap) -> bool {
        while self.chain.pop_if(|node| heap.is_indirection(*node)).is_some() {}
        self.root = heap.follow(self.root);
        let mut node = self.chain.last().map_or(self.root, |&access| heap.operand(access, 0));
        while heap.head(node).has_receiver() {
            self.chain.push(node);
            node = heap.operand(node, 0);
        }
        match heap.head(node) {
            Head::Var(_) => true,
            Head::Null | Head::New(_) | Head::Elided => self.chain.is_empty(),
            Head::Omega | Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => false,
        }
    }

    pub(crate) fn ends_at(&self, redex: Ref) -> bool {
        self.chain.last() == Some(&redex)
    }

    pub(crate) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        *self = Spine::new(forward(self.root));
    }
}
