//! One file a command.

pub(super) mod approx;
mod check;
mod examples;
mod repl;
pub(super) mod run;
mod trace;

use super::{Outcome, console::Console};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Check(check::Check),
    Run(run::Run),
    Trace(trace::Trace),
    Approx(approx::Approx),
    Repl(repl::Repl),
    Examples(examples::Examples),
}

impl Command {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        match self {
            Command::Check(command) => command.run(console),
            Command::Run(command) => command.run(console),
            Command::Trace(command) => command.run(console),
            Command::Approx(command) => command.run(console),
            Command::Repl(command) => command.run(console),
            Command::Examples(command) => command.run(console),
        }
    }
}
