//! A term's nodes, for callers who walk it.

use std::fmt;

use super::Term;
use crate::{
    syntax::source::Place,
    term::graph::{Head, NodeId},
};

/// A node of a [`Term`]'s graph.
///
/// A shared node is the operand of several others, and has one [`NodeId`] however it is reached. A graph can be a
/// million levels deep, and its tree exponentially larger or even [infinite](Term::is_cyclic), so prefer [`Term::nodes`] to recursion.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class P { P l  P r  P left() { this.l } }")?;
/// let term = program.term("new P(#1{new P(null, null).left()}, #1)")?;
/// let [left, right] = [0, 1].map(|index| term.root().operands().nth(index).unwrap());
/// assert_eq!((left.form(), left.name(), left.id()), (Form::Invoke, "left", right.id()));
/// assert_eq!(left.step().unwrap().to_string(), "invoke P.left");
/// assert_eq!(format!("{:#}", term.contract(left.id()).unwrap()), "new P(#1{new P(null, null).l}, #1)");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(crate) term: &'a Term,
    id: NodeId,
}

/// What kind of expression a [`Node`] is.
///
/// Its operands are the arguments of `new`, or else the receiver and then the arguments or the assigned value.
///
/// ```
/// # use pfj_machine::*;
/// let term = Program::parse("class S { S p }")?.term("(S) new S(null).p")?;
/// assert_eq!(Vec::from_iter(term.nodes().map(|node| node.form())), [Form::Cast, Form::Field, Form::New, Form::Null]);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// A free variable.
    Variable,
    /// `null`
    Null,
    /// Ω
    Omega,
    /// `new C(es)`
    New,
    /// `e.f`
    Field,
    /// `e.f = v`
    Assign,
    /// `e.m(es)`
    Invoke,
    /// `(C) e`
    Cast,
    /// A part that [`Machine::term_within`](crate::Machine::term_within) left out.
    Elided,
}

impl<'a> Node<'a> {
    pub(crate) fn new(term: &'a Term, id: NodeId) -> Self {
        Self { term, id }
    }

    /// What tells it from the term's other nodes.
    pub fn id(self) -> NodeId {
        self.id
    }

    /// Its kind.
    pub fn form(self) -> Form {
        match self.term.graph.head(self.id) {
            Head::Var(_) => Form::Variable,
            Head::Null => Form::Null,
            Head::Omega => Form::Omega,
            Head::New(_) => Form::New,
            Head::Field(_) => Form::Field,
            Head::Assign(_) => Form::Assign,
            Head::Invoke(_) => Form::Invoke,
            Head::Cast(_) => Form::Cast,
            Head::Elided => Form::Elided,
        }
    }

    /// The variable, class, field or method that it names, or else `null`, `Ω` or `…`.
    pub fn name(self) -> &'a str {
        self.term.printer().name(self.term.graph.head(self.id))
    }

    /// Its operands, from the left.
    pub fn operands(self) -> impl ExactSizeIterator<Item = Node<'a>> {
        self.term.graph.operands(self.id).iter().map(move |&id| Node { id, ..self })
    }

    /// Where it is written. An object that has been through a machine has no place.
    pub fn place(self) -> Option<Place> {
        self.term.scope.sources.place(self.term.graph.span(self.id))
    }

    /// The subterm that starts here.
    pub fn term(self) -> Term {
        self.term.subterm(self.id)
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Node").field("id", &self.id).field("form", &self.form()).field("name", &self.name()).finish()
    }
}
