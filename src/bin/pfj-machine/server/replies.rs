//! What the server itself says to the page. `viz/protocol.js` is generated from this file, by `tests/suite/protocol.rs`.

use serde::Serialize;

/// The files that `play` was given, and the variables and the book that the page starts with.
#[derive(Serialize)]
pub(super) struct FilesReply {
    pub(super) version: u64,
    /// There are none if the page has this version already.
    pub(super) files: Option<Vec<DiskFile>>,
    pub(super) variables: String,
    pub(super) book: Option<&'static str>,
}

#[derive(Serialize)]
pub(super) struct DiskFile {
    pub(super) name: String,
    /// The last text that could be read.
    pub(super) text: String,
    /// Why it cannot be read now.
    pub(super) problem: Option<String>,
}

/// A line that a worker sends before its reply, or in place of it.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum WorkerNotice {
    Progress(WorkDone),
    Error(&'static str),
}

#[derive(Serialize)]
pub(super) struct WorkDone {
    pub(super) steps: u64,
    pub(super) bytes: u64,
}

pub(super) fn json(reply: &impl Serialize) -> String {
    serde_json::to_string(reply).expect("a reply has only what JSON can hold")
}
