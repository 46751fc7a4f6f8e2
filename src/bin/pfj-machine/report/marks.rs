//! The marks of a class, as a table, as JSON or for a spreadsheet.

use std::io;

use pfj_machine::{Fault, Grade, Mark};
use serde::Serialize;

use crate::{
    report::{json, table},
    words::{clipped, counted, printable},
};

/// The table shows this many columns of a reason, and a cell of a spreadsheet this many of all of them.
const REASON_COLUMNS: usize = 100;
const CELL_COLUMNS: usize = 10_000;
const NAME_COLUMNS: usize = 60;

pub(crate) struct Row {
    pub(crate) file: String,
    pub(crate) mark: Mark,
}

/// The line of `mark --json`.
#[derive(Serialize)]
struct MarkJson<'a> {
    file: &'a str,
    verdict: String,
    score: f64,
    skipped: &'a [usize],
    faults: Vec<FaultJson<'a>>,
    missing: Option<&'a str>,
}

#[derive(Serialize)]
struct FaultJson<'a> {
    line: Option<usize>,
    kind: String,
    reason: &'a str,
}

impl Row {
    pub(crate) fn json(&self) -> String {
        let Row { file, mark } = self;
        let faults = mark
            .faults
            .iter()
            .map(|it| FaultJson { line: it.line, kind: it.kind.to_string(), reason: &it.reason })
            .collect();
        let (verdict, missing) = (mark.verdict.to_string(), mark.missing.as_deref());
        json::line(&MarkJson { file, verdict, score: mark.score, skipped: &mark.skipped, faults, missing })
    }

    /// Each fault with its line or, if there is none, what is missing.
    fn remarks(&self) -> Vec<String> {
        let placed =
            |fault: &Fault| fault.line.map(|line| format!("line {line}: ")).unwrap_or_default() + &fault.reason;
        match &self.mark.faults[..] {
            [] => Vec::from_iter(self.mark.missing.clone()),
            faults => faults.iter().map(placed).collect(),
        }
    }
}

pub(crate) fn table(rows: &[Row]) -> String {
    let cells = |row: &Row| {
        let one_line = |text: &str| printable(text).replace('\n', "␊");
        let first = row.remarks().first().map(|remark| clipped(&one_line(remark), REASON_COLUMNS)).unwrap_or_default();
        vec![
            one_line(&row.file),
            row.mark.verdict.to_string(),
            format!("{}%", row.mark.percent()),
            row.mark.faults.len().to_string(),
            first,
        ]
    };
    let heading = Vec::from(["file", "verdict", "score", "faults", "the first, or what is missing"].map(String::from));
    table::aligned_within(&Vec::from_iter([heading].into_iter().chain(rows.iter().map(cells))), 2..4, NAME_COLUMNS)
}

pub(crate) fn csv(rows: &[Row]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["file", "verdict", "score", "faults", "skipped", "reason"])?;
    for row @ Row { file, mark } in rows {
        let reasons = clipped(&row.remarks().join(" | "), CELL_COLUMNS);
        let counts = [mark.faults.len(), mark.skipped.len()].map(|count| count.to_string());
        let cells = [as_text(file), mark.verdict.to_string(), mark.score.to_string()]
            .into_iter()
            .chain(counts)
            .chain([as_text(&reasons)]);
        writer.write_record(cells)?;
    }
    let bytes = writer.into_inner().map_err(|error| error.into_error())?;
    // Excel reads UTF-8 only after a byte order mark, which other programs may take for a part of the first heading.
    Ok(if bytes.is_ascii() { bytes } else { ["\u{feff}".as_bytes(), &bytes].concat() })
}

/// A spreadsheet takes a cell for a formula by its first sign, unless an apostrophe stands before that. Where lists are set apart
/// by `;`, a cell may also start after one of those.
fn as_text(text: &str) -> String {
    let guarded = |part: &str| match part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
        true => format!("'{part}"),
        false => part.into(),
    };
    Vec::from_iter(printable(text).replace('\n', "␊").split(';').map(guarded)).join(";")
}

pub(crate) fn summary(rows: &[Row]) -> String {
    let count = |grade| format!("{} {grade}", rows.iter().filter(|row| row.mark.verdict == grade).count());
    format!(
        "{}: {}",
        counted(rows.len(), "answer"),
        [Grade::Right, Grade::Unfinished, Grade::Wrong].map(count).join(", ")
    )
}
