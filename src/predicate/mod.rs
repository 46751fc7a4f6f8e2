//! All that the validity of a derivation rests on: what a predicate is, languages, derivations, their saved form, and
//! the checker. Nothing here knows of the search, or of how a derivation is shown.

mod checker;
pub(crate) mod derivation;
pub(crate) mod language;
pub(crate) mod saved;
pub(crate) mod store;
pub(crate) mod system;

use std::{fmt, str::FromStr, sync::Arc};

use self::{
    language::Languages,
    store::{Pred, Store},
    system::System,
};
use crate::{
    program::Program,
    syntax::{
        diagnostic::Diagnostics,
        parser::Parser,
        source::{Source, SourceMap},
    },
};

/// A longer predicate is written shortened.
pub(crate) const MAX_WRITTEN_BYTES: usize = 16 << 20;

/// A predicate, such as `<f: null, m: <f: null> :: () -> null>`. It parses from that form and prints in it.
///
/// It belongs to no program. Its labels get a meaning when it is tested against a class, or derived.
///
/// ```
/// # use pfj_machine::*;
/// let [f, g]: [Predicate; 2] = ["<f: null>".parse()?, "<g: <>>".parse()?];
/// let both = f.join(&g).unwrap();
/// assert!(both.to_string() == "<f: null, g: <>>" && both.is_subpredicate_of(&g));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Predicate {
    pub(crate) store: Arc<Store>,
    pub(crate) root: Pred,
}

impl Predicate {
    /// Parses a text that messages call by its name.
    pub fn from_source(source: Source) -> Result<Predicate, Diagnostics> {
        let (source, mut sources, mut store) = (Arc::new(source), SourceMap::default(), Store::default());
        let parser = Parser::new(source.text(), sources.add(source.clone())?);
        let root = store.add(&parser.lone_predicate().map_err(|message| message.within(&sources))?);
        Ok(Predicate { store: Arc::new(store), root })
    }

    /// One store with both predicates in it.
    fn beside(&self, other: &Predicate) -> (Store, Pred, Pred) {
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
        matches!(self.outside_language(program, class), Ok(None))
    }

    /// What keeps this out of the language of a class, if anything does. It is an error if there is no such class.
    pub fn outside_language(&self, program: &Program, class: &str) -> Result<Option<String>, Diagnostics> {
        self.outside_language_of(System::Paper, program, class)
    }

    /// The same for the languages of any system. The plain one keeps nothing out.
    pub fn outside_language_of(
        &self,
        system: System,
        program: &Program,
        class: &str,
    ) -> Result<Option<String>, Diagnostics> {
        let (table, class) = (&program.scope.table, program.scope.class_named(class)?);
        let checked = Languages::new(system).check(table, &self.store, self.root, class);
        Ok(checked.err().map(|outside| outside.describe(table, &self.store)))
    }

    /// The first entry of `other` that this object predicate does not have, as a predicate of its own.
    pub fn missing_entry(&self, other: &Predicate) -> Option<Predicate> {
        let (store, ours, theirs) = self.beside(other);
        let root = *store.parts(theirs).iter().find(|&&single| ours.is_object() && !store.has_part(ours, single))?;
        Some(Predicate { store: Arc::new(store), root })
    }

    /// Its text, short enough to stand in a sentence.
    pub fn brief(&self) -> String {
        self.store.brief(self.root)
    }

    /// Whether it prints whole. One of over 16 MiB is shortened.
    pub fn fits(&self) -> bool {
        self.store.length(self.root) <= MAX_WRITTEN_BYTES as u64
    }
}

impl FromStr for Predicate {
    type Err = Diagnostics;

    fn from_str(text: &str) -> Result<Predicate, Diagnostics> {
        Predicate::from_source(Source::new("predicate", text))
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
