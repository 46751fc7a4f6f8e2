//! One run on the page: where it stands, how it got there, and what can be done to it.

use super::{
    OrRefusal, Refusal,
    document::CheckedDocument,
    frame,
    replies::{Action, Choice, LiveFrame, Position},
    stopped,
};
use crate::{
    explore::reduction::{Breakpoints, Reduction},
    machine::{Limit, Limits, Options, Snapshot, Strategy, clock::Instant},
    program::Term,
    render::picture::{Picture, drawing::Drawing, fit::Room},
    term::{book::Book, print::Style},
    words::grouped,
};

impl Choice {
    fn at(&self) -> u64 {
        let (Choice::Redex { at, .. } | Choice::Strategy { at, .. }) = *self;
        at
    }
}

/// Moves back and forth in one reduction, and keeps the `Position` that leads to where it stands.
#[derive(Debug)]
pub(super) struct Stepper {
    pub(super) position: Position,
    reduction: Reduction,
    /// What the page shows, which the next picture keeps its order from.
    drawing: Option<Drawing>,
}

fn strategy(name: &str) -> OrRefusal<Strategy> {
    Strategy::named(name).ok_or_else(|| Refusal(format!("there is no strategy `{name}`")))
}

/// The strategies that can be chosen for `term`, the usual one first.
pub(super) fn strategies(term: &Term) -> &'static [Strategy] {
    term.book().map_or(Strategy::ALL, Book::strategies)
}

fn within<T>(moved: Result<T, Limit>, limits: &Limits) -> OrRefusal<T> {
    moved.map_err(|limit| Refusal(stopped(limit, limits)))
}

fn check_time(limits: &Limits, start: Instant) -> OrRefusal<()> {
    within(limits.expired(start).map_or(Ok(()), Err), limits)
}

impl Stepper {
    /// Step 0 of the run that `position` lies in.
    pub(super) fn new(main: &Term, position: &Position, limits: &Limits) -> OrRefusal<Stepper> {
        let (asked, allowed) = (strategy(&position.strategy)?, strategies(main));
        let strategy = if allowed.contains(&asked) { asked } else { allowed[0] };
        let options = Options::from(strategy).seed(position.seed.into());
        let reduction = within(Reduction::new(main, options, limits), limits)?;
        let position = Position { strategy: strategy.name().into(), seed: position.seed, choices: Vec::new(), step: 0 };
        Ok(Stepper { position, reduction, drawing: None })
    }

    /// The last `count` steps on the way to `position`. Each has the redex that was in fact contracted next.
    pub(super) fn history(main: &Term, position: &Position, count: u64, limits: &Limits) -> OrRefusal<Vec<Snapshot>> {
        let (first, start) = (position.step.saturating_sub(count - 1), Instant::now());
        let (earlier, later) =
            position.choices.split_at(position.choices.partition_point(|choice| choice.at() < first));
        let mut stepper = Stepper::new(main, position, limits)?;
        stepper.replay(&Position { choices: earlier.into(), step: first, ..position.clone() }, limits, start)?;
        let mut snapshots = Vec::new();
        loop {
            check_time(limits, start)?;
            let (now, mut chosen) = (stepper.position.step, None);
            for choice in later.iter().filter(|choice| choice.at() == now) {
                match choice {
                    Choice::Redex { redex, .. } => chosen = Some(*redex),
                    Choice::Strategy { strategy, .. } => stepper.switch(strategy, limits)?,
                }
            }
            let mut snapshot = stepper.reduction.current().clone();
            if let Some(redex) = chosen.and_then(|number| stepper.reduction.current().term.redexes().nth(number)) {
                snapshot.next = redex.step().map(|step| (redex.id(), step));
            }
            let is_last = now >= position.step || snapshot.next.is_none();
            snapshots.push(snapshot);
            match chosen {
                _ if is_last => return Ok(snapshots),
                Some(number) => stepper.contract(number, limits)?,
                None => stepper.go_to(now + 1, limits)?,
            }
        }
    }

    /// Goes from step 0 to `position`, or as far towards it as it can.
    pub(super) fn replay(&mut self, position: &Position, limits: &Limits, start: Instant) -> OrRefusal<()> {
        for choice in &position.choices {
            let at = choice.at();
            check_time(limits, start)?;
            self.go_to(at.max(self.position.step), limits)?;
            match choice {
                _ if at != self.position.step => return Err(Refusal(format!("This run has no step {}.", grouped(at)))),
                Choice::Redex { redex, .. } => self.contract(*redex, limits)?,
                Choice::Strategy { strategy, .. } => self.switch(strategy, limits)?,
            }
        }
        self.go_to(position.step, limits)
    }

    /// The same, but no further than `step`, where it stands just as if it had gone back there.
    pub(super) fn replay_until(
        &mut self,
        step: u64,
        position: &Position,
        limits: &Limits,
        start: Instant,
    ) -> OrRefusal<()> {
        if step >= position.step {
            return self.replay(position, limits, start);
        }
        let (earlier, later) = position.choices.split_at(position.choices.partition_point(|choice| choice.at() < step));
        self.replay(&Position { choices: earlier.into(), step, ..position.clone() }, limits, start)?;
        let chosen = later.iter().rev().find_map(|choice| match choice {
            Choice::Strategy { strategy, .. } => Some(strategy),
            Choice::Redex { .. } => None,
        });
        chosen.map_or(Ok(()), |strategy| self.switch(strategy, limits))
    }

    /// Does its part of `action`, as run number `index`.
    pub(super) fn act(&mut self, action: &Action, index: usize, furthest: u64, limits: &Limits) -> OrRefusal<()> {
        match action {
            Action::Forward(count) => self.go_to(self.position.step.saturating_add(*count), limits),
            Action::Back(count) => self.go_to(self.position.step.min(furthest.saturating_sub(*count)), limits),
            Action::Goto(step) => self.go_to(*step, limits),
            Action::End => self.go_to(u64::MAX, limits),
            Action::Until(methods) => self.run_until(methods, limits),
            Action::Contract { run, redex } if *run == index => self.contract(*redex, limits),
            Action::Switch { run, strategy } if *run == index => self.switch(strategy, limits),
            Action::Show | Action::Contract { .. } | Action::Switch { .. } => Ok(()),
        }
    }

    /// Going back forgets the choices further on, but keeps the strategy that was chosen last.
    fn go_to(&mut self, step: u64, limits: &Limits) -> OrRefusal<()> {
        let chosen = self.reduction.options().strategy;
        within(self.reduction.go_to(step.min(limits.steps)), limits)?;
        let now = self.reduction.current().number;
        self.position.step = now;
        self.position.choices.retain(|choice| match *choice {
            Choice::Redex { at, .. } => at < now,
            Choice::Strategy { at, .. } => at <= now,
        });
        self.switch(chosen.name(), limits)?;
        let is_cut_short = now < step && self.reduction.current().end.is_none();
        if is_cut_short { Err(Refusal(stopped(Limit::Steps, limits))) } else { Ok(()) }
    }

    fn run_until(&mut self, methods: &[String], limits: &Limits) -> OrRefusal<()> {
        let breakpoints = Breakpoints::new(self.reduction.current().term(), methods.iter().map(String::as_str))?;
        let is_found = within(self.reduction.run_until(&breakpoints), limits)?;
        self.position.step = self.reduction.current().number;
        let strategy = self.reduction.options().strategy;
        is_found.then_some(()).ok_or_else(|| Refusal(format!("Under {strategy}, no marked method is called again.")))
    }

    fn contract(&mut self, number: usize, limits: &Limits) -> OrRefusal<()> {
        let at = self.position.step;
        let redex = self.reduction.current().term().redexes().nth(number).map(|node| node.id());
        let redex = redex.ok_or_else(|| Refusal(format!("Step {} has no such redex.", grouped(at))))?;
        within(self.reduction.contract(redex), limits)?;
        self.position.choices.push(Choice::Redex { at, redex: number });
        self.position.step += 1;
        Ok(())
    }

    fn switch(&mut self, name: &str, limits: &Limits) -> OrRefusal<()> {
        let (at, options) = (self.position.step, self.reduction.options().strategy(strategy(name)?));
        if options == self.reduction.options() {
            return Ok(());
        } else if !strategies(self.reduction.current().term()).contains(&options.strategy) {
            return Err(Refusal(format!("This book has no strategy `{name}`.")));
        }
        within(self.reduction.switch(options), limits)?;
        match at {
            0 => self.position.strategy = options.strategy.name().into(),
            _ => self.position.choices.push(Choice::Strategy { at, strategy: options.strategy.name().into() }),
        }
        Ok(())
    }

    pub(super) fn frame(
        &mut self,
        checked: &CheckedDocument,
        room: Option<Room>,
        opened: &[u64],
        style: Style,
    ) -> LiveFrame {
        let snapshot = self.reduction.current();
        let drawing = Picture::default().for_page(snapshot, self.drawing.as_ref(), room, opened);
        let drawing = self.drawing.insert(drawing);
        frame::frame(snapshot, self.position.clone(), drawing, checked, style)
    }
}
