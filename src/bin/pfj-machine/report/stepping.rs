//! What the commands that show every step have in common: where they start, and what they say when they stop.

use std::time::Instant;

use pfj_machine::{Drawing, LayoutError, Limit, Limits, Options, Picture, Snapshot, Status, Style, Term, Trace};

use crate::{
    Exit, Outcome,
    arguments::{
        drawing::PictureFlags,
        flags::{self, LimitFlags, StepRange},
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

pub(crate) struct Stepping {
    term: Term,
    options: Options,
    /// The last picture, which the next one keeps its order from.
    previous: Option<Drawing>,
    pub(crate) trace: Trace,
    pub(crate) limits: Limits,
    range: StepRange,
    start: Instant,
    /// The limit at which a layout was given up.
    abandoned: Option<Limit>,
    /// Whether messages must say which run they are about.
    pub(crate) names_strategy: bool,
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
            names_strategy: false,
        }
    }

    /// The next snapshot, and what `draw` makes of it. A layout that fails because a limit stopped it ends the run.
    pub(crate) fn next_with<T>(
        &mut self,
        draw: impl FnOnce(&Snapshot) -> Result<T, LayoutError>,
    ) -> Outcome<Option<(Snapshot, T)>> {
        let Some(snapshot) = self.trace.next() else { return Ok(None) };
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

    /// The picture of the step before the first that is shown.
    fn prelude(&self, picture: Picture) -> Option<Drawing> {
        let last = self.trace.stats().steps.checked_sub(1).filter(|&last| last < PRELUDE_STEPS)?;
        let (mut previous, mut nodes) = (None, 0);
        for snapshot in Trace::new(&self.term, self.options, &self.limits.clone().steps(last)) {
            nodes += snapshot.term().graph_size().max(snapshot.term().edge_count() / 4);
            previous = Some((nodes <= PRELUDE_NODES).then(|| picture.draw(&snapshot, previous.as_ref()))?.ok()?);
        }
        previous
    }

    /// Says how the run stands, unless that is just what was asked for.
    pub(crate) fn finish(&self, console: &mut Console, style: Style) -> Exit {
        let (status, steps) = (self.abandoned.map_or(self.trace.status(), Status::Limit), self.trace.stats().steps);
        let is_as_asked = steps >= self.range.first
            && (Exit::from(status) == Exit::Done
                || (status == Status::Limit(Limit::Steps) && self.range.last == Some(steps)));
        if is_as_asked {
            return Exit::Done;
        }
        if self.names_strategy {
            console.note(format!("under {}:", self.trace.machine().strategy()));
        }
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
