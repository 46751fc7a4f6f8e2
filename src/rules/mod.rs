//! Which rule applies where.

mod redexes;
pub(crate) mod step;
pub(crate) mod stuck;

use crate::{
    program::table::ClassTable,
    term::{graph::Head, rule::Rule},
};

/// What a node can do, going by its own head and its receiver's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reducibility {
    /// This rule applies to it.
    Redex(Rule),
    /// Its receiver is a value and no rule applies, so none ever will.
    Stuck,
    /// It is no access or cast, or its receiver is not yet a value.
    Inert,
}

impl Reducibility {
    #[inline]
    pub(crate) fn of(table: &ClassTable, head: Head, receiver: Head) -> Reducibility {
        match (head, receiver) {
            (_, Head::Omega) => Reducibility::Redex(Rule::Omega),
            (Head::Field(_), Head::New(_)) => Reducibility::Redex(Rule::Field),
            (Head::Assign(_), Head::New(_)) => Reducibility::Redex(Rule::Assign),
            (Head::Invoke(_), Head::New(_)) => Reducibility::Redex(Rule::Invoke),
            (Head::Cast(_), Head::Null) => Reducibility::Redex(Rule::Cast),
            (Head::Cast(target), Head::New(class)) if table.is_subclass(class, target) => {
                Reducibility::Redex(Rule::Cast)
            }
            (_, Head::Null | Head::New(_)) => Reducibility::Stuck,
            _ => Reducibility::Inert,
        }
    }

    pub(crate) fn rule(self) -> Option<Rule> {
        if let Reducibility::Redex(rule) = self { Some(rule) } else { None }
    }
}
