//! The three predicate systems.

use std::fmt;

/// Which rules a derivation follows. They differ in what becomes of a member that an upcast puts out of sight.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class A { }  class B extends A { A f }  new B(null)")?;
/// let inferred = |system| program.mains()[0].derive(&Question::infer(2).class("A").system(system), &Limits::default());
/// assert_eq!(inferred(System::Paper)?.predicate, Some("<>".parse()?));
/// assert_eq!(inferred(System::Plain)?.predicate, Some("<f: null>".parse()?));
/// assert_eq!(inferred(System::Complete)?.predicate, Some("<B.f: null>".parse()?));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum System {
    /// The paper's. The member can no longer be mentioned.
    #[default]
    Paper,
    /// The paper's without its language conditions. The member is mentioned as before.
    Plain,
    /// An extension, in which subject expansion holds. The member gets a hidden label, such as `B.f`.
    Complete,
}

impl System {
    /// Every system.
    pub const ALL: &[System] = &[System::Paper, System::Plain, System::Complete];

    /// `paper`, `plain` or `complete`.
    pub fn name(self) -> &'static str {
        match self {
            System::Paper => "paper",
            System::Plain => "plain",
            System::Complete => "complete",
        }
    }

    /// The system with this [name](System::name).
    pub fn named(name: &str) -> Option<System> {
        System::ALL.iter().copied().find(|system| system.name() == name)
    }

    /// What a reader must be told, if this is not the paper's system.
    pub fn caveat(self) -> Option<&'static str> {
        match self {
            System::Paper => None,
            System::Plain => Some("the language conditions are dropped, so this is not the paper's system"),
            System::Complete => Some("this is the complete system: an extension of the paper's"),
        }
    }

    pub(crate) fn with_languages(languages: bool) -> System {
        if languages { System::Paper } else { System::Plain }
    }

    pub(crate) fn has_languages(self) -> bool {
        self != System::Plain
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
