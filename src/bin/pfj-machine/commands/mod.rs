//! One file a command.

pub(super) mod analyse;
pub(super) mod approx;
mod check;
mod compare;
mod completions;
mod derive;
mod draw;
mod examples;
mod fmt;
mod licences;
mod lsp;
mod manpage;
mod mark;
mod page;
mod paths;
mod play;
mod predicate;
mod repl;
pub(super) mod run;
pub(super) mod slice;
mod trace;
mod verify;
mod view;

use crate::{Outcome, report::console::Console};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Play(play::PlayCommand),
    Page(page::PageCommand),
    Check(check::CheckCommand),
    Run(run::RunCommand),
    Trace(trace::TraceCommand),
    Mark(mark::MarkCommand),
    Approx(approx::ApproxCommand),
    Draw(draw::DrawCommand),
    View(view::ViewCommand),
    Paths(paths::PathsCommand),
    Compare(compare::CompareCommand),
    Derive(derive::DeriveCommand),
    Predicate(predicate::PredicateCommand),
    #[command(alias = "analyze")]
    Analyse(analyse::AnalyseCommand),
    Slice(slice::SliceCommand),
    Repl(repl::ReplCommand),
    Fmt(fmt::FmtCommand),
    Lsp(lsp::LspCommand),
    Examples(examples::ExamplesCommand),
    Completions(completions::CompletionsCommand),
    Manpage(manpage::ManpageCommand),
    Licences(licences::LicencesCommand),
}

impl Command {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        match self {
            Command::Play(command) => command.run(console),
            Command::Page(command) => command.run(console),
            Command::Check(command) => command.run(console),
            Command::Run(command) => command.run(console),
            Command::Trace(command) => command.run(console),
            Command::Mark(command) => command.run(console),
            Command::Approx(command) => command.run(console),
            Command::Draw(command) => command.run(console),
            Command::View(command) => command.run(console),
            Command::Paths(command) => command.run(console),
            Command::Derive(command) => command.run(console),
            Command::Predicate(command) => command.run(console),
            Command::Compare(command) => command.run(console),
            Command::Completions(command) => command.run(console),
            Command::Manpage(command) => command.run(console),
            Command::Licences(command) => command.run(console),
            Command::Analyse(command) => command.run(console),
            Command::Slice(command) => command.run(console),
            Command::Repl(command) => command.run(console),
            Command::Fmt(command) => command.run(console),
            Command::Lsp(command) => command.run(console),
            Command::Examples(command) => command.run(console),
        }
    }
}
