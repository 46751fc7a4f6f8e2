//! Folding what a recursion repeats, in a stack or a chain of calls, so that a long one can be read.

use std::ops::Range;

/// The most items that can take turns in a repeat.
const LONGEST_CYCLE: usize = 8;

/// Some items, which come so many times in a row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Repeat {
    /// Their positions, the first time.
    pub(crate) items: Range<usize>,
    pub(crate) times: usize,
}

/// A part of a folded list.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Stretch {
    Shown(Repeat),
    /// There is no room for the items at these positions.
    LeftOut(Range<usize>),
}

impl Repeat {
    /// The position after the last time.
    pub(crate) fn end(&self) -> usize {
        self.items.start + self.items.len() * self.times
    }

    /// The repeat that covers most from `start` on. Two items in a row are clearer as they are.
    fn longest<T: PartialEq>(items: &[T], start: usize) -> Repeat {
        let rest = &items[start..];
        let with_cycle = |length: usize| {
            let times = rest.chunks(length).take_while(|&cycle| cycle == &rest[..length]).count();
            Repeat { items: start..start + length, times }
        };
        let repeats = (1..=LONGEST_CYCLE.min(rest.len() / 2)).rev().map(with_cycle);
        let longest = repeats.filter(|it| it.times > 1 && it.end() - start > 2).max_by_key(Repeat::end);
        longest.unwrap_or(Repeat { items: start..start + 1, times: 1 })
    }
}

/// `items` with their repeats folded, and with as much of the middle left out as it takes to fit them in `rows` rows.
pub(crate) fn folded<T: PartialEq>(items: &[T], rows: usize) -> Vec<Stretch> {
    let mut repeats = Vec::<Repeat>::new();
    while let Some(start) = Some(repeats.last().map_or(0, Repeat::end)).filter(|&start| start < items.len()) {
        repeats.push(Repeat::longest(items, start));
    }
    let fitting = |repeats: &mut dyn Iterator<Item = &Repeat>, rows: usize| {
        let left = |left: &mut usize, repeat: &Repeat| left.checked_sub(repeat.items.len()).map(|rest| *left = rest);
        repeats.scan(rows, left).count()
    };
    if fitting(&mut repeats.iter(), rows) == repeats.len() {
        return repeats.into_iter().map(Stretch::Shown).collect();
    }
    let first = &repeats[..fitting(&mut repeats.iter(), (rows - 1) / 2)];
    let last = &repeats[repeats.len() - fitting(&mut repeats.iter().rev(), rows / 2)..];
    let middle = first.last().map_or(0, Repeat::end)..last.first().map_or(items.len(), |repeat| repeat.items.start);
    let shown = |repeats: &[Repeat]| Vec::from_iter(repeats.iter().cloned().map(Stretch::Shown));
    [shown(first), vec![Stretch::LeftOut(middle)], shown(last)].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(text: &str, rows: usize) -> String {
        let part = |stretch| match stretch {
            Stretch::Shown(Repeat { items, times: 1 }) => text[items].to_string(),
            Stretch::Shown(Repeat { items, times }) => format!("{}×{times}", &text[items]),
            Stretch::LeftOut(items) => format!("…{}", items.len()),
        };
        Vec::from_iter(folded(text.as_bytes(), rows).into_iter().map(part)).join(" ")
    }

    #[test]
    fn a_repeat_has_the_shortest_cycle_that_covers_most() {
        assert_eq!(written("", 9), "");
        assert_eq!(written("aabbbb", 9), "a a b×4");
        assert_eq!(written("xababababay", 9), "x ab×4 a y");
        assert_eq!(written("aaabaaabaaab", 9), "aaab×3");
    }

    #[test]
    fn the_middle_goes_if_the_rows_are_too_few() {
        assert_eq!(written("abcde", 5), "a b c d e");
        assert_eq!(written("abcdefzzz", 5), "a b …3 f z×3");
        assert_eq!(written("abcdeabcde", 4), "…10");
    }
}
