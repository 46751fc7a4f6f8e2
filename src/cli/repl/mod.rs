//! The interactive loop: lines in, from a terminal or a pipe.

mod editor;
mod session;
mod stepper;
mod stepping;

use std::io::{self, BufRead, IsTerminal};

use rustyline::error::ReadlineError;

pub(super) use self::session::Session;
use super::{Exit, Failure, Outcome, console::Console};
use crate::{
    Diagnostics,
    syntax::lexer::{self, Kind},
};

pub(super) fn run(console: &mut Console, mut session: Session) -> Outcome {
    if io::stdin().is_terminal() { interact(console, &mut session) } else { read_piped(console, &mut session) }
}

/// Whether an entry goes on in the next line: a bracket or a comment is open, or a class has no body yet.
fn is_unfinished(entry: &str) -> bool {
    let (mut depth, mut needs_body) = (0, false);
    for token in lexer::tokens(entry) {
        match token.text {
            _ if token.kind == Kind::UnclosedComment => return true,
            "class" => needs_body = !entry.trim_start().starts_with(':'),
            "{" => (depth, needs_body) = (depth + 1, false),
            "(" => depth += 1,
            "}" | ")" => depth -= 1,
            _ => {}
        }
    }
    depth > 0 || needs_body
}

/// Carries out one entry. Only a failure to write ends the loop.
fn enter(console: &mut Console, session: &mut Session, entry: &str) -> Outcome {
    let exit = match session.enter(console, entry) {
        Err(failure @ Failure::Said(..)) => failure.report(console).min(Exit::Rejected),
        other => other.map(|()| Exit::Done)?,
    };
    console.flush()?;
    Ok(exit)
}

fn interact(console: &mut Console, session: &mut Session) -> Outcome {
    let failed = |error: ReadlineError| Diagnostics::plain(format!("cannot use the terminal: {error}"));
    let mut editor = editor::Editor::new().map_err(failed)?;
    console.note(format!(
        "pfj-machine {}. Type an expression, a class, or :help. Ctrl-D leaves.",
        env!("CARGO_PKG_VERSION")
    ));
    while !session.has_quit {
        match editor.read(&session.prompt(), session.names()) {
            Ok(entry) => _ = enter(console, session, &entry)?,
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(failed(error).into()),
        }
    }
    Ok(Exit::Done)
}

/// The exit code says whether any entry was rejected.
fn read_piped(console: &mut Console, session: &mut Session) -> Outcome {
    let (mut entry, mut exit) = (String::new(), Exit::Done);
    let mut lines = io::stdin().lock().split(b'\n');
    while !session.has_quit {
        let line = lines
            .next()
            .transpose()
            .map_err(|error| Diagnostics::plain(format!("cannot read standard input: {error}")))?;
        let text = String::from_utf8_lossy(line.as_deref().unwrap_or_default());
        // A command always starts a new entry, so that one open bracket does not swallow the rest.
        if text.starts_with(':') && !entry.is_empty() {
            exit = exit.max(enter(console, session, &std::mem::take(&mut entry))?);
        }
        entry += &text;
        if line.is_none() || !is_unfinished(&entry) {
            exit = exit.max(enter(console, session, &std::mem::take(&mut entry))?);
        } else {
            entry.push('\n');
        }
        if session.is_interrupted() {
            return Ok(Exit::Interrupted);
        }
        session.has_quit |= line.is_none();
    }
    Ok(exit)
}
