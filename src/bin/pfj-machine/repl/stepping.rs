//! The entries that move through a reduction.

use pfj_machine::{Breakpoints, Limit, Limits, Reduction, Snapshot, Status, Term, Transcript};

use super::shell::{Shell, refuse};
use crate::{
    Exit, Failure, Outcome,
    report::{console::Console, outcome},
    words::{counted, padded},
};

/// How many steps `:next` and how many redexes `:redexes` print.
pub(super) const SHOWN: usize = 100;

impl Shell {
    pub(super) fn stepping<T>(&mut self, work: impl FnOnce(&mut Reduction) -> Result<T, Limit>) -> Outcome<T> {
        let Some(reduction) = self.session.reduction_mut() else { return not_stepping() };
        self.last_run = None;
        work(reduction).map_err(stopped(&self.limits))
    }

    pub(super) fn start(&mut self, term: &Term) -> Outcome<()> {
        self.session.start(term).map_err(stopped(&self.limits))?.keep_garbage(self.keeps_garbage);
        self.last_run = None;
        Ok(())
    }

    /// The current step, or the machine's state if that is shown.
    fn shown(&self) -> Outcome<Snapshot> {
        let state = self.session.reduction().filter(|_| self.shows_machine).and_then(Reduction::state);
        state.map_or_else(|| self.current().cloned(), Ok)
    }

    pub(super) fn current(&self) -> Outcome<&Snapshot> {
        self.session.reduction().map_or_else(not_stepping, |reduction| Ok(reduction.current()))
    }

    pub(super) fn show(&self, console: &mut Console) -> Outcome<()> {
        let (current, style) = (self.shown()?, self.style().max_nodes(400).ansi(console.is_coloured()));
        console.line(Transcript::text(current.term(), 999, style).step(&current))?;
        match current.end() {
            Some(Status::Stuck) => {
                current.term().why_stuck().into_iter().for_each(|stuck| console.diagnostics(&stuck.into()))
            }
            Some(Status::Head) => console.note("this is a head normal form"),
            Some(_) => console.note("this is the normal form"),
            None => {}
        }
        Ok(())
    }

    /// Shows each of a few steps, or the last of many.
    pub(super) fn forward(&mut self, console: &mut Console, count: u64) -> Outcome<()> {
        let (moves, length) = if (1..=SHOWN as u64).contains(&count) { (count, 1) } else { (1, count) };
        for _ in 0..moves {
            let forward = if self.shows_machine { Reduction::forward_transitions } else { Reduction::forward };
            self.stepping(|reduction| forward(reduction, length))?;
            self.show(console)?;
            if self.shown()?.end().is_some() {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn back(&mut self, console: &mut Console, count: u64) -> Outcome<()> {
        self.resume_run()?;
        let back = if self.shows_machine { Reduction::back_transitions } else { Reduction::back };
        let options = self.session.options();
        self.stepping(|reduction| back(reduction, count).and_then(|()| reduction.switch(options)))?;
        self.show(console)
    }

    pub(super) fn redexes(&self, console: &mut Console) -> Outcome<()> {
        let (current, style) = (self.current()?, self.style());
        let redexes: Vec<_> = current.term().redexes().collect();
        for (index, redex) in redexes.iter().enumerate().take(SHOWN) {
            let next = if current.redex() == Some(redex.id()) { "*" } else { " " };
            // In a large term the mark would be lost, so the redex stands alone.
            let shown = match current.term().graph_size() <= 60 {
                true => current.term().show(style.shared(true).mark(redex.id()).ansi(console.is_coloured())),
                false => redex.term().show(style.brief()),
            };
            let step = redex.step().map(|step| step.to_string()).unwrap_or_default();
            console.line(format!("{:>3}{next} {}  {shown}", index + 1, padded(&step, 20)))?;
        }
        let hint =
            if redexes.is_empty() { "" } else { "; * is the strategy's choice, and `:contract N` takes another" };
        console.note(format!("{}{hint}", counted(redexes.len(), "redex")));
        Ok(())
    }

    pub(super) fn contract(&mut self, console: &mut Console, number: u64) -> Outcome<()> {
        let redexes: Vec<_> = self.current()?.term().redexes().map(|redex| redex.id()).collect();
        let Some(&redex) = number.checked_sub(1).and_then(|index| redexes.get(index as usize)) else {
            return refuse(
                format!("there is no redex {number}"),
                format!("the term has {}; `:redexes` lists them", counted(redexes.len(), "redex")),
            );
        };
        self.stepping(|reduction| reduction.contract(redex))?;
        self.show(console)
    }

    pub(super) fn until(&mut self, console: &mut Console, name: &str) -> Outcome<()> {
        let breakpoints = Breakpoints::new(self.current()?.term(), [name])?;
        if !self.stepping(|reduction| reduction.run_until(&breakpoints))? {
            return refuse(format!("the run ends without invoking `{name}` again"), "`:run` gives its result");
        }
        self.show(console)
    }
}

fn not_stepping<T>() -> Outcome<T> {
    refuse("no term is being stepped", "start with `:step EXPR`")
}

pub(super) fn stopped(limits: &Limits) -> impl Fn(Limit) -> Failure {
    |limit| Failure::new(Exit::Unknown, outcome::reached(limit, limits), "the term stays at the last step shown")
}
