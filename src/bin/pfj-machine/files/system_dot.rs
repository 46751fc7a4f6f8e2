//! Having the installed Graphviz do a layout.

use std::{
    cell::Cell,
    io::{self, Write},
    process::{Command, Output, Stdio},
    sync::mpsc,
    time::{Duration, Instant},
};

use crate::{
    process::{
        leftovers::{Leftover, Listed},
        signals,
    },
    report::console,
    words::clipped,
};

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// From now on, a layout fails at this time, as it does at Ctrl-C.
pub(crate) fn set_deadline(deadline: Option<Instant>) {
    DEADLINE.set(deadline);
}

pub(crate) fn system_dot(dot: &str, format: &str) -> Result<String, String> {
    let failed = |cause: String| format!("Graphviz's `dot` {cause}");
    let output = run(dot, format).map_err(|error| failed(format!("cannot be run: {}", console::describe(&error))))?;
    let said = String::from_utf8_lossy(&output.stderr);
    let said = said.lines().next().map(|line| format!(": {}", clipped(line, 200))).unwrap_or_default();
    let ending = if format == "svg" { "</svg>" } else { "stop" };
    match String::from_utf8(output.stdout) {
        _ if !output.status.success() => Err(failed(format!("failed{said}"))),
        Ok(text) if text.trim_end().ends_with(ending) => Ok(text),
        _ => Err(failed(format!("gave no whole picture{said}"))),
    }
}

fn run(dot: &str, format: &str) -> io::Result<Output> {
    let mut command = Command::new("dot");
    command.arg(format!("-T{format}")).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // In a group of its own it does not get the terminal's Ctrl-C, whose effect would look like a failure.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NEW_PROCESS_GROUP);
    }
    let (listed, mut child) = Listed::new(|| command.spawn().map(|child| (Leftover::ProcessGroup(child.id()), child)))?;
    let (stdin, dot) = (child.stdin.take(), dot.to_string());
    // If it stops reading, its status or its reply says so.
    std::thread::Builder::new().spawn(move || stdin.map(|mut stdin| stdin.write_all(dot.as_bytes())))?;
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(child.wait_with_output()))?;
    while !signals::is_interrupted() && DEADLINE.get().is_none_or(|deadline| Instant::now() < deadline) {
        if let Ok(output) = receiver.recv_timeout(Duration::from_millis(50)) {
            listed.release();
            return output;
        }
    }
    Err(io::ErrorKind::Interrupted.into())
}
