//! Checks and reduces programs in Predicate Featherweight Java (pFJ) and textbook Featherweight Java.
//!
//! Parse and check with [`Program`], run with [`Machine`], watch with [`Trace`], draw with [`Picture`], and ask with
//! [`Term::approximate`] and [`Term::derive`]. Nothing here reads or writes a file.
//!
//! ```
//! use pfj_machine::{Limits, Machine, Picture, Program, Question, Status, Strategy, Trace, Verdict};
//!
//! let program = Program::parse(
//!     "class C extends Object {
//!        C f
//!        C m() { this.f }
//!        C endless() { new C(this.endless()) }
//!      }",
//! )?;
//! let (term, limits) = (program.term("new C(null).m()")?, Limits::default());
//! assert_eq!(term.classes(), ["C"]);
//!
//! // Take one step, and then run to the end.
//! let mut machine = Machine::new(&term, Strategy::Lazy);
//! assert_eq!(machine.step().unwrap().to_string(), "invoke C.m");
//! assert_eq!(machine.term().to_string(), "new C(null).f");
//! assert_eq!(machine.run(&limits), Status::Normal);
//!
//! // Draw every step.
//! let pictures: Vec<String> =
//!     Trace::new(&term, Strategy::Lazy, &limits).map(|snapshot| Picture::default().dot(&snapshot)).collect();
//! assert_eq!(pictures.len(), 3);
//!
//! // Approximate a term that has no normal form.
//! let endless = program.term("new C(null).endless()")?;
//! assert_eq!(endless.approximate(2, &limits).term().to_string(), "new C(new C(Ω))");
//!
//! // Derive a predicate.
//! let answer = endless.derive(&Question::goal("<f: <f: <>>>".parse()?), &limits)?;
//! assert_eq!(answer.verdict, Verdict::Yes);
//! # Ok::<(), pfj_machine::Diagnostics>(())
//! ```

mod approx;
#[doc(hidden)]
pub mod cli;
mod machine;
mod predicate;
mod program;
mod render;
mod search;
mod syntax;
mod term;

pub use approx::{Approximation, Verdict};
pub use machine::{Limit, Limits, Machine, Options, Snapshot, Stats, Status, Strategy, Target, Trace};
pub use predicate::{Predicate, derivation::Derivation, saved::VerifyError};
pub use program::{Input, Program, Term, step::Step};
pub use render::{graphviz::LayoutError, picture::Picture};
pub use search::question::{Answer, Question};
pub use syntax::{
    diagnostic::{Diagnostic, Diagnostics},
    source::{Place, Source},
};
pub use term::rule::Rule;

/// Runs one level of a recursion over user data, on a stack that grows as needed. The caller bounds the depth.
fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
