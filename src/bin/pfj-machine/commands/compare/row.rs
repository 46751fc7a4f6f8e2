//! One strategy's run, as a line of a table, of CSV or of JSON.

use std::io;

use pfj_machine::{Assignment, MissedWrite, Rule, Run, Stats, Status, Strategy, Style};
use serde::Serialize;

use crate::{
    report::{
        json,
        outcome::{self, EndingJson},
        table,
    },
    words::{clipped, grouped},
};

pub(super) struct Row {
    pub(super) size: Option<u64>,
    /// In short, if several are compared.
    pub(super) expression: Option<String>,
    pub(super) strategy: Strategy,
    /// These two are only for a comparison of assignments.
    pub(super) assignment: Option<Assignment>,
    pub(super) missed_write: Option<MissedWrite>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    expression: Option<&'a str>,
    #[serde(flatten)]
    assignment: Option<AssignmentJson<'a>>,
}

#[derive(Serialize)]
struct AssignmentJson<'a> {
    assign: &'static str,
    /// It is the same in both lines, and `null` if they agree or none was found.
    missed_write: Option<&'a MissedWrite>,
}

impl Row {
    pub(super) fn new(run: &Run, size: Option<u64>, style: Style, ending: Option<EndingJson>) -> Row {
        let (shown, agrees) = (
            run.result.show(style.max_nodes(12).shared(run.assignment == Assignment::InPlace)),
            run.agrees.to_string(),
        );
        Row {
            size,
            expression: None,
            strategy: run.strategy,
            assignment: None,
            missed_write: None,
            status: run.status,
            stats: run.stats.clone(),
            shown,
            agrees,
            ending,
        }
    }

    fn counts(&self) -> impl Iterator<Item = u64> {
        let stats = &self.stats;
        [stats.steps].into_iter().chain(Rule::ALL.iter().map(|&rule| stats.steps_by(rule))).chain([stats.allocated])
    }

    fn outcome(&self) -> String {
        if let Status::Limit(limit) = self.status { format!("limit: {limit}") } else { self.status.to_string() }
    }

    /// What a message calls the run.
    pub(super) fn name(&self) -> String {
        self.expression.as_ref().map_or(self.contender().into(), |it| format!("{it} under {}", self.contender()))
    }

    /// What tells it from the other runs of its expression.
    fn contender(&self) -> &'static str {
        self.assignment.map_or(self.strategy.name(), Assignment::name)
    }

    fn cells(&self) -> Vec<String> {
        let (stats, sign) = (&self.stats, if let Status::Limit(_) = self.status { "⊒ " } else { "" });
        let stack = stats.peak_stack.map_or("-".into(), |frames| outcome::peak(frames, stats));
        let result = format!("{sign}{}", clipped(&self.shown, 60));
        let last = [outcome::peak(stats.peak_live, stats), stack, outcome::time(stats), self.agrees.clone(), result];
        let first = self.expression.iter().cloned().chain([self.contender().into(), self.outcome()]);
        first.chain(self.counts().map(grouped)).chain(last).collect()
    }

    pub(super) fn json(&self) -> String {
        let (ending, expression) = (self.ending.as_ref(), self.expression.as_deref());
        let assignment =
            self.assignment.map(|it| AssignmentJson { assign: it.name(), missed_write: self.missed_write.as_ref() });
        json::line(&RowJson { ending, agrees: &self.agrees, size: self.size, expression, assignment })
    }
}

/// The name of the column of expressions, if there is one.
fn expression_column(rows: &[Row]) -> Option<&'static str> {
    rows.iter().any(|row| row.expression.is_some()).then_some("expression")
}

fn assignment_column(rows: &[Row]) -> Option<&'static str> {
    rows.iter().any(|row| row.assignment.is_some()).then_some("assign")
}

pub(super) fn table(rows: &[Row]) -> String {
    let first =
        expression_column(rows).into_iter().chain([assignment_column(rows).unwrap_or("strategy"), "outcome", "steps"]);
    let header = around_rules(first, ["allocated", "peak live", "stack", "time", "agrees", "result"]);
    let numbers = 2 + usize::from(expression_column(rows).is_some())..header.len() - 2;
    table::aligned(&Vec::from_iter([header].into_iter().chain(rows.iter().map(Row::cells))), numbers)
}

/// The names of columns, with one for each rule in the middle.
fn around_rules<'a>(
    before: impl IntoIterator<Item = &'a str>,
    after: impl IntoIterator<Item = &'a str>,
) -> Vec<String> {
    before
        .into_iter()
        .map(String::from)
        .chain(Rule::ALL.iter().map(Rule::to_string))
        .chain(after.into_iter().map(String::from))
        .collect()
}

/// The keys of the JSON, flattened. No term starts with a character that a spreadsheet would take for a formula.
pub(super) fn csv(rows: &[Row]) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let size = rows.first().and_then(|row| row.size).map(|_| "size");
    let last = ["allocated", "peak_live", "seconds", "agrees", "result", "peak_stack", "peaks_exact"];
    let last = last.into_iter().chain(expression_column(rows)).chain(assignment_column(rows));
    writer.write_record(around_rules(size.into_iter().chain(["strategy", "status", "limit", "steps"]), last))?;
    for row in rows {
        let limit = if let Status::Limit(limit) = row.status { limit.to_string() } else { String::new() };
        let first = row.size.map(|size| size.to_string()).into_iter().chain([
            row.strategy.to_string(),
            row.status.to_string(),
            limit,
        ]);
        let last = [
            row.stats.peak_live.to_string(),
            format!("{:.6}", row.stats.time.as_secs_f64()),
            row.agrees.clone(),
            row.shown.clone(),
            row.stats.peak_stack.map(|frames| frames.to_string()).unwrap_or_default(),
            row.stats.are_peaks_exact.to_string(),
        ];
        let last = last.into_iter().chain(row.expression.clone()).chain(row.assignment.map(|it| it.to_string()));
        writer.write_record(first.chain(row.counts().map(|count| count.to_string())).chain(last))?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(|error| error.into_error())?).into())
}
