//! What must not outlive the process: unfinished files, and the programs that it started.
//!
//! A signal or a lack of memory ends the process without running destructors.
//! So each such thing is listed here for as long as it exists, and every way out goes through [`clear_and`].

use std::{
    cell::Cell,
    fs, io,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

use crate::process::{signals, system};

/// Given back to the system before clearing up, so that there is memory to do it with.
const RESERVE_BYTES: usize = 1 << 20;

pub(crate) enum Leftover {
    File(PathBuf),
    /// A folder, with all that is in it.
    Folder(PathBuf),
    /// A folder that was made for results, which stays if it has any.
    EmptyFolder(PathBuf),
    /// A child, and all that it started.
    ProcessGroup(u32),
}

impl Leftover {
    fn remove(&self) {
        _ = match self {
            Leftover::File(path) => fs::remove_file(path),
            Leftover::Folder(path) => fs::remove_dir_all(path),
            Leftover::EmptyFolder(path) => fs::remove_dir(path),
            Leftover::ProcessGroup(id) => return system::kill_group(*id),
        };
    }
}

struct List {
    entries: Vec<Option<Leftover>>,
    reserve: Vec<u8>,
}

static LIST: Mutex<List> = Mutex::new(List { entries: Vec::new(), reserve: Vec::new() });

thread_local! {
    /// Memory can run out while this thread has the list, and then it must not wait for itself.
    static HAS_LIST: Cell<bool> = const { Cell::new(false) };
}

fn with_list<T>(work: impl FnOnce(&mut MutexGuard<List>) -> T) -> T {
    let mut list = LIST.lock().unwrap_or_else(PoisonError::into_inner);
    HAS_LIST.set(true);
    let result = work(&mut list);
    HAS_LIST.set(false);
    result
}

/// Removes its leftover when it is dropped.
pub(crate) struct Listed(usize);

impl Listed {
    /// Makes something and lists it, with no moment between the two at which the process could end.
    pub(crate) fn new<T>(make: impl FnOnce() -> io::Result<(Leftover, T)>) -> io::Result<(Listed, T)> {
        signals::watch();
        with_list(|list| {
            list.reserve.reserve(RESERVE_BYTES);
            list.entries.reserve(1);
            let (leftover, made) = make()?;
            list.entries.push(Some(leftover));
            Ok((Listed(list.entries.len() - 1), made))
        })
    }

    /// It has become a result, or has ended by itself.
    pub(crate) fn release(self) {
        with_list(|list| list.entries[self.0] = None);
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        with_list(|list| list.entries[self.0].take().iter().for_each(Leftover::remove));
    }
}

/// Does `work` without a signal ending the process in the middle of it.
pub(crate) fn undisturbed<T>(work: impl FnOnce() -> T) -> T {
    with_list(|_| work())
}

/// Removes all that is listed, the newest first. No other thread can make more until `end` returns.
pub(crate) fn clear_and<T>(end: impl FnOnce() -> T) -> T {
    if HAS_LIST.get() {
        return end();
    }
    with_list(|list| {
        list.reserve = Vec::new();
        list.entries.iter_mut().rev().filter_map(Option::take).for_each(|leftover| leftover.remove());
        end()
    })
}
