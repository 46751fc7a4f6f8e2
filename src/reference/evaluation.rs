//! The three orders of evaluation that a machine with a stack can follow.

/// How a call treats its arguments. All code asks the two questions below, and never which of the three it has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evaluation {
    /// `lazy`
    Need,
    /// `name`
    Name,
    /// `strict`
    Value,
}

impl Evaluation {
    /// Whether a redex's operands are reduced before it is.
    #[inline(always)]
    pub(crate) fn is_strict(self) -> bool {
        match self {
            Evaluation::Value => true,
            Evaluation::Need | Evaluation::Name => false,
        }
    }

    /// Whether a step at one occurrence of a node is a step at all of them.
    #[inline(always)]
    pub(crate) fn shares(self) -> bool {
        match self {
            Evaluation::Need | Evaluation::Value => true,
            Evaluation::Name => false,
        }
    }

    /// Whether it makes thunks, and overwrites each with its value.
    pub(crate) fn updates_thunks(self) -> bool {
        self.shares() && !self.is_strict()
    }
}
