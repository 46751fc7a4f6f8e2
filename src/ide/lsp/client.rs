//! What the editor has said that it understands, and what the server offers in return.

use lsp_types as lsp;
use serde_json::{Value, json};

/// In the order of [`Role`](crate::ide::highlight::Role).
const TOKEN_TYPES: [&str; 7] = ["keyword", "comment", "class", "property", "method", "parameter", "variable"];
/// The command that makes a quick fix, for an editor that cannot make one itself.
pub(super) const FIX_COMMAND: &str = "pfj.fix";

/// How a quick fix can be handed over.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Fixes {
    #[default]
    Impossible,
    /// As a command, on which the server asks the editor for the edit.
    Commands,
    Literals,
}

/// The default is an editor that has only what the protocol asks of all.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Client {
    pub(super) fixes: Fixes,
    pub(super) has_preferred_fixes: bool,
    pub(super) has_markdown: bool,
    pub(super) has_nested_symbols: bool,
    pub(super) has_label_offsets: bool,
    pub(super) has_active_parameter: bool,
    pub(super) has_related_places: bool,
    pub(super) has_versioned_messages: bool,
    pub(super) has_versioned_edits: bool,
    pub(super) can_watch_files: bool,
    can_prepare_rename: bool,
    has_tokens: bool,
}

impl Client {
    /// Whatever is missing or malformed counts as not supported.
    pub(super) fn new(capabilities: &Value) -> Client {
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let signatures = &document["signatureHelp"]["signatureInformation"];
        let formats = document["hover"]["contentFormat"].as_array();
        Client {
            fixes: match document["codeAction"]["codeActionLiteralSupport"].is_object() {
                true => Fixes::Literals,
                false if workspace["applyEdit"] == true => Fixes::Commands,
                false => Fixes::Impossible,
            },
            has_preferred_fixes: document["codeAction"]["isPreferredSupport"] == true,
            has_markdown: formats.is_some_and(|formats| formats.contains(&"markdown".into())),
            has_nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            has_label_offsets: signatures["parameterInformation"]["labelOffsetSupport"] == true,
            has_active_parameter: signatures["activeParameterSupport"] == true,
            has_related_places: document["publishDiagnostics"]["relatedInformation"] == true,
            has_versioned_messages: document["publishDiagnostics"]["versionSupport"] == true,
            has_versioned_edits: workspace["workspaceEdit"]["documentChanges"] == true,
            can_watch_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            can_prepare_rename: document["rename"]["prepareSupport"] == true,
            has_tokens: document["semanticTokens"].is_object(),
        }
    }

    /// The server's capabilities, in the forms that this editor reads.
    pub(super) fn offer(self) -> Value {
        let mut offer = json!({
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": lsp::TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "completionProvider": { "triggerCharacters": ["."] },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
            "definitionProvider": true,
            "implementationProvider": true,
            "referencesProvider": true,
            "documentSymbolProvider": true,
            "codeActionProvider": self.fixes != Fixes::Impossible,
            "renameProvider": true,
            "documentFormattingProvider": true,
        });
        match self.fixes {
            Fixes::Impossible => {}
            Fixes::Commands => offer["executeCommandProvider"] = json!({ "commands": [FIX_COMMAND] }),
            Fixes::Literals => {
                offer["codeActionProvider"] = json!({ "codeActionKinds": [lsp::CodeActionKind::QUICKFIX] })
            }
        }
        if self.can_prepare_rename {
            offer["renameProvider"] = json!({ "prepareProvider": true });
        }
        if self.has_tokens {
            let legend = json!({ "tokenTypes": TOKEN_TYPES, "tokenModifiers": ["declaration"] });
            offer["semanticTokensProvider"] = json!({ "full": true, "legend": legend });
        }
        offer
    }
}
