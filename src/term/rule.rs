//! The names of the reduction rules, and which of them applies where.

use std::fmt;

use super::graph::{Graph, Head, NodeId};
use crate::program::table::ClassTable;

/// A reduction rule. A step is one use of one rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// `new C(es).f` becomes that field.
    Field,
    /// `new C(es).f = v` becomes a new object with that field replaced.
    Assign,
    /// `new C(es).m(vs)` becomes the method's body, with `this` and the parameters substituted.
    Invoke,
    /// A cast that succeeds becomes its operand.
    Cast,
    /// An access, assignment, call or cast on Ω becomes Ω.
    Omega,
}

impl Rule {
    pub(crate) const ALL: [Rule; 5] = [Rule::Field, Rule::Assign, Rule::Invoke, Rule::Cast, Rule::Omega];

    pub(crate) fn name(self) -> &'static str {
        ["field", "assign", "invoke", "cast", "omega"][self as usize]
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a node can do, going by its own head and its receiver's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activity {
    Redex(Rule),
    Stuck,
    Inert,
}

impl Activity {
    #[inline]
    pub(crate) fn of(table: &ClassTable, head: Head, receiver: Head) -> Activity {
        match (head, receiver) {
            (_, Head::Omega) => Activity::Redex(Rule::Omega),
            (Head::Field(_), Head::New(_)) => Activity::Redex(Rule::Field),
            (Head::Assign(_), Head::New(_)) => Activity::Redex(Rule::Assign),
            (Head::Invoke(_), Head::New(_)) => Activity::Redex(Rule::Invoke),
            (Head::Cast(_), Head::Null) => Activity::Redex(Rule::Cast),
            (Head::Cast(target), Head::New(class)) if table.is_subclass(class, target) => Activity::Redex(Rule::Cast),
            (_, Head::Null | Head::New(_)) => Activity::Stuck,
            _ => Activity::Inert,
        }
    }

    pub(crate) fn rule(self) -> Option<Rule> {
        if let Activity::Redex(rule) = self { Some(rule) } else { None }
    }
}

impl Graph {
    pub(crate) fn activity(&self, table: &ClassTable, node: NodeId) -> Activity {
        self.receiver(node)
            .map_or(Activity::Inert, |receiver| Activity::of(table, self.head(node), self.head(receiver)))
    }

    /// The approximant, and the node that each of its nodes came from.
    pub(crate) fn approximant(&self, table: &ClassTable) -> (Graph, Vec<NodeId>) {
        let covered = self.covered(table);
        self.extract(self.root(), |node| covered[node.index()])
    }

    /// For each node, whether the approximant has Ω in its place: it is a redex, or one heads its chain of receivers.
    pub(crate) fn covered(&self, table: &ClassTable) -> Vec<bool> {
        self.bottom_up(|node, covered: &[bool]| {
            self.activity(table, node).rule().is_some()
                || self.receiver(node).is_some_and(|inner| covered[inner.index()])
        })
    }
}
