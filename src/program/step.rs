//! A step, described for people: its rule, what it acts on, and where that is written.

use std::{fmt, sync::Arc};

use super::{
    Scope,
    activity::Activity,
    table::{ClassTable, Method},
};
use crate::{
    syntax::source::{Place, Span},
    term::{graph::Head, rule::Rule},
};

/// One use of one rule. It prints as, for example, `invoke Succ.add`.
///
/// It says what the rule acts on, and where that is written.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let step = program.term("W(null).turn()")?.root().step().unwrap();
/// assert_eq!((step.member().as_str(), step.place().unwrap().column), ("W.turn", 18));
/// # Ok::<(), Diagnostics>(())
/// ```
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
