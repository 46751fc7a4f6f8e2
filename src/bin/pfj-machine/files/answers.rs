//! Finding the answers that were handed in, and where the feedback for each goes.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, Read},
    path::{Component, Path, PathBuf},
};

use crate::report::console;

const FEEDBACK_SUFFIX: &str = ".feedback.txt";

#[derive(Default)]
pub(crate) struct Answers {
    /// In the order of their names.
    pub(crate) paths: Vec<PathBuf>,
    /// How many hidden files and folders were passed over.
    pub(crate) hidden: usize,
    /// The real paths of all that has been met, or must not be.
    met: BTreeSet<PathBuf>,
}

impl Answers {
    /// Each file that is `given`, and each in a folder that is, at any depth. The `program` and our own feedback are not answers.
    pub(crate) fn find(given: &[PathBuf], program: &[PathBuf]) -> Answers {
        let mut answers = Answers { met: program.iter().cloned().collect(), ..Answers::default() };
        let mut pending = Vec::from_iter(given.iter().rev().cloned());
        while let Some(path) = pending.pop() {
            // Only folders are known by their real paths: two students may well hand in links to one file.
            let real = fs::canonicalize(&path).ok();
            let is_met =
                real.is_some_and(
                    |real| if path.is_dir() { !answers.met.insert(real) } else { answers.met.contains(&real) },
                );
            match fs::read_dir(&path).and_then(|entries| entries.collect::<io::Result<Vec<_>>>()) {
                _ if is_met && (path.is_dir() || !given.contains(&path)) => {}
                Ok(mut entries) => {
                    entries.sort_by_key(|entry| std::cmp::Reverse(entry.file_name()));
                    for entry in entries {
                        let name = entry.file_name().to_string_lossy().into_owned();
                        let is_hidden = name.starts_with('.') || name == "__MACOSX";
                        answers.hidden += usize::from(is_hidden);
                        pending.extend((!is_hidden && !name.ends_with(FEEDBACK_SUFFIX)).then(|| entry.path()));
                    }
                }
                Err(_) => answers.paths.push(path),
            }
        }
        answers.paths.sort_by(|first, second| first.as_os_str().cmp(second.as_os_str()));
        answers.paths.dedup();
        answers
    }

    /// For each answer, the path of its feedback within a folder. It is the answer's, less the folders that all have in common.
    pub(crate) fn feedback_paths(&self) -> Vec<PathBuf> {
        let parts = |path: &PathBuf| {
            let whole = std::path::absolute(path).unwrap_or(path.clone());
            let mut parts = Vec::new();
            for part in whole.components() {
                match part {
                    Component::Normal(name) => parts.push(name.to_owned()),
                    Component::ParentDir => _ = parts.pop(),
                    Component::Prefix(_) | Component::RootDir | Component::CurDir => {}
                }
            }
            parts
        };
        let all = Vec::from_iter(self.paths.iter().map(parts));
        let is_common = |depth: &usize| all.iter().all(|own| depth + 1 < own.len() && own[*depth] == all[0][*depth]);
        let common = (0..all.first().map_or(0, Vec::len)).take_while(is_common).count();
        let within = |own: &Vec<_>| {
            let mut path = PathBuf::from_iter(&own[common..]).into_os_string();
            path.push(FEEDBACK_SUFFIX);
            path.into()
        };
        all.iter().map(within).collect()
    }
}

/// The first `most` bytes of an answer and one more, or else why they cannot be read. A pipe that was found in a folder would
/// keep everyone waiting, so one is read only if it `was_named`.
pub(crate) fn read(path: &Path, most: usize, was_named: bool) -> Result<Vec<u8>, String> {
    let read = || {
        let reader: Box<dyn Read> = match path.metadata() {
            _ if path == Path::new("-") => Box::new(io::stdin()),
            Ok(facts) if facts.is_dir() => return fs::read_dir(path).map(|_| Vec::new()),
            Ok(facts) if !facts.is_file() && !was_named => return Err(io::Error::other("it is not an ordinary file")),
            _ => Box::new(File::open(path)?),
        };
        let mut bytes = Vec::new();
        reader.take(most as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|error| format!("the file cannot be read: {}", console::describe(&error)))
}
