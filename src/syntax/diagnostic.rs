//! One shape for every message: a cause, the places it concerns, and a hint.

use std::fmt;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{
    lexer,
    source::{Place, SourceMap, Span},
};
use crate::words::printable;

/// Past this many, messages are counted and not kept.
const MAX_KEPT: usize = 100;
/// Of a line much longer than this, only the part around the caret is rendered.
const LINE_BYTES: usize = 400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    Note,
}

/// A message before it is tied to its sources. The first label is its place.
#[derive(Debug, Clone)]
pub(crate) struct Message {
    severity: Severity,
    cause: String,
    labels: Vec<(Span, String)>,
    hints: Vec<String>,
    /// What some of the hints are about, by their positions.
    topics: Vec<(usize, Topic)>,
    /// Most messages have none, and errors are passed around by value.
    fix: Option<Box<Fix>>,
}

/// An edit that does what a hint says.
#[derive(Debug, Clone)]
pub(crate) struct Fix {
    pub(crate) title: String,
    pub(crate) span: Span,
    pub(crate) text: String,
}

/// What a hint is about, where the best advice depends on the tool that shows it.
///
/// The library knows no flags, commands or buttons, so its own wording is general. A caller that has them can say more
/// with [`Diagnostics::reword`].
///
/// ```
/// # use pfj_machine::*;
/// let errors = Program::parse("x").unwrap_err().reword(|topic, hint| match topic {
///     Topic::FreeVariable(name) => format!("add `{name}` under Variables"),
///     _ => hint.into(),
/// });
/// assert_eq!(errors.iter().next().unwrap().hints(), ["add `x` under Variables"]);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// A free variable of this name could be declared.
    FreeVariable(String),
    /// A main expression could be given.
    MainExpression,
    /// The program could have several files.
    Files,
    /// The [`Example`](crate::Example) of this name shows how it is done.
    Example(&'static str),
    /// Assignment could be [in place](crate::Assignment::InPlace).
    InPlace,
}

impl Message {
    pub(crate) fn new(severity: Severity, span: Span, cause: impl Into<String>) -> Self {
        Self {
            severity,
            cause: cause.into(),
            labels: vec![(span, String::new())],
            hints: Vec::new(),
            topics: Vec::new(),
            fix: None,
        }
    }

    pub(crate) fn error(span: Span, cause: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, cause)
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    pub(crate) fn span(&self) -> Span {
        self.labels[0].0
    }

    /// How many places it points at.
    pub(crate) fn places(&self) -> usize {
        self.labels.len()
    }

    /// The words beside the caret.
    pub(crate) fn label(mut self, text: impl Into<String>) -> Self {
        self.labels[0].1 = text.into();
        self
    }

    /// Another place that bears on the message.
    pub(crate) fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub(crate) fn hint(self, text: impl Into<String>) -> Self {
        self.hint_if(Some(text.into()))
    }

    /// Says what the last hint is about.
    pub(crate) fn about(mut self, topic: Topic) -> Self {
        self.topics.extend(self.hints.len().checked_sub(1).map(|last| (last, topic)));
        self
    }

    pub(crate) fn hint_if(mut self, text: Option<String>) -> Self {
        self.hints.extend(text);
        self
    }

    pub(crate) fn fix(self, title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        Self { fix: Some(Box::new(Fix { title: title.into(), span, text: text.into() })), ..self }
    }

    pub(crate) fn within(self, sources: &SourceMap) -> Diagnostic {
        Diagnostic { message: self, sources: sources.clone() }
    }
}

/// An error, warning or explanation. It prints with its source line and a caret.
///
/// Its parts can also be read one by one, for an editor.
///
/// ```
/// # use pfj_machine::*;
/// let errors = Program::parse("class Apple { }\nnew Aple()").unwrap_err();
/// let error = errors.iter().next().unwrap();
/// assert_eq!((error.message(), &*error.hints()[0]), ("there is no class `Aple`", "did you mean `Apple`?"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Diagnostic {
    message: Message,
    sources: SourceMap,
}

impl Diagnostic {
    /// An error that concerns no place, so that a caller's own messages have the same shape.
    pub fn error(message: impl Into<String>) -> Self {
        Message::error(Span::NOWHERE, message).within(&SourceMap::default())
    }

    /// Adds a hint.
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { message: self.message.hint(hint), ..self }
    }

    /// The cause, in one sentence.
    pub fn message(&self) -> &str {
        &self.message.cause
    }

    /// Where the caret points, if the message concerns a place.
    pub fn place(&self) -> Option<Place> {
        self.sources.place(self.message.labels[0].0)
    }

    pub(crate) fn located(&self) -> (&SourceMap, Span) {
        (&self.sources, self.message.labels[0].0)
    }

    /// The words beside the caret.
    pub(crate) fn label(&self) -> Option<&str> {
        Some(self.message.labels[0].1.as_str()).filter(|label| !label.is_empty())
    }

    /// The other places that bear on it, each with its words.
    pub(crate) fn other_places(&self) -> &[(Span, String)] {
        &self.message.labels[1..]
    }

    /// The edit that would put it right. A misspelt name is the last word of the message's place.
    pub(crate) fn fix(&self) -> Option<Fix> {
        self.message.fix.as_deref().cloned().or_else(|| {
            let (meant, span) = (self.hints().iter().find_map(|hint| name_meant(hint))?, self.message.labels[0].0);
            let (source, range) = self.sources.locate(span)?;
            let start = span.start + lexer::tokens(&source.text()[range]).last()?.span.start;
            Some(Fix { title: format!("Change to `{meant}`"), span: Span { start, ..span }, text: meant.into() })
        })
    }

    /// Whether this is an error.
    pub fn is_error(&self) -> bool {
        self.message.severity == Severity::Error
    }

    /// Whether it only explains, and finds no fault.
    pub(crate) fn is_note(&self) -> bool {
        self.message.severity == Severity::Note
    }

    /// What to do about it.
    pub fn hints(&self) -> &[String] {
        &self.message.hints
    }

    /// As it prints, with or without a terminal's colours.
    pub fn render(&self, colour: bool) -> String {
        let level = match self.message.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message.cause)));
        // Labels on one line share a snippet, and a snippet is that line alone, however large the file.
        let mut snippets = Vec::<(usize, Option<Origin>, Snippet<Annotation>)>::new();
        for (index, (span, text)) in self.message.labels.iter().enumerate() {
            let Some((source, range)) = self.sources.locate(*span) else { continue };
            let (line, whole) = source.line_at(range.start);
            let shown = source.around(range.start, whole.clone(), LINE_BYTES);
            let within = range.start - shown.start..range.end.min(shown.end) - shown.start;
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let annotation = kind.span(within).label((!text.is_empty()).then(|| printable(text)));
            let key = span.start as usize - range.start + shown.start;
            if let Some((_, _, snippet)) = snippets.iter_mut().find(|(other, ..)| *other == key) {
                *snippet = snippet.clone().annotation(annotation);
                continue;
            }
            let snippet = Snippet::source(&source.text()[shown.clone()]).line_start(line + 1).annotation(annotation);
            // In a part of a line, the renderer would count the column from the wrong start.
            let column = self.sources.place(*span).filter(|_| shown != whole).map(|place| place.column);
            let origin = column.map(|column| Origin::path(source.shown_name()).line(line + 1).char_column(column));
            snippets.push((
                key,
                origin.clone(),
                if origin.is_some() { snippet } else { snippet.path(source.shown_name()) },
            ));
        }
        let has_place = !snippets.is_empty();
        for (_, origin, snippet) in snippets {
            group = group.elements(origin).element(snippet);
        }
        let hints = self.message.hints.iter().map(|hint| printable(hint));
        let groups = match has_place {
            false => [group]
                .into_iter()
                .chain(hints.map(|hint| Group::with_title(Level::HELP.primary_title(hint))))
                .collect(),
            true => vec![group.elements(hints.map(|hint| Level::HELP.message(hint)))],
        };
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        groups.into_iter().map(|group| renderer.render(&[group])).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The messages about one input, in source order.
///
/// All independent errors are reported at once, and none is caused by another.
///
/// ```
/// # use pfj_machine::*;
/// assert_eq!(Program::parse("class A { Nope f  A m() { nope } }").unwrap_err().iter().count(), 2);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    items: Vec<Diagnostic>,
    omitted: usize,
}

impl Diagnostics {
    /// An error that concerns no place.
    pub(crate) fn plain(cause: impl Into<String>) -> Self {
        Message::error(Span::NOWHERE, cause).into()
    }

    /// Replaces each hint that has a [`Topic`] by what `wording` makes of the two.
    pub fn reword(mut self, wording: impl Fn(&Topic, &str) -> String) -> Self {
        for Message { hints, topics, .. } in self.items.iter_mut().map(|item| &mut item.message) {
            topics.drain(..).for_each(|(index, topic)| hints[index] = wording(&topic, &hints[index]));
        }
        self
    }

    /// These, and then `others`.
    pub(crate) fn followed_by(mut self, others: impl Iterator<Item = Diagnostic>) -> Self {
        self.items.extend(others.take(MAX_KEPT));
        self
    }

    /// Adds a hint to the last message.
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.items.last_mut().into_iter().zip([hint]).for_each(|(last, hint)| last.message.hints.push(hint.into()));
        self
    }

    /// The messages. At most a hundred errors and a hundred warnings are kept.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.items.iter()
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// As it prints, with or without a terminal's colours.
    pub fn render(&self, colour: bool) -> String {
        let mut parts: Vec<String> = self.items.iter().map(|item| item.render(colour)).collect();
        if self.omitted > 0 {
            parts.push(format!("... and {} more", self.omitted));
        }
        parts.join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(item: Diagnostic) -> Self {
        Self { items: vec![item], omitted: 0 }
    }
}

impl From<Message> for Diagnostics {
    fn from(message: Message) -> Self {
        message.within(&SourceMap::default()).into()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}

/// Gathers messages while an input is read.
#[derive(Default)]
pub(crate) struct Report {
    kept: Vec<Message>,
    errors: usize,
    warnings: usize,
}

impl Report {
    /// For a reading whose errors nobody will see. None of them is worded.
    pub(crate) fn unread() -> Report {
        Report { errors: MAX_KEPT, ..Report::default() }
    }

    /// `message` is called only while errors are still kept, since a hint can cost a search.
    pub(crate) fn error(&mut self, message: impl FnOnce() -> Message) {
        self.errors += 1;
        if self.errors <= MAX_KEPT {
            self.kept.push(message());
        }
    }

    pub(crate) fn errors(&self) -> usize {
        self.errors
    }

    pub(crate) fn warning(&mut self, message: impl FnOnce() -> Message) {
        self.warnings += 1;
        if self.warnings <= MAX_KEPT {
            self.kept.push(message());
        }
    }

    /// The warnings, or everything if there is an error.
    pub(crate) fn finish(mut self, sources: &SourceMap) -> Result<Diagnostics, Diagnostics> {
        self.kept.sort_by_key(|message| message.labels[0].0.start);
        let omitted = self.errors + self.warnings - self.kept.len();
        let all =
            Diagnostics { items: self.kept.into_iter().map(|message| message.within(sources)).collect(), omitted };
        if self.errors > 0 { Err(all) } else { Ok(all) }
    }
}

/// The name in a hint from [`did_you_mean`](crate::words::did_you_mean).
fn name_meant(hint: &str) -> Option<&str> {
    hint.strip_prefix("did you mean `")?.strip_suffix("`?")
}

/// The first few of `items`, with commas.
pub(crate) fn listed(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 8;
    let mut items: Vec<String> = items.into_iter().take(SHOWN + 1).map(|item| item.as_ref().into()).collect();
    if let Some(extra) = items.get_mut(SHOWN) {
        *extra = "...".into();
    }
    items.join(", ")
}
