//! Showing answers and derivations, for `derive`, `check` and the REPL.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pfj_machine::{Answer, Diagnostics, Limits, Outline, Status, Style, System, Verdict};
use serde_json::{Value, json};

use crate::{
    Exit, Outcome,
    arguments::flags::{self, CompactFlag, Format, FormatFlags},
    report::{console::Console, outcome},
};

pub(crate) const DEFAULT_DEPTH: u64 = 5;
pub(crate) const DEFAULT_STEPS: u64 = 1_000_000;

pub(crate) fn system() -> impl TypedValueParser<Value = System> {
    PossibleValuesParser::new(System::ALL.iter().map(|system| system.name()))
        .map(|name| System::named(&name).unwrap_or_default())
}

#[derive(clap::Args)]
pub(crate) struct DerivationFlags {
    #[command(flatten)]
    pub(crate) format: FormatFlags,

    #[command(flatten)]
    compact: CompactFlag,

    /// Show about this many nodes of a derivation, and fold the rest
    #[arg(long, value_name = "N", default_value_t = 400, value_parser = flags::count)]
    max_nodes: u64,
}

/// How derivations are shown.
#[derive(Clone, Copy)]
pub(crate) struct Display {
    pub(crate) format: Format,
    pub(crate) style: Style,
    pub(crate) outline: Outline,
}

impl DerivationFlags {
    pub(crate) fn display(&self, types: bool) -> Display {
        let display = Display::new(self.format.format(), self.compact.style());
        Display {
            outline: display.outline.types(types).max_steps(self.max_nodes as usize).fragment(self.format.fragment),
            ..display
        }
    }
}

/// `object`, and after its keys those of `saved`. Derivations can be too deep for a JSON value, so they stay text.
pub(crate) fn with_saved(object: &Value, saved: &str) -> String {
    format!("{},{}", object.to_string().strip_suffix('}').unwrap_or_default(), &saved[1..])
}

impl Display {
    pub(crate) fn new(format: Format, style: Style) -> Self {
        Self { format, style, outline: Outline::default().style(style).advice("raise --max-nodes") }
    }

    pub(crate) fn answer(self, console: &mut Console, answer: &Answer, limits: &Limits) -> Outcome {
        let Answer { verdict, class, predicate, derivation, approximant, .. } = answer;
        let limit = answer.limit.map(|limit| outcome::reached(limit, limits));
        let reason = answer
            .reason
            .as_ref()
            .map(|reason| reason.message().to_string())
            .or(limit.clone().filter(|_| *verdict == Verdict::Unknown));
        match self.format {
            Format::Json => {
                let predicate = predicate.as_ref().filter(|predicate| predicate.fits()).map(ToString::to_string);
                let mut object = json!({ "verdict": verdict.to_string(), "class": class, "predicate": predicate, "steps": answer.steps });
                if let Some(reason) = reason {
                    object["reason"] = reason.into();
                    object["place"] = json!(answer.reason.as_ref().and_then(|reason| reason.place()));
                    object["due_to_languages"] = answer.is_due_to_languages.into();
                }
                if let Some(limit) = answer.limit {
                    object["limit"] = limit.to_string().into();
                }
                if let Some((term, _)) = approximant {
                    object["approximant"] = term.written().into();
                }
                console.line(with_saved(&object, &answer.to_json()))?;
            }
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
