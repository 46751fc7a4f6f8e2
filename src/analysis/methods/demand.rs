//! Strictness, absence and certain divergence, as one fixed point over the call graph.
//!
//! Each body starts out as one that never returns: it needs everything, uses nothing and is never stuck. Claims are then
//! taken back until each follows from the rest. That is induction on the length of a run that would refute one.

use std::collections::{BTreeSet, VecDeque};

use super::calls::{Callee, Calls};
use crate::{
    machine::{Deadline, Limit},
    program::table::Method,
    term::graph::{Head, NodeId},
};

/// A choice tells apart so many sets of needs. Past that it keeps only what they have in common.
const MAX_ALTERNATIVES: usize = 8;

/// Parameters, by their numbers among the variables.
type Parameters = BTreeSet<usize>;

#[derive(Clone, PartialEq)]
pub(crate) struct Demand {
    /// Whichever body runs, it needs all of one of these. A body has just one.
    pub(crate) needs: Vec<Parameters>,
    /// For each variable, whether its value may matter.
    pub(crate) uses: Vec<bool>,
    pub(crate) strictly: Strictly,
    /// The limit that ended the work on this.
    pub(crate) limit: Option<Limit>,
}

impl Demand {
    /// What is true of any callee with `width` variables.
    fn unknown(width: usize, limit: Limit) -> Demand {
        let (needs, uses) = (vec![Parameters::new()], vec![true; width]);
        Demand { needs, uses, strictly: Strictly::MayBeStuck, limit: Some(limit) }
    }
}

/// What is certain of a run under `strict`, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictly {
    MayBeStuck,
    NeverStuck,
    Loops,
}

pub(crate) fn analyse(calls: &Calls, mut deadline: Deadline) -> Vec<Demand> {
    let start = |callee| {
        let width = calls.width(callee);
        Demand { needs: vec![(1..width).collect()], uses: vec![false; width], strictly: Strictly::Loops, limit: None }
    };
    let (mut demands, mut callers) =
        (Vec::from_iter((0..calls.next.len()).map(start)), vec![Vec::new(); calls.next.len()]);
    for (caller, next) in calls.next.iter().enumerate() {
        next.iter()
            .filter(|&&callee| calls.group_of[callee] == calls.group_of[caller])
            .for_each(|&callee| callers[callee].push(caller));
    }
    let mut is_waiting = vec![true; demands.len()];
    for group in &calls.groups {
        let mut waiting = VecDeque::from(group.clone());
        while let Some(callee) = waiting.pop_front() {
            is_waiting[callee] = false;
            let demand = match revised(calls, callee, &demands, &mut deadline) {
                Ok(demand) => demand,
                Err(limit) => {
                    // Until the fixed point is reached, no claim of the group is proved.
                    group.iter().for_each(|&member| demands[member] = Demand::unknown(calls.width(member), limit));
                    break;
                }
            };
            if std::mem::replace(&mut demands[callee], demand) != demands[callee] {
                waiting.extend(
                    callers[callee].iter().filter(|&&caller| !std::mem::replace(&mut is_waiting[caller], true)),
                );
            }
        }
    }
    demands
}

/// What can still be claimed of `callee`, given the present claims about all that it calls.
fn revised(calls: &Calls, callee: Callee, demands: &[Demand], deadline: &mut Deadline) -> Result<Demand, Limit> {
    let (own, options) = (&demands[callee], &calls.next[callee]);
    deadline.spend(own.uses.len() * (1 + options.len()))?;
    Ok(match calls.method(callee) {
        Some(method) => either(own, &of_body(calls, method, demands, deadline)?, 1),
        None => {
            let first = demands[options[0]].clone();
            options[1..].iter().fold(first, |all, &option| either(&all, &demands[option], MAX_ALTERNATIVES))
        }
    })
}

/// What holds whichever of the two runs.
fn either(first: &Demand, second: &Demand, max_alternatives: usize) -> Demand {
    let all = BTreeSet::from_iter(first.needs.iter().chain(&second.needs));
    let is_minimal = |set: &Parameters| !all.iter().any(|&other| other != set && other.is_subset(set));
    let mut needs: Vec<_> = all.iter().copied().filter(|set| is_minimal(set)).cloned().collect();
    if needs.len() > max_alternatives {
        needs = Vec::from_iter(needs.into_iter().reduce(|a, b| &a & &b));
    }
    Demand {
        needs,
        uses: first.uses.iter().zip(&second.uses).map(|(a, b)| a | b).collect(),
        strictly: first.strictly.min(second.strictly),
        limit: first.limit.or(second.limit),
    }
}

fn of_body(calls: &Calls, method: &Method, demands: &[Demand], deadline: &mut Deadline) -> Result<Demand, Limit> {
    let target = |node| calls.target(method, node).map(|callee: Callee| &demands[callee]);
    let needs = needs(method, target, deadline)?.unwrap_or_else(|| (1..method.variables.len()).collect());
    Ok(Demand {
        needs: vec![needs],
        uses: uses(method, target),
        strictly: strictly(method, target)[method.body.root().index()],
        limit: None,
    })
}

/// The parameters without which the body has no head normal form. `None` if it never has one.
fn needs<'a>(
    method: &Method,
    target: impl Fn(NodeId) -> Option<&'a Demand>,
    deadline: &mut Deadline,
) -> Result<Option<Parameters>, Limit> {
    let (body, mut needs) = (&method.body, Vec::<Option<Parameters>>::new());
    for node in body.nodes() {
        let mut of_receiver = || {
            let receiver = body.receiver(node).filter(|&receiver| body.head(receiver) != Head::Null)?;
            needs[receiver.index()].take()
        };
        let own = match body.head(node) {
            Head::Var(variable) => Some(Parameters::from_iter((variable > 0).then_some(variable as usize))),
            Head::Null | Head::New(_) => Some(Parameters::new()),
            Head::Omega | Head::Elided => None,
            // `(C) null` is not stuck.
            Head::Cast(_) => needs[body.operands(node)[0].index()].take(),
            Head::Field(_) | Head::Assign(_) => of_receiver(),
            Head::Invoke(_) => of_receiver().zip(target(node)).and_then(|(mut own, demand)| {
                let through = |needed: &Parameters| {
                    let arguments = needed.iter().map(|&index| needs[body.operands(node)[index].index()].as_ref());
                    arguments
                        .collect::<Option<Vec<_>>>()
                        .map(|sets| Parameters::from_iter(sets.into_iter().flatten().copied()))
                };
                own.extend(demand.needs.iter().filter_map(through).reduce(|a, b| &a & &b)?);
                Some(own)
            }),
        };
        deadline.spend(1 + own.as_ref().map_or(0, Parameters::len))?;
        needs.push(own);
    }
    Ok(needs.pop().flatten())
}

fn uses<'a>(method: &Method, target: impl Fn(NodeId) -> Option<&'a Demand>) -> Vec<bool> {
    let (body, mut uses) = (&method.body, vec![false; method.variables.len()]);
    let mut pending = vec![body.root()];
    while let Some(node) = pending.pop() {
        match body.head(node) {
            Head::Var(variable) => uses[variable as usize] = true,
            Head::Invoke(_) => {
                let matters = |index: usize| index == 0 || target(node).is_some_and(|demand| demand.uses[index]);
                pending.extend(
                    body.operands(node)
                        .iter()
                        .enumerate()
                        .filter(|&(index, _)| matters(index))
                        .map(|(_, &operand)| operand),
                );
            }
            _ => pending.extend(body.operands(node)),
        }
    }
    uses
}

/// For each node. A parameter or a field may be null, so only `this` and a new object are known to be objects.
pub(crate) fn strictly<'a>(method: &Method, target: impl Fn(NodeId) -> Option<&'a Demand>) -> Vec<Strictly> {
    let body = &method.body;
    let is_object = body.bottom_up(|node, is_object: &[bool]| match body.head(node) {
        Head::Assign(_) => is_object[body.operands(node)[0].index()],
        head => matches!(head, Head::Var(0) | Head::New(_)),
    });
    body.bottom_up(|node, known: &[Strictly]| {
        let mut of_operands = body.operands(node).iter().map(|operand| known[operand.index()]);
        let early = of_operands.find(|&strictly| strictly != Strictly::NeverStuck);
        early.unwrap_or(
            match (body.head(node), body.receiver(node).is_none_or(|receiver| is_object[receiver.index()])) {
                (Head::Cast(_), _) | (_, false) => Strictly::MayBeStuck,
                (Head::Invoke(_), _) => target(node).map_or(Strictly::MayBeStuck, |demand| demand.strictly),
                _ => Strictly::NeverStuck,
            },
        )
    })
}
