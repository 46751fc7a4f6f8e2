use crate::cli::{Exit, Outcome, console::Console, examples};

/// List the built-in examples, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine examples peano")]
pub(crate) struct Examples {
    /// The example to print
    #[arg(value_parser = examples::names())]
    name: Option<String>,
}

impl Examples {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        if let Some(example) = self.name.as_deref().and_then(examples::find) {
            console.line(example.text.trim_end())?;
            return Ok(Exit::Done);
        }
        for example in examples::ALL {
            console.line(format!("{:<13} {}", example.name, example.summary()))?;
        }
        console.note("\nRead one with `pfj-machine examples NAME`; run it with `pfj-machine run --example NAME`.");
        Ok(Exit::Done)
    }
}
