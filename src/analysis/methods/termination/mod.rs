//! Whether each method ends under `strict`, and the reason in words.
//!
//! Under `strict` every argument is a finite value, so `x.f` is smaller than `x`. The exception is Ω, whose fields are Ω.
//! So a method that may reach a body with Ω in it is held to a harder test, in which only the fields of `this` are smaller.

mod checker;

use std::rc::Rc;

use hashbrown::HashMap;

use self::checker::size_change::{self, Edge, Origin, Unproved};
use super::{
    calls::{Callee, Calls, components},
    demand::{self, Demand, Strictly},
};
use crate::{
    approx::Verdict,
    machine::{Deadline, Limit, Limits, clock::Instant},
    program::{Scope, table::Method},
    syntax::diagnostic::listed,
    term::{
        graph::{Head, NodeId},
        print::{Printer, Style},
    },
    words::counted,
};

/// Each group may compose this many changes for each of its edges, besides what the limit on steps allows.
const STEPS_PER_EDGE: u64 = 100;
/// All groups together may use up the limit on steps so many times.
const ALLOWANCES: u64 = 10;
/// What a change that is kept takes besides its variables, and for each of them, in bytes.
const CHANGE_BYTES: [u64; 2] = [100, 16];
const MAX_DESCENTS: usize = 3;

#[derive(Clone, Copy)]
struct Call<'a> {
    method: &'a Method,
    node: NodeId,
}

#[derive(Clone, Copy, PartialEq)]
enum Values {
    Finite,
    MayBeOmega,
}

/// Why a group is not known to end.
struct Doubt {
    group: usize,
    /// One of its methods.
    method: String,
    words: String,
    limit: Option<Limit>,
}

#[derive(Default)]
struct Group {
    reaches_omega: bool,
    /// By [`Values`].
    doubts: [Option<Rc<Doubt>>; 2],
    /// What gets smaller, by [`Values`], with the body that says so.
    descents: [Vec<(Callee, String)>; 2],
}

pub(super) struct Termination<'a> {
    scope: &'a Scope,
    calls: &'a Calls<'a>,
    limits: &'a Limits,
    start: Instant,
    /// The steps that are left for all groups.
    spare: u64,
    groups: Vec<Group>,
}

impl<'a> Termination<'a> {
    pub(super) fn new(scope: &'a Scope, calls: &'a Calls<'a>, limits: &'a Limits, start: Instant) -> Self {
        let has_omega = |method: &Method| method.body.nodes().any(|node| method.body.head(node) == Head::Omega);
        let kinds =
            &[Values::Finite, Values::MayBeOmega][..1 + usize::from(scope.table.methods().iter().any(has_omega))];
        let mut all =
            Self { scope, calls, limits, start, spare: limits.steps.saturating_mul(ALLOWANCES), groups: Vec::new() };
        for (index, members) in calls.groups.iter().enumerate() {
            let mut group = Group {
                reaches_omega: members.iter().filter_map(|&it| calls.method(it)).any(has_omega),
                ..Group::default()
            };
            for &values in kinds {
                let edges = all.edges(index, values);
                group.descents[values as usize] = all.descents(members, &edges);
                group.doubts[values as usize] = all.prove(index, edges, values).map(Rc::new);
            }
            for called in members
                .iter()
                .flat_map(|&member| &calls.next[member])
                .filter_map(|&callee| all.groups.get(calls.group_of[callee]))
            {
                group.reaches_omega |= called.reaches_omega;
                group
                    .doubts
                    .iter_mut()
                    .zip(&called.doubts)
                    .for_each(|(own, theirs)| *own = own.take().or(theirs.clone()));
            }
            all.groups.push(group);
        }
        all
    }

    /// The edges within a group, between positions in its list.
    fn edges(&self, group: usize, values: Values) -> Vec<Edge<Call<'a>>> {
        let (calls, members, mut edges) = (self.calls, &self.calls.groups[group], Vec::new());
        for (from, &member) in members.iter().enumerate() {
            let Some(method) = calls.method(member) else {
                let change: size_change::SizeChangeGraph =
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
                _ => None,
            });
            for (node, to) in
                calls.sites(method).filter_map(|(node, callee)| Some((node, members.binary_search(&callee).ok()?)))
            {
                let change = body.operands(node).iter().map(|operand| origins[operand.index()]).collect();
                edges.push(Edge { from, to, change, call: Some(Call { method, node }) });
            }
        }
        edges
    }

    fn prove(&mut self, group: usize, edges: Vec<Edge<Call<'a>>>, values: Values) -> Option<Doubt> {
        let (members, limits) = (&self.calls.groups[group], self.limits);
        let mut deadline = Deadline::new(limits, self.start);
        let (own, mut steps, mut bytes) = (STEPS_PER_EDGE * edges.len() as u64, 0u64, 0);
        let allowed = own.saturating_add(limits.steps.min(self.spare));
        let proved = size_change::prove(members.len(), edges, |width| {
            (steps, bytes) = (steps + 1, bytes + CHANGE_BYTES[0] + CHANGE_BYTES[1] * width as u64);
            let passed = (steps > allowed).then_some(Limit::Steps).or((bytes > limits.memory).then_some(Limit::Memory));
            passed.map_or_else(|| deadline.spend(1 + width), Err)
        });
        self.spare = self.spare.saturating_sub(steps.saturating_sub(own));
        let (words, limit) = match proved.err()? {
            Unproved::Limit(limit) => {
                let count = members.iter().filter_map(|&member| self.calls.method(member)).count();
                (
                    format!("the size changes of a group of {} reached the limit on {limit}", counted(count, "method")),
                    Some(limit),
                )
            }
            Unproved::Cycle { calls, has_more } => {
                let calls = calls
                    .iter()
                    .map(|&call| format!("{} calls {}", self.scope.table.method_name(call.method), self.written(call)));
                let omega = if values == Values::MayBeOmega { ", since an argument may be Ω" } else { "" };
                (
                    format!(
                        "nothing is known to get smaller on this cycle{omega}: {}{}",
                        Vec::from_iter(calls).join(", then "),
                        if has_more { ", and so on" } else { "" }
                    ),
                    None,
                )
            }
        };
        Some(Doubt { group, method: self.scope.table.method_name(self.calls.method(members[0])?), words, limit })
    }

    /// The arguments that are smaller than a variable whose value can come round to them again, in the order of the members.
    fn descents(&self, members: &[Callee], edges: &[Edge<Call>]) -> Vec<(Callee, String)> {
        let (mut numbers, mut arcs) = (HashMap::new(), Vec::new());
        for edge in edges {
            for (index, origin) in
                edge.change.iter().enumerate().filter_map(|(index, origin)| Some((index, (*origin)?)))
            {
                let ends = [(edge.from, origin.variable), (edge.to, index)].map(|end| {
                    let next = numbers.len();
                    *numbers.entry(end).or_insert(next)
                });
                arcs.push((ends, edge, index, origin));
            }
        }
        let (_, thread) = components(numbers.len(), arcs.iter().map(|&([from, to], ..)| (from, to)));
        let mut descents = Vec::<(Callee, String)>::new();
        for (_, edge, index, origin) in
            arcs.into_iter().filter(|&([from, to], .., origin)| origin.is_smaller && thread[from] == thread[to])
        {
            let own = || descents.iter().rev().take_while(|(member, _)| *member == members[edge.from]);
            let Some(Call { method, node }) = edge.call.filter(|_| own().count() < MAX_DESCENTS) else { continue };
            let words = format!(
                "`{}` is smaller than `{}`",
                self.show(method, method.body.operands(node)[index]),
                method.variables[origin.variable].name
            );
            if own().all(|(_, other)| *other != words) {
                descents.push((members[edge.from], words));
            }
        }
        descents
    }

    fn show(&self, method: &Method, node: NodeId) -> String {
        Printer { graph: &method.body, table: &*self.scope.table, variables: &method.variables }
            .string(node, Style::BRIEF)
    }

    /// A call and its place.
    fn written(&self, Call { method, node }: Call) -> String {
        format!(
            "`{}` at {}",
            self.show(method, node),
            self.scope.sources.short_place(method.body.span(node)).unwrap_or_default()
        )
    }

    pub(super) fn verdict(&self, method: &'a Method, demands: &[Demand]) -> (Verdict, String, Option<Limit>) {
        let (callee, body) = (method.id.0 as usize, &method.body);
        if demands[callee].strictly == Strictly::Loops {
            let known = demand::strictly(method, |node| self.calls.target(method, node).map(|callee| &demands[callee]));
            let node = body.nodes().find(|node| known[node.index()] == Strictly::Loops).unwrap_or(body.root());
            return (
                Verdict::No,
                format!("it always calls {}, which never returns", self.written(Call { method, node })),
                None,
            );
        }
        let index = self.calls.group_of[callee];
        let Group { reaches_omega, doubts, descents } = &self.groups[index];
        if let Some(Doubt { group, method, words, limit }) =
            doubts[0].as_deref().or(doubts[1].as_deref().filter(|_| *reaches_omega))
        {
            return (
                Verdict::Unknown,
                if *group == index { words.clone() } else { format!("it may call {method}, and {words}") },
                *limit,
            );
        }
        let descents = &descents[usize::from(*reaches_omega)];
        let own = &descents[descents.partition_point(|(member, _)| *member < callee)
            ..descents.partition_point(|(member, _)| *member <= callee)];
        let elsewhere = |(member, words): &(Callee, String)| {
            Some(format!("{words} in {}", self.scope.table.method_name(self.calls.method(*member)?)))
        };
        let reason = match (own, &descents[..]) {
            (_, []) if self.calls.next[callee].is_empty() => "it runs no method".into(),
            (_, []) => "it is not recursive, and all that it calls ends".into(),
            ([], _) => listed(descents.iter().take(MAX_DESCENTS).filter_map(elsewhere)),
            _ => listed(own.iter().map(|(_, words)| words)),
        };
        (Verdict::Yes, reason, None)
    }
}
