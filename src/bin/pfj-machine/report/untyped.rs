//! `--untyped`: running a program that the checker refuses.

use pfj_machine::{Book, Input, Limit, Limits, Options, Rewriter, Status, Style, Tree, Untyped};

use crate::{
    Outcome,
    report::{
        calls::Backtrace,
        console::Console,
        json,
        outcome::{self, Ending, EndingJson, PREVIEW, UNFINISHED},
    },
    words::counted,
};

/// The most nodes of a term that are written out.
const WRITTEN: usize = 10_000_000;

/// Given a book, the program with its typing left out. One that is well typed after all is left to the machine, which is faster.
pub(crate) fn if_ill_typed(console: &mut Console, input: &Input, book: Option<Book>) -> Outcome<Option<Untyped>> {
    let Some(book) = book.filter(|_| input.check().is_err()) else { return Ok(None) };
    let program = input.untyped(book)?;
    console.diagnostics(program.warnings());
    Ok(Some(program))
}

/// What is said of a run.
#[derive(Clone, Copy)]
pub(crate) struct Report {
    pub(crate) style: Style,
    pub(crate) json: bool,
    pub(crate) stats: bool,
}

pub(crate) fn run(console: &mut Console, main: &Tree, options: Options, limits: &Limits, report: Report) -> Outcome {
    let mut rewriter = Rewriter::new(main, options);
    let status = rewriter.run(limits);
    if report.json {
        let (tree, strategy) = (rewriter.tree_within(WRITTEN), options.chosen_strategy());
        let ending = Ending {
            status,
            strategy,
            stats: rewriter.stats(),
            stuck: rewriter.why_stuck(),
            calls: Backtrace::None.json(),
        };
        let object = EndingJson::new(ending, tree.written(), tree.approximant().written());
        console.line(json::line(&object))?;
    } else {
        let text = match status {
            Status::Limit(_) => rewriter.tree_within(PREVIEW).show(report.style.max_nodes(UNFINISHED)),
            _ => rewriter.tree_within(WRITTEN).show(report.style),
        };
        console.line(&text)?;
        if text.contains('…') {
            console.note("the term is shortened; --json gives it whole, up to ten million nodes");
        }
    }
    explain(console, &rewriter, status, limits);
    if report.stats {
        console.note(outcome::stats(&rewriter.stats()));
    }
    Ok(status.into())
}

/// Says why a run is stuck, or which limit it reached.
pub(crate) fn explain(console: &mut Console, rewriter: &Rewriter, status: Status, limits: &Limits) {
    match (status, rewriter.why_stuck()) {
        (Status::Stuck, Some(stuck)) => console.diagnostics(&stuck.into()),
        (Status::Limit(Limit::Steps), _) => {
            console.note(format!("stopped: {}", outcome::reached(Limit::Steps, limits)))
        }
        (Status::Limit(limit), _) => {
            let steps = counted(rewriter.stats().steps, "step");
            console.note(format!("stopped after {steps}: {}", outcome::reached(limit, limits)));
        }
        _ => {}
    }
}
