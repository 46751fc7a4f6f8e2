//! A term that need not be well typed.

use std::fmt;

use super::{proof::Proof, rules};
use crate::{program::Term, term::print::Style};

/// An expression of an [`Untyped`](crate::Untyped) program. A [`Term`] converts into one, but never the other way.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().expression("new Object().f").untyped(Book::Ipw)?;
/// let tree = &program.mains()[0];
/// assert_eq!((tree.to_string().as_str(), tree.typing().class()), ("new Object().f", None));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Tree(pub(crate) Term);

impl From<&Term> for Tree {
    /// Where a cycle closes, the tree has `…`.
    fn from(term: &Term) -> Tree {
        Tree(if term.is_cyclic() { term.with(term.graph.without_cycles()) } else { term.clone() })
    }
}

impl Tree {
    /// The term as text, as [`Term::show`] writes it.
    pub fn show(&self, style: Style) -> String {
        self.0.show(style)
    }

    /// The term as text, unless it is shortened or has over ten million nodes.
    pub fn written(&self) -> Option<String> {
        self.0.written()
    }

    /// The derivation of its class by the books' typing rules, as far as it holds. They have none for `null`, Ω or assignment.
    pub fn typing(&self) -> Proof {
        Proof::of_typing(&self.0)
    }

    /// The term with Ω for each redex, and for each access, call or cast on one.
    pub fn approximant(&self) -> Tree {
        let (table, graph) = (self.0.table(), &self.0.graph);
        let covered = graph.bottom_up(|node, covered: &[bool]| {
            rules::reducibility(table, graph, node).rule().is_some()
                || graph.receiver(node).is_some_and(|receiver| covered[receiver.index()])
        });
        Tree(self.0.with(graph.extract(graph.root(), |node| covered[node.index()]).0))
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.show(Style::default()))
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")
    }
}
