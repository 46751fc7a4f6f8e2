//! One strategy's run, as a line of a table, of CSV or of JSON.

use std::{io, ops::Range};

use pfj_machine::{Rule, Run, Stats, Status, Strategy, Style};
use serde::Serialize;

use crate::{
    report::{
        json,
        outcome::{self, EndingJson},
    },
    words::{clipped, grouped},
};

pub(super) struct Row {
    pub(super) size: Option<u64>,
    pub(super) strategy: Strategy,
    pub(super) status: Status,
    pub(super) stats: Stats,
    /// The result or, at a limit, the approximant so far, shortened.
    shown: String,
    agrees: String,
    /// It holds the whole result, so it is made only for `--json`.
    ending: Option<EndingJson>,
}

/// A line of `compare --json`, for one strategy.
#[derive(Serialize)]
struct RowJson<'a> {
    #[serde(flatten)]
    ending: Option<&'a EndingJson>,
    agrees: &'a str,
    /// With `--grow`, the size of the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<u64>,
}

impl Row {
    pub(super) const NUMBERS: Range<usize> = 2..11;

    pub(super) fn new(run: &Run, size: Option<u64>, style: Style, ending: Option<EndingJson>) -> Row {
        let (shown, agrees) = (run.result.show(style.max_nodes(12)), run.agrees.to_string());
        Row { size, strategy: run.strategy, status: run.status, stats: run.stats.clone(), shown, agrees, ending }
    }

    fn counts(&self) -> impl Iterator<Item = u64> {
        let stats = &self.stats;
        [stats.steps]
            .into_iter()
            .chain(Rule::ALL.iter().map(|&rule| stats.steps_by(rule)))
            .chain([stats.allocated, stats.peak_live])
    }

    fn outcome(&self) -> String {
        if let Status::Limit(limit) = self.status { format!("limit: {limit}") } else { self.status.to_string() }
    }

    pub(super) fn header() -> Vec<String> {
        around_rules(["strategy", "outcome", "steps"], ["allocated", "peak live", "time", "agrees", "result"])
    }

    pub(super) fn cells(&self) -> Vec<String> {
        let result =
            format!("{}{}", if let Status::Limit(_) = self.status { "⊒ " } else { "" }, clipped(&self.shown, 60));
        let last = [outcome::time(&self.stats), self.agrees.clone(), result];
        [self.strategy.to_string(), self.outcome()].into_iter().chain(self.counts().map(grouped)).chain(last).collect()
    }

    pub(super) fn json(&self) -> String {
        json::line(&RowJson { ending: self.ending.as_ref(), agrees: &self.agrees, size: self.size })
    }
}

/// The names of columns, with one for each rule in the middle.
fn around_rules<'a>(before: impl IntoIterator<Item = &'a str>, after: [&str; 5]) -> Vec<String> {
    before
        .into_iter()
        .map(String::from)
        .chain(Rule::ALL.iter().map(Rule::to_string))
        .chain(after.map(String::from))
        .collect()
}

/// The keys of the JSON, flattened. No term starts with a character that a spreadsheet would take for a formula.
pub(super) fn csv(rows: &[Row]) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let size = rows.first().and_then(|row| row.size).map(|_| "size");
    let last = ["allocated", "peak_live", "seconds", "agrees", "result"];
    writer.write_record(around_rules(size.into_iter().chain(["strategy", "status", "limit", "steps"]), last))?;
    for row in rows {
        let limit = if let Status::Limit(limit) = row.status { limit.to_string() } else { String::new() };
        let first = row.size.map(|size| size.to_string()).into_iter().chain([
            row.strategy.to_string(),
            row.status.to_string(),
            limit,
        ]);
        let last = [format!("{:.6}", row.stats.time.as_secs_f64()), row.agrees.clone(), row.shown.clone()];
        writer.write_record(first.chain(row.counts().map(|count| count.to_string())).chain(last))?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(|error| error.into_error())?).into())
}
