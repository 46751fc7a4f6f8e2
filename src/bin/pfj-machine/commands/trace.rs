use std::path::PathBuf;

use pfj_machine::{
    Assignment, Limit, Line, Options, Outline, Place, Rewriter, Snapshot, State, Status, Step, Style, Transcript, Tree,
};
use serde::Serialize;

use super::verify::Verify;
use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{
            self, BookFlag, CompactFlag, Format, FormatFlags, LimitFlags, MachineFlags, StepRange, StepsFlag,
            StrategyFlags,
        },
        input::InputFlags,
        rules::AssignFlag,
    },
    report::{console::Console, json, outcome::SharedJson, proofs, stepping::Stepping, untyped},
};

const DEFAULT_STEPS: u64 = 1_000;

/// Print every step, with the next redex marked and the sharing shown
#[derive(clap::Args)]
#[command(
    after_help = "Without --steps or --max-steps, it shows 1,000 steps.\n\nExamples:\n  pfj-machine trace --example sharing --compact --approximants\n  pfj-machine trace --example leak --machine --compact\n  pfj-machine trace --example pair --book tapl"
)]
pub(crate) struct TraceCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    assign: AssignFlag,

    #[command(flatten)]
    strategy: StrategyFlags,

    #[command(flatten)]
    steps: StepsFlag,

    #[command(flatten)]
    machine: MachineFlags,

    /// Put each term's approximant beside it
    #[arg(long)]
    approximants: bool,

    /// With --book: show each step as its derivation
    #[arg(long, requires = "book", conflicts_with = "machine")]
    derivation: bool,

    /// With --book: reduce even if the program is ill typed. A missing member is then stuck
    #[arg(long, requires = "book", conflicts_with = "machine")]
    untyped: bool,

    /// With --book: judge the reduction sequence in this file, up to its first wrong line. For many files, see `mark`
    #[arg(long, value_name = "FILE", requires = "book", conflicts_with_all = ["steps", "approximants", "derivation", "machine"])]
    verify: Option<PathBuf>,

    #[command(flatten)]
    compact: CompactFlag,

    /// Show about this many nodes of a term, and fold the rest
    #[arg(long, value_name = "N", default_value = "1000", value_parser = flags::count)]
    max_nodes: u64,

    #[command(flatten)]
    format: FormatFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl TraceCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let (book, range) = (self.book.book, self.steps.steps.unwrap_or_default());
        let rules = self.assign.rules(book)?;
        let options = self.strategy.options(rules)?;
        self.machine.allow(&[options])?;
        if self.machine.machine && self.format.format() == Format::Latex {
            let hint = "`draw --machine -o run.pdf` makes a page for each state, which LaTeX can include";
            return Err(Failure::new(Exit::Usage, "the machine is written as text or JSON, not as LaTeX", hint));
        }
        if let Some((path, book)) = self.verify.as_deref().zip(book) {
            let verify = Verify { input: &self.input, book, is_untyped: self.untyped, format: self.format.format() };
            return verify.run(console, path, &self.limits);
        }
        let input = rules.apply(self.input.read()?);
        if let Some(program) = untyped::if_ill_typed(console, &input, book.filter(|_| self.untyped))? {
            return self.trace_untyped(console, self.input.one_main(&program.mains())?, options, range);
        }
        let program = self.input.checked(console, &input)?;
        let main = self.input.one_main(program.mains())?;
        let mut stepping = Stepping::start(main, options, range, &self.limits, DEFAULT_STEPS).showing(self.machine);
        let last = stepping.limits.max_steps();
        let mut printer = self.printer(console, |style| Transcript::text(main, last, style))?;
        while let Some(snapshot) = stepping.next() {
            let text = match printer.transcript {
                Some(transcript) => transcript.step(&snapshot),
                None if let Some(state) = snapshot.state() => json::line(&StateJson::new(&snapshot, state)),
                None => {
                    let (line, term) = (Line::from(&snapshot), snapshot.term());
                    let has_approximant = rules.assignment == Assignment::Copy || term.redexes().next().is_none();
                    let approximant = has_approximant.then(|| term.approximant().written()).flatten();
                    let object = StepJson {
                        round: snapshot.round(),
                        shared: SharedJson::of(term),
                        ..self.object(&line, approximant)
                    };
                    self.json(console, &line, &object)
                }
            };
            printer.print(console, &text)?;
        }
        printer.finish(console, stepping.trace.status())?;
        Ok(stepping.finish(console, self.style()))
    }

    fn trace_untyped(&self, console: &mut Console, main: &Tree, options: Options, range: StepRange) -> Outcome {
        let (mut rewriter, limits) = (Rewriter::new(main, options), range.limits(&self.limits, DEFAULT_STEPS));
        let mut printer = self.printer(console, Transcript::lines)?;
        let status = rewriter.trace(range.first, &limits, |line| {
            let text = match printer.transcript {
                Some(transcript) => transcript.line(line),
                None => self.json(console, line, &self.object(line, line.tree().approximant().written())),
            };
            printer.print(console, &text)
        })?;
        printer.finish(console, status)?;
        if status == Status::Limit(Limit::Steps) && range.last == Some(rewriter.stats().steps) {
            return Ok(Exit::Done);
        }
        untyped::explain(console, &rewriter, status, &limits);
        Ok(status.into())
    }

    fn style(&self) -> Style {
        self.compact.style().max_nodes(self.max_nodes as usize)
    }

    /// Starts the output. `text` makes the transcript for plain text.
    fn printer(&self, console: &mut Console, text: impl FnOnce(Style) -> Transcript) -> Outcome<Printer> {
        let transcript = match self.format.format() {
            Format::Text => Some(text(self.style().ansi(console.is_coloured()))),
            Format::Latex => Some(Transcript::latex(self.style(), self.format.fragment)),
            Format::Json => None,
        };
        let outline = Outline::default().style(self.style());
        let transcript = transcript.map(|plain| {
            let transcript = if self.derivation { plain.derivations(outline) } else { plain };
            transcript.approximants(self.approximants)
        });
        if let Some(opening) = transcript.and_then(|transcript| transcript.opening()) {
            console.line(opening)?;
        }
        Ok(Printer { transcript, is_shortened: false })
    }

    fn object(&self, line: &Line, approximant: Option<String>) -> StepJson {
        let last = line.last_step();
        StepJson {
            step: line.number(),
            rule: last.map(|step| step.rule().to_string()),
            member: last.map(Step::member),
            place: last.and_then(Step::place),
            term: line.tree().written(),
            approximant,
            shared: None,
            round: None,
            by: self.book.book.is_some().then(|| last.map(Step::by).unwrap_or_default()),
        }
    }

    fn json(&self, console: &mut Console, line: &Line, object: &StepJson) -> String {
        match self.derivation.then(|| line.derivation()).flatten() {
            Some(proof) => proofs::with_proof(console, object, "derivation", &proof),
            None => json::line(object),
        }
    }
}

/// A line of `trace --json`, up to the key `derivation`.
#[derive(Serialize)]
struct StepJson {
    step: u64,
    /// The rule, member and place are those of the step just taken, so they are `null` at step 0.
    rule: Option<String>,
    member: Option<String>,
    place: Option<Place>,
    /// This and the approximant are `null` if they are too large to write out.
    term: Option<String>,
    approximant: Option<String>,
    #[serde(flatten)]
    shared: Option<SharedJson>,
    /// Only the parallel strategy has rounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    round: Option<u64>,
    /// With `--book`, the step's rules from the outermost.
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<Vec<&'static str>>,
}

/// A line of `trace --machine --json`.
#[derive(Serialize)]
struct StateJson {
    transition: Option<&'static str>,
    step: u64,
    /// These three are `null` if the term is too large to write out. If it is cyclic, only the first is.
    term: Option<String>,
    focus: Option<String>,
    stack: Option<Vec<String>>,
    #[serde(flatten)]
    shared: Option<SharedJson>,
    live: usize,
    depth: usize,
    garbage: u64,
}

impl StateJson {
    fn new(snapshot: &Snapshot, state: &State) -> Self {
        let term = snapshot.term().written();
        // Each frame's labels take a walk over the graph.
        let is_small = (snapshot.term().graph_size() as u64).saturating_mul(state.stack().len() as u64) <= 10_000_000;
        let has_parts = term.is_some() || (snapshot.term().is_cyclic() && is_small);
        Self {
            transition: state.transition(),
            step: snapshot.number(),
            focus: has_parts.then(|| state.focus().term().to_string()),
            stack: has_parts.then(|| state.frames(Style::default()).collect()),
            term,
            shared: SharedJson::of(snapshot.term()),
            live: snapshot.term().graph_size(),
            depth: state.stack().len(),
            garbage: state.garbage().count(),
        }
    }
}

struct Printer {
    /// JSON needs none.
    transcript: Option<Transcript>,
    is_shortened: bool,
}

impl Printer {
    fn print(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        // The machine's stack and garbage are always in brief.
        let mut terms = text.lines().filter(|line| !["stack ", "garbage "].iter().any(|word| line.contains(word)));
        self.is_shortened |= terms.any(|line| line.contains('…') || line.contains(r"\ldots"));
        console.line(text)?;
        Ok(console.flush()?)
    }

    fn finish(self, console: &mut Console, status: Status) -> Outcome<()> {
        if let Some(closing) = self.transcript.and_then(|transcript| transcript.closing(status)) {
            console.line(closing)?;
        }
        if self.is_shortened {
            console.note("large terms are shortened with …; raise --max-nodes, or fold them with --compact");
        }
        Ok(())
    }
}
