//! What the commands that show every step have in common: where they start, and what they say when they stop.

use std::{
    collections::BTreeMap,
    sync::mpsc::{self, RecvTimeoutError},
    time::{Duration, Instant},
};

use pfj_machine::{Limit, Limits, Options, Snapshot, Status, Style, Term, Trace};

use crate::{
    Exit,
    console::Console,
    flags::{self, LimitFlags, StepRange},
    outcome, system,
    words::{counted, grouped},
};

/// How many nodes the snapshots of one batch may hold between them.
const BATCH_NODES: usize = 200_000;
/// Under a cap on memory, there is one thread for each so much.
const THREAD_BYTES: u64 = 64 << 20;

pub(super) struct Stepping {
    pub(super) trace: Trace,
    pub(super) limits: Limits,
    range: StepRange,
    start: Instant,
    /// The limit at which a layout was given up.
    abandoned: Option<Limit>,
    /// Whether messages must say which run they are about.
    pub(super) names_strategy: bool,
}

impl Stepping {
    /// Runs up to the first step of `range`. Without a last one, `count` more are shown.
    pub(super) fn start(term: &Term, options: Options, range: StepRange, flags: &LimitFlags, count: u64) -> Self {
        let (limits, start) = (range.limits(flags, count), Instant::now());
        let mut trace = Trace::new(term, options, &limits);
        trace.skip_to(range.first);
        Self { trace, limits, range, start, abandoned: None, names_strategy: false }
    }

    /// The next few snapshots, each with what `work` makes of it. Laying out is slow and cannot be stopped, so it runs
    /// on every core, in threads that are left behind at a limit.
    pub(super) fn batch<T: Send + 'static>(
        &mut self,
        work: impl Fn(&Snapshot) -> T + Copy + Send + 'static,
    ) -> Vec<(Snapshot, T)> {
        let affordable = usize::try_from(system::memory_share() / THREAD_BYTES).unwrap_or(usize::MAX).max(1);
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(affordable);
        let (mut snapshots, mut nodes) = (Vec::new(), 0);
        while self.abandoned.is_none()
            && snapshots.len() < 8 * cores
            && nodes < BATCH_NODES
            && let Some(snapshot) = self.trace.next()
        {
            nodes += snapshot.term().graph_size() + snapshot.term().edge_count() / 4;
            snapshots.push(snapshot);
        }
        let ((sender, receiver), mut threads) = (mpsc::channel(), Vec::new());
        for (index, part) in snapshots.chunks(snapshots.len().div_ceil(cores).max(1)).enumerate() {
            let (part, sender) = (part.to_vec(), sender.clone());
            let job = move || _ = sender.send((index, part.iter().map(work).collect::<Vec<_>>()));
            match std::thread::Builder::new().spawn(job.clone()) {
                Ok(thread) => threads.push(thread),
                Err(_) => job(),
            }
        }
        drop(sender);
        let mut parts = BTreeMap::new();
        while self.abandoned.is_none() {
            match receiver.recv_timeout(Duration::from_millis(100)) {
                Ok((index, part)) => _ = parts.insert(index, part),
                Err(RecvTimeoutError::Timeout) => self.abandoned = flags::expired(&self.limits, self.start),
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        // A thread that failed has sent nothing, which must not pass for the end of the run.
        if self.abandoned.is_none() {
            for thread in threads {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }
        let unbroken = parts.into_iter().enumerate().take_while(|(position, (index, _))| position == index);
        snapshots.into_iter().zip(unbroken.flat_map(|(_, (_, part))| part)).collect()
    }

    /// Says how the run stands, unless that is just what was asked for.
    pub(super) fn finish(&self, console: &mut Console, style: Style) -> Exit {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "the layout failed")]
    fn a_failed_layout_is_not_dropped_in_silence() {
        let program = pfj_machine::Program::parse("class A { A m() { this } } new A().m()").unwrap();
        let flags = LimitFlags { max_steps: None, max_memory: None, timeout: None };
        let mut stepping = Stepping::start(&program.mains()[0], Options::default(), StepRange::default(), &flags, 10);
        stepping.batch(|snapshot| assert!(snapshot.number() == 0, "the layout failed"));
    }
}
