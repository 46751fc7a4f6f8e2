//! Structural recursion: the size changes that can be read from the text of a group, held to the size-change principle.
//!
//! Under `strict` every argument is a finite value, so `x.f` is smaller than `x`. The exception is Ω, whose fields are Ω.
//! So a method that may reach a body with Ω in it is held to a harder test, in which only the fields of `this` are smaller.

use super::{
    clause::Site,
    size_change::{self, Edge, Origin, SizeChangeGraph, Unproved},
};
use crate::{analysis::methods::calls::Calls, machine::Limit, term::graph::Head};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Values {
    Finite,
    MayBeOmega,
}

/// The size changes of a group on each of whose cycles something gets smaller. Only `check` makes one.
pub(crate) struct Structural(Vec<Edge<Site>>);

impl Structural {
    pub(crate) fn edges(&self) -> &[Edge<Site>] {
        &self.0
    }
}

/// `charge` hears the width of each change that is composed, and may end the work.
pub(crate) fn check(
    calls: &Calls,
    group: usize,
    values: Values,
    charge: impl FnMut(usize) -> Result<(), Limit>,
) -> Result<Structural, Unproved<Site>> {
    let edges = edges(calls, group, values);
    size_change::prove(calls.groups[group].len(), edges.clone(), charge)?;
    Ok(Structural(edges))
}

/// The edges within a group, between positions in its list.
pub(crate) fn edges(calls: &Calls, group: usize, values: Values) -> Vec<Edge<Site>> {
    let (members, mut edges) = (&calls.groups[group], Vec::new());
    for (from, &member) in members.iter().enumerate() {
        let Some(method) = calls.method(member) else {
            let change: SizeChangeGraph =
                (0..calls.width(member)).map(|variable| Some(Origin { variable, is_smaller: false })).collect();
            let options = calls.next[member].iter().filter_map(|option| members.binary_search(option).ok());
            edges.extend(options.map(|to| Edge { from, to, change: change.clone(), call: None }));
            continue;
        };
        let body = &method.body;
        let origins = body.bottom_up(|node, origins: &[Option<Origin>]| match body.head(node) {
            Head::Var(variable) => Some(Origin { variable: variable as usize, is_smaller: false }),
            Head::Cast(_) => origins[body.operands(node)[0].index()],
            Head::Field(_) => origins[body.operands(node)[0].index()]
                .map(|origin| Origin { is_smaller: values == Values::Finite || origin.variable == 0, ..origin }),
            Head::Null | Head::Omega | Head::New(_) | Head::Assign(_) | Head::Invoke(_) | Head::Elided => None,
        });
        for (node, callee) in calls.sites(method) {
            let Ok(to) = members.binary_search(&callee) else { continue };
            let change = body.operands(node).iter().map(|operand| origins[operand.index()]).collect();
            edges.push(Edge { from, to, change, call: Some(Site { method: method.id, node }) });
        }
    }
    edges
}
