use pfj_machine::Example;

use crate::{Exit, Outcome, arguments::flags, report::console::Console};

/// List the built-in examples, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine examples peano")]
pub(crate) struct ExamplesCommand {
    /// The example to print
    #[arg(value_parser = flags::example())]
    name: Option<Example>,
}

impl ExamplesCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        if let Some(example) = self.name {
            console.line(example.source().text().trim_end())?;
            return Ok(Exit::Done);
        }
        for example in Example::ALL {
            console.line(format!("{:<13} {}", example.name(), example.summary()))?;
        }
        console.note("\nRead one with `pfj-machine examples NAME`; run it with `pfj-machine run --example NAME`.");
        Ok(Exit::Done)
    }
}
