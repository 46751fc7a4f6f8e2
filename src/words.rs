//! Numbers, lists and names in sentences. The command compiles this file too, so that both speak alike.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// `1 field`, `2 fields`, `1,000 steps`.
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    let plural = if noun.ends_with(['s', 'x']) { "es" } else { "s" };
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { plural })
}

/// A number with its thousands set apart.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// A hint that names the candidate nearest to `name`, if one is near.
pub(crate) fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let length = name.chars().count();
    let allowed = if length < 3 { 0 } else { (length / 3).min(3) };
    let lower = name.to_lowercase();
    let (_, nearest) = candidates
        .into_iter()
        .filter(|other| length < 100 && *other != name && other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed)
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}

/// Lines of text with a visible sign for each other control character, which a terminal would obey.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_control =
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let sign = |c: char| match c {
        _ if !is_control(c) => c,
        '\0'..' ' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ => char::REPLACEMENT_CHARACTER,
    };
    if text.contains(is_control) { text.chars().map(sign).collect() } else { text.into() }
}

/// `text`, cut with `…` if it is wider than `columns`.
pub(crate) fn clipped(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.into();
    }
    let mut width = 0;
    let fits = |c: &char| {
        width += c.width().unwrap_or(0);
        width < columns
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// `text` with spaces after it, up to `width` columns.
pub(crate) fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_is_singular() {
        assert_eq!([0, 1, 1000].map(|count| counted(count, "step")), ["0 steps", "1 step", "1,000 steps"]);
        assert_eq!(["class", "redex"].map(|noun| counted(2, noun)), ["2 classes", "2 redexes"]);
    }

    #[test]
    fn groups_of_digits_keep_their_zeros() {
        assert_eq!([999, 1000, 1_002_030].map(grouped), ["999", "1,000", "1,002,030"]);
        assert_eq!(grouped(u64::MAX), "18,446,744,073,709,551,615");
    }

    #[test]
    fn a_longer_name_may_be_further_from_its_suggestion() {
        assert_eq!(did_you_mean("x", ["y"]), None);
        assert_eq!(did_you_mean("x", ["X"]).unwrap(), "did you mean `X`?");
        assert_eq!(did_you_mean("fts", ["snd", "fst"]).unwrap(), "did you mean `fst`?");
        assert_eq!(did_you_mean("fxx", ["fst"]), None);
        assert_eq!(did_you_mean("setfxx", ["setfst"]).unwrap(), "did you mean `setfst`?");
    }

    #[test]
    fn a_suggestion_is_another_name_whatever_the_order() {
        assert_eq!(did_you_mean("fst", ["fst"]), None);
        assert_eq!(did_you_mean("cat", ["car", "bat"]), did_you_mean("cat", ["bat", "car"]));
    }

    #[test]
    fn control_characters_become_signs_but_line_ends_stay() {
        assert_eq!(printable("a\x1b[2J\tb\n"), "a␛[2J␉b\n");
        assert_eq!(printable("\x7f\u{202e}"), "\u{fffd}\u{fffd}");
    }

    #[test]
    fn widths_are_in_columns() {
        assert_eq!([4, 3].map(|columns| clipped("abcd", columns)), ["abcd", "ab…"]);
        assert_eq!(clipped("日本語", 4), "日…");
        assert_eq!([1, 3].map(|width| padded("日", width)), ["日", "日 "]);
    }
}
