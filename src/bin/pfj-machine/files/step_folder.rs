//! Writing a picture for each step, and leaving no stale ones.

use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use clap::ValueEnum;
use pfj_machine::Picture;

use crate::{
    Outcome,
    arguments::{drawing::PictureFormat, input::ProgramFlags},
    files::output::{Target, failed, inputs, refuse_input, temporary, write_successor},
    process::leftovers::{self, Leftover, Listed},
};

/// A folder of `step-0000.svg` and so on. The new steps replace the old ones only once all are written.
pub(crate) struct StepFolder {
    path: PathBuf,
    inputs: Vec<PathBuf>,
    staging: PathBuf,
    /// The staging folder, and then the folders that were made to hold it, from the inside out.
    _leftovers: Vec<Listed>,
    written: Vec<String>,
    /// Earlier files that are still right.
    kept: Vec<String>,
}

/// Which picture of a run a file holds.
#[derive(Clone, Copy)]
pub(crate) struct Page {
    pub(crate) step: u64,
    /// If the machine is shown, which of that step's states, from 0.
    pub(crate) state: Option<usize>,
}

impl StepFolder {
    pub(crate) fn new(path: &Path, program: &ProgramFlags) -> Outcome<Self> {
        if path.exists() && !path.is_dir() {
            return Err(failed(path)(io::ErrorKind::NotADirectory.into()));
        }
        let mut _leftovers = Vec::new();
        let staging = make_folders(path, &mut _leftovers)
            .and_then(|()| {
                Listed::new(|| temporary().tempdir_in(path).map(|made| (Leftover::Folder(made.path().into()), made)))
            })
            .map(|(listed, made)| {
                _leftovers.push(listed);
                made.keep()
            });
        _leftovers.reverse();
        let (staging, inputs) = (staging.map_err(failed(path))?, inputs(program));
        Ok(Self { path: path.into(), inputs, staging, _leftovers, written: Vec::new(), kept: Vec::new() })
    }

    fn name(Page { step, state }: Page, format: PictureFormat) -> String {
        let state = state.map(|state| format!("-{state:04}")).unwrap_or_default();
        format!("step-{step:04}{state}.{}", format.extension())
    }

    pub(crate) fn write(&mut self, page: Page, format: PictureFormat, bytes: &[u8]) -> Outcome<()> {
        let name = Self::name(page, format);
        let path = self.path.join(&name);
        refuse_input(&path, &self.inputs)?;
        if path.is_dir() {
            return Err(failed(&path)(io::ErrorKind::IsADirectory.into()));
        }
        let staged = self.staging.join(&name);
        leftovers::undisturbed(|| write_successor(&fs::File::create(&staged)?, &path, bytes)).map_err(failed(&path))?;
        self.written.push(name);
        Ok(())
    }

    /// Keeps the earlier files for this step in other formats than `written`, if they are what `draw` gives `now`.
    pub(crate) fn keep_current(
        &mut self,
        page: Page,
        written: PictureFormat,
        mut now: impl FnMut(PictureFormat) -> Option<Vec<u8>>,
    ) {
        for &format in PictureFormat::value_variants().iter().filter(|&&format| format != written) {
            let name = Self::name(page, format);
            if fs::read(self.path.join(&name)).is_ok_and(|bytes| Some(bytes) == now(format)) {
                self.kept.push(name);
            }
        }
    }

    /// Gives the numbers of files written and of stale steps removed. With no new step, the old ones stay.
    pub(crate) fn finish(self) -> Outcome<Option<(usize, usize)>> {
        if self.written.is_empty() {
            return Ok(None);
        }
        let current: hashbrown::HashSet<_> =
            self.written.iter().chain(&self.kept).map(|name| self.path.join(name)).collect();
        let work = || {
            let moves = self.written.iter().map(|name| (self.staging.join(name), self.path.join(name)));
            let (linked, plain): (Vec<_>, Vec<_>) = moves.partition(|(_, to)| to.is_symlink());
            linked.iter().try_for_each(|(from, to)| Target::of(to)?.write(&fs::read(from)?))?;
            leftovers::undisturbed(|| plain.iter().try_for_each(|(from, to)| fs::rename(from, to)))?;
            let mut stale = fs::read_dir(&self.path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
            stale.retain(|path| {
                let is_writable = || path.metadata().is_ok_and(|it| !it.permissions().readonly());
                !current.contains(path)
                    && is_drawn_step(path)
                    && is_writable()
                    && refuse_input(path, &self.inputs).is_ok()
            });
            stale.iter().try_for_each(fs::remove_file).map(|()| stale.len())
        };
        Ok(Some((self.written.len(), work().map_err(failed(&self.path))?)))
    }
}

/// Makes `path`, or what it links to, and the folders above it. Those that stay empty are removed again.
fn make_folders(path: &Path, made: &mut Vec<Listed>) -> io::Result<()> {
    let missing: Vec<_> = path.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists()).collect();
    for path in missing.into_iter().rev().filter(|path| !path.exists()) {
        let Target::File(path) = Target::of(path.components().as_path())? else {
            return Err(io::ErrorKind::NotADirectory.into());
        };
        made.push(Listed::new(|| fs::create_dir(&path).map(|()| (Leftover::EmptyFolder(path.clone()), ())))?.0);
    }
    Ok(())
}

/// Whether `path` has the name of a step, and this program's signature.
fn is_drawn_step(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str()?.strip_prefix("step-")?.split_once('.'));
    let is_named = name.is_some_and(|(numbers, extension)| {
        numbers.splitn(2, '-').all(|number| number.len() >= 4 && number.parse::<u64>().is_ok())
            && PictureFormat::value_variants().iter().any(|format| format.extension() == extension)
    });
    // A PDF says who made it at its end.
    let (mut start, length) =
        (Vec::new(), if name.is_some_and(|(_, extension)| extension == "pdf") { 64 << 20 } else { 400 });
    is_named
        && path.is_file()
        && fs::File::open(path).and_then(|file| file.take(length).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).contains(Picture::SIGNATURE)
}
