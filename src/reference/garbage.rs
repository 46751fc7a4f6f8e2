//! Which nodes are garbage, after every step.
//!
//! In a graph with no cycle, a node can be reached from the root just as long as an edge leads to it from a node that can.
//! Each node counts those edges. When its count falls to zero it is garbage, and its own edges no longer count. Its cell
//! is then free for a later step's nodes. For cycles, see `in_place.rs`.

use super::{
    heap::{Address, Heap},
    in_place::Loss,
};
use crate::{
    program::table::MethodId,
    term::{graph::Head, names::ClassId},
};

/// What a heap profile counts a node as.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Group {
    Object(ClassId),
    /// An access, assignment, call or cast, with the method whose body built it, unless the main expression did.
    Pending(Option<MethodId>),
    /// `null`, Ω or a variable.
    Leaf,
}

impl Group {
    pub(crate) fn of(head: Head, built_by: Option<MethodId>) -> Group {
        match head {
            Head::New(class) => Group::Object(class),
            Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => Group::Pending(built_by),
            Head::Var(_) | Head::Null | Head::Omega | Head::Elided => Group::Leaf,
        }
    }
}

/// How many nodes are alive, in all and in each group.
#[derive(Clone, Default)]
pub(crate) struct Population {
    pub(crate) live: u64,
    /// By class.
    objects: Vec<u32>,
    /// By method.
    pending: Vec<u32>,
    pending_in_main: u32,
    leaves: u32,
}

impl Population {
    #[inline]
    pub(crate) fn add(&mut self, group: Group) {
        self.live += 1;
        *self.count(group) += 1;
    }

    #[inline]
    pub(crate) fn remove(&mut self, group: Group) {
        self.live -= 1;
        *self.count(group) -= 1;
    }

    #[inline]
    fn count(&mut self, group: Group) -> &mut u32 {
        let (counts, index) = match group {
            Group::Object(class) => (&mut self.objects, class.0 as usize),
            Group::Pending(Some(method)) => (&mut self.pending, method.0 as usize),
            Group::Pending(None) => return &mut self.pending_in_main,
            Group::Leaf => return &mut self.leaves,
        };
        if counts.len() <= index {
            counts.resize(index + 1, 0);
        }
        &mut counts[index]
    }

    /// The objects and the pending nodes.
    pub(crate) fn without_leaves(&self) -> u64 {
        self.live - u64::from(self.leaves)
    }

    /// Those of their groups that are not empty.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (Group, u32)> {
        let objects = (0..).map(|class| Group::Object(ClassId(class))).zip(&self.objects);
        let pending = (0..).map(|method| Group::Pending(Some(MethodId(method)))).zip(&self.pending);
        let all = objects.chain([(Group::Pending(None), &self.pending_in_main)]).chain(pending);
        all.map(|(group, &count)| (group, count)).filter(|&(_, count)| count > 0)
    }
}

impl Heap {
    /// Takes a node out of the graph, and with it all that nothing else leads to.
    pub(super) fn discard(&mut self, node: Address) {
        // Those that die join the list of free cells, and are then looked at in their turn.
        let (mut dying, mut next) = (Some(node), self.free.len());
        while let Some(node) = dying {
            self.population.remove(self[node].group());
            for index in 0..self[node].operands.len() {
                let operand = self.follow(self[node].operands[index]);
                self.lose_edge(operand);
            }
            (dying, next) = (self.free.get(next).copied(), next + 1);
        }
    }

    /// Counts one edge less to `node`, and says whether that was its last.
    #[inline(always)]
    pub(super) fn lose_edge(&mut self, node: Address) -> bool {
        self[node].uses -= 1;
        let has_died = self[node].uses == 0;
        if has_died {
            self.free.push(node);
            self.died.iter_mut().for_each(|died| died.push(node));
        } else if let Some(losses) = &mut self.losses {
            losses.push(Loss { node, step: self.step });
        }
        has_died
    }
}
