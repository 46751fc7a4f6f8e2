//! Showing answers and derivations, for `derive`, `check` and the REPL.

use serde_json::{Value, json};

use super::{
    Exit, Outcome,
    console::Console,
    flags::{self, CompactFlag, Format, FormatFlags},
    outcome,
};
use crate::{
    Answer, Derivation, Limits, Status, Verdict,
    predicate::saved::{MAX_BYTES, VERSION},
    render::{
        derivation::{self, Layout},
        proof,
    },
    term::print::Style,
};

pub(super) const NOT_THE_PAPER: &str = "the language conditions are dropped, so this is not the paper's system";

#[derive(clap::Args)]
pub(super) struct DerivationFlags {
    #[command(flatten)]
    pub(super) format: FormatFlags,

    #[command(flatten)]
    compact: CompactFlag,

    /// Show about this many nodes of a derivation, and fold the rest
    #[arg(long, value_name = "N", default_value_t = Layout::default().max_lines as u64, value_parser = flags::count)]
    max_nodes: u64,
}

/// How derivations are shown.
#[derive(Clone, Copy)]
pub(super) struct Display {
    pub(super) format: Format,
    pub(super) layout: Layout,
    pub(super) whole_document: bool,
}

impl DerivationFlags {
    pub(super) fn display(&self, types: bool) -> Display {
        let layout = Layout { types, compact: self.compact.style().compact, max_lines: self.max_nodes.max(1) as usize };
        Display { format: self.format.format(), layout, whole_document: !self.format.fragment }
    }
}

/// `object`, and after its keys each derivation. These can be too deep for a JSON value, so they are added as text.
pub(super) fn with_derivations(
    console: &mut Console,
    mut object: Value,
    languages: bool,
    derivations: &[(&str, &Derivation)],
) -> String {
    (object["version"], object["languages"]) = (VERSION.into(), languages.into());
    let mut text = object.to_string();
    text.pop();
    for (key, derivation) in derivations {
        let nested = derivation.nested().unwrap_or_else(|| {
            console.note(format!(
                "`{key}` is checked, but is null here: as a tree it passes the limit of {} MiB",
                MAX_BYTES >> 20
            ));
            "null".into()
        });
        text += &format!(r#","{key}":{nested}"#);
    }
    text + "}"
}

impl Display {
    pub(super) fn answer(self, console: &mut Console, answer: &Answer, languages: bool, limits: &Limits) -> Outcome {
        let Answer { verdict, class, predicate, derivation, approximant, .. } = answer;
        let limit = answer.limit.map(|limit| outcome::reached(limit, limits));
        let reason = answer
            .reason
            .as_ref()
            .map(|reason| reason.message().to_string())
            .or(limit.clone().filter(|_| *verdict == Verdict::Unknown));
        let mut derivations = Vec::from_iter(derivation.iter().map(|derivation| ("derivation", derivation)));
        derivations.extend(approximant.iter().map(|(_, derivation)| ("approximant_derivation", derivation)));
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
                    object["limit"] = limit.name().into();
                }
                if let Some((term, _)) = approximant {
                    object["approximant"] = term.written().into();
                }
                let line = with_derivations(console, object, languages, &derivations);
                console.line(line)?;
            }
            Format::Latex if derivation.is_some() => {
                let derivations: Vec<_> = derivations.iter().map(|(_, derivation)| *derivation).collect();
                console.line(proof::latex(&derivations, self.layout, self.whole_document))?;
            }
            Format::Latex => console.note(format!("{verdict}: {}", reason.unwrap_or_default())),
            Format::Text => self.text(console, answer, languages, limit.as_deref())?,
        }
        if self.format != Format::Text && !languages {
            console.note(NOT_THE_PAPER);
        }
        if answer.is_due_to_languages {
            console.note("help: only the language conditions stand in the way; --no-languages drops them, as the paper's section 5 discusses");
        }
        if let (Some(limit), Verdict::Yes) = (limit, verdict) {
            console.note(format!("there may be more to say: {limit}"));
        }
        Ok(answer.limit.map_or(Exit::from(*verdict), |limit| Status::Limit(limit).into()))
    }

    fn text(self, console: &mut Console, answer: &Answer, languages: bool, limit: Option<&str>) -> Outcome<()> {
        let predicate = answer.predicate.as_ref().map_or(String::new(), ToString::to_string);
        console.line(match answer.verdict {
            Verdict::Yes => format!("yes: {} : {predicate}", answer.class),
            Verdict::No if answer.predicate.is_none() => format!("no: nothing is derivable at class {}", answer.class),
            Verdict::No => format!("no: {} : {predicate} is not derivable", answer.class),
            Verdict::Unknown => format!("unknown: {}", limit.unwrap_or_default()),
        })?;
        if !languages {
            console.line(format!("({NOT_THE_PAPER})"))?;
        }
        if let Some(derivation) = &answer.derivation {
            console.line(format!("\n{}", derivation::tree(derivation, self.layout)))?;
        }
        if let Some((term, derivation)) = &answer.approximant {
            let term = term.show(Style { compact: self.layout.compact, ..Style::default() });
            console.line(format!(
                "\nSo it has a head normal form, and this least approximant has the same predicate: {term}"
            ))?;
            console.line(format!("\n{}", derivation::tree(derivation, self.layout)))?;
        }
        if let Some(reason) = &answer.reason {
            console.line(format!("\n{}", reason.render(console.is_coloured())))?;
        }
        Ok(())
    }
}
