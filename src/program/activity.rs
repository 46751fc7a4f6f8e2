//! Which rule applies where.

use super::table::ClassTable;
use crate::term::{graph::Head, rule::Rule};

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
