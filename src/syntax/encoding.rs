//! Files as people save them: encodings, line endings, and what pasting from a PDF leaves behind.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file and its encoding, or the end of a sentence that says why it has none.
pub(super) fn decode(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static Encoding), String> {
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
        None => Ok((text, encoding)),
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
    // No other text has a zero byte. Whatever its script, a program has some ASCII, and somewhere two in a row.
    let pairs = |unit: fn([u8; 2]) -> u16| {
        let is_ascii = |bytes: &[u8]| matches!(unit([bytes[0], bytes[1]]), 0x09..=0x0d | 0x20..=0x7e);
        bytes.windows(4).step_by(2).filter(|two| is_ascii(two) && is_ascii(&two[2..])).count()
    };
    match if bytes.contains(&0) { (pairs(u16::from_le_bytes), pairs(u16::from_be_bytes)) } else { (0, 0) } {
        (0, 0) if is_windows_1252(bytes) => WINDOWS_1252,
        (0, 0) => UTF_8,
        (little, big) if little >= big => UTF_16LE,
        _ => UTF_16BE,
    }
}

/// Whether some bytes are not UTF-8, and those that are could be so by chance. That happens when a letter such as `ß`
/// comes before a non-breaking space, a quotation mark or a dash.
fn is_windows_1252(bytes: &[u8]) -> bool {
    let could_be_chance = |c: char| match c.encode_utf8(&mut [0; 4]).as_bytes() {
        // These letters end no word, but start the UTF-8 of western Europe, Greek and Cyrillic.
        [0xc2 | 0xc3 | 0xce..=0xd1, ..] => false,
        [_, after @ ..] => after.iter().all(|byte| matches!(byte, 0x85 | 0x91..=0x97 | 0xa0 | 0xab | 0xad | 0xbb)),
        [] => true,
    };
    std::str::from_utf8(bytes).is_err() && bytes.utf8_chunks().all(|chunk| chunk.valid().chars().all(could_be_chance))
}

/// The text as its reader sees it, so that names compare, and carets line up, as they look.
pub(crate) fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        if c != '\r' || chars.peek() != Some(&'\n') {
            tidy.push_str(tidied(c, &mut [0; 4]));
        }
    }
    tidy
}

/// How many bytes of tidied text a character becomes, unless it is a carriage return before a newline.
pub(crate) fn tidied_length(c: char) -> usize {
    tidied(c, &mut [0; 4]).len()
}

fn tidied(c: char, buffer: &mut [u8; 4]) -> &str {
    match c {
        '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => "\n",
        '\t' => "\t",
        '\x1a'
        | '\u{ad}'
        | '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}'
        | '\u{feff}' => "",
        '\u{fb00}'..='\u{fb04}' => ["ff", "fi", "fl", "ffi", "ffl"][c as usize - 0xfb00],
        '\u{2126}' => "Ω",
        _ if c.is_whitespace() => " ",
        _ => c.encode_utf8(buffer),
    }
}
