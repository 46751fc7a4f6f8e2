//! What a Unix shell does to a command line, and the shells of Windows do not: expand `*.pfj`, and remove single quotes.

use std::{ffi::OsString, path::Path};

use crate::{Exit, Failure, Outcome, words::clipped};

/// The command line, with its patterns expanded where the shell leaves that to the program.
pub(crate) fn arguments() -> Outcome<Vec<OsString>> {
    let arguments = Vec::from_iter(wild::args_os());
    if cfg!(windows) {
        // A quoted text falls apart at its spaces, so any later complaint would be about a piece of it.
        let texts = arguments.iter().skip(1).filter(|argument| !Path::new(argument).exists());
        texts.filter_map(|argument| argument.to_str()).try_for_each(|text| refuse_single_quote(value_of(text)))?;
    }
    Ok(arguments)
}

/// What follows the flag in `--expr=VALUE` or `-eVALUE`, and otherwise the whole argument.
fn value_of(argument: &str) -> &str {
    match argument.strip_prefix('-') {
        Some(long) if long.starts_with('-') => long.split_once('=').map_or(argument, |(_, value)| value),
        Some(short) => short.get(1..).unwrap_or(argument),
        None => argument,
    }
}

/// Refuses an argument whose opening quote was meant for the shell.
pub(crate) fn refuse_single_quote(argument: &str) -> Outcome<()> {
    // The parser has the better message for a character, such as 'a'.
    let is_character = argument.chars().count() == 3 && argument.ends_with('\'');
    if !argument.starts_with('\'') || is_character {
        return Ok(());
    }
    Err(Failure::new(
        Exit::Rejected,
        format!("the shell passed on the single quote in {}", clipped(argument, 60)),
        "cmd.exe knows only double quotes; write those instead, as in -e \"new Object()\"",
    ))
}

/// Whether `path` is a pattern that no file matched. Only then does it get as far as being opened.
pub(crate) fn is_unmatched_pattern(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().contains(['*', '?'])) && !path.exists()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quote_is_found_after_its_flag() {
        for argument in ["'new", "-e'new", "--expr='new"] {
            assert_eq!(value_of(argument), "'new");
        }
        assert_eq!(["-", "--json", "-é"].map(value_of), ["-", "--json", "-é"]);
    }
}
