//! The most informative predicate on fields.

use hashbrown::HashMap;

use super::{
    Closure, Fail, Found, ProofId, Search,
    choice::graver,
    evaluate::{Reading, Source},
};
use crate::{
    machine::Limit,
    predicate::store::Pred,
    program::table::Field,
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

pub(super) struct Inferred {
    pub(super) predicate: Pred,
    pub(super) proof: ProofId,
    /// The limit that kept some field out of it.
    pub(super) limit: Option<Limit>,
}

struct Inference {
    root: Closure,
    class: ClassId,
    /// The fields from the root to here, if each part must be proved before it is kept.
    path: Option<Vec<Name>>,
    known: HashMap<(NodeId, ClassId, u64), Option<Pred>>,
    limit: Option<Limit>,
}

impl<'a> Search<'a> {
    /// Infers a normal predicate, or says why there is none. As with approximants, fields lie one deeper.
    pub(super) fn infer(&mut self, root: Closure, class: ClassId, depth: u64) -> Found<Inferred> {
        let base = match self
            .head_form(self.term(root), Reading::Predicates)
            .map(|value| self.evaluator.graph().head(value))?
        {
            Head::Null => Pred::NULL,
            _ => Pred::EMPTY,
        };
        self.decide(root, class, base).or_else(|fail| match fail {
            Fail::No(_) if base == Pred::EMPTY && !self.declared.is_empty() => {
                self.decide(root, class, Pred::NULL).map_err(|other| graver(fail, other))
            }
            _ => Err(fail),
        })?;
        // Mostly, what evaluation shows can be proved as a whole. If not, it is found again, part by part.
        let mut inference = Inference { root, class, path: None, known: HashMap::new(), limit: None };
        loop {
            let predicate = self.describe(&mut inference, self.term(root), class, depth)?.unwrap_or(Pred::TOP);
            self.renew();
            match self.decide(root, class, predicate) {
                Ok(proof) if predicate != Pred::TOP || inference.path.is_some() => {
                    return Ok(Inferred { predicate, proof, limit: inference.limit });
                }
                Ok(_) | Err(Fail::No(_)) if inference.path.is_none() => inference.path = Some(Vec::new()),
                Ok(_) => return Err(Fail::Limit(Limit::Steps)),
                Err(fail) => return Err(fail),
            }
        }
    }

    /// Gives `work` half of the steps that are left, so that a field which never answers leaves some for the others.
    fn attempt<T>(&mut self, inference: &mut Inference, work: impl FnOnce(&mut Self) -> Found<T>) -> Found<Option<T>> {
        match self.within((self.cap - self.steps).div_ceil(2), work).unwrap_or(Err(Fail::Limit(Limit::Steps))) {
            Ok(found) => Ok(Some(found)),
            Err(Fail::No(_)) => Ok(None),
            Err(Fail::Limit(Limit::Steps)) => {
                inference.limit = Some(Limit::Steps);
                Ok(None)
            }
            Err(fail) => Err(fail),
        }
    }

    /// Whether the root has `predicate` at the end of the path.
    fn holds(&mut self, inference: &mut Inference, predicate: Pred) -> Found<bool> {
        let Some(path) = &inference.path else { return Ok(true) };
        let goal = path.iter().rev().fold(predicate, |inner, &name| self.store.field(self.table.text(name), inner));
        let (root, class) = (inference.root, inference.class);
        Ok(self.in_language(goal, class).is_ok()
            && self.attempt(inference, |search| search.decide(root, class, goal))?.is_some())
    }

    fn describe(&mut self, inference: &mut Inference, term: NodeId, class: ClassId, depth: u64) -> Found<Option<Pred>> {
        if depth == 0 {
            return Ok(None);
        } else if let Some(&known) = inference.known.get(&(term, class, depth)).filter(|_| inference.path.is_none()) {
            return Ok(known);
        }
        let Some(value) = self.attempt(inference, |search| search.head_form(term, Reading::Predicates))? else {
            return Ok(None);
        };
        let head = self.evaluator.graph().head(value);
        let found = if head != Head::Null && self.holds(inference, Pred::EMPTY)? {
            let mut entries = Vec::new();
            for field in self.fields_of(value, class).into_iter().filter(|_| depth > 1) {
                entries.extend(self.describe_field(inference, value, field, depth - 1)?);
            }
            self.store.join(&entries)
        } else {
            (!matches!(head, Head::New(_)) && self.holds(inference, Pred::NULL)?).then_some(Pred::NULL)
        };
        inference.known.insert((term, class, depth), found);
        Ok(found)
    }

    /// The fields that are visible in `class` or, without languages, all that the value is known to have.
    fn fields_of(&self, mut value: NodeId, class: ClassId) -> Vec<&'a Field> {
        let graph = self.evaluator.graph();
        while let Head::Assign(_) = graph.head(value) {
            value = graph.operands(value)[0];
        }
        self.table.fields(match graph.head(value) {
            Head::New(own) if self.languages.is_none() => own,
            Head::Var(variable) if self.languages.is_none() => self.evaluator.variables[variable as usize].class,
            _ => class,
        })
    }

    /// The entries for one field. A variable's entries are given as they are, since they cannot be weakened inside.
    fn describe_field(
        &mut self,
        inference: &mut Inference,
        value: NodeId,
        field: &Field,
        depth: u64,
    ) -> Found<Vec<Pred>> {
        match self.source(value, field.name) {
            Source::Term(term) => {
                inference.path.iter_mut().for_each(|path| path.push(field.name));
                let found = self.nested(|search| search.describe(inference, term, field.class, depth))?;
                inference.path.iter_mut().for_each(|path| _ = path.pop());
                Ok(Vec::from_iter(found.map(|inner| self.store.field(self.table.text(field.name), inner))))
            }
            Source::Entries(value) => {
                let (offers, mut kept) = (self.offers(value), Vec::new());
                for offer in Vec::from_iter(self.labelled(&offers, Head::Field(field.name), field.name)) {
                    kept.extend(self.holds(inference, offer)?.then_some(offer));
                }
                Ok(kept)
            }
        }
    }
}
