use crate::{
    Outcome,
    arguments::{
        flags::{BookFlag, CompactFlag, LimitFlags, StrategyFlags},
        input::ProgramFlags,
    },
    repl::{self, Shell},
    report::console::Console,
};

/// Evaluate expressions, define classes and step through reductions, interactively
#[derive(clap::Args)]
#[command(after_help = "Type :help there for its commands.\n\nExample:\n  pfj-machine repl --example peano --compact")]
pub(crate) struct ReplCommand {
    #[command(flatten)]
    program: ProgramFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    strategy: StrategyFlags,

    #[command(flatten)]
    compact: CompactFlag,

    #[command(flatten)]
    limits: LimitFlags,
}

impl ReplCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let (book, options) = (self.book.book, self.strategy.options(self.book.book)?);
        let shell = Shell::new(console, self.program.clone(), book, options, &self.limits, self.compact.compact)?;
        repl::run(console, shell)
    }
}
