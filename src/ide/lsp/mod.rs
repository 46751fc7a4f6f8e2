//! The Language Server Protocol: which messages are answered, and what the server remembers between them.

mod answers;
mod client;
mod edits;
mod folder;
mod uri;
mod workspace;

use std::{
    fmt,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
};

use lsp_types::{
    notification::{self as told, Notification},
    request::{self as asked, Request},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use self::{answers::Document, folder::Disk, uri::Spellings, workspace::Workspace};
use crate::syntax::source::Source;

/// A language server, without its input and output: it turns each message of the protocol into those that answer it.
///
/// ```
/// # use pfj_machine::*;
/// let mut server = LanguageServer::new(|_path| None);
/// server.handle(br#"{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}"#);
/// let sent = server.handle(
///     br#"{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument":
///          {"uri": "file:///a.fj", "languageId": "pfj", "version": 1, "text": "new Nope()"}}}"#,
/// );
/// assert!(sent[0].contains("there is no class `Nope`"));
/// ```
pub struct LanguageServer {
    phase: Phase,
    workspace: Workspace,
    spellings: Spellings,
    /// What is to be sent besides the reply to the message at hand.
    outbox: Vec<String>,
    /// How many requests the server itself has made.
    requests: u64,
}

/// The editor is asked to say when these change. Files of other names are still read afresh for each answer.
const WATCHED: [&str; 3] = ["**/*.fj", "**/*.pfj", "**/pfj.json"];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Uninitialised,
    Running,
    ShutDown,
    Exited { was_shut_down: bool },
}

/// The protocol's codes for errors.
#[derive(Debug, Clone, Copy)]
enum Code {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    InternalError = -32603,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

struct Refusal {
    code: Code,
    message: String,
}

impl Code {
    fn because(self, message: impl Into<String>) -> Refusal {
        Refusal { code: self, message: message.into() }
    }
}

fn parsed<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params).map_err(|error| Code::InvalidParams.because(error.to_string()))
}

/// A request's result, as JSON text. A large one is written in a fraction of the time that building a [`Value`] takes.
struct Written(String);

fn written(result: impl Serialize) -> Result<Written, Refusal> {
    serde_json::to_string(&result).map(Written).map_err(|error| Code::InternalError.because(error.to_string()))
}

fn response(id: &Value, outcome: Result<Written, Refusal>) -> String {
    match outcome {
        Ok(Written(result)) => format!(r#"{{"jsonrpc":"2.0","id":{id},"result":{result}}}"#),
        Err(Refusal { code, message }) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } }).to_string()
        }
    }
}

fn notification<N: Notification>(params: N::Params) -> String {
    json!({ "jsonrpc": "2.0", "method": N::METHOD, "params": params }).to_string()
}

impl LanguageServer {
    /// A server that gets from `read` the files that are not open in the editor: `pfj.json`, and those that it names.
    pub fn new(read: impl Fn(&Path) -> Option<Source> + Send + 'static) -> LanguageServer {
        let disk = Disk { read: Box::new(read), resolve: Box::new(|_| None), subfolders: Box::new(|_| Vec::new()) };
        let (workspace, spellings) = (Workspace::new(disk), Spellings::default());
        LanguageServer { phase: Phase::Uninitialised, workspace, spellings, outbox: Vec::new(), requests: 0 }
    }

    /// Gives the server the one name of each file, as [`std::fs::canonicalize`] does. Without it, a file that is reached through
    /// a symbolic link is taken for another.
    #[must_use]
    pub fn real_paths(mut self, resolve: impl Fn(&Path) -> Option<PathBuf> + Send + 'static) -> LanguageServer {
        self.workspace.disk.resolve = Box::new(resolve);
        self
    }

    /// Gives the server the folders within a folder, so that a rename finds each `pfj.json` in the editor's workspace. Without
    /// it, only those above the open files and their programs are found.
    #[must_use]
    pub fn subfolders(mut self, list: impl Fn(&Path) -> Vec<PathBuf> + Send + 'static) -> LanguageServer {
        self.workspace.disk.subfolders = Box::new(list);
        self
    }

    /// The messages to send after `message`, as JSON without the protocol's headers. A reply comes first, and a bad message
    /// gets an error for one.
    pub fn handle(&mut self, message: &[u8]) -> Vec<String> {
        let reply = self.reply(message);
        reply.into_iter().chain(self.outbox.drain(..)).map(|message| self.spellings.restore(message)).collect()
    }

    fn reply(&mut self, message: &[u8]) -> Option<String> {
        let mut message = match serde_json::from_slice::<Value>(message) {
            Ok(message) => message,
            Err(error) => return Some(response(&Value::Null, Err(Code::ParseError.because(error.to_string())))),
        };
        message.pointer_mut("/params/textDocument/uri").into_iter().for_each(|uri| self.spellings.mend(uri));
        message.pointer_mut("/params/arguments/0/uri").into_iter().for_each(|uri| self.spellings.mend(uri));
        let (id, params) = (message.get("id").cloned(), message.get_mut("params").map(Value::take).unwrap_or_default());
        let Some(method) = message.get("method").and_then(Value::as_str) else {
            let is_response = message.get("result").or(message.get("error")).is_some();
            let refusal = Err(Code::InvalidRequest.because("a message must be an object with a `method`"));
            return (!is_response).then(|| response(&id.unwrap_or_default(), refusal));
        };
        let failed = || Code::InternalError.because(format!("the server failed on {method}"));
        if let Some(id) = id {
            let outcome = catch_unwind(AssertUnwindSafe(|| self.request(method, params)));
            return Some(response(&id, outcome.unwrap_or_else(|_| Err(failed()))));
        }
        // The protocol has no reply to a notification, so a bad one is logged.
        let outcome = catch_unwind(AssertUnwindSafe(|| self.notified(method, params)));
        let refusal = outcome.unwrap_or_else(|_| Err(failed())).err()?;
        let (typ, message) = (lsp_types::MessageType::ERROR, format!("{method}: {}", refusal.message));
        Some(notification::<told::LogMessage>(lsp_types::LogMessageParams { typ, message }))
    }

    /// Makes a request of the editor. Its answer is of no use to the server.
    fn ask<R: Request>(&mut self, params: Value) {
        self.requests += 1;
        let request = json!({ "jsonrpc": "2.0", "id": self.requests, "method": R::METHOD, "params": params });
        self.outbox.push(request.to_string());
    }

    fn refresh(&mut self) {
        self.outbox.extend(self.workspace.refresh().into_iter().map(notification::<told::PublishDiagnostics>));
    }

    /// Once the editor has said `exit`, the code that the protocol asks the process to end with.
    pub fn exit_code(&self) -> Option<u8> {
        let Phase::Exited { was_shut_down } = self.phase else { return None };
        Some(u8::from(!was_shut_down))
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Written, Refusal> {
        match (self.phase, method) {
            (Phase::Uninitialised, asked::Initialize::METHOD) => {
                self.workspace.configure(&params)?;
                self.phase = Phase::Running;
                let info = json!({ "name": "pfj-machine", "version": env!("CARGO_PKG_VERSION") });
                written(json!({ "capabilities": self.workspace.client.offer(), "serverInfo": info }))
            }
            (Phase::Uninitialised, _) => {
                Err(Code::ServerNotInitialized.because("the first request must be `initialize`"))
            }
            (Phase::Running, asked::Initialize::METHOD) => {
                Err(Code::InvalidRequest.because("the server is initialised already"))
            }
            (Phase::Running, asked::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                written(Value::Null)
            }
            (Phase::Running, _) => self.question(method, params),
            _ => Err(Code::InvalidRequest.because("the server has been shut down")),
        }
    }

    fn question(&mut self, method: &str, params: Value) -> Result<Written, Refusal> {
        match method {
            asked::HoverRequest::METHOD => self.about::<asked::HoverRequest>(params, Document::hover),
            asked::Completion::METHOD => self.about::<asked::Completion>(params, Document::completion),
            asked::SignatureHelpRequest::METHOD => {
                self.about::<asked::SignatureHelpRequest>(params, Document::signature)
            }
            asked::GotoDefinition::METHOD => self.about::<asked::GotoDefinition>(params, Document::definition),
            asked::GotoImplementation::METHOD => self.about::<asked::GotoImplementation>(params, Document::overrides),
            asked::References::METHOD => self.about::<asked::References>(params, Document::references),
            asked::DocumentSymbolRequest::METHOD => {
                self.about::<asked::DocumentSymbolRequest>(params, Document::symbols)
            }
            asked::SemanticTokensFullRequest::METHOD => {
                self.about::<asked::SemanticTokensFullRequest>(params, Document::tokens)
            }
            asked::CodeActionRequest::METHOD => self.across::<asked::CodeActionRequest>(params, Workspace::fixes),
            asked::PrepareRenameRequest::METHOD => {
                self.about::<asked::PrepareRenameRequest>(params, Document::renamable)
            }
            asked::Rename::METHOD => self.across::<asked::Rename>(params, Workspace::rename),
            asked::ExecuteCommand::METHOD => {
                let edit = self.workspace.commanded(parsed(params)?)?;
                self.ask::<asked::ApplyWorkspaceEdit>(json!({ "edit": edit }));
                written(Value::Null)
            }
            asked::Formatting::METHOD => self.about::<asked::Formatting>(params, Document::format),
            _ => Err(Code::MethodNotFound.because(format!("there is no method {method}"))),
        }
    }

    /// Answers a request about one document.
    fn about<R: Request>(
        &mut self,
        params: Value,
        answer: fn(&Document, R::Params) -> Result<R::Result, Refusal>,
    ) -> Result<Written, Refusal> {
        self.across::<R>(params, |_, document, params| answer(document, params))
    }

    /// The same, where other programs that have the file matter too.
    fn across<R: Request>(
        &mut self,
        params: Value,
        answer: impl Fn(&Workspace, &Document, R::Params) -> Result<R::Result, Refusal>,
    ) -> Result<Written, Refusal> {
        let uri = parsed(params.pointer("/textDocument/uri").cloned().unwrap_or_default())?;
        self.refresh();
        written(answer(&self.workspace, &self.workspace.document(&uri)?, parsed(params)?)?)
    }

    fn notified(&mut self, method: &str, params: Value) -> Result<(), Refusal> {
        match method {
            told::Exit::METHOD => self.phase = Phase::Exited { was_shut_down: self.phase == Phase::ShutDown },
            _ if self.phase != Phase::Running => {}
            told::Initialized::METHOD if self.workspace.client.can_watch_files => {
                let options = json!({ "watchers": WATCHED.map(|pattern| json!({ "globPattern": pattern })) });
                let wanted =
                    json!({ "id": "files", "method": told::DidChangeWatchedFiles::METHOD, "registerOptions": options });
                self.ask::<asked::RegisterCapability>(json!({ "registrations": [wanted] }));
            }
            told::DidOpenTextDocument::METHOD => self.workspace.open(parsed(params)?),
            told::DidChangeTextDocument::METHOD => self.workspace.change(parsed(params)?)?,
            told::DidCloseTextDocument::METHOD => {
                self.outbox.push(notification::<told::PublishDiagnostics>(self.workspace.close(parsed(params)?)));
            }
            _ => {}
        }
        if self.phase == Phase::Running {
            self.refresh();
        }
        Ok(())
    }
}

impl fmt::Debug for LanguageServer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("LanguageServer").field("phase", &self.phase).finish_non_exhaustive()
    }
}
