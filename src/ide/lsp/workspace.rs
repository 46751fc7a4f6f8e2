//! The documents that are open in the editor, and the program that each belongs to.

use std::{path::Path, sync::Arc};

use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, PublishDiagnosticsParams, Uri,
};
use serde_json::Value;

use super::{
    Code, Refusal,
    answers::{Document, Files, line_column},
    folder::{self, Membership, Read},
};
use crate::{
    ide::{Project, text::Text},
    program::Input,
    term::book::Book,
};

pub(super) struct Workspace {
    read: Read,
    /// The book for files that no `pfj.json` gives one.
    book: Option<Book>,
    open: Vec<Open>,
}

struct Open {
    uri: Uri,
    version: i32,
    text: String,
    /// Its program as it was last checked.
    checked: Option<Document>,
}

/// The byte of an editor's text that lies so many UTF-16 units in.
fn byte_at(text: &str, unit: usize) -> usize {
    let mut units = 0;
    let is_past = |&(_, letter): &(usize, char)| {
        units += letter.len_utf16();
        units > unit
    };
    text.char_indices().find(is_past).map_or(text.len(), |(byte, _)| byte)
}

impl Workspace {
    pub(super) fn new(read: Read) -> Workspace {
        Workspace { read, book: None, open: Vec::new() }
    }

    pub(super) fn configure(&mut self, options: &Value) -> Result<(), Refusal> {
        let name = options.get("book").and_then(Value::as_str).unwrap_or_default();
        self.book = folder::book_named(name).map_err(|cause| Code::InvalidParams.because(cause))?;
        Ok(())
    }

    fn position(&self, uri: &Uri) -> Result<usize, Refusal> {
        let found = self.open.iter().position(|open| open.uri == *uri);
        found.ok_or_else(|| Code::InvalidParams.because(format!("{} is not open", uri.as_str())))
    }

    pub(super) fn document(&self, uri: &Uri) -> Result<Document, Refusal> {
        let open = &self.open[self.position(uri)?];
        Ok(open.checked.clone().unwrap_or_else(|| self.program_of(open)))
    }

    pub(super) fn open(&mut self, params: DidOpenTextDocumentParams) -> Vec<PublishDiagnosticsParams> {
        let item = params.text_document;
        self.open.retain(|open| open.uri != item.uri);
        self.open.push(Open { uri: item.uri, version: item.version, text: item.text, checked: None });
        self.check(self.open.len() - 1)
    }

    pub(super) fn change(
        &mut self,
        params: DidChangeTextDocumentParams,
    ) -> Result<Vec<PublishDiagnosticsParams>, Refusal> {
        let position = self.position(&params.text_document.uri)?;
        let open = &mut self.open[position];
        (open.version, open.checked) = (params.text_document.version, None);
        for change in params.content_changes {
            let Some(range) = change.range else {
                open.text = change.text;
                continue;
            };
            let text = Text::new("", &open.text);
            let [start, end] = [range.start, range.end].map(|place| byte_at(&open.text, text.unit(line_column(place))));
            open.text.replace_range(start..end.max(start), &change.text);
        }
        Ok(self.check(position))
    }

    /// The file's messages are withdrawn, and the rest of its program goes back to what is on disk.
    pub(super) fn close(&mut self, params: DidCloseTextDocumentParams) -> Vec<PublishDiagnosticsParams> {
        let uri = params.text_document.uri;
        self.open.retain(|open| open.uri != uri);
        let mut published = vec![PublishDiagnosticsParams::new(uri.clone(), Vec::new(), None)];
        let had_it = |open: &Open| open.checked.as_ref().is_some_and(|document| document.files.uris.contains(&uri));
        if let Some(position) = self.open.iter().position(had_it) {
            published.extend(self.check(position));
        }
        published
    }

    /// For when a file on disk may have changed.
    pub(super) fn check_all(&mut self) -> Vec<PublishDiagnosticsParams> {
        self.open.iter_mut().for_each(|open| open.checked = None);
        let mut published = Vec::new();
        for position in 0..self.open.len() {
            if self.open[position].checked.is_none() {
                published.extend(self.check(position));
            }
        }
        published
    }

    /// Checks the program of an open document, and gives the messages for it and for each other open file of that program.
    fn check(&mut self, position: usize) -> Vec<PublishDiagnosticsParams> {
        let (changed, mut published) = (self.program_of(&self.open[position]), Vec::new());
        for number in 0..self.open.len() {
            let open = &self.open[number];
            let has_changed_file = |document: &Document| document.files.uris.contains(&self.open[position].uri);
            // A file may be listed in several programs and belongs to the first, so each looks for its own.
            let document = if number == position {
                changed.clone()
            } else if changed.files.uris.contains(&open.uri) || open.checked.as_ref().is_some_and(has_changed_file) {
                self.program_of(open)
            } else {
                continue;
            };
            published.push(PublishDiagnosticsParams::new(open.uri.clone(), document.diagnostics(), Some(open.version)));
            self.open[number].checked = Some(document);
        }
        published
    }

    fn program_of(&self, open: &Open) -> Document {
        let (path, mut problems) = (folder::path_of(&open.uri), Vec::new());
        let alone = || Membership { book: self.book, files: Vec::new() };
        let found = path.as_deref().map(|path| folder::membership(path, &self.read, self.book));
        let Membership { book, files } = found.unwrap_or_else(|| Ok(alone())).unwrap_or_else(|problem| {
            problems.push(problem);
            alone()
        });
        let (mut uris, mut texts) = (Vec::new(), Vec::new());
        for file in &files {
            match self.text_of(file) {
                Some((uri, text)) => {
                    uris.push(uri);
                    texts.push(text);
                }
                None => problems.push(format!("cannot read {}, which pfj.json lists with this file", file.display())),
            }
        }
        let file = uris.iter().position(|uri| *uri == open.uri).unwrap_or_else(|| {
            uris.push(open.uri.clone());
            texts.push(Text::new(path.as_deref().and_then(Path::to_str).unwrap_or(open.uri.as_str()), &open.text));
            uris.len() - 1
        });
        let input = texts.iter().fold(Input::new().book(book), |input, text| input.file(text.source.clone()));
        Document { files: Arc::new(Files { project: Project::new(texts, input), uris, problems }), file }
    }

    /// A file as the editor has it or, if it is not open, as it is on disk.
    fn text_of(&self, path: &Path) -> Option<(Uri, Text)> {
        let name = path.to_string_lossy();
        match self.open.iter().find(|open| folder::path_of(&open.uri).as_deref() == Some(path)) {
            Some(open) => Some((open.uri.clone(), Text::new(&name, &open.text))),
            None => Some((folder::uri_of(path)?, Text::new(&name, &(self.read)(path)?.as_written()))),
        }
    }
}
