//! Text in several looks, broken into lines of a given width, as SVG.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::markup::{BOLD, INK, MUTED, ORANGE, ORANGE_TINT, PURPLE, text, text_width};
use crate::term::print::Piece;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) enum Ink {
    #[default]
    Plain,
    Muted,
    /// A name from the program, in a sentence.
    Name,
    Rule,
    Label,
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
struct Look {
    ink: Ink,
    is_marked: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Paragraph(Vec<(char, Look)>);

/// Lines, each of stretches in one look.
#[derive(Debug, Clone)]
pub(super) struct Lines(Vec<Vec<(String, Look)>>);

impl Paragraph {
    pub(super) fn with(mut self, words: &str, ink: Ink, is_marked: bool) -> Self {
        self.0.extend(words.chars().map(|letter| (if letter == '\t' { ' ' } else { letter }, Look { ink, is_marked })));
        self
    }

    /// Names stand between backticks.
    pub(super) fn sentence(sentence: &str) -> Self {
        let inks = [Ink::Plain, Ink::Name].into_iter().cycle();
        sentence.split('`').zip(inks).fold(Self::default(), |all, (part, ink)| all.with(part, ink, false))
    }

    pub(super) fn term(pieces: &[Piece]) -> Self {
        let (mut paragraph, mut is_marked) = (Self::default(), false);
        for &piece in pieces {
            let ink = match piece {
                Piece::MarkStart | Piece::MarkEnd => {
                    is_marked = piece == Piece::MarkStart;
                    continue;
                }
                Piece::SharedStart(_) | Piece::SharedEnd | Piece::Shared(_) => Ink::Label,
                _ => Ink::Plain,
            };
            let mut words = String::new();
            piece.write(&mut words);
            paragraph = paragraph.with(&words, ink, is_marked);
        }
        paragraph
    }

    /// A line ends after a space or before a member; failing that, after an opening bracket, between any two tokens, or
    /// inside a name that is longer than a line.
    pub(super) fn lines(&self, columns: usize) -> Lines {
        let (mut lines, mut rest) = (Vec::new(), &self.0[..]);
        while !rest.is_empty() {
            let mut width = 0;
            let fitting = rest.iter().take_while(|(letter, _)| {
                width += letter.width().unwrap_or(1);
                width <= columns
            });
            let fitting = fitting.count().max(1);
            let is_good = |&end: &usize| match (rest[end - 1].0, rest[end]) {
                (' ', _) => true,
                (_, ('.', look)) => look.ink == Ink::Plain && rest.get(end + 1).is_some_and(|(next, _)| *next != ' '),
                _ => false,
            };
            let is_fair = |&end: &usize| matches!(rest[end - 1].0, '(' | '{') && rest[end].0 != ')';
            let ends = || fitting / 2 + 1..=fitting;
            let end = if fitting == rest.len() {
                fitting
            } else {
                let is_in_name = |at: usize| rest[at].0.is_alphanumeric() || "_$#^".contains(rest[at].0);
                let between_tokens = (1..=fitting).rfind(|&end| !(is_in_name(end - 1) && is_in_name(end)));
                ends().rfind(is_good).or(ends().rfind(is_fair)).or(between_tokens).unwrap_or(fitting)
            };
            let stretch = |letters: &[(char, Look)]| (letters.iter().map(|(letter, _)| letter).collect(), letters[0].1);
            lines.push(rest[..end].chunk_by(|a, b| a.1 == b.1).map(stretch).collect());
            rest = &rest[end + rest[end..].iter().take_while(|(letter, _)| *letter == ' ').count()..];
        }
        Lines(lines)
    }
}

impl Lines {
    /// Each without its looks.
    pub(super) fn plain(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|line| line.iter().map(|(words, _)| words.as_str()).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// At most `count` lines, from the first with a mark if that would be cut off.
    pub(super) fn cut(mut self, count: usize) -> Lines {
        let marked = self.0.iter().position(|line| line.iter().any(|(_, look)| look.is_marked));
        self.0.drain(..marked.filter(|&marked| marked >= count).unwrap_or(0));
        if self.0.len() > count {
            self.0.truncate(count);
            self.0[count - 1].push(("…".into(), Look::default()));
        }
        self
    }

    /// `y` is the first baseline. Each stretch is placed on its own, so that a narrower font does not leave its mark.
    pub(super) fn svg(&self, (left, y): (f64, f64), size: f64, leading: f64) -> String {
        let (mut marks, mut words) = (String::new(), String::new());
        for (number, line) in self.0.iter().enumerate() {
            let (mut column, y) = (0, y + leading * number as f64);
            let at = |column: usize| left + (text_width(" ", size) * column as f64 * 10.0).round() / 10.0;
            for (stretch, Look { ink, is_marked }) in line {
                let (start, end) = (column, column + stretch.width());
                if *is_marked {
                    let (x, top, width) = (at(start), y - size, (at(end) - at(start)).ceil());
                    marks += &format!(
                        r#"<rect x="{x}" y="{top}" width="{width}" height="{}" fill="{ORANGE_TINT}"/>"#,
                        (size * 1.3).round()
                    );
                }
                let (colour, weight) = match ink {
                    Ink::Plain => (INK, ""),
                    Ink::Muted => (MUTED, ""),
                    Ink::Name => (INK, BOLD),
                    Ink::Rule => (ORANGE, BOLD),
                    Ink::Label => (PURPLE, BOLD),
                };
                let indent = stretch.len() - stretch.trim_start_matches(' ').len();
                words += &text(
                    (at(start + indent), y),
                    size,
                    colour,
                    &format!(r#"{weight} xml:space="preserve""#),
                    &stretch[indent..],
                );
                column = end;
            }
        }
        marks + &words
    }
}
