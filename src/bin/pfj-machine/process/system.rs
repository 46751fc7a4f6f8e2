//! What the operating system allows the process, and ending cleanly when that runs out.

#![allow(unsafe_code, reason = "it has the allocator, and makes system calls")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    fs::File,
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use crate::{Exit, process::leftovers};

/// The system's allocator, except that running out of memory is a limit with a message, and not an abort.
/// The machine asks the system before it grows, so it stops by itself before it meets this.
pub(crate) struct Allocator;

fn out_of_memory() -> ! {
    leftovers::clear_and(|| {
        _ = io::stderr().write_all(
            b"stopped: the system gives this process no more memory; raise its cap, or lower --max-memory\n",
        );
        std::process::exit(Exit::Unknown as i32)
    })
}

#[inline]
fn granted(pointer: *mut u8, #[cfg_attr(not(target_os = "linux"), expect(unused))] bytes: usize) -> *mut u8 {
    if pointer.is_null() {
        out_of_memory()
    }
    #[cfg(target_os = "linux")]
    prefer_huge_pages(pointer, bytes);
    pointer
}

static EXPECTS_LARGE_GRAPHS: AtomicBool = AtomicBool::new(false);

/// For work on the reference machine. With small pages, two fifths of the time for a graph of millions of nodes go to page faults.
/// Other runs do without huge pages, which would round each of their blocks up.
pub(crate) fn expect_large_graphs() {
    EXPECTS_LARGE_GRAPHS.store(true, Ordering::Relaxed);
}

#[cfg(target_os = "linux")]
#[inline]
fn prefer_huge_pages(block: *mut u8, bytes: usize) {
    const SMALL_PAGE: usize = 4 << 10;
    const LARGE_BLOCK: usize = 4 << 20;
    if bytes >= LARGE_BLOCK && EXPECTS_LARGE_GRAPHS.load(Ordering::Relaxed) {
        let before = block.addr() % SMALL_PAGE;
        // SAFETY: this advice changes no byte and no permission. If it is refused, the pages stay small.
        unsafe { libc::madvise(block.wrapping_byte_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE) };
    }
}

// SAFETY: every call goes to `System` unchanged, so its blocks keep the contract of `GlobalAlloc`. Where `System` fails,
// the process exits instead of unwinding.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises that `layout` is not of size zero, which is all that `System` asks.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises that `layout` is not of size zero, which is all that `System` asks.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a valid `size`, and a block of this `layout` from this allocator, and so from `System`.
        granted(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller promises a block of this `layout` from this allocator, and so from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub(crate) fn prepare() {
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
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if memory_share() < 4 << 30 {
        // The allocator would otherwise map 64 MiB for each thread.
        // SAFETY: the call takes no pointers, and `main` makes it before any other thread starts.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

#[cfg(unix)]
pub(crate) fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`. With no new action, the call only writes the present one to `action`.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Ends a child that leads its own group of processes, and all that it started.
pub(crate) fn kill_group(leader: u32) {
    #[cfg(unix)]
    // SAFETY: sending a signal touches no memory.
    unsafe {
        libc::killpg(leader as libc::pid_t, libc::SIGKILL);
    }
    #[cfg(not(unix))]
    drop(std::process::Command::new("taskkill").args(["/F", "/T", "/PID", &leader.to_string()]).output());
}

/// The file that is open under this number, at the same position and in the same mode.
#[cfg(unix)]
pub(crate) fn duplicate(descriptor: i32) -> io::Result<File> {
    // SAFETY: `dup` takes no pointers, and fails cleanly if the number is not that of an open file.
    match unsafe { libc::dup(descriptor) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the copy is open, and nothing else owns it.
        copy => Ok(unsafe { std::os::fd::FromRawFd::from_raw_fd(copy) }),
    }
}

#[cfg(not(unix))]
pub(crate) fn duplicate(_: i32) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

/// What the machine can have under a cap such as `ulimit -v`: half, since the program and its output need the rest.
pub(crate) fn memory_share() -> u64 {
    memory_cap() / 2
}

/// The most memory that the system allows the process, in bytes.
pub(crate) fn memory_cap() -> u64 {
    #[cfg(unix)]
    let cap = [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a live `rlimit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        u64::try_from(i128::from(limit.rlim_cur)).unwrap_or(u64::MAX)
    });
    #[cfg(not(unix))]
    let cap = std::iter::empty::<u64>();
    cap.min().unwrap_or(u64::MAX)
}
