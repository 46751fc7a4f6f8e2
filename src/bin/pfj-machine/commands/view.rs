use std::path::PathBuf;

use pfj_machine::Player;

use crate::{
    Exit, Outcome,
    arguments::{
        drawing::PictureFlags,
        flags::{BookFlag, CompactFlag, LimitFlags, MachineFlags, SideBySideFlags, StepsFlag},
        input::InputFlags,
        rules::AssignmentsFlag,
    },
    files::output::{self, Destination},
    process::browser,
    report::{
        console::Console,
        stepping::{self, Stepping},
    },
};

const DEFAULT_STEPS: u64 = 500;
/// Browsers cannot hold much more in one string.
const MAX_PAGE_BYTES: usize = 200 << 20;

/// Write a run as one HTML file that plays in a browser, offline
#[derive(clap::Args)]
#[command(
    after_help = "Without --steps or --max-steps, it holds 500 steps.\n\nSeveral strategies, assignments or expressions stand side by side.\n\nExamples:\n  pfj-machine view --example sharing --strategy lazy,name -o run.html\n  pfj-machine view --example leak --machine -o leak.html"
)]
pub(crate) struct ViewCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    assign: AssignmentsFlag,

    #[command(flatten)]
    strategies: SideBySideFlags,

    #[command(flatten)]
    steps: StepsFlag,

    #[command(flatten)]
    machine: MachineFlags,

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

impl ViewCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let rules = self.assign.rules(self.book.book)?;
        let strategies = self.strategies.options(rules)?;
        self.machine.allow(&strategies)?;
        let mains = self.assign.each(&self.input.mains(console, rules)?)?;
        let sides = stepping::sides(&mains, &strategies)?;
        let destination = Destination::new(self.output.as_deref(), &self.input.program)?;
        let style = self.compact.style();
        let mut player = Player::new(style);
        let mut exit = Exit::Done;
        for (number, side) in (1..).zip(&sides) {
            let range = self.steps.steps.unwrap_or_default();
            let mut stepping = Stepping::of_side(side, range, &self.limits, DEFAULT_STEPS).showing(self.machine);
            side.name.iter().for_each(|name| player.begin_run(name));
            let room = MAX_PAGE_BYTES / sides.len() * number;
            while player.bytes() < room
                && let Some((snapshot, drawing)) = stepping.next_drawing(&self.picture, false)?
            {
                player.add(&snapshot, drawing);
            }
            if player.bytes() >= room {
                console.note(format!("the page has reached its limit of {} MiB", MAX_PAGE_BYTES >> 20));
            }
            exit = exit.max(stepping.finish(console, style));
        }
        if player.bytes() == 0 {
            return Ok(exit);
        }
        let page = player.page();
        let path = match &self.output {
            Some(path) => destination.write(console, page.as_bytes()).map(|()| path.clone())?,
            None => output::temporary_page(&page)?,
        };
        console.note(format!("wrote {} ({} kB)", path.display(), page.len().div_ceil(1000)));
        if self.open && exit != Exit::Interrupted {
            browser::open_file(console, &path);
        }
        Ok(exit)
    }
}
