//! A step, described for people: its rule, what it acts on, and where that is written.

use std::{fmt, sync::Arc};

use super::{
    Scope, Term,
    table::{ClassTable, Method},
};
use crate::{
    syntax::source::{Place, Span},
    term::{
        graph::{Head, NodeId},
        rule::{Activity, Rule},
    },
};

/// One use of one rule. It prints as, for example, `invoke Succ.add`.
#[derive(Clone)]
pub struct Step {
    scope: Arc<Scope>,
    rule: Rule,
    pub(crate) head: Head,
    pub(crate) receiver: Head,
    /// Where the redex's member or cast is written.
    pub(crate) site: Span,
}

impl Step {
    /// The step at a node with this head and receiver, if it is a redex.
    pub(crate) fn at(scope: &Arc<Scope>, head: Head, site: Span, receiver: Head) -> Option<Step> {
        let rule = Activity::of(&scope.table, head, receiver).rule()?;
        Some(Step { scope: scope.clone(), rule, head, receiver, site })
    }

    /// The rule.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    pub(crate) fn table(&self) -> &ClassTable {
        &self.scope.table
    }

    /// The method that runs, for an `invoke`.
    pub(crate) fn method(&self) -> Option<&Method> {
        let (Head::Invoke(name), Head::New(class)) = (self.head, self.receiver) else { return None };
        self.table().method(class, name)
    }

    /// The method that runs, as `Succ.add`; the field, as `Succ.pred`; or the cast, as `(Succ)`.
    pub fn member(&self) -> String {
        let table = self.table();
        match (self.method(), self.head, self.receiver) {
            (Some(method), ..) => table.method_name(method),
            (_, Head::Cast(class), _) => format!("({})", table.class_name(class)),
            (_, Head::Field(name) | Head::Assign(name) | Head::Invoke(name), receiver) => {
                let owner = if let Head::New(class) = receiver { table.class_name(class) } else { "Ω" };
                format!("{owner}.{}", table.text(name))
            }
            _ => String::new(),
        }
    }

    /// Where the method that runs is declared or, for the other rules, where the access or cast is written.
    pub fn place(&self) -> Option<Place> {
        self.scope.sources.place(self.span())
    }

    pub(crate) fn short_place(&self) -> String {
        self.scope.sources.short_place(self.span()).unwrap_or_default()
    }

    fn span(&self) -> Span {
        self.method().map_or(self.site, |method| method.name_span)
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{} {}", self.rule, self.member()))
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl Term {
    pub(crate) fn step_at(&self, node: NodeId) -> Option<Step> {
        Step::at(&self.scope, self.graph.head(node), self.graph.span(node), self.graph.head(self.graph.receiver(node)?))
    }

    /// The redexes, from the left and the outside.
    pub(crate) fn redexes(&self) -> Vec<(NodeId, Step)> {
        self.graph.pre_order().into_iter().filter_map(|node| Some((node, self.step_at(node)?))).collect()
    }
}
