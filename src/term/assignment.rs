//! What `o.f = v` does.

use std::fmt;

/// What an assignment `o.f = v` does. A program has one or the other: see [`Input::assignment`](crate::Input::assignment).
///
/// ```
/// # use pfj_machine::*;
/// let result = |assignment| {
///     let input = Input::new().file(Source::new("node.pfj", "class Node { Node next  Node tie() { this.next = this } }"));
///     let program = input.assignment(assignment).expression("new Node(null).tie()").check().unwrap();
///     let mut machine = Machine::new(&program.mains()[0], Strategy::Strict);
///     machine.run(&Limits::default());
///     machine.term().to_string()
/// };
/// assert_eq!(result(Assignment::Copy), "new Node(new Node(null))");
/// assert_eq!(result(Assignment::InPlace), "#1{new Node(#1)}");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Assignment {
    /// It makes a new object, as in the paper.
    #[default]
    Copy,
    /// It overwrites the field, for all who refer to the object, as in Java. It gives the object.
    InPlace,
}

impl Assignment {
    /// Both, the paper's first.
    pub const ALL: &[Assignment] = &[Assignment::Copy, Assignment::InPlace];

    /// `copy` or `in-place`.
    pub fn name(self) -> &'static str {
        match self {
            Assignment::Copy => "copy",
            Assignment::InPlace => "in-place",
        }
    }

    /// The one of this [name](Assignment::name).
    pub fn named(name: &str) -> Option<Assignment> {
        Assignment::ALL.iter().copied().find(|assignment| assignment.name() == name)
    }
}

impl fmt::Display for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
