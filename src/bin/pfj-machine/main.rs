//! The `pfj-machine` command: the only code that touches files, the terminal or signals. It has only the library's
//! public API to work with.
//!
//! [`commands`] has a file for each command, and [`repl`] and [`server`] have the two that are interactive. The other
//! folders hold what commands share: [`arguments`] for what comes in, [`report`] and [`files`] for what goes out, and
//! [`process`] for the operating system.

mod arguments;
mod commands;
mod files;
mod process;
mod repl;
mod report;
mod server;
#[path = "../../words.rs"]
mod words;

use std::{io, process::ExitCode};

use clap::Parser;
use pfj_machine::{Diagnostic, Diagnostics, Limit, Status, Verdict};

use crate::{
    commands::Command,
    process::{leftovers, system},
    report::console::{self, Console},
};

#[global_allocator]
static ALLOCATOR: system::Allocator = system::Allocator;

#[derive(Parser)]
#[command(
    name = "pfj-machine",
    version,
    max_term_width = 110,
    about = "Check, reduce and see programs in Predicate Featherweight Java and Featherweight Java",
    after_help = "Start with:\n  pfj-machine examples\n  pfj-machine run --example peano"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// The exit codes. Of several results, the greatest stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done = 0,
    Rejected = 1,
    Usage = 2,
    /// A run is stuck, or the answer is no.
    No = 3,
    /// A limit was reached, or the answer is unknown.
    Unknown = 4,
    Interrupted = 130,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Normal | Status::Head => Exit::Done,
            Status::Stuck => Exit::No,
            Status::Limit(Limit::Interrupt) => Exit::Interrupted,
            _ => Exit::Unknown,
        }
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Yes => Exit::Done,
            Verdict::No => Exit::No,
            Verdict::Unknown => Exit::Unknown,
        }
    }
}

/// Why a command ends without its result.
enum Failure {
    Said(Exit, Diagnostics),
    /// Standard output could not be written.
    Output(io::Error),
}

impl Failure {
    fn new(exit: Exit, cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Failure::Said(exit, plain(cause).with_hint(hint))
    }

    fn report(&self, console: &mut Console) -> Exit {
        match self {
            Failure::Said(exit, diagnostics) => {
                console.diagnostics(diagnostics);
                *exit
            }
            // The reader has what it wanted, as with `| head`.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Done,
            Failure::Output(error) => {
                console.diagnostics(&plain(format!("cannot write the output: {}", console::describe(error))));
                Exit::Rejected
            }
        }
    }
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Self {
        Failure::Said(Exit::Rejected, diagnostics)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Failure::Output(error)
    }
}

type Outcome<T = Exit> = Result<T, Failure>;

/// Refuses a command line whose flags do not go together.
fn usage<T>(cause: impl Into<String>, hint: impl Into<String>) -> Outcome<T> {
    Err(Failure::new(Exit::Usage, cause, hint))
}

/// An error that concerns no place.
fn plain(cause: impl Into<String>) -> Diagnostics {
    Diagnostic::error(cause).into()
}

fn run(console: &mut Console) -> Outcome {
    let arguments = arguments::shell::arguments()?;
    let cli = Cli::try_parse_from(arguments).unwrap_or_else(|error| console::printable_usage(error).exit());
    let exit = cli.command.run(console)?;
    console.flush()?;
    Ok(exit)
}

fn main() -> ExitCode {
    system::prepare();
    let mut console = Console::new();
    let exit = run(&mut console).unwrap_or_else(|failure| failure.report(&mut console));
    leftovers::clear_and(|| std::process::exit(exit as i32))
}
