//! What the server itself says to the page. `viz/protocol-server.ts` has the same types for the scripts.

use serde::Serialize;

/// The files that `play` was given, and the variables and the rules that the page starts with.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct FilesReply {
    pub(super) version: u64,
    /// There are none if the page has this version already.
    pub(super) files: Option<Vec<DiskFile>>,
    pub(super) variables: String,
    pub(super) book: Option<&'static str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct DiskFile {
    pub(super) name: String,
    /// The last text that could be read.
    pub(super) text: String,
    /// Why it cannot be read now.
    pub(super) problem: Option<String>,
}

/// A line that a worker sends before its reply, or in place of it.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub(super) enum WorkerNotice {
    Progress(WorkDone),
    Error(&'static str),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct WorkDone {
    pub(super) steps: u64,
    pub(super) bytes: u64,
}

pub(super) fn json(reply: &impl Serialize) -> String {
    serde_json::to_string(reply).expect("a reply has only what JSON can hold")
}

#[cfg(test)]
#[path = "../../../../viz/protocol.rs"]
mod protocol;

#[test]
fn the_page_has_the_types_of_the_servers_protocol() {
    protocol::Protocol::default().with::<FilesReply>().with::<WorkerNotice>().assert_is_in("viz/protocol-server.ts");
}
