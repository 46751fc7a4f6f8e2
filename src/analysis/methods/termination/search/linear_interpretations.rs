//! Linear interpretations: other ways to count the size of a value. Turning `new Fork(new Fork(a, b), c)` into
//! `new Fork(a, new Fork(b, c))` keeps the number of objects, but makes the value smaller if each left side counts twice.
//!
//! The weights of the classes multiply the factors of a measure, so the two cannot come from one linear program. The weights
//! are therefore tried in turn, each a small change to the plain size, and the linear programs of `size_relations` and
//! `ranking_functions` then interpret the methods.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    super::{
        checker::{
            bodies::subclasses,
            clause::Shape,
            dependency_pairs::Link,
            sizes::{Norm, Weights},
        },
        effort::Attempt,
    },
    Search,
    ranking_functions::Over,
};
use crate::{program::table::ClassTable, term::names::ClassId};

/// So many are tried on each part of the graph.
const MAX_NORMS: usize = 24;
const MAX_SUBCLASSES: usize = 8;

impl Search<'_, '_, '_> {
    pub(super) fn remove_cycles_by_interpretation(&mut self) -> Attempt<()> {
        self.on_each_part(|search, part| {
            for norm in interpretations(search.library.bodies.table, &search.classes_in(part)).take(MAX_NORMS) {
                if search.remove_links(part, &norm, Over::Calls)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// Those of the objects in its pairs, and some that their unknown values may have.
    fn classes_in(&self, part: &[Link]) -> BTreeSet<ClassId> {
        let (table, mut classes) = (self.library.bodies.table, BTreeSet::new());
        for pair in BTreeSet::from_iter(part.iter().map(|link| link.from)) {
            for shape in &self.graph.pairs[pair].shapes {
                match *shape {
                    Shape::Unknown(bound) => classes.extend(subclasses(table, bound).take(MAX_SUBCLASSES)),
                    Shape::Object { class, .. } => _ = classes.insert(class),
                    Shape::Null => {}
                }
            }
        }
        classes
    }
}

/// One class alone is counted; or a field counts twice, or not at all; or an object counts one more.
fn interpretations(table: &ClassTable, classes: &BTreeSet<ClassId>) -> impl Iterator<Item = Norm> {
    let plain = |class| Norm::Size.weights(table, class);
    let with_fields = || classes.iter().copied().filter(|&class| table.field_count(class) > 0);
    let only = move |counted| {
        let others = with_fields().filter(|&class| class != counted);
        BTreeMap::from_iter(others.map(|class| (class, Weights { own: 0, ..plain(class) })))
    };
    let with_factor = move |class, slot: usize, factor| {
        let mut weights = plain(class);
        weights.fields[slot] = factor;
        BTreeMap::from([(class, weights)])
    };
    let fields = move |factor| {
        with_fields()
            .flat_map(move |class| (0..table.field_count(class)).map(move |slot| with_factor(class, slot, factor)))
    };
    let heavier =
        move |&class: &ClassId| BTreeMap::from([(class, Weights { own: plain(class).own + 1, ..plain(class) })]);
    let all = with_fields().map(only).chain(fields(2)).chain(classes.iter().map(heavier)).chain(fields(0));
    all.filter(|weights| !weights.is_empty()).map(Norm::Interpretation)
}
