//! Writing the lines of `--json`.
//!
//! Each kind of line is a struct whose name ends in `Json`, beside the code that prints it. Its fields are the keys, in
//! order. The keys are public, and `docs/commands.md` and `docs/textbooks.md` list them.
//!
//! A field that is `None` is written as `null`, unless it is marked `skip_serializing_if` or `flatten`. Then it is left out.

use serde::Serialize;

/// One JSON object, on one line.
pub(crate) fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("every key is a string")
}

/// `object`, and after its keys those of `saved`. Derivations can be too deep for a JSON value, so they stay text.
pub(crate) fn line_with_saved(object: &impl Serialize, saved: &str) -> String {
    let own = line(object);
    let without_closing_brace = &own[..own.len() - 1];
    let without_opening_brace = &saved[1..];
    format!("{without_closing_brace},{without_opening_brace}")
}
