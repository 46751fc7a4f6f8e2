//! Aligned tables of text.

use unicode_width::UnicodeWidthStr;

/// Lines of cells, two spaces apart. The columns in `right` are flush right.
pub(crate) fn aligned(rows: &[Vec<String>], right: std::ops::Range<usize>) -> String {
    aligned_within(rows, right, usize::MAX)
}

/// The same, but a cell that is wider than `max_width` does not widen its column.
pub(crate) fn aligned_within(rows: &[Vec<String>], right: std::ops::Range<usize>, max_width: usize) -> String {
    let width = |column: usize| {
        let widths = rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width());
        widths.filter(|&width| width <= max_width).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let cell = |(column, text): (usize, &String)| {
        let spaces = " ".repeat(widths[column].saturating_sub(text.width()));
        if right.contains(&column) { spaces + text } else { format!("{text}{spaces}") }
    };
    let line =
        |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_string();
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
