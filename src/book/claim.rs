//! The judgements that the books' rules conclude and rest on.

use crate::{
    program::table::MethodId,
    term::{
        graph::NodeId,
        names::{ClassId, Name},
    },
};

/// Which expression a typing is about. It also gives the environment Γ.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    /// The proof's own term, under the program's free variables.
    Main,
    /// A method's body, under its parameters and `this`.
    Body(MethodId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Claim {
    /// `Γ ⊢ e : C`
    Typing {
        subject: Subject,
        node: NodeId,
    },
    /// `e → e'`, for the subterm that lies this deep on the way to the redex.
    Step {
        depth: usize,
    },
    /// `C <: D`
    Subtype {
        class: ClassId,
        of: ClassId,
    },
    /// `C ≮: D`
    NotSubtype {
        class: ClassId,
        of: ClassId,
    },
    /// `C ≠ D`
    Distinct {
        class: ClassId,
        from: ClassId,
    },
    StupidWarning,
    /// `fields(C) = C̄ f̄`
    Fields(ClassId),
    /// `mtype(m, C) = B̄ → B`
    Mtype {
        name: Name,
        class: ClassId,
    },
    /// `mbody(m, C) = x̄.e`
    Mbody {
        name: Name,
        class: ClassId,
    },
    /// `override(m, D, C̄ → C₀)`, for this declaration of `m`.
    Override(MethodId),
    /// `m OK in C`
    MethodOk {
        name: Name,
        class: ClassId,
    },
    /// `C OK`
    ClassOk(ClassId),
    /// The class table has `class C extends D`.
    Extends(ClassId),
    /// The class has a declaration of its own for this method.
    Declares {
        name: Name,
        class: ClassId,
    },
    Inherits {
        name: Name,
        class: ClassId,
    },
    /// The constructor has FJ's form.
    Constructor(ClassId),
    /// The books' notation implies this and the next, so they are stated only where they fail.
    HasField {
        name: Name,
        class: ClassId,
    },
    Count {
        wanted: usize,
        given: usize,
    },
}

impl Claim {
    /// The typing of a part of the proof's own term.
    pub(crate) fn of_main(node: NodeId) -> Claim {
        Claim::Typing { subject: Subject::Main, node }
    }
}

/// The last rule of a claim's derivation. If the claim fails, the premises end with the first that does.
pub(crate) struct Inference {
    pub(crate) rule: &'static str,
    pub(crate) premises: Vec<Claim>,
}

impl Inference {
    /// Whether the books draw a bar for this. A look-up or a side condition just stands among the premises.
    pub(crate) fn has_bar(&self) -> bool {
        !self.premises.is_empty() || !self.label().is_empty()
    }

    /// What stands beside the bar. The books give the rules for look-ups no names.
    pub(crate) fn label(&self) -> &'static str {
        if self.rule.starts_with(char::is_uppercase) { self.rule } else { "" }
    }
}
