//! `compare --grow`: the same comparison for inputs of growing size.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pfj_machine::{Growth, Measure, Options, Source, Status, Strategy};

use super::{CompareCommand, explain_limits, row::Row};
use crate::{
    Outcome,
    arguments::{
        drawing::{PictureFormat, PngFlags},
        flags::{self, StepRange},
        rules::Rules,
    },
    files::output::Destination,
    process::signals,
    report::{
        console::{self, Console},
        outcome, table,
    },
    usage,
    words::grouped,
};

const MAX_SIZES: u64 = 1_000;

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
    #[arg(long, default_value = "steps", value_parser = measure(), requires = "grow")]
    measure: Measure,

    /// Draw the growth in this file: SVG, or by its name PDF or PNG
    #[arg(long, value_name = "FILE", requires = "grow")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    png: PngFlags,
}

fn measure() -> impl TypedValueParser<Value = Measure> {
    PossibleValuesParser::new(["steps", "allocated", "peak-live", "time"]).map(|name| match name.as_str() {
        "allocated" => Measure::Allocated,
        "peak-live" => Measure::PeakLive,
        "time" => Measure::Time,
        _ => Measure::Steps,
    })
}

fn cell(measure: Measure, row: &Row) -> String {
    let value =
        if measure == Measure::Time { outcome::time(&row.stats) } else { grouped(measure.of(&row.stats) as u64) };
    match row.status {
        Status::Limit(_) => format!("≥ {value}"),
        Status::Stuck if !measure.is_exact(&row.stats) => format!("stuck, ≥ {value}"),
        _ if !measure.is_exact(&row.stats) => format!("≥ {value}"),
        Status::Stuck => format!("stuck, {value}"),
        _ => value,
    }
}

impl GrowFlags {
    pub(super) fn is_wanted(&self) -> bool {
        self.grow.is_some()
    }

    fn growth(&self) -> Outcome<Growth> {
        let expression = self.grow.as_deref().unwrap_or_default();
        Growth::new(Source::new("--grow", expression), &self.zero, &self.succ).or_else(|_| {
            match expression.contains('?') {
                false => usage("--grow has no hole", "write ? for the input, as in --grow \"?.test()\""),
                true => usage(
                    "--succ must have just one hole",
                    "write ? for the smaller input, as in --succ 'new Cons(null, ?)'",
                ),
            }
        })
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
}

impl CompareCommand {
    pub(super) fn grow(&self, console: &mut Console, rules: Rules) -> Outcome {
        if self.assign.has_both() {
            return usage("--grow takes one assignment", "grow each on its own");
        }
        let (grow, strategies) = (&self.grow, self.strategies.options(rules)?);
        let (sizes, program) = (grow.sizes()?, self.input.checked(console, &rules.apply(self.input.read()?))?);
        let plot_file =
            grow.plot.as_deref().map(|path| Destination::new(Some(path), &self.input.program)).transpose()?;
        let format = grow.plot.as_deref().map(PictureFormat::of).transpose()?.flatten().unwrap_or(PictureFormat::Svg);
        let mut converter = grow.png.converter(format)?;
        // A fault shows best in a small input.
        let mut growth = grow.growth()?;
        growth
            .term(&program, 1)
            .map_err(|errors| errors.with_hint("--zero and --succ say how the input for ? is built"))?;
        let limits = self.budget();
        // Exact peaks take far longer than the runs do.
        let shows_peaks = grow.measure == Measure::PeakLive || self.json || self.csv;
        let measured = |&options: &Options| if shows_peaks { options } else { options.measure_peak_up_to(0) };
        let (mut rows, mut running) = (Vec::<Row>::new(), Vec::from_iter(strategies.iter().map(measured)));
        for &size in sizes.iter().take_while(|_| !signals::is_interrupted()) {
            console::progress(|| format!("size {}", grouped(size)));
            let (runs, found) = self.rows(&growth.term(&program, size)?, Some(size), &running, &limits);
            growth.record(size, &runs);
            // A larger input would only reach the same limit.
            running = running
                .into_iter()
                .zip(runs)
                .filter(|(_, run)| !matches!(run.status, Status::Limit(_)))
                .map(|(options, _)| options)
                .collect();
            rows.extend(found);
            if running.is_empty() {
                break;
            }
        }
        if !self.print_data(console, &rows)? {
            console.line(format!(
                "{} by size\n{}",
                grow.measure,
                table::aligned(&cells(&rows, &strategies, grow.measure), 0..6)
            ))?;
        }
        if let Some(file) = plot_file {
            let bytes = converter.bytes(console, format, growth.plot(grow.measure))?;
            file.write(console, &bytes)?;
        }
        Ok(explain_limits(console, &rows, &limits))
    }
}

fn cells(rows: &[Row], options: &[Options], measure: Measure) -> Vec<Vec<String>> {
    let strategies: Vec<_> = options.iter().map(|options| options.chosen_strategy()).collect();
    let header = ["size".into()].into_iter().chain(strategies.iter().map(Strategy::to_string)).collect();
    let line = |rows: &[Row]| {
        let entry = |&strategy: &Strategy| {
            rows.iter().find(|row| row.strategy == strategy).map_or("-".into(), |row| cell(measure, row))
        };
        [grouped(rows[0].size.unwrap_or(0))].into_iter().chain(strategies.iter().map(entry)).collect()
    };
    [header].into_iter().chain(rows.chunk_by(|a, b| a.size == b.size).map(line)).collect()
}
