//! What a predicate is. In a store, equal ones are one number.

use hashbrown::HashMap;

use crate::syntax::predicate::{Part, Written, WrittenEntry};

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
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Label(u32);

/// `f: ν`, or `m: ψ :: (φs) -> ν`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    pub(crate) label: Label,
    /// For a method, ψ and then the φs. For a field, nothing.
    pub(crate) requires: Vec<Pred>,
    pub(crate) result: Pred,
}

impl Entry {
    pub(crate) fn is_method(&self) -> bool {
        !self.requires.is_empty()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Store {
    /// Each predicate's entries, and about how many bytes it takes to write.
    predicates: Vec<(Vec<Entry>, u64)>,
    numbers: HashMap<Vec<Entry>, Pred>,
    labels: Vec<String>,
    label_numbers: HashMap<String, Label>,
    /// How many entries all the predicates have.
    pub(crate) entry_count: u64,
}

impl Default for Store {
    fn default() -> Self {
        let (predicates, numbers) = (vec![(Vec::new(), 4); 3], [(Vec::new(), Pred::EMPTY)].into_iter().collect());
        Self { predicates, numbers, labels: Vec::new(), label_numbers: HashMap::new(), entry_count: 0 }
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

    pub(crate) fn object(&mut self, entries: Vec<Entry>) -> Pred {
        if let Some(&known) = self.numbers.get(&entries) {
            return known;
        }
        let parts = entries.iter().flat_map(|entry| entry.requires.iter().chain([&entry.result]));
        let labels: usize = entries.iter().map(|entry| self.text(entry.label).len() + 12).sum();
        let length = parts.fold(labels as u64, |sum, &part| sum.saturating_add(self.length(part)));
        self.entry_count += entries.len() as u64;
        self.predicates.push((entries.clone(), length));
        *self.numbers.entry(entries).or_insert(Pred(self.predicates.len() as u32 - 1))
    }

    /// `<label: result>`
    pub(crate) fn field(&mut self, label: &str, result: Pred) -> Pred {
        let label = self.label(label);
        self.object(vec![Entry { label, requires: Vec::new(), result }])
    }

    /// `top` and `null` have none.
    pub(crate) fn entries(&self, predicate: Pred) -> &[Entry] {
        &self.predicates[predicate.0 as usize].0
    }

    /// About how many bytes `predicate` takes to write, saturating.
    pub(crate) fn length(&self, predicate: Pred) -> u64 {
        self.predicates[predicate.0 as usize].1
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
            let entry = |entry: &WrittenEntry| Entry {
                label: self.label(&entry.label),
                requires: entry.requires.iter().map(|required| part(required, &objects)).collect(),
                result: part(&entry.result, &objects),
            };
            let entries = entries.iter().map(entry).collect();
            objects.push(self.object(entries));
        }
        part(&written.root, &objects)
    }

    /// Copies a predicate of another store.
    pub(crate) fn import(&mut self, other: &Store, predicate: Pred) -> Pred {
        let mut needed = vec![false; predicate.0 as usize + 1];
        needed[predicate.0 as usize] = true;
        for number in (0..needed.len()).rev() {
            for entry in other.predicates[number].0.iter().take(if needed[number] { usize::MAX } else { 0 }) {
                entry.requires.iter().chain([&entry.result]).for_each(|part| needed[part.0 as usize] = true);
            }
        }
        let mut copies: Vec<_> = (0..=predicate.0).map(Pred).collect();
        for number in (Pred::EMPTY.0 as usize..needed.len()).filter(|&number| needed[number]) {
            let copy = |entry: &Entry| Entry {
                label: self.label(other.text(entry.label)),
                requires: entry.requires.iter().map(|part| copies[part.0 as usize]).collect(),
                result: copies[entry.result.0 as usize],
            };
            let entries = other.predicates[number].0.iter().map(copy).collect();
            copies[number] = self.object(entries);
        }
        copies[predicate.0 as usize]
    }

    /// Writes `predicate`. Once `budget` bytes are out, the entries that are left become `…`.
    pub(crate) fn show(&self, predicate: Pred, budget: usize) -> String {
        enum Task<'a> {
            Text(&'a str),
            Predicate(Pred),
            Entries(&'a [Entry]),
        }
        let (mut out, mut tasks) = (String::new(), vec![Task::Predicate(predicate)]);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Text(text) => out += text,
                Task::Predicate(Pred::TOP) => out += "top",
                Task::Predicate(Pred::NULL) => out += "null",
                Task::Predicate(object) => {
                    tasks.extend([Task::Text(">"), Task::Entries(self.entries(object)), Task::Text("<")])
                }
                Task::Entries([]) => {}
                Task::Entries(_) if out.len() >= budget => out += "…",
                Task::Entries([entry, rest @ ..]) => {
                    let start = tasks.len();
                    tasks.extend([Task::Text(self.text(entry.label)), Task::Text(": ")]);
                    for (index, &part) in entry.requires.iter().enumerate() {
                        let is_last = index + 1 == entry.requires.len();
                        let after =
                            [[", ", ") -> "], [" :: (", " :: () -> "]][usize::from(index == 0)][usize::from(is_last)];
                        tasks.extend([Task::Predicate(part), Task::Text(after)]);
                    }
                    tasks.extend([
                        Task::Predicate(entry.result),
                        Task::Text(if rest.is_empty() { "" } else { ", " }),
                        Task::Entries(rest),
                    ]);
                    tasks[start..].reverse();
                }
            }
        }
        out
    }

    /// Short enough to stand in a sentence.
    pub(crate) fn brief(&self, predicate: Pred) -> String {
        self.show(predicate, 80)
    }
}
