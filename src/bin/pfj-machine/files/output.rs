//! Writing files: whole or not at all, and never over an input.

#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::{
    fs,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use pfj_machine::Diagnostics;
use tempfile::Builder;

#[cfg(windows)]
use crate::process::windows;
use crate::{
    Exit, Failure, Outcome,
    arguments::{drawing::PictureFormat, input::ProgramFlags},
    plain,
    process::{
        leftovers::{Leftover, Listed},
        system,
    },
    report::console,
};

/// As on Linux.
const MAX_LINKS: usize = 40;

pub(crate) fn failed(path: &Path) -> impl Fn(io::Error) -> Failure {
    /// What Windows says of a file that another program has open: access is denied, or it is in use.
    const MAY_BE_OPEN: [Option<i32>; 2] = [Some(5), Some(32)];
    move |error| {
        let cause = format!("cannot write {}: {}", path.display(), console::describe(&error));
        if cfg!(windows) && MAY_BE_OPEN.contains(&error.raw_os_error()) && path.exists() {
            let hint = "close it in any other program, such as a PDF viewer, and check that it is not read-only";
            return Failure::new(Exit::Rejected, cause, hint);
        }
        plain(cause).into()
    }
}

/// The one name of something that exists. Some shared and virtual drives of Windows cannot give it.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path)
        .or_else(|error| if cfg!(windows) && path.exists() { std::path::absolute(path) } else { Err(error) })
}

pub(crate) fn refuse_input(path: &Path, inputs: &[PathBuf]) -> Outcome<()> {
    if real_path(path).is_ok_and(|path| inputs.contains(&path) && path.is_file()) {
        return Err(Failure::new(
            Exit::Rejected,
            format!("will not write over the input {}", path.display()),
            "choose another name for the output",
        ));
    }
    Ok(())
}

pub(crate) fn inputs(program: &ProgramFlags) -> Vec<PathBuf> {
    #[cfg(windows)]
    let standard_input = windows::standard_input_path;
    #[cfg(not(windows))]
    let standard_input = || real_path("/dev/stdin".as_ref()).ok();
    let real = |path: &PathBuf| if path == Path::new("-") { standard_input() } else { real_path(path).ok() };
    program.files.iter().filter_map(real).collect()
}

/// Where one result goes: a file, or standard output. It is made before the work, so that a bad path is found first.
pub(crate) struct Destination(Option<PathBuf>);

impl Destination {
    pub(crate) fn new(path: Option<&Path>, program: &ProgramFlags) -> Outcome<Self> {
        Self::apart_from(path, &inputs(program))
    }

    pub(crate) fn apart_from(path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<Self> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else { return Ok(Self(None)) };
        refuse_input(path, inputs)?;
        if path.is_dir() {
            return Err(failed(path)(io::ErrorKind::IsADirectory.into()));
        }
        Target::of(path).and_then(|target| target.check()).map_err(failed(path))?;
        Ok(Self(Some(path.into())))
    }

    /// Refuses to fill a terminal with a binary format.
    pub(crate) fn holding(self, format: PictureFormat) -> Outcome<Self> {
        if self.0.is_none() && matches!(format, PictureFormat::Pdf | PictureFormat::Png) && io::stdout().is_terminal() {
            let extension = format.extension();
            return Err(Failure::new(
                Exit::Usage,
                format!("a terminal cannot show {}", extension.to_uppercase()),
                format!("name a file, as in -o picture.{extension}"),
            ));
        }
        Ok(self)
    }

    pub(crate) fn write(&self, console: &mut console::Console, bytes: &[u8]) -> Outcome<()> {
        let Some(path) = &self.0 else { return Ok(console.bytes(bytes)?) };
        // It may be another name for standard output.
        console.flush()?;
        Target::of(path).and_then(|target| target.write(bytes)).map_err(failed(path))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Names for things that are removed through [`Listed`].
pub(crate) fn temporary() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".pfj-").disable_cleanup(true);
    builder
}

/// What a path leads to, once its links are followed.
pub(crate) enum Target {
    /// An ordinary file or folder, which need not exist.
    File(PathBuf),
    /// A device or a pipe, which cannot be replaced, and must not be.
    Device(PathBuf),
    /// A file that was opened for this process, as `/dev/stdout` is. Whoever did so chose whether to append.
    Descriptor(i32),
}

impl Target {
    pub(crate) fn of(path: &Path) -> io::Result<Target> {
        #[cfg(windows)]
        if windows::is_device(path) {
            return Ok(Target::Device(path.into()));
        }
        let descriptors = fs::canonicalize("/dev/fd").ok();
        let mut path = path.to_path_buf();
        for _ in 0..MAX_LINKS {
            let folder = real_path(folder_of(&path))?;
            let number = path.file_name().and_then(|name| name.to_str()?.parse().ok());
            match (number.filter(|_| Some(&folder) == descriptors.as_ref()), fs::read_link(&path)) {
                (Some(number), _) => return Ok(Target::Descriptor(number)),
                _ if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) => return Ok(Target::Device(path)),
                (_, Ok(next)) => path = folder.join(next),
                _ => return Ok(Target::File(path)),
            }
        }
        Err(io::Error::other("its links go round in a circle"))
    }

    /// Refuses a file that must not be replaced.
    pub(crate) fn check(&self) -> io::Result<()> {
        if let Target::File(path) = self { replaceable(path).map(drop) } else { Ok(()) }
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Target::File(path) => replace(path, bytes),
            #[cfg(windows)]
            Target::Device(path) => windows::write_device(path, bytes),
            #[cfg(not(windows))]
            Target::Device(path) => fs::write(path, bytes),
            Target::Descriptor(number) => system::duplicate(*number)?.write_all(bytes),
        }
    }
}

/// The file that is at `path` now, if any, unless a new one cannot take its place with nothing lost.
///
/// A file is replaced by renaming a new one over it, since only that is never half done. But renaming asks nothing of the old
/// file's permissions, and parts it from its other names.
fn replaceable(path: &Path) -> io::Result<Option<fs::Metadata>> {
    let Some(old) = path.metadata().ok().filter(fs::Metadata::is_file) else { return Ok(None) };
    // The superuser can open any file, so the permissions are read too.
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    fs::OpenOptions::new().write(true).open(path)?;
    #[cfg(unix)]
    if old.nlink() > 1 {
        return Err(io::Error::other("it has another name, a hard link, which would keep the old contents"));
    }
    Ok(Some(old))
}

/// Writes `file`, which is new and is to take the place of whatever is at `path`. It gets that file's owner and permissions
/// before it has anything to keep private.
pub(crate) fn write_successor(mut file: &fs::File, path: &Path, bytes: &[u8]) -> io::Result<()> {
    if let Some(old) = replaceable(path)? {
        #[cfg(unix)]
        if file.metadata().map(|new| (new.uid(), new.gid()))? != (old.uid(), old.gid()) {
            std::os::unix::fs::fchown(file, Some(old.uid()), Some(old.gid()))
                .map_err(|_| io::Error::other("it has an owner or a group that you cannot give to its new contents"))?;
        }
        file.set_permissions(old.permissions())?;
    }
    file.write_all(bytes)
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (listed, file) = Listed::new(|| {
        let file = temporary().make_in(folder_of(path), |path| fs::File::create_new(path))?;
        Ok((Leftover::File(file.path().into()), file))
    })?;
    write_successor(file.as_file(), path, bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|error| error.error)?;
    listed.release();
    Ok(())
}

/// Writes a page under a new name among the system's temporary files, where it stays for the browser.
pub(crate) fn temporary_page(page: &str) -> Result<PathBuf, Diagnostics> {
    let write = || {
        let (listed, mut file) = Listed::new(|| {
            let file = temporary().prefix("pfj-").suffix(".html").tempfile()?;
            Ok((Leftover::File(file.path().into()), file))
        })?;
        file.as_file_mut().write_all(page.as_bytes())?;
        listed.release();
        Ok(file.path().into())
    };
    write().map_err(|error| plain(format!("cannot make a temporary file: {}", console::describe(&error))))
}
