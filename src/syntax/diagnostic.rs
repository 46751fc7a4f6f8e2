//! One shape for every message: a cause, the places it concerns, and a hint.

use std::{borrow::Cow, fmt};

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::source::{Place, SourceMap, Span};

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
}

impl Message {
    pub(crate) fn new(severity: Severity, span: Span, cause: impl Into<String>) -> Self {
        Self { severity, cause: cause.into(), labels: vec![(span, String::new())], hints: Vec::new() }
    }

    pub(crate) fn error(span: Span, cause: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, cause)
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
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

    pub(crate) fn hint_if(mut self, text: Option<String>) -> Self {
        self.hints.extend(text);
        self
    }

    pub(crate) fn within(self, sources: &SourceMap) -> Diagnostic {
        Diagnostic { message: self, sources: sources.clone() }
    }
}

/// An error, warning or explanation. It prints with its source line and a caret.
#[derive(Debug, Clone)]
pub struct Diagnostic {
    message: Message,
    sources: SourceMap,
}

impl Diagnostic {
    /// The cause, in one sentence.
    pub fn message(&self) -> &str {
        &self.message.cause
    }

    /// Where the caret points, if the message concerns a place.
    pub fn place(&self) -> Option<Place> {
        self.sources.place(self.message.labels[0].0)
    }

    /// Whether this is an error.
    pub fn is_error(&self) -> bool {
        self.message.severity == Severity::Error
    }

    pub(crate) fn hints(&self) -> &[String] {
        &self.message.hints
    }

    pub(crate) fn render(&self, colour: bool) -> String {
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

    pub(crate) fn with_hint(mut self, hint: &str) -> Self {
        self.items.last_mut().into_iter().for_each(|last| last.message.hints.push(hint.into()));
        self
    }

    /// For a place where something is asked for in other words than on the command line.
    pub(crate) fn reworded(mut self, from: &str, to: &str) -> Self {
        self.items.iter_mut().flat_map(|item| &mut item.message.hints).for_each(|hint| *hint = hint.replace(from, to));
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

    pub(crate) fn render(&self, colour: bool) -> String {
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

/// Lines of text with a visible sign for each other control character, which a terminal would obey.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_control =
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let sign = |c: char| match c {
        _ if !is_control(c) => c,
        '\0'..' ' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ => char::REPLACEMENT_CHARACTER,
    };
    if text.contains(is_control) { text.chars().map(sign).collect() } else { text.into() }
}

/// A hint that names the candidate nearest to `name`, if one is near.
pub(crate) fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let length = name.chars().count();
    let allowed = if length < 3 { 0 } else { (length / 3).min(3) };
    let lower = name.to_lowercase();
    let (_, nearest) = candidates
        .into_iter()
        .filter(|other| length < 100 && *other != name && other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed)
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}

/// `1 field`, `2 fields`, `1,000 steps`.
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    let plural = if noun.ends_with(['s', 'x']) { "es" } else { "s" };
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { plural })
}

/// A number with its thousands set apart.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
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
