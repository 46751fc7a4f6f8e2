//! The paper's section 3: the subpredicate relation, join, and the language of a class. And the complete system's hiding.

use hashbrown::{HashMap, HashSet};

use super::{
    store::{Label, Pred, PredicateEntry, Store},
    system::System,
};
use crate::{deep::deep, program::table::ClassTable, term::names::ClassId, words::counted};

impl Store {
    /// `a ⊴ b`. Entries are compared as they are written: the relation selects entries, and does not look inside them.
    pub(crate) fn is_subpredicate(&self, a: Pred, b: Pred) -> bool {
        a == b
            || b == Pred::TOP
            || (a.is_object() && b.is_object() && self.parts(b).iter().all(|&single| self.has_part(a, single)))
    }

    /// `⊔`: the entries of all, in order. It is defined on object predicates only.
    pub(crate) fn join(&mut self, predicates: &[Pred]) -> Option<Pred> {
        let parts: Vec<_> = predicates.iter().flat_map(|&predicate| self.parts(predicate)).copied().collect();
        predicates.iter().all(|predicate| predicate.is_object()).then(|| self.object(&parts))
    }

    /// The class that first declares the entry's member, if `class` has that member.
    fn declarer(&self, table: &ClassTable, entry: &PredicateEntry, class: ClassId) -> Option<ClassId> {
        let name = table.name(self.text(entry.label))?;
        let owner = |class| table.method(class, name).map(|method| method.owner);
        match entry.is_method() {
            true => std::iter::successors(owner(class), |&class| owner(table.class(class).parent?)).last(),
            false => table.field(class, name).map(|field| field.owner),
        }
    }
}

/// The entry that keeps a predicate out of a language, and the class at which it does.
pub(crate) struct Outside {
    pub(crate) entry: PredicateEntry,
    pub(crate) class: ClassId,
    pub(crate) system: System,
}

impl Outside {
    pub(crate) fn describe(&self, table: &ClassTable, store: &Store) -> String {
        let Outside { entry, class, system } = self;
        let (label, written, name) = (store.text(entry.label), store.written_label(entry), table.class_name(*class));
        let kind = if entry.is_method() { "method" } else { "field" };
        let named = entry.hidden_in.map(|class| store.text(class));
        let holder = match named.map(|named| table.class_named(named).ok_or(named)) {
            Some(_) if *system != System::Complete => {
                return format!("`{written}` is a hidden label, and only the complete system has those");
            }
            Some(Err(named)) => return format!("there is no class `{named}`"),
            Some(Ok(holder)) => holder,
            None => *class,
        };
        let (holder_name, method) =
            (table.class_name(holder), table.name(label).and_then(|label| table.method(holder, label)));
        if let Some(method) =
            method.filter(|method| entry.is_method() && method.variables.len() != entry.requires.len())
        {
            let (takes, given) = (counted(method.parameters().len(), "argument"), entry.requires.len() - 1);
            return format!("method `{label}` of `{holder_name}` takes {takes}, not {given}");
        }
        match store.declarer(table, entry, holder) {
            None => {
                let declares = |&below: &ClassId| {
                    table.is_subclass(below, *class) && store.declarer(table, entry, below) == Some(below)
                };
                let below = table
                    .name(label)
                    .and_then(|label| table.declarers(label).find(declares))
                    .filter(|_| *system == System::Complete);
                let hidden = below.map(|below| format!("; its hidden label is `{}.{label}`", table.class_name(below)));
                format!("{kind} `{label}` is not visible in `{holder_name}`{}", hidden.unwrap_or_default())
            }
            Some(first) if table.is_subclass(*class, first) => {
                format!("{kind} `{label}` is visible in `{name}`, so it is not hidden there")
            }
            Some(first) if first != holder => {
                format!("{kind} `{label}` is first declared in `{}`, not in `{holder_name}`", table.class_name(first))
            }
            Some(_) => format!("`{written}` speaks of a `{holder_name}`, and this `{name}` is not one"),
        }
    }
}

/// The languages of one system. It remembers what it has found.
pub(crate) struct Languages {
    pub(crate) system: System,
    inside: HashSet<(Pred, ClassId)>,
    hidden: HashMap<(Pred, ClassId, ClassId), Pred>,
}

impl Languages {
    pub(crate) fn new(system: System) -> Self {
        Self { system, inside: HashSet::new(), hidden: HashMap::new() }
    }

    /// Decides `predicate ∈ L(class)`.
    pub(crate) fn check(
        &mut self,
        table: &ClassTable,
        store: &Store,
        predicate: Pred,
        class: ClassId,
    ) -> Result<(), Outside> {
        let (mut pending, mut added) =
            (Vec::from_iter(self.system.has_languages().then_some((predicate, class))), Vec::new());
        while let Some((predicate, class)) = pending.pop() {
            if !self.inside.insert((predicate, class)) {
                continue;
            }
            added.push((predicate, class));
            let Some(entry) = store.only_entry(predicate) else {
                pending.extend(store.parts(predicate).iter().rev().map(|&single| (single, class)));
                continue;
            };
            if self.admit(table, store, entry, class, &mut pending).is_none() {
                added.iter().for_each(|assumed| _ = self.inside.remove(assumed));
                return Err(Outside { entry: entry.clone(), class, system: self.system });
            }
        }
        Ok(())
    }

    /// Whether `class` may have this entry, given that what is added to `pending` is in its language too.
    fn admit(
        &self,
        table: &ClassTable,
        store: &Store,
        entry: &PredicateEntry,
        class: ClassId,
        pending: &mut Vec<(Pred, ClassId)>,
    ) -> Option<()> {
        let hides = |&holder: &ClassId| {
            let is_below = holder != class && table.is_subclass(holder, class);
            self.system == System::Complete && is_below && store.declarer(table, entry, holder) == Some(holder)
        };
        let holder =
            entry.hidden_in.map_or(Some(class), |holder| table.class_named(store.text(holder)).filter(hides))?;
        let name = table.name(store.text(entry.label))?;
        if let [receiver, arguments @ ..] = &entry.requires[..] {
            let method = table.method(holder, name).filter(|method| method.parameters().len() == arguments.len())?;
            pending.extend([(entry.result, method.result), (*receiver, class)]);
            pending.extend(
                arguments.iter().zip(method.parameters()).map(|(&argument, parameter)| (argument, parameter.class)),
            );
        } else {
            pending.push((entry.result, table.field(holder, name)?.class));
        }
        Some(())
    }

    /// `predicate↓to`, where the predicate is one of the subclass `from`. Only the complete system hides.
    pub(crate) fn hide(
        &mut self,
        table: &ClassTable,
        store: &mut Store,
        predicate: Pred,
        from: ClassId,
        to: ClassId,
    ) -> Pred {
        if self.system != System::Complete || from == to || predicate <= Pred::EMPTY {
            return predicate;
        } else if let Some(&known) = self.hidden.get(&(predicate, from, to)) {
            return known;
        }
        let hidden = store.relabel(
            predicate,
            |store, inner| self.hide(table, store, inner, from, to),
            |store, entry| {
                let unseen = store.declarer(table, entry, from).filter(|&first| !table.is_subclass(to, first));
                entry.hidden_in.or_else(|| Some(store.label(table.class_name(unseen?))))
            },
        );
        self.hidden.insert((predicate, from, to), hidden);
        hidden
    }
}

impl Store {
    /// One level of a walk over the labels that speak of the object itself: those of its entries, and those inside their
    /// self predicates. `inner` goes on with the walk.
    pub(crate) fn relabel(
        &mut self,
        predicate: Pred,
        mut inner: impl FnMut(&mut Store, Pred) -> Pred,
        hidden_in: impl FnOnce(&mut Store, &PredicateEntry) -> Option<Label>,
    ) -> Pred {
        let Some(mut entry) = self.only_entry(predicate).cloned() else {
            let parts: Vec<_> =
                Vec::from(self.parts(predicate)).into_iter().map(|single| inner(self, single)).collect();
            return self.object(&parts);
        };
        entry.hidden_in = hidden_in(self, &entry);
        if let Some(receiver) = entry.requires.first_mut() {
            *receiver = deep(|| inner(self, *receiver));
        }
        self.single(entry)
    }
}
