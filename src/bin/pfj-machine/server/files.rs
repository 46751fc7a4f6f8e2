//! The files that `play` was given, as they are on disk now. No other file is ever read.

use std::{
    path::{Path, PathBuf},
    time::SystemTime,
};

use pfj_machine::{Diagnostics, Source};
use serde_json::{Value, json};

use crate::input::{self, ProgramFlags};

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
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Files {
    pub(crate) fn read(flags: &ProgramFlags) -> Result<Files, Diagnostics> {
        let sources = flags.sources()?;
        let paths = std::iter::repeat_n(None, sources.len() - flags.files.len()).chain(flags.files.iter().map(Some));
        // With no stamp yet, each is read once more, so a change just now is not missed.
        let file = |(source, path): (Source, Option<&PathBuf>)| {
            let path = path.filter(|&path| path != Path::new("-") && path.is_file()).cloned();
            File { path, stamp: None, source, problem: None }
        };
        Ok(Files { files: sources.into_iter().zip(paths).map(file).collect(), version: 1 })
    }

    /// The version, and the files unless the page has `known` them.
    pub(super) fn since(&mut self, known: u64) -> Value {
        for File { path, stamp: last, source, problem } in &mut self.files {
            // An editor may save by removing and renaming, so a file that is missing has not changed yet.
            let Some((path, now)) =
                path.as_ref().and_then(|path| Some((path, stamp(path)?))).filter(|(_, now)| Some(*now) != *last)
            else {
                continue;
            };
            (*last, self.version) = (Some(now), self.version + 1);
            *problem = input::read_source(path)
                .map(|read| *source = read)
                .err()
                .map(|errors| errors.iter().map(|it| it.message()).collect());
        }
        let file =
            |it: &File| json!({ "name": it.source.name(), "text": it.source.as_written(), "problem": it.problem });
        json!({ "version": self.version, "files": (known != self.version).then(|| Vec::from_iter(self.files.iter().map(file))) })
    }
}
