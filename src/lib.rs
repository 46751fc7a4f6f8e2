//! Checks and reduces programs in Predicate Featherweight Java (pFJ) and textbook Featherweight Java.
//!
//! | to | start from |
//! |---|---|
//! | parse and check | [`Program`], [`Input`] |
//! | walk a term, print it, contract a redex | [`Term`], [`Node`], [`Style`] |
//! | run, with limits, progress and profiles | [`Machine`], [`Limits`] |
//! | watch every step | [`Trace`], [`Transcript`] |
//! | see the machine's stack, garbage and memory | [`Snapshot::states`], [`CallChain`], [`HeapProfile`] |
//! | go forward and back | [`Reduction`], [`Session`], [`Playground`] |
//! | draw | [`Picture`], [`Slides`], [`Player`], [`Paths`], [`Exporter`] |
//! | follow a textbook's rules | [`Book`], [`Untyped`], [`Proof`] |
//! | mark homework | [`Exercise`], [`Mark`] |
//! | serve an editor, format a file | [`LanguageServer`], [`Source::formatted`] |
//! | assign in place, as Java does | [`Assignment`], [`MissedWrite`] |
//! | compare strategies | [`Run`], [`Growth`] |
//! | take approximants, derive predicates | [`Term::approximate`], [`Term::derive`] |
//!
//! Nothing here reads or writes a file, starts a program or prints. All but PDF and PNG builds for `wasm32-unknown-unknown`.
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

mod analysis;
mod approx;
mod ask;
mod book;
mod deep;
mod explore;
mod ide;
mod machine;
mod predicate;
mod program;
mod reference;
mod render;
mod repeats;
mod rules;
mod search;
mod syntax;
mod term;
mod words;

pub use analysis::{
    comparison::{Agrees, Run},
    growth::{Growth, Measure},
    methods::Claims,
    missed_write::MissedWrite,
    slice::Slice,
};
pub use approx::{Approximation, Gap, Verdict, agreement::Agreement};
pub use book::{
    Untyped,
    line::Line,
    marking::{Exercise, ExerciseError, Fault, FaultKind, Grade, Mark},
    proof::{Lookup, Proof},
    rewriter::Rewriter,
    tree::Tree,
    verify::Marking,
};
pub use explore::{
    examples::Example,
    playground::Playground,
    reduction::{Breakpoints, Reduction},
    session::{Entry, Session},
};
pub use ide::format::Formatted;
#[cfg(not(target_family = "wasm"))]
pub use ide::lsp::LanguageServer;
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use machine::clock::set_clock;
pub use machine::{
    Call, CallChain, Cost, Engine, Garbage, HeapCount, HeapProfile, Limit, Limits, Machine, Options, Progress,
    Shortage, Snapshot, State, States, Stats, Status, Strategy, Target, Trace, paths::Paths,
};
pub use predicate::{Predicate, derivation::Derivation, saved::VerifyError, system::System};
pub use program::{
    Input, Program, Term,
    node::{Form, Node},
};
#[cfg(not(target_family = "wasm"))]
pub use render::export::{ExportError, Exporter};
pub use render::{
    graphviz::{Graphviz, LayoutError},
    picture::{Picture, drawing::Drawing},
    player::Player,
    proof::Outline,
    slides::Slides,
    transcript::Transcript,
};
pub use rules::step::Step;
pub use search::question::{Answer, Question};
pub use syntax::{
    diagnostic::{Diagnostic, Diagnostics, Topic},
    source::{Place, Source},
};
pub use term::{assignment::Assignment, book::Book, graph::NodeId, print::Style, rule::Rule};

/// The manual's page on the library, so that its examples are tested.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
