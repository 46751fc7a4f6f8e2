//! The most informative predicate on fields, as far as evaluation shows it.
//!
//! The fields take turns, which grow, so that one which is slow or never answers does not starve the others.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::{
    Fail, Found, Search,
    evaluate::{Reading, Source},
};
use crate::{
    machine::Limit,
    predicate::{store::Pred, system::System},
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// The steps of a position's first turn. Each later turn is twice as long.
const FIRST_TURN: u64 = 64;
const LEVELS: usize = 56;

/// A term that is to be described at a class, with so much depth left.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    term: NodeId,
    class: ClassId,
    depth: u64,
}

enum Shape {
    Null,
    /// `class` is the value's own.
    Object {
        class: ClassId,
        parts: Vec<Part>,
    },
}

enum Part {
    Field(Name, Position),
    /// A variable's entries are given as they are, since they cannot be weakened inside.
    Offer(Pred),
}

/// The positions whose next turn has one length, and the steps that such turns have had.
#[derive(Default, Clone)]
struct Level {
    waiting: VecDeque<Position>,
    spent: u64,
}

impl Search<'_> {
    /// A normal predicate that the main expression should have, and the limit that kept some field out of it. As with
    /// approximants, fields lie one deeper.
    pub(super) fn survey(&mut self, class: ClassId, depth: u64) -> Found<(Pred, Option<Limit>)> {
        let root = Position { term: self.term(self.root()), class, depth };
        let (mut levels, mut shapes) = (vec![Level::default(); LEVELS], HashMap::<Position, Option<Shape>>::new());
        let mut found = vec![(root, self.shape(root)?)];
        let (mut limit, mut waiting) = (None, 0);
        self.renew();
        self.in_half_the_time(|search| {
            loop {
                for (position, shape) in found.drain(..) {
                    let parts = if let Shape::Object { parts, .. } = &shape { &parts[..] } else { &[] };
                    for part in parts {
                        if let Part::Field(_, inner) = *part
                            && shapes.try_insert(inner, None).is_ok()
                        {
                            levels[0].waiting.push_back(inner);
                            (waiting, search.items) = (waiting + 1, search.items + 2);
                        }
                    }
                    shapes.insert(position, Some(shape));
                }
                let due = (0..LEVELS)
                    .filter(|&level| !levels[level].waiting.is_empty())
                    .min_by_key(|&level| levels[level].spent + (FIRST_TURN << level));
                let Some((level, position)) = due.and_then(|level| Some((level, levels[level].waiting.pop_front()?)))
                else {
                    return Ok(());
                };
                let (before, share) = (search.steps, search.steps_left().div_ceil(2 * waiting - 1).max(2));
                match search.within(share.min(FIRST_TURN << level), |search| {
                    search.tick().and_then(|()| search.shape(position))
                }) {
                    None => levels[(level + 1).min(LEVELS - 1)].waiting.push_back(position),
                    Some(Err(fail)) if fail.ends_inference() => return Err(fail),
                    Some(Err(Fail::Limit(reached))) => {
                        limit = Some(reached);
                        return Ok(());
                    }
                    Some(shape) => {
                        found.extend(shape.ok().map(|shape| (position, shape)));
                        waiting -= 1;
                    }
                }
                levels[level].spent += search.steps - before;
            }
        })?;
        Ok((self.describe(shapes, root), limit))
    }

    fn shape(&mut self, Position { term, class, depth }: Position) -> Found<Shape> {
        let value = self.head_form(term, Reading::Predicates)?;
        let own = match self.evaluator.graph().head(value) {
            Head::Null => return Ok(Shape::Null),
            Head::New(own) => own,
            Head::Var(_)
            | Head::Omega
            | Head::Field(_)
            | Head::Assign(_)
            | Head::Invoke(_)
            | Head::Cast(_)
            | Head::Elided => self.offers(value).class,
        };
        let (system, mut parts) = (self.languages.system, Vec::new());
        for field in
            self.table.fields(if system == System::Paper { class } else { own }).into_iter().filter(|_| depth > 1)
        {
            match self.source(value, field.name) {
                Source::Term(term) => {
                    parts.push(Part::Field(field.name, Position { term, class: field.class, depth: depth - 1 }))
                }
                Source::Entries(value) => {
                    let offers = self.offers(value);
                    parts.extend(self.labelled(&offers.singles, Head::Field(field.name), field.name).map(Part::Offer));
                }
            }
        }
        if system == System::Complete && depth > 1 && !matches!(self.evaluator.graph().head(value), Head::New(_)) {
            let offers = self.offers(value);
            let is_hidden_field =
                |&single: &Pred| self.store.entries(single).any(|it| it.hidden_in.is_some() && !it.is_method());
            parts.extend(offers.singles.iter().copied().filter(is_hidden_field).map(Part::Offer));
        }
        Ok(Shape::Object { class: own, parts })
    }

    fn describe(&mut self, shapes: HashMap<Position, Option<Shape>>, root: Position) -> Pred {
        let mut shapes: Vec<_> = shapes.into_iter().filter_map(|(position, shape)| Some((position, shape?))).collect();
        shapes.sort_unstable_by_key(|(Position { term, class, depth }, _)| (*depth, *term, *class));
        let mut predicates = HashMap::new();
        for (position, shape) in shapes {
            let Shape::Object { class, parts } = shape else {
                predicates.insert(position, Pred::NULL);
                continue;
            };
            let single = |part| match part {
                Part::Field(name, inner) => Some(self.store.field(self.table.text(name), *predicates.get(&inner)?)),
                Part::Offer(single) => Some(single),
            };
            let singles: Vec<_> = parts.into_iter().filter_map(single).collect();
            let own = self.store.object(&singles);
            predicates.insert(position, self.hide(own, class, position.class));
        }
        predicates[&root]
    }
}
