//! When a run must stop, and why it did.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

/// The bounds on one run. The defaults are 10^9 steps and 2 GiB, for as long as it takes.
#[derive(Debug, Clone)]
pub struct Limits {
    pub(crate) steps: u64,
    pub(crate) memory: u64,
    pub(crate) time: Option<Duration>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 1_000_000_000, memory: 2 << 30, time: None, interrupt: None }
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

/// How far a run goes.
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
