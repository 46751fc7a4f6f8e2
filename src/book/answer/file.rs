//! What a file that was handed in is, if it is not text.

use crate::syntax::source::Source;

/// The most that an answer may have. A long one written by hand has a hundredth of it.
pub(in crate::book) const MAX_BYTES: usize = 1 << 20;

const AS_TEXT: &str = "hand the answer in as plain text";

/// The text of an answer, or else what the file is.
pub(in crate::book) fn text(name: &str, bytes: &[u8]) -> Result<Source, String> {
    let has = |part: &[u8]| bytes.windows(part.len()).any(|window| window == part);
    let kind = match bytes {
        [b'%', b'P', b'D', b'F', b'-', ..] => Some("a PDF"),
        [b'P', b'K', 3, 4, ..] if has(b"word/") || name.to_lowercase().ends_with(".docx") => {
            Some("a Word document (.docx)")
        }
        [b'P', b'K', 3, 4, ..] if has(b"opendocument") => Some("an OpenDocument file"),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => Some("a ZIP archive"),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("an old Word or Office document"),
        [b'{', b'\\', b'r', b't', b'f', ..] => Some("a document in Rich Text Format"),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] | [b'G', b'I', b'F', b'8', ..] => Some("a picture"),
        _ => None,
    };
    if let Some(kind) = kind {
        return Err(format!("the file is {kind}; {AS_TEXT}"));
    } else if bytes.len() > MAX_BYTES {
        return Err(format!("the file is too large: an answer may have {} MiB", MAX_BYTES >> 20));
    }
    // The decoder's message starts with the name that it is given.
    Source::decode(name, bytes).map_err(|errors| {
        match errors.iter().next().and_then(|it| it.message().strip_prefix(name)) {
            Some(cause) if !cause.contains("binary") => format!("the file{cause}"),
            _ => format!("the file holds binary data; {AS_TEXT}"),
        }
    })
}
