use std::time::Instant;

use pfj_machine::{Agreement, Approximation, Gap, Limits, Program, Source, Status, Style, Term};
use serde::Serialize;

use crate::{
    Exit, Outcome,
    arguments::{
        flags::{self, CompactFlag, LimitFlags},
        input::InputFlags,
        rules::AssignFlag,
    },
    report::{console::Console, json, outcome},
    words::{counted, grouped},
};

pub(crate) const DEFAULT_DEPTH: u64 = 10;
/// How many Ωs are explained one by one.
const LISTED: usize = 10;

/// Find the largest approximant of an expression, to a depth
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^9.\n\nExample:\n  pfj-machine approx --example stream -e \"new Zero().from()\" --depth 6 --compact"
)]
pub(crate) struct ApproxCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    assign: AssignFlag,

    /// Cut at this depth: 0 is Ω, and arguments lie one deeper
    #[arg(long, value_name = "D", default_value_t = DEFAULT_DEPTH, value_parser = flags::count)]
    depth: u64,

    /// Print the growing chain of approximants, from depth 0
    #[arg(long, conflicts_with_all = ["contains", "against"])]
    chain: bool,

    /// Ask whether A is an approximant of the expression
    #[arg(long, value_name = "A", conflicts_with_all = ["against", "depth"])]
    contains: Option<String>,

    /// Ask whether EXPR has the same approximant, to the depth
    #[arg(long, value_name = "EXPR")]
    against: Option<String>,

    #[command(flatten)]
    compact: CompactFlag,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

impl ApproxCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let (program, main) = self.input.with_one_main(console, self.assign.rules(None)?)?;
        let (limits, style) = (self.limits.limits(Limits::default()), self.compact.style());
        if let Some(text) = &self.contains {
            let candidate = term(console, &program, "--contains", text)?;
            return self.answer(console, &main.seek_approximant(&candidate, &limits), &limits);
        }
        if let Some(text) = &self.against {
            let other = term(console, &program, "--against", text)?;
            return self.answer(console, &main.compare_approximants(&other, self.depth, &limits), &limits);
        }
        let approximation = main.approximate(self.depth, &limits);
        let start = Instant::now();
        if self.json {
            let chain = self.chain.then(|| approximation.chain(&limits).map_while(|term| term.written()).collect());
            console.line(json::line(&ApproximationJson { chain, ..ApproximationJson::new(&approximation) }))?;
        } else if self.chain {
            approximation
                .chain(&limits)
                .try_for_each(|term| console.line(term.show(shortened(&approximation, style))))?;
        } else {
            print(console, &approximation, style)?;
        }
        let exit = explain(console, &approximation, self.depth, &limits, style);
        let Some(limit) = flags::expired(&limits, start).filter(|_| self.chain) else { return Ok(exit) };
        console.note(format!("the chain stops short: {}", outcome::reached(limit, &limits)));
        Ok(Status::Limit(limit).into())
    }

    fn answer(&self, console: &mut Console, agreement: &Agreement, limits: &Limits) -> Outcome {
        let (verdict, reason) = (agreement.verdict, agreement.reason(self.compact.style()));
        if self.json {
            let found = ApproximationJson::new(&agreement.found);
            console.line(json::line(&AgreementJson { found, verdict: verdict.to_string(), reason }))?;
        } else {
            console.line(format!("{verdict}: {reason}"))?;
        }
        let Some(limit) = agreement.limit else { return Ok(verdict.into()) };
        console.note(outcome::reached(limit, limits));
        Ok(Status::Limit(limit).into())
    }
}

fn term(console: &mut Console, program: &Program, flag: &str, text: &str) -> Outcome<Term> {
    let read = program.with_main(Source::new(flag, text))?;
    console.diagnostics(read.warnings());
    Ok(read.mains()[0].clone())
}

/// The line of `approx --json`.
#[derive(Serialize)]
struct ApproximationJson {
    /// It is `null` if it is too large to write out.
    approximant: Option<String>,
    exact: bool,
    steps: u64,
    /// How many Ω lie at the cut.
    cut: u64,
    /// The first few of the other Ω.
    omegas: Vec<GapJson>,
    /// With `--chain`, the approximant at each depth from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    chain: Option<Vec<String>>,
}

/// Where an Ω lies, and why it remains: `cause` is one word, and `reason` is for a person.
#[derive(Serialize)]
struct GapJson {
    path: String,
    cause: &'static str,
    reason: String,
}

/// The line of `approx --json` with `--contains` or `--against`.
#[derive(Serialize)]
struct AgreementJson {
    #[serde(flatten)]
    found: ApproximationJson,
    verdict: String,
    reason: String,
}

impl ApproximationJson {
    fn new(approximation: &Approximation) -> Self {
        let gap_json =
            |gap: Gap| GapJson { path: gap.path().into(), cause: gap.cause(), reason: gap.describe(Style::default()) };
        Self {
            approximant: approximation.term().written(),
            exact: approximation.is_exact(),
            steps: approximation.steps(),
            cut: approximation.cut_count(),
            omegas: approximation.gaps().take(LISTED).map(gap_json).collect(),
            chain: None,
        }
    }
}

/// What a limit has left is shown shortened, like a run that is unfinished.
fn shortened(approximation: &Approximation, style: Style) -> Style {
    if approximation.is_exact() { style } else { style.max_nodes(outcome::UNFINISHED) }
}

pub(crate) fn print(console: &mut Console, approximation: &Approximation, style: Style) -> Outcome<()> {
    let text = approximation.term().show(shortened(approximation, style));
    console.line(&text)?;
    if approximation.is_exact() && !approximation.term().fits() {
        console.note(
            "as a tree the approximant has over ten million nodes, so this is its shared form, shortened if need be",
        );
    } else if text.contains('…') {
        console.note("the approximant so far is shortened; --json gives it whole, up to ten million nodes");
    }
    Ok(())
}

/// Says why each Ω remains.
pub(crate) fn explain(
    console: &mut Console,
    approximation: &Approximation,
    depth: u64,
    limits: &Limits,
    style: Style,
) -> Exit {
    let (gaps, cut) = (approximation.gaps(), approximation.cut_count());
    let more = gaps.len().saturating_sub(LISTED);
    for gap in gaps.take(LISTED) {
        console.note(format!("Ω at {} {}", gap.path(), gap.describe(style)));
    }
    if more > 0 {
        console.note(format!("... and {} more", grouped(more as u64)));
    }
    if cut > 0 {
        console.note(format!("{} Ω at the cut; raise --depth to see further", grouped(cut)));
    }
    match approximation.limit() {
        None => {
            console.note(format!("exact to depth {}, in {}", grouped(depth), counted(approximation.steps(), "step")))
        }
        Some(limit) => console.note(format!("not exact: {}", outcome::reached(limit, limits))),
    }
    approximation.limit().map_or(Exit::Done, |limit| Status::Limit(limit).into())
}
