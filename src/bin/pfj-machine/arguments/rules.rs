//! The flags that choose a command's rules: a textbook, and what an assignment does.

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use pfj_machine::{Assignment, Book, Input, Program, Strategy, Term};

use crate::{Exit, Failure, Outcome, process::system, usage};

#[derive(Clone, Copy, Default)]
pub(crate) struct Rules {
    pub(crate) book: Option<Book>,
    pub(crate) assignment: Assignment,
}

impl From<Option<Book>> for Rules {
    fn from(book: Option<Book>) -> Rules {
        Rules { book, ..Rules::default() }
    }
}

impl Rules {
    fn new(book: Option<Book>, assignment: Assignment) -> Outcome<Rules> {
        if assignment == Assignment::InPlace {
            system::expect_large_graphs();
        }
        match book.filter(|_| assignment != Assignment::Copy) {
            Some(book) => {
                usage(format!("{book}'s Featherweight Java has no assignment"), "leave out --book, or --assign")
            }
            None => Ok(Rules { book, assignment }),
        }
    }

    pub(crate) fn of(program: &Program) -> Rules {
        Rules { book: program.book(), assignment: program.assignment() }
    }

    pub(crate) fn apply(self, input: Input) -> Input {
        input.book(self.book).assignment(self.assignment)
    }

    /// What the playground calls them, unless they are the paper's.
    pub(crate) fn name(self) -> Option<&'static str> {
        self.book.map(Book::name).or((self.assignment != Assignment::Copy).then(|| self.assignment.name()))
    }

    /// The strategies that can be chosen, the usual one first.
    pub(crate) fn strategies(self) -> &'static [Strategy] {
        Strategy::allowed(self.book, self.assignment)
    }

    /// Refuses any other.
    pub(crate) fn allow(self, strategy: Strategy) -> Outcome<()> {
        let spelt = |other: &Strategy| format!("`{other}` ({})", other.other_spellings()[0]);
        match self.book {
            _ if self.strategies().contains(&strategy) => Ok(()),
            Some(book) => usage(
                format!("{book} has no strategy `{strategy}`"),
                format!("it reduces by {}", Vec::from_iter(self.strategies().iter().map(spelt)).join(" or ")),
            ),
            None => usage(
                format!(
                    "assignment in place cannot be `{strategy}`, since the order of evaluation would decide the answer"
                ),
                "it reduces by `strict`, as Java does",
            ),
        }
    }
}

#[derive(Args, Clone, Copy)]
pub(crate) struct AssignFlag {
    /// What `x.f = v` does: it makes a copy, as in the paper, or overwrites the field, as in Java
    #[arg(long, value_name = "HOW", default_value = "copy", value_parser = assignment())]
    assign: Assignment,
}

impl AssignFlag {
    pub(crate) fn rules(self, book: Option<Book>) -> Outcome<Rules> {
        Rules::new(book, self.assign)
    }
}

#[derive(Args, Clone)]
pub(crate) struct AssignmentsFlag {
    /// What `x.f = v` does: it makes a copy, or overwrites the field; copy,in-place is a run of each [default: copy]
    #[arg(long, value_name = "HOW", value_delimiter = ',', value_parser = assignment())]
    assign: Vec<Assignment>,
}

impl AssignmentsFlag {
    fn has(&self, assignment: Assignment) -> bool {
        self.assign.contains(&assignment)
    }

    pub(crate) fn has_both(&self) -> bool {
        self.has(Assignment::Copy) && self.has(Assignment::InPlace)
    }

    /// The rules that say which strategies there are.
    pub(crate) fn rules(&self, book: Option<Book>) -> Outcome<Rules> {
        Rules::new(book, if self.has(Assignment::InPlace) { Assignment::InPlace } else { Assignment::Copy })
    }

    /// Each expression, which has been read by those rules, with each assignment.
    pub(crate) fn each(&self, mains: &[Term]) -> Outcome<Vec<Term>> {
        let Some(&first) = self.assign.first().filter(|_| self.has_both()) else { return Ok(mains.to_vec()) };
        let assignments = [first].into_iter().chain(Assignment::ALL.iter().copied().filter(move |&it| it != first));
        let terms = mains.iter().flat_map(|main| assignments.clone().map(|it| main.with_assignment(it)));
        let hint = "only assignment in place has cycles, so leave out `copy`";
        terms.collect::<Option<_>>().ok_or_else(|| Failure::new(Exit::Rejected, "the expression is cyclic", hint))
    }
}

/// For a command that is about the paper's assignment, so that it can say so.
#[derive(Args, Clone, Copy)]
pub(crate) struct CopyOnlyFlag {
    #[arg(long, hide = true, global = true, default_value = "copy", value_parser = assignment())]
    assign: Assignment,
}

impl CopyOnlyFlag {
    pub(crate) fn allow(self, question: CopyOnly) -> Outcome<()> {
        question.allow(self.assign)
    }
}

/// What has no meaning in place.
#[derive(Clone, Copy)]
pub(crate) enum CopyOnly {
    Predicates,
    Analyses,
    Slices,
    Paths,
}

impl CopyOnly {
    pub(crate) fn allow(self, assignment: Assignment) -> Outcome<()> {
        let (subject, reason) = match self {
            _ if assignment == Assignment::Copy => return Ok(()),
            CopyOnly::Predicates => {
                ("predicates are", "a write can make a predicate false of an object after it has been derived")
            }
            CopyOnly::Analyses => {
                ("the analyses are", "a field need not be smaller than its object, and an unused argument may write")
            }
            CopyOnly::Slices => ("slices are", "a part whose value is never needed may still write to the result"),
            CopyOnly::Paths => {
                ("the paths of a term are", "the order of the steps would decide the answer, so there is only one")
            }
        };
        usage(format!("{subject} about the paper's assignment, which copies"), format!("in place, {reason}"))
    }
}

fn assignment() -> impl TypedValueParser<Value = Assignment> {
    PossibleValuesParser::new(Assignment::ALL.iter().map(|assignment| assignment.name()))
        .map(|name| Assignment::named(&name).unwrap_or_default())
}
