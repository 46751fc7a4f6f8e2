//! Undoing what Word, Markdown or a PDF has done to the letters of an answer. Every line keeps its number.

use std::borrow::Cow;

use unicode_ident::is_xid_continue;

use crate::program::table::ClassTable;

pub(super) fn is_letter(c: char) -> bool {
    is_xid_continue(c) || c == '$'
}

/// A word that `is_known` is one of the program's, and stays as it is.
pub(super) fn mended(text: &str, table: &ClassTable, is_known: impl Fn(&str) -> bool) -> String {
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(first) = rest.chars().next() {
        let length =
            if is_letter(first) { rest.find(|c| !is_letter(c)).unwrap_or(rest.len()) } else { first.len_utf8() };
        let markup = markdown(rest, &out);
        let (piece, after) = rest.split_at(markup.unwrap_or(length));
        match piece {
            _ if markup.is_some() => out.extend(piece.chars().map(|_| ' ')),
            _ if is_letter(first) && is_known(piece) => out += piece,
            _ if is_letter(first) => out += &word(piece, after, table, &is_known),
            // Word takes these casts for the signs of copyright and of a trade mark.
            "©" if table.class_named("C").is_some() => out += "(C)",
            "®" if table.class_named("R").is_some() => out += "(R)",
            _ => out.push(plain(first)),
        }
        rest = after;
    }
    out
}

/// The length of the signs for bold that `rest` starts with, or of a stretch that is struck out.
fn markdown(rest: &str, before: &str) -> Option<usize> {
    if let Some(after) = rest.strip_prefix("**") {
        let is_of_comment = before.ends_with('/') || after.starts_with('/');
        return (!is_of_comment).then_some(2);
    }
    // `~~>` is an arrow.
    let is_mark = |text: &str| text.starts_with("~~") && !text[2..].starts_with(['~', '>']);
    let inside = rest.get(2..).filter(|_| is_mark(rest) && !before.ends_with('~'))?;
    let end = inside.find(['~', '\n']).filter(|&end| is_mark(&inside[end..]))?;
    Some(end + 4)
}

fn word<'a>(word: &'a str, after: &str, table: &ClassTable, is_known: impl Fn(&str) -> bool) -> Cow<'a, str> {
    // LaTeX's mathematics stands between dollars, and in it the space after `new` is lost.
    let bare = if word.contains('$') { word.trim_matches('$') } else { word };
    let word: Cow<str> = if bare.is_ascii() { bare.into() } else { bare.chars().map(plain).collect() };
    let is_class = |name: &str| table.class_named(name).is_some();
    let next_word = after.trim_start().split(|c| !is_letter(c)).next().unwrap_or_default();
    if let Some(class) = word.strip_prefix("new").or(word.strip_prefix("New")).filter(|class| is_class(class)) {
        return format!("new {class}").into();
    }
    // Word gives a capital to the first word of a line.
    let is_capitalised = match &*word {
        "New" => is_class(next_word),
        _ => after.starts_with('.') && after[1..].starts_with(is_letter) && is_known(&word.to_lowercase()),
    };
    if is_capitalised { word.to_lowercase().into() } else { word }
}

fn plain(c: char) -> char {
    match c {
        '‐'..='–' | '−' => '-',
        '∶' | '꞉' => ':',
        '∣' => '|',
        '›' => '>',
        '‹' => '<',
        'ℎ' => 'h',
        // The wide forms of East Asian keyboards.
        '！'..='～' => char::from(b'!' + (c as u32 - '！' as u32) as u8),
        // The letters of an equation editor: thirteen styles, each with 26 capitals and 26 small letters.
        '𝐀'..='𝚣' => match ((c as u32 - '𝐀' as u32) % 52) as u8 {
            index @ ..26 => char::from(b'A' + index),
            index => char::from(b'a' + index - 26),
        },
        '𝛤' => 'Γ',
        _ => c,
    }
}
