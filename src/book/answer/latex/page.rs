//! Characters that know where they stood in a source, and a page that puts them back there.

use crate::book::answer::mend::is_letter;

#[derive(Clone, Copy)]
pub(super) struct Character {
    pub(super) value: char,
    /// From 1.
    pub(super) line: u32,
    /// From 0.
    column: u32,
}

impl Character {
    /// Another character in the same place.
    pub(super) fn replaced(self, value: char) -> Character {
        Character { value, ..self }
    }
}

/// The characters of `source`, without its comments. The end of a line is a space, unless a comment hides it.
pub(super) fn characters(source: &str) -> Vec<Character> {
    let (mut characters, mut follows_comment) = (Vec::new(), false);
    for (line, text) in (1..).zip(source.lines()) {
        let mut is_escaped = false;
        let mut placed = (0..).zip(text.chars().chain([' '])).map(|(column, value)| Character { value, line, column });
        let first = placed.find(|character| !(follows_comment && character.value.is_whitespace()));
        follows_comment = false;
        for character in first.into_iter().chain(placed) {
            if character.value == '%' && !is_escaped {
                follows_comment = true;
                break;
            }
            is_escaped = character.value == '\\' && !is_escaped;
            characters.push(character);
        }
    }
    characters
}

#[derive(Default)]
pub(super) struct Page {
    text: String,
    /// Where the next character goes, both from 0.
    line: u32,
    column: u32,
}

impl Page {
    /// A character goes to its own line and column, unless that is behind us, or would put a space where there is none.
    pub(super) fn put(&mut self, character: Character) {
        let is_within_word = is_letter(character.value) && self.text.ends_with(is_letter);
        if character.line > self.line + 1 && !is_within_word {
            self.text.extend((self.line + 1..character.line).map(|_| '\n'));
            (self.line, self.column) = (character.line - 1, 0);
        }
        if character.line == self.line + 1 && (self.column == 0 || self.text.ends_with(' ')) {
            self.text.extend((self.column..character.column).map(|_| ' '));
            self.column = self.column.max(character.column);
        }
        // No command may add a line.
        self.text.push(if character.value.is_whitespace() { ' ' } else { character.value });
        self.column += 1;
    }

    pub(super) fn into_text(self) -> String {
        self.text
    }
}
