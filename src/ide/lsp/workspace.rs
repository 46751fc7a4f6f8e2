//! The documents that are open in the editor, and the program that each belongs to.
//!
//! An editor need not say when a file changes on disk. So before each answer, all that the programs depend on is read again,
//! and a program is checked anew if any of that differs.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, PublishDiagnosticsParams, Uri,
};
use serde_json::Value;

use super::{
    Code, Refusal,
    answers::{Document, Files, line_column},
    client::Client,
    folder::{self, Disk, ListedFile, Listing},
    uri::{path_of, uri_of},
};
use crate::{
    ide::{Project, text::Text},
    program::Input,
    term::book::Book,
};

pub(super) struct Workspace {
    pub(super) disk: Disk,
    pub(super) client: Client,
    /// The book for files that no `pfj.json` gives one.
    book: Option<Book>,
    /// The folders that the editor has open.
    roots: Vec<PathBuf>,
    open: Vec<Open>,
}

struct Open {
    uri: Uri,
    /// A text that is no file has none.
    path: Option<PathBuf>,
    /// Tells it from other files, whatever name it was opened by.
    real: PathBuf,
    version: i32,
    text: Arc<str>,
    /// Its program as it was when its messages were last sent.
    checked: Option<Document>,
}

/// A file of a program, as the editor has it or, if it is not open, as it is on disk.
#[derive(PartialEq)]
pub(super) struct Member {
    pub(super) uri: Uri,
    pub(super) real: PathBuf,
    name: String,
    text: Arc<str>,
}

/// All that checking a program depends on.
#[derive(PartialEq)]
pub(super) struct Reading {
    book: Option<Book>,
    pub(super) members: Vec<Member>,
    /// What is wrong with the settings.
    pub(super) problems: Vec<String>,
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

impl Open {
    fn member(&self) -> Member {
        let name = self.path.as_deref().and_then(Path::to_str).unwrap_or(self.uri.as_str()).into();
        Member { uri: self.uri.clone(), real: self.real.clone(), name, text: self.text.clone() }
    }
}

impl Reading {
    fn position(&self, real: &Path) -> Option<usize> {
        self.members.iter().position(|member| member.real == real)
    }

    fn check(self) -> Arc<Files> {
        let texts = Vec::from_iter(self.members.iter().map(|member| Text::new(&member.name, &member.text)));
        let input = texts.iter().fold(Input::new().book(self.book), |input, text| input.file(text.source.clone()));
        Arc::new(Files { project: Project::new(texts, input), reading: self })
    }
}

impl Workspace {
    pub(super) fn new(disk: Disk) -> Workspace {
        Workspace { disk, client: Client::default(), book: None, roots: Vec::new(), open: Vec::new() }
    }

    /// Takes the parameters of `initialize`.
    pub(super) fn configure(&mut self, params: &Value) -> Result<(), Refusal> {
        let name = params["initializationOptions"]["book"].as_str().unwrap_or_default();
        self.book = folder::book_named(name).map_err(|cause| Code::InvalidParams.because(cause))?;
        self.client = Client::new(&params["capabilities"]);
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        self.roots = folders.chain([&params["rootUri"]]).filter_map(|uri| path_of(uri.as_str()?)).collect();
        self.roots.dedup();
        Ok(())
    }

    fn position(&self, uri: &Uri) -> Result<usize, Refusal> {
        let found = self.open.iter().position(|open| open.uri == *uri);
        found.ok_or_else(|| Code::InvalidParams.because(format!("{} is not open", uri.as_str())))
    }

    pub(super) fn version_of(&self, uri: &Uri) -> Option<i32> {
        Some(self.open[self.position(uri).ok()?].version)
    }

    /// As of the last [`refresh`](Self::refresh).
    pub(super) fn document(&self, uri: &Uri) -> Result<Document, Refusal> {
        let checked = self.open[self.position(uri)?].checked.clone();
        checked.ok_or_else(|| Code::InternalError.because("the file could not be checked"))
    }

    pub(super) fn open(&mut self, DidOpenTextDocumentParams { text_document: item }: DidOpenTextDocumentParams) {
        let (path, real, text) = (path_of(item.uri.as_str()), item.uri.as_str().into(), item.text.into());
        self.open.retain(|open| open.uri != item.uri);
        self.open.push(Open { uri: item.uri, path, real, version: item.version, text, checked: None });
    }

    pub(super) fn change(&mut self, params: DidChangeTextDocumentParams) -> Result<(), Refusal> {
        let position = self.position(&params.text_document.uri)?;
        let open = &mut self.open[position];
        (open.version, open.checked) = (params.text_document.version, None);
        for change in params.content_changes {
            let Some(range) = change.range else {
                open.text = change.text.into();
                continue;
            };
            let text = Text::new("", &open.text);
            let [start, end] = [range.start, range.end].map(|place| byte_at(&open.text, text.unit(line_column(place))));
            open.text = [&open.text[..start], &change.text, &open.text[end.max(start)..]].concat().into();
        }
        Ok(())
    }

    /// Gives what withdraws the file's messages.
    pub(super) fn close(&mut self, params: DidCloseTextDocumentParams) -> PublishDiagnosticsParams {
        self.open.retain(|open| open.uri != params.text_document.uri);
        PublishDiagnosticsParams::new(params.text_document.uri, Vec::new(), None)
    }

    /// Brings every open document up to date, and gives the messages of those whose program has changed.
    pub(super) fn refresh(&mut self) -> Vec<PublishDiagnosticsParams> {
        for open in &mut self.open {
            open.path.iter().for_each(|path| open.real = self.disk.real_path(path));
        }
        let mut published = Vec::new();
        for position in 0..self.open.len() {
            let open = &self.open[position];
            let reading = self.reading_for(open);
            if open.checked.as_ref().is_some_and(|document| document.files.reading == reading) {
                continue;
            }
            let file = reading.position(&open.real).expect("a document is in its own program");
            let known = self.open.iter().flat_map(|other| &other.checked).find(|it| it.files.reading == reading);
            let files = known.map_or_else(|| reading.check(), |document| document.files.clone());
            let (document, version) = (Document { files, file, client: self.client }, open.version);
            let version = self.client.has_versioned_messages.then_some(version);
            published.push(PublishDiagnosticsParams::new(open.uri.clone(), document.diagnostics(), version));
            self.open[position].checked = Some(document);
        }
        published
    }

    fn reading_for(&self, open: &Open) -> Reading {
        let alone = Listing { book: self.book, files: Vec::new() };
        let mut reading = match open.path.as_deref().map(|path| self.disk.program_of(path, self.book)) {
            Some(Ok(listing)) => self.read(&listing),
            Some(Err(problem)) => Reading { problems: vec![problem], ..self.read(&alone) },
            None => self.read(&alone),
        };
        // The file may also be open under another name.
        match reading.position(&open.real) {
            Some(position) => reading.members[position] = open.member(),
            None => reading.members.push(open.member()),
        }
        reading
    }

    fn read(&self, listing: &Listing) -> Reading {
        let mut reading = Reading { book: listing.book, members: Vec::new(), problems: Vec::new() };
        for file in &listing.files {
            match self.member(file) {
                Some(member) => reading.members.push(member),
                None => reading.problems.push(format!("cannot read {}, which pfj.json lists", file.path.display())),
            }
        }
        reading
    }

    fn member(&self, ListedFile { path, real }: &ListedFile) -> Option<Member> {
        self.open.iter().find(|open| open.real == *real).map(Open::member).or_else(|| {
            let (name, text) = (path.to_string_lossy().into(), (self.disk.read)(path)?.as_written().into());
            Some(Member { uri: uri_of(path)?, real: real.clone(), name, text })
        })
    }

    /// Every program that can be found from a document, from the other open ones and from the editor's folders.
    pub(super) fn programs_near(&self, document: &Document) -> Result<Vec<Listing>, String> {
        let uris = document.members().iter().map(|member| &member.uri).chain(self.open.iter().map(|open| &open.uri));
        let paths = uris.filter_map(|uri| path_of(uri.as_str()));
        let files = Vec::from_iter(paths.flat_map(|path| [self.disk.real_path(&path), path]));
        self.disk.all_programs(&files, &self.roots, self.book)
    }

    /// A program as seen from the file of `document`, or else from its first. It is `None` for that document's own.
    pub(super) fn other_program(&self, listing: &Listing, document: &Document) -> Option<Document> {
        let reading = Some(self.read(listing)).filter(|reading| *reading != document.files.reading)?;
        let file = reading.position(&document.members()[document.file].real).unwrap_or(0);
        Some(Document { files: reading.check(), file, client: self.client })
    }

    /// Why it is not certain what the texts of a program are.
    pub(super) fn doubt_about(&self, program: &Document) -> Option<String> {
        let is_open_twice = |member: &&Member| self.open.iter().filter(|open| open.real == member.real).count() > 1;
        let twice = program.members().iter().find(is_open_twice);
        let twice = twice.map(|member| format!("{} is open under two names; close one of them", member.name));
        program.files.reading.problems.first().cloned().or(twice)
    }
}
