//! Asking whether an expression has a predicate, and what comes back.

use std::sync::Arc;

use super::{Fail, Found, Search, salvage::Proved};
use crate::{
    approx::Verdict,
    machine::{Limit, Limits},
    predicate::{
        Predicate,
        derivation::Derivation,
        language::Languages,
        saved,
        store::{Pred, Store},
        system::System,
    },
    program::{Scope, Term, typing},
    syntax::{
        diagnostic::{Diagnostic, Diagnostics, Message, Severity},
        source::Span,
    },
    term::names::ClassId,
};

/// What to ask of [`Term::derive`].
///
/// It gives a goal, or asks for one to be inferred.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let answer = program.term("W(W(null))")?.derive(&Question::infer(3), &Limits::default())?;
/// assert_eq!(answer.predicate, Some("<f: <f: null>>".parse()?));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Question {
    goal: Option<Predicate>,
    depth: u64,
    class: Option<String>,
    system: System,
}

impl Question {
    /// Is `goal` derivable?
    pub fn goal(goal: Predicate) -> Self {
        Self { goal: Some(goal), ..Self::infer(0) }
    }

    /// What is the most informative predicate on fields, to `depth`? At depth 0 it is `top`, at depth 1 `null`
    /// or `<>`, and fields lie one deeper.
    pub fn infer(depth: u64) -> Self {
        Self { goal: None, depth, class: None, system: System::Paper }
    }

    /// Asks at the class of this name, in place of the expression's most specific one.
    pub fn class(self, class: impl Into<String>) -> Self {
        Self { class: Some(class.into()), ..self }
    }

    /// Asks in this system. The default is the paper's.
    pub fn system(self, system: System) -> Self {
        Self { system, ..self }
    }

    /// Asks in the paper's system, or without its language conditions in the plain one.
    pub fn languages(self, languages: bool) -> Self {
        self.system(System::with_languages(languages))
    }
}

/// What [`Term::derive`] found.
///
/// A yes comes with a derivation that has been checked, and a no with its reason.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let answer = program.term("W(null).f.f")?.derive(&Question::goal("<>".parse()?), &Limits::default())?;
/// assert!(answer.verdict == Verdict::No && answer.reason.unwrap().message().starts_with("null dereference"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the predicate is derivable.
    pub verdict: Verdict,
    /// The class that was asked about.
    pub class: String,
    /// The goal, or what was inferred. `None` if inference met a limit before it found anything.
    pub predicate: Option<Predicate>,
    /// With a yes, the derivation.
    pub derivation: Option<Derivation>,
    /// With a yes for a normal predicate: a least approximant that has it too, and the derivation of that.
    pub approximant: Option<(Term, Derivation)>,
    /// Why the answer is no, or why inference found only `top`.
    pub reason: Option<Diagnostic>,
    /// Whether that would change if the language conditions were dropped.
    pub is_due_to_languages: bool,
    /// The limit that made the answer unknown, or kept something out of a yes.
    pub limit: Option<Limit>,
    /// The steps of the search.
    pub steps: u64,
    /// The system that was asked about.
    pub system: System,
}

impl Answer {
    /// A JSON object with the derivations in their saved form, which [`Derivation::from_json`] reads.
    pub fn to_json(&self) -> String {
        saved::document(self.system, self.derivation.as_ref(), self.approximant.as_ref().map(|(_, it)| it))
    }
}

/// The predicates of the scope's variables, which must make a well-formed environment.
fn environment(scope: &Scope, system: System) -> Result<(Store, Vec<Pred>), Diagnostics> {
    let (table, mut store) = (&scope.table, Store::default());
    let predicates: Vec<_> = scope.predicates.iter().map(|written| store.add(written)).collect();
    for ((variable, written), &predicate) in scope.variables.iter().zip(&scope.predicates).zip(&predicates) {
        Languages::new(system).check(table, &store, predicate, variable.class).map_err(|outside| {
            let cause = format!(
                "the predicate of `{}` is not in the language of `{}`",
                variable.name,
                table.class_name(variable.class)
            );
            Message::error(written.span, cause).label(outside.describe(table, &store)).within(&scope.sources)
        })?;
    }
    Ok((store, predicates))
}

/// Why a question has no answer.
pub(crate) enum Unanswered {
    /// A derivation would need a cast, which is no fault of the program or of the question.
    NeedsCast(Box<Diagnostic>),
    Errors(Diagnostics),
}

impl From<Diagnostics> for Unanswered {
    fn from(errors: Diagnostics) -> Self {
        Unanswered::Errors(errors)
    }
}

impl From<Unanswered> for Diagnostics {
    fn from(unanswered: Unanswered) -> Self {
        match unanswered {
            Unanswered::NeedsCast(cast) => (*cast).into(),
            Unanswered::Errors(errors) => errors,
        }
    }
}

fn refuse_cast(span: Span) -> Message {
    Message::error(span, "a derivation would need this cast, and casts lie outside the predicate system")
        .hint("pFJ has no casts; declare the field, parameter or result with the class that is needed")
}

pub(crate) fn derive(term: &Term, question: &Question, limits: &Limits) -> Result<Answer, Unanswered> {
    if term.is_in_place() {
        let hint = "a write can make a predicate false of an object after it has been derived";
        return Err(Diagnostics::plain("predicates are about the paper's assignment, which copies")
            .with_hint(hint)
            .into());
    }
    let class =
        question.class.as_deref().map_or_else(|| Ok(term.default_class()), |name| term.scope.class_named(name))?;
    let (mut search, goal) = start(term, question, limits)?;
    let (root, found) = (search.root(), ask(&mut search, class, goal, question.depth));
    let mut answer = Answer {
        verdict: Verdict::Yes,
        class: term.table().class_name(class).into(),
        predicate: question.goal.clone(),
        derivation: None,
        approximant: None,
        reason: None,
        is_due_to_languages: false,
        limit: None,
        steps: search.steps,
        system: question.system,
    };
    let (predicate, proof) = match found {
        Ok(Proved { predicate, proof, limit }) => {
            answer.limit = limit;
            (predicate, proof)
        }
        Err(Fail::Limit(limit)) => return Ok(Answer { verdict: Verdict::Unknown, limit: Some(limit), ..answer }),
        Err(Fail::Cast(span)) => {
            return Err(Unanswered::NeedsCast(refuse_cast(span).within(&term.scope.sources).into()));
        }
        Err(Fail::No(message)) => {
            answer.reason = Some(Message::clone(&message).within(&term.scope.sources));
            if search.met_language {
                let (mut other, goal) =
                    start(term, &question.clone().system(System::Plain), &limits.remaining(search.start))?;
                answer.is_due_to_languages = ask(&mut other, class, goal, 1).is_ok();
            }
            match ask(&mut search, class, Some(Pred::TOP), 0) {
                Ok(Proved { predicate, proof, .. }) if goal.is_none() => (predicate, proof),
                _ => return Ok(Answer { verdict: Verdict::No, ..answer }),
            }
        }
    };
    match search.derivation(root, proof)? {
        Ok(derivation) => answer.derivation = Some(derivation),
        Err(limit) => return Ok(Answer { verdict: Verdict::Unknown, limit: Some(limit), ..answer }),
    }
    if predicate != Pred::TOP {
        search.renew();
        match search.least_approximant(root, class, predicate) {
            Ok((graph, at, proof)) => match search.derivation(at, proof)? {
                Ok(derivation) => answer.approximant = Some((term.with(graph), derivation)),
                Err(limit) => answer.limit = Some(limit),
            },
            Err(Fail::Limit(limit)) => answer.limit = Some(limit),
            Err(_) => return Err(Diagnostics::plain("internal error: no approximant has the derived predicate").into()),
        }
    }
    Ok(Answer { predicate: Some(Predicate { store: Arc::new(search.store), root: predicate }), ..answer })
}

/// The search, and the goal in its store.
fn start<'a>(term: &'a Term, question: &Question, limits: &Limits) -> Result<(Search<'a>, Option<Pred>), Diagnostics> {
    let (mut store, declared) = environment(&term.scope, question.system)?;
    let goal = question.goal.as_ref().map(|goal| store.import(&goal.store, goal.root));
    Ok((Search::new(term, store, declared, question.system, limits), goal))
}

fn ask(search: &mut Search, class: ClassId, goal: Option<Pred>, depth: u64) -> Found<Proved> {
    let term = search.main;
    let (table, ty) = (term.table(), typing::of_term(term));
    let no = |cause| Fail::from(Message::new(Severity::Note, term.graph.span(term.graph.root()), cause));
    let name = table.class_name(class);
    if !ty.fits(table, class) {
        return Err(no(format!(
            "the expression has class `{}`, which is not a subclass of `{name}`",
            ty.describe(table)
        )));
    }
    let Some(goal) = goal.or((depth == 0).then_some(Pred::TOP)) else {
        return search.infer(class, depth);
    };
    if let Err(outside) = search.in_language(goal, class) {
        return Err(no(format!(
            "the goal is not in the language of `{name}`: {}",
            outside.describe(table, &search.store)
        )));
    }
    search.decide_fairly(class, goal).map(|proof| Proved { predicate: goal, proof, limit: None })
}
