use std::{
    fs,
    io::{self, BufRead, Read},
    path::{Path, PathBuf},
};

use pfj_machine::LanguageServer;

use crate::{
    Exit, Outcome,
    arguments::input,
    plain,
    report::console::{self, Console},
};

/// A program has at most 32 MiB, which JSON can make several times as long.
const MAX_MESSAGE_BYTES: u64 = 256 << 20;
const MAX_HEADER_BYTES: u64 = 1 << 20;
const LENGTH_HEADER: &str = "content-length:";

/// Serve an editor with the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
#[command(
    after_help = "An editor starts this itself. docs/editors.md says how to set one up.\n\nExample:\n  pfj-machine lsp"
)]
pub(crate) struct LspCommand {
    /// Accepted because many editors pass it
    #[arg(long, hide = true)]
    stdio: bool,

    /// Accepted because the protocol lets an editor pass it. The server ends with its input, and so with the editor
    #[arg(long = "clientProcessId", hide = true, value_name = "PID")]
    client_process_id: Option<u32>,
}

impl LspCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        // Opening a pipe that has the name of a file would block the server.
        let read = |path: &Path| path.is_file().then(|| input::read_source(path).ok()).flatten();
        let mut server = LanguageServer::new(read).real_paths(|path| path.canonicalize().ok()).subfolders(subfolders);
        let mut input = io::stdin().lock();
        let failed = |error| plain(format!("cannot read standard input: {}", console::describe(&error)));
        while let Some(message) = next_message(&mut input).map_err(failed)? {
            for reply in server.handle(&message) {
                console.bytes(format!("Content-Length: {}\r\n\r\n{reply}", reply.len()).as_bytes())?;
            }
            match server.exit_code() {
                Some(0) => break,
                Some(_) => return Ok(Exit::Rejected),
                None => {}
            }
        }
        Ok(Exit::Done)
    }
}

/// Without links, which could lead round in a circle, and without the large folders that tools make.
fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let is_wanted = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let is_made = name.as_encoded_bytes().starts_with(b".") || name == "node_modules" || name == "target";
        entry.file_type().is_ok_and(|kind| kind.is_dir()) && !is_made
    };
    fs::read_dir(folder).into_iter().flatten().flatten().filter(is_wanted).map(|entry| entry.path()).collect()
}

/// The next message, or `None` at the end of the input. One whose headers are wrong is empty, which the server refuses.
fn next_message(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut has_headers) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a message with a wrong length, the rest of it stands before the next header.
        match line.rsplit_once(LENGTH_HEADER) {
            Some((_, number)) => length = number.trim().parse::<u64>().ok(),
            None if line.trim().is_empty() && has_headers => break,
            None => {}
        }
        has_headers |= !line.trim().is_empty();
    }
    let (mut message, length) = (Vec::new(), length.unwrap_or(0));
    if length <= MAX_MESSAGE_BYTES {
        input.take(length).read_to_end(&mut message)?;
    }
    Ok(Some(message))
}
