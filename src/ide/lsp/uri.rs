//! Between paths and the URIs by which an editor names files.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;
use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');
/// Besides letters and digits, a URI may have these as they are.
const ALLOWED: &str = "-._~:/?#@!$&'()*+,;=";

/// Some editors leave letters bare that a URI must escape, as Helix does with `[`. Such a URI is mended on its way in, and
/// goes out again as the editor spelt it.
#[derive(Default)]
pub(super) struct Spellings {
    /// The editor's spelling for each mended one, both as JSON strings.
    written: HashMap<String, String>,
}

impl Spellings {
    pub(super) fn mend(&mut self, uri: &mut Value) {
        let Some(written) = uri.as_str().filter(|written| written.parse::<Uri>().is_err()) else { return };
        let mut mended = String::new();
        for (at, letter) in written.char_indices() {
            let text = &written[at..at + letter.len_utf8()];
            let digits = written.as_bytes().get(at + 1..at + 3);
            let starts_escape = letter == '%' && digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
            if starts_escape || ALLOWED.contains(letter) {
                mended += text;
            } else {
                mended.extend(utf8_percent_encode(text, NON_ALPHANUMERIC));
            }
        }
        let written = std::mem::replace(uri, mended.into());
        self.written.insert(uri.to_string(), written.to_string());
    }

    pub(super) fn restore(&self, message: String) -> String {
        self.written.iter().fold(message, |message, (mended, written)| message.replace(mended, written))
    }
}

/// The file that a `file:` URI names.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let place = percent_decode_str(uri.strip_prefix("file://")?).decode_utf8().ok()?;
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
