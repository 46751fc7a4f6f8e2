//! What a predicate is. In a store, equal ones are one number.
//!
//! Each entry is kept once, as the predicate that has just that entry: a *single*. Any other object predicate is a list of
//! singles, so joining and selecting handle only numbers.

use std::{hash::BuildHasher, sync::OnceLock};

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use crate::{
    syntax::predicate::{Part, Written, WrittenEntry},
    term::phrase::{self, Phrase, Sign, code},
};

/// What the store needs for one predicate besides its list, in bytes.
const PREDICATE_BYTES: u64 = 250;

/// A predicate of a [`Store`]. Its parts have smaller numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pred(u32);

impl Pred {
    pub(crate) const TOP: Pred = Pred(0);
    pub(crate) const NULL: Pred = Pred(1);
    /// `<>`
    pub(crate) const EMPTY: Pred = Pred(2);

    pub(crate) fn is_object(self) -> bool {
        self >= Pred::EMPTY
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Label(u32);

/// `f: ν`, or `m: ψ :: (φs) -> ν`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct PredicateEntry {
    /// The `B` of a hidden label `B.f`.
    pub(crate) hidden_in: Option<Label>,
    pub(crate) label: Label,
    /// For a method, ψ and then the φs. For a field, nothing.
    pub(crate) requires: Vec<Pred>,
    pub(crate) result: Pred,
}

impl PredicateEntry {
    pub(crate) fn is_method(&self) -> bool {
        !self.requires.is_empty()
    }
}

#[derive(Debug, Clone, Default)]
struct Stored {
    /// A single for each entry. A single lists itself.
    parts: Box<[Pred]>,
    /// Of a single.
    entry: Option<PredicateEntry>,
    /// About how many bytes it takes to write.
    length: u64,
    /// The parts in order of number, once one has been looked for.
    sorted: OnceLock<Box<[Pred]>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Store {
    predicates: Vec<Stored>,
    singles: HashMap<PredicateEntry, Pred>,
    /// Those with several entries, with the hashes of their lists.
    lists: HashTable<(Pred, u64)>,
    hasher: DefaultHashBuilder,
    labels: Vec<String>,
    label_numbers: HashMap<String, Label>,
    /// About how much memory it takes.
    pub(crate) bytes: u64,
}

impl Default for Store {
    fn default() -> Self {
        let (singles, lists, hasher, labels, label_numbers, bytes) = Default::default();
        Self {
            predicates: vec![Stored { length: 4, ..Stored::default() }; 3],
            singles,
            lists,
            hasher,
            labels,
            label_numbers,
            bytes,
        }
    }
}

impl Store {
    pub(crate) fn label(&mut self, text: &str) -> Label {
        *self.label_numbers.entry_ref(text).or_insert_with(|| {
            self.labels.push(text.into());
            Label(self.labels.len() as u32 - 1)
        })
    }

    pub(crate) fn text(&self, label: Label) -> &str {
        &self.labels[label.0 as usize]
    }

    /// `f` or `B.f`
    pub(crate) fn written_label(&self, entry: &PredicateEntry) -> String {
        entry.hidden_in.map_or(String::new(), |class| format!("{}.", self.text(class))) + self.text(entry.label)
    }

    /// `<entry>`
    pub(crate) fn single(&mut self, entry: PredicateEntry) -> Pred {
        if let Some(&known) = self.singles.get(&entry) {
            return known;
        }
        let labels: usize = entry.hidden_in.iter().chain([&entry.label]).map(|&label| self.text(label).len()).sum();
        let length = entry
            .requires
            .iter()
            .chain([&entry.result])
            .fold(labels as u64 + 12, |sum, &part| sum.saturating_add(self.length(part)));
        let single = Pred(self.predicates.len() as u32);
        self.bytes += PREDICATE_BYTES + 8 * entry.requires.len() as u64;
        self.singles.insert(entry.clone(), single);
        self.predicates.push(Stored { parts: [single].into(), entry: Some(entry), length, ..Stored::default() });
        single
    }

    /// The predicate with the entries of these singles.
    pub(crate) fn object(&mut self, parts: &[Pred]) -> Pred {
        if parts.len() < 2 {
            return parts.first().copied().unwrap_or(Pred::EMPTY);
        }
        let hash = self.hasher.hash_one(parts);
        if let Some(&(known, _)) = self.lists.find(hash, |&(other, _)| self.parts(other) == parts) {
            return known;
        }
        let length = parts.iter().fold(0u64, |sum, &part| sum.saturating_add(self.length(part)));
        let object = Pred(self.predicates.len() as u32);
        self.bytes += PREDICATE_BYTES + 12 * parts.len() as u64;
        self.lists.insert_unique(hash, (object, hash), |&(_, hash)| hash);
        self.predicates.push(Stored { parts: parts.into(), length, ..Stored::default() });
        object
    }

    /// `<label: result>`
    pub(crate) fn field(&mut self, label: &str, result: Pred) -> Pred {
        let label = self.label(label);
        self.single(PredicateEntry { hidden_in: None, label, requires: Vec::new(), result })
    }

    /// A single for each entry. `top` and `null` have none.
    pub(crate) fn parts(&self, predicate: Pred) -> &[Pred] {
        &self.predicates[predicate.index()].parts
    }

    pub(crate) fn has_part(&self, predicate: Pred, single: Pred) -> bool {
        let Stored { parts, sorted, .. } = &self.predicates[predicate.index()];
        let sort = || {
            let mut sorted = parts.clone();
            sorted.sort_unstable();
            sorted
        };
        if parts.len() < 64 { parts.contains(&single) } else { sorted.get_or_init(sort).binary_search(&single).is_ok() }
    }

    /// The entry of a predicate that has just one.
    pub(crate) fn only_entry(&self, predicate: Pred) -> Option<&PredicateEntry> {
        self.predicates[predicate.index()].entry.as_ref()
    }

    pub(crate) fn entry(&self, single: Pred) -> &PredicateEntry {
        self.only_entry(single).expect("the parts of a predicate are singles")
    }

    pub(crate) fn entries(&self, predicate: Pred) -> impl Iterator<Item = &PredicateEntry> {
        self.parts(predicate).iter().map(|&single| self.entry(single))
    }

    /// About how many bytes `predicate` takes to write, saturating.
    pub(crate) fn length(&self, predicate: Pred) -> u64 {
        self.predicates[predicate.index()].length
    }

    /// Adds a predicate as it was read.
    pub(crate) fn add(&mut self, written: &Written) -> Pred {
        let mut objects = Vec::new();
        let part = |part: &Part, objects: &[Pred]| match *part {
            Part::Top => Pred::TOP,
            Part::Null => Pred::NULL,
            Part::Object(index) => objects[index],
        };
        for entries in &written.objects {
            let single = |entry: &WrittenEntry| {
                let (hidden_in, label) =
                    (entry.hidden_in.as_ref().map(|class| self.label(class)), self.label(&entry.label));
                let requires = entry.requires.iter().map(|required| part(required, &objects)).collect();
                self.single(PredicateEntry { hidden_in, label, requires, result: part(&entry.result, &objects) })
            };
            let parts: Vec<_> = entries.iter().map(single).collect();
            objects.push(self.object(&parts));
        }
        part(&written.root, &objects)
    }

    /// `roots` and all that they are made of, parts first.
    pub(crate) fn closure(&self, roots: impl IntoIterator<Item = Pred>) -> Vec<Pred> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), hashbrown::HashSet::new());
        while let Some(predicate) = pending.pop() {
            match self.only_entry(predicate) {
                _ if !seen.insert(predicate) => {}
                Some(entry) => pending.extend(entry.requires.iter().chain([&entry.result])),
                None => pending.extend(self.parts(predicate)),
            }
        }
        let mut all = Vec::from_iter(seen);
        all.sort_unstable();
        all
    }

    /// Copies a predicate of another store.
    pub(crate) fn import(&mut self, other: &Store, predicate: Pred) -> Pred {
        let mut copies = HashMap::<Pred, Pred>::new();
        for original in other.closure([predicate]) {
            let copy = match other.only_entry(original) {
                _ if original <= Pred::EMPTY => original,
                Some(entry) => {
                    let (hidden_in, label) = (
                        entry.hidden_in.map(|class| self.label(other.text(class))),
                        self.label(other.text(entry.label)),
                    );
                    let requires = entry.requires.iter().map(|part| copies[part]).collect();
                    self.single(PredicateEntry { hidden_in, label, requires, result: copies[&entry.result] })
                }
                None => self.object(&Vec::from_iter(other.parts(original).iter().map(|part| copies[part]))),
            };
            copies.insert(original, copy);
        }
        copies[&predicate]
    }

    /// Writes `predicate`. Once `budget` bytes are out, the entries that are left become `…`.
    pub(crate) fn show(&self, predicate: Pred, budget: usize) -> String {
        self.write(predicate, budget, |_| {})
    }

    /// The same, in parts.
    pub(crate) fn phrase(&self, predicate: Pred, budget: usize) -> Phrase<'_> {
        let mut parts = Vec::new();
        self.write(predicate, budget, |part| parts.push(part));
        Phrase { parts }
    }

    fn write<'a>(&'a self, predicate: Pred, budget: usize, mut written: impl FnMut(phrase::Part<'a>)) -> String {
        enum Task<'a> {
            Part(phrase::Part<'a>),
            Predicate(Pred),
            Entries(&'a [Pred]),
        }
        let (words, sign) =
            (|text: &'a str| Task::Part(phrase::Part::Words(text.into())), |it| Task::Part(phrase::Part::Sign(it)));
        let (mut out, mut tasks) = (String::new(), vec![Task::Predicate(predicate)]);
        while let Some(task) = tasks.pop() {
            let start = tasks.len();
            match task {
                Task::Part(part) => {
                    part.write(&mut out, "");
                    written(part);
                }
                Task::Predicate(Pred::TOP) => tasks.push(sign(Sign::Top)),
                Task::Predicate(Pred::NULL) => tasks.push(sign(Sign::Null)),
                Task::Predicate(object) => {
                    tasks.extend([sign(Sign::OpenObject), Task::Entries(self.parts(object)), sign(Sign::CloseObject)]);
                }
                Task::Entries([]) => {}
                Task::Entries(_) if out.len() >= budget => tasks.push(words("…")),
                Task::Entries([first, rest @ ..]) => {
                    let entry = self.entry(*first);
                    let owner = entry.hidden_in.iter().flat_map(|&class| [self.text(class), "."]);
                    tasks.extend(owner.chain([self.text(entry.label)]).map(|name| Task::Part(code(name))));
                    tasks.push(words(": "));
                    if let [this, arguments @ ..] = &entry.requires[..] {
                        tasks.extend([Task::Predicate(*this), words(" :: (")]);
                        for (index, &argument) in arguments.iter().enumerate() {
                            tasks.extend(
                                (index > 0).then(|| words(", ")).into_iter().chain([Task::Predicate(argument)]),
                            );
                        }
                        tasks.extend([words(") "), sign(Sign::Result), words(" ")]);
                    }
                    tasks.push(Task::Predicate(entry.result));
                    tasks.extend((!rest.is_empty()).then(|| [words(", "), Task::Entries(rest)]).into_iter().flatten());
                }
            }
            tasks[start..].reverse();
        }
        out
    }

    /// Short enough to stand in a sentence.
    pub(crate) fn brief(&self, predicate: Pred) -> String {
        self.show(predicate, 80)
    }
}
