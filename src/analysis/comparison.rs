//! One term under several strategies, or with each kind of assignment.

use crate::{
    machine::{Limit, Limits, Machine, Options, Stats, Status, Strategy, clock::Instant},
    program::Term,
    term::assignment::Assignment,
};

/// How much of a result is compared, and how much is kept to be shown. The second is large, so that the compact form
/// has chains to fold.
const COMPARED_NODES: usize = 2_000_000;
const SHOWN_NODES: usize = 100_000;

/// What one strategy made of a term, in a comparison with others.
///
/// Each run has the limits to itself. One that reaches them is still compared, by its approximant so far.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("sharing").unwrap().program();
/// let strategies = [Strategy::Lazy, Strategy::Name].map(Options::from);
/// let runs = Run::compare(&program.mains()[0], &strategies, &Limits::default());
/// assert_eq!([runs[0].stats.steps, runs[1].stats.steps], [13, 43]);
/// assert!(runs.iter().all(|run| run.agrees == Agrees::Yes && run.result.to_string() == "new True()"));
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Run {
    /// The strategy.
    pub strategy: Strategy,
    /// What its assignments did.
    pub assignment: Assignment,
    /// How it ended.
    pub status: Status,
    /// What it cost, with the peak measured.
    pub stats: Stats,
    /// The result or, at a limit, the approximant so far. Past 100,000 nodes it is shortened.
    pub result: Term,
    /// How that stands to the other runs' results.
    pub agrees: Agrees,
}

/// Whether a [`Run`] agrees with the others. Reduction is confluent, so strategies should never disagree.
/// [Assignments](Run::compare_assignments) may.
///
/// ```
/// assert_eq!(pfj_machine::Agrees::SoFar.to_string(), "so far");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agrees {
    /// It has the normal form that all the others reached or approximate.
    Yes,
    /// It has an approximant that fits all the others.
    SoFar,
    /// It contradicts another.
    No,
}

impl std::fmt::Display for Agrees {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(["yes", "so far", "no"][*self as usize])
    }
}

impl Run {
    /// Runs `term` with each of `options` in turn. After an interrupt, no more are started.
    ///
    /// The peaks are [measured](Options::measure_peak), which may take as long again as the limit on time, unless the
    /// options [set their own bound](Options::measure_peak_up_to).
    pub fn compare(term: &Term, options: &[Options], limits: &Limits) -> Vec<Run> {
        Run::compare_with(term, options, limits, |_, _| {})
    }

    /// [`Run::compare`], which shows each machine to `inspect` when it has stopped. Only one exists at a time.
    pub fn compare_with(
        term: &Term,
        options: &[Options],
        limits: &Limits,
        mut inspect: impl FnMut(&Machine, Status),
    ) -> Vec<Run> {
        let run = |&options: &Options| {
            let measured = if options.exact_steps.is_some() { options } else { options.measure_peak(true) };
            let mut machine = Machine::new(term, measured);
            let status = machine.run(limits);
            if !matches!(status, Status::Limit(Limit::Time | Limit::Interrupt)) {
                machine.count_exactly(Some(status), limits, Instant::now());
            }
            inspect(&machine, status);
            let has_ended = !matches!(status, Status::Limit(_));
            let approximant = machine.approximant_within(if has_ended { COMPARED_NODES } else { SHOWN_NODES });
            let result = if has_ended { machine.term_within(SHOWN_NODES) } else { approximant.clone() };
            (
                Run {
                    strategy: machine.strategy(),
                    assignment: term.assignment(),
                    status,
                    stats: machine.stats(),
                    result,
                    agrees: Agrees::No,
                },
                approximant,
            )
        };
        let (mut runs, approximants): (Vec<_>, Vec<_>) =
            options.iter().take_while(|_| !limits.is_interrupted()).map(run).unzip();
        let complete: Vec<_> =
            runs.iter().zip(&approximants).map(|(run, term)| run.is_complete() && term.graph.is_whole()).collect();
        for (index, (run, ours)) in runs.iter_mut().zip(&approximants).enumerate() {
            let fits = |(other, theirs): (usize, &Term)| {
                other == index
                    || if complete[index] && complete[other] { ours == theirs } else { ours.is_compatible(theirs) }
            };
            if approximants.iter().enumerate().all(fits) {
                run.agrees = if complete[index] { Agrees::Yes } else { Agrees::SoFar };
            }
        }
        runs
    }

    /// Runs `term` under `strict` with each [`Assignment`] that it [can have](Term::with_assignment), as [`Run::compare_with`] does.
    ///
    /// They agree if they end in the same way, on the same tree. [`Term::missed_write`] says why they do not.
    pub fn compare_assignments(
        term: &Term,
        options: Options,
        limits: &Limits,
        mut inspect: impl FnMut(&Machine, Status),
    ) -> Vec<Run> {
        let (mut runs, mut ends) = (Vec::new(), Vec::new());
        for term in Assignment::ALL.iter().filter_map(|&assignment| term.with_assignment(assignment)) {
            runs.extend(Run::compare_with(&term, &[options.strategy(Strategy::Strict)], limits, |machine, status| {
                inspect(machine, status);
                ends.extend(
                    (!matches!(status, Status::Limit(_))).then(|| (status, machine.term_within(COMPARED_NODES))),
                );
            }));
        }
        let agrees = match &ends[..] {
            [(ours, _), (theirs, _)] if ours != theirs => Agrees::No,
            [(_, ours), (_, theirs)] if ours.graph.is_whole() && theirs.graph.is_whole() => {
                if ours.graph.is_same_tree(&theirs.graph) { Agrees::Yes } else { Agrees::No }
            }
            [(_, ours), (_, theirs)] if !ours.is_compatible(theirs) => Agrees::No,
            _ => Agrees::SoFar,
        };
        runs.into_iter().map(|run| Run { agrees, ..run }).collect()
    }

    /// `strict` may halt at a stuck term before it has reduced the rest.
    fn is_complete(&self) -> bool {
        self.status == Status::Normal || (self.status == Status::Stuck && !self.strategy.is_strict())
    }
}
