//! The two textbooks of Featherweight Java, and what each calls its rules of reduction.

use std::fmt;

use super::graph::Head;

/// For a form that the books lack, or that takes no step.
const NO_RULE: &str = "no rule";

/// A textbook whose rules a program is held to. See [`Input::book`](crate::Input::book).
///
/// Both have FJ alone, with no `null`, Ω or assignment, and their terms are trees. They type alike, and differ in the order
/// of their steps.
///
/// ```
/// # use pfj_machine::*;
/// let input = Input::new().file(Example::named("pair").unwrap().source()).book(Book::Tapl);
/// let program = input.expression("new Pair((Object) new A(), new B()).snd").check()?;
/// let step = Trace::new(&program.mains()[0], Book::Tapl.strategies()[0], &Limits::default()).nth(1).unwrap();
/// assert_eq!(step.last_step().unwrap().by(), ["E-Field", "E-New-Arg", "E-CastNew"]);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Book {
    /// Chapter 19 of Pierce's *Types and Programming Languages*: call by value, from left to right.
    Tapl,
    /// Igarashi, Pierce and Wadler's *Featherweight Java* (TOPLAS 2001): any redex may be contracted.
    Ipw,
}

impl Book {
    /// Both books.
    pub const ALL: &[Book] = &[Book::Tapl, Book::Ipw];

    /// The book of this name, in either case.
    pub fn named(name: &str) -> Option<Book> {
        Book::ALL.iter().copied().find(|book| book.name().eq_ignore_ascii_case(name))
    }

    /// `tapl` or `ipw`. In a sentence, it prints as `TAPL` or `IPW`.
    pub fn name(self) -> &'static str {
        self.pick("tapl", "ipw")
    }

    fn pick(self, tapl: &'static str, ipw: &'static str) -> &'static str {
        match self {
            Book::Tapl => tapl,
            Book::Ipw => ipw,
        }
    }

    /// The computation rule that contracts a redex with this head.
    pub(crate) fn computation_rule(self, head: Head) -> &'static str {
        match head {
            Head::Field(_) => self.pick("E-ProjNew", "R-Field"),
            Head::Invoke(_) => self.pick("E-InvkNew", "R-Invk"),
            Head::Cast(_) => self.pick("E-CastNew", "R-Cast"),
            Head::Assign(_) | Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => NO_RULE,
        }
    }

    /// The congruence rule that lets a step happen inside this operand of a node.
    pub(crate) fn congruence_rule(self, head: Head, operand: usize) -> &'static str {
        match head {
            Head::Field(_) => self.pick("E-Field", "RC-Field"),
            Head::Invoke(_) if operand == 0 => self.pick("E-Invk-Recv", "RC-Invk-Recv"),
            Head::Invoke(_) => self.pick("E-Invk-Arg", "RC-Invk-Arg"),
            Head::New(_) => self.pick("E-New-Arg", "RC-New-Arg"),
            Head::Cast(_) => self.pick("E-Cast", "RC-Cast"),
            Head::Assign(_) | Head::Var(_) | Head::Null | Head::Omega | Head::Elided => NO_RULE,
        }
    }
}

impl fmt::Display for Book {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.pick("TAPL", "IPW"))
    }
}
