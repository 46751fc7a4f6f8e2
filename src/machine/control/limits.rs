//! When a run must stop, and why it did.

use std::{
    fmt,
    panic::AssertUnwindSafe,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use crate::machine::clock::Instant;

/// The bounds on one run. The defaults are 10^9 steps and 2 GiB, for as long as it takes.
///
/// Everything that could go on for ever takes these, and says which one it reached.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let mut machine = Machine::new(&program.term("W(null).turn()")?, Strategy::Lazy);
/// machine.run(&Limits::default().steps(1_000).memory(1 << 20));
/// assert_eq!(machine.stats().steps, 1_000);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Limits {
    pub(crate) steps: u64,
    pub(crate) memory: u64,
    pub(crate) time: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    listener: Option<Listener>,
}

/// How far some work has come, for [`Limits::on_progress`].
///
/// Runs, traces that skip, and searches report this every few milliseconds, and short ones not at all.
///
/// ```
/// # use pfj_machine::*;
/// # use std::sync::{Arc, atomic::{AtomicBool, Ordering}};
/// let stop = Arc::new(AtomicBool::new(false));
/// let limits = Limits::default().interrupt(stop.clone());
/// let limits = limits.on_progress(move |progress| stop.store(progress.steps > 1_000_000, Ordering::Relaxed));
/// let endless = Program::parse("class W { W turn() { this.turn() } }")?.term("W.turn()")?;
/// assert_eq!(Machine::new(&endless, Strategy::Lazy).run(&limits), Status::Limit(Limit::Interrupt));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The steps taken.
    pub steps: u64,
    /// The memory in use.
    pub bytes: u64,
}

/// It is only ever called, so a panic can leave nothing of ours half changed through it.
#[derive(Clone)]
struct Listener(Arc<AssertUnwindSafe<Hear>>);

type Hear = Box<dyn Fn(Progress) + Send + Sync>;

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Listener")
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 1_000_000_000, memory: 2 << 30, time: None, interrupt: None, listener: None }
    }
}

impl Limits {
    /// Takes at most this many steps.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Uses at most this many bytes for the heap, the stack and the collector.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Stops soon after this much time.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Stops soon after `flag` is set.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Tells `listener` now and then how far the work has come.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Listener(Arc::new(AssertUnwindSafe(Box::new(listener))))), ..self }
    }

    /// The limit on steps.
    pub fn max_steps(&self) -> u64 {
        self.steps
    }

    /// The limit on memory, in bytes.
    pub fn max_memory(&self) -> u64 {
        self.memory
    }

    /// The limit on time.
    pub fn max_time(&self) -> Option<Duration> {
        self.time
    }

    pub(crate) fn report(&self, steps: u64, bytes: u64) {
        self.listener.iter().for_each(|listener| (listener.0.0)(Progress { steps, bytes }));
    }

    /// These limits, with only the time that is left to work begun at `start`.
    pub(crate) fn remaining(&self, start: Instant) -> Limits {
        Self { time: self.time.map(|time| time.saturating_sub(start.elapsed())), ..self.clone() }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// The limit, other than steps and memory, that work begun at `start` has reached.
    pub(crate) fn expired(&self, start: Instant) -> Option<Limit> {
        if self.is_interrupted() {
            return Some(Limit::Interrupt);
        }
        self.time.is_some_and(|time| start.elapsed() >= time).then_some(Limit::Time)
    }
}

/// One of the [`Limits`].
///
/// It prints as one word. Work that has reached one has lost nothing, and a machine can go on under larger limits.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let mut machine = Machine::new(&program.mains()[0], Strategy::Lazy);
/// assert_eq!(machine.run(&Limits::default().steps(3)), Status::Limit(Limit::Steps));
/// assert_eq!(machine.run(&Limits::default()), Status::Normal);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The number of steps.
    Steps,
    /// The memory.
    Memory,
    /// The time.
    Time,
    /// The interrupt flag.
    Interrupt,
}

impl Limit {
    pub(crate) fn name(self) -> &'static str {
        ["steps", "memory", "time", "interrupt"][self as usize]
    }
}

/// Why a machine had no more memory, after [`Limit::Memory`]. Only the first is cured by a larger limit.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class S { S p  S up() { new S(this).up() } }")?;
/// let mut machine = Machine::new(&program.term("S(null).up()")?, Strategy::Lazy);
/// machine.run(&Limits::default().memory(1 << 20));
/// assert_eq!(machine.shortage(), Some(Shortage::Limit));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortage {
    /// It would have passed [`Limits::memory`].
    Limit,
    /// It has run out of addresses, at 7.5 GiB in all or 4 GiB of stack.
    Ceiling,
    /// The operating system refused it more.
    System,
}

/// How far a run goes.
///
/// A head normal form is an object, `null`, or anything with a free variable at its head, whatever lies inside.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let mut machine = Machine::new(&program.term("W(W(null).turn())")?, Options::default().target(Target::Head));
/// assert_eq!(machine.run(&Limits::default()), Status::Head);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Target {
    /// Until there is no redex.
    #[default]
    Normal,
    /// Until the term is a head normal form, or there is no redex.
    Head,
}

/// Why a run ended.
///
/// It prints as one word. Only after a limit is there more for the machine to do.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let mut machine = Machine::new(&program.term("W(null).f.f")?, Strategy::Lazy);
/// assert_eq!((machine.run(&Limits::default()), machine.term().to_string().as_str()), (Status::Stuck, "null.f"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The term has no redex, and nothing in it is stuck.
    Normal,
    /// The term is a head normal form, as [`Target::Head`] asked.
    Head,
    /// The strategy has no next step, and the term holds a null dereference or a failed cast.
    Stuck,
    /// There is a next step, but a limit came first. The machine can go on.
    Limit(Limit),
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Status::Normal => "normal",
            Status::Head => "head",
            Status::Stuck => "stuck",
            Status::Limit(_) => "limit",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
