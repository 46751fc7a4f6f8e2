//! The bound on the work of a search or a check, and the ways in which either can fail.

use crate::machine::{Deadline, Limit};

/// Why there is no proof. None of these says that there is a loop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The time is up, or the work was interrupted.
    Limit(Limit),
    OutOfEffort,
    /// A clause, a table or a number has outgrown its fixed bound.
    TooLarge,
    /// A body holds Ω, which is not a finite value.
    Omega,
    /// The checker found this fault in a certificate.
    Refused(&'static str),
}

pub(crate) type Attempt<T> = Result<T, Failure>;

/// Work is counted, and not timed, so that an answer does not depend on the computer.
pub(crate) struct Effort<'a> {
    deadline: Deadline<'a>,
    /// In units of about one multiplication.
    left: u64,
}

impl<'a> Effort<'a> {
    /// So many units count as one step of `--max-steps`.
    const UNITS_PER_STEP: u64 = 100;
    /// The units for copying, hashing or comparing a symbolic value.
    const UNITS_PER_VALUE: usize = 20;

    pub(crate) fn new(deadline: Deadline<'a>, steps: u64) -> Self {
        Self { deadline, left: steps.saturating_mul(Self::UNITS_PER_STEP) }
    }

    pub(crate) fn steps_left(&self) -> u64 {
        self.left / Self::UNITS_PER_STEP
    }

    pub(crate) fn spend_on_numbers(&mut self, count: usize) -> Attempt<()> {
        self.left = self.left.saturating_sub(count as u64);
        self.deadline.spend(1 + count / Self::UNITS_PER_VALUE).map_err(Failure::Limit)?;
        if self.left == 0 { Err(Failure::OutOfEffort) } else { Ok(()) }
    }

    pub(crate) fn spend_on_values(&mut self, count: usize) -> Attempt<()> {
        self.spend_on_numbers(count.saturating_mul(Self::UNITS_PER_VALUE))
    }
}
