//! `compare --grow`: the same comparison for inputs of growing size.

use std::path::PathBuf;

use clap::ValueEnum;

use super::{Compare, explain_limits, row::Row};
use crate::{
    Program, Status, Strategy, Term,
    cli::{
        Exit, Failure, Outcome,
        console::{Console, Progress},
        flags::{self, StepRange},
        outcome,
        output::Destination,
    },
    render::{
        plot::{Series, plot},
        table,
    },
    syntax::{
        diagnostic::grouped,
        source::{MAX_SOURCE_BYTES, too_large},
    },
};

const HOLE: char = '?';
const MAX_SIZES: u64 = 1_000;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    Steps,
    Allocated,
    PeakLive,
    Time,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Growth")]
pub(super) struct GrowFlags {
    /// Compare this expression for inputs of growing size; each ? in it stands for the input
    #[arg(long, value_name = "EXPR", conflicts_with = "expressions")]
    grow: Option<String>,

    /// The sizes, both ends included
    #[arg(long, value_name = "A..B", default_value = "1..10", value_parser = flags::range, requires = "grow")]
    sizes: StepRange,

    /// The distance between sizes
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = flags::count, requires = "grow")]
    by: u64,

    /// The input of size 0
    #[arg(long, value_name = "EXPR", default_value = "new Zero()", requires = "grow")]
    zero: String,

    /// The input that is one larger than ?
    #[arg(long, value_name = "EXPR", default_value = "new Succ(?)", requires = "grow")]
    succ: String,

    /// The cost that the table and the plot show
    #[arg(long, default_value = "steps", requires = "grow")]
    measure: Measure,

    /// Draw the growth in this SVG file
    #[arg(long, value_name = "FILE", requires = "grow")]
    plot: Option<PathBuf>,
}

impl Measure {
    fn name(self) -> &'static str {
        ["steps", "nodes allocated", "peak live nodes", "seconds"][self as usize]
    }

    fn of(self, Row { stats, .. }: &Row) -> f64 {
        [stats.steps as f64, stats.allocated as f64, stats.peak_live as f64, stats.time.as_secs_f64()][self as usize]
    }

    fn cell(self, row: &Row) -> String {
        let value = if self == Measure::Time { outcome::time(&row.stats) } else { grouped(self.of(row) as u64) };
        match row.status {
            Status::Limit(_) => format!("≥ {value}"),
            Status::Stuck => format!("stuck, {value}"),
            _ => value,
        }
    }
}

fn usage<T>(cause: &str, hint: &str) -> Outcome<T> {
    Err(Failure::new(Exit::Usage, cause, hint))
}

impl GrowFlags {
    pub(super) fn is_wanted(&self) -> bool {
        self.grow.is_some()
    }

    fn sizes(&self) -> Outcome<Vec<u64>> {
        match self.sizes {
            StepRange { first, last: Some(last) } if self.by > 0 && (last - first) / self.by < MAX_SIZES => {
                Ok((first..=last).step_by(self.by as usize).collect())
            }
            _ => usage(
                "--sizes and --by must give from 1 to 1,000 sizes",
                "write, for example, --sizes 0..5000 --by 100",
            ),
        }
    }

    fn term(&self, program: &Program, size: u64) -> Outcome<Term> {
        let expression = self.grow.as_deref().filter(|expression| expression.contains(HOLE));
        let Some(expression) = expression else {
            return usage("--grow has no hole", "write ? for the input, as in --grow '?.test()'");
        };
        let Some((before, after)) = self.succ.split_once(HOLE).filter(|(_, after)| !after.contains(HOLE)) else {
            return usage(
                "--succ must have just one hole",
                "write ? for the smaller input, as in --succ 'new Cons(null, ?)'",
            );
        };
        let copies = expression.matches(HOLE).count() as u64;
        if size.saturating_mul(copies * (self.succ.len() as u64 + 1)) > MAX_SOURCE_BYTES as u64 {
            return Err(too_large(&format!("the input of size {}", grouped(size))).into());
        }
        let input = format!(
            "{}({}){}",
            format!("({before}").repeat(size as usize),
            self.zero,
            format!("{after})").repeat(size as usize)
        );
        Ok(program.named_term("--grow", &expression.replace(HOLE, &input))?.0)
    }
}

impl Compare {
    pub(super) fn grow(&self, console: &mut Console) -> Outcome {
        let (grow, strategies) = (&self.grow, self.strategies.chosen());
        let (sizes, program) = (grow.sizes()?, self.input.check(console)?);
        let plot_file =
            grow.plot.as_deref().map(|path| Destination::new(Some(path), &self.input.program)).transpose()?;
        // A fault shows best in a small input.
        grow.term(&program, 1)
            .map_err(|failure| failure.with_hint("--zero and --succ say how the input for ? is built"))?;
        let (limits, mut progress) = (self.budget(), Progress::new());
        let (mut rows, mut running) = (Vec::<Row>::new(), strategies.clone());
        for &size in sizes.iter().take_while(|_| !limits.is_interrupted()) {
            progress.show(|| format!("size {}", grouped(size)));
            let found = self.rows(&grow.term(&program, size)?, &running, &limits);
            // A larger input would only reach the same limit.
            running =
                found.iter().filter(|row| !matches!(row.status, Status::Limit(_))).map(|row| row.strategy).collect();
            rows.extend(found.into_iter().map(|row| row.of_size(size)));
            if running.is_empty() {
                break;
            }
        }
        drop(progress);
        if !self.print_data(console, &rows)? {
            console.line(format!(
                "{} by size\n{}",
                grow.measure.name(),
                table::aligned(&cells(&rows, &strategies, grow.measure), 0..6)
            ))?;
        }
        if let Some(file) = plot_file {
            let series = |&strategy: &Strategy| {
                let own: Vec<_> = rows.iter().filter(|row| row.strategy == strategy).collect();
                let points = own.iter().map(|row| (row.size.unwrap_or(0), grow.measure.of(row))).collect();
                Series {
                    strategy,
                    points,
                    is_cut: own.last().is_some_and(|row| matches!(row.status, Status::Limit(_))),
                }
            };
            let title = format!(
                "{}, where ? grows from {} by {}",
                grow.grow.as_deref().unwrap_or_default(),
                grow.zero,
                grow.succ
            );
            let unit = if grow.measure == Measure::Time { 1e-6 } else { 1.0 };
            file.write(
                console,
                &plot(&Vec::from_iter(strategies.iter().map(series)), &title, grow.measure.name(), unit),
            )?;
        }
        Ok(explain_limits(console, &rows, &limits))
    }
}

fn cells(rows: &[Row], strategies: &[Strategy], measure: Measure) -> Vec<Vec<String>> {
    let header = ["size".into()].into_iter().chain(strategies.iter().map(Strategy::to_string)).collect();
    let line = |rows: &[Row]| {
        let cell = |&strategy: &Strategy| {
            rows.iter().find(|row| row.strategy == strategy).map_or("-".into(), |row| measure.cell(row))
        };
        [grouped(rows[0].size.unwrap_or(0))].into_iter().chain(strategies.iter().map(cell)).collect()
    };
    [header].into_iter().chain(rows.chunk_by(|a, b| a.size == b.size).map(line)).collect()
}
