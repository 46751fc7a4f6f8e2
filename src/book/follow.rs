//! Following a written reduction sequence, and saying what each of its terms is.
//!
//! Each step is judged from the term before it, as that is written. So one slip is one fault.

use std::sync::Arc;

use super::{
    answer::{
        Sheet,
        sequence::{Wording, WrittenTerm},
        terms::NoTerm,
    },
    mistake::{Mistake, NO_REDUCT},
    reducts::Reducts,
};
use crate::{
    program::{Scope, Term},
    syntax::diagnostic::Diagnostics,
    term::graph::NodeId,
};

/// The rules of each way in which a step can be taken.
pub(super) type Ways = Vec<Vec<&'static str>>;

pub(super) enum Role {
    /// The term that the sequence starts from. One that has ended may start again, to go another way.
    Start,
    /// The last term again, or a part of it, in an explanation.
    Mention,
    Step(Ways),
    /// The last term again, now on a line of its own or with its substitution carried out. So it is of the same step.
    Restated(Ways),
    /// A step of a part of the term, as a premise of the real one.
    Premise(Result<Ways, Mistake>),
    /// It follows a line that could not be read. It is right if it is as many steps on as there are lines.
    AfterGap {
        is_right: bool,
    },
    Wrong(Mistake),
    /// It stands first, and is neither the term that was set nor a step from that.
    WrongStart,
    Unreadable(Diagnostics),
    TooLarge,
}

/// What is made of a line that has no arrow, where the text leaves a doubt.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// The first is the term that was set, and each other one is a step.
    Strict,
    /// The first may be a step too. In a text that has arrows, one that repeats the line before it is no step.
    Lenient { has_arrows: bool },
}

pub(super) struct Follower<'a> {
    sheet: &'a Sheet,
    reading: Reading,
    most_nodes: u64,
    /// The first term of the sequence, the last that could be read, and the one before that.
    first: Option<Term>,
    pub(super) current: Option<Term>,
    earlier: Option<Term>,
    /// How many lines since then could not be read.
    gap: usize,
    has_begun: bool,
    expectation: Expectation,
}

/// What the last term leads one to expect of the next, besides a step.
#[derive(Default)]
enum Expectation {
    #[default]
    Nothing,
    /// It was the left side of a premise, which is this part of the term.
    RightSide(Term),
    /// It stood in a sentence or had a substitution, so it may come again in plain form. A wrong step has no rules.
    Restatement { ways: Ways, has_substitution: bool },
    /// It started the sequence again, perhaps only to sum up that it leads to this end.
    Summary(Term),
}

impl<'a> Follower<'a> {
    pub(super) fn new(sheet: &'a Sheet, start: Option<Term>, reading: Reading, most_nodes: u64) -> Self {
        let (first, current, expectation) = (start.clone(), start, Expectation::Nothing);
        Follower { sheet, reading, most_nodes, first, current, earlier: None, gap: 0, has_begun: false, expectation }
    }

    pub(super) fn reducts(&self) -> Reducts<'a> {
        Reducts::new(&self.sheet.wide_scope, self.sheet.book)
    }

    /// `next` is the term after `written`, if there is one.
    pub(super) fn take(&mut self, written: &WrittenTerm, next: Option<&WrittenTerm>) -> Role {
        let scope: &Arc<Scope> = if self.current.is_some() { &self.sheet.wide_scope } else { &self.sheet.scope };
        let expectation = std::mem::take(&mut self.expectation);
        let term = match self.sheet.term(written.tokens.clone(), scope, self.most_nodes) {
            Ok(term) => term,
            Err(NoTerm::Unknown(_)) if written.wording == Wording::Mentioned => return Role::Mention,
            Err(refusal) => return self.refuse(written, refusal),
        };
        let Some(current) = &self.current else {
            (self.first, self.current, self.has_begun) = (Some(term.clone()), Some(term), true);
            return Role::Start;
        };
        let mut reducts = self.reducts();
        let (from, to) = (reducts.add(&current.graph), reducts.add(&term.graph));
        let is_carried_out =
            written.follows_equals && matches!(expectation, Expectation::Restatement { has_substitution: true, .. });
        match expectation {
            Expectation::RightSide(part) if written.is_chained => {
                let from = reducts.add(&part.graph);
                self.expectation = Expectation::RightSide(term);
                return match written.follows_equals {
                    true if from == to => Role::Mention,
                    true => Role::Premise(Err(Mistake::in_substitution())),
                    false => Role::Premise(reducts.judge_step(from, to).map(|_| reducts.rules_between(from, to))),
                };
            }
            Expectation::Restatement { ways, .. } if from == to => {
                return if ways.is_empty() { Role::Mention } else { Role::Restated(ways) };
            }
            Expectation::Summary(end) if written.is_chained && reducts.add(&end.graph) == to => {
                self.current = Some(end);
                return Role::Mention;
            }
            _ => {}
        }
        let opens_chain = !written.follows_arrow && next.is_some_and(|next| next.is_chained);
        let is_worded = written.wording != Wording::Bare;
        let may_be_aside = written.wording == Wording::Mentioned
            || opens_chain
            || (written.has_substitution && !written.follows_arrow);
        if from == to && !self.has_begun {
            self.has_begun = !is_worded;
            return Role::Start;
        } else if from == to && (may_be_aside || is_worded || self.is_repeated(written)) {
            return Role::Mention;
        }
        let ways = reducts.rules_between(from, to);
        if ways.is_empty() && !written.follows_arrow {
            let is_first_term = self.first.as_ref().is_some_and(|first| reducts.add(&first.graph) == to);
            let starts_again = self.reading != Reading::Strict && next.is_some_and(|next| next.follows_arrow);
            if is_first_term && starts_again && reducts.why_ended(from).is_some() {
                self.expectation = self.current.replace(term).map_or(Expectation::Nothing, Expectation::Summary);
                return Role::Start;
            } else if is_worded && !self.has_begun && next.is_some() && reducts.distance(from, to).is_some() {
                // The answer is announced above the working.
                return Role::Mention;
            }
        }
        if ways.is_empty() && may_be_aside && self.is_part(&mut reducts, from, to) {
            self.expectation = if opens_chain { Expectation::RightSide(term) } else { Expectation::Nothing };
            return Role::Mention;
        } else if is_worded || written.has_substitution {
            self.expectation =
                Expectation::Restatement { ways: ways.clone(), has_substitution: written.has_substitution };
        }
        let is_first = !self.has_begun && !written.follows_arrow && !is_worded;
        let role = match (ways.is_empty(), self.gap) {
            (is_no_step, _) if is_first && (is_no_step || self.reading == Reading::Strict) => Role::WrongStart,
            (false, _) => Role::Step(ways),
            (true, 0) if is_carried_out => Role::Wrong(Mistake::in_substitution()),
            (true, 0) => reducts.judge_step(from, to).map_or_else(Role::Wrong, |_| Role::Step(ways)),
            (true, gap) => Role::AfterGap { is_right: reducts.distance(from, to) == Some(gap + 1) },
        };
        (self.earlier, self.gap, self.has_begun) = (self.current.replace(term), 0, true);
        role
    }

    fn is_repeated(&self, written: &WrittenTerm) -> bool {
        self.reading == Reading::Lenient { has_arrows: true } && !written.follows_arrow
    }

    /// Whether `term` is in the first line or one of the last two, or in one that may come next, or is of a method's body.
    fn is_part(&self, reducts: &mut Reducts, current: NodeId, term: NodeId) -> bool {
        let mut lines = reducts.next_terms(current);
        lines.push(current);
        lines.extend([&self.first, &self.earlier].into_iter().flatten().map(|line| reducts.add(&line.graph)));
        let is_within = lines.into_iter().any(|line| reducts.subterms(line).contains(&term));
        is_within || (reducts.has_variable(term) && !reducts.has_variable(current))
    }

    fn refuse(&mut self, written: &WrittenTerm, refusal: NoTerm) -> Role {
        let is_first = !std::mem::replace(&mut self.has_begun, true) && !written.follows_arrow;
        self.gap += usize::from(!is_first);
        match refusal {
            NoTerm::TooLarge => Role::TooLarge,
            NoTerm::Unknown(_) if is_first && self.current.is_some() => Role::WrongStart,
            NoTerm::Unknown(errors) if self.current.is_some() => Role::Wrong(Mistake::unknown_name(&errors)),
            NoTerm::Unknown(errors) | NoTerm::Unreadable(errors) => Role::Unreadable(errors),
        }
    }
}

impl Mistake {
    fn in_substitution() -> Mistake {
        Mistake {
            kind: "this is not what the substitution gives".into(),
            reason: "each variable is replaced by its term, and all the rest is copied".into(),
        }
    }

    /// A class or a variable that the program lacks. It would be poor advice to declare it.
    pub(crate) fn unknown_name(errors: &Diagnostics) -> Mistake {
        Mistake { kind: NO_REDUCT.into(), reason: super::marking::in_a_sentence(errors) }
    }
}
