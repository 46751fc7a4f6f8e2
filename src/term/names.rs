//! The numbers that stand for names in a graph. What they mean is for a program to say.

use super::assignment::Assignment;

/// Classes are numbered in pre-order, so the subclasses of a class are a range of numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ClassId(pub(crate) u32);

impl ClassId {
    pub(crate) const OBJECT: ClassId = ClassId(0);
    /// Stands for a class name that was reported as unknown. So do the numbers after it, which each remember a name
    /// for messages. A checked program has none.
    pub(crate) const UNKNOWN: ClassId = ClassId(1 << 31);

    pub(crate) fn is_unknown(self) -> bool {
        self >= ClassId::UNKNOWN
    }
}

/// The name of a field or method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(pub(crate) u32);

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) class: ClassId,
}

/// How the numbers are spelled, and what else a printer must know of a program.
pub(crate) trait Vocabulary {
    fn assignment(&self) -> Assignment;
    fn class_name(&self, class: ClassId) -> &str;
    fn text(&self, name: Name) -> &str;
}
