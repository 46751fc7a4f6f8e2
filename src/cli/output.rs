//! Writing files: whole or not at all, and never over an input.

use std::{
    fs,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use tempfile::{Builder, TempDir};

use super::{Exit, Failure, Outcome, console, input::ProgramFlags};
use crate::{Diagnostics, render::markup::SIGNATURE};

fn failed(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Diagnostics::plain(format!("cannot write {}: {}", path.display(), console::describe(&error))).into()
}

fn refuse_input(path: &Path, inputs: &[PathBuf]) -> Outcome<()> {
    if fs::canonicalize(path).is_ok_and(|path| inputs.contains(&path) && path.is_file()) {
        return Err(Failure::new(
            Exit::Rejected,
            format!("will not write over the input {}", path.display()),
            "choose another name for the output",
        ));
    }
    Ok(())
}

fn inputs(program: &ProgramFlags) -> Vec<PathBuf> {
    let real =
        |path: &PathBuf| fs::canonicalize(if path == Path::new("-") { Path::new("/dev/stdin") } else { path }).ok();
    program.files.iter().filter_map(real).collect()
}

/// Where one result goes: a file, or standard output. It is made before the work, so that a bad path is found first.
pub(super) struct Destination(Option<PathBuf>);

impl Destination {
    pub(super) fn new(path: Option<&Path>, program: &ProgramFlags) -> Outcome<Self> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else { return Ok(Self(None)) };
        refuse_input(path, &inputs(program))?;
        if path.is_dir() {
            return Err(failed(path)(io::ErrorKind::IsADirectory.into()));
        }
        fs::metadata(folder_of(path)).map_err(failed(path))?;
        Ok(Self(Some(path.into())))
    }

    pub(super) fn write(&self, console: &mut console::Console, text: &str) -> Outcome<()> {
        let Some(path) = &self.0 else { return Ok(console.line(text.trim_end())?) };
        replace(path, text).map_err(failed(path))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A device or a pipe cannot be replaced, and must not be.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, text);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let mut file = Builder::new().prefix(".pfj-").make_in(folder_of(&path), |path| fs::File::create_new(path))?;
    file.as_file_mut().write_all(text.as_bytes())?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// A folder of `step-0000.svg` and so on. The new steps replace the old ones only once all are written.
pub(super) struct StepFolder {
    path: PathBuf,
    inputs: Vec<PathBuf>,
    staging: TempDir,
    written: Vec<String>,
    /// Earlier files that are still right.
    kept: Vec<String>,
}

impl StepFolder {
    pub(super) fn new(path: &Path, program: &ProgramFlags) -> Outcome<Self> {
        if path.exists() && !path.is_dir() {
            return Err(failed(path)(io::ErrorKind::NotADirectory.into()));
        }
        let staging = fs::create_dir_all(path)
            .and_then(|()| Builder::new().prefix(".pfj-").tempdir_in(path))
            .map_err(failed(path))?;
        Ok(Self { path: path.into(), inputs: inputs(program), staging, written: Vec::new(), kept: Vec::new() })
    }

    fn name(step: u64, extension: &str) -> String {
        format!("step-{step:04}.{extension}")
    }

    pub(super) fn write(&mut self, step: u64, extension: &str, text: &str) -> Outcome<()> {
        let name = Self::name(step, extension);
        let path = self.path.join(&name);
        refuse_input(&path, &self.inputs)?;
        if path.is_dir() {
            return Err(failed(&path)(io::ErrorKind::IsADirectory.into()));
        }
        fs::write(self.staging.path().join(&name), text).map_err(failed(&path))?;
        self.written.push(name);
        Ok(())
    }

    /// Keeps an earlier file for this step in another format, if it is what `draw` would give now.
    pub(super) fn keep_if(&mut self, step: u64, extension: &str, is_current: impl FnOnce(&str) -> bool) {
        let name = Self::name(step, extension);
        if fs::read_to_string(self.path.join(&name)).is_ok_and(|text| is_current(&text)) {
            self.kept.push(name);
        }
    }

    /// Gives the numbers of files written and of stale steps removed.
    pub(super) fn finish(self) -> Outcome<(usize, usize)> {
        let current: hashbrown::HashSet<_> =
            self.written.iter().chain(&self.kept).map(|name| self.path.join(name)).collect();
        let work = || {
            self.written
                .iter()
                .try_for_each(|name| fs::rename(self.staging.path().join(name), self.path.join(name)))?;
            let mut stale = fs::read_dir(&self.path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
            stale.retain(|path| {
                !current.contains(path) && is_drawn_step(path) && refuse_input(path, &self.inputs).is_ok()
            });
            stale.iter().try_for_each(fs::remove_file).map(|()| stale.len())
        };
        Ok((self.written.len(), work().map_err(failed(&self.path))?))
    }
}

/// Whether `path` has the name of a step, and this program's signature.
fn is_drawn_step(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str()?.strip_prefix("step-")?.split_once('.'));
    let is_named = name.is_some_and(|(number, extension)| {
        number.len() >= 4 && number.parse::<u64>().is_ok() && matches!(extension, "svg" | "dot")
    });
    let mut start = Vec::new();
    is_named
        && path.is_file()
        && fs::File::open(path).and_then(|file| file.take(400).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).contains(SIGNATURE)
}
