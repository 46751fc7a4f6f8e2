//! Files as people save them: encodings, line endings, and what pasting from a PDF leaves behind.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file, or the end of a sentence that says why it has none.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err("is in UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text = match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => text,
        None if encoding == UTF_8 => mixed(&bytes[mark..]).into(),
        None if mark > 0 => return Err(format!("is marked as {} but is damaged; save it again", encoding.name())),
        None => return Err("holds binary data, not the text of a program".into()),
    };
    // A last Ctrl-Z is how DOS tools end a file.
    match text.trim_end_matches('\x1a').char_indices().find(|(_, c)| c.is_ascii_control() && !c.is_whitespace()) {
        Some((at, c)) => {
            let line = text[..at].matches('\n').count() + 1;
            Err(format!(
                "holds binary data, not the text of a program: line {line} has the control character {:#04x}",
                c as u32
            ))
        }
        None => Ok(text),
    }
}

/// UTF-8 into which some Windows-1252 has been pasted.
fn mixed(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
        .collect()
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Programs are mostly ASCII, so UTF-16 shows as a zero in every other byte.
    let zeros = |from: usize| bytes.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    // Windows-1252 can be valid UTF-8 by chance here and there, so the majority decides.
    let evidence = |chunk: std::str::Utf8Chunk| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as isize - 2 * chunk.invalid().len() as isize
    };
    if zeros(1) * 4 > bytes.len() {
        UTF_16LE
    } else if zeros(0) * 4 > bytes.len() {
        UTF_16BE
    } else if bytes.utf8_chunks().map(evidence).sum::<isize>() >= 0 {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// The text as its reader sees it, so that names compare, and carets line up, as they look.
pub(super) fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    let mut chars = text.trim_end_matches('\x1a').chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\r' if chars.peek() == Some(&'\n') => {}
            '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => tidy.push('\n'),
            '\n' | '\t' => tidy.push(c),
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}' => {}
            '\u{fb00}'..='\u{fb04}' => tidy.push_str(["ff", "fi", "fl", "ffi", "ffl"][c as usize - 0xfb00]),
            '\u{2126}' => tidy.push('Ω'),
            _ if c.is_whitespace() => tidy.push(' '),
            _ => tidy.push(c),
        }
    }
    tidy
}
