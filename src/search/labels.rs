//! Moving a predicate between a class and its superclass.

use hashbrown::HashMap;

use super::Search;
use crate::{
    predicate::{
        language::Outside,
        store::{Pred, Store},
        system::System,
    },
    program::table::ClassTable,
    term::names::ClassId,
};

/// What has been revealed, and to which class.
pub(super) type Revealed = HashMap<(Pred, ClassId), Pred>;

impl Search<'_> {
    pub(super) fn in_language(&mut self, predicate: Pred, class: ClassId) -> Result<(), Outside> {
        let checked = self.languages.check(self.table, &self.store, predicate, class);
        self.met_language |= checked.is_err();
        checked
    }

    pub(super) fn hide(&mut self, predicate: Pred, from: ClassId, to: ClassId) -> Pred {
        self.languages.hide(self.table, &mut self.store, predicate, from, to)
    }

    /// What an expression of `class` must have, for `p-subT` to give it `predicate` at a superclass. No rule unhides, but
    /// the search reads the rules upwards.
    pub(super) fn reveal(&mut self, predicate: Pred, class: ClassId) -> Pred {
        match self.languages.system {
            System::Complete => reveal(self.table, &mut self.store, &mut self.revealed, predicate, class),
            _ => predicate,
        }
    }
}

fn reveal(table: &ClassTable, store: &mut Store, known: &mut Revealed, predicate: Pred, class: ClassId) -> Pred {
    if predicate <= Pred::EMPTY {
        return predicate;
    } else if let Some(&revealed) = known.get(&(predicate, class)) {
        return revealed;
    }
    let revealed = store.relabel(
        predicate,
        |store, inner| reveal(table, store, known, inner, class),
        |store, entry| {
            entry.hidden_in.filter(|&holder| {
                table.class_named(store.text(holder)).is_none_or(|holder| !table.is_subclass(class, holder))
            })
        },
    );
    known.insert((predicate, class), revealed);
    revealed
}
