//! The reasons for a no, each at a place in the source.

use std::rc::Rc;

use super::{Closure, Fail, Search};
use crate::{
    predicate::{
        language::Outside,
        store::{Pred, PredicateEntry},
    },
    program::table::Method,
    syntax::{
        diagnostic::{Message, Severity, listed},
        source::Span,
    },
    term::{
        graph::{Graph, Head, NodeId},
        print::{Printer, Style},
    },
};

fn note(span: Span, cause: String) -> Message {
    Message::new(Severity::Note, span, cause)
}

impl From<Message> for Fail {
    fn from(message: Message) -> Fail {
        Fail::No(Rc::new(message))
    }
}

impl Search<'_> {
    fn show(&self, term: NodeId) -> String {
        Printer { graph: self.evaluator.graph(), table: self.table, variables: &self.evaluator.variables }
            .string(term, Style::BRIEF)
    }

    /// The variable or member that is written at a closure.
    fn name(&self, at: Closure) -> &str {
        let expr = self.expr(at);
        Printer { graph: &expr.graph, table: self.table, variables: &expr.variables }.name(expr.graph.head(at.node))
    }

    pub(super) fn needs_omega(&self, term: NodeId) -> Fail {
        note(self.evaluator.span(term), "the value of Ω is needed, and Ω has no predicate but `top`".into()).into()
    }

    pub(super) fn diverges(&self, term: NodeId) -> Fail {
        note(
            self.evaluator.span(term),
            format!("divergence: `{}` needs its own value first, so it has no predicate but `top`", self.show(term)),
        )
        .into()
    }

    pub(super) fn needs_divergent(&self, term: NodeId, redex: &Graph) -> Fail {
        let redex = Printer { graph: redex, table: self.table, variables: &self.evaluator.variables }
            .string(redex.root(), Style::BRIEF);
        let cause = format!(
            "divergence: `{}` needs `{redex}`, which needs its own value first, so it has no predicate but `top`",
            self.show(term)
        );
        note(self.evaluator.span(term), cause).into()
    }

    pub(super) fn null_dereference(&self, access: NodeId) -> Fail {
        let graph = self.evaluator.graph();
        let (Head::Field(name) | Head::Assign(name) | Head::Invoke(name)) = graph.head(access) else {
            return Fail::Cast(self.evaluator.span(access));
        };
        let message = note(
            self.evaluator.span(access),
            format!("null dereference: `{}` is needed of null", self.table.text(name)),
        );
        message.label(format!("`{}` reduces to null", self.show(graph.operands(access)[0]))).into()
    }

    pub(super) fn wrong_kind(&self, at: Closure, demand: Pred) -> Fail {
        let kind = if demand.is_object() { "null" } else { "an object" };
        note(self.span(at), format!("the predicate `{}` is needed of {kind}", self.store.brief(demand)))
            .label(format!("this is {kind}"))
            .into()
    }

    pub(super) fn missing_member(&self, at: Closure, outside: &Outside) -> Fail {
        note(self.span(at), format!("missing entry: {}", outside.describe(self.table, &self.store)))
            .label("the object is made here")
            .into()
    }

    pub(super) fn missing_entry(&self, at: Closure, has: Pred, demand: Pred) -> Fail {
        let (name, store) = (self.name(at), &self.store);
        let same_label = |a: Pred, b: Pred| store.entries(a).any(|x| store.entries(b).any(|y| x.label == y.label));
        let hint = same_label(has, demand)
            .then(|| "a variable's entries can be selected, but not weakened or reordered inside".into());
        note(
            self.span(at),
            format!(
                "missing entry: `{}` is needed of `{name}`, whose predicate is `{}`",
                store.brief(demand),
                store.brief(has)
            ),
        )
        .hint_if(hint)
        .into()
    }

    pub(super) fn no_entry(&self, at: Closure, value: NodeId, labelled: &[Pred], demand: Pred) -> Fail {
        let (name, value) = (self.name(at), self.show(value));
        let message = note(
            self.span(at),
            format!("missing entry: `{value}` has no entry for `{name}` that gives `{}`", self.store.brief(demand)),
        );
        let others = listed(labelled.iter().map(|&offer| format!("`{}`", self.store.brief(offer))));
        message.hint_if((!labelled.is_empty()).then(|| format!("it has {others}"))).into()
    }

    /// Adds which entry of a variable made the demand that failed.
    pub(super) fn under_entry(&self, fail: Fail, at: Closure, offer: Pred) -> Fail {
        match fail {
            Fail::No(message) if message.places() < 3 && self.store.entry(offer).is_method() => {
                Message::clone(&message)
                    .also(self.span(at), format!("to use `{}` here", self.store.brief(offer)))
                    .into()
            }
            other => other,
        }
    }

    pub(super) fn hidden_member(
        &self,
        call: Closure,
        method: &Method,
        used: Closure,
        demand: Pred,
        outside: &Outside,
    ) -> Fail {
        let (table, store) = (self.table, &self.store);
        let (method, class) = (table.method_name(method), table.class_name(outside.class));
        let (label, kind) =
            (store.text(outside.entry.label), if outside.entry.is_method() { "method" } else { "field" });
        let cause = match store.only_entry(demand) {
            Some(entry) if *entry != outside.entry => format!(
                "`{method}` needs `{}` of its receiver, and through it {kind} `{label}`; the receiver's class here is `{class}`, where `{label}` is not visible",
                store.text(entry.label)
            ),
            _ => format!(
                "`{method}` needs {kind} `{label}` of its receiver, whose class here is `{class}`, where `{label}` is not visible"
            ),
        };
        let outside = format!("`{}` is not in the language of `{class}`", store.brief(demand));
        note(self.span(call), cause)
            .label(outside)
            .also(self.span(used), format!("`{method}` uses its receiver here"))
            .into()
    }

    pub(super) fn hidden_entry(&self, at: Closure, offer: Pred, outside: &Outside) -> Fail {
        let (entry, class) = (self.store.brief(offer), self.table.class_name(self.class(self.operands(at)[0])));
        note(
            self.span(at),
            format!(
                "`{entry}` is not in the language of `{class}`, the receiver's class here: {}",
                outside.describe(self.table, &self.store)
            ),
        )
        .into()
    }

    pub(super) fn overwritten(&self, assignment: Closure, entry: &PredicateEntry) -> Fail {
        let (field, written) = (self.name(assignment), self.store.written_label(entry));
        note(self.span(assignment), format!("`{field}` is assigned here, so no entry for `{written}` outlasts this"))
            .hint(format!("the new value is described under the plain label `{field}`"))
            .into()
    }

    pub(super) fn both_kinds(&self, call: Closure, what: &str) -> Fail {
        note(
            self.span(call),
            format!("this call needs {what} both as null and as an object, and no predicate says both"),
        )
        .into()
    }
}
