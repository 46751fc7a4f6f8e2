//! What the commands that show every step have in common: where they start, and what they say when they stop.

use std::time::Instant;

use pfj_machine::{
    Assignment, Drawing, Garbage, LayoutError, Limit, Limits, Options, Picture, Snapshot, States, Status, Style, Term,
    Trace,
};

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        drawing::PictureFlags,
        flags::{self, LimitFlags, MachineFlags, StepRange},
    },
    files::system_dot,
    report::{
        console::{self, Console},
        outcome,
    },
    words::{counted, grouped},
};

/// A picture is in order with those of the steps before it, even if they are not asked for, up to so many steps and
/// nodes in all. Within these bounds, nodes have the ids that they have in a run from step 0 under any strategy.
const PRELUDE_STEPS: u64 = 2_000;
const PRELUDE_NODES: usize = 100_000;

/// The most runs that stand side by side.
const MAX_RUNS: usize = 5;

/// One of the runs that stand side by side.
pub(crate) struct Side<'a> {
    pub(crate) term: &'a Term,
    pub(crate) options: Options,
    /// Its expression in short and its assignment, as far as the others have another.
    pub(crate) name: Option<String>,
    /// What messages call it, if there are others.
    label: Option<String>,
}

/// Each expression under each strategy. One may be there twice, with each assignment.
pub(crate) fn sides<'a>(mains: &'a [Term], strategies: &[Options]) -> Outcome<Vec<Side<'a>>> {
    let count = mains.len() * strategies.len();
    if count > MAX_RUNS {
        let cause = format!("that is {} runs, and at most {MAX_RUNS} can stand side by side", grouped(count as u64));
        return Err(Failure::new(Exit::Usage, cause, "choose fewer strategies, or give fewer expressions with -e"));
    }
    let side = |term: &'a Term, options: Options| {
        let alike = mains.iter().filter(|other| other.assignment() == term.assignment()).count();
        let assignment =
            if term.assignment() == Assignment::Copy { "assignment by copy" } else { "assignment in place" };
        let parts = [(alike < mains.len()).then(|| assignment.into()), (alike > 1).then(|| short_name(term))];
        let name = parts.into_iter().flatten().reduce(|first: String, second| format!("{first}: {second}"));
        let under = format!("under {}", options.chosen_strategy());
        let label = name.as_ref().map_or(under.clone(), |name| format!("{name}, {under}"));
        Side { term, options, name, label: (count > 1).then_some(label) }
    };
    Ok(mains.iter().flat_map(|term| strategies.iter().map(move |&options| side(term, options))).collect())
}

/// The top of an expression, which is where two that are compared tend to differ.
pub(crate) fn short_name(term: &Term) -> String {
    term.show(Style::default().compact(true).max_nodes(10))
}

pub(crate) struct Stepping {
    term: Term,
    options: Options,
    /// The last picture, which the next one keeps its order from.
    previous: Option<Drawing>,
    pub(crate) trace: Trace,
    pub(crate) limits: Limits,
    range: StepRange,
    start: Instant,
    /// If the machine is shown, its garbage, and the states of the last step that are still to come.
    garbage: Option<Garbage>,
    states: Option<States>,
    /// The limit at which a layout, or the states of a step, were given up.
    abandoned: Option<Limit>,
    /// What messages call the run, if they must say which they are about.
    label: Option<String>,
}

impl Stepping {
    /// Runs up to the first step of `range`. Without a last one, `count` more are shown.
    pub(crate) fn start(term: &Term, options: Options, range: StepRange, flags: &LimitFlags, count: u64) -> Self {
        let (limits, start) = (range.limits(flags, count), Instant::now());
        let mut trace = Trace::new(term, options, &limits);
        trace.skip_to(range.first);
        Self {
            term: term.clone(),
            options,
            previous: None,
            trace,
            limits,
            range,
            start,
            abandoned: None,
            garbage: None,
            states: None,
            label: None,
        }
    }

    /// The same for one of several.
    pub(crate) fn of_side(side: &Side, range: StepRange, flags: &LimitFlags, count: u64) -> Self {
        Self { label: side.label.clone(), ..Stepping::start(side.term, side.options, range, flags, count) }
    }

    /// Gives each state of the machine in the place of each step, if the flags say so.
    pub(crate) fn showing(self, flags: MachineFlags) -> Self {
        let mut garbage = flags.garbage();
        if let Some(garbage) = garbage.as_mut().filter(|_| flags.keep_garbage) {
            let is_whole = self.earlier_steps().all(|snapshot| snapshot.map(|it| it.states(garbage)).is_some());
            if !is_whole {
                garbage.collect();
            }
        }
        Self { garbage, ..self }
    }

    /// The next step or state.
    pub(crate) fn next(&mut self) -> Option<Snapshot> {
        let Some(garbage) = &mut self.garbage else { return self.trace.next() };
        match self.states.as_mut().filter(|states| states.len() > 0) {
            // One step can have millions of states.
            Some(states) => {
                self.abandoned = flags::expired(&self.limits, self.start);
                states.next().filter(|_| self.abandoned.is_none())
            }
            None => self.states.insert(self.trace.next()?.states(garbage)).next(),
        }
    }

    /// Leaves out the other states of the last step.
    pub(crate) fn skip_moves(&mut self) {
        self.states = None;
    }

    /// The next snapshot, and what `draw` makes of it. A layout that fails because a limit stopped it ends the run.
    pub(crate) fn next_with<T>(
        &mut self,
        draw: impl FnOnce(&Snapshot) -> Result<T, LayoutError>,
    ) -> Outcome<Option<(Snapshot, T)>> {
        let Some(snapshot) = self.next() else { return Ok(None) };
        console::progress(|| format!("{}: drawing step {}", snapshot.strategy(), snapshot.number()));
        system_dot::set_deadline(self.limits.max_time().and_then(|time| self.start.checked_add(time)));
        match draw(&snapshot) {
            Ok(drawn) => Ok(Some((snapshot, drawn))),
            Err(error) => {
                self.abandoned = flags::expired(&self.limits, self.start);
                if self.abandoned.is_some() { Ok(None) } else { Err(error.into()) }
            }
        }
    }

    pub(crate) fn next_drawing(
        &mut self,
        flags: &PictureFlags,
        approximant: bool,
    ) -> Outcome<Option<(Snapshot, &Drawing)>> {
        let previous = self.previous.take().or_else(|| self.prelude(flags.own().approximant(approximant)));
        let drawn =
            self.next_with(|snapshot| flags.picture().approximant(approximant).draw(snapshot, previous.as_ref()))?;
        Ok(drawn.map(|(snapshot, drawing)| (snapshot, &*self.previous.insert(drawing))))
    }

    /// The steps before the first that is shown, unless they are too many. Those that are too large are `None`.
    fn earlier_steps(&self) -> impl Iterator<Item = Option<Snapshot>> {
        let last = self.trace.stats().steps.checked_sub(1).filter(|&last| last < PRELUDE_STEPS);
        let steps =
            last.into_iter().flat_map(|last| Trace::new(&self.term, self.options, &self.limits.clone().steps(last)));
        steps.scan(0, |nodes, snapshot| {
            *nodes += snapshot.term().graph_size().max(snapshot.term().edge_count() / 4);
            Some((*nodes <= PRELUDE_NODES).then_some(snapshot))
        })
    }

    /// The picture of the last of those.
    fn prelude(&self, picture: Picture) -> Option<Drawing> {
        self.earlier_steps()
            .try_fold(None, |previous, snapshot| picture.draw(&snapshot?, previous.as_ref()).ok().map(Some))?
    }

    /// Says how the run stands, unless that is just what was asked for.
    pub(crate) fn finish(&self, console: &mut Console, style: Style) -> Exit {
        let has_states_left = self.states.as_ref().is_some_and(|states| states.len() > 0);
        let cut = self.abandoned.or(has_states_left.then_some(Limit::Steps));
        let (status, steps) = (cut.map_or(self.trace.status(), Status::Limit), self.trace.stats().steps);
        let is_as_asked = steps >= self.range.first
            && cut.is_none()
            && (Exit::from(status) == Exit::Done
                || (status == Status::Limit(Limit::Steps) && self.range.last == Some(steps)));
        if is_as_asked {
            return Exit::Done;
        }
        self.label.iter().for_each(|label| console.note(format!("{label}:")));
        match status {
            Status::Limit(Limit::Steps) => {
                let more = format!("--steps {steps}..{}", steps.saturating_mul(2).max(10));
                console.note(format!(
                    "stopped short at step {}; the run goes on. See more with {more}, or raise --max-steps",
                    grouped(steps)
                ));
                return Exit::Unknown;
            }
            Status::Limit(_) => {}
            _ if steps < self.range.first => {
                console.note(format!(
                    "the run ends after {}, before step {}; its last step is shown",
                    counted(steps, "step"),
                    grouped(self.range.first)
                ));
            }
            _ => {}
        }
        outcome::explain(console, self.trace.machine(), status, &self.limits, style);
        status.into()
    }
}
