//! Named texts, and places in them.

use std::{fmt, ops::Range, sync::Arc};

use encoding_rs::{Encoding, UTF_8};

use super::{
    diagnostic::Diagnostics,
    encoding,
    original::{Original, plain_lines},
};
use crate::words::printable;

/// A named piece of program text.
///
/// The name is only for messages, and need not be that of a file.
///
/// ```
/// # use pfj_machine::*;
/// assert_eq!(Source::decode("old.java", b"class Gr\xf6\xdfe { }\r\n")?.text(), "class Größe { }\n");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    /// The name as one line that is safe to print.
    shown_name: String,
    text: String,
    line_starts: Vec<usize>,
    /// What the text was made from, unless that is just the text.
    bytes: Option<Vec<u8>>,
    encoding: &'static Encoding,
}

impl Source {
    /// The most text that one program can have, in all its sources.
    // It also keeps every site within a node header's index.
    pub const MAX_BYTES: usize = 32 << 20;

    /// Takes `text` as it looks: any line ending is a newline, and invisible characters are dropped.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self::tidied(name.into(), text, Original { bytes: text.as_bytes(), encoding: UTF_8 })
    }

    fn tidied(name: String, text: &str, Original { bytes, encoding }: Original) -> Self {
        let text = encoding::tidy(text);
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let bytes = (bytes != text.as_bytes()).then(|| bytes.into());
        Self { shown_name: one_line(&name), name, text, line_starts, bytes, encoding }
    }

    /// Reads the bytes of a file in UTF-8, UTF-16 or Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Diagnostics> {
        let name = name.into();
        match encoding::decode(bytes) {
            Ok((text, encoding)) => Ok(Self::tidied(name, &text, Original { bytes, encoding })),
            Err(cause) => Err(Diagnostics::plain(format!("{name} {cause}"))),
        }
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn shown_name(&self) -> &str {
        &self.shown_name
    }

    /// The name without its folders.
    pub(crate) fn short_name(&self) -> &str {
        short(&self.shown_name)
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text for an editor. It keeps the characters that [`Source::text`] drops or replaces, such as the joiners of
    /// Persian and of emoji, and only its line endings are changed.
    pub fn as_written(&self) -> String {
        plain_lines(&self.original().reader().excerpt(0..self.text.len()).text)
    }

    pub(crate) fn original(&self) -> Original<'_> {
        Original { bytes: self.bytes.as_deref().unwrap_or(self.text.as_bytes()), encoding: self.encoding }
    }

    /// The part of `whole` that reaches at least `reach` bytes to each side of `offset`. Nearby offsets get the same part.
    pub(crate) fn around(&self, offset: usize, whole: Range<usize>, reach: usize) -> Range<usize> {
        let middle = offset - (offset - whole.start) % reach;
        let boundary =
            |at: usize| (0..=at.clamp(whole.start, whole.end)).rfind(|&at| self.text.is_char_boundary(at)).unwrap_or(0);
        boundary(middle.saturating_sub(reach))..boundary(middle + 2 * reach)
    }

    /// The line that holds `offset`, counted from 0, and its extent without the newline.
    pub(crate) fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let end = self.line_starts.get(line + 1).map_or(self.text.len(), |next| next - 1);
        (line, self.line_starts[line]..end)
    }
}

/// A stretch of text, as offsets into the sources of a [`SourceMap`] laid end to end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// Offset 0 belongs to no source.
    pub(crate) const NOWHERE: Span = Span { start: 0, end: 0 };

    pub(crate) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A place in a source. It prints as `file:line:column`.
///
/// Columns count the characters of the text as [`Source::new`] has tidied it.
///
/// ```
/// # use pfj_machine::*;
/// let errors = Program::parse("class Größe { }\n  nope").unwrap_err();
/// assert_eq!(errors.iter().next().unwrap().place().unwrap().to_string(), "program:2:3");
/// ```
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

impl Place {
    /// `file:line`, without the file's folders.
    pub fn short(&self) -> String {
        format!("{}:{}", short(&one_line(&self.file)), self.line)
    }
}

fn one_line(name: &str) -> String {
    printable(name).replace('\n', "␊")
}

fn short(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or_default()
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", one_line(&self.file), self.line, self.column)
    }
}

/// The sources that spans point into, each with its first offset.
#[derive(Debug, Clone, Default)]
pub(crate) struct SourceMap(Vec<(u32, Arc<Source>)>);

impl SourceMap {
    pub(crate) fn add(&mut self, source: Arc<Source>) -> Result<u32, Diagnostics> {
        // The gap keeps the end of one source apart from the start of the next.
        let base = self.0.last().map_or(0, |(base, last)| *base as usize + last.text.len()) + 1;
        if base + source.text.len() > Source::MAX_BYTES + self.0.len() + 1 {
            return Err(too_large(source.name()));
        }
        self.0.push((base as u32, source));
        Ok(base as u32)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Source> {
        self.0.iter().map(|(_, source)| &**source)
    }

    /// Each source with its first offset.
    pub(crate) fn with_bases(&self) -> impl Iterator<Item = (u32, &Arc<Source>)> {
        self.0.iter().map(|(base, source)| (*base, source))
    }

    /// The place as `file:line`, without the file's folders.
    pub(crate) fn short_place(&self, span: Span) -> Option<String> {
        let (source, range) = self.locate(span)?;
        Some(format!("{}:{}", source.short_name(), source.line_at(range.start).0 + 1))
    }

    /// Which source a span lies in, in the order in which they were added.
    pub(crate) fn position(&self, span: Span) -> Option<usize> {
        self.0.partition_point(|(base, _)| *base <= span.start).checked_sub(1)
    }

    pub(crate) fn locate(&self, span: Span) -> Option<(&Arc<Source>, Range<usize>)> {
        let (base, source) = &self.0[self.position(span)?];
        Some((source, (span.start - base) as usize..(span.end - base) as usize))
    }

    pub(crate) fn place(&self, span: Span) -> Option<Place> {
        self.places(&[span]).pop()?
    }

    /// However many of them share one long line, it is counted once.
    pub(crate) fn places(&self, spans: &[Span]) -> Vec<Option<Place>> {
        let (mut order, mut places) = (Vec::from_iter(0..spans.len()), vec![None; spans.len()]);
        order.sort_by_key(|&index| spans[index]);
        let (mut last_start, mut last_column) = (0, 0);
        for index in order {
            let Some((source, range)) = self.locate(spans[index]) else { continue };
            let ((line, extent), since) = (source.line_at(range.start), (spans[index].start - last_start) as usize);
            let (from, before) = if since <= range.start - extent.start {
                (range.start - since, last_column)
            } else {
                (extent.start, 1)
            };
            (last_start, last_column) = (spans[index].start, before + source.text[from..range.start].chars().count());
            places[index] = Some(Place { file: source.name.clone(), line: line + 1, column: last_column });
        }
        places
    }
}

pub(crate) fn too_large(name: &str) -> Diagnostics {
    Diagnostics::plain(format!("{name} takes the program past the limit of {} MiB of text", Source::MAX_BYTES >> 20))
}
