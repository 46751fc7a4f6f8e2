use std::path::PathBuf;

use pfj_machine::{Player, Strategy};

use crate::{
    Exit, Outcome,
    console::{self, Console},
    drawing::PictureFlags,
    flags::{self, CompactFlag, LimitFlags, ReductionFlags, StepsFlag},
    input::InputFlags,
    output::{self, Destination},
    stepping::Stepping,
};

const DEFAULT_STEPS: u64 = 500;
/// Browsers cannot hold much more in one string.
const MAX_PAGE_BYTES: usize = 200 << 20;

/// Write a run as one HTML file that plays in a browser, offline
#[derive(clap::Args)]
#[command(
    after_help = "Without --steps or --max-steps, it holds 500 steps.\n\nExample:\n  pfj-machine view --example sharing --strategy lazy,name -o run.html"
)]
pub(crate) struct View {
    #[command(flatten)]
    input: InputFlags,

    /// Which redex to contract next; several, such as lazy,name, play side by side
    #[arg(long, short, default_value = "lazy", value_delimiter = ',', value_parser = flags::strategy())]
    strategy: Vec<Strategy>,

    #[command(flatten)]
    reduction: ReductionFlags,

    #[command(flatten)]
    steps: StepsFlag,

    /// The file to write
    #[arg(long, short, value_name = "FILE", required_unless_present = "open")]
    output: Option<PathBuf>,

    /// Open the page in the browser. Without -o it is a temporary file
    #[arg(long)]
    open: bool,

    #[command(flatten)]
    compact: CompactFlag,

    #[command(flatten)]
    picture: PictureFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl View {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let (_, main) = self.input.with_one_main(console)?;
        let destination = Destination::new(self.output.as_deref(), &self.input.program)?;
        let (strategies, style) = (flags::distinct(&self.strategy), self.compact.style());
        let picture = self.picture.picture();
        let mut player = Player::new(style);
        let mut exit = Exit::Done;
        for (number, &strategy) in (1..).zip(&strategies) {
            let range = self.steps.steps.unwrap_or_default();
            let mut stepping =
                Stepping::start(&main, self.reduction.options(strategy), range, &self.limits, DEFAULT_STEPS);
            let room = MAX_PAGE_BYTES / strategies.len() * number;
            while player.bytes() < room
                && let batch @ [_, ..] = &stepping.batch(move |snapshot| picture.draw(snapshot))[..]
            {
                for (snapshot, drawing) in batch {
                    console::progress(|| format!("{strategy}: drawing step {}", snapshot.number()));
                    player.add(snapshot, drawing.as_ref().map_err(Clone::clone)?);
                }
            }
            if player.bytes() >= room {
                console.note(format!("the page has reached its limit of {} MiB", MAX_PAGE_BYTES >> 20));
            }
            stepping.names_strategy = strategies.len() > 1;
            exit = exit.max(stepping.finish(console, style));
        }
        if player.bytes() == 0 {
            return Ok(exit);
        }
        let page = player.page();
        let path = match &self.output {
            Some(path) => destination.write(console, &page).map(|()| path.clone())?,
            None => output::temporary_page(&page)?,
        };
        console.note(format!("wrote {} ({} kB)", path.display(), page.len().div_ceil(1000)));
        if self.open
            && exit != Exit::Interrupted
            && let Err(error) = open::that_detached(&path)
        {
            console.note(format!("cannot start a browser ({}); open the file yourself", console::describe(&error)));
        }
        Ok(exit)
    }
}
