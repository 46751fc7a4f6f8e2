//! Featherweight Java as the textbooks have it: on trees, and with the books' names for the rules.
//!
//! Nothing here needs a term to be well typed. So it serves the questions that the machine must never be asked: what an
//! ill-typed term does, why a typing fails, and whether someone's answer is right.

pub(crate) mod answer;
pub(crate) mod claim;
mod follow;
pub(crate) mod judgement;
pub(crate) mod line;
pub(crate) mod marking;
pub(crate) mod mistake;
pub(crate) mod names;
pub(crate) mod proof;
pub(crate) mod reducts;
pub(crate) mod rewriter;
mod rules;
mod slip;
pub(crate) mod tree;
mod typing;
pub(crate) mod verify;
mod wording;

use self::{claim::Claim, proof::Proof, tree::Tree, verify::Marking};
use crate::{
    machine::Limits,
    program::{Input, Program, dialect::Typing},
    syntax::{diagnostic::Diagnostics, source::Source},
    term::book::Book,
};

/// A program of a [`Book`] that has been read, but not typed.
///
/// Its classes are well formed and its names are declared, except that a term may use a member that its receiver lacks.
/// Its terms are [`Tree`]s, which no [`Machine`](crate::Machine) takes.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().file(Source::new("a.fj", "class A { A m() { new Object() } }")).untyped(Book::Tapl)?;
/// assert!(program.judge("A <: Object")?.holds());
/// let failure = program.judge("m OK in A")?.failure().unwrap();
/// assert_eq!(failure.message(), "premise 2 of T-Method fails: `Object <: A` does not hold");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Untyped {
    /// This must not be given out, since its terms are not well typed.
    pub(crate) program: Program,
    book: Book,
}

impl Input {
    /// Reads the program as one of `book`, and leaves out the typing rules.
    pub fn untyped(&self, book: Book) -> Result<Untyped, Diagnostics> {
        let mut input = self.clone().book(book);
        input.dialect.typing = Typing::Skipped;
        Ok(Untyped { program: input.check()?, book })
    }
}

impl Program {
    /// Under a book, the same classes and variables for the questions that need no typing. It has no main expression.
    pub fn untyped(&self) -> Option<Untyped> {
        self.book().map(|book| Untyped { program: self.untyped_for(book, ""), book })
    }
}

impl Untyped {
    /// The main expressions, in order.
    pub fn mains(&self) -> Vec<Tree> {
        self.program.mains().iter().map(Tree::from).collect()
    }

    /// What is allowed but suspect: constructors that are not FJ's. The rules of reduction never look at them.
    pub fn warnings(&self) -> &Diagnostics {
        self.program.warnings()
    }

    /// Reads another expression, as [`Program::term`] does.
    pub fn tree(&self, expression: Source) -> Result<Tree, Diagnostics> {
        let program = self.program.untyped_for(self.book, expression.text());
        Ok(Tree::from(&program.with_main(expression)?.mains()[0]))
    }

    /// Derives `C <: D`, `fields(C)`, `mtype(m, C)`, `mbody(m, C)`, `m OK in C`, `C OK` or `Γ ⊢ e : C`, as far as it holds.
    ///
    /// A look-up may state its value, as in `fields(C) = D f`. Where Γ is left out, it has the program's free variables.
    pub fn judge(&self, judgement: &str) -> Result<Proof, Diagnostics> {
        judgement::read(self, Source::new("judgement", judgement))
    }

    /// The derivation up to the failure, for each method, class and main expression that is ill typed.
    pub fn failures(&self) -> impl Iterator<Item = Proof> {
        let (scope, table) = (&self.program.scope, &self.program.scope.table);
        let classes = table.classes().filter(|&class| table.class(class).constructor_fault.is_some());
        let methods = table.methods().iter().map(|method| Claim::MethodOk { name: method.name, class: method.owner });
        let declarations = classes.map(Claim::ClassOk).chain(methods).map(|claim| Proof::of(scope, claim));
        declarations.chain(self.mains().into_iter().map(|main| main.typing())).filter(|proof| !proof.holds())
    }

    /// Judges a reduction sequence up to its first wrong line: each term must be one step from the one before.
    ///
    /// It is read as an [`Exercise`](crate::Exercise) reads it, and a term may be ill typed. Given a `start`, the sequence must
    /// begin with that term, or with an arrow and a step from it. It is an error if a line does not parse.
    pub fn verify(&self, sequence: Source, start: Option<&Tree>, limits: &Limits) -> Result<Marking, Diagnostics> {
        verify::sequence(self, sequence, start, limits)
    }
}
