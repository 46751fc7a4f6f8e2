//! Who built each node.
//!
//! A node was built by the body of some call. That call was itself a node, which the body of another call built, and so on up
//! to the main expression. So the calls of a run make a tree, and a node's *chain of calls* is a way up that tree. The stack
//! cannot give this: a tail call leaves no frame, and a thunk is evaluated long after the call that built it has returned.

use super::heap::{Address, Cell, Heap};
use crate::{
    program::table::{Method, MethodId},
    syntax::source::Span,
};

/// The body that built a node. The default is the main expression.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Builder {
    pub(crate) method: Option<MethodId>,
    /// Which call of that method it was, if the heap keeps its calls.
    pub(crate) call: CallId,
}

/// A position in a [`CallTree`]. The first is that of the main expression.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct CallId(u32);

#[derive(Clone, Copy, Default)]
pub(crate) struct Call {
    /// Where the call is written.
    pub(crate) place: Span,
    /// How many calls in a row were made there, each by the one before. So a plain recursion needs no memory.
    pub(crate) times: u64,
    /// The call whose body made the first of them.
    caller: CallId,
}

/// Each call comes after its caller.
#[derive(Clone)]
pub(crate) struct CallTree(Vec<Call>);

impl CallTree {
    pub(crate) fn new() -> CallTree {
        CallTree(vec![Call::default()])
    }

    fn add(&mut self, place: Span, caller: CallId) -> CallId {
        let before = self.0[caller.0 as usize];
        let is_repeat = caller != CallId::default() && before.place == place;
        self.0.push(if is_repeat {
            Call { times: before.times + 1, ..before }
        } else {
            Call { place, times: 1, caller }
        });
        CallId(u32::try_from(self.0.len() - 1).expect("the limit on memory comes before the last call"))
    }

    /// `call`, its caller, and so on, up to the call that the main expression made.
    pub(crate) fn chain(&self, call: CallId) -> impl Iterator<Item = Call> {
        let ids = std::iter::successors(Some(call), |id| Some(self.0[id.0 as usize].caller));
        ids.take_while(|&id| id != CallId::default()).map(|id| self.0[id.0 as usize])
    }
}

impl Heap {
    /// Counts a step at `redex`. Unless that is a call, its nodes have the redex's builder.
    pub(super) fn begin_step(&mut self, redex: Address) {
        (self.step, self.place, self.builder) = (self.step + 1, self[redex].place, self[redex].built_by);
    }

    /// Notes that the step is a call of `method`, whose body is about to be built.
    pub(super) fn begin_body(&mut self, method: &Method) {
        self.builder.method = Some(method.id);
        if let Some(calls) = &mut self.calls {
            self.builder.call = calls.add(self.place, self.builder.call);
            self.bytes += size_of::<Call>();
            self.waste += size_of::<Call>();
        }
    }

    /// After a collection, forgets the calls that are on no node's chain.
    pub(super) fn prune_calls(&mut self) {
        let Some(CallTree(calls)) = &mut self.calls else { return };
        let nodes =
            self.cells.iter_mut().filter_map(|cell| if let Cell::Node(node) = cell { Some(node) } else { None });
        let held = Vec::from_iter(nodes.map(|node| &mut node.built_by.call));
        let mut is_kept = vec![false; calls.len()];
        is_kept[0] = true;
        held.iter().for_each(|call| is_kept[call.0 as usize] = true);
        for index in (0..calls.len()).rev() {
            is_kept[calls[index].caller.0 as usize] |= is_kept[index];
        }
        let (mut moved, mut kept) = (vec![CallId::default(); calls.len()], 0);
        for index in (0..calls.len()).filter(|&index| is_kept[index]) {
            moved[index] = CallId(kept as u32);
            calls[kept] = Call { caller: moved[calls[index].caller.0 as usize], ..calls[index] };
            kept += 1;
        }
        calls.truncate(kept);
        held.into_iter().for_each(|call| *call = moved[call.0 as usize]);
        self.bytes += size_of_val(&calls[..]);
    }
}
