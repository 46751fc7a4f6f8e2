//! A judgement that a sentence denies or only supposes, as in "stuck, since `A <: B` does not hold". It is not stated.

use std::ops::Range;

use super::{Sheet, tokens::Kind};

/// `t` is what is left of "doesn't".
pub(super) const DENIALS: [&str; 11] =
    ["not", "t", "cannot", "never", "neither", "nor", "false", "fails", "untrue", "unable", "¬"];
/// A rule may ask for a side condition that does not hold. A typing that is asked for is a goal, and is stated.
const SUPPOSITIONS: [&str; 7] = ["need", "needs", "require", "requires", "if", "whether", "unless"];
const ENDS_OF_CLAUSES: [&str; 13] =
    [",", ";", ".", ":", "and", "but", "so", "since", "because", "as", "hence", "thus", "therefore"];
/// So many tokens before a judgement, and after it, can be about it.
const REACH: usize = 5;

impl Sheet {
    pub(super) fn is_denied(&self, Range { start, end }: Range<usize>) -> bool {
        let is_in_clause = |at: usize, line: usize| {
            self.line(at) == line
                && !self.is_any(at, &ENDS_OF_CLAUSES)
                && matches!(self.kind(at), Some(Kind::Word | Kind::Sign))
                && !self.is_class(at)
        };
        let mut before = (0..start).rev().take(REACH).take_while(|&at| is_in_clause(at, self.line(start)));
        let is_supposed = |at: usize| self.is_any(at, &SUPPOSITIONS) && self.starts_side_condition(start);
        let next = if self.is(end, ",") && self.is(end + 1, "which") { end + 2 } else { end };
        let after = (next..next + REACH).take_while(|&at| is_in_clause(at, self.line(end - 1)) && !self.is(at, "("));
        // In "`A <: B` not `B <: A`", it is the second that is denied.
        let is_about_this = |&at: &usize| self.is_word(at) && !self.starts_statement(at + 1);
        before.any(|at| self.is_denial(at) || is_supposed(at))
            || after.filter(is_about_this).any(|at| self.is_denial(at))
    }

    fn is_denial(&self, at: usize) -> bool {
        let follows_apostrophe = at > 0 && self.is_any(at - 1, &["'", "’"]);
        self.is_any(at, &DENIALS) && (!self.is_any(at, &["t"]) || follows_apostrophe) && !self.is_variable(at)
    }
}
