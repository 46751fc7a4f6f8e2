//! What the commands that show every step have in common: where they start, and what they say when they stop.

use super::{
    Exit,
    console::{Console, Progress},
    flags::{LimitFlags, StepRange},
    outcome,
};
use crate::{
    Limit, Limits, Options, Status, Term, Trace,
    syntax::diagnostic::{counted, grouped},
    term::print::Style,
};

pub(super) struct Stepping {
    pub(super) trace: Trace,
    pub(super) limits: Limits,
    range: StepRange,
}

impl Stepping {
    /// Runs up to the first step of `range`. Without a last one, `count` more are shown.
    pub(super) fn start(term: &Term, options: Options, range: StepRange, flags: &LimitFlags, count: u64) -> Self {
        let limits = range.limits(flags, count);
        let mut trace = Trace::new(term, options, &limits);
        trace.skip_watched(range.first, &mut Progress::new().machine());
        Self { trace, limits, range }
    }

    /// Says how the run stands, unless that is just what was asked for.
    pub(super) fn finish(&self, console: &mut Console, style: Style) -> Exit {
        let (status, steps) = (self.trace.status(), self.trace.stats().steps);
        match status {
            Status::Limit(Limit::Steps) if self.range.last == Some(steps) => return Exit::Done,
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
