use pfj_machine::{Limits, Place, Status, Term};
use serde::Serialize;

use crate::{
    Exit, Outcome,
    arguments::{
        flags::{self, LimitFlags},
        input::InputFlags,
        rules::{CopyOnly, CopyOnlyFlag, Rules},
    },
    report::{console::Console, json, outcome},
    words::{counted, printable},
};

/// Print the program with Ω for all that its result does not need
#[derive(clap::Args)]
#[command(
    after_help = "The slice keeps the answer that `lazy` gives. It can remove a part on which `strict` loops or is stuck.\nThe default for --max-steps is 10^9.\n\nExample:\n  pfj-machine slice --example analyses --depth 1 --dim"
)]
pub(crate) struct SliceCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    assign: CopyOnlyFlag,

    /// Keep only the approximant to this depth [default: the whole result]
    #[arg(long, value_name = "D", value_parser = flags::count)]
    depth: Option<u64>,

    /// Show the original, with the dead parts dimmed; without colour, in ⟦ ⟧
    #[arg(long, conflicts_with = "json")]
    dim: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Program,
    Dimmed,
    Json,
}

/// The line of `slice --json`. At a limit, `program` and `dead` are `null`.
#[derive(Serialize)]
struct SliceJson<'a> {
    program: Option<&'a str>,
    /// The places of the parts that the result does not need.
    dead: Option<&'a [Place]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
}

impl SliceCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        self.assign.allow(CopyOnly::Slices)?;
        let (_, main) = self.input.with_one_main(console, Rules::default())?;
        let form = match (self.json, self.dim) {
            (true, _) => Form::Json,
            (_, true) => Form::Dimmed,
            _ => Form::Program,
        };
        report(console, &main, self.depth, &self.limits.limits(Limits::default()), form)
    }
}

pub(crate) fn report(console: &mut Console, main: &Term, depth: Option<u64>, limits: &Limits, form: Form) -> Outcome {
    let slice = match main.slice(depth, limits) {
        Ok(slice) => slice,
        Err(limit) => {
            if form == Form::Json {
                let object = SliceJson { program: None, dead: None, limit: Some(limit.to_string()) };
                console.line(json::line(&object))?;
            }
            console.note(format!("the slice is not known: {}", outcome::reached(limit, limits)));
            if depth.is_none() {
                console.note("help: if the result is endless, give a depth");
            }
            return Ok(Status::Limit(limit).into());
        }
    };
    let (open, close) = if console.is_coloured() { ("\x1b[2m", "\x1b[0m") } else { ("⟦", "⟧") };
    // A terminal reads UTF-8, and colours are for a terminal. A file or a pipe gets the bytes that came in.
    let is_shown = console.is_for_a_person();
    match form {
        Form::Json => {
            let object = SliceJson { program: Some(&slice.text()), dead: Some(slice.dead()), limit: None };
            console.line(json::line(&object))?
        }
        Form::Dimmed if is_shown || console.is_coloured() => console.line(harmless(&slice.marked(open, close)))?,
        Form::Dimmed => console.bytes(&slice.marked_bytes(open, close))?,
        Form::Program if is_shown => console.line(harmless(&slice.text()))?,
        Form::Program => console.bytes(&slice.bytes())?,
    }
    console.note(counted(slice.dead().len(), "dead part"));
    Ok(Exit::Done)
}

/// A program for a terminal, which would obey the control characters in its comments. Tabs and our own colours stay.
fn harmless(text: &str) -> String {
    let pieces = text.trim_end().split_inclusive(['\t', '\x1b']);
    let shown = |piece: &str| {
        let words = piece.trim_end_matches(['\t', '\x1b']);
        printable(words).into_owned() + &piece[words.len()..]
    };
    pieces.map(shown).collect()
}
