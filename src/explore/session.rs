//! A program that is built up entry by entry, with named terms and one reduction in progress.

use super::reduction::Reduction;
use crate::{
    machine::{Limit, Limits, Machine, Options, Status, Strategy, trace::SNAPSHOT_BYTES},
    program::{Input, Names, Program, Term},
    syntax::{
        diagnostic::{Diagnostic, Diagnostics},
        lexer::{self, Kind},
        source::Source,
    },
    term::{assignment::Assignment, book::Book},
};

/// The state of a REPL, without its terminal: a program that can be changed, terms with names, a strategy, and the
/// [`Reduction`] that is being stepped through.
///
/// A change that is refused leaves everything as it was. A reduction keeps the classes that it started with, and a named
/// term is checked again wherever it is used.
///
/// ```
/// # use pfj_machine::*;
/// let input = Input::new().file(Example::named("peano").unwrap().source());
/// let mut session = Session::new(input, Strategy::Lazy, &Limits::default())?;
/// session.define("class Two extends Succ { }")?;
/// let two = session.read("Two(Succ(Zero))")?.mains()[0].clone();
/// session.name("two", two)?;
/// session.run(&session.read("two.add(Zero)")?.mains()[0]);
/// assert_eq!(session.read("it")?.mains()[0].to_string(), "new Succ(new Succ(new Zero()))");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug)]
pub struct Session {
    input: Input,
    program: Program,
    names: Names,
    options: Options,
    limits: Limits,
    reduction: Option<Reduction>,
}

/// What messages call the text of an entry.
const ENTRY: &str = "input";
/// The name of the last result.
const IT: &str = "it";

/// What a person has typed so far, going by its tokens alone.
///
/// ```
/// # use pfj_machine::Entry;
/// assert_eq!(Entry::of("class A { } new A()"), Entry::Classes { classes: "class A { }", rest: "new A()" });
/// assert!(Entry::is_unfinished("new Pair(null,"));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry<'a> {
    /// Only spaces and comments.
    Empty,
    /// One or more classes.
    Classes {
        /// Their text.
        classes: &'a str,
        /// What follows them.
        rest: &'a str,
    },
    /// Anything else.
    Expression,
}

impl<'a> Entry<'a> {
    /// What `text` starts with.
    pub fn of(text: &'a str) -> Entry<'a> {
        if lexer::tokens(text).next().is_none() {
            return Entry::Empty;
        } else if lexer::tokens(text).take(3).all(|token| token.text != "class") {
            return Entry::Expression;
        }
        // From its first label on, an expression has braces too.
        let braces = lexer::tokens(text).take_while(|token| token.text != "#").filter(|token| token.text == "}");
        let (classes, rest) = text.split_at(braces.last().map_or(text.len(), |brace| brace.span.end as usize));
        Entry::Classes { classes, rest: rest.trim_start().trim_start_matches(';') }
    }

    /// Whether `text` goes on in another line: a bracket or a comment is open, or a class has no body yet.
    pub fn is_unfinished(text: &str) -> bool {
        let (mut depth, mut needs_body) = (0, false);
        for token in lexer::tokens(text) {
            match token.text {
                _ if token.kind == Kind::UnclosedComment => return true,
                "class" => needs_body = true,
                "{" => (depth, needs_body) = (depth + 1, false),
                "(" => depth += 1,
                "}" | ")" => depth -= 1,
                _ => {}
            }
        }
        depth > 0 || needs_body
    }
}

fn allowed(options: Options, program: &Program) -> Options {
    if program.assignment() == Assignment::InPlace { options.strategy(Strategy::Strict) } else { options }
}

impl Session {
    /// Checks `input`, which may be empty. The limits hold for each run or move on its own.
    pub fn new(input: Input, options: impl Into<Options>, limits: &Limits) -> Result<Session, Diagnostics> {
        let (program, limits) = (input.check()?, limits.clone());
        let options = allowed(options.into(), &program);
        Ok(Session { input, program, names: Names::new(), options, limits, reduction: None })
    }

    /// The program as it is now.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Adds classes, which replace any of the same names.
    pub fn define(&mut self, classes: &str) -> Result<(), Diagnostics> {
        self.change(self.input.clone().redefine(Source::new(ENTRY, classes)))
    }

    /// Declares a free variable as [`Input::variable`] does, in the place of any of that name.
    pub fn declare(&mut self, declaration: &str) -> Result<(), Diagnostics> {
        self.change(self.input.clone().redeclare(declaration))
    }

    /// Replaces the program's files. What has been defined and declared since stays.
    pub fn set_files(&mut self, files: impl IntoIterator<Item = Source>) -> Result<(), Diagnostics> {
        self.change(files.into_iter().fold(self.input.clone().without_files(), Input::file))
    }

    /// Holds the program to another book, or to none, with its usual strategy. That ends the reduction in progress.
    pub fn set_book(&mut self, book: Option<Book>) -> Result<(), Diagnostics> {
        self.change_rules(self.input.clone().book(book))
    }

    /// The same for what an assignment does. See [`Input::assignment`].
    pub fn set_assignment(&mut self, assignment: Assignment) -> Result<(), Diagnostics> {
        self.change_rules(self.input.clone().assignment(assignment))
    }

    fn change_rules(&mut self, input: Input) -> Result<(), Diagnostics> {
        self.change(input)?;
        self.options = self.options.strategy(Strategy::allowed(self.program.book(), self.program.assignment())[0]);
        self.reduction = None;
        Ok(())
    }

    fn change(&mut self, input: Input) -> Result<(), Diagnostics> {
        (self.program, self.input) = (input.check()?, input);
        Ok(())
    }

    /// [`Program::with_main`], for an expression that can use the named terms.
    pub fn read(&self, expression: &str) -> Result<Program, Diagnostics> {
        self.program.with_main_using(Source::new(ENTRY, expression), &self.names)
    }

    /// Gives a term a name, which must not be that of a class or a variable.
    pub fn name(&mut self, name: &str, term: Term) -> Result<(), Diagnostics> {
        let refusal = if !lexer::tokens(name).next().is_some_and(|token| token.is_name() && token.text == name) {
            "cannot be a name"
        } else if self.program.classes().chain(self.program.variables()).any(|taken| taken == name) {
            "is already a class or a variable"
        } else {
            self.names.insert(name.into(), term);
            return Ok(());
        };
        Err(Diagnostic::error(format!("`{name}` {refusal}")).with_hint("choose another name").into())
    }

    /// The named terms, in the order of their names.
    pub fn names(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.names.iter().map(|(name, term)| (name.as_str(), term))
    }

    /// Reduces `term`. If the run ends, its result is named `it`; if that is too large to read, nothing is.
    pub fn run(&mut self, term: &Term) -> (Machine, Status) {
        let mut machine = Machine::new(term, self.options);
        let status = machine.run(&self.limits);
        if !matches!(status, Status::Limit(_)) {
            self.names.remove(IT);
            let result =
                machine.term_within(usize::try_from(self.limits.memory / SNAPSHOT_BYTES).unwrap_or(usize::MAX));
            self.names.extend(result.graph.is_whole().then(|| (IT.into(), result)));
        }
        (machine, status)
    }

    /// How terms are reduced.
    pub fn options(&self) -> Options {
        self.options
    }

    /// Reduces in another way from now on, in the reduction in progress too.
    pub fn switch(&mut self, options: impl Into<Options>) -> Result<(), Limit> {
        let options = allowed(options.into(), &self.program);
        self.reduction.iter_mut().try_for_each(|reduction| reduction.switch(options))?;
        self.options = options;
        Ok(())
    }

    /// Starts stepping through `term`.
    pub fn start(&mut self, term: &Term) -> Result<&mut Reduction, Limit> {
        Ok(self.reduction.insert(Reduction::new(term, self.options, &self.limits)?))
    }

    /// The reduction in progress.
    pub fn reduction(&self) -> Option<&Reduction> {
        self.reduction.as_ref()
    }

    /// The reduction in progress, to be moved.
    pub fn reduction_mut(&mut self) -> Option<&mut Reduction> {
        self.reduction.as_mut()
    }
}
