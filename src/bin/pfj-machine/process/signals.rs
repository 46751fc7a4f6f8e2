//! Ctrl-C, and the signals that end the process.

#![allow(unsafe_code, reason = "it asks how a signal is handled")]

use std::sync::{
    Arc, LazyLock, Once,
    atomic::{AtomicBool, Ordering},
};

use crate::{Exit, process::leftovers};

static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Whether anything looks at `INTERRUPT`.
static IS_POLLED: AtomicBool = AtomicBool::new(false);

/// The flag that Ctrl-C sets from now on. A second Ctrl-C before it is cleared ends the process at once.
pub(crate) fn interrupt_flag() -> Arc<AtomicBool> {
    IS_POLLED.store(true, Ordering::Relaxed);
    watch();
    INTERRUPT.clone()
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPT.load(Ordering::Relaxed)
}

/// From now on, a signal that ends the process clears up after it first.
pub(crate) fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(start);
}

fn on_interrupt() {
    if !IS_POLLED.load(Ordering::Relaxed) || INTERRUPT.swap(true, Ordering::Relaxed) {
        leftovers::clear_and(|| std::process::exit(Exit::Interrupted as i32));
    }
}

/// Without the thread, signals still end the process; they only show and clear up less.
#[cfg(unix)]
fn start() {
    use signal_hook::{
        consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM},
        iterator::Signals,
        low_level::emulate_default_handler,
    };
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    let listen = move || {
        // What was ignored stays so, as under `nohup` or in a shell's background job.
        let heeded =
            [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&signal| !super::system::is_ignored(signal));
        let Ok(mut signals) = Signals::new(heeded) else { return };
        drop(ready);
        for signal in &mut signals {
            match signal {
                SIGINT => on_interrupt(),
                _ => leftovers::clear_and(|| _ = emulate_default_handler(signal)),
            }
        }
    };
    _ = std::thread::Builder::new().stack_size(256 << 10).spawn(listen);
    _ = is_ready.recv();
}

/// Ctrl-Break and closing the window end the process, as the other signals do on Unix.
#[cfg(windows)]
fn start() {
    use windows_sys::Win32::System::Console::{CTRL_C_EVENT, SetConsoleCtrlHandler};
    const HANDLED: i32 = 1;
    extern "system" fn on_event(event: u32) -> i32 {
        match event {
            CTRL_C_EVENT => on_interrupt(),
            _ => leftovers::clear_and(|| std::process::exit(Exit::Interrupted as i32)),
        }
        HANDLED
    }
    // SAFETY: Windows runs the handler in a thread of its own, where it may do anything.
    unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
}
