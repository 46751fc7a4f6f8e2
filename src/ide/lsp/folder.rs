//! `pfj.json`: which files of a folder are one program, and whose rules they follow.

use std::{
    collections::VecDeque,
    path::{Component, Path, PathBuf},
};

use hashbrown::HashSet;
use serde::Deserialize;

use crate::{syntax::source::Source, term::book::Book};

const FILE_NAME: &str = "pfj.json";
const VERSION: u64 = 1;
/// A search of the editor's workspace looks into so many folders, the nearest first.
const MAX_FOLDERS: usize = 5_000;

type Lookup<T> = Box<dyn Fn(&Path) -> T + Send>;

/// All that the server knows of files that are not open.
pub(super) struct Disk {
    pub(super) read: Lookup<Option<Source>>,
    pub(super) resolve: Lookup<Option<PathBuf>>,
    pub(super) subfolders: Lookup<Vec<PathBuf>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    #[serde(default)]
    version: u64,
    book: Option<String>,
    #[serde(default)]
    programs: Vec<Vec<PathBuf>>,
}

/// A program, as the settings give it.
pub(super) struct Listing {
    pub(super) book: Option<Book>,
    /// There are none for a file that is a program on its own.
    pub(super) files: Vec<ListedFile>,
}

pub(super) struct ListedFile {
    pub(super) path: PathBuf,
    /// The same, whichever way leads to the file.
    pub(super) real: PathBuf,
}

/// What one `pfj.json` says.
struct Folder {
    book: Option<Book>,
    programs: Vec<Listing>,
}

pub(super) fn book_named(name: &str) -> Result<Option<Book>, String> {
    match name {
        "" | "none" => Ok(None),
        _ => Book::named(name).map(Some).ok_or(format!("there is no book `{name}`; choose from tapl, ipw and none")),
    }
}

/// Without `.` and `..`, as if there were no links.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        if component != Component::ParentDir || !tidy.pop() {
            tidy.push(component);
        }
    }
    tidy
}

impl Listing {
    pub(super) fn has(&self, real: &Path) -> bool {
        self.files.iter().any(|file| file.real == real)
    }
}

impl Disk {
    /// The one name of a file, which need not have been saved yet.
    pub(super) fn real_path(&self, path: &Path) -> PathBuf {
        let by_folder = || Some((self.resolve)(path.parent()?)?.join(path.file_name()?));
        (self.resolve)(path).or_else(by_folder).unwrap_or_else(|| tidied(path))
    }

    fn listed(&self, path: &Path) -> ListedFile {
        let (tidy, real) = (tidied(path), self.real_path(path));
        ListedFile { path: if self.real_path(&tidy) == real { tidy } else { real.clone() }, real }
    }

    /// The `pfj.json` of just this folder, if it has one. `book` is for where that names none.
    fn settings(&self, folder: &Path, book: Option<Book>) -> Option<Result<Folder, String>> {
        let path = folder.join(FILE_NAME);
        let parse = |text: Source| {
            let settings: Settings = serde_json::from_str(text.text()).map_err(|error| error.to_string())?;
            if settings.version > VERSION {
                return Err(format!("it has version {}, and needs a newer pfj-machine", settings.version));
            }
            let book = settings.book.map_or(Ok(book), |name| book_named(&name))?;
            let listing = |names: &Vec<PathBuf>| {
                let (files, mut seen) = (names.iter().map(|name| self.listed(&folder.join(name))), HashSet::new());
                Listing { book, files: files.filter(|file| seen.insert(file.real.clone())).collect() }
            };
            Ok(Folder { book, programs: settings.programs.iter().map(listing).collect() })
        };
        Some(parse((self.read)(&path)?).map_err(|cause| format!("{} is ignored: {cause}", path.display())))
    }

    /// The first program that has a file, in the nearest `pfj.json` in its folder or above it.
    pub(super) fn program_of(&self, path: &Path, book: Option<Book>) -> Result<Listing, String> {
        let real = self.real_path(path);
        let nearest = path.ancestors().skip(1).chain(real.ancestors().skip(1)).find_map(|it| self.settings(it, book));
        let Folder { book, programs } = nearest.unwrap_or(Ok(Folder { book, programs: Vec::new() }))?;
        Ok(programs.into_iter().find(|listing| listing.has(&real)).unwrap_or(Listing { book, files: Vec::new() }))
    }

    /// Every program that is listed above one of `files`, or below one of `roots`. A `pfj.json` that cannot be read may
    /// list any file at all, so then they are not known.
    pub(super) fn all_programs(
        &self,
        files: &[PathBuf],
        roots: &[PathBuf],
        book: Option<Book>,
    ) -> Result<Vec<Listing>, String> {
        let (mut folders, mut pending) = (Vec::new(), VecDeque::from(roots.to_vec()));
        while let Some(folder) = pending.pop_front().filter(|_| folders.len() < MAX_FOLDERS) {
            pending.extend((self.subfolders)(&folder));
            folders.push(folder);
        }
        folders.extend(files.iter().flat_map(|file| file.ancestors().skip(1)).map(PathBuf::from));
        folders.sort();
        folders.dedup();
        let found: Vec<_> =
            folders.iter().filter_map(|folder| self.settings(folder, book)).collect::<Result<_, _>>()?;
        Ok(found.into_iter().flat_map(|folder| folder.programs).collect())
    }
}
