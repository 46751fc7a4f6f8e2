//! Choosing among the entries of declared variables, with backtracking.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{
    Closure, Fail, Found, ProofId, Search,
    prove::{FAIR_DEPTH, distinct},
};
use crate::{
    deep::deep,
    machine::Limit,
    predicate::store::{Pred, PredicateEntry},
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// The steps that each candidate gets in the first round.
const FIRST_TURN: u64 = 256;
const MAX_BRANCHES: usize = 256;

#[derive(Default)]
pub(super) struct Choices {
    /// Whether something failed after the choices that led to it were closed.
    pub(super) has_failed_late: bool,
    has_had_choice: bool,
    /// While all combinations are being tried: each choice so far with its number of candidates, and how many of those
    /// this attempt has made.
    script: Option<(Vec<(usize, usize)>, usize)>,
    offers: HashMap<NodeId, Rc<Offers>>,
}

/// The class of a head form with a variable at its head, and the entries that it might have there.
pub(super) struct Offers {
    pub(super) class: ClassId,
    pub(super) singles: Vec<Pred>,
}

impl Search<'_> {
    /// Proves a goal that is in the language of `class`, or shows that nothing does.
    pub(super) fn decide(&mut self, at: Closure, class: ClassId, goal: Pred) -> Found<ProofId> {
        let first = self.prove(at, class, goal);
        if !(matches!(first, Err(Fail::No(_))) && self.choices.has_failed_late && self.choices.has_had_choice) {
            return first;
        }
        // Choices are made one by one, which is complete unless they interfere. Here they may have, so try them all.
        let found = first.or_else(|fail| self.try_every_script(at, class, goal, fail));
        self.forget();
        found
    }

    /// The same for the main expression. A part of the goal that never answers leaves some steps for the others, since one
    /// of them may be a no.
    pub(super) fn decide_fairly(&mut self, class: ClassId, goal: Pred) -> Found<ProofId> {
        let (root, branches) = (self.root(), self.branches(goal, FAIR_DEPTH));
        if branches.len() > 1 && self.is_closed(root) {
            if let Some(found) = self.within(self.steps_left() / 8 * 7, |search| search.decide(root, class, goal)) {
                return found;
            }
            for (index, &branch) in branches.iter().enumerate() {
                let share = self.steps_left() / (branches.len() - index + 1) as u64;
                self.within(share, |search| search.decide(root, class, branch)).transpose()?;
            }
        }
        self.decide(root, class, goal)
    }

    /// The first of the predicates that follow one way down through the fields of `predicate`.
    fn branches(&mut self, predicate: Pred, depth: usize) -> Vec<Pred> {
        let mut branches = Vec::new();
        for part in self.split(predicate) {
            match self.store.only_entry(part).filter(|entry| depth > 0 && !entry.is_method()).cloned() {
                _ if branches.len() >= MAX_BRANCHES => break,
                Some(entry) => {
                    let inner = self.branches(entry.result, depth - 1);
                    branches.extend(
                        inner.into_iter().map(|result| self.store.single(PredicateEntry { result, ..entry.clone() })),
                    );
                }
                None => branches.push(part),
            }
        }
        branches
    }

    fn try_every_script(&mut self, at: Closure, class: ClassId, goal: Pred, mut failure: Fail) -> Found<ProofId> {
        let mut script = Vec::new();
        loop {
            self.tick()?;
            self.forget();
            self.choices.script = Some((script, 0));
            let found = self.within(self.steps_left().div_ceil(2), |search| search.prove(at, class, goal));
            script = self.choices.script.take().map_or(Vec::new(), |(script, _)| script);
            failure = match found.unwrap_or(Err(Fail::Limit(Limit::Steps))) {
                Ok(proof) => return Ok(proof),
                Err(fail) => graver(failure, fail),
            };
            while script.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
            let Some((taken, _)) = script.last_mut() else { return Err(failure) };
            *taken += 1;
        }
    }

    fn forget(&mut self) {
        self.demands.clear();
        self.entries.clear();
    }

    pub(super) fn offers(&mut self, value: NodeId) -> Rc<Offers> {
        if let Some(known) = self.choices.offers.get(&value) {
            return known.clone();
        }
        let (head, receiver) = (self.evaluator.graph().head(value), self.evaluator.graph().receiver(value));
        let none = || Rc::new(Offers { class: ClassId::OBJECT, singles: Vec::new() });
        let inner = receiver.map_or_else(none, |receiver| deep(|| self.offers(receiver)));
        let results =
            |name| self.labelled(&inner.singles, head, name).map(|offer| self.store.entry(offer).result).collect();
        let (class, predicates): (_, Vec<_>) = match head {
            Head::Var(index) => {
                (Some(self.evaluator.variables[index as usize].class), vec![self.evaluator.predicates[index as usize]])
            }
            Head::Field(name) => (self.table.field(inner.class, name).map(|field| field.class), results(name)),
            Head::Invoke(name) => (self.table.method(inner.class, name).map(|method| method.result), results(name)),
            Head::Null | Head::Omega | Head::New(_) | Head::Assign(_) | Head::Cast(_) | Head::Elided => {
                (Some(inner.class), inner.singles.clone())
            }
        };
        let singles = distinct(predicates.into_iter().flat_map(|predicate| self.store.parts(predicate)).copied());
        self.choices
            .offers
            .entry(value)
            .or_insert(Rc::new(Offers { class: class.unwrap_or(ClassId::OBJECT), singles }))
            .clone()
    }

    /// Those of `offers` that are for the member that `head` uses.
    pub(super) fn labelled(&self, offers: &[Pred], head: Head, name: Name) -> impl Iterator<Item = Pred> {
        offers.iter().copied().filter(move |&offer| {
            let entry = self.store.entry(offer);
            entry.hidden_in.is_none()
                && entry.is_method() == matches!(head, Head::Invoke(_))
                && self.store.text(entry.label) == self.table.text(name)
        })
    }

    /// Meets a demand on an access or call whose receiver has `value`, with a variable at its head.
    pub(super) fn choose_entry(&mut self, at: Closure, value: NodeId, name: Name, demand: Pred) -> Found<ProofId> {
        let (offers, head, operands) = (self.offers(value), self.expr(at).graph.head(at.node), self.operands(at).len());
        let labelled: Vec<_> = self.labelled(&offers.singles, head, name).collect();
        let mut candidates = labelled.clone();
        candidates.retain(|&offer| {
            let entry = self.store.entry(offer);
            self.store.is_subpredicate(entry.result, demand) && (!entry.is_method() || entry.requires.len() == operands)
        });
        // An entry that asks for less gives a smaller derivation and a smaller approximant.
        candidates.sort_by_key(|&offer| self.store.entry(offer).requires.iter().filter(|&&it| it != Pred::TOP).count());
        if candidates.is_empty() {
            return Err(self.no_entry(at, value, &labelled, demand));
        }
        self.choices.has_had_choice |= candidates.len() > 1;
        if let Some((script, made)) = self.choices.script.as_mut().filter(|_| candidates.len() > 1) {
            script.extend((*made == script.len()).then_some((0, candidates.len())));
            *made += 1;
            candidates = vec![candidates[script[*made - 1].0]];
        }
        self.first_success(candidates, |search, offer| {
            let seen = search.hide(offer, offers.class, search.class(search.operands(at)[0]));
            search.eliminate(at, seen, demand).map_err(|fail| search.under_entry(fail, at, offer))
        })
    }

    /// Tries the candidates in ever longer turns, so that one whose search never ends does not hide another.
    fn first_success(
        &mut self,
        mut open: Vec<Pred>,
        attempt: impl Fn(&mut Self, Pred) -> Found<ProofId>,
    ) -> Found<ProofId> {
        let (mut turn, mut failure) = (FIRST_TURN, None);
        loop {
            let steps = if open.len() == 1 { u64::MAX } else { turn };
            for candidate in std::mem::take(&mut open) {
                match self.within(steps, |search| attempt(search, candidate)) {
                    None => open.push(candidate),
                    Some(Ok(proof)) => return Ok(proof),
                    Some(Err(fail)) => failure = Some(failure.map_or(fail.clone(), |earlier| graver(earlier, fail))),
                }
            }
            if let Some(failure) = failure.clone().filter(|_| open.is_empty()) {
                return Err(failure);
            }
            turn = turn.saturating_mul(4);
        }
    }
}

/// Of two failed alternatives, what the whole comes to: it is a no only if both are.
pub(super) fn graver(first: Fail, second: Fail) -> Fail {
    match (&first, &second) {
        // The reason that names the entry which was tried says more.
        (Fail::No(a), Fail::No(b)) if a.places() == 1 && b.places() > 1 => second,
        (Fail::No(_), Fail::Cast(_)) | (_, Fail::Limit(_)) => second,
        _ => first,
    }
}
