//! A text as an editor has it.
//!
//! An editor counts UTF-16 units, and still has the carriage returns and the invisible characters that a [`Source`] drops.

use std::ops::Range;

use crate::syntax::{encoding::tidied_length, source::Source};

#[derive(Debug, Clone)]
pub(crate) struct Text {
    pub(crate) source: Source,
    /// One after each character that is not plain ASCII. Between two, bytes and units go in step.
    shifts: Vec<Shift>,
    /// In units. The editor's lines end at a line feed, a carriage return, or both.
    #[cfg_attr(target_family = "wasm", expect(dead_code, reason = "only the language server asks"))]
    lines: Vec<Range<usize>>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Shift {
    byte: usize,
    unit: usize,
    /// Whether the source has nothing for the character.
    is_dropped: bool,
}

/// A line and a column in units, both from 0.
#[cfg(not(target_family = "wasm"))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LineColumn {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl Text {
    pub(crate) fn new(name: &str, text: &str) -> Text {
        let (mut shifts, mut lines, mut line_start) = (Vec::new(), Vec::new(), 0);
        let (mut letters, mut byte, mut unit) = (text.chars().peekable(), 0, 0);
        while let Some(letter) = letters.next() {
            let is_pair = letter == '\r' && letters.next_if_eq(&'\n').is_some();
            let bytes = if letter.is_ascii_graphic() { 1 } else { tidied_length(letter) };
            let units = letter.len_utf16() + usize::from(is_pair);
            if matches!(letter, '\r' | '\n') {
                lines.push(std::mem::replace(&mut line_start, unit + units)..unit);
            }
            (byte, unit) = (byte + bytes, unit + units);
            shifts.extend((bytes != units).then_some(Shift { byte, unit, is_dropped: bytes == 0 }));
        }
        lines.push(line_start..unit);
        Text { source: Source::new(name, text), shifts, lines }
    }

    /// The editor's offsets for some bytes of the source, without the invisible characters at either end.
    pub(crate) fn units(&self, Range { start, end }: Range<usize>) -> Range<usize> {
        let from = |passed: usize, byte: usize| {
            let shift = self.shifts[..passed].last().copied().unwrap_or_default();
            shift.unit + byte - shift.byte
        };
        let first = from(self.shifts.partition_point(|shift| shift.byte <= start), start);
        let last = from(
            self.shifts.partition_point(|shift| shift.byte < end || (shift.byte == end && !shift.is_dropped)),
            end,
        );
        first..last.max(first)
    }

    /// The source's offset for the editor's, which may be past the end or inside a character.
    pub(crate) fn byte(&self, unit: usize) -> usize {
        let passed = self.shifts.partition_point(|shift| shift.unit <= unit);
        let shift = self.shifts[..passed].last().copied().unwrap_or_default();
        let text = self.source.text();
        text.floor_char_boundary(shift.byte.saturating_add(unit - shift.unit))
    }

    #[cfg(not(target_family = "wasm"))]
    pub(crate) fn line_column(&self, unit: usize) -> LineColumn {
        let line = self.lines.partition_point(|line| line.start <= unit) - 1;
        LineColumn { line, column: unit - self.lines[line].start }
    }

    /// A column past the end of its line means that end, and a line past the last means the end of the text.
    #[cfg(not(target_family = "wasm"))]
    pub(crate) fn unit(&self, LineColumn { line, column }: LineColumn) -> usize {
        let end = self.lines[self.lines.len() - 1].end;
        self.lines.get(line).map_or(end, |line| line.end.min(line.start.saturating_add(column)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_go_both_ways_past_marks_pairs_and_dropped_characters() {
        let written = "\u{feff}a\u{200b} /*😀*/ 名前\r\nﬁx\rb";
        let (text, units) = (Text::new("", written), Vec::from_iter(written.encode_utf16()));
        for (word, as_written, line) in [("a", "a", 0), ("名前", "名前", 0), ("fix", "ﬁx", 1), ("b", "b", 2)] {
            let start = text.source.text().find(word).unwrap();
            let range = text.units(start..start + word.len());
            assert_eq!(String::from_utf16_lossy(&units[range.clone()]), as_written);
            let place = text.line_column(range.start);
            assert_eq!((place.line, text.byte(text.unit(place))), (line, start));
        }
    }
}
