//! Which methods carry a recursion, and which only help.
//!
//! A program with objects spreads one function over several methods: one for each argument that it looks at, and one for each
//! test. The *headers* are families through which every cycle of calls passes, as a loop's header is in a compiler. All
//! the others can be unfolded, and that comes to an end.

use std::{cmp::Reverse, collections::BTreeSet};

use super::super::{
    checker::{bodies::subclasses, clause::Family, sizes::Norm},
    effort::{Attempt, Effort},
};
use crate::{
    analysis::methods::calls::{Calls, components},
    program::table::MethodId,
};

pub(super) struct Headers {
    /// What each family calls. They are numbered as their first declarations are.
    next: Vec<BTreeSet<usize>>,
    /// The families that call each other, until their headers have been chosen.
    undecided: Vec<Vec<usize>>,
    group_of: Vec<usize>,
    is_called_from_outside: Vec<bool>,
    /// A method of a truth value is a branch. A cycle reads better if it starts at the test.
    is_branch: Vec<bool>,
    is_header: Vec<bool>,
}

impl Headers {
    pub(super) fn new(calls: &Calls) -> Self {
        let (table, mut family_of) = (calls.table, Vec::<usize>::new());
        for callee in 0..calls.next.len() {
            // The options come before their choice.
            let first = calls.method(callee).and_then(|method| table.first_method(method.owner, method.name));
            family_of.push(first.map_or_else(|| family_of[calls.next[callee][0]], |first| first.id.0 as usize));
        }
        let mut next = vec![BTreeSet::new(); table.methods().len()];
        for (caller, callees) in calls.next.iter().enumerate().take(next.len()) {
            next[family_of[caller]].extend(callees.iter().map(|&callee| family_of[callee]));
        }
        let edges = || next.iter().enumerate().flat_map(|(from, next)| next.iter().map(move |&to| (from, to)));
        let (undecided, group_of) = components(next.len(), edges());
        let mut is_called_from_outside = vec![false; next.len()];
        edges().for_each(|(from, to)| is_called_from_outside[to] |= group_of[from] != group_of[to]);
        let is_truth_value = |class| subclasses(table, class).nth(1).is_some() && Norm::Size.ignores(table, class);
        let is_branch = table.methods().iter().map(|method| is_truth_value(method.owner)).collect();
        Self { is_branch, is_header: vec![false; next.len()], next, undecided, group_of, is_called_from_outside }
    }

    pub(super) fn has(&mut self, Family(MethodId(family)): Family, effort: &mut Effort) -> Attempt<bool> {
        let group = self.group_of[family as usize];
        while let Some(header) = self.next_header(&self.undecided[group], effort)? {
            self.is_header[header] = true;
            self.undecided[group].retain(|&member| member != header);
        }
        self.undecided[group].clear();
        Ok(self.is_header[family as usize])
    }

    /// The best family to break a cycle among these, if they have one.
    fn next_header(&self, members: &[usize], effort: &mut Effort) -> Attempt<Option<usize>> {
        if members.is_empty() {
            return Ok(None);
        }
        let inside = |from: usize| self.next[members[from]].iter().filter_map(|to| members.binary_search(to).ok());
        let edges = Vec::from_iter((0..members.len()).flat_map(|from| inside(from).map(move |to| (from, to))));
        effort.spend_on_values(members.len() + edges.len())?;
        let (_, part_of) = components(members.len(), edges.iter().copied());
        let mut callers = vec![0; members.len()];
        edges.iter().filter(|&&(from, to)| part_of[from] == part_of[to]).for_each(|&(_, to)| callers[to] += 1);
        let merit = |&index: &usize| {
            let member = members[index];
            (
                self.next[member].contains(&member),
                !self.is_branch[member],
                callers[index],
                self.is_called_from_outside[member],
                Reverse(member),
            )
        };
        Ok((0..members.len()).filter(|&index| callers[index] > 0).max_by_key(merit).map(|index| members[index]))
    }
}
