//! The terminal: results on standard output; messages and progress on standard error; Ctrl-C.

use std::{
    fmt::Display,
    io::{self, BufWriter, IsTerminal, Stdout, Write},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use super::Exit;
use crate::Diagnostics;

pub(super) struct Console {
    out: BufWriter<Stdout>,
}

/// Follows no-color.org, and lets `CLICOLOR_FORCE` ask for colour in a pipe.
fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    !is_set("NO_COLOR") && (is_set("CLICOLOR_FORCE") || (stream.is_terminal() && !is_dumb))
}

impl Console {
    pub(super) fn new() -> Self {
        Self { out: BufWriter::new(io::stdout()) }
    }

    /// A line of the result.
    pub(super) fn line(&mut self, text: impl Display) -> io::Result<()> {
        writeln!(self.out, "{text}")
    }

    pub(super) fn is_coloured(&self) -> bool {
        wants_colour(self.out.get_ref())
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// A line about the result. If it cannot be written there is nowhere to say so; a failed result is reported by the
    /// last flush.
    pub(super) fn note(&mut self, text: impl Display) {
        _ = self.out.flush();
        _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    pub(super) fn diagnostics(&mut self, diagnostics: &Diagnostics) {
        if !diagnostics.is_empty() {
            self.note(diagnostics.render(wants_colour(&io::stderr())));
        }
    }
}

/// An error's cause, without its number.
pub(super) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

/// The flag that Ctrl-C sets from now on. A second Ctrl-C before it is cleared ends the process at once.
pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let flag = Arc::new(AtomicBool::new(false));
        let set = flag.clone();
        // Without a handler, Ctrl-C still ends the process; it only shows less.
        _ = ctrlc::set_handler(move || {
            if set.swap(true, Ordering::Relaxed) {
                std::process::exit(Exit::Interrupted as i32);
            }
        });
        flag
    };
    FLAG.get_or_init(install).clone()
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
