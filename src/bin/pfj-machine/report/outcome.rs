//! How a run ended, in words and in JSON.

use pfj_machine::{
    Assignment, Diagnostic, Limit, Limits, Machine, Place, Rule, Shortage, Stats, Status, Strategy, Style, Term,
};
use serde::{Serialize, Serializer};

use crate::{
    process::system,
    report::{
        calls::{Backtrace, CallsJson},
        console::Console,
        table,
    },
    words::{counted, grouped},
};

/// How much of a term is read in order to show a shortened form. It is large so that `--compact` has chains to fold.
pub(crate) const PREVIEW: usize = 100_000;

/// How many nodes of an unfinished term are printed.
pub(crate) const UNFINISHED: usize = 400;

/// Names the limit, and the flag that raises it.
pub(crate) fn reached(limit: Limit, limits: &Limits) -> String {
    match limit {
        Limit::Steps => {
            format!("reached the limit of {}; raise it with --max-steps", counted(limits.max_steps(), "step"))
        }
        Limit::Memory => out_of_memory(likely_shortage(limits), limits),
        Limit::Time => {
            let time = humantime::format_duration(limits.max_time().unwrap_or_default());
            format!("reached the time limit of {time}; raise it with --timeout")
        }
        Limit::Interrupt => "interrupted".into(),
        _ => format!("reached the limit on {limit}"),
    }
}

/// No machine uses more than this many bytes.
const CEILING: u64 = 15 << 29;

/// For work that cannot say why it had no more memory.
fn likely_shortage(limits: &Limits) -> Shortage {
    match limits.max_memory() {
        limit if limit >= system::memory_cap() => Shortage::System,
        CEILING.. => Shortage::Ceiling,
        _ => Shortage::Limit,
    }
}

fn out_of_memory(shortage: Shortage, limits: &Limits) -> String {
    match shortage {
        Shortage::Ceiling => {
            format!("reached the machine's fixed ceiling of {} of memory, of which 4 GiB for the stack", bytes(CEILING))
        }
        Shortage::System => "the system gives this process no more memory".into(),
        _ => format!("reached the limit of {} of memory; raise it with --max-memory", bytes(limits.max_memory())),
    }
}

fn bytes(bytes: u64) -> String {
    let (shift, unit) =
        [(30, "GiB"), (20, "MiB")].into_iter().find(|(shift, _)| bytes >> shift > 0).unwrap_or((10, "KiB"));
    format!("{} {unit}", (bytes as f64 / f64::from(1 << shift) * 10.0).round() / 10.0)
}

pub(crate) fn short_approximant(machine: &Machine, style: Style, budget: usize) -> String {
    machine.approximant_within(PREVIEW).show(style.max_nodes(budget).shared(false))
}

/// Says why a run is stuck, or which limit it reached and what it has found so far.
pub(crate) fn explain(console: &mut Console, machine: &Machine, status: Status, limits: &Limits, style: Style) {
    explain_with(console, machine, status, limits, style, &Backtrace::of(machine, status, limits, false));
}

/// The same, where the chain of calls has been looked for.
pub(crate) fn explain_with(
    console: &mut Console,
    machine: &Machine,
    status: Status,
    limits: &Limits,
    style: Style,
    backtrace: &Backtrace,
) {
    if let Some(stuck) = machine.why_stuck().filter(|_| status == Status::Stuck) {
        console.diagnostics(&stuck.into());
        backtrace.print(console, limits);
    } else if let Status::Limit(limit) = status {
        let after = if limit == Limit::Steps {
            String::new()
        } else {
            format!(" after {}", counted(machine.stats().steps, "step"))
        };
        let cause = match machine.shortage() {
            Some(shortage) => out_of_memory(shortage, limits),
            None => reached(limit, limits),
        };
        console.note(format!("stopped{after}: {cause}"));
        if machine.assignment() == Assignment::Copy {
            console.note(format!("approximant so far: {}", short_approximant(machine, style, 60)));
        }
        if machine.shortage().is_some() {
            console.note(if machine.is_mostly_stack() {
                "the stack filled the memory: a recursion is very deep, or endless"
            } else if machine.heap_profile().is_some() {
                "the heap filled the memory"
            } else {
                "the heap filled the memory; `run --heap-profile` shows with what"
            });
        }
    }
}

/// How a run ended, whether a machine or a rewriter made it.
pub(crate) struct Ending {
    pub(crate) status: Status,
    pub(crate) strategy: Strategy,
    pub(crate) stats: Stats,
    pub(crate) stuck: Option<Diagnostic>,
    pub(crate) calls: CallsJson,
}

/// The line of `run --json`, and the first keys of a line of `compare --json`.
#[derive(Serialize)]
pub(crate) struct EndingJson {
    /// `normal`, `head`, `stuck` or `limit`.
    status: String,
    strategy: &'static str,
    /// This and the approximant are `null` if they are too large to write out.
    term: Option<String>,
    approximant: Option<String>,
    #[serde(flatten)]
    shared: Option<SharedJson>,
    steps: u64,
    rules: StepsByRule,
    allocated: u64,
    peak_live: u64,
    /// It is `null` for a strategy that has no stack.
    peak_stack: Option<u64>,
    /// If not, those two are lower bounds.
    peaks_exact: bool,
    collections: u64,
    seconds: f64,
    /// Only the parallel strategy has rounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stuck: Option<StuckJson>,
}

/// The key that a term has if assignment is in place.
#[derive(Serialize)]
pub(crate) struct SharedJson {
    /// It is `null` if even this form is too large to write out.
    shared: Option<String>,
}

impl SharedJson {
    pub(crate) fn of(term: &Term) -> Option<SharedJson> {
        SharedJson::new(term.assignment(), || Some(term.clone()))
    }

    fn new(assignment: Assignment, term: impl FnOnce() -> Option<Term>) -> Option<SharedJson> {
        let written = |term: Term| Some(format!("{term:#}")).filter(|text| !text.contains('…'));
        (assignment == Assignment::InPlace).then(|| SharedJson { shared: term().and_then(written) })
    }
}

/// An object with a key for each rule, in the order of [`Rule::ALL`].
struct StepsByRule(Stats);

impl Serialize for StepsByRule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Rule::ALL.iter().map(|&rule| (rule.to_string(), self.0.steps_by(rule))))
    }
}

/// Why a run is stuck, and where.
#[derive(Serialize)]
struct StuckJson {
    message: String,
    place: Option<Place>,
    #[serde(flatten)]
    calls: CallsJson,
}

impl EndingJson {
    pub(crate) fn new(ending: Ending, term: Option<String>, approximant: Option<String>) -> Self {
        let Ending { status, strategy, stats, stuck, calls } = ending;
        let stuck = stuck.filter(|_| status == Status::Stuck);
        Self {
            status: status.to_string(),
            strategy: strategy.name(),
            term,
            approximant,
            shared: None,
            steps: stats.steps,
            allocated: stats.allocated,
            peak_live: stats.peak_live,
            peak_stack: stats.peak_stack,
            peaks_exact: stats.are_peaks_exact,
            collections: stats.collections,
            seconds: stats.time.as_secs_f64(),
            rounds: strategy.has_rounds().then_some(stats.rounds),
            limit: if let Status::Limit(limit) = status { Some(limit.to_string()) } else { None },
            stuck: stuck.map(|stuck| StuckJson { message: stuck.message().into(), place: stuck.place(), calls }),
            rules: StepsByRule(stats),
        }
    }

    pub(crate) fn of_machine(machine: &Machine, status: Status, backtrace: &Backtrace) -> Self {
        let stats = machine.stats();
        let term = machine.writable_term().map(|term| term.to_string());
        // A normal form is its own approximant.
        let approximant = if status == Status::Normal {
            term.clone()
        } else {
            machine.writable_approximant().map(|term| term.to_string())
        };
        let ending =
            Ending { status, strategy: machine.strategy(), stats, stuck: machine.why_stuck(), calls: backtrace.json() };
        Self {
            shared: SharedJson::new(machine.assignment(), || machine.shared_term()),
            ..Self::new(ending, term, approximant)
        }
    }
}

pub(crate) fn time(stats: &Stats) -> String {
    match stats.time.as_secs_f64() {
        seconds if seconds < 0.01 => format!("{:.2} ms", seconds * 1e3),
        seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

/// One of the peaks of `stats`, with a sign if it is only a lower bound.
pub(crate) fn peak(value: u64, stats: &Stats) -> String {
    format!("{}{}", if stats.are_peaks_exact { "" } else { "≥ " }, grouped(value))
}

/// The lines of `--stats`.
pub(crate) fn stats(stats: &Stats) -> String {
    let mut rows = vec![("steps".to_string(), grouped(stats.steps))];
    rows.extend(Rule::ALL.iter().map(|&rule| (format!("  {rule}"), grouped(stats.steps_by(rule)))));
    rows.extend((stats.rounds > 0).then(|| ("rounds".into(), grouped(stats.rounds))));
    rows.extend((stats.native_steps > 0).then(|| ("native steps".into(), grouped(stats.native_steps))));
    rows.push(("nodes allocated".into(), grouped(stats.allocated)));
    rows.push(("peak live nodes".into(), peak(stats.peak_live, stats)));
    rows.extend(stats.peak_stack.map(|frames| ("peak stack frames".into(), peak(frames, stats))));
    rows.push(("collections".into(), grouped(stats.collections)));
    rows.push(("time".into(), time(stats)));
    table::aligned(&Vec::from_iter(rows.into_iter().map(|(name, value)| vec![name, value])), 1..2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_larger_limit_is_advised_only_where_it_can_help() {
        let advises = |words: String| words.contains("--max-memory");
        assert!(advises(reached(Limit::Memory, &Limits::default().memory(1 << 20))));
        assert!(!advises(reached(Limit::Memory, &Limits::default().memory(8 << 30))));
        assert!(!advises(out_of_memory(Shortage::Ceiling, &Limits::default().memory(6 << 30))));
    }
}
