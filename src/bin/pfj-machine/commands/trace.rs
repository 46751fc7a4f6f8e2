use pfj_machine::{Snapshot, Step, Transcript};
use serde_json::{Value, json};

use crate::{
    Outcome,
    console::Console,
    flags::{self, CompactFlag, Format, FormatFlags, LimitFlags, StepsFlag, StrategyFlags},
    input::InputFlags,
    stepping::Stepping,
};

const DEFAULT_STEPS: u64 = 1_000;

/// Print every step, with the next redex marked and the sharing shown
#[derive(clap::Args)]
#[command(
    after_help = "Without --steps or --max-steps, it shows 1,000 steps.\n\nExample:\n  pfj-machine trace --example sharing --compact --approximants"
)]
pub(crate) struct Trace {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    strategy: StrategyFlags,

    #[command(flatten)]
    steps: StepsFlag,

    /// Put each term's approximant beside it
    #[arg(long)]
    approximants: bool,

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

impl Trace {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let (_, main) = self.input.with_one_main(console)?;
        let range = self.steps.steps.unwrap_or_default();
        let mut stepping = Stepping::start(&main, self.strategy.options(), range, &self.limits, DEFAULT_STEPS);
        let style = self.compact.style().max_nodes(self.max_nodes as usize);
        let transcript = match self.format.format() {
            Format::Text => {
                Some(Transcript::text(&main, stepping.limits.max_steps(), style.ansi(console.is_coloured())))
            }
            Format::Latex => Some(Transcript::latex(style, self.format.fragment)),
            Format::Json => None,
        };
        let (transcript, mut is_shortened) = (transcript.map(|it| it.approximants(self.approximants)), false);
        transcript.and_then(|it| it.opening()).map_or(Ok(()), |text| console.line(text))?;
        for snapshot in &mut stepping.trace {
            let line = transcript.map_or_else(|| json(&snapshot).to_string(), |it| it.step(&snapshot));
            is_shortened |= line.contains('…') || line.contains(r"\ldots");
            console.line(line)?;
            console.flush()?;
        }
        transcript.and_then(|it| it.closing(stepping.trace.status())).map_or(Ok(()), |text| console.line(text))?;
        if is_shortened {
            console.note("large terms are shortened with …; raise --max-nodes, or fold them with --compact");
        }
        Ok(stepping.finish(console, style))
    }
}

fn json(snapshot: &Snapshot) -> Value {
    let last = snapshot.last_step();
    let mut object = json!({
        "step": snapshot.number(),
        "rule": last.map(|step| step.rule().to_string()),
        "member": last.map(Step::member),
        "place": last.and_then(Step::place),
        "term": snapshot.term().written(),
        "approximant": snapshot.term().approximant().written(),
    });
    if let Some(round) = snapshot.round() {
        object["round"] = round.into();
    }
    object
}
