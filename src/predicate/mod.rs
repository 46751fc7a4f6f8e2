//! The predicate system: predicates, languages, and the search for derivations.

mod checker;
pub(crate) mod derivation;
pub(crate) mod language;
pub(crate) mod saved;

use std::{fmt, str::FromStr, sync::Arc};

use self::language::Languages;
use crate::{
    Diagnostics, Program, Source,
    syntax::{
        parser::Parser,
        predicate::{Pred, Store},
        source::SourceMap,
    },
};

/// A longer predicate is written shortened.
pub(crate) const MAX_WRITTEN_BYTES: usize = 16 << 20;

/// A predicate, such as `<f: null, m: <f: null> :: () -> null>`. It parses from that form and prints in it.
#[derive(Clone)]
pub struct Predicate {
    pub(crate) store: Arc<Store>,
    pub(crate) root: Pred,
}

impl Predicate {
    /// Parses a text that messages call `name`.
    pub(crate) fn named(name: &str, text: &str) -> Result<Predicate, Diagnostics> {
        let (source, mut sources, mut store) =
            (Arc::new(Source::new(name, text)), SourceMap::default(), Store::default());
        let parser = Parser::new(source.text(), sources.add(source.clone())?);
        let root = parser.lone_predicate(&mut store).map_err(|message| message.within(&sources))?;
        Ok(Predicate { store: Arc::new(store), root })
    }

    /// One store with both predicates in it.
    pub(crate) fn beside(&self, other: &Predicate) -> (Store, Pred, Pred) {
        let mut store = Store::default();
        let (ours, theirs) = (store.import(&self.store, self.root), store.import(&other.store, other.root));
        (store, ours, theirs)
    }

    /// Whether this is a normal predicate: anything but `top`.
    pub fn is_normal(&self) -> bool {
        self.root != Pred::TOP
    }

    /// The subpredicate relation `⊴`: `other` is this, or `top`, or a selection of this one's entries.
    pub fn is_subpredicate_of(&self, other: &Predicate) -> bool {
        let (store, ours, theirs) = self.beside(other);
        store.is_subpredicate(ours, theirs)
    }

    /// The join `⊔`: this one's entries and then the other's. `None` unless both are object predicates.
    pub fn join(&self, other: &Predicate) -> Option<Predicate> {
        let (mut store, ours, theirs) = self.beside(other);
        let root = store.join(&[ours, theirs])?;
        Some(Predicate { store: Arc::new(store), root })
    }

    /// Whether this is in the language of the class of this name. If `program` has no such class, it is not.
    pub fn is_in_language(&self, program: &Program, class: &str) -> bool {
        let table = &program.scope.table;
        table
            .class_named(class)
            .is_some_and(|class| Languages::default().check(table, &self.store, self.root, class).is_ok())
    }

    pub(crate) fn fits(&self) -> bool {
        self.store.length(self.root) <= MAX_WRITTEN_BYTES as u64
    }
}

impl FromStr for Predicate {
    type Err = Diagnostics;

    fn from_str(text: &str) -> Result<Predicate, Diagnostics> {
        Predicate::named("predicate", text)
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.store.show(self.root, if self.fits() { usize::MAX } else { 2_000 }))
    }
}

impl fmt::Debug for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Predicate) -> bool {
        let (_, ours, theirs) = self.beside(other);
        ours == theirs
    }
}

impl Eq for Predicate {}
