//! One run on the page: where it stands, how it got there, and what can be done to it.

use super::{
    OrRefusal, Refusal,
    document::CheckedDocument,
    frame,
    replies::{Action, Choice, LiveFrame, MachineView, Position},
    stopped,
};
use crate::{
    explore::reduction::{Breakpoints, Reduction},
    machine::{Limit, Limits, Options, Snapshot, Strategy, clock::Instant},
    program::Term,
    render::picture::{Picture, drawing::Drawing, fit::Room},
    term::{assignment::Assignment, graph::NodeId, print::Style},
    words::grouped,
};

impl Choice {
    fn at(&self) -> u64 {
        let (Choice::Redex { at, .. } | Choice::Force { at, .. } | Choice::Strategy { at, .. }) = *self;
        at
    }
}

impl Position {
    /// Whether the two are the same step of the same run, however that is shown.
    pub(super) fn is_at(&self, other: &Position) -> bool {
        *self == Position { machine: self.machine, ..other.clone() }
    }
}

/// A node that is being forced: the operands that lead to it, which stay the same, and the step at which that ends.
#[derive(Debug)]
struct Forced {
    way: Vec<usize>,
    end: u64,
}

/// Moves back and forth in one reduction, and keeps the `Position` that leads to where it stands.
#[derive(Debug)]
pub(super) struct Stepper {
    pub(super) position: Position,
    pub(super) reduction: Reduction,
    /// The last that a replay has come to.
    forced: Option<Forced>,
    /// What the page shows, which the next picture keeps its order from.
    drawing: Option<Drawing>,
}

fn strategy(name: &str) -> OrRefusal<Strategy> {
    Strategy::named(name).ok_or_else(|| Refusal(format!("there is no strategy `{name}`")))
}

/// The strategies that can be chosen for `term`, the usual one first.
pub(super) fn strategies(term: &Term) -> &'static [Strategy] {
    Strategy::allowed(term.book(), term.assignment())
}

/// `term` with the assignment that a run asks for, if it can have that.
pub(super) fn assigning(term: &Term, position: &Position) -> Term {
    let asked = position.assign.as_deref().and_then(Assignment::named).filter(|_| term.is_in_place());
    asked.and_then(|assignment| term.with_assignment(assignment)).unwrap_or_else(|| term.clone())
}

/// How the run that `position` lies in starts.
pub(super) fn first_options(term: &Term, position: &Position) -> OrRefusal<Options> {
    let (asked, allowed) = (strategy(&position.strategy)?, strategies(term));
    Ok(Options::from(if allowed.contains(&asked) { asked } else { allowed[0] }).seed(position.seed.into()))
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
        let term = assigning(main, position);
        let options = first_options(&term, position)?;
        let reduction = within(Reduction::new(&term, options, limits), limits)?;
        let (strategy, assign) =
            (options.strategy.name().into(), position.assign.clone().filter(|_| !term.is_of_program(main)));
        let position = Position { strategy, assign, choices: Vec::new(), step: 0, ..position.clone() };
        Ok(Stepper { position, reduction, forced: None, drawing: None })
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
                    Choice::Force { force, steps, .. } => stepper.note_forced(*force, *steps)?,
                    Choice::Strategy { strategy, .. } => stepper.switch(strategy, limits)?,
                }
            }
            let (mut snapshot, chosen) =
                (stepper.reduction.current().clone(), chosen.or_else(|| stepper.forced_redex()));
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

    fn node(&self, number: usize) -> OrRefusal<NodeId> {
        let node = self.reduction.current().term.graph.pre_order().get(number).copied();
        node.ok_or_else(|| Refusal(format!("Step {} has no such node.", grouped(self.position.step))))
    }

    fn note_forced(&mut self, number: usize, steps: u64) -> OrRefusal<()> {
        let way = self.reduction.current().term.graph.operands_to(self.node(number)?);
        self.forced = Some(Forced { way, end: self.position.step.saturating_add(steps) });
        Ok(())
    }

    /// The number of the redex that forcing contracts next, if that is under way.
    fn forced_redex(&self) -> Option<usize> {
        let (term, forced) =
            (&self.reduction.current().term, self.forced.as_ref().filter(|it| self.position.step < it.end)?);
        let node = forced
            .way
            .iter()
            .try_fold(term.graph.root(), |node, &index| term.graph.operands(node).get(index).copied())?;
        let redex = term.graph.spine(node).find(|&node| term.reducibility(node).redex().is_some())?;
        term.redexes().position(|node| node.id() == redex)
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
                Choice::Force { force, steps, .. } => {
                    self.note_forced(*force, *steps)?;
                    self.force(*force, position.step.saturating_sub(at).min(*steps), limits)?;
                }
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
            Choice::Redex { .. } | Choice::Force { .. } => None,
        });
        chosen.map_or(Ok(()), |strategy| self.switch(strategy, limits))
    }

    /// Does its part of `action`, as run number `index`.
    pub(super) fn act(&mut self, action: &Action, index: usize, furthest: u64, limits: &Limits) -> OrRefusal<()> {
        match action {
            Action::Forward(count) => self.go_to(self.position.step.saturating_add(*count), limits),
            Action::Back(count) => self.go_to(self.position.step.min(furthest.saturating_sub(*count)), limits),
            Action::Advance(count) => self.moving(limits, |reduction| reduction.forward_transitions(*count)),
            Action::Retreat(count) => self.moving(limits, |reduction| reduction.back_transitions(*count)),
            Action::Over | Action::Out if !self.reduction.options().strategy.has_stack() => Ok(()),
            Action::Over => self.moving(limits, Reduction::step_over),
            Action::Out => self.moving(limits, Reduction::step_out),
            Action::Collect => self.moving(limits, |reduction| {
                reduction.collect_garbage();
                Ok(())
            }),
            Action::Force { run, node } if *run == index => self.force(*node, u64::MAX, limits),
            Action::Goto(step) => self.go_to(*step, limits),
            Action::End => self.go_to(u64::MAX, limits),
            Action::Until(methods) => self.run_until(methods, limits),
            Action::Contract { run, redex } if *run == index => self.contract(*redex, limits),
            Action::Switch { run, strategy } if *run == index => self.switch(strategy, limits),
            Action::Show | Action::Force { .. } | Action::Contract { .. } | Action::Switch { .. } => Ok(()),
        }
    }

    pub(super) fn show_machine(&mut self, view: Option<MachineView>) {
        self.position.machine = view;
        self.reduction.keep_garbage(view.is_some_and(|view| view.keeps_garbage));
        self.reduction.go_to_move(view.map_or(0, |view| usize::try_from(view.moves).unwrap_or(usize::MAX)));
    }

    pub(super) fn why_no_machine(&self) -> Option<String> {
        let strategy =
            Some(self.reduction.options().strategy).filter(|it| self.position.machine.is_some() && !it.has_stack())?;
        Some(format!("`{strategy}` has no stack to show: it picks its redexes from the whole graph."))
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.shown().end.is_some()
    }

    /// The current step, or the machine's state if that is shown.
    fn shown(&self) -> Snapshot {
        self.position.machine.and_then(|_| self.reduction.state()).unwrap_or_else(|| self.reduction.current().clone())
    }

    /// Going back forgets the choices further on, but keeps the strategy that was chosen last.
    fn moving(&mut self, limits: &Limits, work: impl FnOnce(&mut Reduction) -> Result<(), Limit>) -> OrRefusal<()> {
        let chosen = self.reduction.options().strategy;
        let outcome = work(&mut self.reduction);
        let now = self.reduction.current().number;
        self.position.step = now;
        self.position.choices.retain_mut(|choice| match choice {
            Choice::Redex { at, .. } => *at < now,
            Choice::Force { at, steps, .. } => {
                *steps = now.saturating_sub(*at).min(*steps);
                *steps > 0
            }
            Choice::Strategy { at, .. } => *at <= now,
        });
        self.switch(chosen.name(), limits).and(within(outcome, limits))
    }

    fn go_to(&mut self, step: u64, limits: &Limits) -> OrRefusal<()> {
        self.moving(limits, |reduction| reduction.go_to(step.min(limits.steps)))?;
        let is_cut_short = self.position.step < step && self.reduction.current().end.is_none();
        if is_cut_short { Err(Refusal(stopped(Limit::Steps, limits))) } else { Ok(()) }
    }

    fn force(&mut self, number: usize, most: u64, limits: &Limits) -> OrRefusal<()> {
        let (at, node) = (self.position.step, self.node(number)?);
        let steps = within(self.reduction.force_at_most(node, most), limits)?;
        if steps == 0 {
            let reason = match self.reduction.current().term.is_in_place() {
                true => "in place, it must hold the next redex",
                false => "it is stuck, or waits for a free variable",
            };
            return Err(Refusal(format!("No step brings that node nearer to a value: {reason}.")));
        }
        self.position.choices.push(Choice::Force { at, force: number, steps });
        self.position.step += steps;
        Ok(())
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
            return Err(Refusal(format!("These rules have no strategy `{name}`.")));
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
        let snapshot = &self.shown();
        self.position.machine.iter_mut().for_each(|view| view.moves = self.reduction.moves() as u64);
        let drawing = Picture::default().for_page(snapshot, self.drawing.as_ref(), room, opened);
        let drawing = self.drawing.insert(drawing);
        frame::frame(snapshot, self.position.clone(), drawing, checked, style)
    }
}
