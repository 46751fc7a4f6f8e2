//! Proofs and doubts, in words. Nothing here decides a claim.

pub(super) mod cycle;
mod names;
pub(super) mod proof;
pub(super) mod reason;

use super::checker::clause::Site;
use crate::{
    program::{Scope, table::Method},
    term::{
        graph::NodeId,
        print::{Printer, Style},
    },
};

/// A part of a body, as it is written.
fn text(scope: &Scope, method: &Method, node: NodeId) -> String {
    Printer { graph: &method.body, table: &*scope.table, variables: &method.variables }.string(node, Style::BRIEF)
}

/// A call and its place.
pub(super) fn written(scope: &Scope, site: Site) -> String {
    let method = scope.table.method_by_id(site.method);
    let place = scope.sources.short_place(method.body.span(site.node)).unwrap_or_default();
    format!("`{}` at {place}", text(scope, method, site.node))
}

/// `a`, `a and b`, or `a, b and c`
fn joined(mut items: Vec<String>) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}
