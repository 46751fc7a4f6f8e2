//! `pfj.json`: which files of a folder are one program, and whose rules they follow.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::Deserialize;

use crate::{syntax::source::Source, term::book::Book};

const FILE_NAME: &str = "pfj.json";
const VERSION: u64 = 1;
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

pub(super) type Read = Box<dyn Fn(&Path) -> Option<Source> + Send>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    #[serde(default)]
    version: u64,
    book: Option<String>,
    #[serde(default)]
    programs: Vec<Vec<PathBuf>>,
}

/// What the settings say about one file.
#[derive(Default)]
pub(super) struct Membership {
    pub(super) book: Option<Book>,
    /// All the files of its program, unless it is one on its own.
    pub(super) files: Vec<PathBuf>,
}

pub(super) fn book_named(name: &str) -> Result<Option<Book>, String> {
    match name {
        "" | "none" => Ok(None),
        _ => Book::named(name).map(Some).ok_or(format!("there is no book `{name}`; choose from tapl, ipw and none")),
    }
}

/// What the nearest `pfj.json`, in the file's folder or above it, says. `book` is for where it names none.
pub(super) fn membership(path: &Path, read: &Read, book: Option<Book>) -> Result<Membership, String> {
    let Some((folder, text)) =
        path.ancestors().skip(1).find_map(|folder| Some((folder, read(&folder.join(FILE_NAME))?)))
    else {
        return Ok(Membership { book, files: Vec::new() });
    };
    let wrong = |cause: String| format!("{} is ignored: {cause}", folder.join(FILE_NAME).display());
    let settings: Settings = serde_json::from_str(text.text()).map_err(|error| wrong(error.to_string()))?;
    if settings.version > VERSION {
        return Err(wrong(format!("it has version {}, and needs a newer pfj-machine", settings.version)));
    }
    // Collecting the components drops each `.`.
    let placed = |names: &Vec<PathBuf>| {
        Vec::from_iter(names.iter().map(|name| PathBuf::from_iter(folder.join(name).components())))
    };
    let mut files =
        settings.programs.iter().map(placed).find(|files| files.iter().any(|file| file == path)).unwrap_or_default();
    let mut seen = hashbrown::HashSet::new();
    files.retain(|file| seen.insert(file.clone()));
    Ok(Membership { book: settings.book.map_or(Ok(book), |name| book_named(&name)).map_err(wrong)?, files })
}

/// The file that a `file:` URI names.
pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    let place = percent_decode_str(uri.as_str().strip_prefix("file://")?).decode_utf8().ok()?;
    if cfg!(windows) { Some(windows_path(&place).into()) } else { place.starts_with('/').then(|| (*place).into()) }
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    let path = path.to_str()?;
    let place = if cfg!(windows) { windows_place(path) } else { format!("/{}", path.trim_start_matches('/')) };
    format!("file://{}", utf8_percent_encode(&place, ESCAPED)).parse().ok()
}

/// After `file://` comes a slash and a drive, or the name of a server.
fn windows_path(place: &str) -> String {
    match place.strip_prefix('/') {
        Some(path) if path.get(1..2) == Some(":") => path.into(),
        Some(_) => place.into(),
        None => format!("//{place}"),
    }
}

fn windows_place(path: &str) -> String {
    let path = path.replace('\\', "/");
    path.strip_prefix("//").map_or_else(|| format!("/{}", path.trim_start_matches('/')), String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uri_on_windows_names_a_drive_or_a_server() {
        assert_eq!(
            ["/c:/work/a.pfj", "server/share/a.pfj"].map(windows_path),
            ["c:/work/a.pfj", "//server/share/a.pfj"]
        );
        assert_eq!(
            [r"c:\work\a.pfj", r"\\server\share\a.pfj"].map(windows_place),
            ["/c:/work/a.pfj", "server/share/a.pfj"]
        );
    }
}
