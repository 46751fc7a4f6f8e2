//! Checks and reduces programs in Predicate Featherweight Java (pFJ) and textbook Featherweight Java.
//!
//! ```
//! use pfj_machine::{Limits, Machine, Program, Status, Strategy};
//!
//! let program = Program::parse("class C extends Object { C f  C m() { this.f } }")?;
//! let mut machine = Machine::new(&program.term("new C(null).m()")?, Strategy::Lazy);
//! assert_eq!(machine.run(&Limits::default()), Status::Normal);
//! assert_eq!(machine.term().to_string(), "null");
//! # Ok::<(), pfj_machine::Diagnostics>(())
//! ```

mod approx;
#[doc(hidden)]
pub mod cli;
mod derivation;
mod machine;
mod predicate;
mod program;
mod render;
mod syntax;
mod term;

pub use approx::{Approximation, Verdict};
pub use derivation::{Derivation, json::VerifyError};
pub use machine::{Limit, Limits, Machine, Options, Snapshot, Stats, Status, Strategy, Target, Trace};
pub use predicate::{
    Predicate,
    question::{Answer, Question},
};
pub use program::{Input, Program};
pub use render::{graphviz::LayoutError, picture::Picture};
pub use syntax::{
    diagnostic::{Diagnostic, Diagnostics},
    source::{Place, Source},
};
pub use term::{Term, rule::Rule, step::Step};

/// Runs one level of a recursion over user data, on a stack that grows as needed. The caller bounds the depth.
fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
