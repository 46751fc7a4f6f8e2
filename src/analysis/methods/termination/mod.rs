//! Whether each method ends under `strict`.
//!
//! Methods that call each other are proved together, as a group. A method ends if its group and all those that it may call are
//! proved. The work is done in passes over all groups, with the cheapest first, so that a limit leaves as much proved as it can:
//! structural recursion, a short search for a loop or a certificate, and then a long one.

mod checker;
mod effort;
mod explain;
mod loops;
mod search;
mod verdict;

use hashbrown::HashMap;

use self::{
    checker::{
        Checked,
        size_change::Unproved,
        structural::{self, Structural, Values},
    },
    effort::{Attempt, Effort, Failure},
    explain::{
        cycle::Cycle,
        reason::{self, Statements},
    },
    loops::Loop,
    search::{Library, Unsolved},
};
use super::calls::{Callee, Calls};
use crate::{
    machine::{Deadline, Limit, Limits, clock::Instant},
    program::{
        Scope,
        table::{Method, MethodId},
    },
    term::graph::Head,
};

/// Each group may compose this many size changes for each of its edges, besides what the limit on steps allows.
const STEPS_PER_EDGE: u64 = 100;
/// All groups together may use up the limit on steps so many times: for size changes, for certificates, and for loops.
const SIZE_CHANGE_ALLOWANCES: u64 = 10;
const CERTIFICATE_ALLOWANCES: u64 = 3;
const LOOP_ALLOWANCES: u64 = 1;
/// What a change that is kept takes besides its variables, and for each of them, in bytes.
const CHANGE_BYTES: [u64; 2] = [100, 16];
/// A search keeps no more than this, for each step that it takes.
const SEARCH_BYTES_PER_STEP: u64 = 64;

/// The steps that a pass gives to each method for a loop, and to each group for a certificate.
#[derive(Clone, Copy)]
struct Pass {
    for_loop: u64,
    for_certificate: u64,
}

const SHORT: Pass = Pass { for_loop: 1_000, for_certificate: 10_000 };
const LONG: Pass = Pass { for_loop: 20_000, for_certificate: 150_000 };

/// What is known of the cycles within one group. Only the checker can make either kind of proof.
enum Standing {
    Structural(Structural, Statements),
    Certified(Checked, Statements),
    Doubtful(Doubt),
}

struct Doubt {
    /// With none, a limit came first.
    cycle: Option<Cycle>,
    /// The limit that ended the work on size changes.
    limit: Option<Limit>,
    /// The limit that ended the search for a certificate.
    cut_short: Option<Limit>,
    /// Whether a longer search would be of no use.
    is_settled: bool,
}

struct Group {
    /// Whether it, or anything that it may call, has Ω in its body.
    reaches_omega: bool,
    /// By [`Values`]. There is a second only if the program has an Ω.
    standings: Vec<Standing>,
    /// For each of those, the group that is in doubt: one that this one may call, or else itself.
    culprits: [Option<usize>; 2],
    /// The first of its methods for which a call that loops is known.
    looping: Option<MethodId>,
}

/// The steps that are left for all groups, for each kind of work.
struct Spare {
    size_changes: u64,
    certificates: u64,
    loops: u64,
}

pub(super) struct Termination<'a> {
    scope: &'a Scope,
    calls: &'a Calls<'a>,
    limits: &'a Limits,
    start: Instant,
    spare: Spare,
    groups: Vec<Group>,
    /// It is made when it is first needed, which for most programs is never.
    library: Option<Library<'a>>,
    loops: HashMap<MethodId, Result<Loop, Limit>>,
}

impl Standing {
    fn doubt(&self) -> Option<&Doubt> {
        if let Standing::Doubtful(doubt) = self { Some(doubt) } else { None }
    }
}

impl Group {
    /// The values that its calls may meet.
    fn values(&self) -> Values {
        if self.reaches_omega { Values::MayBeOmega } else { Values::Finite }
    }
}

impl<'a> Termination<'a> {
    /// Proves what is structural.
    pub(super) fn new(scope: &'a Scope, calls: &'a Calls<'a>, limits: &'a Limits, start: Instant) -> Self {
        let has_omega = |method: &Method| method.body.nodes().any(|node| method.body.head(node) == Head::Omega);
        let kinds =
            &[Values::Finite, Values::MayBeOmega][..1 + usize::from(scope.table.methods().iter().any(has_omega))];
        let [size_changes, certificates, loops] =
            [SIZE_CHANGE_ALLOWANCES, CERTIFICATE_ALLOWANCES, LOOP_ALLOWANCES].map(|it| limits.steps.saturating_mul(it));
        let (spare, groups, library, loops) =
            (Spare { size_changes, certificates, loops }, Vec::new(), None, HashMap::new());
        let mut all = Self { scope, calls, limits, start, spare, groups, library, loops };
        for index in 0..calls.groups.len() {
            let reaches_omega = all.methods(index).any(has_omega) || all.called(index).any(|it| it.reaches_omega);
            let standings = kinds.iter().map(|&values| all.by_size_change(index, values)).collect();
            all.groups.push(Group { reaches_omega, standings, culprits: [None; 2], looping: None });
            all.blame(index);
        }
        all
    }

    /// Searches for loops and certificates, in the groups that are `wanted`.
    pub(super) fn search(&mut self, limits: &'a Limits, start: Instant, wanted: impl Fn(usize) -> bool) {
        (self.limits, self.start) = (limits, start);
        for pass in [SHORT, LONG] {
            for index in 0..self.groups.len() {
                self.blame(index);
                if wanted(index) {
                    self.search_group(index, pass);
                }
            }
        }
    }

    fn methods(&self, group: usize) -> impl Iterator<Item = &'a Method> + use<'a> {
        let calls = self.calls;
        calls.groups[group].iter().filter_map(move |&member| calls.method(member))
    }

    /// The other groups that one may call directly.
    fn called(&self, group: usize) -> impl Iterator<Item = &Group> {
        let callees = self.calls.groups[group].iter().flat_map(|&member| &self.calls.next[member]);
        callees
            .map(|&callee: &Callee| self.calls.group_of[callee])
            .filter(move |&it| it != group)
            .map(|it| &self.groups[it])
    }

    fn blame(&mut self, group: usize) {
        for kind in 0..self.groups[group].standings.len() {
            let own = self.groups[group].standings[kind].doubt().map(|_| group);
            let inherited = self.called(group).find_map(|called| called.culprits[kind]);
            self.groups[group].culprits[kind] = inherited.or(own);
        }
    }

    fn by_size_change(&mut self, group: usize, values: Values) -> Standing {
        let (calls, limits) = (self.calls, self.limits);
        let mut deadline = Deadline::new(limits, self.start);
        let edges = structural::edges(calls, group, values).len();
        let (own, mut steps, mut bytes) = (STEPS_PER_EDGE * edges as u64, 0u64, 0);
        let allowed = own.saturating_add(limits.steps.min(self.spare.size_changes));
        let proved = structural::check(calls, group, values, |width| {
            (steps, bytes) = (steps + 1, bytes + CHANGE_BYTES[0] + CHANGE_BYTES[1] * width as u64);
            let passed = (steps > allowed).then_some(Limit::Steps).or((bytes > limits.memory).then_some(Limit::Memory));
            passed.map_or_else(|| deadline.spend(1 + width), Err)
        });
        self.spare.size_changes = self.spare.size_changes.saturating_sub(steps.saturating_sub(own));
        let (cycle, limit) = match proved {
            Ok(proof) => {
                let statements = reason::structural(self.scope, &proof);
                return Standing::Structural(proof, statements);
            }
            Err(Unproved::Limit(limit)) => (None, Some(limit)),
            Err(Unproved::Cycle { calls, has_more }) => (Some(Cycle { calls, has_more }), None),
        };
        Standing::Doubtful(Doubt { cycle, limit, cut_short: None, is_settled: false })
    }

    /// Runs some work with at most `steps` steps, taken from what is `spare`. If the user's limits allow fewer, running out
    /// is that limit's doing.
    fn within<T>(
        &mut self,
        steps: u64,
        spare: fn(&mut Spare) -> &mut u64,
        work: impl FnOnce(&mut Self, &mut Effort) -> Attempt<T>,
    ) -> Attempt<T> {
        let (by_steps, by_memory) = (self.limits.steps, self.limits.memory / SEARCH_BYTES_PER_STEP);
        let allowed = steps.min(by_steps).min(by_memory).min(*spare(&mut self.spare));
        let mut effort = Effort::new(Deadline::new(self.limits, self.start), allowed);
        let outcome = match self.limits.expired(self.start) {
            Some(limit) => Err(Failure::Limit(limit)),
            None => effort.spend_on_numbers(0).and_then(|()| work(self, &mut effort)),
        };
        *spare(&mut self.spare) -= allowed - effort.steps_left();
        outcome.map_err(|failure| match failure {
            Failure::OutOfEffort if by_memory < steps.min(by_steps) => Failure::Limit(Limit::Memory),
            Failure::OutOfEffort if by_steps < steps => Failure::Limit(Limit::Steps),
            failure => failure,
        })
    }

    fn search_group(&mut self, index: usize, pass: Pass) {
        let group = &self.groups[index];
        if group.culprits[group.values() as usize].is_none() {
            return;
        }
        let own_doubt = group.standings[0].doubt().filter(|_| !group.reaches_omega && group.culprits[0] == Some(index));
        let is_open = own_doubt.is_some_and(|doubt| !doubt.is_settled);
        // A loop saves the long search for a certificate, but the short one tells which cycle is to blame.
        if is_open && group.looping.is_none() {
            self.search_certificate(index, pass.for_certificate);
            self.blame(index);
        }
        let group = &self.groups[index];
        if group.culprits[group.values() as usize].is_some() {
            self.methods(index).for_each(|method| self.search_loop(method, pass.for_loop));
        }
        let looping = self.methods(index).map(|method| method.id).find(|id| matches!(self.loops.get(id), Some(Ok(_))));
        let group = &mut self.groups[index];
        group.looping = looping;
        // No larger limit would give a proof.
        if let (Some(_), Standing::Doubtful(doubt)) = (looping, &mut group.standings[0]) {
            doubt.cut_short = None;
        }
    }

    fn search_loop(&mut self, method: &Method, steps: u64) {
        if let Some(Ok(_)) = self.loops.get(&method.id) {
            return;
        }
        match self.within(steps, |spare| &mut spare.loops, |all, effort| loops::find(all.calls.table, method, effort)) {
            Ok(Some(found)) => drop(self.loops.insert(method.id, Ok(found))),
            Err(Failure::Limit(limit)) => drop(self.loops.insert(method.id, Err(limit))),
            Ok(None) | Err(_) => {}
        }
    }

    fn search_certificate(&mut self, group: usize, steps: u64) {
        let (scope, calls, mut left) = (self.scope, self.calls, None);
        let found = self.within(
            steps,
            |spare| &mut spare.certificates,
            |all, effort| {
                let library = all.library.get_or_insert_with(|| Library::new(calls));
                match search::find(calls, group, library, effort) {
                    Ok(certificate) => Ok(Some(certificate)),
                    Err(Unsolved { failure, graph }) => {
                        left = graph;
                        failure.map_or(Ok(None), Err)
                    }
                }
            },
        );
        // Checking and wording repeat a small part of what the search did, so they are not counted.
        let mut effort = Effort::new(Deadline::new(self.limits, self.start), LONG.for_certificate);
        let proved = found.and_then(|certificate| {
            let Some(certificate) = certificate else { return Ok(None) };
            let checked = checker::check(calls, group, certificate, &mut effort)?;
            let statements = reason::certified(scope, &checked, &mut effort)?;
            Ok(Some(Standing::Certified(checked, statements)))
        });
        debug_assert!(!matches!(proved, Err(Failure::Refused(_))), "{:?}", proved.err());
        let standing = &mut self.groups[group].standings[0];
        match (proved, &mut *standing) {
            (Ok(Some(proof)), _) => *standing = proof,
            (outcome, Standing::Doubtful(doubt)) => {
                let is_too_large = doubt.cycle.is_none();
                let cycle = left.and_then(|graph| Cycle::shortest(&graph, calls.table, &mut effort).ok().flatten());
                doubt.cycle = cycle.filter(|_| !is_too_large).or(doubt.cycle.take());
                doubt.is_settled = !matches!(outcome, Err(Failure::OutOfEffort | Failure::Limit(_)));
                doubt.cut_short = if let Err(Failure::Limit(limit)) = outcome { Some(limit) } else { None };
            }
            _ => unreachable!("only a group in doubt is searched"),
        }
    }
}
