use crate::{
    Outcome,
    arguments::{
        flags::{BookFlag, CompactFlag, LimitFlags, StrategyFlags},
        input::ProgramFlags,
        rules::AssignFlag,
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
    assign: AssignFlag,

    #[command(flatten)]
    strategy: StrategyFlags,

    #[command(flatten)]
    compact: CompactFlag,

    #[command(flatten)]
    limits: LimitFlags,
}

impl ReplCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let rules = self.assign.rules(self.book.book)?;
        let options = self.strategy.options(rules)?;
        let shell = Shell::new(console, self.program.clone(), rules, options, &self.limits, self.compact.compact)?;
        repl::run(console, shell)
    }
}
