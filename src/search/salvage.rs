//! Proving an inferred predicate, or as much of it as can be proved.
//!
//! Mostly it holds as a whole. If not, because a language or a variable is in the way or a limit is reached, it is tried
//! part by part. Each part has a share of the steps, so a costly field does not take an easy one with it.

use hashbrown::HashMap;

use super::{
    Fail, Found, ProofId, Search,
    choice::graver,
    prove::{FAIR_DEPTH, distinct},
};
use crate::{
    deep::deep,
    machine::Limit,
    predicate::store::{Pred, PredicateEntry, Store},
    term::names::ClassId,
};

/// An attempt gets this fraction of the steps that it shares with its parts.
const ATTEMPT_SHARE: u64 = 3;

pub(super) struct Proved {
    pub(super) predicate: Pred,
    pub(super) proof: ProofId,
    /// The limit that kept some field out of it.
    pub(super) limit: Option<Limit>,
}

struct Salvage<'s, 'a> {
    search: &'s mut Search<'a>,
    class: ClassId,
    /// The predicates that are tried. The search's own store does not outlast a limit.
    store: Store,
    /// The entries from the root to the part that is being tried.
    path: Vec<PredicateEntry>,
    limit: Option<Limit>,
}

impl Search<'_> {
    /// Infers a normal predicate for the main expression, or says why there is none.
    pub(super) fn infer(&mut self, class: ClassId, depth: u64) -> Found<Proved> {
        let (shown, limit) = self.survey(class, depth)?;
        let mut store = Store::default();
        let whole = store.import(&self.store, shown);
        if limit.is_some() {
            self.restart();
        }
        let steps = self.limits.steps;
        let mut salvage = Salvage { search: self, class, store, path: Vec::new(), limit };
        match salvage.attempt(whole, steps) {
            Err(fail) if !fail.ends_inference() => {}
            done => return done,
        }
        let all = steps.saturating_mul(ATTEMPT_SHARE - 1);
        // What is kept must still be proved as a whole.
        let time = salvage.search.halve_time();
        let kept = salvage.parts(whole, all);
        salvage.search.limits.time = time;
        let kept = kept?;
        salvage.attempt(kept, all).or_else(|_| salvage.kind(whole, steps).and_then(|kind| salvage.attempt(kind, steps)))
    }
}

impl Salvage<'_, '_> {
    /// Proves that the root has `predicate` at the end of the path.
    fn attempt(&mut self, predicate: Pred, steps: u64) -> Found<Proved> {
        let goal = self
            .path
            .iter()
            .rev()
            .fold(predicate, |result, entry| self.store.single(PredicateEntry { result, ..entry.clone() }));
        let (search, class) = (&mut *self.search, self.class);
        let predicate = search.store.import(&self.store, goal);
        search.cap = search.steps.saturating_add(steps);
        search.steps += self.path.len() as u64;
        let found = search.in_half_the_time(|search| {
            search.tick()?;
            search.in_language(predicate, class).map_err(|outside| search.missing_member(search.root(), &outside))?;
            search.decide(search.root(), class, predicate)
        });
        if let Err(Fail::Limit(limit)) = found {
            self.limit = Some(limit);
            search.restart();
        }
        found.map(|proof| Proved { predicate, proof, limit: self.limit })
    }

    /// `null` or `<>`. Of a term with a variable at its head, evaluation could not tell which.
    fn kind(&mut self, predicate: Pred, steps: u64) -> Found<Pred> {
        let kind = predicate.min(Pred::EMPTY);
        match self.attempt(kind, steps) {
            Err(fail @ Fail::No(_)) if kind == Pred::EMPTY && !self.search.is_closed(self.search.root()) => {
                self.attempt(Pred::NULL, steps).map(|_| Pred::NULL).map_err(|other| graver(fail, other))
            }
            found => found.map(|_| kind),
        }
    }

    /// What holds of a predicate that has failed as a whole.
    fn parts(&mut self, predicate: Pred, steps: u64) -> Found<Pred> {
        let (end, mut kept) = (self.search.steps.saturating_add(steps), Vec::new());
        if self.kind(predicate, steps / 2)? == Pred::NULL {
            return Ok(Pred::NULL);
        }
        let entries: Vec<_> = self.store.entries(predicate).cloned().collect();
        for (index, entry) in entries.iter().enumerate() {
            let share = end.saturating_sub(self.search.steps) / (entries.len() - index) as u64;
            // An attempt that is sure to fail would still cost a restart, which takes as long as the term is large.
            match self.search.limits.expired(self.search.start).or((share < ATTEMPT_SHARE).then_some(Limit::Steps)) {
                Some(Limit::Interrupt) => return Err(Fail::Limit(Limit::Interrupt)),
                Some(limit) => {
                    self.limit = Some(limit);
                    continue;
                }
                None => self.path.push(entry.clone()),
            }
            let found = deep(|| self.part(entry.result, share));
            self.path.pop();
            match found {
                Ok(result) => kept.push(self.store.single(PredicateEntry { result, ..entry.clone() })),
                Err(fail) if fail.ends_inference() => return Err(fail),
                Err(_) => {}
            }
        }
        Ok(self.store.object(&distinct(kept)))
    }

    fn part(&mut self, mut predicate: Pred, steps: u64) -> Found<Pred> {
        let (end, mut height) = (self.search.steps.saturating_add(steps), None);
        loop {
            let found = self.attempt(predicate, end.saturating_sub(self.search.steps) / ATTEMPT_SHARE);
            match found {
                Ok(_) => return Ok(predicate),
                Err(fail) if fail.ends_inference() => return Err(fail),
                Err(fail @ Fail::Limit(_)) if predicate <= Pred::EMPTY => return Err(fail),
                // Going down a long chain one field at a time would use up the steps at its start.
                Err(Fail::Limit(_)) if self.path.len() >= FAIR_DEPTH => {
                    let lower = height.unwrap_or_else(|| self.height(predicate)) / 4;
                    (predicate, height) = (self.cut(predicate, lower, &mut HashMap::new()), Some(lower));
                }
                Err(_) => return self.parts(predicate, end.saturating_sub(self.search.steps)),
            }
        }
    }

    fn height(&self, predicate: Pred) -> u64 {
        let mut heights = HashMap::<Pred, u64>::new();
        for inner in self.store.closure([predicate]) {
            heights.insert(inner, self.store.entries(inner).map(|entry| heights[&entry.result] + 1).max().unwrap_or(0));
        }
        heights[&predicate]
    }

    fn cut(&mut self, predicate: Pred, height: u64, known: &mut HashMap<(Pred, u64), Pred>) -> Pred {
        if height == 0 || predicate <= Pred::EMPTY {
            return predicate.min(Pred::EMPTY);
        } else if let Some(&cut) = known.get(&(predicate, height)) {
            return cut;
        }
        let mut singles = Vec::new();
        for entry in Vec::from_iter(self.store.entries(predicate).cloned()) {
            let result = deep(|| self.cut(entry.result, height - 1, known));
            singles.push(self.store.single(PredicateEntry { result, ..entry }));
        }
        *known.entry((predicate, height)).or_insert(self.store.object(&singles))
    }
}
