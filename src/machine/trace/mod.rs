//! Watching a machine step by step.
//!
//! A trace alternates between two moves: it reads the machine's graph out as a [`Snapshot`], and it takes the step that
//! the snapshot announced. To start further on, it runs at full speed to the step *before* the one that is wanted, and
//! makes both moves there, since only the graph before a step can tell which nodes the step made.

mod identities;
pub(crate) mod paths;
mod reading;
mod snapshot;

pub(super) use self::identities::Identities;
use self::reading::Arrival;
pub(crate) use self::reading::{SNAPSHOT_BYTES, contract};
pub use self::snapshot::Snapshot;
use super::{Limit, Limits, Machine, Options, Stats, Status, clock::Instant};
use crate::{program::Term, rules::step::Step, syntax::diagnostic::Diagnostic, term::graph::NodeId};

/// A skip of so few steps goes one at a time, while it has read so few nodes, so that a short run's nodes have the
/// same identities however it is entered.
pub(crate) const STEPWISE_STEPS: u64 = 2_000;
const STEPWISE_NODES: usize = 100_000;

/// Where a run starts.
#[derive(Debug, Clone)]
pub(crate) enum Origin {
    Term(Term),
    /// A step of another run, whose numbers and identities carry on.
    Step(Box<Snapshot>),
}

impl Origin {
    /// The step after contracting `redex`, whatever the strategy would have chosen.
    pub(crate) fn after(snapshot: &Snapshot, redex: NodeId, memory: u64) -> Result<Origin, Limit> {
        reading::contracted(snapshot, redex, memory).map(|next| Origin::Step(next.into()))
    }

    pub(crate) fn number(&self) -> u64 {
        if let Origin::Step(snapshot) = self { snapshot.number } else { 0 }
    }

    /// A machine for running at full speed.
    pub(crate) fn machine(&self, options: Options) -> Machine {
        let term = match self {
            Origin::Term(term) => term,
            Origin::Step(snapshot) => &snapshot.term,
        };
        let mut machine = Machine::new(term, options);
        machine.stats.steps = self.number();
        machine
    }
}

#[derive(Debug)]
enum Stage {
    /// Nothing has been asked yet, so the trace can still skip.
    Untouched(Origin),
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
    machine: Machine,
    limits: Limits,
    start: Instant,
    stage: Stage,
    arrival: Arrival,
}

impl Trace {
    /// A trace of `term`. The limit on steps counts from step 0.
    pub fn new(term: &Term, options: impl Into<Options>, limits: &Limits) -> Trace {
        Trace::from_origin(Origin::Term(term.clone()), options.into(), limits)
    }

    pub(crate) fn from_origin(origin: Origin, options: Options, limits: &Limits) -> Trace {
        let (machine, arrival) = match &origin {
            Origin::Term(term) => (Machine::new(term, options), Arrival::NONE),
            Origin::Step(snapshot) => (reading::machine_at(snapshot, options), Arrival::of(snapshot)),
        };
        Trace { machine, limits: limits.clone(), start: Instant::now(), stage: Stage::Untouched(origin), arrival }
    }

    /// A trace whose first snapshot is one step on from `machine`, which must have a next step.
    pub(crate) fn after(machine: Machine, limits: &Limits) -> Trace {
        let stage = Stage::Arrived(Status::Limit(Limit::Steps));
        let mut trace = Trace { machine, limits: limits.clone(), start: Instant::now(), stage, arrival: Arrival::NONE };
        trace.read();
        trace.step();
        trace
    }

    /// Runs at full speed, so that the next snapshot is that of step `number`, or the last one if the run is shorter.
    /// It does nothing once a snapshot has been taken.
    pub fn skip_to(&mut self, number: u64) {
        let (number, options, start) = (number.min(self.limits.steps), self.machine.options, self.start);
        let Stage::Untouched(origin) = &self.stage else { return };
        let (origin, distance) = (origin.clone(), number.saturating_sub(origin.number()));
        if distance == 0 || (distance <= STEPWISE_STEPS && self.step_to(number)) {
            return;
        }
        self.machine = origin.machine(options);
        self.stage = Stage::Arrived(self.machine.run(&self.limits.remaining(start).steps(distance - 1)));
        match self.status() {
            Status::Limit(Limit::Steps) => {
                self.read();
                self.step();
            }
            status @ Status::Limit(_) => self.stage = Stage::Over(status),
            // The run is shorter, and its last step must be entered from the one before.
            _ => {
                let last = self.machine.stats.steps;
                *self = Trace { start, ..Trace::from_origin(origin, options, &self.limits) };
                self.skip_to(last);
            }
        }
    }

    /// Goes to step `number` one snapshot at a time, unless that turns out costly.
    fn step_to(&mut self, number: u64) -> bool {
        let mut nodes = 0;
        while let Some(snapshot) = self.next() {
            nodes += snapshot.term.graph.bulk();
            if let Some(end) = snapshot.end {
                self.stage = Stage::Arrived(end);
                break;
            } else if snapshot.number + 1 == number {
                self.step();
                break;
            } else if nodes > STEPWISE_NODES {
                return false;
            }
        }
        true
    }

    /// How the run stands after the last snapshot. While it can go on, this is [`Limit::Steps`].
    pub fn status(&self) -> Status {
        match self.stage {
            Stage::Untouched(_) | Stage::Read(_) => Status::Limit(Limit::Steps),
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
        self.arrival = Arrival::by(step.clone(), &mut self.machine);
        self.stage = match reading::settle(&mut self.machine, 1, self.limits.memory) {
            Ok(status) => Stage::Arrived(status),
            Err(limit) => Stage::Over(Status::Limit(limit)),
        };
    }

    fn read(&mut self) -> Option<Snapshot> {
        let (Stage::Untouched(_) | Stage::Arrived(_)) = self.stage else { return None };
        let snapshot = reading::snapshot(&mut self.machine, &self.arrival, self.limits.memory);
        self.stage = match &snapshot {
            Ok(Snapshot { next: Some((_, step)), .. }) => Stage::Read(step.clone()),
            Ok(Snapshot { end, .. }) => Stage::Over(end.unwrap_or(Status::Normal)),
            Err(limit) => Stage::Over(Status::Limit(*limit)),
        };
        snapshot.ok()
    }
}

impl Iterator for Trace {
    type Item = Snapshot;

    fn next(&mut self) -> Option<Snapshot> {
        self.step();
        self.read()
    }
}
