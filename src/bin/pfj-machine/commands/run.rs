use std::path::PathBuf;

use pfj_machine::{Assignment, Cost, Limits, Machine, Place, Status, Style};
use serde::Serialize;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        drawing::PngFlags,
        flags::{BookFlag, CompactFlag, LimitFlags, StrategyFlags},
        input::{self, InputFlags},
        rules::AssignFlag,
    },
    process::signals,
    report::{
        calls::Backtrace,
        console::Console,
        heap_profile::ProfileFile,
        json,
        outcome::{self, EndingJson, PREVIEW, UNFINISHED},
        table, untyped,
    },
    words::{counted, grouped},
};

/// Where nobody has asked for `--stats`, only so short a run is taken again for its peaks. That takes a tenth of a second.
const SHORT_RUN: u64 = 1_000_000;

/// Reduce each main expression, and print the result
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^9.\n\nExamples:\n  pfj-machine run --example sharing --strategy name --stats\n  pfj-machine run --example leak --heap-profile leak.svg\n  pfj-machine run --example ring --assign in-place"
)]
pub(crate) struct RunCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    assign: AssignFlag,

    #[command(flatten)]
    strategy: StrategyFlags,

    /// With --book: reduce even if the program is ill typed. A missing member is then stuck
    #[arg(long, requires = "book", conflicts_with_all = ["profile", "heap_profile", "backtrace"])]
    untyped: bool,

    /// Show sharing: a shared node is written once as #1{...}, and then as #1
    #[arg(long)]
    shared: bool,

    #[command(flatten)]
    compact: CompactFlag,

    /// Report steps by rule, nodes allocated, the peaks of the live nodes and the stack, collections and time
    #[arg(long)]
    stats: bool,

    /// Report steps and allocation by method. The run is slower, but takes the same steps
    #[arg(long)]
    profile: bool,

    /// Plot the live nodes and the stack over the run, in this file: SVG, or by its name PNG, PDF or CSV
    #[arg(long, value_name = "FILE")]
    heap_profile: Option<PathBuf>,

    #[command(flatten)]
    png: PngFlags,

    /// If the run is stuck, find its chain of calls even after more than 10^7 steps
    #[arg(long)]
    backtrace: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

impl RunCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let rules = self.assign.rules(self.book.book)?;
        let (options, input) = (self.strategy.options(rules)?, rules.apply(self.input.read()?));
        let limits = || self.limits.limits(Limits::default());
        if let Some(program) = untyped::if_ill_typed(console, &input, self.book.book.filter(|_| self.untyped))? {
            let limits = limits();
            let report = untyped::Report { style: self.compact.style(), json: self.json, stats: self.stats };
            return in_turn(&program.mains(), |main| untyped::run(console, main, options, &limits, report));
        }
        let (program, limits) = (self.input.checked(console, &input)?, limits());
        let mut file = ProfileFile::new(self.heap_profile.as_deref(), &self.png, &self.input.program)?;
        if file.is_some() && program.mains().len() > 1 {
            let cause =
                format!("a heap profile is of one run, and there are {} main expressions", program.mains().len());
            return Err(Failure::new(Exit::Usage, cause, "give just the one that you want with -e"));
        }
        let options = if self.json && !self.stats {
            options.measure_peak_up_to(SHORT_RUN)
        } else {
            options.measure_peak(self.stats)
        };
        let options = options.profile(self.profile).heap_profile(file.is_some());
        let mut last = None::<Machine>;
        in_turn(program.mains(), |main| {
            let machine = last.take().map_or_else(|| Machine::new(main, options), |last| last.followed_by(main));
            self.reduce(console, last.insert(machine), &limits, file.take())
        })
    }

    fn reduce(
        &self,
        console: &mut Console,
        machine: &mut Machine,
        limits: &Limits,
        file: Option<ProfileFile>,
    ) -> Outcome {
        let status = machine.run(limits);
        let machine = &*machine;
        let find_calls = || Backtrace::of(machine, status, limits, self.backtrace);
        let style = self.compact.style().shared(self.shared);
        let costs = machine.profile();
        let backtrace = if self.json {
            let backtrace = find_calls();
            let ending = EndingJson::of_machine(machine, status, &backtrace);
            let profile = costs.as_ref().map(|costs| costs.iter().map(CostJson::new).collect());
            console.line(json::line(&RunJson { ending, profile }))?;
            backtrace
        } else {
            print_result(console, machine, status, style)?;
            console.flush()?;
            find_calls()
        };
        console.flush()?;
        outcome::explain_with(console, machine, status, limits, style, &backtrace);
        if self.stats {
            console.note(outcome::stats(&machine.stats()));
        } else if machine.strategy().has_rounds() && !self.json {
            let stats = machine.stats();
            console.note(format!("{} in {}", counted(stats.steps, "step"), counted(stats.rounds, "round")));
        }
        if let Some(costs) = costs
            && !self.json
        {
            console.note(profile_table(&costs));
        }
        file.map(|file| file.write(console, machine)).transpose()?;
        Ok(status.into())
    }
}

/// Reduces each main expression. The greatest exit code stands.
fn in_turn<T>(mains: &[T], mut reduce: impl FnMut(&T) -> Outcome) -> Outcome {
    let mut exit = Exit::Done;
    for main in input::some_mains(mains)? {
        exit = exit.max(reduce(main)?);
        if signals::is_interrupted() {
            return Ok(Exit::Interrupted);
        }
    }
    Ok(exit)
}

pub(crate) fn print_result(console: &mut Console, machine: &Machine, status: Status, style: Style) -> Outcome<()> {
    // In place, a tree would not say who sees a write.
    let is_in_place = machine.assignment() == Assignment::InPlace;
    let style = if is_in_place { style.shared(true) } else { style };
    if let Status::Limit(_) = status {
        let text = machine.term_within(PREVIEW).show(style.max_nodes(UNFINISHED));
        console.line(&text)?;
        if text.contains('…') {
            console.note("the term so far is shortened; --json gives it whole, up to ten million nodes");
        }
    } else if let Some(term) = if is_in_place { machine.shared_term() } else { machine.writable_term() } {
        console.line(term.show(style))?;
    } else {
        let text = machine.term_within(PREVIEW).show(style);
        console.line(&text)?;
        let shortened = if text.contains('…') { ", shortened" } else { "" };
        console.note(format!("as a tree the result has over ten million nodes, so this is its shared form{shortened}"));
    }
    Ok(())
}

/// The line of `run --json`.
#[derive(Serialize)]
struct RunJson<'a> {
    #[serde(flatten)]
    ending: EndingJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<Vec<CostJson<'a>>>,
}

/// What one method cost, for `--profile`.
#[derive(Serialize)]
struct CostJson<'a> {
    /// It is `null` for the main expression.
    method: Option<&'a str>,
    calls: u64,
    steps: u64,
    allocated: u64,
}

impl<'a> CostJson<'a> {
    fn new(cost: &'a Cost) -> Self {
        Self { method: cost.method.as_deref(), calls: cost.calls, steps: cost.steps, allocated: cost.allocated }
    }
}

fn profile_table(costs: &[Cost]) -> String {
    const SHOWN: usize = 30;
    let total = costs.iter().map(|cost| cost.steps).sum::<u64>().max(1);
    let row = |&Cost { ref method, ref place, calls, steps, allocated, .. }: &Cost| {
        vec![
            method.as_deref().unwrap_or("(main)").into(),
            grouped(steps),
            format!("{:.1}%", 100.0 * steps as f64 / total as f64),
            grouped(calls),
            grouped(allocated),
            place.as_ref().map(Place::short).unwrap_or_default(),
        ]
    };
    let header = ["method", "steps", "share", "calls", "allocated", "place"].map(String::from).to_vec();
    let shown = table::aligned(&Vec::from_iter([header].into_iter().chain(costs.iter().take(SHOWN).map(row))), 1..5);
    if costs.len() > SHOWN {
        format!("{shown}\n... and {} more, which --json lists", costs.len() - SHOWN)
    } else {
        shown
    }
}
