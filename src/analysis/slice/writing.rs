//! Writing a slice out: as text, or as the bytes of a file in which only the dead parts have changed.

use std::{ops::Range, sync::Arc};

use crate::syntax::{
    lexer,
    original::{Original, Reader, plain_lines},
    source::Source,
};

/// What one source gives to a slice.
#[derive(Debug, Clone)]
pub(super) struct Section {
    pub(super) source: Arc<Source>,
    /// In order. What lies between them is left out.
    pub(super) parts: Vec<Part>,
    /// How many line endings must come after it.
    pub(super) line_ends: usize,
}

/// A range of a source's tidied text.
#[derive(Debug, Clone)]
pub(super) enum Part {
    Live(Range<usize>),
    Dead(Range<usize>),
}

/// What becomes of a dead part.
#[derive(Clone, Copy)]
pub(super) enum Dead<'a> {
    Omega,
    Marked { open: &'a str, close: &'a str },
}

/// The slice so far, in both forms.
pub(super) struct Writer<'a> {
    text: String,
    bytes: Vec<u8>,
    /// The file whose encoding and line endings the bytes have.
    model: Original<'a>,
    newline: &'static str,
    /// In ASCII, if the encoding has no Ω.
    omega: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub(super) fn write(sections: &'a [Section], dead: Dead) -> Self {
        let originals = || sections.iter().map(|section| section.source.original());
        let first = sections[0].source.original();
        // UTF-16 cannot share a file with another encoding, as UTF-8 and a code page can.
        let is_at_odds =
            first.is_utf_16() && originals().any(|it| it.encoding != first.encoding && !it.bytes.is_ascii());
        let model = if is_at_odds { Original { bytes: &[], encoding: encoding_rs::UTF_8 } } else { first };
        let has_returns = first.reader().excerpt(0..sections[0].source.line_at(0).1.end + 1).text.ends_with("\r\n");
        let newline = if has_returns { "\r\n" } else { "\n" };
        // A file that is only partly UTF-8 may be in any code page, of which just the ASCII is certain.
        let is_unicode = model.is_utf_16() || std::str::from_utf8(model.bytes).is_ok();
        let omega = model.encode("Ω").filter(|_| is_unicode).unwrap_or(b"_|_".into());
        let mut writer = Self { text: String::new(), bytes: Vec::new(), model, newline, omega };
        sections.iter().for_each(|section| writer.section(section, dead));
        writer
    }

    pub(super) fn into_text(self) -> String {
        plain_lines(&self.text).trim_end().to_string() + "\n"
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    fn section(&mut self, Section { source, parts, line_ends }: &Section, dead: Dead) {
        let (original, mut reader) = (source.original(), source.original().reader());
        for part in parts {
            match (part, dead) {
                (Part::Live(range), _) => self.copy(original, &mut reader, range.clone()),
                (Part::Dead(range), Dead::Marked { open, close }) => {
                    self.add(open);
                    self.copy(original, &mut reader, range.clone());
                    self.add(close);
                }
                (Part::Dead(range), Dead::Omega) => {
                    self.omega();
                    for gap in comments_and_line_breaks(source.text(), range.clone()) {
                        self.copy(original, &mut reader, gap);
                    }
                }
            }
        }
        (0..*line_ends).for_each(|_| self.add(self.newline));
    }

    fn copy(&mut self, original: Original, reader: &mut Reader, range: Range<usize>) {
        let excerpt = reader.excerpt(range);
        // A code page that was misread stays right only if its bytes are left alone.
        if original.encoding == self.model.encoding || original.encoding == encoding_rs::WINDOWS_1252 {
            self.bytes.extend(excerpt.bytes);
            self.text += &excerpt.text;
        } else {
            self.add(&excerpt.text);
        }
    }

    /// Letters that the file's encoding lacks are written in UTF-8.
    fn add(&mut self, text: &str) {
        self.bytes.extend(self.model.encode(text).unwrap_or_else(|| text.into()));
        self.text += text;
    }

    fn omega(&mut self) {
        // Ω is a letter, and `return(x)` has no space.
        if self.text.ends_with(char::is_alphanumeric) {
            self.add(" ");
        }
        self.bytes.extend(&self.omega);
        self.text.push('Ω');
    }
}

/// What stays of a dead expression: the gaps between its tokens that hold a comment or a line break.
fn comments_and_line_breaks(text: &str, dead: Range<usize>) -> Vec<Range<usize>> {
    let (mut gaps, mut end) = (Vec::<Range<usize>>::new(), dead.start);
    for token in lexer::tokens(&text[dead.clone()]) {
        let gap = end..dead.start + token.span.start as usize;
        end = dead.start + token.span.end as usize;
        if !text[gap.clone()].contains('\n') && text[gap.clone()].trim().is_empty() {
            continue;
        }
        // A line that has lost all its tokens needs no indentation.
        if let Some(last) = gaps.last_mut().filter(|_| text[gap.clone()].starts_with('\n')) {
            last.end = last.start + text[last.clone()].trim_end_matches([' ', '\t']).len();
        }
        gaps.push(gap);
    }
    gaps
}
