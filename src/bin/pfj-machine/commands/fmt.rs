use std::path::{Path, PathBuf};

use pfj_machine::Source;

use crate::{
    Exit, Failure, Outcome,
    arguments::input,
    files::output::{self, Target},
    report::console::Console,
};

/// Lay files out in the standard way. Only white space changes
#[derive(clap::Args)]
#[command(
    after_help = "Each file is rewritten whole or not at all. It must parse, but need not be well typed.\n\nExample:\n  pfj-machine examples pair | pfj-machine fmt -"
)]
pub(crate) struct FmtCommand {
    /// The files to rewrite; `-` formats standard input to standard output
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Change nothing, but list the files that would change. If there are any, the exit code is 3
    #[arg(long)]
    check: bool,
}

impl FmtCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let mut exit = Exit::Done;
        for path in &self.files {
            exit = exit.max(match self.format(console, path) {
                Err(failure @ Failure::Said(..)) => failure.report(console),
                other => other?,
            });
        }
        Ok(exit)
    }

    fn format(&self, console: &mut Console, path: &Path) -> Outcome {
        let source = input::read_source(path)?;
        let formatted = source.formatted()?;
        if self.check && formatted.is_changed {
            console.line(crate::words::printable(source.name()))?;
            return Ok(Exit::No);
        } else if self.check {
            return Ok(Exit::Done);
        }
        // A pipe or a device cannot be rewritten.
        if path == Path::new("-") || !path.is_file() {
            console.bytes(&formatted.bytes)?;
        } else if formatted.is_changed {
            refuse_too_long(path, &formatted.bytes)?;
            Target::of(path).and_then(|target| target.write(&formatted.bytes)).map_err(output::failed(path))?;
        }
        Ok(Exit::Done)
    }
}

/// The limit is both on a file's bytes and on its text, which is longer if the file is in another encoding.
fn refuse_too_long(path: &Path, bytes: &[u8]) -> Outcome<()> {
    if bytes.len() <= Source::MAX_BYTES && Source::decode("", bytes)?.text().len() <= Source::MAX_BYTES {
        return Ok(());
    }
    let (name, limit) = (path.display(), Source::MAX_BYTES >> 20);
    let cause = format!("in the standard layout, {name} would be past the limit of {limit} MiB of text");
    Err(Failure::new(Exit::Rejected, cause, "it is left as it was"))
}
