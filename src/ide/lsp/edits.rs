//! Renames and quick fixes. A file may be in several programs, and an edit must be right in all of them or be refused.
//!
//! A rename starts in the document's own program. Each place that it changes must then be renamed in every other program that
//! has that file, which may add places in further files, and so on until no program has a place left over.

// A `Uri` caches a part of its parse in a cell, which never changes its hash.
#![allow(clippy::mutable_key_type)]

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

use lsp_types as lsp;
use serde::{Deserialize, Serialize};

use super::{
    Code, Refusal,
    answers::{Answer, Document},
    client::{FIX_COMMAND, Fixes},
    workspace::Workspace,
};
use crate::{
    ide::{Caret, Edit},
    syntax::diagnostic::Diagnostic,
};

/// Where an edit starts. It is the same in each program that has the file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    file: PathBuf,
    offset: usize,
}

/// An edit, as the editor is to be told of it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct FileEdit {
    uri: lsp::Uri,
    /// That of the text that it is for, if the file is open.
    version: Option<i32>,
    edit: lsp::TextEdit,
}

/// A program that a rename has reached, and the places that are known to be renamed in it.
struct Reached {
    program: Document,
    covered: BTreeSet<Place>,
}

struct QuickFix {
    title: String,
    diagnostic: lsp::Diagnostic,
    edit: lsp::TextEdit,
}

impl Document {
    fn place(&self, Caret { file, offset }: Caret) -> Place {
        Place { file: self.members()[file].real.clone(), offset }
    }

    fn caret_at(&self, place: &Place) -> Option<Caret> {
        Some(Caret { file: self.members().iter().position(|member| member.real == place.file)?, offset: place.offset })
    }

    fn quick_fixes(&self) -> impl Iterator<Item = QuickFix> {
        let fix = |message: &Diagnostic| {
            let (diagnostic, fix) = (self.diagnostic(message)?, message.fix()?);
            let at = self.project().locate(message.located().0, fix.span).filter(|at| at.file == self.file)?;
            Some(QuickFix { title: fix.title, diagnostic, edit: lsp::TextEdit::new(self.range(&at), fix.text) })
        };
        Vec::from_iter(self.project().messages().iter().filter_map(fix)).into_iter()
    }

    fn file_names(&self) -> String {
        Vec::from_iter(self.project().texts.iter().map(|text| text.source.short_name())).join(", ")
    }
}

impl Workspace {
    pub(super) fn rename(&self, document: &Document, params: lsp::RenameParams) -> Answer<lsp::WorkspaceEdit> {
        let caret = document.caret(params.text_document_position.position);
        let edits =
            self.renamed(document, caret, &params.new_name).map_err(|cause| Code::RequestFailed.because(cause))?;
        Ok(Some(self.workspace_edit(edits.into_values())))
    }

    fn renamed(&self, document: &Document, caret: Caret, name: &str) -> Result<BTreeMap<Place, FileEdit>, String> {
        let (mut others, mut edits) = (self.programs_near(document)?, BTreeMap::new());
        let mut reached = vec![Reached { program: document.clone(), covered: BTreeSet::new() }];
        self.rename_in(&mut reached[0], caret, name, &mut edits)?;
        loop {
            let files = BTreeSet::from_iter(edits.keys().map(|place| &place.file));
            let sharing = others.extract_if(.., |listing| files.iter().any(|file| listing.has(file)));
            let sharing = sharing.filter_map(|listing| self.other_program(&listing, document));
            reached.extend(sharing.map(|program| Reached { program, covered: BTreeSet::new() }));
            let left_over = reached.iter_mut().find_map(|it| {
                let mut uncovered = edits.keys().filter(|&place| !it.covered.contains(place));
                let caret = uncovered.find_map(|place| it.program.caret_at(place))?;
                Some((it, caret))
            });
            let Some((other, caret)) = left_over else { return Ok(edits) };
            other.covered.insert(other.program.place(caret));
            self.rename_in(other, caret, name, &mut edits)
                .map_err(|cause| format!("in the program of {}, {cause}", other.program.file_names()))?;
        }
    }

    fn rename_in(
        &self,
        Reached { program, covered }: &mut Reached,
        caret: Caret,
        name: &str,
        edits: &mut BTreeMap<Place, FileEdit>,
    ) -> Result<(), String> {
        if let Some(doubt) = self.doubt_about(program) {
            return Err(doubt);
        }
        for Edit { at, text } in program.project().rename(caret, name)? {
            let place = program.place(Caret { file: at.file, offset: at.range.start });
            let edit = self.file_edit(&program.members()[at.file].uri, lsp::TextEdit::new(program.range(&at), text));
            covered.insert(place.clone());
            edits.entry(place).or_insert(edit);
        }
        Ok(())
    }

    /// Only those that every program with this file would make.
    pub(super) fn fixes(&self, document: &Document, params: lsp::CodeActionParams) -> Answer<lsp::CodeActionResponse> {
        let is_wanted =
            |kind: &lsp::CodeActionKind| [lsp::CodeActionKind::EMPTY, lsp::CodeActionKind::QUICKFIX].contains(kind);
        if params.context.only.is_some_and(|only| !only.iter().any(is_wanted)) {
            return Ok(Some(Vec::new()));
        }
        // Some editors send only the caret, so anywhere on the lines of the edit will do.
        let is_near = |QuickFix { edit, .. }: &QuickFix| {
            edit.range.start.line <= params.range.end.line && params.range.start.line <= edit.range.end.line
        };
        let (mut fixes, own) =
            (Vec::from_iter(document.quick_fixes().filter(is_near)), &document.members()[document.file]);
        let Some(Ok(others)) = (!fixes.is_empty()).then(|| self.programs_near(document)) else {
            return Ok(Some(Vec::new()));
        };
        for other in others.iter().filter(|it| it.has(&own.real)).filter_map(|it| self.other_program(it, document)) {
            let theirs = Vec::from_iter(other.quick_fixes().map(|fix| fix.edit));
            fixes.retain(|fix| theirs.contains(&fix.edit));
        }
        Ok(Some(fixes.into_iter().filter_map(|fix| self.action(&own.uri, fix)).collect()))
    }

    fn action(
        &self,
        uri: &lsp::Uri,
        QuickFix { title, diagnostic, edit }: QuickFix,
    ) -> Option<lsp::CodeActionOrCommand> {
        let edit = self.file_edit(uri, edit);
        Some(match self.client.fixes {
            Fixes::Impossible => return None,
            Fixes::Commands => {
                lsp::Command::new(title, FIX_COMMAND.into(), Some(vec![serde_json::to_value(edit).ok()?])).into()
            }
            Fixes::Literals => lsp::CodeActionOrCommand::CodeAction(lsp::CodeAction {
                title,
                kind: Some(lsp::CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic]),
                edit: Some(self.workspace_edit([edit])),
                is_preferred: self.client.has_preferred_fixes.then_some(true),
                ..Default::default()
            }),
        })
    }

    /// The edit that a quick fix's command stands for.
    pub(super) fn commanded(&self, mut params: lsp::ExecuteCommandParams) -> Result<lsp::WorkspaceEdit, Refusal> {
        let argument = params.arguments.pop().filter(|_| params.command == FIX_COMMAND);
        let argument = argument.ok_or_else(|| Code::InvalidParams.because("that is not a command of this server"))?;
        let edit: FileEdit = super::parsed(argument)?;
        if edit.version != self.version_of(&edit.uri) {
            return Err(Code::RequestFailed.because("the file has changed since this fix was offered"));
        }
        Ok(self.workspace_edit([edit]))
    }

    fn file_edit(&self, uri: &lsp::Uri, edit: lsp::TextEdit) -> FileEdit {
        FileEdit { uri: uri.clone(), version: self.version_of(uri), edit }
    }

    /// The edits of each file must come together. With versions, the editor itself refuses those that come too late.
    fn workspace_edit(&self, edits: impl IntoIterator<Item = FileEdit>) -> lsp::WorkspaceEdit {
        let edits = Vec::from_iter(edits);
        let files = edits.chunk_by(|a, b| a.uri == b.uri);
        let plain = |file: &[FileEdit]| Vec::from_iter(file.iter().map(|it| it.edit.clone()));
        if !self.client.has_versioned_edits {
            return lsp::WorkspaceEdit::new(files.map(|file| (file[0].uri.clone(), plain(file))).collect());
        }
        let versioned = files.map(|file| lsp::TextDocumentEdit {
            text_document: lsp::OptionalVersionedTextDocumentIdentifier {
                uri: file[0].uri.clone(),
                version: file[0].version,
            },
            edits: plain(file).into_iter().map(lsp::OneOf::Left).collect(),
        });
        lsp::WorkspaceEdit {
            document_changes: Some(lsp::DocumentChanges::Edits(versioned.collect())),
            ..Default::default()
        }
    }
}
