//! Running the binary as a user does.

#![allow(unsafe_code, reason = "it makes system calls around a child process")]

use std::{
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use serde_json::Value;

pub(crate) const EDGES: &str = "tests/cases/edges.pfj";
/// `compare` stops a run after 2 s unless it is told otherwise, and on a busy computer any run may take that long.
pub(crate) const NO_CLOCK: &str = "--timeout=1h";

#[derive(Debug)]
pub(crate) struct Output {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Output {
    pub(crate) fn lines(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {self:?}")))
            .collect()
    }

    pub(crate) fn json(&self) -> Value {
        let [object] = self.lines().try_into().unwrap_or_else(|_| panic!("not one line: {self:?}"));
        object
    }

    /// Everything that the user sees.
    pub(crate) fn shown(&self) -> String {
        format!("{}{}exit {}", self.out, self.err, self.code)
    }
}

/// `tests/platforms` names a script here, which runs the binary of another platform.
fn binary() -> PathBuf {
    std::env::var_os("PFJ_TESTED").unwrap_or(env!("CARGO_BIN_EXE_pfj-machine").into()).into()
}

pub(crate) fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(binary());
    command.args(arguments).env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR").env_remove("NO_COLOR");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // The tests may be run as a background job, whose children would ignore the interrupts that they are sent.
    #[cfg(unix)]
    // SAFETY: `signal` may be called between a fork and an exec.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(
            &mut command,
            || Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL)),
        );
    }
    command
}

pub(crate) fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // A command that refuses its input may not read it all.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let (out, err) = (text(output.stdout), text(output.stderr));
    assert!(!err.contains("panicked"), "{err}");
    Output { code: output.status.code().unwrap_or_else(|| panic!("killed by {}: {err}", output.status)), out, err }
}

pub(crate) fn pfj(arguments: &[&str]) -> Output {
    finish(&mut command(arguments), "")
}

/// Runs with `program` on standard input.
pub(crate) fn pfj_on(program: impl AsRef<[u8]>, arguments: &[&str]) -> Output {
    finish(command(arguments).arg("-"), program)
}

/// Runs on `expr` with the classes of `edges.pfj`.
pub(crate) fn on_edges(expr: &str, arguments: &[&str]) -> Output {
    pfj(&[arguments, &[EDGES, "-e", expr]].concat())
}

pub(crate) fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

pub(crate) fn example_names() -> Vec<String> {
    pfj(&["examples"]).out.lines().map(|line| line.split(' ').next().unwrap().into()).collect()
}

pub(crate) fn numeral(number: usize) -> String {
    format!("{}new Zero(){}", "new Succ(".repeat(number), ")".repeat(number))
}

/// The texts of an SVG document, which must be well formed.
pub(crate) fn svg_texts(svg: &str) -> Vec<String> {
    roxmltree::Document::parse(svg)
        .unwrap()
        .descendants()
        .filter(|node| node.is_text())
        .filter_map(|node| node.text().map(String::from))
        .collect()
}

/// The path of a small program that once showed a fault.
pub(crate) fn fault(name: &str) -> String {
    format!("tests/cases/faults/{name}.pfj")
}

/// Runs a line of the shell, with the binary on its path and both streams in `out`.
#[cfg(unix)]
pub(crate) fn shell(line: &str, folder: &Path) -> Output {
    let binaries = binary().with_file_name("");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("exec 2>&1; {line}")])
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    finish(
        shell
            .current_dir(folder)
            .env("NO_COLOR", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped()),
        "",
    )
}
