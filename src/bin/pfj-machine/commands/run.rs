use pfj_machine::{Cost, Limits, Machine, Options, Place, Status, Style, Term};
use serde::Serialize;

use crate::{
    Exit, Outcome,
    arguments::{
        flags::{BookFlag, CompactFlag, LimitFlags, StrategyFlags},
        input::{self, InputFlags},
    },
    process::signals,
    report::{
        console::Console,
        json,
        outcome::{self, EndingJson, PREVIEW, UNFINISHED},
        table, untyped,
    },
    words::{counted, grouped},
};

/// Reduce each main expression, and print the result
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^9.\n\nExample:\n  pfj-machine run --example sharing --strategy name --stats"
)]
pub(crate) struct RunCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    strategy: StrategyFlags,

    /// With --book: reduce even if the program is ill typed. A missing member is then stuck
    #[arg(long, requires = "book", conflicts_with = "profile")]
    untyped: bool,

    /// Show sharing: a shared node is written once as #1{...}, and then as #1
    #[arg(long)]
    shared: bool,

    #[command(flatten)]
    compact: CompactFlag,

    /// Report steps by rule, nodes allocated, peak live nodes, collections and time
    #[arg(long)]
    stats: bool,

    /// Report steps and allocation by method. The run is slower, but takes the same steps
    #[arg(long)]
    profile: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

impl RunCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let options = self.strategy.options(self.book.book)?;
        let input = self.input.read()?.book(self.book.book);
        let limits = || self.limits.limits(Limits::default());
        if let Some(program) = untyped::if_ill_typed(console, &input, self.book.book.filter(|_| self.untyped))? {
            let limits = limits();
            let report = untyped::Report { style: self.compact.style(), json: self.json, stats: self.stats };
            return in_turn(&program.mains(), |main| untyped::run(console, main, options, &limits, report));
        }
        let (program, limits) = (self.input.checked(console, &input)?, limits());
        in_turn(program.mains(), |main| self.reduce(console, main, options, &limits))
    }

    fn reduce(&self, console: &mut Console, main: &Term, options: Options, limits: &Limits) -> Outcome {
        let mut machine = Machine::new(main, options.measure_peak(self.stats || self.json).profile(self.profile));
        let status = machine.run(limits);
        let style = self.compact.style().shared(self.shared);
        let costs = machine.profile();
        if self.json {
            let ending = EndingJson::of_machine(&machine, status);
            let profile = costs.as_ref().map(|costs| costs.iter().map(CostJson::new).collect());
            console.line(json::line(&RunJson { ending, profile }))?;
        } else {
            print_result(console, &machine, status, style)?;
        }
        console.flush()?;
        outcome::explain(console, &machine, status, limits, style);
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
    if let Status::Limit(_) = status {
        let text = machine.term_within(PREVIEW).show(style.max_nodes(UNFINISHED));
        console.line(&text)?;
        if text.contains('…') {
            console.note("the term so far is shortened; --json gives it whole, up to ten million nodes");
        }
    } else if let Some(term) = machine.writable_term() {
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
