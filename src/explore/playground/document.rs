//! The texts in the page's editor: checking them, colouring them, and pointing into them.

use serde::Deserialize;

use super::{
    OrRefusal, Refusal,
    replies::{CheckReply, EditorMessage, ListedMethod, QuickFix, RangeEdit, SourceFile, Stretch, TextRange},
};
use crate::{
    book::{Untyped, tree::Tree},
    ide::{
        Location, Project,
        highlight::{Highlight, Role},
        text::Text,
    },
    program::{Input, Program, Term, table::Method},
    syntax::{
        diagnostic::{Diagnostic, Diagnostics, Topic},
        lexer,
        source::{Source, SourceMap, Span},
    },
    term::{assignment::Assignment, book::Book, print::Style},
};

/// A longer text is not coloured, and no more methods are listed.
const COLOURED_BYTES: usize = 300_000;
pub(super) const LISTED_METHODS: usize = 5_000;
const LISTED_MAINS: usize = 100;

#[derive(Debug, Default, Deserialize, PartialEq)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub(super) struct Document {
    #[cfg_attr(test, ts(type = "readonly SourceFile[]"))]
    files: Vec<SourceFile>,
    /// Unless it is blank, it replaces the main expressions.
    expression: String,
    /// Declarations, set apart by `;`.
    pub(super) variables: String,
    /// Which of several main expressions is meant.
    main: usize,
    /// The name of a textbook, or `in-place` for pFJ with that assignment. Otherwise the rules are the paper's.
    #[cfg_attr(test, ts(optional, as = "Option<String>"))]
    book: String,
}

#[derive(Debug)]
pub(super) struct CheckedDocument {
    pub(super) document: Document,
    /// Its texts are the files, and then the expression.
    pub(super) project: Project,
}

/// The library's hints, in the terms of the page.
pub(super) fn reworded(diagnostics: Diagnostics) -> Diagnostics {
    diagnostics.reword(|topic, hint| match topic {
        Topic::FreeVariable(name) => format!("declare it under Variables, as `{name}:CLASS`"),
        Topic::MainExpression => format!("{hint}, or under Expression"),
        Topic::Files => "remove this line, and open all the program's files together".into(),
        Topic::InPlace => format!("{hint}; for that, choose the rules `in place` at the top"),
        Topic::Example(name) => format!("{hint}; see the example `{name}`"),
    })
}

impl CheckedDocument {
    pub(super) fn new(document: Document) -> CheckedDocument {
        let mut texts: Vec<_> = document.files.iter().map(|file| Text::new(&file.name, &file.text)).collect();
        let mut input = texts.iter().fold(Input::new(), |input, text| input.file(text.source.clone()));
        texts.push(Text::new("expression", &document.expression));
        if lexer::tokens(&document.expression).next().is_some() {
            input = input.main(texts[texts.len() - 1].source.clone());
        }
        let variables = document.variables.split(';').filter(|text| !text.trim().is_empty());
        let input = variables.fold(input, |input, text| input.declaration(Source::new("variables", text)));
        let input =
            input.book(Book::named(&document.book)).assignment(Assignment::named(&document.book).unwrap_or_default());
        CheckedDocument { document, project: Project::new(texts, input) }
    }

    pub(super) fn book(&self) -> OrRefusal<Book> {
        self.project
            .input
            .dialect
            .book
            .ok_or_else(|| Refusal("This needs a textbook's rules. Choose TAPL or IPW.".into()))
    }

    /// The program, even if it is ill typed, and its chosen main expression.
    pub(super) fn untyped(&self) -> OrRefusal<(Untyped, Option<Tree>)> {
        let program = self.project.input.untyped(self.book()?)?;
        let mains = program.mains();
        Ok((program, mains.get(self.document.main).or(mains.first()).cloned()))
    }

    pub(super) fn program(&self) -> OrRefusal<&Program> {
        self.project.outcome.as_ref().map_err(|errors| errors.clone().into())
    }

    pub(super) fn main(&self) -> OrRefusal<&Term> {
        let mains = self.program()?.mains();
        let none =
            || Refusal("There is nothing to run yet. Type an expression, or write one after the last class.".into());
        mains.get(self.document.main).or(mains.first()).ok_or_else(none)
    }

    /// An expression to set beside the main one.
    pub(super) fn other(&self, text: &str) -> OrRefusal<Term> {
        Ok(self.program()?.with_main(Source::new("second expression", text))?.mains()[0].clone())
    }

    /// Refuses a question that is about the paper's assignment, if that is not the one chosen.
    pub(super) fn copying(&self) -> OrRefusal<&Self> {
        match self.project.input.dialect.assignment {
            Assignment::Copy => Ok(self),
            Assignment::InPlace => {
                Err(Refusal("This is about the paper's assignment, which copies. Choose pFJ.".into()))
            }
        }
    }

    /// Which of the editor's texts a span lies in, and where.
    pub(super) fn range(&self, sources: &SourceMap, span: Span) -> Option<TextRange> {
        Some(self.text_range(&self.project.locate(sources, span)?))
    }

    pub(super) fn text_range(&self, Location { file, range }: &Location) -> TextRange {
        let units = self.project.texts[*file].units(range.clone());
        TextRange { text: *file, from: units.start, to: units.end }
    }

    /// Where each word or comment of a text starts and ends, and its class in the page's style sheet.
    fn colours(&self, file: usize) -> Vec<Stretch> {
        let text = &self.project.texts[file];
        if self.project.texts.iter().any(|text| text.source.text().len() > COLOURED_BYTES) {
            return Vec::new();
        }
        let colour = |highlight: Highlight| {
            let look = match highlight.role {
                Role::Keyword => "keyword",
                Role::Comment => "comment",
                Role::Class => "class",
                Role::Field | Role::Method => "member",
                Role::Parameter | Role::Variable => "name",
            };
            let units = text.units(highlight.range);
            Stretch { from: units.start, to: units.end, look }
        };
        self.project.highlights(file).into_iter().map(colour).collect()
    }

    pub(super) fn message(&self, diagnostic: &Diagnostic) -> EditorMessage {
        let (sources, span) = diagnostic.located();
        let fix = diagnostic.fix().and_then(|fix| {
            let edit = RangeEdit { range: self.range(sources, fix.span)?, text: fix.text.clone() };
            Some(QuickFix { title: fix.title.clone(), edit })
        });
        let label = diagnostic.label().map(String::from);
        EditorMessage {
            is_error: diagnostic.is_error(),
            is_hint: diagnostic.is_note(),
            text: diagnostic.message().into(),
            hints: label.into_iter().chain(diagnostic.hints().iter().cloned()).collect(),
            place: diagnostic.place().map(|place| place.short()),
            range: self.range(sources, span),
            fix,
        }
    }

    pub(super) fn report(&self) -> CheckReply {
        let messages = reworded(self.project.messages());
        let program = self.project.outcome.as_ref().ok();
        let mains = program.iter().flat_map(|program| program.mains()).take(LISTED_MAINS);
        CheckReply {
            colours: (0..self.project.texts.len()).map(|file| self.colours(file)).collect(),
            messages: messages.iter().map(|message| self.message(message)).collect(),
            is_valid: program.is_some(),
            methods: program.map(|program| self.methods(program)),
            mains: mains.map(|main| main.show(Style::BRIEF.compact(true))).collect(),
        }
    }

    fn methods(&self, Program { scope, .. }: &Program) -> Vec<ListedMethod> {
        let listed = |method: &Method| ListedMethod {
            name: scope.table.method_name(method),
            range: self.range(&scope.sources, method.span),
        };
        scope.table.methods().iter().take(LISTED_METHODS).map(listed).collect()
    }
}
