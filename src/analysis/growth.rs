//! How cost grows with the size of an input.

use super::comparison::Run;
use crate::{
    machine::{Stats, Status},
    program::{Program, Term},
    syntax::{
        diagnostic::Diagnostics,
        source::{Source, too_large},
    },
    words::grouped,
};

const HOLE: char = '?';

/// An expression over an input of any size, and what it has cost at the sizes tried so far.
///
/// Each `?` in the expression stands for the input. That is `zero`, with `succ` applied to it as often as the size says.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("sharing").unwrap().program();
/// let mut growth = Growth::new(Source::new("question", "?.test()"), "Zero", "Succ(?)")?;
/// for size in 1..=4 {
///     let term = growth.term(&program, size)?;
///     growth.record(size, &Run::compare(&term, &[Strategy::Lazy.into(), Strategy::Name.into()], &Limits::default()));
/// }
/// assert!(growth.plot(Measure::Steps).starts_with("<svg"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Growth {
    pub(crate) expression: Source,
    pub(crate) zero: String,
    pub(crate) succ: String,
    /// One for each strategy, in the order in which they were first recorded.
    pub(crate) series: Vec<Series>,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(crate) strategy: crate::machine::Strategy,
    /// Each size, and its cost.
    pub(crate) points: Vec<(u64, Stats)>,
    /// Whether its last point is where a limit stopped it, and so only a lower bound.
    pub(crate) is_cut: bool,
}

/// One of the costs in [`Stats`], for the axis of a plot. It prints as that axis's name.
///
/// ```
/// # use pfj_machine::*;
/// let mut machine = Machine::new(&Example::named("peano").unwrap().program().mains()[0], Strategy::Lazy);
/// machine.run(&Limits::default());
/// assert_eq!(Measure::Steps.of(&machine.stats()), 19.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Steps.
    Steps,
    /// Nodes allocated.
    Allocated,
    /// Peak live nodes.
    PeakLive,
    /// Seconds.
    Time,
}

impl Measure {
    /// That cost of a run.
    pub fn of(self, stats: &Stats) -> f64 {
        [stats.steps as f64, stats.allocated as f64, stats.peak_live as f64, stats.time.as_secs_f64()][self as usize]
    }

    /// Whether that figure is exact for the steps taken. A peak may be only a lower bound.
    pub fn is_exact(self, stats: &Stats) -> bool {
        self != Measure::PeakLive || stats.are_peaks_exact
    }
}

impl std::fmt::Display for Measure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(["steps", "nodes allocated", "peak live nodes", "seconds"][*self as usize])
    }
}

impl Growth {
    /// The expression needs at least one `?`, and `succ` just one.
    pub fn new(expression: Source, zero: &str, succ: &str) -> Result<Growth, Diagnostics> {
        if !expression.text().contains(HOLE) {
            return Err(Diagnostics::plain("the expression has no `?` to stand for the input"));
        } else if succ.matches(HOLE).count() != 1 {
            return Err(Diagnostics::plain("the input that is one larger must have just one `?`"));
        }
        Ok(Growth { expression, zero: zero.into(), succ: succ.into(), series: Vec::new() })
    }

    /// The expression for the input of this size.
    pub fn term(&self, program: &Program, size: u64) -> Result<Term, Diagnostics> {
        let (text, (before, after)) = (self.expression.text(), self.succ.split_once(HOLE).unwrap_or_default());
        let copies = text.matches(HOLE).count() as u64;
        if size.saturating_mul(copies * (self.succ.len() as u64 + 1)) > Source::MAX_BYTES as u64 {
            return Err(too_large(&format!("the input of size {}", grouped(size))));
        }
        let [before, after] = [format!("({before}"), format!("{after})")].map(|part| part.repeat(size as usize));
        let text = text.replace(HOLE, &format!("{before}({}){after}", self.zero));
        Ok(program.with_main(Source::new(self.expression.name(), &text))?.mains()[0].clone())
    }

    /// Notes what the runs for one size cost.
    pub fn record(&mut self, size: u64, runs: &[Run]) {
        for Run { strategy, status, stats, .. } in runs {
            let known = self.series.iter().position(|series| series.strategy == *strategy);
            let index = known.unwrap_or_else(|| {
                self.series.push(Series { strategy: *strategy, points: Vec::new(), is_cut: false });
                self.series.len() - 1
            });
            self.series[index].points.push((size, stats.clone()));
            self.series[index].is_cut = matches!(status, Status::Limit(_));
        }
    }
}
