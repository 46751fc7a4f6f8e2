use std::time::Duration;

use pfj_machine::Limits;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{BookFlag, LimitFlags},
        input::ProgramFlags,
        rules::AssignFlag,
    },
    process::{browser, signals},
    report::console::{self, Console},
    server::{Files, Server, USUAL_PORTS},
};

/// Open the playground in a browser: edit, click a redex, and explore
#[derive(clap::Args)]
#[command(
    after_help = "It serves the page to this computer only, until Ctrl-C. The page follows the files as they are saved, and\nnever writes them. Each request may take 10^9 steps, 1G of memory and 2 minutes.\n\nExample:\n  pfj-machine play --example sharing"
)]
pub(crate) struct PlayCommand {
    #[command(flatten)]
    program: ProgramFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    assign: AssignFlag,

    /// Only print the page's URL
    #[arg(long)]
    no_open: bool,

    /// The port to listen on [default: 7350, or the next that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,

    #[command(flatten)]
    limits: LimitFlags,
}

impl PlayCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let rules = self.assign.rules(self.book.book)?;
        let limits = self.limits.bounds(Limits::default().memory(1 << 30).time(Duration::from_secs(120)));
        let (files, variables) = (Files::read(&self.program)?, self.program.variables.join("; "));
        let server = Server::new(self.port, files, variables, rules, &limits).map_err(|error| {
            Failure::new(
                Exit::Rejected,
                format!("cannot listen on this computer: {}", console::describe(&error)),
                "try another --port",
            )
        })?;
        console.line(server.url())?;
        console.note("The playground is at this address, until Ctrl-C.");
        if self.port.is_none() && server.port() != *USUAL_PORTS.start() {
            let usual = USUAL_PORTS.start();
            console.note(format!("Port {usual} is in use. The browser keeps each port's list of programs apart."));
        }
        if !self.no_open {
            browser::open_address(console, &server.url());
        }
        signals::watch();
        server.serve();
        Ok(Exit::Done)
    }
}
