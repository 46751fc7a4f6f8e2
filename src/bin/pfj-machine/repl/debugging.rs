//! The entries that show the machine, and those of a debugger.

use pfj_machine::{Assignment, Form, Limit, Machine, Node, Reduction, Session, Snapshot, Status, Term};

use super::{
    shell::{Shell, refuse},
    stepping::{SHOWN, stopped},
};
use crate::{
    Outcome,
    arguments::flags,
    report::{calls, console::Console},
    words::counted,
};

/// A run that `:back` and `:where` can go on from. It is taken again only then.
pub(super) struct LastRun {
    /// Unless it was of the term that is being stepped.
    term: Option<Term>,
    steps: u64,
}

impl LastRun {
    /// `text` is what followed `:run`, and `None` for an expression on its own. That is an aside, which does not end the
    /// reduction in progress unless it is stuck.
    pub(super) fn new(
        session: &Session,
        text: Option<&str>,
        term: &Term,
        machine: &Machine,
        status: Status,
    ) -> Option<Self> {
        let steps = if let Status::Limit(_) = status { machine.stats().steps } else { u64::MAX };
        match (session.reduction(), text) {
            (Some(_), Some("")) => Some(LastRun { term: None, steps }),
            (Some(reduction), None) if reduction.current().end().is_none() && status != Status::Stuck => None,
            _ => Some(LastRun { term: Some(term.clone()), steps }),
        }
    }
}

/// The accesses, assignments, calls and casts, from the left and the outside.
fn pending_nodes(snapshot: &Snapshot) -> Vec<Node<'_>> {
    let is_pending = |node: &Node| matches!(node.form(), Form::Field | Form::Assign | Form::Invoke | Form::Cast);
    snapshot.term().nodes().filter(is_pending).collect()
}

impl Shell {
    /// Has the reduction stand where the last entry's run ended, if that was one.
    pub(super) fn resume_run(&mut self) -> Outcome<()> {
        let Some(LastRun { term, steps }) = self.last_run.take() else { return Ok(()) };
        term.map(|term| self.start(&term)).transpose()?;
        self.stepping(|reduction| reduction.forward(steps))
    }

    pub(super) fn calls(&mut self, console: &mut Console) -> Outcome<()> {
        self.resume_run()?;
        self.current()?;
        let chain = self.session.reduction().map(Reduction::calls).transpose().map_err(stopped(&self.limits))?;
        match chain.flatten() {
            Some(chain) => Ok(console.line(calls::in_words(&chain))?),
            None => Ok(console.line("the run has ended, so no call is under way")?),
        }
    }

    pub(super) fn step_by_call(
        &mut self,
        console: &mut Console,
        step: fn(&mut Reduction) -> Result<(), Limit>,
    ) -> Outcome<()> {
        flags::need_stack(self.current()?.strategy())?;
        self.stepping(step)?;
        self.show(console)
    }

    pub(super) fn pending(&self, console: &mut Console) -> Outcome<()> {
        let (current, style) = (self.current()?, self.style());
        let (nodes, style) =
            (pending_nodes(current), style.brief().shared(current.term().assignment() == Assignment::InPlace));
        for (number, node) in (1..).zip(&nodes).take(SHOWN) {
            let place = node.place().map(|place| format!("  ({})", place.short())).unwrap_or_default();
            console.line(format!("{number:>3}  {}{place}", node.term().show(style)))?;
        }
        let hint = if nodes.is_empty() { "" } else { "; `:force N` reduces one to head normal form" };
        console.note(format!("{}{hint}", counted(nodes.len(), "pending node")));
        Ok(())
    }

    pub(super) fn force(&mut self, console: &mut Console, number: u64) -> Outcome<()> {
        let nodes = pending_nodes(self.current()?);
        let Some(node) = number.checked_sub(1).and_then(|index| nodes.get(index as usize)).map(|node| node.id()) else {
            let hint = format!("the term has {}; `:force` lists them", counted(nodes.len(), "pending node"));
            return refuse(format!("there is no pending node {number}"), hint);
        };
        if self.stepping(|reduction| reduction.force(node))? == 0 {
            let reason = match self.current()?.term().assignment() {
                Assignment::InPlace => "in place, it must hold the next redex",
                _ => "it is stuck, or waits for a free variable",
            };
            return refuse("no step brings that node nearer to a value", reason);
        }
        self.show(console)
    }

    pub(super) fn toggle_machine(&mut self, console: &mut Console) -> Outcome<()> {
        if !self.shows_machine {
            flags::need_stack(self.session.options().chosen_strategy())?;
        }
        self.shows_machine ^= true;
        console.line(if self.shows_machine { "the machine is shown" } else { "the machine is not shown" })?;
        if self.session.reduction().is_some() { self.show(console) } else { Ok(()) }
    }

    pub(super) fn toggle_garbage(&mut self, console: &mut Console) -> Outcome<()> {
        self.keeps_garbage ^= true;
        self.session.reduction_mut().into_iter().for_each(|reduction| reduction.keep_garbage(self.keeps_garbage));
        let words =
            if self.keeps_garbage { "garbage is kept until `:collect`" } else { "garbage is collected at once" };
        Ok(console.line(words)?)
    }

    pub(super) fn collect(&mut self, console: &mut Console) -> Outcome<()> {
        let count = self.stepping(|reduction| Ok(reduction.collect_garbage()))?;
        Ok(console.line(format!("collected {}", counted(count, "node")))?)
    }
}
