//! Showing derivations in a book's rules, for `check`, `trace` and the REPL.

use pfj_machine::{Lookup, Proof};
use serde_json::{Value, json};

use crate::{
    Outcome,
    arguments::flags::Format,
    report::{
        console::Console,
        derivations::{self, Display},
    },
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
pub(crate) fn with_proof(console: &mut Console, object: &Value, key: &str, proof: &Proof) -> String {
    let nested = proof.to_json().unwrap_or_else(|| {
        console.note(format!("the derivation is too large to write out, so `{key}` is null"));
        "null".into()
    });
    derivations::with_saved(object, &format!(r#"{{"{key}":{nested}}}"#))
}

/// Shows whether a claim holds, with its derivation as far as that goes, as JSON or else as text.
pub(crate) fn verdict(console: &mut Console, proof: &Proof, display: Display) -> Outcome<()> {
    if display.format == Format::Json {
        let line = with_proof(console, &verdict_json(proof), "typing", proof);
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

pub(crate) fn verdict_json(proof: &Proof) -> Value {
    match (proof.failure(), proof.lookup()) {
        (Some(failure), _) => json!({ "verdict": "no", "reason": failure.message(), "place": failure.place() }),
        (_, Some(Lookup::Fields(fields))) => json!({ "verdict": "yes", "fields": fields }),
        (_, Some(Lookup::Mtype { parameters, result })) => {
            json!({ "verdict": "yes", "parameters": parameters, "result": result })
        }
        (_, Some(Lookup::Mbody { parameters, body })) => {
            json!({ "verdict": "yes", "parameters": parameters, "body": body })
        }
        _ => json!({ "verdict": "yes" }),
    }
}
