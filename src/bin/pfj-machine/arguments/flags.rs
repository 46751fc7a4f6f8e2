//! Flags that several commands take. Each is defined once, though a command may set its own default limits.

use std::time::{Duration, Instant};

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use pfj_machine::{Book, Engine, Example, Garbage, Limit, Limits, Options, Progress, Strategy, Style, Target};

use crate::{
    Exit, Failure, Outcome,
    arguments::rules::Rules,
    process::{signals, system},
    report::console,
    words::counted,
};

#[derive(Args, Clone)]
#[command(next_help_heading = "Limits")]
pub(crate) struct LimitFlags {
    /// Stop after this many steps, such as 5000 or 1e12
    #[arg(long, value_name = "N", value_parser = count)]
    pub(crate) max_steps: Option<u64>,

    /// Stop before the machine's heap and stack pass this size, such as 256M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) max_memory: Option<u64>,

    /// Stop after this time, such as 10 (seconds), 500ms or 2m
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) timeout: Option<Duration>,
}

impl LimitFlags {
    /// From here on Ctrl-C is one of the limits, and progress is shown.
    pub(crate) fn limits(&self, defaults: Limits) -> Limits {
        let show =
            |now: Progress| console::progress(|| format!("{}, {} MiB", counted(now.steps, "step"), now.bytes >> 20));
        self.bounds(defaults).interrupt(signals::interrupt_flag()).on_progress(show)
    }

    pub(crate) fn bounds(&self, defaults: Limits) -> Limits {
        let steps = self.max_steps.unwrap_or(defaults.max_steps());
        let memory = self.max_memory.unwrap_or(defaults.max_memory().min(system::memory_share()));
        self.timeout.into_iter().fold(defaults.steps(steps).memory(memory), Limits::time)
    }
}

#[derive(Args, Clone, Copy)]
pub(crate) struct BookFlag {
    /// Follow a textbook: chapter 19 of Pierce's TAPL, or Igarashi, Pierce and Wadler's paper
    #[arg(long, value_parser = book(), ignore_case = true)]
    pub(crate) book: Option<Book>,
}

#[derive(Args, Clone)]
pub(crate) struct StrategyFlags {
    /// Which redex to contract next [default: lazy, the book's, or in place strict]
    #[arg(long, short, value_parser = strategy())]
    strategy: Option<Strategy>,

    #[command(flatten)]
    reduction: ReductionFlags,
}

impl StrategyFlags {
    pub(crate) fn options(&self, rules: Rules) -> Outcome<Options> {
        Ok(self.reduction.each(self.strategy.as_slice(), &rules.strategies()[..1], rules)?[0])
    }
}

#[derive(Args, Clone)]
pub(crate) struct StrategiesFlags {
    /// The strategies, such as lazy,name [default: all]
    #[arg(long, short, value_delimiter = ',', value_parser = strategy())]
    strategy: Vec<Strategy>,

    #[command(flatten)]
    reduction: ReductionFlags,
}

impl StrategiesFlags {
    pub(crate) fn options(&self, rules: Rules) -> Outcome<Vec<Options>> {
        self.reduction.each(&self.strategy, rules.strategies(), rules)
    }
}

#[derive(Args, Clone)]
pub(crate) struct SideBySideFlags {
    /// Which redex to contract next; several, such as lazy,name, stand side by side [default: lazy, the book's, or in place strict]
    #[arg(long, short, value_delimiter = ',', value_parser = strategy())]
    strategy: Vec<Strategy>,

    #[command(flatten)]
    reduction: ReductionFlags,
}

impl SideBySideFlags {
    pub(crate) fn options(&self, rules: Rules) -> Outcome<Vec<Options>> {
        self.reduction.each(&self.strategy, &rules.strategies()[..1], rules)
    }
}

#[derive(Args, Clone)]
pub(crate) struct ReductionFlags {
    /// Reduce to the full normal form, or stop at a head normal form
    #[arg(long, value_name = "FORM", default_value = "normal", value_parser = target())]
    to: Target,

    /// What the random strategy draws with
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Make no machine code. Long runs are slower, and take the same steps
    #[arg(long)]
    no_native: bool,
}

impl ReductionFlags {
    /// Each strategy that was `given` once, in order, or the `usual` ones if there are none.
    fn each(&self, given: &[Strategy], usual: &[Strategy], rules: Rules) -> Outcome<Vec<Options>> {
        let chosen = if given.is_empty() { usual } else { given };
        let firsts = chosen.iter().enumerate().filter(|(index, strategy)| !chosen[..*index].contains(strategy));
        firsts.map(|(_, &strategy)| rules.allow(strategy).map(|()| self.options(strategy))).collect()
    }

    pub(crate) fn options(&self, strategy: Strategy) -> Options {
        let engine = if self.no_native { Engine::Portable } else { Engine::Native };
        Options::from(strategy).target(self.to).seed(self.seed).engine(engine)
    }
}

#[derive(Args, Clone, Copy)]
pub(crate) struct CompactFlag {
    /// Write terms without `new`, and fold repeats: Succ^700(Zero)
    #[arg(long)]
    pub(crate) compact: bool,
}

impl CompactFlag {
    pub(crate) fn style(self) -> Style {
        Style::default().compact(self.compact)
    }
}

#[derive(Args, Clone, Copy)]
pub(crate) struct MachineFlags {
    /// Show the abstract machine at each transition: its stack, its focus and its garbage
    #[arg(long)]
    pub(crate) machine: bool,

    /// With --machine: let the garbage pile up
    #[arg(long, requires = "machine")]
    pub(crate) keep_garbage: bool,
}

impl MachineFlags {
    /// Where the garbage of a run goes, if the machine is to be shown.
    pub(crate) fn garbage(self) -> Option<Garbage> {
        self.machine.then(|| if self.keep_garbage { Garbage::kept() } else { Garbage::default() })
    }

    pub(crate) fn allow(self, runs: &[Options]) -> Outcome<()> {
        runs.iter().filter(|_| self.machine).try_for_each(|options| need_stack(options.chosen_strategy()))
    }
}

/// Refuses a strategy that no machine with a stack carries out.
pub(crate) fn need_stack(strategy: Strategy) -> Outcome<()> {
    if strategy.has_stack() {
        return Ok(());
    }
    let others = Vec::from_iter(Strategy::ALL.iter().filter(|it| it.has_stack()).map(|it| format!("`{it}`")));
    Err(Failure::new(
        Exit::Usage,
        format!("`{strategy}` has no stack to show: it picks its redexes from the whole graph"),
        format!("choose a strategy that has one: {}", others.join(", ")),
    ))
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
    Latex,
}

/// What `--format` may name. A command can have forms of its own.
pub(crate) trait Formats: clap::ValueEnum + Copy + Into<Format> + Send + Sync + 'static {}

impl Formats for Format {}

#[derive(Args, Clone)]
pub(crate) struct FormatFlags<F: Formats = Format> {
    /// The form of the output
    #[arg(long, default_value = "text", value_enum)]
    pub(crate) format: F,

    /// Leave out the LaTeX document around the output, for \input
    #[arg(long)]
    pub(crate) fragment: bool,

    /// Print one JSON object a line
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

impl<F: Formats> FormatFlags<F> {
    pub(crate) fn format(&self) -> Format {
        if self.json { Format::Json } else { self.format.into() }
    }
}

/// The steps that `--steps` names. Both ends are included, and either may be left out.
#[derive(Clone, Copy, Default)]
pub(crate) struct StepRange {
    pub(crate) first: u64,
    pub(crate) last: Option<u64>,
}

#[derive(Args, Clone)]
pub(crate) struct StepsFlag {
    /// Show steps A to B, both included, running at full speed up to A. Either end may be left out
    #[arg(long, value_name = "A..B", value_parser = range)]
    pub(crate) steps: Option<StepRange>,
}

impl StepRange {
    /// The limits for showing these steps. Without a last one, `count` steps are shown, or those up to `--max-steps`.
    pub(crate) fn limits(self, flags: &LimitFlags, count: u64) -> Limits {
        let last = [self.last, flags.max_steps].into_iter().flatten().min();
        flags.limits(Limits::default()).steps(last.unwrap_or(self.first.saturating_add(count)))
    }
}

pub(crate) fn range(text: &str) -> Result<StepRange, String> {
    let (first, last) = text.split_once("..").ok_or("expected a range such as 10..20, ..20 or 10..")?;
    let end = |text: &str| (!text.is_empty()).then(|| count(text)).transpose();
    let first = end(first)?.unwrap_or(0);
    let last = end(last.trim_start_matches('='))?;
    if last.is_some_and(|last| last < first) {
        return Err("the range ends before it starts".into());
    }
    Ok(StepRange { first, last })
}

fn strategy() -> impl TypedValueParser<Value = Strategy> {
    let value = |strategy: &Strategy| {
        let others = strategy.other_spellings();
        let help = (!others.is_empty()).then(|| format!("also {}", others.join(" or ")));
        help.into_iter().fold(PossibleValue::new(strategy.name()).aliases(others), PossibleValue::help)
    };
    PossibleValuesParser::new(Strategy::ALL.iter().map(value)).map(|name| Strategy::named(&name).unwrap_or_default())
}

fn book() -> impl TypedValueParser<Value = Book> {
    PossibleValuesParser::new(Book::ALL.iter().map(|book| book.name()))
        .try_map(|name| Book::named(&name).ok_or("there is no such book"))
}

fn target() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(["normal", "head"]).map(|name| if name == "head" { Target::Head } else { Target::Normal })
}

/// `5000`, `5_000`, `5,000`, `5e3` or `10^9`.
pub(crate) fn count(text: &str) -> Result<u64, String> {
    let is_grouped = |number: &str| {
        let groups: Vec<_> = number.split(',').collect();
        // India groups by twos, before the last three digits.
        matches!(&groups[..], [first, middle @ .., last] if !first.trim_start_matches('0').is_empty()
            && middle.iter().all(|group| matches!(group.len(), 2 | 3))
            && last.len() == 3)
    };
    if text.trim().split(['e', 'E', '^']).any(|number| number.contains(',') && !is_grouped(number)) {
        return Err("expected a whole number; a comma can only set thousands apart, as in 1,500".into());
    }
    let digits = text.trim().replace(['_', ','], "");
    let number = |text: &str| text.parse::<u64>().ok();
    let value = match (digits.split_once(['e', 'E']), digits.split_once('^')) {
        (Some((factor, power)), _) => {
            power.parse().ok().and_then(|power| number(factor)?.checked_mul(10u64.checked_pow(power)?))
        }
        (_, Some((base, power))) => power.parse().ok().and_then(|power| number(base)?.checked_pow(power)),
        _ => number(&digits),
    };
    value.ok_or_else(|| "expected a whole number below 10^19, such as 5000 or 1e9".into())
}

/// A number of bytes, such as `65536`, `256M` or `1.5GiB`. Every unit is a power of 1024.
fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_uppercase();
    let prefix = unit.trim_end_matches('B').trim_end_matches('I');
    let power = ["", "K", "M", "G", "T"].iter().position(|&name| name == prefix);
    let number = number.trim().parse::<f64>().ok();
    let bytes = number.zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    match bytes {
        Some(bytes) if bytes >= f64::from(1 << 16) => Ok(bytes as u64),
        _ => Err("expected a size of at least 64K, such as 256M or 4G".into()),
    }
}

fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or_else(|| humantime::parse_duration(text).ok())
        .ok_or_else(|| "expected a time such as 10, 500ms or 2m".into())
}

pub(crate) fn example() -> impl TypedValueParser<Value = Example> {
    PossibleValuesParser::new(Example::ALL.iter().map(|example| example.name()))
        .try_map(|name| Example::named(&name).ok_or("there is no such example"))
}

/// The limit, other than steps and memory, that work begun at `start` has reached.
pub(crate) fn expired(limits: &Limits, start: Instant) -> Option<Limit> {
    let is_late = limits.max_time().is_some_and(|time| start.elapsed() >= time);
    signals::is_interrupted().then_some(Limit::Interrupt).or(is_late.then_some(Limit::Time))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_has_several_spellings() {
        for text in ["100000", " 100_000 ", "100,000", "1,00,000", "1e5", "100E3", "10^5"] {
            assert_eq!(count(text), Ok(100_000), "{text}");
        }
    }

    #[test]
    fn a_decimal_comma_is_not_taken_for_a_thousands_separator() {
        for text in ["1,5", "0,500", "1,5e3", "1,5000", ",500"] {
            assert!(count(text).unwrap_err().contains("comma"), "{text}");
        }
    }

    #[test]
    fn a_count_is_whole_and_fits_in_64_bits() {
        assert_eq!(count("2^63"), Ok(1 << 63));
        for text in ["", "-1", "1.5", "1e-3", "2^64", "2e19", "1e20", "ten"] {
            assert!(count(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_in_powers_of_1024() {
        for text in ["1572864", "1572864B", "1536k", "1.5M", "1.5 MB", "1.5MiB"] {
            assert_eq!(size(text), Ok(3 << 19), "{text}");
        }
    }

    #[test]
    fn a_size_is_at_least_64k() {
        assert_eq!(size("64K"), Ok(1 << 16));
        for text in ["65535", "-1G", "G", "1X", ""] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn either_end_of_a_range_may_be_left_out() {
        let ends = |text| range(text).map(|range| (range.first, range.last));
        assert_eq!(ends("3..3"), Ok((3, Some(3))));
        assert_eq!(ends("1e3..=2,000"), Ok((1000, Some(2000))));
        assert_eq!(ends("..5"), Ok((0, Some(5))));
        assert_eq!(ends("5.."), Ok((5, None)));
        for text in ["5", "5..4", "1...5", "a..b"] {
            assert!(ends(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_time_without_a_unit_is_in_seconds() {
        assert_eq!(duration("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(duration("2m"), Ok(Duration::from_secs(120)));
        assert!(duration("-1").is_err());
    }
}
