//! The files that `play` was given, as they are on disk now. No other file is ever read.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use pfj_machine::{Diagnostics, Source};
use serde_json::{Value, json};

use crate::arguments::input::{self, ProgramFlags};

/// An editor may save by removing and renaming, so a file counts as deleted only once it has been missing for this long.
const GRACE: Duration = Duration::from_secs(1);

pub(crate) struct Files {
    files: Vec<File>,
    /// Goes up with each change, so that the page need not fetch what it has.
    version: u64,
}

struct File {
    /// An example, standard input and a pipe have none, and never change.
    path: Option<PathBuf>,
    stamp: Option<(SystemTime, u64)>,
    /// The last text that could be read.
    source: Source,
    problem: Option<String>,
    missing_since: Option<Instant>,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl File {
    /// Says whether it has changed.
    fn refresh(&mut self) -> bool {
        let Some(path) = &self.path else { return false };
        let Some(now) = stamp(path) else {
            let is_deleted = self.missing_since.get_or_insert_with(Instant::now).elapsed() > GRACE;
            let words = Some(format!("{} is no longer on disk. This page still has its text.", self.source.name()));
            let is_news = is_deleted && self.problem != words;
            if is_news {
                (self.stamp, self.problem) = (None, words);
            }
            return is_news;
        };
        self.missing_since = None;
        if self.stamp.replace(now) == Some(now) {
            return false;
        }
        let read = input::read_source(path).map(|source| self.source = source);
        self.problem = read.err().map(|errors| errors.iter().map(|error| error.message()).collect());
        true
    }
}

impl Files {
    pub(crate) fn read(flags: &ProgramFlags) -> Result<Files, Diagnostics> {
        let sources = flags.sources()?;
        let paths = std::iter::repeat_n(None, sources.len() - flags.files.len()).chain(flags.files.iter().map(Some));
        // With no stamp yet, each is read once more, so a change just now is not missed.
        let file = |(source, path): (Source, Option<&PathBuf>)| {
            let path = path.filter(|&path| path != Path::new("-") && path.is_file()).cloned();
            File { path, stamp: None, source, problem: None, missing_since: None }
        };
        Ok(Files { files: sources.into_iter().zip(paths).map(file).collect(), version: 1 })
    }

    /// The version, and the files unless the page has `known` them.
    pub(super) fn since(&mut self, known: u64) -> Value {
        for file in &mut self.files {
            self.version += u64::from(file.refresh());
        }
        let file =
            |it: &File| json!({ "name": it.source.name(), "text": it.source.as_written(), "problem": it.problem });
        json!({ "version": self.version, "files": (known != self.version).then(|| Vec::from_iter(self.files.iter().map(file))) })
    }
}
