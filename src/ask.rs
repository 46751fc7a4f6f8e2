//! What can be asked of a program, a term, a derivation or an exercise that takes more than its own folder to answer. Each question is passed to its folder.

use crate::{
    analysis::{
        methods::{self, Claims, Wanted},
        missed_write::{self, MissedWrite},
        slice::{self, Slice},
    },
    approx::{
        self, Approximation, Verdict,
        agreement::{self, Agreement},
    },
    book::{
        marking::{Exercise, Task},
        rewriter::Rewriter,
    },
    machine::{Limit, Limits, trace},
    predicate::{derivation::Derivation, system::System},
    program::{Program, Term},
    render::{coq, latex, proof::Outline, transcript::Transcript},
    search::{
        question::{self, Answer, Question},
        typing,
    },
    syntax::diagnostic::Diagnostics,
    term::{graph::NodeId, print::Style},
};

impl Program {
    /// What can be proved of each method declaration, in the order of the text. The limit on steps is on the work for each
    /// group of recursive methods; a million is plenty. The proofs are about the paper's assignment, so in place there are none.
    pub fn analyse(&self, limits: &Limits) -> Vec<Claims> {
        methods::analyse(self, limits, Wanted::Claims)
    }

    /// [`Program::analyse`], with the [whole proof](Claims::proof) for each recursive method that ends.
    pub fn analyse_with_proofs(&self, limits: &Limits) -> Vec<Claims> {
        methods::analyse(self, limits, Wanted::ClaimsAndProofs)
    }
}

impl Term {
    /// Its program, with Ω for all that its approximant to `depth` does not need. With no depth, the whole result is kept.
    ///
    /// In place, a part that the result does not need may still write to it. So none is taken out, and a cyclic term is
    /// [`Limit::Memory`].
    pub fn slice(&self, depth: Option<u64>, limits: &Limits) -> Result<Slice, Limit> {
        slice::slice(self, depth, limits)
    }

    /// Runs it under `strict` with each [`Assignment`](crate::Assignment), up to the first read of a write that only the run in
    /// place sees. If there is none, not even in the result, the two runs agree.
    pub fn missed_write(&self, limits: &Limits) -> Result<Option<MissedWrite>, Limit> {
        missed_write::find(self, limits)
    }

    /// The term after contracting one of its [redexes](Term::redexes), at all its occurrences. `None` if that node is
    /// not a redex.
    pub fn contract(&self, redex: NodeId) -> Option<Term> {
        trace::contract(self, redex)
    }

    /// The largest approximant of this expression, cut at `depth`.
    ///
    /// Depth 0 is Ω. Arguments lie one deeper, and a receiver at its access's own depth. The search is fair: a position
    /// that diverges never starves another. In place, it is Ω unless the run finishes, and a cycle is unrolled.
    pub fn approximate(&self, depth: u64, limits: &Limits) -> Approximation {
        approx::approximate(self, depth, limits)
    }

    /// Whether `candidate` is one of this expression's approximants.
    pub fn has_approximant(&self, candidate: &Term, limits: &Limits) -> Verdict {
        self.seek_approximant(candidate, limits).verdict
    }

    /// [`Term::has_approximant`], with the reason. The expression is reduced only where `candidate` has no Ω.
    pub fn seek_approximant(&self, candidate: &Term, limits: &Limits) -> Agreement {
        agreement::seek(self, candidate, limits)
    }

    /// Whether this expression and `other` have the same approximant to `depth`.
    pub fn compare_approximants(&self, other: &Term, depth: u64, limits: &Limits) -> Agreement {
        agreement::compare(self, other, depth, limits)
    }

    /// Searches for a derivation of `Π ⊢ self : C : φ`, where Π holds the program's free variables.
    ///
    /// The question is only semi-decidable. A no is always proved, and a search that runs out answers unknown. It is an
    /// error if the question is ill formed, if a derivation would need a cast, which lies outside the system, or if assignment
    /// is in place.
    pub fn derive(&self, question: &Question, limits: &Limits) -> Result<Answer, Diagnostics> {
        Ok(question::derive(self, question, limits)?)
    }

    /// The derivation of the term's most specific class or, where `null` or Ω leaves a choice, of the first. A cyclic
    /// term has none.
    pub fn derive_class(&self) -> Result<Derivation, Diagnostics> {
        typing::derivation(self)
    }

    /// Whether [`Derivation::to_coq`] will take a derivation for this term in that system. It can be asked before a long search.
    pub fn check_fits_coq(&self, system: System) -> Result<(), Diagnostics> {
        coq::system_name(system).map(drop)
    }

    /// The term for a LaTeX document, which must have the [`Transcript::MACROS`](crate::Transcript::MACROS).
    pub fn to_latex(&self, style: Style) -> String {
        latex::term(self, style)
    }
}

impl Derivation {
    /// A file for Coq with the program, this derivation, and a theorem that the checker in the repository's `proofs/` proves.
    ///
    /// It is an error if the system is [`System::Plain`], or if the derivation gives only a class.
    ///
    /// ```
    /// # use pfj_machine::*;
    /// let term = Program::parse("class C { C f }")?.term("new C(null).f")?;
    /// let derivation = term.derive(&Question::infer(1), &Limits::default())?.derivation.unwrap();
    /// assert!(derivation.to_coq()?.contains(r#"(Field (New "C" [Null]) "f") "C" NullPred"#));
    /// # Ok::<(), Diagnostics>(())
    /// ```
    pub fn to_coq(&self) -> Result<String, Diagnostics> {
        coq::file(self)
    }
}

impl Exercise {
    /// The book's own answer, as text that is marked right.
    pub fn solution(&self) -> String {
        match &self.task {
            Task::Typing(task) => Outline::default().max_steps(usize::MAX).book_text(&task.proof) + "\n",
            Task::Reduction(task) => {
                let (transcript, mut text) = (Transcript::lines(Style::default()), String::new());
                let written =
                    Rewriter::new(&task.term, task.strategy).trace(0, &Limits::default().steps(u64::MAX), |line| {
                        text += &(transcript.line(line) + "\n");
                        if text.len() > Exercise::MAX_BYTES { Err(()) } else { Ok(()) }
                    });
                if written.is_ok() { text } else { text + "…\n" }
            }
        }
    }
}
