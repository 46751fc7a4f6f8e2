//! Watching a run step by step.
//!
//! What a trace shows is the [reference machine](crate::reference). The fast engine runs beside it, and does three things:
//! it counts, it names the redexes of a scheduler, and it gets to a late step quickly. There the reference machine *takes
//! over* its term. That is always before the step that is wanted, since only the graph before a step can tell which nodes the
//! step made.
//!
//! Nodes get their ids when the reference machine takes over or builds them. So it takes over at a round number of steps, and
//! all the steps up to the next such number have the same ids, however they are reached.

pub(crate) mod paths;
mod snapshot;
pub(crate) mod state;
mod stepper;

use self::stepper::Stepper;
pub(crate) use self::stepper::{SNAPSHOT_BYTES, budget, contract};
pub use self::{
    snapshot::Snapshot,
    state::{Garbage, State, States},
};
use super::{Limit, Limits, Machine, Options, Stats, Status, clock::Instant};
use crate::{program::Term, rules::step::Step, syntax::diagnostic::Diagnostic, term::graph::NodeId};

/// The round numbers, where the reference machine can skip. It gives up one that means building too many nodes.
const SKIPPING_STRIDES: &[u64] = &[50_000];
const MAX_BUILT: usize = 2_000_000;
/// The same where it must make a snapshot of each step on the way, and the most nodes that those may have in all.
const READING_STRIDES: &[u64] = &[2_000, 50];
const MAX_READ: usize = 100_000;

/// Where a run starts.
#[derive(Debug, Clone)]
pub(crate) enum Origin {
    Term(Term),
    /// A step of another run, whose numbers and identities carry on.
    Step(Box<Snapshot>),
}

impl Origin {
    /// The step after so many `steps` of evaluating `node`, whatever the strategy would have chosen. For a redex, the first
    /// of them contracts it.
    pub(crate) fn after(snapshot: &Snapshot, node: NodeId, steps: u64, limits: &Limits) -> Result<Origin, Limit> {
        stepper::forced(snapshot, node, steps, limits).map(|next| Origin::Step(next.into()))
    }

    pub(crate) fn number(&self) -> u64 {
        if let Origin::Step(snapshot) = self { snapshot.number } else { 0 }
    }

    pub(crate) fn term(&self) -> &Term {
        match self {
            Origin::Term(term) => term,
            Origin::Step(snapshot) => &snapshot.term,
        }
    }

    /// A machine for running at full speed.
    pub(crate) fn machine(&self, options: Options) -> Machine {
        let mut machine = Machine::new(self.term(), options);
        machine.stats.steps = self.number();
        machine
    }

    /// The steps at which to try taking over, in order, so as to show step `number`. If the reference machine has
    /// taken over `lately`, not far before that, it does so there again.
    pub(crate) fn takeovers(&self, options: Options, number: u64, lately: Option<u64>) -> Vec<u64> {
        let can_skip = Stepper::can_skip(&self.term().scope, options.strategy);
        let strides = if can_skip { SKIPPING_STRIDES } else { READING_STRIDES };
        let Some(before) = number.checked_sub(1).filter(|&before| before >= self.number()) else { return Vec::new() };
        let lately = lately.filter(|&step| (self.number()..=before).contains(&step) && before - step < 2 * strides[0]);
        let round = strides.iter().map(|stride| before - (before - self.number()) % stride);
        let mut steps = Vec::from_iter(lately.into_iter().chain(round.filter(|&step| Some(step) > lately)));
        steps.push(before);
        steps.dedup();
        steps
    }
}

/// The run has ended before the step that was asked for.
pub(crate) struct Shorter {
    pub(crate) last_step: u64,
}

#[derive(Debug)]
enum Stage {
    /// Nothing has been asked yet, so the trace can still skip.
    Untouched,
    /// The machine stands like this, and has not been read.
    Arrived(Status),
    /// It has been read, and this step comes next.
    Read(Step),
    Over(Status),
}

/// The [`Snapshot`]s of a run, from step 0. It ends with the run, or at a limit.
///
/// Each costs as much as its graph is large, but the steps before the first can be skipped at full speed.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let mut trace = Trace::new(&program.term("W(null).turn()")?, Strategy::Lazy, &Limits::default().steps(1_000_001));
/// trace.skip_to(1_000_000);
/// assert_eq!(Vec::from_iter(trace.map(|snapshot| snapshot.number())), [1_000_000, 1_000_001]);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug)]
pub struct Trace {
    origin: Origin,
    machine: Machine,
    /// The reference machine, once it has taken over.
    stepper: Option<Stepper>,
    /// The step at which it did.
    taken_over: Option<u64>,
    limits: Limits,
    start: Instant,
    stage: Stage,
}

impl Trace {
    /// A trace of `term`. The limit on steps counts from step 0.
    pub fn new(term: &Term, options: impl Into<Options>, limits: &Limits) -> Trace {
        let origin = Origin::Term(term.clone());
        Trace::beside(origin.machine(options.into()), origin, limits)
    }

    /// A trace of the run that starts at `origin`, in which `machine` has come some way.
    pub(crate) fn beside(machine: Machine, origin: Origin, limits: &Limits) -> Trace {
        let (limits, start) = (limits.clone(), Instant::now());
        Trace { origin, machine, stepper: None, taken_over: None, limits, start, stage: Stage::Untouched }
    }

    /// Runs at full speed, so that the next snapshot is that of step `number`, or the last one if the run is shorter.
    /// It does nothing once a snapshot has been taken.
    pub fn skip_to(&mut self, number: u64) {
        let (number, options) = (number.min(self.limits.steps), self.machine.options);
        if !matches!(self.stage, Stage::Untouched) {
            return;
        }
        if let Err(Shorter { last_step }) = self.enter(&self.origin.takeovers(options, number, None)) {
            let again = Trace::beside(self.origin.machine(options), self.origin.clone(), &self.limits);
            *self = Trace { start: self.start, ..again };
            self.skip_to(last_step);
        }
    }

    /// Goes to the step after the last of some [`Origin::takeovers`], from the first of them that is not too costly.
    pub(crate) fn enter(&mut self, takeovers: &[u64]) -> Result<(), Shorter> {
        let Some(&before) = takeovers.last() else { return Ok(()) };
        for &takeover in takeovers {
            if takeover < self.machine.steps() {
                continue;
            } else if !self.run_to(takeover)? {
                return Ok(());
            } else if takeover == before || self.follow_to(before)? {
                break;
            }
            self.stepper = None;
        }
        if self.run_to(before)? {
            self.announce();
            self.step();
        }
        Ok(())
    }

    /// Finds the next step, without a snapshot if the ids allow that.
    fn announce(&mut self) {
        let can_skip = Stepper::can_skip(&self.machine.scope, self.machine.strategy());
        match can_skip.then(|| self.take_over(budget(self.limits.memory))?.announce()).flatten() {
            Some(step) => self.stage = Stage::Read(step),
            None => _ = self.read(),
        }
    }

    /// Runs the fast engine up to step `number`, and says whether the limits allow it to go on from there.
    fn run_to(&mut self, number: u64) -> Result<bool, Shorter> {
        let status = self.machine.run(&self.limits.remaining(self.start).steps(number - self.machine.steps()));
        match status {
            Status::Limit(Limit::Steps) => self.stage = Stage::Arrived(status),
            Status::Limit(_) => self.stage = Stage::Over(status),
            Status::Normal | Status::Head | Status::Stuck => return Err(Shorter { last_step: self.machine.steps() }),
        }
        Ok(status == Status::Limit(Limit::Steps))
    }

    /// Has the reference machine take over here and go on to step `number`, unless that turns out costly.
    fn follow_to(&mut self, number: u64) -> Result<bool, Shorter> {
        let budget = budget(self.limits.memory);
        if Stepper::can_skip(&self.machine.scope, self.machine.strategy()) {
            return Ok(self.take_over(budget).is_some_and(|stepper| stepper.skip_to(number, MAX_BUILT.min(budget))));
        }
        let mut room = MAX_READ.min(budget);
        while self.machine.steps() < number {
            let Some(snapshot) = self.take_over(room).is_some().then(|| self.read()).flatten() else {
                return Ok(false);
            };
            let Some(left) = room.checked_sub(snapshot.term.graph.bulk()) else { return Ok(false) };
            if snapshot.end.is_some() {
                return Err(Shorter { last_step: snapshot.number });
            }
            room = left;
            self.step();
            if let Stage::Over(_) = self.stage {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The reference machine. If it has not taken over yet it does so now, unless the term has more than `budget` nodes.
    fn take_over(&mut self, budget: usize) -> Option<&mut Stepper> {
        if self.stepper.is_none() {
            let (strategy, number) = (self.machine.strategy(), self.machine.steps());
            self.taken_over = Some(number);
            self.stepper = match &self.origin {
                Origin::Step(snapshot) if snapshot.number == number => {
                    Some(Stepper::resuming(snapshot, strategy, strategy.evaluation()))
                }
                Origin::Term(term) if number == 0 => Stepper::starting(term, strategy, budget),
                Origin::Step(_) | Origin::Term(_) => Stepper::taking_over(&self.machine, budget),
            };
        }
        self.stepper.as_mut()
    }

    /// The step at which the reference machine took over.
    pub(crate) fn taken_over(&self) -> Option<u64> {
        self.taken_over
    }

    /// How the run stands after the last snapshot. While it can go on, this is [`Limit::Steps`].
    pub fn status(&self) -> Status {
        match self.stage {
            Stage::Untouched | Stage::Read(_) => Status::Limit(Limit::Steps),
            Stage::Arrived(status) | Stage::Over(status) => status,
        }
    }

    /// What the machine has done so far.
    pub fn stats(&self) -> Stats {
        self.machine.stats()
    }

    /// After [`Status::Stuck`], the cause and its place.
    pub fn why_stuck(&self) -> Option<Diagnostic> {
        self.machine.why_stuck()
    }

    /// The machine, which can still be read where a limit has left no snapshot.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Lets the limit on time count from now.
    pub(crate) fn restart_clock(&mut self) {
        self.start = Instant::now();
    }

    /// Takes the step that the last snapshot announced, if the limits allow.
    fn step(&mut self) {
        let Stage::Read(step) = &self.stage else { return };
        if self.machine.stats.steps >= self.limits.steps {
            return;
        } else if let Some(limit) = self.limits.expired(self.start) {
            self.stage = Stage::Over(Status::Limit(limit));
            return;
        }
        self.stepper.iter_mut().for_each(|stepper| stepper.take(step.clone()));
        self.stage = self.settle(1).map_or_else(|limit| Stage::Over(Status::Limit(limit)), Stage::Arrived);
    }

    /// Has the fast engine take `steps` steps, and says how the run stands then.
    fn settle(&mut self, steps: u64) -> Result<Status, Limit> {
        match self.machine.run(&Limits::default().steps(steps).memory(self.limits.memory)) {
            Status::Limit(Limit::Memory) => Err(Limit::Memory),
            status => Ok(status),
        }
    }

    fn read(&mut self) -> Option<Snapshot> {
        let snapshot = match self.stage {
            Stage::Untouched => self.settle(0).and_then(|status| self.snapshot(status)),
            Stage::Arrived(status) => self.snapshot(status),
            Stage::Read(_) | Stage::Over(_) => return None,
        };
        self.stage = match &snapshot {
            Ok(Snapshot { next: Some((_, step)), .. }) => Stage::Read(step.clone()),
            Ok(Snapshot { end, .. }) => Stage::Over(end.unwrap_or(Status::Normal)),
            Err(limit) => Stage::Over(Status::Limit(*limit)),
        };
        snapshot.ok()
    }

    fn snapshot(&mut self, status: Status) -> Result<Snapshot, Limit> {
        self.take_over(budget(self.limits.memory));
        self.stepper.as_mut().ok_or(Limit::Memory)?.snapshot(&mut self.machine, status, self.limits.memory)
    }
}

impl Iterator for Trace {
    type Item = Snapshot;

    fn next(&mut self) -> Option<Snapshot> {
        self.step();
        self.read()
    }
}
