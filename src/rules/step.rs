//! A step, described for people: its rule, what it acts on, and where that is written.

use std::{fmt, sync::Arc};

use super::{Redex, Reducibility};
use crate::{
    program::{
        Scope, Term,
        table::{ClassTable, Method},
    },
    syntax::source::{Place, Span},
    term::{
        graph::{Head, NodeId},
        rule::Rule,
    },
};

/// One use of one rule. It prints as, for example, `invoke Succ.add`, or under a book as `E-InvkNew Succ.add`.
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
    pub(crate) redex: Redex,
    pub(crate) head: Head,
    pub(crate) receiver: Head,
    /// Where the redex's member or cast is written.
    pub(crate) site: Span,
    /// Kept only under a book, whose rules say where in the term a step happens.
    pub(crate) occurrence: Option<Occurrence>,
}

/// A redex, and the term in which it is contracted. If the node is shared, its leftmost occurrence is meant.
#[derive(Clone)]
pub(crate) struct Occurrence {
    pub(crate) term: Term,
    pub(crate) redex: NodeId,
}

impl Step {
    /// The step at a node with this head and receiver, if it is a redex.
    pub(crate) fn at(scope: &Arc<Scope>, head: Head, site: Span, receiver: Head) -> Option<Step> {
        let redex = Reducibility::of(&scope.table, head, receiver).redex()?;
        Some(Step { scope: scope.clone(), redex, head, receiver, site, occurrence: None })
    }

    /// The rule.
    pub fn rule(&self) -> Rule {
        self.redex.rule()
    }

    /// The name of the rule, which under a book is the book's.
    pub(crate) fn rule_name(&self) -> &'static str {
        self.table().dialect.book.map_or(self.rule().name(), |book| book.computation_rule(self.head))
    }

    /// The book's rules that derive this step, from the outermost to the one that contracts.
    ///
    /// It is empty without a [`Book`](crate::Book), and for a step from [`Machine::step`](crate::Machine::step), which
    /// never looks at the whole term.
    pub fn by(&self) -> Vec<&'static str> {
        let Some((book, Occurrence { term, redex })) = self.table().dialect.book.zip(self.occurrence.as_ref()) else {
            return Vec::new();
        };
        let turns = term.graph.turns_to(*redex).into_iter();
        let congruences = turns.map(|turn| book.congruence_rule(term.graph.head(turn.node), turn.operand));
        congruences.chain([self.rule_name()]).collect()
    }

    /// The same in a line, with repeats counted, and the middle of a long list left out.
    pub(crate) fn by_in_words(&self) -> String {
        const SHOWN: usize = 12;
        let run = |run: &[&str]| if run.len() > 3 { format!("{} × {}", run.len(), run[0]) } else { run.join(", ") };
        let mut runs: Vec<_> = self.by().chunk_by(|a, b| a == b).map(run).collect();
        if runs.len() > SHOWN {
            runs.splice(SHOWN / 2..runs.len() - SHOWN / 2, ["...".to_string()]);
        }
        runs.join(", ")
    }

    pub(crate) fn table(&self) -> &ClassTable {
        &self.scope.table
    }

    /// The method that runs, for an `invoke`.
    pub(crate) fn method(&self) -> Option<&Method> {
        self.redex.method(self.table())
    }

    /// The method that runs, as `Succ.add`; the field, as `Succ.pred`; or the cast, as `(Succ)`.
    pub fn member(&self) -> String {
        let table = self.table();
        if let Some(method) = self.method() {
            return table.method_name(method);
        }
        match self.head {
            Head::Cast(class) => format!("({})", table.class_name(class)),
            Head::Field(name) | Head::Assign(name) | Head::Invoke(name) => {
                let owner = if let Head::New(class) = self.receiver { table.class_name(class) } else { "Ω" };
                format!("{owner}.{}", table.text(name))
            }
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => String::new(),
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
        f.pad(&format!("{} {}", self.rule_name(), self.member()))
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")
    }
}
