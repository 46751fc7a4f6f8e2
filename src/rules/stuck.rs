//! Saying why a term is stuck.

use super::Reducibility;
use crate::{
    program::Term,
    syntax::diagnostic::{Diagnostic, Message},
    term::{
        graph::{Head, NodeId},
        print::Style,
    },
};

/// The leftmost innermost stuck term.
pub(crate) fn first(term: &Term) -> Option<NodeId> {
    let is_stuck = |&node: &NodeId| term.reducibility(node) == Reducibility::Stuck;
    term.graph.post_order(term.graph.root()).into_iter().find(is_stuck)
}

pub(crate) fn explain(term: &Term, node: NodeId) -> Diagnostic {
    let (graph, table) = (&term.graph, term.table());
    let (receiver, span) = (graph.operands(node)[0], graph.span(node));
    let label = format!("stuck at `{}`", term.printer().string(node, Style::BRIEF));
    let null = |action: &str, name| {
        Message::error(span, format!("null dereference: `{}` is {action} null", table.text(name)))
            .also(graph.span(receiver), "the null comes from here")
    };
    let message = match (graph.head(node), graph.head(receiver)) {
        (Head::Field(name), _) => null("read from", name),
        (Head::Assign(name), _) => null("assigned in", name),
        (Head::Invoke(name), _) => null("called on", name),
        (Head::Cast(target), Head::New(class)) => {
            let (class, target) = (table.class_name(class), table.class_name(target));
            Message::error(span, format!("failed cast: `{class}` is not a subclass of `{target}`"))
        }
        (Head::Cast(_) | Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided, _) => {
            Message::error(span, "no rule applies")
        }
    };
    message.label(label).within(&term.scope.sources)
}
