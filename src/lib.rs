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
mod machine;
mod program;
mod render;
mod syntax;
mod term;

pub use approx::{Approximation, Verdict};
pub use machine::{Limit, Limits, Machine, Options, Snapshot, Stats, Status, Strategy, Target, Trace};
pub use program::{Input, Program};
pub use render::{graphviz::LayoutError, picture::Picture};
pub use syntax::{
    diagnostic::{Diagnostic, Diagnostics},
    source::{Place, Source},
};
pub use term::{Term, rule::Rule, step::Step};
