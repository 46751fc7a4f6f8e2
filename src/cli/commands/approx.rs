use std::time::Instant;

use serde_json::{Value, json};

use crate::{
    Approximation, Limit, Limits, Program, Status, Term, Verdict,
    approx::{Comparison, Difference},
    cli::{
        Exit, Outcome,
        console::{Console, Progress},
        flags::{self, CompactFlag, LimitFlags},
        input::InputFlags,
        outcome,
    },
    syntax::diagnostic::{counted, grouped},
    term::print::Style,
};

pub(in crate::cli) const DEFAULT_DEPTH: u64 = 10;
/// How many Ωs are explained one by one.
const LISTED: usize = 10;

/// Find the largest approximant of an expression, to a depth
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^9.\n\nExample:\n  pfj-machine approx --example stream -e 'new Zero().from()' --depth 6 --compact"
)]
pub(crate) struct Approx {
    #[command(flatten)]
    input: InputFlags,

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

impl Approx {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let (program, main) = self.input.with_one_main(console)?;
        let (limits, style) = (self.limits.limits(Limits::default()), self.compact.style());
        if let Some(text) = &self.contains {
            let candidate = term(console, &program, "--contains", text)?;
            return self.contains(console, &main, &candidate, &limits);
        }
        if let Some(text) = &self.against {
            let other = term(console, &program, "--against", text)?;
            let ([ours, theirs], Comparison { verdict, difference }) =
                main.compare_against(&other, self.depth, &limits, &mut Progress::new().machine());
            let reason = difference.map(|it| describe(&it, ["the expression has", "the other has"], style));
            let reason =
                reason.unwrap_or_else(|| format!("the approximants are the same to depth {}", grouped(self.depth)));
            return self.answer(
                console,
                &ours,
                verdict,
                &reason,
                ours.limit().or(theirs.limit()).map(|limit| (limit, &limits)),
            );
        }
        let approximation = main.approximate_watched(self.depth, &limits, &mut Progress::new().machine());
        let start = Instant::now();
        if self.json {
            let mut object = json(&approximation);
            if self.chain {
                object["chain"] = approximation.chain(&limits).map_while(|term| term.written()).collect();
            }
            console.line(object)?;
        } else if self.chain {
            approximation
                .chain(&limits)
                .try_for_each(|term| console.line(term.show(shortened(&approximation, style))))?;
        } else {
            print(console, &approximation, style)?;
        }
        let exit = explain(console, &approximation, self.depth, &limits, style);
        let Some(limit) = limits.expired(start).filter(|_| self.chain) else { return Ok(exit) };
        console.note(format!("the chain stops short: {}", outcome::reached(limit, &limits)));
        Ok(Status::Limit(limit).into())
    }

    fn contains(&self, console: &mut Console, main: &Term, candidate: &Term, limits: &Limits) -> Outcome {
        if let Some((redex, _)) = candidate.redexes().first() {
            let reason = format!(
                "it is not an approximate normal form, since `{}` can be reduced",
                candidate.subterm(*redex).show(Style::BRIEF)
            );
            return self.answer(console, &main.approximate(0, limits), Verdict::No, &reason, None);
        }
        let (explored, Comparison { verdict, difference }) =
            main.compare_with(candidate, limits, &mut Progress::new().machine());
        let reason =
            difference.map(|it| describe(&it, ["the candidate has", "the expression has"], self.compact.style()));
        let reason =
            reason.unwrap_or_else(|| format!("it is an approximant, reached in {}", counted(explored.steps(), "step")));
        self.answer(console, &explored, verdict, &reason, explored.limit().map(|limit| (limit, limits)))
    }

    fn answer(
        &self,
        console: &mut Console,
        found: &Approximation,
        verdict: Verdict,
        reason: &str,
        limit: Option<(Limit, &Limits)>,
    ) -> Outcome {
        if self.json {
            let mut object = json(found);
            (object["verdict"], object["reason"]) = (verdict.to_string().into(), reason.into());
            console.line(object)?;
        } else {
            console.line(format!("{verdict}: {reason}"))?;
        }
        let Some((limit, limits)) = limit.filter(|_| verdict == Verdict::Unknown) else { return Ok(verdict.into()) };
        console.note(outcome::reached(limit, limits));
        Ok(Status::Limit(limit).into())
    }
}

fn term(console: &mut Console, program: &Program, flag: &str, text: &str) -> Outcome<Term> {
    let (term, warnings) = program.named_term(flag, text)?;
    console.diagnostics(&warnings);
    Ok(term)
}

fn describe(Difference { path, sides }: &Difference, names: [&str; 2], style: Style) -> String {
    let side = |index: usize| {
        let (term, gap) = &sides[index];
        let why = gap.as_ref().map(|gap| format!(" (it {})", gap.describe(style))).unwrap_or_default();
        format!("{} `{}`{why}", names[index], term.show(Style { compact: style.compact, ..Style::BRIEF }))
    };
    format!("at {path}, {} and {}", side(0), side(1))
}

fn json(approximation: &Approximation) -> Value {
    let (term, (gaps, _)) = (approximation.term(), approximation.other_gaps(LISTED));
    let gap = |(path, gap): &(String, &crate::approx::Gap)| json!({ "path": path, "cause": gap.name(), "reason": gap.describe(Style::default()) });
    json!({
        "approximant": term.written(),
        "exact": approximation.is_exact(),
        "steps": approximation.steps(),
        "cut": approximation.cut_count(),
        "omegas": gaps.iter().map(gap).collect::<Vec<_>>(),
    })
}

/// What a limit has left is shown shortened, like a run that is unfinished.
fn shortened(approximation: &Approximation, style: Style) -> Style {
    Style { budget: (!approximation.is_exact()).then_some(outcome::UNFINISHED), ..style }
}

pub(in crate::cli) fn print(console: &mut Console, approximation: &Approximation, style: Style) -> Outcome<()> {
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
pub(in crate::cli) fn explain(
    console: &mut Console,
    approximation: &Approximation,
    depth: u64,
    limits: &Limits,
    style: Style,
) -> Exit {
    let ((gaps, more), cut) = (approximation.other_gaps(LISTED), approximation.cut_count());
    for (path, gap) in gaps {
        console.note(format!("Ω at {path} {}", gap.describe(style)));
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
