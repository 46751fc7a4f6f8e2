//! The paper's section 3: the subpredicate relation, join, and the language of a class.

use hashbrown::HashSet;

use super::store::{Entry, Pred, Store};
use crate::{program::table::ClassTable, term::names::ClassId, words::counted};

impl Store {
    /// `a ⊴ b`. Entries are compared as they are written: the relation selects entries, and does not look inside them.
    pub(crate) fn is_subpredicate(&self, a: Pred, b: Pred) -> bool {
        let has_all = || match self.entries(b) {
            [one] => self.entries(a).contains(one),
            wanted => wanted.iter().collect::<HashSet<_>>().is_subset(&self.entries(a).iter().collect()),
        };
        a == b || b == Pred::TOP || (a.is_object() && b.is_object() && has_all())
    }

    /// `⊔`: the entries of all, in order. It is defined on object predicates only.
    pub(crate) fn join(&mut self, parts: &[Pred]) -> Option<Pred> {
        let entries = parts.iter().flat_map(|&part| self.entries(part)).cloned().collect();
        parts.iter().all(|part| part.is_object()).then(|| self.object(entries))
    }
}

/// The entry that keeps a predicate out of a language, and the class at which it does.
pub(crate) struct Outside {
    pub(crate) entry: Entry,
    pub(crate) class: ClassId,
}

impl Outside {
    pub(crate) fn describe(&self, table: &ClassTable, store: &Store) -> String {
        let (label, class) = (store.text(self.entry.label), table.class_name(self.class));
        match table.name(label).and_then(|name| table.method(self.class, name)).filter(|_| self.entry.is_method()) {
            Some(method) => {
                let (takes, given) = (counted(method.parameters().len(), "argument"), self.entry.requires.len() - 1);
                format!("method `{label}` of `{class}` takes {takes}, not {given}")
            }
            None => format!(
                "{} `{label}` is not visible in `{class}`",
                if self.entry.is_method() { "method" } else { "field" }
            ),
        }
    }
}

/// Decides membership of `L(C)`, and remembers what it has found inside.
#[derive(Default)]
pub(crate) struct Languages(HashSet<(Pred, ClassId)>);

impl Languages {
    pub(crate) fn check(
        &mut self,
        table: &ClassTable,
        store: &Store,
        predicate: Pred,
        class: ClassId,
    ) -> Result<(), Outside> {
        let (mut pending, mut seen) = (vec![(predicate, class)], HashSet::new());
        while let Some((predicate, class)) = pending.pop() {
            if self.0.contains(&(predicate, class)) || !seen.insert((predicate, class)) {
                continue;
            }
            for entry in store.entries(predicate) {
                let (name, outside) = (table.name(store.text(entry.label)), || Outside { entry: entry.clone(), class });
                if let [receiver, arguments @ ..] = &entry.requires[..] {
                    let method = name.and_then(|name| table.method(class, name));
                    let method =
                        method.filter(|method| method.parameters().len() == arguments.len()).ok_or_else(outside)?;
                    pending.extend([(entry.result, method.result), (*receiver, class)]);
                    pending.extend(
                        arguments
                            .iter()
                            .zip(method.parameters())
                            .map(|(&argument, parameter)| (argument, parameter.class)),
                    );
                } else {
                    pending.push((
                        entry.result,
                        name.and_then(|name| table.field(class, name)).ok_or_else(outside)?.class,
                    ));
                }
            }
        }
        self.0.extend(seen);
        Ok(())
    }
}
