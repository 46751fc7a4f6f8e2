//! Marking whole answers to an exercise: every fault, and a score.

mod feedback;
pub(super) mod reduction;
mod typing;

use std::fmt;

use self::{reduction::ReductionTask, typing::TypingTask};
use super::{
    answer::{Sheet, file, terms::NoTerm},
    proof::Proof,
    tree::Tree,
};
use crate::{
    machine::{Limit, Limits},
    program::Scope,
    syntax::{diagnostic::Diagnostics, source::Source},
    term::book::Book,
};

/// No line of an answer may have more nodes, however compactly it is written.
const MAX_NODES: u64 = 20_000;
/// After so many faults, the rest of an answer is not read.
const MAX_FAULTS: usize = 200;

/// An exercise from a [`Book`], which marks answers as people type them.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().file(Example::named("pair").unwrap().source()).untyped(Book::Tapl)?;
/// let term = program.tree(Source::new("question", "(A) (Object) new A()"))?;
/// let exercise = Exercise::reduction(&term, &Limits::default()).unwrap();
/// let mark = exercise.mark(&Source::new("answer", "1) (A) (Object) new A()\n2) => (A) new A()  [E-ProjNew]"));
/// assert_eq!((mark.verdict, mark.score), (Grade::Wrong, 0.25));
/// assert_eq!((mark.faults[0].line, mark.faults[0].kind), (Some(2), FaultKind::Rule));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Exercise {
    book: Book,
    pub(crate) task: Task,
}

#[derive(Debug, Clone)]
pub(crate) enum Task {
    Reduction(ReductionTask),
    Typing(Box<TypingTask>),
}

/// Why something cannot be set as an [`Exercise`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum ExerciseError {
    /// The term is ill typed, the judgement is false, or there is nothing to do.
    Unfit(Diagnostics),
    /// The term's run did not end within this limit.
    Endless(Limit),
}

/// What an [`Exercise`] makes of one answer.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Mark {
    /// Whether it is right.
    pub verdict: Grade,
    /// From 0 to 1, rounded down to thousandths. It is 1 just if the answer is right.
    pub score: f64,
    /// In the order of their lines.
    pub faults: Vec<Fault>,
    /// The lines that were taken for prose, from 1.
    pub skipped: Vec<usize>,
    /// What the answer lacks, if it is not all there.
    pub missing: Option<String>,
    text: String,
}

/// The verdict of a [`Mark`]. It prints as `right`, `unfinished` or `wrong`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grade {
    /// It is all there, and has no fault.
    Right,
    /// It has no fault, but is not all there.
    Unfinished,
    /// It has a fault.
    Wrong,
}

/// One thing that is wrong in an answer.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The line, from 1, unless the fault is of the whole file. For a term on several lines, it is the first.
    pub line: Option<usize>,
    /// What is wrong.
    pub kind: FaultKind,
    /// Why, in words that do not give the solution away. Terms stand between backticks.
    pub reason: String,
}

/// What a [`Fault`] is about. It prints as `step`, `judgement`, `rule` or `unreadable`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// A term is not one step from the one before it.
    Step,
    /// A judgement does not hold.
    Judgement,
    /// A rule is given the wrong name.
    Rule,
    /// A line, or the file, cannot be read.
    Unreadable,
}

/// What a task finds in an answer.
#[derive(Default)]
struct Findings {
    faults: Vec<Fault>,
    skipped: Vec<usize>,
    missing: Option<String>,
    /// The steps or typings that are right, and of those, the ones whose rule is not.
    right: usize,
    misnamed: usize,
    /// How many steps the last term still needs.
    left: usize,
}

impl Exercise {
    /// The most that the file of an answer may have.
    pub const MAX_BYTES: usize = file::MAX_BYTES;

    /// To reduce `term`, which need not be well typed, step by step to its end. That end must come within `limits`.
    pub fn reduction(term: &Tree, limits: &Limits) -> Result<Exercise, ExerciseError> {
        let book = book_of(&term.0.scope)?;
        Ok(Exercise { book, task: Task::Reduction(ReductionTask::new(term, book, limits)?) })
    }

    /// To give this derivation: the [typing](Tree::typing) of a term, or that of `m OK in C` or `C OK`.
    pub fn typing(proof: &Proof) -> Result<Exercise, ExerciseError> {
        Ok(Exercise { book: book_of(&proof.scope)?, task: Task::Typing(Box::new(TypingTask::new(proof)?)) })
    }

    /// Marks a text.
    pub fn mark(&self, answer: &Source) -> Mark {
        let (scope, needed) = match &self.task {
            Task::Reduction(task) => (&task.term.0.scope, task.steps),
            Task::Typing(task) => (&task.proof.scope, task.needed()),
        };
        let sheet = match Sheet::new(scope, self.book, answer) {
            _ if answer.text().trim().is_empty() => return Mark::unreadable("the file is empty"),
            Ok(sheet) => sheet,
            Err(errors) => return Mark::unreadable(in_a_sentence(&errors)),
        };
        let findings = match &self.task {
            Task::Reduction(task) => task.read(&sheet),
            Task::Typing(task) => task.read(&sheet),
        };
        findings.into_mark(needed, answer.text())
    }

    /// Marks what was handed in as a file of this name. If that is no text, its one fault says what it is.
    pub fn mark_file(&self, name: &str, bytes: &[u8]) -> Mark {
        file::text(name, bytes).map_or_else(Mark::unreadable, |source| self.mark(&source))
    }
}

fn book_of(scope: &Scope) -> Result<Book, ExerciseError> {
    scope.table.dialect.book.ok_or_else(|| unfit("an exercise needs a program that is read under a book"))
}

fn unfit(cause: impl Into<String>) -> ExerciseError {
    ExerciseError::Unfit(Diagnostics::plain(cause))
}

impl Findings {
    fn add(&mut self, line: usize, kind: FaultKind, reason: String) {
        self.faults.push(Fault { line: Some(line), kind, reason });
    }

    /// For a judgement that cannot even be put to the test.
    fn refuse(&mut self, line: usize, refusal: NoTerm) {
        match refusal {
            NoTerm::Unknown(errors) => self.add(line, FaultKind::Judgement, in_a_sentence(&errors)),
            NoTerm::Unreadable(errors) => self.add(line, FaultKind::Unreadable, with_place(&errors, line)),
            NoTerm::TooLarge => self.add(line, FaultKind::Unreadable, "this term is too large to mark".into()),
        }
    }

    /// If it is time to stop, this says so at `line`.
    fn has_too_many_faults(&mut self, line: usize) -> bool {
        let is_enough = self.faults.len() >= MAX_FAULTS;
        if is_enough {
            self.add(line, FaultKind::Unreadable, format!("after {MAX_FAULTS} faults, the rest is not marked"));
        }
        is_enough
    }

    /// `docs/marking.md` explains the score. The book's own answer has `needed` steps or typings.
    fn into_mark(mut self, needed: usize, text: &str) -> Mark {
        let verdict = match (&self.faults[..], &self.missing) {
            ([], None) => Grade::Right,
            ([], Some(_)) => Grade::Unfinished,
            _ => Grade::Wrong,
        };
        let wrong = self.faults.iter().filter(|fault| fault.kind != FaultKind::Rule).count();
        let right = self.right.min(needed);
        let halves = (2 * right).saturating_sub(self.misnamed);
        let thousandths = 500 * halves / needed.max(right + wrong + self.left);
        let score = if verdict == Grade::Right { 1.0 } else { thousandths.min(999) as f64 / 1000.0 };
        self.faults.sort_by_key(|fault| fault.line);
        self.faults.dedup();
        self.skipped.sort_unstable();
        self.skipped.dedup();
        Mark { verdict, score, faults: self.faults, skipped: self.skipped, missing: self.missing, text: text.into() }
    }
}

impl Mark {
    /// The mark of a file that cannot be read, for this reason.
    pub fn unreadable(reason: impl Into<String>) -> Mark {
        let faults = vec![Fault { line: None, kind: FaultKind::Unreadable, reason: reason.into() }];
        Mark { verdict: Grade::Wrong, score: 0.0, faults, skipped: Vec::new(), missing: None, text: String::new() }
    }
}

/// The first error. Of its hints, only a spelling is of use to a student, who cannot change the program.
pub(crate) fn in_a_sentence(errors: &Diagnostics) -> String {
    let Some(error) = errors.iter().find(|diagnostic| diagnostic.is_error()) else { return String::new() };
    match error.hints().iter().find(|hint| hint.starts_with("did you mean")) {
        Some(hint) => format!("{}; {hint}", error.message()),
        None => error.message().into(),
    }
}

/// The same, with its column, and its line if that is not `line`.
fn with_place(errors: &Diagnostics, line: usize) -> String {
    match errors.iter().find_map(|error| error.place()) {
        Some(place) if place.line == line => format!("at column {}, {}", place.column, in_a_sentence(errors)),
        Some(place) => format!("at line {}, column {}, {}", place.line, place.column, in_a_sentence(errors)),
        None => in_a_sentence(errors),
    }
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Grade::Right => "right",
            Grade::Unfinished => "unfinished",
            Grade::Wrong => "wrong",
        })
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            FaultKind::Step => "step",
            FaultKind::Judgement => "judgement",
            FaultKind::Rule => "rule",
            FaultKind::Unreadable => "unreadable",
        })
    }
}

impl fmt::Display for ExerciseError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            ExerciseError::Unfit(errors) => errors.fmt(f),
            ExerciseError::Endless(limit) => {
                write!(f, "the term's run reaches the limit on {limit}, and may never end")
            }
        }
    }
}

impl std::error::Error for ExerciseError {}
