//! The texts in the page's editor: checking them, colouring them, and pointing into them.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Refusal, Reply};
use crate::{
    book::{Untyped, tree::Tree},
    program::{Input, Program, Term, table::Method},
    syntax::{
        diagnostic::{Diagnostic, Diagnostics, Topic},
        encoding::tidied_length,
        lexer::{self, Kind},
        source::{Source, SourceMap, Span},
    },
    term::book::Book,
};

/// A longer text is not coloured, and no more methods are listed.
const COLOURED_BYTES: usize = 300_000;
pub(super) const LISTED_METHODS: usize = 5_000;

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default)]
pub(super) struct Document {
    files: Vec<File>,
    /// Unless it is blank, it replaces the main expressions.
    expression: String,
    /// Declarations, set apart by `;`.
    variables: String,
    /// Which of several main expressions is meant.
    main: usize,
    /// The name of a textbook. Otherwise the rules are pFJ's.
    book: String,
}

#[derive(Debug, Deserialize, PartialEq)]
struct File {
    name: String,
    text: String,
}

#[derive(Debug)]
pub(super) struct Checked {
    pub(super) document: Document,
    /// The files, and then the expression.
    texts: Vec<Text>,
    input: Input,
    outcome: Result<Program, Diagnostics>,
}

/// A source, and how its offsets become those of the editor. The editor counts UTF-16 units, and still has the
/// characters that a source drops.
#[derive(Debug)]
struct Text {
    source: Source,
    /// After each character that is not plain ASCII: the offset in the source, and that in the editor.
    shifts: Vec<(usize, usize)>,
}

impl Text {
    fn new(name: &str, text: &str) -> Text {
        let (mut shifts, mut bytes, mut units) = (Vec::new(), 0, 0);
        for (at, letter) in text.char_indices() {
            units += letter.len_utf16();
            if letter.is_ascii() && letter != '\x1a' && !text[at..].starts_with("\r\n") {
                bytes += 1;
            } else {
                bytes += if letter == '\r' { 0 } else { tidied_length(letter) };
                shifts.push((bytes, units));
            }
        }
        Text { source: Source::new(name, text), shifts }
    }

    fn offset(&self, byte: usize) -> usize {
        let before = self.shifts[..self.shifts.partition_point(|&(at, _)| at <= byte)].last();
        before.map_or(byte, |&(at, units)| units + byte - at)
    }

    /// Where each token or comment starts and ends, and its class in the page's style sheet.
    fn colours(&self) -> Vec<(usize, usize, &'static str)> {
        let (text, mut colours, mut end) = (self.source.text(), Vec::new(), 0);
        let mut tokens = lexer::tokens(text).take_while(|_| text.len() <= COLOURED_BYTES).peekable();
        let mut add = |from: usize, to: usize, class| colours.push((self.offset(from), self.offset(to), class));
        let mut follows_dot = false;
        while let Some(token) = tokens.next() {
            let start = token.span.start as usize;
            if !text[end..start].trim().is_empty() {
                add(end, start, "comment");
            }
            end = token.span.end as usize;
            let class = match token.kind {
                Kind::Word if !token.is_name() || matches!(token.text, "super" | "public" | "private" | "final") => {
                    "keyword"
                }
                Kind::Omega => "keyword",
                Kind::Word if !follows_dot && token.text.starts_with(char::is_uppercase) => "class",
                Kind::Word if follows_dot || tokens.peek().is_some_and(|next| next.text == "(") => "member",
                Kind::Word => "name",
                Kind::UnclosedComment => "comment",
                _ => "",
            };
            follows_dot = token.text == ".";
            if !class.is_empty() {
                add(start, end, class);
            }
        }
        if text.len() <= COLOURED_BYTES && !text[end..].trim().is_empty() {
            add(end, text.len(), "comment");
        }
        colours
    }
}

/// The library's hints, in the terms of the page.
pub(super) fn reworded(diagnostics: Diagnostics) -> Diagnostics {
    diagnostics.reword(|topic, hint| match topic {
        Topic::FreeVariable(name) => format!("declare it under Variables, as `{name}:CLASS`"),
        Topic::MainExpression => format!("{hint}, or under Expression"),
        Topic::Files => "remove this line, and open all the program's files together".into(),
        Topic::Example(name) => format!("{hint}; see the example `{name}`"),
    })
}

impl Checked {
    pub(super) fn new(document: Document) -> Checked {
        let mut texts: Vec<_> = document.files.iter().map(|file| Text::new(&file.name, &file.text)).collect();
        let mut input = texts.iter().fold(Input::new(), |input, text| input.file(text.source.clone()));
        texts.push(Text::new("expression", &document.expression));
        if lexer::tokens(&document.expression).next().is_some() {
            input = input.main(texts[texts.len() - 1].source.clone());
        }
        let variables = document.variables.split(';').filter(|text| !text.trim().is_empty());
        let input = variables.fold(input, |input, text| input.declaration(Source::new("variables", text)));
        let input = input.book(Book::named(&document.book));
        Checked { document, texts, outcome: input.check(), input }
    }

    pub(super) fn book(&self) -> Reply<Book> {
        self.input.dialect.book.ok_or_else(|| Refusal("This needs a textbook's rules. Choose TAPL or IPW.".into()))
    }

    /// The program, even if it is ill typed, and its chosen main expression.
    pub(super) fn untyped(&self) -> Reply<(Untyped, Option<Tree>)> {
        let program = self.input.untyped(self.book()?)?;
        let mains = program.mains();
        Ok((program, mains.get(self.document.main).or(mains.first()).cloned()))
    }

    pub(super) fn program(&self) -> Reply<&Program> {
        self.outcome.as_ref().map_err(|errors| errors.clone().into())
    }

    pub(super) fn main(&self) -> Reply<&Term> {
        let mains = self.program()?.mains();
        let none =
            || Refusal("There is nothing to run yet. Type an expression, or write one after the last class.".into());
        mains.get(self.document.main).or(mains.first()).ok_or_else(none)
    }

    /// Which of the editor's texts a span lies in, and where.
    pub(super) fn range(&self, sources: &SourceMap, span: Span) -> Option<[usize; 3]> {
        let (index, (source, range)) = (sources.position(span)?, sources.locate(span)?);
        let text = self.texts.get(index).filter(|text| text.source.name() == source.name())?;
        Some([index, text.offset(range.start), text.offset(range.end)])
    }

    pub(super) fn message(&self, diagnostic: &Diagnostic) -> Value {
        let (sources, span) = diagnostic.located();
        json!({
            "isError": diagnostic.is_error(),
            "text": diagnostic.message(),
            "hints": Vec::from_iter(diagnostic.label().into_iter().chain(diagnostic.hints().iter().map(String::as_str))),
            "place": diagnostic.place().map(|place| place.short()),
            "range": self.range(sources, span),
        })
    }

    /// All that the editor shows beside the text.
    pub(super) fn report(&self) -> Value {
        let messages = reworded(self.outcome.as_ref().map_or_else(Clone::clone, |program| program.warnings().clone()));
        let mut report = json!({
            "colours": Vec::from_iter(self.texts.iter().map(Text::colours)),
            "messages": Vec::from_iter(messages.iter().map(|message| self.message(message))),
            "isValid": self.outcome.is_ok(),
        });
        if let Ok(Program { scope, .. }) = &self.outcome {
            let method = |it: &Method| json!({ "name": scope.table.method_name(it), "range": self.range(&scope.sources, it.span) });
            report["methods"] = scope.table.methods().iter().take(LISTED_METHODS).map(method).collect();
        }
        let brief = |main: &Term| main.show(crate::term::print::Style::BRIEF.compact(true));
        report["mains"] = self.outcome.iter().flat_map(|program| program.mains()).take(100).map(brief).collect();
        report
    }
}
