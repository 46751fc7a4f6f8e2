//! Asking whether an expression has a predicate, and what comes back.

use std::{borrow::Cow, sync::Arc};

use super::{Closure, Fail, Found, ProofId, Search};
use crate::{
    Derivation, Diagnostic, Diagnostics, Limit, Limits, Term, Verdict,
    predicate::{Predicate, language::Languages},
    program::{Scope, table::ClassId, typing, wellformed::unknown_class},
    syntax::{
        ast::Ident,
        diagnostic::{Message, Severity},
        predicate::{Pred, Store},
        source::Span,
    },
};

pub(crate) const DEFAULT_DEPTH: u64 = 5;
pub(crate) const DEFAULT_STEPS: u64 = 1_000_000;

/// What to ask of [`Term::derive`].
#[derive(Debug, Clone)]
pub struct Question {
    goal: Option<Predicate>,
    depth: u64,
    class: Option<String>,
    languages: bool,
}

impl Question {
    /// Is `goal` derivable?
    pub fn goal(goal: Predicate) -> Self {
        Self { goal: Some(goal), ..Self::infer(0) }
    }

    /// What is the most informative predicate on visible fields, to `depth`? At depth 0 it is `top`, at depth 1 `null`
    /// or `<>`, and fields lie one deeper.
    pub fn infer(depth: u64) -> Self {
        Self { goal: None, depth, class: None, languages: true }
    }

    /// Asks at the class of this name, in place of the expression's most specific one.
    pub fn class(self, class: impl Into<String>) -> Self {
        Self { class: Some(class.into()), ..self }
    }

    /// Whether the language conditions apply. They do by default; without them this is not the paper's system.
    pub fn languages(self, languages: bool) -> Self {
        Self { languages, ..self }
    }
}

/// What [`Term::derive`] found.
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
}

/// The predicates of the scope's variables, which must make a well-formed environment.
fn environment(scope: &Scope, languages: bool) -> Result<(Store, Vec<Pred>), Diagnostics> {
    let (table, store) = (&scope.table, &scope.store);
    for (variable, &(predicate, span)) in scope.variables.iter().zip(&scope.predicates).filter(|_| languages) {
        Languages::default().check(table, store, predicate, variable.class).map_err(|outside| {
            let cause = format!(
                "the predicate of `{}` is not in the language of `{}`",
                variable.name,
                table.class_name(variable.class)
            );
            Message::error(span, cause).label(outside.describe(table, store)).within(&scope.sources)
        })?;
    }
    Ok((Store::clone(store), scope.predicates.iter().map(|(predicate, _)| *predicate).collect()))
}

impl Term {
    /// Searches for a derivation of `Π ⊢ self : C : φ`, where Π holds the program's free variables.
    ///
    /// The question is only semi-decidable. A no is always proved, and a search that runs out answers unknown. It is an
    /// error if the question is ill formed, or if a derivation would need a cast, which lies outside the system.
    pub fn derive(&self, question: &Question, limits: &Limits) -> Result<Answer, Diagnostics> {
        let class =
            question.class.as_deref().map_or_else(|| Ok(self.default_class()), |name| self.scope.class_named(name))?;
        let (mut search, root, goal) = self.start(question, limits)?;
        let found = self.search(&mut search, root, class, goal, question.depth);
        let mut answer = Answer {
            verdict: Verdict::Yes,
            class: self.table().class_name(class).into(),
            predicate: question.goal.clone(),
            derivation: None,
            approximant: None,
            reason: None,
            is_due_to_languages: false,
            limit: None,
            steps: search.steps,
        };
        let (predicate, proof) = match found {
            Ok((predicate, proof, limit)) => {
                answer.limit = limit;
                (predicate, proof)
            }
            Err(Fail::Limit(limit)) => return Ok(Answer { verdict: Verdict::Unknown, limit: Some(limit), ..answer }),
            Err(Fail::Cast(span)) => return Err(refuse_cast(span).within(&self.scope.sources).into()),
            Err(Fail::No(message)) => {
                answer.reason = Some(Message::clone(&message).within(&self.scope.sources));
                if search.met_language {
                    let (mut other, root, goal) = self.start(&question.clone().languages(false), limits)?;
                    answer.is_due_to_languages = self.search(&mut other, root, class, goal, 1).is_ok();
                }
                match self.search(&mut search, root, class, Some(Pred::TOP), 0) {
                    Ok((top, proof, _)) if goal.is_none() => (top, proof),
                    _ => return Ok(Answer { verdict: Verdict::No, ..answer }),
                }
            }
        };
        answer.derivation = Some(search.derivation(root, proof)?);
        if predicate != Pred::TOP {
            search.renew();
            match search.least_approximant(root, class, predicate) {
                Ok((graph, at, proof)) => answer.approximant = Some((self.with(graph), search.derivation(at, proof)?)),
                Err(Fail::Limit(limit)) => answer.limit = Some(limit),
                Err(_) => return Err(Diagnostics::plain("internal error: no approximant has the derived predicate")),
            }
        }
        Ok(Answer { predicate: Some(Predicate { store: Arc::new(search.store), root: predicate }), ..answer })
    }

    fn start<'a>(
        &'a self,
        question: &Question,
        limits: &'a Limits,
    ) -> Result<(Search<'a>, Closure, Option<Pred>), Diagnostics> {
        let (mut store, declared) = environment(&self.scope, question.languages)?;
        let goal = question.goal.as_ref().map(|goal| store.import(&goal.store, goal.root));
        let mut search = Search::new(&self.scope, store, declared, question.languages, limits);
        let root = search.expression(Cow::Borrowed(&self.graph));
        Ok((search, root, goal))
    }

    fn search(
        &self,
        search: &mut Search,
        root: Closure,
        class: ClassId,
        goal: Option<Pred>,
        depth: u64,
    ) -> Found<(Pred, ProofId, Option<Limit>)> {
        let (table, ty) = (self.table(), typing::of_term(self));
        let no = |cause| Fail::from(Message::new(Severity::Note, self.graph.span(self.graph.root()), cause));
        let name = table.class_name(class);
        if !ty.fits(table, class) {
            return Err(no(format!(
                "the expression has class `{}`, which is not a subclass of `{name}`",
                ty.describe(table)
            )));
        }
        let Some(goal) = goal.or((depth == 0).then_some(Pred::TOP)) else {
            return search
                .infer(root, class, depth)
                .map(|inferred| (inferred.predicate, inferred.proof, inferred.limit));
        };
        if let Err(outside) = search.in_language(goal, class) {
            return Err(no(format!(
                "the goal is not in the language of `{name}`: {}",
                outside.describe(table, &search.store)
            )));
        }
        search.decide(root, class, goal).map(|proof| (goal, proof, None))
    }
}

impl Scope {
    pub(crate) fn class_named(&self, text: &str) -> Result<ClassId, Diagnostics> {
        self.table
            .class_named(text)
            .ok_or_else(|| unknown_class(Ident { text, span: Span::NOWHERE }, self.table.class_names()).into())
    }
}

fn refuse_cast(span: Span) -> Message {
    Message::error(span, "a derivation would need this cast, and casts lie outside the predicate system")
        .hint("pFJ has no casts; declare the field, parameter or result with the class that is needed")
}
