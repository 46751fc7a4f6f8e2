//! Marking a reduction sequence.

use hashbrown::HashSet;

use super::{ExerciseError, FaultKind, Findings, MAX_NODES, unfit};
use crate::{
    book::{
        answer::{
            Citation, Sheet,
            sequence::{Wording, WrittenTerm},
            terms::NoTerm,
        },
        follow::{Follower, Reading, Role, Ways},
        judgement::Judge,
        mistake::Mistake,
        names,
        rewriter::Rewriter,
        tree::Tree,
    },
    machine::{Limit, Limits, Status, Strategy},
    term::book::Book,
};

#[derive(Debug, Clone)]
pub(crate) struct ReductionTask {
    pub(crate) term: Tree,
    /// The shortest of the book's own ways to the end.
    pub(crate) strategy: Strategy,
    pub(super) steps: usize,
}

/// A rule's name that does not fit its step.
pub(in crate::book) struct Misnaming {
    /// The position of the term that the step gives.
    term: usize,
    pub(in crate::book) line: usize,
    pub(in crate::book) reason: String,
}

/// The book's strategy that ends soonest on `term`, and its steps.
fn shortest_run(term: &Tree, book: Book, limits: &Limits) -> Result<(Strategy, usize), Limit> {
    let run = |strategy: Strategy, limits: &Limits| {
        let mut rewriter = Rewriter::new(term, strategy);
        (rewriter.run(limits), rewriter.stats().steps)
    };
    let usual = book.strategies()[0];
    let steps = match run(usual, limits) {
        (Status::Limit(limit), _) => return Err(limit),
        (_, steps) => steps,
    };
    // Where call by value is stuck, IPW may still have steps to take.
    let others = book.strategies()[1..].iter().map(|&other| (other, run(other, &limits.clone().steps(steps))));
    let shorter =
        others.filter(|(_, (status, own))| *status == Status::Normal && *own < steps).min_by_key(|(_, (_, own))| *own);
    Ok(shorter.map_or((usual, steps as usize), |(other, (_, own))| (other, own as usize)))
}

impl ReductionTask {
    pub(super) fn new(term: &Tree, book: Book, limits: &Limits) -> Result<Self, ExerciseError> {
        match shortest_run(term, book, limits).map_err(ExerciseError::Endless)? {
            (_, 0) => Err(unfit("the term takes no step, so there is nothing to reduce")),
            _ if term.0.tree_size() > MAX_NODES => Err(unfit("the term is too large to be reduced by hand")),
            (strategy, steps) => Ok(ReductionTask { term: term.clone(), strategy, steps }),
        }
    }

    pub(super) fn read(&self, sheet: &Sheet) -> Findings {
        let written = sheet.sequence();
        let reading = Reading::Lenient { has_arrows: written.terms.iter().any(|term| term.follows_arrow) };
        let mut follower = Follower::new(sheet, Some(self.term.0.clone()), reading, MAX_NODES);
        let mut findings = Findings { skipped: written.prose, ..Findings::default() };
        let (mut seen, mut earning, mut roles) =
            (HashSet::<_>::from([self.term.to_string()]), HashSet::new(), Vec::new());
        for (index, term) in written.terms.iter().enumerate() {
            let line = sheet.line(term.tokens.start);
            if findings.has_too_many_faults(line) {
                break;
            }
            let role = follower.take(term, written.terms.get(index + 1));
            let is_new = follower.current.as_ref().is_some_and(|current| seen.insert(current.to_string()));
            match &role {
                Role::Step(_) | Role::AfterGap { is_right: true } if is_new => _ = earning.insert(index),
                Role::Mention if term.wording == Wording::Mentioned => findings.skipped.push(line),
                Role::Start
                | Role::Mention
                | Role::Step(_)
                | Role::Restated(_)
                | Role::Premise(Ok(_))
                | Role::AfterGap { .. } => {}
                Role::Wrong(Mistake { kind, reason }) | Role::Premise(Err(Mistake { kind, reason })) => {
                    findings.add(line, FaultKind::Step, format!("{kind}: {reason}"));
                }
                Role::WrongStart => findings.add(
                    line,
                    FaultKind::Step,
                    "this is neither the term that was set, nor one step from it".into(),
                ),
                Role::Unreadable(errors) => findings.refuse(line, NoTerm::Unreadable(errors.clone())),
                Role::TooLarge => findings.refuse(line, NoTerm::TooLarge),
            }
            roles.push(role);
        }
        findings.right = earning.len();
        for Misnaming { term, line, reason } in misnamed(sheet.book, &written.terms, &roles) {
            findings.misnamed += usize::from(earning.remove(&term));
            findings.add(line, FaultKind::Rule, reason);
        }
        let judge = Judge {
            sheet,
            environments: vec![sheet.scope.variables.clone()],
            definitions: Vec::new(),
            most_nodes: MAX_NODES,
        };
        written.judgements.iter().for_each(|stated| _ = findings.assess(&judge, stated));
        let (mut reducts, last) = (follower.reducts(), follower.current.clone().unwrap_or(self.term.0.clone()));
        let root = reducts.add(&last.graph);
        if reducts.why_ended(root).is_none() {
            let has_steps = roles.iter().any(|role| !matches!(role, Role::Start | Role::Mention));
            // A line that could not be read is a fault already, and does not count again as a step that is left.
            let unread =
                roles.iter().rev().take_while(|role| matches!(role, Role::Unreadable(_) | Role::TooLarge)).count();
            let missing = match (has_steps, unread) {
                (false, _) => "no step has been taken",
                (true, 0) => "the last term has a next step",
                (true, _) => "the last term that could be read has a next step",
            };
            findings.missing = Some(missing.into());
            let limits = Limits::default().steps(self.steps as u64);
            findings.left = shortest_run(&Tree(last), sheet.book, &limits)
                .map_or(self.steps, |(_, steps)| steps)
                .saturating_sub(unread);
        }
        findings
    }
}

/// The names of rules that do not fit. A name after a term is usually that of the step which gave the term. But some people
/// name the step that comes next, and that reading is taken if the first term has a name and it makes fewer faults.
pub(in crate::book) fn misnamed(book: Book, terms: &[WrittenTerm], roles: &[Role]) -> Vec<Misnaming> {
    let read = |names_next: bool| {
        let (mut faults, mut waiting) = (Vec::new(), Vec::<&Citation>::new());
        for (index, (term, role)) in terms.iter().zip(roles).enumerate() {
            let is_passed = matches!(role, Role::Start | Role::Mention);
            let cited =
                Vec::from_iter(waiting.drain(..).chain(&term.before).chain(term.after.iter().filter(|_| !names_next)));
            match role {
                Role::Step(ways) | Role::Premise(Ok(ways)) => faults.extend(check(book, index, &cited, ways)),
                Role::Restated(ways) => faults.extend(check(book, index - 1, &cited, ways)),
                // A name before the left side of `a → b` is that of this step.
                _ if is_passed && terms.get(index + 1).is_some_and(|next| next.is_chained) => waiting = cited,
                _ => {}
            }
            waiting.extend(term.after.iter().filter(|_| names_next));
        }
        faults
    };
    let starts_with_name =
        terms.iter().zip(roles).any(|(term, role)| matches!(role, Role::Start) && !term.after.is_empty());
    let usual = read(false);
    starts_with_name
        .then(|| read(true))
        .filter(|other| other.len() < usual.len() || is_last_unnamed(terms))
        .unwrap_or(usual)
}

fn is_last_unnamed(terms: &[WrittenTerm]) -> bool {
    terms.last().is_some_and(|last| last.after.is_empty())
}

/// All the names must be rules of one of the `ways`, but not all of its rules need be named.
fn check(book: Book, term: usize, cited: &[&Citation], ways: &Ways) -> Option<Misnaming> {
    let first_fault = |rules: &Vec<&str>| {
        cited.iter().find_map(|citation| {
            let reason = names::objection(book, &citation.name, "this step", |name| rules.contains(&name))?;
            Some(Misnaming { term, line: citation.line, reason })
        })
    };
    ways.iter().map(first_fault).collect::<Option<Vec<_>>>()?.into_iter().next()
}
