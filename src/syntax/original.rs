//! A source as its file has it, for output that must leave the rest of the file alone.
//!
//! Everything else works on the *tidied* text, which has been decoded, and has lost its carriage returns and invisible
//! characters. An [`Original`] leads from a range of that text back to the bytes that it came from.

use std::{iter::Peekable, ops::Range};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::encoding::tidied_length;

/// A file's bytes, and how they were read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Original<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) encoding: &'static Encoding,
}

/// A character, and how many bytes the file has for it.
#[derive(Clone, Copy)]
struct Letter {
    letter: char,
    length: usize,
}

fn legacy(byte: &u8) -> Letter {
    let bytes = [*byte];
    let letter = WINDOWS_1252.decode_without_bom_handling(&bytes).0.chars().next();
    Letter { letter: letter.unwrap_or(char::REPLACEMENT_CHARACTER), length: 1 }
}

impl<'a> Original<'a> {
    pub(crate) fn is_utf_16(self) -> bool {
        self.encoding == UTF_16LE || self.encoding == UTF_16BE
    }

    fn letters(self) -> Box<dyn Iterator<Item = Letter> + 'a> {
        if self.encoding == WINDOWS_1252 {
            return Box::new(self.bytes.iter().map(legacy));
        } else if self.is_utf_16() {
            let unit = if self.encoding == UTF_16LE { u16::from_le_bytes } else { u16::from_be_bytes };
            let letters = char::decode_utf16(self.bytes.chunks_exact(2).map(move |pair| unit([pair[0], pair[1]])));
            return Box::new(letters.flatten().map(|letter| Letter { letter, length: 2 * letter.len_utf16() }));
        }
        Box::new(self.bytes.utf8_chunks().flat_map(|chunk| {
            let valid = chunk.valid().chars().map(|letter| Letter { letter, length: letter.len_utf8() });
            valid.chain(chunk.invalid().iter().map(legacy))
        }))
    }

    pub(crate) fn reader(self) -> Reader<'a> {
        Reader { bytes: self.bytes, letters: self.letters().peekable(), byte: 0, tidied: 0 }
    }

    /// `text` as this file would have it, if its encoding has those letters.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        if self.is_utf_16() {
            let unit = if self.encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return Some(text.encode_utf16().flat_map(unit).collect());
        }
        let (bytes, _, is_lossy) = self.encoding.encode(text);
        (!is_lossy).then(|| bytes.into())
    }
}

/// What a file has for a range of its tidied text.
pub(crate) struct Excerpt<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) text: String,
}

/// Reads an [`Original`] from its start to its end.
pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    letters: Peekable<Box<dyn Iterator<Item = Letter> + 'a>>,
    /// How far it has come, in the file and in the tidied text.
    byte: usize,
    tidied: usize,
}

impl<'a> Reader<'a> {
    /// The next letter's length in the tidied text, and whether it is a carriage return.
    fn next_length(&mut self) -> Option<(usize, bool)> {
        let Letter { letter, length } = *self.letters.peek()?;
        let after = &self.bytes[self.byte + length..];
        let is_before_newline = matches!((length, after), (1, [b'\n', ..]) | (2, [b'\n', 0, ..] | [0, b'\n', ..]));
        Some(if letter == '\r' { (usize::from(!is_before_newline), true) } else { (tidied_length(letter), false) })
    }

    fn advance(&mut self, tidied: usize) -> Option<char> {
        let Letter { letter, length } = self.letters.next()?;
        (self.byte, self.tidied) = (self.byte + length, self.tidied + tidied);
        Some(letter)
    }

    /// The excerpt for `range`, with the invisible characters at both its ends. Ranges must be asked for in order.
    pub(crate) fn excerpt(&mut self, range: Range<usize>) -> Excerpt<'a> {
        while let Some((length, _)) = self.next_length().filter(|_| self.tidied < range.start) {
            self.advance(length);
        }
        let (start, mut text) = (self.byte, String::new());
        while let Some((length, is_return)) = self.next_length() {
            // A carriage return belongs with the newline after it.
            if self.tidied >= range.end && (length > 0 || is_return) {
                break;
            }
            text.extend(self.advance(length));
        }
        Excerpt { bytes: &self.bytes[start..self.byte], text }
    }
}

/// Decoded text without the marks of its file: each line ends in a newline, and there is no byte-order mark or Ctrl-Z.
pub(crate) fn plain_lines(text: &str) -> String {
    text.replace(['\u{feff}', '\x1a'], "").replace("\r\n", "\n").replace('\r', "\n")
}
