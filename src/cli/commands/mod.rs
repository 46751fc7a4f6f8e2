//! One file a command.

mod check;
mod examples;
mod run;

use super::{Outcome, console::Console};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Check(check::Check),
    Run(run::Run),
    Examples(examples::Examples),
}

impl Command {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        match self {
            Command::Check(command) => command.run(console),
            Command::Run(command) => command.run(console),
            Command::Examples(command) => command.run(console),
        }
    }
}
