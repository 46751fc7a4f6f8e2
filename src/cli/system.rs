//! What the operating system allows the process, and ending cleanly when that runs out.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    io::Write,
};

use super::Exit;

/// The system's allocator, except that running out of memory is a limit with a message, and not an abort.
pub struct Allocator;

fn out_of_memory() -> ! {
    _ = std::io::stderr()
        .write_all(b"stopped: the system gives this process no more memory; raise its cap, or lower --max-memory\n");
    std::process::exit(Exit::Unknown as i32)
}

#[inline]
fn granted(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() { out_of_memory() } else { pointer }
}

// SAFETY: every call goes to `System` as it is.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub(super) fn prepare() {
    // `stacker` maps its stacks itself, and panics if it cannot.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.location().is_some_and(|location| location.file().contains("stacker")) {
            out_of_memory()
        } else {
            report(panic)
        }
    }));
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler. A file that passes its size limit is then an error like any other.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// What the machine can have under a cap such as `ulimit -v`: half, since the program and its output need the rest.
pub(super) fn memory_share() -> u64 {
    #[cfg(unix)]
    let cap = [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a live `rlimit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        u64::try_from(i128::from(limit.rlim_cur)).unwrap_or(u64::MAX)
    });
    #[cfg(not(unix))]
    let cap = std::iter::empty::<u64>();
    cap.min().map_or(u64::MAX, |cap| cap / 2)
}
