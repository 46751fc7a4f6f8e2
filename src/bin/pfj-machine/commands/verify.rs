//! `trace --verify`: judging someone's reduction sequence.

use std::path::{Path, PathBuf};

use pfj_machine::{Book, Diagnostic, Limits, Marking, Place, Status, Verdict};
use serde::Serialize;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{Format, LimitFlags},
        input::{self, InputFlags},
    },
    report::{console::Console, json, outcome},
    words::counted,
};

pub(super) struct Verify<'a> {
    pub(super) input: &'a InputFlags,
    pub(super) book: Book,
    /// Whether the classes may be ill typed. The terms always may.
    pub(super) is_untyped: bool,
    pub(super) format: Format,
}

impl Verify<'_> {
    pub(super) fn run(&self, console: &mut Console, path: &Path, limits: &LimitFlags) -> Outcome {
        if self.format == Format::Latex {
            return Err(Failure::new(Exit::Usage, "--verify has no LaTeX form", "its answer is text, or JSON"));
        } else if path == Path::new("-") && self.input.program.files.iter().any(|file| file == path) {
            let cause = "standard input cannot hold both the program and the sequence";
            return Err(Failure::new(Exit::Usage, cause, "put one of them in a file"));
        }
        self.refuse_second_answer()?;
        let files = self.input.program.read()?;
        if !self.is_untyped {
            // This takes the place of the main expressions, so that only the classes are typed.
            console.diagnostics(files.clone().expression("new Object()").book(self.book).check()?.warnings());
        }
        let program =
            self.input.expressions.iter().fold(files, |input, text| input.expression(text)).untyped(self.book)?;
        let mains = program.mains();
        let start = (!self.input.expressions.is_empty()).then(|| self.input.one_main(&mains)).transpose()?;
        let limits = limits.limits(Limits::default());
        let marking = match input::read_source(path).and_then(|sequence| program.verify(sequence, start, &limits)) {
            Ok(marking) => marking,
            Err(errors) => {
                if let Some(error) = errors.iter().next().filter(|_| self.format == Format::Json) {
                    console.line(json::line(&UnreadableJson::new(error)))?;
                }
                return Err(errors.into());
            }
        };
        let steps = counted(marking.steps, "step");
        console.line(match (&marking.ending, &marking.reason) {
            _ if self.format == Format::Json => json::line(&MarkingJson::new(&marking)),
            _ if marking.verdict == Verdict::Unknown => format!("unknown: right for {steps}"),
            (_, Some(reason)) => format!("no: {}", reason.message()),
            (Some(ending), _) => format!("yes: {steps}, and the sequence is finished: {ending}"),
            (None, None) => format!("yes: {steps} so far, but the last term has a next step"),
        })?;
        marking.reason.into_iter().chain(marking.warnings).for_each(|reason| console.diagnostics(&reason.into()));
        let Some(limit) = marking.limit else { return Ok(marking.verdict.into()) };
        console.note(format!("stopped: {}", outcome::reached(limit, &limits)));
        Ok(Status::Limit(limit).into())
    }

    /// `--verify a.txt b.txt` makes the second answer a file of the program, whose errors would only puzzle.
    fn refuse_second_answer(&self) -> Outcome<()> {
        let is_answer = |path: &&PathBuf| {
            let source = Some(path).filter(|path| path.is_file()).and_then(|path| input::read_source(path).ok());
            // A file with no class may still be one of main expressions, which parses.
            source.is_some_and(|source| !source.text().contains('{') && source.formatted().is_err())
        };
        let Some(path) = self.input.program.files.iter().find(is_answer) else { return Ok(()) };
        let cause = format!("{} is read as a part of the program, but looks like another answer", path.display());
        Err(Failure::new(
            Exit::Rejected,
            cause,
            "--verify takes one file; for several, use `pfj-machine mark --task reduce --answers`",
        ))
    }
}

/// The line of `trace --verify --json` for a sequence that cannot be read.
#[derive(Serialize)]
struct UnreadableJson<'a> {
    verdict: &'static str,
    line: Option<usize>,
    place: Option<Place>,
    reason: &'a str,
    hints: &'a [String],
}

impl<'a> UnreadableJson<'a> {
    fn new(error: &'a Diagnostic) -> Self {
        let line = error.place().map(|place| place.line);
        Self { verdict: "unreadable", line, place: error.place(), reason: error.message(), hints: error.hints() }
    }
}

/// The line of `trace --verify --json`.
#[derive(Serialize)]
struct MarkingJson<'a> {
    verdict: String,
    /// How many steps are right.
    steps: u64,
    #[serde(flatten)]
    details: DetailsJson<'a>,
}

/// The keys that depend on the verdict.
#[derive(Serialize)]
#[serde(untagged)]
enum DetailsJson<'a> {
    Unknown { limit: String },
    No { line: Option<usize>, expected: &'a [String], reason: &'a str, hints: &'a [String] },
    Yes { finished: bool },
}

impl<'a> MarkingJson<'a> {
    fn new(marking: &'a Marking) -> Self {
        let details = match (marking.limit, &marking.reason) {
            (Some(limit), _) => DetailsJson::Unknown { limit: limit.to_string() },
            (None, Some(reason)) => DetailsJson::No {
                line: marking.line,
                expected: &marking.expected,
                reason: reason.message(),
                hints: reason.hints(),
            },
            (None, None) => DetailsJson::Yes { finished: marking.ending.is_some() },
        };
        Self { verdict: marking.verdict.to_string(), steps: marking.steps, details }
    }
}
