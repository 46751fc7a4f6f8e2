//! What is said of one method, from what is known of the groups.

use super::{
    Doubt, LONG, SHORT, Standing, Termination,
    checker::{clause::Site, structural::Values},
    effort::Effort,
    explain::{
        cycle::Cycle,
        proof,
        reason::{MAX_STATEMENTS, Statement},
        written,
    },
    loops::{self, Loop},
};
use crate::{
    analysis::methods::demand::{self, Demand, Strictly},
    approx::Verdict,
    machine::{Deadline, Limit},
    program::table::Method,
    words::counted,
};

/// No further statement is added to a reason of this many bytes. The whole proof has the rest.
const LONG_REASON: usize = 250;

fn briefly(statements: impl Iterator<Item = String>, separator: &str) -> String {
    let mut reason = String::new();
    for statement in statements {
        if reason.len() >= LONG_REASON {
            return reason + separator + "and so on";
        }
        reason = if reason.is_empty() { statement } else { reason + separator + &statement };
    }
    reason
}

pub(crate) struct Ending {
    pub(crate) verdict: Verdict,
    pub(crate) reason: String,
    pub(crate) loops_on: Option<String>,
    pub(crate) limit: Option<Limit>,
    pub(crate) cut_short: Option<Limit>,
}

impl Termination<'_> {
    pub(crate) fn ending(&self, method: &Method, demands: &[Demand]) -> Ending {
        let (callee, searched) = (method.id.0 as usize, self.loops.get(&method.id));
        let (index, found) = (self.calls.group_of[callee], searched.and_then(|it| it.as_ref().ok()));
        let ending = |verdict, reason| Ending {
            verdict,
            reason,
            loops_on: found.map(|it| it.call.clone()),
            limit: None,
            cut_short: None,
        };
        if demands[callee].strictly == Strictly::Loops {
            let known = demand::strictly(method, |node| self.calls.target(method, node).map(|callee| &demands[callee]));
            let node =
                method.body.nodes().find(|node| known[node.index()] == Strictly::Loops).unwrap_or(method.body.root());
            let call = written(self.scope, Site { method: method.id, node });
            let mut never = ending(Verdict::No, format!("it always calls {call}, which never returns"));
            let mut effort = Effort::new(Deadline::new(self.limits, self.start), SHORT.for_loop);
            never.loops_on = never.loops_on.or_else(|| loops::any_call(self.calls.table, method, &mut effort).ok());
            return never;
        } else if let Some(found) = found {
            return ending(Verdict::Unknown, self.looping(found));
        }
        let group = &self.groups[index];
        let blamed = |values: Values| {
            let culprit = group.culprits[values as usize]?;
            Some((culprit, values, self.groups[culprit].standings[values as usize].doubt()?))
        };
        if blamed(group.values()).is_none() {
            return ending(Verdict::Yes, self.why_it_ends(method, &group.standings[group.values() as usize]));
        }
        let (culprit, values, doubt) = blamed(Values::Finite).or(blamed(group.values())).expect("there is a doubt");
        let cut_short = doubt.cut_short.or(searched.and_then(|it| it.as_ref().err().copied()));
        Ending {
            limit: doubt.limit,
            cut_short,
            ..ending(Verdict::Unknown, self.doubting(index, culprit, values, doubt))
        }
    }

    /// The whole proof for the cycles within a group, if it has any and they are proved.
    pub(crate) fn proof(&self, index: usize) -> Option<Vec<String>> {
        let group = &self.groups[index];
        match &group.standings[group.values() as usize] {
            Standing::Structural(found, _) => (!found.edges().is_empty()).then(|| proof::structural(self.scope, found)),
            Standing::Certified(checked, _) => {
                let mut effort = Effort::new(Deadline::new(self.limits, self.start), LONG.for_certificate);
                let lines = proof::certified(self.scope, self.calls, index, checked, &mut effort);
                Some(
                    lines.unwrap_or_else(|_| {
                        vec!["The proof was checked, but a limit came before it was written.".into()]
                    }),
                )
            }
            Standing::Doubtful(_) => None,
        }
    }

    fn why_it_ends(&self, method: &Method, standing: &Standing) -> String {
        let (statements, separator) = match standing {
            Standing::Structural(_, statements) => (statements, ", "),
            Standing::Certified(_, statements) => (statements, "; "),
            Standing::Doubtful(_) => unreachable!("a group in doubt has a culprit"),
        };
        let elsewhere = |Statement { method, words }: &Statement| {
            let name = self.scope.table.method_name(self.scope.table.method_by_id(*method));
            if let Standing::Structural(..) = standing {
                format!("{words} in {name}")
            } else {
                format!("in {name}, {words}")
            }
        };
        match (statements.of(method.id), &statements.0[..], standing) {
            (_, [], Standing::Certified(..)) => {
                "the values that it passes on cannot bring the same calls round for ever".into()
            }
            (_, [], _) if self.calls.next[method.id.0 as usize].is_empty() => "it runs no method".into(),
            (_, [], _) => "it is not recursive, and all that it calls ends".into(),
            ([], all, _) => briefly(all.iter().take(MAX_STATEMENTS).map(elsewhere), separator),
            (own, ..) => briefly(own.iter().map(|it| it.words.clone()), separator),
        }
    }

    fn looping(&self, Loop { call, outer, inner, way }: &Loop) -> String {
        let recurs =
            if outer == inner { "comes back to itself".into() } else { format!("leads to `{inner}`, and so on") };
        let subject = if outer == call { "which".into() } else { format!("in which `{outer}`") };
        let cycle = Cycle { calls: way.clone(), has_more: false }.words(self.scope);
        format!("it loops on `{call}`, {subject} {recurs}: {cycle}")
    }

    fn doubting(&self, group: usize, culprit: usize, values: Values, doubt: &Doubt) -> String {
        if let Some(id) = self.groups[culprit].looping
            && let Some(Ok(found)) = self.loops.get(&id)
        {
            let name = self.scope.table.method_name(self.scope.table.method_by_id(id));
            return format!("it may call {name}, which loops on `{}`", found.call);
        }
        let reached = doubt.limit.or(doubt.cut_short).map(|limit| format!("reached the limit on {limit}"));
        let words = match &doubt.cycle {
            None => {
                let count = counted(
                    self.calls.groups[culprit].partition_point(|&it| self.calls.method(it).is_some()),
                    "method",
                );
                format!("the size changes of a group of {count} {}", reached.unwrap_or_default())
            }
            Some(cycle) => {
                let omega = if values == Values::MayBeOmega { ", since an argument may be Ω" } else { "" };
                let search = reached.map(|reached| format!("; the search for a proof {reached}")).unwrap_or_default();
                format!("nothing is known to get smaller on this cycle{omega}: {}{search}", cycle.words(self.scope))
            }
        };
        match self.methods(culprit).next().filter(|_| culprit != group) {
            Some(method) => format!("it may call {}, and {words}", self.scope.table.method_name(method)),
            None => words,
        }
    }
}
