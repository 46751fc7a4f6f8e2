//! Answers one of the page's request queues, as a web worker does in the page that has no server.
//!
//! Its replies stream: a line of JSON for progress now and then, and one for the answer. The page stops the work by
//! hanging up.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpStream},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use pfj_machine::{Limits, Playground};

use super::replies::{WorkDone, WorkerNotice, json};

const PROGRESS_TIME: Duration = Duration::from_millis(100);

pub(super) struct Worker {
    playground: Mutex<Playground>,
    limits: Limits,
    caller: Arc<Mutex<Option<Caller>>>,
    has_hung_up: Arc<AtomicBool>,
}

struct Caller {
    stream: TcpStream,
    last_told: Instant,
}

impl Worker {
    pub(super) fn new(limits: &Limits) -> Worker {
        let (caller, has_hung_up) = (Arc::new(Mutex::new(None::<Caller>)), Arc::new(AtomicBool::new(false)));
        let told = caller.clone();
        let limits = limits.clone().interrupt(has_hung_up.clone()).on_progress(move |progress| {
            let mut caller = told.lock().unwrap_or_else(PoisonError::into_inner);
            let due = caller.as_mut().filter(|caller| caller.last_told.elapsed() > PROGRESS_TIME);
            if let Some(Caller { stream, last_told }) = due {
                let line = json(&WorkerNotice::Progress(WorkDone { steps: progress.steps, bytes: progress.bytes }));
                _ = stream.write_all(format!("{line}\n").as_bytes());
                *last_told = Instant::now();
            }
        });
        Worker { playground: Mutex::new(Playground::new(&limits)), limits, caller, has_hung_up }
    }

    /// Waits until the worker is free, and answers.
    pub(super) fn answer(&self, mut stream: &TcpStream, request: &str) {
        let mut playground = self.playground.lock().unwrap_or_else(PoisonError::into_inner);
        let call = |caller| *self.caller.lock().unwrap_or_else(PoisonError::into_inner) = caller;
        self.has_hung_up.store(false, Ordering::Relaxed);
        call(stream.try_clone().ok().map(|stream| Caller { stream, last_told: Instant::now() }));
        let reply = std::thread::scope(|scope| {
            // Without this thread the work still ends at its limits.
            _ = std::thread::Builder::new().spawn_scoped(scope, || self.wait_for_hang_up(stream));
            let reply = catch_unwind(AssertUnwindSafe(|| playground.reply(request)));
            _ = stream.shutdown(Shutdown::Read);
            reply
        });
        let reply = reply.unwrap_or_else(|_| {
            *playground = Playground::new(&self.limits);
            json(&WorkerNotice::Error("The engine failed, and has been started again. Your text is safe."))
        });
        call(None);
        drop(playground);
        _ = stream.write_all((reply + "\n").as_bytes());
    }

    /// Stops the work as soon as there is no more to read, which is when the page has gone or the answer is ready.
    fn wait_for_hang_up(&self, mut stream: &TcpStream) {
        _ = stream.set_read_timeout(None);
        while stream.read(&mut [0; 256]).is_ok_and(|count| count > 0) {}
        self.has_hung_up.store(true, Ordering::Relaxed);
    }
}
