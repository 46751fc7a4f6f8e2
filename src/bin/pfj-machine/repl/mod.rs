//! The interactive loop: lines in, from a terminal or a pipe.

mod book;
mod debugging;
mod editor;
mod shell;
mod stepping;

use std::io::{self, BufRead, IsTerminal};

use pfj_machine::Entry;
use rustyline::error::ReadlineError;

use crate::{Exit, Failure, Outcome, plain, process::signals, report::console::Console};

pub(super) use self::shell::Shell;

pub(super) fn run(console: &mut Console, mut shell: Shell) -> Outcome {
    if io::stdin().is_terminal() { interact(console, &mut shell) } else { read_piped(console, &mut shell) }
}

/// Whether an entry goes on in the next line. The name of a command is no part of what it says.
fn is_unfinished(entry: &str) -> bool {
    let arguments = entry.trim_start().strip_prefix(':').map(|command| command.trim_start_matches(char::is_alphabetic));
    Entry::is_unfinished(arguments.unwrap_or(entry))
}

/// Carries out one entry. Only a failure to write ends the loop.
fn enter(console: &mut Console, shell: &mut Shell, entry: &str) -> Outcome {
    let exit = match shell.enter(console, entry) {
        Err(failure @ Failure::Said(..)) => failure.report(console).min(Exit::Rejected),
        other => other.map(|()| Exit::Done)?,
    };
    console.flush()?;
    Ok(exit)
}

fn interact(console: &mut Console, shell: &mut Shell) -> Outcome {
    let failed = |error: ReadlineError| plain(format!("cannot use the terminal: {error}"));
    let mut editor = editor::Editor::new().map_err(failed)?;
    console.note(format!(
        "pfj-machine {}. Type an expression, a class, or :help. Ctrl-D leaves.",
        env!("CARGO_PKG_VERSION")
    ));
    while !shell.has_quit {
        match editor.read(&shell.prompt(), shell.names()) {
            Ok(entry) => _ = enter(console, shell, &entry)?,
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(failed(error).into()),
        }
    }
    Ok(Exit::Done)
}

/// The exit code says whether any entry was rejected.
fn read_piped(console: &mut Console, shell: &mut Shell) -> Outcome {
    let (mut entry, mut exit) = (String::new(), Exit::Done);
    let mut lines = io::stdin().lock().split(b'\n');
    while !shell.has_quit {
        let line = lines.next().transpose().map_err(|error| plain(format!("cannot read standard input: {error}")))?;
        let text = String::from_utf8_lossy(line.as_deref().unwrap_or_default());
        // What Windows pipes in may start with a byte-order mark, and has a carriage return on each line.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\r');
        // A command always starts a new entry, so that one open bracket does not swallow the rest.
        if text.starts_with(':') && !entry.is_empty() {
            exit = exit.max(enter(console, shell, &std::mem::take(&mut entry))?);
        }
        entry += text;
        if line.is_none() || !is_unfinished(&entry) {
            exit = exit.max(enter(console, shell, &std::mem::take(&mut entry))?);
        } else {
            entry.push('\n');
        }
        if signals::is_interrupted() {
            return Ok(Exit::Interrupted);
        }
        shell.has_quit |= line.is_none();
    }
    Ok(exit)
}
