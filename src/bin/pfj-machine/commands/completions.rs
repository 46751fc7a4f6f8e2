use clap::CommandFactory;

use crate::{Cli, Exit, Outcome, report::console::Console};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine completions bash > pfj-machine.bash")]
pub(crate) struct CompletionsCommand {
    /// The shell
    shell: clap_complete::Shell,
}

impl CompletionsCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "pfj-machine", &mut script);
        console.line(String::from_utf8_lossy(&script).trim_end())?;
        Ok(Exit::Done)
    }
}
