//! The Language Server Protocol: which messages are answered, and what the server remembers between them.

mod answers;
mod folder;
mod workspace;

use std::{
    fmt,
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use lsp_types::{
    notification::{self as told, Notification},
    request::{self as asked, Request},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use self::{answers::Document, workspace::Workspace};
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
}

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
        LanguageServer { phase: Phase::Uninitialised, workspace: Workspace::new(Box::new(read)) }
    }

    /// The messages to send after `message`, as JSON without the protocol's headers. A bad message gets an error in reply.
    pub fn handle(&mut self, message: &[u8]) -> Vec<String> {
        let mut message = match serde_json::from_slice::<Value>(message) {
            Ok(message) => message,
            Err(error) => return vec![response(&Value::Null, Err(Code::ParseError.because(error.to_string())))],
        };
        let (id, params) = (message.get("id").cloned(), message.get_mut("params").map(Value::take).unwrap_or_default());
        let Some(method) = message.get("method").and_then(Value::as_str) else {
            let is_response = message.get("result").or(message.get("error")).is_some();
            let refusal = Err(Code::InvalidRequest.because("a message must be an object with a `method`"));
            return Vec::from_iter((!is_response).then(|| response(&id.unwrap_or_default(), refusal)));
        };
        let failed = || Code::InternalError.because(format!("the server failed on {method}"));
        if let Some(id) = id {
            let outcome = catch_unwind(AssertUnwindSafe(|| self.request(method, params)));
            return vec![response(&id, outcome.unwrap_or_else(|_| Err(failed())))];
        }
        // The protocol has no reply to a notification, so a bad one is logged.
        catch_unwind(AssertUnwindSafe(|| self.notified(method, params)))
            .unwrap_or_else(|_| Err(failed()))
            .unwrap_or_else(|refusal| {
                let (typ, message) = (lsp_types::MessageType::ERROR, format!("{method}: {}", refusal.message));
                vec![notification::<told::LogMessage>(lsp_types::LogMessageParams { typ, message })]
            })
    }

    /// Once the editor has said `exit`, the code that the protocol asks the process to end with.
    pub fn exit_code(&self) -> Option<u8> {
        let Phase::Exited { was_shut_down } = self.phase else { return None };
        Some(u8::from(!was_shut_down))
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Written, Refusal> {
        match (self.phase, method) {
            (Phase::Uninitialised, asked::Initialize::METHOD) => {
                self.workspace.configure(params.get("initializationOptions").unwrap_or(&Value::Null))?;
                self.phase = Phase::Running;
                let info = json!({ "name": "pfj-machine", "version": env!("CARGO_PKG_VERSION") });
                written(json!({ "capabilities": answers::capabilities(), "serverInfo": info }))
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
            asked::CodeActionRequest::METHOD => self.about::<asked::CodeActionRequest>(params, Document::fixes),
            asked::PrepareRenameRequest::METHOD => {
                self.about::<asked::PrepareRenameRequest>(params, Document::renamable)
            }
            asked::Rename::METHOD => self.about::<asked::Rename>(params, Document::rename),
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
        let uri = parsed(params.pointer("/textDocument/uri").cloned().unwrap_or_default())?;
        written(answer(&self.workspace.document(&uri)?, parsed(params)?)?)
    }

    fn notified(&mut self, method: &str, params: Value) -> Result<Vec<String>, Refusal> {
        let published = match method {
            told::Exit::METHOD => {
                self.phase = Phase::Exited { was_shut_down: self.phase == Phase::ShutDown };
                Vec::new()
            }
            _ if self.phase != Phase::Running => Vec::new(),
            told::DidOpenTextDocument::METHOD => self.workspace.open(parsed(params)?),
            told::DidChangeTextDocument::METHOD => self.workspace.change(parsed(params)?)?,
            told::DidCloseTextDocument::METHOD => self.workspace.close(parsed(params)?),
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => self.workspace.check_all(),
            _ => Vec::new(),
        };
        Ok(published.into_iter().map(notification::<told::PublishDiagnostics>).collect())
    }
}

impl fmt::Debug for LanguageServer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("LanguageServer").field("phase", &self.phase).finish_non_exhaustive()
    }
}
