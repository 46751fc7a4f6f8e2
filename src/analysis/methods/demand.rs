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

/// A body's claims can change about twice for each parameter, and each change costs a pass over all of them. So only a method
/// that hands over fifty parameters along, a place at a time, changes more often than this. Its group is then worked out from
/// the safe side, in a few rounds, which finds less.
const MAX_CHANGES: usize = 100;
const SAFE_ROUNDS: usize = 4;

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
    fn unknown(width: usize, limit: Option<Limit>) -> Demand {
        let (needs, uses) = (vec![Parameters::new()], vec![true; width]);
        Demand { needs, uses, strictly: Strictly::MayBeStuck, limit }
    }
}

/// What is certain of a run under `strict`, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictly {
    MayBeStuck,
    NeverStuck,
    Loops,
}

pub(crate) fn analyse<'a>(calls: &'a Calls<'a>, deadline: Deadline<'a>) -> Vec<Demand> {
    let start = |callee| {
        let width = calls.width(callee);
        Demand { needs: vec![(1..width).collect()], uses: vec![false; width], strictly: Strictly::Loops, limit: None }
    };
    let (demands, mut callers) = (Vec::from_iter((0..calls.next.len()).map(start)), vec![Vec::new(); calls.next.len()]);
    for (caller, next) in calls.next.iter().enumerate() {
        next.iter()
            .filter(|&&callee| calls.group_of[callee] == calls.group_of[caller])
            .for_each(|&callee| callers[callee].push(caller));
    }
    let (is_waiting, changes) = (vec![true; demands.len()], vec![0; demands.len()]);
    let mut solver = Solver { calls, deadline, demands, callers, is_waiting, changes };
    for group in &calls.groups {
        if let Err(limit) = solver.settle(group) {
            // Until the fixed point is reached, no claim of the group is proved.
            group.iter().for_each(|&member| solver.demands[member] = Demand::unknown(calls.width(member), Some(limit)));
        }
    }
    solver.demands
}

/// Each list is by callee.
struct Solver<'a> {
    calls: &'a Calls<'a>,
    deadline: Deadline<'a>,
    demands: Vec<Demand>,
    /// Those in the same group.
    callers: Vec<Vec<Callee>>,
    is_waiting: Vec<bool>,
    changes: Vec<usize>,
}

impl Solver<'_> {
    fn settle(&mut self, group: &[Callee]) -> Result<(), Limit> {
        let mut waiting = VecDeque::from(group.to_vec());
        while let Some(callee) = waiting.pop_front() {
            self.is_waiting[callee] = false;
            let mut demand = self.implied(callee)?;
            if self.calls.method(callee).is_some() {
                demand = either(&self.demands[callee], &demand, 1);
            }
            if std::mem::replace(&mut self.demands[callee], demand) == self.demands[callee] {
                continue;
            }
            self.changes[callee] += usize::from(self.calls.method(callee).is_some());
            if self.changes[callee] > MAX_CHANGES {
                return self.settle_safely(group);
            }
            let callers = self.callers[callee].iter();
            waiting.extend(callers.filter(|&&caller| !std::mem::replace(&mut self.is_waiting[caller], true)));
        }
        Ok(())
    }

    /// Needs and uses that follow from true ones are true, so their work can stop after any round. What is certain under
    /// `strict` depends on neither, and goes on down to its own fixed point.
    fn settle_safely(&mut self, group: &[Callee]) -> Result<(), Limit> {
        for &member in group {
            let strictly = self.demands[member].strictly;
            self.demands[member] = Demand { strictly, ..Demand::unknown(self.calls.width(member), None) };
        }
        let mut rounds_left = SAFE_ROUNDS;
        while rounds_left > 0 {
            rounds_left -= 1;
            for &callee in group {
                let (before, implied) = (self.demands[callee].strictly, self.implied(callee)?);
                rounds_left = rounds_left.max(usize::from(implied.strictly < before));
                self.demands[callee] = Demand { strictly: implied.strictly.min(before), ..implied };
            }
        }
        Ok(())
    }

    /// What follows for `callee` from the present claims about all that it calls.
    fn implied(&mut self, callee: Callee) -> Result<Demand, Limit> {
        let (demands, options) = (&self.demands, &self.calls.next[callee]);
        self.deadline.spend(demands[callee].uses.len() * (1 + options.len()))?;
        match self.calls.method(callee) {
            Some(method) => of_body(self.calls, method, demands, &mut self.deadline),
            None => {
                let first = demands[options[0]].clone();
                Ok(options[1..].iter().fold(first, |all, &option| either(&all, &demands[option], MAX_ALTERNATIVES)))
            }
        }
    }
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
            Head::Invoke(_) => of_receiver().zip(target(node)).and_then(|(own, demand)| {
                Some(union(own, through_arguments(&demand.needs, body.operands(node), &mut needs)?))
            }),
        };
        deadline.spend(1 + body.operands(node).len())?;
        needs.push(own);
    }
    Ok(needs.pop().flatten())
}

/// The smaller goes into the larger, so that a body of nested calls does not copy its needs at each level.
fn union(first: Parameters, second: Parameters) -> Parameters {
    let (mut larger, smaller) = if first.len() < second.len() { (second, first) } else { (first, second) };
    larger.extend(smaller);
    larger
}

/// What a call needs through its arguments, whichever of the callee's `alternatives` holds. It uses up their `needs`.
fn through_arguments(
    alternatives: &[Parameters],
    operands: &[NodeId],
    needs: &mut [Option<Parameters>],
) -> Option<Parameters> {
    let node_of = |&variable: &usize| operands[variable].index();
    let may_return = |needed: &&Parameters| needed.iter().all(|variable| needs[node_of(variable)].is_some());
    let alternatives = Vec::from_iter(alternatives.iter().filter(may_return));
    let common = alternatives.iter().map(|&needed| needed.clone()).reduce(|a, b| &a & &b)?;
    let besides = |needed: &&Parameters| -> Parameters {
        needed.difference(&common).flat_map(|variable| needs[node_of(variable)].iter().flatten()).copied().collect()
    };
    let shared = alternatives.iter().map(besides).reduce(|a, b| &a & &b)?;
    Some(common.iter().filter_map(|variable| needs[node_of(variable)].take()).fold(shared, union))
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
            Head::Null
            | Head::Omega
            | Head::New(_)
            | Head::Field(_)
            | Head::Assign(_)
            | Head::Cast(_)
            | Head::Elided => pending.extend(body.operands(node)),
        }
    }
    uses
}

/// For each node. A parameter or a field may be null, so only `this` and a new object are known to be objects.
pub(crate) fn strictly<'a>(method: &Method, target: impl Fn(NodeId) -> Option<&'a Demand>) -> Vec<Strictly> {
    let body = &method.body;
    let is_object = body.bottom_up(|node, is_object: &[bool]| match body.head(node) {
        Head::Assign(_) => is_object[body.operands(node)[0].index()],
        Head::Var(0) | Head::New(_) => true,
        Head::Var(_) | Head::Null | Head::Omega | Head::Field(_) | Head::Invoke(_) | Head::Cast(_) | Head::Elided => {
            false
        }
    });
    body.bottom_up(|node, known: &[Strictly]| {
        let mut of_operands = body.operands(node).iter().map(|operand| known[operand.index()]);
        let early = of_operands.find(|&strictly| strictly != Strictly::NeverStuck);
        early.unwrap_or(match body.head(node) {
            _ if body.receiver(node).is_some_and(|receiver| !is_object[receiver.index()]) => Strictly::MayBeStuck,
            Head::Cast(_) => Strictly::MayBeStuck,
            Head::Invoke(_) => target(node).map_or(Strictly::MayBeStuck, |demand| demand.strictly),
            Head::Field(_) | Head::Assign(_) => Strictly::NeverStuck,
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => Strictly::NeverStuck,
        })
    })
}
