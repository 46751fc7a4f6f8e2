//! The terminal: results on standard output; messages and progress on standard error.

use std::{
    fmt::Display,
    io::{self, BufWriter, Write},
    time::{Duration, Instant},
};

use anstream::{AutoStream, ColorChoice};
use clap::error::{ContextKind, ContextValue};
use indicatif::{ProgressBar, ProgressStyle};

use crate::{Diagnostics, syntax::diagnostic::printable};

pub(super) struct Console {
    out: BufWriter<Box<dyn Write>>,
    is_coloured: bool,
}

impl Console {
    pub(super) fn new() -> Self {
        let is_coloured = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        // Plain results have no escapes, and can be far too long to search for them.
        let out: Box<dyn Write> = if is_coloured { Box::new(anstream::stdout()) } else { Box::new(io::stdout()) };
        Self { out: BufWriter::new(out), is_coloured }
    }

    /// A line of the result.
    pub(super) fn line(&mut self, text: impl Display) -> io::Result<()> {
        writeln!(self.out, "{text}")
    }

    pub(super) fn is_coloured(&self) -> bool {
        self.is_coloured
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Lines about the result.
    pub(super) fn note(&mut self, text: impl Display) {
        self.say(&printable(&text.to_string()));
    }

    pub(super) fn diagnostics(&mut self, diagnostics: &Diagnostics) {
        if !diagnostics.is_empty() {
            self.say(&diagnostics.render(AutoStream::choice(&io::stderr()) != ColorChoice::Never));
        }
    }

    /// If this cannot be written there is nowhere to say so. A failed result is reported by the last flush.
    fn say(&mut self, text: &str) {
        _ = self.out.flush();
        _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
    }
}

/// A message about wrong usage repeats what was typed, which may be the name of a file.
pub(super) fn printable_usage(mut error: clap::Error) -> clap::Error {
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::InvalidSubcommand] {
        if let Some(ContextValue::String(text)) = error.get(kind).filter(|it| it.to_string().contains(char::is_control))
        {
            let text = ContextValue::String(printable(text).into());
            error.insert(kind, text);
            error.remove(ContextKind::Suggested);
        }
    }
    error
}

/// An error's cause, without its number.
pub(super) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

/// A line on the terminal that appears once work has taken a while, and vanishes when it is dropped.
pub(super) struct Progress {
    start: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(super) fn new() -> Self {
        Self { start: Instant::now(), bar: None }
    }

    pub(super) fn show(&mut self, message: impl FnOnce() -> String) {
        if self.start.elapsed() > Duration::from_millis(500) {
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{spinner} {wide_msg}");
                ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
            });
            bar.set_message(format!("{}, {} s (Ctrl-C stops)", message(), self.start.elapsed().as_secs()));
            bar.tick();
        }
    }

    /// For [`Machine::run_watched`](crate::Machine).
    pub(super) fn machine(mut self) -> impl FnMut(u64, u64) {
        use crate::syntax::diagnostic::counted;
        move |steps, bytes| self.show(|| format!("{}, {} MiB", counted(steps, "step"), bytes >> 20))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
