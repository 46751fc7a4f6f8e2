//! Showing answers and derivations, for `derive`, `check` and the REPL.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pfj_machine::{Answer, Diagnostics, Limits, Outline, Place, Status, Style, System, Verdict};
use serde::Serialize;

use crate::{
    Exit, Outcome,
    arguments::flags::{self, CompactFlag, Format, FormatFlags, Formats},
    report::{console::Console, json, outcome},
};

pub(crate) const DEFAULT_DEPTH: u64 = 5;
pub(crate) const DEFAULT_STEPS: u64 = 1_000_000;

pub(crate) fn system() -> impl TypedValueParser<Value = System> {
    PossibleValuesParser::new(System::ALL.iter().map(|system| system.name()))
        .map(|name| System::named(&name).unwrap_or_default())
}

#[derive(clap::Args)]
pub(crate) struct DerivationFlags<F: Formats = Format> {
    #[command(flatten)]
    pub(crate) format: FormatFlags<F>,

    #[command(flatten)]
    compact: CompactFlag,

    /// Show about this many nodes of a derivation, and fold the rest
    #[arg(long, value_name = "N", default_value_t = 400, value_parser = flags::count)]
    max_nodes: u64,
}

/// How derivations are shown.
#[derive(Clone, Copy)]
pub(crate) struct DerivationDisplay {
    pub(crate) format: Format,
    pub(crate) style: Style,
    pub(crate) outline: Outline,
}

impl<F: Formats> DerivationFlags<F> {
    pub(crate) fn display(&self, types: bool) -> DerivationDisplay {
        let display = DerivationDisplay::new(self.format.format(), self.compact.style());
        DerivationDisplay {
            outline: display.outline.types(types).max_steps(self.max_nodes as usize).fragment(self.format.fragment),
            ..display
        }
    }
}

/// The line of `derive --json`, up to the keys of the saved derivation.
#[derive(Serialize)]
struct AnswerJson<'a> {
    verdict: String,
    class: &'a str,
    /// It is `null` if there is none, or if it is too large to write out.
    predicate: Option<String>,
    steps: u64,
    #[serde(flatten)]
    obstacle: Option<ObstacleJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
    /// It is left out if there is none, and `null` if it is too large to write out.
    #[serde(skip_serializing_if = "Option::is_none")]
    approximant: Option<Option<String>>,
}

/// Why the answer is not a yes, or why inference found only `top`.
#[derive(Serialize)]
struct ObstacleJson {
    reason: String,
    place: Option<Place>,
    /// Whether only the language conditions stand in the way.
    due_to_languages: bool,
}

impl<'a> AnswerJson<'a> {
    fn new(answer: &'a Answer, reason: Option<String>) -> Self {
        Self {
            verdict: answer.verdict.to_string(),
            class: &answer.class,
            predicate: answer.predicate.as_ref().filter(|predicate| predicate.fits()).map(ToString::to_string),
            steps: answer.steps,
            obstacle: reason.map(|reason| ObstacleJson {
                reason,
                place: answer.reason.as_ref().and_then(|diagnostic| diagnostic.place()),
                due_to_languages: answer.is_due_to_languages,
            }),
            limit: answer.limit.map(|limit| limit.to_string()),
            approximant: answer.approximant.as_ref().map(|(term, _)| term.written()),
        }
    }
}

impl DerivationDisplay {
    pub(crate) fn new(format: Format, style: Style) -> Self {
        Self { format, style, outline: Outline::default().style(style).advice("raise --max-nodes") }
    }

    pub(crate) fn answer(self, console: &mut Console, answer: &Answer, limits: &Limits) -> Outcome {
        self.answer_or_file(console, answer, None, limits)
    }

    /// With a `file`, that is written in the place of the derivation.
    pub(crate) fn answer_or_file(
        self,
        console: &mut Console,
        answer: &Answer,
        file: Option<String>,
        limits: &Limits,
    ) -> Outcome {
        let Answer { verdict, derivation, approximant, .. } = answer;
        let limit = answer.limit.map(|limit| outcome::reached(limit, limits));
        let reason = match &answer.reason {
            Some(diagnostic) => Some(diagnostic.message().to_string()),
            None if *verdict == Verdict::Unknown => limit.clone(),
            None => None,
        };
        match self.format {
            _ if let Some(file) = file => console.line(file)?,
            Format::Json => console.line(json::line_with_saved(&AnswerJson::new(answer, reason), &answer.to_json()))?,
            Format::Latex if derivation.is_some() => {
                let derivations: Vec<_> =
                    derivation.iter().chain(approximant.iter().map(|(_, derivation)| derivation)).collect();
                console.line(self.outline.latex(&derivations))?;
            }
            Format::Latex => console.note(format!("{verdict}: {}", reason.unwrap_or_default())),
            Format::Text => self.text(console, answer, limit.as_deref())?,
        }
        if let Some(caveat) = answer.system.caveat().filter(|_| self.format != Format::Text) {
            console.note(caveat);
        }
        if answer.is_due_to_languages && answer.system == System::Paper {
            let switch = if console.declares_with.starts_with(':') { ":system" } else { "--system" };
            console.note(format!("help: only the language conditions stand in the way; {switch} complete hides what a class cannot see, and {switch} plain drops them"));
        }
        if let (Some(limit), Verdict::Yes) = (limit, verdict) {
            console.note(format!("there may be more to say: {limit}"));
        }
        Ok(answer.limit.map_or(Exit::from(*verdict), |limit| Status::Limit(limit).into()))
    }

    fn text(self, console: &mut Console, answer: &Answer, limit: Option<&str>) -> Outcome<()> {
        let predicate = answer.predicate.as_ref().map_or(String::new(), ToString::to_string);
        console.line(match answer.verdict {
            Verdict::Yes => format!("yes: {} : {predicate}", answer.class),
            Verdict::No if answer.predicate.is_none() => format!("no: nothing is derivable at class {}", answer.class),
            Verdict::No => format!("no: {} : {predicate} is not derivable", answer.class),
            Verdict::Unknown => format!("unknown: {}", limit.unwrap_or_default()),
        })?;
        if let Some(caveat) = answer.system.caveat() {
            console.line(format!("({caveat})"))?;
        }
        if let Some(derivation) = &answer.derivation {
            console.line(format!("\n{}", self.outline.text(derivation)))?;
        }
        if let Some((term, derivation)) = &answer.approximant {
            let term = term.show(self.style);
            console.line(format!(
                "\nSo it has a head normal form, and this least approximant has the same predicate: {term}"
            ))?;
            console.line(format!("\n{}", self.outline.text(derivation)))?;
        }
        if let Some(reason) = &answer.reason {
            console.line(format!("\n{}", Diagnostics::from(reason.clone()).render(console.is_coloured())))?;
        }
        Ok(())
    }
}
