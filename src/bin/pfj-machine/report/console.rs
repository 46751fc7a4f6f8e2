//! The terminal: results on standard output; messages and progress on standard error.

use std::{
    borrow::Cow,
    fmt::Display,
    io::{self, BufWriter, IsTerminal, Write},
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use anstream::{AutoStream, ColorChoice};
use clap::error::{ContextKind, ContextValue};
use indicatif::{ProgressBar, ProgressStyle};
use pfj_machine::{Diagnostics, Source, Topic};

use crate::words::printable;

pub(crate) struct Console {
    out: BufWriter<Box<dyn Write>>,
    is_coloured: bool,
    /// How a free variable is declared here.
    pub(crate) declares_with: &'static str,
}

impl Console {
    pub(crate) fn new() -> Self {
        let is_coloured = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        // Plain results have no escapes, and can be far too long to search for them.
        let out: Box<dyn Write> = if is_coloured { Box::new(anstream::stdout()) } else { Box::new(io::stdout()) };
        Self { out: BufWriter::new(out), is_coloured, declares_with: "--var" }
    }

    /// A line of the result.
    pub(crate) fn line(&mut self, text: impl Display) -> io::Result<()> {
        end_progress();
        writeln!(self.out, "{text}")
    }

    /// A result that need not be text.
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        // A console on Windows takes only letters, and a program may be written back in its own encoding.
        let text = (cfg!(windows) && io::stdout().is_terminal()).then(|| as_text(bytes));
        let bytes = text.as_ref().map_or(bytes, |text| text.as_bytes());
        io::stdout().write_all(bytes).and_then(|()| io::stdout().flush())
    }

    /// Whether results go to a terminal, or are the replies of the REPL.
    pub(crate) fn is_for_a_person(&self) -> bool {
        io::stdout().is_terminal() || self.declares_with.starts_with(':')
    }

    pub(crate) fn is_coloured(&self) -> bool {
        self.is_coloured
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        end_progress();
        self.out.flush()
    }

    /// Lines about the result.
    pub(crate) fn note(&mut self, text: impl Display) {
        self.say(&printable(&text.to_string()));
    }

    pub(crate) fn diagnostics(&mut self, diagnostics: &Diagnostics) {
        if !diagnostics.is_empty() {
            self.say(&self.worded(diagnostics).render(AutoStream::choice(&io::stderr()) != ColorChoice::Never));
        }
    }

    /// The library's hints, in the terms of this command.
    pub(crate) fn worded(&self, diagnostics: &Diagnostics) -> Diagnostics {
        diagnostics.clone().reword(|topic, hint| match topic {
            Topic::FreeVariable(name) => format!("declare a free variable with `{} {name}:CLASS`", self.declares_with),
            Topic::MainExpression => format!("{hint}, or give it with -e"),
            Topic::Files => "remove this line, and name all the program's files on the command line".into(),
            Topic::Example(name) => format!("{hint}; see `pfj-machine examples {name}`"),
            Topic::InPlace if self.declares_with.starts_with(':') => {
                format!("{hint}; choose it with `:assign in-place`")
            }
            Topic::InPlace => format!("{hint}; choose it with `--assign in-place`"),
            _ => hint.into(),
        })
    }

    /// If this cannot be written there is nowhere to say so. A failed result is reported by the last flush.
    fn say(&mut self, text: &str) {
        _ = self.flush();
        _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
    }
}

/// A message about wrong usage repeats what was typed, which may be the name of a file.
pub(crate) fn printable_usage(mut error: clap::Error) -> clap::Error {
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

/// The letters of a result that is in any of the encodings that a program may have.
pub(crate) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    let decoded = || Source::decode("", bytes).ok().map(|source| source.text().to_string().into());
    str::from_utf8(bytes).ok().map(Cow::from).or_else(decoded).unwrap_or_else(|| String::from_utf8_lossy(bytes))
}

/// An error's cause, without its number, and as part of a sentence.
pub(crate) fn describe(error: &io::Error) -> String {
    if error.kind() == io::ErrorKind::NotFound {
        // Windows has several wordings of this, each in the user's language.
        return "no such file or directory".into();
    }
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).trim_end_matches('.').to_lowercase()
}

/// A line on the terminal that appears once work has taken a while, and vanishes at the next output.
struct Spinner {
    start: Instant,
    bar: Option<ProgressBar>,
}

static SPINNER: Mutex<Option<Spinner>> = Mutex::new(None);

pub(crate) fn progress(message: impl FnOnce() -> String) {
    let mut spinner = SPINNER.lock().unwrap_or_else(PoisonError::into_inner);
    let Spinner { start, bar } = spinner.get_or_insert_with(|| Spinner { start: Instant::now(), bar: None });
    if start.elapsed() > Duration::from_millis(500) {
        let bar = bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        });
        bar.set_message(format!("{}, {} s (Ctrl-C stops)", message(), start.elapsed().as_secs()));
        bar.tick();
    }
}

fn end_progress() {
    if let Some(Spinner { bar: Some(bar), .. }) = SPINNER.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}
