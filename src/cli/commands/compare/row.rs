//! One strategy's run, as a line of a table, of CSV or of JSON.

use std::{io, ops::Range};

use serde_json::Value;

use crate::{
    Limits, Machine, Options, Rule, Stats, Status, Strategy, Term,
    cli::{console::Progress, outcome},
    render::markup::clipped,
    syntax::diagnostic::grouped,
    term::print::Style,
};

/// How much of a result is compared.
const COMPARED_NODES: usize = 2_000_000;

pub(super) struct Row {
    pub(super) size: Option<u64>,
    pub(super) strategy: Strategy,
    pub(super) status: Status,
    pub(super) stats: Stats,
    /// The result or, at a limit, the approximant so far, shortened.
    shown: String,
    /// `yes`: the same normal form as the others that have one. `so far`: an approximant that fits all the others.
    agrees: &'static str,
    json: Value,
}

impl Row {
    pub(super) const NUMBERS: Range<usize> = 2..11;

    /// The row, and the approximant that the run ended with.
    pub(super) fn run(term: &Term, options: Options, limits: &Limits, style: Style, with_json: bool) -> (Row, Term) {
        let mut machine = Machine::new(term, options.measure_peak(true));
        let status = machine.run_watched(limits, &mut Progress::new().machine());
        let (has_ended, style) = (!matches!(status, Status::Limit(_)), Style { budget: Some(12), ..style });
        let approximant = machine.approximant_within(if has_ended { COMPARED_NODES } else { outcome::PREVIEW });
        let shown = if has_ended { machine.term_within(outcome::PREVIEW).show(style) } else { approximant.show(style) };
        let json = if with_json { outcome::json(&machine, status) } else { Value::Null };
        (
            Row { size: None, strategy: options.strategy, status, stats: machine.stats(), shown, agrees: "", json },
            approximant,
        )
    }

    pub(super) fn of_size(self, size: u64) -> Row {
        Row { size: Some(size), ..self }
    }

    fn counts(&self) -> impl Iterator<Item = u64> {
        let stats = &self.stats;
        [stats.steps]
            .into_iter()
            .chain(Rule::ALL.map(|rule| stats.steps_by(rule)))
            .chain([stats.allocated, stats.peak_live])
    }

    fn outcome(&self) -> String {
        if let Status::Limit(limit) = self.status {
            format!("limit: {}", limit.name())
        } else {
            self.status.name().into()
        }
    }

    pub(super) fn header() -> Vec<String> {
        let names = [
            &["strategy", "outcome", "steps"][..],
            &Rule::ALL.map(Rule::name),
            &["allocated", "peak live", "time", "agrees", "result"],
        ];
        names.concat().into_iter().map(String::from).collect()
    }

    pub(super) fn cells(&self) -> Vec<String> {
        let result =
            format!("{}{}", if let Status::Limit(_) = self.status { "⊒ " } else { "" }, clipped(&self.shown, 60));
        let last = [outcome::time(&self.stats), self.agrees.into(), result];
        [self.strategy.to_string(), self.outcome()].into_iter().chain(self.counts().map(grouped)).chain(last).collect()
    }

    pub(super) fn json(&self) -> Value {
        let mut object = self.json.clone();
        object["agrees"] = self.agrees.into();
        self.size.into_iter().for_each(|size| object["size"] = size.into());
        object
    }
}

pub(super) fn compared(runs: impl Iterator<Item = (Row, Term)>) -> Vec<Row> {
    let (mut rows, approximants): (Vec<_>, Vec<_>) = runs.unzip();
    // `strict` may halt at a stuck term before it has reduced the rest.
    let is_complete =
        |row: &Row| row.status == Status::Normal || (row.status == Status::Stuck && row.strategy != Strategy::Strict);
    let complete: Vec<_> =
        rows.iter().zip(&approximants).map(|(row, term)| is_complete(row) && term.graph.is_whole()).collect();
    for (index, (row, ours)) in rows.iter_mut().zip(&approximants).enumerate() {
        let fits = |(other, theirs): (usize, &Term)| {
            other == index
                || if complete[index] && complete[other] { ours == theirs } else { ours.is_compatible(theirs) }
        };
        row.agrees = match approximants.iter().enumerate().all(fits) {
            false => "no",
            true if complete[index] => "yes",
            true => "so far",
        };
    }
    rows
}

/// The keys of the JSON, flattened. No term starts with a character that a spreadsheet would take for a formula.
pub(super) fn csv(rows: &[Row]) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let size = rows.first().and_then(|row| row.size).map(|_| "size");
    let last = ["allocated", "peak_live", "seconds", "agrees", "result"];
    writer.write_record(
        size.into_iter().chain(["strategy", "status", "limit", "steps"]).chain(Rule::ALL.map(Rule::name)).chain(last),
    )?;
    for row in rows {
        let limit = if let Status::Limit(limit) = row.status { limit.name() } else { "" };
        let first = row
            .size
            .map(|size| size.to_string())
            .into_iter()
            .chain([row.strategy.name(), row.status.name(), limit].map(String::from));
        let last = [format!("{:.6}", row.stats.time.as_secs_f64()), row.agrees.into(), row.shown.clone()];
        writer.write_record(first.chain(row.counts().map(|count| count.to_string())).chain(last))?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(|error| error.into_error())?).into())
}
