//! The formatter. It changes only the white space between tokens and comments, so it can lose neither.
//!
//! Each class, member and main expression starts a line. Within an expression the writer's line breaks stay, and a body
//! that has any gets its braces on lines of their own. Nothing depends on the width of a line, so formatting twice changes
//! nothing more.

use std::{ops::Range, sync::Arc};

use hashbrown::HashSet;

use crate::syntax::{
    ast::{Arena, Extent, Member},
    diagnostic::{Diagnostics, Report},
    lexer::{self, Token},
    parser::Parser,
    source::{Source, SourceMap, Span},
};

const INDENT: usize = 2;
/// A term can be nested far more deeply than is worth showing.
const MAX_INDENT: usize = 60;

/// A [`Source`] in the standard layout.
///
/// ```
/// # use pfj_machine::*;
/// let formatted = Source::new("a.fj", "class A{A f;/* kept */A m( ){this . f}}").formatted()?;
/// assert!(formatted.is_changed);
/// assert_eq!(formatted.bytes, b"class A {\n  A f; /* kept */\n  A m() { this.f }\n}\n");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Formatted {
    /// The file, in its own encoding and with its own line endings.
    pub bytes: Vec<u8>,
    /// Whether the layout was any different.
    pub is_changed: bool,
}

impl Source {
    /// This text in the standard layout. Only white space changes. It must parse, but need not be well typed.
    pub fn formatted(&self) -> Result<Formatted, Diagnostics> {
        let (changes, original) = (changes(self)?, self.original());
        let (mut reader, mut bytes, mut done) = (original.reader(), Vec::new(), 0);
        for Change { gap, spaces } in &changes {
            bytes.extend(reader.excerpt(std::mem::replace(&mut done, gap.end)..gap.start).bytes);
            bytes.extend(original.encode(spaces).unwrap_or_default());
        }
        bytes.extend(reader.excerpt(done..self.text().len()).bytes);
        Ok(Formatted { bytes, is_changed: !changes.is_empty() })
    }
}

/// White space to put in the place of other white space.
pub(crate) struct Change {
    pub(crate) gap: Range<usize>,
    pub(crate) spaces: String,
}

/// What must change for `source` to have the standard layout, in order.
pub(crate) fn changes(source: &Source) -> Result<Vec<Change>, Diagnostics> {
    let (mut sources, mut report, text) = (SourceMap::default(), Report::default(), source.text());
    Parser::new(text, sources.add(Arc::new(source.clone()))?).file(&Arena::new(), &mut report);
    report.finish(&sources)?;

    let tokens: Vec<_> = lexer::tokens(text).collect();
    let (items, mut layout) = (items(text, &tokens), Layout::new(text, &tokens));
    let first_line = source.original().reader().excerpt(0..text.find('\n').map_or(0, |end| end + 1)).text;
    let newline = ["\r\n", "\r"].into_iter().find(|ending| first_line.contains(ending)).unwrap_or("\n");
    let (mut changes, mut previous) = (Vec::new(), None);
    let mut change = |gap: Range<usize>, spaces: String| {
        changes.extend((text[gap.clone()] != spaces).then(|| Change { gap, spaces: spaces.replace('\n', newline) }));
    };
    for item in &items {
        let gap = previous.map_or(0, |it: &Item| it.range.end)..item.range.start;
        change(gap.clone(), layout.before(item, previous, text[gap].matches('\n').count()));
        previous = Some(item);
    }
    change(previous.map_or(0, |last| last.range.end)..text.len(), previous.map_or("", |_| "\n").into());
    Ok(changes)
}

/// A token or a comment.
struct Item<'a> {
    range: Range<usize>,
    text: &'a str,
    is_name: bool,
    /// The token itself or, for a comment, the next one. The end of the file has none.
    token: Option<&'a Token<'a>>,
}

impl Item<'_> {
    fn is_comment(&self) -> bool {
        self.text.starts_with('/')
    }
}

fn items<'a>(text: &'a str, tokens: &'a [Token<'a>]) -> Vec<Item<'a>> {
    let (mut items, mut end) = (Vec::new(), 0);
    for token in tokens.iter().map(Some).chain([None]) {
        let range = token.map_or(text.len()..text.len(), Token::range);
        for comment in lexer::comments(&text[end..range.start]) {
            let range = end + comment.start..end + comment.end;
            items.push(Item { text: &text[range.clone()], range, is_name: false, token });
        }
        end = range.end;
        items.extend(token.map(|it| Item { range, text: it.text, is_name: it.is_name(), token }));
    }
    items
}

struct Layout {
    /// The offsets of the tokens that must start a line.
    line_starts: HashSet<u32>,
    braces: usize,
    /// For each round bracket that is open, the indentation of the line that it is on.
    brackets: Vec<usize>,
    /// That of the current line.
    indent: usize,
    /// Whether the current line has had only comments so far.
    is_only_comments: bool,
    /// Whether the last token is the name of an annotation.
    follows_annotation: bool,
}

impl Layout {
    fn new(text: &str, tokens: &[Token]) -> Layout {
        let arena = Arena::new();
        // The checker's tree lacks the body of a constructor that is not FJ's, though that is no syntax error.
        let file = Parser::new(text, 0).file_with_holes(&arena);
        let position = |offset: u32| tokens.partition_point(|token| token.span.start < offset);
        let within = |span: Span| &tokens[position(span.start)..position(span.end)];
        let mut line_starts: HashSet<_> = file.mains.iter().map(|main| main.span.start).collect();
        for class in &file.classes {
            let brace = |text| within(class.span).iter().filter(move |token| token.text == text).map(|it| it.span);
            let (open, close) = (brace("{").next().unwrap_or_default(), brace("}").next_back().unwrap_or_default());
            let (inner, members) = (&text[open.end as usize..close.start as usize], class.members());
            let is_broken = !members.is_empty() || (inner.contains('/') && inner.contains('\n'));
            line_starts.extend([class.span.start].into_iter().chain(is_broken.then_some(close.start)));
            for Extent { whole, block } in members.into_iter().map(Member::extent) {
                line_starts.insert(whole.start);
                if let Some(block) = block.filter(|it| text[it.start as usize..it.end as usize].contains('\n')) {
                    let from_brace = within(Span { start: block.start - 1, ..block });
                    let statements = from_brace.windows(2).filter(|pair| matches!(pair[0].text, "{" | ";"));
                    line_starts.extend(statements.map(|pair| pair[1].span.start).chain([block.end]));
                }
            }
        }
        Layout {
            line_starts,
            braces: 0,
            brackets: Vec::new(),
            indent: 0,
            is_only_comments: true,
            follows_annotation: false,
        }
    }

    /// The white space before `item`, where the writer had so many `newlines`.
    fn before(&mut self, item: &Item, previous: Option<&Item>, newlines: usize) -> String {
        let starts_line = item.token.is_some_and(|token| self.line_starts.contains(&token.span.start));
        let newlines = match previous {
            None => 0,
            Some(previous) if previous.text == "{" || item.text == "}" => {
                self.newlines(item, previous, starts_line, newlines).min(1)
            }
            Some(previous) => self.newlines(item, previous, starts_line, newlines).min(2),
        };
        let spaces = match previous {
            Some(_) if newlines > 0 => {
                self.indent = self.indentation(item, starts_line).min(MAX_INDENT);
                "\n".repeat(newlines) + &" ".repeat(self.indent)
            }
            Some(previous) if has_space(previous, item) => " ".into(),
            _ => String::new(),
        };
        self.is_only_comments = item.is_comment() && (newlines > 0 || self.is_only_comments);
        if !item.is_comment() {
            self.follows_annotation = previous.is_some_and(|previous| previous.text == "@");
        }
        match item.text {
            "{" => self.braces += 1,
            "}" => self.braces -= 1,
            "(" => self.brackets.push(self.indent),
            ")" => _ = self.brackets.pop(),
            _ => {}
        }
        spaces
    }

    fn newlines(&self, item: &Item, previous: &Item, starts_line: bool, written: usize) -> usize {
        match item.text {
            _ if item.is_comment() || previous.text.starts_with("//") => written,
            // A comment at the start of a line may stand before what it is about.
            _ if starts_line && !self.is_only_comments => written.max(1),
            _ if previous.is_comment() => written,
            "{" | "}" | ";" | "," if !starts_line => 0,
            _ => written,
        }
    }

    fn indentation(&self, item: &Item, starts_line: bool) -> usize {
        let base = self.braces * INDENT;
        match (item.text, self.brackets.last()) {
            ("}", _) => base - INDENT,
            (")", Some(&opened)) => opened,
            (".", Some(&opened)) => opened + 2 * INDENT,
            (_, Some(&opened)) => opened + INDENT,
            ("{", _) => base,
            // What follows `@Override` on the next line is still the start of its member.
            _ if starts_line || item.token.is_none_or(|next| next.text == "}") || self.follows_annotation => base,
            _ => base + INDENT,
        }
    }
}

fn has_space(previous: &Item, item: &Item) -> bool {
    match (previous.text, item.text) {
        _ if item.is_comment() => previous.text != "(",
        (_, "," | ";" | ")" | ".") | ("(" | "." | "@", _) => false,
        (_, "(") => !previous.is_name,
        _ => true,
    }
}
