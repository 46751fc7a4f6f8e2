//! Showing derivations in a book's rules, for `check`, `trace` and the REPL.

use pfj_machine::{Lookup, Place, Proof, Verdict};
use serde::Serialize;

use crate::{
    Outcome,
    arguments::flags::Format,
    report::{console::Console, derivations::DerivationDisplay, json},
};

/// Prints derivations as text or LaTeX, and says so if that is not all of them.
pub(crate) fn print(console: &mut Console, text: String) -> std::io::Result<()> {
    console.line(&text)?;
    if text.contains('…') || text.contains(r"\ldots") {
        console.note("large parts are shortened with …; raise --max-nodes, or use --json");
    }
    Ok(())
}

/// `object`, with the derivation under `key`.
pub(crate) fn with_proof(console: &mut Console, object: &impl Serialize, key: &str, proof: &Proof) -> String {
    let nested = proof.to_json().unwrap_or_else(|| {
        console.note(format!("the derivation is too large to write out, so `{key}` is null"));
        "null".into()
    });
    json::line_with_saved(object, &format!(r#"{{"{key}":{nested}}}"#))
}

/// Shows whether a claim holds, with its derivation as far as that goes, as JSON or else as text.
pub(crate) fn verdict(console: &mut Console, proof: &Proof, display: DerivationDisplay) -> Outcome<()> {
    if display.format == Format::Json {
        let line = judgement_line(console, proof);
        return Ok(console.line(line)?);
    }
    console.line(match proof.failure() {
        None => proof.class().unwrap_or("yes").into(),
        Some(failure) => {
            let place = failure.place().map(|place| format!(" (at {place})"));
            format!("no: {}{}", failure.message(), place.unwrap_or_default())
        }
    })?;
    Ok(print(console, display.outline.book_text(proof))?)
}

/// The line of `check --judge --json`, up to the key `typing`.
#[derive(Serialize)]
struct JudgementJson<'a> {
    verdict: String,
    #[serde(flatten)]
    finding: Option<FindingJson<'a>>,
}

/// Why a judgement fails, or what its look-up found.
#[derive(Serialize)]
#[serde(untagged)]
enum FindingJson<'a> {
    Failure { reason: String, place: Option<Place> },
    Fields { fields: &'a [String] },
    Mtype { parameters: &'a [String], result: &'a str },
    Mbody { parameters: &'a [String], body: &'a str },
}

/// Whether a judgement holds, and its derivation, as a line of JSON.
pub(crate) fn judgement_line(console: &mut Console, proof: &Proof) -> String {
    let failure = proof.failure();
    let verdict = if failure.is_some() { Verdict::No } else { Verdict::Yes };
    let lookup = proof.lookup();
    let finding = match (failure, &lookup) {
        (Some(failure), _) => Some(FindingJson::Failure { reason: failure.message().into(), place: failure.place() }),
        (_, Some(Lookup::Fields(fields))) => Some(FindingJson::Fields { fields }),
        (_, Some(Lookup::Mtype { parameters, result })) => Some(FindingJson::Mtype { parameters, result }),
        (_, Some(Lookup::Mbody { parameters, body })) => Some(FindingJson::Mbody { parameters, body }),
        _ => None,
    };
    with_proof(console, &JudgementJson { verdict: verdict.to_string(), finding }, "typing", proof)
}
