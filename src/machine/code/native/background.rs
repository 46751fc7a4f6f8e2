//! Work that another thread does while the machine runs on.

use std::{
    panic::{AssertUnwindSafe, resume_unwind},
    sync::{Arc, Mutex, PoisonError},
    thread::{Builder, JoinHandle},
};

use super::super::COMPILER_STACK;
use crate::deep::with_stack;

/// A result that is on its way. If this is dropped, the thread finishes its one piece of work and ends.
pub(super) enum Background<T> {
    Running(AssertUnwindSafe<JoinHandle<T>>),
    Done(T),
}

impl<T: Send + 'static> Background<T> {
    /// Where the system refuses a thread, this one does the work.
    pub(super) fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        // A thread that cannot start drops what it was given, so it is given only a share of the work.
        let shared = Arc::new(Mutex::new(Some(work)));
        let claim = move || shared.lock().unwrap_or_else(PoisonError::into_inner).take().expect("it is claimed once")();
        match Builder::new().stack_size(COMPILER_STACK).spawn(claim.clone()) {
            Ok(thread) => Self::Running(AssertUnwindSafe(thread)),
            Err(_) => Self::here(claim),
        }
    }

    pub(super) fn here(work: impl FnOnce() -> T) -> Self {
        Self::Done(with_stack(COMPILER_STACK, COMPILER_STACK, work))
    }

    pub(super) fn wait(self) -> T {
        match self {
            Self::Running(thread) => thread.0.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Self::Done(result) => result,
        }
    }
}
