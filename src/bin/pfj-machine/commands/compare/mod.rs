mod assignments;
mod grow;
mod row;

use std::time::Duration;

use pfj_machine::{Limit, Limits, Machine, Options, Run, Status, Term};

use self::{grow::GrowFlags, row::Row};
use crate::{
    Exit, Outcome,
    arguments::{
        flags::{CompactFlag, LimitFlags, StrategiesFlags},
        input::InputFlags,
        rules::AssignmentsFlag,
    },
    process::signals,
    report::{
        calls::Backtrace,
        console::Console,
        outcome::{self, EndingJson},
        stepping,
    },
};

/// Run an expression, or several, under each strategy, and compare the costs
#[derive(clap::Args)]
#[command(
    after_help = "Each run has its own budget: by default 10^9 steps, 1G of memory and 2 seconds.\n\nExamples:\n  pfj-machine compare --example sharing\n  pfj-machine compare --example sharing --grow \"?.test()\" --sizes 1..16 --plot growth.svg\n  pfj-machine compare --example alias --assign copy,in-place"
)]
pub(crate) struct CompareCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    assign: AssignmentsFlag,

    #[command(flatten)]
    strategies: StrategiesFlags,

    #[command(flatten)]
    compact: CompactFlag,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    /// Print comma-separated values
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    #[command(flatten)]
    grow: GrowFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl CompareCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let rules = self.assign.rules(None)?;
        if self.grow.is_wanted() {
            return self.grow(console, rules);
        }
        let (strategies, mains) = (self.strategies.options(rules)?, self.input.mains(console, rules)?);
        if self.assign.has_both() {
            return self.compare_assignments(console, &mains, strategies[0]);
        }
        let (limits, mut rows) = (self.budget(), Vec::new());
        for main in mains.iter().take_while(|_| !signals::is_interrupted()) {
            let (_, mut own) = self.rows(main, None, &strategies, &limits);
            own.iter_mut().for_each(|row| row.expression = (mains.len() > 1).then(|| stepping::short_name(main)));
            rows.extend(own);
        }
        if !self.print_data(console, &rows)? {
            console.line(row::table(&rows))?;
        }
        Ok(explain_limits(console, &rows, &limits))
    }

    fn budget(&self) -> Limits {
        self.limits.limits(Limits::default().memory(1 << 30).time(Duration::from_secs(2)))
    }

    fn rows(&self, term: &Term, size: Option<u64>, options: &[Options], limits: &Limits) -> (Vec<Run>, Vec<Row>) {
        self.tabulate(size, limits, |inspect| Run::compare_with(term, options, limits, inspect))
    }

    /// The runs that `compare` makes, and a row for each.
    fn tabulate(
        &self,
        size: Option<u64>,
        limits: &Limits,
        compare: impl FnOnce(&mut dyn FnMut(&Machine, Status)) -> Vec<Run>,
    ) -> (Vec<Run>, Vec<Row>) {
        let mut endings = Vec::new();
        let runs = compare(&mut |machine, status| {
            endings.push(
                self.json
                    .then(|| EndingJson::of_machine(machine, status, &Backtrace::of(machine, status, limits, false))),
            );
        });
        let rows =
            runs.iter().zip(endings).map(|(run, ending)| Row::new(run, size, self.compact.style(), ending)).collect();
        (runs, rows)
    }

    /// Prints JSON or CSV, if one is asked for.
    fn print_data(&self, console: &mut Console, rows: &[Row]) -> Outcome<bool> {
        if self.json {
            rows.iter().try_for_each(|row| console.line(row.json()))?;
        } else if self.csv {
            console.line(row::csv(rows)?.trim_end())?;
        }
        Ok(self.json || self.csv)
    }
}

/// A strategy that reaches its budget is a finding of the comparison, not a failure of it.
fn explain_limits(console: &mut Console, rows: &[Row], limits: &Limits) -> Exit {
    for limit in [Limit::Steps, Limit::Memory, Limit::Time, Limit::Interrupt] {
        let names: Vec<_> = rows.iter().filter(|row| row.status == Status::Limit(limit)).map(Row::name).collect();
        if !names.is_empty() {
            console.note(format!("{}: {}", names.join(", "), outcome::reached(limit, limits)));
        }
    }
    if signals::is_interrupted() { Exit::Interrupted } else { Exit::Done }
}
