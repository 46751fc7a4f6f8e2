//! The files that `play` was given, as they are on disk now. No other file is ever read.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use pfj_machine::{Diagnostics, Source};

use super::replies::DiskFile;
use crate::arguments::input::{self, ProgramFlags};

/// An editor may save by removing and renaming, so a file counts as deleted only once it has been missing for this long.
const GRACE: Duration = Duration::from_secs(1);

pub(crate) struct Files {
    files: Vec<WatchedFile>,
    /// Goes up with each change, so that the page need not fetch what it has.
    version: u64,
}

struct WatchedFile {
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

impl WatchedFile {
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
            WatchedFile { path, stamp: None, source, problem: None, missing_since: None }
        };
        Ok(Files { files: sources.into_iter().zip(paths).map(file).collect(), version: 1 })
    }

    /// Looks for changes on disk, and gives the version.
    pub(super) fn refresh(&mut self) -> u64 {
        for file in &mut self.files {
            self.version += u64::from(file.refresh());
        }
        self.version
    }

    pub(super) fn contents(&self) -> Vec<DiskFile> {
        let content = |file: &WatchedFile| DiskFile {
            name: file.source.name().into(),
            text: file.source.as_written(),
            problem: file.problem.clone(),
        };
        self.files.iter().map(content).collect()
    }
}
