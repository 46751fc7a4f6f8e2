//! Timing whole processes.

#![allow(unsafe_code, reason = "it asks the system what a child has used")]

use std::{
    io::Read,
    process::{Command, Stdio},
    time::Instant,
};

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_pfj-machine");

pub(crate) struct Measured {
    pub(crate) seconds: f64,
    /// The peak resident size.
    pub(crate) mebibytes: f64,
    pub(crate) code: i32,
    pub(crate) output: String,
}

#[expect(clippy::zombie_processes, reason = "`wait4` reaps the child, and gives its peak memory too")]
pub(crate) fn measure(command: &mut Command) -> Measured {
    let start = Instant::now();
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    // A child starts with its parent's peak, so only the start of a long output is kept.
    let (mut pipe, mut output) = (child.stdout.take().unwrap(), Vec::new());
    pipe.by_ref().take(1 << 16).read_to_end(&mut output).unwrap();
    std::io::copy(&mut pipe, &mut std::io::sink()).unwrap();
    let mut status = 0;
    // SAFETY: `rusage` is plain data, both pointers are valid, and nothing else waits for this child.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert!(libc::wait4(child.id() as i32, &mut status, 0, &mut usage) > 0);
        usage
    };
    assert!(libc::WIFEXITED(status), "{command:?} was killed");
    let unit = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
    let (seconds, output) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output).into());
    Measured { seconds, mebibytes: usage.ru_maxrss as f64 / unit, code: libc::WEXITSTATUS(status), output }
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Whether the words after `--` on the command line, if there are any besides programs, include `name`.
pub(crate) fn is_chosen(name: &str) -> bool {
    let words: Vec<_> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-') && !word.ends_with(".pfj")).collect();
    words.is_empty() || words.iter().any(|word| word == name)
}

pub(crate) fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
