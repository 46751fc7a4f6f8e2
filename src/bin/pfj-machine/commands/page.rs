use std::path::PathBuf;

use crate::{Exit, Failure, Outcome, files::output::Destination, report::console::Console, server::page};

/// Write the playground as one HTML file, for a course page
#[derive(clap::Args)]
#[command(
    after_help = "The file works from disk or from any static host. A downloaded pfj-machine can write it. One that was built\nwith Rust alone cannot, since it has no WebAssembly engine inside.\n\nExample:\n  pfj-machine page -o playground.html"
)]
pub(crate) struct PageCommand {
    /// The file to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

impl PageCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let Some(page) = page::standalone() else {
            return Err(Failure::new(
                Exit::Rejected,
                "this pfj-machine was built without the playground's WebAssembly engine",
                "use a downloaded one, or run `node viz/build playground.html` in the source folder",
            ));
        };
        Destination::apart_from(Some(&self.output), &[])?.write(console, page.as_bytes())?;
        console.note(format!("wrote {} ({} kB)", self.output.display(), page.len().div_ceil(1000)));
        Ok(Exit::Done)
    }
}
