//! One run on the page: where it stands, how it got there, and what can be done to it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Refusal, Reply, document::CheckedDocument, frame, stopped};
use crate::{
    explore::reduction::{Breakpoints, Reduction},
    machine::{Limit, Limits, Options, Snapshot, Strategy, clock::Instant},
    program::Term,
    render::picture::{Picture, drawing::Drawing, fit::Room},
    term::{book::Book, print::Style},
    words::grouped,
};

/// A place in a reduction, in terms of the calculus alone. Links store it, so its keys and their meanings stay.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Position {
    /// The strategy at step 0.
    strategy: String,
    seed: u32,
    /// In the order of their steps.
    choices: Vec<Choice>,
    pub(super) step: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Choice {
    /// From step `at`, this one of the term's redexes was contracted, counting from 0, from the left and the outside.
    Redex {
        at: u64,
        redex: usize,
    },
    Strategy {
        at: u64,
        strategy: String,
    },
}

impl Choice {
    fn at(&self) -> u64 {
        let (Choice::Redex { at, .. } | Choice::Strategy { at, .. }) = *self;
        at
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Action {
    Show,
    Forward(u64),
    /// From the run that is furthest on, so that one which has ended waits for the other.
    Back(u64),
    Goto(u64),
    End,
    Until(Vec<String>),
    Contract {
        run: usize,
        redex: usize,
    },
    Switch {
        run: usize,
        strategy: String,
    },
}

#[derive(Debug)]
pub(super) struct Stepper {
    pub(super) position: Position,
    reduction: Reduction,
    /// What the page shows, which the next picture keeps its order from.
    drawing: Option<Drawing>,
}

fn strategy(name: &str) -> Reply<Strategy> {
    Strategy::named(name).ok_or_else(|| Refusal(format!("there is no strategy `{name}`")))
}

/// The strategies that can be chosen for `term`, the usual one first.
pub(super) fn strategies(term: &Term) -> &'static [Strategy] {
    term.book().map_or(Strategy::ALL, Book::strategies)
}

fn within<T>(moved: Result<T, Limit>, limits: &Limits) -> Reply<T> {
    moved.map_err(|limit| Refusal(stopped(limit, limits)))
}

impl Stepper {
    /// Step 0 of the run that `position` lies in.
    pub(super) fn new(main: &Term, position: &Position, limits: &Limits) -> Reply<Stepper> {
        let (asked, allowed) = (strategy(&position.strategy)?, strategies(main));
        let strategy = if allowed.contains(&asked) { asked } else { allowed[0] };
        let reduction =
            within(Reduction::new(main, Options::from(strategy).seed(position.seed.into()), limits), limits)?;
        let position = Position { strategy: strategy.name().into(), seed: position.seed, choices: Vec::new(), step: 0 };
        Ok(Stepper { position, reduction, drawing: None })
    }

    /// The last `count` steps on the way to `position`. Each has the redex that was in fact contracted next.
    pub(super) fn history(main: &Term, position: &Position, count: u64, limits: &Limits) -> Reply<Vec<Snapshot>> {
        let (first, start) = (position.step.saturating_sub(count - 1), Instant::now());
        let (earlier, later) =
            position.choices.split_at(position.choices.partition_point(|choice| choice.at() < first));
        let mut stepper = Stepper::new(main, position, limits)?;
        stepper.replay(&Position { choices: earlier.into(), step: first, ..position.clone() }, limits, start)?;
        let mut snapshots = Vec::new();
        loop {
            within(limits.expired(start).map_or(Ok(()), Err), limits)?;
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
    pub(super) fn replay(&mut self, position: &Position, limits: &Limits, start: Instant) -> Reply<()> {
        for choice in &position.choices {
            let at = choice.at();
            within(limits.expired(start).map_or(Ok(()), Err), limits)?;
            self.go_to(at.max(self.position.step), limits)?;
            match choice {
                _ if at != self.position.step => return Err(Refusal(format!("This run has no step {}.", grouped(at)))),
                Choice::Redex { redex, .. } => self.contract(*redex, limits)?,
                Choice::Strategy { strategy, .. } => self.switch(strategy, limits)?,
            }
        }
        self.go_to(position.step, limits)
    }

    /// Does its part of `action`, as run number `index`.
    pub(super) fn act(&mut self, action: &Action, index: usize, furthest: u64, limits: &Limits) -> Reply<()> {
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
    fn go_to(&mut self, step: u64, limits: &Limits) -> Reply<()> {
        let chosen = self.reduction.options().strategy;
        within(self.reduction.go_to(step.min(limits.steps)), limits)?;
        let now = self.reduction.current().number;
        self.position.step = now;
        self.position.choices.retain(|choice| match *choice {
            Choice::Redex { at, .. } => at < now,
            Choice::Strategy { at, .. } => at <= now,
        });
        self.switch(chosen.name(), limits)?;
        within(if now < step && self.reduction.current().end.is_none() { Err(Limit::Steps) } else { Ok(()) }, limits)
    }

    fn run_until(&mut self, methods: &[String], limits: &Limits) -> Reply<()> {
        let breakpoints = Breakpoints::new(self.reduction.current().term(), methods.iter().map(String::as_str))?;
        let is_found = within(self.reduction.run_until(&breakpoints), limits)?;
        self.position.step = self.reduction.current().number;
        let strategy = self.reduction.options().strategy;
        is_found.then_some(()).ok_or_else(|| Refusal(format!("Under {strategy}, no marked method is called again.")))
    }

    fn contract(&mut self, number: usize, limits: &Limits) -> Reply<()> {
        let (at, redex) = (self.position.step, self.reduction.current().term().redexes().nth(number).map(|it| it.id()));
        let redex = redex.ok_or_else(|| Refusal(format!("Step {} has no such redex.", grouped(at))))?;
        within(self.reduction.contract(redex), limits)?;
        self.position.choices.push(Choice::Redex { at, redex: number });
        self.position.step += 1;
        Ok(())
    }

    fn switch(&mut self, name: &str, limits: &Limits) -> Reply<()> {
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
    ) -> Value {
        let snapshot = self.reduction.current();
        let drawing = Picture::default().for_page(snapshot, self.drawing.as_ref(), room, opened);
        let mut frame = frame::frame(snapshot, self.drawing.insert(drawing), checked, style);
        frame["position"] = serde_json::json!(self.position);
        frame
    }
}
