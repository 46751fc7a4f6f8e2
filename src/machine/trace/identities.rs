//! An identity for each node that lasts as long as the node, however often it moves.

use hashbrown::HashMap;

use crate::machine::heap::word::Ref;

/// The identities of nodes, by address.
#[derive(Default, Clone)]
pub(in crate::machine) struct Identities {
    pub(super) by_address: HashMap<Ref, u64>,
    pub(super) issued: u64,
    /// The identity of the last step's result.
    pub(super) result: Option<u64>,
}

impl Identities {
    pub(super) fn take(&mut self, node: Ref) -> u64 {
        self.by_address.remove(&node).unwrap_or_else(|| self.issue())
    }

    fn issue(&mut self) -> u64 {
        self.issued += 1;
        self.issued - 1
    }

    pub(in crate::machine) fn contracted(&mut self, redex: Ref, result: Ref) {
        self.by_address.remove(&redex);
        let id = self.take(result);
        self.by_address.insert(result, id);
        self.result = Some(id);
    }

    pub(in crate::machine) fn copied(&mut self, node: Ref, copy: Ref) {
        if let Some(id) = self.by_address.remove(&node) {
            self.by_address.insert(copy, id);
        }
    }

    pub(in crate::machine) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        self.by_address = self.by_address.drain().map(|(node, id)| (forward(node), id)).collect();
    }
}
