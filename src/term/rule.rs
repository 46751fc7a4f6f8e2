//! The names of the reduction rules.

use std::fmt;

/// A reduction rule. A step is one use of one rule.
///
/// It prints as its name. An access on `null` and a failed cast have no rule, and are stuck.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let term = program.term("(W) W(null)")?;
/// assert_eq!(term.root().step().map(|step| step.rule()), Some(Rule::Cast));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// `new C(es).f` becomes that field.
    Field,
    /// `new C(es).f = v` becomes a new object with that field replaced.
    Assign,
    /// `new C(es).m(vs)` becomes the method's body, with `this` and the parameters substituted.
    Invoke,
    /// A cast that succeeds becomes its operand.
    Cast,
    /// An access, assignment, call or cast on Ω becomes Ω.
    Omega,
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Rule] = &[Rule::Field, Rule::Assign, Rule::Invoke, Rule::Cast, Rule::Omega];

    pub(crate) fn name(self) -> &'static str {
        ["field", "assign", "invoke", "cast", "omega"][self as usize]
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
