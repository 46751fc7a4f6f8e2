use std::path::PathBuf;

use crate::{
    Exit, Outcome,
    arguments::{
        drawing::{self, EngineFlag, PictureFormat, PictureFormatFlag, PngFlags},
        flags::{BookFlag, CompactFlag, StrategiesFlags},
        input::InputFlags,
        rules::{CopyOnly, CopyOnlyFlag},
    },
    files::output::Destination,
    report::console::Console,
    words::counted,
};

/// Draw all the reductions of a small term, and each strategy's route through them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pfj-machine paths --example sharing -e \"new Succ(new Zero()).test()\" --compact -o paths.svg"
)]
pub(crate) struct PathsCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    assign: CopyOnlyFlag,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    strategies: StrategiesFlags,

    /// The file to write
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    format: PictureFormatFlag,

    #[command(flatten)]
    png: PngFlags,

    #[command(flatten)]
    compact: CompactFlag,

    /// Show at most this many nodes; here each is a term
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = drawing::max_nodes)]
    max_nodes: usize,

    #[command(flatten)]
    engine: EngineFlag,
}

impl PathsCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        self.assign.allow(CopyOnly::Paths)?;
        let (format, strategies) =
            (self.format.for_file(self.output.as_deref())?, self.strategies.options(self.book.book.into())?);
        let main = self.input.main(console, self.book.book.into())?;
        let destination = Destination::new(self.output.as_deref(), &self.input.program)?.holding(format)?;
        let paths = pfj_machine::Paths::new(&main, &strategies, self.max_nodes);
        let picture = match format {
            PictureFormat::Dot => paths.dot(self.compact.style()),
            _ => paths.svg(self.compact.style(), self.engine.engine())?,
        };
        let bytes = self.png.converter(format)?.bytes(console, format, picture)?;
        destination.write(console, &bytes)?;
        if paths.is_complete() {
            return Ok(Exit::Done);
        }
        console.note(match paths.terms().len() == self.max_nodes {
            true => format!("stopped short at {}; raise the cap with --max-nodes", counted(self.max_nodes, "term")),
            false => {
                format!("stopped short: `paths` does not follow terms of over {} nodes", pfj_machine::Paths::MAX_TERM)
            }
        });
        Ok(Exit::Unknown)
    }
}
